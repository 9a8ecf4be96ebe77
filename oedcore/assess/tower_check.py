"""The check against real towers: predict each from all the others, and count those inside their 90% interval."""

from dataclasses import dataclass

import numpy as np

from ..common import Floats, Mask
from ..errors import counted
from ..model.fitted_model import FittedModel
from ..model.measurements import Readings
from ..notes import Kind, Note, warning

COVERAGE, REACH = 0.9, 1.645
"""The interval, and how many standard deviations it reaches either way."""
CHANCE = 0.02
"""A coverage so low, or so high, that right error bars would give it less often than this is pointed out."""
FAR = 5
"""Observations this many times larger or smaller than the model's values are probably in other units."""


@dataclass(frozen=True, eq=False)
class TowerCheck:
    """Arrays are (towers,), and are means over each tower's months, weighted by their days."""

    observed: Floats
    predicted: Floats
    sd: Floats
    modelled: Floats
    """The ensemble's mean, before any tower is used."""

    @property
    def inside(self) -> Mask:
        return np.abs(self.observed - self.predicted) <= REACH * self.sd

    @property
    def coverage(self) -> float:
        return float(self.inside.mean())

    @property
    def rmse(self) -> float:
        return float(np.sqrt(np.mean((self.observed - self.predicted) ** 2)))

    @property
    def sentence(self) -> str:
        towers = len(self.sd)
        verb = "falls inside its" if towers == 1 else "fall inside their"
        return f"{int(self.inside.sum()):,} of {counted(towers, 'tower')} {verb} 90% interval"

    @property
    def is_too_narrow(self) -> bool:
        from scipy.special import bdtr

        return bool(bdtr(int(self.inside.sum()), len(self.sd), COVERAGE) < CHANCE)

    def remarks(self, errors: str | None) -> list[Note]:
        """If more towers are inside than right error bars would give by chance."""
        from scipy.special import bdtr

        if bdtr(int((~self.inside).sum()), len(self.sd), 1 - COVERAGE) >= CHANCE:
            return []
        text = "More towers are inside than the nine in ten expected, so the error bars are wider than they need be."
        return [Note(text + ("" if errors == "fit" else " To narrow them, use --errors fit."), Kind.CHECK)]

    def warnings(self, errors: str | None) -> list[Note]:
        """`errors` is the setting of that name."""
        texts, observed, modelled = [], np.abs(self.observed).mean(), np.abs(self.modelled).mean()
        if max(observed, modelled) > FAR * min(observed, modelled):
            texts.append(
                f"the observations average {observed:.3g}, and the model {modelled:.3g} at the same places. That is "
                "too far apart for model error. Check the units of the table, and of the ensemble (--units)."
            )
        if self.is_too_narrow:
            remedy = {None: "Use --errors typical or --errors fit.", "typical": "Use --errors fit."}
            texts.append(
                f"only {self.sentence}, which is too few to be chance. The error bars are too narrow, so do not quote "
                f"the uncertainties. {remedy.get(errors, 'Look at the towers that miss.')}"
            )
        return [warning(text, Kind.CHECK) for text in texts]


def check_towers(model: FittedModel, towers: Readings) -> TowerCheck:
    """Each reading must have a value. With P = Γ⁻¹, a tower's errors are P_tt⁻¹ (P e)_t, of covariance P_tt⁻¹."""
    network, modelled = model.network(towers), towers.of(model.site_mean)
    solved = network.solve(towers.observed - modelled)
    days = towers.weights @ model.reduction.year_shares(model.reduction.observed_columns)
    rows = []
    for own, (_, precision) in zip(towers.by_tower, network.precisions(), strict=True):
        shares = days[own] / days[own].sum()
        spread, observed = np.linalg.solve(precision, shares), shares @ towers.observed[own]
        rows.append((observed, observed - spread @ solved[own], np.sqrt(spread @ shares), shares @ modelled[own]))
    return TowerCheck(*np.array(rows).T)
