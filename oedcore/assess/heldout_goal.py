"""How well a design estimates the goal of members that the model was not fitted to, in the goal's units.

A member left out stands for the truth, once the errors are added to it. They enter in closed form: the estimate
misses by a known amount, plus a Gaussian.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..common import Floats, Ints, Progress, silent
from ..model.fitted_model import FittedModel
from ..model.goals import member_means
from ..model.kriging import Kriging
from ..model.measurements import Readings
from ..model.moments.reduction import Reduction
from ..model.unknowns import Unknowns
from ..notes import Kind, Note, warning
from ..selection.design import Design
from ..selection.rules import Constraints, Problem
from .baseline import random_designs
from .goal_sd import goal_error_joint, goal_joint, goal_shares
from .heldout import second_moments
from .matching import learned_in, readings_in, values_on
from .tower_check import REACH

DRAWS = 100
"""Random designs, over all the folds."""
LITTLE = 0.05
"""Chosen sites whose error is not this share below that of random ones beat them by little."""
LEAST_COVERAGE = 0.75


@dataclass(frozen=True)
class HeldOutGoal:
    """Of the first goal. For the map, each figure is averaged over the cells by area."""

    rmse: float
    coverage: float
    """How often the truth lies inside the 90% interval."""
    random_rmse: float
    """With as many sites drawn at random."""

    @property
    def notes(self) -> list[Note]:
        notes, gain = [], 1 - self.rmse / self.random_rmse
        if gain < LITTLE:
            how = f"beat random ones by only {gain:.1%}" if gain >= 0.0005 else "do no better than random ones"
            text = f"On members left out, the chosen sites {how}. How many towers there are matters more than where."
            notes.append(Note(text, Kind.CHECK))
        if self.coverage < LEAST_COVERAGE:
            text = (
                f"for members left out, the 90% interval holds the goal only {self.coverage:.0%} of the time, so its "
                "uncertainty is too small. Use more members, or more model error (--errors typical)."
            )
            notes.append(warning(text, Kind.CHECK))
        return notes


@dataclass(frozen=True, eq=False)
class Trial:
    """A model, the design chosen under it, and members that it has not seen."""

    model: FittedModel
    design: Design
    weights: Floats
    """Which units of members are tested."""
    other: Reduction | None = None
    """Their ensemble, if it is not the model's own; and its numbers for a goal that came from a table."""
    goal_table: Any = None


def held_out_goal(
    trials: Iterable[Trial], count: int, constraints: Constraints | None = None, progress: Progress = silent
) -> HeldOutGoal:
    """`count` is the number of trials."""
    figures, members = [], []
    for number, trial in enumerate(trials):
        judge, problem = _Judge(trial), Problem.of(trial.model, constraints)
        draws = random_designs(problem, len(trial.design), max(1, DRAWS // count), seed=number)
        random = np.mean([judge.score(problem.sites[sites])[0] for sites in draws])
        figures.append((*judge.score(trial.design.indices), random))
        members.append(judge.members.sum())
        progress((number + 1) / count)
    square, coverage, random = np.average(np.array(figures), axis=0, weights=members)
    return HeldOutGoal(float(np.sqrt(square)), float(coverage), float(np.sqrt(random)))


class _Judge:
    def __init__(self, trial: Trial) -> None:
        self.trial, self.model = trial, trial.model
        model, other = trial.model, trial.other
        self.test: Unknowns = model.regression.learned if other is None else learned_in(other, model, trial.goal_table)
        self.weights = trial.weights * self.test.known
        self.members = self.weights[self.test.moments.unit] > 0
        self.kriging = Kriging(goal_joint(model), model.readings(trial.design.given))
        self.errors, self.shares = goal_error_joint(model, model.held_errors), goal_shares(model)
        if not model.goal_is_map:
            self.truth = self.test.numbers[self.members, :1] - model.parameter_mean[0]
            return
        own = model.reduction
        values = member_means(own) + own.moments.shift[0] if other is None else values_on(other, model)
        self.truth = model.field.of_values(values[self.members]) - model.field.mean

    def score(self, sites: Ints) -> tuple[float, float]:
        """The mean square error and the coverage, with these sites beside the existing towers."""
        from scipy.special import ndtr

        new = self.model.readings(sites)
        readings, (gain, claimed) = self.kriging.towers + new, self.kriging.gain(new)
        misses, spread = self._misses(gain, readings)
        variance = spread + self.errors.error_variance(gain, readings)
        reach, sd = REACH * np.sqrt(claimed.clip(0)), np.sqrt(variance.clip(np.finfo(float).tiny))
        inside = ndtr((reach - misses) / sd) - ndtr((-reach - misses) / sd)
        return float(((misses**2).mean(axis=0) + variance) @ self.shares), float(inside.mean(axis=0) @ self.shares)

    def _misses(self, gain: Floats, readings: Readings) -> tuple[Floats, float]:
        """(samples, numbers): the truth less its estimate, without the errors; and any variance to add to that.

        Where only the sums of a member's samples were kept, their misses are taken to be Gaussian.
        """
        model, other = self.model, self.trial.other
        tested = readings if other is None else readings_in(other, model, readings)
        if self.test.moments.rows is None and len(self.test.moments.stratum) > 1:
            xx, xy, yy = second_moments(model, readings, self.test, tested, self.weights)
            return np.zeros((1, 1)), float(xx[0, 0] - 2 * gain[0] @ xy[0] + gain[0] @ yy @ gain[0])
        moments = self.test.moments.of_readings(tested)
        samples = moments.rows if moments.rows is not None else np.asarray(moments.member_means)[:, None]
        offsets = (moments.shift - readings.of(model.stratum_mean.T).T)[moments.stratum]
        misses = self.truth[:, None] - (samples[self.members] + offsets) @ gain.T
        return misses.reshape(-1, len(gain)), 0.0
