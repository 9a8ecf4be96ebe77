"""A hand-made design, set against the algorithms'."""

import numpy as np
import pandas as pd

from ..assess.baseline import random_band
from ..common import Ints, Progress, stage
from ..model.gaussian import LinearGaussian
from ..selection.choose import score
from ..selection.rules import Constraints, Problem
from ..settings import Settings
from .choosing import usable
from .rankings import Rankings

RIVALS = {"greedy": "1", "mm": "1", "mm-reverse": "1%", "backward": "1"}
"""The algorithms that a hand-made design is set against, each with its batch size."""
RANDOM_DRAWS = 200


def comparison(rankings: Rankings, settings: Settings, sites: Ints, progress: Progress) -> pd.DataFrame:
    """A hand-made design beside the algorithms' designs of as many sites, or as many as the constraints allow."""
    model, constraints = rankings.model, rankings.siting.constraints
    own = score(model, sites[~np.isin(sites, constraints.cells)], constraints.existing)
    columns = ["design", "sites", "information"]
    if len(own) == 0:
        return pd.DataFrame([("your design", 0, own.existing_information)], columns=columns)
    rows = [("your design", len(own), float(own.information[-1]))]
    names = usable(RIVALS, model, settings)
    for number, name in enumerate(names):
        rival = settings.using(name, k=len(own), batch_size=RIVALS[name], refine=False)
        design = rankings.design(rival, stage(progress, number, len(names)))
        rows.append((name, len(design), float(design.information[-1])))
    placed = median_count(model, len(own), constraints)
    rows.append(("random (median)", placed, float(random_band(model, len(own), constraints)[1, -1])))
    return pd.DataFrame(rows, columns=columns)


def median_count(model: LinearGaussian, k: int, constraints: Constraints) -> int:
    """How many of k sites a typical random order finds room for."""
    rules, rng = Problem.of(model, constraints).rules, np.random.default_rng(0)
    counts = [len(rules.first_that_fit(rng.permutation(rules.size), k)) for _ in range(RANDOM_DRAWS)]
    return int(np.quantile(counts, 0.5, method="lower"))
