"""The process of Gonzalo (1994), with the constants of Khalaf and Urga (2014, section 7.1).

    y_t - b x_t = z_t,     z_t = rho z_t-1 + e_z,t,
    a1 y_t + x_t = w_t,    w_t = w_t-1 + e_w,t.

The hypothesis is b = 1. The tests work in the coordinates (y - x, x), where it is the first unit
vector.
"""

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES
from simlib.experiments.design import Cell
from simlib.experiments.process import Process

NULL_SLOPE = 1.0
TESTED_BASIS = np.array([[1, 0], [-NULL_SLOPE, 1]])
_SIGMA, _CORRELATION = 0.25, -0.5  # of e_w, and with e_z, whose variance is 1


def root_of_z(cell: Cell) -> float:
    """`rho`, or at the true rank s = 0 the local root."""
    return float(cell["rho"] if cell["s"] else 1 + cell["c"] / cell["T"])


def observed_process(cell: Cell) -> Process:
    """Of (y, x). Under `constant` w has the drift 1, and under `trend` the drift t."""
    case, mean = CASES[cell["case"]], None
    if case.drifts:
        time = np.arange(1.0 - cell["burn_in"], cell["T"] + 1)
        mean = np.outer(time ** (case.unrestricted - 1), [0, 1])
    root = np.array([[1, 0], [_SIGMA * _CORRELATION, _SIGMA * np.sqrt(1 - _CORRELATION**2)]])
    hidden = Process(np.diag([root_of_z(cell) - 1, 0]), root, mean=mean, burn_in=cell["burn_in"])
    return hidden.in_basis(np.linalg.inv([[1, cell["a1"]], [-cell["b"], 1]]))


def true_parameters(cell: Cell) -> tuple[FloatArray, FloatArray, FloatArray]:
    """alpha, beta and Omega of (y, x)."""
    process = observed_process(cell)
    return process.pi[:, :1], np.array([[1], [-cell["b"]]]), process.root @ process.root.T
