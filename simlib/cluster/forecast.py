"""A dry run: what a campaign still needs, and what that would cost."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import replace

from simlib.cluster import trials
from simlib.cluster.backends.base import Backend
from simlib.cluster.chunks import Order
from simlib.cluster.jobs import Job
from simlib.cluster.planning import Plan, make_plan
from simlib.cluster.progress import duration, working
from simlib.errors import notify
from simlib.experiments.campaigns.campaign import Campaign
from simlib.grouping import grouped
from simlib.report.formats import render_listing
from simlib.store.reader import find_store
from simlib.store.storage.base import Location

_MOST_TRIALS = 40  # of one design
_LONGEST_TRIAL = 20_000  # periods; from there on, the cost grows as T does
_MOST_LISTED = 40


def _trial(job: Job) -> tuple[Order, float]:
    """A short order, and the replications of it that cost as much as the job."""
    order, T = replace(job.take(0), check_fully=True), job.tracks[0].cell["T"]
    if job.design.shipped and _LONGEST_TRIAL < T < math.inf:
        shorter = [replace(want, cell=want.cell.but(T=_LONGEST_TRIAL)) for want in order.wants]
        if not any(job.design.why_invalid(want.cell) for want in shorter):
            return replace(order, wants=shorter), job.left * T / _LONGEST_TRIAL
    return order, job.left


@working("timing a few replications")
def _core_seconds(jobs: Sequence[Job]) -> float:
    """From short trials of evenly spread jobs; NaN if not one ends in time."""
    spread = jobs[:: math.ceil(len(jobs) / _MOST_TRIALS)]
    orders, counts = zip(*map(_trial, [*spread[::4], *spread[2::4], *spread[1::2]]), strict=True)
    seconds = [cost * n for cost, n in zip(trials.trial_costs(orders), counts, strict=False)]
    return statistics.fmean(seconds) * len(jobs) if seconds else math.nan


def _hours(seconds: float) -> str:
    return "unknown" if math.isnan(seconds) else f"{seconds / 3600:.3g}"


def forecast(campaign: Campaign, path: Location, backend: Backend) -> tuple[Plan, str]:
    """The plan, and its description. Nothing is written or submitted."""
    for line in campaign.drop_notices():
        notify(line)
    plan = make_plan(find_store(path), campaign)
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
        rows.append({"design": name, **counts, "core-hours": _hours(seconds)})
    parts = ["\n".join(lines), *([render_listing("Work left", rows, "text")] if rows else [])]
    meaning = f"{duration(total)} on one core of this machine"
    if math.isnan(total):
        meaning = f"the first few replications took over {duration(trials.MOST_SECONDS)}"
    parts.append(f"Estimated core-hours: {_hours(total)} ({meaning}).")
    if plan.precise:
        parts[-1] += " That is up to the next check of each precision; more may follow."
    return plan, "\n\n".join([*parts, backend.describe()])
