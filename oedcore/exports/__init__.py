"""A plan as files to take away.

The names here are all that the dashboard takes from it. They are not public.
"""

from .command import command_line
from .saving import WRITERS

__all__ = ["WRITERS", "command_line"]
