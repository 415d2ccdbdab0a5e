"""Restricted constant, r = 0, one core: microseconds a replication, and simlib's ratios."""

import math

import numpy as np
from fjohansen import simulate_limit_distribution
from statsmodels.tsa.vector_ar.vecm import coint_johansen

from benchmarks.timing import Contender, in_batches, microseconds, print_table, simlib_task
from simlib.econometrics import limits
from simlib.econometrics.cases import CASES

CASE, STEPS = "restricted-constant", 1000
ITS_DEFAULT = 5000  # the replications of one call of fjohansen
SIZES, BEST = (2, 4, 8, 16, 32, 64, 128, 256), "fjohansen, best batch"


def _contenders(p: int) -> dict[str, Contender]:
    generator = np.random.default_rng(0)

    def numpy_batch(count: int) -> object:
        moments = limits.walk_moments(generator.standard_normal((count, STEPS, p)), 1)
        columns = limits.limit_regressors(CASES[CASE], 1, p)
        return limits.limit_eigenvalues(limits.standardised_integral(*moments, *columns))

    def statsmodels_loop(count: int) -> None:
        for _ in range(count):  # it has no restricted constant; a free one costs the same
            coint_johansen(generator.standard_normal((STEPS, p)).cumsum(axis=0), 0, 0)

    def fjohansen_call(count: int) -> object:
        options = {"model": "CNR", "grid_size": STEPS, "use_cache": False}
        return simulate_limit_distribution(p, 0, n_sims=count, **options)

    calls = {str(size): in_batches(fjohansen_call, size) for size in SIZES}
    trial = microseconds(calls, rounds=10, fixed=dict.fromkeys(calls, SIZES[-1]))
    best = min(trial, key=trial.__getitem__)
    print(f"At p = {p}, fjohansen is fastest with {best} replications a call.")
    return {
        "T=inf": simlib_task(design="limit", p=p, case=CASE, T=math.inf),
        "T=1000": simlib_task(design="limit", p=p, case=CASE, T=STEPS),
        "fjohansen": fjohansen_call,
        BEST: calls[best],
        "NumPy": in_batches(numpy_batch, 128 // p),
        "statsmodels": statsmodels_loop,
    }


def report() -> None:
    """Print the table."""
    times = {p: microseconds(_contenders(p), 6, {"fjohansen": ITS_DEFAULT}) for p in (2, 4, 12)}
    rows = [[f"{name}, µs", *(each[name] for each in times.values())] for name in times[2]]
    for rival in ("fjohansen", BEST, "NumPy", "statsmodels"):
        for ours in ("T=inf", "T=1000"):
            rows.append([f"{ours} over {rival}", *(t[rival] / t[ours] for t in times.values())])
    print_table(["", *(f"p = {p}" for p in times)], rows)
