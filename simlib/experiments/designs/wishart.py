"""The smallest non-zero eigenvalue of X'X for standard normal X (Kurozumi 2003, Table 1)."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.experiments.design import Cell, Design, stream_key
from simlib.experiments.labels import LARGEST_DIMENSION, PLAIN_LABELS, STANDARD_NAMES, Label, Labels
from simlib.experiments.rank_tests import in_batches


class Wishart(Design):
    """X has so many `rows` and `columns`: in Kurozumi's notation, n1 - f and r - f."""

    name = "wishart"
    revision = "1"
    labels = (
        *PLAIN_LABELS,
        *(
            Label(name, "integer", None, None, (), 1, LARGEST_DIMENSION)
            for name in ("rows", "columns")
        ),
    )
    statistics = default_statistics = ("smallest-eigenvalue",)
    interchangeable = ("rows", "columns")

    def why_invalid(self, cell: Cell) -> str | None:
        """Only the shape matters."""
        if set(self.identity(cell)) & set(STANDARD_NAMES):
            return "wishart has no process: give rows and columns, and no other label"
        return None

    def unused_labels(self, cells: Iterable[Labels]) -> set[str]:
        """There is no process."""
        return set(STANDARD_NAMES)

    def canonical(self, cell: Cell) -> Cell:
        """X'X and XX' have the same non-zero eigenvalues."""
        columns, rows = sorted((cell["rows"], cell["columns"]))
        return cell.but(rows=rows, columns=columns)

    def simulate(self, cells: Sequence[Cell], seed: int, replications: range) -> list[FloatArray]:
        """The square of the last singular value."""
        from simlib.kernels.normals import normals

        rows, columns = cells[0]["rows"], cells[0]["columns"]
        key = stream_key(seed, self.name, rows=rows, columns=columns)

        def draw(batch: range) -> Iterator[tuple[Cell, FloatArray]]:
            yield cells[0], np.linalg.svdvals(normals(key, batch, range(columns), rows))[:, -1] ** 2

        return in_batches(cells, replications, rows, draw)


DESIGN = Wishart()
