"""Campaigns of many cells: `finite p=1 T=20`, over a grid of c, 1,000 replications each."""

import tempfile

from benchmarks.commands import measure
from benchmarks.timing import print_table


def report() -> None:
    """Print the table."""
    rows: list[list[object]] = []
    for cells in (2, 1000, 10_000):  # the first run compiles
        grid = f"c=-{(cells - 1) / 1000}..0:0.001"
        run = f"run finite statistic=trace p=1 T=20 {grid} --replications 1000"
        with tempfile.TemporaryDirectory() as folder:
            first, again = measure(run, folder), measure(run, folder)
            query = measure("quantiles finite c=-0.001", folder)
        rows.append([f"{cells:,}", first.seconds, first.megabytes, again.seconds, query.seconds])
    print_table(["cells", "run, s", "run, MB", "nothing left, s", "one-cell query, s"], rows[1:])
