"""What is kept of an ensemble: all that fitting, validation and the maps need."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...common import Floats, Ints
from ...geometry import Grid
from ...reading.contents.membership import Membership
from ...reading.pairing.roster import Roster
from .sums import Moments

FEW_SITES = 2_500
"""Up to here a covariance is dense, and sums are kept in ten groups of members; beyond, in five."""


@dataclass(frozen=True)
class About:
    """What was read and how. Plain values, so that it can be saved as JSON. Early models lack those with defaults."""

    name: str
    variable: str
    units: str
    disclaimer: str
    time: str
    samples: str
    months: Sequence[int] | None
    strata: Sequence[int]
    """The calendar month of each stratum, or 0."""
    grid_cells: int
    parameters: Sequence[str]
    default_targets: Sequence[str] | None
    variables: Sequence[str]
    fingerprint: str
    """A digest of the values, positions and parameters that were read, whatever the file's name or format."""
    notes: Sequence[str]

    others: Sequence[str] = ()
    """The further variables of a record, then their units and mean absolute values."""
    other_units: Sequence[str] = ()
    other_sizes: Sequence[float] = ()
    columns: Sequence[Sequence[int]] = ((0, 0),)
    """The variable's number and the calendar month (or 0) of each value held for a site, observed or not."""
    days: Sequence[float] | None = None
    """The days of a year that each of those stands for in the first variable's total; None if they miss some."""
    area_included: bool = False
    total_notes: Sequence[str] = ()
    """What a total rests on, or why there can be none."""
    roster: Roster | None = None
    member_columns: Sequence[str] = ()
    """Numbers that each member has, other than the parameters."""
    member_units: Mapping[str, str] = field(default_factory=dict)

    @property
    def observed(self) -> tuple[str, ...]:
        return (self.variable, *self.others)

    @property
    def observed_units(self) -> tuple[str, ...]:
        return (self.units, *self.other_units)


@dataclass(frozen=True)
class Basis:
    """What each value of the first variable stands for. Plain values, saved as JSON; models of 0.2.0 have none."""

    area: str = ""
    """Which areas and fractions were used, in words."""
    notes: Sequence[str] = ()
    """Doubts about those; or, with no areas, why not."""
    substance: str | None = None
    """What the variable's names say that it is of, such as `C`."""
    time_included: bool = False
    """Whether the file calls each value a sum over its time step."""
    steps: Sequence[float] | None = None
    """As `About.days`, in time steps."""


@dataclass(frozen=True, eq=False)
class Reduction:
    about: About
    grid: Grid
    moments: Moments
    """Of every value held: value j of site i is number `i len(about.columns) + j`."""
    x_centre: Floats
    x_scale: Floats
    """What standardised the parameters."""
    monthly_mean: Floats
    """(12, sites) of the first variable; NaN for months with no data."""
    mean_absolute: float
    monthly_sd: Floats | None = None
    """(12, sites): the spread between members of their monthly means."""
    area: Floats | None = None
    """(sites,) in m2; 1 if the values are already sums over cells."""
    positions: Ints | None = None
    """(members,): where each stands in the roster."""
    member_values: Floats | None = None
    """(members, `about.member_columns`)."""
    basis: Basis = Basis()
    membership: Membership = field(default_factory=Membership)

    @cached_property
    def area_digest(self) -> str:
        """A digest of the areas and units, which the fingerprint leaves out. It ignores round-off in an area."""
        about = self.about
        words = repr((about.observed_units, about.area_included, self.basis.time_included))
        areas = b"" if self.area is None else self.area.astype("<f4").tobytes()
        return hashlib.sha256(words.encode() + areas).hexdigest()[:16]

    @property
    def members(self) -> int:
        return len(self.moments.x)

    @property
    def sample_count(self) -> int:
        return self.members * len(self.moments.stratum)

    @property
    def varying(self) -> list[str]:
        spread = np.ptp(self.moments.x, axis=0) * self.x_scale
        return [
            name
            for name, varies in zip(self.about.parameters, spread > 1e-12 * abs(self.x_centre), strict=True)
            if varies
        ]

    @cached_property
    def observed_columns(self) -> Ints:
        """Which of the values held for a site it observes."""
        return observed_columns(self.about.columns, self.about.months)

    @cached_property
    def variable_of(self) -> Ints:
        """The variable's number for each value that a site observes."""
        return np.array(self.about.columns)[self.observed_columns, 0]

    @cached_property
    def observed_moments(self) -> Moments:
        if len(self.observed_columns) == len(self.about.columns):
            return self.moments
        return self.moments.at(self.values_at(np.arange(len(self.grid))))

    def values_at(self, sites: Ints) -> Ints:
        """Where the values that these sites observe are in `moments`."""
        return (sites[:, None] * len(self.about.columns) + self.observed_columns).ravel()

    def year_shares(self, columns: Ints) -> Floats:
        """The weights that average these of a site's values over the first variable's part of the year."""
        first = np.array(self.about.columns)[columns, 0] == 0
        weights = first * (1.0 if self.about.days is None else np.array(self.about.days)[columns])
        return weights / weights.sum()


def observed_columns(columns: Sequence[Sequence[int]], months: Sequence[int] | None) -> Ints:
    if not months:
        return np.arange(len(columns))
    return np.flatnonzero([month == 0 or month in months for _, month in columns])
