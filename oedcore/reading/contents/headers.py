"""What one file holds."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from ...common import Floats
from ...errors import InputError
from ...geometry import Grid
from ..blobs import PathLike
from ..decoding.areas import Areas
from ..decoding.coordinates import read_cover, read_grid
from ..decoding.layout import Layout, fields, find_layout
from ..decoding.timeaxis import TimeAxis, read_time
from ..finding.datasets import Source
from ..pairing.parameters import Parameters, from_dataset


@dataclass(frozen=True)
class ReadOptions:
    variable: str | None = None
    dims: Mapping[str, str] = field(default_factory=dict)
    index: Mapping[str, int] = field(default_factory=dict)
    calendar: str | None = None
    time_stamps: str | None = None
    grid_file: PathLike | xr.Dataset | None = None
    """A file that gives the positions and areas of the cells."""


@dataclass(eq=False)
class Header:
    layout: Layout
    members: int
    stored_per_step: int
    chunk_members: int
    grid: Grid
    cover: Floats | None
    time: TimeAxis
    parameters: Parameters
    attrs: dict[str, str]
    """The file's attributes, with the variable's `units` and `long_name`."""
    variables: list[str]
    notes: list[str]
    source: Source
    areas: Areas


def read_header(source: Source, options: ReadOptions, *, alone: bool) -> Header:
    with source.open() as dataset:
        layout = find_layout(dataset, source.name, options.variable, options.dims, options.index, alone=alone)
        variable = dataset.variables[layout.variable]
        if layout.time and dataset.sizes[layout.time] == 0:
            raise InputError(f"The time axis of {source.name} is empty: the run wrote no output. Run or copy it again.")
        cover, notes = read_cover(dataset, layout) if layout.has_cover else (None, [])
        chunks = variable.encoding.get("preferred_chunks") or {}
        attrs = {**dataset.attrs, **{key: variable.attrs.get(key, "") for key in ("units", "long_name")}}
        grid = read_grid(dataset, source.name, layout)
        methods, measures = (
            str({**variable.encoding, **variable.attrs}.get(key, "")) for key in ("cell_methods", "cell_measures")
        )
        return Header(
            layout,
            dataset.sizes[layout.member] if layout.member else 1,
            math.prod(dataset.sizes[dim] for dim in (layout.plant_type, *layout.space) if dim),
            int(np.max(chunks.get(layout.member, 1))),
            grid,
            cover,
            read_time(dataset, layout.time, layout.has_cover, options.calendar, options.time_stamps),
            from_dataset(dataset, source.name, layout.member, (layout.time, layout.plant_type, *layout.space)),
            {str(key): str(value) for key, value in attrs.items()},
            fields(dataset, options.dims),
            notes,
            source,
            Areas(source, None, layout, grid, methods, measures),
        )
