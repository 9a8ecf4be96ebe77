"""What the tabs of the Batch size page share: designs that arrive in the background, and their controls."""

import time
from collections.abc import Iterable
from typing import Any

import streamlit as st

from oedcore import Plan
from oedcore.common import Floats
from oedcore.figures.curves import AnyScale
from oedcore.figures.layers import Layer, mean_layer
from oedcore.figures.maps import site_map
from oedcore.figures.plan_figures import canvas_of, goal_scale, scale_of
from oedcore.figures.style import LABELS, Figure
from oedcore.planning.rankings import USUAL_SITES
from oedcore.planning.results.sweep import quickest_first, run_at
from oedcore.selection.design import Design
from oedcore.settings import Settings

from ...jobs import NAP_SECONDS, Job
from ...widgets import goal_switch, unit_switch, working
from ...words import message
from .queue import RankingQueue

SOONEST_REDRAW_SECONDS, LATEST_REDRAW_SECONDS = 0.5, 4.0
"""A redraw takes time from the work, so it waits for a whole algorithm, unless that is long in coming."""


class ReadyDesigns:
    """Hands out the designs that are ready, and notes the others to be worked out once the page is drawn."""

    def __init__(self, plan: Plan, status: Any) -> None:
        """Progress is shown in `status`."""
        self.status = status
        self.plan, self.rankings, self.queue = plan, plan.rankings, RankingQueue.of(plan)
        self.missing: list[Settings] = []
        self.refused: dict[str, str] = {}

    def get(self, algorithm: str, size: int, k: int) -> Design | None:
        run = run_at(self.plan, algorithm, size, k)
        is_instant = algorithm == "greedy" and self.rankings.is_light and k <= USUAL_SITES and run.budget is None
        if self.rankings.has(run) or is_instant:
            return self.rankings.design(run, exact_cost=False)
        if refusal := self.queue.refusal(run):
            self.refused[algorithm] = refusal
        else:
            self.missing.append(run)
        return None

    def over_sizes(self, algorithm: str, sizes: Iterable[int], k: int) -> dict[int, Design]:
        return {size: design for size in sizes if (design := self.get(algorithm, size, k))}

    def band(self, k: int) -> Floats:
        with working("Drawing random designs", self.status) as progress:
            return self.rankings.band(k, progress)

    def finish(self, slot: Any) -> None:
        """Say what was refused. If designs are missing, wait for some, and draw the page again."""
        for algorithm, reason in self.refused.items():
            slot.warning(message(f"{LABELS[algorithm]} is left out. {reason}"))
        if not self.missing:
            return
        first = self.plan.settings.algorithm
        runs = sorted(quickest_first(self.missing), key=lambda run: run.algorithm != first)
        jobs, started = self.queue.runner.ask(self.queue.jobs(self.rankings, runs)), time.monotonic()
        with working(_waiting_for(jobs), self.status, at_once=True) as progress:
            while not _worth_redrawing(jobs, time.monotonic() - started):
                for job in jobs:
                    job.still_wanted()
                progress(sum(1 if job.finished else job.done for job in jobs) / len(jobs))
                time.sleep(NAP_SECONDS)
        for job in jobs:
            if job.error:
                raise job.error
        st.rerun()


def _waiting_for(jobs: list[Job[None]]) -> str:
    return "Still to come: " + ", ".join(dict.fromkeys(LABELS[job.group] for job in jobs))


def _worth_redrawing(jobs: list[Job[None]], seconds: float) -> bool:
    done = {job.group for job in jobs if job.finished}
    to_come = {job.group for job in jobs if not job.finished}
    if not to_come:
        return True
    if done - to_come:
        return seconds > SOONEST_REDRAW_SECONDS
    return bool(done) and seconds > LATEST_REDRAW_SECONDS


def controls_row() -> Any:
    return st.container(horizontal=True, vertical_alignment="center")


def chosen_scale(plan: Plan, sites: int) -> AnyScale:
    """For curves over this many sites. Over more than k, the map's uncertainty would be too slow to work out."""
    if not plan.model.goals:
        return scale_of(plan, unit_switch(plan))
    if (plan.model.goal_is_one_number or sites <= plan.settings.k) and goal_switch() == "goal":
        return goal_scale(plan)
    return scale_of(plan)


def design_map(plan: Plan, design: Design | None, layer: Layer | None = None, **options: Any) -> Figure:
    """`options` are `site_map`'s."""
    return site_map(canvas_of(plan.model.grid), layer or mean_layer(plan.model), design, plan.siting, **options)
