"""The linear-Gaussian model Y = G X + ε, its mutual information and its posterior."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import limits
from ..cache import Cache
from ..common import Floats, Ints
from ..errors import InputError, whole_number
from ..geometry import Grid
from .covariance import MOST_CONDITION, Covariance, Dense, LowRank, RoundOffError, cholesky, solve_lower
from .measurements import Readings
from .network import Network, information_of
from .structured import Structured

CHECKED_UP_FRONT = 500
"""A larger noise covariance is found to be indefinite when it is used: the test costs more than a selection."""
QUICK_OPERATIONS = 2e10
"""About a second's work."""


class Posterior(NamedTuple):
    mean: Floats
    covariance: Floats


class LinearGaussian:
    """n parameters X ~ N(0, prior_cov) observed at m sites as `forward @ X` plus noise ~ N(0, noise_cov).

    Inside, the parameters are whitened: `signal` is G Γ_X^½, so nothing depends on their units. A site may observe
    d values, `values_per_site`: value j of site i is then row `i d + j` of `forward`, `signal` and `noise_cov`.
    """

    grid: Grid | None = None
    data_variance: Floats | None = None
    """(values,): if Γ_N was formed as a difference, the variances that it was taken from. They set its round-off."""

    def __init__(
        self, forward: ArrayLike, prior_cov: ArrayLike, noise_cov: ArrayLike | Covariance, values_per_site: int = 1
    ) -> None:
        self.forward = _numbers(forward, "forward")
        if self.forward.ndim != 2 or 0 in self.forward.shape or not np.isfinite(self.forward).all():
            raise InputError("forward must be a (sites, parameters) matrix of finite numbers.")
        values, self.n_parameters = self.forward.shape
        self.values_per_site = whole_number(values_per_site, "values_per_site")
        self.n_sites, spare = divmod(values, self.values_per_site)
        if spare:
            raise InputError(f"forward has {values} rows, which is not {values_per_site} for each site.")
        self.prior_cov = _symmetric(prior_cov, "prior_cov", self.n_parameters)
        if not _is_definite(self.prior_cov):
            raise InputError("prior_cov is not positive definite. Leave out parameters that repeat others.")
        if not isinstance(noise_cov, Dense | LowRank | Structured):
            noise_cov = Dense(_symmetric(noise_cov, "noise_cov", values))
            if values <= CHECKED_UP_FRONT:
                cholesky(noise_cov.matrix)
        self.noise: Covariance = noise_cov
        self.prior_root = np.linalg.cholesky(self.prior_cov)
        self.signal = self.forward @ self.prior_root
        self.parameter_mean: Floats = np.zeros(self.n_parameters)
        self.site_mean: Floats = np.zeros(values)
        self.cache, self.conditionals = Cache(12), Cache(2)
        """For its networks and decompositions; and for its models under constraints, each nearly as large as itself."""

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.n_sites} sites, {self.n_parameters} parameters>"

    @property
    def noise_cov(self) -> Floats:
        """Γ_N as an m × m matrix."""
        if not isinstance(self.noise, Dense):
            values = len(self.signal)
            limits.check_memory(values**2, f"A covariance matrix of {values:,} values", "Use a smaller region.")
        return self.noise.dense()

    @property
    def data_cov(self) -> Floats:
        """Γ_Y as an m × m matrix."""
        return self.noise_cov + self.signal @ self.signal.T

    @cached_property
    def noise_blocks(self) -> Floats:
        """(sites, d, d): Γ_N within each site."""
        return self.noise.blocks(self.values_per_site)

    @property
    def most_sites(self) -> int:
        """The most sites that a design may have."""
        return min(self.n_sites, limits.DENSE_SITES // self.values_per_site)

    @property
    def total_information_cost(self) -> str:
        """Whether `total_information` is `quick`, is `slow`, or is `refused`. Asking costs nothing."""
        operations = self.noise.inverse_cost()
        if "total_information" in vars(self) or operations <= QUICK_OPERATIONS:
            return "quick"
        return "refused" if math.isinf(operations) else "slow"

    @cached_property
    def total_information(self) -> float:
        """The information of all sites together, in nats."""
        return self._information(np.arange(self.n_sites))

    def information(self, indices: ArrayLike) -> float:
        """The mutual information between the parameters and these sites, in nats."""
        return self._information(self.sites(indices))

    def _information(self, sites: Ints) -> float:
        at, everywhere = self.values_of(sites), len(sites) == self.n_sites
        is_many = (isinstance(self.noise, LowRank) and len(at) > self.noise.factor.shape[1]) or (
            isinstance(self.noise, Structured) and (everywhere or len(at) > limits.DENSE_SITES // 2)
        )
        if not is_many:
            return information_of(self.whiten(at, self.signal[at]))
        if everywhere:
            return _half_logdet(self.noise.inverse_form(self.signal))
        return _half_logdet(self.noise.at(at).inverse_form(self.signal[at]))

    def posterior(self, indices: ArrayLike, observations: ArrayLike | None = None) -> Posterior:
        """The parameters' distribution given what each site observes. Without that, the mean is the prior's."""
        sites, width = self.sites(indices), self.values_per_site
        at = self.values_of(sites)
        values = self.site_mean[at] if observations is None else _numbers(observations, "observations")
        if values.shape not in (at.shape, (len(sites), width)) or not np.isfinite(values).all():
            each = "one" if width == 1 else f"a row of {width}"
            raise InputError(f"observations must be {len(at)} finite numbers, {each} for each site.")
        white = self.whiten(at, np.column_stack([self.signal[at], values.ravel() - self.site_mean[at]]))
        signal, innovation = white[:, :-1], white[:, -1]
        covariance = np.linalg.inv(np.eye(self.n_parameters) + signal.T @ signal)
        root = self.prior_root
        return Posterior(self.parameter_mean + root @ covariance @ signal.T @ innovation, root @ covariance @ root.T)

    def sites(self, indices: ArrayLike) -> Ints:
        """`indices` as an array, once they are known to be distinct sites of this model."""
        sites = np.asarray(sorted(indices) if isinstance(indices, set | frozenset) else indices)
        if sites.size == 0:
            return np.empty(0, dtype=np.intp)
        if sites.ndim != 1 or sites.dtype.kind not in "iu" or sites.min() < 0 or sites.max() >= self.n_sites:
            raise InputError(f"Sites must be a list of whole numbers from 0 to {self.n_sites - 1}.")
        if len(np.unique(sites)) < len(sites):
            raise InputError("A site is listed twice. List each once.")
        return sites.astype(np.intp)

    def values_of(self, sites: Ints) -> Ints:
        """The rows that these sites observe."""
        width = self.values_per_site
        return sites if width == 1 else (np.asarray(sites, dtype=np.intp)[:, None] * width + np.arange(width)).ravel()

    def whiten(self, values: Ints, rows: Floats) -> Floats:
        """`rows`, one for each of `values`, each with the noise it shares with earlier ones removed."""
        _check_joint_size(len(values))
        variance = None if self.data_variance is None else self.data_variance[values]
        return solve_lower(_noise_root(self.noise.block(values, values), variance), rows)

    def readings(self, towers: ArrayLike | Readings) -> Readings:
        """A list of sites stands for one tower in each."""
        return towers if isinstance(towers, Readings) else Readings.at(self.sites(towers), self.values_per_site)

    def noise_between(self, first: Readings, second: Readings) -> Floats:
        """Γ_N between what two sets of towers report. They share no cell, unless they are one set."""
        return second.combine(first.combine(self.noise.block(first.values, second.values)).T).T

    def data_between(self, first: Readings, second: Readings) -> Floats:
        """The same for Γ_Y."""
        return self.noise_between(first, second) + first.of(self.signal) @ second.of(self.signal).T

    def check_network(self, readings: Readings) -> None:
        """Refuse more existing towers than can be conditioned on."""
        what, advice = f"The {len(readings):,} readings of the existing towers", "Use fewer, or a smaller region."
        limits.check_memory(len(readings) * len(self.signal), f"{what} among {len(self.signal):,} values", advice)
        limits.check_memory(max(len(readings), len(readings.values)) ** 2, what, advice)

    def network(self, towers: ArrayLike | Readings) -> Network:
        """These towers with their covariance factored. The last few are kept."""
        readings = self.readings(towers)
        return self.cache.get(readings.key, lambda: self.factored(readings))

    def estimate(self, towers: Readings) -> Posterior:
        """The parameters' distribution, given those of the readings that have a value."""
        network = self.network(seen := towers.with_data())
        mean, root = network.estimate(seen.observed - seen.of(self.site_mean)), self.prior_root @ network.posterior_root
        return Posterior(self.parameter_mean + self.prior_root @ mean, root @ root.T)

    def factored(self, readings: Readings) -> Network:
        """As `network`, but it is not kept."""
        self.check_network(readings)
        root = _noise_root(self.noise_between(readings, readings), self._variance_of(readings))
        return Network(readings, root, readings.of(self.signal))

    def _variance_of(self, readings: Readings) -> Floats | None:
        return None if self.data_variance is None else readings.of(np.sqrt(self.data_variance)) ** 2

    def white_signal(self, towers: Ints | Readings, given: Network | None = None) -> Floats:
        """(readings, n): each row adds its outer product to the precision, given the network and the rows before it."""
        if not isinstance(towers, Readings):
            if given is None or len(given.readings) == 0:
                return self.whiten(self.values_of(towers), self.signal[self.values_of(towers)])
            towers = self.readings(towers)
        _check_joint_size(len(towers.values))
        noise, signal = self.noise_between(towers, towers), towers.of(self.signal)
        if given is not None:
            shared = given.whiten @ self.noise_between(given.readings, towers)
            noise, signal = noise - shared.T @ shared, signal - shared.T @ given.signal
        return solve_lower(_noise_root(noise, self._variance_of(towers)), signal)

    def curve(self, sites: Ints, given: Network | None = None) -> Floats:
        """What the first 1, 2, ... of these sites add to the network's information."""
        white = self.white_signal(sites, given)
        gains = running_information(white if given is None else white @ given.posterior_root)
        return gains[self.values_per_site - 1 :: self.values_per_site]

    def conditional(self, keep: Ints, given: Ints | Network) -> "LinearGaussian":
        """The model of the sites `keep` once `given` are observed: its information is what they add."""
        network = given if isinstance(given, Network) else self.factored(self.readings(given))
        towers, values = network.readings, self.values_of(keep)
        if len(towers) == 0 and len(keep) == self.n_sites and (np.diff(keep) > 0).all():
            return self
        signal = self.signal[values]
        if len(towers):
            whiten = towers.spread(network.whiten.T).T
            signal = (
                signal - self.noise.times(towers.values, whiten.T @ network.signal)[values]
            ) @ network.posterior_root
            noise = self.noise.conditional(values, towers.values, whiten)
        else:
            noise = self.noise.at(values)
        model = LinearGaussian(signal, np.eye(self.n_parameters), noise, self.values_per_site)
        model.data_variance = None if self.data_variance is None else self.data_variance[values]
        return model

    def independent_noise(self) -> Floats | None:
        """(sites, d, d): a part of Γ_N that is known to be independent between sites, if any is."""
        return None

    def independent_data(self) -> Floats | None:
        """The same for Γ_Y, if its errors are correlated."""
        return None


def _check_joint_size(values: int) -> None:
    limits.check_memory(values**2, f"Scoring {values:,} observed values together", "Use fewer sites.")


def _noise_root(noise: Floats, variance: Floats | None) -> Floats:
    """Its Cholesky factor, unless a pivot is lost in the round-off of the variances that it was taken from."""
    root = cholesky(noise)
    if variance is not None and (MOST_CONDITION * root.diagonal() ** 2 < len(root) * variance).any():
        raise RoundOffError
    return root


def running_information(white: Floats) -> Floats:
    """The information of the first 1, 2, ... rows of a whitened signal."""
    gains, precision = np.empty(len(white)), np.eye(white.shape[1])
    for start in range(0, len(white), 64):
        block = white[start : start + 64]
        if start:
            block = solve_lower(np.linalg.cholesky(precision), block.T).T
        gains[start : start + 64] = _sequential_gains(block)
        precision += white[start : start + 64].T @ white[start : start + 64]
    return gains.cumsum()


def _sequential_gains(white: Floats) -> Floats:
    """½ log of the pivots of I + W Wᵀ, from a QR factorisation if forming the product would round I away."""
    identity = np.eye(len(white))
    if np.abs(white).max() >= 1e2:
        return np.log(np.abs(np.diagonal(np.linalg.qr(np.concatenate([white.T, identity]), mode="r"))))
    product = white @ white.T
    below = np.tril(np.linalg.cholesky(identity + product), -1)
    return np.log1p(product.diagonal() - np.einsum("ij,ij->i", below, below)) / 2  # a tiny gain keeps its digits


def _half_logdet(gain: Floats) -> float:
    """½ logdet(I + gain), unless the least eigenvalue is lost in the round-off of the greatest."""
    eigenvalues = np.linalg.eigvalsh(gain)
    if eigenvalues[0] < -1e-6 * eigenvalues[-1] or eigenvalues[-1] > MOST_CONDITION * (1 + eigenvalues[0]):
        raise RoundOffError
    return float(np.log1p(eigenvalues).sum() / 2)


def _numbers(values: object, name: str) -> Floats:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of numbers.") from None


def _symmetric(values: object, name: str, size: int) -> Floats:
    matrix = _numbers(values, name)
    if matrix.shape != (size, size):
        raise InputError(f"{name} has shape {matrix.shape}, but forward's shape calls for {(size, size)}.")
    if not (np.isfinite(matrix.diagonal()).all() and (matrix.diagonal() > 0).all()):
        raise InputError(f"{name} is not positive definite: its diagonal must be finite and above zero.")
    # Two products with one vector show asymmetry and NaN at a fraction of the cost of a transpose.
    scale = matrix.diagonal() ** -0.5
    probe = scale * (1.5 + np.sin(np.arange(size)))
    with np.errstate(invalid="ignore"):
        if not (np.abs(matrix @ probe - probe @ matrix) * scale < 1e-6 * size**0.5).all():
            raise InputError(f"{name} must be symmetric and finite.")
    return matrix if matrix.flags.c_contiguous else np.ascontiguousarray(matrix.T)


def _is_definite(matrix: Floats) -> bool:
    try:
        np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        return False
    return True
