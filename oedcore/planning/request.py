"""All that a user has asked for: the data, the settings, the side files and the checks."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from .. import limits
from ..errors import InputError, listing
from ..reading.blobs import Blob
from ..reading.tables.frames import as_blob
from . import keywords
from .origin import Origin
from .saved import SavedDesign, read_design
from .settings import DEFAULTS, OPTIONS, Settings
from .siting import ROLES, Attachments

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
    hand_made: Blob | None = None
    reopened: SavedDesign | None = None
    scheduler: Any = None
    paths: Mapping[Blob | SavedDesign, str] = field(default_factory=dict)
    """The side files' paths as the user gave them, for a command that opens them again."""

    @property
    def validated(self) -> bool:
        return "validate" in self.checks or self.against is not None

    def files(self, role: str) -> list[Blob]:
        return [blob for its_role, blob in self.attachments if its_role == role]

    def changed(self, options: Mapping[str, Any], named: Callable[[str], str] = str) -> "Request":
        """This request with other values for `select`'s options. `named` gives what a message calls an option."""
        keywords.check_names(options)
        request = self._reopening(options["design"]) if options.get("design") is not None else self
        values = {name: value for name, value in options.items() if name in OPTIONS}
        if "shrinkage" in values:
            automatic = isinstance(values["shrinkage"], str) and values["shrinkage"] == "auto"
            values["shrinkage"] = None if automatic else values["shrinkage"]
            request = replace(request, auto_shrinkage=automatic)
        request = replace(request, settings=keywords.changed(request.settings, values, named))
        if "parameters" in options:
            request = replace(request, origin=request.origin.with_parameters(options["parameters"]))
        for role in ROLES:
            if role in options:
                request = request._attaching(role, options[role])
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
            reopened=saved,
            paths={**self.paths, **_path(saved, path)},
        )

    def _attaching(self, role: str, given: Any) -> "Request":
        if given is None:
            given = []
        attachments, paths = [each for each in self.attachments if each[0] != role], dict(self.paths)
        for number, item in enumerate(given if isinstance(given, list | tuple) else [given], start=1):
            blob = as_blob(item, role if number == 1 else f"{role}-{number}")
            attachments.append((role, blob))
            paths |= _path(blob, item)
        return replace(self, attachments=tuple(attachments), paths=paths)

    def _checking(self, options: Mapping[str, Any], named: Callable[[str], str]) -> "Request":
        checks = frozenset(name for name in CHECKS if keywords.truth(options.get(name, name in self.checks), name))
        against, hand_made, paths = self.against, self.hand_made, dict(self.paths)
        if "against" in options:
            against = None if options["against"] is None else Origin.of(options["against"])
        if options.get("against_parameters") is not None:
            if against is None:
                raise InputError(
                    f"{named('against_parameters')} describes a second ensemble. Name it with {named('against')}."
                )
            against = against.with_parameters(options["against_parameters"])
        if options.get("compare") is not None:
            hand_made = hand_made_blob(options["compare"])
            paths |= _path(hand_made, options["compare"])
        elif "compare" in options:
            hand_made = None
        return replace(self, checks=checks, against=against, hand_made=hand_made, paths=paths)


def hand_made_blob(given: Any) -> Blob:
    """It may be a saved design, which can be larger than a side file."""
    return Blob.of(given, limits.DESIGN_BYTES) if isinstance(given, str | os.PathLike) else as_blob(given, "design")


def _path(item: Blob | SavedDesign, given: Any) -> dict[Blob | SavedDesign, str]:
    return {item: os.fspath(given)} if isinstance(given, str | os.PathLike) else {}
