"""`matrices`, `units` and `meta`, which scripts edit in place. An edit takes effect, or an error names the way."""

from collections.abc import Callable, Iterator, Mapping, MutableMapping
from types import SimpleNamespace
from typing import Any, NoReturn

import pandas as pd

from iodb.errors import InputError, listing
from iodb.mario.arguments import set_meant
from iodb.mario.frames import ReadOnly
from iodb.support.calls import as_name

# For the attributes of a Database that cannot be assigned.
WAYS = {
    "matrices": "Call update_scenarios.",
    "scenarios": "Call clone_scenario, rename_scenario or db.iodb.drop_scenario.",
    "units": "To change a unit, call to_txt, edit the file units and parse the folder. A copy() can be edited freely.",
    "meta": "Assign one fact, as in db.meta.name = 'Mine'.",
    "sets": "Call aggregate, add_sectors or add_extensions.",
    "table_type": "Call to_iot.",
    "tech_assumption": "Call change_assumption.",
}


class OnDemand(MutableMapping[str, Any]):
    """The scenarios, or the matrices of one. `refusal` is the answer to deleting any."""

    def __init__(
        self, keys: list[str], fetch: Callable[[str], Any], assign: Callable[[str, Any], None], refusal: str
    ) -> None:
        self._keys = keys
        self._fetch = fetch
        self._assign = assign
        self._refusal = refusal

    def __getitem__(self, key: str) -> Any:
        return self._fetch(key)

    def __setitem__(self, key: str, value: Any) -> None:
        self._assign(key, value)

    def __delitem__(self, key: str) -> None:
        raise InputError(self._refusal)

    def __contains__(self, key: object) -> bool:
        return as_name(key) in self._keys

    def __iter__(self) -> Iterator[str]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)

    def copy(self) -> dict[str, Any]:
        return {key: value.copy() for key, value in self.items()}

    def __reduce__(self) -> Any:
        """The modules copy and pickle get a plain dict, which is not tied to the table."""
        return dict, (self.copy(),)


class Units(dict[str, pd.DataFrame]):
    """By set, under any of MARIO's names for it."""

    def __init__(self, frames: Mapping[str, pd.DataFrame]) -> None:
        super().__init__({item: ReadOnly.of(frame, WAYS["units"]) for item, frame in frames.items()})

    def __missing__(self, name: str) -> pd.DataFrame:
        item = set_meant(name)
        if item is None or item not in self:
            raise KeyError(name)
        return self[item]

    def _refuse(self, *arguments: object, **options: object) -> NoReturn:
        raise InputError(f"This edit would not reach the table. {WAYS['units']}")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def copy(self) -> dict[str, pd.DataFrame]:
        return {item: frame.copy() for item, frame in self.items()}

    def __reduce__(self) -> Any:
        return dict, (self.copy(),)


class Meta(SimpleNamespace):
    """The table's type and its facts. A fact that is assigned is stored."""

    __slots__ = ("_store",)  # so that vars() has the facts alone

    def __init__(self, table: str, facts: Mapping[str, object], store: Callable[[Mapping[str, object]], None]) -> None:
        super().__init__(table=table, **facts)
        object.__setattr__(self, "_store", store)

    def __setattr__(self, name: str, value: object) -> None:
        facts = [fact for fact in vars(self) if fact != "table"]
        if name not in facts:
            raise InputError(
                f"meta.{name} cannot be assigned; {listing(facts)} can. For any other text, call add_note."
            )
        self._store({name: "" if value is None else as_name(value)})
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        setattr(self, name, None)

    def __reduce__(self) -> Any:
        return SimpleNamespace, (), vars(self)
