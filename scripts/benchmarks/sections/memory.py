"""Peak memory of a whole `simlib run limit p=1`, against the replications."""

import tempfile

from benchmarks.commands import measure
from benchmarks.timing import print_table


def report() -> None:
    """Print the table."""
    peaks = {}
    for power in (1, 7, 8, 9):  # the first run compiles
        with tempfile.TemporaryDirectory() as folder:
            peaks[power] = measure(f"run limit p=1 --replications 1e{power}", folder).megabytes
    rows = [[f"10^{power}", peaks[power], peaks[power] / peaks[7]] for power in (7, 8, 9)]
    print_table(["replications", "MB", "over 10^7"], rows)
