"""Eurostat's three kinds of download, SDMX-CSV, TSV and JSON-stat, as one list of observations."""

import math
import re
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from iodb.errors import InputError, listing
from iodb.files import cells, records
from iodb.files.documents import read_json
from iodb.files.source import File, Source
from iodb.files.text import TextFile
from iodb.maths.arrays import Indices, Mask, Vector
from iodb.readers.options import Options
from iodb.readers.publishers import esa

_ROWS = ("prd_amo", "prd_ava", "ind_ava", "prod_na", "cpa2_1")
_COLUMNS = ("ind_impv", "ind_use", "prd_use", "induse", "nace_r2")
# Dimensions that only a supply table has, or only a use table. The older names do not tell.
_OF_SUPPLY = {"prd_amo", "ind_impv", "cpa2_1"}
_OF_USE = {"prd_ava", "ind_ava"}
_MANY_FILES = 64
_FIGURE_AND_FLAGS = re.compile(r"\s*:?(?P<figure>.*?)\s*(?P<flags>(?<![^\s:])@?[a-zA-Z]*)\s*", re.S)  # "12.5 p", ": c"
_DIMENSIONS = {
    **dict.fromkeys(_ROWS, "row"),
    **dict.fromkeys(_COLUMNS, "column"),
    **dict.fromkeys(("time_period", "time"), "year"),
    **{name: name for name in ("unit", "stk_flow", "geo", "c_orig", "c_dest")},
}
_OTHERS = {"obs_value": "value", "obs_flag": "flag", "conf_status": "status", "dataflow": "dataset"}


@dataclass
class Observations:
    file: File
    frame: pd.DataFrame  # categories for the dimensions above, `value` and `confidential`
    dimensions: set[str]  # as the file calls them
    names: dict[str, str] = field(default_factory=dict)  # by code
    slices: list[File] = field(default_factory=list)  # if it came in several files

    @property
    def place(self) -> str:
        return listing(self.slices, 2) or str(self.file)

    @property
    def is_supply(self) -> bool:
        if self.dimensions & (_OF_SUPPLY | _OF_USE):
            return bool(self.dimensions & _OF_SUPPLY)
        rows, columns = ({esa.current(code) for code in self.frame[side].unique()} for side in ("row", "column"))
        has_imported_part = "stk_flow" in self.frame and self.frame["stk_flow"].isin(["DOM", "IMP"]).any()
        return not (rows & esa.VALUE_ADDED or columns & esa.USES or has_imported_part)


def looked_at(source: Source) -> list[File]:
    """For telling the format. Among many files, only those with Eurostat's names are opened."""
    files = list(source.files.values())
    if len(files) <= _MANY_FILES:
        return files
    return [file for file in files if re.search("naio|fcp|figaro|eu-ic", str(file.name), re.I)][:_MANY_FILES]


def datasets(source: Source, options: Options) -> list[Observations]:
    """The database hands out a large dataset in slices, along any dimension. These are put together again."""
    grouped: dict[object, list[Observations]] = {}
    for file in source.files.values():
        if dimensions(file, options):
            found = read(file, options)
            stated = frozenset(found.frame["dataset"].unique() if "dataset" in found.frame else ())
            shape = frozenset(found.dimensions & (_DIMENSIONS.keys() - {"time", "time_period"}))
            grouped.setdefault((stated, shape, found.is_supply), []).append(found)
    return [_joined(slices) for slices in grouped.values()]


def _joined(slices: list[Observations]) -> Observations:
    """Slices may overlap where they agree."""
    first = slices[0]
    if len(slices) == 1:
        return first
    keys = [name for name in dict.fromkeys(_DIMENSIONS.values()) if name in first.frame]
    frame = pd.concat([own.frame[["value", "confidential"]] for own in slices], keys=range(len(slices)))
    for name in keys:
        frame[name] = union_categoricals([own.frame[name] for own in slices])
    frame = frame[~frame.duplicated()]
    repeated = frame.duplicated(keys)
    if repeated.any():
        cell = frame.loc[repeated, keys].iloc[0]
        holders = frame.index[(frame[keys] == cell).all(axis=1)].get_level_values(0)
        raise InputError(
            f"{' / '.join(cell)} has different figures in {' and '.join(str(slices[n].file) for n in holders[:2])}."
            " Keep the slices of one download."
        )
    names = {code: name for own in slices for code, name in own.names.items()}
    return Observations(first.file, frame.droplevel(0), first.dimensions, names, [own.file for own in slices])


def _title(text: str) -> str:
    """Without the name that some downloads put after the code, and TSV's `\\TIME_PERIOD`."""
    return re.split(r"[:\\]", text)[0].strip().casefold()


def dimensions(file: File, options: Options) -> set[str]:
    """Empty unless the file is one of Eurostat's tables."""
    if file.suffix == ".json":
        listed = _json(file).get("id")
        found = {_title(str(name)) for name in listed} if isinstance(listed, list) else set()
    else:
        found = {_title(part) for title in records.header(file, options) for part in title.split(",")}
    return found if found & set(_ROWS) and found & set(_COLUMNS) else set()


def _json(file: File) -> dict[str, Any]:
    if "json" not in file.opened:
        try:
            file.opened["json"] = read_json(file)
        except InputError:  # it is some other file
            file.opened["json"] = {}
    return file.opened["json"]


def read(file: File, options: Options) -> Observations:
    known = dimensions(file, options)
    found = Observations(file, pd.DataFrame(), known)
    if file.suffix == ".json":
        frame = _json_stat(found)
    elif "obs_value" in known:
        frame = _sdmx(found, options)
    else:
        frame = _tsv(found, options)
    if not {"year", "value"} <= set(frame) or not len(frame):
        raise InputError(f"{file} has no year with figures. Download it again, with the time dimension.")

    def code(text: str) -> str:
        own, _, name = text.partition(":")
        if name:
            found.names[own.strip()] = name.strip()
        return own.strip()

    for name in set(_DIMENSIONS.values()) & set(frame):
        frame[name] = records.recoded(frame[name], code)
    found.frame = frame[frame["value"].notna() | frame["confidential"]]
    return found


def _is_confidential(flags: pd.Series) -> pd.Series:
    """A flag may have its name after it, as in `c: confidential`."""

    def meaning(text: str) -> str:
        letters, _, _ = text.partition(": ")
        return "confidential" if "c" in letters.casefold() and "confirm" not in text else ""

    return records.recoded(flags, meaning) == "confidential"


def _sdmx(found: Observations, options: Options) -> pd.DataFrame:
    titles = records.header(found.file, options)
    has_names = "STRUCTURE_NAME" in titles  # SDMX-CSV 2 may follow each code with its name
    names_of = {
        after: _DIMENSIONS[_title(title)]
        for title, after in pairwise(titles)
        if has_names and _title(title) in (*_ROWS, *_COLUMNS)
    }

    def name_of(title: str) -> str | None:
        if has_names and title == "Time":
            return None
        if title in names_of:
            return f"{names_of[title]} name"
        return (_DIMENSIONS | _OTHERS).get(_title(title))

    frame = records.read(found.file, options, name_of, "value", missing=":")
    for side in names_of.values():
        _, pairs = records.distinct(frame, [side, f"{side} name"])
        found.names |= dict(pairs)  # type: ignore[arg-type]
    flagged = [_is_confidential(frame[name]) for name in ("flag", "status") if name in frame]
    return frame.assign(confidential=frame["value"].isna() & np.any(flagged, axis=0))


def _tsv(found: Observations, options: Options) -> pd.DataFrame:
    wide = records.read(found.file, options, lambda title: title or None, "")
    years = [title for title in wide if re.fullmatch(r"\d{4}", str(title))]
    keys = _tsv_keys(wide, [str(title) for title in wide if title not in years], found.file)
    decimal = TextFile(found.file, options, quiet=True).decimal
    if not years:
        return keys
    by_year = [_tsv_year(wide, str(year), decimal, found.file) for year in years]
    counts = [len(own.lines) for own in by_year]
    return keys.iloc[np.concatenate([own.lines for own in by_year])].assign(
        year=pd.Categorical.from_codes(np.repeat(np.arange(len(years)), counts), pd.Index(years, dtype=object)),
        value=np.concatenate([own.values for own in by_year]),
        confidential=np.concatenate([own.is_confidential for own in by_year]),
    )


def _tsv_keys(wide: pd.DataFrame, titles: list[str], file: File) -> pd.DataFrame:
    """A column for each dimension, from the fields that join several with commas."""
    keys = pd.DataFrame(index=wide.index)
    for title in titles:
        parts = [_title(part) for part in title.split(",")]
        if any(part in _DIMENSIONS for part in parts):
            _require_all_codes(wide[title], title, file)
        for position, part in enumerate(parts):
            if part in _DIMENSIONS:
                keys[_DIMENSIONS[part]] = records.recoded(wide[title], partial(_code_at, position))
    return keys


def _code_at(position: int, joined: str) -> str:
    codes = joined.split(",")
    return codes[position] if position < len(codes) else ""


class _Year(NamedTuple):
    """Of a TSV file: the lines that have a figure in one year, or withhold it."""

    lines: Indices
    values: Vector
    is_confidential: Mask


def _tsv_year(wide: pd.DataFrame, year: str, decimal: str, file: File) -> _Year:
    """Each distinct text is parsed once."""
    texts = wide[year].cat.categories
    codes = wide[year].cat.codes.to_numpy()

    def place(text: int) -> str:
        return f"{records.place(file, wide.index[(codes == text).argmax()])}, year {year}"

    figures, is_flagged = [], []
    for text in texts:
        match = _FIGURE_AND_FLAGS.fullmatch(text + " ")
        figures.append(match["figure"] if match else text)
        is_flagged.append(bool(match and "c" in match["flags"].casefold()))
    numbers = cells.figures(figures, place, decimal)
    is_confidential = np.isnan(numbers) & np.array(is_flagged, bool)
    lines = np.flatnonzero((~np.isnan(numbers) | is_confidential)[codes])
    return _Year(lines, numbers[codes[lines]], is_confidential[codes[lines]])


def _require_all_codes(joined: pd.Series, title: str, file: File) -> None:
    """The first field joins the dimensions with commas. With one too many or too few, codes would slip."""
    commas = title.count(",")
    if not commas:
        return
    wrong = joined.isin([text for text in joined.cat.categories if text.count(",") != commas])
    if wrong.any():
        number = wrong.idxmax()
        raise InputError(
            f"{records.place(file, number)} has {joined[wrong].iloc[0].count(',') + 1} codes where the header has"
            f" {commas + 1}. Correct the line, or download the file with codes rather than labels."
        )


def _by_position(entries: object) -> dict[int, object]:
    if isinstance(entries, dict):
        return {int(key): value for key, value in entries.items()}
    return dict(enumerate(entries)) if isinstance(entries, list) else {}


def _json_stat(found: Observations) -> pd.DataFrame:
    content = _json(found.file)
    try:
        values = _by_position(content["value"])
        flags = _by_position(content.get("status"))
        secret = {key for key, flag in flags.items() if "c" in str(flag).casefold() and values.get(key) is None}
        keys = np.array(sorted(secret | values.keys()), np.int64)
        frame = pd.DataFrame(index=keys)
        if isinstance(content["value"], list) and len(values) != math.prod(map(int, content["size"])):
            raise ValueError("its values do not fill its size")
        for name, size, codes in zip(
            content["id"], content["size"], np.unravel_index(keys, content["size"]), strict=True
        ):
            category = content["dimension"][name]["category"]
            index = category.get("index") or list(category["label"])
            by_position = {at: code for code, at in index.items()} if isinstance(index, dict) else _by_position(index)
            if len(index) != size:  # every value would get the labels of another
                raise ValueError(f"{name} has {len(index)} codes and the size {size}")
            if _title(name) in _DIMENSIONS:
                ordered = pd.Index([str(by_position[at]) for at in range(len(index))], dtype=object)
                frame[_DIMENSIONS[_title(name)]] = pd.Categorical.from_codes(codes, ordered)
            if _title(name) in (*_ROWS, *_COLUMNS):
                found.names |= {str(code): str(text) for code, text in category.get("label", {}).items()}
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"{found.file} is not a whole JSON-stat dataset ({error!r}). Download it again.") from None
    numbers = cells.figures([values.get(key) for key in keys.tolist()], lambda n: f"{found.file}, value {keys[n]}")
    return frame.assign(value=numbers, confidential=[key in secret for key in keys.tolist()])
