"""Timing short orders in a process of their own, which can be ended however long one takes."""

import contextlib
import time
from collections.abc import Sequence

from simlib.cluster.chunks import KILLS, Order, Task
from simlib.cluster.pools.base import Joined, Outcome
from simlib.cluster.pools.pipe_pool import PipePool
from simlib.errors import SimlibError

ENOUGH_SECONDS = 10.0  # after which no further trial starts
MOST_SECONDS = 30.0  # which leave time to compile the kernels


def trial_costs(orders: Sequence[Order]) -> list[float]:
    """The seconds a replication of as many of the first orders as there is time for."""
    began, costs = time.monotonic(), list[float]()
    with contextlib.closing(PipePool(1)) as pool:
        joined = pool.collect(MOST_SECONDS)
        for order in orders if isinstance(joined, Joined) else ():
            pool.submit(joined.worker.address, Task("trial", [order], 0.0))  # type: ignore[union-attr]
            event = pool.collect(max(began + MOST_SECONDS - time.monotonic(), 0.0))
            if event is None:
                break
            result = event.results[0] if isinstance(event, Outcome) else None
            if result is None or result.error:
                cell = order.design.describe(order.wants[0].cell)
                raise SimlibError(f"{cell} fails: {result.error if result else KILLS}")
            costs.append(result.cost)
            if time.monotonic() > began + ENOUGH_SECONDS:
                break
    return costs
