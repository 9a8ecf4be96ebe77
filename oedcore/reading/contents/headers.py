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
from ..decoding.areas import Areas
from ..decoding.axes import attributes
from ..decoding.cell_methods import CellMethods, read_cell_methods
from ..decoding.degrees import read_grid
from ..decoding.layout import Layout, check_roles, find_layout
from ..decoding.patches import Patches, find_patches, read_cover
from ..decoding.positions import with_mesh_positions
from ..decoding.timeaxis import TimeAxis, read_time
from ..decoding.variables import choose_output, fields_in_groups
from ..finding.datasets import Source
from ..finding.groups import around
from ..pairing.from_netcdf import from_dataset
from ..pairing.sides import Parameters
from ..units import substance_of

SELM_UNITS = {"gpp": "gC m-2 d-1", "npp": "gC m-2 d-1", "nee": "gC m-2 d-1", "lai": "m2 m-2"}


@dataclass(frozen=True)
class ReadOptions:
    variable: str | None = None
    dims: Mapping[str, str] = field(default_factory=dict)
    index: Mapping[str, int] = field(default_factory=dict)
    calendar: str | None = None
    time_stamps: str | None = None
    grid_files: tuple[Source, ...] = ()
    """Files that the user gave for the cells' positions, areas and fractions."""
    fixed_files: tuple[Source, ...] = ()
    """Files beside the output that may hold its areas and fractions."""
    years: bool = False
    """Whether each year is a member."""
    regridded: bool = False
    has_table: bool = False
    """Whether the user gave the members' parameters."""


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
    """The file's attributes, with the variable's `units`, `long_name` and `standard_name`."""
    variables: list[str]
    notes: list[str]
    source: Source
    methods: CellMethods
    areas: Areas
    patches: Patches | None
    shape: tuple[int, ...]
    """Of the spatial dimensions."""

    @property
    def units(self) -> str:
        return self.attrs["units"] or (SELM_UNITS.get(self.layout.variable, "") if self.layout.has_cover else "")

    @property
    def substance(self) -> str:
        """What the variable's names say that it is of, for units that name nothing: `C`, `CO2` or ""."""
        return substance_of(self.layout.variable, self.attrs["standard_name"], self.attrs["long_name"])


def read_header(source: Source, options: ReadOptions, *, alone: bool) -> Header:
    """`alone` is whether this is the only file, which must then hold all the members."""
    check_roles(options.dims)
    with ExitStack() as stack:
        groups = stack.enter_context(source.groups())
        outputs = fields_in_groups(groups, options.dims)
        path = choose_output(groups, source.name, options.variable, outputs)
        dataset = around(groups, path)
        grids = [(each.name, with_mesh_positions(stack.enter_context(each.open()))) for each in options.grid_files]
        layout, positions = find_layout(dataset, source.name, path, options.dims, options.index, grids, alone=alone)
        if layout.steps(dataset.sizes) == 0:
            raise InputError(f"The time axis of {source.name} is empty: the run wrote no output. Run or copy it again.")
        grid, notes = read_grid(positions, {dim: dataset.sizes[dim] for dim in layout.space}, source.name)
        patches = None
        others = {layout.member, layout.time}
        if len(layout.space) == 1 and not layout.plant_type:
            found = find_patches(dataset, [each for _, each in grids], layout.space[0], others, grid)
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
        attrs = {
            **dataset.attrs,
            **{key: variable.attrs.get(key, "") for key in ("units", "long_name", "standard_name")},
        }
        methods = read_cell_methods(str(attributes(variable).get("cell_methods", "")), layout.time)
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
            methods,
            Areas(source, options.grid_files, options.fixed_files, layout, grid, bounded, methods, patches),
            patches,
            tuple(dataset.sizes[dim] for dim in layout.space),
        )


def output_variables(source: Source, dims: Mapping[str, str]) -> list[str]:
    """The variables that could be read, in all the file's groups."""
    with source.groups() as groups:
        return fields_in_groups(groups, dims)


def _without_metadata(dataset: xr.Dataset, layout: Layout) -> xr.Dataset:
    """Without the grid mappings and the dates' bounds, which stacking members leaves looking like parameters."""
    variables = dataset.variables
    names = {str(attributes(each).get(key)) for each in variables.values() for key in ("bounds", "climatology")}
    names |= {str(name) for name, each in variables.items() if {"grid_mapping_name", "crs_wkt"} & set(each.attrs)}
    names = {name for name in names if name in variables and layout.time not in variables[name].dims}
    return dataset.drop_vars(names) if names else dataset
