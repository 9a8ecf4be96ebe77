"""Every choice behind a design, each declared once.

A declaration gives the flag, the keyword of `plan`, the key in links and saved designs, the help, and what the page
calls it. This module is light, so that the dashboard's server can read its flags before the engine has loaded.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Generic, TypeVar

from . import parse
from .common import Box, Point
from .errors import InputError, one_of
from .parse import Choice, Real

SAMPLES = ("pooled", "anomaly", "annual", "mean", "record")
ESTIMATORS = ("sample", "emulator")
ALGORITHMS = ("greedy", "mm", "mm-reverse", "stochastic", "distributed", "backward", "random")
STAMPS = ("start", "end")
CALENDARS = ("standard", "noleap", "360_day", "all_leap", "julian", "proleptic_gregorian")
CALENDAR_ALIASES = {
    "gregorian": "standard",
    "365_day": "noleap",
    "365_days": "noleap",
    "365": "noleap",
    "no_leap": "noleap",
    "366_day": "all_leap",
    "360": "360_day",
    "360_days": "360_day",
}
POINT, BOX = "LAT,LON", "SOUTH,NORTH,WEST,EAST"
MOST_CHARACTERS = 100_000

Unset = TypeVar("Unset")


@dataclass(frozen=True)
class Option:
    """How a setting, a side file or a check is offered."""

    group: str
    """What it affects: how files are `read`, the `model`, how to `select`, or where a `site` may go."""
    label: str
    """What the page calls it."""
    metavar: str
    """The placeholder of its flag's value; empty for a switch."""
    help: str
    repeat: bool = False
    parser: parse.Parser = parse.plain
    usual: Any = None
    """For a setting of the fit: its value if neither the user nor a saved model gives one."""
    sizes_an_error: bool = False
    """Whether it is the size of a term of the error budget, as a share, so that 0 switches that term off."""

    @property
    def most(self) -> float:
        """The largest value of a setting that is a number."""
        return self.parser.most if isinstance(self.parser, Real) else math.inf


def setting(
    group: str,
    label: str,
    parser: parse.Parser,
    metavar: str,
    text: str,
    default: Any = None,
    *,
    repeat: bool = False,
    usual: Any = None,
    sizes_an_error: bool = False,
) -> Any:
    option = Option(group, label, metavar, text, repeat, parser, usual, sizes_an_error)
    return field(default=() if repeat else default, metadata={"option": option})


def error_size(label: str, metavar: str, text: str) -> Any:
    """The setting that sizes a term of the error budget."""
    parser = Real(0, 10, f"The {label.lower()}, a share such as 0.3,")
    return setting("model", label, parser, metavar, f"{text} Default: 0.", usual=0.0, sizes_an_error=True)


@dataclass(frozen=True, kw_only=True)
class ReadSettings:
    """What the pass over an ensemble depends on. A saved model has them fixed."""

    variable: str | None = setting(
        "read",
        "Variable",
        parse.plain,
        "NAME",
        "The output to observe; for records, perhaps several: gpp,lhf. Default: gpp.",
    )
    leave_out: tuple[str, ...] = setting(
        "read", "Columns that are not parameters", parse.names, "A,B", "Columns that are not parameters.", ()
    )
    dim: tuple[tuple[str, str], ...] = setting(
        "read",
        "Dimension names",
        parse.pair(parse.plain),
        "ROLE=NAME",
        "Name the member, time, lat or lon.",
        repeat=True,
    )
    index: tuple[tuple[str, int], ...] = setting(
        "read",
        "Slice of other dimensions",
        parse.pair(parse.whole(0)),
        "DIM=N",
        "Take one slice of another dimension.",
        repeat=True,
    )
    calendar: str | None = setting(
        "read", "Calendar", Choice((*CALENDARS, *CALENDAR_ALIASES)), "NAME", "standard, noleap, 360_day, ..."
    )
    time_stamps: str | None = setting(
        "read", "A time stamp marks its step's", Choice(STAMPS), "start|end", "Which edge of its step a stamp marks."
    )
    units: str | None = setting(
        "read", "Units", parse.plain, "UNITS", "The variable's units, in place of the file's; for several, with commas."
    )
    grid_file: tuple[str, ...] = setting(
        "read", "Grid files", parse.plain, "FILE", "Take positions, areas and fractions from such files.", repeat=True
    )
    pair_by: str | None = setting(
        "read",
        "Pair members with rows by",
        parse.plain,
        "HOW",
        "Pair members with rows by position, id, id+1, id-1 or a column's name.",
    )
    members: str | None = setting(
        "read", "Members", Choice(("years",)), "years", "Make each whole year of each run a member."
    )
    regrid: float | None = setting(
        "read",
        "Grid size (°)",
        Real(0.001, 90),
        "DEGREES",
        "Put every member on cells of this size, conserving totals.",
    )
    domain: Box | None = setting(
        "read", "Domain", parse.degrees(BOX), "S,N,W,E", "Read only the cells in this box. It may cross the date line."
    )
    samples: str | None = setting(
        "model",
        "What a tower measures",
        Choice(SAMPLES),
        "S",
        "pooled (default), anomaly, annual, mean, or record (default with no parameters): 12 monthly values a site.",
    )
    months: tuple[int, ...] | None = setting("model", "Months", parse.months, "6,7,8", "Use only these months.")


@dataclass(frozen=True, kw_only=True)
class FitSettings(Generic[Unset]):
    """What turns a reduced ensemble into a model. A model finds each of them in its `options`.

    `Unset` is None in what a user asks for, where a setting may be left to its saved or its usual value.
    """

    targets: tuple[str, ...] | None = setting(
        "model", "Parameters to learn", parse.names, "A,B", "The parameters to learn about."
    )
    noise_sd: float | tuple[float, ...] | Unset = setting(
        "model",
        "Instrument noise",
        parse.reals,
        "X",
        "Instrument noise, one for each variable. Default: 10% of the mean size.",
    )
    noise_fraction: float | Unset = setting(
        "model",
        "Noise as a share of each site's mean",
        Real(),
        "X",
        "More noise, as a share of each site's mean.",
        usual=0.0,
    )
    shrinkage: float | Unset = setting(
        "model", "Shrinkage", Real(0, 1), "X", "Shrink noise correlations, 0 to 1; in select, or auto.", usual=0.0
    )
    years: float | Unset = setting(
        "model",
        "Years of measurement",
        Real(1, 1e6, "The number of years"),
        "N",
        "Years that each site is observed. Default: 1.",
        usual=1.0,
    )
    model_error: float | Unset = error_size("Model error", "F", "How wrong the model is, as a share of each value.")
    model_error_km: float | Unset = setting(  # the usual length is from Kuppel et al. (2013), for NEE
        "model",
        "Shared over (km)",
        Real(called="The model error's length (km)"),
        "L",
        "How far that error is shared, in km. Default: 500.",
        usual=500.0,
    )
    site_error: float | Unset = error_size("Site error", "S", "How a tower differs from its cell, as a share.")
    tower_bias: float | Unset = error_size("Shared bias", "B", "A bias that all towers share, as a share.")
    error_floor: float | Unset = setting(
        "model", "Error floor", Real(0, 1), "F", "From 0, errors in proportion to values, to 1, all alike.", usual=0.0
    )
    errors: str | None = setting(
        "model",
        "How wrong are the model and the towers?",
        Choice(("typical", "fit")),
        "typical|fit",
        "Set those errors to typical figures for GPP, or fit them to --observations. One that is given wins.",
    )
    estimator: str | Unset = setting(
        "model",
        "Estimator",
        Choice(ESTIMATORS),
        "E",
        "sample (default), or emulator for a small ensemble.",
        usual="sample",
    )

    def for_fit(self) -> dict[str, Any]:
        """Those of the fit's settings that have a value."""
        return {name: value for name in FIT_SETTINGS if (value := getattr(self, name)) is not None}


@dataclass(frozen=True, kw_only=True)
class Settings(FitSettings[None], ReadSettings):
    """All the settings, with one text form for command lines, links and saved designs."""

    goal: tuple[str, ...] | None = setting(
        "model",
        "What to learn",
        parse.names,
        "total|map|NAME",
        "Learn the total, the map, or a number that each member has, not the parameters.",
    )
    goal_box: tuple[Box, ...] = setting(
        "model", "Total inside a box", parse.degrees(BOX), "S,N,W,E", "Take the total in such boxes.", repeat=True
    )

    algorithm: str = setting("select", "Algorithm", Choice(ALGORITHMS), "A", ", ".join(ALGORITHMS) + ".", "greedy")
    batch_size: str = setting(
        "select", "Batch size", parse.batch, "Q", "Sites per step: 8, 10%, 1,2,4 or adaptive. Default: 1.", "1"
    )
    k: int = setting("select", "Sensors", parse.whole(1), "K", "How many new sensors. Default: 20.", 20)
    seed: int = setting("select", "Seed", parse.whole(0), "N", "For stochastic, distributed and random.", 0)
    tolerance: float | None = setting(
        "select", "Tolerance", Real(1e-12, 0.999), "X", "For stochastic: lower scores more sites."
    )
    sample_size: int | None = setting(
        "select", "Sites scored at each step", parse.whole(1), "N", "For stochastic: the sites scored at each step."
    )
    parts: int | None = setting("select", "Parts", parse.whole(1), "N", "For distributed: how many parts. Default: 4.")
    first_round: int | None = setting(
        "select", "Sites kept from each part", parse.whole(1), "N", "For distributed: the sites kept from each part."
    )
    second_round: int | None = setting(
        "select",
        "Sites taken from their union",
        parse.whole(1),
        "N",
        "For distributed: the sites taken from their union.",
    )
    refine: bool = setting(
        "select", "Refine by swapping sites", parse.switch, "", "Then swap sites while that helps.", False
    )

    pin: tuple[Point, ...] = setting(
        "site", "Pins", parse.degrees(POINT), POINT, "Fix a site here, beside the k new ones.", repeat=True
    )
    ban: tuple[Point, ...] = setting(
        "site", "Bans", parse.degrees(POINT), POINT, "Never choose this cell.", repeat=True
    )
    allow_box: tuple[Box, ...] = setting(
        "site", "Allowed boxes", parse.degrees(BOX), "S,N,W,E", "Choose only in such boxes.", repeat=True
    )
    exclude_box: tuple[Box, ...] = setting(
        "site", "Excluded boxes", parse.degrees(BOX), "S,N,W,E", "Never choose in this box.", repeat=True
    )
    open_only: bool = setting(
        "site", "Leave out closed towers", parse.switch, "", "Leave out existing towers that have closed.", False
    )
    snap_km: float | None = setting(
        "site", "Snap within (km)", Real(), "KM", "How far a place may be from its cell. Default: one cell."
    )
    min_distance_km: float = setting(
        "site", "Minimum spacing (km)", Real(), "D", "The least distance between sites.", 0.0
    )
    budget: float | None = setting("site", "Budget", Real(), "B", "The most that the new sites may cost.")

    def using(self, algorithm: str, **changes: Any) -> "Settings":
        """These settings under another algorithm, without the options that only others take."""
        own = {"stochastic": ("tolerance", "sample_size"), "distributed": ("parts", "first_round", "second_round")}
        unset: dict[str, Any] = {name: None for other, names in own.items() if other != algorithm for name in names}
        return replace(self, algorithm=algorithm, **unset | changes)

    def only(self, *groups: str) -> "Settings":
        """These settings with all other groups at their defaults."""
        return Settings(**{name: getattr(self, name) for name, spec in SETTINGS.items() if spec.group in groups})

    def to_texts(self) -> dict[str, list[str]]:
        """What differs from the defaults: for each option, one text, or one for each repeat."""
        changed = [name for name in SETTINGS if getattr(self, name) != getattr(DEFAULTS, name)]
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
            spec = SETTINGS[one_of(name, "setting", SETTINGS)]
            if sum(map(len, items)) > MOST_CHARACTERS or (len(items) != 1 and not spec.repeat):
                raise InputError(f"{named(name)} is given more than once, or is too long. Give one value.")
            parsed = tuple(spec.parser(item, named(name)) for item in items)
            if "=" in spec.metavar and len(dict(parsed)) < len(set(parsed)):
                raise InputError(f"{named(name)} gives two values for one name ({', '.join(items)}). Keep one.")
            values[name] = parsed if spec.repeat else parsed[0]
        return replace(self, **values)


SETTINGS: dict[str, Option] = {each.name: each.metadata["option"] for each in fields(Settings)}
FIT_SETTINGS = tuple(each.name for each in fields(FitSettings))
ERROR_SIZES = tuple(name for name, option in SETTINGS.items() if option.sizes_an_error)
ERROR_SETTINGS = tuple(name for name in SETTINGS if name in (*ERROR_SIZES, "model_error_km", "error_floor"))
DEFAULTS = Settings()

SIDE_FILES = {
    "existing": Option(
        "site", "Existing towers", "TABLE", "Towers that you already have. The k sensors are added to them.", True
    ),
    "observations": Option(
        "site", "Observations", "PATH", "What towers have measured: tables, or ONEFlux's files, folders or zips.", True
    ),
    "allow": Option("site", "Allowed regions", "GEOFILE", "Choose only inside these polygons.", True),
    "exclude": Option("site", "Excluded regions", "GEOFILE", "Never choose inside these polygons.", True),
    "permitted": Option("site", "Permitted places", "TABLE", "Choose only among these places.", True),
    "costs": Option("site", "Cost of each site", "TABLE", "A cost for each place, for use with a budget.", True),
    "goal_region": Option(
        "model", "Total inside a region", "GEOFILE", "Take the total only inside these polygons.", True
    ),
    "goal_table": Option(
        "model", "Goal table", "TABLE", "A row for each member, with the column that --goal names.", True
    ),
}
"""Small files that a saved design carries whole."""

OTHERS = {
    "parameters": Option(
        "read", "Parameter table", "TABLE", "The members' parameters: a table or NetCDF, or a folder of them."
    ),
    "scheduler": Option("read", "Cluster", "ADDRESS", "Work on this Dask cluster."),
    "bound": Option("select", "Certified share", "", "Certify how near the best possible the design is."),
    "validate": Option("select", "Held out", "", "Cross-validate by member, repeating the selection in each fold."),
    "against": Option("select", "Second ensemble", "FILE", "Validate on a second ensemble instead.", True),
    "against_parameters": Option("select", "Its parameter table", "TABLE", "The second ensemble's parameters."),
    "against_goal_table": Option("select", "Its goal table", "TABLE", "The second ensemble's numbers for the goal."),
    "learned": Option("select", "What is learned", "", "Show what is learned about each parameter."),
    "stability": Option("select", "Stability", "", "Show how often each site is chosen when members are resampled."),
    "compare": Option("select", "Hand-made design", "TABLE", "Score a hand-made design against the algorithms'."),
    "design": Option("select", "Saved design", "FILE", "Start from a saved design's settings and side files."),
}
"""What a design does not depend on, or cannot carry."""

OPTIONS = SETTINGS | SIDE_FILES | OTHERS
"""Every flag of `oedcore select` but its outputs, and every keyword of `plan`."""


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
    if not SETTINGS[name].repeat:
        return [_format(value, ",")]
    return [_format(item, "=" if "=" in SETTINGS[name].metavar else ",") for item in value]


def _format(value: Any, joiner: str) -> str:
    if isinstance(value, tuple):
        parts = (_format(part, joiner) for part in value)
        return joiner.join(part.replace("%", "%25").replace(",", "%2C") if joiner == "," else part for part in parts)
    if isinstance(value, bool):
        return str(int(value))
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return str(value)
