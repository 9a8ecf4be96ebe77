"""Notes: what was dropped or assumed, and warnings. And the remedies that they, and refusals, name."""

import re
from collections.abc import Callable, Iterable
from enum import StrEnum
from typing import Self

from .parse import Choice
from .settings import OPTIONS

WARNING = "Warning: "
_FLAG = re.compile(r"""(?<![\w-])(?:--(?P<name>[a-z][a-z-]*[a-z])|-k\b)(?: (?P<value>"[^"]*"|[\w.,=%+-]*\w))?""")


class Kind(StrEnum):
    """What a note is about, which decides where the page shows it."""

    DATA = "data"
    MEMBERS = "members"
    SITES = "sites"
    GOAL = "goal"
    ERRORS = "errors"
    EMULATOR = "emulator"
    CHECK = "check"


class Level(StrEnum):
    REMARK = "remark"
    WARNING = "warning"


class Note(str):
    """To users, a string. Code goes by its `kind` and `level`, never by its words."""

    kind: Kind
    level: Level

    def __new__(cls, text: str, kind: Kind = Kind.DATA, level: Level = Level.REMARK) -> Self:
        note = super().__new__(cls, text)
        note.kind, note.level = kind, level
        return note

    @property
    def is_warning(self) -> bool:
        return self.level is Level.WARNING

    @property
    def sentence(self) -> str:
        """Without the word "Warning", for a place that shows the level in its own way."""
        text = self.removeprefix(WARNING)
        return text[:1].upper() + text[1:] if self.is_warning else text


def warning(text: str, kind: Kind = Kind.DATA) -> Note:
    return Note(WARNING + text, kind, Level.WARNING)


def as_notes(texts: Iterable[str], kind: Kind = Kind.DATA) -> tuple[Note, ...]:
    """Each once. Bare words, as a saved model holds them, are given this kind, and their level back."""
    return tuple(
        text
        if isinstance(text, Note)
        else Note(text, kind, Level.WARNING if text.startswith(WARNING) else Level.REMARK)
        for text in dict.fromkeys(texts)
    )


def reword(message: str, control: Callable[[str, str | None], str]) -> str:
    """A message for a front end that has no flags.

    A message names a remedy by a setting's flag, with or without a value: `--samples record`, or `--noise-sd`. Each
    is replaced by `control(name, value)`, where `name` is its key in `settings.OPTIONS`.
    """

    def replaced(match: re.Match[str]) -> str:
        name, value = (match["name"] or "k").replace("-", "_"), match["value"]
        if name not in OPTIONS:
            return match[0]
        if value is None or _is_value(name, value):
            return control(name, value)
        return f"{control(name, None)} {value}"

    return _FLAG.sub(replaced, message)


def _is_value(name: str, word: str) -> bool:
    """Whether the word after a flag is its value, and not the sentence going on."""
    option = OPTIONS[name]
    if not option.metavar:
        return False
    choices = option.parser.choices if isinstance(option.parser, Choice) else ()
    return word in (*choices, *option.metavar.split("|")) or bool(re.search(r"""^"|[\d=,]|^[A-Z]+$""", word))
