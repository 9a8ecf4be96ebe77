"""Find the files of an ensemble, and open each.

The names here are all that the dashboard takes from it. They are not public.
"""

from .datasets import is_zarr
from .paths import SUFFIXES, find_sources, natural_key
from .pointers import refuse_pointers

__all__ = ["SUFFIXES", "find_sources", "is_zarr", "natural_key", "refuse_pointers"]
