"""MARIO's text and Parquet folders: a file for each matrix, or flat lists of cells."""

from pathlib import PurePosixPath

from iodb.errors import InputError, listing
from iodb.files import tabular
from iodb.files.documents import read_json
from iodb.files.sheet import Sheet, field_place
from iodb.files.source import File, Source
from iodb.model.catalogue import ALL
from iodb.model.labels import ACCOUNT, FACTOR, Line, items_on, require_same
from iodb.readers import sidecar
from iodb.readers.assembly import Piece, Reading
from iodb.readers.levels import declared_levels
from iodb.readers.options import FLOWS, MODES, TEXT_OPTIONS, Options
from iodb.readers.tools.mario import flat
from iodb.readers.tools.mario.lines import lines_of
from iodb.readers.tools.mario.matrices import FILE_NAMES, chosen
from iodb.readers.tools.mario.units import Units, set_named

OPTIONS = ("matrix_layouts", *TEXT_OPTIONS)
_METADATA = ("name", "year", "price", "license", "version", "tech_assumption", "description")


def detect(source: Source, options: Options) -> bool:
    return bool(_table_folders(source))


def read(source: Source, options: Options) -> Reading:
    folder, listed = _choose_folder(source, options)
    files: dict[str, File] = {}
    for file in listed:
        stem = file.name.stem.lower() if file.name.stem.lower() in ("units", "data") else file.name.stem
        if stem in ("units", "data", *FILE_NAMES) and files.setdefault(stem, file) is not file:
            raise InputError(f"{file} and {files[stem]} hold the same part of the table. Remove one.")
        if stem not in FILE_NAMES and (alike := [name for name in FILE_NAMES if name.lower() == stem.lower()]):
            raise InputError(
                f"{file} would be left out, since names are case-sensitive. Rename it {' or '.join(alike)}."
            )
    place = str(listed[0]).removesuffix(listed[0].name.name).rstrip("/\\") or "The folder"
    if "units" not in files:
        raise InputError(f"{place} has no file 'units'. Add one, with the set, label and unit of each row.")
    units = _units(files.pop("units"), options)

    mode = options.mode or (folder.name.lower() if folder.name.lower() in MODES else None)
    if "data" in files:
        pieces = [flat.read([files["data"]], options, mode, place)]
    else:
        wanted = [files[name] for name in chosen(files, mode, place)]
        is_flat = flat.is_flat(wanted[0], options)
        pieces = [flat.read(wanted, options, mode, place)] if is_flat else _matrix_pieces(wanted, units, options)
    units.match(pieces)
    reading = Reading(pieces, units.members, metadata=_metadata(source, folder, listed[0]))
    return sidecar.Notes.of_file(source.files.get(folder / sidecar.FILE)).restore(reading)


def _units(file: File, options: Options) -> Units:
    rows: dict[int, list[object]] = {number: list(fields) for number, fields in tabular.records(file, options)}
    return Units(Sheet(str(file), rows, field_place))


def _table_folders(source: Source) -> dict[PurePosixPath, list[File]]:
    found = {}
    for folder, files in source.folders().items():
        tables = [file for file in files if file.suffix in tabular.SUFFIXES]
        stems = {file.name.stem.lower() for file in tables}
        if {"data", "units"} <= stems or (stems & {"z", "u"} and stems & {"units", "y", "yc"}):
            found[folder] = tables
    return found


def _choose_folder(source: Source, options: Options) -> tuple[PurePosixPath, list[File]]:
    folders = _table_folders(source)
    if len(folders) > 1:
        named = {folder: files for folder, files in folders.items() if folder.name.lower() == (options.mode or FLOWS)}
        folders = named or folders
    if not folders:
        raise InputError(
            f"{source} has neither a file for each matrix (Z, Y, …) nor 'data' with 'units'. Check the path."
        )
    if len(folders) > 1:
        raise InputError(f"{source} holds several tables: {listing(folders)}. Name the folder of one.")
    return folders.popitem()


def _metadata(source: Source, folder: PurePosixPath, neighbour: File) -> dict[str, str]:
    file = source.files.get(folder / "metadata.json")
    if file is None and folder.name.lower() in MODES:
        # It lies beside flows/ and coefficients/, and holds the technology assumption, so look there in any case.
        name, above = folder.parent / "metadata.json", neighbour.path.resolve().parent.parent / "metadata.json"
        file = source.files.get(name) or (File(name, above) if not neighbour.member and above.is_file() else None)
    content = read_json(file) if file else {}
    content["publisher"] = content.get("source")
    return {key: str(content[key]) for key in (*_METADATA, "publisher") if content.get(key)}


def _matrix_pieces(files: list[File], units: Units, options: Options) -> list[Piece]:
    declared = declared_levels(options.matrix_layouts)
    pieces: list[Piece] = []
    known: list[Line] = []
    for file in files:
        matrix = ALL[file.name.stem]
        header_lines, label_columns = (0, 0) if tabular.is_parquet(file) else _shape(file, options)
        is_extension = matrix.rows in ("factors", "accounts")
        grid = tabular.read_grid(file, options, header_lines, label_columns, gaps_are_zero=is_extension)
        row_items, column_items = items_on(matrix.rows, matrix.row_item), items_on(matrix.columns, matrix.col_item)
        rows, columns = lines_of(grid, units, declared, row_items, column_items, known)
        piece = Piece(rows, columns, grid.values, grid.locate, coefficients=matrix.unit_rule == "ratio")
        for earlier in pieces:
            if rows and earlier.rows and rows[0].item == earlier.rows[0].item and rows[0].item in (FACTOR, ACCOUNT):
                require_same(earlier.rows, earlier.place, rows, piece.place)
        pieces.append(piece)
        known += columns
    return pieces


def _shape(file: File, options: Options) -> tuple[int, int]:
    """A matrix file's number of header lines and of label columns."""
    head = [fields for _, fields in tabular.records(file, options, first=2)]
    if len(head) < 2:
        raise InputError(f"{file} should start with a header line of regions and one of labels. Check the file.")
    label_columns = next(position for position, field in enumerate(head[0]) if position and field)
    return 3 if any(map(set_named, head[1][label_columns:])) else 2, label_columns
