"""The result of a selection."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ..common import Floats, Ints
from ..errors import counted
from ..geometry import Grid
from ..model.measurements import Readings


@dataclass(frozen=True, eq=False, kw_only=True)
class Design:
    """Sites in rank order, the information they bring, and what choosing them cost."""

    indices: Ints
    information: Floats
    """Nats after each site, cumulative. It includes `existing_information`."""
    batches: Ints
    """The batch of each site, from 1."""
    algorithm: str
    steps: int
    """Rounds of scoring that had to run one after another."""
    evaluations: int
    """Site scores computed in all."""
    seconds: float
    existing: Ints = field(default_factory=lambda: np.empty(0, dtype=np.intp))
    """The cells that have a tower already."""
    existing_information: float = 0.0
    readings: Readings | None = field(default=None, repr=False)
    """What those towers report, if it is not what one new tower in each cell would."""
    asked: int = 0
    """How many sites were asked for, which the constraints may not leave room for. 0 if no number was given."""
    remarks: tuple[str, ...] = ()
    """What the algorithm had to say."""
    grid: Grid | None = field(default=None, repr=False)

    def __len__(self) -> int:
        return len(self.indices)

    @property
    def shortfall(self) -> str | None:
        """The sentence that says that fewer sites fit than were asked for."""
        if len(self) >= self.asked:
            return None
        return (
            f"Only {counted(len(self), 'site')} of the {self.asked:,} asked for fit the constraints, in the order that "
            f"{self.algorithm} takes them. Relax the regions, spacing or budget to place more."
        )

    @property
    def notes(self) -> tuple[str, ...]:
        return self.remarks if self.shortfall is None else (*self.remarks, self.shortfall)

    @property
    def gains(self) -> Floats:
        """What each site adds to those ranked before it."""
        return np.diff(self.information, prepend=self.existing_information)

    @property
    def given(self) -> Ints | Readings:
        """The existing towers, as a model takes them."""
        return self.existing if self.readings is None else self.readings

    @property
    def network(self) -> Ints:
        """The existing sites, then the new ones."""
        return np.concatenate([self.existing, self.indices])

    def head(self, k: int) -> "Design":
        """The first k sites. The recorded cost stays that of the whole run."""
        indices, information, batches = self.indices[:k], self.information[:k], self.batches[:k]
        return replace(self, indices=indices, information=information, batches=batches, asked=min(self.asked, k))

    def to_frame(self) -> pd.DataFrame:
        where = {} if self.grid is None else {"lat": self.grid.lat[self.indices], "lon": self.grid.lon[self.indices]}
        return pd.DataFrame(
            {
                "rank": np.arange(1, len(self) + 1),
                **where,
                "gain": self.gains,
                "information": self.information,
                "batch": self.batches,
                "index": self.indices,
            }
        )
