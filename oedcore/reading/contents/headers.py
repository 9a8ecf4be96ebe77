"""What one file holds."""

import math
import posixpath
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from ...common import Floats
from ...errors import InputError
from ...geometry import Grid
from ..blobs import PathLike, existing_path
from ..decoding.areas import Areas
from ..decoding.coordinates import read_cover, read_grid
from ..decoding.layout import Layout, check_roles, find_layout
from ..decoding.outputs import choose_output, fields_in_groups
from ..decoding.patches import Patches, find_patches
from ..decoding.roles import attributes
from ..decoding.timeaxis import TimeAxis, read_time
from ..finding.datasets import Source
from ..finding.groups import around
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
    patches: Patches | None


def read_header(source: Source, options: ReadOptions, *, alone: bool) -> Header:
    """`alone` is whether this is the only file, which must then hold all the members."""
    check_roles(options.dims)
    grid_source = _grid_source(options.grid_file)
    with ExitStack() as stack:
        groups = stack.enter_context(source.groups())
        outputs = fields_in_groups(groups, options.dims)
        path = choose_output(groups, source.name, options.variable, outputs)
        dataset = around(groups, path)
        grid_file = (grid_source.name, stack.enter_context(grid_source.open())) if grid_source else None
        layout, positions = find_layout(dataset, source.name, path, options.dims, options.index, grid_file, alone=alone)
        if layout.steps(dataset.sizes) == 0:
            raise InputError(f"The time axis of {source.name} is empty: the run wrote no output. Run or copy it again.")
        grid, notes = read_grid(positions, {dim: dataset.sizes[dim] for dim in layout.space}, source.name)
        patches = None
        others = {layout.member, layout.time}
        if len(layout.space) == 1 and not layout.plant_type:
            found = find_patches(dataset, grid_file[1] if grid_file else None, layout.space[0], others, grid)
            if found:
                patches, grid, note = found
                layout = replace(layout, patches=patches.digest, has_cover=False)
                notes.append(note)
        cover, remarks = read_cover(dataset, layout.space) if layout.has_cover else (None, [])
        notes += remarks
        if layout.shares:
            notes.append(f"{path} was summed over {layout.plant_type}, weighted by {layout.shares}.")
        if "/" in path and path != options.variable:
            notes.append(f"Read {posixpath.basename(path)} from the group {posixpath.dirname(path)}.")

        variable = dataset.variables[path]
        chunks = variable.encoding.get("preferred_chunks") or {}
        attrs = {**dataset.attrs, **{key: variable.attrs.get(key, "") for key in ("units", "long_name")}}
        measures = {key: str(attributes(variable).get(key, "")) for key in ("cell_methods", "cell_measures")}
        bounded = positions.names if positions.own and not positions.projection else None
        axes = (layout.time, layout.within_year[0] if layout.within_year else None, layout.plant_type, *layout.space)
        return Header(
            layout,
            dataset.sizes[layout.member] if layout.member else 1,
            math.prod(dataset.sizes[dim] for dim in (layout.plant_type, *layout.space) if dim),
            int(np.max(chunks.get(layout.member, 1))),
            grid,
            cover,
            read_time(dataset, layout, options.calendar, options.time_stamps),
            from_dataset(_without_metadata(dataset, layout), source.name, layout.member, axes),
            {str(key): str(value) for key, value in attrs.items()},
            outputs,
            notes,
            source,
            Areas(source, grid_source, layout, grid, bounded, measures),
            patches,
        )


def output_variables(source: Source, dims: Mapping[str, str]) -> list[str]:
    """The variables that could be read, in all the file's groups."""
    with source.groups() as groups:
        return fields_in_groups(groups, dims)


def _grid_source(given: PathLike | xr.Dataset | None) -> Source | None:
    if given is None:
        return None
    return Source(given if isinstance(given, xr.Dataset) else existing_path(given).absolute())


def _without_metadata(dataset: xr.Dataset, layout: Layout) -> xr.Dataset:
    """Without the grid mappings and the dates' bounds, which stacking members leaves looking like parameters."""
    variables = dataset.variables
    names = {str(attributes(each).get(key)) for each in variables.values() for key in ("bounds", "climatology")}
    names |= {str(name) for name, each in variables.items() if {"grid_mapping_name", "crs_wkt"} & set(each.attrs)}
    names = {name for name in names if name in variables and layout.time not in variables[name].dims}
    return dataset.drop_vars(names) if names else dataset
