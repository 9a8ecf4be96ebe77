"""What an ensemble's members are (parameter sets, models or years), and which are left out together."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError, listing
from ...notes import Kind, Note
from ..pairing.ids import numberings
from ..pairing.sides import Members, Parameters
from .inventory import Inventory
from .run_labels import name_runs

YEARS_NOTE = "Years show variability, not how wrong the model is. Allow for that with --model-error."


@dataclass(frozen=True)
class Membership:
    """What an ensemble's members are. Plain values, so that it can be saved as JSON."""

    kind: str = "parameters"
    """`parameters`, `models` or `years`."""
    names: tuple[str, ...] = ()
    groups: tuple[str, ...] = ()
    """A label for each member. Those that share one, such as a model's runs, are left out together."""

    def at(self, members: Iterable[int]) -> "Membership":
        members = list(members)
        return Membership(self.kind, *(tuple(labels[each] for each in members) for labels in (self.names, self.groups)))


def membership_of(inventory: Inventory, kept: list[int], names: list[str], has_parameters: bool) -> Membership:
    """Name the kept members, and group those that are too alike to test one another.

    Runs are grouped by model, if there are several models. Years are grouped by model if there are three or more, and
    otherwise into five stretches of adjacent years.
    """
    if has_parameters:
        return Membership("parameters", tuple(names), tuple(names))
    if inventory.models is None:  # the members' ids may name their models
        groups = name_runs(names, [""] * len(names), "")[1]
    else:
        groups = [inventory.models[run].model for run in inventory.run[kept]]
    if inventory.years is None:
        return Membership("models", tuple(names), tuple(groups if len(set(groups)) > 1 else names))
    if len(set(groups)) < 3:
        years = inventory.years[kept]
        label_of = {
            year: "-".join(dict.fromkeys(map(str, (stretch[0], stretch[-1]))))
            for stretch in np.array_split(np.unique(years), 5)
            for year in stretch
        }
        groups = [label_of[year] for year in years] if len(label_of) > 1 else names
    return Membership("years", tuple(names), tuple(groups))


def split_years(inventory: Inventory) -> Inventory:
    """Make a member of each whole calendar year of each run."""
    assert inventory.models is not None
    notes, partial = list(inventory.notes), []
    whole = [run.time.whole_years() for run in inventory.models]
    for run, years in zip(inventory.models, whole, strict=True):
        if run.time.doubt:
            raise InputError(f"The years of {run.name} cannot be told apart. {run.time.doubt}")
        if run.time.is_climatology or np.median(run.time.days) > 400:
            raise InputError(f"{run.name} holds means over several years. Give a run, or leave out --members years.")
        partial += (
            [f"{run.name} {year}" for year in np.setdiff1d(run.time.year, years)] if run.time.is_dated else [run.name]
        )
    pairs = [(member, year) for member, run in enumerate(inventory.run) if run >= 0 for year in whole[run]]
    if len(pairs) < 2:
        raise InputError(
            f"--members years needs two whole calendar years or more, and {inventory.models[0].name} has "
            f"{inventory.time.description}. Give a longer run, or leave the option out."
        )
    if partial:
        notes.append(f"Left out, as not whole years: {listing(partial, 5)}.")
    notes.append(Note(f"Each whole year is a member: {len(pairs):,} in all. {YEARS_NOTE}", Kind.MEMBERS))
    runs = inventory.members.labels or [str(each + 1) for each in range(inventory.members.count)]
    labels = [f"{runs[member]} {year}" if len(runs) > 1 else str(year) for member, year in pairs]
    members, (old, years) = Members(inventory.members.name, len(labels), labels, numberings(labels)), np.array(pairs).T
    run_of, place, own = inventory.run[old], inventory.place[old], Parameters(members.name, {})
    return replace(inventory, members=members, run=run_of, place=place, years=years, parameters=own, notes=notes)
