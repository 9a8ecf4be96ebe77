"""Instrument noise: independent between towers and between values. It averages out over the years observed."""

from typing import Self

import numpy as np

from ..options import FitOptions
from .kernels import Independent
from .sizes import Sizes
from .term import Term


class InstrumentNoise(Term):
    name = "instrument noise"

    @classmethod
    def of(cls, options: FitOptions, sizes: Sizes) -> Self:
        fixed = np.atleast_1d(np.array(options.noise_sd))[sizes.variable]
        variance = (fixed**2 + (options.noise_fraction * sizes.mean) ** 2) / options.years
        return cls(np.sqrt(variance), np.eye(len(fixed)), Independent(), options.years)
