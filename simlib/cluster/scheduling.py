"""The jobs of a run: which ranges to hand out next, and what becomes of a result or a failure."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from simlib.cluster.blame import ATTEMPTS, Trouble
from simlib.cluster.chunks import Order, OrderResult
from simlib.cluster.jobs import Job, next_job
from simlib.experiments.design import DesignCell
from simlib.store.writer import Writer

_MOST_ORDERS = 200  # in a chunk
_MOST_CELLS = 1000  # in a chunk of several orders; bounds the size of its result
_LEAST_GUESS = 0.001  # seconds


@dataclass(eq=False)
class Claim:
    """A range that has been handed out, perhaps to several workers. The first result counts."""

    job: Job
    order: Order
    seconds: float  # that it is expected to take; infinite if nothing is known
    settled: bool = False

    @property
    def start(self) -> int:
        """Its first replication."""
        return self.order.replications.start

    @property
    def is_needed(self) -> bool:
        """Whether a result would count."""
        return not self.settled and not self.job.abandoned


@dataclass
class Schedule:
    """The unfinished jobs of a run. Those of unknown cost go first, to measure it."""

    writer: Writer
    jobs: dict[Job, None]
    held: int = 0  # the replications of all cells that are with the writer
    done: int = 0  # those of this run, counted once for the cells that share them
    failures: dict[str, str] = field(default_factory=dict)  # errors by cell
    refusals: list[str] = field(default_factory=list)  # of a user's design, one for each job
    all_failed: list[DesignCell] = field(default_factory=list)  # finished cells without a value

    def __post_init__(self) -> None:
        self._unmeasured, self._measured = dict(self.jobs), dict[Job, None]()
        self._first_seconds: dict[str, float] = {}  # that a first order takes, by design
        self._costs: dict[str, float] = {}  # the latest, by design
        self.accused: dict[Job, None] = {}  # of exhausting a worker; each waits to run alone

    @property
    def has_open(self) -> bool:
        """Whether any range waits for a worker."""
        return bool(self._unmeasured or self._measured)

    def core_seconds(self) -> float:
        """The time that the work left would take one core."""
        seconds, measured, total = 0.0, 0, 0
        for job in self.jobs:
            total += (left := job.left)
            if cost := job.cost or self._costs.get(job.design.name):
                seconds, measured = seconds + left * cost, measured + left
        return seconds * total / measured if measured else math.inf

    def share_held(self) -> float:
        """Of all the replications that the cells have or lack."""
        return self.held / max(self.held + sum(job.owed for job in self.jobs), 1)

    def _take(self, job: Job, seconds: float) -> Claim:
        order = job.take(seconds)
        guess = self._first_seconds.get(job.design.name, math.inf)
        return Claim(job, order, len(order.replications) * job.cost if job.cost else guess)

    def _dequeue(self, claims: Iterable[Claim]) -> None:
        for job in (claim.job for claim in claims if not claim.job.open):
            self._unmeasured.pop(job, None)
            self._measured.pop(job, None)

    def next_chunk(self, seconds: float, allowed: Callable[[Job], bool]) -> list[Claim]:
        """Ranges worth so many seconds, of jobs that are allowed."""
        chunk, room, cells = list[Claim](), seconds, 0
        for job in (job for queue in (self._unmeasured, self._measured) for job in queue):
            if job in self.accused or (chunk and job.trouble) or not allowed(job):
                continue
            least = 0.0 if job.cost else self._first_seconds.get(job.design.name, math.inf)
            if chunk and least > room:
                break
            chunk.append(self._take(job, room))
            room, cells = room - chunk[-1].seconds, cells + len(job.tracks)
            if job.trouble or room < seconds / 4 or len(chunk) == _MOST_ORDERS:
                break
            if cells > _MOST_CELLS:
                break
        self._dequeue(chunk)
        return chunk

    def next_trial(self, seconds: float, allowed: Callable[[Job], bool]) -> list[Claim]:
        """The first range of an accused job, if one is allowed. It must run alone on a worker.

        A last attempt goes first, since it needs the worker to be fresh.
        """
        by_strikes = sorted(self.accused, key=lambda job: -(job.trouble or Trouble()).strikes)
        for job in filter(allowed, by_strikes):
            del self.accused[job]
            chunk = [self._take(job, seconds)]
            self._dequeue(chunk)
            return chunk
        return []

    def _enqueue(self, job: Job) -> None:
        self.jobs[job] = None
        if job.cost:
            self._unmeasured.pop(job, None)
        if job.open:
            (self._measured if job.cost else self._unmeasured)[job] = None

    def _retire(self, job: Job) -> None:
        job.abandoned = True
        for queue in (self.jobs, self._measured, self._unmeasured, self.accused):
            queue.pop(job, None)

    def _learn(self, claim: Claim, result: OrderResult) -> None:
        """A guess rises at once and falls slowly, since a low one packs too much into a chunk."""
        name, took = claim.job.design.name, max(result.seconds, _LEAST_GUESS)
        if not claim.order.cost:
            self._first_seconds[name] = max(took, (self._first_seconds.get(name, 0) + took) / 2)
        self._costs[name] = result.cost

    def receive(self, claim: Claim, result: OrderResult) -> None:
        """Record the result of a claim that is still needed."""
        job, claim.settled = claim.job, True
        if result.refused:
            self._retire(job)
            self.refusals.append(result.error)
            return
        self._learn(claim, result)
        left, owed = job.left, job.owed
        job.receive(claim.order, result, self.writer)
        self.done, self.held = self.done + left - job.left, self.held + owed - job.owed
        if job.left:
            self._enqueue(job)
            return
        self._retire(job)
        if successor := next_job(job.tracks, self.writer, job.cost):
            self._enqueue(successor)
            return
        for track in job.tracks:
            if not self.writer.state(track.catalogue, track.record).summary.moments.count:
                self.all_failed.append((track.design, track.cell))

    def give_back(self, claim: Claim) -> None:
        """Open the range again."""
        if claim.is_needed:
            claim.settled = True
            claim.job.give_back(claim.order.replications)
            self._enqueue(claim.job)

    def fail(self, claim: Claim, error: str, strikes: int, now: float) -> Trouble:
        """Try again. If a job keeps failing, its cells go on singly, or are given up.

        Only the range at the frontier counts, so that all before a bad replication is saved.
        """
        job = claim.job
        self.give_back(claim)
        trouble = job.trouble = job.trouble or Trouble()
        trouble.strikes += strikes * (claim.start == job.frontier)
        trouble.not_before = now + 0.25 * (1 + trouble.strikes)
        if trouble.strikes >= ATTEMPTS:
            self._give_up(job, error)
        return trouble

    def _give_up(self, job: Job, error: str) -> None:
        self._retire(job)
        if len(job.tracks) == 1:
            self.failures[job.describe()] = error
            return
        for track in job.tracks:
            if single := next_job([track], self.writer):
                single.trouble = Trouble(strikes=1)
                self._enqueue(single)

    def accuse(self, claim: Claim) -> None:
        """A range may have exhausted its worker. The next is shorter, and may get a trial."""
        job = claim.job
        job.longest = len(claim.order.replications) // 8
        if job.trouble and job.trouble.strikes == ATTEMPTS - 1:
            job.longest = 0  # one block
        if claim.start == job.frontier and not job.abandoned:
            self.accused[job] = None

    def unsaved(self) -> tuple[int, float]:
        """The replications that wait behind a missing range, and the seconds that they took."""
        waiting = [pair for job in self.jobs for pair in job.waiting.items()]
        return sum(r.stop - start for start, r in waiting), sum(r.seconds for _, r in waiting)
