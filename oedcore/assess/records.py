"""What a network's records give: for more years, for each variable, and by season."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..common import Floats, Mask
from ..errors import real_number
from ..model.fitted_model import FittedModel
from ..model.gaussian import running_information
from ..model.goals import member_means
from ..model.measurements import Readings
from ..model.moments.reduction import Reduction
from ..model.network import information_of
from ..selection.design import Design
from .goal_sd import sd_after_each

YEARS = (1, 2, 3, 5, 10)


def towers_against_years(model: FittedModel, design: Design, years: Sequence[float] = YEARS) -> pd.DataFrame:
    """The design's first `towers` sites, with the existing ones, run for each number of `years`.

    The columns are those two, `information` and, with goals, the first one's `sd`.
    """
    frames, width = [], model.values_per_site
    for count in years:
        real_number(count, "The number of years", 1)
        existing, new = (model.readings(each).lasting(count) for each in (design.given, design.indices))
        network = model.network(existing)
        added = running_information(model.white_signal(new, network) @ network.posterior_root)[width - 1 :: width]
        frame = pd.DataFrame({"towers": np.arange(1, len(design) + 1), "years": count})
        frame["information"] = network.information + added
        if model.goals:
            frame["sd"] = sd_after_each(model, new, existing)[1:, 0]
        frames.append(frame)
    return pd.concat(frames, ignore_index=True)


def variable_worth(model: FittedModel, readings: Readings) -> pd.DataFrame:
    """For each `variable`, in nats: these towers' information from it `alone` and `without` it, and what it `adds`."""
    variable, names = model.reduction.variable_of[readings.weights.argmax(axis=1)], model.reduction.about.observed

    def information(chosen: Mask) -> float:
        return information_of(model.white_signal(readings.only(chosen))) if chosen.any() else 0.0

    whole = information(variable >= 0)
    alone = [information(variable == number) for number in range(len(names))]
    without = np.array([information(variable != number) for number in range(len(names))])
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
