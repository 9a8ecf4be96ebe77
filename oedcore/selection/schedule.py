"""Batch sizes: fixed, listed, a percentage of the candidates, or adaptive."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError, real_number, whole_number
from ..model.gaussian import LinearGaussian
from .gains import gains_of

BatchSize = int | str | Sequence[int]
DEFAULT_SHARE = 0.8


class Schedule:
    """The given batch sizes in turn; the last one repeats."""

    adaptive = False

    def __init__(self, sizes: Sequence[int]) -> None:
        self.sizes = sizes

    def open_batch(self, step: int) -> int:
        """Start a batch, and return the most sites it may hold."""
        return self.sizes[min(step, len(self.sizes) - 1)]

    def admit(self, site: int) -> bool:
        """Whether this site joins the open batch. A batch always admits its first."""
        return True


class Adaptive(Schedule):
    """Closes a batch before its true gain would fall below `share` of the sum of its sites' single gains."""

    adaptive = True

    def __init__(self, model: LinearGaussian, k: int, share: float) -> None:
        super().__init__([k])
        self.gains, self.share = gains_of(model, k), share

    def open_batch(self, step: int) -> int:
        self.single = self.gains.nats()
        self.true_sum = self.single_sum = 0.0
        return super().open_batch(step)

    def admit(self, site: int) -> bool:
        true_sum, single_sum = self.true_sum + self.gains.nats()[site], self.single_sum + self.single[site]
        if true_sum < self.share * single_sum:
            return False
        self.true_sum, self.single_sum = true_sum, single_sum
        self.gains.take(np.array([site]))
        return True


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

    def schedule(self, model: LinearGaussian, k: int) -> Schedule:
        return Schedule(self.sizes) if self.share is None else Adaptive(model, k, self.share)
