"""Workers on hosts that `ssh` reaches without a password."""

import contextlib
import shlex
import time
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field, PrivateAttr

from simlib.cluster.backends.base import LOOPBACK
from simlib.cluster.backends.remote import LAUNCHER, Launch, Remote, close_launches
from simlib.errors import SimlibError, notify

if TYPE_CHECKING:
    from distributed import Client

_RETRY_SECONDS = (1.0, 10.0, 60.0)  # a first loss may be chance


class Ssh(Remote):
    """One connection a host, which is made again if it ends."""

    hosts: list[Annotated[str, Field(pattern=r"^\w[\w.@:-]*$")]] = Field(min_length=1)
    """The list of hosts that run workers. `ssh` must reach each without a password. The TLS keys
    travel through that connection.
    """
    workers: int | None = Field(None, ge=1, le=1024)
    """The number of workers on each host. Default: one for each of its cores."""
    python: str = "python3"
    """The Python interpreter on the hosts. It must have the same version of simlib."""
    ssh_options: list[str] = Field(default_factory=list)
    """Further arguments for `ssh`, as in `["-p", "2222"]`."""
    _client: Any = PrivateAttr(None)
    _launches: dict[int, Launch] = PrivateAttr(default_factory=dict)
    _retries: dict[int, float] = PrivateAttr(default_factory=dict)
    _losses: Counter[int] = PrivateAttr(default_factory=Counter)
    _joined: bool = PrivateAttr(False)

    def _command(self, host: str) -> list[str]:
        remote = shlex.join([self.python.removeprefix("~/"), *LAUNCHER])  # it starts at home
        options = ["-o", "BatchMode=yes", "-o", "ServerAliveInterval=30"]
        return ["ssh", *self.ssh_options, *options, host, remote]

    def _start(self, number: int) -> None:
        host = self.hosts[number]
        settings = {"name": f"{host}#{number}-{time.time_ns()}", "workers": self.workers}
        local = {"host": LOOPBACK} if self.stays_local() else {}
        self._launches[number] = Launch(self._command(host), self._client, settings | local)

    @contextlib.contextmanager
    def connect(self, processes: bool) -> Iterator["Client"]:
        """Start the scheduler, and the workers on every host."""
        with self.scheduler() as self._client:
            try:
                for number in range(len(self.hosts)):
                    self._start(number)
                yield self._client
            finally:
                close_launches(self._launches.values())

    def tend(self) -> None:
        """Try a lost host again now and then."""
        self._joined = self._joined or bool(self._client.cluster.scheduler.workers)
        ended = [number for number, launch in self._launches.items() if launch.ended]
        again = [n for n in ended if self._losses[n] > (n in self._retries)]
        if len(again) == len(self.hosts) and not self._joined:
            first = shlex.join([*self._command(self.hosts[0])[:-1], self.python, "-m", "simlib"])
            raise SimlibError(f"no host could start its workers. See that this works: {first}")
        for number in ended:
            if number not in self._retries:
                pause = _RETRY_SECONDS[min(self._losses[number], len(_RETRY_SECONDS) - 1)]
                self._losses[number] += 1
                self._retries[number] = time.monotonic() + pause
                notify(f"Lost {self.hosts[number]}; trying again in {pause:.0f} s.")
            elif time.monotonic() > self._retries[number]:
                del self._retries[number]
                close_launches([self._launches[number]])
                self._start(number)

    def is_starting(self) -> bool:
        """Whether a host that is connected has yet to show a worker."""
        workers = list(self._client.cluster.scheduler.workers.values())
        shown = {str(worker.name).partition("#")[0] for worker in workers}
        return any(not x.ended and self.hosts[n] not in shown for n, x in self._launches.items())

    def awaited(self) -> str:
        """The hosts."""
        return f"{', '.join(self.hosts)} to reach the scheduler on {self.listening}"

    def brief(self) -> str:
        """The hosts."""
        return f"SSH hosts: {', '.join(self.hosts)}"

    def describe(self) -> str:
        """The commands."""
        commands = (shlex.join(self._command(host)) for host in self.hosts)
        return "\n".join([f"The scheduler listens on {self.listening}. The commands:", *commands])
