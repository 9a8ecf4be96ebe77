"""What plans share: an ensemble read once, the models fitted to it, and the results on each."""

import threading
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from .. import limits
from ..assess import heldout
from ..cache import Cache, OnDisk, array_bytes
from ..common import Progress, silent
from ..model.fitted_model import FittedModel
from ..model.goals import resolve_goals
from ..model.likelihood import with_fitted_errors
from ..model.measurements import Readings
from ..model.moments.reduction import Reduction
from ..model.options import FitOptions
from ..reading.blobs import Blob
from ..settings import Settings
from .constraints.towers import Observed, observed_towers
from .inputs.loading import load
from .inputs.origin import Origin

T = TypeVar("T")
MODELS_PER_ENSEMBLE, RESULTS_PER_MODEL = 3, 600
FOLD_BYTES = 500 * limits.MB
"""Folds that would take more are fitted again for each validation, one at a time."""


class Workspace:
    """One ensemble under one way of reading it."""

    def __init__(self, origin: Origin, settings: Settings, *, on_disk: bool = False) -> None:
        """`on_disk` lets its rankings be kept between launches."""
        self.origin, self.reading, self.on_disk = origin, settings.for_reading(), on_disk
        self.loaded: tuple[Reduction, FitOptions] | None = None
        self.models = Cache(MODELS_PER_ENSEMBLE)
        self.observations = Cache(2)
        self._loading = threading.Lock()
        self._second: Workspace | None = None

    def serves(self, origin: Origin, settings: Settings) -> bool:
        return origin is self.origin and settings.for_reading() == self.reading

    def beside(self, origin: Origin, settings: Settings) -> "Workspace":
        """A second ensemble. The latest is kept, so that other designs are scored on it without another pass."""
        if self._second is None or not self._second.serves(origin, settings):
            self._second = Workspace(origin, settings)
        return self._second

    def load(
        self,
        settings: Settings | None = None,
        client: Any = None,
        progress: Progress = silent,
        goal_table: Blob | None = None,
    ) -> tuple[Reduction, FitOptions]:
        """Given all the `settings` and the `goal_table`, a slip in them is found before the pass over the data."""
        with self._loading:
            if self.loaded is None:
                asked = settings or self.reading
                self.loaded = load(self.origin, asked, client, progress, goal_table, goal_known=settings is not None)
            return self.loaded

    def observed(self, observations: Sequence[Blob], lists: Sequence[Blob], snap_km: float | None) -> Observed:
        key = tuple(observations), tuple(lists), snap_km
        return self.observations.get(key, lambda: observed_towers(self.load()[0], *key))

    def fitted(
        self,
        settings: Settings,
        regions: Sequence[Blob] = (),
        table: Blob | None = None,
        towers: Readings | None = None,
        progress: Progress = silent,
    ) -> "Fitted":
        """`regions` and `table` are the goal's. Given `towers`, the errors are fitted to their data."""
        reduction, base = self.load()
        options = base.changed(settings.for_fit())
        goal = settings.goal, settings.goal_box, tuple(regions), table

        def fit() -> Fitted:
            goals = resolve_goals(reduction, *goal) if any(goal) else options.goals
            previous = next((fitted.model for fitted in reversed(self.models.values())), None)
            model = FittedModel(reduction, replace(options, goals=goals), previous=previous)
            if towers is not None:
                model = with_fitted_errors(model, towers, list(settings.for_fit()), progress)
            return Fitted(model, self.on_disk and not regions and table is None)

        return self.models.get((repr(options), goal, towers and towers.key), fit)


class Fitted:
    """A model, and the results worked out on it."""

    def __init__(self, model: FittedModel, on_disk: bool = False) -> None:
        self.model, self.on_disk = model, on_disk
        self.results = Cache(RESULTS_PER_MODEL)

    def keep(self, key: Hashable, compute: Callable[[], T], on_disk: OnDisk[T] | None = None) -> T:
        return self.results.get(key, compute, on_disk)

    def has(self, key: Hashable) -> bool:
        return self.results.peek(key) is not None

    def folds(self) -> Iterable[heldout.Fold]:
        if heldout.fold_count(self.model) * array_bytes(self.model.noise) > FOLD_BYTES:
            return heldout.folds(self.model)
        return self.keep("folds", lambda: list(heldout.folds(self.model)))
