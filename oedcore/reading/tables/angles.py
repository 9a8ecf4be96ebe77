"""One cell's angle: decimals, or degrees, minutes and seconds, with a sign or a hemisphere."""

import re
from typing import NamedTuple

from .reader import tidy
from .vocabulary import side_of

DECIMAL = re.compile(r"([+-]?)(\d+(?:\.\d*)?(?:e[+-]?\d+)?|\.\d+)", re.ASCII | re.IGNORECASE)
ANGLE = re.compile(
    r"""(?P<before>[^\W\d_][^\d+-]*?)?\s*(?P<sign>[+-])?\s*(?P<degrees>[0-9]+(?:\.[0-9]*)?(?:e[+-]?[0-9]+)?|\.[0-9]+)
    \s*(?:°|deg(?:rees?)?\.?|[d*:度]|[o-](?=\s*[0-9])|o(?=\s*[nsew]$))?
    (?:(?<![0-9.])\s*(?P<minutes>[0-9]+(?:\.[0-9]+)?)\s*(?:['′’:分]|(?P<lettered>min|m)|-(?=[0-9]))?
        (?:(?<![0-9])\s*(?P<seconds>[0-9]+(?:\.[0-9]+)?)\s*(?:["”'′’秒]+|sec|(?(lettered)s))?)?
    )?
    \s*(?P<after>[^\W\d_]\D*|\([^\d)]+\))?""",
    re.VERBOSE | re.IGNORECASE,
)
LONGEST = 60


class Angle(NamedTuple):
    size: float
    sign: str
    side: str
    """As written: "+" or "-", and N, S, E, W or O. Either may be empty."""


def read_angle(cell: str) -> Angle | None:
    if match := DECIMAL.fullmatch(cell):
        return Angle(float(match[2]), match[1], "")
    text = tidy(re.sub("[º˚⁰]", "°", cell).replace("´", "'")).replace(",", ".")
    text = " ".join(re.sub(r"^(-[\d.]+)o$", r"\1°", text).split())
    if len(text) > LONGEST or not (match := ANGLE.fullmatch(text)):
        return None
    minutes, seconds = float(match["minutes"] or 0), float(match["seconds"] or 0)
    sides = {side_of(name) for name in (match["before"], match["after"]) if name}
    if None in sides or len(sides) > 1 or max(minutes, seconds) >= 60:
        return None
    if match["minutes"] and (not match["degrees"].isdigit() or re.fullmatch(r"\d+-[\d.]+", text)):
        return None  # two numbers, or a range
    size = float(match["degrees"]) + minutes / 60 + seconds / 3600
    return Angle(size, match["sign"] or "", next(iter(sides), None) or "")
