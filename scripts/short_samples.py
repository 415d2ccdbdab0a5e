"""How often `simlib test` finds cointegration among unrelated walks, and gives no caution.

    python scripts/short_samples.py [SAMPLES]

For 2 to 12 series, 30 to 500 rows and 1 to 4 lags, in the default case. The second table sets the
size that the caution states beside the simulated one. Exits with 1 if over 12% of the reports in
a setting select a rank above 0 with no caution, or if an ample sample gets a caution.
"""

import itertools
import logging
import sys
from typing import Any

import numpy as np

import simlib
from simlib.econometrics.arrays import FloatArray, residuals
from simlib.inference.limits import Limits
from simlib.inference.model import build_model
from simlib.inference.request import specify
from simlib.inference.size_cautions import size

SERIES, ROWS, LAGS = (2, 3, 4, 5, 6, 8, 10, 12), (30, 50, 75, 100, 150, 200, 300, 500), (1, 2, 3, 4)
_STATED: list[tuple[int, int, int, dict[str, Any]]] = [
    (2, 30, 2, {}),
    (4, 55, 2, {}),
    (5, 32, 2, {}),
    (8, 200, 4, {}),
    (12, 500, 1, {}),
    (4, 55, 2, {"seasons": 4}),
    (3, 60, 2, {"seasons": 12}),
    (3, 60, 2, {"impulses": "10,20,30,40,50"}),
    (4, 60, 2, {"case": "restricted-trend", "exogenous": "x3,x4"}),
    (3, 60, 2, {"case": "restricted-constant", "breaks": 30}),
]


def walks(p: int, rows: int, count: int) -> FloatArray:
    """[sample, time, series]."""
    return np.random.default_rng([p, rows]).standard_normal((count, rows, p)).cumsum(axis=1)


def traces(levels: FloatArray, lags: int) -> FloatArray:
    """At rank 0 with a free constant, to spare the reports of the samples that do not reject."""
    changes, nobs = np.diff(levels, axis=1), levels.shape[1] - lags
    lagged = (changes[:, lags - 1 - i :][:, :nobs] for i in range(1, lags))
    free = np.concatenate([np.ones((len(levels), nobs, 1)), *lagged], axis=-1)
    r0, r1 = (residuals(x, free) for x in (changes[:, lags - 1 :], levels[:, lags - 1 : -1]))
    roots = np.linalg.svdvals(np.linalg.qr(r0).Q.mT @ np.linalg.qr(r1).Q) ** 2
    return -nobs * np.log1p(-roots).sum(axis=1)


def uncautioned_share(p: int, rows: int, lags: int, count: int) -> float:
    """Of the reports, those that select a rank above 0 with no caution."""
    levels = walks(p, rows, count)
    try:
        first = simlib.test(levels[0], lags=lags)
    except simlib.SimlibError:  # too few rows
        return 0.0
    if any("is short" in caution for caution in first.cautions):  # whatever the data
        return 0.0
    rejecting = levels[traces(levels, lags) > 0.99 * first.trace_critical_values[0]]
    reports = (simlib.test(each, lags=lags) for each in rejecting)
    return sum(report.rank > 0 and not report.cautions for report in reports) / count


def sizes(p: int, rows: int, lags: int, model: dict[str, Any], count: int) -> tuple[float, float]:
    """That which a caution would state, and the simulated one."""
    levels = walks(p, rows, count)
    model = {"case": "constant-no-drift", **model}
    unused = dict.fromkeys(("seasons", "dummies", "impulses", "exogenous", "breaks"))
    limits = Limits(build_model(specify(levels[0], None, **(unused | model)), lags))
    (limit,) = limits.find([limits.cell("trace", 0, 0)]).values()
    found = np.mean([simlib.test(each, lags=lags, **model).rank > 0 for each in levels])
    return size(limits.model, limit, limit), float(found)


def main() -> int:
    """Print the shares."""
    logging.getLogger("simlib").setLevel(logging.ERROR)
    count, largest = int(sys.argv[1]) if len(sys.argv) > 1 else 1000, 0.0
    print(f"Per cent of {count:,} reports, by rows\n p lags", *(f"{rows:5}" for rows in ROWS))
    for p, lags in itertools.product(SERIES, LAGS):
        shares = [uncautioned_share(p, rows, lags, count) for rows in ROWS]
        print(f"{p:2}{lags:5}", *(f"{100 * share:5.1f}" for share in shares), flush=True)
        largest = max(largest, *shares)
    print(f"The largest is {largest:.1%}.")
    cautioned = sum(bool(simlib.test(each, lags=2).cautions) for each in walks(4, 500, count))
    print(f"Reports with a caution at 4 series, 500 rows and 2 lags: {cautioned}.")
    print("\n p rows lags stated simulated")
    for p, rows, lags, model in _STATED:
        stated, found = sizes(p, rows, lags, model, count // 2)
        print(f"{p:2}{rows:5}{lags:5}{stated:7.0%}{found:10.0%}  {model or ''}", flush=True)
    return int(largest > 0.12 or cautioned > 0)


if __name__ == "__main__":
    sys.exit(main())
