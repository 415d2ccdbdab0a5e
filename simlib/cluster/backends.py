"""What a run needs of a cluster, and the one that lives inside the submitting process."""

import contextlib
import logging
import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from simlib.errors import SimlibError

if TYPE_CHECKING:
    from distributed import Client

LOOPBACK = "127.0.0.1"
MOST_LOCAL_WORKERS = 1024
# Dask's profiler and monitors would take the interpreter's lock from the simulating threads.
QUIET = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.tick.limit": "1h",
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.low-level-log-length": 100,
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
}


class Backend:
    """A way to get workers."""

    awaited = "a worker to join the scheduler"

    def connect(self, own_designs: bool) -> contextlib.AbstractContextManager["Client"]:
        """A client for the length of a run. `own_designs` says that a user's code will run."""
        raise NotImplementedError

    def tend(self) -> None:
        """Called about once a second while a run lasts."""

    def describe(self) -> str:
        """For a dry run."""
        raise NotImplementedError


def available_cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextlib.contextmanager
def quiet_dask() -> Iterator[None]:
    """Settings for a cluster of our own. Its errors reach the run by other ways than the log."""
    import dask.config
    import distributed  # noqa: F401  (sets the log level when first imported)

    logger = logging.getLogger("distributed")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        with dask.config.set(QUIET):
            yield
    finally:
        logger.setLevel(level)


def scheduler_options(dashboard: str | None) -> dict[str, Any]:
    """A scheduler always serves HTTP: on a free port of the loopback, unless asked otherwise."""
    return {"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"}


@dataclass
class Local(Backend):
    """Threads of this process, since the kernels release the interpreter's lock."""

    workers: int | None = None
    awaited = "the local workers to start"

    def __post_init__(self) -> None:
        count = self.workers
        if count is not None and (
            not isinstance(count, int) or not 1 <= count <= MOST_LOCAL_WORKERS
        ):
            raise SimlibError(f"workers={count} is impossible. Choose 1 to {MOST_LOCAL_WORKERS}.")

    def describe(self) -> str:
        """The number of workers."""
        return f"Workers on this machine: {self.workers or available_cores()}."

    @contextlib.contextmanager
    def connect(self, own_designs: bool) -> Iterator["Client"]:
        """Start the cluster, on TCP: the in-process protocol looks up the outward address."""
        from distributed import Client, LocalCluster

        with (
            quiet_dask(),
            LocalCluster(
                n_workers=1,
                threads_per_worker=self.workers or available_cores(),
                processes=False,
                protocol="tcp://",
                host=LOOPBACK,
                memory_limit=0,
                silence_logs=False,
                scheduler_kwargs=scheduler_options(None),
            ) as cluster,
            Client(cluster, set_as_default=False) as client,
        ):
            yield client
