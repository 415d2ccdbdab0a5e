"""The limits under roots local to unity: functionals of an Ornstein-Uhlenbeck process."""

import math
from collections.abc import Hashable, Sequence

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES
from simlib.experiments.design import Cell, DesignCell, stream_key
from simlib.experiments.functionals import LimitDesign, rate_objection, simulate_limits
from simlib.experiments.labels import standard_labels
from simlib.experiments.standard_process import (
    LOCAL_LABELS,
    coordinates_touched,
    lacks_coordinates,
    local_impact,
    local_rank,
    without_idle_labels,
)


class Local(LimitDesign):
    """dJ = C J du + dB: exact at T = inf, else discretised in T steps."""

    name = "local"
    revision = "1"
    labels = (*standard_labels(T=math.inf), *LOCAL_LABELS)
    interchangeable = ("p", "r", "s", "rho", "local_roots")

    def why_invalid(self, cell: Cell) -> str | None:
        """A local root must not act on the drift."""
        if reason := super().why_invalid(cell) or lacks_coordinates(cell):
            return reason
        if CASES[cell["case"]].drifts and coordinates_touched(cell) == cell["p"] - cell["s"]:
            return (
                "the statistics diverge if c or c2 touches the drift: "
                "raise p, or choose a case without drift"
            )
        return rate_objection(cell, cell["c"], cell["c2"])

    def canonical(self, cell: Cell) -> Cell:
        """As for any limit."""
        return without_idle_labels(super().canonical(cell))

    def true_rank(self, cell: Cell) -> int:
        """The local roots count."""
        return local_rank(cell)

    def local_limit(self, cell: Cell) -> DesignCell:
        """The cell itself, without discretisation."""
        return self, cell.but(T=math.inf)

    def simulation(self, cell: Cell) -> Hashable:
        """One process serves all ranks, cases and statistics."""
        return cell["p"] - cell["s"], *(cell[name] for name in ("T", "c", "c2", "local_roots"))

    def simulate(self, cells: Sequence[Cell], seed: int, replications: range) -> list[FloatArray]:
        """Draws of the functionals."""
        impact = local_impact(cells[0])
        key = stream_key(seed, self.name, trends=len(impact), T=cells[0]["T"])
        return simulate_limits(cells, key, replications, impact)


DESIGN = Local()
