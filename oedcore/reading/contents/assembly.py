"""Assemble the files into an inventory for each variable: which file is of what member and period."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...errors import InputError, counted, listing
from ..decoding.timeaxis import TimeAxis
from ..decoding.variables import NoOutputError
from ..finding.datasets import Source
from ..finding.names import is_state, shape_of, stream_of
from ..finding.paths import SUFFIXES
from ..pairing.ids import lettered, numberings
from ..pairing.sides import Members, Parameters
from .field import Span
from .headers import Header, ReadOptions, read_header
from .inventory import Inventory, ModelRun
from .membership import split_years
from .models import assemble_models, have_parameters
from .runs import Run, member_counts, member_places, whole_runs
from .splicing import split_runs
from .streams import choose_stream, sort_faults
from .survey import OutputFile, UnreadFile, default_variable, passed_over, sample_header, samples, survey
from .timeline import find_timeline

MOST_TRIED_ALONE = 5


def assemble(sources: list[Source], variables: list[str | None], options: ReadOptions) -> list[Inventory]:
    """An inventory for each variable, from the files' headers alone. None stands for the default variable."""
    if len(sources) == 1:
        inventories = [_one_file(sources[0], replace(options, variable=variable)) for variable in variables]
    else:
        variables = [variable or default_variable(sources, options) for variable in variables]
        inventories = [_many_files(sources, replace(options, variable=variable)) for variable in variables]
    read = Counter(inventory.header.layout.variable for inventory in inventories)
    if repeated := [name for name, count in read.items() if count > 1]:
        raise InputError(f"--variable names {listing(repeated)} more than once. Name each variable once.")
    return inventories


def _one_file(source: Source, options: ReadOptions) -> Inventory:
    if options.years and (entries := survey([source], options)[0]):
        return split_years(assemble_models(entries, [], options))
    header = read_header(source, options, alone=True)
    spans = [Span(source, 0, len(header.time))]
    run = Run(source.name, source.name, source.name, header.members, header.parameters, spans)
    inventory = _inventory(source.name, header, header.time, [run])
    if options.years:  # its members lie along a dimension with an unusual name
        return split_years(replace(inventory, models=[ModelRun(source.name, source.name, header, header.time)]))
    return inventory


def _many_files(sources: list[Source], options: ReadOptions) -> Inventory:
    entries, faults = survey(sources, options)
    if entries and options.years:
        return split_years(assemble_models(entries, faults, options))
    if entries and _are_models(entries, options):
        inventory = assemble_models(entries, faults, options)
        if inventory.models and len(inventory.models) > 1:
            return inventory
    chosen, notes = choose_stream(entries) if entries else ([], [])
    if sum(entry.members for entry in chosen) < 2:
        inventory = _lone_ensemble(chosen, faults, options)
        strays = [fault for fault in faults if fault.source is not inventory.header.source]
    else:
        failed, strays = sort_faults(chosen, faults)
        inventory = _joined(chosen, failed, notes)
    variables, shapes = _other_variables(inventory.header, strays, options)
    notes += _stray_notes([fault for fault in strays if shape_of(fault.name) not in shapes], inventory.header)
    variables = list(dict.fromkeys([*inventory.variables, *variables]))
    return replace(inventory, variables=variables, notes=notes + inventory.notes)


def _are_models(entries: list[OutputFile], options: ReadOptions) -> bool:
    """Whether each run may have its own grid, dates and units. Those of a perturbed-parameter ensemble must agree."""
    if not options.has_table and not have_parameters(entries):
        return True
    grids = {id(entry.template.grid) for entry in entries}
    return options.regridded and len(grids) > 1 and not any(stream_of(entry.name) for entry in entries)


def _lone_ensemble(chosen: list[OutputFile], faults: list[UnreadFile], options: ReadOptions) -> Inventory:
    """Read one file as the whole ensemble, when the files together give fewer than two members.

    Its member dimension may have an unusual name. If no file serves, raise the error of the likeliest history file.
    """
    serious = [fault for fault in faults if not isinstance(fault.error, NoOutputError)]
    series = Counter(shape_of(fault.name) for fault in faults)
    if len(serious) <= MOST_TRIED_ALONE:
        for fault in serious:
            if series[shape_of(fault.name)] == 1:
                with suppress(InputError):
                    return _one_file(fault.source, options)
    shapes = {shape_of(entry.name) for entry in chosen}
    if chosen and not any(series[shape := shape_of(fault.name)] > 1 or shape in shapes for fault in serious):
        return _one_file(chosen[0].source, options)
    readable = {source for source, *_ in samples([fault.source for fault in faults], options)}

    def weight(fault: UnreadFile) -> tuple[bool, int, bool]:
        is_history = fault.source in readable or (fault.name.lower().endswith(SUFFIXES) and not is_state(fault.name))
        return is_history, series[shape_of(fault.name)], not isinstance(fault.error, NoOutputError)

    raise max(faults, key=weight).error


def _joined(chosen: list[OutputFile], failed: list[UnreadFile], notes: list[str]) -> Inventory:
    timeline = find_timeline(chosen)
    split = split_runs(chosen, failed, timeline, notes) if timeline else None
    runs, time = split or whole_runs(chosen, failed)
    first, last = chosen[0].name, chosen[-1].name
    name = first if len(chosen) == 1 else f"{first} to {last}"
    return _inventory(name, chosen[0].template, time, runs)


def _inventory(name: str, header: Header, time: TimeAxis, runs: list[Run]) -> Inventory:
    sizes, (run_of, place) = member_counts(runs), member_places(runs)
    failures = [run.failure for run in runs if run.failure]
    failures += [reason for run in runs for reason in run.lacking.values()]
    notes = []
    if failures:
        dropped = counted(int((run_of < 0).sum()), "failed member")
        notes.append(f"Dropped {dropped}, with their parameters: {listing(failures, 5)}.")
    members = _members(name, runs, sizes, header.layout.member)
    spans, file_summaries = [run.spans for run in runs], [run.file_summary for run in runs]
    return Inventory(
        header, time, members, spans, file_summaries, run_of, place, _own(runs, sizes), header.variables, notes
    )


def _members(name: str, runs: list[Run], sizes: list[int], dimension: str | None) -> Members:
    count = sum(sizes)
    ids = [label for run in runs if run.parameters is not None for label in run.parameters.ids or ()]
    has_ids = len(set(ids)) == len(ids) == count and not any(run.failure and set(sizes) == {1} for run in runs)
    if set(sizes) != {1}:
        if not has_ids:
            return Members(name, count, dimension=dimension)
        return Members(name, count, ids, numberings(ids), dimension=dimension)
    paths, labels = [run.path for run in runs], [run.label for run in runs]
    by_path = numberings(paths) or numberings(labels)
    if not by_path and (letters := lettered(labels)):
        by_path = [letters]
    if has_ids:
        return Members(name, count, ids, numberings(ids) + by_path, paths, False, dimension)
    return Members(name, count, labels, by_path, paths, True, dimension)


def _own(runs: list[Run], sizes: list[int]) -> Parameters:
    """The per-member numbers that every good run has."""
    good = [run.parameters for run in runs if run.parameters is not None and not run.failure]
    columns = {}
    for name in good[0].columns:
        if all(name in own.columns for own in good):
            columns[name] = np.concatenate(
                [
                    np.full(size, np.nan) if run.failure or run.parameters is None else run.parameters.columns[name]
                    for run, size in zip(runs, sizes, strict=True)
                ]
            )
    return replace(good[0], columns=columns, ids=None)


def _other_variables(header: Header, strays: list[UnreadFile], options: ReadOptions) -> tuple[list[str], set[str]]:
    """Find the other variables that have files of their own, and return them with the patterns of those names."""
    name_of = {fault.source: fault.name for fault in strays if isinstance(fault.error, NoOutputError)}
    variables, shapes = [], set()
    for source, _, held in samples(list(name_of), options):
        other = sample_header(source, held[0], options)
        axes = ("member", "time", "space")
        if other and all(getattr(other.layout, axis) == getattr(header.layout, axis) for axis in axes):
            variables += held
            shapes.add(shape_of(name_of[source]))
    return variables, shapes


def _stray_notes(strays: list[UnreadFile], header: Header) -> list[str]:
    notes = []
    if names := [fault.name for fault in strays if isinstance(fault.error, NoOutputError)]:
        notes.append(passed_over(names, f"with no {header.layout.variable} output"))
    if reasons := [fault.reason for fault in strays if not isinstance(fault.error, NoOutputError)]:
        notes.append(passed_over(reasons, "named unlike the members", 3))
    return notes
