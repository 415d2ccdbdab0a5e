"""A dry run: what a campaign still needs, and what that would cost."""

import math
import statistics
import time
from collections.abc import Sequence
from pathlib import Path

from simlib.cluster.backends import Backend
from simlib.cluster.chunks import work
from simlib.cluster.jobs import Job
from simlib.cluster.planning import Plan, make_plan
from simlib.cluster.progress import duration
from simlib.errors import SimlibError
from simlib.experiments.campaign import Campaign
from simlib.experiments.rank_tests import grouped
from simlib.store.formats import render_listing
from simlib.store.reader import Store

_MOST_TRIALS = 40  # of one design
_TRIAL_SECONDS = 20.0
_MOST_LISTED = 40


def _core_seconds(jobs: Sequence[Job]) -> float:
    """From short trials of evenly spread jobs."""
    trials = jobs[:: math.ceil(len(jobs) / _MOST_TRIALS)]
    costs, deadline = [], time.monotonic() + _TRIAL_SECONDS
    for job in [*trials[::4], *trials[2::4], *trials[1::2]]:
        (result,) = work([(job.take(0, 0.05), 0.0)])
        if result.error:
            raise SimlibError(f"{job.design.describe(job.tracks[0].cell)} fails: {result.error}")
        costs.append(result.cost * job.left)
        if time.monotonic() > deadline:
            break
    return statistics.fmean(costs) * len(jobs)


def forecast(campaign: Campaign, path: Path, backend: Backend) -> tuple[Plan, str]:
    """The plan, and its description. Nothing is written, started or submitted."""
    plan = make_plan(Store(path) if path.exists() else None, campaign)
    cells = [job.design.describe(track.cell) for job in plan.jobs for track in job.tracks]
    lines = [
        f"Cells: {plan.cells:,}, of which {len(cells):,} have work left.",
        *cells[:_MOST_LISTED],
    ]
    lines += [f"... and {len(cells) - _MOST_LISTED:,} more"] * (len(cells) > _MOST_LISTED)
    rows, total = [], 0.0
    for name, jobs in grouped(plan.jobs, lambda job: job.design.name).items():
        seconds = _core_seconds(jobs)
        total += seconds
        counts = {
            "cells": sum(len(j.tracks) for j in jobs),
            "replications": sum(j.left for j in jobs),
        }
        rows.append({"design": name, **counts, "core-hours": f"{seconds / 3600:.3g}"})
    parts = ["\n".join(lines), *([render_listing("Work left", rows, "text")] if rows else [])]
    parts.append(
        f"Estimated core-hours: {total / 3600:.3g} ({duration(total)} on one core of this machine)."
    )
    if plan.precise:
        parts[-1] += " That is up to the next check of each precision; more may follow."
    return plan, "\n\n".join([*parts, backend.describe()])
