"""Times iodb against pymrio, each as a whole process, and checks that their results agree. Linux and macOS.

    python benchmarks/run.py [--table FOLDER] [--runs 3]

The table is a pymrio folder with an extension `air_emissions`; by default a synthetic one of EXIOBASE's size.
pymrio is installed in an environment of its own. Everything is kept in benchmarks/work/, which takes some 2 GB.
"""

import argparse
import os
import statistics
import subprocess
import sys
import time
import venv
from pathlib import Path

import pandas as pd

HERE = Path(__file__).parent
PEER = "pymrio>=0.7,<0.8"
AGREEMENT = 1e-9


def peer_python(work: Path) -> Path:
    python = work / "peers" / "bin" / "python"
    if not python.exists():
        venv.create(work / "peers", with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", PEER], check=True)
    return python


def measure(*command: str | Path) -> tuple[float, float]:
    """Seconds on the clock, and peak memory in GB."""
    start = time.perf_counter()
    _, status, usage = os.wait4(subprocess.Popen(command).pid, 0)
    if status:
        sys.exit(f"{command[1]} failed")
    return time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def largest_difference(result: Path, reference: Path) -> float:
    ours, theirs = (pd.read_csv(path, index_col=0, keep_default_na=False) for path in (result, reference))
    if ours.shape != theirs.shape:
        sys.exit(f"The results differ in shape: {ours.shape} and {theirs.shape}")
    ours, theirs = ours.loc[theirs.index, theirs.columns].to_numpy(), theirs.to_numpy()
    return float((abs(ours - theirs) / abs(theirs).clip(min=1e-300)).max())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--table", type=Path)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--work", type=Path, default=HERE / "work")
    arguments = parser.parse_args()
    work = arguments.work
    work.mkdir(parents=True, exist_ok=True)
    table = arguments.table or work / "table"
    if not arguments.table and not (table / "air_emissions" / "file_parameters.json").exists():
        subprocess.run([sys.executable, HERE / "synthetic.py", table], check=True)

    pythons = {"iodb": sys.executable, "pymrio": peer_python(work)}
    runs: dict[str, list[tuple[float, float]]] = {tool: [] for tool in pythons}
    for _ in range(arguments.runs):
        for tool, python in pythons.items():  # in turn, so that a slow spell of the machine hits both
            job = HERE / "jobs" / f"footprints_{tool}.py"
            runs[tool].append(measure(python, job, table, work / f"{tool}.csv", work / "table.duckdb"))

    print(f"From text to all regional footprints, median of {arguments.runs} runs on {os.cpu_count()} cores")
    medians = {}
    for tool, measured in runs.items():
        seconds, memory = zip(*measured, strict=True)
        medians[tool] = statistics.median(seconds), statistics.median(memory)
        print(f"{tool:8}{medians[tool][0]:6.1f} s ({min(seconds):.1f} to {max(seconds):.1f}){medians[tool][1]:7.2f} GB")
    (own_seconds, own_memory), (peer_seconds, peer_memory) = medians.values()
    print(f"iodb is {peer_seconds / own_seconds:.1f} times as fast, with {own_memory / peer_memory:.0%} of the memory")
    difference = largest_difference(work / "iodb.csv", work / "pymrio.csv")
    print(f"Largest relative difference between the results: {difference:.1e}")
    if not difference <= AGREEMENT:
        sys.exit("The results disagree")


if __name__ == "__main__":
    main()
