"""A damaged file gives a table or an IodbError, and is closed either way. benchmarks/fuzz.py runs many more cases."""

import pytest
from fuzzing import Fuzzer
from samples import NAMES


@pytest.mark.parametrize("half", [0, 1])
def test_damaged_samples(half, tmp_path):
    fuzzer = Fuzzer(tmp_path)
    for name in NAMES[half::2]:
        for seed in range(2):
            fuzzer.run(name, seed)
    assert fuzzer.report.failures == {}
    assert fuzzer.report.outcomes.keys() == {"read", "refused"}


@pytest.mark.parametrize(("name", "seed"), [("mario-flat-parquet", 2001), ("exiobase-hybrid", 2019)])
def test_files_without_any_column(name, seed, tmp_path):
    fuzzer = Fuzzer(tmp_path)
    fuzzer.run(name, seed)
    assert fuzzer.report.outcomes == {"refused": 1}
