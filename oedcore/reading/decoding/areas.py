"""The area that each value stands for in a total: its cell's area, times the fraction that `fractions` finds.

Areas are read only when a total or a regridding needs them. A fault gives a note, and never stops a file from opening.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import xarray as xr

from ...common import Floats, Ints
from ...errors import InputError, PassingError, listing
from ...geometry import EARTH_RADIUS_KM, Grid
from ...notes import warning
from ..finding.datasets import Source
from ..finding.fixed import is_of_model
from ..units import square_metres
from .ancillary import Ancillary, Frame, matched_frames, own_frame, read_ancillaries
from .axes import attributes
from .cell_methods import CellMethods
from .fractions import find_fraction, is_land_fraction, is_land_share, may_be_fraction
from .layout import Layout
from .outlines import LATTICE, NO_GRID, ORIGINS, SPHERE_M2, Outline
from .patches import Patches
from .positions import with_mesh_positions

LAND_AREAS = r"(land|terr|soil)_?area|area_?land"
CELL_AREAS = rf"(grid_?|element)?(cell_?)?area(s|cell[ar]?|2d|_?grid|_t)?|tarea|garea|axyp|{LAND_AREAS}"
USUAL_UNITS = {"m2": 1.0, "km2": 1e6, "ha": 1e4, "steradians": SPHERE_M2}
SOLID_ANGLE = r"sr|steradians?|rad(ians?)?2|squareradians?"
AREAS_AGREE = 0.03
"""Stated areas agree with the geometry if their sums are within this share."""
NO_AREAS = "A total needs the cells' areas: add a variable `area` with its units, or give one with --grid-file."


@dataclass(frozen=True, eq=False)
class CellAreas:
    cell_m2: Floats | None
    """(cells,): None if the areas cannot be known."""
    fraction: Floats
    """(cells,): the share of each that the variable is a mean over."""
    description: str
    notes: tuple[str, ...]
    fractions: tuple[str, ...] = ()
    """The names of those that were applied."""
    fraction_notes: tuple[str, ...] = ()
    """Those of `notes` that are about them."""
    is_land: bool = False
    """Whether `cell_m2` is of each cell's land alone."""

    @property
    def m2(self) -> Floats | None:
        return None if self.cell_m2 is None else self.cell_m2 * self.fraction

    def at(self, cells: Ints) -> "CellAreas":
        return replace(
            self, cell_m2=None if self.cell_m2 is None else self.cell_m2[cells], fraction=self.fraction[cells]
        )


@dataclass(frozen=True, eq=False)
class _Found:
    """The areas and fractions in the output's file, the grid files and the fixed files. The most trusted come first."""

    outline: Outline
    areas: list[Ancillary]
    fractions: list[Ancillary]
    given: list[Ancillary]
    """Those of them that are in the user's grid files."""
    declared: str
    """The name of the area in `cell_measures`."""
    covered: Ancillary | None
    """For output by patch, the share of each cell's land under the patches that have values."""
    notes: list[str]


@dataclass(frozen=True, eq=False)
class Areas:
    """The areas of one file's cells."""

    source: Source
    grid_files: tuple[Source, ...]
    fixed_files: tuple[Source, ...]
    layout: Layout
    grid: Grid
    """Every cell of the file."""
    bounded: tuple[str, str] | None
    """The names of the file's latitude and longitude, if their bounds are the cells' edges."""
    methods: CellMethods
    patches: Patches | None

    @property
    def outline(self) -> Outline:
        """Every cell's edges, and the area within them."""
        return self._found.outline

    def of(self, cells: Ints) -> CellAreas:
        """The areas of these cells of `grid`. Give the cells with values: a stated area is checked on those alone."""
        found, outline = self._found, self.outline.at(cells)
        notes = list(found.notes)
        for stated in found.areas:
            area, is_land = self._checked(stated, cells, outline, notes)
            if area is not None:
                origin = stated.label
                break
        else:
            area, origin, is_land = outline.m2, f"from {outline.origin}", False
            if area is None or not np.isfinite(area).all():
                notes += [f"Cell areas could not be taken from {outline.origin}.", NO_AREAS]
                return CellAreas(None, np.ones(len(cells)), "", tuple(notes))
            notes += outline.notes
        if area.sum() > 1.02 * 4 * np.pi * SPHERE_M2:
            notes.append(warning(f"the cells' areas ({origin}) add up to more than the Earth's. Check them."))
        fraction = find_fraction(found.fractions, self.layout, self.methods, cells, is_land, found.covered)
        used = tuple(each.label for each in fraction.used)
        offered = [each.label for each in found.given if each in found.areas or is_land_fraction(each)]
        if spare := [label for label in offered if label not in (origin, *used)]:
            notes.append(f"Given with --grid-file, but not used: {listing(spare)}.")
        words = [f"{'land' if is_land else 'cell'} area ({origin})", *used]
        whole = "" if fraction.used or is_land or self.layout.has_cover else " with no land fraction"
        description, remarks = " × ".join(words) + whole, tuple(fraction.notes)
        return CellAreas(area, fraction.values, description, (*notes, *remarks), used, remarks, is_land)

    def _checked(
        self, stated: Ancillary, cells: Ints, outline: Outline, notes: list[str]
    ) -> tuple[Floats | None, bool]:
        """A stated area in m2, unless it is incomplete or the geometry belies it; and whether it is the land's."""
        values = None if stated.samples is None else stated.samples[0, cells]
        if values is None or not (values >= 0).all() or not values.any():
            notes.append(f"Cell areas could not be taken from {stated.label}, which does not cover the output's cells.")
            return None, False
        is_exact = outline.m2 is not None and bool((outline.m2 > 0).all())
        expected = outline.m2 if outline.m2 is not None and is_exact else _room(self.grid, cells)
        size = _unit_size(stated, float(np.median(values[values > 0] / expected[values > 0])), notes)
        if size is None:
            return None, False
        area = values * size
        ratios, overall = area / expected, area.sum() / expected.sum()
        is_land = _is_land_area(stated) or (is_exact and is_land_share(ratios, self._found.fractions, cells))
        if not is_exact:  # scattered cells may be far smaller than the room between them, but not larger
            agrees, usable = 1e-4 < np.median(ratios) < 10, np.median(ratios) < 10
        elif is_land:
            agrees = usable = overall > 0.02 and np.quantile(ratios, 0.9) < 1.25
        else:
            overall_off, most_off = abs(overall - 1), np.quantile(np.abs(ratios - 1), 0.9)
            agrees, is_near = overall_off < AREAS_AGREE and most_off < 0.12, overall_off < 0.08 and most_off < 0.25
            is_thinned = ratios.std() < 0.05 * ratios.mean() < 0.025  # picked from a finer grid, so all are smaller
            plausible = (1e-3 if outline.origin == LATTICE else 0.02) < overall < 2
            is_named = stated in self._found.given or stated.name == self._found.declared
            usable = is_near or (plausible and (is_thinned or is_named))
        if not agrees:
            outcome = "It was used; check it" if usable else "It was not used. If it is right, give it with --grid-file"
            notes.append(
                warning(
                    f"{stated.label} ({stated.attrs['units'] or 'no units'}) adds up to {overall:.3g} "
                    f"times the area that the cells' positions give. {outcome}."
                )
            )
        return (area if agrees or usable else None), is_land

    @cached_property
    def _found(self) -> _Found:
        notes: list[str] = []
        with self.source.open(self.layout.variable) as dataset:
            measures = str(attributes(dataset.variables[self.layout.variable]).get("cell_measures", ""))
            declared = "".join(re.findall(r"area: *(?:\S*/)?(\S+)", measures)[:1])
            model = str(dataset.attrs.get("source_id") or dataset.attrs.get("model_id") or "")
            frames = [] if self.layout.patches else [own_frame(dataset, self.layout, self.grid, self.bounded)]
            if not (frames and self.bounded):
                frames = self._frames(dataset) + frames
            own = self._maps(dataset, "", frames, declared)
            covered = None
            if self.patches:
                shares = self.patches.covered(dataset, self.layout.variable, self.layout.space[0])
                attrs = dict.fromkeys(("units", "standard_name", "long_name", "area_type"), "")
                covered = Ancillary("the sum of the patches' weights", "", attrs, shares)
        outlines = [frame.outline for frame in frames]
        given: list[Ancillary] = []
        beside: list[Ancillary] = []
        for source in (*self.grid_files, *self._beside()):
            is_given = source in self.grid_files
            try:
                with source.open() as dataset:
                    dataset = with_mesh_positions(dataset)
                    frames = self._frames(dataset)
                    if not is_given:
                        frames = [each for each in frames if self._is_ours(source, model, each, _best(outlines))]
                    (given if is_given else beside).extend(self._maps(dataset, source.name, frames, declared))
            except PassingError:
                raise
            except InputError as error:
                notes.append(warning(f"areas and fractions could not be taken from {source.name}. {error}"))
            else:
                outlines += [frame.outline for frame in frames]
        areas = [each for each in (*given, *own, *beside) if _is_area(each.name, each.attrs["standard_name"], declared)]
        areas.sort(key=lambda each: (each not in given, each.name != declared))
        # The model ran with its own fractions. Those of a surface file are generous on purpose.
        fractions = [each for each in (*own, *given, *beside) if each not in areas]
        return _Found(_best(outlines), areas, fractions, given, declared, covered, notes)

    def _frames(self, dataset: xr.Dataset) -> list[Frame]:
        try:
            return matched_frames(dataset, self.layout, self.grid)
        except PassingError:
            raise
        except InputError:  # another grid in the file, which is no concern of the output's
            return []

    def _maps(self, dataset: xr.Dataset, file: str, frames: list[Frame], declared: str) -> list[Ancillary]:
        def wanted(name: str, attrs: Mapping[str, str]) -> bool:
            return _is_area(name, attrs["standard_name"], declared) or may_be_fraction(name, attrs, self.methods)

        maps = read_ancillaries(dataset, file, self.layout, frames, wanted)
        if dataset.attrs.get("sphere_radius") == 1:  # an MPAS mesh on the unit sphere, whatever its units say
            return [replace(m, attrs={**m.attrs, "units": "sr"}) if m.name == "areaCell" else m for m in maps]
        return maps

    def _beside(self) -> list[Source]:
        known = [each.content for each in (self.source, *self.grid_files) if isinstance(each.content, Path)]
        return [each for each in self.fixed_files if each.content not in known]

    def _is_ours(self, source: Source, model: str, frame: Frame, outline: Outline) -> bool:
        """Whether a file that the user did not name is of this model, and its cells are the size of the output's."""
        assert isinstance(source.content, Path) and isinstance(self.source.content, Path)
        if not is_of_model(source.content, self.source.content, model) or (frame.cells >= 0).mean() < 0.5:
            return False
        if frame.outline.m2 is None or outline.m2 is None:
            return True
        both = (frame.outline.m2 > 0) & (outline.m2 > 0)
        return not both.any() or 0.7 < float(np.median(frame.outline.m2[both] / outline.m2[both])) < 1.4


def _best(outlines: list[Outline]) -> Outline:
    return min(outlines, key=lambda outline: ORIGINS.index(outline.origin), default=Outline(NO_GRID))


def _is_area(name: str, standard_name: str, declared: str) -> bool:
    return name == declared or standard_name == "cell_area" or re.fullmatch(CELL_AREAS, name.lower()) is not None


def _is_land_area(stated: Ancillary) -> bool:
    """Whether it is the area of a cell's land, and so holds the land fraction."""
    words = f"{stated.name.lower()} {stated.attrs['long_name']}"
    described = r"land[_ ]?(surface )?area|area of (the )?land\b(?! (grid|model|cell))"
    return re.search(rf"\b({LAND_AREAS}|{described})", words) is not None


def _room(grid: Grid, cells: Ints) -> Floats:
    """Roughly the square metres that each cell of a mesh could fill: the distance to its neighbours, squared."""
    placed = grid.subset(np.isfinite(grid.lat + grid.lon))
    chords = placed.tree.query(grid.points[cells], k=min(4, len(placed)))[0].reshape(len(cells), -1)
    return np.maximum(1000 * EARTH_RADIUS_KM * chords[:, -1], 1) ** 2


def _unit_size(stated: Ancillary, ratio: float, notes: list[str]) -> float | None:
    """Square metres in one of a stated area's units. `ratio` is that of its values to the cells' size in m2."""
    units = stated.attrs["units"]
    plain = re.sub(r"[\s^*_.]", "", units.lower().replace("²", "2"))
    if re.fullmatch(SOLID_ANGLE, plain):
        return SPHERE_M2
    if size := USUAL_UNITS.get(plain) or (square_metres(units) if units else None):
        return size
    for name, size in USUAL_UNITS.items():
        if 0.3 < ratio * size < 2:
            notes.append(f"{stated.label} was taken to be in {name}, from the size of the cells.")
            return size
    notes.append(f"Cell areas could not be taken from {stated.label}, whose units ({units or 'none'}) are not known.")
    return None
