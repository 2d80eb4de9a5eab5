"""Times the analysis of random physical tables in which every sector sells to every other.

python benchmarks/physical.py
"""

import tempfile
import time
from pathlib import Path

import numpy as np
import openpyxl

import iodb

JOBS = ((8, "cycles"), (30, "walk"), (1000, "none"))


def write_table(path: Path, sectors: int) -> Path:
    random = np.random.default_rng(0)
    flows = random.lognormal(0, 1, (sectors, sectors))
    outputs = random.uniform(0.2, 1, (sectors, 3)) * flows.sum(axis=0)[:, None]
    outputs[:, 0] += np.maximum(flows.sum(axis=0) - flows.sum(axis=1), 0)
    names = [f"Sector {number}" for number in range(1, sectors + 1)]
    sheets = {
        "title and comments": [["Invented"], ["kt"]],
        "Z": [[None, *names], *([name, *row] for name, row in zip(names, flows.tolist(), strict=True))],
        "r": [["Resources", *(flows.sum(axis=1) + outputs.sum(axis=1) - flows.sum(axis=0)).tolist()]],
        "f": [["Final goods", "w_air", "w_solid"], *outputs.tolist()],
    }
    workbook = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    workbook.save(path)
    return path


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for sectors, method in JOBS:
            source = write_table(Path(folder) / "table.xlsx", sectors)
            start = time.perf_counter()
            db = iodb.load(source, Path(folder) / f"{sectors}.duckdb")
            loaded = time.perf_counter()
            result = db.metabolism(method=method)
            assert result.L is not None
            analysis = time.perf_counter() - loaded
            print(f"{sectors:5} sectors, method {method:6}  load {loaded - start:5.1f} s, metabolism {analysis:5.1f} s")


if __name__ == "__main__":
    main()
