"""The one place where inputs and settings become a model, a design and its assessments."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import replace
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd

from ..assess import heldout
from ..assess.bound import check_bound, upper_bound
from ..assess.heldout import HeldOut
from ..assess.heldout_goal import HeldOutGoal, Trial, held_out_goal
from ..assess.learning import Learning, learning
from ..assess.stability import Stability, resample
from ..common import Floats, Progress, silent
from ..errors import InputError
from ..model.covariance import RoundOffError
from ..model.fitted_model import FittedModel
from ..model.goals import check_goal
from ..model.likelihood import check_fit
from ..model.moments.reduction import Reduction
from ..reading.blobs import Blob
from ..selection.choose import score
from ..selection.design import Design
from ..settings import SIDE_FILES, Settings
from . import verdicts
from .compare import comparison, read_sites
from .constraints.siting import Siting, TowerKind, rank_towers, resolve
from .constraints.towers import Observed
from .inputs.loading import reading_like
from .inputs.origin import Origin
from .inputs.request import Request
from .rankings import Rankings
from .selector import selector
from .workspace import Fitted, Workspace

T = TypeVar("T")
Watch = Callable[[str], AbstractContextManager[Progress]]
"""Given what the work is called, the progress callback for as long as it runs."""


@contextmanager
def unwatched(label: str) -> Iterator[Progress]:
    yield silent


class Analysis:
    """Each result is worked out when first asked for, and kept under what it depends on."""

    def __init__(
        self, request: Request, workspace: Workspace | None = None, watch: Watch = unwatched, *, exact_cost: bool = True
    ) -> None:
        """Without `exact_cost`, a slow method may be run past k, so that another k comes at once."""
        self.request, self.watch, self.exact_cost = request, watch, exact_cost
        self.workspace = workspace or Workspace(request.origin, request.settings)

    def replace(self, **options: Any) -> Self:
        """This plan with other options; None puts one back to its default.

        It keeps all that the change leaves valid, and this plan stays as it is.
        """
        return self.asking(self.request.changed(options))

    def asking(self, request: Request) -> Self:
        same_reading = self.workspace.serves(request.origin, request.settings)
        return type(self)(request, self.workspace if same_reading else None, self.watch, exact_cost=self.exact_cost)

    def watched(self, watch: Watch) -> Self:
        return type(self)(self.request, self.workspace, watch, exact_cost=self.exact_cost)

    @property
    def reduction(self) -> Reduction:
        return self._read(self.workspace, self.request.settings)

    @cached_property
    def settings(self) -> Settings:
        if not self.request.auto_shrinkage:
            return self.request.settings
        # Without instrument noise, only a shrunk model may fit at all.
        return replace(self.request.settings, shrinkage=self.replace(shrinkage=1.0).best_shrinkage())

    @cached_property
    def fitted(self) -> Fitted:
        asked, regions, table = self.request.settings, self.request.files("goal_region"), self.request.goal_table
        check_goal(asked.goal, asked.goal_box, regions, table)
        check_fit(asked.errors, bool(self.request.files("observations")))
        self._read(self.workspace, asked)
        if asked.errors != "fit" or self.observed is None:
            return self.workspace.fitted(self.settings, regions, table)
        with self.watch("Fitting the errors") as progress:
            return self.workspace.fitted(self.settings, regions, table, self.observed.readings, progress)

    @cached_property
    def observed(self) -> Observed | None:
        """The towers that have data, if any were given."""
        if not (observations := self.request.files("observations")):
            return None
        self._read(self.workspace, self.request.settings)
        return self.workspace.observed(observations, self.request.files("existing"), self.request.settings.snap_km)

    @property
    def model(self) -> FittedModel:
        """The fitted linear-Gaussian model."""
        return self.fitted.model

    @cached_property
    def siting(self) -> Siting:
        model, attachments = self.model, self.request.attachments
        return self.keep(
            "siting", lambda: resolve(model.grid, self.settings, attachments, TowerKind.of(model), self.observed)
        )

    @cached_property
    def rankings(self) -> Rankings:
        return Rankings(self.fitted, self.siting, self._constraints_key, self.request.scheduler)

    @cached_property
    def design(self) -> Design:
        """The chosen sites, in rank order."""
        rankings = self.rankings
        if "bound" in self.request.checks:
            check_bound(self.model, self.settings.k)
        with self.watch("Choosing sites") as progress:
            return rankings.design(self.settings, progress, exact_cost=self.exact_cost)

    @property
    def information(self) -> float:
        """Nats from the design, existing towers included."""
        return float(self.design.information[-1])

    @property
    def quick_total(self) -> float | None:
        """The information of all sites, unless working it out would hold up the design, or it is round-off."""
        with suppress(RoundOffError):
            return self.model.total_information if self.model.total_information_cost == "quick" else None
        return None

    @property
    def mismatch(self) -> str | None:
        """Why the design is not the saved one that was reopened, if it is not."""
        saved = self.request.reopened
        return saved.mismatch(self.reduction, self.design) if saved else None

    def keep(self, name: Hashable, compute: Callable[[], T]) -> T:
        """A result that depends on the model, the constraints and `name`."""
        return self.fitted.keep((self._constraints_key, name), compute)

    def has(self, name: Hashable) -> bool:
        return self.fitted.has((self._constraints_key, name))

    def work(self, label: str, name: Hashable, compute: Callable[[Progress], T]) -> T:
        """`keep`, with its progress shown."""
        with self.watch(label) as progress:
            return self.keep(name, lambda: compute(progress))

    def bound(self) -> float:
        """Nats that no design of k new sites can exceed, under this model."""
        k, constraints = self.settings.k, self.siting.constraints
        check_bound(self.model, k)
        bound = self.work(
            "Bounding the best design",
            ("bound", k),
            lambda progress: upper_bound(self.model, k, constraints=constraints, progress=progress),
        )
        verdicts.check_above(bound, self.design)
        return bound

    def certified_share(self) -> float:
        """The least share that this design has of what the best k new sites would add."""
        return verdicts.certified_share(self.design, self.bound())

    def certificate(self) -> str:
        return verdicts.certificate(self.design, self.bound(), self.settings.k)

    def held_out(self) -> HeldOut:
        """Information about members that the model has not seen: by five folds, or on the ensemble `against`."""
        design, against = self.design, self.request.against
        if against is not None:
            name = "against", against, self.request.against_goal_table, self.selection
            return self.keep(name, lambda: self.held_out_on(self._second(against)))

        def validate(progress: Progress) -> HeldOut:
            return heldout.cross_validate(design, self.fitted.folds(), self._fold_selector(progress))

        return self.work("Cross-validating", ("held out", self.selection), validate)

    def held_out_goal(self, other: Reduction | None = None) -> HeldOutGoal:
        """The first goal's error and coverage for members that the model has not seen, beside random sites' error.

        `other` is a second ensemble that has been read already.
        """
        model, against, constraints = self.model, self.request.against, self.siting.constraints
        if not model.goals:
            raise InputError("An error in units needs a goal. Set one, such as the total.")

        def validate(progress: Progress) -> HeldOutGoal:
            second = self._second(against) if other is None and against is not None else other
            if second is not None:
                trial = Trial(
                    model, self.design, np.ones(second.moments.units), second, self.request.against_goal_table
                )
                return held_out_goal([trial], 1, constraints, progress)
            choose = self._fold_selector(silent)
            trials = (Trial(trained, choose(trained), held) for trained, held in self.fitted.folds())
            return held_out_goal(trials, heldout.fold_count(model), constraints, progress)

        name = (
            "held-out goal",
            other.about.fingerprint if other else against,
            self.request.against_goal_table,
            self.selection,
        )
        return self.work("Estimating the goal of members left out", name, validate)

    def held_out_on(self, other: Reduction) -> HeldOut:
        return heldout.against(self.model, self.design, other, self.request.against_goal_table)

    def second_reading(self) -> Settings:
        """How to read an ensemble that this design can be scored on."""
        return reading_like(self.reduction, self.settings)

    def best_shrinkage(self) -> float:
        def search(progress: Progress) -> float:
            runs = len(heldout.SHRINKAGES) * (1 + heldout.fold_count(self.model))
            return heldout.best_shrinkage(self.model, self.selector(progress, runs))

        return self.work("Choosing the shrinkage", ("shrinkage", self.selection), search)

    def random_band(self) -> Floats:
        """(3, sites): the 10%, 50% and 90% quantiles of the information of random choice."""
        count = len(self.design)
        with self.watch("Drawing random designs") as progress:
            return self.rankings.band(count, progress)

    def learning(self) -> Learning:
        return self.keep(
            ("learning", self.selection), lambda: learning(self.model, self.design.indices, self.design.given)
        )

    def resampled(self, resamples: int = 30) -> Stability:
        def bootstrap(progress: Progress) -> Stability:
            return resample(self.model, self.selector(progress, resamples), resamples, seed=self.settings.seed)

        return self.work("Resampling members", ("stability", self.selection, resamples), bootstrap)

    def towers(self) -> pd.DataFrame:
        """Every row of the tower tables, those in use first by the nats that closing each would lose."""
        return self.keep("towers", lambda: rank_towers(self.model, self.siting)).copy()

    def scored(self, blob: Blob) -> tuple[Design, list[str]]:
        """A hand-made design, and notes on its sites that are off the grid or break the constraints."""

        def read() -> tuple[Design, list[str]]:
            sites, notes = read_sites(blob, self.model.grid, self.settings, self.siting)
            return score(self.model, sites), notes

        return self.keep(("scored", blob.name, blob.digest), read)

    def comparison(self, blob: Blob) -> pd.DataFrame:
        sites = self.scored(blob)[0].indices
        return self.work(
            "Comparing designs",
            ("comparison", blob.digest),
            lambda progress: comparison(self.rankings, self.settings, sites, progress),
        ).copy()

    def selector(self, progress: Progress, runs: int) -> heldout.Selector:
        return selector(self.settings, self.siting, progress, runs)

    @property
    def selection(self) -> Settings:
        """The settings that tell this design from others of the same model and constraints."""
        return self.settings.only("select")

    @cached_property
    def _constraints_key(self) -> tuple[Settings, tuple[Hashable, ...]]:
        side_files = tuple(
            (role, blob.name, blob.digest)
            for role, blob in self.request.attachments
            if SIDE_FILES[role].group == "site"
        )
        return self.settings.only("site"), side_files

    def _fold_selector(self, progress: Progress) -> heldout.Selector:
        """Each fold's design is kept, for all who score it."""
        choose = self.selector(progress, heldout.fold_count(self.model))
        return lambda fold: self.keep(("fold", self.selection, fold.weights.tobytes()), lambda: choose(fold))

    def _second(self, origin: Origin) -> Reduction:
        return self._read(self.workspace.beside(origin, self.second_reading()))

    def _read(self, workspace: Workspace, settings: Settings | None = None) -> Reduction:
        if workspace.loaded:
            return workspace.loaded[0]
        with self.watch("Reading the ensemble") as progress:
            return workspace.load(settings, self.request.scheduler, progress, self.request.goal_table)[0]
