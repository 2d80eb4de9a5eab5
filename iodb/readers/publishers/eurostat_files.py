"""Eurostat's three kinds of download, SDMX-CSV, TSV and JSON-stat, as one list of observations."""

import math
import re
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from iodb.errors import InputError, listing
from iodb.files import cells, records
from iodb.files.documents import read_json
from iodb.files.source import File, Source
from iodb.files.text import TextFile
from iodb.readers.options import Options
from iodb.readers.publishers import esa

_ROWS = ("prd_amo", "prd_ava", "ind_ava", "prod_na", "cpa2_1")
_COLUMNS = ("ind_impv", "ind_use", "prd_use", "induse", "nace_r2")
_OF_SUPPLY, _OF_USE = {"prd_amo", "ind_impv", "cpa2_1"}, {"prd_ava", "ind_ava"}  # the older names do not tell
_MANY_FILES = 64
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
    if (repeated := frame.duplicated(keys)).any():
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
    reader = _json_stat if file.suffix == ".json" else _sdmx if "obs_value" in known else _tsv
    frame = reader(found, options)
    if not {"year", "value"} <= set(frame) or not len(frame):
        raise InputError(f"{file} has no year with figures. Download it again, with the time dimension.")

    def code(text: str) -> str:
        own, _, name = text.partition(":")
        found.names.update({own.strip(): name.strip()} if name else {})
        return own.strip()

    for name in set(_DIMENSIONS.values()) & set(frame):
        frame[name] = records.recoded(frame[name], code)
    found.frame = frame[frame["value"].notna() | frame["confidential"]]
    return found


def _is_confidential(flags: pd.Series) -> pd.Series:
    return (
        records.recoded(flags, lambda text: "c" * ("c" in text.partition(": ")[0].casefold() and "confirm" not in text))
        == "c"
    )


def _sdmx(found: Observations, options: Options) -> pd.DataFrame:
    titles = records.header(found.file, options)
    # SDMX-CSV 2 may follow each code with its name.
    named = {
        after: f"{_DIMENSIONS[_title(title)]} name"
        for title, after in pairwise(titles)
        if "STRUCTURE_NAME" in titles and _title(title) in (*_ROWS, *_COLUMNS)
    }
    skipped = {"Time"} if "STRUCTURE_NAME" in titles else set()

    def name_of(title: str) -> str | None:
        return None if title in skipped else named.get(title) or (_DIMENSIONS | _OTHERS).get(_title(title))

    frame = records.read(found.file, options, name_of, "value", missing=":")
    for name in named.values():
        found.names |= dict(records.distinct(frame, [name.split()[0], name])[1])  # type: ignore[arg-type]
    flagged = [_is_confidential(frame[name]) for name in ("flag", "status") if name in frame]
    return frame.assign(confidential=frame["value"].isna() & np.any(flagged, axis=0))


def _tsv(found: Observations, options: Options) -> pd.DataFrame:
    wide = records.read(found.file, options, lambda title: title or None, "")
    years = [title for title in wide if re.fullmatch(r"\d{4}", str(title))]
    keys = pd.DataFrame(index=wide.index)
    for title in (str(title) for title in wide if title not in years):
        if any(_title(part) in _DIMENSIONS for part in title.split(",")):
            _require_all_codes(wide[title], title, found.file)
        for position, part in enumerate(title.split(",")):
            if _title(part) in _DIMENSIONS:
                pick = lambda text, at=position: "".join(text.split(",")[at : at + 1])  # noqa: E731
                keys[_DIMENSIONS[_title(part)]] = records.recoded(wide[title], pick)
    decimal, lines, values, hidden = TextFile(found.file, options, quiet=True).decimal, [], [], []
    for year in years:
        texts, codes = wide[year].cat.categories, wide[year].cat.codes.to_numpy()
        parts = [re.fullmatch(r"\s*:?(.*?)\s*((?<![^\s:])@?[a-zA-Z]*)\s*", text + " ", re.S) for text in texts]

        def place(text: int, year: object = year, codes: np.ndarray = codes) -> str:
            return f"{records.place(found.file, wide.index[(codes == text).argmax()])}, year {year}"

        numbers = cells.figures(
            [match[1] if match else text for match, text in zip(parts, texts, strict=True)], place, decimal
        )
        secret = np.isnan(numbers) & np.array([bool(match and "c" in match[2].casefold()) for match in parts], bool)
        lines.append(np.flatnonzero((~np.isnan(numbers) | secret)[codes]))
        values.append(numbers[codes[lines[-1]]])
        hidden.append(secret[codes[lines[-1]]])
    if not years:
        return keys
    of_year = pd.Categorical.from_codes(
        np.repeat(np.arange(len(years)), list(map(len, lines))), pd.Index(years, dtype=object)
    )
    return keys.iloc[np.concatenate(lines)].assign(
        year=of_year, value=np.concatenate(values), confidential=np.concatenate(hidden)
    )


def _require_all_codes(joined: pd.Series, title: str, file: File) -> None:
    """The first field joins the dimensions with commas. With one too many or too few, codes would slip."""
    commas = title.count(",")
    if commas and (wrong := joined.isin([text for text in joined.cat.categories if text.count(",") != commas])).any():
        number = wrong.idxmax()
        raise InputError(
            f"{records.place(file, number)} has {joined[wrong].iloc[0].count(',') + 1} codes where the header has"
            f" {commas + 1}. Correct the line, or download the file with codes rather than labels."
        )


def _by_position(entries: object) -> dict[int, object]:
    listed = entries.items() if isinstance(entries, dict) else enumerate(entries if isinstance(entries, list) else [])
    return {int(key): value for key, value in listed}


def _json_stat(found: Observations, options: Options) -> pd.DataFrame:
    content = _json(found.file)
    try:
        values, flags = _by_position(content["value"]), _by_position(content.get("status"))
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
