"""A pymrio system as frames, with its extensions assigned and labelled as MARIO's `parse_from_pymrio` does it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from iodb.errors import InputError, listing, unknown
from iodb.model.labels import ACCOUNT, FACTOR, SECTOR

_FACTOR_EXTENSIONS = ("factor_inputs", "factor_of_production", "factors_of_production", "value_added")


class _Rows(NamedTuple):
    """Rows of one extension, or of several."""

    of_producers: pd.DataFrame
    of_users: pd.DataFrame | None
    units: pd.Series


def of_system(io: Any, value_added: Any, satellite_account: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """The frames by their symbols, and the units by set, as `from_frames` takes them."""
    extensions = list(io.get_extensions(data=True))
    if io.Z is None or any(extension.F is None for extension in extensions):
        raise InputError("The system lacks its flows. Call its calc_all first, or use iodb.from_pymrio.")
    names = [name for name, value in vars(io).items() if any(value is extension for extension in extensions)]
    frames: dict[str, Any] = {"Z": io.Z, "Y": io.Y}
    units = {SECTOR: _sector_units(io)}
    factors, accounts = _assigned(names, value_added, satellite_account)
    for item, symbol, selectors in ((FACTOR, "V", factors), (ACCOUNT, "E", accounts)):
        if selectors:
            rows = _stacked([_rows(getattr(io, name), name, selector) for name, selector in selectors.items()])
            frames[symbol] = rows.of_producers
            frames[f"{symbol}Y"] = rows.of_users
            units[item] = rows.units.to_dict()
    return frames, units


def _sector_units(io: Any) -> dict[Any, Any]:
    if io.unit is None:
        return {}
    return dict(zip(io.unit.index.get_level_values(-1), io.unit.iloc[:, 0], strict=True))


def _assigned(names: list[str], factors: Any, accounts: Any) -> tuple[Mapping[str, Any], Mapping[str, Any]]:
    """The extensions that are factors and those that are accounts, each with the selector of its rows."""
    if factors == accounts == "all":
        factors = {name: "all" for name in names if name.lower() in _FACTOR_EXTENSIONS}
        if len(factors) != 1:
            raise InputError(f"Say which of {listing(names)} is value added, as in value_added={{'inputs': 'all'}}.")
    if factors == "all":
        factors = {name: "all" for name in names if name not in accounts}
    if accounts == "all":
        accounts = {name: "all" for name in names if name not in factors}
    for name in (*factors, *accounts):
        if name not in names:
            raise unknown("extension", name, names)
    left = [name for name in names if name not in factors and name not in accounts]
    if left:
        raise InputError(f"Assign {listing(left)} to value_added or to satellite_account.")
    return factors, accounts


def _rows(extension: Any, name: str, selector: Any) -> _Rows:
    """MARIO joins the levels of a row into one label."""
    keys = _selected(extension.F.index, name, selector)
    labels = [", ".join(map(str, key)) if isinstance(key, tuple) else str(key) for key in keys]
    of_users = None if extension.F_Y is None else extension.F_Y.loc[keys].set_axis(labels)
    units = pd.Series("", labels) if extension.unit is None else extension.unit.loc[keys].iloc[:, 0].set_axis(labels)
    return _Rows(extension.F.loc[keys].set_axis(labels), of_users, units)


def _selected(index: Any, name: str, selector: Any) -> Any:
    positions = pd.Series(range(len(index)), index)
    try:
        chosen = positions if isinstance(selector, str) and selector == "all" else positions.loc[selector]
    except (KeyError, TypeError, pd.errors.IndexingError):
        raise InputError(
            f"{selector!r} selects no rows of the extension {name}. Give 'all' or a list of its rows."
        ) from None
    return index[list(chosen) if isinstance(chosen, pd.Series) else [chosen]]


def _stacked(parts: list[_Rows]) -> _Rows:
    of_producers = pd.concat([part.of_producers for part in parts])
    stated = [part.of_users for part in parts if part.of_users is not None]
    of_users = pd.concat(stated).reindex(of_producers.index.unique(), fill_value=0.0) if stated else None
    return _Rows(of_producers, of_users, pd.concat([part.units for part in parts]))
