"""Which worker gets which work, and what follows when it returns, fails or leaves."""

import itertools
import math
import uuid
from collections.abc import Iterator, Sequence
from functools import partial

from simlib.cluster.blame import ATTEMPTS, FRESH_SECONDS, Failures
from simlib.cluster.chunks import KILLS, Task
from simlib.cluster.jobs import Job
from simlib.cluster.pools.base import Outcome, Pool, Worker
from simlib.cluster.roster import Chunk, Seat
from simlib.cluster.scheduling import Claim, Schedule

CHUNK_SECONDS = 2.0
CHUNKS_A_SECOND = 40  # past this many, chunks grow; see docs/background/performance.md
SHORTEST_SECONDS = 0.1
_MOST_COPIES = 2  # of a claim on workers that answer


class Dispatcher:
    """Keeps every worker busy. Work that is overdue goes to another worker as well."""

    def __init__(self, pool: Pool, schedule: Schedule) -> None:
        self.pool, self.schedule = pool, schedule
        self.seats: dict[str, Seat] = {}
        self.chunks: dict[str, Chunk] = {}
        self.stopping = False  # so only work that lets finished results be saved goes out
        self.threads = 0  # that can take work
        self._holders: dict[Claim, list[Chunk]] = {}
        self._hungry: dict[Seat, None] = {}  # those that may have room
        self._overdue: list[Claim] = []  # with no holder that is on time
        self._held_up: dict[Job, int] = {}  # the start of the first overdue range
        self._lately: dict[str, tuple[Worker, float]] = {}  # when each host was last usable
        self._failures, self._seconds = Failures(), CHUNK_SECONDS

    def join(self, worker: Worker) -> None:
        """Add a worker."""
        seat = self.seats[worker.address] = Seat(worker)
        self._hungry[seat], self.threads = None, self.threads + worker.threads

    def _usable(self) -> Iterator[Seat]:
        now, barred = self.pool.now(), self._failures.is_barred
        return (s for s in self.seats.values() if s.free_threads and not barred(s.worker, now))

    def size_chunks(self, core_seconds: float, seconds_left: float) -> None:
        """Chunks are shorter near the end, so that all workers end together."""
        longest = max(CHUNK_SECONDS, self.threads / CHUNKS_A_SECOND)
        shortest = max(SHORTEST_SECONDS, self.threads / CHUNKS_A_SECOND / 2)
        fair = min(core_seconds / max(self.threads, 1), seconds_left) / 4
        self._seconds = max(min(longest, fair), shortest)

    def review(self) -> None:
        """Find the claims that are overdue; at a stop, also those that finished results await."""
        now, ending = self.pool.now(), not self.schedule.has_open
        late = [x for seat in self.seats.values() for x in seat.mark_late(now, impatient=ending)]
        claims = dict.fromkeys(x for chunk in late for x in chunk.claims if x.is_needed)
        self._overdue = [x for x in claims if all(chunk.late for chunk in self._holders[x])]
        if self.stopping:
            single = (x for x, holders in self._holders.items() if len(holders) == 1)
            wanted = dict.fromkeys([*self._overdue, *single])
            self._overdue = [x for x in wanted if x.is_needed and _is_awaited(x.job, x.start)]
        self._overdue.sort(key=lambda claim: claim.start)
        self._held_up = {claim.job: claim.start for claim in reversed(self._overdue)}
        self._hungry = dict.fromkeys(self._usable())
        self.threads = sum(seat.free_threads for seat in self._hungry)
        self._lately |= {seat.worker.host: (seat.worker, now) for seat in self._hungry}

    def is_in_the_way(self, claim: Claim, chunk: Chunk) -> bool:
        """Whether sound work lacks a thread, while this is not the first that its job holds."""
        if self.threads or all(job in self._held_up for job in self.schedule.jobs):
            return False
        stuck = (
            x for x in self.chunks.values() if x.late and x.culprit and x.culprit.job is claim.job
        )
        first = min(stuck, key=lambda x: (x.culprit and x.culprit.start, x.began), default=chunk)
        return first is not chunk or not claim.is_needed

    def _is_cleared(self, claim: Claim) -> bool:
        return all(chunk.clears(claim) for chunk in self._holders[claim])

    def _is_urgent(self, claim: Claim) -> bool:
        """A range that may hang is copied early only once, and never onto the last free thread."""
        if self.stopping:
            return True
        if self._is_cleared(claim):
            return self.threads > 1 or claim.start == self._held_up[claim.job]
        is_first_copy = len(self._holders[claim]) == 1
        return is_first_copy and self.threads > 1 and _is_awaited(claim.job, claim.start)

    def _may_copy(self, claim: Claim, seat: Seat) -> bool:
        holders = self._holders.get(claim, ())
        if not claim.is_needed or any(chunk.seat is seat for chunk in holders):
            return False
        if sum(not x.seat.silent and not x.clears(claim) for x in holders) >= _MOST_COPIES:
            return False
        doubtful = {chunk.seat.worker.host for chunk in holders if not chunk.answered}
        return seat.worker.host not in doubtful or all(
            each.worker.host in doubtful for each in self._usable()
        )

    def _copies(self, seat: Seat, *, urgent: bool) -> list[Claim]:
        """One claim that may hang, or several that cannot."""
        claims, room = list[Claim](), self._seconds
        for claim in self._overdue:
            if self._may_copy(claim, seat) and (not urgent or self._is_urgent(claim)):
                cleared = self._is_cleared(claim)
                if not claims or (cleared and claim.seconds < room):
                    claims.append(claim)
                    room -= claim.seconds if cleared else math.inf
                if room <= 0:
                    break
        for claim in claims:
            self._overdue.remove(claim)
        return claims

    def _may_take(self, seat: Seat, job: Job) -> bool:
        now, start = self.pool.now(), job.open[0][0]
        if start > self._held_up.get(job, start) or (self.stopping and not _is_awaited(job, start)):
            return False
        if trouble := job.trouble:
            if trouble.strikes and start > job.frontier:
                return False
            if now < trouble.fresh_until:
                return not seat.used and seat.worker.host == trouble.fresh_on
            if now < trouble.not_before:
                return False
        lately = (each for each, time in self._lately.values() if now < time + FRESH_SECONDS)
        others = (each for each in lately if each.host != seat.worker.host)
        usable = itertools.chain(others, (each.worker for each in self._usable()))
        return self._failures.may_try((job, start), seat.worker, usable)

    def _feed(self, seat: Seat) -> bool:
        """Give a worker one chunk, if there is any that it may take."""
        allowed, seconds = partial(self._may_take, seat), self._seconds
        trial = self.schedule.next_trial(seconds, allowed) if seat.is_idle else []
        claims = (
            trial
            or self._copies(seat, urgent=True)
            or self.schedule.next_chunk(seconds, allowed)
            or (self._copies(seat, urgent=False) if seat.is_idle else [])
        )
        if claims:
            chunk = Chunk(f"simlib-{uuid.uuid4().hex}", claims, seat, on_trial=bool(trial))
            self.chunks[chunk.key], seat.used = chunk, True
            for claim in claims:
                self._holders.setdefault(claim, []).append(chunk)
            seat.chunks.append(chunk)
            seat.advance(self.pool.now())
            limit = 1.5 * min(chunk.seconds, seconds)
            self.pool.submit(seat.worker.address, Task(chunk.key, [x.order for x in claims], limit))
        return bool(claims)

    def hand_out(self) -> None:
        """Fill the idle threads, and then the spare places. A trial waits for an empty worker."""
        plenty = len(self.schedule.jobs) > 4 * self.threads
        for spares in (False, True):
            for seat in list(self._hungry):
                if not self.schedule.has_open and not self._overdue:
                    return
                if not seat.is_idle and any(self._may_take(seat, x) for x in self.schedule.accused):
                    continue
                while seat.has_room(spares, plenty) and self._feed(seat):
                    pass
                if spares:  # until it returns a chunk, or the next review
                    del self._hungry[seat]

    def _remove(self, chunk: Chunk) -> None:
        del self.chunks[chunk.key]
        chunk.seat.chunks.remove(chunk)
        for claim in chunk.claims:
            self._holders[claim].remove(chunk)
            if not self._holders[claim]:
                del self._holders[claim]

    def _abandoned(self, claims: Sequence[Claim]) -> Iterator[Claim]:
        """Those of the claims that are needed, and that no worker is likely to finish."""
        held = ((claim, self._holders.get(claim, ())) for claim in claims if claim.is_needed)
        return (claim for claim, chunks in held if all(x.seat.silent for x in chunks))

    def _exhausts(self, claim: Claim, chunk: Chunk, error: str) -> None:
        """A worker has ended over a claim. The last attempt goes to the worker's successor."""
        now, worker = self.pool.now(), chunk.seat.worker
        trials = (each.seat for each in self._holders.get(claim, ()) if each.on_trial)
        if any(seat.worker.restartable or not seat.silent for seat in trials):
            return  # this was a copy, and the trial decides
        if chunk.on_trial:
            self._failures.add((claim.job, claim.start), worker, error)
        trouble = self.schedule.fail(claim, error, int(chunk.on_trial), now)
        self.schedule.accuse(claim)
        if trouble.strikes == ATTEMPTS - 1 and worker.restartable:
            trouble.fresh_on, trouble.fresh_until = worker.host, now + FRESH_SECONDS

    def receive(self, outcome: Outcome) -> None:
        """Take the results of a chunk, and open again what it has not done."""
        if not (chunk := self.chunks.get(outcome.key)):
            return
        seat, now, worker = chunk.seat, self.pool.now(), chunk.seat.worker
        self._remove(chunk)
        seat.advance(now)
        for claim, result in zip(chunk.claims, outcome.results, strict=False):
            if not claim.is_needed:
                continue
            if result.out_of_memory:
                self._exhausts(claim, chunk, result.error)
            elif result.error and not result.refused:
                self._failures.add((claim.job, claim.start), worker, result.error)
                self.schedule.fail(claim, result.error, 1, now)
            else:
                self._failures.succeed((claim.job, claim.start), worker, now)
                self.schedule.receive(claim, result)
        for claim in self._abandoned(chunk.claims):
            if outcome.error:
                self._failures.add((claim.job, claim.start), worker, outcome.error)
                self.schedule.fail(claim, outcome.error, int(len(chunk.claims) == 1), now)
            self.schedule.give_back(claim)
        if worker.restartable and any(result.out_of_memory for result in outcome.results):
            self.restart(seat)
        elif not self._failures.is_barred(worker, now):
            self._hungry[seat] = None

    def leave(self, address: str, error: str = KILLS) -> None:
        """A worker has gone. With an `error`, any of its chunks may have caused that."""
        if not (seat := self.seats.pop(address, None)):
            return
        self._hungry.pop(seat, None)
        for chunk in list(seat.chunks):
            self._remove(chunk)
            # A copy elsewhere does not excuse what was running: it may end that worker next.
            suspected = error and chunk.began < math.inf
            for claim in chunk.claims if suspected else self._abandoned(chunk.claims):
                if not error:
                    self.schedule.give_back(claim)
                elif claim.is_needed and len(chunk.claims) == 1:
                    self._exhausts(claim, chunk, error)
                elif claim.is_needed:
                    self.schedule.fail(claim, error, 0, self.pool.now())

    def restart(self, seat: Seat, error: str = "") -> None:
        """Replace a worker by a fresh one."""
        self.leave(seat.worker.address, error)
        self.pool.restart(seat.worker.address)


def _is_awaited(job: Job, start: int) -> bool:
    """Whether finished results lie beyond a range, and cannot be saved without it."""
    return any(start < later for later in job.waiting)
