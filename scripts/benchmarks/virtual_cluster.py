"""A cluster on a virtual clock. The real loop, workers' code and store run; only time is made up.

The benchmark uses it for more workers than a machine can hold, and the tests for faults.
"""

import contextlib
import heapq
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from unittest import mock

from simlib.cluster import activity, chunks
from simlib.cluster.activity import Activity
from simlib.cluster.backends.base import Backend
from simlib.cluster.chunks import Task
from simlib.cluster.loop import Loop
from simlib.cluster.planning import make_plan
from simlib.cluster.pools.base import Answer, Event, Joined, Left, Outcome, Pool, Worker
from simlib.cluster.scheduling import Schedule
from simlib.experiments.campaigns.files import load_campaign
from simlib.store.writer import open_writer

DESIGN = """from benchmarks.virtual_cluster import VirtualPool
LABELS = {"k": 0}
STATISTICS = ["x"]
BLOCK = 16
def simulate(rng, size, k):
    values = rng.integers(100, size=size)
    VirtualPool.current.call(k, values)
    return {"x": values}
"""
BLOCK = 16
_TRIP_SECONDS, _START_SECONDS = 0.01, 3.0


class Hang(BaseException):
    """Raised by a `behaviour`: the call never returns."""


class Freeze(Hang):
    """The call never returns, and holds the interpreter's lock."""


class Crash(BaseException):
    """The worker's process ends."""


@dataclass
class Node:
    """A worker's process, as it really is."""

    worker: Worker
    queue: list[Task] = field(default_factory=list)  # the first is running
    calls: list[tuple[float, int]] = field(default_factory=list)  # its calls' times and orders
    silent_until: float = 0.0
    blocks: int = 0  # that it has simulated


Behaviour = Callable[[int, Node, Any], float]  # the seconds of a block of cell k, given its values


class VirtualPool(Pool):
    """`handling` is the time that the submitting process spends on each chunk."""

    current: "VirtualPool"

    def __init__(self, behaviour: Behaviour, handling: float = 0.0) -> None:
        super().__init__()
        self._behaviour, self._handling = behaviour, handling
        self.nodes: dict[str, Node] = {}
        self.spells: list[tuple[str, float, float]] = []  # host, start and end of each block
        self.signals: list[int] = []
        self._time = self._stopwatch = 0.0
        self._agenda: list[tuple[float, int, Callable[[], Any]]] = []
        self._numbers = itertools.count()
        VirtualPool.current = self

    def now(self) -> float:
        """It moves only in `collect`."""
        return self._time

    def at(self, time: float, action: Callable[[], Any]) -> None:
        """Plan something. An event that it returns reaches the run."""
        heapq.heappush(self._agenda, (time, next(self._numbers), action))

    def add(self, host: str, restartable: bool = True) -> Node:
        """Start a worker."""
        address = f"{host}:{next(self._numbers)}"
        node = self.nodes[address] = Node(Worker(address, host, address, 1, restartable))
        self.at(self._time, lambda: Joined(node.worker))
        return node

    def remove(self, node: Node, replace: bool = False) -> None:
        """End a worker."""
        if self.nodes.pop(node.worker.address, None):
            self.at(self._time + _TRIP_SECONDS, lambda: Left(node.worker.address))
            if replace:
                self.at(self._time + _START_SECONDS, lambda: self.add(node.worker.host))

    def _from(self, node: Node, time: float, action: Callable[[], Any]) -> None:
        """Plan something that a worker does as soon as it can, unless it has ended by then."""

        def attempt() -> Any:
            if node.worker.address not in self.nodes or node.silent_until == math.inf:
                return None
            if self._time < node.silent_until:
                return self._from(node, node.silent_until, action)
            return action()

        self.at(time, attempt)

    def spend(self, seconds: float) -> None:
        """For a `behaviour` that takes time before it raises."""
        self._stopwatch += seconds

    def call(self, k: int, values: Any) -> None:
        """The design calls this for each block."""
        node, began = self._running, self._stopwatch
        node.calls.append((began, activity._calls[node.queue[0].key][1]))
        self.spend(self._behaviour(k, node, values))
        node.blocks += 1
        self.spells.append((node.worker.host, began, self._stopwatch))

    def _begin(self, node: Node, time: float) -> None:
        self._running, self._stopwatch, node.calls = node, time, []
        try:
            outcome = Outcome(node.queue[0].key, chunks.work(node.queue[0]))
        except Freeze:
            self.at(self._stopwatch, lambda: setattr(node, "silent_until", math.inf))
        except Hang:
            pass
        except Crash:
            self.at(self._stopwatch, lambda: self.remove(node, node.worker.restartable))
        else:
            end = self._stopwatch

            def finish() -> None:
                self._from(node, self._time + _TRIP_SECONDS, lambda: outcome)
                node.queue.pop(0)
                if node.queue:
                    self._begin(node, max(end, node.silent_until))

            self._from(node, end, finish)

    def submit(self, address: str, task: Task) -> None:
        """The task arrives a moment later."""

        def arrive() -> None:
            node.queue.append(task)
            if len(node.queue) == 1:
                self._begin(node, sent + _TRIP_SECONDS if sent > node.silent_until else self._time)

        self._time += self._handling / 2
        sent = self._time
        if node := self.nodes.get(address):
            self._from(node, sent + _TRIP_SECONDS, arrive)

    def ask(self, address: str) -> None:
        """The answer tells of the latest call that has begun."""

        def answer() -> Answer:
            begun = [each for each in node.calls if each[0] <= self._time] if node.queue else []
            if not begun:
                return Answer(address, {})
            began, order = begun[-1]
            return Answer(address, {node.queue[0].key: Activity(order, self._time - began)})

        if node := self.nodes.get(address):
            self._from(node, self._time + _TRIP_SECONDS, answer)

    def restart(self, address: str) -> None:
        """A fresh worker comes a few seconds later."""
        if node := self.nodes.get(address):
            self.remove(node, replace=True)

    def collect(self, timeout: float) -> Event | None:
        """Move the clock on to the next event."""
        limit = self._time + timeout
        if limit > 86400:
            raise TimeoutError("the run has not ended in a day")
        while self._agenda and self._agenda[0][0] <= limit:
            time, _, action = heapq.heappop(self._agenda)
            self._time = max(self._time, time)
            if isinstance(event := action(), Event):
                self._time += self._handling / 2 * isinstance(event, Outcome)
                return event
        self._time = limit
        return None

    def busy(self, hosts: Callable[[str], bool], start: float, stop: float) -> float:
        """The seconds that some hosts have spent simulating, between two times."""
        spells = ((a, b) for host, a, b in self.spells if hosts(host))
        return sum(max(min(b, stop) - max(a, start), 0) for a, b in spells)

    @contextlib.contextmanager
    def _workers_clock(self) -> Iterator[None]:
        class Clock:
            perf_counter = thread_time = staticmethod(lambda: self._stopwatch)

        plain = {"time": Clock, "_one_blas_thread": contextlib.nullcontext}
        with mock.patch.multiple(chunks, **plain):
            yield

    def run(
        self,
        store: Path,
        cells: int,
        blocks: int,
        timeout: float = math.inf,
        most: float = math.inf,
    ) -> tuple[Schedule, str]:
        """Run so many cells of so many blocks, for at `most` so long. Also returns the losses."""
        file = store.with_name("virtual.py")
        file.write_text(DESIGN)
        grid = {"design": str(file), "k": list(range(cells))}
        campaign = load_campaign({"experiment": [grid]}, replications=blocks * BLOCK)
        with open_writer(store) as writer, self._workers_clock():
            plan = make_plan(writer.store, campaign)
            plan.register(writer)
            schedule = Schedule(writer, dict.fromkeys(plan.jobs), plan.held)
            loop = Loop(self, schedule, _Nowhere(), timeout, progress=False)
            loop.run(most, self.signals)
            return schedule, loop.losses()


class _Nowhere(Backend):
    def awaited(self) -> str:
        return "a virtual worker"
