"""The command line: a second caller of the facade. Heavy modules are imported only by the commands that need them."""

import io
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from iodb.errors import InputError, IodbError, IodbWarning

_INTERRUPTED = 130  # the exit status that shells give to Ctrl-C


def main(arguments: list[str] | None = None) -> None:
    with _without_traceback():
        # Left to find them itself, typer would expand *, ~, $x and %x% on Windows, in labels and SQL too.
        _run(sys.argv[1:] if arguments is None else arguments)


@contextmanager
def _without_traceback() -> Iterator[None]:
    """Ctrl-C within DuckDB or an import comes out as any kind of error, so the signal itself is noted."""
    pressed = False

    def interrupt(*details: object) -> None:
        nonlocal pressed
        pressed = True
        raise KeyboardInterrupt

    usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    listening = usual and threading.current_thread() is threading.main_thread()
    if listening:
        signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    except (KeyboardInterrupt, Exception) as error:
        if pressed or isinstance(error, KeyboardInterrupt):
            sys.exit(_INTERRUPTED)
        if not isinstance(error, IodbError | MemoryError | OSError):
            raise
        from iodb.cli.output import say

        say(f"Error: out of memory. {error}" if isinstance(error, MemoryError) else f"Error: {error}")
        sys.exit(1)
    finally:
        if listening:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def _run(arguments: list[str]) -> None:
    from iodb.cli import output
    from iodb.cli.app import app
    from iodb.cli.progress import Bars
    from iodb.support import progress

    # Windows would write to a pipe in its own code page, and change the line breaks within labels.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
    for argument in arguments:
        if argument.encode(errors="ignore").decode() != argument:
            raise InputError(
                f"The argument {argument!r} is no text in the encoding {sys.getfilesystemencoding()}. Set the terminal"
                " and its locale to UTF-8, or rename the file."
            )
    with warnings.catch_warnings(), progress.reported_to(Bars().task):
        warnings.simplefilter("always", IodbWarning)
        warnings.showwarning = lambda message, *details, **more: output.say(f"Warning: {message}")
        app(arguments, prog_name="iodb")
