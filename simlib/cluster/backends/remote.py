"""Workers that this process starts elsewhere, and the scheduler that they call."""

import contextlib
import json
import socket
import subprocess
import time
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from pydantic import Field

from simlib.cluster.backends.base import LOOPBACK, Backend
from simlib.cluster.children import start_child
from simlib.errors import SimlibError, require

if TYPE_CHECKING:
    from distributed import Client

LAUNCHER = ("-P", "-m", "simlib.cluster.backends.launcher")
THIS_HOST = "{hostname}"


def worker_keys(client: "Client") -> dict[str, str]:
    """The texts of the certificates and key that a worker needs; none without TLS."""
    names = ("tls_ca_file", "tls_worker_cert", "tls_worker_key")
    secure = client.scheduler.address.startswith("tls://")  # type: ignore[union-attr]
    return {name: getattr(client.security, name) for name in names} if secure else {}


class Launch:
    """A command that runs `simlib.cluster.backends.launcher`."""

    def __init__(
        self, command: Sequence[str], client: "Client", settings: Mapping[str, Any]
    ) -> None:
        address = client.scheduler.address  # type: ignore[union-attr]
        line = json.dumps({**settings, "scheduler": address, "security": worker_keys(client)})
        try:
            self._process = start_child(command, stdout=2, bufsize=0)  # what it prints is a message
        except OSError as error:
            raise SimlibError(f"cannot run {command[0]}: {error.strerror}. Install it.") from None
        with contextlib.suppress(OSError):  # it has ended already, which `ended` reports
            self._process.stdin.write(f"{line}\n".encode())  # type: ignore[union-attr]

    @property
    def ended(self) -> bool:
        """Whether the command has."""
        return self._process.poll() is not None

    def release(self) -> None:
        """Tell the workers to end."""
        with contextlib.suppress(OSError):
            self._process.stdin.close()  # type: ignore[union-attr]

    def wait(self, seconds: float) -> None:
        """Kill the command if it has not ended in time."""
        try:
            self._process.wait(seconds)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()


def close_launches(launches: Collection[Launch]) -> None:
    """End the workers of all at once, so that silent hosts do not add up."""
    deadline = time.monotonic() + 3
    for launch in launches:
        launch.release()
    for launch in launches:
        launch.wait(max(deadline - time.monotonic(), 0))


class Remote(Backend):
    """The scheduler listens on the `host` or `interface` that the profile names."""

    host: str | None = None
    """The name or address at which the workers reach this machine, where the scheduler listens.
    `"{hostname}"` stands for this machine's name. Give either `host` or `interface`.
    """
    interface: str | None = None
    """The network interface on which the scheduler listens, such as `"ib0"`."""
    port: int = Field(0, ge=0, le=65535)
    """The port on which the scheduler listens. With 0, any free port is taken."""
    tls: bool = True
    """Whether the connections are encrypted and authenticated, with keys that are made for one run.
    The clock of a node may be up to a day behind.
    """

    def check(self) -> None:
        """Nothing listens beyond the loopback unless the profile says where."""
        super().check()
        if bool(self.host) == bool(self.interface):
            raise SimlibError(
                "the profile must say where the workers reach this machine. "
                f'Give either host = "{THIS_HOST}" or an interface, such as interface = "ib0".'
            )

    @property
    def listening(self) -> str:
        """Where the scheduler is, in words."""
        where = self._host() or f"the interface {self.interface}"
        return f"{where}, {'with' if self.tls else 'WITHOUT'} TLS"

    def _host(self) -> str | None:
        return socket.gethostname() if self.host == THIS_HOST else self.host

    def stays_local(self) -> bool:
        """Whether all is on the loopback."""
        return self.host == LOOPBACK

    @contextlib.contextmanager
    def scheduler(self) -> Iterator["Client"]:
        """The scheduler, with keys that last for this run."""
        security = None
        if self.tls:
            require("cryptography", "cluster")
            from simlib.cluster.backends.certificates import temporary_security

            security = temporary_security()
        where = {"host": self._host(), "interface": self.interface, "scheduler_port": self.port}
        protocol = "tls://" if self.tls else "tcp://"
        with self.own_cluster(n_workers=0, protocol=protocol, security=security, **where) as client:
            yield client
