"""The share of its cell that a value stands for: the fraction that `cell_methods`, or the model's convention, names."""

import posixpath
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ...common import Floats, Ints
from ...errors import counted, listing
from ...notes import warning
from .ancillary import Ancillary
from .cell_methods import CellMethods
from .layout import TYPE_SHARES, Layout

LAND = (
    r"land_?(area_?)?(frac(tion)?|pct|percent)(_pft)?|sftlf|fr_?land|frac(t|tion)?_?land|f_?la?nd|contfrac|lsm_?frac"
    r"|frac|slf|notsea"
)
LAND_IN_WORDS = (
    r"(grid[ -]?(cell|box) )?land (area )?fraction|fractional land (cover|area)"
    r"|fraction of ((the )?(grid[ -]?)?(cell|box) (that is|covered by|occupied by) )?land"
)
"""The names of a land fraction, and its long names."""
AREA_TYPES = {
    "natural_grasses": "grassfrac",
    "vegetation": "vegfrac",
    "bare_ground": "baresoilfrac",
    "landuse": "fraclut",
    "sector": "fraclut|landcoverfrac",
    "land_ice": "sftgif",
    "sea": "sftof",
}
"""CF's area types whose fractions are not named after them, as `treeFrac` is after `trees`. In lower case."""
POSSIBLE_FRACTIONS = (
    r".*fra?c.*|veg\w*area|sft..f?|land|lsm|(ls_?|land_?(sea_?)?)mask|pct_(natveg|land)|.*land_?cover.*"
)
"""Names of what may be a fraction that matters."""
SUPPLY = "Give a file that has it with --grid-file."


@dataclass(eq=False)
class Fraction:
    values: Floats
    """(cells,): 1 where a value stands for its whole cell."""
    used: list[Ancillary] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def may_be_fraction(name: str, attrs: Mapping[str, str], methods: CellMethods) -> bool:
    named = re.fullmatch(f"{LAND}|{POSSIBLE_FRACTIONS}", name.lower()) or name == methods.mask or name in TYPE_SHARES
    return bool(named) or attrs["standard_name"].endswith("area_fraction") or _described_as_land(attrs)


def find_fraction(
    maps: list[Ancillary], layout: Layout, methods: CellMethods, cells: Ints, land: bool, patches: Ancillary | None
) -> Fraction:
    """The product of the fractions that the variable needs, at these cells, with warnings for any that go unused.

    `maps` are in order of trust. `land` says that the areas are already those of the land alone. `patches` is the
    share of that land under the patches that a value is the mean of, if it is one.
    """
    maps = [each for each in maps if each.name != posixpath.basename(layout.shares or layout.variable)]
    fraction = Fraction(np.ones(len(cells)))
    for pattern, absent in _needed(maps, layout, methods):
        if pattern == LAND and land:
            continue
        named = [each for each in maps if _is_named(each, pattern)]
        if not any(_apply(fraction, each, cells) for each in named) and absent:
            fraction.notes.append(warning(f"{layout.variable} {absent}, so its total may be too large. {SUPPLY}"))
    stems = set(re.findall(r"[a-z]{3,}", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", layout.variable).lower()))
    unused = [
        each
        for each in maps
        if each.name not in [used.name for used in fraction.used]
        and (not (fraction.used or land or layout.has_cover) or each.name.lower().removesuffix("frac") in stems)
        and methods.area_type != "all_area_types"
    ]
    if likely := [each.label for each in unused if _would_matter(each, cells)]:
        fraction.notes.append(
            warning(
                f"{listing(likely, 4)} may be the share of each cell that {layout.variable} stands for, but was "
                'not used. If it is, say so in the variable\'s cell_methods: "area: mean where land (mask=NAME)".'
            )
        )
    if unmatched := [each.label for each in unused if _is_unmatched_land(each, cells)]:
        fraction.notes.append(
            warning(f"{listing(unmatched, 4)} was not used: it has no fractions on the output's cells. {SUPPLY}")
        )
    if patches is not None and _would_matter(patches, cells, fixed_only=False):
        _apply(fraction, patches, cells)
    return fraction


def is_land_share(ratios: Floats, maps: list[Ancillary], cells: Ints) -> bool:
    """Whether these numbers follow a land fraction among the maps, in the cells that are partly sea."""
    for each in maps:
        if is_land_fraction(each) and (shares := _shares(each, cells)) is not None:
            coast = (shares[0] > 0) & (shares[0] < 0.9)
            if coast.any() and np.median(np.abs(ratios[coast] / shares[0, coast] - 1)) < 0.03:
                return True
    return False


def _needed(maps: list[Ancillary], layout: Layout, methods: CellMethods) -> list[tuple[str, str]]:
    """The names of each fraction to multiply by, and what to say if there is none."""
    kind = methods.area_type
    if kind == "all_area_types" or (methods.area_mean and not kind):
        return []
    absent = f"is a mean over {kind} only, and no fraction of {kind} was found" if kind else ""
    if methods.mask and any(each.name == methods.mask for each in maps):
        return [(re.escape(methods.mask.lower()), absent)]
    if kind not in ("", "land"):
        names = [re.escape(each.name.lower()) for each in maps if each.attrs["area_type"] == kind]
        names += [f"{kind.removesuffix('s')}s?_?frac(tion)?", AREA_TYPES.get(kind, "")]
        return [("|".join(names), absent)]
    needed = [(LAND, absent)]
    if posixpath.basename(layout.variable).startswith("FATES_"):
        needed.append(("fates_fraction", "is per area of FATES's own columns, and FATES_FRACTION was not found"))
    if shares := [each.name for each in maps if each.name in TYPE_SHARES and each.sliced]:  # one plant type was picked
        needed.append((shares[0].lower(), ""))
    return needed


def _is_named(ancillary: Ancillary, pattern: str) -> bool:
    if pattern == LAND and ancillary.sliced:  # JULES's `frac` is of a tile, and a domain file's of land
        return False
    described = pattern == LAND and _described_as_land(ancillary.attrs)
    return described or re.fullmatch(pattern, ancillary.name.lower()) is not None


def is_land_fraction(ancillary: Ancillary) -> bool:
    return _is_named(ancillary, LAND)


def _described_as_land(attrs: Mapping[str, str]) -> bool:
    return attrs["standard_name"] == "land_area_fraction" or re.fullmatch(LAND_IN_WORDS, attrs["long_name"]) is not None


def _apply(fraction: Fraction, ancillary: Ancillary, cells: Ints) -> bool:
    """Multiply by this map, if it has any share above 0 in these cells."""
    samples = _shares(ancillary, cells)
    if samples is None or not (samples > 0).any():
        return False
    known = np.isfinite(samples)
    samples = np.nan_to_num(samples)
    values, label = samples.sum(axis=0) / np.maximum(known.sum(axis=0), 1), ancillary.label
    if missing := int((~known.any(axis=0)).sum()):
        fraction.notes.append(
            warning(
                f"{label} is missing, or no fraction, in {counted(missing, 'cell')} with values, which totals "
                "leave out. Correct it, or remove it and give another with --grid-file."
            )
        )
    if empty := int((values == 0).sum()) - missing:
        fraction.notes.append(f"Left out of totals: {counted(empty, 'cell')} with values where {label} is 0.")
    if np.abs(samples - values)[known].mean() > 0.01 * values.mean():
        fraction.notes.append(
            warning(
                f"{label} changes with time or between members, and a total uses its mean. To be exact, multiply "
                'the variable by it first, and set its cell_methods to "area: mean where all_area_types".'
            )
        )
    fraction.values = fraction.values * values
    fraction.used.append(ancillary)
    return True


def _shares(ancillary: Ancillary, cells: Ints) -> Floats | None:
    """Its samples as shares from 0 to 1, with NaN for fills. Units are often wrong, so the values decide on percent."""
    if ancillary.samples is None:
        return None
    samples = ancillary.samples[:, cells]
    positive = samples[(samples > 0) & (samples <= 100.5)]
    above_one = float((positive > 1.05).mean()) if positive.size else 0.0
    stated = re.match(r"%|percent", ancillary.attrs["units"].lower()) is not None
    may_be_tiny = positive.max(initial=0) < 0.9 and not is_land_fraction(ancillary)  # crops may be under 1%; not land
    if above_one > 0.5 or (stated and (above_one > 0 or may_be_tiny)):
        samples = samples / 100
    return np.where((samples >= -0.005) & (samples <= 1.05), np.clip(samples, 0, 1), np.nan)


def _would_matter(ancillary: Ancillary, cells: Ints, *, fixed_only: bool = True) -> bool:
    """Whether it holds shares, some of them below 1. A share that changes, such as snow's, is seldom one of area."""
    shares = _shares(ancillary, cells)
    if shares is None or not np.isfinite(shares).any():
        return False
    is_fixed = np.allclose(shares, shares[0], equal_nan=True)
    return (is_fixed or not fixed_only) and 0 < float(np.nanmean(shares)) < 0.995


def _is_unmatched_land(ancillary: Ancillary, cells: Ints) -> bool:
    """Whether it is a land fraction with nothing on these cells. JULES's `frac`, of its tiles, is none."""
    shares = _shares(ancillary, cells)
    return ancillary.name != "frac" and is_land_fraction(ancillary) and (shares is None or not (shares > 0).any())
