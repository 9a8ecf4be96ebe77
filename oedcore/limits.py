"""Limits on problem size. Each is checked from headers or shapes, before the memory is allocated."""

import math
import os

from .errors import InputError

MB, GB = 10**6, 10**9

MEMBERS = 1_000_000
TIME_STEPS = 1_000_000
GRID_CELLS = 30_000_000
FINER_CELLS = 5_000_000
"""How many more overlaps than four to a source cell regridding may make, as it does on a much finer grid."""
MEMBER_VALUES = 500_000_000
"""Time steps times grid cells of one member."""
PARAMETERS = 2_000
EXPANSION = 5_000
"""Unpacked size over size on disk, for a variable above 1 GB. Deflate cannot pass about 1,000."""

DENSE_SITES = 8_000
"""The most sites for a method that needs a sites-by-sites matrix, and the most values that a design observes."""
MEMBER_MEANS = 50_000_000
"""Members times cells, up to which each member's mean is kept beside the sums, for goals."""
KERNEL_PAIRS = 2_500_000_000
"""Candidates times the cells of a total, under spatial model error, unless the grid is regular."""
SPATIAL_NUMBERS = 250_000_000
"""Values per site times sites squared, for the information of all sites under spatial model error."""

UPLOAD_BYTES = 1_000 * MB
SIDE_FILE_BYTES = 100 * MB
"""A table or a region file."""
DESIGN_BYTES = 1_000 * MB
"""A saved design, which holds its side files."""
UNPACKED_BYTES = 500 * MB
"""What a zipped shapefile or a workbook may unpack to."""
TABLE_CELLS = 20_000_000
VERTICES = 5_000_000
"""In one region file or point layer."""


def check(value: float, limit: float, what: str, advice: str) -> None:
    if value > limit:
        raise InputError(f"{what}: {value:,.0f} is above the limit of {limit:,.0f}. {advice}")


def memory_bytes() -> float:
    """The most that one array may take, and that the cache may hold: OEDCORE_MAX_GB, by default 4."""
    setting = os.environ.get("OEDCORE_MAX_GB", "4")
    if not setting.replace(".", "", 1).isdecimal():
        raise InputError(f"OEDCORE_MAX_GB must be a number of gigabytes, not {setting!r}.")
    return float(setting) * GB


def check_memory(numbers: float, what: str, advice: str) -> None:
    """Refuse an array of this many float64 numbers if it would take more than `memory_bytes`."""
    if 8 * numbers > memory_bytes():
        raise InputError(
            f"{what} would take {8 * numbers / GB:,.1f} GB, above the limit of {memory_bytes() / GB:g} GB. "
            f"{advice} Or raise OEDCORE_MAX_GB."
        )


def spatial_sites(values_per_site: int) -> int:
    """The most sites whose joint information can be worked out under spatial model error."""
    return min(DENSE_SITES, math.isqrt(SPATIAL_NUMBERS // values_per_site))


def check_dense(sites: int, method: str) -> None:
    if sites > DENSE_SITES:
        raise InputError(
            f"{method} needs a sites-by-sites matrix, and {sites:,} sites are above its limit of {DENSE_SITES:,}. "
            "Use greedy, stochastic or distributed, or allow a smaller region."
        )
