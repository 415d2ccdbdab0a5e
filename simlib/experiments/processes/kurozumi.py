"""The three processes of Kurozumi (2003), section 5, as tables like those of a campaign file."""

from collections.abc import Hashable, Mapping
from typing import Any

from simlib.econometrics.cases import CASES
from simlib.experiments.cells import Cell
from simlib.experiments.processes.tables import TableProcess

_SHARED = {
    "p": 4,
    "burn_in": 100,
    "alpha": [[-0.5, 0.3], [0.0, -0.3], [-0.3, -0.8], [-0.5, 0.8]],
    "constant": [-0.5, 1.0, 0.5, -1.0],
}


def _departure(row: int, relation: int) -> dict[str, Any]:
    """The keys by which c enters this entry of beta."""
    alpha: Any = _SHARED["alpha"]
    return {
        "local_alpha": [[loadings[relation]] for loadings in alpha],
        "local_beta": [[float(i == row)] for i in range(4)],
    }


TABLES: Mapping[str, Mapping[str, Any]] = {
    "kurozumi-1": {**_SHARED, "beta": [[1.0, 0.0], [-1.0, 0.0], [1.0, 1.0], [0.0, -0.5]]},
    "kurozumi-2": {
        **_SHARED,
        "beta": [[1.0, 0.0], [-1.0, 0.0], [0.0, 1.0], [0.0, -0.5]],
        **_departure(1, 1),  # his c1
    },
    "kurozumi-3": {
        **_SHARED,
        "alpha": [[0.23, 0.6], [0.34, 0.4], [0.29, 0.82], [0.3, 0.5]],
        "beta": [[1.0, 0.0], [0.0, 1.0], [0.5, -0.5], [-1.5, -1.0]],
        "constant": [0.0, -0.1, 0.7, -0.2],
    },
}
_DETAILS = {
    "kurozumi-1": (
        "The first two rows of beta have rank 1, and those of its orthogonal complement have rank "
        "2. `c` must be 0."
    ),
    "kurozumi-2": (
        "The first two rows have rank 1, both in beta and in its orthogonal complement. In `vecm`, "
        "`c/T` is entry (2, 2) of beta. In `submatrix`, `c` is entry (2, 2) of the matrix under "
        "test."
    ),
    "kurozumi-3": (
        "The first two rows have rank 2, both in beta and in its orthogonal complement. `c` must "
        "be 0."
    ),
}


class KurozumiProcess(TableProcess):
    """Only trending data have the constant.

    In his study of a test on beta_perp, the fixed departure c is his c2. It enters the entry (2, 2)
    of beta_perp, and so the entry (4, 1) of beta.
    """

    def _moves_complement(self, cell: Cell) -> bool:
        return bool(cell["c"]) and not self.shrinks and cell.statistic.startswith("beta-perp-")

    def table_at(self, cell: Cell) -> Mapping[str, Any]:
        """The table for the cell's case and test."""
        table = dict(self.table)
        if not CASES[cell["case"]].drifts:
            del table["constant"]
        return table | _departure(3, 0) if self._moves_complement(cell) else table

    def simulation(self, cell: Cell) -> Hashable:
        """The two departures are two processes."""
        return super().simulation(cell), self._moves_complement(cell)


PROCESSES = [
    KurozumiProcess(
        name,
        table,
        f"Kurozumi's (2003) process {name[-1]}, with four series, rank 2 and one lag",
        details=_DETAILS[name],
    )
    for name, table in TABLES.items()
]
