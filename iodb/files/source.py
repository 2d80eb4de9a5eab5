"""A file, a folder, a zip or a list of these, seen as one tree of files."""

import gzip
import hashlib
import os
import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import IO, Any, Self

from iodb.errors import InputError, listing, suggestion
from iodb.files import archives
from iodb.files.saving import PathLike, check_name, expanded
from iodb.support import limits

DEPTH = 3  # folders below the source that are searched
_UNPACK = "Unpack it, and load what it holds."


@dataclass
class File:
    name: PurePosixPath  # within the source
    path: Path  # the file itself, or the zip that holds it
    member: zipfile.ZipInfo | None = None
    was_read: bool = False
    read_as: str = ""  # a suffix that counts in place of its own
    opened: dict[str, Any] = field(default_factory=dict, repr=False)  # what one format parsed, for the next to look at

    def __str__(self) -> str:
        return f"{self.path}/{self.member.filename}" if self.member else str(self.path)

    @property
    def suffix(self) -> str:
        return self.read_as or PurePosixPath(self.name.name.lower().removesuffix(".gz")).suffix

    @property
    def size(self) -> int:
        return self.member.file_size if self.member else self.path.stat().st_size

    @property
    def is_packed(self) -> bool:
        return bool(self.member) or self.name.suffix.lower() == ".gz"

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        self.was_read = True
        with ExitStack() as stack:
            with _reading(self, archives.DAMAGE):
                stream = self._opened(stack)
            with _reading(self, archives.UNREADABLE):
                yield stream

    def _opened(self, stack: ExitStack) -> IO[bytes]:
        stream: IO[bytes] = stack.enter_context(self.path.open("rb"))
        packed = min(self.path.stat().st_size, self.member.compress_size if self.member else self.size)
        most = limits.unpacked(packed, limits.UNPACKED_FILE)
        if self.member:
            limits.require(self.size, most, "bytes when unpacked", self, _UNPACK)
            archive = stack.enter_context(zipfile.ZipFile(stream))
            stream = stack.enter_context(archives.open_member(archive, self.member))
        if self.name.suffix.lower() == ".gz":
            unzipped = stack.enter_context(gzip.GzipFile(fileobj=stream))
            return archives.joined(archives.pieces_of(unzipped, most, "bytes when unpacked", self, _UNPACK))
        return stream

    def read(self, most: int) -> bytes:
        way_out = "Check that it is the right file."
        with self.open() as stream:
            limits.require(self.size, most, "bytes", self, way_out)
            return b"".join(archives.pieces_of(stream, most, "bytes", self, way_out))


@dataclass
class Source:
    """Names from a manifest are only ever looked up in `files`, so none can lead outside the source."""

    paths: list[Path]
    files: dict[PurePosixPath, File]

    @classmethod
    def at(cls, given: PathLike | Sequence[PathLike] | Self) -> Self:
        if isinstance(given, cls):
            return given
        several = list(given) if isinstance(given, list | tuple) else [given]
        if not several or not all(isinstance(path, str | os.PathLike) for path in several):
            raise InputError("The source is a path or a list of paths. For DataFrames, use iodb.from_frames.")
        paths = [_local(path) for path in several]  # type: ignore[arg-type]
        files: dict[PurePosixPath, File] = {}
        for path in paths:
            for file in _files_at(path):
                if files.setdefault(file.name, file) is not file:
                    raise InputError(f"{file} and {files[file.name]} have the same name. List each file once.")
        return cls(paths, files)

    def __str__(self) -> str:
        return listing(self.paths, 3)

    @property
    def name(self) -> str:
        """A name on disk need not be Unicode."""
        return listing(path.resolve().name for path in self.paths).encode(errors="replace").decode()

    @property
    def only_file(self) -> File | None:
        return next(iter(self.files.values())) if len(self.files) == 1 else None

    def beside(self, file: File, name: str) -> File | None:
        """A companion of a file, also if only that file was named."""
        key = file.name.with_name(name)
        path = file.path.with_name(name)
        if key not in self.files and not file.member and path.is_file():
            self.files[key] = File(key, path)
        return self.files.get(key)

    def preferring(self, suffix: str) -> Self:
        """Where a folder has a table in two formats, and so its units twice, leave out the other suffix's files."""
        others = {name for name in self.files if name.stem == "units" and name.suffix != suffix}
        doubled = {(name.parent, name.suffix) for name in others if name.with_suffix(suffix) in self.files}
        files = {name: file for name, file in self.files.items() if (name.parent, name.suffix) not in doubled}
        return type(self)(self.paths, files)

    def folders(self) -> dict[PurePosixPath, list[File]]:
        grouped: dict[PurePosixPath, list[File]] = {}
        for name, file in self.files.items():
            grouped.setdefault(name.parent, []).append(file)
        return grouped

    def sha256(self) -> str:
        """The hash of the file that was read, or of the list of several files' hashes and names."""
        digests = {}
        for file in self.files.values():
            name = self._name_in_hash(file)
            if file.was_read and name not in digests:
                with _reading(file, archives.UNREADABLE), file.path.open("rb") as stream:
                    digests[name] = hashlib.file_digest(stream, "sha256").hexdigest()
        if len(digests) == 1:
            return next(iter(digests.values()))
        listed = "".join(f"{digests[name]}  {name}\n" for name in sorted(digests))
        return hashlib.sha256(listed.encode(errors="replace")).hexdigest()

    def _name_in_hash(self, file: File) -> str:
        """A lone folder's own name is left out, so that renaming it keeps the hash."""
        if file.member:
            return file.path.name
        return "/".join(file.name.parts[1:] if len(self.paths) == 1 else file.name.parts)


def unpacked(file: File) -> Iterator[File]:
    """The files in a zip that lies in a folder, or else the file itself."""
    if file.suffix == ".zip" and not file.member:
        file.was_read = True
        yield from _files_at(file.path)
    else:
        yield file


@contextmanager
def _reading(place: object, faults: tuple[type[Exception], ...]) -> Iterator[None]:
    try:
        yield
    except faults as error:
        if isinstance(error, NotImplementedError):
            way_out = _UNPACK
        elif isinstance(error, PermissionError):
            way_out = "Close any program that has it open, and check that you may read it."
        else:
            way_out = "Check the file, or fetch it again."
        raise InputError(f"Cannot read {place}: {error}. {way_out}") from error


def _local(path: PathLike) -> Path:
    text = os.fsdecode(path)
    if re.match(r"[a-z][a-z\d+.-]+://", text, re.I):
        raise InputError(f"{text} is a URL, and iodb reads only local files. Download it, and name the file.")
    check_name(expanded(path))
    return expanded(path)


def _files_at(path: Path) -> Iterator[File]:
    with _reading(path, archives.DAMAGE):
        if not path.exists():
            beside = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
            hint = suggestion(path.name, beside)
            raise InputError(f"{path} does not exist. {hint if hint.startswith('Did') else 'Check the path.'}")
        top = PurePosixPath(path.resolve().name)
        if path.is_dir():
            yield from _walk(path, top, DEPTH)
        elif path.suffix.lower() == ".zip":
            with zipfile.ZipFile(path) as archive:
                for member in archive.infolist():
                    parts = archives.name_of(member).split("/")
                    if parts[-1] and not any(_is_clutter(part) for part in parts if part != "."):
                        yield File(top.joinpath(*parts), path, member)
        else:
            yield File(PurePosixPath(path.name), path)


def _walk(folder: Path, name: PurePosixPath, depth: int) -> Iterator[File]:
    for path in sorted(folder.iterdir(), key=str):  # on Windows, paths would sort in another order
        if _is_clutter(path.name):
            continue
        if path.is_file():
            yield File(name / path.name, path)
        elif depth and path.is_dir():
            yield from _walk(path, name / path.name, depth - 1)


def _is_clutter(name: str) -> bool:
    """What operating systems and office programs leave beside people's files, and in a zip the step up, `..`."""
    return name.startswith((".", "~$")) or name.lower() in ("__macosx", "desktop.ini", "thumbs.db")
