"""What a design teaches, and what each site is worth."""

from dataclasses import dataclass, replace

import numpy as np

from ..common import Floats, Ints
from ..errors import InputError
from ..model.fitted_model import FittedModel
from ..model.gaussian import LinearGaussian
from ..model.measurements import Readings
from ..model.noise import residual_matrix
from ..model.regression import in_own_units
from ..model.unknowns import Unknowns
from ..selection.algorithms import check_matrices
from ..selection.gains import gains_of
from ..selection.mm import MinoriseMaximise
from ..selection.rules import Constraints, Problem


@dataclass(frozen=True, eq=False)
class Learning:
    prior_sd: Floats
    posterior_sd: Floats
    correlation: Floats
    """Between the parameters, in the posterior."""
    prior_mean: Floats
    posterior_mean: Floats
    """Given the towers that have data."""

    @property
    def reduction(self) -> Floats:
        """The share of each parameter's prior standard deviation that the sites remove."""
        return 1 - self.posterior_sd / self.prior_sd


def learning(model: LinearGaussian, sites: Ints | Readings, given: Ints | Readings | None = None) -> Learning:
    """About the target parameters, even if the model has goals."""
    existing, new = model.readings(() if given is None else given), model.readings(sites)
    if isinstance(model, FittedModel) and model.goals:
        both = existing + new
        model = _of_parameters(model, both if len(both) else model.readings([0]))  # a model needs a site
        rows = replace(Readings.at(np.arange(len(both)), 1), observed=both.observed)
        existing, new = rows.only(rows.site < len(existing)), rows.only(rows.site >= len(existing))
    network = model.network(existing)
    white, root = model.white_signal(new, network) @ network.posterior_root, model.prior_root @ network.posterior_root
    covariance = root @ np.linalg.inv(np.eye(model.n_parameters) + white.T @ white) @ root.T
    sd, prior_sd = np.sqrt(covariance.diagonal()), np.sqrt(model.prior_cov.diagonal())
    return Learning(prior_sd, sd, covariance / sd / sd[:, None], model.parameter_mean, model.estimate(existing).mean)


def _of_parameters(model: FittedModel, readings: Readings) -> LinearGaussian:
    """The model of the target parameters, with a site for each of these readings."""
    if not model.parameter_names:
        raise InputError("There is no target parameter beside the goal. Choose some with --targets.")
    learned = Unknowns.parameters(model.reduction, model.parameter_names)
    known = model.regression.learned.known
    part = model.regress(replace(learned, moments=learned.moments.at(readings.values), known=known))
    forward, prior = in_own_units(part)
    residual = readings.combine(readings.combine(residual_matrix(part, model.options.shrinkage)[1]).T)
    found = LinearGaussian(readings.combine(forward), prior, residual + model.errors.between(readings, readings))
    found.parameter_mean, found.site_mean = learned.centre + learned.scale * part.x_mean, readings.of(model.site_mean)
    return found


def explained_share(model: FittedModel) -> Floats:
    """R² at each site: the share of its sample variance that is linear in the target parameters, or the goals."""
    return model.by_site(model.explained) / np.maximum(model.variance, np.finfo(float).tiny)


def remaining_gain(model: LinearGaussian, taken: Ints, given: Ints | Readings | None = None) -> Floats:
    """What each site would add to those `taken` and the `given` towers, in nats; 0 in their cells."""
    nats = np.zeros(model.n_sites)
    if len(taken) + len(model.readings(() if given is None else given).cells) < model.n_sites:
        problem = Problem.of(model, Constraints(existing=() if given is None else given))
        gains = gains_of(problem.model, len(taken))
        gains.take(np.searchsorted(problem.sites, taken))
        nats[problem.sites] = gains.nats()
    return nats


def mm_bound(model: LinearGaussian) -> Floats:
    """Each site's term in the modular lower bound that MM starts from, in nats."""
    check_matrices(model, "The MM bound", "Use another way of forming samples.")
    return MinoriseMaximise(model, 0).scores(np.ones(model.n_sites, dtype=bool), 1)[1]
