"""What a model learns about, parameters or goals, as columns beside the members' values."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..common import Floats, Ints, Mask
from ..errors import InputError, counted, listing
from .goals import member_means, member_numbers
from .moments import Moments
from .options import FitOptions
from .reduced import Reduction

COLLINEAR = 1e-10


@dataclass(frozen=True, eq=False)
class Learned:
    names: tuple[str, ...]
    moments: Moments
    """Of the observed values. Its `x` holds what is learned, standardised."""
    columns: Ints
    centre: Floats
    scale: Floats
    known: Mask
    """The units of members that have every number."""
    are_goals: bool = False

    @classmethod
    def of(cls, reduction: Reduction, options: FitOptions) -> "Learned":
        if options.goals:
            numbers = np.column_stack([member_numbers(reduction, goal) for goal in options.goals])
            return cls.goals(reduction, [goal.name for goal in options.goals], numbers)
        return cls.parameters(reduction, options.targets or ())

    @classmethod
    def parameters(cls, reduction: Reduction, names: Sequence[str]) -> "Learned":
        moments = reduction.observed_moments
        columns = np.array([list(reduction.about.parameters).index(name) for name in names], dtype=np.intp)
        centre, scale = reduction.x_centre[columns], reduction.x_scale[columns]
        return cls(tuple(names), moments, columns, centre, scale, np.ones(moments.units, dtype=bool))

    @classmethod
    def goals(cls, reduction: Reduction, names: Sequence[str], numbers: Floats) -> "Learned":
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
