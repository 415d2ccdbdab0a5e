"""The univariate second-order process of Nielsen (1998, section 4)."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from simlib.experiments.cells import Cell, Streams
from simlib.experiments.labels import Labels
from simlib.experiments.local_roots import why_not_second_order
from simlib.experiments.processes.autoregression import Autoregression
from simlib.experiments.processes.process import LAGS, Process, Truth


class SecondOrderProcess(Process):
    """dX_t = (rho + c / T) dX_t-1 + e_t from X_0 = dX_0 = 0.

    In Nielsen's notation, Gamma = 1 - rho at c = 0, and gamma = -c at rho = 1, the default.
    """

    summary = "Nielsen's (1998) single series, whose changes have the root rho + c/T"
    details = "The series is I(2) at `rho=1` and `c=0`. It starts at 0, and has no drift."
    labels = (replace(LAGS, default=2),)

    def why_invalid(self, cell: Cell) -> str | None:
        """As for its limit."""
        return why_not_second_order(cell)

    def truth(self, cell: Cell) -> Truth:
        """There is no relation."""
        return Truth.of(np.zeros((1, 0)), np.zeros((1, 0)))

    def law(self, cell: Cell) -> Autoregression:
        """Pi is 0."""
        gamma = np.array([[cell["rho"] + cell["c"] / cell["T"]]])
        return Autoregression(np.zeros((1, 1)), np.eye(1), (gamma,))

    def key(self, cell: Cell, streams: Streams) -> int:
        """All cells of one sample size share their innovations."""
        return streams.key(T=cell["T"])

    def simulation(self, cell: Cell) -> Hashable:
        """One sample serves all cases."""
        return super().simulation(cell.but(case="none"))

    def true_rank(self, cell: Cell) -> int:
        """`rho` and `c` are nuisance parameters."""
        return 0

    def local_limit(self, cell: Cell) -> tuple[str, Labels]:
        """The limit with T (1 - root) held fixed."""
        c = round(cell["c"] + (cell["rho"] - 1) * cell["T"], 9) + 0.0
        return "near-i2", {"rho": 1.0, "c": c, "lags": 2}
