"""Reduce an ensemble, in one pass over each variable."""

import hashlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from ... import limits
from ...common import Floats, Ints, Progress, silent, stage
from ...errors import InputError, counted, listing, one_of
from ...parse import check_months
from ...reading.ensemble import Ensemble
from ...settings import ESTIMATORS
from ..emulator.members import check_size
from .reduction import About, Basis, Reduction, observed_columns
from .sampling import Sampling, plan_samples, year_days, year_steps
from .screening import far_totals, screen
from .sums import Moments
from .variable import Pass


def reduce_ensemble(
    ensemble: Ensemble,
    samples: str = "pooled",
    months: Sequence[int] | None = None,
    client: Any = None,
    progress: Progress = silent,
    estimator: str = "sample",
) -> Reduction:
    """For the emulator, and for models or years, each member's samples are kept, and not only their sums."""
    months, variables, table = check_months(months), (ensemble, *ensemble.others), ensemble.parameters
    plans = [plan_samples(each.time, each.coverage.steps, samples, months, sums=each.holds_sums) for each in variables]
    _check_size(variables, plans, samples, estimator)
    cells = _shared_cells(variables)
    centre, scale = table.mean().to_numpy(), table.std().fillna(0).replace(0, 1).to_numpy()
    x, has_parameters = (table.to_numpy() - centre) / scale, ensemble.membership.kind == "parameters"
    as_rows = samples == "record" or estimator == "emulator" or not has_parameters
    passes = [
        Pass.over(each, plan, x, as_rows, client, stage(progress, number, len(plans)))
        for number, (each, plan) in enumerate(zip(variables, plans, strict=True))
    ]
    members = np.array(sorted(set.intersection(*(set(each.tally.digests) for each in passes))), dtype=int)
    if len(members) < 2:
        raise InputError(f"{ensemble.name} has only one member that did not fail. An ensemble needs more.")
    notes = _pass_notes(passes)
    cells = _candidates(passes, cells, notes)
    sites = cells[0]
    notes += screen(x[members], passes[0].profile(members, sites), list(table.index[members]))

    if samples == "record":
        columns = [(number, month) for number, plan in enumerate(plans) for month in plan.strata.tolist()]
        moments, strata = _records(passes, members, cells), [0]
        sizes = _mean_sizes(moments, columns, months)
    else:
        columns, strata = [(0, 0)], np.unique(plans[0].strata).tolist()
        moments = passes[0].moments(members, sites)
        sizes = [float(passes[0].tally.absolute[sites].mean() / (len(members) * len(moments.stratum)))]
    days, total_notes = year_days(ensemble.time, plans[0], samples, months)
    steps = None
    if days:
        is_daily = ensemble.header.methods.sum_over == "day"
        steps = list(days) if is_daily else year_steps(ensemble.time, plans[0], days)
    for spans in filter(None, (days, steps)):
        spans += [0.0] * (len(columns) - len(spans))
    numbers, methods = ensemble.member_values, ensemble.header.methods
    land = ensemble.areas(sites)
    area, membership = np.ones(len(sites)) if methods.area_sum else land.m2, ensemble.membership.at(members)
    if moments.member_means is not None and not has_parameters:
        values = moments.member_means + moments.shift[moments.stratum].mean(axis=0)
        own = np.array(columns)[:, 0] == 0
        notes += far_totals(values.reshape(len(members), len(sites), -1)[..., own].mean(axis=2), area, membership.names)
    extra = [name for name in numbers.values.columns if name not in table.columns]
    about = About(
        ensemble.name,
        ensemble.variable,
        ensemble.units,
        ensemble.disclaimer,
        ensemble.time.description,
        samples,
        months,
        strata,
        ensemble.grid_cells,
        list(table.columns),
        ensemble.default_targets,
        ensemble.variables,
        _fingerprint(passes, members),
        notes,
        others=[each.variable for each in ensemble.others],
        other_units=[each.units for each in ensemble.others],
        other_sizes=sizes[1:],
        columns=columns,
        days=days,
        area_included=methods.area_sum,
        total_notes=total_notes,
        roster=ensemble.roster,
        member_columns=extra,
        member_units=numbers.units,
    )
    monthly_mean, monthly_sd = passes[0].seasons(sites)
    return Reduction(
        about,
        ensemble.grid.subset(sites),
        moments,
        centre,
        scale,
        monthly_mean,
        sizes[0],
        monthly_sd=monthly_sd,
        area=area,
        positions=members,
        member_values=numbers.values[extra].to_numpy(dtype=float)[members] if extra else None,
        basis=Basis(land.description, land.notes, ensemble.header.substance, bool(methods.sum_over), steps),
        membership=membership,
    )


def _check_size(variables: Sequence[Ensemble], plans: list[Sampling], samples: str, estimator: str) -> None:
    members = len(variables[0].parameters)
    if len(variables) > 1 and samples != "record":
        raise InputError(
            f"Several variables ({listing(each.variable for each in variables)}) are observed as records. "
            "Add --samples record, or choose one --variable."
        )
    values = sum(len(each.grid) * len(plan.strata) for each, plan in zip(variables, plans, strict=True))
    if one_of(estimator, "estimator", ESTIMATORS) == "emulator":
        check_size(members, values)
    if samples == "record":
        what = f"Records of {values:,} values from {members:,} members"
        limits.check_memory(members * values, what, "Use fewer members or variables, or a smaller region.")


def _shared_cells(variables: Sequence[Ensemble]) -> Ints:
    """(variables, cells): the cells that all have, as each one numbers them."""
    first, grid = variables[0], variables[0].grid
    cells: list[Ints] = [np.arange(len(grid))]
    shared = np.ones(len(grid), dtype=bool)
    for other in variables[1:]:
        nearest, km = other.grid.nearest(grid.lat, grid.lon)
        same = km <= 0.01 * grid.cell_km + 1e-3
        if 2 * same.sum() < min(len(grid), len(other.grid)):
            raise InputError(
                f"{first.variable} and {other.variable} are not on the same grid: they share {int(same.sum()):,} of "
                f"{len(grid):,} cells. Put them on one with --regrid."
            )
        cells.append(nearest)
        shared &= same
    return np.array(cells)[:, shared]


def _candidates(passes: list[Pass], cells: Ints, notes: list[str]) -> Ints:
    """The cells that are finite in every variable, and not constant in all of them."""
    tallies, first = [each.tally for each in passes], passes[0].ensemble
    finite = np.all([tally.finite[own] for tally, own in zip(tallies, cells, strict=True)], axis=0)
    varying = np.array([(tally.high > tally.low)[own] & finite for tally, own in zip(tallies, cells, strict=True)])
    for each, varies in zip(passes, varying, strict=True):
        if not varies.any():
            name = each.ensemble.variable
            raise InputError(f"{name} in {first.name} is constant or missing in every cell. Choose another --variable.")
    for dropped, why in (
        (len(first.grid) - cells.shape[1], "that another variable lacks"),
        ((~finite).sum(), "missing in some members"),
        ((finite & ~varying.any(axis=0)).sum(), "whose value never changes"),
    ):
        if dropped:
            notes.append(f"Dropped {counted(int(dropped), 'cell')} {why}.")
    return cells[:, varying.any(axis=0)]


def _pass_notes(passes: list[Pass]) -> list[str]:
    notes: list[str] = []
    for number, each in enumerate(passes):
        own = [*each.ensemble.notes, *each.task.sampling.notes, *each.member_notes()]
        name, time = each.ensemble.variable, each.ensemble.time.description
        notes += [f"{note} [{name}]" for note in own if note not in notes] if number else own
        if time != passes[0].ensemble.time.description:
            notes.append(f"{name} covers another period than {passes[0].ensemble.variable}: {time}.")
    return notes


def _records(passes: list[Pass], members: Ints, cells: Ints) -> Moments:
    """One sample a member, of each site's variables and months side by side. It uses up the tallies."""
    shift = np.concatenate([each.task.shift[:, own] for each, own in zip(passes, cells, strict=True)]).T
    rows = np.empty((len(members), *shift.shape))
    for index in reversed(range(len(members))):
        own_rows = [each.tally.rows.pop(members[index])[:, own] for each, own in zip(passes, cells, strict=True)]
        rows[index] = np.concatenate(own_rows).T
    return Moments(
        x=passes[0].task.x[members],
        unit=np.arange(len(members)),
        stratum=np.zeros(1, dtype=np.intp),
        shift=shift.reshape(1, -1),
        rows=rows.reshape(len(members), 1, -1),
    )


def _mean_sizes(moments: Moments, columns: list[tuple[int, int]], months: Sequence[int] | None) -> list[float]:
    """Each variable's mean absolute value, over the months that are observed."""
    assert moments.rows is not None
    total: Floats = np.zeros(moments.shift.shape)
    for row in moments.rows:
        total += np.abs(row + moments.shift)
    observed = observed_columns(columns, months)
    sizes = total.reshape(-1, len(columns)).mean(axis=0)[observed] / len(moments.rows)
    variable = np.array(columns)[observed, 0]
    return (np.bincount(variable, sizes) / np.bincount(variable)).tolist()


def _fingerprint(passes: list[Pass], members: Ints) -> str:
    content = []
    for each in passes:
        content += [each.tally.digests[member] for member in members]
        content.append(each.ensemble.parameters.to_numpy()[members].tobytes())
        content += [each.ensemble.grid.lat.tobytes(), each.ensemble.grid.lon.tobytes()]
    membership = passes[0].ensemble.membership.at(members)
    if membership.kind != "parameters":  # how the members are grouped, but not what they are called
        content.append(repr((membership.kind, [membership.groups.index(each) for each in membership.groups])).encode())
    return hashlib.sha256(b"".join(content)).hexdigest()[:16]
