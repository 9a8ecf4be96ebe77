"""What a file's name says about it, by the conventions of common models."""

import re

DIGITS = re.compile(r"[0-9]{1,18}")
STREAM = re.compile(r"(?<=\.)(?:h\d{1,2}[ai]?|hi)(?=\.)|^(?:wrf|aux)[a-z]+\d*_d\d\d")
"""A history stream of CLM or ELM, or a domain of WRF."""
STATE = re.compile(r"\.(?:r|rh\d{1,2}[ai]?|rs|i)\.\d{4,}-\d\d-\d\d|\.dump\.|(?:^|/)wrf(?:rst|input|bdy|lowinp)_")
"""Restart, initial and boundary files."""
ASIDE = re.compile(
    r"(ens|tim|time|year|mon|fld)?(means?|avg|average|median|std|stdev|stddev|sd|variance|spread|stats?|summary|pctl)"
    r"|ens(min|max|var|sum)|clim(atology|o)|spin(up)?|backup|bak|old|copy|tmp|failed|crashed|trash"
)
"""Words that mark a summary of the members, a spin-up or a spare copy."""


def stream_of(name: str) -> str:
    return " ".join(STREAM.findall(name.rpartition("/")[2]))


def shape_of(name: str) -> str:
    """What the files of one series have in common: the name without its numbers, and the stream."""
    return f"{DIGITS.sub('#', name)} {stream_of(name)}"


def is_state(name: str) -> bool:
    return STATE.search(name) is not None


def words_of(name: str) -> set[str]:
    return set(re.findall(r"[a-z]+", name.lower()))
