"""What a store records of a run. A cluster's profile may hold secrets, and is left out."""

import contextlib
import datetime
import functools
import hashlib
import platform
import re
import socket
from collections.abc import Iterator
from dataclasses import replace
from importlib.metadata import version

from simlib.cluster.backends.base import Backend
from simlib.cluster.scheduling import Schedule
from simlib.errors import SimlibError
from simlib.experiments.campaigns.campaign import Campaign
from simlib.queries.history import stored_runs, working_folder
from simlib.store.reader import Store
from simlib.store.runs import FAILED, FINISHED, STOPPED, Run
from simlib.store.writer import Writer
from simlib.version import __version__

_PASSWORD = re.compile(r"(?<=://)([^/\s:@]*):[^/\s]*@")


@functools.cache
def versions() -> str:
    """Those of simlib and of the libraries that compute its draws."""
    libraries = (f"{name} {version(name)}" for name in ("numpy", "numba", "scipy"))
    return ", ".join([f"simlib {__version__}", *libraries])


def _now() -> str:
    moment = datetime.datetime.now(datetime.UTC).isoformat(timespec="milliseconds")
    return moment.replace("+00:00", "Z")


def _goal(campaign: Campaign) -> str:
    """By the goals and some of the cells, since a file's comments may change between runs."""
    digest = hashlib.sha256(str(campaign.seed).encode())
    for each in campaign.experiments:
        cells, goal = each.grid.cells, each.goal
        precisions = sorted(map(repr, goal.precisions))
        some = [each.design.describe(cell) for cell in (*cells[:: len(cells) // 50 + 1], cells[-1])]
        digest.update(
            repr([some, len(cells), goal.replications, goal.keep_draws, precisions]).encode()
        )
    return digest.hexdigest()[:16]


def was_left_unfinished(store: Store, campaign: Campaign) -> bool:
    """Whether that is what the record says of the campaign's last run."""
    goal = _goal(campaign)
    outcomes = [run.outcome for run in stored_runs(store) if run.goal == goal]
    return bool(outcomes) and outcomes[-1] != FINISHED


@contextlib.contextmanager
def recorded(
    writer: Writer, campaign: Campaign, command: str, backend: Backend, schedule: Schedule
) -> Iterator[None]:
    """Record in each of the campaign's designs that a run has begun, and then how it has ended."""
    run = Run(
        id=writer.token,
        began=_now(),
        command=_PASSWORD.sub(r"\1@", command),
        folder=working_folder(),
        host=socket.gethostname(),
        cluster=_PASSWORD.sub(r"\1@", backend.brief()),
        versions=f"{versions()}, dask {version('dask')}, python {platform.python_version()}",
        campaign=campaign.name,
        text=campaign.text,
        seed=campaign.seed,
        goal=_goal(campaign),
    )

    def end(outcome: str) -> None:
        ended = replace(run, outcome=outcome, ended=_now(), replications=schedule.done)
        writer.record([ended], campaign.designs)

    writer.record([run], campaign.designs)
    try:
        yield
    except SimlibError:
        if not writer.has_changes:  # else it is the store that fails
            end(FAILED)
        raise
    end(
        FAILED if schedule.failures or schedule.refusals else STOPPED if schedule.jobs else FINISHED
    )
