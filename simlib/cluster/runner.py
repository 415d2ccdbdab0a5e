"""Running a campaign: the store, the plan, the workers, and the report."""

import contextlib
import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from simlib.cluster.backends.base import Backend, Needs
from simlib.cluster.jobs import Job
from simlib.cluster.loop import Loop
from simlib.cluster.planning import make_plan
from simlib.cluster.progress import working
from simlib.cluster.recording import recorded, was_left_unfinished
from simlib.cluster.scheduling import Schedule
from simlib.cluster.signals import Signals, deferred_signals
from simlib.errors import SimlibError, notify
from simlib.experiments.campaigns.campaign import Campaign
from simlib.queries.labelled import OutOfTime
from simlib.queries.table_updates import update_tables, writing
from simlib.store.reader import find_store
from simlib.store.storage.base import Location, ReadOnly
from simlib.store.writer import Writer

_MOST_IN_THREADS = 500_000  # replications in NumPy, which holds the GIL
_TABLE_SECONDS = 14.0  # after a signal; queues kill a job some 30 s after they have asked it to end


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


def _needs(jobs: Sequence[Job], timeout: float) -> Needs:
    designs = {job.design.name: job.design for job in jobs}.values()
    own = any(job.design.runs_own_code(x.cell for x in job.tracks) for job in jobs)
    in_numpy = sum(job.left for job in jobs if job.design.in_numpy(x.cell for x in job.tracks))
    return Needs(
        {design.name: design.revision for design in designs if design.shipped},
        functions=own and any(design.functions for design in designs),
        processes=own or timeout < math.inf or in_numpy > _MOST_IN_THREADS,
    )


def _without_writing(campaign: Campaign, path: Location, refusal: ReadOnly) -> int:
    """The cells of a campaign that a read-only store has finished. If work is left, the refusal."""
    plan = make_plan(find_store(path), campaign)
    if plan.jobs:
        raise refusal
    return plan.cells


@working("bringing the labelled table up to date")
def _update_tables(writer: Writer, signals: Signals) -> None:
    try:
        update_tables(writer, lambda: signals.waited() < _TABLE_SECONDS)
    except OutOfTime:
        notify("There is no time to update the labelled table. The next run does that.")


@dataclass(frozen=True)
class RunOptions:
    """`command` is the call as the user gave it, and `resume` the sentence on how to go on."""

    command: str = ""
    resume: str = "Run the same again to resume."
    max_seconds: float = math.inf
    timeout: float = math.inf
    progress: bool = False


def run_campaign(
    campaign: Campaign, path: Location, backend: Backend, options: RunOptions
) -> RunReport:
    """Simulate what the store lacks of a campaign."""
    began, losses = time.monotonic(), ""
    for line in campaign.drop_notices():
        notify(line)
    with deferred_signals() as signals, contextlib.ExitStack() as cluster:
        with contextlib.ExitStack() as stack:
            try:
                writer = stack.enter_context(writing(path))
            except ReadOnly as refusal:
                with signals.at_once():
                    cells = _without_writing(campaign, path, refusal)
                return RunReport(True, cells, 0, time.monotonic() - began)
            with signals.at_once():
                plan = make_plan(writer.store, campaign)
                if writes := plan.writes or was_left_unfinished(writer.store, campaign):
                    with working("migrating the store"):
                        writer.begin()
            schedule = Schedule(writer, dict.fromkeys(plan.jobs), plan.held)
            if plan.jobs:
                pool = cluster.enter_context(backend.pool(_needs(plan.jobs, options.timeout)))
                plan.jobs.clear()
            if writes:
                with recorded(writer, campaign, options.command, backend, schedule):
                    plan.register(writer)
                    if schedule.jobs:
                        loop = Loop(pool, schedule, backend, options.timeout, options.progress)
                        loop.run(began + options.max_seconds - time.monotonic(), signals)
                        losses = loop.losses()
            _update_tables(writer, signals)
            for line in () if schedule.jobs else plan.precision_notices(writer):
                notify(line)
        for cell, error in schedule.failures.items():
            notify(f"Failed: {cell}: {error}")
        for line in campaign.failure_notices(schedule.all_failed):
            notify(line)
        if schedule.jobs:
            saved = f"{schedule.done:,} new replications saved in {path}"
            notify(f"Stopped, with {saved}. {losses} {options.resume}")
    if schedule.refusals:
        others = len(schedule.refusals) - 1
        more = f" So it is for {others:,} more combinations of labels." * bool(others)
        raise SimlibError(schedule.refusals[0] + more)
    finished = not schedule.jobs and not schedule.failures
    return RunReport(
        finished, plan.cells, schedule.done, time.monotonic() - began, schedule.failures
    )
