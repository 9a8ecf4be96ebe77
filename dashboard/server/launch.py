"""What the server was started with."""

from dataclasses import dataclass
from pathlib import Path

from oedcore.settings import DEFAULTS, Settings


@dataclass(frozen=True)
class Launch:
    files: tuple[str | Path, ...] = ()
    """Files, folders and patterns, as they were typed."""
    parameters: str | Path | None = None
    settings: Settings = DEFAULTS
    folder: Path | None = None


current = Launch()
