"""A first look at many files: which variables they hold, and each one's header or fault."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...errors import InputError, PassingError, counted, listing
from ...geometry import wrap_longitude
from ..decoding.timeaxis import TimeAxis
from ..decoding.variables import NoOutputError
from ..finding.datasets import Source
from ..finding.names import is_state, shape_of
from ..finding.paths import relative_names
from ..pairing.sides import Parameters
from ..units import same_units
from .headers import Header, ReadOptions, output_variables, read_header
from .twins import twin_key

ROUND_OFF_DEGREES = 1e-3
MOST_SAMPLED = 200
"""How many kinds of file are looked into to list the variables."""


@dataclass(frozen=True, eq=False, slots=True)
class OutputFile:
    """The little that is kept of each file that holds the variable."""

    source: Source
    name: str
    template: Header
    """The header of the first file with the same dimensions, grid and units."""
    members: int
    time: TimeAxis
    parameters: Parameters


@dataclass(frozen=True, eq=False, slots=True)
class UnreadFile:
    """A file that could not be read, or does not hold the variable."""

    source: Source
    name: str
    error: InputError

    @property
    def reason(self) -> str:
        """The error's first sentence, with the file's folder if that tells it from others."""
        return str(self.error).split(". ")[0].replace(self.name.rpartition("/")[2], self.name, 1)


def _names_of(sources: Sequence[Source]) -> list[str]:
    paths = [source.content for source in sources if isinstance(source.content, Path)]
    return relative_names(paths) if paths else [source.name for source in sources]


def survey(sources: Sequence[Source], options: ReadOptions) -> tuple[list[OutputFile], list[UnreadFile]]:
    """Read every header, and return the files that hold the variable and those that do not."""
    entries: list[OutputFile] = []
    faults = []
    known: list[Header] = []
    twins: dict[bytes, OutputFile] = {}
    for source, name in zip(sources, _names_of(sources), strict=True):
        if is_state(name):
            faults.append(
                UnreadFile(source, name, NoOutputError(f"{name} is a restart or input file. Give the history files."))
            )
            continue
        key = _key(source, entries[-1].template) if entries else None
        if key in twins:
            entries.append(replace(twins[key], source=source, name=name))
            continue
        try:
            header = read_header(source, options, alone=False)
        except PassingError:
            raise
        except InputError as error:
            faults.append(UnreadFile(source, name, _bare(error)))
            continue
        template = next((each for each in known[:4] + known[4:][-12:] if difference(each, header) is None), None)
        if template is None:
            known.append(header)
        entries.append(OutputFile(source, name, template or header, header.members, header.time, header.parameters))
        if key is not None and len(entries) > 1 and template is entries[-2].template:
            twins[key] = entries[-1]
    return entries, faults


def _key(source: Source, template: Header) -> bytes | None:
    """A file's twin key. Output by patch has none, as the patches' places and weights may be among its outputs."""
    layout = template.layout
    if layout.patches or layout.shares:
        return None
    return twin_key(source, layout, set(template.variables) - {layout.lat, layout.lon})


def _bare(error: InputError) -> InputError:
    """Strip an error of its traceback, whose frames would keep the file's contents in memory."""
    error.__cause__ = error.__context__ = None
    return error.with_traceback(None)


def difference(first: Header, other: Header, first_name: str = "") -> tuple[str, str] | None:
    """Why the other file cannot be of one ensemble with the first, and the remedy. None if it can."""
    if other.layout != first.layout or len(other.grid) != len(first.grid) or not _same_places(first, other):
        reason = f"is on another grid, or has other dimensions, than {first_name}"
        return reason, "Give only the members' files, all on one grid."
    if not same_units(units := other.attrs["units"], first.attrs["units"]):
        return f"is in {units!r}, but {first_name} is in {first.attrs['units']!r}", "Convert them to the same units."
    if first.cover is None or other.cover is None or first.cover is other.cover:
        return None
    if not np.allclose(first.cover, other.cover, atol=1e-5):
        return f"has other plant cover than {first_name}", "Give members of one ensemble."
    return None


def check_alike(first: OutputFile, files: Iterable[OutputFile]) -> None:
    """Refuse any file whose grid, dimensions, units or plant cover differ from the first's."""
    for file in files:
        if file.template is not first.template and (found := difference(first.template, file.template, first.name)):
            reason, remedy = found
            raise InputError(f"{file.name} {reason}. {remedy}")


def passed_over(names: Sequence[str], why: str, most: int = 4) -> str:
    return f"Passed over {counted(len(names), 'file')} {why}: {listing(names, most)}."


def _same_places(first: Header, other: Header) -> bool:
    if first.grid is other.grid:
        return True
    apart = np.abs([first.grid.lat - other.grid.lat, wrap_longitude(first.grid.lon - other.grid.lon)])
    return not (apart > ROUND_OFF_DEGREES).any()


def samples(sources: Sequence[Source], options: ReadOptions) -> Iterator[tuple[Source, int, list[str]]]:
    """Look into one file of each series that is named alike, the longest series first.

    Yield that file, the number in its series, and its variables.
    """
    series = defaultdict(list)
    for source, name in zip(sources, _names_of(sources), strict=True):
        if not is_state(name):
            series[shape_of(name)].append(source)
    for alike in sorted(series.values(), key=len, reverse=True)[:MOST_SAMPLED]:
        for source in dict.fromkeys([alike[0], alike[-1], alike[len(alike) // 2]]):
            try:
                variables = output_variables(source, options.dims)
            except PassingError:
                raise
            except InputError:
                continue
            if variables:
                yield source, len(alike), variables
                break


def sample_header(source: Source, variable: str, options: ReadOptions) -> Header | None:
    try:
        return read_header(source, replace(options, variable=variable), alone=False)
    except PassingError:
        raise
    except InputError:
        return None


def default_variable(sources: Sequence[Source], options: ReadOptions) -> str | None:
    """`gpp`, or the only output that the bulk of the files hold. Maps with no time or member count last."""
    found = []
    for source, count, variables in samples(sources, options):
        if gpp := [name for name in variables if name.rpartition("/")[2].lower() == "gpp"]:
            return "gpp" if "/" not in gpp[0] else gpp[0]
        found.append((source, count, variables))
    changing: Counter[str] = Counter()
    static: Counter[str] = Counter()
    for source, count, variables in found:
        header = sample_header(source, variables[0], options)
        is_static = header is not None and header.layout.time is None and header.layout.member is None
        (static if is_static else changing).update(dict.fromkeys(variables, count))
    files = changing if 4 * max(changing.values(), default=0) >= max(static.values(), default=0) else static
    choices = [name for name, count in files.items() if 2 * count >= max(files.values())]
    if len(choices) > 1:
        raise InputError(
            f"The files have several output variables. Choose one with --variable: {listing(choices, 20)}."
        )
    return choices[0] if choices else None


def variable_names(
    sources: Sequence[Source], wanted: str | Sequence[str] | None, options: ReadOptions
) -> list[str | None]:
    """Commas separate names, unless a file has a variable with the comma in its name."""
    if wanted is None:
        return [None]
    items = [wanted] if isinstance(wanted, str) else wanted
    if not isinstance(items, list | tuple) or not all(isinstance(item, str) for item in items):
        raise InputError(f"--variable must be a name or a list of names, not {wanted!r}.")
    names: list[str | None] = []
    for item in items:
        parts = item.split(",")
        real = {name.lower() for *_, held in samples(sources, options) for name in held} if len(parts) > 1 else set()
        while parts:
            length = next((n for n in range(len(parts), 1, -1) if ",".join(parts[:n]).strip().lower() in real), 1)
            name, parts = ",".join(parts[:length]), parts[length:]
            names.append(name.strip() if "," in item else name)
    if not names or "" in names:
        raise InputError(f"--variable {wanted!r} lacks a name. Give one, or several with commas between.")
    return names
