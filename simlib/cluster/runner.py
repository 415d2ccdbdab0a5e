"""Running a campaign: keep the workers busy, and the store up to date."""

import contextlib
import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from simlib.cluster.backends.base import Backend
from simlib.cluster.chunks import KILLS, work
from simlib.cluster.planning import make_plan
from simlib.cluster.progress import ProgressDisplay
from simlib.cluster.scheduling import Chunk, Schedule
from simlib.cluster.signals import deferred_signals
from simlib.errors import SimlibError, notify
from simlib.experiments.campaigns.campaign import Campaign
from simlib.store.writer import open_writer

if TYPE_CHECKING:
    from simlib.cluster.pool import Pool

SAVE_SECONDS = 2.0
_GRACE_SECONDS = 10.0  # for the chunks under way when the time is up


@dataclass(frozen=True)
class RunReport:
    """How a run ended.

    `finished` says that every cell has met its goal. `replications` counts those simulated in
    this run, once for all the cells that share them. `failures` has the error of each cell that
    was given up.
    """

    finished: bool
    cells: int
    replications: int
    seconds: float
    failures: Mapping[str, str] = field(default_factory=dict)


class _Loop:
    """Submits a bounded number of chunks, takes their results, and saves every few seconds."""

    def __init__(self, pool: "Pool", schedule: Schedule, backend: Backend, progress: bool) -> None:
        self.pool, self.schedule, self.backend = pool, schedule, backend
        self.display = ProgressDisplay(progress)
        self.flying: dict[str, Chunk] = {}
        self._began = self._next_look = time.monotonic()
        self._next_save, self._next_notice = self._began + SAVE_SECONDS, self._began + 5
        self._core_seconds = math.inf  # of work that is left
        self._refused: set[str] = set()

    def submit(self) -> None:
        threads = self.pool.threads
        # One spare chunk a worker hides the round trip to the scheduler.
        while len(self.flying) < 2 * threads:
            chunk = self.schedule.next_chunk(threads, self._core_seconds, bool(self.flying))
            if not chunk:
                return
            self.flying[self.pool.submit(work, [(order, job.cost) for job, order in chunk])] = chunk

    def collect(self, timeout: float) -> bool:
        outcome = self.pool.collect(timeout)
        if outcome is None:
            return False
        chunk = self.flying.pop(outcome.key)
        if outcome.value is not None:
            self.schedule.receive(chunk, outcome.value)
        elif outcome.error:
            self.schedule.fail(chunk, outcome.error, killed=outcome.error == KILLS)
        else:
            self.schedule.give_back(chunk)
        if len(self.schedule.jobs) < 100:
            self._core_seconds = self.schedule.core_seconds()
        return True

    def _watch_workers(self, now: float) -> None:
        for address, why in self.pool.unfit.items():
            message = f"the worker at {address} has {why}. Install the same simlib there."
            if not self.pool.threads and not self.schedule.done and not self.flying:
                raise SimlibError(message)
            if address not in self._refused:
                self._refused.add(address)
                notify(f"Not used: {message}")
        if self.pool.threads:
            self._next_notice = now + 5
        elif now > self._next_notice:
            self._next_notice = now + 300
            notify(f"No worker yet: waiting for {self.backend.awaited()}.")

    def tend(self) -> None:
        now = time.monotonic()
        if not self.pool.connected:
            raise SimlibError(
                "the connection to the scheduler is lost. The finished work is saved: "
                "start the scheduler again, and run the same command."
            )
        if now >= self._next_look:
            self._next_look = now + 0.5
            self.backend.tend()
            self._watch_workers(now)
            self._core_seconds, threads = self.schedule.core_seconds(), self.pool.threads
            left = self._core_seconds / (threads or math.nan)
            self.display.update(self.schedule.done, left, threads)
        if now >= self._next_save:
            self.schedule.writer.flush()
            # On a slow disk, saving takes at most a fifth of the time.
            self._next_save = time.monotonic() + max(SAVE_SECONDS, 4 * (time.monotonic() - now))

    def run(self, deadline: float, signals: list[int]) -> None:
        try:
            while self.schedule.jobs and not signals:
                late = time.monotonic() - deadline
                if late > _GRACE_SECONDS or (late > 0 and not self.flying):
                    break
                self.tend()
                if late < 0:
                    self.submit()
                self.collect(0.1 if self.flying else 0.02)
            while self.collect(0):
                pass
        finally:
            self.display.close()
            self.pool.close()
            self.schedule.writer.flush()


def run_campaign(
    campaign: Campaign,
    path: Path,
    backend: Backend,
    *,
    max_seconds: float = math.inf,
    progress: bool = False,
    resume: str = "Run the same again to resume.",
) -> RunReport:
    """Simulate what the store lacks of a campaign."""
    began = time.monotonic()
    for line in campaign.drop_notices():
        notify(line)
    with deferred_signals() as signals, contextlib.ExitStack() as cluster:
        with open_writer(path) as writer:
            plan = make_plan(writer.store, campaign)
            schedule = Schedule(writer, dict.fromkeys(plan.jobs))
            if plan.jobs:
                from simlib.cluster.pool import Pool

                designs = {job.design.name: job.design for job in plan.jobs}.values()
                own = any(job.design.runs_own_code(x.cell for x in job.tracks) for job in plan.jobs)
                client = cluster.enter_context(backend.connect(own))
            plan.register(writer)
            if plan.jobs:
                plan.jobs.clear()
                pool = Pool(client, {d.name: d.revision for d in designs if d.shipped})
                _Loop(pool, schedule, backend, progress).run(began + max_seconds, signals)
            for line in () if schedule.jobs else plan.precision_notices(writer):
                notify(line)
        for cell, error in schedule.failures.items():
            notify(f"Failed: {cell}: {error}")
        for line in campaign.failure_notices(schedule.all_failed):
            notify(line)
        if schedule.jobs:
            notify(f"Stopped, with the finished work saved in {path}. {resume}")
    if schedule.refusals:
        others = len(schedule.refusals) - 1
        more = f" So it is for {others:,} more combinations of labels." * bool(others)
        raise SimlibError(schedule.refusals[0] + more)
    finished = not schedule.jobs and not schedule.failures
    return RunReport(
        finished, plan.cells, schedule.done, time.monotonic() - began, schedule.failures
    )
