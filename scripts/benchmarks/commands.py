"""Timing whole commands, each in a process of its own."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Usage:
    """What a command took."""

    seconds: float
    megabytes: float


def measure(line: str, folder: str, **environment: str) -> Usage:
    """Run `simlib LINE` in a folder."""
    command, quiet = [sys.executable, "-m", "simlib", *line.split()], subprocess.DEVNULL
    began = time.perf_counter()
    process = subprocess.Popen(
        command, cwd=folder, stdout=quiet, stderr=quiet, env=os.environ | environment
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"simlib {line} ended with status {status}")
    return Usage(time.perf_counter() - began, usage.ru_maxrss / 1024)
