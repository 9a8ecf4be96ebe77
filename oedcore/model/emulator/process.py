"""One Gaussian process for several columns of values, with a length scale for each input and an unknown mean.

K = exp(−½ Σ a_j (u_j − u'_j)²) + τ I. The rates a and the nugget τ are shared, and each column's amplitude and mean are
profiled out of the restricted likelihood.
"""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.linalg import lapack

from ...common import Floats, Progress, silent
from ...cores import allowed_cores
from ..moments.blas import cores_shared

RATE_BOUNDS = (1e-7, 20.0)
NUGGET_BOUNDS = (1e-9, 1e3)
ITERATIONS = 60
CHANCE = 0.01


def kernel(left: Floats, right: Floats, rates: Floats) -> Floats:
    left, right = left * np.sqrt(rates), right * np.sqrt(rates)
    exponent = left @ right.T
    exponent -= (left**2).sum(axis=1)[:, None] / 2
    exponent -= (right**2).sum(axis=1) / 2
    return np.exp(exponent, out=exponent)


@dataclass(frozen=True, eq=False)
class Process:
    inputs: Floats
    """(points, inputs)."""
    rates: Floats
    precision: Floats
    """K⁻¹ with the mean projected out, so that its rows sum to 0."""
    level: Floats
    """The weighting of the points that estimates the mean."""

    def weights(self, inputs: Floats) -> Floats:
        """(len(inputs), points): each prediction as a weighting of the points."""
        return kernel(inputs, self.inputs, self.rates) @ self.precision + self.level

    def predict(self, inputs: Floats, values: Floats) -> Floats:
        return kernel(inputs, self.inputs, self.rates) @ (self.precision @ values) + self.level @ values

    def left_out(self) -> Floats:
        """(points, points): each point's prediction from the others, as a weighting of them."""
        return np.eye(len(self.inputs)) - self.precision / self.precision.diagonal()[:, None]


def condition(inputs: Floats, logs: Floats) -> Process:
    rates = np.exp(logs[:-1])
    precision, level, _ = _invert(kernel(inputs, inputs, rates), np.exp(logs[-1]))
    return Process(inputs, rates, precision, level)


def tune(inputs: Floats, columns: Floats, progress: Progress = silent) -> Floats:
    """The logarithms of the rates and of the nugget that make the columns most likely."""
    from scipy.optimize import minimize

    size = inputs.shape[1]
    # From equal rates alone, a few inputs that matter among many can be lost, and all put down to noise.
    trends = ((inputs.T @ columns) ** 2).sum(axis=1) ** 2 + 1e-300
    start = np.log([*(0.15 / size + 0.15 * trends / trends.sum()), 0.05])
    bounds = np.log([*[RATE_BOUNDS] * size, NUGGET_BOUNDS])
    steps = itertools.count(1)
    with cores_shared(allowed_cores()):  # one thread each: NumPy's and SciPy's pools stall when they take turns
        found = minimize(
            misfit,
            start,
            (inputs, columns),
            "L-BFGS-B",
            jac=True,
            bounds=bounds,
            callback=lambda _: progress(next(steps) / ITERATIONS),
            options={"maxiter": ITERATIONS},
        )
    return found.x


def beats_chance(logs: Floats, inputs: Floats, columns: Floats) -> bool:
    """A likelihood-ratio test against pure noise, with a degree of freedom for each rate that was tuned."""
    noise_only = np.append(np.full(inputs.shape[1], -np.inf), 0)
    gain = misfit(noise_only, inputs, columns)[0] - misfit(logs, inputs, columns)[0]
    return bool(2 * gain * (len(inputs) - 1) * columns.shape[1] > special.chdtri(inputs.shape[1], CHANCE))


def misfit(logs: Floats, inputs: Floats, columns: Floats) -> tuple[float, Floats]:
    """The negative log likelihood for each value, less a constant, and its gradient with respect to `logs`.

    L-BFGS-B's first step is the whole gradient. Summed over the values, that would leap to where all is noise and flat.
    """
    rates, nugget = np.exp(logs[:-1]), np.exp(logs[-1])
    smooth = kernel(inputs, inputs, rates)
    precision, _, logdet = _invert(smooth, nugget)
    freedom = len(inputs) - 1
    solved = precision @ columns
    squares = np.einsum("ij,ij->j", columns, solved)
    value = (freedom * np.log(squares).mean() + logdet) / 2
    by_entry = (precision - (solved * (freedom / squares / len(squares))) @ solved.T) / 2  # ∂ value / ∂ K
    by_nugget = nugget * np.trace(by_entry)
    by_entry *= smooth
    by_rate = rates * (np.einsum("ij,ij->j", inputs, by_entry @ inputs) - by_entry.sum(axis=1) @ inputs**2)
    return float(value / freedom), np.append(by_rate, by_nugget) / freedom


def _invert(smooth: Floats, nugget: float) -> tuple[Floats, Floats, float]:
    root = np.linalg.cholesky(smooth + nugget * np.eye(len(smooth)))
    inverse_root = lapack.dtrtri(root, lower=True)[0]
    inverse = inverse_root.T @ inverse_root
    sums = inverse.sum(axis=1)
    level = sums / sums.sum()
    return inverse - np.outer(sums, level), level, 2 * np.log(root.diagonal()).sum() + np.log(sums.sum())
