"""Writes the view `matrices` of one scenario as Parquet or CSV, and the sets in a file beside it."""

from collections.abc import Iterable
from pathlib import Path

import pyarrow as pa

from iodb.errors import InputError
from iodb.files.saving import PathLike, check_file, patiently, saving
from iodb.model.labels import REGION, Line
from iodb.readers.tools.long import FACT, SET_COLUMNS, sets_name
from iodb.store.snapshot import Snapshot
from iodb.support import escaping
from iodb.writers.contents import own_lines


def write(snapshot: Snapshot, to: PathLike, scenario: str, overwrite: bool) -> None:
    path = check_file(to, overwrite)
    if path.suffix.lower() not in (".csv", ".parquet"):
        raise InputError(f"{path} is no name for the format long. End it in .parquet or .csv.")
    beside = check_file(path.with_name(sets_name(path.name)), overwrite)
    is_text = path.suffix.lower() == ".csv"
    sets = _sets(snapshot)
    with saving(beside) as sets_draft:
        _write(sets_draft, sets.schema, sets.to_batches(), is_text)
        if beside.exists():  # Windows refuses this too if the file is open, and the old table then keeps its sets
            patiently(beside.replace, beside)
        with saving(path) as draft, snapshot.stream("FROM matrices WHERE scenario = ?", [scenario]) as batches:
            _write(draft, batches.schema, batches, is_text)


def _sets(snapshot: Snapshot) -> pa.Table:
    structure = snapshot.structure
    lines = [*(Line("", REGION, region) for region in structure.sets[REGION]), *own_lines(structure)]
    rows = [
        (line.item, line.label, line.region, line.origin, member.name, member.unit, member.role, member.extension)
        for line, member in zip(lines, map(structure.member, lines), strict=True)
    ]
    rows += [(FACT, key, "", "", value, "", "", "") for key, value in snapshot.metadata.items()]
    return pa.table(dict(zip(SET_COLUMNS, zip(*rows, strict=True), strict=True)))


def _write(path: Path, schema: pa.Schema, batches: Iterable[pa.RecordBatch], is_text: bool) -> None:
    import pyarrow.csv
    import pyarrow.parquet

    open_writer = pyarrow.csv.CSVWriter if is_text else pyarrow.parquet.ParquetWriter
    with path.open("wb") as file, open_writer(file, schema) as writer:
        for batch in batches:
            writer.write_batch(pa.record_batch(list(map(_inert, batch.columns)), schema=schema) if is_text else batch)


def _inert(column: pa.Array) -> pa.Array:
    if pa.types.is_floating(column.type):
        return column
    encoded = column.dictionary_encode()
    return pa.array(map(escaping.hidden, encoded.dictionary.to_pylist()), column.type).take(encoded.indices)
