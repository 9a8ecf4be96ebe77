"""Run the ensemble on all the cores allowed, a few members at a time."""

import multiprocessing
import signal
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from ..common import Floats
from ..cores import allowed_cores
from .canopy import Canopy
from .parameters import draw_parameters
from .region import Region, plant_cover
from .weather import years_of_weather

MONTH_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
STATES_PER_TASK = 14_000
"""Members times cells in one task: enough to hide Python's overhead, few enough to stay in cache."""


@dataclass(frozen=True)
class Run:
    members: int
    years: int
    spin_up: int
    seed: int
    bounds: tuple[float, float, float, float] | None = None

    @property
    def region(self) -> Region:
        return Region.within(self.bounds)

    def parameters(self) -> dict[str, Floats]:
        return draw_parameters(self.members, np.random.default_rng([self.seed, 0]))

    def cover(self) -> Floats:
        return plant_cover(self.region, np.random.default_rng([self.seed, 1]))

    def monthly_gpp(self, members: slice) -> Floats:
        """Monthly mean GPP after the spin-up: (members, plant types, months, land cells)."""
        region = self.region
        parameters = {name: values[members] for name, values in self.parameters().items()}
        cells = int(region.land.sum())
        canopies = [Canopy(plant_type, parameters, cells) for plant_type in range(3)]
        month_of_day = np.repeat(np.arange(12), MONTH_DAYS)
        gpp = np.empty((len(parameters["fpg"]), 3, self.years, 12, cells), dtype=np.float32)
        weather = years_of_weather(region, np.random.default_rng([self.seed, 2]))
        for year, forcing in zip(range(-self.spin_up, self.years), weather, strict=False):
            for plant_type, canopy in enumerate(canopies):
                totals = np.zeros((12, len(gpp), cells))
                for month, today in zip(month_of_day, canopy.year(forcing), strict=True):
                    totals[month] += today
                if year >= 0:
                    gpp[:, plant_type, year] = totals.swapaxes(0, 1) / MONTH_DAYS[:, None]
        return gpp.reshape(len(gpp), 3, -1, cells)

    def blocks(self) -> Iterator[tuple[slice, Floats]]:
        """Every member's GPP, in order. Only a few blocks are in memory at once."""
        size = max(1, STATES_PER_TASK // int(self.region.land.sum()))
        tasks = [slice(start, min(start + size, self.members)) for start in range(0, self.members, size)]
        workers = min(allowed_cores(), len(tasks))
        if workers == 1:
            yield from ((task, self.monthly_gpp(task)) for task in tasks)
            return
        pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), initializer=_prepare_worker)
        try:
            running: deque[Future[Floats]] = deque()
            waiting = deque(tasks)
            for task in tasks:
                while waiting and len(running) <= workers:
                    running.append(pool.submit(self.monthly_gpp, waiting.popleft()))
                yield task, running.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)


def _prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent handles Ctrl-C
    threadpool_limits(1)
