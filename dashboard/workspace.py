"""The engine's results for one model, computed once and kept."""

import threading
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from oedcore import limits
from oedcore.assess import heldout
from oedcore.assess.baseline import random_band
from oedcore.assess.bound import upper_bound
from oedcore.assess.stability import Stability, resample
from oedcore.common import Floats, Progress, silent, stage
from oedcore.figures.canvas import Canvas
from oedcore.model.fitting import FitOptions, FittedModel
from oedcore.model.reduction import Reduction
from oedcore.planning.loading import fit_options, load
from oedcore.planning.outcome import choose
from oedcore.planning.settings import Settings
from oedcore.planning.siting import Attachments, Siting, resolve
from oedcore.selection.algorithms import NEED_DENSE, REVERSE
from oedcore.selection.choose import check_count, cut
from oedcore.selection.design import Design

from .cache import Cache, Job
from .sources import DataSource

T = TypeVar("T")
MODELS_PER_ENSEMBLE, RESULTS_PER_MODEL = 3, 600
RESULT_BYTES = 100 * limits.MB


class Opened:
    """A reduced ensemble, and the models fitted to it."""

    def __init__(self, reduction: Reduction, options: FitOptions) -> None:
        self.reduction, self.options = reduction, options
        self.canvas = Canvas(reduction.grid)
        self.models = Cache(MODELS_PER_ENSEMBLE)

    @property
    def bytes(self) -> int:
        moments = self.reduction.moments
        if moments.scatter is not None:
            held, each = moments.scatter.nbytes, moments.scatter[0].nbytes
        else:
            held = each = np.asarray(moments.rows).nbytes
        return held + len(self.models.items) * (1 + heldout.FOLDS) * each

    def workspace(self, settings: Settings) -> "Workspace":
        options = fit_options(self.options, settings)
        with self.models.lock:
            space = self.models.get(repr(options), lambda: Workspace(FittedModel(self.reduction, options), self.canvas))
        ENSEMBLES.trim()
        return space


ENSEMBLES = Cache(32, 4 * limits.GB, lambda job: job.value.bytes if job.value else 0)


def start_reading(source: DataSource, settings: Settings) -> Job[Opened]:
    reading = replace(settings.only("read"), samples=settings.samples, months=settings.months)
    key = source.key, reading

    def read(progress: Progress) -> Opened:
        parameters = source.parameters.path if source.parameters else None
        return Opened(*load([file.path for file in source.files], parameters, reading, progress=progress))

    with ENSEMBLES.lock:
        job = ENSEMBLES.peek(key)
        return job if job and not job.abandoned else ENSEMBLES.put(key, Job(read))


def _result_bytes(result: Any) -> int:
    parts = vars(result).values() if hasattr(result, "__dict__") else [result]
    return sum(part.nbytes for part in parts if isinstance(part, np.ndarray))


class Workspace:
    def __init__(self, model: FittedModel, canvas: Canvas) -> None:
        self.model, self.canvas = model, canvas
        self.results = Cache(RESULTS_PER_MODEL, RESULT_BYTES, lambda entry: entry[1])
        self.folds: list[heldout.Fold] = []
        self.folding = threading.Lock()

    def keep(self, key: Hashable, compute: Callable[[], T]) -> T:
        def weighed() -> tuple[T, int]:
            result = compute()
            return result, _result_bytes(result)

        return self.results.get(key, weighed)[0]

    def sited(self, settings: Settings, attachments: Attachments) -> "Sited":
        rules = settings.only("site")
        key = rules, tuple((role, blob.name, blob.digest) for role, blob in attachments)
        return Sited(self, self.keep(key, lambda: resolve(self.model.grid, rules, attachments)), key)


class Sited:
    """A model under one set of constraints."""

    def __init__(self, space: Workspace, siting: Siting, key: Hashable) -> None:
        self.space, self.model, self.siting, self.key = space, space.model, siting, key

    def keep(self, name: Hashable, compute: Callable[[], T]) -> T:
        return self.space.keep((self.key, name), compute)

    def design(self, settings: Settings, progress: Progress = silent, *, exact_cost: bool = False) -> Design:
        """Slow methods are run past k, so that moving k only cuts their ranking. `exact_cost` asks for a run to k."""
        run = self._run(settings, exact_cost)
        design = self.keep(run, lambda: choose(self.model, run, self.siting, progress=progress))
        return cut(replace(design, notes=design.notes[:-1]) if len(design) < run.k else design, settings.k)

    def has_design(self, settings: Settings, *, exact_cost: bool = False) -> bool:
        return self.space.results.peek((self.key, self._run(settings, exact_cost))) is not None

    def band(self, k: int, progress: Progress = silent) -> Floats:
        longer = self._beyond(k)
        return self.keep(("band", longer), lambda: random_band(self.model, longer, self.siting.constraints, progress))[
            :, :k
        ]

    def bound(self, k: int, progress: Progress = silent) -> float:
        constraints = self.siting.constraints
        return self.keep(("bound", k), lambda: upper_bound(self.model, k, constraints=constraints, progress=progress))

    def has_bound(self, k: int) -> bool:
        return self.space.results.peek((self.key, ("bound", k))) is not None

    def selector(self, settings: Settings, progress: Progress) -> heldout.Selector:
        return lambda model: choose(model, settings, self.siting, progress=progress)

    def held_out(self, settings: Settings, progress: Progress = silent) -> heldout.HeldOut:
        def compute() -> heldout.HeldOut:
            with self.space.folding:
                self.space.folds = self.space.folds or list(heldout.folds(self.model))
            selector = self._staged_selector(settings, progress, heldout.FOLDS)
            return heldout.cross_validate(self.design(settings), self.space.folds, selector)

        return self.keep(("held out", settings.only("select")), compute)

    def stability(self, settings: Settings, resamples: int, progress: Progress) -> Stability:
        selector = self._staged_selector(settings, progress, resamples)
        key = "stability", settings.only("select"), resamples
        return self.keep(key, lambda: resample(self.model, selector, resamples, seed=settings.seed))

    def _staged_selector(self, settings: Settings, progress: Progress, runs: int) -> heldout.Selector:
        """A selector that reports each of its calls as one of `runs` equal stages."""
        stages = iter(range(runs))
        return lambda model: self.selector(settings, stage(progress, next(stages), runs))(model)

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
