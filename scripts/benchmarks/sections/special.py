"""The special limits' trace on one core, against batched NumPy on a walk of 1000 steps."""

import math
from collections.abc import Callable

import numpy as np

from benchmarks.timing import in_batches, microseconds, print_table, simlib_task
from simlib.econometrics import limits, special_limits
from simlib.econometrics.cases import CASES, Case

STEPS = 1000
_GENERATOR = np.random.default_rng(0)
Batch = Callable[[int], object]


def _shocks(count: int, coordinates: int) -> np.ndarray:
    return _GENERATOR.standard_normal((count, STEPS, coordinates))


def _trace(square: np.ndarray, cross: np.ndarray, columns: tuple[list[int], list[int]]) -> object:
    return (abs(limits.standardised_integral(square, cross, *columns)) ** 2).sum(axis=(1, 2))


def _walk(
    case: Case, regressors: int, responses: int, lengths: tuple[int, ...] = (STEPS,)
) -> Batch:
    terms, size = case.limit_terms, max(regressors, responses)
    columns = limits.limit_regressors(case, terms * len(lengths), regressors, len(lengths))

    def batch(count: int) -> object:
        square, cross = limits.walk_moments(_shocks(count, size), terms, lengths)
        return _trace(square, cross[..., :responses], columns)

    return batch


def _i2(m: int) -> Batch:
    steps = special_limits.i2_regressions("constant-no-drift", 1, m // 2, m // 2)

    def batch(count: int) -> object:
        changes = special_limits.i2_changes(_shocks(count, m), m // 2)
        return special_limits.i2_limit(*limits.walk_moments(changes, 1), steps)

    return batch


def _seasonal(m: int) -> Batch:
    columns = limits.limit_regressors(CASES["none"], 0, m)

    def batch(count: int) -> object:
        moments = limits.walk_moments(_shocks(count, 2 * m), 0)
        return _trace(*special_limits.complex_moments(*moments, 0), columns)

    return batch


def _models(m: int) -> dict[str, tuple[dict[str, object], Batch]]:
    """With m common trends: simlib's experiment, and the same in NumPy."""
    case = CASES["restricted-trend"]
    usual = {"design": "limit", "p": m, "case": "restricted-trend"}
    known = {"design": "known-vectors", "p": m + 1, "r": 1, "known": 1}
    i2 = {"design": "i2", "p": m, "i2_trends": m // 2, "case": "constant-no-drift"}
    return {
        "2 exogenous": (usual | {"exogenous": 2}, _walk(case, m + 2, m)),
        "cubic trend": (usual | {"trend_order": 3}, _walk(Case(3, restricted=True), m, m)),
        "2 breaks": (usual | {"breaks": "0.3+0.6"}, _walk(case, m, m, (300, 300, 400))),
        "1 known vector": (usual | known, _walk(case, m, m + 1)),
        "I(2), half the trends": (i2, _i2(m)),
        "complex root": ({"design": "seasonal", "p": m}, _seasonal(m)),
    }


def report() -> None:
    """Print the table."""
    rows = []
    for m in (2, 4, 12):
        for name, (experiment, batch) in _models(m).items():
            ours = {
                f"T={T}": simlib_task(statistic="trace", T=T, **experiment)
                for T in (math.inf, STEPS)
            }
            *times, numpy = microseconds(ours | {"NumPy": in_batches(batch, 64 // m)}).values()
            rows.append([name, m, *times, numpy, *(numpy / time for time in times)])
    header = ["T=inf, µs", "T=1000, µs", "NumPy, µs", "T=inf over NumPy", "T=1000 over NumPy"]
    print_table(["model", "p - r", *header], sorted(rows, key=lambda row: row[0]))
