"""What a model learns about, parameters or goals, as columns beside the members' values."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..common import Floats, Ints, Mask
from ..errors import InputError, counted, listing
from .goals import member_means
from .moments.reduction import Reduction
from .moments.sums import Moments
from .options import FitOptions, Goal

COLLINEAR = 1e-10


@dataclass(frozen=True, eq=False)
class Unknowns:
    names: tuple[str, ...]
    moments: Moments
    """Of the observed values. Its `x` holds what is learned, standardised."""
    columns: Ints
    centre: Floats
    scale: Floats
    known: Mask
    """The units of members that have every number."""
    are_goals: bool = False
    are_sums: bool = False
    """Whether they are sums of the field. Each member then gives them exactly, so a few members are enough."""

    @classmethod
    def of(cls, reduction: Reduction, options: FitOptions, weights: Floats | None) -> "Unknowns":
        """`weights` are those of the goals that are sums of the field: (values held, n), and 0 for other goals."""
        goals = options.goals
        if not goals:
            return cls.parameters(reduction, options.targets or ())
        numbers = np.zeros((reduction.members, len(goals)))
        if weights is not None:
            numbers = member_means(reduction) @ weights + reduction.moments.shift[0] @ weights
        for column, goal in enumerate(goals):
            if goal.values is not None:
                numbers[:, column] = np.array(goal.values, dtype=float)
        learned = cls.goals(reduction, column_names(goals, numbers), numbers)
        return replace(learned, are_sums=all(goal.values is None for goal in goals))

    @classmethod
    def parameters(cls, reduction: Reduction, names: Sequence[str]) -> "Unknowns":
        moments = reduction.observed_moments
        columns = np.array([list(reduction.about.parameters).index(name) for name in names], dtype=np.intp)
        centre, scale = reduction.x_centre[columns], reduction.x_scale[columns]
        return cls(tuple(names), moments, columns, centre, scale, np.ones(moments.units, dtype=bool))

    @classmethod
    def goals(cls, reduction: Reduction, names: Sequence[str], numbers: Floats) -> "Unknowns":
        """`numbers` is (members, goals)."""
        member_means(reduction)
        moments, present = reduction.observed_moments, np.isfinite(numbers.sum(axis=1))
        if not present.any() or (moments.rows is None and not present.all()):
            raise InputError(
                f"The goal {listing(names)} has no number for {counted(int((~present).sum()), 'member')} of "
                f"{len(present):,}. Give one for each, or use --samples record, which can leave such members out."
            )
        centre, scale = numbers[present].mean(axis=0), numbers[present].std(axis=0)
        if constant := [name for name, flat in zip(names, scale <= 1e-12 * abs(centre), strict=True) if flat]:
            raise InputError(f"The goal {listing(constant)} is the same in every member: there is nothing to learn.")
        standard = np.where(present[:, None], (numbers - centre) / scale, 0)
        known = np.bincount(moments.unit, present) > 0
        return cls(tuple(names), moments.against(standard), np.arange(len(names)), centre, scale, known, True)

    @property
    def numbers(self) -> Floats:
        """(members, columns), in their own units."""
        return self.centre + self.scale * self.moments.x[:, self.columns]

    def solve(self, scatter: Floats, right: Floats, members: int) -> Floats:
        """The slopes on these columns, from their `scatter` and their products with the values."""
        if self.are_sums:
            return np.linalg.pinv(scatter, COLLINEAR, hermitian=True) @ right
        self.check(scatter, members)
        return np.linalg.solve(scatter, right)

    def check(self, scatter: Floats, members: int) -> None:
        """Refuse columns that these members cannot tell apart."""
        kind, option = ("goals", "--goal") if self.are_goals else ("parameters", "--targets")
        if members < len(self.names) + 2:
            raise InputError(
                f"{len(self.names)} {kind} ({listing(self.names)}) are too many for {members} members: a fit needs two "
                f"more members than {kind}. Choose fewer with {option}, or add members."
            )
        scale = np.sqrt(np.maximum(scatter.diagonal(), 1e-300))
        values, vectors = np.linalg.eigh(scatter / scale / scale[:, None])
        involved = np.abs(vectors[:, values < COLLINEAR]).sum(axis=1) > 1e-3
        if involved.any():
            raise InputError(
                f"The {kind} {listing(np.array(self.names)[involved])} are collinear: one follows from the others. "
                f"Leave one out with {option if self.are_goals else '--leave-out or --targets'}."
            )


def column_names(goals: Sequence[Goal], numbers: Floats) -> list[str]:
    """The map has a column for each of its patterns."""
    if goals[0].is_map:
        return [f"pattern {number + 1}" for number in range(numbers.shape[1])]
    return [goal.name for goal in goals]


def known_units(reduction: Reduction, options: FitOptions) -> Mask:
    """The units of members that have a number for every goal."""
    present = np.ones(reduction.members, dtype=bool)
    for goal in options.goals:
        if goal.values is not None:
            present &= np.isfinite(np.array(goal.values, dtype=float))
    return np.bincount(reduction.moments.unit, present) > 0 if present.any() else np.ones(reduction.moments.units, bool)
