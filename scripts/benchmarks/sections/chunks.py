"""Chunks a second of processor time in the submitting process, its scheduler included."""

import contextlib
import tempfile
import time
from pathlib import Path
from typing import Any
from unittest import mock

from benchmarks.timing import print_table
from simlib.cluster import dispatching
from simlib.cluster.backends.local import Local
from simlib.cluster.runner import run_campaign
from simlib.econometrics.cases import CASES
from simlib.experiments.campaigns.files import load_campaign

_THREADS = 1000


class _Processes(Local):
    def connect(self, processes: bool) -> contextlib.AbstractContextManager[Any]:
        return super().connect(True)


def _rate(cases: list[str]) -> float:
    """Chunks are made short, but long enough to return histograms of the full size."""
    experiment = {"design": "limit", "p": 2, "case": cases, "replications": 10**12}
    receive, times = dispatching.Dispatcher.receive, []

    def timed(*arguments: Any) -> None:
        receive(*arguments)
        times.append(time.process_time())

    short = {"CHUNK_SECONDS": 0.05, "SHORTEST_SECONDS": 0.05}
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.object(dispatching.Dispatcher, "receive", timed),
        mock.patch.multiple(dispatching, **short),
        mock.patch("simlib.cluster.runner.notify"),
    ):
        campaign = load_campaign({"experiment": [experiment]})
        run_campaign(campaign, Path(folder), _Processes(workers=1), max_seconds=15)
    return (len(times) - 21) / (times[-1] - times[20])


def report() -> None:
    """Print the table."""
    longest = _THREADS / dispatching.CHUNKS_A_SECOND
    rates = {2 * count: _rate(list(CASES)[:count]) for count in (1, 7)}
    rows = [
        [cells, rate, rate * dispatching.CHUNK_SECONDS, rate * longest]
        for cells, rate in rates.items()
    ]
    fed = (f"workers at {seconds:g} s a chunk" for seconds in (dispatching.CHUNK_SECONDS, longest))
    print_table(["cells in a chunk", "chunks a second", *fed], rows)
