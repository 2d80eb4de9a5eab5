"""Reads MARIO's arguments, and refuses those that iodb cannot honour."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from iodb.errors import InputError, StoreError, UnknownNameError, choose, suggestion
from iodb.files.saving import PathLike, resolved
from iodb.model.labels import ACCOUNT, ACTIVITY, CATEGORY, COMMODITY, FACTOR, REGION, SECTOR, as_labels
from iodb.support.calls import as_name

_OTHER_NAMES = {
    REGION: "r regions",
    SECTOR: "s sectors",
    ACTIVITY: "a activities",
    COMMODITY: "c commodities",
    CATEGORY: "n consumption_categories demand_categories",
    FACTOR: "f factors factors_of_production",
    ACCOUNT: "k satellites satellite_accounts",
}
_SETS = {
    name: item for item, names in _OTHER_NAMES.items() for name in (item.lower().replace(" ", "_"), *names.split())
}
# By the start of MARIO's name. The first that fits counts.
_ALTERNATIVES = {
    "calc_trades_content": "db.iodb.run_query('embodied_trade', ...)",
    "calc_embodied": "db.iodb.run_query('embodied_trade', ...) or db.iodb.footprints()",
    "calc_trades": "db.iodb.run_query('trade_matrix')",
    "calc_spa": "db.iodb.run_query('structural_paths', ...)",
    "calc_ghg": "db.iodb.characterize",
    "calc_": "the matrices of a Database, which are solved when asked for",
    "f_ex": "db.iodb.run_query('footprint_breakdown', ...)",
    "plot_": "db.plot or db.iodb.plot",
    "ras": "db.iodb.rebalance",
    "to_pymrio": "db.iodb.to_pymrio",
    "to_chenery_moses": "mario.Database(db.iodb.to_chenery_moses())",
    "get_data": "db.query",
    "get_extensions_excel": "db.iodb.template('extensions', path)",
    "parse_scenario": "db.iodb.add_scenario",
    "parse_": "mario.Database(iodb.load(path))",
    "load_test": "the table that `iodb demo` writes",
    "update_": "db.iodb.shock with a Supply mix or a Trade mix",
    "add_cluster": "the argument clusters of shock_calc",
    "set_clusters": "the argument clusters of shock_calc",
    "meta_history": "db.iodb.history",
}


class _Absent(UnknownNameError, AttributeError):
    """An attribute error too, so that `hasattr` works."""


def absent(owner: str, name: str, known: Iterable[str]) -> Exception:
    instead = next((text for start, text in _ALTERNATIVES.items() if name.startswith(start)), None)
    hint = f"Use {instead}." if instead else f"{suggestion(name, known)} db.iodb has all that iodb can do."
    return _Absent(f"iodb's {owner} has no {name!r}. {hint}")


def refuse(alternative: str, /, **used: object) -> None:
    """Each keyword says whether the argument of that name has a value that iodb cannot honour."""
    for name, unsupported in used.items():
        if unsupported:
            raise InputError(f"iodb does not support the argument {name} as it is given here. {alternative}")


def refuse_others(alternative: str, given: Mapping[str, object]) -> None:
    refuse(alternative, **dict.fromkeys(given, True))


def listed(names: Any) -> list[Any]:
    return as_labels(names) or []


def scenario_names(names: Any) -> list[str]:
    return [as_name(name) for name in listed(names)]


def set_meant(name: object) -> str | None:
    """MARIO also knows a set by its letter and by its plural, however they are spelt."""
    return _SETS.get(str(name).lower().replace(" ", "_"))


def set_named(name: object, sets: Iterable[str]) -> str:
    return choose("set", set_meant(name) or name, sets)


def clusters_of(
    clusters: Mapping[str, Any] | None, by_keyword: Mapping[str, Any], sets: Iterable[str]
) -> dict[str, Any]:
    """Older scripts give each set's clusters as a keyword."""
    found: dict[str, Any] = {}
    for name, named in (*(clusters or {}).items(), *by_keyword.items()):
        item = set_named(name, list(sets))
        found[item] = {**found.get(item, {}), **named}
    return found


def output_path(path: PathLike | None, *default: str) -> Path:
    """Without a path, MARIO writes into the folder Output."""
    if path is not None:
        return resolved(path)
    target = Path("Output", *default).resolve()
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise StoreError(f"Cannot create {target.parent}: {error.strerror}. Give a path.") from error
    return target
