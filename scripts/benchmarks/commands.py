"""Timing whole commands, each in a process of its own."""

import contextlib
import os
import subprocess
import sys
import time
from dataclasses import dataclass

import psutil


@dataclass(frozen=True)
class Usage:
    """What a command took."""

    seconds: float
    megabytes: float


def start(line: str, folder: str, **environment: str) -> subprocess.Popen[bytes]:
    """Start `simlib LINE` in a folder."""
    command, quiet = [sys.executable, "-m", "simlib", *line.split()], subprocess.DEVNULL
    return subprocess.Popen(
        command, cwd=folder, stdout=quiet, stderr=quiet, env=os.environ | environment
    )


def measure(line: str, folder: str, **environment: str) -> Usage:
    """Run `simlib LINE` in a folder."""
    began = time.perf_counter()
    process = start(line, folder, **environment)
    peak = 0.0
    # The system's own figure for a child would include the peak of this process.
    with contextlib.suppress(psutil.NoSuchProcess):
        child = psutil.Process(process.pid)
        while process.poll() is None:
            peak = max(peak, child.memory_info().rss / 2**20)
            time.sleep(0.01)
    status, seconds = process.wait(), time.perf_counter() - began
    if status:
        raise RuntimeError(f"simlib {line} ended with status {status}")
    return Usage(seconds, peak)
