"""From the text of an option to its value."""

from collections.abc import Callable
from typing import Any
from urllib.parse import unquote

from ..errors import InputError, one_of, real_number, whole_number
from ..model.sampling import check_months
from ..selection.schedule import Batching

Parser = Callable[[str, str], Any]
"""From a value's text and the option's name, to the value."""


def plain(text: str, name: str) -> str:
    return text


def choice(*choices: str) -> Parser:
    return lambda text, name: one_of(text.strip().lower(), name, choices)


def whole(least: int) -> Parser:
    def parse(text: str, name: str) -> int:
        digits = text.strip()
        return whole_number(int(digits) if digits.isdecimal() and len(digits) < 16 else text, name, least)

    return parse


def real(least: float = 0.0, most: float = 1e100) -> Parser:
    def parse(text: str, name: str) -> float:
        try:
            value: object = float(text)
        except ValueError:
            value = text
        return real_number(value, name, least, most)

    return parse


def reals(text: str, name: str) -> float | tuple[float, ...]:
    values = tuple(real()(part, name) for part in text.split(","))
    return values[0] if len(values) == 1 else values


def switch(text: str, name: str) -> bool:
    return one_of(text, name, ("0", "1")) == "1"


def names(text: str, name: str) -> tuple[str, ...]:
    return tuple(unquote(part.strip()) for part in text.split(",") if part.strip())


def months(text: str, name: str) -> tuple[int, ...] | None:
    return check_months([whole(1)(part, "A month") for part in text.split(",")])


def batch(text: str, name: str) -> str:
    Batching.parse(text, 100)
    return "".join(text.split()).lower()


def pair(value: Parser) -> Parser:
    def parse(text: str, name: str) -> tuple[str, Any]:
        key, equals, rest = text.partition("=")
        if not (key and equals and rest):
            raise InputError(f"{name} takes NAME=VALUE, not {text!r}.")
        return key, value(rest, name)

    return parse


def degrees(form: str) -> Parser:
    def parse(text: str, name: str) -> tuple[float, ...]:
        parts, count = text.split(","), form.count(",") + 1
        if len(parts) != count:
            raise InputError(f"{name} takes {form}, not {text!r}.")
        spans = [90] * (count // 2) + [360] * (count // 2)
        values = tuple(real(-span, span)(part, f"Each part of {name}") for part, span in zip(parts, spans, strict=True))
        if count == 4 and values[0] > values[1]:
            raise InputError(f"{name} takes {form}, and in {text!r} south is above north.")
        return values

    return parse
