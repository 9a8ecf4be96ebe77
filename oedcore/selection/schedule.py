"""When a batch closes: at a given size, or before its sites repeat each other too much."""

from collections.abc import Sequence

import numpy as np

from ..batching import Batching
from ..model.gaussian import LinearGaussian
from .gains import gains_of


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


def schedule_of(batching: Batching, model: LinearGaussian, k: int) -> Schedule:
    return Schedule(batching.sizes) if batching.share is None else Adaptive(model, k, batching.share)
