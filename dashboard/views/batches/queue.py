"""The rankings that the Batch size page compares, as background jobs."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial

from oedcore import Plan
from oedcore.common import Progress
from oedcore.cores import allowed_cores
from oedcore.errors import InputError
from oedcore.planning.analysis import unwatched
from oedcore.planning.rankings import Rankings
from oedcore.planning.results.substitutes import vacancies
from oedcore.planning.results.sweep import first_runs
from oedcore.settings import Settings

from ...jobs import Job, Runner

MODEST_SITES = 2_500
"""With more, one decomposition is too long a step to give way to a control, and two at once take too much memory."""
MODEST_SECONDS = 5.0
"""Substitutes are prepared in one step, so only where the design itself took less than this."""


class RankingQueue:
    """For one model under one set of constraints. A finished ranking is found in the plan's `rankings`."""

    def __init__(self, rankings: Rankings) -> None:
        self.is_modest = rankings.is_light and rankings.model.n_sites <= MODEST_SITES
        # The server gives BLAS half the cores, and the browser needs few while its page waits.
        self.runner = Runner(min(2 if self.is_modest else 1, allowed_cores()))
        self.refusals: dict[Settings, str] = {}

    @staticmethod
    def of(plan: Plan) -> "RankingQueue":
        return plan.keep("ranking queue", lambda: RankingQueue(plan.rankings))

    def refusal(self, run: Settings) -> str | None:
        """Why this method failed at some batch size. It would take as long to fail at the others."""
        return self.refusals.get(_at_any_size(run))

    def jobs(self, rankings: Rankings, runs: Sequence[Settings]) -> dict[Hashable, Job[None]]:
        return {rankings.name(run): Job(partial(self._rank, rankings, run), group=run.algorithm) for run in runs}

    def _rank(self, rankings: Rankings, run: Settings, progress: Progress) -> None:
        try:
            if not self.refusal(run):
                rankings.design(run, progress, exact_cost=False)
        except InputError as error:
            self.refusals[_at_any_size(run)] = str(error)


def prepare_ahead(plan: Plan) -> None:
    """While the Place page is left alone, work out what is likely to be wanted next. It returns at once.

    That is the first view of the Batch size page; or, for records, the costly step behind every site's substitutes.
    """
    queue = RankingQueue.of(plan)
    if queue.is_modest:
        queue.runner.prepare(queue.jobs(plan.rankings, first_runs(plan)))
    elif plan.model.values_per_site > 1 and plan.design.seconds < MODEST_SECONDS:
        quiet = plan.watched(unwatched)
        queue.runner.prepare({("vacancies", plan.selection): Job(lambda _: vacancies(quiet))})


def _at_any_size(run: Settings) -> Settings:
    return replace(run.only("select"), batch_size="1")
