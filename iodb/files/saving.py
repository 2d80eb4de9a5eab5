"""Writes a file whole or not at all."""

import errno
import os
import platform
import re
import shutil
import sys
import time
import uuid
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PureWindowsPath

from iodb.errors import InputError, StoreError

PathLike = str | os.PathLike[str]

ON_WINDOWS = sys.platform == "win32"
SCANNER_PATIENCE = 1.0  # seconds for which a virus scanner or a sync client may hold a file that was just written
_PAUSE = 0.05  # seconds between two attempts to move it
_LONG_PATH = 160  # with the passing name and an export's own files, a longer one may pass Windows' 260 characters
_DEVICE = re.compile(r"(con|prn|aux|nul|(com|lpt)[1-9]) *(\..*)?", re.I)


def expanded(path: PathLike) -> Path:
    given = Path(os.fsdecode(path))
    if ON_WINDOWS and given.parts[:1] != ("~",):  # there, ~anything would pass for another user's home
        return given
    return Path(os.path.expanduser(given))  # noqa: PTH111 - Path's own method fails on ~$table.xlsx


def resolved(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the path of a file, not {type(path).__name__}.")
    check_name(expanded(path))
    return expanded(path).resolve()


def check_name(path: Path) -> None:
    """Windows would write to a device or a hidden stream under such a name, or fail without saying why."""
    if not ON_WINDOWS or os.path.isfile(path) or os.path.isdir(path):  # noqa: PTH112, PTH113 - these never raise
        return
    whole = PureWindowsPath(path)
    text = str(whole).removeprefix(whole.anchor)
    if re.search(r"[\x00-\x1f]", str(whole)):
        raise InputError(
            f"The path {str(whole)!r} has a control character. In Python, \\t and \\n are such: write / for each"
            " backslash, or put an r before the quotes."
        )
    if forbidden := re.search(r'[<>:"|?*]', text):
        raise InputError(f"There can be no file {path}, since Windows allows no {forbidden[0]} in a name. Correct it.")
    if _DEVICE.fullmatch(whole.name):
        raise InputError(f"There can be no file {path}, since Windows keeps that name for a device. Choose another.")


def check_file(to: PathLike, overwrite: bool) -> Path:
    path = resolved(to)
    if path.is_dir():
        raise StoreError(f"{path} is a folder. Name a file.")
    if not path.parent.is_dir():
        raise StoreError(f"The folder {path.parent} does not exist. Create it first.")
    if not os.access(path.parent, os.W_OK):
        raise StoreError(f"The folder {path.parent} is read-only. Choose another.")
    if path.exists() and not overwrite:
        raise StoreError(f"{path} exists. Choose another name, or replace it with overwrite=True (--overwrite).")
    return path


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StoreError(
            f"Cannot write {path}: {error.strerror or error}. {_way_out(path, error)}, or choose another place."
        ) from error


def _way_out(path: Path, error: OSError) -> str:
    if isinstance(error, PermissionError):
        return "Close any program that has it open, see that it is not read-only"
    too_long_for_windows = ON_WINDOWS and isinstance(error, FileNotFoundError) and len(str(path)) > _LONG_PATH
    if too_long_for_windows or error.errno == errno.ENAMETOOLONG:
        return "Shorten the path"
    return "Make room there"


def patiently(move: Callable[[Path], object], target: Path) -> None:
    """Windows moves no file that any program has open, be it for a moment."""
    deadline = time.monotonic() + SCANNER_PATIENCE
    while ON_WINDOWS and time.monotonic() < deadline:
        with suppress(PermissionError):
            move(target)
            return
        time.sleep(_PAUSE)
    move(target)


def discard(path: Path) -> None:
    """Remove a draft. A failure must not hide the fault that led here, and a later write removes what is left."""
    with suppress(OSError):
        path.unlink()


@contextmanager
def saving(path: Path) -> Iterator[Path]:
    """A passing name under which to write the file."""
    draft = draft_of(path)
    try:
        with writing_to(path):
            yield draft
            patiently(draft.replace, path)
    finally:
        discard(draft)


def save_bytes(path: Path, content: bytes) -> None:
    with saving(path) as draft:
        draft.write_bytes(content)


def draft_of(path: Path) -> Path:
    """The name tells the machine and the process, so that what a killed one left in the folder can be removed now."""
    prefix = f"iodb-{zlib.crc32(os.fsencode(platform.node())):08x}"
    with suppress(OSError):
        for leftover in path.parent.glob(f"{prefix}-*.partial*"):
            found = re.fullmatch(rf"{prefix}-(\d{{1,9}})-[0-9a-f]{{8}}\.partial(\.wal[.\w]*)?", leftover.name)
            if found and not _is_running(int(found[1])):
                _remove(leftover)
    return path.with_name(f"{prefix}-{os.getpid()}-{uuid.uuid4().hex[:8]}.partial")


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink()


def _is_running(process: int) -> bool:
    import psutil

    return psutil.pid_exists(process)
