"""`oedcore select`."""

import json
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click
import pandas as pd

from .. import limits
from ..assess import heldout
from ..assess.bound import upper_bound
from ..assess.learning import explained_share, learning
from ..assess.stability import resample
from ..errors import InputError, listing
from ..exports import formats as exports
from ..files import atomic_write
from ..model.fitting import FittedModel
from ..planning.handmade import read_sites
from ..planning.loading import reading_like
from ..planning.outcome import Inputs, Outcome, choose, compare
from ..planning.saved import SavedDesign, read_design, write_design
from ..planning.settings import DEFAULTS
from ..planning.siting import ROLES, resolve
from ..reading.blobs import Blob
from .models import check_output, reduce_files
from .options import read_attachments, read_settings, setting_options
from .printing import print_outcome
from .terminal import print_notes, progress_bar


def _report(outcome: Outcome) -> bytes:
    from ..exports.report import design_report

    return bytes(design_report(outcome))


WRITERS: dict[str, Callable[[Outcome], bytes]] = {
    ".csv": exports.sites_csv,
    ".geojson": exports.sites_geojson,
    ".nc": exports.result_netcdf,
    ".html": _report,
    ".json": write_design,
}


@click.command()
@click.argument("files", nargs=-1)
@setting_options("read", "model", "select", "site")
@click.option("--bound", is_flag=True, help="Certify how near the best possible the design is.")
@click.option("--validate", is_flag=True, help="Cross-validate by member, repeating the selection in each fold.")
@click.option("--against", metavar="FILE", multiple=True, help="Validate on a second ensemble instead.")
@click.option("--against-parameters", metavar="TABLE", help="The second ensemble's parameters.")
@click.option("--learned", is_flag=True, help="Show what is learned about each parameter.")
@click.option("--stability", is_flag=True, help="Show how often each site is chosen when members are resampled.")
@click.option("--compare", metavar="TABLE", help="Score a hand-made design against the algorithms'.")
@click.option("--design", metavar="FILE", help="Start from a saved design's settings and side files.")
@click.option(
    "-o", "--output", metavar="FILE", multiple=True, help="Write .csv, .geojson, .nc, .html, or .json (a saved design)."
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON, and nothing else, on standard output.")
def select(files: tuple[str, ...], as_json: bool, **values: Any) -> None:
    """Choose sensor sites. FILES is an ensemble or a saved model; without it, the demo."""
    _check_files(files, values)
    saved = read_design(Blob.of(values["design"], limits.DESIGN_BYTES)) if values["design"] else None
    outcome = _assessed(_chosen(files, values, saved), values)
    notes = [mismatch] if saved and (mismatch := saved.mismatch(outcome)) else []
    extras = _extras(outcome, values, notes)
    for path in values["output"]:
        with atomic_write(path) as scratch:
            scratch.write_bytes(WRITERS[Path(path).suffix.lower()](outcome))
    if as_json:
        result = exports.summary(outcome) | {name: exports.records(table) for name, table in extras.items()}
        result["notes"] += notes
        click.echo(json.dumps(result, indent=1, allow_nan=False))
    else:
        print_outcome(outcome, extras)
    print_notes(outcome.notes + notes)


def _check_files(files: tuple[str, ...], values: dict[str, Any]) -> None:
    if values["against_parameters"] and not values["against"]:
        raise InputError("--against-parameters describes a second ensemble. Name it with --against.")
    inputs = [*files, *(path for name in (*ROLES, "against") for path in values[name])]
    inputs += [values[name] for name in ("parameters", "against_parameters", "compare")]
    for path in values["output"]:
        if Path(path).suffix.lower() not in WRITERS:
            raise InputError(f"Cannot tell the format of {path} from its name. End it with {listing(WRITERS)}.")
        check_output(path, inputs)


def _chosen(files: tuple[str, ...], values: dict[str, Any], saved: SavedDesign | None) -> Outcome:
    automatic = values["shrinkage"] == "auto"
    settings = read_settings(
        values | {"shrinkage": None} if automatic else values, saved.settings if saved else DEFAULTS
    )
    attachments = read_attachments(values)
    if saved:
        attachments += tuple(each for each in saved.inputs.attachments if not values[each[0]])
        if saved.inputs.files and not files:
            raise InputError(f"{saved.name} was made from {listing(saved.inputs.files, 3)}. Give that as FILE.")
    reduction, options = reduce_files(files, values["parameters"], settings, values["scheduler"])
    model = FittedModel(reduction, replace(options, shrinkage=1.0) if automatic else options)
    siting = resolve(model.grid, settings, attachments)
    if automatic:
        with progress_bar("Choosing the shrinkage") as progress:
            best = heldout.best_shrinkage(model, partial(choose, settings=settings, siting=siting), progress)
        model, settings = model.refit(shrinkage=best), replace(settings, shrinkage=best)
    with progress_bar("Choosing sites") as progress:
        design = choose(model, settings, siting, values["scheduler"], progress)
    names = tuple(Path(file).name for file in files)
    inputs = Inputs(names, values["parameters"] and Path(values["parameters"]).name, attachments)
    return Outcome(model, settings, inputs, siting, design)


def _assessed(outcome: Outcome, values: dict[str, Any]) -> Outcome:
    model, settings, siting = outcome.model, outcome.settings, outcome.siting
    if values["bound"]:
        with progress_bar("Bounding the best design") as progress:
            outcome = replace(
                outcome, bound=upper_bound(model, settings.k, constraints=siting.constraints, progress=progress)
            )
    if values["against"]:
        alike = reading_like(model.reduction, settings)
        other = reduce_files(values["against"], values["against_parameters"], alike, values["scheduler"])[0]
        return replace(outcome, held_out=heldout.against(model, outcome.design, other))
    if values["validate"]:
        with progress_bar("Cross-validating") as progress:
            selector = partial(choose, settings=settings, siting=siting)
            return replace(
                outcome, held_out=heldout.cross_validate(outcome.design, heldout.folds(model), selector, progress)
            )
    return outcome


def _extras(outcome: Outcome, values: dict[str, Any], notes: list[str]) -> dict[str, pd.DataFrame]:
    model, settings, siting, design = outcome.model, outcome.settings, outcome.siting, outcome.design
    tables = {}
    where = design.to_frame()[["rank", "lat", "lon"]]
    if values["learned"]:
        learned = learning(model, design.network)
        tables["learned"] = pd.DataFrame(
            {
                "parameter": model.parameter_names,
                "prior_sd": learned.prior_sd,
                "posterior_sd": learned.posterior_sd,
                "reduction": learned.reduction,
                "correlations": learned.correlation.tolist(),
            }
        )
        tables["linear_fit"] = where.assign(r_squared=explained_share(model)[design.indices])
    if values["stability"]:
        with progress_bar("Resampling members") as progress:
            found = resample(
                model, partial(choose, settings=settings, siting=siting), seed=settings.seed, progress=progress
            )
        tables["stability"] = where.assign(
            chosen=found.frequency[design.indices], nearby=found.nearby[design.indices], radius_km=found.radius_km
        )
    if values["compare"]:
        sites, remarks = read_sites(Blob.of(values["compare"]), model.grid, settings, siting)
        notes += remarks
        with progress_bar("Comparing designs") as progress:
            tables["comparison"] = compare(model, settings, siting, sites, progress)
    return tables
