"""Model error: how the real field differs from the model's, correlated between sites and between months."""

from typing import Self

from ..options import FitOptions
from .kernels import Exponential, Independent, Kernel
from .sizes import Sizes
from .term import Term

MONTHLY_CORRELATION = 0.6
"""From Chevallier et al. (2012), for NEE."""


class ModelError(Term):
    name = "model error"
    in_field = True

    @classmethod
    def of(cls, options: FitOptions, sizes: Sizes) -> Self | None:
        if not options.model_error:
            return None
        km = options.model_error_km
        kernel: Kernel = Exponential.over(sizes.grid, km) if km else Independent()
        sd = options.model_error * sizes.scale(options.error_floor)
        return cls(sd, sizes.month_correlation(MONTHLY_CORRELATION), kernel)
