"""The submitting process's loop: take events, hand out work, save, and stop in good order."""

import math
from collections.abc import Sized

from simlib.cluster.backends.base import Backend
from simlib.cluster.dispatching import Dispatcher
from simlib.cluster.pools.base import Answer, Event, Joined, Left, Outcome, Pool, Unfit
from simlib.cluster.progress import ProgressDisplay, duration
from simlib.cluster.scheduling import Schedule
from simlib.cluster.watching import Watch
from simlib.errors import SimlibError, notify
from simlib.grouping import grouped

SAVE_SECONDS = 2.0
GRACE_SECONDS = 10.0  # that a stop waits for work under way
_LOOK_SECONDS, _BACKLOG_SECONDS = 0.25, 5.0
_QUIET_SECONDS = 20.0  # without a result, after which the run says what it awaits
_WORKERLESS_SECONDS = 5.0


class Loop:
    """Runs a schedule on a pool. All its times are on the pool's clock."""

    def __init__(
        self, pool: Pool, schedule: Schedule, backend: Backend, timeout: float, progress: bool
    ) -> None:
        self._pool, self._schedule, self._backend = pool, schedule, backend
        self._dispatcher = Dispatcher(pool, schedule)
        self._watch = Watch(self._dispatcher, timeout)
        self._display, self._stored = ProgressDisplay(progress), schedule.share_held()
        self._next_look = self._next_estimate = self._arrived = self._manned = pool.now()
        self._next_save, self._next_notice = self._arrived + SAVE_SECONDS, 0.0
        self._unfit: dict[str, Unfit] = {}  # by address
        self._unnamed: list[Unfit] = []
        self._deadline, self._save_seconds = math.inf, 0.0

    def _handle(self, event: Event) -> None:
        match event:
            case Joined(worker):
                self._unfit.pop(worker.address, None)
                self._dispatcher.join(worker)
            case Unfit(worker):
                known = self._unfit.get(worker.address)
                if not known or event.final > known.final:
                    self._unfit[worker.address] = event
                    self._unnamed.append(event)
            case Left(address):
                self._unfit.pop(address, None)
                self._dispatcher.leave(address)
            case Outcome():
                self._arrived, self._next_notice = self._pool.now(), 0.0
                self._dispatcher.receive(event)
            case Answer():
                self._watch.hear(event)

    def _check_workers(self) -> None:
        """Name the unfit ones, and end a run that has never had any other."""
        hopeless = not (self._dispatcher.seats or self._schedule.done or self._pool.checking)
        for each in self._unfit.values() if hopeless else ():
            if each.final and not self._backend.is_starting():
                raise SimlibError(f"the worker {each.worker.name} {each.why}.")
        for why, group in grouped(self._unnamed, lambda each: each.why).items():
            self._watch.left_out((each.worker for each in group), why)
        self._unnamed.clear()

    def _explain_silence(self, now: float) -> None:
        if self._dispatcher.seats:
            self._manned = now
        quiet, workerless = now - self._arrived, now - self._manned > _WORKERLESS_SECONDS
        if now < self._next_notice or not (workerless or quiet > _QUIET_SECONDS):
            return
        if workerless:
            self._next_notice = now + 300
            notify(f"No worker yet: waiting for {self._backend.awaited()}.")
        elif all(x.late for x in self._dispatcher.chunks.values()) or quiet > 3 * _QUIET_SECONDS:
            self._next_notice = now + min(quiet, 600)
            awaited = self._watch.awaited() or "a worker that can take the work"
            notify(f"Nothing has arrived for {duration(quiet)}. Waiting for {awaited}.")

    def _estimate(self, now: float) -> None:
        core_seconds, threads = self._schedule.core_seconds(), self._dispatcher.threads
        self._dispatcher.size_chunks(core_seconds, self._deadline - now)
        chunks = self._dispatcher.chunks.values()
        moving = threads and (not chunks or any(not chunk.late for chunk in chunks))
        left = core_seconds / threads if moving else math.nan
        present = sum(seat.worker.threads for seat in self._dispatcher.seats.values())
        self._display.update(self._schedule.done, self._stored, left, (threads, present))
        jobs = len(self._schedule.jobs)  # going through them holds up workers that are threads
        self._next_estimate = now + max(min(0.05 + jobs / 2000, 2.0), jobs / 20_000)

    def _save(self) -> None:
        began = self._pool.now()
        self._schedule.writer.flush()
        self._stored, now = self._schedule.share_held(), self._pool.now()
        # On a slow disk, saving takes at most a fifth of the time. One slow save may be an outage.
        self._next_save = now + max(SAVE_SECONDS, 4 * min(now - began, self._save_seconds))
        self._save_seconds = now - began

    def _step(self) -> None:
        event = self._pool.collect(0.05)
        busy_until = self._pool.now() + _LOOK_SECONDS / 5
        while event:
            self._handle(event)
            if self._pool.now() >= busy_until:
                break
            event = self._pool.collect(0)
        now = self._pool.now()
        # While events are queued, a chunk that seems overdue may well have arrived.
        if now >= self._next_look + _BACKLOG_SECONDS * bool(event):
            self._next_look = now + _LOOK_SECONDS
            self._watch.look()
            self._dispatcher.review()
            if not self._dispatcher.stopping:
                self._backend.tend()
                self._check_workers()
                self._explain_silence(now)
        if now >= self._next_estimate and self._schedule.jobs:
            self._estimate(now)
        self._dispatcher.hand_out()
        if now >= self._next_save or self._schedule.writer.is_full:
            self._save()

    def _finish_off(self, signals: Sized) -> None:
        """Fill the gaps below finished results. Without a signal, all work under way may end."""
        dispatcher, end = self._dispatcher, self._pool.now() + GRACE_SECONDS
        dispatcher.stopping, self._next_look = True, 0.0
        self._save()
        while self._schedule.jobs and dispatcher.seats and self._pool.now() < end:
            under_way = not signals and any(not x.late for x in dispatcher.chunks.values())
            if self._pool.lost or not (under_way or any(x.waiting for x in self._schedule.jobs)):
                break
            self._step()

    def run(self, seconds: float, signals: Sized) -> None:
        """Work until all is done, the time is up or a signal has come."""
        self._deadline = self._pool.now() + seconds
        try:
            while self._schedule.jobs and not signals and self._pool.now() < self._deadline:
                if self._pool.lost:
                    raise SimlibError(
                        f"the connection to the scheduler is lost. {self.losses()} The rest is "
                        "saved: start the scheduler again, and run the same command."
                    )
                self._step()
            self._finish_off(signals)
        finally:
            self._display.close()
            self._schedule.writer.flush()

    def losses(self) -> str:
        """The sentences about the work that a stop at this moment does not save."""
        now, (count, seconds) = self._pool.now(), self._schedule.unsaved()
        running = [x for seat in self._dispatcher.seats.values() for x in seat.running]
        needed = [x for x in running if any(claim.is_needed for claim in x.claims)]
        parts = []
        if needed:
            spent = sum(min(now - chunk.began, chunk.seconds) for chunk in needed)
            parts.append(f"about {duration(max(spent, 1))} of work under way")
        if count:
            parts.append(
                f"{count:,} finished replications ({duration(seconds)} of work), since earlier "
                "ones had not arrived"
            )
        overdue = f" Overdue: {self._watch.awaited()}." * any(x.late for x in needed)
        return f"Lost: {', and '.join(parts)}.{overdue}" if parts else "No work is lost."
