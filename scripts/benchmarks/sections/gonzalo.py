"""Tests on one known vector, one core: microseconds a replication, and simlib's ratios."""

import numpy as np

from benchmarks.timing import microseconds, print_table, simlib_task
from simlib.econometrics.cases import CASES
from simlib.econometrics.monte_carlo import monte_carlo_pvalue
from simlib.econometrics.processes import error_correction_path

RHO, SAMPLES = 0.8, 99
METHODS = ("bound", "type2", "mc", "mc-maximised")
_SCALE = 256 // 8  # counts are multiples of 8, and the design works in whole blocks


def _times(T: int) -> dict[str, float]:
    generator = np.random.default_rng(0)

    def numpy_test(count: int) -> None:
        shocks = generator.standard_normal((count, T, 2))
        for levels in error_correction_path(shocks, np.diag([RHO - 1, 0])):
            normals = generator.standard_normal((SAMPLES, T, 2))
            monte_carlo_pvalue(levels, 1, CASES["none"], np.eye(2, 1), normals)

    common = {"design": "gonzalo", "statistics": ["beta-unrestricted"], "T": T, "rho": RHO}
    tasks = {x: simlib_task(**common, method=x) for x in METHODS}
    whole = {x: lambda count, task=task: task(count * _SCALE) for x, task in tasks.items()}
    times = microseconds({**whole, "mc in NumPy": numpy_test})
    return times | {method: times[method] / _SCALE for method in METHODS}


def report() -> None:
    """Print the table."""
    times = {T: _times(T) for T in (100, 300)}
    rows = [[f"{name}, µs", *(each[name] for each in times.values())] for name in times[100]]
    rows.append(["mc over NumPy", *(each["mc in NumPy"] / each["mc"] for each in times.values())])
    print_table(["", *(f"T = {T}" for T in times)], rows)
