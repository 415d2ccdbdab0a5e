"""What a run needs of a cluster."""

import contextlib
import importlib.util
import logging
import os
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel, ConfigDict

from simlib.errors import SimlibError, notify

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
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
}


def available_cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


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


class Backend(BaseModel):
    """A way to get workers. Its fields are the keys of a profile."""

    model_config = ConfigDict(strict=True, extra="forbid")
    kind: str = ""
    dashboard: str | None = None

    def check(self) -> None:
        """Refuse settings that do not go together."""
        address = re.fullmatch(r"(?:[\w.-]*:)?(\d{1,5})", self.dashboard or "0")
        if not address or int(address[1]) > 65535:
            raise SimlibError(f'"{self.dashboard}" is no address. Give a port, or HOST:PORT.')

    def connect(self, own_code: bool) -> contextlib.AbstractContextManager["Client"]:
        """A client for the length of a run. `own_code` says that a user's code will run."""
        raise NotImplementedError

    def tend(self) -> None:
        """Called about twice a second while a run lasts."""

    def awaited(self) -> str:
        """What a run without workers is waiting for."""
        raise NotImplementedError

    def describe(self) -> str:
        """For a dry run."""
        raise NotImplementedError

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
        with quiet_dask(), contextlib.ExitStack() as stack:
            if self.dashboard:
                stack.enter_context(dask.config.set({"distributed.scheduler.http.routes": routes}))
            try:
                http |= options.pop("scheduler_kwargs", {})
                cluster = LocalCluster(
                    processes=False, silence_logs=False, scheduler_kwargs=http, **options
                )
            except (OSError, RuntimeError, ValueError) as error:
                raise SimlibError(
                    f"the scheduler cannot start: {error}. Check its host and port."
                ) from None
            stack.enter_context(cluster)
            if self.dashboard:
                notify(f"The dashboard is at {cluster.dashboard_link}")
            yield stack.enter_context(Client(cluster, set_as_default=False))


def require(module: str, extra: str) -> None:
    """Refuse to go on without an optional package."""
    if importlib.util.find_spec(module) is None:
        raise SimlibError(
            f"this needs {module}. Install it with: pip install 'coint-simlib[{extra}]'"
        )
