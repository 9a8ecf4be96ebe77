"""Work for the time in which a visitor looks at the first map."""

from oedcore import Plan
from oedcore.planning.sweep import first_runs

from .background import Worker

MOST_SITES = 2_500
"""With more, one decomposition is too long a step to give way to a control."""


def prepare_sweep(plan: Plan) -> None:
    """Rank what the Batch size page first shows, in the background. It returns at once."""
    rankings = plan.rankings
    if rankings.is_light and plan.model.n_sites <= MOST_SITES:
        Worker.of(rankings).prepare(rankings, first_runs(plan))
