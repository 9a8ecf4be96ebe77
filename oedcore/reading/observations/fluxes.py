"""The fluxes that towers measure: their usual names, and their columns in ONEFlux's files."""

import re
from dataclasses import dataclass

from ..tables.vocabulary import unbracketed


@dataclass(frozen=True)
class Flux:
    names: str
    """A pattern for the words by which models and tables call it."""
    oneflux: tuple[str, ...]
    """ONEFlux's columns, the default first."""
    units: str
    yearly_units: str
    """ONEFlux's units in its daily and monthly files, and in its yearly ones."""
    most: float
    """In `units`: beyond a month's mean in any ecosystem."""
    positive: bool = False
    """Whether models give it as positive everywhere."""


def _partitioned(flux: str) -> tuple[str, ...]:
    return tuple(f"{flux}_{method}_{threshold}_REF" for method in ("NT", "DT") for threshold in ("VUT", "CUT"))


CARBON, HEAT = ("gC m-2 d-1", "gC m-2 yr-1", 60), ("W m-2", "W m-2", 900)
FLUXES = (
    Flux("gpp|gep|fpsn|gross primary product(ion|ivity)", _partitioned("GPP"), *CARBON, positive=True),
    Flux("reco|ter|er|ecosystem respiration", _partitioned("RECO"), *CARBON, positive=True),
    Flux("nee|net ecosystem exchange", ("NEE_VUT_REF", "NEE_CUT_REF"), *CARBON),
    Flux("le|lh|lhf|hfls|qle|latent heat", ("LE_F_MDS",), *HEAT),
    Flux("^h( f mds)?$|shf|fsh|hfss|qh|sensible heat", ("H_F_MDS",), *HEAT),
)
OTHER_FLUXES = "npp|nep|nbp|ra|rh|hr|ar"
"""ONEFlux has none of these, and none may stand in for another."""


def names_flux(name: str, pattern: str) -> bool:
    return re.search(rf"\b({pattern})\b", " ".join(unbracketed(name))) is not None


def flux_named(name: str) -> Flux | None:
    """The flux that a variable's name or a heading mentions."""
    return next((flux for flux in FLUXES if names_flux(name, flux.names)), None)


def name_pattern(variable: str) -> str:
    """What a heading must mention to be of this variable."""
    flux = flux_named(variable)
    return flux.names if flux else " ".join(unbracketed(variable))


def oneflux_name(heading: str) -> str:
    """A heading as ONEFlux would spell it, without its units."""
    return "_".join(unbracketed(heading)).upper()


def is_flux(name: str) -> bool:
    return flux_named(name) is not None or names_flux(name, OTHER_FLUXES)


def quality_heading(column: str) -> str:
    """ONEFlux's column with the share of good data. GPP and respiration take that of the NEE that they come from."""
    return re.sub(r"^(GPP|RECO)_[ND]T", "NEE", column) + "_QC"
