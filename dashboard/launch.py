"""What the server was started with."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Launch:
    files: tuple[Path, ...] = ()
    parameters: Path | None = None
    variable: str | None = None
    folder: Path | None = None


current = Launch()
