"""The designs of one model under one set of constraints, each ranked once."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from .. import limits
from ..assess.baseline import random_band
from ..cache import OnDisk
from ..common import Floats, Progress, silent, stage
from ..disk import Arrays
from ..errors import InputError
from ..selection.algorithms import REVERSE
from ..selection.choose import check_count, refine, run_on, scored_to
from ..selection.design import Design
from ..selection.rules import Problem
from ..settings import Settings
from .constraints.siting import Siting
from .selector import method_of
from .timed_run import NESTED, Ranked
from .workspace import Fitted

USUAL_SITES = 100
"""As far as the dashboard's slider goes. Where it is cheap, a run goes this far whatever k is."""
LENGTHS = (10, 20, 32, 64, USUAL_SITES, 128, 256, 512, 1024, 2048, 4096, limits.DENSE_SITES)


class Rankings:
    def __init__(
        self, fitted: Fitted, siting: Siting, key: tuple[Settings, tuple[Hashable, ...]], client: Any = None
    ) -> None:
        """`key` tells these constraints from others: their settings, and their side files."""
        self.fitted, self.model, self.siting, self.key, self.client = fitted, fitted.model, siting, key, client
        _, side_files = key
        self.on_disk = fitted.on_disk and not side_files

    @property
    def is_light(self) -> bool:
        """Whether a run of greedy takes next to no time."""
        return self.model.values_per_site == 1 and self.model.n_sites <= limits.DENSE_SITES

    def design(self, settings: Settings, progress: Progress = silent, *, exact_cost: bool = True) -> Design:
        """Its recorded cost is that of a run to k. Without `exact_cost`, the run goes on, so another k is free."""
        ranked = self._longest(settings)
        if ranked is None or not ranked.serves(settings.k):
            ranked = self._rank(settings, progress, exact_cost)
        elif not ranked.is_scored(settings.k):
            ranked = replace(ranked, design=scored_to(self.problem(), ranked.design, self._run_length(settings.k)))
        else:
            return ranked.first(settings.k)
        self.fitted.results.put((self.key, self.name(settings)), ranked, self._ranking_on_disk(settings))
        return ranked.first(settings.k)

    def has(self, settings: Settings) -> bool:
        ranked = self._longest(settings)
        return ranked is not None and ranked.serves(settings.k)

    def band(self, k: int, progress: Progress = silent) -> Floats:
        """(3, k): the 10%, 50% and 90% quantiles of random choice."""
        length = self._run_length(k)
        draw = partial(random_band, self.model, length, self.siting.constraints, progress)
        return self.array(("band", length), (3, length), draw)[:, :k]

    def array(self, name: Hashable, shape: tuple[int, ...], compute: Callable[[], Floats]) -> Floats:
        """Another result that is kept as the rankings are. `name` must have a faithful repr."""

        def unpack(arrays: Arrays) -> Floats | None:
            return arrays["values"] if "values" in arrays and arrays["values"].shape == shape else None

        on_disk = OnDisk(self._disk_key(name), lambda values: {"values": values}, unpack) if self.on_disk else None
        return self.fitted.keep((self.key, name), compute, on_disk)

    def name(self, settings: Settings) -> Hashable:
        """What a ranking depends on, beside the model and the constraints."""
        method = method_of(settings, self.model.n_sites)
        if self._serves_every_k(settings):
            return replace(method, seed=0)
        return method, settings.k, settings.refine

    def _serves_every_k(self, settings: Settings) -> bool:
        return settings.algorithm in NESTED + REVERSE and settings.budget is None and not settings.refine

    def _longest(self, settings: Settings) -> Ranked | None:
        """The longest run so far of this method."""
        check_count(self.model, settings.k)
        ranked: Ranked | None = self.fitted.results.peek(
            (self.key, self.name(settings)), self._ranking_on_disk(settings)
        )
        return ranked

    def _ranking_on_disk(self, settings: Settings) -> OnDisk[Ranked] | None:
        if not self.on_disk:
            return None
        key = self._disk_key(self.name(settings))
        return OnDisk(key, Ranked.to_arrays, partial(Ranked.from_arrays, model=self.model))

    def _rank(self, settings: Settings, progress: Progress, exact_cost: bool) -> Ranked:
        if settings.refine:
            start = self.design(replace(settings, refine=False), stage(progress, 0, 2), exact_cost=exact_cost)
            swaps = stage(progress, 1, 2)
            return Ranked.whole(refine(self.model, start, constraints=self.siting.constraints, progress=swaps))
        problem, method = self.problem(), method_of(settings, self.model.n_sites, self.client)
        length, scored = settings.k, None
        if self._serves_every_k(settings) and settings.algorithm in REVERSE:
            length, scored = self.model.most_sites, self._run_length(settings.k)
        elif self._serves_every_k(settings) and not exact_cost:
            length = self._run_length(settings.k)
        reached = [0.0]

        def report(done: float) -> None:
            reached[0] = done
            progress(done)

        try:
            return Ranked.timed(partial(run_on, self.model, problem, length, method, scored=scored), problem, report)
        except InputError:
            if reached[0] * length < settings.k or length == settings.k:
                raise
        # It failed among sites that nobody has asked for, as it can where they repeat those already taken.
        return Ranked.timed(partial(run_on, self.model, problem, settings.k, method), problem, progress)

    def problem(self) -> Problem:
        return Problem.of(self.model, self.siting.constraints)

    def _run_length(self, k: int) -> int:
        """How far past k to run, so that a nearby k needs no new run."""
        least = max(k, USUAL_SITES) if self.is_light else k
        length = next((length for length in LENGTHS if length >= least), k)
        return max(k, min(length, self.model.most_sites))

    def _disk_key(self, name: Hashable) -> str:
        return repr((self._content, self.key[0].to_texts(), name))

    @cached_property
    def _content(self) -> tuple[str, ...]:
        """The data and the fit's options; and numbers from the model, in which every way of reading the data shows."""

        def identify() -> tuple[str, ...]:
            model, reduction = self.model, self.model.reduction
            weights = 2 + np.sin(np.arange(len(model.signal)))
            spread = np.unique(np.linspace(0, model.n_sites - 1, 8).astype(int))
            numbers = weights @ (model.signal**2).sum(axis=1), model.variance.sum(), model.information(spread)
            about = reduction.about
            return (
                about.fingerprint,
                reduction.area_digest,
                repr((about.samples, about.months, model.options)),
                *(f"{number:.7e}" for number in numbers),
            )

        return self.fitted.keep("content", identify)
