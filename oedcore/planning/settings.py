"""Every choice behind a design, with one text form for command lines, links and saved designs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from ..errors import InputError, one_of
from ..geometry import Box
from ..model.options import MOST_MODEL_ERROR
from ..model.reduced import ESTIMATORS
from ..model.sampling import SAMPLES
from ..reading.decoding.timeaxis import ALIASES, CALENDARS, STAMPS
from ..selection.algorithms import ALGORITHMS, Method
from ..selection.distributed import Rounds
from ..selection.schedule import Batching
from . import parse

Point = tuple[float, float]
MOST_CHARACTERS = 100_000


def option(
    group: str, parser: parse.Parser, metavar: str, text: str, default: Any = None, *, repeat: bool = False
) -> Any:
    metadata = {"group": group, "parse": parser, "metavar": metavar, "help": text, "repeat": repeat}
    return field(default=() if repeat else default, metadata=metadata)


POINT, BOX = "LAT,LON", "SOUTH,NORTH,WEST,EAST"


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A model option left as None takes its default, or its value in a saved model."""

    variable: str | None = option(
        "read", parse.plain, "NAME", "The output to observe; for records, perhaps several: gpp,lhf. Default: gpp."
    )
    leave_out: tuple[str, ...] = option("read", parse.names, "A,B", "Columns that are not parameters.", ())
    dim: tuple[tuple[str, str], ...] = option(
        "read", parse.pair(parse.plain), "ROLE=NAME", "Name the member, time, lat or lon.", repeat=True
    )
    index: tuple[tuple[str, int], ...] = option(
        "read", parse.pair(parse.whole(0)), "DIM=N", "Take one slice of another dimension.", repeat=True
    )
    calendar: str | None = option("read", parse.choice(*CALENDARS, *ALIASES), "NAME", "standard, noleap, 360_day, ...")
    time_stamps: str | None = option(
        "read", parse.choice(*STAMPS), "start|end", "Which edge of its step a stamp marks."
    )
    units: str | None = option(
        "read", parse.plain, "UNITS", "The variable's units, in place of the file's; for several, with commas between."
    )
    grid_file: tuple[str, ...] = option(
        "read", parse.plain, "FILE", "Take the cells' positions, areas and fractions from such files.", repeat=True
    )
    pair_by: str | None = option(
        "read", parse.plain, "HOW", "Pair members with rows by position, id, id+1, id-1 or a column's name."
    )

    samples: str | None = option(
        "model",
        parse.choice(*SAMPLES),
        "S",
        "pooled (default), anomaly, annual, mean, or record: twelve monthly values at each site.",
    )
    months: tuple[int, ...] | None = option("model", parse.months, "6,7,8", "Use only these months.")
    targets: tuple[str, ...] | None = option("model", parse.names, "A,B", "The parameters to learn about.")
    noise_sd: float | tuple[float, ...] | None = option(
        "model", parse.reals, "X", "Instrument noise, one for each variable. Default: 10% of the mean size."
    )
    noise_fraction: float | None = option("model", parse.real(), "X", "More noise, as a share of each site's mean.")
    shrinkage: float | None = option(
        "model", parse.real(0, 1), "X", "Shrink noise correlations, 0 to 1; in select, or auto."
    )
    years: float | None = option("model", parse.real(1, 1e6), "N", "Years that each site is observed. Default: 1.")
    model_error: float | None = option(
        "model", parse.real(0, MOST_MODEL_ERROR), "F", "How wrong the model is, as a share of each value. Default: 0."
    )
    model_error_km: float | None = option(
        "model", parse.real(), "L", "How far that error is shared, in km. Default: 500."
    )
    goal: tuple[str, ...] | None = option(
        "model", parse.names, "total|NAME", "Learn the total, or a number that each member has, not the parameters."
    )
    goal_box: tuple[Box, ...] = option(
        "model", parse.degrees(BOX), "S,N,W,E", "Take the total in such boxes.", repeat=True
    )
    estimator: str | None = option(
        "model", parse.choice(*ESTIMATORS), "E", "sample (default), or emulator for a small ensemble."
    )

    algorithm: str = option("select", parse.choice(*ALGORITHMS), "A", ", ".join(ALGORITHMS) + ".", "greedy")
    batch_size: str = option("select", parse.batch, "Q", "Sites per step: 8, 10%, 1,2,4 or adaptive. Default: 1.", "1")
    k: int = option("select", parse.whole(1), "K", "How many new sensors. Default: 20.", 20)
    seed: int = option("select", parse.whole(0), "N", "For stochastic, distributed and random.", 0)
    tolerance: float | None = option(
        "select", parse.real(1e-12, 0.999), "X", "For stochastic: lower scores more sites."
    )
    sample_size: int | None = option("select", parse.whole(1), "N", "For stochastic: the sites scored at each step.")
    parts: int | None = option("select", parse.whole(1), "N", "For distributed: how many parts. Default: 4.")
    first_round: int | None = option("select", parse.whole(1), "N", "For distributed: the sites kept from each part.")
    second_round: int | None = option(
        "select", parse.whole(1), "N", "For distributed: the sites taken from their union."
    )
    refine: bool = option("select", parse.switch, "", "Then swap sites while that helps.", False)

    pin: tuple[Point, ...] = option(
        "site", parse.degrees(POINT), POINT, "Fix a site here, beside the k new ones.", repeat=True
    )
    ban: tuple[Point, ...] = option("site", parse.degrees(POINT), POINT, "Never choose this cell.", repeat=True)
    allow_box: tuple[Box, ...] = option(
        "site", parse.degrees(BOX), "S,N,W,E", "Choose only in such boxes.", repeat=True
    )
    exclude_box: tuple[Box, ...] = option(
        "site", parse.degrees(BOX), "S,N,W,E", "Never choose in this box.", repeat=True
    )
    open_only: bool = option("site", parse.switch, "", "Leave out existing towers that have closed.", False)
    snap_km: float | None = option(
        "site", parse.real(), "KM", "How far a place may be from its cell. Default: one cell."
    )
    min_distance_km: float = option("site", parse.real(), "D", "The least distance between sites.", 0.0)
    budget: float | None = option("site", parse.real(), "B", "The most that the new sites may cost.")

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
        changed = [name for name in OPTIONS if getattr(self, name) != getattr(DEFAULTS, name)]
        return {name: as_texts(name, getattr(self, name)) for name in changed}

    def for_reading(self) -> "Settings":
        """The settings that the pass over the ensemble depends on."""
        keeps_members = self.estimator == "emulator" and self.samples != "record"  # records always keep them
        estimator = "emulator" if keeps_members else None
        return replace(self.only("read"), samples=self.samples, months=self.months, estimator=estimator)

    def with_texts(self, texts: Mapping[str, list[str]], named: Callable[[str], str] | None = None) -> "Settings":
        """`named` gives what a message calls an option; by default, its flag."""
        named = named or flag
        values: dict[str, Any] = {}
        for name, items in texts.items():
            spec = OPTIONS[one_of(name, "setting", OPTIONS)]
            if sum(map(len, items)) > MOST_CHARACTERS or (len(items) != 1 and not spec["repeat"]):
                raise InputError(f"{named(name)} is given more than once, or is too long. Give one value.")
            parsed = tuple(spec["parse"](item, named(name)) for item in items)
            if "=" in spec["metavar"] and len(dict(parsed)) < len(set(parsed)):
                raise InputError(f"{named(name)} gives two values for one name ({', '.join(items)}). Keep one.")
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


def as_texts(name: str, value: Any) -> list[str]:
    if not OPTIONS[name]["repeat"]:
        return [_format(value, ",")]
    return [_format(item, "=" if "=" in OPTIONS[name]["metavar"] else ",") for item in value]


def _format(value: Any, joiner: str) -> str:
    if isinstance(value, tuple):
        parts = (_format(part, joiner) for part in value)
        return joiner.join(part.replace("%", "%25").replace(",", "%2C") if joiner == "," else part for part in parts)
    if isinstance(value, bool):
        return str(int(value))
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return str(value)
