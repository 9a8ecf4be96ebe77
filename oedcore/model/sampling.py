"""The four ways to turn a member's time series into samples."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .. import limits
from ..common import Floats, Ints, Mask
from ..errors import InputError, listing, one_of, whole_number
from ..reading.decoding.timeaxis import TimeAxis

SAMPLES = ("pooled", "anomaly", "annual", "mean")


@dataclass(frozen=True, eq=False)
class Sampling:
    steps: Ints
    """The time steps used."""
    weights: Floats | None
    """(samples, steps used) if samples are means; None if each step is one."""
    strata: Ints
    """For each sample, the calendar month whose mean is taken from it; 0 for the overall mean."""
    notes: tuple[str, ...] = ()


def check_months(months: Sequence[int] | None) -> tuple[int, ...] | None:
    if months is None:
        return None
    chosen = sorted({whole_number(month, "A month") for month in np.atleast_1d(np.array(months, dtype=object))})
    if not chosen or chosen[-1] > 12:
        raise InputError("Months must be one or more numbers from 1 to 12.")
    return tuple(chosen)


def plan_samples(time: TimeAxis, usable: Mask, samples: str, months: tuple[int, ...] | None) -> Sampling:
    one_of(samples, "way to form samples", SAMPLES)
    if time.doubt and (months or samples in ("anomaly", "annual")):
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
        return Sampling(steps, None, time.month[steps] * (samples == "anomaly"))

    notes = []
    periods = [chosen]
    if samples == "annual" and len(time) > 1:
        periods, partial, years = [], [], np.unique(time.year[chosen])
        limits.check_memory(
            3 * len(years) * len(time),
            f"Annual means of {len(years):,} years from {len(time):,} time steps",
            "Use --samples mean, or fewer years.",
        )
        for year in years:
            during = usable & (time.year == year)
            slack = min(time.days[during].max() * 0.99, 15)
            if time.days[during].sum() >= time.year_days[during][0] - slack:
                periods.append(during & chosen)
            else:
                partial.append(year)
        if not periods:
            raise InputError(f"Annual means need a whole year, and there are {time.description}. Use --samples mean.")
        if partial:
            notes.append(f"Left out of the annual means, as not whole years: {listing(partial)}.")
    if time.doubt:
        notes.append(f"The weights of the time mean are approximate. {time.doubt}")
    steps = np.flatnonzero(np.any(periods, axis=0))
    weights = (np.array(periods) * time.days)[:, steps]
    return Sampling(
        steps, weights / weights.sum(axis=1, keepdims=True), np.zeros(len(periods), dtype=int), tuple(notes)
    )
