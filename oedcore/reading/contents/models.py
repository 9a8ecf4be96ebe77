"""Ensembles without parameters: runs of several models, each with its own header and dates; or their years."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import reduce
from itertools import pairwise

import numpy as np

from ...errors import InputError, counted, listing
from ...notes import Kind, Note, warning
from ..decoding.outputs import NoOutputError
from ..finding.datasets import Source
from ..finding.fixed import fixed_files
from ..finding.names import ASIDE, stream_of, words_of
from ..finding.paths import natural_key
from ..pairing.ids import numberings
from ..pairing.sides import Members, Parameters
from .grouping import member_keys
from .headers import Header, ReadOptions, read_header
from .holding import Holding, ModelRun
from .naming import name_runs, without_dates, without_period
from .splicing import one_run
from .survey import Entry, Fault

YEARS_NOTE = "Years show variability, not how wrong the model is. Allow for that with --model-error."


@dataclass(frozen=True)
class Membership:
    """What an ensemble's members are. Plain values, so that it can be saved as JSON."""

    kind: str = "parameters"
    """`parameters`, `models` or `years`."""
    names: tuple[str, ...] = ()
    groups: tuple[str, ...] = ()
    """A label for each member. Those that share one, such as a model's runs, are left out together."""

    def at(self, members: Iterable[int]) -> "Membership":
        members = list(members)
        return Membership(self.kind, *(tuple(labels[each] for each in members) for labels in (self.names, self.groups)))


def have_parameters(entries: list[Entry]) -> bool:
    """Whether most members have a number of their own, and it differs between them."""
    values: dict[str, list[float]] = defaultdict(list)
    for entry in entries:
        for name, column in entry.own.columns.items():
            values[name] += column.tolist()
    members = sum(entry.members for entry in entries)
    return any(2 * len(each) > members and len(set(each)) > 1 for each in values.values())


def hold_models(entries: list[Entry], faults: list[Fault], options: ReadOptions) -> Holding:
    notes: list[str] = []
    strays = [fault.source for fault in faults if isinstance(fault.error, NoOutputError)]
    groups = _runs(_without_extras(entries, notes), options.years)
    headers = [_header(files[0].source, strays, options) for files in groups.values()]
    variable = headers[0].layout.variable
    stated = [header.attrs.get("source_id") or header.attrs.get("model_id") or "" for header in headers]
    models, runs, labels = [], [], []
    for files, header, name, model in zip(
        groups.values(), headers, *name_runs(list(groups), stated, variable), strict=True
    ):
        run, time = one_run(name, files, notes)
        models.append(ModelRun(name, model, header, time))
        runs.append(run)
        ids = run.own.ids if run.own and run.own.ids else range(1, run.members + 1)
        labels += [name] if run.members == 1 else [f"{name} {each}" for each in ids]

    run_of = np.concatenate(
        [[-1 if place in run.lacking else number for place in range(run.members)] for number, run in enumerate(runs)]
    )
    place = np.concatenate([np.arange(run.members) for run in runs])
    if lacking := [reason for run in runs for reason in run.lacking.values()]:
        notes.append(f"Dropped {counted(len(lacking), 'member')}: {listing(lacking, 5)}.")
    notes += _fault_notes(faults, {each.content for header in headers for each in header.areas.fixed_files}, variable)
    if options.years and have_parameters(entries):
        notes.append("The files' parameters were left out, as years are the members.")
    name = listing(dict.fromkeys(model.model for model in models), 3)
    paths = [run.path for run in runs] if len(runs) == len(labels) else None
    members = Members(name, len(labels), labels, numberings(labels), paths, paths is not None)
    spans, briefs, own = [run.spans for run in runs], [run.brief for run in runs], Parameters(name, {})
    first = models[0]
    return Holding(
        first.header, first.time, members, spans, briefs, run_of, place, own, first.header.variables, notes, models
    )


def split_years(holding: Holding) -> Holding:
    """With each whole calendar year of each member as a member."""
    assert holding.models is not None
    notes, partial = list(holding.notes), []
    whole = [run.time.whole_years() for run in holding.models]
    for run, years in zip(holding.models, whole, strict=True):
        if run.time.doubt:
            raise InputError(f"The years of {run.name} cannot be told apart. {run.time.doubt}")
        if len(years) == 0:
            raise InputError(
                f"--members years needs whole calendar years, and {run.name} has {run.time.description}. "
                "Give a longer run, or leave the option out."
            )
        partial += [f"{run.name} {year}" for year in np.setdiff1d(run.time.year, years)]
    if partial:
        notes.append(f"Left out, as not whole years: {listing(partial, 5)}.")
    pairs = [(member, year) for member, run in enumerate(holding.run) if run >= 0 for year in whole[run]]
    member, year = np.array(pairs).T
    if len(pairs) < 2:
        raise InputError(
            f"{holding.members.name} has one whole year, and --members years needs more. Give a longer run."
        )
    several = holding.members.count > 1
    names = holding.members.labels or [str(each + 1) for each in range(holding.members.count)]
    labels = [f"{names[each]} {own}" if several else str(own) for each, own in pairs]
    notes.append(Note(f"Each whole year is a member: {len(pairs):,} in all. {YEARS_NOTE}", Kind.MEMBERS))
    members = Members(holding.members.name, len(labels), labels, numberings(labels))
    return replace(
        holding,
        members=members,
        run=holding.run[member],
        place=holding.place[member],
        years=year,
        own=Parameters(members.name, {}),
        notes=notes,
    )


def membership_of(holding: Holding, kept: list[int], names: list[str], has_parameters: bool) -> Membership:
    """Runs are grouped by model, if there are several. So are years, if there are three; or else in five stretches."""
    if has_parameters:
        return Membership("parameters", tuple(names), tuple(names))
    if holding.models is None:  # the members' ids may name their models
        groups = name_runs(names, [""] * len(names), "")[1]
    else:
        groups = [holding.models[run].model for run in holding.run[kept]]
    if holding.years is None:
        return Membership("models", tuple(names), tuple(groups if len(set(groups)) > 1 else names))
    if len(set(groups)) < 3:
        years = holding.years[kept]
        label_of = {
            year: "-".join(dict.fromkeys(map(str, (stretch[0], stretch[-1]))))
            for stretch in np.array_split(np.unique(years), 5)
            for year in stretch
        }
        groups = [label_of[year] for year in years] if len(label_of) > 1 else names
    return Membership("years", tuple(names), tuple(groups))


def _header(source: Source, strays: list[Source], options: ReadOptions) -> Header:
    """With the fixed files that lie beside this run, or are named most like it."""
    return read_header(
        source, replace(options, fixed_files=tuple(map(Source, fixed_files([source, *strays])))), alone=False
    )


def _without_extras(entries: list[Entry], notes: list[str]) -> list[Entry]:
    """Without a model's further history streams, and a few files whose names call them summaries or copies."""
    streams = sorted({stream_of(entry.name) for entry in entries} - {""})
    if len(streams) > 1:
        entries = [entry for entry in entries if stream_of(entry.name) in ("", streams[0])]
        notes.append(f"Read the stream {streams[0]}; to read {listing(streams[1:])}, name its files with a pattern.")
    words = [words_of(entry.name) for entry in entries]
    rare = {
        word for word in set().union(*words) if ASIDE.fullmatch(word) and 2 * sum(word in w for w in words) < len(words)
    }
    if aside := [entry for entry, own in zip(entries, words, strict=True) if own & rare]:
        if len(aside) == len(entries):
            return entries
        names = listing((entry.name for entry in aside), 4)
        notes.append(
            f"Passed over {counted(len(aside), 'file')} that seem to be summaries, spin-ups or copies: {names}."
        )
    return [entry for entry in entries if entry not in aside]


def _runs(entries: list[Entry], by_years: bool) -> dict[str, list[Entry]]:
    """The files of each run, by a name for it.

    Files are of one run if their names differ only in dates. If those runs have no year in common, files that follow
    one another are tried too: such as a historical run and a scenario, and then any on one grid.
    """
    plain = _grouped(entries, without_dates)
    if _share_a_year(plain) or by_years or not all(entry.time.is_dated for entry in entries):
        return plain
    by_grid = defaultdict(list)
    for entry in entries:
        by_grid[id(entry.like)].append(entry)
    first_of: dict[Entry, str] = {}
    for alike in by_grid.values():
        keys = member_keys(alike, [12 * int(entry.time.year[0]) + int(entry.time.month[0]) for entry in alike], [])[0]
        firsts: dict[str | None, str] = {}
        first_of |= {
            entry: firsts.setdefault(key, without_dates(entry)) for entry, key in zip(alike, keys, strict=True)
        }
    for key_of in (without_period, first_of.__getitem__):
        joined = _grouped(entries, key_of)
        if _share_a_year(joined) and all(map(_follow_on, joined.values())):
            return joined
    return plain


def _grouped(entries: list[Entry], key_of: Callable[[Entry], str]) -> dict[str, list[Entry]]:
    groups = defaultdict(list)
    for entry in entries:
        groups[key_of(entry)].append(entry)
    return {key: groups[key] for key in sorted(groups, key=natural_key)}


def _share_a_year(runs: dict[str, list[Entry]]) -> bool:
    years = [np.concatenate([file.time.year for file in files]) for files in runs.values()]
    return len(reduce(np.intersect1d, years)) > 0


def _follow_on(files: list[Entry]) -> bool:
    spans = sorted((file.time.year.min(), file.time.year.max()) for file in files)
    months = np.concatenate([np.unique(13 * file.time.year + file.time.month) for file in files])
    no_gaps = all(later[0] <= earlier[1] + 1 for earlier, later in pairwise(spans))
    return no_gaps and len(np.unique(months)) == len(months)


def _fault_notes(faults: list[Fault], fixed: set[object], variable: str) -> list[str]:
    notes = []
    others = [fault for fault in faults if isinstance(fault.error, NoOutputError)]
    if names := [fault.name for fault in others if fault.source.content not in fixed]:
        notes.append(f"Passed over {counted(len(names), 'file')} with no {variable} output: {listing(names, 4)}.")
    if reasons := [fault.reason for fault in faults if fault not in others]:
        notes.append(
            warning(
                f"left out {counted(len(reasons), 'file')} that could not be read: {listing(reasons, 4)}.", Kind.MEMBERS
            )
        )
    return notes
