"""Sentences that judge a design."""

import math

import numpy as np

from ..batching import Batching
from ..common import Floats
from ..model.covariance import RoundOffError
from ..selection.design import Design
from ..settings import Settings

ROUND_OFF = 1e-6
"""The share by which a design that is the best may seem to pass its bound."""


def percent_down(share: float) -> str:
    """A guarantee is never rounded up."""
    return f"{math.floor(100 * share + 1e-7)}%"


def check_above(bound: float, design: Design) -> None:
    if design.information[-1] > bound * (1 + ROUND_OFF):
        raise RoundOffError(
            f"The bound of {bound:.6g} nats is below the design's own {design.information[-1]:.6g}, so round-off has "
            "spoiled one of them. Give more instrument noise (--noise-sd, in the variable's units)."
        )


def certified_share(design: Design, bound: float) -> float:
    """The least share of the best design's gain that this one has. Existing towers do not pad it."""
    check_above(bound, design)
    before = design.existing_information
    return min(1.0, float(design.information[-1] - before) / (bound - before)) if bound > before else 1.0


def certificate(design: Design, bound: float, k: int) -> str:
    sites = "new sites" if len(design.existing) else "sites"
    return f"at least {percent_down(certified_share(design, bound))} of the best possible {k} {sites}, under this model"


def below_random(design: Design, band: Floats) -> bool:
    """Whether it falls short of the median of random choice by more than round-off."""
    return bool(design.information[-1] < band[1, -1] * (1 - 1e-9))


def why_worse_than_random(settings: Settings, design: Design, candidates: int) -> str:
    if settings.algorithm == "random":
        return "This draw happens to fall below the median of random choice."
    if settings.algorithm in ("mm", "mm-reverse"):
        reason = "MM ranks by a bound that is loose when neighbouring cells share their noise, as they do here"
    elif np.bincount(design.batches).max() > 1 or Batching.parse(settings.batch_size, candidates).sizes != (1,):
        reason = "sites in one batch are scored alone, so they crowd together and repeat each other"
    else:
        reason = "the sites are worth more in combination than one at a time, which a greedy step cannot see"
    return f"Worse than random choice: {reason}."
