"""An ensemble of model runs: its parameters in memory, and its output left on disk."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from .. import limits
from ..errors import InputError, counted, listing
from ..files import demo_path
from ..geometry import Grid
from .blobs import Blob, PathLike
from .contents.cells import cell_decoder
from .contents.field import Coverage, Field, probe
from .contents.headers import Header, ReadOptions
from .contents.inventory import read_headers
from .decoding.timeaxis import TimeAxis
from .finding.datasets import Source
from .finding.paths import find_sources
from .pairing.members import ids_from_names, match_rows
from .pairing.parameters import Parameters, read_parameters

SELM_UNITS = {"gpp": "gC m-2 d-1", "npp": "gC m-2 d-1", "nee": "gC m-2 d-1", "lai": "m2 m-2"}


@dataclass(frozen=True, eq=False, repr=False)
class Ensemble:
    name: str
    variable: str
    units: str
    parameters: pd.DataFrame
    """One row for each member, labelled by its id."""
    default_targets: tuple[str, ...] | None
    """None means all the parameters that vary."""
    disclaimer: str
    notes: tuple[str, ...]
    """What was dropped or assumed, and why."""
    variables: tuple[str, ...]
    """The file's output variables."""
    grid: Grid
    """The cells that may be candidates, from south to north, then eastwards from Greenwich."""
    grid_cells: int
    time: TimeAxis
    field: Field
    coverage: Coverage

    def __repr__(self) -> str:
        return f"<Ensemble {self.name}: {self.variable}, {len(self.parameters)} members, {self.time.description}>"


def open_ensemble(
    path: PathLike | Sequence[PathLike] | xr.Dataset | None = None,
    variable: str | None = None,
    parameters: PathLike | Blob | pd.DataFrame | xr.Dataset | None = None,
    *,
    leave_out: Sequence[str] = (),
    dims: Mapping[str, str] | None = None,
    index: Mapping[str, int] | None = None,
    calendar: str | None = None,
    time_stamps: str | None = None,
) -> Ensemble:
    """Open a NetCDF file, a Zarr store, one file for each member, or a dataset; with no path, the demo.

    `leave_out` names columns that are not parameters. `dims` overrides what is found for `member`, `time`, `lat` and
    `lon`; `index` picks a position along any other dimension; `calendar` and `time_stamps` settle doubts about dates.
    """
    sources = find_sources(demo_path() if path is None else path)
    name = sources[0].name if len(sources) == 1 else f"{sources[0].name} to {sources[-1].name}"
    headers = read_headers(sources, ReadOptions(variable, dims or {}, index or {}, calendar, time_stamps))
    good = [(source, header) for source, header in zip(sources, headers, strict=True) if isinstance(header, Header)]
    header = good[0][1]
    notes = [*header.notes, *header.time.notes]
    if failed := [reason for reason in headers if isinstance(reason, str)]:
        notes.append(f"Dropped {counted(len(failed), 'failed member')}, with their parameters: {listing(failed, 5)}.")
    table = _parameter_table(name, sources, headers, parameters, notes)
    leave_out = [leave_out] if isinstance(leave_out, str) else list(leave_out)
    if unknown := [column for column in leave_out if column not in table]:
        raise InputError(f"Cannot leave out {listing(unknown)}: the parameters are {listing(table.columns, 50)}.")
    table = table.drop(columns=leave_out)
    if empty := [column for column in table if table[column].isna().all()]:
        notes.append(f"Left out parameters with no values: {listing(empty)}.")
        table = table.drop(columns=empty)
    if table.columns.empty:
        raise InputError(f"{name} has no parameters. Give them with --parameters TABLE, a row for each member.")
    limits.check(table.shape[1], limits.PARAMETERS, f"Parameters of {name}", "Keep those that vary.")

    field = _field(good, notes)
    coverage = probe(field) if len(field.cells) else None
    if coverage is None:
        raise InputError(
            f"No cell of {header.layout.variable} in {name} has values at every "
            "time step. Check the run, or --variable."
        )
    if gaps := int((~coverage.cells).sum()):
        notes.append(f"Dropped {counted(gaps, 'cell')} with missing values (sea, or gaps).")
    if gaps := int((~coverage.steps).sum()):
        notes.append(f"Dropped {counted(gaps, 'time step')} with no values.")
    field = field.keep(coverage.cells)
    variable = header.layout.variable
    if variable.lower() == "gpp" and len(header.variables) > 1:
        notes.append(f"Read {variable}; --variable can choose {listing(v for v in header.variables if v != variable)}.")
    return Ensemble(
        name,
        variable,
        header.attrs["units"] or (SELM_UNITS.get(variable, "") if header.layout.has_cover else ""),
        table,
        _default_targets(header, table),
        header.attrs.get("disclaimer", ""),
        tuple(notes),
        tuple(header.variables),
        header.grid.subset(field.cells),
        len(header.grid),
        header.time,
        field,
        coverage,
    )


def _field(good: list[tuple[Source, Header]], notes: list[str]) -> Field:
    header = good[0][1]
    return Field(
        [source for source, _ in good],
        np.cumsum([0, *(each.members for _, each in good)]),
        cell_decoder(header, notes),
        len(header.time),
        header.chunk_members,
    )


def _parameter_table(
    name: str,
    sources: list[Source],
    headers: list[Header | str],
    given: PathLike | Blob | pd.DataFrame | xr.Dataset | None,
    notes: list[str],
) -> pd.DataFrame:
    """Failed files take part in the pairing, so that the rows after them do not slip."""
    good = [header for header in headers if isinstance(header, Header)]
    sizes = [header.members if isinstance(header, Header) else good[0].members for header in headers]
    alive = np.repeat([isinstance(header, Header) for header in headers], sizes)
    ids: list[str] | None = [label for header in good for label in header.parameters.ids or ()]
    if ids is not None and len(set(ids)) != len(alive):
        ids = ids_from_names([source.name for source in sources]) if set(sizes) == {1} else None
    if given is None:
        names = [column for column in good[0].parameters.columns if all(column in h.parameters.columns for h in good)]
        columns = {column: np.concatenate([h.parameters.columns[column] for h in good]) for column in names}
    else:
        found: Parameters = read_parameters(given, len(alive))
        rows, remarks = match_rows(ids, len(alive), found, name)
        notes += found.notes + remarks
        columns = {column: values[rows][alive] for column, values in found.columns.items()}
        ids = ids or (found.ids and [found.ids[row] for row in rows])
    labels = np.array(ids or [str(number) for number in range(1, len(alive) + 1)])[alive]
    return pd.DataFrame(columns, index=pd.Index(labels, name="member"))


def _default_targets(header: Header, table: pd.DataFrame) -> tuple[str, ...] | None:
    named = [name for name in header.attrs.get("default_targets", "").split() if name in table]
    if not named and header.layout.has_cover:
        named = [name for name in table.columns if table[name].var() > 1]
    return tuple(named) or None
