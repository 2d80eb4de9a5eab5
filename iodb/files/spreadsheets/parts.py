"""The parts of a workbook that is a zip. No library gets at them but through this."""

import codecs
import io
import re
import zipfile
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import chain
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

from iodb.files import archives
from iodb.support import limits

_WAY_OUT = "Save the table as CSV or Parquet."
_DECLARED_ENCODING = re.compile(rb"""<\?xml[^>]*encoding=["']([\w-]+)""")


class Parts:
    def __init__(self, content: bytes, place: str) -> None:
        self.place = place
        self._archive = zipfile.ZipFile(io.BytesIO(content))
        members = self._archive.infolist()
        self._members = {archives.name_of(member).lower(): member for member in members}
        most = limits.unpacked(len(content), limits.UNPACKED_WORKBOOK)
        limits.require(sum(member.file_size for member in members), most, "bytes when unpacked", place, _WAY_OUT)

    def __contains__(self, name: str) -> bool:
        return name.lower() in self._members

    def binary(self, name: str) -> bytes:
        return b"".join(self._pieces(name, limits.UNPACKED_WORKBOOK.most))

    def read(self, name: str) -> bytes:
        """A small part in XML."""
        return b"".join(_without_doctype(self._pieces(name, limits.RECORD)))

    def xml_pieces(self, name: str) -> Iterator[bytes]:
        """A part of any size, in UTF-8."""
        pieces = _without_doctype(self._pieces(name, limits.UNPACKED_WORKBOOK.most))
        head = next(pieces)
        encoding = _encoding(head)
        if encoding == "utf-8":
            return chain([head], pieces)
        return (text.encode() for text in codecs.iterdecode(chain([head], pieces), encoding))

    def elements(self, name: str, tags: Collection[str]) -> Iterator[ElementTree.Element]:
        """The elements with these tags as they end, from a part of any size. Each is emptied after its turn.

        A tag that is given without a namespace is found in any.
        """
        parser: Any = ElementTree.XMLPullParser()
        held = 0
        for piece in _without_doctype(self._pieces(name, limits.UNPACKED_WORKBOOK.most)):
            limits.require(held, limits.RECORD, "bytes in one row", self.place, _WAY_OUT)
            held += len(piece)
            parser.feed(piece)
            if not piece:
                parser.close()
            for _, element in parser.read_events():
                if element.tag in tags or element.tag.rpartition("}")[-1] in tags:
                    yield element
                    element.clear()
                    held = 0

    def _pieces(self, name: str, most: int) -> Iterator[bytes]:
        """The last one is empty."""
        if name not in self:
            raise KeyError(f"it lacks the part {name}")
        with archives.open_member(self._archive, self._members[name.lower()]) as stream:
            yield from archives.pieces_of(stream, most, f"bytes in its part {name}", self.place, _WAY_OUT)
        yield b""


def _encoding(head: bytes) -> str:
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    declared = _DECLARED_ENCODING.match(head)
    return codecs.lookup(declared[1].decode()).name if declared else "utf-8"


def _without_doctype(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """Only a document type can declare entities, it must come before the first element, and no workbook has one."""

    def refuse(*_: object) -> None:
        raise ValueError("its XML declares a document type")

    def finish(*_: object) -> None:
        raise StopIteration

    probe = expat.ParserCreate()
    probe.StartDoctypeDeclHandler, probe.StartElementHandler = refuse, finish
    head = next(pieces)
    with suppress(StopIteration):
        probe.Parse(head, True)
    yield head
    yield from pieces
