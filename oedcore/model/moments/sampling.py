"""The ways to turn a member's time series into samples."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ... import limits
from ...common import Floats, Ints, Mask
from ...errors import InputError, listing, one_of
from ...notes import Kind, warning
from ...reading.decoding.timeaxis import TimeAxis
from ...settings import SAMPLES

MONTH_DAYS = np.array([31.0, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
LONGEST_MONTH = 45
"""Days. Longer time steps have no month of their own."""


@dataclass(frozen=True, eq=False)
class Sampling:
    steps: Ints
    """The time steps used."""
    weights: Floats | None
    """(samples, steps used) if samples are means; None if each step is one."""
    strata: Ints
    """For each sample, the calendar month whose mean is taken from it; 0 for the overall mean.

    In a record these are the months of its values."""
    notes: tuple[str, ...] = ()


def plan_samples(
    time: TimeAxis, usable: Mask, samples: str, months: tuple[int, ...] | None, *, sums: bool = False
) -> Sampling:
    """A mean weighs each step by its days, unless the values are `sums` over their steps, and so hold that weight."""
    lengths = np.ones(len(time)) if sums else time.days
    one_of(samples, "way to form samples", SAMPLES)
    if time.doubt and (months or samples in ("anomaly", "annual", "record")):
        raise InputError(time.doubt)
    chosen = usable.copy()
    if months:
        if not time.month.any():
            raise InputError(f"Months cannot be chosen: the data have {time.description}. Leave the months unset.")
        chosen &= np.isin(time.month, months)
        if not chosen.any():
            raise InputError(f"No time step falls in month {listing(months)}: there are {time.description}.")
    if samples in ("pooled", "anomaly"):
        steps = np.flatnonzero(chosen)
        strata = time.month[steps] if samples == "anomaly" else np.zeros(len(steps), dtype=int)
        return Sampling(steps, None, strata)

    if samples == "record":
        return _record(time, lengths, usable, months)

    notes = []
    periods = [chosen]
    if samples == "annual" and len(time) > 1:
        years = np.unique(time.year[chosen])
        limits.check_memory(
            3 * len(years) * len(time),
            f"Annual means of {len(years):,} years from {len(time):,} time steps",
            "Use --samples mean, or fewer years.",
        )
        whole = time.whole_years(usable)
        periods = [chosen & (time.year == year) for year in years if year in whole]
        partial = [year for year in years if year not in whole]
        if not periods:
            raise InputError(f"Annual means need a whole year, and there are {time.description}. Use --samples mean.")
        if partial:
            notes.append(f"Left out of the annual means, as not whole years: {listing(partial)}.")
    if time.doubt:
        notes.append(f"The weights of the time mean are approximate. {time.doubt}")
    return _means(lengths, periods, np.zeros(len(periods), dtype=int), notes)


def year_days(
    time: TimeAxis, sampling: Sampling, samples: str, months: tuple[int, ...] | None
) -> tuple[list[float] | None, list[str]]:
    """The days of a year that each of a member's values stands for in a total, and notes; or None, and why not."""
    steps = sampling.steps
    length = float(np.average(time.year_days[steps], weights=time.days[steps])) if time.is_dated else 365.0
    if samples != "record" and len(sampling.strata) > 1:
        return None, []
    if samples != "record" and months and len(months) < 12:
        return None, [
            "A total needs the whole year. Use --samples record, where --months limits only what is observed."
        ]
    if not _has_months(time, steps):
        note = f"data ({time.description}) were taken to stand for a year of {length:g} days."
        is_short = time.is_dated and time.series and time.series.has_bounds and time.days[steps].sum() < 350
        return [length], [warning(f"the {note} They cover less than one.", Kind.GOAL) if is_short else f"The {note}"]
    covered = np.bincount(time.month[steps], time.days[steps], minlength=13)[1:]
    if not covered.all():
        absent = listing(np.flatnonzero(covered == 0) + 1, 12)
        return None, [f"A total needs the whole year, and the data have nothing in month {absent}. Use a longer run."]
    days = np.full(12, 30.0) if length < 361 else MONTH_DAYS.copy()
    if length >= 361:
        february = steps[time.month[steps] == 2]
        days[1] += np.unique(np.column_stack([time.year, time.year_days])[february], axis=0)[:, 1].mean() - 365
    if samples == "record":
        return days.tolist(), []
    if np.ptp(covered / days) > 0.6:
        return [length], [
            warning("the data are not whole years, so the total favours some months. Use --samples record.", Kind.GOAL)
        ]
    return [length], []


def year_steps(time: TimeAxis, sampling: Sampling, days: Sequence[float]) -> list[float] | None:
    """As `year_days`, which gave `days`, but in time steps. None if the steps' lengths are not known."""
    if len(time) == 1 and not (time.is_dated and time.series and time.series.has_bounds):
        return [1.0]
    if not time.is_dated:
        return None
    lengths = time.days[sampling.steps]
    step_days = lengths[:1] if sampling.weights is None else sampling.weights @ lengths
    return (np.array(days) / step_days).tolist()


def _has_months(time: TimeAxis, steps: Ints) -> bool:
    return len(time) > 1 and bool(time.month.any()) and float(np.median(time.days[steps])) <= LONGEST_MONTH


def _record(time: TimeAxis, lengths: Floats, usable: Mask, months: tuple[int, ...] | None) -> Sampling:
    """Every month is kept, observed or not, as a total needs them all."""
    if not _has_months(time, np.flatnonzero(usable)):
        if months:
            raise InputError(f"Months cannot be chosen: the data have {time.description}. Leave the months unset.")
        note = f"The data have no months ({time.description}), so a record is one value: the mean."
        return _means(lengths, [usable], np.zeros(1, dtype=int), [note])
    present = np.unique(time.month[usable])
    absent = [month for month in months or range(1, 13) if month not in present]
    notes = [f"A record lacks month {listing(absent, 12)}, for which there are no data."] if absent else []
    return _means(lengths, [usable & (time.month == month) for month in present], present, notes)


def _means(lengths: Floats, periods: list[Mask], strata: Ints, notes: list[str]) -> Sampling:
    steps = np.flatnonzero(np.any(periods, axis=0))
    weights = (np.array(periods) * lengths)[:, steps]
    return Sampling(steps, weights / weights.sum(axis=1, keepdims=True), strata, tuple(notes))
