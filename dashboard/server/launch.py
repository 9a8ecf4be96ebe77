"""What the server was started with."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from oedcore.planning.settings import Settings


@dataclass(frozen=True)
class Launch:
    files: tuple[str | Path, ...] = ()
    """Files, folders and patterns, as they were typed."""
    parameters: str | Path | None = None
    variable: str | None = None
    folder: Path | None = None
    grid_file: tuple[str, ...] = ()
    pair_by: str | None = None
    units: str | None = None

    @property
    def settings(self) -> "Settings":
        from oedcore.planning.settings import Settings  # the server starts before the engine loads

        return Settings(variable=self.variable, grid_file=self.grid_file, pair_by=self.pair_by, units=self.units)


current = Launch()
