"""What the names of several models' files say: which are of one run, and which runs are of one model."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import pairwise

import numpy as np

from ...common import Ints
from ...errors import listing
from ..finding.names import ASIDE, stream_of, words_of
from ..finding.paths import natural_key
from .streams import SEEM_SPARE
from .survey import OutputFile, passed_over
from .time_splits import member_keys
from .timeline import MONTHS

SEPARATOR = r"[_/ ]+|\.(?!\d)|(?<!\d)\.|-(?=r\d+i\d+p\d+|(?:run|mem|member|ens)\d+)"
SUFFIX = r"(?i)\.(nc4?|cdf|netcdf|zarr)$"
DATE = r"(?<![0-9])(\d{4})(?:-?\d\d){0,3}(?:-\d{5})?(?![0-9]|-r\d+i)"
"""But not a forecast's start, as in `s2004-r1i1p1f1`, which names the run."""
VERSION = r"(?<=/)(v\d{8}|latest)/"
EXPERIMENT = r"(esm-)?(hist(orical)?|ssp\d+|rcp\d+)"
PERIOD = rf"(?i)(?<![a-z])({EXPERIMENT}|(part|chunk|seg(ment)?)[-_]?\d+)(?![a-z])"
"""Words for a stretch of one run."""
VARIANT = r"r\d+i\d+p\d+"
RUN = rf"(?i)(s\d{{4}}-)?r\d+(i\d+p\d+(f\d+)?)?|(run|mem|member|ens|e|s)?-?\d+|{EXPERIMENT}|picontrol"
"""Parts of a name that tell runs of a model apart, and not models."""
FORM = r"g[nrm]\d?|[a-z]{0,3}(mon|day|yr)|[136]hr|monthly|annual|ann|yearly|daily"
"""CMIP's labels of grids and tables, and other words for a time step."""
UNTELLING = rf"(?i){FORM}|run|mem|member|ens|to|-*"


def without_extras(entries: list[OutputFile], notes: list[str]) -> list[OutputFile]:
    """Drop further history streams, the few files whose names call them summaries or copies, and spare forms."""
    streams = sorted({stream_of(entry.name) for entry in entries} - {""})
    if len(streams) > 1:
        entries = [entry for entry in entries if stream_of(entry.name) in ("", streams[0])]
        notes.append(f"Read the stream {streams[0]}; to read {listing(streams[1:])}, name its files with a pattern.")
    words = [words_of(entry.name) for entry in entries]
    rare = {
        word for word in set().union(*words) if ASIDE.fullmatch(word) and 2 * sum(word in w for w in words) < len(words)
    }
    aside = [entry for entry, own in zip(entries, words, strict=True) if own & rare]
    if 0 < len(aside) < len(entries):
        notes.append(passed_over([entry.name for entry in aside], SEEM_SPARE))
        entries = [entry for entry in entries if entry not in aside]
    return _in_one_form(entries, notes)


def _in_one_form(entries: list[OutputFile], notes: list[str]) -> list[OutputFile]:
    """A run that was downloaded with several time steps or grids is read once: monthly, and on its native grid."""
    forms: dict[tuple[str, ...], dict[tuple[str, ...], list[OutputFile]]] = defaultdict(lambda: defaultdict(list))
    for entry in entries:
        folder, _, name = _without_dates(entry).rpartition("/")
        name = name if re.search(VARIANT, name) else f"{folder}/{name}"  # a CMIP name says all, wherever the file is
        parts = [part for part in re.split(SEPARATOR, name) if part.strip("-")]
        form = tuple(part for part in parts if re.fullmatch(FORM, part, re.IGNORECASE))
        forms[tuple(part for part in parts if part not in form)][form].append(entry)
    spare: dict[OutputFile, None] = {}
    for own in forms.values():
        best = own[max(own, key=lambda form: (any("mon" in part.lower() for part in form), "gn" in form))][0]
        spare |= {entry: None for files in own.values() if _differ_in_form(files[0], best) for entry in files}
    if spare:
        note = passed_over(
            [entry.source.name for entry in spare], "named as the same runs with another step or grid", 2
        )
        notes.append(f"{note} To read those, name them with a pattern.")
    return [entry for entry in entries if entry not in spare]


def _differ_in_form(one: OutputFile, other: OutputFile) -> bool:
    steps = [np.median(entry.time.days) for entry in (one, other)]
    return len(one.template.grid) != len(other.template.grid) or bool(max(steps) > 2 * min(steps))


def find_runs(entries: list[OutputFile], by_years: bool) -> dict[str, list[OutputFile]]:
    """The files of each run, by a name for it.

    Files are of one run if their names differ only in dates. If those runs have no year in common, files that follow
    one another are tried too: such as a historical run and a scenario, and then any on one grid.
    """
    plain = _grouped(entries, _without_dates)
    if _share_a_year(plain) or by_years or not all(entry.time.is_dated for entry in entries):
        return plain
    by_grid = defaultdict(list)
    for entry in entries:
        by_grid[id(entry.template)].append(entry)
    first_of: dict[OutputFile, str] = {}
    for alike in by_grid.values():
        keys = member_keys(alike, [12 * int(entry.time.year[0]) + int(entry.time.month[0]) for entry in alike], [])[0]
        firsts: dict[str | None, str] = {}
        first_of |= {
            entry: firsts.setdefault(key, _without_dates(entry)) for entry, key in zip(alike, keys, strict=True)
        }
    for key_of in (_without_period, first_of.__getitem__):
        joined = _grouped(entries, key_of)
        if _share_a_year(joined) and all(map(_follow_on, joined.values())):
            return joined
    return plain


def _grouped(entries: list[OutputFile], key_of: Callable[[OutputFile], str]) -> dict[str, list[OutputFile]]:
    groups = defaultdict(list)
    for entry in entries:
        groups[key_of(entry)].append(entry)
    return {key: groups[key] for key in sorted(groups, key=natural_key)}


def _share_a_year(runs: dict[str, list[OutputFile]]) -> bool:
    """A run's stub of a year does not count: some scenarios start in the December that ends the historical run."""
    covered = []
    for files in runs.values():
        years, months = np.unique(_months(files) // MONTHS, return_counts=True)
        covered.append(years[2 * months > months.max()])
    return len(reduce(np.intersect1d, covered)) > 0


def _follow_on(files: list[OutputFile]) -> bool:
    """Whether these files leave out no year, and no month is in two that are named differently but for dates."""
    spans = sorted((file.time.year.min(), file.time.year.max()) for file in files)
    months = np.concatenate([_months(alike) for alike in _grouped(files, _without_dates).values()])
    no_gaps = all(later[0] <= earlier[1] + 1 for earlier, later in pairwise(spans))
    return no_gaps and len(np.unique(months)) == len(months)


def _months(files: list[OutputFile]) -> Ints:
    return np.unique(np.concatenate([MONTHS * file.time.year + file.time.month for file in files]))


def _without_dates(entry: OutputFile) -> str:
    """A file's name less its suffix, a version's folder, and any date in the years that it holds."""
    name = re.sub(VERSION, "", re.sub(SUFFIX, "", entry.name))
    if not entry.time.is_dated:
        return name
    first, last = entry.time.year.min(), entry.time.year.max()
    slack = 1 if len(entry.time) > 1 or first > 1000 else 0
    return re.sub(DATE, lambda date: "" if first - slack <= int(date[1]) <= last + slack else date[0], name)


def _without_period(entry: OutputFile) -> str:
    return re.sub(PERIOD, "", _without_dates(entry))


def name_runs(paths: Sequence[str], stated: Sequence[str], variable: str) -> tuple[list[str], list[str]]:
    """A name for each run, and that of its model, from what differs between their paths.

    `stated` is what each file's attributes call its model. It is believed if the path has it too.
    """
    parts = [
        [
            part.strip("-")
            for part in dict.fromkeys(re.split(SEPARATOR, path))
            if part.lower() != variable.lower() and not re.fullmatch(UNTELLING, part)
        ]
        for path in paths
    ]
    shared = set(parts[0]).intersection(*parts) if len(paths) > 1 else set()
    models = []
    for path, own, said in zip(paths, parts, stated, strict=True):
        telling = [part for part in own if part not in shared and not re.fullmatch(RUN, part)]
        is_believed = said in own or (said and len(paths) == 1) or (said and said in path and not telling)
        models.append(said if is_believed else "_".join(telling))
    alike: dict[str, set[str]] = {}
    for own, model in zip(parts, models, strict=True):
        alike[model] = alike.get(model, set(own)) & set(own)
    names = []
    for own, model in zip(parts, models, strict=True):
        names.append(" ".join([model, *(part for part in own if part not in alike[model])]) if model else "_".join(own))
    repeats = Counter(names)
    names = [name if name and repeats[name] == 1 else path for name, path in zip(names, paths, strict=True)]
    return names, [model or name for model, name in zip(models, names, strict=True)]
