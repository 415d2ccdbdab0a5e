"""Timing contenders in turn on one core, and printing the result."""

import contextlib
import math
import os
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

from threadpoolctl import threadpool_limits

from simlib.cluster.chunks import Order, Task, Want, stamp, work
from simlib.experiments.campaigns.files import load_campaign

Contender: TypeAlias = Callable[[int], object]  # does so many replications

_SECONDS = 0.5  # of one contender in one round


@contextlib.contextmanager
def one_core() -> Iterator[None]:
    """Keep this process on one core, with one BLAS thread."""
    cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
    if cores:
        os.sched_setaffinity(0, {max(cores)})
    try:
        with threadpool_limits(1):
            yield
    finally:
        if cores:
            os.sched_setaffinity(0, cores)


def _seconds(contender: Contender, count: int) -> float:
    began = time.perf_counter()
    contender(count)
    return time.perf_counter() - began


def microseconds(
    contenders: Mapping[str, Contender], rounds: int = 3, fixed: Mapping[str, int] | None = None
) -> dict[str, float]:
    """Each one's time a replication: its best of some rounds of about half a second.

    `fixed` has the replications of those that are timed at a given number instead.
    """
    counts, best = dict.fromkeys(contenders, 8), dict.fromkeys(contenders, math.inf)
    with one_core():
        for name, contender in contenders.items():
            contender(8)
            if name in (fixed or {}):
                continue
            while (took := _seconds(contender, counts[name])) < _SECONDS / 5:
                counts[name] *= 4
            counts[name] = max(8, int(counts[name] * _SECONDS / took) // 8 * 8)
        counts |= fixed or {}
        for _ in range(rounds):
            for name, contender in contenders.items():
                took = _seconds(contender, counts[name])
                best[name] = min(best[name], 1e6 * took / counts[name])
    return best


def simlib_task(processes: Mapping[str, Any] | None = None, **experiment: Any) -> Contender:
    """What a worker does for an experiment: simulate its cells and summarise each."""
    campaign = load_campaign(
        {"experiment": [experiment], **({"process": processes} if processes else {})}
    )
    ((name, goals),) = campaign.goals.items()
    design, cost = campaign.designs[name], 1e-3  # a guess, until the first call

    def contender(count: int) -> None:
        nonlocal cost
        wants = [Want(cell, range(count), range(0), 0) for cell in goals]
        order = Order(design, stamp(design), 0, wants, range(count), cost)
        (result,) = work(Task("benchmark", [order], math.inf))
        if result.error or result.stop != count:
            raise RuntimeError(result.error)
        cost = result.cost

    return contender


def in_batches(batch: Callable[[int], object], size: int) -> Contender:
    """A NumPy contender, in batches of a size that suits it."""
    return lambda count: [batch(min(size, count - first)) for first in range(0, count, size)]


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """As Markdown, with three digits."""

    def text(value: object) -> str:
        if not isinstance(value, float):
            return str(value)
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"

    for line in [header, ["---"] * len(header), *rows]:
        print(f"| {' | '.join(map(text, line))} |", flush=True)
