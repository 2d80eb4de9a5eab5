"""The ways in which the fuzzer damages a file: as bytes, or knowing its format so that its outer layers stay valid."""

import gzip
import io
import json
import re
import struct
from contextlib import suppress

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
from files import parts_of, write_workbook, write_zip

WORDS = [
    *("", " ", "0", "-1", "1", "2", "7", "1.5", "1,5", "1e149", "-1e149", "1e-320", "1e400", "nan", "inf", "9" * 30),
    *("1048576", "4294967296", "XFD1", "A0", "1:1048576", "A:ZZZ", "2019", "x", "-", ":", "#REF!", "=1+1", "9**9**9"),
    *('"', "'", "\\", "\0", "\n", "\r", "\t", ";", ",", "../x", "é电", "²", "٣", "all", "True", "s", "b", "d", "e"),
    *("Sector", "Activity", "Commodity", "Region", "Consumption category", "Factor of production", "Waste"),
    *("Z", "z", "Y", "X", "baseline", "TOTAL", "1," * 60, "1" * 5000, "(" * 300, "a " * 900),
]
VALUES = [None, True, 0, -1, 2.5, 10**30, float("nan"), "", "x", "\ud800", [], [[]], ["a", 1], {}, {"a": {}}]
TOML_VALUES = ["true", "0", "-1", "2.5", "nan", '""', "[]", "[[1]]", "{}", "{a = 1}", "2020-01-01", "0x" + "f" * 4000]
COLUMN_TYPES = [pa.string(), pa.large_string(), pa.binary(), pa.int8(), pa.uint64(), pa.float32(), pa.bool_()]


def damage(path, draw):
    content = path.read_bytes()
    if draw.random() < 0.02 and len(list(path.parent.iterdir())) > 1:
        path.unlink()
    else:
        path.write_bytes(damaged(content, path.suffix, draw))


def damaged(content, suffix, draw):
    if content and draw.random() < 0.8:
        # What an earlier damage has left may be past knowing.
        with suppress(Exception):
            if suffix == ".xlsx" and draw.random() < 0.5:
                return _in_sheets(content, draw)
            if content.startswith(b"PK"):
                return _in_zip(content, draw)
            if suffix == ".gz":
                return gzip.compress(damaged(gzip.decompress(content), ".txt", draw))
            if suffix in _BY_SUFFIX:
                return _BY_SUFFIX[suffix](content, draw)
    return _in_bytes(content, draw)


def _in_bytes(content, draw):
    data = bytearray(content or b"\0")
    at, length = draw.randrange(len(data)), draw.choice([1, 2, 8, 100])
    match draw.randrange(6):
        case 0:
            del data[at:]
        case 1:
            del data[at : at + length]
        case 2:
            data[at:at] = data[at : at + length]
        case 3:
            data[at : at + 4] = struct.pack("<i", draw.choice([0, 1, -1, -2, 2**31 - 1, -(2**31), 65535]))
        case _:
            for _ in range(draw.choice([1, 1, 5])):
                data[draw.randrange(len(data))] ^= 1 << draw.randrange(8)
    return bytes(data)


def _reordered(items, draw):
    """With one item deleted, repeated or swapped, or with the end cut off."""
    items = list(items)
    if items:
        one, other = draw.randrange(len(items)), draw.randrange(len(items))
        match draw.randrange(4):
            case 0:
                del items[one]
            case 1:
                items.insert(other, items[one])
            case 2:
                items[one], items[other] = items[other], items[one]
            case 3:
                del items[one:]
    return items


def _replaced(pattern, text, draw, words=WORDS):
    """With one match, or all that are equal to it, replaced by another match or by a word."""
    matches = list(re.finditer(pattern, text))
    if not matches:
        return text
    found, new = draw.choice(matches), draw.choice(words) if draw.random() < 0.7 else draw.choice(matches)[0]
    if draw.random() < 0.25:
        return re.sub(pattern, lambda match: new if match[0] == found[0] else match[0], text)
    return text[: found.start()] + new + text[found.end() :]


def _in_rows(rows, draw):
    """With rows, columns or the cells of one row reordered."""
    match draw.randrange(3):
        case 0:
            return _reordered(rows, draw)
        case 1:
            at = draw.randrange(len(rows))
            return [*rows[:at], _reordered(rows[at], draw), *rows[at + 1 :]]
    order = _reordered(range(max(map(len, rows))), draw)
    return [[row[column] for column in order if column < len(row)] for row in rows]


def _in_text(content, draw):
    text = content.decode()
    if draw.random() < 0.5:
        return _replaced(r"[^,\t\r\n]+", text, draw).encode()
    separator = max("\t,", key=text.count)
    rows = _in_rows([line.split(separator) for line in text.splitlines()], draw)
    return "".join(separator.join(row) + "\n" for row in rows).encode()


def _in_sheets(content, draw):
    sheets = {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(io.BytesIO(content))}
    name = draw.choice(list(sheets))
    sheets[name] = _in_rows(sheets[name], draw)
    return write_workbook(io.BytesIO(), **sheets).getvalue()


def _in_json(content, draw):
    def changed(value):
        if isinstance(value, dict | list) and value and draw.random() < 0.85:
            if draw.random() < 0.15:
                return type(value)(_reordered(value.items() if isinstance(value, dict) else value, draw))
            key = draw.choice(list(value) if isinstance(value, dict) else range(len(value)))
            value[key] = changed(value[key])
            return value
        return draw.choice(VALUES if draw.random() < 0.6 else WORDS)

    return json.dumps(changed(json.loads(content))).encode()


def _in_toml(content, draw):
    text = content.decode()
    match draw.randrange(4):
        case 0:
            return "\n".join(_reordered(text.splitlines(), draw)).encode()
        case 1:
            return _replaced(r"[a-z_]{3,}", text, draw, ["left_out", "subtract", "regions", "more", "output"]).encode()
        case 2:
            return _replaced(r"(?<=[\":])\w+(?=[\":])", text, draw, [*WORDS, *"ABCDE3456"]).encode()
    return _replaced(r'(?<== )("[^"]*"|\d+|{.*})', text, draw, TOML_VALUES).encode()


def _in_xml(content, draw):
    text = content.decode()
    match draw.randrange(5):
        case 0:
            return _replaced(r'(?<==")[^"]*', text, draw).encode()
        case 1:
            element = draw.choice([r"<(row|table:table-row)\b.*?</\1>", r"<(c|table:table-cell)\b.*?</\1>", "<[^>]*/>"])
            return _replaced(element, text, draw, [""]).encode()
        case 2:
            return _replaced(r' [\w:-]+="[^"]*"', text, draw, ["", ' table:number-rows-repeated="3"']).encode()
    return _replaced(r"(?<=>)[^<]+", text, draw).encode()


def _in_zip(content, draw):
    parts = parts_of(io.BytesIO(content))
    weights = [8 if re.search(r"sheet\d|content|Strings", name) else 1 for name in parts]
    (name,) = draw.choices(list(parts), weights) if parts else [""]
    part = parts.pop(name, b"")
    if draw.random() < 0.97:
        parts[name] = damaged(part, f".{name.rpartition('.')[2]}", draw)
    return write_zip(io.BytesIO(), parts).getvalue()


def _in_parquet(content, draw):
    table = pq.ParquetFile(pa.BufferReader(content)).read()
    if not table.num_columns or not table.num_rows:
        return content
    at, count = draw.randrange(table.num_columns), table.num_rows
    name, column, metadata = table.column_names[at], table.column(at), dict(table.schema.metadata or {})
    match draw.randrange(7):
        case 0:
            table = table.select(_reordered(range(table.num_columns), draw))
        case 1:
            table = table.take(pa.array(_reordered(range(count), draw), pa.int64()))
        case 2:
            table = table.set_column(at, draw.choice(WORDS), column)
        case 3:
            table = table.set_column(at, name, column.cast(draw.choice(COLUMN_TYPES), safe=False))
        case 4:
            times = pa.array(
                [2**62] * count, draw.choice([pa.timestamp("us"), pa.duration("s"), pa.timestamp("ns", "X")])
            )
            others = [pa.nulls(count), pa.array([[1]] * count), pa.array([b"\xff"] * count).view(pa.string()), times]
            table = table.set_column(at, name, draw.choice(others))
        case 5:
            values = column.to_pylist()
            values[draw.randrange(count)] = draw.choice(
                [None, draw.choice(WORDS) if "string" in str(column.type) else 1e200]
            )
            table = table.set_column(at, name, pa.array(values))
        case 6:
            metadata[b"pandas"] = damaged(metadata.get(b"pandas", b"{}"), ".json", draw)
    pq.write_table(table.replace_schema_metadata(metadata), target := io.BytesIO())
    return target.getvalue()


_BY_SUFFIX = {
    **dict.fromkeys((".csv", ".txt"), _in_text),
    **dict.fromkeys((".xml", ".rels"), _in_xml),
    ".json": _in_json,
    ".toml": _in_toml,
    ".parquet": _in_parquet,
}
