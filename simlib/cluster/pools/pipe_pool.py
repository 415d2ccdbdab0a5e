"""Workers as child processes that are reached through pipes, with no network at all."""

import contextlib
import itertools
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from simlib.cluster.activity import activities
from simlib.cluster.children import start_child, take_orders
from simlib.cluster.chunks import Task, work
from simlib.cluster.pools.base import Answer, Event, Joined, Left, Outcome, Pool, Unfit, Worker


class _Child:
    """A process, and the two threads that write to it and read from it."""

    def __init__(self, address: str, report: Callable[[Event], None]) -> None:
        self._worker, self._report = Worker(address, "this machine", address), report
        self.requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        command = [sys.executable, "-P", "-m", __name__, address]
        settings = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
        self._process = start_child(command, subprocess.PIPE, settings)
        for job in (self._write, self._read):
            threading.Thread(target=job, daemon=True).start()

    def _write(self) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError), self._process.stdin as pipe:
            while request := self.requests.get():
                pipe.write(request)
                pipe.flush()

    def _read(self) -> None:
        assert self._process.stdout
        last: Event = Unfit(self._worker, "cannot start. Its own message says why")
        with contextlib.suppress(EOFError, pickle.UnpicklingError), self._process.stdout as pipe:
            pickle.load(pipe)  # it is ready
            self._report(Joined(self._worker))
            last = Left(self._worker.address)
            while True:
                self._report(pickle.load(pipe))
        self.end()
        self._report(last)

    def end(self) -> None:
        """Kill the process, which holds nothing worth saving."""
        self.requests.put(b"")
        self._process.kill()
        self._process.wait()


class PipePool(Pool):
    """Keeps so many children; one that ends is replaced."""

    def __init__(self, count: int) -> None:
        super().__init__()
        self._children: dict[str, _Child] = {}
        self._numbers = itertools.count(1)
        for _ in range(count):
            self._add()

    def _add(self) -> None:
        address = f"number {next(self._numbers)}"
        self._children[address] = _Child(address, self._events.put)

    def collect(self, timeout: float) -> Event | None:
        """A child is replaced when its end is reported."""
        event = super().collect(timeout)
        if isinstance(event, Left) and event.address in self._children:
            del self._children[event.address]
            self._add()
        return event

    def submit(self, address: str, task: Task) -> None:
        """Through the child's standard input."""
        self._children[address].requests.put(pickle.dumps(task, protocol=5))

    def ask(self, address: str) -> None:
        """None is the question."""
        self._children[address].requests.put(pickle.dumps(None))

    def restart(self, address: str) -> None:
        """Its end is reported like any other."""
        self._children[address].end()

    def close(self) -> None:
        """End the children."""
        while self._children:
            self._children.popitem()[1].end()


def _serve(address: str) -> None:
    """Answer requests until standard input closes."""
    requests, replies = take_orders(), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a user's code prints is a message
    sys.stdout = sys.stderr
    lock, worker = threading.Lock(), ThreadPoolExecutor(1)

    def reply(event: Event | None) -> None:
        with lock:
            replies.write(pickle.dumps(event, protocol=5))
            replies.flush()

    def run(task: Task) -> None:
        try:
            reply(Outcome(task.key, work(task)))
        except BaseException:
            os._exit(1)

    reply(None)
    try:
        while True:
            if task := pickle.load(requests):
                worker.submit(run, task)
            else:
                reply(Answer(address, activities()))
    except (EOFError, BrokenPipeError):
        pass
    except Exception:
        sys.excepthook(*sys.exc_info())
    os._exit(0)


if __name__ == "__main__":
    _serve(sys.argv[1])
