"""All that a user has asked for: the data, the settings, the side files and the checks."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ... import limits
from ...errors import InputError, listing
from ...model.goals import MAP, TOTAL
from ...reading.blobs import Blob
from ...reading.observations.downloads import observation_blob
from ...reading.tables.frames import as_blob
from ...settings import DEFAULTS, SETTINGS, SIDE_FILES, Settings
from ..constraints.siting import Attachments
from . import keywords
from .origin import Origin
from .saved import KeptDesign, SavedDesign, read_design

CHECKS = ("bound", "validate", "learned", "stability")


@dataclass(frozen=True, eq=False)
class Request:
    origin: Origin = field(default_factory=Origin)
    settings: Settings = DEFAULTS
    attachments: Attachments = ()
    auto_shrinkage: bool = False
    checks: frozenset[str] = frozenset()
    """Which of `CHECKS` the summary and the exports include."""
    against: Origin | None = None
    against_goal_table: Blob | None = None
    hand_made: Blob | None = None
    kept: tuple[KeptDesign, ...] = ()
    reopened: SavedDesign | None = None
    scheduler: Any = None
    paths: Mapping[Blob | SavedDesign, str] = field(default_factory=dict)
    """The side files' paths as the user gave them, for a command that opens them again."""

    @property
    def validated(self) -> bool:
        return "validate" in self.checks or self.against is not None

    @property
    def goal_table(self) -> Blob | None:
        tables = self.files("goal_table")
        if len(tables) > 1:
            raise InputError("There is more than one goal table. Give one, with a column for each goal.")
        return tables[0] if tables else None

    def files(self, role: str) -> list[Blob]:
        return [blob for its_role, blob in self.attachments if its_role == role]

    def changed(self, options: Mapping[str, Any], named: Callable[[str], str] = str) -> "Request":
        """This request with other values for `select`'s options. `named` gives what a message calls an option."""
        keywords.check_names(options)
        request = self._reopening(options["design"]) if options.get("design") is not None else self
        values = {name: value for name, value in options.items() if name in SETTINGS}
        if "shrinkage" in values:
            automatic = isinstance(values["shrinkage"], str) and values["shrinkage"] == "auto"
            values["shrinkage"] = None if automatic else values["shrinkage"]
            request = replace(request, auto_shrinkage=automatic)
        request = replace(request, settings=keywords.changed(request.settings, values, named))
        if "parameters" in options:
            request = replace(request, origin=request.origin.with_parameters(options["parameters"]))
        for role in SIDE_FILES:
            if role in options:
                request = request._attaching(role, options[role])
        if "goal" in options:
            request = request._without_unused_goal_parts(options)
        request = request._checking(options, named)
        return replace(request, scheduler=options.get("scheduler", request.scheduler))

    def _reopening(self, path: Any) -> "Request":
        saved = read_design(Blob.of(path, limits.DESIGN_BYTES))
        if saved.files and not self.origin.typed:
            raise InputError(f"{saved.name} was made from {listing(saved.files, 3)}. Give that as FILE.")
        return replace(
            self,
            settings=saved.settings,
            attachments=saved.attachments,
            auto_shrinkage=False,
            kept=saved.kept,
            reopened=saved,
            paths={**self.paths, **_path(saved, path)},
        )

    def _attaching(self, role: str, given: Any) -> "Request":
        if given is None:
            given = []
        attachments, paths = [each for each in self.attachments if each[0] != role], dict(self.paths)
        for number, item in enumerate(given if isinstance(given, list | tuple) else [given], start=1):
            name = role if number == 1 else f"{role}-{number}"
            blob = observation_blob(item, name) if role == "observations" else as_blob(item, name)
            attachments.append((role, blob))
            paths |= _path(blob, item)
        return replace(self, attachments=tuple(attachments), paths=paths)

    def _without_unused_goal_parts(self, options: Mapping[str, Any]) -> "Request":
        """Another goal drops the old one's box, region and table, unless they are given with it."""
        goals, unused = set(self.settings.goal or ()), []
        if TOTAL not in goals:
            unused += ["goal_box", "goal_region"]
        if not goals - {TOTAL, MAP}:
            unused.append("goal_table")
        dropped = {name: None for name in unused if name not in options}
        return self.changed(dropped) if dropped else self

    def _checking(self, options: Mapping[str, Any], named: Callable[[str], str]) -> "Request":
        checks = frozenset(name for name in CHECKS if keywords.truth(options.get(name, name in self.checks), name))
        request = replace(self, checks=checks)
        if "against" in options:
            request = replace(request, against=None if options["against"] is None else Origin.of(options["against"]))
        for name in ("against_parameters", "against_goal_table"):
            if options.get(name) is not None and request.against is None:
                raise InputError(f"{named(name)} describes a second ensemble. Name it with {named('against')}.")
        if "against_parameters" in options and request.against is not None:
            request = replace(request, against=request.against.with_parameters(options["against_parameters"]))
        for name, held_as in (("compare", "hand_made"), ("against_goal_table", "against_goal_table")):
            if name in options:
                blob = None if options[name] is None else large_blob(options[name], name)
                paths = {**request.paths, **_path(blob, options[name])} if blob else request.paths
                request = replace(request, paths=paths, **{held_as: blob})  # type: ignore[arg-type]
        return request


def large_blob(given: Any, name: str) -> Blob:
    """It may be a saved design, which can be larger than a side file."""
    return Blob.of(given, limits.DESIGN_BYTES) if isinstance(given, str | os.PathLike) else as_blob(given, name)


def _path(item: Blob | SavedDesign, given: Any) -> dict[Blob | SavedDesign, str]:
    return {item: os.fspath(given)} if isinstance(given, str | os.PathLike) else {}
