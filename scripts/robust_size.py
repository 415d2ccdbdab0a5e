"""How often the robust tests of known vectors reject in random walks that drift.

    python scripts/robust_size.py [SAMPLES]

The samples and statistics are plain NumPy, and only the critical values come from `simlib.test`.
Exits with 1 if a test at a nominal 5% rejects more often than that plus 4 standard errors.
"""

import itertools
import sys
from collections.abc import Iterator

import numpy as np

import simlib
from simlib.econometrics.arrays import FloatArray

NOBS, BREAK = 4000, 800
# The powers of t that are free, those in the relations, and that of the trend in the data.
CASES = {
    "none": ([], [], None),
    "restricted-constant": ([], [0], None),
    "constant": ([0], [], 1),
    "constant-no-drift": ([0], [], None),
    "restricted-trend": ([0], [1], 1),
    "trend": ([0, 1], [], 2),
    "trend-no-drift": ([0, 1], [], None),
}
# The trend at the end of the sample, in standard deviations of the walk there.
SIZES = (0.0, 1.0, 3.0, 1000.0)
_POWERS = 3


def moments(p: int, count: int) -> FloatArray:
    """Of (1, u and u^2 before the break; the same after it; the lagged walks; their steps)."""
    generator, time = np.random.default_rng(p), np.arange(NOBS)[:, None]
    powers = (time / NOBS) ** np.arange(_POWERS)
    terms, parts = np.hstack([powers * (time < BREAK), powers * (time >= BREAK)]), []
    for done in range(0, count, 250):
        steps = generator.standard_normal((min(250, count - done), NOBS, p))
        walks = (steps.cumsum(axis=1) - steps) / np.sqrt(NOBS)
        series = np.concatenate([np.tile(terms, (len(steps), 1, 1)), walks, steps], axis=-1)
        parts.append(series.mT @ series)
    return np.concatenate(parts)


def statistics(square: FloatArray, r: int, case: str, trends: FloatArray) -> list[FloatArray]:
    """LR against rank r and against rank p, that the first r unit vectors span beta.

    `trends` is [series, regime]; one column means that there is no break. The free terms take the
    trends out of the changes, so the steps stand for those.
    """
    (free, restricted, power), (p, regimes) = CASES[case], trends.shape
    unit = np.eye(square.shape[-1])
    terms = unit[: 2 * _POWERS].reshape(2, _POWERS, -1).swapaxes(0, 1)  # [power, regime, series]
    terms = terms if regimes == 2 else terms.sum(axis=1, keepdims=True)
    levels = unit[-2 * p : -p] + (trends @ terms[power] if power else 0)
    given, changes = [row for i in free for row in terms[i]], unit[-p:]
    long_run = [*levels, *(row for i in restricted for row in terms[i])]

    def left(regressors: list[FloatArray]) -> FloatArray:
        rows = np.array([*given, *regressors, *changes])
        root = np.linalg.cholesky(rows @ square @ rows.T)[:, -p:, -p:]
        return root @ root.mT

    whole, least = left([]), left(long_run)
    unrestricted = NOBS * np.log(np.linalg.det(left(long_run[:r])) / np.linalg.det(least))
    unexplained = np.sort(np.linalg.eigvals(np.linalg.solve(whole, least)).real)
    return [unrestricted + NOBS * np.log(unexplained[:, r:]).sum(axis=1), unrestricted]


def critical_values(p: int, r: int, case: str, broken: bool) -> list[float]:
    """They are the same for all data."""
    data = np.random.default_rng(0).standard_normal((NOBS + 1, p)).cumsum(axis=0)
    vectors = list(np.eye(r, p + len(CASES[case][1]) * (1 + broken)))
    model = {"lags": 1, "case": case, "breaks": [BREAK + 1] * broken}
    found = simlib.test(data, rank=r, vectors=vectors, **model).restriction
    return [found.robust.critical_value, found.robust_unrestricted.critical_value]


def drifts(p: int, case: str, broken: bool) -> Iterator[FloatArray]:
    """Along the first known vector and across all; with a break, for each series and regime."""
    if broken:
        for chosen in itertools.product([(0, 0), (1, 0), (0, 1), (1, 1), (1, -1)], repeat=2):
            yield from (size * np.pad(chosen, [(0, p - 2), (0, 0)]) for size in (3.0, 1000.0))
        return
    for along, across in itertools.product(SIZES if CASES[case][2] else [0.0], repeat=2):
        yield np.array([[along], *[[0.0]] * (p - 2), [across]])


def largest_rates(square: FloatArray, p: int, r: int, case: str, broken: bool) -> FloatArray:
    """Of the two tests, over all drifts."""
    critical = np.array(critical_values(p, r, case, broken))[:, None]
    found = (statistics(square, r, case, trends) for trends in drifts(p, case, broken))
    return np.max([(each > critical).mean(axis=1) for each in found], axis=0)


def main() -> int:
    """Print the rates."""
    count, inside = int(sys.argv[1]) if len(sys.argv) > 1 else 40_000, True
    error = np.sqrt(0.05 * 0.95 / count)
    print(f"The largest rate in {count:,} samples of T = {NOBS}; standard error {error:.2%}")
    print(f"{'p':>2}{'r':>2}  {'case':26}{'robust':>8}{'robust-unrestricted':>21}")
    models = [*((case, False) for case in CASES), ("restricted-trend", True)]
    for p in (2, 3):
        square = moments(p, count)
        for r, (case, broken) in itertools.product(range(1, p), models):
            rates = largest_rates(square, p, r, case, broken)
            name = case + ", a break" * broken
            print(f"{p:2}{r:2}  {name:26}{rates[0]:8.2%}{rates[1]:21.2%}", flush=True)
            inside &= bool((rates <= 0.05 + 4 * error).all())
    return 0 if inside else 1


if __name__ == "__main__":
    sys.exit(main())
