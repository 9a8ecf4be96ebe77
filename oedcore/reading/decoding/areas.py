"""The land area of each cell, for totals. Nothing is read until it is asked for, and nothing here refuses a file."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from ...common import Floats, Ints
from ...errors import InputError, PassingError, counted
from ...geometry import EARTH_RADIUS_KM, Grid
from ..finding.datasets import Source
from .coordinates import read_grid, spread
from .layout import Layout
from .locating import SAME_PLACE_KM
from .outlines import ORIGINS, areas_from_positions
from .positions import all_positions
from .roles import plays

AREA_NAMES = r"(grid_?)?(cell_?)?area(s|cell[ar]?|2d|_?grid|_t)?|tarea|garea|land_?area"
FRACTION_NAMES = r"land_?frac(tion)?(_pft)?|sftlf|fr_?land|frac_?land|contfrac|lsm_?frac|frac"
RADIUS_M = 1000 * EARTH_RADIUS_KM
SQUARE_METRES = {
    r"m2|(sq|square)?met(er|re)s?(2|squared)?|sqm": 1.0,
    r"km2|(sq|square)?kilomet(er|re)s?(2|squared)?|sqkm": 1e6,
    r"cm2|centimet(er|re)s?2": 1e-4,
    r"ha|hectares?": 1e4,
    r"sr|steradians?|rad(ians?)?2|squareradians?": RADIUS_M**2,
}
Candidate = tuple[Floats | None, str]
"""A value for every cell, if it could be had, and where it came from."""


@dataclass(frozen=True, eq=False)
class Areas:
    source: Source
    grid_file: Source | None
    layout: Layout
    grid: Grid
    """Every cell of the file."""
    bounded: tuple[str, str] | None
    """The file's latitude and longitude, if they place the cells as they stand, so that their bounds apply."""
    attrs: dict[str, str]
    """The output's `cell_methods` and `cell_measures`."""

    @property
    def included(self) -> bool:
        """Whether each value is already a sum over its cell."""
        return (
            re.search(r"\barea:\s*(\w+:\s*)*sum\b|\b(lat\w*:\s*lon|lon\w*:\s*lat)\w*:\s*sum\b", self._methods)
            is not None
        )

    @property
    def _methods(self) -> str:
        return re.sub(r"\(.*?\)", "", self.attrs.get("cell_methods", "").lower())

    def of(self, cells: Ints) -> tuple[Floats | None, tuple[str, ...]]:
        """Square metres of land in these cells, if known, and what was used."""
        sizes, fractions = self._candidates
        notes = []
        for size, origin in sizes:
            if size is not None and np.isfinite(size[cells]).all() and size[cells].any():
                break
            notes.append(f"Cell areas could not be taken from {origin}.")
        else:
            advice = "A total needs them: add a variable `area` with its units, or give one with --grid-file."
            return None, (*notes, advice)
        area = size[cells]
        notes.append(f"Cell areas are from {origin}.")
        if "all_area_types" in self._methods or re.match(r"land_?area", origin.lower()):
            return area, tuple(notes)
        for fraction, origin in fractions:
            if fraction is not None and (fraction[cells] > 0).any():
                if empty := int((~(fraction[cells] > 0)).sum()):
                    notes.append(f"Left out of totals: {counted(empty, 'cell')} with values but no land in {origin}.")
                return area * np.nan_to_num(fraction[cells]), (*notes, f"Land fractions are from {origin}.")
            notes.append(f"Land fractions could not be taken from {origin}.")
        if not self.layout.has_cover:
            notes.append("With no land fractions, each cell counts whole.")
        return area, tuple(notes)

    @cached_property
    def _candidates(self) -> tuple[list[Candidate], list[Candidate]]:
        """Areas and land fractions of every cell, the most trusted first."""
        sizes: list[Candidate] = []
        fractions: list[Candidate] = []
        outlines: list[Candidate] = []
        measure = re.search(r"area:\s*(?:\S*/)?(\S+)", str(self.attrs.get("cell_measures", "")))
        for source in filter(None, (self.grid_file, self.source)):
            where = f" in {source.name}" if source is self.grid_file else ""
            try:
                with source.open(self.layout.variable) as dataset:
                    frames = self._frames(dataset, own=source is self.source)
                    outlines += [frame.outline for frame in frames]
                    outline = next((area for area, _ in outlines if area is not None), None)
                    for name in _named(dataset, AREA_NAMES, "cell_area", measure[1] if measure else None):
                        values = self._at_cells(dataset.variables[name], frames)
                        sizes.append(_square_metres(dataset.variables[name], values, name + where, outline))
                    for name in _named(dataset, FRACTION_NAMES, "land_area_fraction", None):
                        variable = dataset.variables[name]
                        if name != "frac" or "mask" in dataset.variables:  # a domain file's, not JULES's
                            fractions.append((_share(variable, self._at_cells(variable, frames)), name + where))
            except PassingError:
                raise
            except InputError as error:
                sizes.append((None, f"{source.name} ({error})"))
        outlines.sort(key=lambda candidate: ORIGINS.index(candidate[1]))
        return sizes + ([each for each in outlines if each[0] is not None] or outlines[:1]), fractions

    def _frames(self, dataset: xr.Dataset, *, own: bool) -> list["_Frame"]:
        """The grids in a file, each matched to the output's cells."""
        frames = []
        if own and self.layout.patches is None:
            sizes = {dim: dataset.sizes[dim] for dim in self.layout.space}
            outline = areas_from_positions(dataset, self.bounded, sizes, self.grid)
            frames.append(_Frame(sizes, np.arange(len(self.grid)), outline))
            if self.bounded:
                return frames
        others = []
        for positions in all_positions(dataset, {}):
            sizes = {dim: size for dim, size in positions.sizes.items() if not plays(dataset, dim, "time")}
            sizes.pop(self.layout.member or "", None)
            grid = read_grid(positions, sizes, "the file")[0]
            cells = _matched(grid, self.grid)
            if (cells >= 0).any():
                names = None if positions.projection else positions.names
                area, origin = areas_from_positions(dataset, names, sizes, grid)
                others.append(_Frame(sizes, cells, (None if area is None else _taken(area, cells), origin)))
        if not own and not others:  # a file of areas alone, on the output's own dimensions
            sizes = {dim: dataset.sizes.get(dim, 0) for dim in self.layout.space}
            if math.prod(sizes.values()) == len(self.grid) and not any(all_positions(dataset, {})):
                others.append(_Frame(sizes, np.arange(len(self.grid)), (None, ORIGINS[-1])))
        return sorted(others, key=lambda frame: -len(frame.sizes)) + frames

    def _at_cells(self, variable: xr.Variable, frames: list["_Frame"]) -> Floats | None:
        dims = {dim for dim, size in variable.sizes.items() if size > 1} - {self.layout.member, self.layout.time}
        for frame in frames:
            if dims <= set(frame.sizes):
                return _taken(spread(variable, frame.sizes, tidy=False), frame.cells)
        return None


@dataclass(frozen=True, eq=False)
class _Frame:
    sizes: dict[str, int]
    cells: Ints
    """For each of the output's cells, its place in these dimensions once flattened, or -1."""
    outline: Candidate


def _matched(grid: Grid, output: Grid) -> Ints:
    cells = np.full(len(output), -1)
    known, wanted = (np.flatnonzero(np.isfinite(each.lat + each.lon)) for each in (grid, output))
    nearest, km = grid.subset(known).nearest(output.lat[wanted], output.lon[wanted])
    cells[wanted] = np.where(km <= SAME_PLACE_KM, known[nearest], -1)
    return cells


def _taken(values: Floats, cells: Ints) -> Floats:
    return np.where(cells < 0, np.nan, values[cells])


def _named(dataset: xr.Dataset, pattern: str, standard_name: str, declared: str | None) -> Iterator[str]:
    numeric = {str(name): v for name, v in dataset.variables.items() if v.dtype.kind in "fiu" and v.ndim}
    names = [name for name in numeric if name == declared]
    names += [name for name, variable in numeric.items() if variable.attrs.get("standard_name") == standard_name]
    names += [name for name in numeric if re.fullmatch(pattern, name.lower())]
    yield from dict.fromkeys(names)


def _square_metres(variable: xr.Variable, values: Floats | None, name: str, outline: Floats | None) -> Candidate:
    if values is None:
        return None, f"{name}, which is not on the output's cells"
    values = np.where(values < 0, np.nan, values)
    units = str(variable.attrs.get("units", ""))
    plain = re.sub(r"[\s^*_.]", "", units.lower().replace("²", "2"))
    for pattern, factor in SQUARE_METRES.items():
        if re.fullmatch(pattern, plain):
            return values * factor, f"{name}, in {units}"
    if outline is not None and (known := np.isfinite(values * outline) & (values > 0)).any():
        ratio = np.median(outline[known] / values[known])
        for label, factor in (("m2", 1.0), ("km2", 1e6), ("ha", 1e4), ("steradians", RADIUS_M**2)):
            if 0.5 < ratio / factor < 2:
                return values * factor, f"{name}, taken to be in {label} from the size of the cells"
    return None, f"{name}, whose units ({units or 'none'}) are not known"


def _share(variable: xr.Variable, values: Floats | None) -> Floats | None:
    if values is None:
        return None
    percent = str(variable.attrs.get("units", "")).strip().lower() in ("%", "percent", "percentage")
    if percent or (values > 1.5).any():
        values = values / 100
    return np.clip(values, 0, 1)
