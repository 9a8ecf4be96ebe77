"""From what the files hold to one field, with one grid, one time axis and one set of units."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ...common import Box, Floats, Ints
from ...errors import InputError, listing
from ...notes import Kind, warning
from ..contents.headers import Header
from ..contents.inventory import Inventory, ModelRun
from ..decoding.timeaxis import TimeAxis
from ..units import conversion_factor, parse_units
from .common_cells import CommonCells, NativeRun, attributed, on_own_grid, on_regular_grid
from .common_steps import StepMap, shared_steps, yearly_steps
from .stack import Stack

PROBED_STEPS = 12


@dataclass(frozen=True, eq=False)
class Joined:
    field: Stack
    cells: CommonCells
    time: TimeAxis
    units: str


def join_members(
    inventory: Inventory, kept: Ints, regrid: float | None, domain: Box | None, stated_units: str, notes: list[str]
) -> Joined:
    """Put the `kept` members on common cells, time steps and units. `stated_units` replace those of every file."""
    # Members that are not of different models share one header, and so are one part.
    runs = inventory.models or [ModelRun(inventory.members.name, "", inventory.header, inventory.time)]
    used, part = np.unique(
        inventory.run[kept] if inventory.models else np.zeros(len(kept), dtype=int), return_inverse=True
    )
    runs = [runs[each] for each in used]
    names = [run.name for run in runs]
    notes += attributed(names, [(*run.header.notes, *run.time.notes) for run in runs])

    if inventory.years is not None:
        pairs, timing = np.unique(np.column_stack([part, inventory.years[kept]]), axis=0, return_inverse=True)
        timed = pairs[:, 0].tolist()
        time, step_maps = yearly_steps([runs[each].time for each in timed], pairs[:, 1].tolist(), notes)
    elif len(runs) > 1:
        timed, timing = list(range(len(runs))), part
        time, step_maps = shared_steps([run.time for run in runs], names, notes)
    else:
        timed, timing, time, step_maps = [0], part, runs[0].time, [StepMap.whole(runs[0].time)]
    units, own_units = _common_units(runs, stated_units, notes)
    timings = [
        _timing(runs[each], step_map, own_units[each], units) for each, step_map in zip(timed, step_maps, strict=True)
    ]

    natives, place = [], np.empty(len(kept), dtype=int)
    for number, run in enumerate(runs):
        members = kept[part == number]
        keys = np.column_stack([inventory.run[members], inventory.place[members]])
        _, firsts, places = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        place[part == number] = places.ravel()
        start = int(step_maps[timed.index(number)].own.min())
        probed = slice(start, start + PROBED_STEPS) if inventory.models else slice(None)
        natives.append(NativeRun(run.name, run.header, inventory, members[firsts], len(run.time), probed))
    cells = on_own_grid(natives, domain, notes) if regrid is None else on_regular_grid(natives, regrid, domain, notes)
    return Joined(Stack(cells.parts, timings, part, timing.ravel(), place, cells.sum_area), cells, time, units)


def _common_units(runs: list[ModelRun], stated: str, notes: list[str]) -> tuple[str, list[str]]:
    """The units that most have, and those that each run is taken to be in."""
    own, variable = [run.header.units for run in runs], runs[0].header.layout.variable
    if stated:
        if set(own) != {stated}:
            given = listing((repr(units) if units else "no units" for units in dict.fromkeys(own)), 4)
            notes.append(f"{variable} was taken to be in {stated} (--units); the files give {given}.")
        parsed = filter(None, map(parse_units, set(own))) if len(set(own)) > 1 else ()
        if len({(round(np.log(each.size), 6), each.period) for each in parsed if each.amount}) > 1:
            text = (
                "the files state different units, and --units replaced them all. Leave it out to have them converted."
            )
            notes.append(warning(text, Kind.MEMBERS))
        return stated, [stated] * len(runs)
    if len(set(own)) == 1:
        return own[0], own
    known = [units for units in own if parse_units(units)]
    if not known:
        notes.append(
            warning(f"the members' units ({listing(dict.fromkeys(own), 4)}) are not known. Give --units.", Kind.MEMBERS)
        )
        return own[0], [own[0]] * len(runs)
    usual = Counter(known).most_common(1)[0][0]
    for run, units in zip(runs, own, strict=True):
        if units not in known:
            notes.append(
                warning(
                    f"the units of {run.name} ({units or 'none are given'}) are not known, and were taken to be "
                    f"{usual}, as the others' are.",
                    Kind.MEMBERS,
                )
            )
    own = [units if units in known else usual for units in own]
    converted = [f"{run.name} ({units})" for run, units in zip(runs, own, strict=True) if units != usual]
    if converted:
        notes.append(f"Converted to {usual}: {listing(converted)}.")
    return usual, own


def _timing(run: ModelRun, step_map: StepMap, units: str, wanted: str) -> csr_array:
    """(steps, the run's steps): the weight of each in a mean over time, times the factor between the units."""
    time, (own, step) = run.time, (step_map.own, step_map.step)
    weights: Floats = time.days[own] / np.bincount(step, time.days[own])[step]
    if _adds_up(run.header, units):
        weights = np.ones(len(own))
    if units != wanted:
        weights = weights * _factor(run, own, units, wanted)
    return csr_array((weights, (step, own)), shape=(step.max() + 1, len(time)))


def _adds_up(header: Header, units: str) -> bool:
    """Whether each value is an amount for its own time step, so that a longer step holds their sum."""
    if not header.methods.time_sum and not re.search("step", units):
        return False
    parsed = parse_units(units)
    return parsed is None or parsed.period in ("", "step")


def _factor(run: ModelRun, own: Ints, units: str, wanted: str) -> Floats:
    time = run.time
    year_days = time.year_days[own] if time.is_dated else 365.0
    month_days = np.where(np.abs(time.days[own] - 30) < 3, time.days[own], year_days / 12)
    try:
        return conversion_factor(units, wanted, run.header.substance, month_days=month_days, year_days=year_days)
    except InputError:
        raise InputError(
            f"{run.name} is in {units}, which cannot be converted to the others' {wanted}. Leave its files out; or if "
            "the files' units are wrong, give the right ones for all with --units."
        ) from None
