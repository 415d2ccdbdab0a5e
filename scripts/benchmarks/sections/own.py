"""What a user's own functions are built from; one core, microseconds a replication."""

import numpy as np

import simlib
from benchmarks.timing import Contender, in_batches, microseconds, print_table, simlib_task
from simlib.econometrics import rank
from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES
from simlib.econometrics.estimation import case_regression, estimate
from simlib.econometrics.processes import error_correction_path

T, CASE, BATCH = 100, "restricted-constant", 4096
GENERATOR = np.random.default_rng(0)
_SCALE = 512  # counts are multiples of 8, and a functional works in whole blocks of up to 4096


@simlib.functional(tail="lower")
def tau(J: object) -> FloatArray:
    """Dickey and Fuller's t with a constant."""
    F = J.given("constant")
    return simlib.integral(F, J.d)[:, 0, 0] / np.sqrt(simlib.integral(F, F)[:, 0, 0])


@simlib.functional
def own_trace(J: object) -> FloatArray:
    """The trace with a restricted constant, with a linear solve in NumPy for each replication."""
    F = J.beside(1)
    A = simlib.integral(F, J.d)
    return np.einsum("nij,nij->n", A, np.linalg.solve(simlib.integral(F, F), A))


def _functionals(p: int) -> list[list[object]]:
    tasks = {
        name: simlib_task(design="limit", statistics=[each], p=p, case=CASE)
        for name, each in {
            "trace": "trace",
            "Dickey-Fuller": tau,
            "trace by hand": own_trace,
        }.items()
    }
    took = microseconds({x: lambda n, task=task: task(n * _SCALE) for x, task in tasks.items()})
    built_in = took.pop("trace") / _SCALE
    return [[x, p, own / _SCALE, built_in, own / _SCALE / built_in] for x, own in took.items()]


def _pairs(p: int) -> dict[str, tuple[Contender, Contender]]:
    pi, x = np.diag([-0.1] + [0.0] * (p - 1)), simlib.sample("finite", BATCH, p=p, T=T, c=-10)

    def paths(count: int) -> FloatArray:
        return error_correction_path(GENERATOR.standard_normal((count, T, p)), pi)

    def traces(count: int) -> FloatArray:
        roots = rank.canonical_eigenvalues(*rank.concentrate(x[:count], 1, CASES[CASE]))
        return rank.trace_statistic(roots, 0, T)

    def fit(count: int) -> object:
        return simlib.johansen(x[:count], case=CASE)

    return {
        "sample": (
            in_batches(lambda count: simlib.sample("finite", count, p=p, T=T, c=-10), BATCH),
            in_batches(paths, 512),
        ),
        "johansen": (in_batches(fit, 1024), in_batches(traces, 512)),
        "johansen, with estimates": (
            in_batches(lambda count: fit(count).estimates(1), 1024),
            in_batches(lambda n: estimate(case_regression(x[:n], 1, CASES[CASE]), 1).omega, 512),
        ),
    }


def report() -> None:
    """Print the tables."""
    rows = [row for p in (2, 4) for row in _functionals(p)]
    print_table(["functional", "p", "own, µs", "built-in trace, µs", "times the cost"], rows)
    print()
    rows = []
    for p in (2, 4):
        for name, (ours, twin) in _pairs(p).items():
            took = microseconds({"simlib": ours, "NumPy": twin})
            rows.append([name, p, took["simlib"], took["NumPy"], took["NumPy"] / took["simlib"]])
    print_table([f"T = {T}", "p", "simlib, µs", "NumPy, µs", "ratio"], rows)
