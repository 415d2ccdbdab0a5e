"""What a run needs of its workers. No call blocks, so that a run can always save and stop."""

import queue
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from simlib.cluster.activity import Activity
from simlib.cluster.chunks import OrderResult, Task


@dataclass(frozen=True)
class Worker:
    """A process that runs tasks, in the order in which it gets them."""

    address: str
    host: str
    name: str  # for messages
    threads: int = 1
    restartable: bool = True


@dataclass(frozen=True)
class Joined:
    """A worker has passed its check."""

    worker: Worker


@dataclass(frozen=True)
class Unfit:
    """A worker has failed its check. Unless that is `final`, it may still join."""

    worker: Worker
    why: str
    final: bool = True


@dataclass(frozen=True)
class Left:
    """A worker has gone, and its tasks with it."""

    address: str


@dataclass(frozen=True)
class Outcome:
    """How a task ended: with results, with an error, or lost with neither."""

    key: str
    results: Sequence[OrderResult] = ()
    error: str = ""


@dataclass(frozen=True)
class Answer:
    """What the tasks of a worker are doing, by key; None if the question did not reach it."""

    address: str
    activities: Mapping[str, Activity] | None


Event: TypeAlias = Joined | Unfit | Left | Outcome | Answer


class Pool:
    """Takes requests, and reports what comes of them as events."""

    def __init__(self) -> None:
        self._events: queue.SimpleQueue[Event] = queue.SimpleQueue()

    def now(self) -> float:
        """The clock of all deadlines."""
        return time.monotonic()

    @property
    def lost(self) -> bool:
        """Whether the way to the workers is gone for good."""
        return False

    @property
    def checking(self) -> bool:
        """Whether a worker has come that has neither joined nor finally failed its check."""
        return False

    def collect(self, timeout: float) -> Event | None:
        """The next event, if there is one in time."""
        try:
            return self._events.get(timeout=timeout)
        except queue.Empty:
            return None

    def submit(self, address: str, task: Task) -> None:
        """Give a worker a task; an Outcome follows."""
        raise NotImplementedError

    def ask(self, address: str) -> None:
        """Ask a worker what it is doing; an Answer follows."""
        raise NotImplementedError

    def restart(self, address: str) -> None:
        """End a worker with its tasks, and have a fresh one join."""
        raise NotImplementedError

    def close(self) -> None:
        """Withdraw all tasks."""
