"""The cost of `ma`, `volatility` and `lag_rule`, over that of the plain process; one core.

Trace and max-eigenvalue with a restricted constant at T = 100. The first two are at one lag, where
they weigh most. Omega and the moving average are full matrices. AIC chooses every lag length in
some samples, which is the most work.
"""

import numpy as np

from benchmarks.timing import microseconds, print_table, simlib_task


def report() -> None:
    """Print the table."""
    rows = []
    for p in (2, 4):
        first, full = np.eye(p)[0], np.eye(p) + 0.2
        plain = {"alpha": -0.1 * first, "beta": first, "omega": full}
        studies = {
            "plain": (plain, {}),
            "ma": (plain | {"ma": -0.3 * full}, {}),
            "volatility": (plain | {"volatility": {"at": 0.5, "factor": 3}}, {}),
            "4 lags": (plain | {"gamma": 0.2 * full}, {"lags": 4}),
            "aic": (plain | {"gamma": 0.2 * full}, {"lags": 4, "lag_rule": "aic"}),
            "bic": (plain | {"gamma": 0.2 * full}, {"lags": 4, "lag_rule": "bic"}),
        }
        common = {"design": "vecm", "process": "x", "T": 100, "case": "restricted-constant"}
        tasks = {k: simlib_task({"x": x}, **common, **more) for k, (x, more) in studies.items()}
        took = microseconds(tasks, rounds=5)
        errors = [took[name] / took["plain"] for name in ("ma", "volatility")]
        rules = [took[name] / took["4 lags"] for name in ("aic", "bic")]
        rows.append([p, took["plain"], *errors, took["4 lags"], *rules])
    header = ["p", "plain, µs", "ma", "volatility", "4 fixed lags, µs", "aic", "bic"]
    print_table(header, rows)
