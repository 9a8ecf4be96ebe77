"""Finding the variables that place a file's cells: latitude and longitude, projected axes, or a list of indices."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from ... import limits
from ...common import Ints
from ...errors import InputError
from ...notes import warning
from .axes import COMPASS, angle_units, attributes, matches, text
from .projections import Projection, find_axis, find_mapping, metres, wrf_axes
from .values import decoded


@dataclass(frozen=True, eq=False)
class Positions:
    north: xr.Variable
    east: xr.Variable
    """Latitude and longitude as stored; with a projection, y and x."""
    names: tuple[str, str]
    projection: Projection | None = None
    notes: tuple[str, ...] = ()
    own: bool = True
    """False if they were gathered or taken from a grid file: the output's own bounds then do not match them."""

    @property
    def sizes(self) -> dict[str, int]:
        return {str(dim): size for axis in (self.north, self.east) for dim, size in axis.sizes.items()}

    def picked(self, sizes: Mapping[str, int], cells: Ints, onto: Mapping[str, int], note: str | None) -> "Positions":
        """These cells of the grid flattened in the order of `sizes`, laid out on the dimensions `onto`."""
        limits.check(math.prod(sizes.values()), 10 * limits.GRID_CELLS, "Cells of the grid", "Cut out a region first.")
        index = dict(zip(sizes, np.unravel_index(np.maximum(cells, 0), tuple(sizes.values())), strict=True))

        def pick(axis: xr.Variable) -> xr.Variable:
            axis = axis.isel({dim: 0 for dim in axis.dims if dim not in sizes})
            values = np.where(cells < 0, np.nan, decoded(axis)[tuple(index[str(dim)] for dim in axis.dims)])
            if axis.dtype == np.float32:
                values = values.astype(np.float32)
            return xr.Variable(tuple(onto), values.reshape(tuple(onto.values())), {"units": angle_units(axis)})

        notes = (*self.notes, note) if note else self.notes
        return Positions(pick(self.north), pick(self.east), self.names, self.projection, notes, own=False)


def find_positions(
    dataset: xr.Dataset, sizes: Mapping[str, int], attrs: Mapping[Any, Any], given: Mapping[str, str]
) -> Positions | None:
    """The positions of a variable with these dimensions and attributes. Stored degrees are preferred to a mapping."""
    mapping = find_mapping(dataset, attrs)
    lat, lon = (_coordinate(dataset, sizes, attrs, role, given.get(role), mapping) for role in ("lat", "lon"))
    plain = None
    if lat and lon:
        plain = Positions(dataset.variables[lat], dataset.variables[lon], (lat, lon))
        if mapping and _may_be_its_axes(plain, mapping):
            note = warning(
                f"{lat} and {lon} were taken as true degrees, and the grid mapping {mapping.name} was not "
                "applied. If they are its axes, say so by their standard_name or units."
            )
            return replace(plain, notes=(note,))
        if plain.sizes and not (mapping and _is_unwritten(plain)):
            return plain
    y, x = find_axis(dataset, sizes, "y", given.get("lat")), find_axis(dataset, sizes, "x", given.get("lon"))
    if mapping and x and y and x != y:
        north, east = dataset.variables[y], dataset.variables[x]
        mapping = replace(mapping, units=(text(east, "units"), text(north, "units")))
        notes = [f"Positions are from {x} and {y}, by the grid mapping {mapping.name}."]
        if not all(mapping.units):
            notes.append(f"{x} and {y} have no units, so the mapping's own were assumed.")
        return Positions(north, east, (y, x), mapping, tuple(notes))
    if "lat" not in given and (wrf := wrf_axes(dataset.attrs, sizes)):
        origin = "Positions are from WRF's projection attributes, for a domain centred on CEN_LAT and CEN_LON."
        return Positions(wrf[0], wrf[1], ("south_north", "west_east"), wrf[2], (origin,))
    return plain


def _is_unwritten(plain: Positions) -> bool:
    return not all(np.isfinite(decoded(axis)).any() for axis in (plain.north, plain.east))


def _may_be_its_axes(plain: Positions, mapping: Projection) -> bool:
    if plain.north.dims == plain.east.dims or text(plain.north, "standard_name") == "latitude":
        return False
    kind = dict(mapping.definition).get("grid_mapping_name", "latitude_longitude")
    return mapping.rotated or (kind != "latitude_longitude" and not text(plain.north, "units"))


def with_mesh_positions(dataset: xr.Dataset) -> xr.Dataset:
    """An ESMF mesh keeps longitude and latitude in one variable. Give each its own."""
    centres = dataset.variables.get("centerCoords")
    if centres is None or centres.ndim != 2 or centres.shape[1] != 2:
        return dataset
    return dataset.assign(lon=centres[:, 0], lat=centres[:, 1]).drop_vars("centerCoords")


def all_positions(dataset: xr.Dataset, given: Mapping[str, str]) -> Iterator[Positions]:
    """Every grid that a file describes, once each."""
    lats, lons = ([dataset.variables[name] for name in matches(dataset, role, given.get(role))] for role in COMPASS)
    trials = [(dict(v.sizes), attributes(v)) for v in dataset.variables.values() if "grid_mapping" in v.attrs]
    trials += [({**lat.sizes, **lon.sizes}, {}) for lat in lats for lon in lons if lat.dims == lon.dims]
    trials += [({**lat.sizes, **lon.sizes}, {}) for lat in lats for lon in lons if lat.ndim == lon.ndim == 1]
    trials.append((dict(dataset.sizes), {}))
    tried, seen = set(), set()
    for sizes, attrs in trials:
        if frozenset(sizes) in tried:
            continue
        tried.add(frozenset(sizes))
        found = find_positions(dataset, {str(dim): size for dim, size in sizes.items()}, attrs, given)
        if found and found.sizes and found.names not in seen and not _is_mismatched(dataset, found):
            seen.add(found.names)
            yield found


def _is_mismatched(dataset: xr.Dataset, found: Positions) -> bool:
    """Whether latitude and longitude belong to different lists, such as a CLM file's patches and its columns."""
    if found.projection or found.north.dims == found.east.dims:
        return False
    return any(dataset.variables[name].dims == found.north.dims for name in matches(dataset, "lon", None))


def _coordinate(
    dataset: xr.Dataset,
    sizes: Mapping[str, int],
    attrs: Mapping[Any, Any],
    role: str,
    given: str | None,
    mapping: Projection | None,
) -> str | None:
    options = [
        name
        for name in matches(dataset, role, given)
        if set(dataset.variables[name].dims) <= set(sizes) and dataset.variables[name].dtype.kind in "fiu"
    ]
    if given is None or mapping:
        options = [name for name in options if not _is_mapped_axis(name, dataset.variables[name], role, attrs, mapping)]
    named = [word.rpartition("/")[2] for word in str(attrs.get("coordinates", "")).split()]

    def rank(name: str) -> tuple[bool, ...]:
        variable = dataset.variables[name]
        is_fake = text(variable, "long_name").startswith("fake")  # GEOS gives its cube such axes, in degrees
        return name not in named, is_fake, variable.ndim == 0

    return min(options, key=rank, default=None)


def _is_mapped_axis(
    name: str, variable: xr.Variable, role: str, attrs: Mapping[Any, Any], mapping: Projection | None
) -> bool:
    """Whether what looks like a latitude or longitude is an axis of a rotated or projected grid."""
    standard_name, units = text(variable, "standard_name"), text(variable, "units")
    if standard_name.startswith(("grid_l", "projection_")) or metres(units) or name.lower() in ("rlat", "rlon"):
        return standard_name not in ("latitude", "longitude") or metres(units) is not None or bool(mapping)
    if variable.ndim != 1:
        return False
    if re.search(r"\brotated", text(variable, "long_name")):
        return True
    if (
        mapping is None
        or standard_name
        or re.fullmatch(COMPASS[role], angle_units(variable))
        or variable.dims != (name,)
    ):
        return False
    if mapping.rotated:
        return "grid_mapping" in attrs
    return not units.startswith(("deg", "rad")) and bool((np.abs(decoded(variable)) > 720).any())


def gathering(dataset: xr.Dataset, sizes: Mapping[str, int]) -> tuple[str, list[str]] | None:
    """The variable that lists each stored point's place in a larger grid, and that grid's dimensions."""
    for name, variable in dataset.variables.items():
        if "compress" in variable.attrs and variable.ndim == 1 and variable.dims[0] in sizes:
            return str(name), str(variable.attrs["compress"]).split()
    return None


def ungathered(dataset: xr.Dataset, name: str, grid: Positions, sizes: Mapping[str, int]) -> Positions:
    """CF's compression by gathering. `sizes` are the whole grid's dimensions, in the order that the list counts."""
    listed = dataset.variables[name]
    index, cells = decoded(listed), math.prod(sizes.values())
    known = np.isfinite(index)
    low, high = (index[known].min(), index[known].max()) if known.any() else (-1, -1)
    alma = "alma" in str(dataset.attrs).lower() or grid.names[0] == "nav_lat"
    first = int(listed.attrs.get("start_index", high == cells or (alma and low >= 1)))
    if low < first or high >= cells + first or (index[known] % 1).any():
        raise InputError(f"{name} should list cells of a grid of {cells:,}, but does not. Correct the file.")
    note = f"Positions are from the list {name}, taken to count the cells of ({', '.join(sizes)}) from {first}."
    onto = {str(listed.dims[0]): listed.size}
    return grid.picked(sizes, np.where(known, index - first, -1).astype(int), onto, note)


def by_clm_indices(dataset: xr.Dataset, sizes: Mapping[str, int]) -> Positions | None:
    """Positions for a CLM vector that gives only the column and row of each entry's cell, counted from 1."""
    for name, column in dataset.variables.items():
        row = dataset.variables.get(str(name).replace("_ixy", "_jxy"))
        if not str(name).endswith("1d_ixy") or row is None or column.ndim != 1 or column.dims[0] not in sizes:
            continue
        for dims in (("lat", "lon"), ("lndgrid",)):
            whole = {dim: dataset.sizes.get(dim, 0) for dim in dims}
            if all(whole.values()) and (grid := find_positions(dataset, whole, {}, {})):
                index = (decoded(row) - 1) * whole[dims[-1]] + decoded(column) - 1
                cells = np.where((index >= 0) & (index < math.prod(whole.values())), index, -1).astype(int)
                return grid.picked(whole, cells, {str(column.dims[0]): column.size}, None)
    return None
