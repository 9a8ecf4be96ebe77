"""One run of a selection, from which a design of any smaller size is cut with the cost that it would have had."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..common import Floats, Ints, Progress
from ..disk import Arrays
from ..model.gaussian import LinearGaussian
from ..selection.choose import cut
from ..selection.design import Design
from ..selection.rules import Problem
from ..selection.stopwatch import clock

NESTED = ("greedy", "mm")
"""Without a budget, their run to k sites is the start of every longer run."""
_ARRAYS = ("indices", "information", "batches", "existing")
_SCALARS = ("algorithm", "steps", "evaluations", "seconds", "existing_information", "asked")


@dataclass(frozen=True, eq=False)
class Ranked:
    design: Design
    step_seconds: Floats
    step_evaluations: Ints
    """Both are totals at the end of each step. They are empty if fewer sites would have cost no less."""

    @classmethod
    def whole(cls, design: Design) -> "Ranked":
        return cls(design, np.empty(0), np.empty(0, dtype=np.intp))

    @classmethod
    def timed(cls, run: Callable[[Progress], Design], problem: Problem, progress: Progress) -> "Ranked":
        """`run` reports its progress once after each step."""
        started, seconds = clock(), []

        def after_step(done: float) -> None:
            seconds.append(clock() - started)
            progress(done)

        design = run(after_step)
        if design.algorithm not in NESTED or problem.rules.costs is not None:
            return cls.whole(design)
        return cls(design, np.array(seconds), _sites_scored(problem, design).cumsum())

    def serves(self, k: int) -> bool:
        """A run that ran out of room has ranked all that any longer one would."""
        return k <= self.design.asked or len(self.design) < self.design.asked

    def is_scored(self, k: int) -> bool:
        """A reverse method ranks every site, but their information is worked out only as far as it is wanted."""
        return not np.isnan(self.design.information[:k]).any()

    def first(self, k: int) -> Design:
        design = cut(self.design, k)
        if k >= len(self.design) or len(self.step_seconds) == 0:
            return design
        steps = int(design.batches[-1])
        evaluations, seconds = int(self.step_evaluations[steps - 1]), float(self.step_seconds[steps - 1])
        return replace(design, steps=steps, evaluations=evaluations, seconds=seconds)

    def to_arrays(self) -> Arrays:
        arrays = {name: np.asarray(getattr(self.design, name)) for name in _ARRAYS + _SCALARS}
        arrays["remarks"] = np.array(self.design.remarks, dtype=str)
        return arrays | {"step_seconds": self.step_seconds, "step_evaluations": self.step_evaluations}

    @classmethod
    def from_arrays(cls, arrays: Arrays, model: LinearGaussian) -> "Ranked | None":
        """None if they are not what `to_arrays` gives."""
        try:
            fields: dict[str, Any] = {name: arrays[name].item() for name in _SCALARS}
            fields |= {name: arrays[name] for name in _ARRAYS}
            design = Design(**fields, remarks=tuple(arrays["remarks"].tolist()), grid=model.grid)
            model.sites(design.network)
            return cls(design, arrays["step_seconds"], arrays["step_evaluations"])
        except (KeyError, TypeError, ValueError):
            return None


def _sites_scored(problem: Problem, design: Design) -> Ints:
    """At each step: every site that was still free."""
    sizes = np.bincount(design.batches)[1:]
    if not problem.rules.interact:
        return problem.rules.size - (sizes.cumsum() - sizes)
    state, counts = problem.rules.start(), []
    for batch in np.split(np.searchsorted(problem.sites, design.indices), sizes.cumsum()[:-1]):
        counts.append(state.free.sum())
        for site in batch:
            state.take(site)
    return np.array(counts, dtype=np.intp)
