"""Where the tests find the project's files, and others' reference files."""

from pathlib import Path

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests" / "data"
REFERENCE = ROOT.parent / "shared" / "reference"
