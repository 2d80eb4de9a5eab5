"""Notes: what a user should know of a call that is sound. They are no warnings, and never turn into errors."""

import logging
import sys
from collections.abc import Hashable

from iodb.support.escaping import printable
from iodb.support.notebook import in_kernel


class _Printer(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # A notebook paints standard error red. Elsewhere standard output may be a result, on its way to a file.
        print(f"Note: {printable(record.getMessage())}", file=sys.stdout if in_kernel() else sys.stderr)


_logger = logging.getLogger("iodb")
_logger.addHandler(_Printer())
_logger.propagate = False
if _logger.level == logging.NOTSET:
    _logger.setLevel(logging.INFO)


def note_once(message: str, told: set[Hashable]) -> None:
    """`told` is what its Database has said already."""
    if message not in told:
        told.add(message)
        _logger.info(message)
