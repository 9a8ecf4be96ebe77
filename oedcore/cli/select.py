"""`oedcore select`."""

import json
from typing import Any

import click

from ..exports.writer import check_output
from ..planning.inputs.origin import Origin
from ..planning.inputs.request import Request
from ..plans import Plan
from ..settings import OPTIONS, flag
from .command import Command
from .options import given, with_options
from .printing import print_plan
from .terminal import print_notes, progress_bar


def plan_from(files: tuple[str, ...], values: dict[str, Any]) -> Plan:
    return Plan(Request(Origin.of(files or None)).changed(given(values), flag), watch=progress_bar)


@click.command(cls=Command)
@click.argument("files", nargs=-1)
@with_options(list(OPTIONS))
@click.option(
    "-o", "--output", metavar="FILE", multiple=True, help="Write .csv, .geojson, .nc, .html, or .json (a saved design)."
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON, and nothing else, on standard output.")
def select(files: tuple[str, ...], output: tuple[str, ...], as_json: bool, **values: Any) -> None:
    """Choose sensor sites. FILES is an ensemble or a saved model; without it, the demo."""
    plan = plan_from(files, values)
    for path in output:
        check_output(path, plan.request)
    summary = plan.summary()  # whatever is refused is refused before a file is written
    for path in output:
        plan.save(path)
    if as_json:
        click.echo(json.dumps(summary, indent=1, allow_nan=False))
    else:
        print_plan(plan)
    print_notes(plan.notes)
