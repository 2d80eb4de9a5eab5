"""The models A to D of the Eurostat and UN manuals, which make an input-output table of a supply-use table."""

from dataclasses import dataclass

from iodb.maths.arrays import Array, Vector, reciprocal

PRODUCT_BY_PRODUCT = ("A", "B")  # C and D give a table of industry by industry


@dataclass
class SupplyUse:
    use: Array  # commodities x activities
    supply: Array  # activities x commodities
    inverse_supply: Array  # commodities x activities; needed by A and C only
    activity_output: Vector
    commodity_output: Vector
    activity_demand: Array
    commodity_demand: Array


def transfer(table: SupplyUse, model: str) -> Array:
    """T, activities x commodities. A and B apply it to columns, and C and D to rows."""
    if model == "A":
        return table.inverse_supply.T * table.commodity_output
    if model == "B":
        return table.supply * reciprocal(table.activity_output)[:, None]
    if model == "C":
        return table.inverse_supply.T * table.activity_output[:, None]
    return table.supply * reciprocal(table.commodity_output)


def flows(table: SupplyUse, model: str, moved: Array) -> tuple[Array, Array]:
    """Z and Y: product by product for A and B, and industry by industry for C and D. `moved` is T."""
    if model in PRODUCT_BY_PRODUCT:
        return table.use @ moved, table.commodity_demand + _for_direct_sales(table, table.use)
    return moved @ table.use, moved @ table.commodity_demand + table.activity_demand


def extension(
    table: SupplyUse, model: str, moved: Array, of_activities: Array, of_commodities: Array
) -> tuple[Array, Array]:
    """V or E, and what passes to the final users."""
    if model in PRODUCT_BY_PRODUCT:
        return of_activities @ moved + of_commodities, _for_direct_sales(table, of_activities)
    per_unit = of_commodities * reciprocal(table.commodity_output)
    return of_activities + per_unit @ table.use, per_unit @ table.commodity_demand


def _for_direct_sales(table: SupplyUse, inputs: Array) -> Array:
    """The inputs behind what activities sell straight to final users."""
    return inputs @ (table.activity_demand * reciprocal(table.activity_output)[:, None])
