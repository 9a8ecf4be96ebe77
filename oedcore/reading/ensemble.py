"""An ensemble of model runs: its parameters in memory, and its output left on disk."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .. import limits
from ..common import Box, Floats, Ints
from ..errors import InputError, counted, listing
from ..files import demo_path
from ..geometry import Grid
from ..notes import Kind, as_notes
from ..settings import SETTINGS, flag
from .blobs import PathLike, existing_path
from .contents.assembly import assemble
from .contents.candidates import cell_decoder
from .contents.field import Coverage, Field, Output, probe
from .contents.headers import Header, ReadOptions
from .contents.inventory import Inventory, aligned
from .contents.membership import Membership, membership_of
from .contents.survey import variable_names
from .decoding.areas import CellAreas
from .decoding.timeaxis import TimeAxis
from .finding.datasets import Source
from .finding.fixed import fixed_files
from .finding.paths import find_sources
from .pairing.matching import gap_notes, match_rows
from .pairing.parameters import Given, read_parameters, response_notes
from .pairing.roster import MemberValues, Roster, make_roster
from .pairing.sides import WAYS
from .stacking.joining import join_members

GridFile = PathLike | xr.Dataset


@dataclass(frozen=True, eq=False, repr=False)
class Ensemble:
    name: str
    variable: str
    units: str
    parameters: pd.DataFrame
    """One row for each member, labelled by its id. Models and years have no columns."""
    default_targets: tuple[str, ...] | None
    """None means all the parameters that vary."""
    disclaimer: str
    notes: tuple[str, ...]
    """What was dropped or assumed, and why."""
    variables: tuple[str, ...]
    """The files' output variables."""
    grid: Grid
    """The cells that may be candidates, from south to north, then eastwards from Greenwich."""
    grid_cells: int
    time: TimeAxis
    field: Output
    coverage: Coverage
    header: Header
    """That of the first file."""
    roster: Roster
    """Which file went with which row of parameters."""
    member_values: MemberValues
    """Every number that the files or the table hold for each member, whether or not it is a parameter."""
    membership: Membership
    joined_areas: CellAreas | None = None
    """The areas of `grid`, if several models were joined or regridded. Otherwise `header` gives them."""
    others: tuple["Ensemble", ...] = ()
    """The further variables that were asked for, with the same members in the same order."""

    def areas(self, sites: Ints) -> CellAreas:
        """What a value at each of these cells of `grid` stands for."""
        if self.joined_areas is None:
            return self.header.areas.of(self.field.cells[sites])
        return self.joined_areas.at(sites)

    @property
    def holds_sums(self) -> bool:
        """Whether each value is an amount for its whole time step or month, so that longer ones hold more."""
        return self.header.methods.time_sum or re.search(r"(?i)\b(mo|mon|month|mth)\b|step", self.units) is not None

    def __repr__(self) -> str:
        variables = ", ".join(each.variable for each in (self, *self.others))
        return f"<Ensemble {self.name}: {variables}, {len(self.parameters)} members, {self.time.description}>"


@dataclass(frozen=True, eq=False)
class _Paired:
    """The members in use and their parameters, which every variable of an ensemble shares."""

    roster: Roster
    parameters: pd.DataFrame
    values: MemberValues
    membership: Membership
    notes: list[str]


def open_ensemble(
    path: PathLike | Sequence[PathLike] | xr.Dataset | None = None,
    variable: str | Sequence[str] | None = None,
    parameters: Given | None = None,
    *,
    leave_out: Sequence[str] = (),
    dims: Mapping[str, str] | None = None,
    index: Mapping[str, int] | None = None,
    calendar: str | None = None,
    time_stamps: str | None = None,
    pair_by: str | None = None,
    grid_file: GridFile | Sequence[GridFile] | None = None,
    units: str | Sequence[str] | None = None,
    members: str | None = None,
    regrid: float | None = None,
    domain: Box | str | None = None,
) -> Ensemble:
    """Open a NetCDF file, a Zarr store, a folder, pattern or list of files, or a dataset; with no path, the demo.

    `variable` may name several, as a list or with commas. `leave_out` names columns that are not parameters. `dims`
    overrides what is found for `member`, `time`, `lat` and `lon`; `index` picks a position along any other dimension;
    `calendar` and `time_stamps` settle doubts about dates, and `pair_by` about which row belongs to which member.
    `grid_file` is one or more files with the cells' positions, areas or fractions. `units` replaces the files' own;
    for several variables it is a list, or has commas.

    Files with no parameters may be of several models, each with its own grid, dates and units. `members="years"` makes
    each whole year of each run a member. `regrid` puts all on cells of that many degrees, and `domain` (south, north,
    west, east) keeps the cells whose centres are inside.
    """
    if pair_by is not None and not isinstance(pair_by, str):
        raise InputError(f"--pair-by must be {listing(WAYS)} or a column's name, not {pair_by!r}.")
    if pair_by is not None and parameters is None:
        raise InputError("--pair-by says how members pair with a table's rows. Give the table with --parameters.")
    by_years = _checked("members", members) == "years"
    if by_years and parameters is not None:
        raise InputError("Years have no parameters of their own. Leave out --members years, or use --samples annual.")
    regrid, domain = _checked("regrid", regrid), _checked("domain", domain)
    sources = find_sources(demo_path() if path is None else path)
    beside = tuple(map(Source, fixed_files(sources)))
    options = ReadOptions(None, dims or {}, index or {}, calendar, time_stamps, _grid_sources(grid_file), beside)
    options = replace(options, years=by_years, regridded=regrid is not None, has_table=parameters is not None)
    first, *rest = assemble(sources, variable_names(sources, variable, options), options)
    inventories = [first, *(aligned(first, other) for other in rest)]
    paired = _pair(inventories, parameters, pair_by, [leave_out] if isinstance(leave_out, str) else list(leave_out))
    stated = _stated_units(units, len(inventories))
    ensemble = _ensemble(first, paired, paired.notes, stated[0], regrid, domain)
    if not rest and ensemble.variable.lower() == "gpp" and len(ensemble.variables) > 1:
        choices = listing(name for name in ensemble.variables if name != ensemble.variable)
        return replace(ensemble, notes=(*ensemble.notes, f"Read {ensemble.variable}; --variable can choose {choices}."))
    others = [
        _ensemble(inventory, paired, [], own, regrid, domain)
        for inventory, own in zip(inventories[1:], stated[1:], strict=True)
    ]
    others = [replace(each, notes=tuple(n for n in each.notes if n not in ensemble.notes)) for each in others]
    return replace(ensemble, others=tuple(others))


def _checked(name: str, value: Any) -> Any:
    """A setting from Python's own value or its text, checked as its flag is."""
    if value is None:
        return None
    parts = value if isinstance(value, list | tuple | np.ndarray) else [value]
    return SETTINGS[name].parser(",".join(map(str, parts)), flag(name))


def _grid_sources(given: GridFile | Sequence[GridFile] | None) -> tuple[Source, ...]:
    items = () if given is None else given if isinstance(given, list | tuple) else [given]
    return tuple(Source(each if isinstance(each, xr.Dataset) else existing_path(each).absolute()) for each in items)


def _stated_units(units: str | Sequence[str] | None, variables: int) -> list[str]:
    """The user's units for each variable; "" where the file's stand."""
    items = [] if units is None else units.split(",") if isinstance(units, str) else units
    if not isinstance(items, list | tuple) or not all(isinstance(item, str) for item in items):
        raise InputError(f'--units must be text, such as "gC m-2 d-1", not {units!r}.')
    if len(items) > variables:
        raise InputError(f"--units gives {len(items)} units for {counted(variables, 'variable')}. Give one for each.")
    return [item.strip() for item in items] + [""] * (variables - len(items))


def _pair(inventories: list[Inventory], given: Given | None, pair_by: str | None, leave_out: list[str]) -> _Paired:
    members = inventories[0].members
    usable = np.all([inventory.run >= 0 for inventory in inventories], axis=0)
    notes: list[str] = []
    paired = None
    if given is not None:
        table = read_parameters(given, members, pair_by)
        pairing = match_rows(members, table, pair_by)
        paired = table, pairing
        notes += [*table.notes, *as_notes(pairing.notes, Kind.MEMBERS)]
        usable &= [row is not None for row in pairing.rows]
    kept = np.flatnonzero(usable).tolist()
    if len(kept) < 2:
        raise InputError(
            f"{members.name} has {counted(len(kept), 'member')} that did not fail. An ensemble needs more."
        )
    files = ["; ".join(dict.fromkeys(each.file_summaries[each.run[member]] for each in inventories)) for member in kept]
    roster = make_roster(members, kept, files, paired, pair_by)

    columns: dict[str, Floats] = {}
    units: dict[str, str] = {}
    for inventory in inventories:
        columns |= {name: values[kept] for name, values in inventory.parameters.columns.items() if name not in columns}
        units = inventory.parameters.units | units
    names = list(columns)
    if paired is None:
        notes += [*inventories[0].parameters.notes, *as_notes(gap_notes(members), Kind.MEMBERS)]
    else:
        names = list(table.columns)
        columns |= {name: values[roster["table_rows"]] for name, values in table.columns.items()}
        units |= {name: table.units.get(name, "") for name in names}
    values = pd.DataFrame(columns, index=pd.Index(roster["labels"], name="member"))
    chosen = _chosen(members.name, values[names], leave_out, notes)
    notes += response_notes(chosen.columns, inventories[0].variables)
    if chosen.columns.empty:
        if paired is not None:
            raise InputError(f"{table.source} leaves no parameters. Give some, or leave out --parameters.")
        roster["pairing"] = "The members have no parameters."
    numbers = MemberValues(values, {name: units.get(name, "") for name in columns})
    membership = membership_of(inventories[0], kept, roster["labels"], not chosen.columns.empty)
    return _Paired(roster, chosen, numbers, membership, notes)


def _chosen(name: str, table: pd.DataFrame, leave_out: list[str], notes: list[str]) -> pd.DataFrame:
    if unknown := [column for column in leave_out if column not in table]:
        raise InputError(f"Cannot leave out {listing(unknown)}: the parameters are {listing(table.columns, 50)}.")
    table = table.drop(columns=leave_out)
    if empty := [column for column in table if table[column].isna().all()]:
        notes.append(f"Left out parameters with no values: {listing(empty)}.")
        table = table.drop(columns=empty)
    limits.check(table.shape[1], limits.PARAMETERS, f"Parameters of {name}", "Keep those that vary.")
    return table


def _ensemble(
    inventory: Inventory, paired: _Paired, shared_notes: list[str], units: str, regrid: float | None, domain: Box | None
) -> Ensemble:
    """One variable's ensemble, on the cells and steps that have values. `units` are the user's, or ""."""
    header, name, variable = inventory.header, inventory.members.name, inventory.header.layout.variable
    kept = np.array(paired.roster["kept"])
    field: Output
    if inventory.models is None and regrid is None:
        notes = [*header.notes, *inventory.time.notes, *inventory.notes, *shared_notes]
        if units and units != header.units:
            notes.append(
                f"{variable} was taken to be in {units} (--units); the file gives {header.units or 'no units'}."
            )
        decoder, time, units = cell_decoder(header, notes, domain), inventory.time, units or header.units
        field = Field(
            inventory.runs, inventory.run[kept], inventory.place[kept], decoder, len(time), header.chunk_members
        )
        grid, areas = header.grid, None
        searched = len(grid) if domain is None else int(grid.in_box(domain).sum())
    else:
        notes = [*inventory.notes, *shared_notes]
        joined = join_members(inventory, kept, regrid, domain, units, notes)
        field, time, units = joined.field, joined.time, joined.units
        grid, areas, searched = joined.cells.grid, joined.cells.areas, joined.cells.searched
        notes = list(dict.fromkeys(notes))
    limits.check(
        len(time) * len(field.cells),
        limits.MEMBER_VALUES,
        f"Time steps × cells in {name}",
        "Use --domain or --regrid, or average in time first.",
    )
    coverage = probe(field) if len(field.cells) else None
    if coverage is None:
        raise InputError(
            f"No cell of {variable} in {name} has values at every time step. Check the run, or --variable."
        )
    if gaps := int((~coverage.cells).sum()):
        notes.append(f"Dropped {counted(gaps, 'cell')} with missing values (sea, or gaps).")
    if gaps := int((~coverage.steps).sum()):
        notes.append(f"Dropped {counted(gaps, 'time step')} with no values.")
    cells = field.cells[coverage.cells]
    return Ensemble(
        name,
        variable,
        units,
        paired.parameters,
        _default_targets(header, paired.parameters),
        header.attrs.get("disclaimer", ""),
        tuple(notes),
        tuple(inventory.variables),
        grid.subset(cells),
        searched,
        time,
        field.keep(coverage.cells),
        coverage,
        header,
        paired.roster,
        paired.values,
        paired.membership,
        areas and areas.at(cells),
    )


def _default_targets(header: Header, table: pd.DataFrame) -> tuple[str, ...] | None:
    named = [name for name in header.attrs.get("default_targets", "").split() if name in table]
    if not named and header.layout.has_cover:
        named = [name for name in table.columns if table[name].var() > 1]
    return tuple(named) or None
