"""Writes a labelled matrix as pandas would, in text or Parquet, but band by band."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from iodb.files.grid import Key
from iodb.maths.arrays import Array, Dense, Indices, bands, dense, take
from iodb.support import progress

TEXT_CELLS = 1 << 20  # in a band
PARQUET_CELLS = 1 << 23  # in a row group, each of which describes every column anew


@dataclass
class Labelled:
    """The chosen rows and columns of an array, with their labels."""

    values: Array
    rows: Indices
    columns: Indices
    index: pd.Index
    header: pd.Index

    def band(self, band: slice) -> Dense:
        return dense(take(self.values, self.rows[band], self.columns))

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(np.ascontiguousarray(self.band(slice(None))), self.index, self.header, copy=False)


def index_of(keys: Sequence[Key], names: Sequence[str | None]) -> pd.Index:
    if len(names) == 1:
        return pd.Index([key[0] for key in keys], name=names[0])
    return pd.MultiIndex.from_tuples(keys, names=list(names))


def reported_bands(name: str, height: int, width: int, cells: int = TEXT_CELLS) -> Iterator[slice]:
    with progress.task(f"Writing {name}", height) as advance:
        for band in bands(height, max(cells // width, 1)):
            yield band
            advance(band.stop - band.start)


def joined_figures(values: Dense, separator: str) -> list[bytes]:
    """Each row as text, with the fewest digits that read back to the same figures."""
    flat = values.ravel()
    filled = flat != 0
    texts = pa.concat_arrays([pa.array(["0"]), pa.array(flat[filled]).cast(pa.string())])
    cells = texts.take(np.where(filled, np.cumsum(filled, dtype=np.int32), 0))
    rows = pa.ListArray.from_arrays(np.arange(0, flat.size + 1, values.shape[1], dtype=np.int32), cells)
    return pc.binary_join(rows, separator).cast(pa.binary()).to_pylist()


def write_matrix(path: Path, matrix: Labelled, separator: str) -> None:
    """The path's suffix chooses between text and Parquet."""
    if path.suffix == ".parquet":
        _write_parquet(path, matrix)
    else:
        _write_text(path, matrix, separator)


def write_list(path: Path, texts: pd.Series, separator: str) -> None:
    """One column of text, such as units."""
    if path.suffix == ".parquet":
        path.write_bytes(texts.to_frame().to_parquet())
    else:
        rows = [(*key, text) for key, text in zip(_keys(texts.index), texts, strict=True)]
        path.write_bytes(b"".join(_fields(row, separator) + b"\n" for row in [(*texts.index.names, texts.name), *rows]))


def _keys(index: pd.Index) -> list[Key]:
    return [key if isinstance(key, tuple) else (key,) for key in index]


def _fields(texts: Iterable[object], separator: str) -> bytes:
    # Between commas, the other usual separators are quoted too, so that no reader takes them for the file's.
    special = re.compile('["\n\t,;|]' if separator == "," else '["\n\t]')
    fields = (str(text or "") for text in texts)
    return separator.join(
        '"' + text.replace('"', '""') + '"' if special.search(text) else text for text in fields
    ).encode()


def _write_text(path: Path, matrix: Labelled, separator: str) -> None:
    keys = _keys(matrix.index)
    header = matrix.header
    names = list(matrix.index.names)
    head = [[*names, *header]]
    if header.nlevels > 1:
        padding = [""] * (len(names) - 1)
        head = [[name, *padding, *header.get_level_values(level)] for level, name in enumerate(header.names)]
        head.append(names + [""] * len(header))
    with path.open("wb") as file:
        file.writelines(_fields(row, separator) + b"\n" for row in head)
        for band in reported_bands(path.name, len(keys), len(header)):
            values = matrix.band(band)
            rows = joined_figures(values, separator)
            if band.start == 0:  # with decimal points, or pandas would make some columns integers
                rows[0] = separator.join(map(repr, values[0].tolist())).encode()
            for key, row in zip(keys[band], rows, strict=True):
                file.writelines((_fields(key, separator), separator.encode(), row, b"\n"))


def _write_parquet(path: Path, matrix: Labelled) -> None:
    import pyarrow.parquet

    first = pd.DataFrame(matrix.band(slice(1)), matrix.index[:1], matrix.header)
    schema = pa.Table.from_pandas(first, preserve_index=True, nthreads=1).schema
    with (
        path.open("wb") as file,  # given a path, pyarrow leaves the file open after a failure
        pyarrow.parquet.ParquetWriter(file, schema, use_dictionary=False, write_statistics=False) as writer,
    ):
        for band in reported_bands(path.name, len(matrix.index), len(matrix.header), PARQUET_CELLS):
            labels = zip(*_keys(matrix.index[band]), strict=True)
            columns = [*np.ascontiguousarray(matrix.band(band).T), *labels]
            writer.write_table(pa.Table.from_arrays(columns, schema=schema))
