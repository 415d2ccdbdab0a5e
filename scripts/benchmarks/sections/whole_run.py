"""A whole run of `limit p=4 case=restricted-constant`, start-up included, against its kernels."""

import tempfile
import time

from benchmarks.commands import measure
from benchmarks.timing import print_table
from simlib.experiments.designs import find_design

SECONDS = 120  # of the bare kernels, so that two workers still take a minute


def _bare_rate() -> float:
    """Of the draws alone, with no summary, over ten seconds."""
    design, done = find_design("limit"), 0
    cells = [
        design.cell(s, {"p": 4, "case": "restricted-constant"}) for s in design.default_statistics
    ]
    design.simulate(cells, 0, range(8))
    began = time.perf_counter()
    while time.perf_counter() - began < 10:
        done += len(design.simulate(cells, 0, range(done, done + 2**17))[0])
    return done / (time.perf_counter() - began)


def report() -> None:
    """Print the table. The bare rate is the mean of one measurement before and one after."""
    before, rates = _bare_rate(), {}
    count = int(SECONDS * before)
    for workers in (1, 2):
        with tempfile.TemporaryDirectory() as folder:
            line = (
                f"run limit p=4 case=restricted-constant --replications {count} --workers {workers}"
            )
            rates[workers] = count / measure(line, folder).seconds
        if workers == 1:
            bare = (before + _bare_rate()) / 2
    rows = [
        ["bare kernels", bare, ""],
        ["one worker", rates[1], f"{rates[1] / bare:.1%} of the kernels"],
        ["two workers", rates[2], f"{rates[2] / rates[1]:.2f} times one"],
    ]
    print_table(["", "replications a second", "ratio"], rows)
