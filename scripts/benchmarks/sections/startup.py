"""Seconds for a whole command: the best of three, but for the cold cache."""

import tempfile

from benchmarks.commands import measure
from benchmarks.timing import print_table


def report() -> None:
    """Print the table."""
    with tempfile.TemporaryDirectory() as folder:
        small = "run limit p=1..4 T=100,inf --replications 10000"
        rows: list[list[object]] = [
            [f"{small}, cold cache", measure(small, folder, NUMBA_CACHE_DIR=folder).seconds]
        ]
        again = (measure(f"{small} --seed {k}", folder, NUMBA_CACHE_DIR=folder) for k in (1, 2, 3))
        rows.append(["the same, warm cache", min(usage.seconds for usage in again)])
        for line in ("quantiles limit p=3 r=0 case=constant", "test denmark", "--help"):
            rows.append([line, min(measure(line, folder).seconds for _ in range(3))])
    print_table(["simlib", "s"], rows)
