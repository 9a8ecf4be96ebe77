"""Held-out information: what a design teaches about members that the model was not fitted to.

It is the mean of log q(x | y_S) − log q(x) over those members, the fitted posterior against the fitted prior,
with the expectation over the error budget taken in closed form. It can be negative.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..common import Floats, Ints, Progress, silent, stage
from ..errors import InputError
from ..model.fitted_model import FittedModel
from ..model.gaussian import running_information
from ..model.measurements import Readings
from ..model.moments.reduction import Reduction
from ..model.unknowns import Unknowns
from ..selection.design import Design
from .matching import learned_in, readings_in

FOLDS = 5
MOST_GROUPS = 20
"""Up to this many models are each left out alone."""
PARTING_SHARE = 0.75
"""Warn when less than this share of the claimed information holds."""
SHRINKAGES = (0.0, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0)

Selector = Callable[[FittedModel], Design]
Fold = tuple[FittedModel, Floats]
"""A model fitted without some units of members, and the weights that pick those units out."""


@dataclass(frozen=True, eq=False)
class HeldOut:
    claimed: Floats
    """The design's own curve, in nats."""
    curves: Floats
    """Held-out nats after each site, one row for each fold. A second ensemble gives one row."""
    could_emulate: bool = True

    @property
    def curve(self) -> Floats:
        return self.curves.mean(axis=0)

    @property
    def information(self) -> float:
        return float(self.curve[-1])

    @property
    def spread(self) -> float:
        """The standard deviation between folds."""
        return float(self.curves[:, -1].std(ddof=1)) if len(self.curves) > 1 else 0.0

    @property
    def warning(self) -> str | None:
        claimed = self.claimed[-1]
        if self.information >= PARTING_SHARE * claimed:
            return None
        advice = "Use more members, more instrument noise or model error, shrinkage, or fewer sensors."
        if self.could_emulate:
            advice = f"If the ensemble is small, try the emulator (--estimator emulator). {advice}"
        worse = ", which is worse than the prior" if self.information < 0 else ""
        return (
            f"The model claims {claimed:.3g} nats, but only {self.information:.3g} hold on members it has not seen"
            f"{worse}. It is overfit: the claim is too high and the posterior too confident, though the sites "
            f"may still be good. {advice}"
        )


def fold_numbers(model: FittedModel) -> Ints:
    """The fold of each unit of members. A model's runs stay together, and so do adjacent years."""
    groups = model.reduction.membership.groups
    if model.reduction.membership.kind == "parameters" or len(set(groups)) < 2:
        return np.arange(model.reduction.moments.units) % FOLDS
    return np.unique(groups, return_inverse=True)[1] % MOST_GROUPS


def fold_count(model: FittedModel) -> int:
    return int(fold_numbers(model).max()) + 1


def folds(model: FittedModel) -> Iterator[Fold]:
    """Members are split, never time steps: a member's steps share its parameters."""
    numbers = fold_numbers(model)
    for fold in range(fold_count(model)):
        held = (numbers == fold).astype(float)
        if not held[model.regression.learned.known].any():
            continue
        try:
            trained = model.resampled(1 - held)
        except InputError as error:
            raise InputError(
                f"Cannot validate, as the fit fails once some of the members are held out. {error}"
            ) from error
        yield trained, held


def cross_validate(design: Design, splits: Iterable[Fold], selector: Selector, progress: Progress = silent) -> HeldOut:
    curves, could_emulate = [], True
    for number, (trained, held) in enumerate(splits):
        chosen, could_emulate = selector(trained), _could_emulate(trained)
        readings = all_readings(trained, chosen)
        curve = _score(trained, readings, trained.regression.learned, readings, held)[-len(chosen) :]
        curves.append(np.pad(curve, (0, max(0, len(design) - len(curve))), mode="edge")[: len(design)])
        progress((number + 1) / fold_count(trained))
    return HeldOut(design.information, np.array(curves), could_emulate)


def against(model: FittedModel, design: Design, other: Reduction, goal_table: Any = None) -> HeldOut:
    """Score a design, and the model behind it, on a second ensemble reduced in the same way."""
    learned, readings = learned_in(other, model, goal_table), all_readings(model, design)
    moved = readings_in(other, model, readings)
    curve = _score(model, readings, learned, moved, np.ones(other.moments.units))
    return HeldOut(design.information, curve[None, -len(design) :], _could_emulate(model))


def all_readings(model: FittedModel, design: Design) -> Readings:
    """Those of the existing towers, then of the new ones."""
    return model.readings(design.given) + model.readings(design.indices)


def best_shrinkage(model: FittedModel, selector: Selector, progress: Progress = silent) -> float:
    """The shrinkage whose cross-validated information is highest."""
    scores = {}
    for number, shrinkage in enumerate(SHRINKAGES):
        try:
            shrunk = model.refit(shrinkage=shrinkage)
            result = cross_validate(selector(shrunk), folds(shrunk), selector, stage(progress, number, len(SHRINKAGES)))
            scores[shrinkage] = result.information
        except InputError:
            if shrinkage:  # without any, a model that has no instrument noise may be singular
                raise
    return max(scores, key=lambda shrinkage: scores[shrinkage])


def _could_emulate(model: FittedModel) -> bool:
    return model.emulation is None and bool(model.reduction.about.parameters)


def _score(model: FittedModel, readings: Readings, test: Unknowns, test_readings: Readings, weights: Floats) -> Floats:
    """The held-out information after each tower."""
    xx, xy, yy = second_moments(model, readings, test, test_readings, weights * test.known)
    yy += model.errors.between(readings, readings)
    if error := model.shared_error:
        xx, xy = xx + error.prior, xy + readings.of(error.cross).T
    to_white = np.linalg.inv(model.prior_root)
    xx, xy = to_white @ xx @ to_white.T, to_white @ xy
    network = model.factored(readings)
    signal, xy, yy = network.signal, xy @ network.whiten.T, network.whiten @ yy @ network.whiten.T
    # With J = I + Σ v vᵀ and h = Σ v e: log q(x | y) − log q(x) = ½ logdet J − ½ xᵀ(J − I)x + xᵀh − ½ hᵀJ⁻¹h.
    linear = np.einsum("ki,ik->k", signal, xy) - np.einsum("ki,ki->k", signal @ xx, signal) / 2
    earlier = np.tril(yy, -1) @ signal + yy.diagonal()[:, None] * signal / 2
    precision, outer, quadratic = np.eye(len(xx)), np.zeros_like(xx), np.empty(len(readings))
    for rank, (vector, partner) in enumerate(zip(signal, earlier, strict=True)):
        precision += np.outer(vector, vector)
        outer += np.outer(vector, partner)
        quadratic[rank] = np.trace(np.linalg.solve(precision, outer))
    return (running_information(signal) + linear.cumsum() - quadratic)[[own.stop - 1 for own in readings.by_tower]]


def second_moments(
    model: FittedModel, readings: Readings, test: Unknowns, test_readings: Readings, weights: Floats
) -> tuple[Floats, Floats, Floats]:
    """The test samples' mean products, about the means that the model was fitted with."""
    moments, targets, scale = test.moments.of_readings(test_readings), test.columns, test.scale
    summary = moments.summary(weights, targets)
    yy = moments.residual_scatter(weights, summary, targets, np.zeros_like(summary.xy))
    x_offset = test.centre + scale * summary.x_mean - model.parameter_mean
    y_offset = summary.y_mean + moments.shift - readings.of(model.stratum_mean.T).T
    shares = summary.counts / summary.count
    return (
        summary.xx * np.outer(scale, scale) / summary.count + np.outer(x_offset, x_offset),
        summary.xy * scale[:, None] / summary.count + np.outer(x_offset, shares @ y_offset),
        yy / summary.count + (y_offset.T * shares) @ y_offset,
    )
