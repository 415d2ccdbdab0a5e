"""Workers behind a Dask client.

Each task is tied to one worker, and each worker is called on its own. Dask's usual calls bundle
several workers, and then wait for the slowest.
"""

import asyncio
import contextlib
import itertools
import pickle
import sys
from collections.abc import Callable, Coroutine, Mapping
from typing import Any

from distributed import Client, KilledWorker

from simlib.cluster.chunks import Task
from simlib.cluster.pools.base import Answer, Event, Joined, Left, Outcome, Pool, Unfit, Worker
from simlib.errors import root_cause
from simlib.version import __version__

_POLL_SECONDS = 1.0
_PATIENCE_SECONDS = 20.0  # for the first answer, which imports simlib
_RETRY_SECONDS = 10.0
_RESTART_SECONDS = 30.0


def _standalone_functions() -> tuple[Callable[..., Any], ...]:
    """Nested functions travel by value, so they run where simlib is absent, as on a scheduler."""

    def call(payload: bytes) -> bytes:
        import pickle

        from simlib.cluster.chunks import work

        return pickle.dumps(work(pickle.loads(payload)), protocol=5)

    def ask() -> bytes:
        import pickle

        from simlib.cluster.activity import activities

        return pickle.dumps(activities())

    def report(designs: list[str]) -> dict[str, str]:
        import sys

        try:
            from simlib.experiments.designs import find_design
            from simlib.version import __version__

            revisions = {f"design {n} at revision": find_design(n).revision for n in designs}
            python = "{}.{}".format(*sys.version_info)
            return {"simlib": __version__, "Python": python, **revisions}
        except Exception as error:
            return {"simlib": f"unusable ({error})"}

    def describe(dask_scheduler: Any) -> dict[str, tuple[str, str, int, bool]]:
        workers = dask_scheduler.workers.items()
        return {address: (w.host, str(w.name), w.nthreads, bool(w.nanny)) for address, w in workers}

    return call, ask, report, describe


_call, _ask, _report, _describe = _standalone_functions()


def _worker(address: str, host: str, name: str, threads: int, has_nanny: bool) -> Worker:
    """What follows a # only makes a name unique."""
    name = name.partition("#")[0]
    tells = name not in ("", address) and not name.isdigit()
    return Worker(address, host, f"{name} " * tells + f"at {address}", threads, has_nanny)


class DaskPool(Pool):
    """Admits the workers that have this simlib, and these revisions of its designs.

    `functions` says that a user's functions will travel, which needs the same Python too.
    """

    def __init__(self, client: Client, revisions: Mapping[str, str], functions: bool) -> None:
        super().__init__()
        self._client, self._designs = client, list(revisions)
        self._expected = {"simlib": __version__}
        self._expected |= {f"design {n} at revision": each for n, each in revisions.items()}
        if functions:
            self._expected["Python"] = "{}.{}".format(*sys.version_info)
        self._priorities = itertools.count(0, -1)
        self._futures: dict[str, tuple[str, Any, Any]] = {}  # address, future and its fetching
        self._checks: dict[str, Any] = {}  # by the address of each worker that is present
        self._undecided: set[str] = set()
        self._started: set[Any] = set()
        self._start(self._watch())

    def _start(self, coroutine: Coroutine[Any, Any, None]) -> Any:
        started = asyncio.run_coroutine_threadsafe(coroutine, self._client.loop.asyncio_loop)  # type: ignore[union-attr]
        self._started.add(started)
        started.add_done_callback(self._started.discard)
        return started

    @property
    def lost(self) -> bool:
        """A client that is "connecting" tries to find its scheduler again."""
        return self._client.status not in ("running", "connecting")

    @property
    def checking(self) -> bool:
        """Whether a check has not ended yet."""
        return bool(self._undecided)

    async def _run_on(self, address: str, function: Callable[..., Any], *arguments: Any) -> Any:
        return (await self._client.run(function, *arguments, workers=[address]))[address]

    async def _first_answer(self, worker: Worker) -> dict[str, str]:
        """A connection may break by chance, so only calls that keep failing make a worker unfit."""
        loop = asyncio.get_running_loop()
        silent = Unfit(worker, "does not answer the scheduler's call", final=False)
        timer = loop.call_later(_PATIENCE_SECONDS, self._events.put, silent)
        try:
            while True:
                try:
                    return await self._run_on(worker.address, _report, self._designs)
                except Exception as error:
                    cause = root_cause(error)
                await asyncio.sleep(_POLL_SECONDS)
                if loop.time() > timer.when():
                    why = (
                        f"cannot be called by the scheduler ({cause}). Let connections through to "
                        "its ports, or choose an interface on which they pass"
                    )
                    self._events.put(Unfit(worker, why))
                    self._undecided.discard(worker.address)
                    await asyncio.sleep(_RETRY_SECONDS)
        finally:
            timer.cancel()

    async def _check(self, worker: Worker) -> None:
        found = await self._first_answer(worker)
        differences = (
            f"has {what} {found.get(what)}, not {wanted}. Install the same there"
            for what, wanted in self._expected.items()
            if found.get(what) != wanted
        )
        difference = next(differences, "")
        self._events.put(Unfit(worker, difference) if difference else Joined(worker))
        self._undecided.discard(worker.address)

    def _forget(self, address: str) -> None:
        """If the scheduler still lists the worker, it is checked again."""
        if check := self._checks.pop(address, None):
            check.cancel()
            self._undecided.discard(address)
            self._events.put(Left(address))

    async def _survey(self) -> None:
        present = await self._client.nthreads()
        for address in self._checks.keys() - present.keys():
            self._forget(address)
        if present.keys() - self._checks.keys():
            described = await self._client.run_on_scheduler(_describe)
            for address in (each for each in described if each not in self._checks):
                self._undecided.add(address)
                worker = _worker(address, *described[address])
                self._checks[address] = self._start(self._check(worker))

    async def _watch(self) -> None:
        for count in itertools.count():
            with contextlib.suppress(Exception):  # `lost` tells if it lasts
                async with asyncio.timeout(60):
                    await self._survey()
            starting = count < 100 or not self._checks
            await asyncio.sleep(_POLL_SECONDS / 10 if starting else _POLL_SECONDS)

    async def _fetch(self, address: str, future: Any) -> None:
        key, scheduler = future.key, self._client.scheduler
        while (error := await future.exception()) is None and not future.cancelled():
            with contextlib.suppress(Exception):  # the chunk becomes overdue meanwhile
                value = (await scheduler.gather(keys=[key]))["data"][key]  # type: ignore[union-attr]
                self._events.put(Outcome(key, pickle.loads(value)))
                return
            await asyncio.sleep(_POLL_SECONDS)
        if isinstance(error, KilledWorker):
            self._forget(address)
        else:
            self._events.put(Outcome(key, error=root_cause(error) if error else ""))

    def submit(self, address: str, task: Task) -> None:
        """Falling priorities keep the order."""
        payload, priority = pickle.dumps(task, protocol=5), next(self._priorities)
        try:
            future = self._client.submit(
                _call, payload, key=task.key, workers=[address], priority=priority
            )
        except Exception:
            if self.lost:
                return
            raise
        self._futures[task.key] = address, future, self._start(self._fetch(address, future))

    def ask(self, address: str) -> None:
        """The worker's event loop answers, beside the threads that simulate."""

        async def question() -> None:
            activities = None
            with contextlib.suppress(Exception):
                activities = pickle.loads(await self._run_on(address, _ask))
            self._events.put(Answer(address, activities))

        self._start(question())

    def restart(self, address: str) -> None:
        """Through its nanny."""

        async def restarting() -> None:
            check = self._checks.get(address)
            with contextlib.suppress(Exception):
                await self._client.restart_workers([address], _RESTART_SECONDS, False)
            if self._checks.get(address) is check:
                self._forget(address)

        self._withdraw_from(address)
        self._start(restarting())

    def _withdraw(self, key: str) -> None:
        if key in self._futures:
            _, future, fetching = self._futures.pop(key)
            fetching.cancel()
            future.release()

    def _withdraw_from(self, address: str) -> None:
        for key in [key for key, each in self._futures.items() if each[0] == address]:
            self._withdraw(key)

    def collect(self, timeout: float) -> Event | None:
        """Tasks that have ended are released."""
        event = super().collect(timeout)
        if isinstance(event, Outcome):
            self._withdraw(event.key)
        elif isinstance(event, Left):
            self._withdraw_from(event.address)
        return event

    def close(self) -> None:
        """The client stays as it is."""
        for key in list(self._futures):
            self._withdraw(key)
        for started in self._started.copy():
            started.cancel()
