"""Times the load of an invented workbook of 1,000 sectors, with no layout, against calamine's bare read of its cells.

python benchmarks/workbook.py [SECTORS]
"""

import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import openpyxl
from python_calamine import CalamineWorkbook

import iodb
from iodb.files.source import Source
from iodb.files.workbook import Workbook

RUNS = 5


def write_table(path: Path, sectors: int) -> np.ndarray:
    """As an office prints a table: a title, codes and names, and totals. Returns the output."""
    random = np.random.default_rng(0)
    flows = random.lognormal(0, 1, (sectors, sectors))
    demand = random.uniform(0.3, 0.6, (sectors, 3)) * flows.sum(axis=0)[:, None]
    output = flows.sum(axis=1) + demand.sum(axis=1)
    value_added = np.outer([0.6, 0.4], output - flows.sum(axis=0))
    codes = [f"S{number:04}" for number in range(1, sectors + 1)]
    names = [f"Industry {number}" for number in range(1, sectors + 1)]
    workbook = openpyxl.Workbook(write_only=True)
    sheet = workbook.create_sheet("Table")
    sheet.append(["Invented input-output table for 2020, million euro"])
    sheet.append([None, None, *codes, "TI", "P3", "P5", "P6", "TU"])
    sheet.append([None, None, *names, "Total", "Households", "Capital formation", "Exports", "Total use"])
    for row in range(sectors):
        figures = [*flows[row], flows[row].sum(), *demand[row], output[row]]
        sheet.append([codes[row], names[row], *map(float, figures)])
    sheet.append(["TI", "Total intermediate consumption", *flows.sum(axis=0).tolist()])
    sheet.append(["D1", "Compensation of employees", *value_added[0].tolist()])
    sheet.append(["B2", "Operating surplus", *value_added[1].tolist()])
    sheet.append(["P1", "Output", *output.tolist()])
    workbook.save(path)
    return output


def bare_read(path: Path) -> None:
    CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()


def read_cells(path: Path) -> None:
    file = Source.at(path).only_file
    assert file is not None
    Workbook(file).sheet("Table")


def processor_seconds(job: Callable[[Path], object], path: Path) -> float:
    """Of all threads together, so that other work on the machine hardly shows."""
    start = time.process_time()
    job(path)
    return time.process_time() - start


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.xlsx"
        output = write_table(path, int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
        np.testing.assert_allclose(iodb.load(path).X["X"], output)
        jobs = {"calamine's bare read": bare_read, "iodb's read of the cells": read_cells, "iodb.load": iodb.load}
        runs = [{name: processor_seconds(job, path) for name, job in jobs.items()} for _ in range(RUNS)]
    medians = {name: statistics.median(run[name] for run in runs) for name in jobs}
    bare = medians["calamine's bare read"]
    for name, seconds in medians.items():
        print(f"{name:26} {seconds:5.2f} s of processor time, {seconds / bare:4.1f} times the bare read")


if __name__ == "__main__":
    main()
