"""Completes a scenario: from flows its coefficients, and from coefficients its flows."""

from collections.abc import Mapping

import numpy as np
from scipy import sparse

from iodb.errors import warn
from iodb.labels import ACTIVITY, COMMODITY, INDUSTRY_BASED, PRODUCT_BASED, Structure
from iodb.layers import Layers, layers_of, part, per, scaled, times
from iodb.maths.arrays import Array, Vector, compose, divide, take
from iodb.operations.systems import inverse_supply

Matrices = dict[str, Layers]


def feasible_assumption(structure: Structure, requested: str) -> str:
    activities, commodities = (len(structure.nodes.by_item[item]) for item in (ACTIVITY, COMMODITY))
    if requested == PRODUCT_BASED and activities != commodities:
        warn(
            f"The product-based assumption needs a square table, and this one has {activities:,} activities and"
            f" {commodities:,} commodities over all regions. The industry-based assumption is used instead."
        )
        return INDUSTRY_BASED
    return requested


def supply_part(whole: Array, structure: Structure) -> Array:
    """The activity x commodity cells of Z or z, as a sparse matrix over all nodes."""
    activities, commodities = (structure.nodes.by_item[item] for item in (ACTIVITY, COMMODITY))
    return sparse.csr_array(compose(whole.shape, [(take(whole, activities, commodities), activities, commodities)]))


def coefficients_of_flows(flows: Mapping[str, Layers], output: Vector, structure: Structure, supply: Array) -> Matrices:
    """z, v and e as scaled views of Z, V and E. Pass `supply`, the array S, under the product-based assumption."""
    derived = {name.lower(): scaled(flows[name], columns=per(output)) for name in "ZVE"}
    if supply is not None:
        mix = sparse.csr_array(supply).T * divide(np.ones_like(output), output)
        derived["z"] = part(derived["z"], "u") + part(
            layers_of("z", inverse_supply(mix, structure, "c"), structure), "s"
        )
        derived["c"] = layers_of("c", sparse.csr_array(mix), structure)
    return derived


def flows_of_coefficients(
    coefficients: Mapping[str, Layers], output: Vector, structure: Structure, shares: Array
) -> Matrices:
    """Z, V and E as scaled views of z, v and e. Pass `shares`, the array s, under the product-based assumption."""
    derived = {name.upper(): scaled(coefficients[name], columns=times(output)) for name in "zve"}
    if shares is not None:
        mix = inverse_supply(shares, structure, "s")
        supply = scaled(part(layers_of("Z", sparse.csr_array(mix.T), structure), "S"), rows=times(output))
        derived["Z"] = part(derived["Z"], "U") + supply
        derived["c"] = layers_of("c", mix, structure)
    return derived


def output_and_shares(matrices: Mapping[str, Layers], output: Vector, demand: Array, structure: Structure) -> Matrices:
    """X, and b and y, which are Z and Y as shares."""
    return {
        "X": layers_of("X", output[:, None], structure),
        "b": scaled(matrices["Z"], rows=per(output)),
        "y": scaled(matrices["Y"], columns=per(np.full(len(structure.users), demand.sum()))),
    }
