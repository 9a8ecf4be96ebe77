"""The period that each time step covers: from its bounds, or from how the stamps are spaced."""

from dataclasses import dataclass

import numpy as np

from ...common import Floats
from .clocks import MINUTES, month_spans, months_of


@dataclass(frozen=True, eq=False)
class Periods:
    within: Floats
    """A moment within each step, in days since year 1."""
    days: Floats
    note: str | None = None
    doubt: str | None = None
    climatology: bool = False


def from_bounds(edges: Floats, stamps: Floats, calendar: str, climatology: bool) -> Periods:
    """`edges` is (steps, 2), each row in order."""
    lengths = np.maximum(edges[:, 1] - edges[:, 0], 1 / 86400)  # a step of no length still has a weight
    starts = np.sort(edges[:, 0])
    overlapping = len(edges) > 1 and np.median(np.diff(starts)) < np.median(lengths) - 350
    if not (overlapping or climatology) or lengths.min() < 355:
        return Periods(edges.mean(axis=1), lengths)
    # Each runs from the start of its part of the first year to the end of that part of the last.
    months = months_of(edges, calendar)
    into = edges - month_spans(months, calendar)[0]
    span = (months[:, 1] - months[:, 0]) % 12
    span[(span == 0) & (into[:, 1] <= into[:, 0])] = 12
    if overlapping and not climatology and (span == 12).all() and np.median(np.diff(starts)) > 350:
        return Periods(edges.mean(axis=1), lengths)  # running means over several years
    if len(edges) <= 12 and (span == 12).all() and (np.diff(np.sort(months[:, 0] % 12)) == 1).all() and overlapping:
        span, into = np.ones_like(span), np.zeros_like(into)  # from a month's first stamp to its last
    first = months_of(stamps, calendar) // 12 * 12 + months[:, 0] % 12
    folded = month_spans(np.column_stack([first, first + span]), calendar)[0] + into
    note = f"The time axis is a climatology of {months.min() // 12} to {(months.max() - 1) // 12}, read as one year."
    return Periods(folded.mean(axis=1), folded[:, 1] - folded[:, 0], note, climatology=True)


def from_stamps(days: Floats, calendar: str, edge: str | None) -> Periods:
    """`edge` says whether a stamp is the start or the end of its step, if that is known."""
    gaps = np.diff(np.unique(days))
    step = float(np.median(gaps)) if len(gaps) else 30.0
    months = months_of(days, calendar)
    monthly = 27 < step < 32
    if monthly:
        on_edges = (days == month_spans(months, calendar)[0]).all()
    else:
        on_edges = round(days.min() * MINUTES) % max(1, round(min(step, 1) * MINUTES)) == 0
    note = doubt = None
    if edge is None and on_edges and len(gaps) and step < 32:
        new_years = month_spans(np.array([months.min(), months.max()]) // 12 * 12, calendar)[0]
        one_step_in = months.min() % 12 == 1 if monthly else abs(days.min() - new_years[0] - step) < 1e-3
        if one_step_in and days.max() - new_years[1] < min(step, 1) - 1e-6:
            edge = "end"
            note = "The stamps run from one step into a year to 1 January, so each was taken as the end of its step."
        elif monthly and months.min() % 12 != 0:
            doubt = (
                "The time stamps fall on the first of each month and have no bounds, so each could start a month or "
                "end the one before. Say which with --time-stamps start or end."
            )
    if edge == "end":
        days = days - (0.5 if monthly else step / 2)
    if monthly:
        return Periods(days, month_spans(months_of(days, calendar), calendar)[1], note, doubt)
    return Periods(days, np.full(len(days), step), note, doubt)
