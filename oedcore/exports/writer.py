"""Writing a plan to a file, in the format that the file's name calls for."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path

from ..errors import InputError, listing, one_of
from ..files import atomic_write
from ..model.store import save_model
from ..planning.analysis import Analysis
from ..planning.inputs.request import Request
from ..reading.blobs import PathLike
from ..reading.finding.paths import find_sources
from .formats import saved_design, sites_csv, sites_geojson, towers_csv
from .netcdf import result_netcdf
from .report import design_report

WRITERS: dict[str, Callable[[Analysis], bytes]] = {
    "csv": sites_csv,
    "geojson": sites_geojson,
    "nc": result_netcdf,
    "html": design_report,
    "json": saved_design,
    "towers": towers_csv,
}
SUFFIXES = (".csv", ".geojson", ".nc", ".html", ".json")


def save(plan: Analysis, path: PathLike, what: str | None = None) -> None:
    kind = check_output(path, plan.request, what)
    if kind == "model":
        save_model(plan.model, path)
        return
    contents = WRITERS[kind](plan)
    with atomic_write(path) as scratch:
        scratch.write_bytes(contents)


def check_output(path: PathLike, request: Request, what: str | None = None) -> str:
    """The format to write. It refuses, before the work, a name that cannot be written or would replace an input."""
    suffix = Path(path).suffix.lower()
    if what is None and suffix not in SUFFIXES:
        raise InputError(f"Cannot tell the format of {path} from its name. End it with {listing(SUFFIXES)}.")
    if not os.path.isdir(os.path.dirname(path) or "."):
        raise InputError(f"Cannot write {path}: its folder does not exist. Create it first.")
    if os.path.exists(path) and any(os.path.exists(each) and os.path.samefile(path, each) for each in _inputs(request)):
        raise InputError(f"Writing {path} would replace an input. Choose another name.")
    return suffix[1:] if what is None else one_of(what, "export", (*WRITERS, "model"))


def _inputs(request: Request) -> Iterable[PathLike]:
    """A reopened design is not among them: it may be saved again under its own name."""
    yield from (path for item, path in request.paths.items() if item is not request.reopened)
    for origin in filter(None, (request.origin, request.against)):
        if isinstance(origin.parameters, str):
            yield origin.parameters
        if isinstance(origin.files, tuple) and origin.files:
            yield from (source.content for source in find_sources(origin.files) if isinstance(source.content, Path))
