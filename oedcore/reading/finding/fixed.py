"""Fixed files beside a model's output: those whose names promise cell areas or fractions, such as CMIP's sftlf."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from .datasets import Source
from .paths import SUFFIXES

QUANTITY = (
    r"(?i)(?<![a-z])(sftlf|areacell[ar]?|(grid|cell|land)?_?area(_?frac(tion)?)?|land_?(frac(tion)?|mask)|contfrac"
    r"|(?-i:[a-z][A-Za-z0-9]*Frac(Lut)?|fracLut)|^domain(?=[._])(?![._]ocn)|^(grid|static|fixed|lsm)(?=\.))(?![a-z])"
)
NO_MODEL = r"[a-z]?fx|[a-z]{1,2}(mon|yr)|g[nr]\d?|s\d|r\d+i\d+p\d+(f\d+)?|[\d-]*|grid|fixed|static|nc4?|cdf|netcdf"
"""Parts of a file's name that do not say which model it is of."""
FIXED_FOLDERS = ("fx", "sftlf", "areacella")
MOST_FOLDERS, MOST_FILES = 3, 12


def fixed_files(sources: Sequence[Source]) -> list[Path]:
    """The fixed files among the sources and in the folders around them, chosen by name alone.

    Those named most like the output come first.
    """
    paths = [source.content for source in sources if isinstance(source.content, Path)]
    outputs = [path for path in paths if not is_fixed(path.name)] or paths
    found = set(paths) - set(outputs)
    for folder in _folders(outputs) if outputs else ():
        with suppress(OSError):
            found |= {folder / name for name in os.listdir(folder) if is_fixed(name)}
    if not (found := found - set(outputs)):
        return []
    words = set(_parts(outputs[0].name))
    ranked = sorted(sorted(found, reverse=True), key=lambda path: -len(words & set(_parts(path.name))))
    return ranked[:MOST_FILES]


def _folders(outputs: list[Path]) -> set[Path]:
    """The first few of the outputs' own, the one that holds them all, and those where CMIP's are usually put."""
    own = list(dict.fromkeys(path.parent for path in outputs))
    folders = set(own[:MOST_FOLDERS])
    with suppress(ValueError):  # on several drives
        folders.add(Path(os.path.commonpath(own)))
    for folder in list(folders):
        folders |= {folder / name for name in FIXED_FOLDERS}
        if folder.name.lower() in _parts(outputs[0].name):  # sorted by table or by variable: Lmon/ beside fx/
            folders |= {folder.parent / name for name in FIXED_FOLDERS}
        if re.fullmatch(r"v\d{8}|latest", folder.name) and len(folder.parents) > 3:  # table/variable/grid/version
            folders.update(folder.parents[3].glob(f"fx/*/{folder.parent.name}/*"))
    return folders


def is_of_model(fixed: Path, output: Path, model: str) -> bool:
    """Whether a fixed file's name names no model, or the output's. `model` is what the output's attributes call it."""
    if fixed.name.startswith("domain"):  # named for its grid
        return True
    own = [part for part in _parts(re.sub(QUANTITY, "", fixed.name)) if not re.fullmatch(NO_MODEL, part)]
    return not own or own[0] in (*_parts(output.name), *_parts(output.parent.name), *_parts(model))


def is_fixed(name: str) -> bool:
    return name.lower().endswith(SUFFIXES) and not name.startswith(".") and re.search(QUANTITY, name) is not None


def _parts(name: str) -> list[str]:
    return re.split(r"[_. ]+", name.lower())
