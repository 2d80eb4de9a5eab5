"""Reads invented tables in random layouts, and prints how many are right, refused and wrong.

python benchmarks/layouts.py [--cases 300] [--first 0] [--trait TEXT] [--by-trait]
python benchmarks/layouts.py --seed 17 --write FOLDER

Right: output, intermediate use and the sectors are true, and so are the year, unit and kind of flows where iodb gives
them. Value added is true, or a warning names the doubtful rows. A file that must be refused is right when it is.
Wrong: anything else that loads, and a crash.
"""

import argparse
import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "helpers"))

from layouts import draw_case, judge, save
from layouts.judging import OUTCOMES, REFUSED, RIGHT, WRONG

REASON_WIDTH = 230


def rates(name: str, outcomes: Counter[str]) -> str:
    shares = "".join(f"{outcomes[outcome] / outcomes.total():9.1%}" for outcome in OUTCOMES)
    return f"{name:55}{outcomes.total():6}{shares}"


def show_one(seed: int, folder: Path) -> None:
    case = draw_case(seed)
    source = save(case, folder)
    print(f"Source: {source}\nOptions: {case.options}\nTraits: {'; '.join(case.office.traits)}")
    print(f"Year: {case.office.year}\nUnit: {case.office.unit}", *case.truths, judge(case, source), sep="\n")


def show_rates(seeds: range, wanted: str, by_trait: bool) -> None:
    tally: defaultdict[str, Counter[str]] = defaultdict(Counter)
    remarks: defaultdict[str, list[int]] = defaultdict(list)
    failures: dict[str, list[str]] = {WRONG: [], REFUSED: []}
    for seed in seeds:
        case = draw_case(seed)
        traits = case.office.traits
        if not any(wanted in trait for trait in traits):
            continue
        with tempfile.TemporaryDirectory() as folder:
            verdict = judge(case, save(case, Path(folder)))
        for trait in {"all", "all that can be loaded" if case.truths else "all", *traits}:
            tally[trait][verdict.outcome] += 1
        for remark in verdict.remarks:
            remarks[remark].append(seed)
        if verdict.outcome != RIGHT:
            kind = next(trait for trait in traits if trait.startswith("kind: " if case.truths else "refuse: "))
            reason = " ".join(verdict.reason.replace(folder, "").split())
            failures[verdict.outcome].append(f"{seed:6} {kind}: {reason[:REASON_WIDTH]}")

    for outcome, found in failures.items():
        print(f"{len(found)} {outcome}", *found, "", sep="\n")
    for remark, own in remarks.items():
        print(f"{len(own)} right, but {remark}: {', '.join(map(str, own[:20]))}")
    print(f"\n{'':55}{'cases':>6}" + "".join(f"{outcome:>9}" for outcome in OUTCOMES))
    headline = sorted(trait for trait in tally if trait.startswith(("all", "kind: ")))
    for trait in headline:
        print(rates(trait, tally[trait]))
    if by_trait:
        print()
        for trait in sorted(tally.keys() - headline, key=lambda trait: tally[trait][RIGHT] / tally[trait].total()):
            print(rates(trait, tally[trait]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--cases", type=int, default=300, help="how many seeds")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--trait", default="", help="only the cases with this text in a trait, such as supply-use")
    parser.add_argument("--by-trait", action="store_true", help="the rates of every trait, worst first")
    parser.add_argument("--seed", type=int, help="show this one case")
    parser.add_argument("--write", type=Path, metavar="FOLDER", help="keep the files of --seed there")
    given = parser.parse_args()
    if given.seed is None:
        show_rates(range(given.first, given.first + given.cases), given.trait, given.by_trait)
        return
    with tempfile.TemporaryDirectory() as folder:
        show_one(given.seed, given.write or Path(folder))


if __name__ == "__main__":
    main()
