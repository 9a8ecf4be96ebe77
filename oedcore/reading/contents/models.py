"""Ensembles without parameters: runs of several models, each with its own header and dates."""

import re
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...errors import counted, listing
from ...notes import Kind, warning
from ..decoding.variables import NoOutputError
from ..finding.datasets import Source
from ..finding.fixed import fixed_files, is_fixed, is_of_model
from ..pairing.ids import numberings
from ..pairing.sides import Members, Parameters
from .headers import Header, ReadOptions, read_header
from .inventory import Inventory, ModelRun
from .run_labels import find_runs, name_runs, without_extras
from .runs import member_places
from .splicing import one_run
from .survey import OutputFile, UnreadFile, passed_over, survey

BOOKKEEPING = r"(?i)s?depth|height\w*|p?lev(el)?|crs|spatial_ref|\w*_(qf|qc|flag)|flag|version|ntrk|nbdate|mdt"
"""Names of numbers that describe a file, and may differ between models."""


def have_parameters(entries: list[OutputFile]) -> bool:
    """Whether most members have a number of their own, and it differs between them."""
    values: dict[str, list[float]] = defaultdict(list)
    for entry in entries:
        for name, column in entry.parameters.columns.items():
            values[name] += column.tolist()
    members = sum(entry.members for entry in entries)
    return any(
        2 * len(each) > members and len(set(each)) > (3 if re.fullmatch(BOOKKEEPING, name) else 1)
        for name, each in values.items()
    )


def assemble_models(entries: list[OutputFile], faults: list[UnreadFile], options: ReadOptions) -> Inventory:
    """Sort the files into runs, and name each run and its model. Unlike perturbed runs, these need not agree."""
    notes: list[str] = []
    variable = entries[0].template.layout.variable
    if options.years and have_parameters(entries):
        notes.append("The files' parameters were left out, as years are the members.")
    rescued, faults = _tried_again(faults, options, notes)
    groups = find_runs(without_extras([*entries, *rescued], notes), options.years)
    firsts = [files[0] for files in groups.values()]
    strays = [fault.source for fault in faults if isinstance(fault.error, NoOutputError)]
    headers = [_header(first, firsts, strays, rescued.get(first, options)) for first in firsts]
    stated = [header.attrs.get("source_id") or header.attrs.get("model_id") or "" for header in headers]
    names, model_names = name_runs(list(groups), stated, variable)
    models, runs, labels = [], [], []
    for files, header, name, model in zip(groups.values(), headers, names, model_names, strict=True):
        run, time = one_run(name, files, notes)
        models.append(ModelRun(name, model, header, time))
        runs.append(run)
        ids = run.parameters.ids if run.parameters and run.parameters.ids else range(1, run.members + 1)
        labels += [name] if run.members == 1 else [f"{name} {each}" for each in ids]

    run_of, place = member_places(runs)
    if lacking := [reason for run in runs for reason in run.lacking.values()]:
        notes.append(f"Dropped {counted(len(lacking), 'member')}: {listing(lacking, 5)}.")
    fixed = {each.content for header in headers for each in header.areas.fixed_files}
    others = _note_unused([fault for fault in faults if fault.source.content not in fixed], variable, len(runs), notes)
    name = listing(dict.fromkeys(model.model for model in models), 3)
    paths = [run.path for run in runs] if len(runs) == len(labels) else None
    members = Members(name, len(labels), labels, numberings(labels), paths, paths is not None)
    spans, file_summaries, own = [run.spans for run in runs], [run.file_summary for run in runs], Parameters(name, {})
    header, variables = headers[0], list(dict.fromkeys([*headers[0].variables, *others]))
    return Inventory(
        header, models[0].time, members, spans, file_summaries, run_of, place, own, variables, notes, models
    )


def _tried_again(
    faults: list[UnreadFile], options: ReadOptions, notes: list[str]
) -> tuple[dict[OutputFile, ReadOptions], list[UnreadFile]]:
    """Try the unread files with other options. Return those that now open, each with its options, and the rest.

    One model may lack a dimension that was named for another, or have its own name for the variable.
    """
    rescued, rest = {}, []
    for fault in faults:
        attempts = []
        if not isinstance(fault.error, NoOutputError):
            plainer = [replace(options, index={}), replace(options, dims={}), replace(options, index={}, dims={})]
            attempts = [each for each in plainer if each != options]
        elif _is_named_for(fault, options.variable or "") and len(fault.error.options) == 1:
            attempts = [replace(options, variable=fault.error.options[0])]
        for attempt in attempts:
            if found := survey([fault.source], attempt)[0]:
                rescued[replace(found[0], name=fault.name)] = attempt
                break
        else:
            rest.append(fault)
    if renamed := [
        f"{own.variable} in {entry.name}" for entry, own in rescued.items() if own.variable != options.variable
    ]:
        notes.append(
            warning(f"{listing(renamed, 4)} was taken to be {options.variable}, from its file's name.", Kind.MEMBERS)
        )
    return rescued, rest


def _is_named_for(fault: UnreadFile, variable: str) -> bool:
    """Whether a file's own name has the variable's, and not that of any output in it."""
    assert isinstance(fault.error, NoOutputError)
    parts = re.split(r"[_. ]+", fault.source.name.lower())
    named = any(f"_{each.lower()}_" in f"_{'_'.join(parts)}_" for each in fault.error.options)
    return variable.lower() in parts and not named and not is_fixed(fault.source.name)


def _header(entry: OutputFile, runs: list[OutputFile], strays: list[Source], options: ReadOptions) -> Header:
    """Read a run's header with its own grid files: those given or lying beside it, less those named for other runs."""

    def is_for(grid: Source, run: OutputFile) -> bool:
        files = grid.content, run.source.content
        return not isinstance(files[0], Path) or not isinstance(files[1], Path) or is_of_model(files[0], files[1], "")

    def is_usable(grid: Source) -> bool:
        return is_for(grid, entry) or not any(is_for(grid, run) for run in runs)

    given = filter(is_usable, options.grid_files)
    beside = filter(is_usable, map(Source, fixed_files([entry.source, *strays])))
    options = replace(options, grid_files=tuple(given), fixed_files=tuple(beside))
    header, grid = read_header(entry.source, options, alone=False), entry.template.grid
    if np.array_equal(header.grid.lat, grid.lat) and np.array_equal(header.grid.lon, grid.lon):  # hold one copy
        return replace(header, grid=grid, areas=replace(header.areas, grid=grid))
    return header


def _note_unused(faults: list[UnreadFile], variable: str, runs: int, notes: list[str]) -> list[str]:
    """Note the files that were not used. Those of other variables, which most runs have, are listed for choosing."""
    held = {fault: fault.error.options for fault in faults if isinstance(fault.error, NoOutputError)}
    files = Counter(name for options in held.values() for name in options)
    others = [name for name, count in files.items() if 2 * count > runs]
    if names := [fault.name for fault, options in held.items() if not set(options) & set(others)]:
        notes.append(passed_over(names, f"with no {variable} output"))
    if reasons := [fault.reason for fault in faults if fault not in held]:
        text = f"left out {counted(len(reasons), 'file')} that could not be read: {listing(reasons, 4)}."
        notes.append(warning(text, Kind.MEMBERS))
    return others
