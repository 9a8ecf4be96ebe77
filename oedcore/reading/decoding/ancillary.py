"""Maps such as areas and fractions, from the output's own file or another, laid out on the output's cells."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from ...common import Floats, Ints
from ...geometry import Grid
from .axes import coordinates_of, plays, text
from .degrees import read_grid, spread
from .grid_files import SAME_PLACE_KM
from .layout import Layout
from .outlines import NO_GRID, Outline, find_outline
from .positions import all_positions
from .values import labels

MOST_STEPS = 12
"""A map that changes with time is looked at on this many steps, for the first member and the last."""


@dataclass(frozen=True, eq=False)
class Ancillary:
    name: str
    file: str
    """The file's name; "" for the output's own."""
    attrs: Mapping[str, str]
    """Its `units`, `standard_name` and `long_name`, and the `area_type` that a coordinate of its names."""
    samples: Floats | None
    """(a few steps and members, the output's cells); None if it does not lie on them."""
    sliced: bool = False
    """Whether it has a dimension of which `--index` took one slice."""

    @property
    def label(self) -> str:
        return f"{self.name} in {self.file}" if self.file else self.name


@dataclass(frozen=True, eq=False)
class Frame:
    """A grid in some file, matched to the output's cells."""

    sizes: dict[str, int]
    cells: Ints
    """For each of the output's cells, its place in these dimensions once flattened, or -1."""
    outline: Outline
    """Of the output's cells."""


def own_frame(dataset: xr.Dataset, layout: Layout, grid: Grid, names: tuple[str, str] | None) -> Frame:
    sizes = {dim: dataset.sizes[dim] for dim in layout.space}
    return Frame(sizes, np.arange(len(grid)), find_outline(dataset, names, sizes, grid))


def matched_frames(dataset: xr.Dataset, layout: Layout, output: Grid) -> list[Frame]:
    """The grids in a file that share cells with the output. A file with no positions may have its dimensions."""
    frames, grids = [], list(all_positions(dataset, {}))
    for positions in grids:
        sizes = {dim: size for dim, size in positions.sizes.items() if not plays(dataset, dim, "time")}
        sizes.pop(layout.member or "", None)
        grid = read_grid(positions, sizes, "the file")[0]
        cells = _matched(grid, output)
        if (cells >= 0).any():
            outline = find_outline(dataset, None if positions.projection else positions.names, sizes, grid)
            frames.append(Frame(sizes, cells, outline.at(cells)))
    sizes = {dim: dataset.sizes.get(dim, 0) for dim in layout.space}
    if not grids and math.prod(sizes.values()) == len(output):
        frames.append(Frame(sizes, np.arange(len(output)), Outline(NO_GRID)))
    return sorted(frames, key=lambda frame: -len(frame.sizes))


def read_ancillaries(
    dataset: xr.Dataset,
    file: str,
    layout: Layout,
    frames: list[Frame],
    wanted: Callable[[str, Mapping[str, str]], bool],
) -> list[Ancillary]:
    """Those of the file's numeric variables that are `wanted`, given each one's name and attributes."""
    found = []
    for name, variable in dataset.variables.items():
        attrs = {key: text(variable, key) for key in ("standard_name", "long_name")}
        if variable.dtype.kind in "fiu" and variable.ndim and wanted(str(name), attrs):
            attrs["units"] = str(variable.attrs.get("units", "")).strip()
            attrs["area_type"] = _area_type(dataset, variable)
            index = {dim: at for dim, at in layout.index.items() if variable.sizes.get(dim, 0) > max(at, 1)}
            samples = _samples(dataset, variable.isel(index), layout, frames)
            found.append(Ancillary(str(name), file, attrs, samples, bool(index)))
    return found


def _area_type(dataset: xr.Dataset, variable: xr.Variable) -> str:
    for name in coordinates_of(variable):
        label = dataset.variables.get(name)
        if label is not None and label.dtype.kind in "SUOT" and label.ndim <= (label.dtype == "S1"):
            return "".join(labels(label)).lower()
    return ""


def _samples(dataset: xr.Dataset, variable: xr.Variable, layout: Layout, frames: list[Frame]) -> Floats | None:
    long = {str(dim): size for dim, size in variable.sizes.items() if size > 1}
    times = [dim for dim in long if dim == layout.time or plays(dataset, dim, "time")]
    space = set(long) - {layout.member, *times}
    frame = next((each for each in frames if space and space <= set(each.sizes)), None)
    if frame is None:
        return None
    steps = max((long[dim] for dim in times), default=1)
    shares = np.linspace(0, 1, min(steps, MOST_STEPS))
    picks = [{dim: round(share * (long[dim] - 1)) for dim in times} for share in shares]
    if layout.member in long:
        picks = [{**pick, layout.member: member} for member in (0, -1) for pick in picks]
    values = np.array([spread(variable.isel(pick), frame.sizes, tidy=False) for pick in picks])
    return np.where(frame.cells < 0, np.nan, values[:, frame.cells])


def _matched(grid: Grid, output: Grid) -> Ints:
    if grid is output:
        return np.arange(len(output))
    cells = np.full(len(output), -1)
    known, wanted = (np.flatnonzero(np.isfinite(each.lat + each.lon)) for each in (grid, output))
    nearest, km = grid.subset(known).nearest(output.lat[wanted], output.lon[wanted])
    cells[wanted] = np.where(km <= SAME_PLACE_KM, known[nearest], -1)
    return cells
