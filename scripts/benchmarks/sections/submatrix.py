"""Kurozumi's test for beta on his second process, one core: microseconds a replication."""

import numpy as np

from benchmarks.timing import Contender, in_batches, microseconds, print_table, simlib_task
from simlib.econometrics.cases import CASES
from simlib.econometrics.estimation import case_regression
from simlib.econometrics.submatrix import submatrix_test
from simlib.experiments.processes.kurozumi import TABLES
from simlib.experiments.processes.tables import build_process

PROCESS, CASE = "kurozumi-2", "constant"


def _contenders(T: int) -> dict[str, Contender]:
    generator, process = np.random.default_rng(0), build_process(TABLES[PROCESS], T)

    def numpy_batch(count: int) -> object:
        levels = process.path(generator.standard_normal((count, process.burn_in + T, 4)), 1)
        return submatrix_test(case_regression(levels, 1, CASES[CASE]), 2, [0, 1], trending=True)

    labels = {"statistics": "beta-rows", "process": PROCESS, "case": CASE, "T": T}
    return {
        "simlib": simlib_task(design="submatrix", **labels),
        "NumPy": in_batches(numpy_batch, 128),
    }


def report() -> None:
    """Print the table."""
    times = {T: microseconds(_contenders(T)) for T in (100, 1000)}
    rows = [[f"{name}, µs", *(each[name] for each in times.values())] for name in times[100]]
    rows.append(["simlib over NumPy", *(t["NumPy"] / t["simlib"] for t in times.values())])
    print_table(["", *(f"T = {T}" for T in times)], rows)
