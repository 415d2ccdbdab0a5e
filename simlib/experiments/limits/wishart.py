"""Matrices of standard normals, which are the limit in Kurozumi's (2003) Corollary 1."""

from collections.abc import Sequence

from simlib.experiments.cells import Cell, Streams
from simlib.experiments.labels import PLAIN_LABELS, count_label
from simlib.experiments.source import Batches, Source, batch_size


class NormalMatrices(Source):
    """X has so many `rows` and `columns`: in Kurozumi's notation, n1 - f and r - f."""

    kind = "matrix"
    labels = (
        count_label(
            "rows",
            None,
            "the number of rows of the matrix of normal variables",
            1,
        ),
        count_label(
            "columns",
            None,
            "the number of columns of the matrix of normal variables",
            1,
        ),
    )
    interchangeable = ("rows", "columns")

    def why_invalid(self, cell: Cell) -> str | None:
        """Only the shape matters."""
        if all(cell[x.name] == x.default_among(cell.labels) for x in PLAIN_LABELS):
            return None
        return "wishart has no process: give rows and columns, and no other label"

    def canonical(self, cell: Cell) -> Cell:
        """X'X and XX' have the same non-zero eigenvalues."""
        columns, rows = sorted((cell["rows"], cell["columns"]))
        return cell.but(rows=rows, columns=columns)

    def batches(self, cells: Sequence[Cell], streams: Streams) -> Batches:
        """A batch is the array [replication, row, column]."""
        from simlib.kernels.normals import normals

        rows, columns = cells[0]["rows"], cells[0]["columns"]
        key = streams.key(rows=rows, columns=columns)
        return batch_size(rows), lambda numbers: normals(key, numbers, range(columns), rows)
