"""From the text of a setting to its value."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import unquote

import numpy as np

from .batching import Batching
from .errors import InputError, one_of, real_number, whole_number

Parser = Callable[[str, str], Any]
"""From a value's text and the setting's name, to the value."""


def plain(text: str, name: str) -> str:
    return text


@dataclass(frozen=True)
class Choice:
    choices: Sequence[str]

    def __call__(self, text: str, name: str) -> str:
        return self.check(text.strip().lower(), name)

    def check(self, value: object, name: str) -> str:
        return one_of(value, name, self.choices)


def whole(least: int) -> Parser:
    def parse(text: str, name: str) -> int:
        digits = text.strip()
        return whole_number(int(digits) if digits.isdecimal() and len(digits) < 16 else text, name, least)

    return parse


@dataclass(frozen=True)
class Real:
    least: float = 0.0
    most: float = 1e100
    called: str = ""
    """What a message to a caller of `fit` calls it, if its keyword is not enough."""

    def __call__(self, text: str, name: str) -> float:
        try:
            value: object = float(text)
        except ValueError:
            value = text
        return self.check(value, name)

    def check(self, value: object, name: str) -> float:
        return real_number(value, name, self.least, self.most)


def reals(text: str, name: str) -> float | tuple[float, ...]:
    values = tuple(Real()(part, name) for part in text.split(","))
    return values[0] if len(values) == 1 else values


def switch(text: str, name: str) -> bool:
    return one_of(text, name, ("0", "1")) == "1"


def names(text: str, name: str) -> tuple[str, ...]:
    return tuple(unquote(part.strip()) for part in text.split(",") if part.strip())


def months(text: str, name: str) -> tuple[int, ...] | None:
    return check_months([whole(1)(part, "A month") for part in text.split(",")])


def check_months(months: Sequence[int] | None) -> tuple[int, ...] | None:
    if months is None:
        return None
    chosen = sorted({whole_number(month, "A month") for month in np.atleast_1d(np.array(months, dtype=object))})
    if not chosen or chosen[-1] > 12:
        raise InputError("Months must be one or more numbers from 1 to 12.")
    return tuple(chosen)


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
        values = tuple(Real(-span, span)(part, f"Each part of {name}") for part, span in zip(parts, spans, strict=True))
        if count == 4 and values[0] > values[1]:
            raise InputError(f"{name} takes {form}, and in {text!r} south is above north.")
        return values

    return parse
