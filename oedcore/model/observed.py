"""Towers' records as readings of a model's values."""

import calendar

import numpy as np

from ..common import Floats, Ints, Mask
from ..errors import RemediableError, listing
from ..reading.observations.records import TowerRecords
from .measurements import Readings
from .moments.reduction import Reduction
from .moments.sampling import MONTH_DAYS


def is_comparable(reduction: Reduction) -> bool:
    return reduction.about.samples not in ("pooled", "anomaly") or len(reduction.moments.stratum) == 1


def check_comparable(reduction: Reduction) -> None:
    about = reduction.about
    if not is_comparable(reduction):
        raise RemediableError(
            f"Observations are means over years, and --samples {about.samples} gives a tower one reading at a time "
            "that is not known. Use --samples record (twelve monthly values at each site) or --samples mean.",
            samples="record",
        )


def observed_readings(reduction: Reduction, records: TowerRecords, sites: Ints, wanted: Mask) -> Readings:
    """The readings of the `wanted` towers, each numbered as in `records`. One with too few months has none."""
    variable, month = np.array(reduction.about.columns)[reduction.observed_columns].T
    columns, identity = np.flatnonzero(variable == 0), np.eye(len(variable))
    months = _months(reduction) - 1
    shares = MONTH_DAYS[months] / MONTH_DAYS[months].sum()
    whole = shares @ identity[columns] if month[0] else identity[0]
    rows: list[tuple[int, Floats, float, float]] = []  # the tower, weights, years and value
    for tower in np.flatnonzero(wanted).tolist():
        values, years = records.monthly[tower, months], records.monthly_years[tower, months]
        if records.annual_years[tower] > 0:
            if len(months) == 12:
                rows.append((tower, whole, records.annual_years[tower], records.annual[tower]))
        elif month[0]:
            rows += [(tower, identity[columns[at]], years[at], values[at]) for at in np.flatnonzero(years)]
        elif years.all():
            rows.append((tower, whole, years.min(), shares @ values))
    towers, weights, counts, observed = (np.array([row[part] for row in rows]) for part in range(4))
    towers = towers.astype(np.intp)
    return Readings(towers, sites[towers], weights.reshape(len(rows), len(variable)), counts, observed)


def what_is_needed(reduction: Reduction) -> str:
    """For a message on the towers that `observed_readings` leaves out."""
    months = _months(reduction)
    names = "the twelve months" if len(months) == 12 else listing((calendar.month_abbr[each] for each in months), 12)
    return f"{'any' if reduction.about.columns[0][1] else 'each'} of {names}"


def _months(reduction: Reduction) -> Ints:
    """The calendar months that a site observes of the first variable, one by one or as their mean."""
    variable, month = np.array(reduction.about.columns)[reduction.observed_columns].T
    return month[variable == 0] if month[0] else np.array(reduction.about.months or range(1, 13))
