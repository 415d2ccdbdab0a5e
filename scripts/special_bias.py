"""The bias of the special limits at T = inf, against series four times as long on the same normals.

Exits with 1 unless every bias is below 0.05% plus 4 standard errors. An argument scales the
replications.
"""

import sys
from unittest import mock

import numpy as np
from series_bias import BATCHES, biases

from simlib.econometrics.legendre import series
from simlib.experiments.designs import find_design
from simlib.experiments.limits import functionals

BOUND = 0.05
SETTINGS = [  # design, labels, replications
    ("limit", {"p": 2, "exogenous": 3}, 1_000_000),
    ("limit", {"p": 2, "trend_order": 3}, 1_000_000),
    ("limit", {"p": 2, "trend_order": 20}, 200_000),
    ("limit", {"p": 2, "breaks": "0.5"}, 1_000_000),
    ("limit", {"p": 4, "breaks": "0.02+0.3"}, 600_000),
    ("limit", {"p": 12, "breaks": "0.5"}, 200_000),
    ("limit", {"p": 2, "breaks": "+".join(f"0.{k}" for k in range(1, 10))}, 400_000),
    ("limit", {"p": 3, "breaks": "0.4", "exogenous": 2, "trend_order": 2}, 600_000),
    ("known-vectors", {"p": 4, "r": 2, "known": 2}, 1_000_000),
    ("i2", {"p": 1}, 1_000_000),
    ("i2", {"p": 4, "i2_trends": 2}, 600_000),
    ("i2", {"p": 8, "i2_trends": 8}, 100_000),
    ("seasonal", {"p": 2}, 1_000_000),
    ("seasonal", {"p": 8}, 200_000),
]


def main(scale: float) -> bool:
    """Print the largest bias over the rank tests under a restricted trend."""
    within = True
    print("| design | mean, % | 95% point, % |\n| --- | --- | --- |")
    for name, labels, replications in SETTINGS:
        design, size, found = find_design(name), int(scale * replications / BATCHES), []
        cells = [
            design.cell(statistic, {**labels, "case": "restricted-trend"})
            for statistic in design.default_statistics[:2]
        ]
        for numbers in (range(k * size, (k + 1) * size) for k in range(BATCHES)):
            short = design.simulate(cells, 0, numbers)
            with mock.patch.object(functionals, "series", lambda terms: series(4 * terms + 3)):
                found.append(list(map(biases, short, design.simulate(cells, 0, numbers))))
        bias, se = np.mean(found, axis=0), np.std(found, axis=0, ddof=1) / BATCHES**0.5
        worst = [(bias[i, k], se[i, k]) for k, i in enumerate(abs(bias).argmax(axis=0))]
        shown = " | ".join(f"{value:+.3f} ({error:.3f})" for value, error in worst)
        setting = " ".join(f"{key}={value}" for key, value in labels.items())
        print(f"| `{name} {setting}` | {shown} |", flush=True)
        within &= bool((abs(bias) < BOUND + 4 * se).all())
    return within


if __name__ == "__main__":
    sys.exit(not main(float(sys.argv[1]) if sys.argv[1:] else 1.0))
