"""The limit distributions under a true rank s <= r (Johansen 1995; Bernstein and Nielsen 2019)."""

import math
from collections.abc import Hashable, Sequence

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.experiments.design import Cell, stream_key
from simlib.experiments.functionals import LimitDesign, simulate_limits
from simlib.experiments.labels import standard_labels


class Limit(LimitDesign):
    """Functionals of Brownian motion: exact at T = inf, else from a random walk of T steps."""

    name = "limit"
    revision = "1"
    labels = standard_labels(T=math.inf)
    interchangeable = ("p", "r", "s", "rho")

    def objection(self, cell: Cell) -> str | None:
        """All roots that are not stationary are 1."""
        if cell["c"]:
            return "limit has exact unit roots: choose c=0, or the design local"
        return super().objection(cell)

    def simulation(self, cell: Cell) -> Hashable:
        """One Brownian motion serves all ranks, cases and statistics."""
        return cell["p"] - cell["s"], cell["T"]

    def simulate(self, cells: Sequence[Cell], seed: int, replications: range) -> list[FloatArray]:
        """Draws of the functionals."""
        m = cells[0]["p"] - cells[0]["s"]
        key = stream_key(seed, self.name, trends=m, T=cells[0]["T"])
        return simulate_limits(cells, key, replications, np.zeros((m, m)))


DESIGN = Limit()
