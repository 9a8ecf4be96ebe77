"""Shared bias: one error for each variable, the same share of every tower's values. More towers never remove it."""

from typing import Self

from ..options import FitOptions
from .kernels import Common
from .sizes import Sizes
from .term import Term


class SharedBias(Term):
    name = "shared bias"

    @classmethod
    def of(cls, options: FitOptions, sizes: Sizes) -> Self | None:
        if not options.tower_bias:
            return None
        return cls(options.tower_bias * sizes.mean, sizes.month_correlation(1.0), Common())
