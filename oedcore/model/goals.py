"""Goals: a variable's total over an area and a year, its map, or any number that each member has."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import limits
from ..common import Box, Floats, Mask
from ..errors import InputError, RemediableError, listing, real_number
from ..notes import Kind, warning
from ..parse import check_months
from ..reading.ensemble import Ensemble
from ..reading.pairing.roster import member_values
from ..reading.tables.frames import as_blob
from ..reading.tables.gis_layers import sites_inside
from ..reading.units import parse_units
from .moments.reduction import Reduction
from .moments.sampling import plan_samples
from .options import Goal, NoGoalError
from .total_units import TotalUnits, total_units

TOTAL, MAP = "total", "map"
FIT_AGAIN = "This saved model was made before goals were offered. Fit the ensemble again."


def goal_names(goal: str | Sequence[str] | None) -> tuple[str, ...]:
    names = goal.split(",") if isinstance(goal, str) else goal or ()
    if not isinstance(names, Sequence) or not all(isinstance(name, str) for name in names):
        raise InputError(f"A goal is {TOTAL!r} or a column's name, not {goal!r}. Give numbers as goal_table.")
    return tuple(dict.fromkeys(name.strip() for name in names if name.strip()))


def check_goal(goal: str | Sequence[str] | None, box: Any, region: Any, table: Any) -> tuple[str, ...]:
    """The goals' names, after the checks that need no data."""
    names = goal_names(goal)
    if TOTAL not in names and (_boxes(box) or _regions(region)):
        raise InputError("A goal's box or region says where to take a total. Add --goal total, or leave it out.")
    if table is not None and not set(names) - {TOTAL}:
        raise InputError("A goal table holds a number for each member. Name its column with --goal NAME.")
    return names


def check_before_reading(
    ensemble: Ensemble, samples: str, months: Sequence[int] | None, goal: str | Sequence[str] | None, table: Any
) -> None:
    """The checks that need only the headers, so that a slip does not cost a pass over the data."""
    columns = list(ensemble.member_values.values.columns)
    if not goal_names(goal) and not len(ensemble.parameters.columns):
        raise NoGoalError(ensemble.name, columns)
    for name in goal_names(goal):
        if name == TOTAL or (name == MAP and table is None and name not in (*columns, *ensemble.parameters.columns)):
            plan = plan_samples(ensemble.time, ensemble.coverage.steps, samples, check_months(months))
            _check_one_sample(name, samples, 1 if samples == "record" else len(plan.strata))
        elif table is not None:
            member_values(ensemble.roster, table, [name])
        elif name not in columns and name not in ensemble.parameters.columns:
            raise _no_such_goal(name, ensemble.name, [TOTAL, MAP, *columns])


def resolve_goals(
    reduction: Reduction,
    goal: str | Sequence[str] | None,
    goal_box: Box | Sequence[Box] | None = None,
    goal_region: Any = None,
    goal_table: Any = None,
    known: Sequence[Goal] = (),
) -> tuple[Goal, ...]:
    """Goals as plain values. A total covers the candidates in any box or region given, or else all of them.

    Without a table, the numbers of a `known` goal are used again.
    """
    kept = {each.name: each for each in known if goal_table is None}
    goals = []
    for name in check_goal(goal, goal_box, goal_region, goal_table):
        if name == TOTAL:
            goals.append(_total(reduction, _boxes(goal_box), _regions(goal_region)))
        elif name == MAP and name not in (*kept, *goal_columns(reduction, goal_table)):
            _check_one_sample(MAP, reduction.about.samples, len(reduction.moments.stratum))
            goals.append(Goal(MAP, reduction.about.units))
        else:
            goals.append(kept.get(name) or per_member(reduction, name, goal_table))
    if len(goals) > 1 and any(each.is_map for each in goals):
        raise InputError("The map is a goal by itself. Give --goal map alone, or leave it out.")
    return tuple(goals)


def goal_columns(reduction: Reduction, goal_table: Any = None) -> list[str]:
    """The table's columns if there is one, or else the ensemble's own numbers for each member."""
    if goal_table is not None:
        return list(_read_table(reduction, goal_table, None).values.columns)
    return [*reduction.about.member_columns, *reduction.varying]


def per_member(reduction: Reduction, name: str, table: Any = None) -> Goal:
    about, notes = reduction.about, ()
    units = about.member_units.get(name, "")
    if table is not None:
        found = _read_table(reduction, table, [name])
        values = found.values.to_numpy(dtype=float)[reduction.positions, 0]
        units, notes = next(iter(found.units.values()), ""), tuple(found.notes)
    elif name in about.parameters:
        column = list(about.parameters).index(name)
        values = reduction.x_centre[column] + reduction.x_scale[column] * reduction.moments.x[:, column]
    elif name in about.member_columns and reduction.member_values is not None:
        values = reduction.member_values[:, list(about.member_columns).index(name)]
    else:
        raise _no_such_goal(name, about.name, [TOTAL, MAP, *goal_columns(reduction)])
    return Goal(name, units, None, tuple(float(value) if np.isfinite(value) else None for value in values), notes)


def total_weights(reduction: Reduction, goal: Goal) -> Floats:
    """(sites, values held for each): what turns them into the total, in its units."""
    about, units = reduction.about, _units(reduction)
    assert about.days is not None and goal.sites is not None
    days, sites = np.array(about.days), list(goal.sites)
    months = np.array([1.0 if month else 12.0 for _, month in about.columns]) * (days > 0)
    spans = {"days": days, "months": months, "steps": np.array(reduction.basis.steps), "share": days / days.sum()}
    area = reduction.area[sites] if units.by_area and reduction.area is not None else np.ones(len(sites))
    weights = np.zeros((len(reduction.grid), len(days)))
    weights[sites] = units.factor * np.outer(area, spans[units.span])
    return weights


def total_over(reduction: Reduction, sites: Sequence[int], remarks: Sequence[str] = ()) -> Goal:
    notes = (*total_account(reduction, sites), *reduction.about.total_notes, *remarks)
    return Goal(TOTAL, _units(reduction).units, tuple(sites), None, notes)


def total_account(reduction: Reduction, sites: Sequence[int] | None = None) -> list[str]:
    """One line on how the total over these sites (by default, all) is formed; then what was assumed or is in doubt."""
    about, basis, units = reduction.about, reduction.basis, _total_units(reduction)
    if units.by_area and reduction.area is None:
        return [" ".join(basis.notes or about.total_notes) or FIT_AGAIN]
    chosen = list(range(len(reduction.grid)) if sites is None else sites)
    where = f"{len(chosen):,} of the {len(reduction.grid):,} candidate cells"
    if reduction.area is not None and not about.area_included:
        km2 = reduction.area[chosen].sum() / 1e6
        where = f"{km2 / 1e6:.4g} million km² in {where}" if km2 >= 1000 else f"{km2:.3g} km² in {where}"
    weight = f" × {basis.area or 'the saved areas'}" if units.by_area else ", already a sum over each cell"
    year = "its sums added up over a year" if units.span == "steps" else "over a year"
    if units.span == "share" and not units.units.endswith("yr-1"):
        year = "as a mean over the year, not a sum"
    line = (
        f"The total, in {units.units}, is {about.variable} ({about.units or 'no units'}){weight}, {year}, on {where}."
    )
    return [line, *units.notes, *(basis.notes if units.by_area else ()), *_summed_rate(reduction, units)]


def _summed_rate(reduction: Reduction, units: TotalUnits) -> list[str]:
    """A warning if the file calls its values sums, and their units are those of a rate over another period."""
    about, basis = reduction.about, reduction.basis
    if not basis.time_included or units.span == "steps":
        return []
    parsed = parse_units(about.units)
    per_year = {"day": 365, "month": 12, "year": 1}.get(parsed.period, 0) if parsed else 0
    is_per_step = basis.steps is not None and abs(sum(basis.steps) - per_year) < 0.02 * per_year
    if is_per_step and not re.search(r"\b(s|sec|seconds?|min|h|hr|hours?)\b", about.units):
        return []
    return [
        warning(
            f"{about.variable} is called a sum over time (time: sum), but its units ({about.units}) are a rate's, "
            'and it was taken as one. If each value is a sum, give units with no time, such as --units "gC m-2".',
            Kind.GOAL,
        )
    ]


def member_means(reduction: Reduction) -> Floats:
    """(members, values): each member's mean over its samples, less a shift."""
    means = reduction.moments.member_means
    if means is not None:
        return means
    if reduction.about.roster is None:
        raise InputError(FIT_AGAIN)
    raise InputError(
        f"This needs each member's mean in every cell, and {reduction.members:,} members by {len(reduction.grid):,} "
        f"cells are above the limit of {limits.MEMBER_MEANS:,} values. Use fewer members, or a smaller region."
    )


def _total(reduction: Reduction, boxes: list[Box], regions: list[Any]) -> Goal:
    _units(reduction)
    grid = reduction.grid
    inside: Mask = np.full(len(grid), not (boxes or regions))
    notes: list[str] = []
    for box in boxes:
        inside |= grid.in_box(box)
    for region in regions:
        found, remarks = sites_inside(as_blob(region, "goal_region"), grid)
        inside |= found
        notes += remarks
    if not inside.any():
        raise InputError(
            f"No candidate cell lies in the goal's box or region. The cells span latitude {grid.lat.min():g} to "
            f"{grid.lat.max():g}, longitude {grid.lon.min():g} to {grid.lon.max():g}."
        )
    return total_over(reduction, np.flatnonzero(inside).tolist(), notes)


def _total_units(reduction: Reduction) -> TotalUnits:
    about, basis = reduction.about, reduction.basis
    return total_units(about.units, about.variable, about.area_included, basis.time_included, basis.substance)


def _units(reduction: Reduction) -> TotalUnits:
    """The total's units, once it is known that this reduction can give one."""
    about = reduction.about
    _check_one_sample(TOTAL, about.samples, len(reduction.moments.stratum))
    if about.days is None:
        raise InputError(" ".join(about.total_notes) or FIT_AGAIN)
    units = _total_units(reduction)
    if units.by_area and reduction.area is None:
        raise InputError(total_account(reduction)[0])
    if units.span == "steps" and reduction.basis.steps is None:
        raise InputError(
            f"Each value of {about.variable} is a sum over its time step, and the steps' lengths are not known. Fit "
            'the ensemble again with dates, or with units that say them, such as --units "gC m-2 month-1".'
        )
    return units


def _check_one_sample(goal: str, samples: str, count: int) -> None:
    if count > 1:
        raise RemediableError(
            f"A {goal} needs one sample per member, and --samples {samples} gives {count:,}. "
            "Use --samples record (twelve monthly values at each site) or --samples mean.",
            samples="record",
        )


def _no_such_goal(name: str, source: str, choices: Sequence[str]) -> InputError:
    return InputError(
        f"There is no goal {name!r} in {source}. Choose from: {listing(choices, 50)}; or give a table with that "
        "column and a row for each member (--goal-table)."
    )


def _read_table(reduction: Reduction, table: Any, names: list[str] | None) -> Any:
    if reduction.about.roster is None:
        raise InputError(FIT_AGAIN)
    return member_values(reduction.about.roster, table, names)


def _regions(given: Any) -> list[Any]:
    if given is None:
        return []
    return list(given) if isinstance(given, list | tuple) else [given]


def _boxes(given: Any) -> list[Box]:
    numbers = np.array(() if given is None else given, dtype=object)
    if numbers.size == 0:
        return []
    if numbers.ndim not in (1, 2) or numbers.shape[-1] != 4:
        raise InputError(f"A goal's box is four numbers, south, north, west and east, not {given!r}.")
    boxes = []
    for row in numbers.reshape(-1, 4):
        south, north = (real_number(value, "The latitude of a goal's box", -90, 90) for value in row[:2])
        west, east = (real_number(value, "The longitude of a goal's box", -360, 360) for value in row[2:])
        if south > north:
            raise InputError(f"A goal's box is south, north, west, east, and {south:g} is north of {north:g}.")
        boxes.append((south, north, west, east))
    return boxes
