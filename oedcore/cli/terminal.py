"""Tables on standard output; notes and progress on standard error."""

import re
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager

import click
import pandas as pd
from rich import box
from rich.console import Console
from rich.progress import Progress as Bar
from rich.table import Table
from rich.text import Text

from ..common import Progress
from .encoding import as_shown

QUIET_SECONDS = 1.0
LOG_SECONDS = 10.0


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """A bar once the work has taken a moment; in a log, a line now and then."""
    console = Console(stderr=True)
    bar = Bar(console=console, transient=True)
    task = bar.add_task(label, total=1)
    due = time.monotonic() + (QUIET_SECONDS if console.is_terminal else LOG_SECONDS)

    def report(done: float) -> None:
        nonlocal due
        if time.monotonic() < due:
            return
        if console.is_terminal:
            bar.start()
            bar.update(task, completed=done)
        elif done > 0:
            click.echo(f"{label}: {done:.0%}", err=True)
            due = time.monotonic() + LOG_SECONDS

    try:
        yield report
    finally:
        if bar.live.is_started:
            bar.stop()


def printable(text: object) -> str:
    """Names come from users' files, and must not steer the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", str(text))


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        click.echo(f"Note: {printable(note)}", err=True)


def print_facts(facts: Mapping[str, str]) -> None:
    width = max(map(len, facts))
    for label, value in facts.items():
        click.echo(f"{label:<{width}}  {printable(value)}")


def print_table(title: str, frame: pd.DataFrame, formats: Mapping[str, tuple[str, str]]) -> None:
    """`formats` gives each column to show its heading and its format."""
    table = Table(title=title, title_justify="left", box=box.SIMPLE_HEAD)
    for heading, spec in formats.values():
        table.add_column(as_shown(heading), justify="right" if spec else "left")
    for row in frame[list(formats)].itertuples(index=False):
        cells = (format(cell, spec) for cell, (_, spec) in zip(row, formats.values(), strict=True))
        table.add_row(*(Text(as_shown(printable(cell))) for cell in cells))
    Console().print(table)
