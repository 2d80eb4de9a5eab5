"""The command line: a second caller of the facade. Heavy modules are imported only by the commands that need them."""

import io
import os
import sys
import warnings

from iodb.errors import IodbError, IodbWarning


def main(arguments: list[str] | None = None) -> None:
    try:
        _run(arguments)
    except KeyboardInterrupt:
        sys.exit(130)


def _run(arguments: list[str] | None) -> None:
    from iodb import progress
    from iodb.cli import bars, output
    from iodb.cli.app import app

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")  # labels may be in any script, also on Windows
    try:
        with warnings.catch_warnings(), progress.reported_to(bars.Bars().task):
            warnings.simplefilter("always", IodbWarning)
            warnings.showwarning = lambda message, *details, **more: output.say(f"Warning: {message}")
            app(arguments, prog_name="iodb")
    except IodbError as error:
        output.say(f"Error: {error}")
        sys.exit(1)
    except MemoryError as error:
        output.say(f"Error: out of memory. {error}")
        sys.exit(1)
    except OSError as error:  # of standard output; keep Python from trying it again on exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):  # as with `| head`
            output.say(f"Error: {error}")
            sys.exit(1)
