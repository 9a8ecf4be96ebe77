"""What towers tell about each cell of the real field."""

import numpy as np

from ..common import Floats, Ints
from ..model.fitted_model import FittedModel
from ..model.measurements import Readings


def narrowing(model: FittedModel, sites: Ints, given: Ints | Readings | None = None) -> Floats:
    """(candidates,): the share of each cell's prior standard deviation that these sites and the `given` remove."""
    left = model.field_given(sites[:0] if given is None else given).variance_with(model.readings(sites))
    prior = model.field.variance
    return 1 - np.sqrt(np.divide(left, prior, out=np.ones_like(prior), where=(prior > 0)).clip(0))


def cell_estimates(model: FittedModel, towers: Readings) -> tuple[Floats, Floats]:
    """(candidates,): each cell's mean given the towers' data, and its standard deviation."""
    kriging = model.field_given(seen := towers.with_data())
    return model.field.mean + kriging.shift(seen.observed - seen.of(model.site_mean)), np.sqrt(kriging.variance)
