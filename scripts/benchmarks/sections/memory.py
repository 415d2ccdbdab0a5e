"""Peak memory of a whole `simlib run limit p=1`, against the replications."""

import os
import subprocess
import sys
import tempfile

from benchmarks.timing import print_table


def _peak_megabytes(replications: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        words = ["run", "limit", "p=1", "--replications", str(replications)]
        quiet = subprocess.DEVNULL
        command = [sys.executable, "-m", "simlib", *words]
        process = subprocess.Popen(command, cwd=folder, stdout=quiet, stderr=quiet)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"the run ended with status {status}")
    return usage.ru_maxrss / 1024


def report() -> None:
    """Print the table."""
    _peak_megabytes(8)  # compiles
    peaks = {power: _peak_megabytes(10**power) for power in (7, 8, 9)}
    rows = [[f"10^{power}", peak, peak / peaks[7]] for power, peak in peaks.items()]
    print_table(["replications", "MB", "over 10^7"], rows)
