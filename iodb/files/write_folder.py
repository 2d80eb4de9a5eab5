"""Writes a folder whole or not at all, and leaves alone what else the user keeps in it."""

import json
import os
import shutil
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from iodb.errors import StoreError, listing
from iodb.files.saving import PathLike, check_file, draft_of, patiently, resolved, writing_to

# Lists what was written, with checksums. That is all that a later export may remove, and only if nobody has edited it.
RECORD = PurePosixPath(".iodb-files")
_CHUNK = 2**20

Names = set[PurePosixPath]  # of files within a folder
Record = dict[PurePosixPath, int | None]  # a record that is a plain list has no checksums


@dataclass(frozen=True)
class Survey:
    """What the files that a folder holds already mean for the table that is about to go there."""

    conflicting: Names  # `load` would read them with the new table, so they must go, or the new table is refused
    replaceable: Names  # another table's files, which give way to a new file of the same name
    spared: Names  # never removed, although iodb may have written them


@contextmanager
def saving_folder(to: PathLike, overwrite: bool, survey: Callable[[Path], Survey]) -> Iterator[Path]:
    """An empty folder to fill, whose files then go to `to`."""
    path = resolved(to)
    if path.exists() and not path.is_dir():
        raise StoreError(f"{path} is a file, and this format is a folder. Choose another name.")
    existed = path.is_dir()
    draft = _hidden_in(path) if existed else draft_of(check_file(path, overwrite))
    try:
        with writing_to(path):
            if existed and not overwrite and any(path.iterdir()):
                raise StoreError(
                    f"{path} exists and is not empty. Choose another name, or replace the table in it with"
                    " overwrite=True (--overwrite)."
                )
            draft.mkdir()
            yield draft
            written: Record = {name: _checksum(draft / name) for name in _files(draft)}
            if existed:
                _merge(path, draft, written, survey(path))
            else:
                _write_record(draft, written)
                patiently(draft.rename, path)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _hidden_in(folder: Path) -> Path:
    """On the folder's own file system, and out of the readers' sight."""
    return folder / f".{draft_of(folder / RECORD).name}"


def _merge(folder: Path, draft: Path, written: Record, found: Survey) -> None:
    present = _files(folder)
    recorded = {name: checksum for name, checksum in _read_record(folder).items() if name in present}
    replaced = present & written.keys() & (recorded.keys() | found.replaceable)
    outdated = {
        name for name in recorded.keys() - replaced - found.spared if _is_unedited(folder / name, recorded[name])
    }
    leaving = replaced | outdated
    strays = sorted(found.conflicting - leaving)
    if strays:
        raise StoreError(
            f"{folder} holds {listing(strays)}, which iodb did not write in this form and would read with the new"
            " table. Move them away, or choose another folder."
        )
    _write_record(draft, {name: recorded[name] for name in recorded.keys() - leaving} | written)
    _exchange(folder, draft, leaving | (present & {RECORD}), {*written, RECORD})


def _is_unedited(path: Path, checksum: int | None) -> bool:
    return checksum is None or (path.is_file() and _checksum(path) == checksum)


def _checksum(path: Path) -> int:
    checksum = 0
    with path.open("rb") as file:
        while chunk := file.read(_CHUNK):
            checksum = zlib.crc32(chunk, checksum)
    return checksum


def _files(folder: Path) -> Names:
    """Links are listed, and never followed."""
    found = set()
    for parent, folders, files in os.walk(folder):
        names = files + [name for name in folders if Path(parent, name).is_symlink()]
        found |= {PurePosixPath(Path(parent, name).relative_to(folder).as_posix()) for name in names}
        folders[:] = [name for name in folders if not name.startswith(".")]
    return found


def _read_record(folder: Path) -> Record:
    try:
        listed = json.loads((folder / RECORD).read_bytes())
        checksums = listed if isinstance(listed, dict) else dict.fromkeys(listed)
        return {PurePosixPath(name): checksum for name, checksum in checksums.items()}
    except (FileNotFoundError, ValueError, TypeError):
        return {}


def _write_record(folder: Path, record: Record) -> None:
    checksums = {str(name): checksum for name, checksum in record.items()}
    (folder / RECORD).write_text(json.dumps(checksums, sort_keys=True), "ascii")


def _sub_folders_first(name: PurePosixPath) -> tuple[int, str]:
    return -len(name.parts), str(name)


def _exchange(folder: Path, draft: Path, old: Names, new: Names) -> None:
    """All old files leave before any new one comes, so two tables never mix. A failure puts the old ones back."""
    aside = _hidden_in(folder)
    # A table's own files are the first to leave and the last to come, so that no part of it passes for the whole.
    moves = [(folder / name, aside / name) for name in sorted(old, key=_sub_folders_first, reverse=True)]
    moves += [(draft / name, folder / name) for name in sorted(new, key=_sub_folders_first)]
    done = []
    try:
        for source, target in moves:
            if os.path.lexists(target) or target.parent.is_symlink():
                obstacle = target.parent if target.parent.is_symlink() else target
                raise StoreError(f"{obstacle} is in the way. Move it, or choose another folder.")
            target.parent.mkdir(parents=True, exist_ok=True)
            patiently(source.rename, target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            patiently(target.rename, source)
        shutil.rmtree(aside, ignore_errors=True)  # not reached if an old file could not be put back
        raise
    else:
        shutil.rmtree(aside, ignore_errors=True)
    finally:
        for parent in {name.parent for name in old | new if name.parent.name}:
            with suppress(OSError):
                (folder / parent).rmdir()  # only if nothing is left in it
