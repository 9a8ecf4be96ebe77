"""Work for the time in which a visitor looks at the first map."""

from oedcore import Plan
from oedcore.planning.sweep import first_runs

from .background import Worker, is_modest


def prepare_sweep(plan: Plan) -> None:
    """Rank what the Batch size page first shows, in the background. It returns at once."""
    rankings = plan.rankings
    if is_modest(rankings):
        Worker.of(rankings).prepare(rankings, first_runs(plan))
