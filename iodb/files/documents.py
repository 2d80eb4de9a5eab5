"""JSON and TOML, which are read as a whole."""

import json
import re
import tomllib
from typing import Any

from iodb.errors import InputError
from iodb.files.source import File
from iodb.files.text import read_text
from iodb.support import limits

_MOST_DOTS = 200  # tomllib's memory grows with the square of the parts of a dotted key


def read_json(file: File) -> dict[str, Any]:
    return parse_json(read_text(file, limits.DOCUMENT), str(file))


def parse_json(text: str, place: str) -> dict[str, Any]:
    try:
        content = json.loads(text)
        if re.search(r"\\ud[89a-f]", text, re.I):  # half of a surrogate pair is valid JSON, but no text
            json.dumps(content, ensure_ascii=False).encode()
    except (ValueError, RecursionError) as error:
        raise InputError(f"{place} is not valid JSON: {error}. Correct it, or fetch it again.") from None
    if not isinstance(content, dict):
        raise InputError(f"{place} should hold a JSON object. Correct it, or fetch it again.")
    return content


def parse_toml(text: str, place: str, hint: str) -> dict[str, Any]:
    dots = max((line.count(".") for line in text.split("\n") if not line.startswith("#")), default=0)
    limits.require(dots, _MOST_DOTS, "dots in one line", place, "Check that it is the right file.")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{place} is not valid TOML: {error}. {hint}") from None
