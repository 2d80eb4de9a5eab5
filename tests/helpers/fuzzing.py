"""Feeds damaged copies of the samples to the readers. tests/readers/test_fuzz.py runs a few cases, and benchmarks/fuzz.py many."""

import gc
import pickle
import random
import shutil
import tomllib
import traceback
import warnings
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import psutil
from damage import damage
from samples import SAMPLES, USES, table_of

import iodb
from iodb.files.source import Source
from iodb.maths.arrays import dense
from iodb.readers import registry


@dataclass
class Report:
    outcomes: Counter = field(default_factory=Counter)
    failures: dict = field(default_factory=dict)  # by sample and seed


class Fuzzer:
    def __init__(self, folder):
        self.report = Report()
        self._folder, self._stored = folder, set()
        self._db = iodb.from_frames(**table_of("iot"))

    def run(self, name, seed):
        """One case. Its files stay in the folder `case`."""
        clean, case = self._folder / name, self._folder / "case"
        if not clean.exists():
            clean.mkdir()
            {**SAMPLES, **USES}[name].write(clean)
            self._use(name, clean)
        shutil.rmtree(case, ignore_errors=True)
        shutil.copytree(clean, case)
        draw = random.Random(f"{name} {seed}")
        for _ in range(draw.choice([1, 1, 1, 2, 4])):
            damage(draw.choice(sorted(path for path in case.rglob("*") if path.is_file())), draw)
        format = draw.choice(list(registry.FORMATS)) if draw.random() < 0.1 else None
        gc.disable()  # it would close a file that was left open
        try:
            self._use(name, case, format)
            outcome, failure = "read", _left_open(case)
        except iodb.IodbError:
            outcome, failure = "refused", _left_open(case)  # while the traceback still holds its frames
        except Exception:
            outcome, failure = "failed", traceback.format_exc()
        finally:
            gc.enable()
        self.report.outcomes["failed" if failure else outcome] += 1
        if failure:
            self.report.failures[name, seed] = failure

    def _use(self, name, folder, format=None):
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            warnings.simplefilter("ignore", iodb.IodbWarning)
            if name in USES:
                USES[name].call(self._db, next(folder.iterdir()))
                return
            source, options = SAMPLES[name].arguments(folder)
            if name.startswith("guess"):
                tomllib.loads(iodb.inspect(source))
            tables = registry.read(Source.at(source), format, options).values()
            arrays = [dense(values) for table in tables for values in table.arrays.values()]
            assert all(np.isfinite(values).all() for values in arrays)
            # Storing takes longer than reading, and harmless damage gives the same table again.
            key = hash(pickle.dumps([arrays, [(t.structure.lines, t.structure.members, t.metadata) for t in tables]]))
            if key not in self._stored and folder.name == "case":
                iodb.load(source, format=format, **options).close()
            self._stored.add(key)


def _left_open(folder):
    paths = [file.path for file in psutil.Process().open_files() if Path(file.path).is_relative_to(folder.resolve())]
    return f"Left open: {paths}" if paths else ""
