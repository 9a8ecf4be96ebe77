"""Constraints on a design, and the form in which the batch loop applies them."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..common import Floats, Ints, Mask
from ..errors import InputError, real_number
from ..geometry import distances_km
from ..model.gaussian import LinearGaussian
from ..model.measurements import Readings
from ..model.network import Network

ROUND_OFF = 1e-12
"""So that three sites at 0.1 fit a budget of 0.3."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Constraints:
    """What a design must respect.

    existing: sites already observed. They are conditioned on, and k counts the new sites.
    allowed: where new sites may go, as a mask over all sites or as a list of sites.
    min_distance_km: the least great-circle distance from a new site to any other, new or existing.
    costs, budget: each site's cost, and the most that the new sites may cost together.
    """

    existing: ArrayLike | Readings = ()
    allowed: ArrayLike | None = None
    min_distance_km: float = 0.0
    costs: ArrayLike | None = None
    budget: float | None = None

    @property
    def cells(self) -> Ints:
        """The sites that have a tower already."""
        return self.existing.cells if isinstance(self.existing, Readings) else np.asarray(self.existing, dtype=np.intp)


@dataclass(frozen=True, eq=False)
class Rules:
    """The constraints between new sites: spacing and budget."""

    size: int
    points: Floats | None = None
    min_distance_km: float = 0.0
    costs: Floats | None = None
    budget: float = np.inf
    per_cost: bool = False
    """Whether to rank by score per unit of cost."""

    @property
    def interact(self) -> bool:
        return self.points is not None or self.costs is not None

    def subset(self, sites: Ints) -> "Rules":
        points, costs = (None if values is None else values[sites] for values in (self.points, self.costs))
        return replace(self, size=len(sites), points=points, costs=costs)

    def start(self) -> "Remaining":
        return Remaining(self)

    def value_for_money(self, sites: Ints, scores: Floats) -> Floats:
        if not self.per_cost or self.costs is None:
            return scores
        costs = np.maximum(self.costs[sites], 1e-100)
        return np.where(scores > 0, scores / costs, scores * costs)  # a lower bound on a gain can be negative

    def first_that_fit(self, ranking: Ints, k: int) -> Ints:
        """Positions in `ranking` of its first k sites, passing over any that clash with earlier ones."""
        if not self.interact:
            return np.arange(min(k, len(ranking)))
        state = self.start()
        kept: list[int] = []
        for position, site in enumerate(ranking):
            if len(kept) < k and state.free[site]:
                state.take(site)
                kept.append(position)
        return np.array(kept, dtype=np.intp)


class Remaining:
    """The sites that can still be taken."""

    def __init__(self, rules: Rules) -> None:
        self.rules, self.left, self.slack = rules, rules.budget, rules.budget * ROUND_OFF
        self.free: Mask = np.ones(rules.size, dtype=bool)
        if rules.costs is not None:
            self.free &= rules.costs <= self.left + self.slack

    def take(self, site: int) -> None:
        rules = self.rules
        self.free[site] = False
        if rules.points is not None:
            self.free &= distances_km(rules.points, rules.points[site]) >= rules.min_distance_km
        if rules.costs is not None:
            self.left -= rules.costs[site]
            self.free &= rules.costs <= self.left + self.slack


@dataclass(frozen=True, eq=False)
class Problem:
    """What is left to choose: the open sites, conditioned on the existing ones, numbered from 0."""

    model: LinearGaussian
    rules: Rules
    sites: Ints
    """Each open site's index in the whole model."""
    network: Network
    """The existing towers."""

    @classmethod
    def of(cls, model: LinearGaussian, constraints: Constraints | None) -> "Problem":
        """The last few are kept with the model, so that all who ask share the conditioning and its decompositions."""
        constraints = constraints or Constraints()
        existing = model.readings(constraints.existing).cells
        rules = _rules(model, constraints)
        free = _allowed(model, constraints.allowed) & rules.start().free
        free[existing] = False
        if rules.points is not None:
            for site in existing:
                free &= distances_km(rules.points, rules.points[site]) >= rules.min_distance_km
        sites = np.flatnonzero(free)
        if len(sites) == 0:
            raise InputError(
                "0 sites fit: the regions, existing towers, spacing and budget leave no candidate. Relax one of them."
            )
        network, is_cut = model.network(constraints.existing), len(sites) < model.n_sites
        key = network.readings.key, sites.tobytes()
        conditional = model.conditionals.get(key, lambda: model.conditional(sites, network)) if is_cut else model
        return cls(conditional, rules.subset(sites), sites, network)


def _allowed(model: LinearGaussian, allowed: ArrayLike | None) -> Mask:
    if allowed is None:
        return np.ones(model.n_sites, dtype=bool)
    values = np.asarray(allowed)
    if values.dtype != bool:
        return np.isin(np.arange(model.n_sites), model.sites(allowed))
    if values.shape != (model.n_sites,):
        raise InputError(
            f"The allowed mask has shape {values.shape}; it needs one entry for each of {model.n_sites} sites."
        )
    return values


def _rules(model: LinearGaussian, constraints: Constraints) -> Rules:
    rules = Rules(model.n_sites)
    if spacing := real_number(constraints.min_distance_km, "The minimum distance (km)"):
        if model.grid is None:
            raise InputError("A minimum distance needs positions, and a model made from plain arrays has none.")
        rules = replace(rules, points=model.grid.points, min_distance_km=spacing)
    if (constraints.costs is None) != (constraints.budget is None):
        raise InputError("Costs and a budget go together: give both (--costs TABLE --budget B) or neither.")
    if constraints.costs is not None:
        costs = np.asarray(constraints.costs, dtype=float)
        if costs.shape != (model.n_sites,) or not (costs >= 0).all():
            raise InputError(f"costs must be {model.n_sites} numbers, one for each site, none negative or NaN.")
        rules = replace(rules, costs=costs, budget=real_number(constraints.budget, "The budget"))
    return rules
