"""Ensembles whose members are the years of a long run, or of several."""

from dataclasses import replace

import numpy as np

from ...errors import InputError, listing
from ...notes import Kind, Note
from ..pairing.ids import numberings
from ..pairing.sides import Members, Parameters
from .holding import Holding

YEARS_NOTE = "Years show variability, not how wrong the model is. Allow for that with --model-error."


def split_years(holding: Holding) -> Holding:
    """With each whole calendar year of each member as a member."""
    assert holding.models is not None
    notes, partial = list(holding.notes), []
    whole = [run.time.whole_years() for run in holding.models]
    for run, years in zip(holding.models, whole, strict=True):
        if run.time.doubt:
            raise InputError(f"The years of {run.name} cannot be told apart. {run.time.doubt}")
        if run.time.is_climatology or np.median(run.time.days) > 400:
            raise InputError(f"{run.name} holds means over several years. Give a run, or leave out --members years.")
        partial += (
            [f"{run.name} {year}" for year in np.setdiff1d(run.time.year, years)] if run.time.is_dated else [run.name]
        )
    pairs = [(member, year) for member, run in enumerate(holding.run) if run >= 0 for year in whole[run]]
    if len(pairs) < 2:
        raise InputError(
            f"--members years needs two whole calendar years or more, and {holding.models[0].name} has "
            f"{holding.time.description}. Give a longer run, or leave the option out."
        )
    if partial:
        notes.append(f"Left out, as not whole years: {listing(partial, 5)}.")
    notes.append(Note(f"Each whole year is a member: {len(pairs):,} in all. {YEARS_NOTE}", Kind.MEMBERS))
    runs = holding.members.labels or [str(each + 1) for each in range(holding.members.count)]
    labels = [f"{runs[member]} {year}" if len(runs) > 1 else str(year) for member, year in pairs]
    members, (old, years) = Members(holding.members.name, len(labels), labels, numberings(labels)), np.array(pairs).T
    run_of, place, own = holding.run[old], holding.place[old], Parameters(members.name, {})
    return replace(holding, members=members, run=run_of, place=place, years=years, own=own, notes=notes)
