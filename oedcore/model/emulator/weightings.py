"""The emulator's moments, as weightings of the members. The sample estimator is the case of equal weights."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...common import Floats, Ints, Progress, silent
from ...errors import InputError, listing
from ...notes import Kind, Note, as_notes, warning
from . import process
from .dependence import dependent_groups
from .members import PLENTY_OF_MEMBERS, Distinct, condense, merge_twins
from .patterns import Restoration, leading_patterns
from .prior import draw, kernel_inputs
from .relevance import PAIRS, Surface

TUNING_MEMBERS = 400
POOR_SKILL = 0.5


@dataclass(frozen=True, eq=False)
class Emulation:
    """Weightings for any values Y of the members, (members, ...), in any units and about any origin.

    Their mean is `mean @ Y`, their covariance `Y.T @ covariance @ Y`, and that with the parameters `Y.T @ cross`.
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
    notes: tuple[Note, ...]
    surface: Surface

    @cached_property
    def relevance(self) -> Floats:
        """For each parameter, the share of the values' variance that it takes part in, alone or with others."""
        return self.surface.total_effects(len(self.names))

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
    progress: Progress = silent,
) -> Emulation:
    """Emulate `values` (members, ...), each variable in units of its noise, from all the parameters `x`.

    `counts` says how often each member was drawn: 0 holds it out. `goals` (members, goals) help to tune the kernel.
    """
    distinct = merge_twins(x, np.ones(len(x)) if counts is None else counts)
    used = distinct.used
    values = condense([values[used]])
    if values.size == 0:
        raise InputError("The members' values are all the same, so there is nothing to emulate. Check the runs.")
    goals = np.empty((len(used), 0)) if goals is None else goals[used]
    varying = np.flatnonzero(np.ptp(distinct.x, axis=0) > 1e-12 * np.abs(distinct.x).max(axis=0))
    groups = dependent_groups(distinct.x[:, varying])
    inputs, column = kernel_inputs(distinct.x[:, varying])

    patterns = leading_patterns(distinct.average(values))
    tuned_to = np.column_stack([patterns, _standardised(distinct.average(goals))])
    tuning = np.random.default_rng(seed).permutation(len(inputs))[:TUNING_MEMBERS]
    logs = process.tune(inputs[tuning], tuned_to[tuning], progress)
    convincing = process.beats_chance(logs, inputs[tuning], tuned_to[tuning])
    fitted = process.condition(inputs, logs)
    left_out = fitted.left_out()
    restoration = Restoration.of(patterns, left_out)
    errors = _errors(distinct, restoration.stretched(left_out))

    source = draw(distinct.x[:, varying], distinct.point_shares, groups, seed)
    drawn_inputs = np.take_along_axis(inputs, source[:, column], axis=0)
    draws = np.zeros((len(source), x.shape[1]))  # less the first point, so that a constant's variance is exactly 0
    draws[:, varying] = np.take_along_axis((distinct.x - distinct.x[0])[:, varying], source, axis=0)
    weights = distinct.by_member(restoration.stretched(fitted.weights(drawn_inputs)))  # (draws, used members)

    mean, covariance, cross = np.zeros(len(x)), np.zeros((len(x), len(x))), np.zeros(x.shape)
    mean[used], offset = weights.mean(axis=0), draws.mean(axis=0)
    weights -= mean[used]
    draws -= offset
    noise = np.concatenate([errors, distinct.by_member(restoration.noise_rows)])
    covariance[np.ix_(used, used)] = weights.T @ weights / len(draws) + noise.T @ noise
    cross[used] = weights.T @ draws / len(draws)

    skill = _skill(errors, distinct.shares, values)
    goal_skill = np.array([_skill(errors, distinct.shares, goal[:, None]) for goal in goals.T])
    linked = [[names[index] for index in varying[group]] for group in groups if len(group) > 1]
    return Emulation(
        names=tuple(names),
        members=len(inputs),
        mean=mean,
        covariance=covariance,
        cross=cross,
        prior_mean=distinct.x[0] + offset,
        prior_cov=draws.T @ draws / len(draws),
        skill=skill,
        goal_skill=goal_skill,
        notes=_notes(len(inputs), skill, goal_skill, convincing, linked),
        surface=Surface(fitted, distinct.average(values), drawn_inputs[:PAIRS].copy(), varying[column]),
    )


def _standardised(goals: Floats) -> Floats:
    varied = goals[:, np.ptp(goals, axis=0) > 0]
    return (varied - varied.mean(axis=0)) / varied.std(axis=0)


def _errors(distinct: Distinct, left_out: Floats) -> Floats:
    """(used, used): each member less its prediction from the other points, scaled by the root of its share."""
    predictions = distinct.by_member(left_out)[distinct.point]
    return (np.eye(len(predictions)) - predictions) * np.sqrt(distinct.shares)[:, None]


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


def _notes(
    members: int, skill: float, goal_skill: Floats, convincing: bool, linked: list[list[str]]
) -> tuple[Note, ...]:
    notes: list[str] = []
    if skill < POOR_SKILL:
        notes.append(
            warning(
                f"the emulator's skill is poor. It predicts {max(skill, 0):.0%} of the variance of a member that "
                "it has not seen, and counts the rest as noise. The output may vary by itself from run to run; if not, "
                "a parameter is missing, rows of parameters are paired with the wrong members, or members are too few.",
                Kind.EMULATOR,
            )
        )
    elif not convincing:
        notes.append(
            warning(
                f"the emulator's skill of {skill:.0%} may be chance, as {members} members are few for so many "
                "parameters. Trust the held-out figure, and add members or leave out parameters that cannot matter.",
                Kind.EMULATOR,
            )
        )
    if (goal_skill < POOR_SKILL).any():
        notes.append(
            warning(
                f"the emulator's skill is poor for a goal. It predicts {max(goal_skill.min(), 0):.0%} of that goal's "
                "variance from the parameters, and the rest keeps its sampling noise. Trust the held-out figure.",
                Kind.EMULATOR,
            )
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
    return as_notes(notes, Kind.EMULATOR)
