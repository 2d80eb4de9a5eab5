"""Writes a case's files."""

from files import write_csv, write_workbook, write_xls


def save(case, folder):
    """What the user names as the source: the file, or the folder if there are several."""
    folder.mkdir(parents=True, exist_ok=True)
    if not case.one_file_per_sheet:
        return _save_file(case.office, folder / "table", case.sheets)
    for name, cells in case.sheets.items():
        _save_file(case.office, folder / name, {"Sheet1": cells})
    return folder


def _save_file(office, stem, sheets):
    path = stem.with_suffix(f".{office.file_type}")
    if office.file_type == "xlsx":
        return write_workbook(path, **sheets)
    if office.file_type == "xls":
        return write_xls(path, sheets)
    (cells,) = sheets.values()
    width = max(map(len, cells))
    padded = [[*row, *[None] * (width - len(row))] for row in cells]  # as a spreadsheet saves it
    if office.decimal_mark == ".":
        return write_csv(path, padded, encoding="utf-8-sig")
    with_commas = [[str(x).replace(".", ",") if isinstance(x, float) else x for x in row] for row in padded]
    return write_csv(path, with_commas, delimiter=";")
