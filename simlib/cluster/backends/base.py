"""What a run needs of a cluster."""

import asyncio
import contextlib
import logging
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel, ConfigDict

from simlib.cluster.pools.base import Pool
from simlib.errors import SimlibError, notify, require

if TYPE_CHECKING:
    from distributed import Client

LOOPBACK = "127.0.0.1"
# Dask's profiler and monitors would take the interpreter's lock from the simulating threads.
QUIET = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.tick.limit": "1h",
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.low-level-log-length": 100,
    # The run itself decides where a chunk goes, and when it is tried again.
    "distributed.scheduler.work-stealing": False,
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.scheduler.allowed-failures": 0,
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
}


@dataclass(frozen=True)
class Needs:
    """What a run asks of its workers."""

    revisions: Mapping[str, str]  # of the designs that ship
    functions: bool  # a user's functions travel to them
    processes: bool  # they may crash or be ended without the run, or would wait for the GIL


def available_cores() -> int:
    """The cores that this process may use, within a container's quota too."""
    from dask.system import cpu_count

    return cpu_count()


def _allow_many_connections() -> None:
    """A scheduler has about four for each worker, and a login shell often allows only 1,024."""
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        most = 65536 if hard == resource.RLIM_INFINITY else min(hard, 65536)
        if 0 <= soft < most:
            resource.setrlimit(resource.RLIMIT_NOFILE, (most, hard))


@contextlib.contextmanager
def quiet_dask() -> Iterator[None]:
    """Settings for a cluster of our own. Its errors reach the run by other ways than the log."""
    import dask.config
    import distributed  # noqa: F401  (sets the log level when first imported)

    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client")]
    levels = {logger: logger.level for logger in loggers}
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        with dask.config.set(QUIET):
            yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


def _report_unless_timer(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """A timer of Dask's message batching may run out unheeded while the cluster closes."""
    if not (isinstance(context.get("exception"), TimeoutError) and "future" in context):
        loop.default_exception_handler(context)


class Backend(BaseModel):
    """A way to get workers. Its fields are the keys of a profile, and the manual quotes them."""

    model_config = ConfigDict(strict=True, extra="forbid")
    kind: str = ""
    """Where the workers run: `"slurm"`, `"pbs"`, `"sge"` or `"lsf"` for a job queue, `"ssh"`,
    `"scheduler"` or `"local"`. Default: required.
    """
    dashboard: str | None = None
    """The port at which to serve Dask's dashboard, as `"8787"` or `"HOST:PORT"`. It cannot be given
    for a running scheduler, which has its own.
    """

    def check(self) -> None:
        """Refuse settings that do not go together."""
        address = re.fullmatch(r"(?:[\w.-]*:)?(\d{1,5})", self.dashboard or "0")
        if not address or int(address[1]) > 65535:
            raise SimlibError(f'"{self.dashboard}" is no address. Give a port, or HOST:PORT.')

    def connect(self, processes: bool) -> contextlib.AbstractContextManager["Client"]:
        """A client for the length of a run. `processes` is as in `Needs`."""
        raise NotImplementedError

    @contextlib.contextmanager
    def pool(self, needs: Needs) -> Iterator[Pool]:
        """The workers, for the length of a run."""
        from simlib.cluster.pools.dask_pool import DaskPool

        with (
            self.connect(needs.processes) as client,
            contextlib.closing(DaskPool(client, needs.revisions, needs.functions)) as pool,
        ):
            yield pool

    def tend(self) -> None:
        """Called several times a second while a run lasts, so it must not wait for anything."""

    def is_starting(self) -> bool:
        """Whether workers are on their way that may differ from those which have come."""
        return False

    def awaited(self) -> str:
        """What a run without workers is waiting for."""
        raise NotImplementedError

    def describe(self) -> str:
        """For a dry run."""
        raise NotImplementedError

    def brief(self) -> str:
        """One line for the record of a run, with nothing that could be a secret."""
        return self.describe().partition("\n")[0].rstrip(".")

    @contextlib.contextmanager
    def own_cluster(self, **options: Any) -> Iterator["Client"]:
        """A scheduler in this process. It always serves HTTP: on the loopback, unless asked."""
        import dask.config
        from distributed import Client, LocalCluster

        host, _, port = (self.dashboard or "0").rpartition(":")
        routes = dask.config.get("distributed.scheduler.http.routes")
        http = {
            "dashboard": bool(self.dashboard),
            "dashboard_address": f"{host or LOOPBACK}:{port}",
        }
        if self.dashboard:
            require("bokeh", "dashboard")
        _allow_many_connections()
        with quiet_dask(), contextlib.ExitStack() as stack:
            if self.dashboard:
                stack.enter_context(dask.config.set({"distributed.scheduler.http.routes": routes}))
            try:
                cluster = LocalCluster(
                    processes=False, silence_logs=False, scheduler_kwargs=http, **options
                )
            except (OSError, RuntimeError, ValueError) as error:
                raise SimlibError(
                    f"the scheduler cannot start: {error}. Check its host and port."
                ) from None
            stack.enter_context(cluster)
            cluster.loop.asyncio_loop.set_exception_handler(_report_unless_timer)  # type: ignore[union-attr]
            if self.dashboard:
                notify(f"The dashboard is at {cluster.dashboard_link}")
            yield stack.enter_context(Client(cluster, set_as_default=False))
