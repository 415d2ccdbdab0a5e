"""Workers on this machine."""

import contextlib
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING

from pydantic import PrivateAttr

from simlib.cluster.backends.base import LOOPBACK, Backend, Needs, available_cores
from simlib.cluster.backends.remote import LAUNCHER, Launch, close_launches
from simlib.cluster.pools.base import Pool
from simlib.errors import SimlibError

if TYPE_CHECKING:
    from distributed import Client

MOST_WORKERS = 1024


class Local(Backend):
    """Threads, since the kernels release the GIL; processes for a user's code, or much NumPy."""

    workers: int | None = None
    """The number of workers on this machine. Default: one for each core."""
    _launch: Launch | None = PrivateAttr(None)

    def check(self) -> None:
        """The number of workers."""
        super().check()
        if self.workers is not None and not 1 <= self.workers <= MOST_WORKERS:
            raise SimlibError(f"workers={self.workers} is impossible. Choose 1 to {MOST_WORKERS}.")

    def awaited(self) -> str:
        """The workers."""
        return "the local workers to start"

    def describe(self) -> str:
        """The number of workers."""
        return f"Workers on this machine: {self.workers or available_cores()}."

    def tend(self) -> None:
        """Without its processes, a run would wait for ever."""
        if self._launch and self._launch.ended:
            raise SimlibError("the local workers were killed. Run the same command again.")

    @contextlib.contextmanager
    def connect(self, processes: bool) -> Iterator["Client"]:
        """Start the cluster, on TCP: the in-process protocol looks up the outward address."""
        count = self.workers or available_cores()
        threads = {
            "n_workers": int(not processes),
            "threads_per_worker": count,
            "memory_limit": 0,
        }
        with self.own_cluster(protocol="tcp://", host=LOOPBACK, **threads) as client:
            if processes:
                settings = {"name": "#local", "workers": count, "host": LOOPBACK}
                self._launch = Launch([sys.executable, *LAUNCHER], client, settings)
            try:
                yield client
            finally:
                close_launches([self._launch] if self._launch else [])


class Offline(Local):
    """Processes on this machine, with no Dask and so no network, not even the loopback."""

    @contextlib.contextmanager
    def pool(self, needs: Needs) -> Iterator[Pool]:
        """Start them."""
        from simlib.cluster.pools.pipe_pool import PipePool

        with contextlib.closing(PipePool(self.workers or available_cores())) as pool:
            yield pool

    def check(self) -> None:
        """There is no scheduler to show."""
        super().check()
        if self.dashboard:
            raise SimlibError("a part runs without Dask, and has no dashboard. Leave that out.")
