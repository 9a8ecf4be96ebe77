"""The sizes of the errors that best explain how far real towers lie from the model."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..common import Floats, Progress, silent
from ..errors import InputError
from ..settings import SETTINGS
from .covariance import cholesky, invert_lower
from .errors.budget import ErrorBudget
from .fitted_model import FittedModel
from .measurements import Readings

FITTED = ("model_error", "model_error_km", "site_error")
"""Towers cannot reveal a bias that they all share, and tell little of the floor."""
PRIOR_SD = math.log(2)
"""Of each one's logarithm, about its typical figure. It keeps a few towers from giving a wild answer."""
STEP = 1e-6
USUAL_ROUNDS = 15


def check_fit(errors: str | None, has_observations: bool) -> None:
    if errors == "fit" and not has_observations:
        raise InputError(
            "Errors are fitted to what towers have measured. Give --observations, or use --errors typical."
        )


def with_fitted_errors(
    typical: FittedModel, towers: Readings, given: Sequence[str] = (), progress: Progress = silent
) -> FittedModel:
    """From a model with typical errors, one with the most probable errors. Those that were `given` stay."""
    from scipy.optimize import minimize

    names = [name for name in FITTED if name not in given]
    if not names:
        return typical
    anomalies = towers.observed - towers.of(typical.site_mean)
    ensemble = typical.data_between(towers, towers) - typical.errors.between(towers, towers)
    cells, site = np.unique(towers.site, return_inverse=True)
    sizes, local = typical.sizes.at(cells), replace(towers, site=site)
    centre, rounds = np.log([getattr(typical.options, name) for name in names]), iter(range(1, USUAL_ROUNDS))

    def errors(logs: Floats) -> Floats:
        options = typical.options.changed(dict(zip(names, np.exp(logs), strict=True)))
        return ErrorBudget.of(options, sizes).observing(typical.reduction.observed_columns).between(local, local)

    def cost(logs: Floats) -> tuple[float, Floats]:
        """The negative log posterior and its gradient, ½ tr((Γ⁻¹ − α αᵀ) ∂Γ) with α = Γ⁻¹ e."""
        progress(next(rounds, USUAL_ROUNDS) / USUAL_ROUNDS)
        here, far = errors(logs), (logs - centre) / PRIOR_SD
        whiten = invert_lower(cholesky(ensemble + here))
        white = whiten @ anomalies
        weights = whiten.T @ whiten - np.outer(whiten.T @ white, whiten.T @ white)
        slopes = np.array([np.vdot(weights, errors(logs + step) - here) for step in STEP * np.eye(len(logs))]) / STEP
        return (white @ white + far @ far) / 2 - np.log(whiten.diagonal()).sum(), slopes / 2 + far / PRIOR_SD

    most = [min(at + 7, math.log(0.999 * SETTINGS[name].most)) for name, at in zip(names, centre, strict=True)]
    bounds = list(zip(centre - 7, most, strict=True))
    best = minimize(cost, centre, jac=True, method="L-BFGS-B", bounds=bounds, options={"gtol": 1e-2, "ftol": 1e-10}).x
    return typical.refit(**{name: float(f"{math.exp(log):.4g}") for name, log in zip(names, best, strict=True)})
