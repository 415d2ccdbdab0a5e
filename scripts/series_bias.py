"""The bias of the Legendre series, against a series four times as long on the same normals.

The bias falls faster than N^-3, so the long series has under 2% of it. The 95% point is that of
a slightly smoothed distribution, which has far less noise. Exits with 1 unless every bias lies
below its bound. It takes about 15 minutes; an argument scales the replications.
"""

import sys
from collections.abc import Sequence
from unittest import mock

import numpy as np
from scipy.special import ndtr

from simlib.experiments.cells import Cell
from simlib.experiments.design import Design
from simlib.experiments.designs import find_design
from simlib.experiments.limits import functionals

BATCHES = 20
SETTINGS = [  # design, labels, replications, bound in per cent
    ("limit", {"p": 1}, 20_000_000, 0.02),
    ("limit", {"p": 2}, 20_000_000, 0.02),
    ("limit", {"p": 4}, 16_000_000, 0.02),
    ("limit", {"p": 8}, 10_000_000, 0.02),
    ("limit", {"p": 12}, 6_000_000, 0.02),
    ("limit", {"p": 30}, 600_000, 0.05),
    ("limit", {"p": 50}, 240_000, 0.05),
    ("local", {"p": 2, "c": -24.0}, 3_000_000, 0.05),
    ("local", {"p": 2, "c": -200.0}, 1_000_000, 0.05),
]
USUAL_LENGTH = functionals.series_length


def draws(design: Design, cells: Sequence[Cell], numbers: range, times: int) -> list[np.ndarray]:
    """From a series of so many times the usual length."""
    with mock.patch.object(functionals, "series_length", lambda x: times * USUAL_LENGTH(x)):
        return design.simulate(cells, 0, numbers)


def biases(short: np.ndarray, long: np.ndarray) -> tuple[float, float]:
    """Of the mean and of the 95% point, in per cent."""
    point, width = np.quantile(long, 0.95), long.std() / 4
    excess = (ndtr((short - point) / width) - ndtr((long - point) / width)).mean()
    density = np.exp(-(((long - point) / width) ** 2) / 2).mean() / (width * np.sqrt(2 * np.pi))
    return 100 * (short.mean() / long.mean() - 1), 100 * excess / density / point


def main(scale: float) -> bool:
    """Print the largest bias over both statistics and three cases, with its standard error."""
    within = True
    print("| design | mean, % | 95% point, % | bound, % |\n| --- | --- | --- | --- |")
    for name, labels, replications, bound in SETTINGS:
        design, size, found = find_design(name), int(scale * replications / BATCHES), []
        cells = [
            design.cell(statistic, {**labels, "case": case})
            for statistic in ("trace", "max-eigenvalue")
            for case in ("none", "restricted-trend", "trend-no-drift")
        ]
        for numbers in (range(k * size, (k + 1) * size) for k in range(BATCHES)):
            both = [draws(design, cells, numbers, times) for times in (1, 4)]
            found.append(list(map(biases, *both)))
        bias, se = np.mean(found, axis=0), np.std(found, axis=0, ddof=1) / BATCHES**0.5
        worst = [(bias[i, k], se[i, k]) for k, i in enumerate(abs(bias).argmax(axis=0))]
        shown = " | ".join(f"{value:+.4f} ({error:.4f})" for value, error in worst)
        setting = " ".join(f"{key}={value:g}" for key, value in labels.items())
        print(f"| {name} {setting} | {shown} | {bound} |", flush=True)
        within &= bool(abs(bias).max() < bound)
    return within


if __name__ == "__main__":
    sys.exit(not main(float(sys.argv[1]) if sys.argv[1:] else 1.0))
