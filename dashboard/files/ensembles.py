"""The ensembles that are open. Visitors who open the same files share one, and all that is worked out on it."""

import weakref
from collections.abc import Hashable

from oedcore import limits
from oedcore.common import Progress
from oedcore.planning.memo import Cache
from oedcore.planning.workspace import Workspace
from oedcore.settings import Settings

from ..jobs import Job, Runner
from .sources import DataSource

PATIENCE_SECONDS = 60
"""Reading stops once nobody has waited for it for this long."""
ENSEMBLES = Cache(32, 4 * limits.GB, lambda job: job.value.bytes if job.value else 0)
_ORPHANS: list[Hashable] = []
"""The keys of uploads that are gone."""


def start_reading(source: DataSource, settings: Settings) -> Job[Workspace]:
    key = source.key, settings.for_reading()
    with ENSEMBLES.lock:
        _forget()
        job = ENSEMBLES.peek(key)
        if job and not job.worth_retrying:
            return job
        uploads = [file.scratch for file in source.all_files if file.scratch]
        for scratch in uploads:
            weakref.finalize(scratch, _forget, key)
        on_disk = not uploads and not any(file.listed_as for file in source.all_files)
        workspace = Workspace(source.origin, settings, on_disk=on_disk)

        def read(progress: Progress) -> Workspace:
            workspace.load(progress=progress)
            return workspace

        return ENSEMBLES.put(key, Runner().ask({key: Job(read, patience=PATIENCE_SECONDS)})[0])


def _forget(key: Hashable = None) -> None:
    """The collector may call this in the middle of the cache's own work, in any thread, so it never waits."""
    if key is not None:
        _ORPHANS.append(key)
    if ENSEMBLES.lock.acquire(blocking=False):
        try:
            while _ORPHANS:
                ENSEMBLES.drop(_ORPHANS.pop())
        finally:
            ENSEMBLES.lock.release()
