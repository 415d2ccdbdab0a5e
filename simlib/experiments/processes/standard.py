"""The standard process: independent coordinates with stationary, local and unit roots."""

from collections.abc import Callable, Hashable

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES
from simlib.experiments.cells import Cell
from simlib.experiments.labels import LOCAL_LABELS, Label, Labels
from simlib.experiments.local_roots import (
    lacks_coordinates,
    local_impact,
    local_rank,
    without_idle_labels,
)
from simlib.experiments.processes.autoregression import Autoregression
from simlib.experiments.processes.process import LAGS, Process, Truth
from simlib.experiments.ratios import Layout
from simlib.experiments.tested_vector import (
    VECTOR,
    has_vector,
    tested_basis,
    why_no_such_vector,
    without_idle_vector,
)


def _impact(cell: Cell) -> FloatArray:
    """Pi in dX_t = Pi X_t-1 + e_t."""
    impact = (cell["rho"] - 1) * np.eye(cell["p"])
    impact[cell["s"] :, cell["s"] :] = local_impact(cell) / cell["T"]
    return impact


def _drift(cell: Cell) -> FloatArray | None:
    case = CASES[cell["case"]]
    time = np.arange(1.0, cell["T"] + 1)
    return cell["drift"] * time ** (case.unrestricted - 1) if case.drifts else None


class StandardProcess(Process):
    """T observations from X_0 = 0, with one lag and standard normal innovations."""

    summary = "the standard process: independent series with the roots rho, 1 + c/T and 1"
    details = (
        "The first `s` series are stationary with the root `rho`, the next `local_roots` have the "
        "root `1 + c/T`, and the others are random walks. The series start at 0, and their errors "
        "are standard normal."
    )
    labels = (
        *LOCAL_LABELS,
        Label(
            "drift",
            "real",
            1.0,
            summary="the size of the drift of the last series",
            details="It acts in the case `constant`, and is multiplied by t in the case `trend`. "
            "The other cases have no drift.",
        ),
        LAGS,
        VECTOR,
    )
    interchangeable = ("rho", "local_roots", "drift", "vector")

    def why_invalid(self, cell: Cell) -> str | None:
        """There must be coordinates for all roots."""
        return super().why_invalid(cell) or lacks_coordinates(cell) or why_no_such_vector(cell)

    def truth(self, cell: Cell) -> Truth:
        """The relations are the first unit vectors. The known Pi is that at c = c2 = 0."""
        units, s = np.eye(cell["p"]), cell["s"]
        pi = (cell["rho"] - 1) * units * (np.arange(cell["p"]) < s)
        return Truth(units, s, tested_basis(cell), pi[:, :s], pi)

    def law(self, cell: Cell) -> Autoregression:
        """The last coordinate has the drift."""
        units, drift = np.eye(cell["p"]), _drift(cell)
        mean = None if drift is None else np.outer(drift, units[-1])
        return Autoregression(_impact(cell), units, mean=mean)

    def moments(
        self, cell: Cell, key: int, layout: Layout, adjusted: bool
    ) -> Callable[[range], FloatArray] | None:
        """With one lag, independent coordinates have a faster kernel."""
        from simlib.kernels.walks import walk_moments

        if layout.lags > 1 or not adjusted or has_vector(cell):
            return super().moments(cell, key, layout, adjusted)
        terms = layout.regressors(cell["T"]).T.copy()
        impact, drift = _impact(cell), _drift(cell)
        return lambda batch: walk_moments(key, batch, terms, impact, drift=drift, variances=True)

    def simulation(self, cell: Cell) -> Hashable:
        """The cases without a drift share their samples."""
        cell = without_idle_vector(cell)
        return super().simulation(cell if CASES[cell["case"]].drifts else cell.but(case="none"))

    def canonical(self, cell: Cell) -> Cell:
        """`rho` needs a stationary relation to act on, and `drift` a case that drifts."""
        return without_idle_vector(without_idle_labels(cell)).but(
            rho=cell["rho"] if cell["s"] else 0.0,
            drift=cell["drift"] if CASES[cell["case"]].drifts else 1.0,
        )

    def true_rank(self, cell: Cell) -> int:
        """The local roots count."""
        return local_rank(cell)

    def local_limit(self, cell: Cell) -> tuple[str, Labels]:
        """Unless `c` or `c2` is in use, the root `rho` is read as 1 + c/T."""
        if cell["s"] and not cell["c"] and not cell["c2"]:
            c = round((cell["rho"] - 1) * cell["T"], 9) + 0.0
            return "local", {"s": 0, "c": c, "local_roots": cell["s"]}
        return "local", {"s": cell["s"], "c": cell["c"]}
