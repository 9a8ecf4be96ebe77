"""From settings to a run of the selection, and which algorithms can run."""

from collections.abc import Iterable
from typing import Any

from ..assess.heldout import Selector
from ..batching import Batching
from ..common import Progress, silent, stage
from ..model.fitted_model import FittedModel
from ..selection.algorithms import REVERSE, Method, refusal
from ..selection.choose import refine, run_method
from ..selection.design import Design
from ..selection.distributed import Rounds
from ..settings import Settings
from .constraints.siting import Siting


def method_of(settings: Settings, candidates: int, client: Any = None) -> Method:
    cluster = client if settings.algorithm == "distributed" else None
    rounds = Rounds(settings.parts, settings.first_round, settings.second_round, cluster)
    batching = Batching.parse(settings.batch_size, candidates)
    return Method(settings.algorithm, batching, settings.seed, settings.tolerance, settings.sample_size, rounds)


def choose(
    model: FittedModel, settings: Settings, siting: Siting, client: Any = None, progress: Progress = silent
) -> Design:
    stages = 1 + settings.refine
    method = method_of(settings, model.n_sites, client)
    design = run_method(model, settings.k, method, siting.constraints, stage(progress, 0, stages))
    if settings.refine:
        return refine(model, design, constraints=siting.constraints, progress=stage(progress, 1, stages))
    return design


def selector(settings: Settings, siting: Siting, progress: Progress, runs: int) -> Selector:
    """Repeats the selection on other models, and reports each call as one of `runs` equal stages."""
    stages = iter(range(runs))
    return lambda model: choose(model, settings, siting, progress=stage(progress, next(stages, runs - 1), runs))


def usable(algorithms: Iterable[str], model: FittedModel, settings: Settings) -> list[str]:
    """Those that can run on this model, and under the budget if there is one."""
    possible = [name for name in algorithms if refusal(name, model) is None]
    return [name for name in possible if settings.budget is None or name not in REVERSE]
