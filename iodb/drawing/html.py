"""Writes a figure as a page that works offline."""

from pathlib import Path
from typing import Any

from iodb.drawing.style import CONFIG
from iodb.errors import InputError
from iodb.files.saving import PathLike, check_file, save_bytes


def check_page(to: PathLike, overwrite: bool) -> Path:
    path = check_file(to, overwrite)
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path} is no name for a page. End it in .html; the page has a button to save a picture.")
    return path


def write_figure(path: Path, figure: Any) -> None:
    save_bytes(path, figure.to_html(include_plotlyjs=True, config=CONFIG).encode())
