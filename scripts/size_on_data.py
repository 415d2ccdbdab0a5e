"""How often `simlib test` rejects a true rank, with breaks and with exogenous variables.

    python scripts/size_on_data.py [SAMPLES]

Exits with 1 if a test at a nominal 5% rejects outside 4-6.5% at T = 1000.
"""

import sys
from dataclasses import replace
from typing import Any

import numpy as np

import simlib
from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.processes import error_correction_path
from simlib.econometrics.rank import (
    canonical_eigenvalues,
    max_eigenvalue_statistic,
    trace_statistic,
)
from simlib.inference.model import Specification, build_model
from simlib.inference.request import specify

NOBS, LAGS, RANK = 1000, 2, 1
MODELS: dict[str, dict[str, Any]] = {
    "a break in level": {"case": "restricted-constant", "breaks": [301]},
    "two breaks in trend": {"case": "restricted-trend", "breaks": [251, 701]},
    "one exogenous": {"case": "restricted-constant", "exogenous": "x4"},
    "two exogenous": {"case": "restricted-trend", "exogenous": "x3,x4"},
    "a break and exogenous": {"case": "restricted-trend", "breaks": [601], "exogenous": "x4"},
}


def samples(model: dict[str, Any], count: int, generator: np.random.Generator) -> FloatArray:
    """Four series with one relation, to which the last two do not adjust.

    The errors are correlated, and each series has its own level and trend in each regime.
    """
    pi = np.outer([-0.4, 0.2, 0, 0], [1, -1, 0.5, -0.5])
    root = np.linalg.cholesky(0.6 * np.eye(4) + 0.4)
    shocks = generator.standard_normal((count, NOBS, 4)) @ root.T
    levels = error_correction_path(shocks, pi, [0.3 * np.eye(4)])
    time = np.arange(1, NOBS + LAGS + 1)[:, None]
    slope = 0.2 * (model["case"] == "restricted-trend")
    for first in (1, *model.get("breaks", ())):
        jumps, slopes = generator.standard_normal((2, count, 1, 4))
        levels += (time >= first) * (10 * jumps + slope * slopes * (time - first))
    return levels


def statistics(levels: FloatArray, specification: Specification) -> list[float]:
    """Those of `simlib.test`, without its reading and the rest of its report."""
    own, beside = np.split(levels, [len(specification.sample.names)], axis=1)
    sample = replace(specification.sample, values=own, beside=beside)
    regression = build_model(replace(specification, sample=sample), LAGS).regression
    eigenvalues = canonical_eigenvalues(*regression.concentrated)
    return [float(f(eigenvalues, RANK, NOBS)) for f in (trace_statistic, max_eigenvalue_statistic)]


def rejection_rates(model: dict[str, Any], count: int) -> FloatArray:
    """Of the trace and max-eigenvalue tests. The critical values are the same for all samples."""
    generator = np.random.default_rng(2000)
    first, second = samples(model, 2, generator)
    unused = dict.fromkeys(("seasons", "dummies", "impulses", "exogenous", "breaks"))
    specification = specify(first, None, **(unused | model))
    report = simlib.test(second, lags=LAGS, **model)
    reported = report.trace[RANK], report.max_eigenvalue[RANK]
    if not np.allclose(statistics(second, specification), reported):
        raise RuntimeError("this script no longer computes the statistics of simlib.test")
    critical = report.trace_critical_values[RANK], report.max_eigenvalue_critical_values[RANK]
    batches = (samples(model, min(500, count - done), generator) for done in range(0, count, 500))
    found = np.array([statistics(levels, specification) for batch in batches for levels in batch])
    return (found > critical).mean(axis=0)


def main() -> int:
    """Print the rates."""
    count, inside = int(sys.argv[1]) if len(sys.argv) > 1 else 10_000, True
    print(f"{count:,} samples of T = {NOBS}; standard error {np.sqrt(0.05 * 0.95 / count):.2%}")
    print(f"{'model':24}{'trace':>8}{'max-eigenvalue':>16}")
    for name, model in MODELS.items():
        rates = rejection_rates(model, count)
        print(f"{name:24}{rates[0]:8.2%}{rates[1]:16.2%}", flush=True)
        inside &= bool(((rates >= 0.04) & (rates <= 0.065)).all())
    return 0 if inside else 1


if __name__ == "__main__":
    sys.exit(main())
