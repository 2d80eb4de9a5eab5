"""Refuses an array that cannot fit, before it is built."""

import math
from contextlib import suppress
from pathlib import Path

from iodb.errors import TooLargeError

SURELY_FITS = 200e6  # bytes; for less, the system is not asked
BYTES_PER_CELL = 8.0
SELECT = "Ask for some rows or columns, as in db.matrix(name, rows=..., columns=...), for sparse=True, or use SQL."


def available() -> float:
    """Bytes. A container or a process may have less than its machine."""
    import psutil

    return min(float(psutil.virtual_memory().available), _left_in_container(), _left_to_process())


def _left_in_container() -> float:
    with suppress(OSError, ValueError, KeyError):
        group = Path("/sys/fs/cgroup")
        used = dict(line.split() for line in (group / "memory.stat").read_text().splitlines())["anon"]
        return int((group / "memory.max").read_text()) - int(used)
    return math.inf


def _left_to_process() -> float:
    import psutil

    with suppress(ImportError):  # Windows has no such limit
        import resource

        limit, _ = resource.getrlimit(resource.RLIMIT_AS)
        if limit > 0:
            return limit - psutil.Process().memory_info().vms
    return math.inf


def fits(size: float) -> bool:
    return size < SURELY_FITS or size < available()


def require(shape: tuple[int, ...], what: str, way_out: str = SELECT, copies: float = 1) -> None:
    """`copies` counts the arrays of this shape that are needed at once."""
    size = BYTES_PER_CELL * copies * math.prod(shape)
    if not fits(size):
        raise TooLargeError(
            f"{what} has {' x '.join(f'{length:,}' for length in shape)} cells and needs {size / 1e9:,.1f} GB, where"
            f" {max(available(), 0) / 1e9:,.1f} GB of memory are free. {way_out}"
        )
