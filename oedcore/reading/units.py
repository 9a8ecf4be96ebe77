"""Units of fluxes and stocks: what they measure, and the factor between two spellings.

Pint reads them, with cf-xarray's registry. This layer adds what CF leaves out: the substance (gC, umol CO2), months and
years of the data's own calendar, and models' spellings. Pint takes most of a second to load, so it is loaded when
units are first parsed, and the way to the first map parses none.
"""

import logging
import math
import re
import threading
import warnings
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Any

from ..errors import InputError

AMOUNTS = ("g", "mol", "W", "J", "m**3", "m**2")
GRAMS_PER_MOLE = {"C": 12.011, "CO2": 44.009, "CH4": 16.043, "H2O": 18.015, "N": 14.007, "P": 30.974}
CARBON_COMPOUNDS = ("C", "CO2", "CH4")
"""Each has one atom of carbon, so a mole of one stands for a mole of another."""
WATER_GRAMS_PER_M3 = 1e6
LONGEST_TEXT = 120

CHARACTERS = str.maketrans("⁻−–⁺⁰¹²³⁴⁵⁶⁷⁸⁹₂₄µμ·⋅×_[]", "---+012345678924uu*** ()", "${}\u200b\ufeff")
SUBSTANCES = (
    (r"(?i)^\s*(°|deg(ree)?s?)?[ _]?(C|Celsius)\s*$", "kelvin"),  # no amount, and no carbon
    (r"(?i)\\(mathrm|text|rm|,|;)", " "),
    (r"(?i)\\mu *|\bmu(?=mol)|\bmicro[ -]+", "u"),
    (r"(?i)carbon dioxide|co ?2", "CO2"),
    (r"(?i)carbon|CO2-C|C-CO2|CH4-C|C-CH4", "C"),
    (r"(?i)nitrogen", "N"),
    (r"(?i)water|h2o", "H2O"),
    (r"(?<=g)c\b", "C"),
    (r"^[^a-z]*KG[^a-z]*$", lambda match: re.sub(r"KG|M|S|D\b", lambda unit: unit[0].lower(), match[0])),
)
SUBSTANCE = (
    r"(?:(?<=[gGt])|(?<=mol)|(?<=mole)|(?<=moles)|(?<=mm)|(?<![A-Za-z]))-?(CO2|CH4|H2O|C|N|P)(?=m\W*2|[^A-Za-z0-9]|$)"
)
CELL = r"(grid ?)?(cell|box|point|pixel)"
SPELLINGS = (
    (rf"(?i)(/|\bper\b) *{CELL}\b|\b{CELL}\^?-1", " "),  # an amount in a whole cell
    (r"(?i)\b(of|as|tot|pft|land|ground|grid ?(box|cell))\b", " "),  # which area is meant is not the units' business
    (r"\( *\)|/ *(?=/)", " "),
    (r"(?i)\bper\b", "/"),
    (r"(?i)\b(?:square|sq\.?) *([a-z]+)", r"\g<1>2"),
    (r"(?i) +squared\b", "2"),
    (r"(g|mol)(?=m[-^*2])", r"\1 "),
    (r"(?i)\b(common|metric) (?=year|ton)", ""),
    (r"/ *(\d+)[ -]*([A-Za-z]+)", r"/(\1 \2)"),  # JULES: per 360days
    (r"(?<= )(\d+)[ -]?([A-Za-z]+)(?=\^?-1)", r"(\1 \2)"),  # MODIS: 8day-1
    (r"(?<=[A-Za-z)])(?: *(?:\^|\*\*) *| (?=-\d))?(?<!\d[eE])(?:\(([-+]?\d+)\)|([-+]?\d+))", r"^\1\2 "),
    (r"\b10(?=-\d)", "10^"),
    (r"(?<![\d.])[.-] *(?=[A-Za-z(])|(?<=\d )[.](?=\d)", " "),
)
ALIASES = {
    **dict.fromkeys(("a", "y", "yr", "yrs", "annum"), "year"),
    **dict.fromkeys(("mo", "mon", "mth", "mnth"), "month"),
    **dict.fromkeys(("ton", "tons"), "tonne"),
    "kg": "kg",
    "kt": "kilotonne",
    "mols": "mol",
}
PER_STEP = r"(?i)(/|\bper\b) *(time ?|t)?step\b|\b(time ?|t)?step\^?-1"

CARBON_FLUXES = r"[adm]?(gpp|npp|nee|nep|nbp)|ra|rh|ar|hr|er|reco|ter|fpsn|resp"
"""LPJ puts a, d or m before a name, for annual, daily or monthly."""
CARBON_WORDS = rf"{CARBON_FLUXES}|c|c(veg|soil|litter|land)|tot(veg|som|ecosys|lit)c"
_PINT_LOCK = threading.Lock()


@dataclass(frozen=True)
class Units:
    """One of these units is `size` of the `amount`, for each square metre if `per_area`, in each `period`."""

    amount: str
    """One of `AMOUNTS`; "" for other known units, such as K. A depth is m**3 for each m2, and a ratio m**2."""
    size: float = 1.0
    per_area: bool = False
    period: str = ""
    """`day`, `month`, `year`, or the data's time `step`; "" for a stock."""
    substance: str = ""
    """A key of `GRAMS_PER_MOLE`, if the units name one."""


@lru_cache(maxsize=256)
def parse_units(text: str) -> Units | None:
    """None if any part is not understood."""
    if len(text) > LONGEST_TEXT:
        return None
    text, per_step = re.subn(PER_STEP, " ", _respelled(text.translate(CHARACTERS), SUBSTANCES))
    substances = set(re.findall(SUBSTANCE, text))
    text = _respelled(re.sub(SUBSTANCE, " ", text), SPELLINGS).strip()
    if not text or len(substances) > 1:
        return None
    with _PINT_LOCK:
        units = _measured(text, "".join(substances), bool(per_step))
        if units and not units.amount and "/" in text:  # by umol/m2s, a model means umol/(m2 s)
            grouped = _measured(re.sub(r"/([^/()]+)", r"/(\1)", text), "".join(substances), bool(per_step))
            return grouped if grouped and grouped.amount else units
    return units


def conversion_factor(
    source: str, target: str, substance: str = "", *, month_days: Any = None, year_days: Any = 365.0
) -> Any:
    """What to multiply values in the units `source` by, to have them in `target`.

    `substance` (see `substance_of`) serves for a side that names none, as `kg m-2 s-1` does. `month_days` and
    `year_days` are the lengths that "per month" and "per year" stand for; arrays give an array. Without `month_days`, a
    month is a twelfth of the year.
    """
    if source.strip() == target.strip():
        return 1.0
    old, new = _in_joules(_known(source)), _in_joules(_known(target))
    days = {"": 1.0, "day": 1.0, "month": year_days / 12 if month_days is None else month_days, "year": year_days}
    named = substance or old.substance or new.substance
    amounts = _amount_factor(old.amount, old.substance or named, new.amount, new.substance or named)
    alike = old.per_area == new.per_area and bool(old.period) == bool(new.period)
    if amounts is None or not alike or "step" in (old.period, new.period):
        raise InputError(f"Values in {source} cannot be converted to {target}. If the units are wrong, give --units.")
    return amounts * old.size / new.size * days[new.period] / days[old.period]


def same_units(first: str, second: str) -> bool:
    """Whether these are spellings of the same units."""
    if first == second:
        return True
    one, other = parse_units(first), parse_units(second)
    if one is None or other is None or not one.amount:
        return False
    return math.isclose(one.size, other.size) and replace(one, size=other.size) == other


def square_metres(text: str) -> float | None:
    """The size of these units, if they are of an area."""
    units = parse_units(text)
    return units.size if units and units == Units("m**2", units.size) else None


def substance_of(variable: str, standard_name: str = "", long_name: str = "") -> str:
    """`C` or `CO2` if a variable's names say that its mass or moles are of that; otherwise ""."""
    for description in (standard_name.replace("_", " ").lower(), long_name.lower()):
        if re.search(r"nitrogen|phosph|water|methane|dry m|monoxide", description) and "as carbon" not in description:
            return ""
        if re.search(r"\bcarbon\b(?! dioxide)", description):
            return "C"
    if "carbon_dioxide" in standard_name:
        return "CO2"
    words = _words(variable)
    if any(re.fullmatch(CARBON_WORDS, word) for word in words) and not {"n", "p"} & set(words):
        return "C"
    return "C" if re.search(r"primary produc|ecosystem (exch|resp)|photosynthesis", long_name.lower()) else ""


def is_carbon_flux(variable: str) -> bool:
    """Whether the name is that of a flux such as GPP, whatever its units say."""
    return any(re.fullmatch(CARBON_FLUXES, word) for word in _words(variable))


def _words(variable: str) -> list[str]:
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", variable.rpartition("/")[2])]


def _known(text: str) -> Units:
    units = parse_units(text)
    if units is None or not units.amount:
        raise InputError(f"{text!r} is not known as units of a flux or a stock. Give others with --units.")
    return units


def _in_joules(units: Units) -> Units:
    is_power = units.amount == "W" and not units.period
    return replace(units, amount="J", size=units.size * 86400, period="day") if is_power else units


def _amount_factor(old: str, old_substance: str, new: str, new_substance: str) -> float | None:
    """From one amount of a substance to another, by way of moles."""
    if (old, old_substance) == (new, new_substance):
        return 1.0
    if old_substance != new_substance and not {old_substance, new_substance} <= set(CARBON_COMPOUNDS):
        return None
    moles = []
    for amount, substance in ((old, old_substance), (new, new_substance)):
        grams = {"g": 1.0, "m**3": WATER_GRAMS_PER_M3 if substance == "H2O" else None}.get(amount)
        if amount != "mol" and not (grams and substance):
            return None
        moles.append(grams / GRAMS_PER_MOLE[substance] if grams else 1.0)
    return moles[0] / moles[1]


def _respelled(text: str, rules: tuple[tuple[str, Any], ...]) -> str:
    for pattern, replacement in rules:
        text = re.sub(pattern, replacement, text)
    return text


def _measured(text: str, substance: str, per_step: bool) -> Units | None:
    registry = _registry()
    try:
        quantity = registry.Quantity(1.0) * registry.parse_expression(_for_pint(text))
        period = "step" if per_step else ""
        for name, power in list(quantity.unit_items()):
            if power == -1 and not period and registry.Quantity(1.0, name).check("[time]"):
                period = name if name in ("month", "year") else "day"
                quantity = quantity * registry.Quantity(1.0, period)
        for per_area, whole in ((True, quantity * registry.Quantity(1.0, "m**2")), (False, quantity)):
            for amount in AMOUNTS:
                if whole.check(amount):
                    size = float(whole.m_as(amount))
                    return Units(amount, size, per_area, period, substance) if 0 < size < math.inf else None
    except Exception:  # Pint meets text that it cannot read with errors of many kinds
        return None
    return Units("")


def _for_pint(text: str) -> str:
    """With Pint's names, and floats for numbers, so that a tower of powers overflows and does not run for ever."""

    def token(match: re.Match[str]) -> str:
        word = match[0]
        if not word[0].isalpha():
            return f"{float(word)!r} "
        if word.lower() in ALIASES:
            return ALIASES[word.lower()]
        return word if len(word) <= 2 or word in _registry() else word.lower()

    if re.search(r"[^\w\s*/^().+%-]", text):
        raise ValueError(text)
    text = re.sub(r"\d+\.?\d*(?:[eE][-+]?\d+)?|[A-Za-z]+", token, text)
    return re.sub(r"(?<=[\w)%]) *(?=\()|(?<=\)) *(?=\w)|(?<=[\w%]) +(?=\w)", " * ", text)


@cache
def _registry() -> Any:
    import pint

    before = pint.get_application_registry().get()
    log = logging.getLogger("pint.util")
    was_disabled, log.disabled = log.disabled, True  # it reports each unit that CF redefines
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # that Matplotlib is absent
            from cf_xarray.units import units
    finally:
        log.disabled = was_disabled
    pint.set_application_registry(before)  # a notebook may have its own
    return units
