"""Batch sizes as people give them: fixed, listed, a percentage of the candidates, or adaptive."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from .errors import InputError, real_number, whole_number

BatchSize = int | str | Sequence[int]
DEFAULT_SHARE = 0.8


@dataclass(frozen=True)
class Batching:
    """A batch size as the user gave it, checked: `sizes`, or the `share` for adaptive batches."""

    sizes: tuple[int, ...] = ()
    share: float | None = None

    @classmethod
    def parse(cls, value: object, candidates: int) -> "Batching":
        """Read 8, [1, 2, 4], "1,2,4", "10%", "adaptive" or "adaptive:0.9"."""
        if isinstance(value, str):
            return cls._from_text(value.strip().lower(), candidates)
        sizes = list(value) if isinstance(value, Iterable) else [value]
        if not sizes:
            raise InputError("The list of batch sizes is empty. Give at least one.")
        return cls(tuple(whole_number(size, "The batch size") for size in sizes))

    @classmethod
    def _from_text(cls, text: str, candidates: int) -> "Batching":
        if match := re.fullmatch(r"adaptive(?::(\d*\.?\d+))?", text):
            return cls(share=real_number(float(match[1] or DEFAULT_SHARE), "The adaptive share", 0, 1))
        if (match := re.fullmatch(r"(\d*\.?\d+) *%", text)) and 0 < float(match[1]) <= 100:
            return cls((max(1, round(float(match[1]) * candidates / 100)),))
        if re.fullmatch(r"\d{1,9}( *, *\d{1,9})*", text):
            return cls.parse([int(size) for size in text.split(",")], candidates)
        raise InputError(
            f"Cannot read the batch size {text!r}. Give a number of sites (8), a share of the candidates up to 100% "
            "(10%), a list (1,2,4) or adaptive."
        )
