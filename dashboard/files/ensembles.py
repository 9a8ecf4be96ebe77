"""The ensembles that are open. Visitors who open the same files share one, and all that is worked out on it."""

import threading
from dataclasses import dataclass

from oedcore.cache import Cache
from oedcore.common import Progress
from oedcore.planning.workspace import Workspace
from oedcore.settings import Settings

from ..jobs import Job, Runner
from .sources import DataSource

PATIENCE_SECONDS = 60
"""Reading stops once nobody has waited for it for this long."""
ENSEMBLES = Cache(32)
_starting = threading.Lock()


@dataclass(frozen=True)
class _Entry:
    job: Job[Workspace]
    workspace: Workspace
    """Here for the cache to weigh."""


def start_reading(source: DataSource, settings: Settings) -> Job[Workspace]:
    """What is read from an upload is kept with it, so that they go together."""
    key = source.key(settings.grid_file), settings.for_reading()
    uploads = [file.scratch for file in source.all_files if file.scratch]
    cache: Cache = uploads[0].ensembles if uploads else ENSEMBLES
    with _starting:
        entry: _Entry | None = cache.peek(key)
        if entry and not entry.job.worth_retrying:
            return entry.job
        on_disk = not uploads and not any(file.listed_as for file in source.all_files)
        workspace = Workspace(source.origin, settings, on_disk=on_disk)

        def read(progress: Progress) -> Workspace:
            workspace.load(progress=progress)
            cache.put(key, _Entry(job, workspace))  # it has grown
            return workspace

        job = Job(read, patience=PATIENCE_SECONDS)
        cache.put(key, _Entry(job, workspace))
        return Runner().ask({key: job})[0]
