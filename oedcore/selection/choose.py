"""Choose sites for a linear-Gaussian model, refine a design, or score one made by hand."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..batching import Batching, BatchSize
from ..common import Floats, Ints, Progress, silent
from ..errors import InputError, ShortDesignWarning, one_of, whole_number
from ..model.gaussian import LinearGaussian
from ..model.measurements import Readings
from ..model.network import Network
from ..settings import ALGORITHMS
from .algorithms import Method, check_size
from .design import Design
from .distributed import Rounds
from .loop import Ranking
from .rules import Constraints, Problem
from .stopwatch import clock
from .swaps import swap_refine


def select(
    model: LinearGaussian,
    k: int = 20,
    algorithm: str = "greedy",
    batch_size: BatchSize = 1,
    seed: int = 0,
    *,
    constraints: Constraints | None = None,
    tolerance: float | None = None,
    sample_size: int | None = None,
    parts: int | None = None,
    round_sizes: tuple[int | None, int | None] = (None, None),
    client: Any = None,
    progress: Progress = silent,
) -> Design:
    """Choose k sites, `batch_size` at a time.

    `tolerance` or `sample_size` tune `stochastic`; `parts`, `round_sizes` and `client` (a Dask client or a
    scheduler's address) tune `distributed`. If the constraints leave room for fewer than k sites, the design is
    shorter, says so in its notes, and a warning is raised.
    """
    rounds = Rounds(parts, *round_sizes, client)
    method = Method(algorithm, Batching.parse(batch_size, model.n_sites), seed, tolerance, sample_size, rounds)
    design = run_method(model, k, method, constraints, progress)
    if design.shortfall:
        warnings.warn(design.shortfall, ShortDesignWarning, stacklevel=2)
    return design


def run_method(
    model: LinearGaussian, k: int, method: Method, constraints: Constraints | None, progress: Progress = silent
) -> Design:
    started = clock()
    check_method(method)
    k = check_count(model, k)
    design = run_on(model, Problem.of(model, constraints), k, method, progress)
    return replace(design, seconds=clock() - started)


def run_on(
    model: LinearGaussian,
    problem: Problem,
    k: int,
    method: Method,
    progress: Progress = silent,
    scored: int | None = None,
) -> Design:
    """As `run_method`, for a caller that keeps `Problem.of(model, constraints)` between runs.

    With `scored`, the information is NaN after that many sites, until `scored_to` works it out.
    """
    started = clock()
    check_method(method)
    k = check_count(model, k)
    ranking = method.rank(problem.model, min(k, len(problem.sites)), problem.rules, progress)
    return cut(_design(model, problem, ranking, method.algorithm, started, scored), k)


def scored_to(problem: Problem, design: Design, count: int) -> Design:
    order = np.searchsorted(problem.sites, design.indices)
    return replace(design, information=design.existing_information + _curve(problem, order, count))


def cut(design: Design, k: int) -> Design:
    """The design as the answer to a request for k sites: its first k, or all of them and a shortfall."""
    return replace(design.head(k), asked=k)


def refine(
    model: LinearGaussian,
    design: Design | ArrayLike,
    *,
    constraints: Constraints | None = None,
    progress: Progress = silent,
) -> Design:
    """Swap sites of a design, or of a list of sites, until no single swap within the constraints improves it.

    If the design is short of the sites asked for, any money or room that the swaps free is used for more.
    """
    started = clock()
    if not isinstance(design, Design):
        design = score(model, design)
    if constraints is None:
        constraints = Constraints(existing=design.given)
    problem = Problem.of(model, constraints)
    start = np.searchsorted(problem.sites, design.indices)
    is_open = np.isin(design.indices, problem.sites).all()
    if len(start) == 0 or not is_open or len(problem.rules.first_that_fit(start, len(start))) < len(start):
        raise InputError("The design to refine is empty or breaks the constraints. Start from one that meets them.")
    ranking = swap_refine(problem, start, design.asked, progress)
    ranking.steps += design.steps
    ranking.evaluations += design.evaluations
    ranking.notes += design.remarks
    refined = _design(model, problem, ranking, f"{design.algorithm} + swaps", started - design.seconds)
    return replace(refined, asked=design.asked)


def score(model: LinearGaussian, indices: ArrayLike, existing: ArrayLike | Readings = ()) -> Design:
    """A list of sites as a design, in the order given."""
    sites, network = model.sites(indices), model.network(existing)
    model.sites(np.concatenate([network.readings.cells, sites]))
    return Design(
        indices=sites,
        information=network.information + model.curve(sites, network),
        batches=np.arange(1, len(sites) + 1),
        algorithm="hand-made",
        steps=0,
        evaluations=0,
        seconds=0.0,
        **_existing(network),
        grid=model.grid,
    )


def check_count(model: LinearGaussian, k: object) -> int:
    count = whole_number(k, "k, the number of sensors,")
    if count > model.n_sites:
        raise InputError(
            f"k = {count} is more than the {model.n_sites} candidate sites. Ask for {model.n_sites} or fewer."
        )
    check_size(model, count, model.n_sites, "Sites in a design")
    return count


def check_method(method: Method) -> None:
    one_of(method.algorithm, "algorithm", ALGORITHMS)
    whole_number(method.seed, "The seed", 0)
    if method.algorithm != "stochastic" and (method.tolerance, method.sample_size) != (None, None):
        raise InputError(f"A tolerance or sample size applies to stochastic, not to {method.algorithm}.")
    if method.algorithm != "distributed" and method.rounds != Rounds():
        raise InputError(f"Parts, round sizes and a Dask client apply to distributed, not to {method.algorithm}.")


def _curve(problem: Problem, order: Ints, count: int | None) -> Floats:
    curve = problem.model.curve(order[:count])
    return np.pad(curve, (0, len(order) - len(curve)), constant_values=np.nan)


def _design(
    model: LinearGaussian, problem: Problem, ranking: Ranking, algorithm: str, started: float, scored: int | None = None
) -> Design:
    return Design(
        indices=problem.sites[ranking.order],
        information=problem.network.information + _curve(problem, ranking.order, scored),
        batches=ranking.batches,
        algorithm=algorithm,
        steps=ranking.steps,
        evaluations=ranking.evaluations,
        seconds=clock() - started,
        **_existing(problem.network),
        remarks=tuple(ranking.notes),
        grid=model.grid,
    )


def _existing(network: Network) -> dict[str, Any]:
    """A design's fields about the existing towers."""
    readings = network.readings
    return {
        "existing": readings.cells,
        "existing_information": network.information,
        "readings": None if readings.is_plain else readings,
    }
