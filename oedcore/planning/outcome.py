"""A design with all that lies behind it, and the sentences that describe it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .. import limits
from ..assess.baseline import random_band
from ..assess.heldout import HeldOut
from ..common import Floats, Ints, Progress, silent, stage
from ..model.fitting import FittedModel
from ..selection.algorithms import NEED_DENSE, REVERSE
from ..selection.choose import refine, run_method, score
from ..selection.design import Design
from ..selection.schedule import Batching
from .settings import Settings
from .siting import Attachments, Siting


@dataclass(frozen=True)
class Inputs:
    """The user's files by name, and the side files themselves."""

    files: tuple[str, ...] = ()
    parameters: str | None = None
    attachments: Attachments = ()


@dataclass(frozen=True, eq=False)
class Outcome:
    model: FittedModel
    settings: Settings
    inputs: Inputs
    siting: Siting
    design: Design
    bound: float | None = None
    held_out: HeldOut | None = None

    @property
    def information(self) -> float:
        return float(self.design.information[-1])

    @property
    def certified(self) -> float | None:
        """The least share of the best design's gain that this one has. Existing towers do not pad it."""
        if self.bound is None:
            return None
        before = self.design.existing_information
        return min(1.0, (self.information - before) / (self.bound - before)) if self.bound > before else 1.0

    @property
    def certificate(self) -> str:
        sites = "new sites" if len(self.design.existing) else "sites"
        return (
            f"at least {percent_down(self.certified or 0)} of the best possible "
            f"{self.settings.k} {sites}, under this model"
        )

    @property
    def notes(self) -> list[str]:
        warning = self.held_out and self.held_out.warning
        return [*self.model.notes, *self.siting.notes, *self.design.notes, *([warning] if warning else [])]


def percent_down(share: float) -> str:
    """A guarantee is never rounded up."""
    return f"{math.floor(100 * share + 1e-7)}%"


def choose(
    model: FittedModel, settings: Settings, siting: Siting, client: Any = None, progress: Progress = silent
) -> Design:
    stages = 1 + settings.refine
    method = settings.method(model.n_sites, client)
    design = run_method(model, settings.k, method, siting.constraints, stage(progress, 0, stages))
    if settings.refine:
        return refine(model, design, constraints=siting.constraints, progress=stage(progress, 1, stages))
    return design


def usable(algorithms: Iterable[str], candidates: int, settings: Settings) -> list[str]:
    """Those that can run on this many candidates, and under the budget if there is one."""
    too_many, budgeted = candidates > limits.DENSE_SITES, settings.budget is not None
    return [name for name in algorithms if not (too_many and name in NEED_DENSE) and not (budgeted and name in REVERSE)]


def compare(
    model: FittedModel, settings: Settings, siting: Siting, sites: Ints, progress: Progress = silent
) -> pd.DataFrame:
    """A hand-made design beside the algorithms' designs of as many sites, one at a time, under the constraints."""
    existing = model.sites(siting.constraints.existing)
    own = score(model, sites[~np.isin(sites, existing)], existing)
    rows = {"your design": float(own.information[-1]) if len(own) else own.existing_information}
    names = usable(("greedy", "mm", "mm-reverse", "backward"), model.n_sites, settings)
    for number, name in enumerate(names if len(own) else ()):
        batch = "1%" if name == "mm-reverse" else "1"
        rival = settings.using(name, k=len(own), batch_size=batch, refine=False)
        rows[name] = choose(model, rival, siting, progress=stage(progress, number, len(names))).information[-1]
    if len(own):
        rows["random (median)"] = random_band(model, len(own), siting.constraints)[1, -1]
    return pd.DataFrame({"design": list(rows), "sites": len(own), "information": list(rows.values())})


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
