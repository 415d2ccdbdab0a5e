"""Workers on this machine."""

import contextlib
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING

from pydantic import PrivateAttr

from simlib.cluster.backends.base import LOOPBACK, Backend, available_cores
from simlib.cluster.backends.remote import LAUNCHER, Launch
from simlib.errors import SimlibError

if TYPE_CHECKING:
    from distributed import Client

MOST_WORKERS = 1024


class Local(Backend):
    """Threads, since the kernels release the GIL; for a user's code, processes that may crash."""

    workers: int | None = None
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
    def connect(self, own_code: bool) -> Iterator["Client"]:
        """Start the cluster, on TCP: the in-process protocol looks up the outward address."""
        count = self.workers or available_cores()
        threads = {
            "n_workers": int(not own_code),
            "threads_per_worker": count,
            "memory_limit": 0,
        }
        # A crash here is the design's own, and needs none of Dask's further attempts.
        options = {"scheduler_kwargs": {"allowed_failures": 0}}
        with self.own_cluster(**options, protocol="tcp://", host=LOOPBACK, **threads) as client:
            if own_code:
                settings = {"name": "local", "workers": count, "host": LOOPBACK}
                self._launch = Launch([sys.executable, *LAUNCHER], client, settings)
            try:
                yield client
            finally:
                if self._launch:
                    self._launch.close()
