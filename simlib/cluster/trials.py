"""Timing short orders in a process of their own, which can be ended however long one takes."""

import os
import pickle
import subprocess
import sys
import time
from collections.abc import Sequence

from simlib.cluster.chunks import KILLS, Order, work
from simlib.errors import SimlibError

ENOUGH_SECONDS = 10.0  # after which no further trial starts
MOST_SECONDS = 30.0  # which leave time to compile the kernels


def trial_costs(orders: Sequence[Order]) -> list[float]:
    """The seconds a replication of as many of the first orders as there is time for."""
    command = [sys.executable, "-P", "-m", __name__]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    try:
        done = subprocess.run(
            command,
            input=pickle.dumps(orders),
            stdout=subprocess.PIPE,
            env=environment,
            timeout=MOST_SECONDS,
        )
        lines = done.stdout.decode().splitlines() + [f"!{KILLS}"] * bool(done.returncode)
    except subprocess.TimeoutExpired as stopped:
        lines = (stopped.stdout or b"").decode().splitlines()
    for order, line in zip(orders, lines, strict=False):
        if line.startswith("!"):
            raise SimlibError(f"{order.design.describe(order.wants[0].cell)} fails: {line[1:]}")
    return [float(line) for line in lines[: len(orders)]]


def _serve() -> None:
    """Write a line for each order: its cost, or its error after a "!"."""
    with open(os.dup(1), "w", encoding="utf-8") as results:
        os.dup2(2, 1)  # what a design prints is a message
        began = time.monotonic()
        for order in pickle.load(sys.stdin.buffer):
            (result,) = work([(order, 0.0)])
            error = " ".join(result.error.split())
            print(f"!{error}" if error else result.cost, file=results, flush=True)
            if error or time.monotonic() - began > ENOUGH_SECONDS:
                return


if __name__ == "__main__":
    _serve()
