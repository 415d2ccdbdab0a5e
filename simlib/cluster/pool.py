"""A Dask client behind calls that never block, so that a run can always save and stop."""

import asyncio
import contextlib
import pickle
import queue
import uuid
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

from distributed import Client, KilledWorker

from simlib.cluster.chunks import KILLS
from simlib.version import __version__

_POLL_SECONDS = 1.0


def _standalone_functions() -> tuple[Callable[..., Any], Callable[..., Any]]:
    """Nested functions travel by value, so they run where simlib is absent, as on a scheduler."""

    def call(payload: bytes) -> bytes:
        import pickle

        function, argument = pickle.loads(payload)
        return pickle.dumps(function(argument), protocol=5)

    def report(designs: list[str]) -> dict[str, str]:
        try:
            from simlib.experiments.designs import find_design
            from simlib.version import __version__

            return {"simlib": __version__, **{n: find_design(n).revision for n in designs}}
        except Exception as error:
            return {"simlib": f"unusable ({error})"}

    return call, report


_call, _report = _standalone_functions()


@dataclass(frozen=True)
class Outcome:
    """How a task ended: with a value, with an error, or lost with neither."""

    key: str
    value: Any = None
    error: str = ""


class Pool:
    """Submits tasks to the workers that have this simlib and these revisions of its designs."""

    def __init__(self, client: Client, revisions: Mapping[str, str]) -> None:
        self._client, self._expected = client, {"simlib": __version__, **revisions}
        self._outcomes: queue.SimpleQueue[Outcome] = queue.SimpleQueue()
        self._futures: dict[str, tuple[Any, Collection[str]]] = {}
        self._fit: dict[str, int] = {}  # threads by address
        self.unfit: dict[str, str] = {}  # what differs, by address
        self._watcher = self._start(self._watch())

    def _start(self, coroutine: Any) -> Any:
        return asyncio.run_coroutine_threadsafe(coroutine, self._client.loop.asyncio_loop)  # type: ignore[union-attr]

    @property
    def threads(self) -> int:
        """How many tasks can run at once."""
        return sum(self._fit.values())

    @property
    def connected(self) -> bool:
        """Whether the scheduler is there."""
        return bool(self._client.status == "running")

    async def _survey(self) -> None:
        present = await self._client.nthreads()
        unfit = {address: why for address, why in self.unfit.items() if address in present}
        new = [address for address in present if address not in self._fit and address not in unfit]
        designs = [name for name in self._expected if name != "simlib"]
        reports = (
            await self._client.run(_report, designs, workers=new, on_error="ignore") if new else {}
        )
        for address, found in reports.items():
            for name, wanted in self._expected.items():
                if found.get(name) != wanted and address not in unfit:
                    what = "simlib" if name == "simlib" else f"design {name} at revision"
                    unfit[address] = f"{what} {found.get(name)}, not {wanted}"
        known = {*self._fit, *reports} - set(unfit)
        self._fit, self.unfit = {a: n for a, n in present.items() if a in known}, unfit

    async def _watch(self) -> None:
        while True:
            with contextlib.suppress(Exception):  # a worker left, or `connected` will tell
                await asyncio.wait_for(self._survey(), 60)
            await asyncio.sleep(_POLL_SECONDS if self._fit else _POLL_SECONDS / 10)

    async def _fetch(self, key: str, future: Any) -> None:
        try:
            outcome = Outcome(key, await future)
        except KilledWorker:
            outcome = Outcome(key, error=KILLS)
        except (asyncio.CancelledError, Exception) as error:
            lost = future.status in ("cancelled", "lost") or not self.connected
            outcome = Outcome(key, error="" if lost else f"{type(error).__name__}: {error}")
        self._outcomes.put(outcome)

    def submit(self, function: Callable[[Any], Any], argument: Any) -> str:
        """Start a task, and return its key."""
        key = f"simlib-{uuid.uuid4().hex}"
        allowed = list(self._fit) if self.unfit else []
        payload = pickle.dumps((function, argument), protocol=5)
        future = self._client.submit(_call, payload, key=key, workers=allowed or None)
        self._futures[key] = future, allowed
        self._start(self._fetch(key, future))
        return key

    def collect(self, timeout: float) -> Outcome | None:
        """The next task to end, if one does in time."""
        try:
            outcome = self._outcomes.get(timeout=timeout)
        except queue.Empty:
            tied = ((key, allowed) for key, (_, allowed) in self._futures.items() if allowed)
            stranded = next(
                (key for key, allowed in tied if self._fit.keys().isdisjoint(allowed)), ""
            )
            outcome = Outcome(stranded)
        if outcome.key not in self._futures:
            return None
        self._futures.pop(outcome.key)[0].release()
        return Outcome(outcome.key, pickle.loads(outcome.value)) if outcome.value else outcome

    def close(self) -> None:
        """Withdraw all tasks. The client stays as it is."""
        self._watcher.cancel()
        for future, _ in self._futures.values():
            future.release()
        self._futures.clear()
