"""A Gaussian-process emulator that takes most of the sampling noise out of a small ensemble's moments."""

from .emulation import Emulation, emulate
from .members import check_size, condense

__all__ = ["Emulation", "check_size", "condense", "emulate"]
