"""A whole run of `limit p=4 case=restricted-constant`, start-up included, against its kernels."""

import contextlib
import signal
import subprocess
import tempfile
import time

from benchmarks.commands import start
from benchmarks.timing import print_table
from simlib.experiments.designs import find_design

SECONDS = 120  # of the bare kernels, so that two workers still take a minute
TURN = 3.0  # seconds; a shared machine's speed drifts by more over a minute than a run loses


def _bare_rate(seconds: float) -> float:
    """Of the draws alone, with no summary."""
    design, done = find_design("limit"), 0
    cells = [
        design.cell(s, {"p": 4, "case": "restricted-constant"}) for s in design.default_statistics
    ]
    design.simulate(cells, 0, range(8))
    began = time.perf_counter()
    while time.perf_counter() - began < seconds:
        done += len(design.simulate(cells, 0, range(done, done + 2**17))[0])
    return done / (time.perf_counter() - began)


def _turn(process: subprocess.Popen[bytes], seconds: float) -> float:
    """Let a paused process go on for so long, or to its end. Returns the time that it had."""
    began = time.perf_counter()
    process.send_signal(signal.SIGCONT)
    with contextlib.suppress(subprocess.TimeoutExpired):
        if status := process.wait(seconds):
            raise RuntimeError(f"the run ended with status {status}")
    process.send_signal(signal.SIGSTOP)
    return time.perf_counter() - began


def report() -> None:
    """Print the table. The kernels and the two runs take turns, each while the others pause."""
    count, bare_rates = int(SECONDS * _bare_rate(TURN)), []
    line = f"run limit p=4 case=restricted-constant --replications {count} --workers"
    runs, seconds = {}, {1: 0.0, 2: 0.0}
    with contextlib.ExitStack() as stack:
        for workers in seconds:
            folder = stack.enter_context(tempfile.TemporaryDirectory())
            runs[workers] = start(f"{line} {workers}", folder)
            runs[workers].send_signal(signal.SIGSTOP)
            stack.callback(runs[workers].kill)
        while left := [workers for workers, run in runs.items() if run.poll() is None]:
            bare_rates.append(_bare_rate(TURN / 2))
            for workers in left:
                seconds[workers] += _turn(runs[workers], TURN / workers)
    bare, one, two = sum(bare_rates) / len(bare_rates), count / seconds[1], count / seconds[2]
    rows = [
        ["bare kernels", bare, ""],
        ["one worker", one, f"{one / bare:.1%} of the kernels"],
        ["two workers", two, f"{two / one:.2f} times one"],
    ]
    print_table(["", "replications a second", "ratio"], rows)
