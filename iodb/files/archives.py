"""Streams out of zip and gzip files, which end where a file unpacks to more than it may."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO, Any

from iodb.support import limits

PIECE = 1 << 18
_ENCRYPTED = 1  # among a member's flags
UNREADABLE = (OSError, EOFError, zipfile.BadZipFile, zlib.error)
DAMAGE = (*UNREADABLE, NotImplementedError, ValueError, OverflowError)  # on opening, where names and offsets are read


class _Joined(io.RawIOBase):
    def __init__(self, pieces: Iterator[bytes]) -> None:
        self._pieces = filter(None, pieces)
        self._rest = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        rest = self._rest or memoryview(next(self._pieces, b""))
        count = min(len(buffer), len(rest))
        buffer[:count] = rest[:count]
        self._rest = rest[count:]
        return count


def joined(pieces: Iterator[bytes]) -> IO[bytes]:
    return io.BufferedReader(_Joined(pieces), PIECE)


def pieces_of(stream: IO[bytes] | gzip.GzipFile, most: int, what: str, place: object, way_out: str) -> Iterator[bytes]:
    """Asked for all at once, zipfile unpacks gigabytes before it notices that a member has understated its size."""
    count = 0
    while piece := stream.read(PIECE):
        count += len(piece)
        limits.require(count, most, what, place, way_out)
        yield piece


def open_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> IO[bytes]:
    """It ends at the size that the member states, and its checksum is tested there."""
    if member.flag_bits & _ENCRYPTED:
        raise NotImplementedError("it is encrypted")
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        # zipfile unpacks bzip2 and LZMA without a bound, however little is asked for.
        raise NotImplementedError("it is packed by another method than Deflate")
    return archive.open(member)


def name_of(member: zipfile.ZipInfo) -> str:
    """Some programs on Windows write backslashes."""
    return member.filename.replace("\\", "/").lstrip("/")
