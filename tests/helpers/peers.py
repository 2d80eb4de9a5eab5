"""Run by MARIO's or pymrio's own Python: opens exports, and prints the cells that the peer has or derives as JSON."""

import json
import logging
import sys
from pathlib import Path


def cells(frame):
    def key(labels):
        return [str(label) for label in (labels if isinstance(labels, tuple) else [labels])]

    return {
        "rows": list(map(key, frame.index)),
        "columns": list(map(key, frame.columns)),
        "values": frame.to_numpy(float).tolist(),
    }


def mario(path, **options):
    import mario

    logging.disable()
    if path.endswith(".xlsx"):
        db = mario.parse_from_excel(path, data_sheet=options["mode"], **options)
    else:
        db = (mario.parse_from_parquet if any(Path(path).rglob("*.parquet")) else mario.parse_from_txt)(path, **options)
    return {name: cells(getattr(db, name)) for name in ("Z", "Y", "V", "E", "VY", "EY", "X", "f")}


def pymrio(path):
    import pandas as pd
    import pymrio

    io = pymrio.load_all(path).calc_all()
    assert all(dtype.kind == "f" for dtype in (*io.Z.dtypes, *io.Y.dtypes))
    found = {name: cells(getattr(io, name)) for name in ("Z", "Y", "x", "L")}
    extensions = list(io.get_extensions(data=True))
    for name in ("F", "F_Y", "M", "D_cba_reg") if extensions else ():
        found[name] = cells(pd.concat([getattr(extension, name) for extension in extensions]))
    return found | {"names": sorted(extension.name for extension in extensions)}


if __name__ == "__main__":
    results = []
    for job in json.load(sys.stdin):
        try:
            results.append({"mario": mario, "pymrio": pymrio}[sys.argv[1]](**job))
        except Exception as error:
            results.append({"error": f"{job}: {error!r}"})
    print(f"\n{json.dumps(results)}")
