"""The share of their time that many workers spend on blocks that count, in a job of two minutes."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import simlib
from benchmarks.timing import print_table
from benchmarks.virtual_cluster import VirtualPool
from simlib.cluster.backends.base import LOOPBACK
from simlib.cluster.backends.remote import Launch, Remote, close_launches

_WORKERS, _PROCESSES, _SECONDS, _RUNS = 200, 4, 120, 3
_VIRTUAL_WORKERS, _VIRTUAL_HANDLING = 1000, 0.01  # seconds a chunk, as `chunks` measures
_JOBS = {"one large cell": (1, 48_000), "10,000 cells of one block": (10_000, 1)}
_DESIGN = """import os, time
LABELS = {{"k": 0}}
STATISTICS = ["x"]
def simulate(rng, size, k):
    if not os.path.exists({mark!r}):
        open({mark!r}, "w").close()
    time.sleep({seconds})
    return {{"x": rng.chisquare(3, size)}}
"""


@contextlib.contextmanager
def _busy_cores(count: int) -> Iterator[None]:
    spinners = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(count)]
    try:
        yield
    finally:
        for spinner in spinners:
            spinner.kill()
            spinner.wait()


def real(cells: int, blocks: int, busy: int) -> tuple[float, float]:
    """Utilisation from the call of `simlib.run` to its return, and from the first block on."""
    command = [sys.executable, "-m", "benchmarks.sleeping_workers", str(_WORKERS // _PROCESSES)]
    with tempfile.TemporaryDirectory() as folder, Remote(host=LOOPBACK).scheduler() as client:
        design, mark = Path(folder, "sleepy.py"), Path(folder, "begun")
        seconds = _WORKERS * _SECONDS / (cells * blocks)
        design.write_text(_DESIGN.format(mark=str(mark), seconds=seconds))
        launches = [Launch(command, client, {}) for _ in range(_PROCESSES)]
        try:
            client.wait_for_workers(_WORKERS, 300)
            options = {"client": client, "store": Path(folder, "store"), "k": f"1..{cells}"}
            with _busy_cores(busy):
                began = time.time()
                report = simlib.run(design, replications=1000 * blocks, **options)
                ended = time.time()
        finally:
            close_launches(launches)
        if not report.finished or report.replications != 1000 * cells * blocks:
            raise RuntimeError(f"the run did not finish: {report}")
        return _SECONDS / (ended - began), _SECONDS / (ended - mark.stat().st_mtime)


def virtual(cells: int, blocks: int) -> float:
    """Utilisation on the virtual clock. One cell has more blocks; many have longer ones."""
    blocks *= _VIRTUAL_WORKERS // _WORKERS if cells == 1 else 1
    seconds = _VIRTUAL_WORKERS * _SECONDS / (cells * blocks)
    pool = VirtualPool(lambda *_: seconds, _VIRTUAL_HANDLING)
    for number in range(_VIRTUAL_WORKERS):
        pool.add(f"host{number // 50}")
    with tempfile.TemporaryDirectory() as folder:
        pool.run(Path(folder, "store"), cells, blocks)
    return _SECONDS / pool.now()


def report() -> None:
    """Print the tables."""
    rows = []
    for name, size in _JOBS.items():
        for busy in (0, os.cpu_count() or 1):
            runs = [real(*size, busy) for _ in range(_RUNS)]
            shares = (", ".join(f"{x:.1%}" for x in each) for each in zip(*runs, strict=True))
            rows.append([name, "kept busy" if busy else "idle", *shares])
    print_table([f"{_WORKERS} real workers", "cores", "whole call", "from the first block"], rows)
    print()
    rows = [[name, f"{virtual(*size):.1%}"] for name, size in _JOBS.items()]
    print_table([f"{_VIRTUAL_WORKERS:,} workers on a virtual clock, five times the work", ""], rows)
