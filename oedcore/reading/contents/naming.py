"""What the names of several models' files say: which are of one run, and which runs are of one model."""

import re
from collections import Counter
from collections.abc import Sequence

from .survey import Entry

SEPARATOR = r"[_/ ]+|\.(?!\d)|(?<!\d)\.|-(?=r\d+i\d+p\d+|(?:run|mem|member|ens)\d+)"
SUFFIX = r"(?i)\.(nc4?|cdf|netcdf|zarr)$"
DATE = r"(?<![0-9])(\d{4})(?:-?\d\d){0,3}(?:-\d{5})?(?![0-9])"
VERSION = r"(?<=/)(v\d{8}|latest)/"
EXPERIMENT = r"(esm-)?(hist(orical)?|ssp\d+|rcp\d+)"
PERIOD = rf"(?i)(?<![a-z])({EXPERIMENT}|(part|chunk|seg(ment)?)[-_]?\d+)(?![a-z])"
"""Words for a stretch of one run."""
RUN = rf"(?i)(s\d{{4}}-)?r\d+(i\d+p\d+(f\d+)?)?|(run|mem|member|ens|e|s)?-?\d+|{EXPERIMENT}|picontrol"
"""Parts of a name that tell runs of a model apart, and not models."""
UNTELLING = r"(?i)g[nrm]\d?|[a-z]{0,2}(mon|day|yr)|monthly|annual|yearly|daily|run|mem|member|ens|to|-*"


def without_dates(entry: Entry) -> str:
    """A file's name less its suffix, a version's folder, and any date in the years that it holds."""
    name = re.sub(VERSION, "", re.sub(SUFFIX, "", entry.name))
    if not entry.time.is_dated:
        return name
    first, last = entry.time.year.min(), entry.time.year.max()
    slack = 1 if len(entry.time) > 1 or first > 1000 else 0
    return re.sub(DATE, lambda date: "" if first - slack <= int(date[1]) <= last + slack else date[0], name)


def without_period(entry: Entry) -> str:
    return re.sub(PERIOD, "", without_dates(entry))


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
    runs = Counter(models)
    names = []
    for own, model in zip(parts, models, strict=True):
        run = [part for part in own if part not in shared and re.fullmatch(RUN, part)] if runs[model] > 1 else []
        names.append(" ".join([model, *run]) if model else "_".join(own))
    repeats = Counter(names)
    names = [name if name and repeats[name] == 1 else path for name, path in zip(names, paths, strict=True)]
    return names, [model or name for model, name in zip(models, names, strict=True)]
