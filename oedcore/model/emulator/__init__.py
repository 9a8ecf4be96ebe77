"""A Gaussian-process emulator that takes most of the sampling noise out of a small ensemble's moments."""

from .emulation import Emulation, emulate
from .members import PLENTY_OF_MEMBERS, check_size, condense

__all__ = ["PLENTY_OF_MEMBERS", "Emulation", "check_size", "condense", "emulate"]
