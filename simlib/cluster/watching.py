"""Finding out why work is overdue, saying so, and giving up what hangs."""

import math
from collections.abc import Iterable

from simlib.cluster.blame import ATTEMPTS, FRESH_SECONDS
from simlib.cluster.dispatching import Dispatcher
from simlib.cluster.jobs import Job
from simlib.cluster.pools.base import Answer, Worker
from simlib.cluster.progress import duration
from simlib.cluster.roster import SILENT_SECONDS, Chunk, Seat
from simlib.errors import SimlibError, notify
from simlib.grouping import grouped

_QUESTION_SECONDS = 2.0
_HANGING_SECONDS = 10.0  # in one call, after which an overdue cell is named
_MOST_NAMED = 5
_REPEAT_SECONDS = 60.0  # before a host is named again for the same reason


def _describe(chunk: Chunk) -> str:
    claim = chunk.culprit or chunk.claims[0]
    return f"{claim.job.describe()} from the worker {chunk.seat.worker.name}"


class Watch:
    """Questions the workers whose chunks are overdue, or have run for `timeout` seconds."""

    def __init__(self, dispatcher: Dispatcher, timeout: float) -> None:
        self._dispatcher, self._pool, self._timeout = dispatcher, dispatcher.pool, timeout
        self._named: set[Job] = set()
        self._hopeful = self._pool.now()  # when some thread had last not timed out
        self._told: dict[tuple[str, str], float] = {}  # when, by host and reason

    def left_out(self, workers: Iterable[Worker], why: str) -> None:
        """Name workers that are not used, in one line for each host."""
        now = self._pool.now()
        for host, (first, *others) in grouped(workers, lambda worker: worker.host).items():
            if now > self._told.get((host, why), -math.inf) + _REPEAT_SECONDS:
                self._told[host, why] = now
                more = f" So it is for {len(others):,} more on that host." * bool(others)
                notify(f"Left out: the worker {first.name} {why}.{more}")

    def look(self) -> None:
        """Send questions, and notice which of them go unanswered."""
        now, fallen_silent = self._pool.now(), []
        for seat in list(self._dispatcher.seats.values()):
            doubtful = any(now > min(x.due, x.began + self._timeout) for x in seat.running)
            if (doubtful or seat.silent) and now >= seat.next_question:
                seat.asked, seat.next_question = min(seat.asked, now), math.inf
                self._pool.ask(seat.worker.address)
            if now > seat.asked + SILENT_SECONDS and not seat.silent:
                seat.silent = True
                fallen_silent.append(seat.worker)
            # Code that hangs while it holds the interpreter's lock silences its worker.
            frozen = seat.silent and seat.chunks and now > seat.asked + self._timeout
            if frozen and seat.worker.restartable:
                self._dispatcher.restart(seat, f"it silences its worker for {self._limit}")
        seats = self._dispatcher.seats.values()
        if not seats or any(sum(x.timed_out for x in s.running) < s.worker.threads for s in seats):
            self._hopeful = now
        elif now > self._hopeful + FRESH_SECONDS:
            raise SimlibError(
                "every worker hangs in a cell that has timed out, and has no nanny to restart it. "
                "The finished work is saved: restart the workers with a nanny, and run again."
            )
        self.left_out(fallen_silent, "does not answer. Others take over its work until it does")

    @property
    def _limit(self) -> str:
        return f"longer than the timeout of {duration(self._timeout)}"

    def hear(self, answer: Answer) -> None:
        """Take in what a worker says that it is doing."""
        if not (seat := self._dispatcher.seats.get(answer.address)):
            return
        now = self._pool.now()
        seat.next_question = now + _QUESTION_SECONDS
        if answer.activities is None:
            return
        if seat.silent:
            notify(f"The worker {seat.worker.name} answers again.")
        seat.asked, seat.silent = math.inf, False
        for chunk in seat.running:
            chunk.answered, chunk.activity = True, answer.activities.get(chunk.key)
            if chunk.activity and chunk.activity.preparing:
                chunk.prepared = now
            elif chunk.activity and self._dispatcher.seats.get(answer.address) is seat:
                self._judge(seat, chunk, min(chunk.activity.seconds, now - chunk.prepared))

    def _judge(self, seat: Seat, chunk: Chunk, seconds: float) -> None:
        """A chunk has been in one call for so many seconds."""
        assert chunk.activity and chunk.culprit
        job, where = chunk.culprit.job, f", at {chunk.activity.place}" * bool(chunk.activity.place)
        if seconds > self._timeout and not chunk.timed_out:
            chunk.timed_out = True
            if chunk.culprit.is_needed:
                error = f"one call took {self._limit}{where}"
                self._dispatcher.schedule.fail(chunk.culprit, error, ATTEMPTS, self._pool.now())
            if seat.worker.restartable:
                self._dispatcher.restart(seat)
            else:
                self.left_out([seat.worker], "has a thread that hangs, and no nanny to restart it")
        elif not chunk.late or seconds < _HANGING_SECONDS:
            return
        elif seat.worker.restartable and self._dispatcher.is_in_the_way(chunk.culprit, chunk):
            self._dispatcher.restart(seat)
        elif chunk.culprit.is_needed and job not in self._named:
            self._named.add(job)
            cure = " If it hangs, --timeout gives it up." * (self._timeout == math.inf)
            if len(self._named) <= _MOST_NAMED:
                notify(
                    f"Overdue: {job.describe()} has been in one call for {duration(seconds)}"
                    f"{where}.{cure}"
                )

    def awaited(self) -> str:
        """The oldest of the chunks that are under way and needed, in words."""
        chunks = [x for x in self._dispatcher.chunks.values() if any(c.is_needed for c in x.claims)]
        if not chunks:
            return ""
        more = f", the oldest of {len(chunks):,} chunks" * (len(chunks) > 1)
        return _describe(min(chunks, key=lambda chunk: chunk.began)) + more
