"""Signals as requests to save and stop."""

import contextlib
import math
import signal
import threading
import time
from collections.abc import Iterator
from typing import Any


class Signals:
    """Those that have come."""

    def __init__(self) -> None:
        self._numbers: list[int] = []
        self._first_time, self._at_once = math.inf, False

    def __len__(self) -> int:
        return len(self._numbers)

    def note(self, number: int, _frame: Any) -> None:
        """The handler. A second Ctrl-C acts at once."""
        if number == signal.SIGINT and number in self._numbers:
            raise KeyboardInterrupt
        self._numbers.append(number)
        self._first_time = min(self._first_time, time.monotonic())
        if self._at_once:
            self._at_once = False
            self.act()

    def waited(self) -> float:
        """The seconds since the first came; negative if none has."""
        return time.monotonic() - self._first_time

    def act(self) -> None:
        """End as the first asks, if one has come."""
        for number in self._numbers[:1]:
            raise KeyboardInterrupt if number == signal.SIGINT else SystemExit(128 + number)

    @contextlib.contextmanager
    def at_once(self) -> Iterator[None]:
        """For long work that may be broken off anywhere."""
        self.act()
        self._at_once = True
        try:
            yield
        finally:
            self._at_once = False


@contextlib.contextmanager
def deferred_signals() -> Iterator[Signals]:
    """Collect Ctrl-C, Ctrl-Break, SIGTERM and SIGHUP, and act on the first when the block ends.

    A signal that is ignored, as under nohup, stays so.
    """
    signals, previous = Signals(), {}
    if threading.current_thread() is threading.main_thread():
        for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
            number = getattr(signal, name, None)
            if number and signal.getsignal(number) not in (signal.SIG_IGN, None):
                previous[number] = signal.signal(number, signals.note)
    try:
        yield signals
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
    signals.act()
