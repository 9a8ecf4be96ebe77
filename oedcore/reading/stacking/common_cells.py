"""The cells that every member has: those of the grid that they share, or of a regular one."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from ...common import Box, Floats, Ints
from ...errors import InputError, RemediableError, counted, listing
from ...geometry import KM_PER_DEGREE, Grid
from ...notes import Kind, Note, warning
from ..contents.candidates import cell_decoder, nothing_inside
from ..contents.field import Field, probe
from ..contents.headers import Header
from ..contents.inventory import Inventory
from ..decoding.areas import AREAS_AGREE, CellAreas
from .regrid import RegularGrid, find_footprints
from .stack import LEAST_COVER, Part

USUAL_SIZES = (0.01, 0.02, 0.05, 0.1, 0.25, 0.5, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 10, 15, 20, 30)


@dataclass(frozen=True, eq=False)
class NativeRun:
    """Members that share a grid and its areas, as their files have them."""

    name: str
    header: Header
    inventory: Inventory
    members: Ints
    """Their places in the inventory."""
    steps: int
    probed: slice
    """The steps that show which cells have data."""

    def field(self, domain: Box | None, notes: list[str]) -> Field:
        runs, run = np.unique(self.inventory.run[self.members], return_inverse=True)
        spans, decoder = [self.inventory.runs[each] for each in runs], cell_decoder(self.header, notes, domain)
        return Field(spans, run, self.inventory.place[self.members], decoder, self.steps, self.header.chunk_members)

    def with_data(self, field: Field) -> Field:
        coverage = (probe(field, steps=self.probed) or probe(field)) if len(field.cells) else None
        if coverage is None:
            raise InputError(
                f"{self.name} has no values of {self.header.layout.variable} in the cells and years wanted. "
                "Check the run and --domain, or leave its files out."
            )
        return field.keep(coverage.cells)


@dataclass(frozen=True, eq=False)
class CommonCells:
    grid: Grid
    searched: int
    """How many cells there are, the sea's too."""
    areas: CellAreas
    parts: list[Part]
    """One for each `NativeRun`."""
    sum_area: Floats | None = None
    """The cells' areas, if the variable is a sum over each cell and was regridded as a mean."""


def on_own_grid(natives: list[NativeRun], domain: Box | None, notes: list[str]) -> CommonCells:
    """Keep the cells of the members' one grid in which all have data.

    The cells may be in any order, and a file may list only some. A cell has the least of the members' areas.
    """
    first = natives[0].header.grid
    _check_one_grid(natives)
    fields = [native.with_data(native.field(domain, notes)) for native in natives]
    grid = first.subset(fields[0].cells)
    places, shared = [], np.ones(len(grid), dtype=bool)
    for native, field in zip(natives, fields, strict=True):
        nearest, km = native.header.grid.subset(field.cells).nearest(grid.lat, grid.lon)
        places.append(nearest)
        shared &= km <= 0.01 * grid.cell_km + 1e-3
    if not shared.any():
        raise InputError("No cell has values in every member. Check that they cover the same region.")
    searched = len(first) if domain is None else int(first.in_box(domain).sum())
    if dropped := searched - int(shared.sum()):
        notes.append(f"Dropped {counted(dropped, 'cell')} with missing values (sea, or gaps).")
    parts, areas, count = [], [], int(shared.sum())
    for native, field, place in zip(natives, fields, places, strict=True):
        areas.append(native.header.areas.of(field.cells[place[shared]]))
        picks = csr_array((np.ones(count), (np.arange(count), place[shared])), shape=(count, len(field.cells)))
        parts.append(Part(field, picks))
    return CommonCells(grid.subset(shared), searched, _least(natives, areas), parts)


def on_regular_grid(natives: list[NativeRun], degrees: float, domain: Box | None, notes: list[str]) -> CommonCells:
    """A cell is kept if every member's data cover 40% of it, and the least of those shares multiplies its area."""
    target = RegularGrid(degrees)
    covers = [_cover(native, target, domain, notes) for native in natives]
    enough = [cover.cells[cover.shares >= LEAST_COVER] for cover in covers]
    cells, members = np.unique(np.concatenate(enough), return_counts=True)
    cells = cells[members == len(covers)]
    least = natives[int(np.argmin([len(each) for each in enough]))].name
    if len(cells) == 0:
        raise InputError(
            f"No cell of {degrees:g}° is 40% covered by the data of every member; {least} covers the fewest "
            f"({min(map(len, enough)):,}). Use a smaller --regrid or another --domain, or leave out its files."
        )
    grid = target.positions(cells)
    order = np.lexsort((grid.lon % 360, grid.lat))
    cells, grid = cells[order], grid.subset(order)
    parts, share = [], np.ones(len(cells))
    for cover in covers:
        rows = np.searchsorted(cover.cells, cells)
        parts.append(replace(cover.part, cover=cover.part.cover[rows]))
        share = np.minimum(share, cover.shares[rows])

    area, land = target.m2(cells), np.median([target.m2(cover.cells) @ cover.shares for cover in covers])
    text = (
        f"Regridded to {degrees:g}°, conserving totals. Kept the {counted(len(cells), 'cell')} that every member "
        f"covers by 40% or more: {area @ share / land:.0%} of the area that a typical member has data for. "
        "A total is of that area alone."
    )
    edges = np.add(domain, (90, 90, 180, 180)) / degrees if domain else 0
    if not np.allclose(edges, np.rint(edges)):
        text += f" Cells are kept whole, so they pass the domain, or stop short of it, by up to {degrees / 2:g}°."
    notes.append(Note(text, Kind.MEMBERS))
    if area @ share < 0.5 * land and len(covers) > 1:
        text = f"a total or a map leaves out most of the members' area, as they share little. {least} covers the least."
        notes.append(warning(text, Kind.MEMBERS))
    fractions = sorted({cover.fraction for cover in covers} - {""})
    words = f"cell area ({degrees:g}°) × the least share that a member's data cover"
    words += f", with {listing(fractions, 3)}" if fractions else ""
    areas = CellAreas(area, share, words, _named(natives, [cover.notes for cover in covers]))
    is_sum = natives[0].header.methods.area_sum
    return CommonCells(grid, _cells_within(target, domain), areas, parts, area * share if is_sum else None)


@dataclass(frozen=True, eq=False)
class _Cover:
    """The regular cells that one member's data reach, and the share of each that they cover."""

    cells: Ints
    shares: Floats
    part: Part
    fraction: str
    """The fractions that were applied, in words."""
    notes: tuple[str, ...]


def _cover(native: NativeRun, target: RegularGrid, domain: Box | None, notes: list[str]) -> _Cover:
    # A copy of the areas, so that the outlines which it caches are freed before the next member's are found.
    header, field = replace(native.header, areas=replace(native.header.areas)), native.field(None, notes)
    if domain is not None:
        near = find_footprints(header, field.cells, notes).touch(domain, target.degrees / 2)
        if not near.any():
            raise nothing_inside(native.name, header.grid.subset(field.cells))
        field = field.keep(near)
    field = native.with_data(field)
    areas, footprints = header.areas.of(field.cells), find_footprints(header, field.cells, notes)
    cells, source, m2 = target.overlaps(footprints)
    whole = np.maximum(np.bincount(source, m2, minlength=len(field.cells)), 1e-30)
    fraction = np.minimum(areas.m2 / whole, 1) if areas.is_land and areas.m2 is not None else areas.fraction
    remarks = areas.fraction_notes + _unused_areas(areas, header.areas.outline.at(field.cells).m2)
    if domain is not None:
        inside = target.positions(cells).in_box(domain)
        cells, source, m2 = cells[inside], source[inside], m2[inside]
    cells, row = np.unique(cells, return_inverse=True)
    cover = csr_array((m2 * fraction[source] / target.m2(cells)[row], (row, source)), (len(cells), len(field.cells)))
    scale = 1 / np.where(fraction > 0, whole * fraction, np.inf) if header.methods.area_sum else None
    return _Cover(cells, cover.sum(axis=1), Part(field, cover, scale), " × ".join(areas.fractions), remarks)


def _unused_areas(areas: CellAreas, within_edges: Floats | None) -> tuple[str, ...]:
    """A warning, if a total would be another with the file's stated areas."""
    if areas.is_land or areas.cell_m2 is None or within_edges is None:
        return ()
    ratio = areas.cell_m2.sum() / within_edges.sum()
    text = f"regridding takes areas from the cells' edges. The stated areas add up to {ratio:.3g} times as much."
    return (warning(text),) if abs(ratio - 1) > AREAS_AGREE else ()


def _cells_within(target: RegularGrid, domain: Box | None) -> int:
    lat, lon = target.axes
    south, north, west, east = domain or (-90, 90, -180, 180)
    columns = Grid(np.zeros(len(lon)), lon).in_box((-90, 90, west, east))
    return int(((lat >= south) & (lat <= north)).sum() * columns.sum())


def _least(natives: list[NativeRun], areas: list[CellAreas]) -> CellAreas:
    known = [each for each in areas if each.m2 is not None]
    if len(areas) == 1 or not known:
        return areas[0]
    least = np.min([each.m2 for each in known if each.m2 is not None], axis=0)
    words = list(dict.fromkeys(each.description for each in known))
    description = words[0] if len(words) == 1 else f"the least of the members' areas: {listing(words, 3)}"
    notes = _named(natives, [() if each.m2 is None else each.notes for each in areas])
    return CellAreas(least, np.ones(len(least)), description, notes)


def _named(natives: list[NativeRun], notes: list[tuple[str, ...]]) -> tuple[str, ...]:
    return tuple(attributed([native.name for native in natives], notes))


def attributed(names: list[str], notes: list[tuple[str, ...]]) -> list[str]:
    """Each note once, with the names of those it is about, unless that is all of them."""
    about: dict[str, list[str]] = {}
    for name, own in zip(names, notes, strict=True):
        for note in dict.fromkeys(own):
            about.setdefault(note, []).append(name)
    return [note if len(who) == len(names) else f"{note} [{listing(who, 4)}]" for note, who in about.items()]


def _check_one_grid(natives: list[NativeRun]) -> None:
    named: dict[Grid, str] = {}
    for native in natives:
        named.setdefault(native.header.grid, native.name)
    grids = {name: grid.subset(np.isfinite(grid.lat + grid.lon)) for grid, name in named.items()}
    (first_name, first), *others = grids.items()
    for name, grid in others:
        smaller, larger = sorted((first, grid), key=len)
        sample = np.linspace(0, len(smaller) - 1, 500).astype(int)
        nearest, km = larger.nearest(smaller.lat[sample], smaller.lon[sample])
        size = smaller.cell_km[sample]
        within = km <= 0.75 * size  # either may reach beyond the other
        alike = (km <= 0.01 * size + 1e-3) & (np.abs(larger.cell_km[nearest] - size) <= 0.2 * size)
        if alike.sum() > 0.5 * within.sum():
            continue
        sizes = {each: cell_degrees(own) for each, own in grids.items()}
        coarsest = max(sizes, key=lambda each: sizes[each])
        suggested = next((size for size in USUAL_SIZES if size >= 0.99 * sizes[coarsest]), USUAL_SIZES[-1])
        raise RemediableError(
            f"The members are on different grids: {name} is not on that of {first_name}. Put them on one with "
            f"--regrid {suggested:g} (the coarsest, {coarsest}, has cells of {sizes[coarsest]:.3g}°).",
            regrid=float(suggested),
        )


def cell_degrees(grid: Grid) -> float:
    """The longer side of a typical cell."""
    if grid.lat_axis is None or grid.lon_axis is None:
        return float(np.median(grid.cell_km)) / KM_PER_DEGREE
    return max(float(np.median(np.diff(axis))) for axis in (grid.lat_axis, grid.lon_axis) if len(axis) > 1)
