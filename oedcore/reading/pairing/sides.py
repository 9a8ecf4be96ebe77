"""The two sides of a pairing: an ensemble's members, and rows of numbers."""

from dataclasses import dataclass, field

from ...common import Floats
from .ids import Numbering

SHIFTS = {"id": 0, "id+1": 1, "id-1": -1}
WAYS = ("position", *SHIFTS)
"""The values of `pair_by`, besides the name of a column."""


@dataclass(frozen=True, eq=False)
class Members:
    name: str
    count: int
    labels: list[str] | None = None
    """Their ids, from within the files or from the paths."""
    numberings: list[Numbering] = field(default_factory=list)
    """The numbers that those ids, or the paths, could stand for."""
    paths: list[str] | None = None
    """With files of their own, the first of each, below the folder that they share."""
    named_by_path: bool = False
    dimension: str | None = None

    def subset(self, kept: list[int]) -> "Members":
        return Members(
            self.name,
            len(kept),
            None if self.labels is None else [self.labels[member] for member in kept],
            [[numbering[member] for member in kept] for numbering in self.numberings],
            None if self.paths is None else [self.paths[member] for member in kept],
            self.named_by_path,
            self.dimension,
        )


@dataclass(frozen=True, eq=False)
class Parameters:
    """Columns of numbers, with an id for each row if the source has them."""

    source: str
    columns: dict[str, Floats]
    ids: list[str] | None = None
    notes: list[str] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)
    counter: bool = False
    """Whether the ids only count the rows, as a data frame's index does, and so say nothing of where members start."""
    texts: list[list[str]] = field(default_factory=list)
    """Other columns of text, which may name the members or their files."""
    files: list[str] | None = None
    """The file of each row, if each has its own."""

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))
