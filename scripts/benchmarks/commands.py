"""Timing whole commands, each in a process of its own."""

import contextlib
import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import psutil

RELEASE = "dc7c255"  # 0.1.0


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


class Watched:
    """`simlib LINE` in a folder, and the most memory that it has had."""

    def __init__(self, line: str, folder: str, **environment: str) -> None:
        self.began, self.megabytes = time.perf_counter(), 0.0
        self.process = start(line, folder, **environment)
        self._child = psutil.Process(self.process.pid)

    def until(self, condition: Callable[[], object] = lambda: False) -> float:
        """Wait for a condition or for the end, and return the seconds since the start."""
        while self.process.poll() is None and not condition():
            # The system's own figure for a child would include the peak of this process.
            with contextlib.suppress(psutil.NoSuchProcess):
                self.megabytes = max(self.megabytes, self._child.memory_info().rss / 2**20)
            time.sleep(0.01)
        return time.perf_counter() - self.began


def measure(line: str, folder: str, **environment: str) -> Usage:
    """Run `simlib LINE` in a folder."""
    command = Watched(line, folder, **environment)
    seconds = command.until()
    if status := command.process.returncode:
        raise RuntimeError(f"simlib {line} ended with status {status}")
    return Usage(seconds, command.megabytes)


def unpack_release(folder: Path | str) -> None:
    """Put the release into a folder, from which it then runs."""
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=Path(__file__).parents[2])
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    install = [sys.executable, "-m", "pip", "install", "--quiet", "--target", str(folder)]
    subprocess.run([*install, "filelock"], check=True)  # which the release needs
