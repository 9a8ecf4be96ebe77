"""What a network's records give: for each cell, for more years, and for each variable."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..common import Floats, Ints
from ..errors import real_number
from ..model.covariance import cholesky, solve_lower
from ..model.fitting import FittedModel
from ..model.gaussian import running_information
from ..model.goals import member_means
from ..model.reduced import Reduction
from ..selection.blockgains import ROW_VALUES
from ..selection.design import Design
from .goals import running_sd

YEARS = (1, 2, 3, 5, 10)


def narrowing(model: FittedModel, sites: Ints) -> Floats:
    """(candidates,): the share of the prior standard deviation of each cell's mean that these sites remove.

    It is the real mean of the first variable, model error included: over the year for records, and otherwise over a
    member's samples. It does not depend on what the model learns, nor on shrinkage.
    """
    reduction, regression = model.reduction, model.regression
    error = None if model.error_terms is None else model.error_terms.whole
    means, shares = member_means(reduction), reduction.year_shares(np.arange(len(reduction.about.columns)))
    if len(sites) == 0:
        return np.zeros(model.n_sites)
    held = reduction.values_at(sites)
    inverse_root = solve_lower(cholesky(_observed_covariance(model, sites)), np.eye(len(held)))
    cells = regression.member_rows(means.reshape(len(means), model.n_sites, -1) @ shares)  # (rows, candidates)
    seen = regression.member_rows(means[:, held])
    prior, explained = np.einsum("ij,ij->j", cells, cells), np.zeros(model.n_sites)
    if error is not None:
        prior += np.einsum("ia,ab,ib->i", error.sd * shares, error.temporal, error.sd * shares)
    step = max(1, ROW_VALUES // means.shape[1])
    for start in range(0, len(held), step):
        whiten = inverse_root[start : start + step].T
        cross = cells.T @ (seen @ whiten)
        if error is not None:
            cross += shares @ error.times(held, whiten).reshape(model.n_sites, len(shares), -1)
        explained += np.einsum("ij,ij->i", cross, cross)
    share = np.divide(explained, prior, out=np.zeros_like(prior), where=prior > 0)
    return 1 - np.sqrt(1 - np.minimum(share, 1))


def towers_against_years(model: FittedModel, design: Design, years: Sequence[float] = YEARS) -> pd.DataFrame:
    """The design's first `towers` sites, with the existing ones, run for each number of `years`.

    The columns are those two, `information` and, with goals, the first one's `sd`.
    """
    values, width, frames = model.values_of(design.network), model.values_per_site, []
    noise, before = model.noise.block(values, values), len(design.existing)
    for count in years:
        change = model.options.years / real_number(count, "The number of years", 1) - 1
        white = solve_lower(cholesky(noise + np.diag(change * model.instrument_variance[values])), model.signal[values])
        information = running_information(white)[width - 1 :: width][before:]
        frame = pd.DataFrame({"towers": np.arange(1, len(design) + 1), "years": count, "information": information})
        if model.goals:
            frame["sd"] = running_sd(model, white)[before + 1 :, 0]
        frames.append(frame)
    return pd.concat(frames, ignore_index=True)


def variable_worth(model: FittedModel, sites: Ints) -> pd.DataFrame:
    """For each `variable`, in nats: these sites' information from it `alone` and `without` it, and what it `adds`."""
    values, variable = model.values_of(sites), np.tile(model.reduction.variable_of, len(sites))

    def information(chosen: Ints) -> float:
        return float(running_information(model.whiten(chosen, model.signal[chosen]))[-1]) if len(chosen) else 0.0

    names, whole = model.reduction.about.observed, information(values)
    alone = [information(values[variable == number]) for number in range(len(names))]
    without = np.array([information(values[variable != number]) for number in range(len(names))])
    return pd.DataFrame({"variable": names, "alone": alone, "without": without, "adds": whole - without})


def seasonal_cycle(reduction: Reduction, variable: int = 0) -> tuple[Floats, Floats | None]:
    """Each month's mean over the members, and its standard deviation between them if that is held: (12, sites)."""
    if variable == 0:
        return reduction.monthly_mean, reduction.monthly_sd
    mean, sd = np.full((2, 12, len(reduction.grid)), np.nan)
    means, width = member_means(reduction), len(reduction.about.columns)
    for column, (number, month) in enumerate(reduction.about.columns):
        if number == variable and month:
            mean[month - 1] = means[:, column::width].mean(axis=0) + reduction.moments.shift[0, column::width]
            sd[month - 1] = means[:, column::width].std(axis=0, ddof=1)
    return mean, sd


def _observed_covariance(model: FittedModel, sites: Ints) -> Floats:
    """Γ_Y at these sites, without shrinkage."""
    values, learned = model.values_of(sites), model.regression.learned
    part = model.regress(replace(learned, moments=learned.moments.at(values)))
    matrix = (part.residual_scatter() + part.slope.T @ part.xx @ part.slope) / part.divisor
    if model.error is not None:
        matrix += model.error.block(values, values)
    return matrix + np.diag(model.instrument_variance[values])
