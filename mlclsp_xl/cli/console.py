"""Text for a terminal, whatever the planner's names hold and whatever the terminal can show."""

import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click

# A cell may hold line breaks, or the codes that steer a terminal.
_CONTROLS = dict.fromkeys([*range(32), *range(127, 160)], " ")


def accept_any_text() -> None:
    """Files and pipes get UTF-8, not Windows' narrow code page, unless the user has chosen an encoding."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            as_it_is = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=None if as_it_is else "utf-8", errors="backslashreplace")


def say(*lines: str, aside: bool = False) -> None:
    """Print to standard output, or `aside` to standard error."""
    for line in lines:
        click.echo(line.translate(_CONTROLS), err=aside)


def warn(*lines: str) -> None:
    say(*lines, aside=True)


@contextmanager
def progress_line(opening: str) -> Iterator[Callable[[str], None]]:
    """Yields a function that rewrites one line of standard error, where that is a terminal."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield lambda text: None
        return
    from rich.console import Console
    from rich.live import Live
    from rich.spinner import Spinner
    from rich.text import Text

    spinner = Spinner("line", Text(opening))
    with Live(spinner, console=Console(stderr=True), transient=True, refresh_per_second=8):
        yield lambda text: spinner.update(text=Text(text.translate(_CONTROLS)))
