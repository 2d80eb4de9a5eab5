"""Reads the extra levels that may stand before the name of a factor or an account."""

from collections.abc import Iterable, Mapping, Sequence

from iodb.errors import InputError, choose
from iodb.model.labels import ACCOUNT, FACTOR, NODE_ITEMS, REGION, Line

LEVEL_NAMES = (REGION, *NODE_ITEMS, "Origin")
_ITEM_OF_MATRIX = {"V": FACTOR, "E": ACCOUNT, "VY": FACTOR, "EY": ACCOUNT}


def declared_levels(matrix_layouts: Mapping[str, Sequence[str]] | None) -> dict[str, list[str]]:
    """The option `matrix_layouts`, by set: {"V": ["Region"]} says that factor rows start with a region."""
    if not isinstance(matrix_layouts, Mapping | None):
        raise InputError("matrix_layouts maps V or E to its extra levels, as in {'V': ['Region', 'Sector']}.")
    declared = {}
    for matrix, levels in (matrix_layouts or {}).items():
        item = _ITEM_OF_MATRIX[choose("matrix", matrix, _ITEM_OF_MATRIX, "matrix_layouts")]
        names = [levels] if isinstance(levels, str) else levels or []
        declared[item] = [choose("level", name, LEVEL_NAMES, "matrix_layouts") for name in names]
    return declared


class ExtraLevels:
    """Tells regions from sectors by the table's own labels, where nothing declares which is which."""

    def __init__(self, lines: Iterable[Line]) -> None:
        self._regions: set[str] = set()
        self._sectors: set[str] = set()
        for line in lines:
            self._regions.add(line.region)
            if line.item in NODE_ITEMS:
                self._sectors.add(line.label)

    def fit(self, extras: Sequence[str]) -> bool:
        """Whether these labels can be a region, a sector, or a region and a sector."""
        match extras:
            case []:
                return True
            case [either]:
                return either in self._regions or either in self._sectors
            case [region, sector]:
                return region in self._regions and sector in self._sectors
        return False

    def line(self, item: str, key: Sequence[str], declared: Sequence[str] | None, place: str) -> Line:
        """`key` ends with the name. Its empty levels are skipped."""
        *levels, name = key
        extras = [level for level in levels if level]
        if declared is not None:
            levels = levels if len(levels) == len(declared) else extras
            if len(levels) != len(declared):
                raise InputError(
                    f"{place}: {name!r} has {len(extras)} extra levels, but {len(declared)} are declared. Correct"
                    " matrix_layouts, or leave it out."
                )
            return _declared_line(item, name, declared, levels)
        if not self.fit(extras):
            raise InputError(
                f"{place}: before the name {name!r} may stand a region, a sector, or a region and then a sector of this"
                f" table, and {' / '.join(extras)!r} is none of these. Correct the labels."
            )
        if len(extras) == 1 and extras[0] in self._regions and extras[0] in self._sectors:
            raise InputError(f"{place}: {extras[0]!r} is both a region and a sector. Say which with matrix_layouts.")
        region = extras.pop(0) if extras and extras[0] in self._regions else ""
        return Line(region, item, name, "".join(extras))


def _declared_line(item: str, name: str, levels: Sequence[str], labels: Sequence[str]) -> Line:
    region = origin = ""
    for level, label in zip(levels, labels, strict=True):
        if level == REGION:
            region = label
        else:
            origin = label
    return Line(region, item, name, origin)


def named_levels(names: Sequence[object]) -> list[str] | None:
    """The extra levels that the names of a row index declare, if they do. The last name is that of the label."""
    known = {level.casefold(): level for level in LEVEL_NAMES}
    levels = [known.get(str(name).strip().casefold(), "") for name in names[:-1]]
    regions = levels.count(REGION)
    sectors = len(levels) - regions
    return levels if levels and all(levels) and regions <= 1 and sectors <= 1 else None
