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
_LISTS = ("units", "data")  # unlike the matrices, these may be named in any case
_METADATA = ("name", "year", "price", "license", "version", "tech_assumption", "description")


def detect(source: Source, options: Options) -> bool:
    return bool(_table_folders(source))


def read(source: Source, options: Options) -> Reading:
    folder, listed = _choose_folder(source, options)
    files = _by_part(listed)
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


def _by_part(listed: list[File]) -> dict[str, File]:
    """The files of the table, by what they hold: units, data or a matrix."""
    files: dict[str, File] = {}
    for file in listed:
        part = file.name.stem
        if part.lower() in _LISTS:
            part = part.lower()
        if part in (*_LISTS, *FILE_NAMES):
            if part in files:
                raise InputError(f"{file} and {files[part]} hold the same part of the table. Remove one.")
            files[part] = file
        elif alike := [name for name in FILE_NAMES if name.lower() == part.lower()]:
            raise InputError(
                f"{file} would be left out, since names are case-sensitive. Rename it {' or '.join(alike)}."
            )
    return files


def _units(file: File, options: Options) -> Units:
    rows: dict[int, list[object]] = {number: list(fields) for number, fields in tabular.records(file, options)}
    return Units(Sheet(str(file), rows, field_place))


def _table_folders(source: Source) -> dict[PurePosixPath, list[File]]:
    found = {}
    for folder, files in source.folders().items():
        tables = [file for file in files if file.suffix in tabular.SUFFIXES]
        stems = {file.name.stem.lower() for file in tables}
        has_matrices = stems & {"z", "u"} and stems & {"units", "y", "yc"}
        if has_matrices or stems.issuperset(_LISTS):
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
        name = folder.parent / "metadata.json"
        above = neighbour.path.resolve().parent.parent / "metadata.json"
        file = source.files.get(name)
        if file is None and not neighbour.member and above.is_file():
            file = File(name, above)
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
        if rows and rows[0].item in (FACTOR, ACCOUNT):
            for earlier in pieces:
                if earlier.rows and earlier.rows[0].item == rows[0].item:
                    require_same(earlier.rows, earlier.place, rows, piece.place)
        pieces.append(piece)
        known += columns
    return pieces


def _shape(file: File, options: Options) -> tuple[int, int]:
    """A matrix file's number of header lines and of label columns."""
    head = [fields for _, fields in tabular.records(file, options, first=2)]
    if len(head) < 2:
        raise InputError(f"{file} should start with a header line of regions and one of labels. Check the file.")
    regions, sets_or_labels = head
    label_columns = next(position for position, field in enumerate(regions) if position and field)
    header_lines = 3 if any(map(set_named, sets_or_labels[label_columns:])) else 2
    return header_lines, label_columns
