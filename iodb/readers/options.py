"""What the user has said about a source."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

FLOWS, COEFFICIENTS = MODES = ("flows", "coefficients")
TEXT_OPTIONS = ("encoding", "separator", "decimal")


@dataclass(frozen=True)
class Options:
    table: str | None = None
    mode: str | None = None
    sheet: str | None = None
    region: str | None = None
    unit: str | None = None
    matrix_layouts: Mapping[str, Sequence[str]] | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
