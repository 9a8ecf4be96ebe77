"""`oedcore inspect` and `oedcore fit`."""

import os
from typing import Any

import click

from ..errors import InputError
from ..model.fitting import FitOptions, FittedModel
from ..model.reduction import Reduction
from ..model.store import save_model
from ..planning.describe import facts
from ..planning.loading import fit_options, load
from ..planning.settings import Settings
from .options import read_settings, setting_options
from .terminal import print_facts, print_notes, printable, progress_bar


def reduce_files(
    files: tuple[str, ...], parameters: str | None, settings: Settings, scheduler: str | None
) -> tuple[Reduction, FitOptions]:
    with progress_bar("Reading the ensemble") as progress:
        reduction, options = load(files, parameters, settings, scheduler, progress)
    return reduction, fit_options(options, settings)


def check_output(path: str, inputs: list[str | None]) -> None:
    """Refuse, before the work, a name that cannot be written or that would replace an input."""
    if not os.path.isdir(os.path.dirname(path) or "."):
        raise InputError(f"Cannot write {path}: its folder does not exist. Create it first.")
    if os.path.exists(path) and any(
        given and os.path.exists(given) and os.path.samefile(path, given) for given in inputs
    ):
        raise InputError(f"Writing {path} would replace an input. Choose another name.")


@click.command()
@click.argument("files", nargs=-1)
@setting_options("read", "model")
def inspect(files: tuple[str, ...], **values: Any) -> None:
    """Show what was found in an ensemble, what was dropped, and why."""
    reduction, options = reduce_files(files, values["parameters"], read_settings(values), values["scheduler"])
    model = None
    try:
        model = FittedModel(reduction, options)
    finally:  # what was found helps most when the fit fails
        print_facts(facts(reduction, model))
        for note in filter(None, (reduction.about.disclaimer, *(model.notes if model else reduction.about.notes))):
            click.echo(f"- {printable(note)}")


@click.command()
@click.argument("files", nargs=-1)
@click.option("-o", "--output", required=True, metavar="MODEL.nc", help="Where to save the model.")
@setting_options("read", "model")
def fit(files: tuple[str, ...], output: str, **values: Any) -> None:
    """Reduce an ensemble once and save the model. The other commands open it in the ensemble's place."""
    check_output(output, [*files, values["parameters"]])
    model = FittedModel(*reduce_files(files, values["parameters"], read_settings(values), values["scheduler"]))
    save_model(model, output)
    print_notes(model.notes)
    click.echo(f"Saved a model of {model.n_sites:,} sites and {model.n_parameters} parameters to {output}.")
