"""What the tasks of a worker's process are doing, for a run that wonders why one is overdue."""

import contextlib
import functools
import sys
import sysconfig
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

_LIBRARIES = (
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
    str(Path(__file__).parents[1]),
    "<",
)
_TICK_SECONDS = 0.5
_PREPARING = {"_compile_for_args", "_find_and_load"}  # Numba's compiler, and Python's import

# By the key of a task: its thread, the order that it is at, and when the latest call began.
_calls: dict[str, tuple[int, int, float]] = {}


@functools.cache
def _waking_clock() -> Callable[[], float]:
    """It stands still while the process is suspended, which is no fault of the cell that runs."""
    last = 0.0, time.monotonic()

    def read() -> float:
        awake, then = last
        return awake + min(time.monotonic() - then, 2 * _TICK_SECONDS)

    def tick() -> None:
        nonlocal last
        while True:
            time.sleep(_TICK_SECONDS)
            last = read(), time.monotonic()

    threading.Thread(target=tick, daemon=True, name="simlib-clock").start()
    return read


@dataclass(frozen=True)
class Activity:
    """A task has been in one call of a simulation for so many seconds."""

    order: int
    seconds: float
    place: str = ""  # the user's own file and line
    preparing: bool = False  # it compiles or imports, which happens once


@contextlib.contextmanager
def watched(key: str) -> Iterator[Callable[[int], None]]:
    """Gives a function to call, with the order's index, before each call of a simulation."""

    def begin(order: int) -> None:
        _calls[key] = threading.get_ident(), order, _waking_clock()()

    try:
        yield begin
    finally:
        _calls.pop(key, None)


def activities() -> dict[str, Activity]:
    """Those of the running tasks, by key."""
    frames, found = sys._current_frames(), {}
    for key, (thread, order, began) in _calls.copy().items():
        stack = [(f.f_code, line) for f, line in traceback.walk_stack(frames[thread])]
        own = (
            f"{Path(code.co_filename).name}, line {line}"
            for code, line in stack
            if not code.co_filename.startswith(_LIBRARIES)
        )
        preparing = any(code.co_name in _PREPARING for code, _ in stack)
        found[key] = Activity(order, _waking_clock()() - began, next(own, ""), preparing)
    return found
