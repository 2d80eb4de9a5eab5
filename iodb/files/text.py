"""Text files as people save them: finds the encoding, the line ending, the separator and the decimal mark."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from functools import cached_property, partial
from itertools import dropwhile, islice
from typing import IO, NamedTuple, Protocol

from iodb.errors import InputError, warn
from iodb.files import archives, cells
from iodb.files.sheet import within_limits
from iodb.files.source import File
from iodb.support import limits

TEXT_SUFFIXES = (".txt", ".csv", ".tsv")
SAMPLE = 2 << 20  # bytes from which a file's habits are learnt
_SAMPLE_LINES = 1000  # of those bytes, for the decimal mark
_SAMPLE_FIELDS = 200  # of each such line
_SEPARATOR_LINES = 50  # that show the separator
_LINES_OF_A_LABEL = 20  # at most, within quotation marks. Beyond that, the mark is taken to be unclosed
_UTF16_SAMPLE = 200  # bytes
_UTF16_ZEROS = 1 / 8  # a larger share of zero bytes shows UTF-16 without its mark

_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class Record(NamedTuple):
    number: int  # of its first line
    fields: list[str]


class TextOptions(Protocol):
    """What the user has said of a text file. None is to be detected."""

    @property
    def encoding(self) -> str | None: ...
    @property
    def separator(self) -> str | None: ...
    @property
    def decimal(self) -> str | None: ...


class TextFile:
    def __init__(self, file: File, options: TextOptions, *, quiet: bool = False) -> None:
        """`quiet` is for a mere look at a file, which should not warn."""
        self.file = file
        with file.open() as stream:
            head = stream.read(SAMPLE)
        self._encoding = _encoding(head, file, options.encoding, quiet)
        try:
            sample = codecs.getincrementaldecoder(self._encoding)("replace").decode(head)
        except UnicodeError as error:  # UTF-16 without its mark
            raise self._undecodable(self._encoding, error) from None
        self._is_plain = self._encoding.startswith("utf-8") and "\n" in sample
        lines = [line for line in sample.replace("\r", "\n").split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES] if line.strip()]
        if len(head) == SAMPLE and len(lines) > 1:
            lines.pop()  # cut short
        if not lines:
            raise InputError(f"{file} is empty. Check the file, or fetch it again.")
        self.separator = options.separator or _separator(lines[:_SEPARATOR_LINES])
        self._sample = lines
        self._stated_decimal = options.decimal

    @cached_property
    def decimal(self) -> str:
        if self._stated_decimal:
            return cells.NOTATIONS[self._stated_decimal]
        field = re.compile(rf' *"(?P<quoted>[^"]*)"|(?P<bare>[^{re.escape(self.separator)}]+)')
        matches = (match for line in self._sample for match in islice(field.finditer(line), _SAMPLE_FIELDS))
        fields = {match["quoted"] or match["bare"] or "" for match in matches}
        found = cells.notation(fields)
        if found is None and self.separator == ";":
            example = min(text for text in fields if cells.notation([text]) is None)
            raise InputError(
                f"{self}: {example.strip()!r} may have a decimal mark or a thousands separator, and no other figure"
                " tells which. Write it without grouping or with more decimals; load also takes the option decimal."
            )
        return found or cells.POINT

    def __str__(self) -> str:
        return str(self.file)

    @contextmanager
    def _open(self) -> Iterator[IO[bytes]]:
        """The content as UTF-8 with no byte-order mark, and with lines that end in a line feed."""
        with self.file.open() as stream:
            if self._is_plain:
                if self._encoding == "utf-8-sig":
                    stream.read(len(codecs.BOM_UTF8))
                yield stream
            else:
                with io.TextIOWrapper(stream, self._encoding) as text:
                    yield archives.joined(self._recoded(text))

    def _recoded(self, text: IO[str]) -> Iterator[bytes]:
        try:
            while piece := text.read(archives.PIECE):
                yield piece.encode()
        except UnicodeError as error:
            raise self._undecodable(self._encoding, error) from None

    def _undecodable(self, encoding: str, error: UnicodeError) -> InputError:
        return InputError(
            f"{self} is not {encoding} text ({error}). Save it as UTF-8, or name its encoding with the option encoding."
        )

    def _read_line(self, stream: IO[bytes]) -> bytes:
        line = stream.readline(limits.RECORD + 1)
        limits.require(len(line), limits.RECORD, "bytes in one line", self, "Check that it is the right file.")
        return line

    def chunks(self, first_line: int, size: int) -> Generator[bytes, None, None]:
        """Whole records, of about `size` bytes at a time."""
        with self._open() as stream:
            for _ in range(first_line - 1):
                self._read_line(stream)
            while chunk := stream.read(size):
                yield self._to_end_of_record(chunk, stream)

    def _to_end_of_record(self, chunk: bytes, stream: IO[bytes]) -> bytes:
        """That is the end of its line, unless a quoted label holds a line break."""
        parts = [chunk, self._read_line(stream)]
        quotes = sum(part.count(b'"') for part in parts if b'"' in part)
        while quotes % 2 and parts[-1] and len(parts) < _LINES_OF_A_LABEL and sum(map(len, parts)) < limits.RECORD:
            parts.append(self._read_line(stream))
            quotes += parts[-1].count(b'"')
        whole = b"".join(parts)
        return whole if whole.endswith(b"\n") else whole + b"\n"

    def require_lines(self, count: int) -> None:
        limits.require(count, limits.TEXT_LINES, "lines", self, "Remove those that are empty, or split the file.")

    def records(self, *, titles: bool = False) -> Generator[Record, None, None]:
        """The records that hold anything, from the header on unless the `titles` above it are wanted too."""
        with self._open() as stream:
            records = self.parse(iter(partial(self._read_line, stream), b""), 1)
            yield from records if titles else dropwhile(_is_title, records)

    def head(self, count: int | None, *, titles: bool = False) -> list[Record]:
        with closing(self.records(titles=titles)) as records:
            return list(islice(records, count))

    def sheet_rows(self, *, titles: bool) -> dict[int, list[object]]:
        with closing(self.records(titles=titles)) as records, limits.within_memory():
            return within_limits(records, str(self), {})

    def parse(self, lines: Iterable[bytes], first_line: int) -> Iterator[Record]:
        number = first_line
        size = 0  # in bytes, of the record that is being read

        def decoded() -> Iterator[str]:
            nonlocal size
            for line in lines:
                size += len(line)
                limits.require(size, limits.RECORD, "bytes in one line", self, "Check its quotation marks.")
                yield line.decode()
            if size:  # csv would take all the rest for one field, and say nothing
                raise csv.Error("a quotation mark is never closed")

        reader = csv.reader(decoded(), delimiter=self.separator, skipinitialspace=self.separator != " ")
        try:
            for fields in reader:
                self.require_lines(number - first_line)
                limits.require_lines(len(fields), self)
                if any(field.strip() for field in fields):
                    yield Record(number, fields)
                number = first_line + reader.line_num
                size = 0
        except csv.Error as error:
            raise InputError(f"{self}, line {number}: {error}. Check the quotation marks and the separator.") from None
        except UnicodeError as error:
            raise self._undecodable("utf-8", error) from None


def _is_title(record: Record) -> bool:
    return not any(field.strip() for field in record.fields[1:])


def read_text(file: File, most: int) -> str:
    data = file.read(most)
    try:
        return data.decode(_encoding(data, file, None, quiet=True))
    except UnicodeError as error:
        raise InputError(f"{file} is not readable text ({error}). Save it as UTF-8.") from None


def _encoding(head: bytes, file: File, stated: str | None, quiet: bool) -> str:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    if stated:
        try:
            b"\0\0\0\0".decode(stated)
            return codecs.lookup(stated).name
        except (LookupError, ValueError):
            raise InputError(f"Unknown encoding {stated!r}. Use a name such as 'utf-8' or 'cp1252'.") from None
    start = head[:_UTF16_SAMPLE]
    if start.count(0) > _UTF16_ZEROS * len(start):
        return "utf-16-le" if start[1::2].count(0) >= start[0::2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head, final=len(head) < SAMPLE)
        return "utf-8"
    except UnicodeDecodeError:
        if not quiet:
            warn(f"{file} is not UTF-8 and is read as Windows-1252. If labels look wrong, save it as UTF-8.")
        return "cp1252"


def _separator(lines: list[str]) -> str:
    """The one that splits most lines alike. In a tie commas come last, since labels and figures hold them."""
    bare = [re.sub(r'"[^"]*"', "", line) for line in lines]

    def agreement(separator: str) -> int:
        counts = Counter(line.count(separator) for line in bare)
        return max((lines for count, lines in counts.items() if count), default=0)

    return max("\t;|,", key=agreement)
