"""Feeds damaged copies of a sample of every format to the readers. Linux and macOS.

python benchmarks/fuzz.py [--cases 300] [--first 0] [SAMPLE ...]

A case fails if it raises anything but an IodbError, leaves a file open, or takes too long. To repeat one, name its
sample, with its seed as --first and --cases 1.
"""

import argparse
import signal
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "helpers"))

from fuzzing import Fuzzer
from samples import NAMES

SECONDS = 30  # for one case


def give_up(*_: object) -> None:
    raise RuntimeError(f"The case took more than {SECONDS} s.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("samples", nargs="*", default=NAMES, help=", ".join(NAMES))
    parser.add_argument("--cases", type=int, default=300, help="for each sample")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    arguments = parser.parse_args()
    signal.signal(signal.SIGALRM, give_up)
    with tempfile.TemporaryDirectory() as folder:
        fuzzer = Fuzzer(Path(folder))
        for name in arguments.samples:
            for seed in range(arguments.first, arguments.first + arguments.cases):
                signal.alarm(SECONDS)
                fuzzer.run(name, seed)
                if not signal.alarm(0):  # also if a reader has taken the interruption for damage
                    fuzzer.report.failures.setdefault((name, seed), "Too slow.")
                if failure := fuzzer.report.failures.get((name, seed)):
                    print(f"FAILED {name}, seed {seed}\n{failure}", flush=True)
            print(f"{name}: {dict(fuzzer.report.outcomes)} so far", flush=True)
    sys.exit(bool(fuzzer.report.failures))


if __name__ == "__main__":
    main()
