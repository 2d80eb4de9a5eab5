"""Results to standard output, and messages to standard error."""

import errno
import json
import math
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from csv import QUOTE_MINIMAL, QUOTE_NONNUMERIC
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Any

from typer import Exit

from iodb.cli.text_table import Column, lines
from iodb.errors import IodbError
from iodb.support.escaping import STEERING, inert, printable, printable_lines

if TYPE_CHECKING:
    import pandas as pd

    from iodb.database import Database

ROWS = 60  # of a table on a terminal; what goes to a file or a pipe is never cut
FINDINGS = 10  # of each kind, in a table
# Between these a figure shows all its whole digits. Below, seven digits cover them; above, there are too many to read.
_WHOLE_FROM, _WHOLE_UP_TO = 1e6, 1e13


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def say(message: str) -> None:
    print(printable_lines(message), file=sys.stderr)


def announce(verb: str, path: Path, database: "Database") -> None:
    sizes = ", ".join(f"{item} {len(labels):,}" for item, labels in database.sets.items())
    say(f"{verb} {path}: {database.table_type} with {sizes}.")


def rows_needed(format: Format) -> int:
    """How many rows `show` needs to see, or 0 for all."""
    return ROWS + 1 if format is Format.table and sys.stdout.isatty() else 0


def show(frame: "pd.DataFrame", format: Format) -> None:
    write = {Format.table: _table, Format.csv: _csv, Format.json: _json}[format]
    with _printing():
        write(frame)


def show_text(text: str) -> None:
    with _printing():
        sys.stdout.write(printable_lines(text) if sys.stdout.isatty() else text)


@contextmanager
def _printing() -> Iterator[None]:
    try:
        yield
        sys.stdout.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python would try again on exit
        if error.errno in (errno.EPIPE, errno.EINVAL):  # a closed pipe, as after `| head`; the second on Windows
            raise Exit(1) from None
        raise IodbError(f"Cannot write the result: {error.strerror}. Send it to another place.") from error


def show_findings(findings: "pd.DataFrame", format: Format, one_scenario: bool) -> None:
    shown = _for_the_eye(findings, one_scenario) if format is Format.table else findings
    if len(shown) or format is not Format.table:
        show(shown, format)
    counts = [
        f"{count:,} {severity}s" if count > 1 else f"{count} {severity}"
        for severity, count in findings["severity"].value_counts().items()
    ]
    more = f" Up to {FINDINGS} of each kind are shown; add --format csv for all." if len(shown) < len(findings) else ""
    say(f"{', '.join(counts) or 'No findings'}.{more}")


def _for_the_eye(findings: "pd.DataFrame", one_scenario: bool) -> "pd.DataFrame":
    """The first few of each kind, since a world table has hundreds of idle sectors."""
    shown = findings.groupby(["scenario", "check", "severity"], sort=False).head(FINDINGS)
    if one_scenario:
        shown = shown.drop(columns="scenario")
    if not findings["item"].isin(["Activity", "Commodity"]).any():  # the set is then plain from the label
        shown = shown.drop(columns="item")
    return shown


def _csv(frame: "pd.DataFrame") -> None:
    on_terminal = sys.stdout.isatty()

    def spell(text: str) -> str:
        return printable(inert(text)) if on_terminal else inert(text)

    safe = frame.rename(columns=lambda name: spell(str(name)))
    has_returns = any("\r" in name for name in safe.columns)
    for position, (_, column) in enumerate(frame.items()):
        texts = _distinct_texts(column)
        has_returns |= any("\r" in text for text in texts)
        if changed := {text: spell(text) for text in texts if spell(text) != text}:
            safe.isetitem(position, column.astype(object).replace(changed).array)
    # By default a carriage return is left unquoted, and then it starts a new row.
    quoting: Any = QUOTE_NONNUMERIC if has_returns else QUOTE_MINIMAL
    safe.to_csv(sys.stdout, index=False, lineterminator="\n", quoting=quoting)


def _distinct_texts(column: "pd.Series") -> list[str]:
    if column.dtype.kind != "O":
        return []
    try:
        return [text for text in column.unique() if isinstance(text, str)]
    except TypeError:  # lists and structs, whose text starts with a bracket
        return []


def _json(frame: "pd.DataFrame") -> None:
    """pandas would round to 15 digits at most."""
    import pandas as pd

    def plain(value: Any) -> Any:
        if hasattr(value, "tolist") and not isinstance(value, pd.Timestamp):
            value = value.tolist()
        missing = value is pd.NA or value is pd.NaT or (isinstance(value, float) and not math.isfinite(value))
        return None if missing else value

    names = [str(name) for name in frame.columns]
    sys.stdout.write("[")
    for position, row in enumerate(frame.itertuples(index=False, name=None)):
        record = json.dumps(dict(zip(names, map(plain, row), strict=True)), ensure_ascii=False, default=str)
        record = STEERING.sub(lambda match: f"\\u{ord(match[0]):04x}", record)
        sys.stdout.write(f"{',' if position else ''}\n{record}")
    sys.stdout.write("\n]\n")


def _table(frame: "pd.DataFrame") -> None:
    on_terminal = sys.stdout.isatty()
    shown = frame.head(ROWS) if on_terminal else frame
    columns = [
        Column(printable(str(name)), _texts(column), column.dtype.kind in "fiu") for name, column in shown.items()
    ]
    width = shutil.get_terminal_size().columns if on_terminal else sys.maxsize
    print(*lines(columns, width), sep="\n", flush=True)
    if len(shown) < len(frame):
        say(f"These are the first {ROWS} rows, and there are more. Add --format csv for all.")


def _texts(column: "pd.Series") -> list[str]:
    write = _number if column.dtype.kind == "f" else lambda value: printable(str(value))
    return ["" if missing else write(value) for value, missing in zip(column, column.isna(), strict=True)]


def _number(value: float) -> str:
    """Seven significant digits, or all the whole ones."""
    return f"{value:,.0f}" if _WHOLE_FROM <= abs(value) < _WHOLE_UP_TO else f"{value:,.7g}"
