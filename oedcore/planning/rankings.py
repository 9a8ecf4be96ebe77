"""The designs of one model under one set of constraints, each ranked once."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

from .. import limits
from ..assess.baseline import random_band
from ..common import Floats, Progress, silent
from ..selection.algorithms import NEED_DENSE, REVERSE
from ..selection.choose import check_count, cut
from ..selection.design import Design
from .choosing import choose
from .settings import Settings
from .siting import Siting
from .workspace import Fitted


class Rankings:
    def __init__(self, fitted: Fitted, siting: Siting, key: Hashable, client: Any = None) -> None:
        """`key` tells these constraints from others."""
        self.fitted, self.model, self.siting, self.key, self.client = fitted, fitted.model, siting, key, client

    def design(self, settings: Settings, progress: Progress = silent, *, exact_cost: bool = True) -> Design:
        """Without `exact_cost`, a slow method is run past k, so that moving k only cuts its ranking."""
        run = self._run(settings, exact_cost)
        design = self.fitted.keep((self.key, run), lambda: choose(self.model, run, self.siting, self.client, progress))
        return cut(design, settings.k)

    def has(self, settings: Settings, *, exact_cost: bool = True) -> bool:
        return self.fitted.has((self.key, self._run(settings, exact_cost)))

    def band(self, k: int, progress: Progress = silent) -> Floats:
        """(3, k): the 10%, 50% and 90% quantiles of random choice."""
        longer, constraints = self._beyond(k), self.siting.constraints
        band = self.fitted.keep(
            (self.key, "band", longer), lambda: random_band(self.model, longer, constraints, progress)
        )
        return band[:, :k]

    def _run(self, settings: Settings, exact_cost: bool) -> Settings:
        check_count(self.model, settings.k)
        run = settings.only("select")
        if settings.refine or settings.budget is not None or settings.algorithm not in NEED_DENSE:
            return run
        if settings.algorithm in REVERSE:
            return replace(run, k=min(self.model.n_sites, limits.DENSE_SITES))
        return run if exact_cost else replace(run, k=self._beyond(settings.k))

    def _beyond(self, k: int) -> int:
        return min(max(64, 1 << (k - 1).bit_length()), self.model.n_sites, max(k, limits.DENSE_SITES))
