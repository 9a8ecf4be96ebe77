"""Parameters kept as a file for each member: NetCDF, a namelist, `name value` lines, JSON, or a table of one row."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ... import limits
from ...common import Floats
from ...errors import InputError, counted, listing
from ..blobs import Blob, PathLike
from ..decoding.values import decoded
from ..finding.datasets import Source
from ..finding.names import DIGITS
from ..finding.netcdf import has_netcdf_signature
from ..finding.paths import find_files, relative_names
from .from_netcdf import entry_names, varying_entries
from .ids import is_id_name, labels_from_names, numberings
from .sides import Parameters

Entries = dict[str, tuple[list[str], Floats]]
"""Each variable's entry names, if it has them, and its values."""

LARGEST_ARRAY = 2_000
NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][+-]?\d+)?"
NAME = r"[A-Za-z_][\w%]*(?:\([\d,: ]+\))?"
ITEM = rf"(?:\d+\*)?{NUMBER}(?:_r8|_dp)?(?![\w.-])"
ASSIGNMENT = re.compile(rf"({NAME})[\"']?[ \t]*[=:][\s\[]*({ITEM}(?:[\s,]+{ITEM})*)")


def from_files(given: PathLike | Sequence[PathLike]) -> Parameters:
    paths, notes = _one_each(find_files(given))
    names = relative_names(paths)
    source = f"{names[0]} to {names[-1]}"
    contents = [_entries(path) for path in paths]
    blocks: Entries = {}
    for label in dict.fromkeys(label for content in contents for label in content):
        if lacking := [name for name, content in zip(names, contents, strict=True) if label not in content]:
            if len({content[label][1].tobytes() for content in contents if label in content}) > 1:
                raise InputError(f"{label} varies between members, but {listing(lacking, 3)} lacks it. Add it there.")
            notes.append(f"{label} is not set in {listing(lacking, 3)}, so it is not a parameter.")
        elif len({content[label][1].size for content in contents}) > 1:
            raise InputError(f"{label} has different lengths in {source}. Give the parameter files of one ensemble.")
        elif not is_id_name(label):
            values = np.stack([content[label][1] for content in contents], axis=1)  # (entries, members)
            blocks[label] = contents[0][label][0], values
    columns, remarks = varying_entries(source, blocks)
    own_numbers = numberings(names)
    columns = {name: values for name, values in columns.items() if values.tolist() not in own_numbers}
    if not columns:
        raise InputError(f"No number differs between {source}. Give each member's own parameter file.")
    return Parameters(source, columns, labels_from_names(names), notes + remarks, files=names)


def _one_each(paths: list[Path]) -> tuple[list[Path], list[str]]:
    """The members' parameter files: those named alike. Any others are passed over with a note."""
    if len(paths) < 2:
        raise InputError(
            f"--parameters found {counted(len(paths), 'file')} there. Name one table, or a file for each member."
        )
    names = relative_names(paths)
    kinds = [DIGITS.sub("#", name) for name in names]
    if Counter(kinds).most_common(1)[0][1] <= len(paths) // 10 + 1:
        kinds = [path.suffix for path in paths]
    (usual, count), *rest = Counter(kinds).most_common(2)
    if rest and 2 * rest[0][1] > count:
        raise InputError(
            f"--parameters names files of several kinds, such as {names[kinds.index(usual)]} and "
            f"{names[kinds.index(rest[0][0])]}. Give a pattern, in quotation marks, that matches one for each member."
        )
    others = [name for name, kind in zip(names, kinds, strict=True) if kind != usual]
    notes = (
        [f"Passed over among the parameter files, as named unlike the rest: {listing(others, 5)}."] if others else []
    )
    return [path for path, kind in zip(paths, kinds, strict=True) if kind == usual], notes


def _entries(path: Path) -> Entries:
    if path.is_dir() or path.suffix.lower() == ".nc" or has_netcdf_signature(path):
        with Source(path).open() as dataset:
            return {
                str(name): (
                    entry_names(dataset, str(variable.dims[0])) if variable.ndim == 1 else [],
                    np.ravel(decoded(variable)).astype(float),
                )
                for name, variable in dataset.variables.items()
                if variable.dtype.kind in "fiu" and variable.size <= LARGEST_ARRAY
            }
    text = Blob.of(path, limits.MB).data.decode("utf-8-sig", errors="replace")
    found = _settings(re.sub(r"[!#].*", "", text))
    if not found:
        raise InputError(f"{path.name} holds no parameter values. Write them as `name = value` lines, or as NetCDF.")
    counts = Counter(name for name, _ in found)
    seen: Counter[str] = Counter()
    entries: Entries = {}
    for name, values in found:
        seen[name] += 1
        entries[name if counts[name] == 1 else f"{name}_{seen[name]}"] = [], np.array(values)
    return entries


def _settings(text: str) -> list[tuple[str, list[float]]]:
    if assigned := ASSIGNMENT.findall(text):
        return [(name, _values(values)) for name, values in assigned]
    rows = [re.findall(r"[^\s,;\"']+", line) for line in text.splitlines() if line.strip()]
    numbers = [[cell for cell in row if re.fullmatch(NUMBER, cell)] for row in rows]
    if len(rows) == 2 and not numbers[0] and len(rows[0]) == len(rows[1]) == len(numbers[1]):
        return [(name, _values(cell)) for name, cell in zip(*rows, strict=True)]
    if rows == numbers:
        cells = [cell for row in rows for cell in row]
        return [(f"column {index + 1}", _values(cell)) for index, cell in enumerate(cells)]
    named = [([cell for cell in row if cell not in found], found) for row, found in zip(rows, numbers, strict=True)]
    return [(words[0], _values(" ".join(found))) for words, found in named if words and found]


def _values(text: str) -> list[float]:
    """Fortran writes three equal values as 3*0.5, and 1e-3 as 1d-3."""
    values: list[float] = []
    for times, number in re.findall(rf"(?:(\d{{1,4}})\*)?({NUMBER})(?:_r8|_dp)?", text):
        values += [float(number.lower().replace("d", "e"))] * int(times or 1)
    return values
