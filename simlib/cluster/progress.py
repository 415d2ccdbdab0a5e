"""Progress: a bar on a terminal, else a notice now and then."""

import contextlib
import math
import re
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from simlib.errors import SimlibError, notify

if TYPE_CHECKING:
    from rich.progress import Progress

_LINE_SECONDS = 10.0


def duration(seconds: float) -> str:
    """Such as `42 s`, `3 min 20 s` or `5 h 03 min`."""
    if not math.isfinite(seconds):
        return "?"
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60:,} h {minutes % 60:02} min"
    return f"{minutes} min {rest:02} s" if minutes else f"{rest} s"


def read_duration(given: float | str | None, name: str) -> float:
    """Seconds, from a number or from text such as `30m`, `2h`, `1.5d` or `01:30:00`."""
    text = str(given).strip().lower()
    if given is None or text == "inf":
        return math.inf
    if clock := re.fullmatch(r"(?:(\d{1,4})-)?(\d{1,6}):(\d\d):(\d\d)", text):
        return sum(
            int(n or 0) * unit for n, unit in zip(clock.groups(), (86400, 3600, 60, 1), strict=True)
        )
    if plain := re.fullmatch(r"(\d{1,12}(?:\.\d+)?) ?(s|m|min|h|d)?", text):
        return float(plain[1]) * {"m": 60, "min": 60, "h": 3600, "d": 86400}.get(plain[2], 1)
    raise SimlibError(f'{name} "{given}" is not a time. Write it as 90s, 30m, 2h or 01:30:00.')


class ProgressDisplay:
    """Shows the share done, the rate and the time left. A closed terminal does no harm."""

    last_update = -math.inf  # of any display

    def __init__(self, shown: bool, unit: str = "replications") -> None:
        self._shown, self._unit, self._began = shown, unit, time.monotonic()
        self._next_line, self._next_drawing = self._began + _LINE_SECONDS / 5, 0.0
        self._bar: Progress | None = None

    def _draw(self, share: float, text: str) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn

        if self._bar is None:
            columns = BarColumn(bar_width=24), TextColumn("{task.description}", markup=False)
            console = Console(stderr=True)
            self._bar = Progress(
                *columns, console=console, transient=True, auto_refresh=False, redirect_stdout=False
            )
            self._task = self._bar.add_task(text, total=1.0)
            self._bar.start()
        self._bar.update(self._task, completed=share, description=text, refresh=True)

    def update(
        self, done: int, share: float, seconds_left: float, workers: tuple[int, int] | None = None
    ) -> None:
        """Show the state of the work. `workers` counts those that work, and all of them.

        Without a worker there is no line: the run says why.
        """
        now = ProgressDisplay.last_update = time.monotonic()
        elapsed = max(now - self._began, 0.001)  # Windows' clock may not have ticked yet
        if not self._shown or elapsed < _LINE_SECONDS / 20 or now < self._next_drawing:
            return
        self._next_drawing = now + _LINE_SECONDS / 40
        text = f"{int(100 * share):3}%{' stored' * bool(workers)}  "
        text += f"{done / elapsed:,.0f} {self._unit}/s  {duration(seconds_left)} left"
        if not done:
            text = f"No {self._unit} yet after {duration(elapsed)}"
        working, present = workers or (0, 0)
        text += f"  workers: {present}" * bool(workers)
        text += f", of which {present - working} held up" * (working < present)
        with contextlib.suppress(OSError, ValueError):
            if sys.stderr and sys.stderr.isatty():
                self._draw(share, text)
            elif now >= self._next_line and (done or (present and elapsed > _LINE_SECONDS)):
                self._next_line = now + _line_interval(elapsed)
                notify(text)

    def close(self) -> None:
        """Take the bar away."""
        if self._bar:
            with contextlib.suppress(OSError):
                self._bar.stop()


def _line_interval(elapsed: float) -> float:
    return min(max(_LINE_SECONDS, elapsed / 10), 600)


@contextlib.contextmanager
def counting(total: int, unit: str) -> Iterator[Callable[[int], None]]:
    """Show the progress of work in this process; call the function with each part's size."""
    display, began, done = ProgressDisplay(True, unit), time.monotonic(), 0

    def advance(count: int) -> None:
        nonlocal done
        done += count
        display.update(done, done / total, (time.monotonic() - began) * (total - done) / done)

    with contextlib.closing(display):
        yield advance


@contextlib.contextmanager
def working(what: str) -> Iterator[None]:
    """Give a sign of life now and then, during work that shows no progress of its own."""
    began, ended = time.monotonic(), threading.Event()

    def reassure() -> None:
        while not ended.wait(_line_interval(time.monotonic() - began)):
            if time.monotonic() - ProgressDisplay.last_update > _LINE_SECONDS / 2:
                notify(f"Still {what}, after {duration(time.monotonic() - began)}.")

    threading.Thread(target=reassure, daemon=True, name="simlib-working").start()
    try:
        yield
    finally:
        ended.set()
