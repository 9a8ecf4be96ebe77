"""Running jobs on a Dask cluster that the user already runs, and saying promptly when it cannot do them."""

import asyncio
import pkgutil
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError, wait
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import Any, TypeVar

from .common import Progress, silent
from .errors import InputError, PassingError
from .version import VERSION

CONNECT_SECONDS = 10
PATIENCE_SECONDS = 20
"""How long a cluster may be without workers, or its scheduler silent. A nanny restarts a worker well within this."""
LOOK_SECONDS = 0.25

LOST = "The connection to the Dask scheduler was lost. Check that it runs, and its log, then try again."
STOPPED = "Every Dask worker has stopped. Check their logs, memory and time limits, and that each has oedcore."

Result = TypeVar("Result")


def results(client: Any, jobs: Iterable[Callable[[], Result]]) -> Iterator[Result]:
    """Run the jobs on `client`, a Dask client or a scheduler's address, and yield their results in order."""
    with connected(client) as cluster:
        yield from gathered(cluster, jobs)


@contextmanager
def connected(client: Any) -> Iterator[Any]:
    """Yield `client`, or a client for it if it is a scheduler's address, once its cluster is fit for work."""
    from dask.distributed import Client
    from distributed.utils import silence_logging_cmgr

    with ExitStack() as stack:
        if isinstance(client, str):
            stack.enter_context(silence_logging_cmgr("critical"))  # Dask logs tracebacks for what is explained here
            try:
                client = Client(client, timeout=CONNECT_SECONDS, set_as_default=False)
            except (OSError, ValueError) as error:
                raise PassingError(
                    f"Cannot reach a Dask scheduler at {client!r}. "
                    "Check the address (tcp://HOST:PORT) and that it runs."
                ) from error
            stack.callback(_close, client)
        elif not isinstance(client, Client):
            raise InputError("client must be a dask.distributed.Client or a scheduler's address.")
        _check_installations(client)
        yield client


def count_workers(client: Any) -> int:
    try:
        if client.status != "running":
            raise PassingError(LOST)
        return len(client.nthreads(callback_timeout=PATIENCE_SECONDS))
    except (OSError, RuntimeError, AttributeError, CancelledError) as error:  # a closing client raises any of these
        raise PassingError(LOST) from error


def gathered(
    client: Any, jobs: Iterable[Callable[[], Result]], progress: Progress = silent
) -> Generator[Result, None, None]:
    """The jobs' results in order. Each is let go on the cluster once it has been used."""
    futures: deque[Any] = deque()
    try:
        # A job's data travel inside it, not by scatter, so the scheduler can run it again if its worker dies.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            for job in jobs:
                count_workers(client)  # a client that has lost its scheduler would raise a bare Exception
                futures.append(client.submit(job, pure=False))
        watch, total = _Watch(client), len(futures)
        while futures:
            report = partial(progress, 1 - len(futures) / total)
            report()
            yield _result(futures[0], watch, report)
            futures.popleft()
    finally:
        for future in futures:
            future.release()


class _Watch:
    """Dask waits for ever for workers to come back. This does not."""

    def __init__(self, client: Any) -> None:
        self.client = client
        self.empty_since: float | None = None

    def has_workers(self, otherwise: str) -> bool:
        if count_workers(self.client):
            self.empty_since = None
            return True
        if self.empty_since is None:
            self.empty_since = time.monotonic()
        if time.monotonic() - self.empty_since > PATIENCE_SECONDS:
            raise PassingError(otherwise)
        return False


def _result(future: Any, watch: _Watch, waiting: Callable[[], None]) -> Any:
    from dask.distributed import KilledWorker

    async def fetch() -> Any:
        return await future

    # The timeout of `future.result` would not cover a worker that dies while it hands the result over.
    fetching = asyncio.run_coroutine_threadsafe(fetch(), watch.client.loop.asyncio_loop)
    try:
        while not wait([fetching], timeout=LOOK_SECONDS).done:
            if watch.has_workers(STOPPED):
                waiting()
        return fetching.result()
    except KilledWorker as error:
        raise PassingError("Dask workers died repeatedly on one task. Check their memory and their logs.") from error
    except CancelledError as error:
        count_workers(watch.client)
        raise PassingError("The Dask scheduler cancelled the work. Check that it runs, and its log.") from error
    except Exception as error:
        for cause in (error, error.__cause__):
            if isinstance(cause, ImportError):
                raise PassingError(
                    f"The Dask cluster lacks a module ({cause}). Install it for the scheduler and every worker."
                ) from error
        if isinstance(error, OSError):
            count_workers(watch.client)
        raise
    finally:
        fetching.cancel()


def _check_installations(client: Any) -> None:
    """A worker that cannot unpickle its task drops its connection and says nothing, so each is asked first."""
    watch = _Watch(client)
    count_workers(client)
    question = (pkgutil.resolve_name, f"{__package__}.version:VERSION")  # it must unpickle without this package
    answer: object = VERSION
    try:
        with suppress(OSError):  # one that is busy or gone is left to the watch
            answer = client.run_on_scheduler(*question, callback_timeout=PATIENCE_SECONDS)
    except Exception as error:
        answer = error
    _check_answer("The Dask scheduler", answer)
    while not watch.has_workers("The Dask scheduler has no workers. Start one, with oedcore installed."):
        time.sleep(LOOK_SECONDS)
    answers = {}
    with suppress(OSError):
        answers = client.run(*question, on_error="return", callback_timeout=PATIENCE_SECONDS / 4)
    for address, answer in answers.items():
        if not isinstance(answer, OSError):
            _check_answer(f"The Dask worker at {address}", answer)


def _check_answer(who: str, answer: object) -> None:
    if answer == VERSION:
        return
    fault = f"has oedcore {answer}"
    if isinstance(answer, Exception):
        fault = f"cannot import oedcore ({' '.join(str(answer).split())})"
    raise PassingError(
        f"{who} {fault}. Install oedcore {VERSION} for the scheduler and every worker, and restart them."
    )


def _close(client: Any) -> None:
    with suppress(OSError):  # its scheduler may be gone
        client.close(timeout=CONNECT_SECONDS)
