"""Every choice behind a design, with one text form for command lines, links and saved designs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any
from urllib.parse import unquote

from ..errors import InputError, one_of, real_number, whole_number
from ..geometry import Box
from ..model.sampling import SAMPLES, check_months
from ..reading.decoding.timeaxis import ALIASES, CALENDARS, STAMPS
from ..selection.algorithms import ALGORITHMS, Method
from ..selection.distributed import Rounds
from ..selection.schedule import Batching

Point = tuple[float, float]
Parser = Callable[[str, str], Any]
"""From a value's text and the option's name, to the value."""
MOST_CHARACTERS = 100_000


def _text(text: str, name: str) -> str:
    return text


def _choice(*choices: str) -> Parser:
    return lambda text, name: one_of(text.strip().lower(), name, choices)


def _whole(least: int) -> Parser:
    def parse(text: str, name: str) -> int:
        digits = text.strip()
        return whole_number(int(digits) if digits.isdecimal() and len(digits) < 16 else text, name, least)

    return parse


def _real(least: float = 0.0, most: float = 1e100) -> Parser:
    def parse(text: str, name: str) -> float:
        try:
            value: object = float(text)
        except ValueError:
            value = text
        return real_number(value, name, least, most)

    return parse


def _flag(text: str, name: str) -> bool:
    return one_of(text, name, ("0", "1")) == "1"


def _names(text: str, name: str) -> tuple[str, ...]:
    return tuple(unquote(part.strip()) for part in text.split(",") if part.strip())


def _months(text: str, name: str) -> tuple[int, ...] | None:
    return check_months([_whole(1)(part, "A month") for part in text.split(",")])


def _batch(text: str, name: str) -> str:
    Batching.parse(text, 100)
    return "".join(text.split()).lower()


def _pair(value: Parser) -> Parser:
    def parse(text: str, name: str) -> tuple[str, Any]:
        key, equals, rest = text.partition("=")
        if not (key and equals and rest):
            raise InputError(f"{name} takes NAME=VALUE, not {text!r}.")
        return key, value(rest, name)

    return parse


def _degrees(form: str) -> Parser:
    def parse(text: str, name: str) -> tuple[float, ...]:
        parts, count = text.split(","), form.count(",") + 1
        if len(parts) != count:
            raise InputError(f"{name} takes {form}, not {text!r}.")
        spans = [90] * (count // 2) + [360] * (count // 2)
        values = tuple(
            _real(-span, span)(part, f"Each part of {name}") for part, span in zip(parts, spans, strict=True)
        )
        if count == 4 and values[0] > values[1]:
            raise InputError(f"{name} takes {form}, and in {text!r} south is above north.")
        return values

    return parse


def option(group: str, parse: Parser, metavar: str, text: str, default: Any = None, *, repeat: bool = False) -> Any:
    metadata = {"group": group, "parse": parse, "metavar": metavar, "help": text, "repeat": repeat}
    return field(default=() if repeat else default, metadata=metadata)


POINT, BOX = "LAT,LON", "SOUTH,NORTH,WEST,EAST"


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A model option left as None takes its default, or its value in a saved model."""

    variable: str | None = option("read", _text, "NAME", "The output to observe. Default: gpp, or the only one.")
    leave_out: tuple[str, ...] = option("read", _names, "A,B", "Columns that are not parameters.", ())
    dim: tuple[tuple[str, str], ...] = option(
        "read", _pair(_text), "ROLE=NAME", "Name the member, time, lat or lon.", repeat=True
    )
    index: tuple[tuple[str, int], ...] = option(
        "read", _pair(_whole(0)), "DIM=N", "Take one slice of another dimension.", repeat=True
    )
    calendar: str | None = option("read", _choice(*CALENDARS, *ALIASES), "NAME", "standard, noleap, 360_day, ...")
    time_stamps: str | None = option("read", _choice(*STAMPS), "start|end", "Which edge of its step a stamp marks.")

    samples: str | None = option("model", _choice(*SAMPLES), "S", "pooled (default), anomaly, annual or mean.")
    months: tuple[int, ...] | None = option("model", _months, "6,7,8", "Use only these months.")
    targets: tuple[str, ...] | None = option("model", _names, "A,B", "The parameters to learn about.")
    noise_sd: float | None = option("model", _real(), "X", "Instrument noise. Default: 10% of the mean size.")
    noise_fraction: float | None = option("model", _real(), "X", "More noise, as a share of each site's mean.")
    shrinkage: float | None = option(
        "model", _real(0, 1), "X", "Shrink noise correlations, 0 to 1; in select, or auto."
    )

    algorithm: str = option("select", _choice(*ALGORITHMS), "A", ", ".join(ALGORITHMS) + ".", "greedy")
    batch_size: str = option("select", _batch, "Q", "Sites per step: 8, 10%, 1,2,4 or adaptive. Default: 1.", "1")
    k: int = option("select", _whole(1), "K", "How many new sensors. Default: 20.", 20)
    seed: int = option("select", _whole(0), "N", "For stochastic, distributed and random.", 0)
    tolerance: float | None = option("select", _real(1e-12, 0.999), "X", "For stochastic: lower scores more sites.")
    sample_size: int | None = option("select", _whole(1), "N", "For stochastic: the sites scored at each step.")
    parts: int | None = option("select", _whole(1), "N", "For distributed: how many parts. Default: 4.")
    first_round: int | None = option("select", _whole(1), "N", "For distributed: the sites kept from each part.")
    second_round: int | None = option("select", _whole(1), "N", "For distributed: the sites taken from their union.")
    refine: bool = option("select", _flag, "", "Then swap sites while that helps.", False)

    pin: tuple[Point, ...] = option(
        "site", _degrees(POINT), POINT, "Fix a site here, beside the k new ones.", repeat=True
    )
    ban: tuple[Point, ...] = option("site", _degrees(POINT), POINT, "Never choose this cell.", repeat=True)
    allow_box: tuple[Box, ...] = option("site", _degrees(BOX), "S,N,W,E", "Choose only in such boxes.", repeat=True)
    exclude_box: tuple[Box, ...] = option("site", _degrees(BOX), "S,N,W,E", "Never choose in this box.", repeat=True)
    open_only: bool = option("site", _flag, "", "Leave out existing towers that have closed.", False)
    snap_km: float | None = option("site", _real(), "KM", "How far a place may be from its cell. Default: one cell.")
    min_distance_km: float = option("site", _real(), "D", "The least distance between sites.", 0.0)
    budget: float | None = option("site", _real(), "B", "The most that the new sites may cost.")

    def method(self, candidates: int, client: Any = None) -> Method:
        rounds = Rounds(
            self.parts, self.first_round, self.second_round, client if self.algorithm == "distributed" else None
        )
        batching = Batching.parse(self.batch_size, candidates)
        return Method(self.algorithm, batching, self.seed, self.tolerance, self.sample_size, rounds)

    def using(self, algorithm: str, **changes: Any) -> "Settings":
        """These settings under another algorithm, without the options that only others take."""
        own = {"stochastic": ("tolerance", "sample_size"), "distributed": ("parts", "first_round", "second_round")}
        unset: dict[str, Any] = {name: None for other, names in own.items() if other != algorithm for name in names}
        return replace(self, algorithm=algorithm, **unset | changes)

    def only(self, *groups: str) -> "Settings":
        """These settings with all other groups at their defaults."""
        return Settings(**{name: getattr(self, name) for name, spec in OPTIONS.items() if spec["group"] in groups})

    def to_texts(self) -> dict[str, list[str]]:
        """What differs from the defaults: for each option, one text, or one for each repeat."""
        changed = {name: getattr(self, name) for name in OPTIONS if getattr(self, name) != getattr(DEFAULTS, name)}
        return {
            name: [_format(item, "=" if "=" in OPTIONS[name]["metavar"] else ",") for item in value]
            if OPTIONS[name]["repeat"]
            else [_format(value, ",")]
            for name, value in changed.items()
        }

    def with_texts(self, texts: Mapping[str, list[str]]) -> "Settings":
        values: dict[str, Any] = {}
        for name, items in texts.items():
            spec = OPTIONS[one_of(name, "setting", OPTIONS)]
            if sum(map(len, items)) > MOST_CHARACTERS or (len(items) != 1 and not spec["repeat"]):
                raise InputError(f"{flag(name)} is given more than once, or is too long. Give one value.")
            parsed = tuple(spec["parse"](item, flag(name)) for item in items)
            values[name] = parsed if spec["repeat"] else parsed[0]
        return replace(self, **values)


OPTIONS = {each.name: each.metadata for each in fields(Settings)}
DEFAULTS = Settings()


def flag(name: str) -> str:
    return "-k" if name == "k" else "--" + name.replace("_", "-")


def from_link(query: Mapping[str, list[str]]) -> tuple[Settings, list[str]]:
    """The settings that can be read from a link, and the names of those that cannot."""
    settings, mangled = DEFAULTS, []
    for name, items in query.items():
        try:
            settings = settings.with_texts({name: items})
        except InputError:
            mangled.append(name)
    return settings, mangled


def _format(value: Any, joiner: str) -> str:
    if isinstance(value, tuple):
        parts = (_format(part, joiner) for part in value)
        return joiner.join(part.replace("%", "%25").replace(",", "%2C") if joiner == "," else part for part in parts)
    if isinstance(value, bool):
        return str(int(value))
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return str(value)
