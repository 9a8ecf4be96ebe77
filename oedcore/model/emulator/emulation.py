"""The emulator's moments, as weightings of the members. The sample estimator is the case of equal weights."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...common import Floats, Ints
from ...errors import InputError, listing
from . import process
from .dependence import dependent_groups
from .members import PLENTY_OF_MEMBERS, condense, merge_twins
from .prior import draw, kernel_inputs

PATTERNS = 12
TUNING_MEMBERS = 400
POOR_SKILL = 0.5


@dataclass(frozen=True, eq=False)
class Emulation:
    """With Y (members, ...) any values of the members, in any units and about any origin:

    their mean is `mean @ Y`, their covariance `Y.T @ covariance @ Y`, and that with the parameters `Y.T @ cross`.
    """

    names: tuple[str, ...]
    members: int
    """How many different members it learned from."""
    mean: Floats
    covariance: Floats
    cross: Floats
    prior_mean: Floats
    prior_cov: Floats
    skill: float
    """The share of the values' variance that is predicted for a member left out."""
    goal_skill: Floats
    relevance: Floats
    """For each parameter, the share of the emulated variance that it takes part in."""
    notes: tuple[str, ...]

    @property
    def root(self) -> Floats:
        """(at most members, members): `root.T @ root` is `covariance`."""
        return _root(self.covariance)

    def regression(self, targets: Ints) -> tuple[Floats, Floats]:
        """Weightings for the values' slopes on these parameters, (targets, members), and a root of what they leave."""
        scale = np.sqrt(self.prior_cov.diagonal()[targets])
        cross = self.cross[:, targets] / scale
        slope = np.linalg.solve(self.prior_cov[np.ix_(targets, targets)] / np.outer(scale, scale), cross.T)
        return slope / scale[:, None], _root(self.covariance - cross @ slope)


def emulate(
    x: Floats,
    values: Floats,
    names: Sequence[str],
    *,
    counts: Floats | None = None,
    goals: Floats | None = None,
    seed: int = 0,
) -> Emulation:
    """Emulate `values` (members, ...), each variable in units of its noise, from all the parameters `x`.

    `counts` says how often each member was drawn: 0 holds it out. `goals` (members, goals) are further numbers to emulate.
    """
    distinct = merge_twins(x, np.ones(len(x)) if counts is None else counts)
    used, shares = distinct.used, distinct.shares
    varying = np.flatnonzero(np.ptp(distinct.x, axis=0) > 1e-12 * np.abs(distinct.x).max(axis=0))
    points = distinct.x[:, varying]
    values = condense([values[used]])
    if values.size == 0:
        raise InputError("The members' values are all the same, so there is nothing to emulate. Check the runs.")
    goals = np.empty((len(used), 0)) if goals is None else goals[used]

    groups = dependent_groups(points)
    inputs, parameter = kernel_inputs(points)
    columns = _columns(distinct.averaging @ values, distinct.averaging @ goals)
    tuning = np.random.default_rng(seed).permutation(len(points))[:TUNING_MEMBERS]
    fitted = process.condition(inputs, process.tune(inputs[tuning], columns[tuning]))

    source = draw(points, distinct.point_shares, groups, seed)
    weights = fitted.weights(np.take_along_axis(inputs, source[:, parameter], axis=0))  # (draws, points)
    draws = np.zeros((len(source), x.shape[1]))
    draws[:, varying] = np.take_along_axis(points - points[0], source, axis=0)
    mean, offset = weights.mean(axis=0), draws.mean(axis=0)
    weights -= mean
    draws -= offset

    left_out = distinct.averaging - fitted.leave_one_out @ distinct.averaging  # each point's prediction from the others
    errors = (np.eye(len(used)) - left_out[distinct.point]) * np.sqrt(shares)[:, None]
    spread = distinct.averaging.T @ (weights.T @ weights / len(draws)) @ distinct.averaging
    placing = np.eye(len(x))[used]  # (used, members)
    skill = _skill(errors, shares, values)
    linked = [[names[j] for j in varying[group]] for group in groups if len(group) > 1]
    return Emulation(
        tuple(names),
        len(points),
        mean @ distinct.averaging @ placing,
        placing.T @ (spread + errors.T @ errors) @ placing,
        placing.T @ (distinct.averaging.T @ (weights.T @ draws)) / len(draws),
        distinct.x[0] + offset,
        draws.T @ draws / len(draws),
        skill,
        np.array([_skill(errors, shares, goal[:, None]) for goal in goals.T]),
        np.bincount(varying[parameter], fitted.rates / fitted.rates.sum(), x.shape[1]),
        _notes(len(points), skill, linked),
    )


def _columns(values: Floats, goals: Floats) -> Floats:
    """What tunes the kernel: the members' scores on the values' leading patterns, and the goals."""
    anomalies = values - values.mean(axis=0)
    variances, vectors = np.linalg.eigh(anomalies @ anomalies.T)
    count = min(PATTERNS, len(values) // 4, int((variances > 1e-10 * variances[-1]).sum()))
    goals = goals[:, np.ptp(goals, axis=0) > 0]
    return np.column_stack([vectors[:, len(values) - count :], (goals - goals.mean(axis=0)) / goals.std(axis=0)])


def _skill(errors: Floats, shares: Floats, values: Floats) -> float:
    anomalies = values - shares @ values
    variance = (shares @ anomalies**2).sum()
    return float(1 - ((errors @ anomalies) ** 2).sum() / variance) if variance else 0.0


def _root(covariance: Floats) -> Floats:
    used = np.flatnonzero(covariance.diagonal())
    variances, vectors = np.linalg.eigh(covariance[np.ix_(used, used)])
    kept = variances > 1e-14 * variances[-1]
    root = np.zeros((int(kept.sum()), len(covariance)))
    root[:, used] = (vectors[:, kept] * np.sqrt(variances[kept])).T
    root[:, used] -= root[:, used].mean(axis=1, keepdims=True)
    return root


def _notes(members: int, skill: float, linked: list[list[str]]) -> tuple[str, ...]:
    notes = []
    if skill < POOR_SKILL:
        notes.append(
            f"Warning: the emulator's skill is poor. It predicts {max(skill, 0):.0%} of the variance of a member that "
            "it has not seen, and counts the rest as noise. Check that no parameter is missing and that each row of "
            "parameters belongs to its member, or add members."
        )
    for group in linked:
        notes.append(
            f"{listing(group)} were not sampled independently. The emulator keeps their dependence by drawing them "
            "together from the members, so it removes less of their sampling noise."
        )
    if members > PLENTY_OF_MEMBERS:
        notes.append(
            f"With {members:,} members the emulator is hardly needed: --estimator sample is close, and faster."
        )
    return tuple(notes)
