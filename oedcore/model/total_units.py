"""The units of a variable's total over an area and a year."""

from dataclasses import dataclass

from ..notes import Kind, warning
from ..reading.units import CARBON_COMPOUNDS, GRAMS_PER_MOLE, Units, is_carbon_flux, parse_units, substance_of

LARGE_UNITS = {
    "g": ("Pg", 1e15),
    "mol": ("Tmol", 1e12),
    "W": ("TW", 1e12),
    "J": ("EJ", 1e18),
    "m**3": ("km3", 1e9),
    "m**2": ("km2", 1e6),
}
SPANS = {"day": "days", "month": "months", "step": "steps", "year": "share", "": "share"}
REMEDY = 'Give the right ones with --units, such as --units "gC m-2 d-1".'


@dataclass(frozen=True)
class TotalUnits:
    """A total is the sum of value × span × factor, and × area (m2) if `by_area`."""

    units: str
    factor: float
    span: str
    """What weighs a period: its `days`, its `months`, its time `steps`, or its `share` of the year."""
    by_area: bool
    notes: tuple[str, ...] = ()


def total_units(
    units: str, variable: str, area_included: bool, time_included: bool = False, substance: str | None = None
) -> TotalUnits:
    """PgC yr-1 where the units allow; otherwise the nearest like it, or the plain product.

    `area_included` and `time_included` say that the file calls each value a sum over its cell, or over its time step.
    `substance` is what the variable's names say it is of.
    """
    parsed, area = parse_units(units), "" if area_included else " m2"
    times_area = "" if area_included else " × area (m2)"
    if parsed is None:
        span, times_days = ("steps", "") if time_included else ("days", " × days")
        note = warning(
            f"the units of {variable} ({units or 'none are given'}) are not known, so its total is the plain "
            f"sum over cells and the year of value{times_area}{times_days}. {REMEDY}",
            Kind.GOAL,
        )
        label = f"({units or f'units of {variable}'}){area}{'' if time_included else ' d'}"
        return TotalUnits(label, 1.0, span, not area_included, (note,))
    if not parsed.amount or (area_included and parsed.per_area):
        kind = "an amount in a whole cell, though it is called a sum (area: sum)" if parsed.amount else "an amount"
        note = warning(
            f"the units of {variable} ({units}) are not those of {kind}, so its total is the sum over cells "
            f"of its annual mean{times_area}. {REMEDY}",
            Kind.GOAL,
        )
        return TotalUnits(f"({units}){area}", 1.0, "share", not area_included, (note,))

    period = parsed.period
    notes: list[str] = []
    is_matter = parsed.amount in ("g", "mol")
    if not period and time_included and parsed.amount != "W":
        period = "step"
    elif not period and is_matter and is_carbon_flux(variable):
        period = "step"
        notes.append(
            warning(
                f"{variable} is a flux, but its units ({units}) have no time, so each value was taken as a sum "
                f"over its time step. If it is a rate, the units are wrong. {REMEDY}",
                Kind.GOAL,
            )
        )
    of = parsed.substance
    if is_matter and not of and (of := substance_of(variable) if substance is None else substance):
        named = "carbon" if of == "C" else of
        notes.append(f"The units of {variable} ({units}) name no element; they were taken to be of {named}.")
    label, factor = _large(parsed, of)
    return TotalUnits(label + (" yr-1" if period else ""), factor, SPANS[period], parsed.per_area, tuple(notes))


def _large(units: Units, substance: str) -> tuple[str, float]:
    """Units to suit a region, and how many of them one of the variable's amounts is."""
    if units.amount in ("g", "mol") and substance in CARBON_COMPOUNDS and substance != "CH4":
        moles = units.size / (GRAMS_PER_MOLE[substance] if units.amount == "g" else 1)
        return "PgC", moles * GRAMS_PER_MOLE["C"] / 1e15
    name, size = LARGE_UNITS[units.amount]
    return f"{name} {substance}" if substance and units.amount in ("g", "mol") else name, units.size / size
