"""The limits under roots local to unity: functionals of an Ornstein-Uhlenbeck process."""

from collections.abc import Hashable, Sequence

from simlib.econometrics.cases import CASES
from simlib.experiments.cells import Cell, Streams
from simlib.experiments.labels import LOCAL_LABELS, Labels
from simlib.experiments.limits.integrals import why_too_fast
from simlib.experiments.limits.trends import Trends, trend_batches
from simlib.experiments.local_roots import (
    coordinates_touched,
    lacks_coordinates,
    local_impact,
    local_rank,
    without_idle_labels,
)
from simlib.experiments.ratios import RATIOS
from simlib.experiments.source import Batches
from simlib.experiments.tested_vector import (
    VECTOR,
    has_vector,
    trend_weights,
    why_no_such_vector,
    without_idle_vector,
)


class LocalTrends(Trends):
    """dJ = C J du + dB: exact at T = inf, else discretised in T steps."""

    labels = (*LOCAL_LABELS, VECTOR)
    interchangeable = ("rho", "local_roots", "vector")
    ratios = RATIOS
    is_local = True

    def why_no_functional(self, cell: Cell) -> None:
        """J is what a functional takes."""

    def why_invalid(self, cell: Cell) -> str | None:
        """A local root must not act on the drift."""
        if (
            reason := super().why_invalid(cell)
            or lacks_coordinates(cell)
            or why_no_such_vector(cell)
        ):
            return reason
        if CASES[cell["case"]].drifts and coordinates_touched(cell) == cell["p"] - cell["s"]:
            return (
                "the statistics diverge if c or c2 touches the drift: "
                "raise p, or choose a case without drift"
            )
        if CASES[cell["case"]].drifts and has_vector(cell) and trend_weights(cell)[-1]:
            return "the drift of the last series would dominate the vector: end it in 0, or raise p"
        return why_too_fast(cell, cell["c"], cell["c2"])

    def canonical(self, cell: Cell) -> Cell:
        """As for any limit."""
        return without_idle_vector(without_idle_labels(super().canonical(cell)))

    def true_rank(self, cell: Cell) -> int:
        """The local roots count."""
        return local_rank(cell)

    def local_limit(self, cell: Cell) -> tuple[str, Labels]:
        """The cell itself, without discretisation."""
        return "local", {"s": cell["s"], "c": cell["c"]}

    def simulation(self, cell: Cell) -> Hashable:
        """One process serves all ranks, cases and statistics."""
        return cell["p"] - cell["s"], *(cell[name] for name in ("T", "c", "c2", "local_roots"))

    def batches(self, cells: Sequence[Cell], streams: Streams) -> Batches:
        """All values of c share their innovations."""
        impact = local_impact(cells[0])
        return trend_batches(cells, streams.key(trends=len(impact), T=cells[0]["T"]), impact)
