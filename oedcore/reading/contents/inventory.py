"""What the files of an ensemble hold together, and whether they agree with each other."""

from collections import Counter

import numpy as np

from ...errors import InputError
from ...geometry import wrap_longitude
from ..decoding.timeaxis import TimeAxis
from ..finding.datasets import Source
from .headers import Header, ReadOptions, read_header

ROUND_OFF_DEGREES = 1e-3


def read_headers(sources: list[Source], options: ReadOptions) -> list[Header | str]:
    """Each file's header, or the reason why that member failed."""
    if len(sources) == 1:
        return [read_header(sources[0], options, alone=True)]
    headers: list[Header | str] = []
    first: tuple[Source, Header] | None = None
    for source in sources:
        try:
            header = read_header(source, options, alone=False)
        except InputError as error:
            headers.append(str(error).split(". ")[0])
            failure = error
            continue
        first = first or (source, header)
        _check_same_place(*first, source, header)
        header.grid, header.cover = first[1].grid, first[1].cover  # one copy serves for all
        headers.append(header)
    lengths = Counter(len(header.time) for header in headers if isinstance(header, Header))
    if 2 * lengths.total() <= len(sources):
        raise failure
    usual = max(lengths, key=lambda steps: (lengths[steps], steps))
    complete = next(h for h in headers if isinstance(h, Header) and len(h.time) == usual)
    for index, (source, found) in enumerate(zip(sources, headers, strict=True)):
        if isinstance(found, Header) and len(found.time) < usual:
            headers[index] = f"{source.name} stops after {len(found.time)} of {usual} time steps"
        elif isinstance(found, Header) and not _same_times(found.time, complete.time):
            raise InputError(
                f"{source.name} covers other times ({found.time.description}) than {complete.parameters.source} "
                f"({complete.time.description}). Each file must be one member over the same period."
            )
    return headers


def _same_times(one: TimeAxis, other: TimeAxis) -> bool:
    return np.array_equal(one.year, other.year) and np.array_equal(one.month, other.month)


def _check_same_place(first_source: Source, first: Header, source: Source, header: Header) -> None:
    def agree() -> bool:
        apart = np.abs([first.grid.lat - header.grid.lat, wrap_longitude(first.grid.lon - header.grid.lon)])
        return not (apart > ROUND_OFF_DEGREES).any()

    if header.layout != first.layout or len(header.grid) != len(first.grid) or not agree():
        raise InputError(
            f"{source.name} is on another grid, or has other dimensions, than {first_source.name}. "
            "Give only the members' files, all on one grid."
        )
    if header.attrs["units"] != first.attrs["units"]:
        raise InputError(
            f"{source.name} is in {header.attrs['units']!r}, but {first_source.name} is in {first.attrs['units']!r}. "
            "Convert them to the same units."
        )
    if first.cover is not None and header.cover is not None and not np.allclose(first.cover, header.cover, atol=1e-5):
        raise InputError(f"{source.name} has other plant cover than {first_source.name}. Give members of one ensemble.")
