"""The land area of each cell, for totals. Nothing is read until it is asked for, and nothing here refuses a file."""

import re
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from ...common import Floats, Ints
from ...errors import InputError, PassingError
from ...geometry import EARTH_RADIUS_KM, Grid
from ..finding.datasets import Source
from .layout import Layout
from .outlines import areas_from_positions
from .values import decoded

AREA_NAMES = r"(grid_?)?(cell_?)?area(s|cell[ar]?|2d|_?grid|_t)?|tarea|garea|land_?area"
FRACTION_NAMES = r"land_?frac(tion)?(_pft)?|sftlf|fr_?land|frac_?land|contfrac|lsm_?frac"
RADIUS_M = 1000 * EARTH_RADIUS_KM
SQUARE_METRES = {
    r"m2|(sq|square)?met(er|re)s?(2|squared)?|sqm": 1.0,
    r"km2|(sq|square)?kilomet(er|re)s?(2|squared)?|sqkm": 1e6,
    r"cm2|centimet(er|re)s?2": 1e-4,
    r"ha|hectares?": 1e4,
    r"sr|steradians?|rad(ians?)?2|squareradians?": RADIUS_M**2,
}
SAME_PLACE_KM = 0.2


@dataclass(frozen=True, eq=False)
class Areas:
    source: Source
    grid_file: Source | None
    layout: Layout
    grid: Grid
    """Every cell of the file."""
    cell_methods: str
    cell_measures: str

    @property
    def included(self) -> bool:
        """Whether each value is already a sum over its cell."""
        return (
            re.search(r"\barea:\s*(\w+:\s*)*sum\b|\b(lat\w*:\s*lon|lon\w*:\s*lat)\w*:\s*sum\b", self._methods)
            is not None
        )

    @property
    def _methods(self) -> str:
        return re.sub(r"\(.*?\)", "", self.cell_methods.lower())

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
            if fraction is not None and np.isfinite(fraction[cells]).any():
                return area * np.nan_to_num(fraction[cells]), (*notes, f"Land fractions are from {origin}.")
            notes.append(f"Land fractions could not be taken from {origin}.")
        if not self.layout.has_cover:
            notes.append("With no land fractions, each cell counts whole.")
        return area, tuple(notes)

    @cached_property
    def _candidates(self) -> tuple[list[tuple[Floats | None, str]], list[tuple[Floats | None, str]]]:
        """Areas and land fractions of every cell, the most trusted first, each with where it came from."""
        sizes: list[tuple[Floats | None, str]] = []
        fractions: list[tuple[Floats | None, str]] = []
        try:
            with ExitStack() as stack:
                own = stack.enter_context(self.source.open())
                outline, origin = areas_from_positions(own, self.layout, self.grid)
                measure = re.search(r"area:\s*(\S+)", self.cell_measures)
                for name in _named(own, AREA_NAMES, "cell_area", measure[1] if measure else None):
                    sizes.append(_square_metres(own.variables[name], self._at_cells(own, name), name, outline))
                for name in _named(own, FRACTION_NAMES, "land_area_fraction", None):
                    fractions.append((_share(own.variables[name], self._at_cells(own, name)), name))
                sizes.append((outline, origin))
        except PassingError:
            raise
        except InputError as error:
            sizes.append((None, f"{self.source.name} ({error})"))
        return sizes, fractions

    def _at_cells(self, dataset: xr.Dataset, name: str) -> Floats | None:
        variable = dataset.variables[name]
        space = {dim: dataset.sizes[dim] for dim in self.layout.space}
        variable = variable.isel({dim: 0 for dim in (self.layout.member, self.layout.time) if dim in variable.dims})
        if not set(variable.dims) <= set(space):
            return None
        return xr.Variable(variable.dims, decoded(variable).astype(float)).set_dims(space).values.ravel()


def _named(dataset: xr.Dataset, pattern: str, standard_name: str, declared: str | None) -> Iterator[str]:
    numeric = {str(name): v for name, v in dataset.variables.items() if v.dtype.kind in "fiu" and v.ndim}
    names = [name for name in numeric if name == declared]
    names += [name for name, variable in numeric.items() if variable.attrs.get("standard_name") == standard_name]
    names += [name for name in numeric if re.fullmatch(pattern, name.lower())]
    yield from dict.fromkeys(names)


def _square_metres(
    variable: xr.Variable, values: Floats | None, name: str, outline: Floats | None
) -> tuple[Floats | None, str]:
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
