"""Progress on standard error: a bar on a terminal, else a line now and then."""

import contextlib
import math
import re
import sys
import time

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from simlib.errors import SimlibError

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
    if given is None or given == math.inf:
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

    def __init__(self, shown: bool) -> None:
        self._shown, self._began = shown, time.monotonic()
        self._next_line = self._began + _LINE_SECONDS / 5
        self._bar: Progress | None = None
        console = Console(stderr=True)
        if shown and console.is_terminal:
            columns = BarColumn(bar_width=24), TextColumn("{task.description}", markup=False)
            self._bar = Progress(
                *columns, console=console, transient=True, auto_refresh=False, redirect_stdout=False
            )
            self._task = self._bar.add_task("starting", total=1.0)
            self._bar.start()

    def update(self, done: int, seconds_left: float, threads: int) -> None:
        """Show the state of the run."""
        now = time.monotonic()
        elapsed = now - self._began
        share = elapsed / (elapsed + seconds_left) if done else 0.0
        text = (
            f"{share:4.0%}  {done / elapsed:,.0f} replications/s  {duration(seconds_left)} left  "
            f"workers: {threads}"
        )
        with contextlib.suppress(OSError):
            if self._bar:
                self._bar.update(self._task, completed=share, description=text, refresh=True)
            elif self._shown and done and now >= self._next_line:
                self._next_line = now + min(max(_LINE_SECONDS, elapsed / 10), 600)
                print(text, file=sys.stderr, flush=True)

    def close(self) -> None:
        """Take the bar away."""
        if self._bar:
            with contextlib.suppress(OSError):
                self._bar.stop()
