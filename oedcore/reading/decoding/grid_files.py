"""The positions of an output's cells: from its own file, or from a separate grid file."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
import xarray as xr

from ...errors import InputError, listing
from ...geometry import Grid
from ...notes import warning
from .axes import NAMES, WORDS, angle_units, attributes, matches, plays, text
from .degrees import read_grid
from .positions import Positions, all_positions, by_clm_indices, find_positions, gathering, ungathered
from .values import decoded
from .variables import single_site

MASKS = r"(land_?|ls)?mask|pftdata_mask|lsm|land_?frac(tion)?(_pft)?|frac|sftlf"
SAME_PLACE_KM = 0.2


def locate(
    dataset: xr.Dataset,
    name: str,
    variable: str,
    free: Mapping[str, int],
    given: Mapping[str, str],
    grid_files: Sequence[tuple[str, xr.Dataset]],
) -> Positions:
    """The positions of the variable's cells. `free` are its dimensions other than the member and the time."""
    own = _own_positions(dataset, variable, given)
    if not grid_files:
        if own is None:
            raise _no_positions(dataset, name, variable, free, given)
        return own
    grids = [
        (file, home, _without_time(home, grid)) for file, home in grid_files for grid in all_positions(home, given)
    ]
    if own is not None and (not grids or any(_lies_on(own, grid, free) for *_, grid in grids)):
        return own  # the grid files are there for their areas, and may list the cells in another order
    for file, home, grid in grids:
        if fitted := _fitted(grid, home, dataset, free):
            note = f"Positions are from {file}."
            if own is not None and own.sizes and (own.projection or angle_units(own.north)):
                note = warning(
                    f"the cells of {variable} do not lie on the grid of {file}, whose positions were used in place of "
                    "their own. Check that it is the grid that the model ran on."
                )
            return replace(fitted, notes=(note, *fitted.notes), own=False)
    if not grids:
        raise InputError(
            f"The grid file {listing(file for file, _ in grid_files)} has no latitude and longitude. Name them with "
            "--dim lat=NAME --dim lon=NAME."
        )
    file, _, grid = grids[0]
    raise InputError(
        f"The grid of {file} ({_shape(grid.sizes)}) does not fit {variable} in {name} ({_shape(free)}). "
        "Give --grid-file the grid that the model ran on."
    )


def _own_positions(dataset: xr.Dataset, variable: str, given: Mapping[str, str]) -> Positions | None:
    field = dataset.variables[variable]
    sizes, attrs = {str(dim): size for dim, size in field.sizes.items()}, attributes(field)
    found = find_positions(dataset, sizes, attrs, given)
    if found and found.sizes:
        return found
    if (listed := gathering(dataset, sizes)) and all(dim in dataset.sizes for dim in listed[1]):
        whole = {dim: dataset.sizes[dim] for dim in listed[1]}
        if (grid := find_positions(dataset, whole, attrs, given)) and grid.sizes:
            return ungathered(dataset, listed[0], grid, whole)
    return by_clm_indices(dataset, sizes) or found


def _without_time(dataset: xr.Dataset, grid: Positions) -> Positions:
    fixed = {dim: 0 for dim, size in grid.sizes.items() if size == 1 or plays(dataset, dim, "time")}
    north, east = (axis.isel(fixed, missing_dims="ignore") for axis in (grid.north, grid.east))
    return replace(grid, north=north, east=east)


def _lies_on(own: Positions, grid: Positions, free: Mapping[str, int]) -> bool:
    """Whether every cell that the output places is one of this grid's."""
    try:
        mine = read_grid(own, {dim: size for dim, size in free.items() if dim in own.sizes}, "")[0]
        theirs = read_grid(grid, grid.sizes, "")[0]
    except InputError:
        return False
    return _is_part_of(mine, theirs)


@lru_cache(maxsize=2)
def _is_part_of(mine: Grid, theirs: Grid) -> bool:
    """Whether each of my cells is one of theirs. Cached, as every file of an ensemble asks about the same grids."""
    mine, theirs = (each.subset(np.isfinite(each.lat + each.lon)) for each in (mine, theirs))
    return len(mine) > 1 and bool(theirs.nearest(mine.lat, mine.lon)[1].max() <= SAME_PLACE_KM)


def _fitted(grid: Positions, home: xr.Dataset, dataset: xr.Dataset, free: Mapping[str, int]) -> Positions | None:
    """The grid's positions on the output's dimensions: by name, by size, flattened, or as its land points."""
    sizes, long = grid.sizes, {dim: size for dim, size in free.items() if size > 1}
    if not sizes:
        return None
    if listed := gathering(dataset, free):
        whole = {dim: sizes[dim] for dim in listed[1]} if set(listed[1]) == set(sizes) else sizes
        return ungathered(dataset, listed[0], grid, whole)
    if all(long.get(dim) == size for dim, size in sizes.items()):
        return grid
    cells, last = math.prod(sizes.values()), list(long)[-2:]
    in_order = "Its cells were matched to the output's in the order stored."
    if len(sizes) == 2 and len(last) == 2:
        across_first = re.fullmatch(rf"{NAMES['lon']}|x|n?i|nx|west_east", last[0].lower()) is not None
        for dims in (last[::-1], last) if across_first else (last, last[::-1]):
            if [long[dim] for dim in dims] == list(sizes.values()):
                return grid.picked(sizes, np.arange(cells), {dim: long[dim] for dim in dims}, in_order)
    shapes = [[dim] for dim in reversed(long)] + ([last] if len(sizes) == 1 else [])
    for dims in shapes:
        if math.prod(long[dim] for dim in dims) == cells:
            return grid.picked(sizes, np.arange(cells), {dim: long[dim] for dim in dims}, in_order)
    for name, mask in home.variables.items():
        if re.fullmatch(MASKS, str(name).lower()) and mask.size == cells and set(sizes) <= set(mask.dims):
            land = np.flatnonzero(decoded(mask.transpose(..., *sizes)) > 0)
            for dim in reversed(long):
                if long[dim] == len(land):
                    note = f"The output's points were taken as its cells where {name} is above 0, in the order stored."
                    return grid.picked(sizes, land, {dim: len(land)}, note)
    return None


def _no_positions(
    dataset: xr.Dataset, name: str, variable: str, free: Mapping[str, int], given: Mapping[str, str]
) -> InputError:
    field = dataset.variables[variable]
    on = [str(key) for key, each in dataset.variables.items() if set(each.dims) <= set(field.dims)]
    for role in WORDS:
        if role in given and given[role] not in on:
            return InputError(
                f"--dim {role}={given[role]}: {name} has no such variable on the dimensions of {variable}."
            )
    lone = [dim for dim, size in free.items() if size == 1 and re.fullmatch(NAMES["lat"], dim.lower())]
    lone += [dim for dim, size in free.items() if size == 1 and re.fullmatch(NAMES["lon"], dim.lower())]
    if len(lone) == 2 or all(size == 1 for size in free.values()):
        return single_site(name)
    mapped = [key for key in on if re.match(r"grid_l|projection_", text(dataset.variables[key], "standard_name"))]
    names = ("rlat", "rlon", "x", "y") if "grid_mapping" in attributes(field) else ("rlat", "rlon")
    if mapped := mapped or [key for key in on if key.lower() in names]:
        return InputError(
            f"{listing(mapped)} in {name} are axes of a rotated or projected grid, but it has no grid_mapping to "
            "say which. Add it, or give a file with the latitudes and longitudes as --grid-file."
        )
    role = "lon" if set(matches(dataset, "lat", given.get("lat"))) & set(on) else "lat"
    return InputError(
        f"{name} has no {WORDS[role]} in degrees for {variable} ({listing(field.dims)}). Name it with "
        f"--dim {role}=NAME, or give the model's grid or domain file with --grid-file."
    )


def _shape(sizes: Mapping[str, int]) -> str:
    return " by ".join(f"{size:,} {dim}" for dim, size in sizes.items()) or "one cell"
