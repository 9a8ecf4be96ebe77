"""Selection against submodlib, LAPACK and the dense formulas: python -m benchmarks.speed [ENSEMBLE]."""

import sys
import time
from functools import partial

import numpy as np

import oedcore
from oedcore import LinearGaussian
from oedcore.settings import ALGORITHMS
from tests import oracle

from .timing import describe_machine, fastest, heading, met, row

GIVE_UP_FACTOR = 4
"""A dense run that has taken this many times as long as ours is stopped; its ratio is then a bound."""


def fresh(model: LinearGaussian) -> LinearGaussian:
    return LinearGaussian(model.forward, model.prior_cov, model.noise_cov)


def ours(model: LinearGaussian, k: int, algorithm: str, q: int, repeats: int = 5) -> float:
    """Seconds for a selection on a model that has just been built, so that nothing is cached."""
    models = [fresh(model) for _ in range(repeats)]
    return fastest(lambda: oedcore.select(models.pop(), k, algorithm, q), repeats)


def submodlib(model: LinearGaussian, k: int) -> tuple[float, list[int]]:
    from submodlib import LogDeterminantMutualInformationFunction

    # Standardised parameters: the objective is the same, and submodlib's single precision needs them.
    scale = model.prior_cov.diagonal() ** -0.5
    prior = model.prior_cov * scale * scale[:, None]
    function = LogDeterminantMutualInformationFunction(
        n=model.n_sites,
        num_queries=model.n_parameters,
        lambdaVal=0,
        data_sijs=model.data_cov,
        query_sijs=model.forward @ model.prior_cov * scale,
        query_query_sijs=prior,
    )
    started = time.perf_counter()
    chosen = function.maximize(budget=k, optimizer="NaiveGreedy", show_progress=False)
    return time.perf_counter() - started, [site for site, _ in chosen]


def targets(model: LinearGaussian) -> None:
    size, data = model.n_sites, model.data_cov
    cholesky, eigh = fastest(partial(np.linalg.cholesky, data), 7), fastest(partial(np.linalg.eigh, data), 5)
    print(f"m = {size}; one Cholesky {cholesky:.3f} s, one eigh {eigh:.3f} s")
    heading("job", "seconds", "ratio", "target", "")
    theirs, sites = submodlib(model, 200)
    seconds, same = ours(model, 200, "greedy", 1, 15), sites == oedcore.select(model, 200).indices.tolist()
    ratio = f"{theirs / seconds:.0f} times faster than submodlib, {'same' if same else 'OTHER'} sites"
    row("greedy, k = 200, q = 1", f"{seconds:.4f}", ratio, "at least 100", met(same and theirs >= 100 * seconds))
    seconds = ours(model, size, "greedy", 1)
    row(
        "greedy, all sites, q = 1",
        f"{seconds:.3f}",
        f"{seconds / cholesky:.1f} Cholesky",
        "at most 10",
        met(seconds <= 10 * cholesky),
    )
    seconds = ours(model, 100, "mm", 1)
    row("mm, k = 100, q = 1", f"{seconds:.3f}", f"{seconds / eigh:.2f} eigh", "at most 3", met(seconds <= 3 * eigh))
    q = round(size / 100)
    for algorithm in ("mm", "mm-reverse"):
        seconds, dense = (
            ours(model, size, algorithm, q, 2),
            fastest(partial(oracle.select, model, size, algorithm, q), 1),
        )
        ratio = f"{dense / seconds:.1f} times faster than an eigh a step"
        row(f"{algorithm}, all sites, q = 1%", f"{seconds:.2f}", ratio, "at least 2", met(dense >= 2 * seconds))
    seconds = fastest(lambda: oedcore.upper_bound(fresh(model), 20))
    row("upper_bound, k = 20", f"{seconds:.3f}", f"{seconds / eigh:.2f} eigh", "at most 5", met(seconds <= 5 * eigh))
    print(f"\nGreedy is certified at {oedcore.select(model).information[-1] / oedcore.upper_bound(model):.1%}.")


def over_dense(model: LinearGaussian, k: int, algorithm: str, q: int) -> tuple[float, bool]:
    """Our time over the dense form's, and whether the dense form finished. They alternate, to share any drift."""
    deadline = 0.0

    def check() -> None:
        if time.perf_counter() > deadline:
            raise TimeoutError

    times: list[tuple[float, float]] = []
    while len(times) < 3 or (len(times) < 7 and np.sum(times) < 6):
        seconds = ours(model, k, algorithm, q, 1)
        deadline = time.perf_counter() + GIVE_UP_FACTOR * seconds
        try:
            times.append((seconds, fastest(partial(oracle.select, model, k, algorithm, q, each_step=check), 1)))
        except TimeoutError:
            return 1 / GIVE_UP_FACTOR, False
    best = np.min(times, axis=0)
    return best[0] / best[1], True


def never_slower(model: LinearGaussian) -> None:
    size = model.n_sites
    sizes = [1, *(round(size * share) for share in (0.01, 0.05, 0.1, 0.2, 0.5, 1))]
    print("\nOur time over the dense form's: the worse of k = 20 and all sites. Target: at most 1.2.")
    heading("algorithm", *(f"q = {q}" for q in sizes))
    worst = 0.0
    for algorithm in ALGORITHMS:
        results = [max(over_dense(model, k, algorithm, q) for k in (20, size)) for q in sizes]
        row(algorithm, *(f"{'' if finished else '< '}{ratio:.2f}" for ratio, finished in results))
        worst = max(worst, *(ratio for ratio, _ in results))
    print(f"\nWorst: {worst:.2f}, {met(worst <= 1.2)}.")


if __name__ == "__main__":
    describe_machine()
    fitted = oedcore.fit(oedcore.open_ensemble(sys.argv[1] if len(sys.argv) > 1 else None), noise_sd=0.3)
    targets(fitted)
    never_slower(fitted)
