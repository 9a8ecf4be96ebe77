"""`oedcore inspect` and `oedcore fit`."""

from typing import Any

import click

from ..errors import counted
from ..exports.writer import check_output
from ..planning.results.observations import check_warnings
from ..planning.results.sentences import facts, pairing
from .command import Command
from .options import named, with_options
from .select import plan_from
from .terminal import print_facts, print_notes, printable

MODEL_OPTIONS = [*named("read", "model"), "observations", "existing", "snap_km"]
"""The last three are for `--errors fit`."""


@click.command(cls=Command)
@click.argument("files", nargs=-1)
@with_options(MODEL_OPTIONS)
def inspect(files: tuple[str, ...], **values: Any) -> None:
    """Show what was found in an ensemble, what was dropped and why, and which file went with which row."""
    plan = plan_from(files, values)
    reduction, model = plan.reduction, None
    try:
        model = plan.model
    finally:  # what was found helps most when the fit fails
        print_facts(facts(reduction, model))
        for note in filter(None, (reduction.about.disclaimer, *(model.notes if model else reduction.about.notes))):
            click.echo(f"- {printable(note)}")
        if (pairs := pairing(reduction)) is not None:
            for member, file, row in pairs.itertuples(index=False):
                click.echo(printable(f"Member {member}: {file} with {row}"))


@click.command(cls=Command)
@click.argument("files", nargs=-1)
@click.option("-o", "--output", required=True, metavar="MODEL.nc", help="Where to save the model.")
@with_options(MODEL_OPTIONS)
def fit(files: tuple[str, ...], output: str, **values: Any) -> None:
    """Reduce an ensemble once and save the model. The other commands open it in the ensemble's place."""
    plan = plan_from(files, values)
    check_output(output, plan.request, "model")
    plan.save(output, "model")
    model = plan.model
    print_notes([*model.notes, *(plan.observed.notes if plan.observed else ()), *check_warnings(plan)])
    if plan.observed:
        print_notes(["A saved model holds the errors' sizes, but no towers. Give --observations to select as well."])
    parameters = counted(len(model.parameter_names), "parameter")
    click.echo(f"Saved a model of {model.n_sites:,} sites and {parameters} to {output}.")
