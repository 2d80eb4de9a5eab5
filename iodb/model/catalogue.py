"""Every matrix: its names, axes, unit, formula, and the step that produces it.

Solving on demand, the `catalog` view and the manual's table of matrices all come from this list.
"""

from dataclasses import dataclass, replace

from iodb.errors import UnknownNameError, unknown
from iodb.model.labels import ACTIVITY, COMMODITY, INDUSTRY_BASED, PRODUCT_BASED

FOOTPRINTS = "footprints"  # solved and stored like a matrix, but a table of its own
METABOLISM = "metabolism"  # likewise, for a physical table
INVERSES = ("w", "g")
DIRECT_COEFFICIENTS = {"f": "e", "m": "v"}  # what each matrix of multipliers is solved from


@dataclass(frozen=True)
class Matrix:
    name: str
    words: str
    rows: str
    columns: str
    unit_rule: str  # flow: the row's unit; ratio: the row's per the column's; price: the factors' per the row's; none
    description: str
    formula: str = ""
    solved_with: str = ""  # the result whose solution gives this one; empty if every scenario has it from the start
    whole: str = ""  # the matrix that this one is a part of
    row_item: str = ""
    col_item: str = ""

    @property
    def whole_name(self) -> str:
        """The matrix that this one is a part of, or else itself."""
        return self.whole or self.name

    def covers(self, row_item: str, col_item: str) -> bool:
        return self.row_item in ("", row_item) and self.col_item in ("", col_item)


_ANY_TABLE = (
    Matrix("Z", "intermediate_flows", "nodes", "nodes", "flow", "Sales of each sector to each sector"),
    Matrix("Y", "final_demand", "nodes", "users", "flow", "Sales of each sector to each final user"),
    Matrix("V", "value_added", "factors", "nodes", "flow", "Value added and other primary inputs of each sector"),
    Matrix("E", "satellite_flows", "accounts", "nodes", "flow", "Emissions and other accounts of each sector"),
    Matrix("VY", "final_user_value_added", "factors", "users", "flow", "Primary inputs that final users pay for"),
    Matrix("EY", "final_user_satellite_flows", "accounts", "users", "flow", "Accounts of final users themselves"),
    Matrix("X", "total_output", "nodes", "blank", "flow", "Output of each sector", "Z 1 + Y 1"),
    Matrix("z", "technical_coefficients", "nodes", "nodes", "ratio", "Inputs per unit of output", "Z / X"),
    Matrix("v", "value_added_coefficients", "factors", "nodes", "ratio", "Primary inputs per unit of output", "V / X"),
    Matrix("e", "satellite_coefficients", "accounts", "nodes", "ratio", "Accounts per unit of output", "E / X"),
    Matrix("b", "allocation_coefficients", "nodes", "nodes", "none", "Sales per unit of output", "Z / X of the row"),
    Matrix("y", "final_demand_shares", "nodes", "users", "none", "Shares of all final demand", "Y / sum(Y)"),
    Matrix("w", "leontief_inverse", "nodes", "nodes", "ratio", "Output per unit of final demand", "(I - z)^-1", "w"),
    Matrix("g", "ghosh_inverse", "nodes", "nodes", "none", "Output per unit of primary input", "(I - b)^-1", "g"),
    Matrix("f", "satellite_multipliers", "accounts", "nodes", "ratio", "Accounts per unit of final demand", "e w", "f"),
    Matrix("F", "product_footprints", "accounts", "nodes", "flow", "Accounts by final product", "f diag(Y 1)", "f"),
    Matrix("m", "value_added_multipliers", "factors", "nodes", "ratio", "Factors per unit of final demand", "v w", "m"),
    Matrix("M", "value_added_footprints", "factors", "nodes", "flow", "Factors by final product", "m diag(Y 1)", "m"),
    Matrix("p", "price_index", "nodes", "blank", "price", "Cost of a unit of output", "column sums of m", "m"),
)
_WHOLE = {matrix.name: matrix for matrix in _ANY_TABLE}
_ITEM = {"a": ACTIVITY, "c": COMMODITY, "*": ""}


def _part(name: str, whole: str, items: str, words: str = "", formula: str = "") -> Matrix:
    """The part of `whole` whose rows and columns are activities (a), commodities (c) or all (*)."""
    row_item, col_item = (_ITEM[letter] for letter in items)
    sides = [f"{item.lower()} {side}" for item, side in ((row_item, "rows"), (col_item, "columns")) if item]
    prefix = "_".join(item.lower() for item in (row_item, col_item) if item)
    return replace(
        _WHOLE[whole],
        name=name,
        words=words or f"{prefix}_{_WHOLE[whole].words}",
        description=f"{_WHOLE[whole].description}: {' and '.join(sides)}",
        formula=formula or f"part of {whole}",
        whole=whole,
        row_item=row_item,
        col_item=col_item,
    )


def _by_activity(name: str, like: str, multipliers: str) -> Matrix:
    """Fa and Ma count the same total as F and M over again, so they are no part of those."""
    return replace(
        _part(name, like, "*a", formula=f"{multipliers} diag(s Yc 1 + Ya 1)"),
        description=_WHOLE[like].description.replace("final product", "the activity that makes the final product"),
        whole="",
    )


_SUT_ONLY = (
    _part("U", "Z", "ca", "use_table"),
    _part("S", "Z", "ac", "supply_table"),
    _part("u", "z", "ca", "use_coefficients", "U / Xa"),
    _part("s", "z", "ac", "supply_coefficients", "S / Xc (industry-based) or c^-1 (product-based)"),
    _part("bu", "b", "ca", "use_allocation_coefficients"),
    _part("bs", "b", "ac", "supply_allocation_coefficients"),
    *(_part(whole + side, whole, side + "*") for whole in "YXp" for side in "ac"),
    *(_part(whole + side, whole, "*" + side) for whole in "VEvefm" for side in "ac"),
    *(_part(whole + sides, whole, sides) for whole in INVERSES for sides in ("cc", "ca", "ac", "aa")),
    _part("Fc", "F", "*c"),
    _part("Mc", "M", "*c"),
    _by_activity("Fa", "F", "fa"),
    _by_activity("Ma", "M", "ma"),
)
_PRODUCT_MIX = Matrix(
    "c",
    "product_mix",
    "nodes",
    "nodes",
    "ratio",
    "Commodities per unit of an activity's output",
    "S' / Xa",
    row_item=COMMODITY,
    col_item=ACTIVITY,
)
_PHYSICAL_ONLY = (
    Matrix("r", "resource_flows", "resources", "nodes", "flow", "Resources that each sector draws"),
    Matrix("W", "waste_flows", "nodes", "wastes", "flow", "Wastes that each sector releases"),
    Matrix("q", "resource_coefficients", "resources", "nodes", "ratio", "Resources per unit of output", "r / X"),
    Matrix("d", "waste_coefficients", "nodes", "wastes", "ratio", "Wastes per unit of output", "W / X of the row"),
    Matrix(
        "L",
        "physical_inverse",
        "nodes",
        "nodes",
        "ratio",
        "Output per unit of final goods",
        "(I - z - diag(d 1))^-1",
        "L",
    ),
)
_PHYSICAL = (_WHOLE["Z"], _WHOLE["Y"], replace(_WHOLE["X"], formula="Z 1 + Y 1 + W 1"), _WHOLE["z"], *_PHYSICAL_ONLY)
ALL = {matrix.name: matrix for matrix in (*_ANY_TABLE, *_SUT_ONLY, _PRODUCT_MIX, *_PHYSICAL_ONLY)}
BY_EITHER_NAME = ALL | {matrix.words: matrix for matrix in ALL.values()}
# What textbooks and pymrio call the matrices. A symbol that is iodb's own too keeps iodb's meaning.
_OTHERS_NAMES = {
    "A": "z",
    "L": "w",
    "B": "b",
    "G": "g",
    "x": "X",
    "D": "s",
    "C": "c",
    "VA": "V",
    "FD": "Y",
    "F_Y": "EY",
    "F_hh": "EY",
}

_BY_TABLE_KIND = {
    "IOT": _ANY_TABLE,
    INDUSTRY_BASED: (*_ANY_TABLE, *_SUT_ONLY),
    PRODUCT_BASED: (*_ANY_TABLE, *_SUT_ONLY, _PRODUCT_MIX),
    "PIOT": _PHYSICAL,
}


def matrices_of(table_kind: str) -> tuple[Matrix, ...]:
    """A table's kind decides which matrices it has. It is IOT, PIOT, or for a SUT its technology assumption."""
    return _BY_TABLE_KIND[table_kind]


def analysis_of(table_kind: str) -> str:
    """The one result of such a table that is not a matrix."""
    return METABOLISM if table_kind == "PIOT" else FOOTPRINTS


def is_matrix_name(name: str) -> bool:
    """Whether a user who writes this means a matrix, in iodb's terms or in others'."""
    return name in BY_EITHER_NAME or name in _OTHERS_NAMES


def find(name: str, table_kind: str) -> Matrix:
    """The matrix with this letter or this name in words."""
    available = {matrix.name: matrix for matrix in matrices_of(table_kind)}
    matrix = None
    if isinstance(name, str):
        _refuse_others_name(name, available)
        matrix = BY_EITHER_NAME.get(name)
    if matrix is None:
        raise unknown("matrix", name, [*available, *(known.words for known in available.values())])
    if matrix.name not in available:
        raise UnknownNameError(_why_unavailable(name, matrix, table_kind))
    return available[matrix.name]


def _refuse_others_name(name: str, available: dict[str, Matrix]) -> None:
    own = _OTHERS_NAMES.get(name)
    if name not in available and own in available:
        lead = "exists only in a physical table" if name == "L" else "has another name in iodb"
        raise UnknownNameError(f"Matrix {name!r} {lead}. Use {own}, or in words {available[own].words}.")


def _why_unavailable(name: str, matrix: Matrix, table_kind: str) -> str:
    if table_kind == "PIOT":
        choices = ", ".join(known.name for known in _PHYSICAL)
        return f"A physical table has no matrix {name!r}. Choose from {choices}."
    if matrix in _PHYSICAL_ONLY:
        return f"Matrix {name!r} exists only in a physical table."
    if table_kind == "IOT":
        instead = f" Use {matrix.whole!r}." if matrix.whole else ""
        return f"Matrix {name!r} exists only in a supply-use table, and this is an IOT.{instead}"
    return f"Matrix {name!r} exists only under the product-based assumption. Call change_tech_assumption('PT') first."
