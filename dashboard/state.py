"""One visitor's state."""

from dataclasses import dataclass, field, replace
from typing import Any

from oedcore.common import Point
from oedcore.errors import listing
from oedcore.model.goals import MAP, TOTAL
from oedcore.planning.inputs.request import Request
from oedcore.planning.inputs.saved import KeptDesign
from oedcore.reading.blobs import Blob
from oedcore.settings import DEFAULTS, SETTINGS, Settings

from .files.sources import DataSource, launch_source
from .server import launch

OF_THE_DATA = ("targets", "months", "noise_sd", "pin", "ban", "allow_box", "exclude_box")
"""Beside how the files are read, the settings that mean something else, or nothing, for other data."""


@dataclass
class Visit:
    source: DataSource
    request: Request = field(default_factory=Request)
    """The settings and the side files. Its origin is filled in from `source` when a plan is made."""
    view: dict[str, str] = field(default_factory=dict)
    """The values of `links.VIEWS` that are not their defaults."""
    notices: list[str] = field(default_factory=list)
    """Shown until the visitor next changes something."""
    untried_link: bool = False
    awaiting_data: bool = False
    """The settings came with a link or a saved design whose data are not open yet, so opening data keeps them."""
    second: DataSource | None = None
    hand_made: Blob | None = None
    picked: Point | None = None
    """The site that is picked. It is held as a position, so that it follows its site when the ranks change."""
    frame: int | None = None
    """While the selection plays, how many batches are shown."""
    uploads: int = 0

    @property
    def settings(self) -> Settings:
        return self.request.settings

    @settings.setter
    def settings(self, settings: Settings) -> None:
        self.amend(settings=settings)

    def amend(self, **parts: Any) -> None:
        """Replace parts of the request."""
        self.request = replace(self.request, **parts)

    def change(self, **changes: Any) -> None:
        self.settings = replace(self.settings, **changes)
        self.touch()

    def touch(self) -> None:
        """The visitor has changed something, so what was said of the state before no longer holds."""
        self.notices, self.untried_link, self.frame = [], False, None
        self.amend(reopened=None)

    @property
    def defaults(self) -> Settings:
        """What needs no mention: how the files were to be read at launch."""
        return starting_settings(self.source).only("read")

    @property
    def in_effect(self) -> Request:
        """The request without the parts that wait for another, such as a budget with no costs."""
        settings, unused = self.settings, set()
        if not set(settings.goal or ()) - {TOTAL, MAP}:
            unused.add("goal_table")
        if settings.budget is None or not self.request.files("costs"):
            settings = replace(settings, budget=None)
            unused.add("costs")
        if settings.errors == "fit" and not self.request.files("observations"):
            settings = replace(settings, errors="typical")
        if "," in (settings.variable or "") and settings.samples is None:  # as when they were named at launch
            settings = replace(settings, samples="record")
        attachments = tuple(each for each in self.request.attachments if each[0] not in unused)
        return replace(self.request, settings=settings, attachments=attachments)

    def open(self, source: DataSource) -> None:
        """The question carries over to other files. What names things in the old ones does not, with a notice."""
        other_files = source.files != self.source.files
        dropped = self._drop_what_names_the_data(source) if other_files and not self.awaiting_data else []
        reopened = self.request.reopened if self.awaiting_data or not other_files else None
        self.touch()
        self.amend(reopened=reopened)
        self.source, self.awaiting_data = source, self.awaiting_data and not other_files
        if dropped:
            self.notices = [f"These belonged to the other data, and were reset: {listing(dropped, 20)}."]
        if other_files and self.request.kept:
            self.notices.append("Kept designs stay. Their sites go to the nearest cells here, if there are any.")

    def _drop_what_names_the_data(self, source: DataSource) -> list[str]:
        """Returns the labels of what was dropped."""
        names = [name for name, option in SETTINGS.items() if option.group == "read" or name in OF_THE_DATA]
        if set(self.settings.goal or ()) - {TOTAL, MAP}:
            names.append("goal")
        dropped = [
            SETTINGS[name].label for name in names if getattr(self.settings, name) != getattr(self.defaults, name)
        ]
        dropped += ["Goal table"] if self.request.files("goal_table") else []
        self.settings = replace(self.settings, **{name: getattr(starting_settings(source), name) for name in names})
        self.second = None
        self.detach("goal_table")
        return dropped

    def attach(self, role: str, blobs: list[Blob]) -> None:
        self.detach(role)
        self.amend(attachments=(*self.request.attachments, *((role, blob) for blob in blobs)))
        self.touch()

    def detach(self, *roles: str) -> None:
        self.amend(attachments=tuple(each for each in self.request.attachments if each[0] not in roles))

    def keep(self, design: KeptDesign) -> None:
        self.amend(kept=design.added_to(self.request.kept))

    def adopt(self, settings: Settings) -> None:
        """Take settings from a saved design. They never name a file for the server to open."""
        first = starting_settings(self.source)
        self.settings = replace(settings, variable=settings.variable or first.variable, grid_file=first.grid_file)

    def reset(self) -> None:
        self.request = Request(settings=starting_settings(self.source), kept=self.request.kept)
        self.awaiting_data = False
        self.touch()


def starting_settings(source: DataSource) -> Settings:
    return launch.current.settings if source.files == launch_source(launch.current).files else DEFAULTS
