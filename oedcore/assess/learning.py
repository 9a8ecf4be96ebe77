"""What a design teaches, and what each site is worth."""

from dataclasses import dataclass, replace

import numpy as np

from .. import limits
from ..common import Floats, Ints
from ..errors import InputError
from ..model.covariance import own_blocks
from ..model.fitting import FittedModel
from ..model.gaussian import LinearGaussian
from ..model.learned import Learned
from ..model.noise import dense_noise
from ..model.regression import in_own_units
from ..selection.algorithms import check_matrices
from ..selection.backward import Backward
from ..selection.gains import gains_of
from ..selection.mm import MinoriseMaximise


@dataclass(frozen=True, eq=False)
class Learning:
    prior_sd: Floats
    posterior_sd: Floats
    correlation: Floats
    """Between the parameters, in the posterior."""

    @property
    def reduction(self) -> Floats:
        """The share of each parameter's prior standard deviation that the sites remove."""
        return 1 - self.posterior_sd / self.prior_sd


def learning(model: LinearGaussian, sites: Ints) -> Learning:
    """About the target parameters, even if the model has goals."""
    if isinstance(model, FittedModel) and model.goals:
        seen = sites if len(sites) else np.zeros(1, dtype=np.intp)  # a model needs a site, though none is observed
        model, sites = _of_parameters(model, seen), np.arange(len(sites))
    covariance = model.posterior(sites).covariance
    sd = np.sqrt(covariance.diagonal())
    return Learning(np.sqrt(model.prior_cov.diagonal()), sd, covariance / sd / sd[:, None])


def _of_parameters(model: FittedModel, sites: Ints) -> LinearGaussian:
    """The model of the target parameters at these sites alone."""
    if not model.parameter_names:
        raise InputError("There is no target parameter beside the goal. Choose some with --targets.")
    values, learned = model.values_of(sites), Learned.parameters(model.reduction, model.parameter_names)
    part = model.regress(replace(learned, moments=learned.moments.at(values), known=model.regression.learned.known))
    forward, prior = in_own_units(part)
    error = None if model.error is None else model.error.at(sites)
    _, noise = dense_noise(part, model.options.shrinkage, model.instrument_variance[values], error, forward[:, :0])
    return LinearGaussian(forward, prior, noise, model.values_per_site)


def explained_share(model: FittedModel) -> Floats:
    """R² at each site: the share of its sample variance that is linear in the target parameters, or the goals."""
    return model.by_site(model.explained) / np.maximum(model.variance, np.finfo(float).tiny)


def remaining_gain(model: LinearGaussian, taken: Ints) -> Floats:
    """What each site would add to `taken`, in nats; 0 at those."""
    gains = gains_of(model, len(taken))
    gains.take(taken)
    return gains.nats()


def mm_bound(model: LinearGaussian) -> Floats:
    """Each site's term in the modular lower bound that MM starts from, in nats."""
    check_matrices(model, "The MM bound", "Use another way of forming samples.")
    return MinoriseMaximise(model, 0).scores(np.ones(model.n_sites, dtype=bool), 1)[1]


def closing_losses(model: LinearGaussian, sites: Ints) -> Floats:
    """What a network would lose by closing each of its sites alone, in nats."""
    width = model.values_per_site
    limits.check(len(sites), limits.DENSE_SITES // width, "Towers to rank", "Give fewer.")
    if width == 1:
        return Backward(model.conditional(sites, sites[:0])).losses()
    # As backward elimination, by blocks: Γ_Y⁻¹ = Γ_N⁻¹ − V Vᵀ, and a site's loss compares their diagonal blocks.
    values = model.values_of(sites)
    inverse_root = model.whiten(values, np.eye(len(values)))
    white = inverse_root @ model.signal[values]
    posterior_root = np.linalg.inv(np.linalg.cholesky(np.eye(model.n_parameters) + white.T @ white)).T
    noise = own_blocks(inverse_root.T, width)
    data = noise - own_blocks(inverse_root.T @ white @ posterior_root, width)
    return np.maximum(np.linalg.slogdet(noise)[1] - np.linalg.slogdet(data)[1], 0) / 2
