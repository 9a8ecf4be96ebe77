"""The one error that bad input raises, and helpers for wording it."""

import math
from collections.abc import Iterable
from numbers import Integral, Real


class InputError(ValueError):
    """The input cannot be used. The message says what is wrong, where, and what to do."""


class PassingError(InputError):
    """A fault that may clear by itself, such as a file in use. It is never kept as a result."""


class RemediableError(InputError):
    """One that known values of some settings put right, so that the page can offer them with a button."""

    def __init__(self, message: str, **remedy: object) -> None:
        super().__init__(message)
        self.remedy = remedy


class ShortDesignWarning(UserWarning):
    """Fewer sites fit the constraints than were asked for."""


def listing(items: Iterable[object], most: int = 8) -> str:
    """Join items for a message, cutting a long list short."""
    names = [str(item) for item in items]
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def whole_number(value: object, name: str, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def real_number(value: object, name: str, least: float = 0.0, most: float = 1e100) -> float:
    if isinstance(value, bool) or not isinstance(value, Real | Integral) or not least <= value <= most:  # type: ignore[operator]
        span = f"of at least {least:g}" if math.log10(abs(most) + 1) >= 100 else f"from {least:g} to {most:g}"
        raise InputError(f"{name} must be a finite number {span}, not {value!r}.")
    return float(value)


def one_of(value: object, name: str, choices: Iterable[str]) -> str:
    options = list(choices)
    if not isinstance(value, str) or value not in options:
        raise InputError(f"Unknown {name} {value!r}. Choose one of: {listing(options, 20)}.")
    return value
