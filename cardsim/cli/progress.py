"""A progress bar on stderr, shown only on a terminal."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from cardsim.cli.output import printable

_REDRAW_SECONDS = 0.1
Advance = Callable[[str, int], None]


@contextmanager
def progress(**totals: int) -> Iterator[Advance]:
    """One bar for each name; `advance(name, steps)` moves it. No thread is started, so the caller may fork."""
    if not sys.stderr.isatty():
        yield lambda name, steps: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    console = Console(stderr=True, markup=False, highlight=False)
    with Progress(
        *columns, console=console, auto_refresh=False, transient=True, redirect_stdout=sys.stdout.isatty()
    ) as bars:
        tasks = {name: bars.add_task(printable(name), total=total) for name, total in totals.items()}
        drawn = 0.0

        def advance(name: str, steps: int) -> None:
            nonlocal drawn
            bars.advance(tasks[name], steps)
            if time.monotonic() - drawn > _REDRAW_SECONDS:
                bars.refresh()
                drawn = time.monotonic()

        yield advance
