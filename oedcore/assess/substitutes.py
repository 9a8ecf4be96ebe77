"""What one site of a design adds to the others, and which cells could stand in for it."""

import copy
from dataclasses import dataclass

import numpy as np

from ..common import Floats, Ints, Mask
from ..errors import InputError, whole_number
from ..model.fitted_model import FittedModel
from ..model.gaussian import LinearGaussian
from ..selection.blockgains import BlockGains
from ..selection.design import Design
from ..selection.gains import Gains, gains_of
from ..selection.rules import Constraints, Problem
from .learning import learning

ENOUGH = 0.95
"""A substitute gives at least this share of what the site adds."""


@dataclass(frozen=True, eq=False)
class Vacancy:
    """A design with one site taken out, and the other sites left where they are."""

    site: int
    gains: Floats
    """(candidates,): the nats that each cell would add; NaN where the constraints bar it from filling the vacancy."""

    @property
    def loss(self) -> float:
        """The nats that are lost without the site."""
        return float(self.gains[self.site])

    @property
    def shares(self) -> Floats:
        """(candidates,): `gains` over `loss`. If nothing is lost, any cell makes it up."""
        return self.gains / self.loss if self.loss > 0 else self.gains * 0 + 1

    def substitutes(self, share: float = ENOUGH) -> Ints:
        """The other cells that make up at least this share of the loss, best first."""
        good: Mask = self.shares >= share
        good[self.site] = False
        cells = np.flatnonzero(good)
        return cells[np.argsort(-self.gains[cells], kind="stable")]


class Vacancies:
    """Takes any one site out of a design. Its cost goes back into the budget."""

    def __init__(self, model: LinearGaussian, design: Design, constraints: Constraints | None = None) -> None:
        """`constraints` are those that the design was chosen under."""
        self.design, self.candidates, self.problem = design, model.n_sites, Problem.of(model, constraints)
        self._all_taken: BlockGains | None = None
        if model.values_per_site > 1:  # giving one record back is much quicker than taking all the others
            self._all_taken = BlockGains(self.problem.model, len(design))
            self._all_taken.take(np.searchsorted(self.problem.sites, design.indices))

    def of(self, rank: int) -> Vacancy:
        problem, (site, others) = self.problem, _split(self.design, rank)
        taken, remaining = np.searchsorted(problem.sites, others), problem.rules.start()
        for other in taken.tolist():
            remaining.take(other)
        scorer: Gains | BlockGains
        if self._all_taken is None:
            scorer = gains_of(problem.model, len(taken))
            scorer.take(taken)
        else:
            scorer = copy.copy(self._all_taken)
            scorer.blocks, scorer.signal = scorer.blocks.copy(), scorer.signal.copy()
            scorer.give_back(int(np.searchsorted(problem.sites, site)))
        gains = np.full(self.candidates, np.nan)
        gains[problem.sites] = np.where(remaining.free, scorer.nats(), np.nan)
        return Vacancy(site, gains)


def parameters_narrowed(model: LinearGaussian, design: Design, rank: int) -> Floats:
    """(parameters,): of the standard deviation that the other sites leave, the share that this site removes."""
    without = learning(model, _split(design, rank)[1], design.given)
    return 1 - learning(model, design.indices, design.given).posterior_sd / without.posterior_sd


def cells_narrowed(model: FittedModel, design: Design, rank: int) -> Floats:
    """(candidates,): the same for each cell's mean."""
    site, others = _split(design, rank)
    field = model.field_given(design.given)
    taken = field.explained_by(model.readings(np.append(others, site))) ** 2
    own = taken[:, -model.values_per_site :].sum(axis=1)
    without = field.variance - taken[:, : -model.values_per_site].sum(axis=1)
    return 1 - np.sqrt(1 - np.divide(own, without, out=np.zeros_like(own), where=without > 0).clip(max=1))


def _split(design: Design, rank: int) -> tuple[int, Ints]:
    if whole_number(rank, "The rank") > len(design):
        raise InputError(f"The design has no site of rank {rank}. Its ranks run from 1 to {len(design)}.")
    return int(design.indices[rank - 1]), np.delete(design.indices, rank - 1)
