"""Trace and max-eigenvalue, restricted constant, against the batched NumPy twins; one core."""

import math

import numpy as np

from benchmarks.timing import Contender, in_batches, microseconds, print_table, simlib_task
from simlib.econometrics import limits, rank
from simlib.econometrics.cases import CASES
from simlib.econometrics.processes import error_correction_path

CASE = "restricted-constant"
GENERATOR = np.random.default_rng(0)


def _sample_twin(T: int, pi: np.ndarray, gammas: list[np.ndarray]) -> Contender:
    def batch(count: int) -> object:
        levels = error_correction_path(GENERATOR.standard_normal((count, T, len(pi))), pi, gammas)
        roots = rank.canonical_eigenvalues(*rank.concentrate(levels, len(gammas) + 1, CASES[CASE]))
        return rank.trace_statistic(roots, 0, T), rank.max_eigenvalue_statistic(roots, 0, T)

    return in_batches(batch, 512)


def _local_twin(T: int, pi: np.ndarray) -> Contender:
    def batch(count: int) -> object:
        levels = error_correction_path(GENERATOR.standard_normal((count, T, len(pi))), pi)
        moments = limits.walk_moments(np.diff(levels, axis=1), 1)
        columns = limits.limit_regressors(CASES[CASE], 1, len(pi))
        return limits.limit_eigenvalues(limits.standardised_integral(*moments, *columns))

    return in_batches(batch, 256)


def report() -> None:
    """Print the table."""
    rows = []
    for p in (2, 4):
        first, gamma = np.eye(p)[0], 0.3 * np.eye(p)
        pi = -np.outer(first, first)
        process = {
            "x": {"alpha": (-0.1 * first).tolist(), "beta": first.tolist(), "gamma": gamma.tolist()}
        }
        common = {"p": p, "case": CASE}
        pairs = {
            "finite, T=100": (
                simlib_task(design="finite", T=100, c=-10, **common),
                _sample_twin(100, pi / 10, []),
            ),
            "vecm, two lags, T=100": (
                simlib_task(process="x", processes=process, design="vecm", T=100, **common),
                _sample_twin(100, pi / 10, [gamma]),
            ),
            "local, T=1000": (
                simlib_task(design="local", T=1000, c=-10, **common),
                _local_twin(1000, pi / 100),
            ),
            "local, T=inf (twin: 1000)": (
                simlib_task(design="local", T=math.inf, c=-10, **common),
                _local_twin(1000, pi / 100),
            ),
        }
        for name, (ours, twin) in pairs.items():
            took = microseconds({"simlib": ours, "NumPy": twin})
            rows.append([name, p, took["simlib"], took["NumPy"], took["NumPy"] / took["simlib"]])
    print_table(["design", "p", "simlib, µs", "NumPy, µs", "ratio"], rows)
