"""Running a campaign: the store, the plan, the workers, and the report."""

import contextlib
import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from simlib.cluster.backends.base import Backend, Needs
from simlib.cluster.jobs import Job
from simlib.cluster.loop import Loop
from simlib.cluster.planning import make_plan
from simlib.cluster.scheduling import Schedule
from simlib.cluster.signals import deferred_signals
from simlib.errors import SimlibError, notify
from simlib.experiments.campaigns.campaign import Campaign
from simlib.store.writer import open_writer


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
    return Needs(
        {design.name: design.revision for design in designs if design.shipped},
        functions=own and any(design.functions for design in designs),
        processes=own or timeout < math.inf,
    )


def run_campaign(
    campaign: Campaign,
    path: Path,
    backend: Backend,
    *,
    max_seconds: float = math.inf,
    timeout: float = math.inf,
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
            schedule, losses = Schedule(writer, dict.fromkeys(plan.jobs), plan.held), ""
            if plan.jobs:
                pool = cluster.enter_context(backend.pool(_needs(plan.jobs, timeout)))
                plan.jobs.clear()
                loop = Loop(pool, schedule, backend, timeout, progress)
                loop.run(plan.register(writer), began + max_seconds - time.monotonic(), signals)
                losses = loop.losses()
            else:
                list(plan.register(writer))
            for line in () if schedule.jobs else plan.precision_notices(writer):
                notify(line)
        for cell, error in schedule.failures.items():
            notify(f"Failed: {cell}: {error}")
        for line in campaign.failure_notices(schedule.all_failed):
            notify(line)
        if schedule.jobs:
            saved = f"{schedule.done:,} new replications saved in {path}"
            notify(f"Stopped, with {saved}. {losses} {resume}")
    if schedule.refusals:
        others = len(schedule.refusals) - 1
        more = f" So it is for {others:,} more combinations of labels." * bool(others)
        raise SimlibError(schedule.refusals[0] + more)
    finished = not schedule.jobs and not schedule.failures
    return RunReport(
        finished, plan.cells, schedule.done, time.monotonic() - began, schedule.failures
    )
