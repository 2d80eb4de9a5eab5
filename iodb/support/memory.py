"""Refuses an array that cannot fit, before it is built."""

from contextlib import suppress
from pathlib import Path

from iodb.errors import TooLargeError

SURELY_FITS = 200e6
SELECT = "Ask for some rows or columns, as in db.matrix(name, rows=..., columns=...), for sparse=True, or use SQL."


def available() -> float:
    """Bytes. A container may have less than its machine."""
    import psutil

    free = float(psutil.virtual_memory().available)
    with suppress(OSError, ValueError, KeyError):
        group = Path("/sys/fs/cgroup")
        used = dict(line.split() for line in (group / "memory.stat").read_text().splitlines())["anon"]
        free = min(free, int((group / "memory.max").read_text()) - int(used))
    with suppress(ImportError):
        import resource

        limit = resource.getrlimit(resource.RLIMIT_AS)[0]
        free = min(free, limit - psutil.Process().memory_info().vms) if limit > 0 else free
    return free


def fits(size: float) -> bool:
    return size < SURELY_FITS or size < available()


def require(shape: tuple[int, ...], what: str, way_out: str = SELECT, copies: float = 1) -> None:
    """`copies` counts the arrays of this shape that are needed at once."""
    size = 8.0 * copies
    for length in shape:
        size *= length
    if not fits(size):
        raise TooLargeError(
            f"{what} has {' x '.join(f'{length:,}' for length in shape)} cells and needs {size / 1e9:,.1f} GB, where"
            f" {max(available(), 0) / 1e9:,.1f} GB of memory are free. {way_out}"
        )
