"""What the files of an ensemble hold together: which is of what member, period and variable."""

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
from .holding import Holding, ModelRun
from .models import have_parameters, hold_models
from .runs import Run, whole_runs
from .splicing import split_runs
from .streams import choose_stream, sort_faults
from .survey import Entry, Fault, default_variable, sample_header, samples, survey
from .timeline import find_timeline
from .years import split_years

MOST_TRIED_ALONE = 5


def take_stock(sources: list[Source], variables: list[str | None], options: ReadOptions) -> list[Holding]:
    if len(sources) == 1:
        holdings = [_one_file(sources[0], replace(options, variable=variable)) for variable in variables]
    else:
        variables = [variable or default_variable(sources, options) for variable in variables]
        holdings = [_many_files(sources, replace(options, variable=variable)) for variable in variables]
    read = Counter(holding.header.layout.variable for holding in holdings)
    if repeated := [name for name, count in read.items() if count > 1]:
        raise InputError(f"--variable names {listing(repeated)} more than once. Name each variable once.")
    return holdings


def _one_file(source: Source, options: ReadOptions) -> Holding:
    if options.years and (entries := survey([source], options)[0]):
        return split_years(hold_models(entries, [], options))
    header = read_header(source, options, alone=True)
    spans = [Span(source, 0, len(header.time))]
    run = Run(source.name, source.name, source.name, header.members, header.parameters, spans)
    holding = _holding(source.name, header, header.time, [run])
    if options.years:  # its members lie along a dimension with an unusual name
        return split_years(replace(holding, models=[ModelRun(source.name, source.name, header, header.time)]))
    return holding


def _many_files(sources: list[Source], options: ReadOptions) -> Holding:
    entries, faults = survey(sources, options)
    if entries and options.years:
        return split_years(hold_models(entries, faults, options))
    if entries and _are_models(entries, options):
        holding = hold_models(entries, faults, options)
        if holding.models and len(holding.models) > 1:
            return holding
    chosen, notes = choose_stream(entries) if entries else ([], [])
    if sum(entry.members for entry in chosen) < 2:
        holding = _lone_ensemble(chosen, faults, options)
        strays = [fault for fault in faults if fault.source is not holding.header.source]
    else:
        failed, strays = sort_faults(chosen, faults)
        holding = _joined(chosen, failed, notes)
    variables, shapes = _other_variables(holding.header, strays, options)
    notes += _stray_notes([fault for fault in strays if shape_of(fault.name) not in shapes], holding.header)
    variables = list(dict.fromkeys([*holding.variables, *variables]))
    return replace(holding, variables=variables, notes=notes + holding.notes)


def _are_models(entries: list[Entry], options: ReadOptions) -> bool:
    """Whether each run may have its own grid, dates and units. Those of a perturbed-parameter ensemble must agree."""
    if not options.has_table and not have_parameters(entries):
        return True
    grids = {id(entry.like.grid) for entry in entries}
    return options.regridded and len(grids) > 1 and not any(stream_of(entry.name) for entry in entries)


def _lone_ensemble(chosen: list[Entry], faults: list[Fault], options: ReadOptions) -> Holding:
    """Files that make no ensemble together may have one among them, whose member dimension has an unusual name."""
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

    def weight(fault: Fault) -> tuple[bool, int, bool]:
        is_history = fault.source in readable or (fault.name.lower().endswith(SUFFIXES) and not is_state(fault.name))
        return is_history, series[shape_of(fault.name)], not isinstance(fault.error, NoOutputError)

    raise max(faults, key=weight).error


def _joined(chosen: list[Entry], failed: list[Fault], notes: list[str]) -> Holding:
    timeline = find_timeline(chosen)
    split = split_runs(chosen, failed, timeline, notes) if timeline else None
    runs, time = split or whole_runs(chosen, failed)
    first, last = chosen[0].name, chosen[-1].name
    name = first if len(chosen) == 1 else f"{first} to {last}"
    return _holding(name, chosen[0].like, time, runs)


def _holding(name: str, header: Header, time: TimeAxis, runs: list[Run]) -> Holding:
    usual = next(run.members for run in runs if run.members)
    sizes = [run.members or usual for run in runs]
    starts = np.cumsum([0, *sizes])
    run_of = np.repeat([-1 if run.failure else number for number, run in enumerate(runs)], sizes)
    place = np.concatenate([np.arange(size) for size in sizes])
    failures = [run.failure for run in runs if run.failure]
    for run, start in zip(runs, starts, strict=False):
        for member, reason in run.lacking.items():
            run_of[start + member] = -1
            failures.append(reason)
    notes = []
    if failures:
        dropped = counted(int((run_of < 0).sum()), "failed member")
        notes.append(f"Dropped {dropped}, with their parameters: {listing(failures, 5)}.")
    members = _members(name, runs, sizes, header.layout.member)
    spans, briefs = [run.spans for run in runs], [run.brief for run in runs]
    return Holding(header, time, members, spans, briefs, run_of, place, _own(runs, sizes), header.variables, notes)


def _members(name: str, runs: list[Run], sizes: list[int], dimension: str | None) -> Members:
    count = sum(sizes)
    ids = [label for run in runs if run.own is not None for label in run.own.ids or ()]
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
    good = [run.own for run in runs if run.own is not None and not run.failure]
    columns = {}
    for name in good[0].columns:
        if all(name in own.columns for own in good):
            columns[name] = np.concatenate(
                [
                    np.full(size, np.nan) if run.failure or run.own is None else run.own.columns[name]
                    for run, size in zip(runs, sizes, strict=True)
                ]
            )
    return replace(good[0], columns=columns, ids=None)


def _other_variables(header: Header, strays: list[Fault], options: ReadOptions) -> tuple[list[str], set[str]]:
    """Outputs with the same dimensions in files of their own, and the shapes of those files' names."""
    name_of = {fault.source: fault.name for fault in strays if isinstance(fault.error, NoOutputError)}
    variables, shapes = [], set()
    for source, _, held in samples(list(name_of), options):
        other = sample_header(source, held[0], options)
        axes = ("member", "time", "space")
        if other and all(getattr(other.layout, axis) == getattr(header.layout, axis) for axis in axes):
            variables += held
            shapes.add(shape_of(name_of[source]))
    return variables, shapes


def _stray_notes(strays: list[Fault], header: Header) -> list[str]:
    notes = []
    if names := [fault.name for fault in strays if isinstance(fault.error, NoOutputError)]:
        notes.append(
            f"Passed over {counted(len(names), 'file')} with no {header.layout.variable} output: {listing(names, 4)}."
        )
    if reasons := [fault.reason for fault in strays if not isinstance(fault.error, NoOutputError)]:
        notes.append(f"Passed over {counted(len(reasons), 'file')} named unlike the members: {listing(reasons, 3)}.")
    return notes
