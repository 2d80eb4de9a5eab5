"""What a scenario of a sweep and a Monte Carlo draw cost, here and on a Dask cluster of two workers on this machine.

python benchmarks/sweeps.py [--work FOLDER]

It takes the saved table that benchmarks/run.py leaves, and needs the extra `dask`.
"""

import argparse
import shutil
import time
import warnings
from itertools import count
from pathlib import Path
from statistics import median

from distributed import Client, LocalCluster

import iodb
from iodb.scenarios.sweeps import sweep


def seconds_of(call, *arguments, **options) -> float:
    start = time.perf_counter()
    call(*arguments, **options)
    return time.perf_counter() - start


def measure(db: iodb.Database) -> None:
    nodes, numbers, saves, save = list(db.X.index), count(), [], sweep._save

    def timed_save(*arguments):
        start = time.perf_counter()
        message = save(*arguments)
        saves.append(time.perf_counter() - start)
        return message

    def shock(number: int) -> list[dict]:
        region, _, sector = nodes[number * 83 % len(nodes)]
        return [
            {"matrix": "z", "row_region": region, "row_label": sector, "type": "Percentage", "value": -0.1},
            {"matrix": "Y", "col_region": region, "type": "Percentage", "value": 0.05},
        ]

    def swept(scenarios: int, **options) -> float:
        saves.clear()
        shocks = {f"s{number}": shock(number) for number in (next(numbers) for _ in range(scenarios))}
        return seconds_of(db.sweep, shocks, **options)

    sweep._save = timed_save
    swept(1)  # reads z
    for footprints in (False, True):
        each = swept(10, footprints=footprints) / 10
        print(f"A scenario, {footprints=}: {each:.2f} s, of which storing it takes {median(saves):.2f} s")
    everything = [{"matrix": "z", "distribution": "lognormal", "spread": 1.05, "vary": "independently"}]
    few, more = (seconds_of(db.monte_carlo, everything, draws=n, seed=1, accounts=db.E.index[0]) for n in (2, 6))
    print(f"A draw of every cell of z: {(more - few) / 4:.1f} s")
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        few, more = (swept(n, footprints=True, client=client) for n in (2, 10))
    print(
        f"On two workers: {(more - few) / 8:.2f} s for a scenario with footprints, after {few - (more - few) / 4:.0f} s"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--work", type=Path, default=Path(__file__).parent / "work")
    work = parser.parse_args().work
    warnings.filterwarnings("ignore", "These rows change no cell|.*Sending large graph")
    with iodb.open(shutil.copy(work / "saved.duckdb", work / "copy.duckdb")) as db:
        measure(db)


if __name__ == "__main__":
    main()
