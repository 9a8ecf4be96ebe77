"""The units of a variable's total over an area and a year."""

import re
from dataclasses import dataclass

SUPERSCRIPTS = str.maketrans("⁻−–⁰¹²³₂₄µμ·×*()[]{}", "---012324uu" + " " * 9)
PREFIXES = {"P": 1e15, "T": 1e12, "G": 1e9, "M": 1e6, "k": 1e3, "": 1.0, "m": 1e-3, "u": 1e-6, "n": 1e-9}
WORDS = {"kilo": "k", "milli": "m", "micro": "u", "gram": "g", "mole": "mol", "metre": "m", "meter": "m", "watt": "W"}
SYMBOLS = {
    **{prefix + symbol: (symbol, size) for prefix, size in PREFIXES.items() for symbol in ("g", "mol", "W", "J")},
    **{name: ("g", size) for name, size in (("t", 1e6), ("tonne", 1e6), ("Mt", 1e12), ("Gt", 1e15), ("Kg", 1e3))},
    **{name: ("m", size) for name, size in (("m", 1.0), ("km", 1e3), ("cm", 1e-2), ("mm", 1e-3))},
}
DAYS = {
    **dict.fromkeys(("s", "sec", "second"), 1 / 86400),
    **dict.fromkeys(("min", "minute"), 1 / 1440),
    **dict.fromkeys(("h", "hr", "hour"), 1 / 24),
    **dict.fromkeys(("d", "day"), 1.0),
}
YEARS, MONTHS = ("a", "y", "yr", "year"), ("mon", "month")
SPECIES = r"CO2|CH4|H2O|C|N|P"
CARBON_MOLE, CO2_MOLE = 12.011, 44.009
"""Grams."""
CARBON_VARIABLES = re.compile(
    r"gpp|npp|nee|nep|nbp|ra|rh|ar|hr|er|reco|ter|fpsn|cveg|csoil|clitter|cland|totvegc|totsomc|totecosysc"
)


@dataclass(frozen=True)
class TotalUnits:
    """A total is the sum of value × area (m2) × span × factor."""

    units: str
    factor: float
    span: str
    """What weighs a period: its `days`, its `months`, or its `share` of the year."""
    note: str = ""


def total_units(units: str, variable: str, area_included: bool) -> TotalUnits:
    """PgC yr-1 where the units allow; otherwise the nearest like it, or the plain product."""
    area = "" if area_included else " m2"
    parsed = _parse(units)
    if parsed is None:
        note = (
            f"The units of {variable} ({units or 'none are given'}) are not known, so its total is the plain sum "
            f"over cells and the year of value{'' if area_included else ' × area (m2)'} × days."
        )
        return TotalUnits(f"({units or f'units of {variable}'}){area} d", 1.0, "days", note)
    powers, factor, species = parsed
    rates = [span for span in ("days", "months", "share") if powers.get(span) == -1]
    span, per_year = (rates[0], " yr-1") if len(rates) == 1 else ("share", "")
    if per_year:
        del powers[span]
    powers["m"] = powers.get("m", 0) + (0 if area_included else 2)
    left = {name: power for name, power in powers.items() if power}
    note = ""
    if left in ({"g": 1}, {"mol": 1}) and not species and CARBON_VARIABLES.fullmatch(variable.split("/")[-1].lower()):
        species, note = "C", f"The units of {variable} ({units}) name no element; they were taken to be of carbon."
    if left == {"mol": 1} and species in ("C", "CO2"):
        return TotalUnits(f"PgC{per_year}", factor * CARBON_MOLE / 1e15, span, note)
    if left == {"g": 1} and species == "CO2":
        return TotalUnits(f"PgC{per_year}", factor * CARBON_MOLE / CO2_MOLE / 1e15, span)
    of_species = f" {species}" if species else ""
    for quantity, name, size in (
        ({"g": 1}, "PgC" if species == "C" else f"Pg{of_species}", 1e15),
        ({"mol": 1}, f"Tmol{of_species}", 1e12),
        ({"W": 1}, "TW", 1e12),
        ({"J": 1}, "EJ", 1e18),
        ({"m": 3}, "km3", 1e9),
        ({"m": 2}, "km2", 1e6),
    ):
        if left == quantity:
            return TotalUnits(name + per_year, factor / size, span, note)
    note = f"The total of {variable} is the sum over cells of its annual mean{'' if area_included else ' × area'}."
    return TotalUnits(f"({units}){area}", 1.0, "share", note)


def _parse(units: str) -> tuple[dict[str, int], float, str] | None:
    """Powers of the base units, the size in them, and the substance named. None if any part is not understood."""
    text = re.sub(r"\*\*|\^|\$", "", units)
    text = re.sub(r"/ *\(([^()/]*)\)", lambda match: "/" + re.sub(r"[ *.·]+", "/", match[1].strip()), text)
    text = re.sub(r"\bper\b", "/", text.translate(SUPERSCRIPTS).replace("_", " ").replace(".", " "))
    text = re.sub(r"(?i)\b(of +)?carbon\b", "C", re.sub(r"(?i)\bcarbon dioxide\b|co2", "CO2", text))
    for word, symbol in WORDS.items():
        text = re.sub(f"(?i){word}s?(?=[^a-z]|$)" if word not in ("kilo", "milli", "micro") else word, symbol, text)
    text = re.sub(r"\bsquare +(\w+)", r"\g<1>2", text.replace("CO2-C", "C").replace("C-CO2", "C"))
    named = rf"(?:(?<=g)|(?<=mol)|(?<=t)|(?<= ))-?({SPECIES})(?![A-Za-z0-9-])"
    species = re.findall(named, text)
    tokens = re.findall(r" *(/?) *(?:([A-Za-z]+) ?([-+]?\d)?|(\S))", re.sub(named, " ", text))
    powers: dict[str, int] = {}
    factor = 1.0
    for divides, name, exponent, other in tokens:
        base = _base(name)
        if other or base is None:
            return None
        power = int(exponent or 1) * (-1 if divides else 1)
        powers[base[0]] = powers.get(base[0], 0) + power * (2 if name == "ha" else 1)
        factor *= base[1] ** power
    return (powers, factor, "".join(species)) if tokens and len(species) <= 1 else None


def _base(name: str) -> tuple[str, float] | None:
    if name in SYMBOLS:
        return SYMBOLS[name]
    if name == "ha":
        return "m", 1e4
    word = name.lower().removesuffix("s") if len(name) > 2 else name
    if word in DAYS:
        return "days", DAYS[word]
    if word in YEARS or word in MONTHS:
        return ("share" if word in YEARS else "months"), 1.0
    return None
