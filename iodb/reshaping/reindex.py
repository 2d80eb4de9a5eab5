"""Takes stored matrices into a table that has more lines, so that its scenarios go on sharing their cells."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from scipy import sparse

from iodb.engine import completion
from iodb.engine.completion import Draft
from iodb.maths.arrays import Array, Vector, from_cells
from iodb.model.catalogue import ALL
from iodb.model.labels import Axis, Line, Structure
from iodb.model.layers import Block, Hidden, Layer, Layers, Matrices, Scale, shape_of
from iodb.store.snapshot import Snapshot


class Carrier:
    """Carries figures from their positions in the old table to those of the same lines in the new one."""

    def __init__(self, old: Snapshot, new: Structure) -> None:
        self._old = old
        self._new = new
        self._blocks: dict[int | None, Block] = {}
        self.places = {
            name: np.array([new.axes[name].position[line] for line in axis.lines], int)
            for name, axis in old.structure.axes.items()
        }

    def matrices(self, matrices: Matrices) -> Matrices:
        return {name: [self._layer(name, layer) for layer in layers] for name, layers in matrices.items()}

    def draft(self, draft: Draft) -> Draft:
        start = None if draft.start is None else self.vector(draft.start, "nodes", 0)
        residue = None if draft.residue is None else self.vector(draft.residue, "nodes", 0)
        return Draft(self.matrices(draft.given), self.matrices(draft.while_idle), start, residue)

    def array(self, scenario: str, name: str) -> Array:
        return self._evaluate(name, self._old.layers(scenario, name))

    def _evaluate(self, name: str, layers: Layers) -> Array:
        rows, columns = ALL[name].rows, ALL[name].columns
        cells = (
            (self.places[rows][row], self.places[columns][column], value)
            for layer in layers
            for row, column, value in self._old.cells(name, layer)
        )
        most = sum(self._old.block_size(name, layer.block) for layer in layers)
        return from_cells(shape_of(name, self._new), cells, most)

    def vector(self, values: Vector, axis: str, others: float) -> Vector:
        """The lines that are new get `others`."""
        result = np.full(len(self._new.axes[axis]), float(others))
        result[self.places[axis]] = values
        return result

    def _layer(self, name: str, layer: Layer) -> Layer:
        rows, columns = ALL[name].rows, ALL[name].columns
        block = layer.block
        if block.id is None or block.id not in self._blocks:
            self._blocks[block.id] = Block(block.row_item, block.col_item, self._evaluate(name, [Layer(block)]))
        hidden = None
        if layer.hidden:
            hidden = Hidden(self.places[rows][layer.hidden.rows], self.places[columns][layer.hidden.columns])
        return replace(
            layer,
            block=self._blocks[block.id],
            rows=self._scale(layer.rows, rows),
            columns=self._scale(layer.columns, columns),
            hidden=hidden,
        )

    def _scale(self, scale: Scale | None, axis: str) -> Scale | None:
        if scale is None:
            return None
        return Scale(self.vector(scale.multiplier, axis, 1), self.vector(scale.divisor, axis, 1))


def moving(old: Axis, new: Axis, targets: Iterable[Line | None]) -> Array:
    """The 0/1 matrix, new lines x old lines, that takes each old line to its target."""
    pairs = [(new.position[target], position) for position, target in enumerate(targets) if target in new.position]
    rows, columns = np.array(pairs, int).reshape(-1, 2).T
    return sparse.csr_array((np.ones(len(pairs)), (rows, columns)), shape=(len(new), len(old)))


def recipes_of(old: Snapshot, scenario: str) -> dict[str, Array]:
    """z, v and e of the idle nodes."""
    while_idle = completion.flows_of(old, scenario).while_idle
    return {name: sparse.csr_array(old.evaluate(name, layers)) for name, layers in while_idle.items()}
