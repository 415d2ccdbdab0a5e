"""Which ranges to submit next, and what to do with a result or a failure."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field

from simlib.cluster.chunks import Order, OrderResult
from simlib.cluster.jobs import Job, next_job
from simlib.experiments.design import DesignCell
from simlib.store.writer import Writer

CHUNK_SECONDS = 2.0
CHUNKS_A_SECOND = 40  # past this many, chunks grow; docs/performance.md has what can be absorbed
_SHORTEST_SECONDS = 0.1
_ATTEMPTS = 3
_MOST_ORDERS = 200  # in a chunk
_MOST_CELLS = 1000  # in a chunk of several orders; bounds the size of its result

Chunk = list[tuple[Job, Order]]


@dataclass
class Schedule:
    """The unfinished jobs of a run. Those of unknown cost go first, to measure it."""

    writer: Writer
    jobs: dict[Job, None]
    done: int = 0  # replications
    failures: dict[str, str] = field(default_factory=dict)  # errors by cell
    refusals: list[str] = field(default_factory=list)  # of a user's design, one for each job
    all_failed: list[DesignCell] = field(default_factory=list)  # finished cells without a value
    _typical: dict[str, float] = field(default_factory=dict)  # seconds that a first order took

    def __post_init__(self) -> None:
        self._unmeasured, self._measured = dict(self.jobs), dict[Job, None]()
        self._waiting = 0
        self._accused: list[Job] = []  # suspects of killing a worker
        self._on_trial: Order | None = None

    def core_seconds(self) -> float:
        """The time that the work left would take one core."""
        known = [(job.left, job.cost) for job in self.jobs if job.cost]
        total, measured = sum(job.left for job in self.jobs), sum(left for left, _ in known)
        seconds = sum(left * cost for left, cost in known)
        return seconds * total / measured if measured else float("inf")

    def next_chunk(self, threads: int, seconds_left: float, busy: bool) -> Chunk:
        """Orders worth a few seconds; shorter near the end, so that all workers end together."""
        longest = max(CHUNK_SECONDS, threads / CHUNKS_A_SECOND)
        budget = room = max(min(longest, seconds_left / (4 * threads)), _SHORTEST_SECONDS)
        self._accused = [job for job in self._accused if job.suspect and not job.abandoned]
        crowded, now = self._waiting > 4 * threads, time.monotonic()
        if self._accused:
            job = self._accused[0]
            return [] if busy or job.not_before > now else self._trial(job, budget)
        chunk: Chunk = []
        cells = 0
        for queue in (self._unmeasured, self._measured):
            emptied = []
            for job in queue:
                full = room < budget / 4 or len(chunk) == _MOST_ORDERS or cells > _MOST_CELLS
                if chunk and (full or chunk[0][0].suspect):
                    break
                # Results wait in memory for a slow range before them; a suspect travels alone.
                ahead = crowded and job.open[0][0] > job.frontier
                if job.not_before > now or ahead or (chunk and job.suspect):
                    continue
                order = job.take(room, 2 * longest if job.cost else _SHORTEST_SECONDS)
                guess = self._typical.get(job.design.name, budget)
                room -= len(order.replications) * job.cost or guess
                cells += len(job.tracks)
                chunk.append((job, order))
                if not job.open:
                    emptied.append(job)
            for job in emptied:
                del queue[job]
        return chunk

    def _trial(self, job: Job, seconds: float) -> Chunk:
        """Dask blames a worker's death on all its tasks, so an accused job runs alone."""
        order = self._on_trial = job.take(seconds, seconds)
        for queue in (self._unmeasured, self._measured) if not job.open else ():
            queue.pop(job, None)
        return [(job, order)]

    def _enqueue(self, job: Job) -> None:
        self.jobs[job] = None
        if job.open:
            (self._measured if job.cost else self._unmeasured)[job] = None

    def _retire(self, job: Job) -> None:
        job.abandoned = True
        self._waiting -= len(job.waiting)
        for queue in (self.jobs, self._measured, self._unmeasured):
            queue.pop(job, None)

    def receive(self, chunk: Chunk, results: Sequence[OrderResult]) -> None:
        """Record a chunk's results."""
        for (job, order), result in zip(chunk, results, strict=True):
            if result.refused:
                self._retire(job)
                self.refusals.append(result.error)
            elif result.error:
                self.fail([(job, order)], result.error)
            elif not job.abandoned:
                if not job.cost:
                    typical = self._typical.get(job.design.name, result.seconds)
                    self._typical[job.design.name] = (typical + result.seconds) / 2
                left, waiting = job.left, len(job.waiting)
                job.receive(order, result, self.writer)
                self.done += left - job.left
                self._waiting += len(job.waiting) - waiting
                if job.left:
                    self._enqueue(job)
                    continue
                self._retire(job)
                if successor := next_job(job.tracks, self.writer, job.cost):
                    self._enqueue(successor)
                    continue
                for track in job.tracks:
                    if not self.writer.state(track.catalogue, track.record).summary.moments.count:
                        self.all_failed.append((track.design, track.cell))

    def give_back(self, chunk: Chunk) -> None:
        """Open again the ranges of a chunk that was lost through no fault of its own."""
        for job, order in chunk:
            if not job.abandoned:
                job.give_back(order.replications)
                self._enqueue(job)

    def fail(self, chunk: Chunk, error: str, *, killed: bool = False) -> None:
        """Try again. If a job keeps failing, its cells go on singly, or are given up.

        Only the range at the frontier counts, so that all before a bad replication is saved;
        and a worker's death counts only on trial, when no other job can have caused it.
        """
        self.give_back(chunk)
        for job, order in chunk:
            if job.abandoned:
                continue
            job.suspect = True
            if len(chunk) == 1 and order.replications.start == job.frontier:
                if not killed or order is self._on_trial:
                    job.strikes += 1
                elif job not in self._accused:
                    self._accused.append(job)
            job.not_before = time.monotonic() + 0.25 * (1 + job.strikes)
            if job.strikes < _ATTEMPTS:
                continue
            self._retire(job)
            if len(job.tracks) == 1:
                self.failures[job.design.describe(job.tracks[0].cell)] = error
                continue
            for track in job.tracks:
                if single := next_job([track], self.writer):
                    single.suspect, single.strikes = True, 1
                    self._enqueue(single)
