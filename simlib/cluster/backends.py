"""What a run needs of a cluster, and the clusters that someone else has started."""

import contextlib
import importlib.util
import json
import logging
import os
import re
from collections.abc import Iterator
from pathlib import Path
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

    def connect(self, own_designs: bool) -> contextlib.AbstractContextManager["Client"]:
        """A client for the length of a run. `own_designs` says that a user's code will run."""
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


class _Foreign(Backend):
    """A cluster that someone else has started."""

    def check(self) -> None:
        """The dashboard is the scheduler's business."""
        if self.dashboard:
            raise SimlibError("a running scheduler has its own dashboard. Leave that option out.")


class GivenClient(_Foreign):
    """A caller's client, which stays open."""

    client: Any = None

    def connect(self, own_designs: bool) -> contextlib.AbstractContextManager["Client"]:
        """The client as it is."""
        if self.client.status != "running":
            raise SimlibError("the client is closed. Connect it, and run again.")
        return contextlib.nullcontext(self.client)

    def awaited(self) -> str:
        """Workers."""
        return "a worker to join the client's scheduler"

    def describe(self) -> str:
        """Whose workers."""
        return "Workers: those of the client."


class RunningScheduler(_Foreign):
    """A scheduler at an address, or at the one in a scheduler file."""

    address: str
    tls_ca_file: str | None = None
    tls_cert: str | None = None
    tls_key: str | None = None

    def _address(self) -> str:
        path = Path(self.address).expanduser()
        if "://" in self.address or (":" in self.address and not path.exists()):
            return self.address
        try:
            return str(json.loads(path.read_bytes())["address"])
        except (OSError, ValueError, KeyError, TypeError):
            raise SimlibError(
                f'"{self.address}" is neither an address nor a scheduler file. '
                "Give tcp://HOST:PORT, tls://HOST:PORT, or the file that dask scheduler wrote."
            ) from None

    @contextlib.contextmanager
    def connect(self, own_designs: bool) -> Iterator["Client"]:
        """Connect; without TLS files here, those of Dask's own configuration apply."""
        from distributed import Client, Security

        given = {
            "tls_ca_file": self.tls_ca_file,
            "tls_client_cert": self.tls_cert,
            "tls_client_key": self.tls_key,
        }
        files = {key: os.path.expanduser(path) for key, path in given.items() if path}
        address = self._address()
        if files and "://" not in address:
            address = f"tls://{address}"
        with quiet_dask():
            try:
                client = Client(
                    address, security=Security(**files), timeout=10, set_as_default=False
                )
            except (OSError, ValueError, TypeError, RuntimeError, AssertionError) as error:
                cause = error.__cause__ or error
                raise SimlibError(
                    f"cannot connect to {address}: {cause}. Check that the scheduler runs there; "
                    "for TLS, give --tls-ca-file, --tls-cert and --tls-key."
                ) from None
            try:
                yield client
            finally:
                with contextlib.suppress(TimeoutError, OSError):
                    client.close(timeout=2)

    def awaited(self) -> str:
        """How to add a worker."""
        return f"a worker to join. Start one with: dask worker {self._address()}"

    def describe(self) -> str:
        """Whose workers."""
        return f"Workers: those of the scheduler {self.address}."
