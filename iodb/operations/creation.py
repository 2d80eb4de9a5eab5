"""Makes a new database from a table in memory."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from iodb import __version__, progress
from iodb.errors import InputError
from iodb.labels import BASELINE, INDUSTRY_BASED, PRODUCT_BASED, tech_assumption_named
from iodb.layers import layers_of
from iodb.maths.arrays import Vector, absolute_sums
from iodb.maths.output import output_of_coefficients, output_of_flows
from iodb.operations import check, completion, solve, systems
from iodb.store import files
from iodb.store.session import Store
from iodb.table import Step, Table


def create(
    table: Table, step: Callable[[], Step], path: Path | None, overwrite: bool, tech_assumption: str | None
) -> Store:
    assumption = _assumption(table, tech_assumption)
    metadata = {**table.metadata, "table_type": table.structure.table_type, "created_by": f"iodb {__version__}"}
    metadata.pop("tech_assumption", None)
    if assumption:
        metadata["tech_assumption"] = assumption
    matrices = _baseline(table, assumption == PRODUCT_BASED)

    def fill(store: Store) -> None:
        with store.creating() as writer:
            writer.define(table.structure, table.published_output)
            writer.set_metadata(metadata)
            writer.put(BASELINE, matrices)
            writer.record(step())
            solve.store_usual_results(writer, BASELINE)
            check.warn_of_faults(writer, BASELINE)

    return files.create(path, overwrite, fill)


def _assumption(table: Table, requested: str | None) -> str | None:
    if table.structure.table_type == "SUT":
        name = table.metadata.get("tech_assumption", INDUSTRY_BASED) if requested is None else requested
        return completion.feasible_assumption(table.structure, tech_assumption_named(name))
    if requested is not None:
        raise InputError(
            "A technology assumption applies only to a supply-use table, and this is an IOT. Leave it out."
        )
    return None


def _baseline(table: Table, product_based: bool) -> completion.Matrices:
    """Each matrix as it was given, plus what follows from its counterpart: V from v, z from Z, and so on."""
    structure, arrays = table.structure, table.arrays
    with progress.task("Finding total output"):
        output = _output(table)
    given = {
        name: layers_of(name, arrays[name], structure) if name in arrays else []
        for name in ("Z", "Y", "V", "E", "VY", "EY", "z", "v", "e")
    }
    supply, shares = (
        completion.supply_part(arrays[name], structure) if product_based and name in arrays else None for name in "Zz"
    )
    matrices = dict(given)
    for derived in (
        completion.coefficients_of_flows(given, output, structure, supply),
        completion.flows_of_coefficients(given, output, structure, shares),
    ):
        matrices |= {name: matrices.get(name, []) + layers for name, layers in derived.items()}
    return matrices | completion.output_and_shares(matrices, output, arrays["Y"], structure)


def _output(table: Table) -> Vector:
    structure, arrays = table.structure, table.arrays
    if "Z" in arrays:
        primary = sum(
            (absolute_sums(arrays[name])[1] for name in "Vv" if name in arrays), np.zeros(len(structure.nodes))
        )
        return output_of_flows(arrays["Z"], arrays["Y"], primary)
    system = systems.system_for(arrays["z"], structure)
    with systems.solving(system, structure, BASELINE):
        return output_of_coefficients(system, arrays["Y"].sum(axis=1))
