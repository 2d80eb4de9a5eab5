"""Keeps users' text as text: no spreadsheet runs it from a CSV file, and no label steers a terminal."""

import re

# A lone sign and a plain number are no formulas.
_FORMULA = re.compile(r"\s*(=|(?!([-+@]|[-+]\d+\.?\d*)\Z)[-+@])")


def inert(text: str) -> str:
    """The text, behind an apostrophe if a spreadsheet would take it for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def hidden(text: str) -> str:
    """Like `inert`, but so that `revealed` can undo it: an apostrophe that is part of the text gets one too."""
    return f"'{text}" if _FORMULA.match(text.lstrip("'")) else text


def revealed(text: str) -> str:
    return text.removeprefix("'") if _FORMULA.match(text.lstrip("'")) else text


# Control characters, and those that break the line or would reverse the figures after them.
STEERING = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """One line, with such characters spelt out as Python would."""
    return STEERING.sub(lambda match: ascii(match.group()).strip("'"), text)


def printable_lines(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))
