"""The trace test's bootstrap at 399 samples, T = 100 and two lags, one core: microseconds a sample.

The outer replication's work is included. The last column is for a size study at 5%.
"""

import numpy as np

from benchmarks.timing import Contender, microseconds, print_table, simlib_task
from simlib.econometrics import rank
from simlib.econometrics.bootstrap import SCHEMES, bootstrap_samples
from simlib.econometrics.cases import CASES
from simlib.econometrics.estimation import case_regression, unnormalised_estimate
from simlib.econometrics.monte_carlo import rank_pvalue
from simlib.econometrics.processes import error_correction_path

CASE, T, SAMPLES = "restricted-constant", 100, 399
_COUNT = 2048  # replications, in whole blocks


def _twin(scheme: str, pi: np.ndarray, gamma: np.ndarray) -> Contender:
    generator, case, p = np.random.default_rng(0), CASES[CASE], len(pi)

    def trace(levels: np.ndarray) -> np.ndarray:
        roots = rank.canonical_eigenvalues(*rank.concentrate(levels, 2, case))
        return rank.trace_statistic(roots, 1, T)

    def contender(count: int) -> None:
        for levels in error_correction_path(generator.standard_normal((count, T, p)), pi, [gamma]):
            fit = unnormalised_estimate(case_regression(levels, 2, case), 1)
            if scheme == "iid":
                draws = generator.integers(T, size=(SAMPLES, T))
            else:
                draws = generator.standard_normal((SAMPLES, T) + (p,) * (scheme != "wild"))
            rank_pvalue(trace(levels), trace(bootstrap_samples(levels, case, fit, scheme, draws)))

    return contender


def _row(p: int, scheme: str) -> list[object]:
    first, gamma = np.eye(p)[0], 0.5 * np.eye(p)
    process = {"x": {"alpha": -0.4 * first, "beta": first, "gamma": gamma}}
    labels = {"design": "vecm", "process": "x", "statistics": "trace", "r": 1, "T": T, "case": CASE}
    nested = {**labels, "bootstrap": scheme, "samples": SAMPLES}
    took = microseconds(
        {
            "plain": simlib_task(process, **labels),
            "all": simlib_task(process, **nested),
            "early": simlib_task(process, **nested, test_level=0.05),
            "twin": _twin(scheme, -0.4 * np.outer(first, first), gamma),
        },
        rounds=4,
        fixed={"all": _COUNT // 4, "early": _COUNT},
    )
    sample = took["all"] / SAMPLES
    ratios = sample / took["plain"], took["twin"] / took["all"], took["all"] / took["early"]
    return [p, scheme, sample, *ratios]


def report() -> None:
    """Print the table."""
    header = ["p", "bootstrap", "µs a sample", "cost over a plain replication"]
    header += ["speed over NumPy", "gain of the early stop"]
    print_table(header, [_row(p, scheme) for p in (2, 4) for scheme in SCHEMES])
