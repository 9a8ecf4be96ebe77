"""Signs, in a few cells of each member's output, that an ensemble was put together wrongly."""

from collections.abc import Sequence

import numpy as np

from ...common import Floats
from ...errors import listing
from ...notes import Kind, warning

PATTERNS = 5
SHUFFLES = 300
ENOUGH_MEMBERS = 300
"""More would cost time and tell no more, unless there are very many parameters."""
FAR, FAR_FOR_NET = 3.0, 10.0
"""How many times the others' total is far from it. Carbon for CO2 gives 3.7, and models differ more in a net flux."""


def screen(x: Floats, profile: Floats, labels: Sequence[str]) -> list[str]:
    """Warnings from the parameters, (members, parameters), and the time means at some cells, (members, cells)."""
    profile = profile[:, np.isfinite(profile).all(axis=0)]
    if profile.size == 0:
        return []
    notes: list[str] = []
    flat = np.ptp(profile, axis=1) == 0
    if flat.all():  # one cell, or output that is meant to be the same everywhere
        flat[:] = False
    unwritten = flat & (profile[:, 0] != 0)  # all-zero members are reported as the ensemble is read
    if unwritten.any():
        notes.append(
            warning(
                f"the output of member {listing(np.asarray(labels)[unwritten])} is constant, as when a run was "
                "never written. It was kept; remove it if it failed.",
                Kind.MEMBERS,
            )
        )
    if looks_shuffled(x[~flat], profile[~flat]):
        notes.append(
            warning(
                "the parameters explain no more of the output than shuffled ones would, so the pairing of members "
                "with parameters may be wrong. Check that each row of parameters belongs to its member.",
                Kind.MEMBERS,
            )
        )
    return notes


def far_totals(means: Floats, area: Floats | None, names: Sequence[str]) -> list[str]:
    """A warning for members that wrong units would explain, from their time means (members, cells)."""
    weights = np.ones(means.shape[1]) if area is None else area
    totals, sizes = means @ weights, np.abs(means) @ weights
    is_net = np.median(np.abs(totals)) < 0.9 * np.median(sizes)  # of both signs, so that its total may be near 0
    totals, limit = np.where(is_net, sizes, totals), FAR_FOR_NET if is_net else FAR
    usual = np.sort(totals)[(len(totals) - 1) // 2]
    if usual == 0:
        return []
    ratios = totals / usual
    far = [
        f"{name} ({ratio:.3g} times)"
        for name, ratio in zip(names, ratios, strict=True)
        if not 1 / limit <= ratio <= limit
    ]
    if not far:
        return []
    text = (
        f"some totals are far from the middle member's, as wrong units or a wrong sign would make them: {listing(far)}."
    )
    return [warning(f"{text} Correct those files' units, or leave them out.", Kind.MEMBERS)]


def looks_shuffled(x: Floats, profile: Floats) -> bool:
    """Whether shuffled members do as well by each of two measures. False where there are too few members to tell."""
    rng = np.random.default_rng(0)
    x = x[:, np.ptp(x, axis=0) > 0]
    if x.size == 0 or len(x) < 1.5 * x.shape[1] + 10:
        return False
    chosen = rng.permutation(len(x))[: max(ENOUGH_MEMBERS, 3 * x.shape[1])]
    scores, shares = _patterns(profile[chosen], rng)
    if len(shares) == 0:
        return False
    orders = rng.permuted(np.tile(np.arange(len(chosen)), (SHUFFLES + 1, 1)), axis=1)
    orders[0] = np.arange(len(chosen))
    trials = scores[orders.T].reshape(len(chosen), -1)  # (members, orders · patterns); the true order comes first

    straight = _unit(ranks(x[chosen]))
    together = ((np.linalg.qr(straight)[0].T @ trials) ** 2).sum(axis=0).reshape(len(orders), -1) @ shares
    terms = np.column_stack([straight, _unit(straight**2)])
    strongest = np.abs(terms.T @ trials).max(axis=0).reshape(len(orders), -1).max(axis=1)
    return bool(together[0] <= together[1:].max() and strongest[0] <= strongest[1:].max())


def ranks(x: Floats) -> Floats:
    """Each column's values as shares of the way through it, from 0 to 1. Ties take their middle."""
    doubled = [
        ordered.searchsorted(column, "left") + ordered.searchsorted(column, "right")
        for column, ordered in zip(x.T, np.sort(x.T, axis=1), strict=True)
    ]
    return np.column_stack(doubled) / (2 * len(x))


def _patterns(profile: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The members' ranks on the leading patterns, (members, patterns), and the variance of each pattern."""
    anomalies = _unit(profile)
    sketch = np.linalg.qr(anomalies @ (anomalies.T @ rng.standard_normal((len(profile), 3 * PATTERNS))))[0]
    vectors, sizes, _ = np.linalg.svd(sketch.T @ anomalies, full_matrices=False)
    count = min(PATTERNS, int((sizes > 1e-6 * sizes[0]).sum()))
    if count == 0:
        return np.empty((len(profile), 0)), np.empty(0)
    return _unit(ranks(sketch @ vectors[:, :count])), sizes[:count] ** 2


def _unit(columns: Floats) -> Floats:
    """Columns of mean 0 and length 1. A constant one becomes 0."""
    anomalies = columns - columns.mean(axis=0, dtype=float)
    varies = np.ptp(columns, axis=0) > 1e-12 * np.abs(columns).max(axis=0)
    return anomalies / np.where(varies, np.linalg.norm(anomalies, axis=0), np.inf)
