"""The arguments and options that commands share."""

import csv
import glob
import os
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from iodb.cli.output import Format
from iodb.errors import InputError


def _expanded(paths: list[Path]) -> list[Path]:
    """Windows' shells leave a pattern such as *.csv to the program."""
    expanded = []
    for path in paths:
        matches = [] if os.path.lexists(path) else sorted(glob.glob(str(path)))  # noqa: PTH207
        expanded += [Path(match) for match in matches] or [path]
    return expanded


Db = Annotated[Path, Argument(metavar="DB", help="The database file.")]
Out = Annotated[Path, Argument(metavar="OUT", help="The new database file.")]
Sources = Annotated[
    list[Path],
    Argument(metavar="SOURCE...", callback=_expanded, help="A file, folder or zip, or several that belong together."),
]
Output = Annotated[Format, Option("--format", help="Print a table, csv or json.")]
Scenario = Annotated[str, Option(help="The scenario.")]
AnyScenario = Annotated[str | None, Option(help="One scenario only; by default all.")]
NewScenario = Annotated[str, Option(help="The name of the new scenario.")]
Base = Annotated[str, Option(help="The scenario to start from.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace what exists under that name.")]
ReadOnly = Annotated[bool, Option("--read-only", help="Do not store what is solved.")]
IgnoreNan = Annotated[bool, Option("--ignore-nan", help="Let a label stay whose new label is empty.")]
Clusters = Annotated[list[str] | None, Option(help="A cluster, such as Region:North=NO,SE; may be repeated.")]

SourceFormat = Annotated[
    str | None, Option("--format", help="Such as excel, pymrio, wiod, eurostat or layout. Detected by default.")
]
Year = Annotated[
    str | None, Option(help="Of a source with several: one, or for load also 2010,2014, 2010-2014 or all.")
]
Layout = Annotated[Path | None, Option(help="A TOML file that says where the table is; see inspect.")]
Flows = Annotated[str | None, Option(help="domestic or total, where Eurostat has both.")]
MergeSplit = Annotated[
    bool | None,
    Option(help="Add the parts of China and Mexico in the OECD's ICIO into them; --no-merge-split keeps them apart."),
]
Confidential = Annotated[str | None, Option(help="zero: read Eurostat's confidential figures as zero.")]
TableType = Annotated[str | None, Option(help="IOT, SUT or PIOT. Detected by default.")]
TechAssumption = Annotated[str | None, Option(help="For a SUT: industry-based (IT) or product-based (PT).")]
MatrixLayout = Annotated[list[str] | None, Option(help="Extra row levels, such as V=Region,Sector.")]
Tolerance = Annotated[
    float | None, Option(help="The relative imbalance to let pass, in check and in a physical table.")
]
Mode = Annotated[str | None, Option(help="flows or coefficients. Detected by default.")]
SheetName = Annotated[str | None, Option(help="The workbook's sheet that holds the table.")]
Region = Annotated[
    str | None, Option(help="The region of a table that names none, or the one to take from a file with many.")
]
Unit = Annotated[str | None, Option(help="The unit of a table that states none, or the one to take from Eurostat's.")]
Encoding = Annotated[str | None, Option(help="Of text files. Detected by default.")]
Separator = Annotated[str | None, Option(help="Of text files. Detected by default.")]
Decimal = Annotated[str | None, Option(help="The decimal mark of text files. Detected by default.")]


def pairs(texts: list[str] | None, example: str, *, of_labels: bool = False) -> dict[str, str]:
    """Each text is cut at its first =; or at its last, if the names are labels, which may have one too."""
    found: dict[str, str] = {}
    for text in texts or ():
        name, equals, value = text.rpartition("=") if of_labels else text.partition("=")
        if not equals or name in found:
            raise InputError(f"{text!r} should be a name that is given once, = and a value, such as {example}.")
        found[name] = value
    return found


def clusters_of(texts: list[str] | None) -> dict[str, dict[str, list[str]]]:
    """Members are split as in a CSV line, so one that holds a comma can be quoted."""
    found: dict[str, dict[str, list[str]]] = {}
    for key, members in pairs(texts, "Region:North=NO,SE").items():
        item, _, name = key.partition(":")
        if not name:
            raise InputError(f"{key!r} should be a set, a colon and the cluster's name, such as Region:North.")
        found.setdefault(item, {})[name] = next(csv.reader([members]), [])
    return found


def matrix_layouts(given: list[str] | None) -> dict[str, list[str]] | None:
    return {name: levels.split(",") for name, levels in pairs(given, "V=Region,Sector").items()} or None
