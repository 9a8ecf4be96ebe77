"""Inferring or checking a file's calendar, by how regular its time stamps are under each one."""

from collections.abc import Callable

import numpy as np

from ...common import Floats, Ints
from ...notes import warning
from ...settings import CALENDAR_ALIASES, CALENDARS
from .clocks import month_spans, months_of

InCalendar = Callable[[str], Floats]
"""The stamps as days since year 1, under the calendar given."""


def calendar_name(declared: str) -> str:
    name = declared.strip().lower().replace("-", "_").replace(" ", "_")
    return CALENDAR_ALIASES.get(name, name)


def infer_calendar(stamps: InCalendar) -> tuple[str, str | None]:
    """The calendar in which the stamps are regular, and a doubt if calendars disagree and none stands out."""
    misfit, months = _trials(stamps, CALENDARS[:3])
    if not misfit:
        return "standard", None
    best = min(misfit, key=lambda calendar: misfit[calendar])
    rivals = [c for c in misfit if misfit[c] <= misfit[best] + 0.01 or misfit[best] > 1.01]
    if all(np.array_equal(months[rival], months[best]) for rival in rivals):
        return best, None
    return best, (
        "The time axis declares no calendar, and its months differ from one calendar to another. "
        "Say which with --calendar standard, noleap or 360_day."
    )


def drift(stamps: InCalendar, declared: str, middles: Floats | None) -> str | None:
    """A warning if the stamps have wandered under the declared calendar, and keep time under another.

    `middles` are those of the steps' bounds, if there are any, and it is they that give each step its month.
    """
    days = stamps(declared)
    if len(days) < 3:
        return None
    own_months = months_of(days, declared)
    own = _habit(days, own_months, declared)
    if own in ("start", "usual"):
        return None
    for calendar, months in _trials(stamps, tuple(each for each in CALENDARS[:3] if each != declared))[1].items():
        other = _habit(stamps(calendar), months, calendar)
        better = other == "usual" or (other == "steady" and own is None)
        if other == "start" or (better and not np.array_equal(months, own_months)):
            return warning(
                f"the time stamps drift under the declared {declared} calendar but are regular under "
                f"{calendar}, so some months may be wrong. If the model kept that calendar, give --calendar {calendar}."
            )
    distinct = np.unique(days, return_index=True)[1]
    months_had = max(len(np.unique(months_of(each, declared))) for each in (days, middles) if each is not None)
    if 27 < _step(days) < 32 and months_had < len(distinct):
        return warning(
            f"the monthly time stamps drift under the declared {declared} calendar, so that some months "
            "have two steps. Check the time axis, or give the model's own with --calendar."
        )
    return None


def _habit(days: Floats, months: Ints, calendar: str) -> str | None:
    """Where stamps fall: at the "start" of each month, at another "usual" point, at some "steady" one, or anywhere."""
    start, length = month_spans(months, calendar)
    into, step = days - start, _step(days)
    if step <= 27:
        year_start = month_spans(months.min(keepdims=True) // 12 * 12, calendar)[0][0]
        from_new_year = days.min() - year_start <= step + 1e-6
        if from_new_year and (np.ptp(days) < 700 or _misfit(days, months, calendar) == 0):
            return "usual"
        return "steady" if from_new_year or step > 1.01 else None
    if (into == 0).all():
        return "start"
    if (into < 1).all() or (length - into <= 1).all() or (np.abs(into - length / 2) <= 1.5).all():
        return "usual"
    return "steady" if np.ptp(into) < 0.4 else None


def _trials(stamps: InCalendar, calendars: tuple[str, ...]) -> tuple[dict[str, float], dict[str, Ints]]:
    """For each calendar that has all these dates, how irregular they are and which months they fall in."""
    misfit, months = {}, {}
    for calendar in calendars:
        try:
            days = stamps(calendar)
        except ValueError:
            continue
        months[calendar] = months_of(days, calendar)
        misfit[calendar] = _misfit(days, months[calendar], calendar)
    return misfit, months


def _step(days: Floats) -> float:
    return float(np.median(np.abs(np.diff(days)))) if len(days) > 1 else 30.0


def _misfit(days: Floats, months: Ints, calendar: str) -> float:
    step = _step(days)
    if step > 27:  # at the same point of every month: counted from its start, its middle or its end
        start, length = month_spans(months, calendar)
        into = np.floor((days - start) * 24 + 1e-6) / 24
        return float(min(np.ptp(into - share * length) for share in (0, 0.5, 1)))
    years = np.unique(months[:-1] // 12)  # whole years
    year_days = month_spans(12 * years + 12, calendar)[0] - month_spans(12 * years, calendar)[0]
    return 0.0 if abs(len(days) * step - year_days.sum()) < step / 2 else np.inf
