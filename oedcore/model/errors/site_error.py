"""Site error: how a tower's footprint differs from its cell. Each tower has its own, and years do not remove it."""

from typing import Self

from ..options import FitOptions
from .kernels import Independent
from .sizes import Sizes
from .term import Term

MONTHLY_CORRELATION = 0.7


class SiteError(Term):
    name = "site error"

    @classmethod
    def of(cls, options: FitOptions, sizes: Sizes) -> Self | None:
        if not options.site_error:
            return None
        sd = options.site_error * sizes.scale(options.error_floor)
        return cls(sd, sizes.month_correlation(MONTHLY_CORRELATION), Independent())
