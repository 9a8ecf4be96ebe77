"""Rotated and projected grids: from a `grid_mapping`, or from WRF's attributes, to latitude and longitude."""

import posixpath
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr

from ...common import Floats
from ...errors import InputError
from .axes import text

METRES = {
    r"m|met(er|re)s?": 1.0,
    r"km|kilomet(er|re)s?": 1000.0,
    r"ft|f(oo|ee)t|international_f(oo|ee)t": 0.3048,
    r"us[ _]survey[ _]f(oo|ee)t|us-ft": 1200 / 3937,
}
WHOLE_DEFINITIONS = ("crs_wkt", "spatial_ref")
OTHER_DEFINITIONS = (
    "proj4",
    "proj4_params",
    "proj4string",
    "proj4text",
    "proj_params",
    "pyproj_srs",
    "crs",
    "esri_pe_string",
    "epsg_code",
    "epsg",
)
AXES = {
    "x": (r"projection_x(_angular)?_coordinate|grid_longitude", r"r?lon(gitude)?|x[c0]?|east(ing)?|west_east"),
    "y": (r"projection_y(_angular)?_coordinate|grid_latitude", r"r?lat(itude)?|y[c0]?|north(ing)?|south_north"),
}
WRF_RADIUS = 6_370_000
FARTHEST_KM = 20_000
"""No false easting or northing in kilometres is larger."""


@dataclass(frozen=True)
class Projection:
    name: str
    definition: tuple[tuple[str, Any], ...]
    """CF's attributes, in a form that can key a cache."""
    units: tuple[str, str] = ("", "")
    """Of x and y."""

    @property
    def rotated(self) -> bool:
        return re.search(r"rotated|ob_tran", str(self.definition).lower()) is not None

    def to_degrees(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Latitudes and longitudes; NaN off the Earth."""
        crs, transformer = _transformer(self)
        east, north = (values * self._factor(crs, units) for values, units in zip((x, y), self.units, strict=True))
        lon, lat = transformer.transform(east, north)
        placed = np.isfinite(lat) & np.isfinite(lon)
        return np.where(placed, lat, np.nan), np.where(placed, lon, np.nan)

    def _factor(self, crs: Any, units: str) -> float:
        """From the axis's units to those of the coordinate system."""
        if crs.is_geographic or self.rotated:
            if metres(units):
                raise InputError(
                    f"The grid mapping {self.name} is in degrees, but its axes are in {units}. Correct it."
                )
            return 180 / np.pi if units.startswith("rad") else 1.0
        if units.startswith("rad") and (height := dict(self.definition).get("perspective_point_height")):
            return float(height)
        if not units:
            return 1.0
        if (length := metres(units)) is None:
            raise InputError(f"The axes of the grid mapping {self.name} are in {units!r}. Give them in m or km.")
        return float(length / crs.axis_info[0].unit_conversion_factor)


def metres(units: str) -> float | None:
    match = re.fullmatch(r"(\d+\.?\d*(?:e\+?\d+)?)?\s*(.*)", units)
    factors = [factor for pattern, factor in METRES.items() if match and re.fullmatch(pattern, match[2])]
    return factors[0] * float(match[1] or 1) if match and factors else None


def find_mapping(dataset: xr.Dataset, attrs: Mapping[Any, Any]) -> Projection | None:
    """The mapping that a variable with these attributes names; else the file's only one."""
    declared = str(attrs.get("grid_mapping", ""))
    names = [posixpath.basename(name) for name in re.findall(r"(\S+):", declared) or declared.split()]
    names = [name for name in names if name in dataset.variables]
    if not names:
        keys = {"grid_mapping_name", *WHOLE_DEFINITIONS}
        names = [str(name) for name, variable in dataset.variables.items() if keys & set(variable.attrs)]
        names = names if len(names) == 1 else []
    names.sort(key=lambda name: dataset.variables[name].attrs.get("grid_mapping_name") == "latitude_longitude")
    if names:
        return Projection(names[0], _frozen(dataset.variables[names[0]].attrs))
    for owner in (attrs, dataset.attrs):
        for key, value in owner.items():
            if str(key).lower() in (*WHOLE_DEFINITIONS, *OTHER_DEFINITIONS):
                return Projection(str(key), _frozen({key: value}))
    return None


def find_axis(dataset: xr.Dataset, sizes: Mapping[str, int], axis: str, given: str | None) -> str | None:
    """The variable that holds x or y on these dimensions."""
    standard_names, names = AXES[axis]
    on = {
        str(name): variable
        for name, variable in dataset.variables.items()
        if variable.dims and set(variable.dims) <= set(sizes) and variable.dtype.kind in "fiu"
    }
    if given is not None:
        return given if given in on else None
    found = [name for name in on if re.fullmatch(standard_names, text(on[name], "standard_name"))]
    found += [name for name in on if text(on[name], "axis") == axis]
    found += [name for name in on if re.fullmatch(names, name.lower())]
    return found[0] if found else None


def wrf_axes(attrs: Mapping[Any, Any], sizes: Mapping[str, int]) -> tuple[xr.Variable, xr.Variable, Projection] | None:
    """y, x and the projection of a whole WRF domain, from its file's attributes."""
    if not {"south_north", "west_east"} <= set(sizes) or not {"MAP_PROJ", "DX", "DY", "CEN_LAT", "CEN_LON"} <= set(
        attrs
    ):
        return None
    for dim in ("south_north", "west_east"):
        whole = attrs.get(f"{dim.upper().replace('_', '-')}_GRID_DIMENSION", sizes[dim] + 1)
        if whole != sizes[dim] + 1:  # cut out of the domain, who knows where
            return None
    first, meridian = float(attrs.get("TRUELAT1", 0)), float(attrs.get("STAND_LON", attrs["CEN_LON"]))
    second = float(attrs.get("TRUELAT2", first))
    kinds = {
        1: f"lcc +lat_1={first} +lat_2={second if abs(second) <= 90 else first} +lat_0={float(attrs['CEN_LAT'])}",
        2: f"stere +lat_ts={first} +lat_0={np.copysign(90, first)}",
        3: f"merc +lat_ts={first}",
    }
    if float(attrs.get("POLE_LAT", 90)) == 90:
        kinds[6] = "eqc"
    if (kind := int(attrs["MAP_PROJ"])) not in kinds:
        return None
    meridian = meridian if kind < 3 else float(attrs["CEN_LON"])
    definition = f"+proj={kinds[kind]} +lon_0={meridian} +R={WRF_RADIUS}"
    projection = Projection("that WRF's attributes describe", (("proj4", definition),), ("m", "m"))
    centre = _transformer(projection)[1].transform(attrs["CEN_LON"], attrs["CEN_LAT"], direction="INVERSE")
    x, y = (
        xr.Variable(dim, middle + float(attrs[step]) * (np.arange(sizes[dim]) - (sizes[dim] - 1) / 2))
        for dim, middle, step in zip(("west_east", "south_north"), centre, ("DX", "DY"), strict=True)
    )
    return y, x, projection


def _frozen(attrs: Mapping[Any, Any]) -> tuple[tuple[str, Any], ...]:
    items = ((str(key), np.ravel(value).tolist()) for key, value in attrs.items() if key != "_FillValue")
    return tuple((key, values[0] if len(values) == 1 else tuple(values)) for key, values in items)


@lru_cache(maxsize=16)
def _transformer(projection: Projection) -> tuple[Any, Any]:
    import pyproj

    try:
        crs = _crs(projection)
        target = crs.source_crs if projection.rotated and crs.source_crs else pyproj.CRS.from_epsg(4326)
        return crs, pyproj.Transformer.from_crs(crs, target, always_xy=True)
    except (pyproj.exceptions.ProjError, KeyError, ValueError, TypeError) as error:
        reason = f"it lacks {error}" if isinstance(error, KeyError) else str(error)[:150]
        raise InputError(
            f"The grid mapping {projection.name} cannot be applied: {reason}. Correct it, or give latitudes and "
            "longitudes with --grid-file."
        ) from error


def _crs(projection: Projection) -> Any:
    import pyproj

    attrs = dict(projection.definition)
    whole = any(key in attrs for key in WHOLE_DEFINITIONS)
    others = [value for key, value in attrs.items() if key.lower() in OTHER_DEFINITIONS]
    if not whole:
        _complete(attrs, metres(projection.units[0]) or 1.0)
    try:
        return pyproj.CRS.from_cf(attrs)
    except (pyproj.exceptions.CRSError, KeyError):
        if not others:
            raise
        return pyproj.CRS.from_user_input(int(others[0]) if str(others[0]).isdecimal() else others[0])


def _complete(attrs: dict[str, Any], unit: float) -> None:
    """Put CF's attributes as pyproj takes them."""
    # CF gives false origins in the units of the axes; pyproj, and many files, in metres.
    origins = [key for key in ("false_easting", "false_northing") if key in attrs]
    if unit < 1 or all(abs(float(attrs[key])) <= FARTHEST_KM for key in origins):
        attrs.update({key: float(attrs[key]) * unit for key in origins})
    if "earth_radius" in attrs and float(attrs["earth_radius"]) < 7000:
        attrs["earth_radius"] = 1000 * float(attrs["earth_radius"])
    if attrs.get("grid_mapping_name") == "universal_transverse_mercator" and "utm_zone_number" in attrs:
        zone = int(attrs["utm_zone_number"])
        attrs.update(
            grid_mapping_name="transverse_mercator",
            longitude_of_central_meridian=6 * abs(zone) - 183,
            latitude_of_projection_origin=0,
            scale_factor_at_central_meridian=0.9996,
            false_easting=500_000,
            false_northing=10_000_000 if zone < 0 else attrs.get("false_northing", 0),
        )
