"""The workers of a run, what each of them has been given, and by when it is due."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from simlib.cluster.activity import Activity
from simlib.cluster.pools.base import Worker
from simlib.cluster.scheduling import Claim

_SLACK_SECONDS = 2.0  # for the way to a worker and back
_BLIND_SECONDS = 10.0  # allowed for a chunk whose cost nothing tells
_ANSWER_SECONDS = 1.0  # in which an overdue chunk can be excused
SILENT_SECONDS = 10.0


@dataclass(eq=False)
class Chunk:
    """Claims that one worker has been given together."""

    key: str
    claims: list[Claim]
    seat: "Seat"
    on_trial: bool = False  # so it has the worker to itself
    began: float = math.inf  # when a thread became free for it
    late: bool = False
    answered: bool = False  # the worker has said what it is doing, since this began
    activity: Activity | None = None  # what it said of this chunk
    prepared: float = -math.inf  # when it was last seen compiling
    timed_out: bool = False

    def __post_init__(self) -> None:
        self.seconds = sum(claim.seconds for claim in self.claims)

    @property
    def due(self) -> float:
        """When the result should have arrived."""
        allowed = 2 * self.seconds if self.seconds < math.inf else _BLIND_SECONDS
        return max(self.began, self.prepared) + allowed + _SLACK_SECONDS

    @property
    def culprit(self) -> Claim | None:
        """The claim that the worker said it was at."""
        return self.claims[self.activity.order] if self.activity else None

    def clears(self, claim: Claim) -> bool:
        """Whether it is known that this claim is not what holds the chunk up."""
        return self.began == math.inf or (self.answered and claim is not self.culprit)


@dataclass(eq=False)
class Seat:
    """A worker, and its chunks in the order in which it runs them."""

    worker: Worker
    chunks: list[Chunk] = field(default_factory=list)
    used: bool = False
    asked: float = math.inf  # since when it has owed an answer
    next_question: float = 0.0  # infinite while one is on its way
    silent: bool = False

    @property
    def running(self) -> list[Chunk]:
        """The chunks that have a thread."""
        return self.chunks[: self.worker.threads]

    @property
    def free_threads(self) -> int:
        """Those that no late chunk holds."""
        return 0 if self.silent else self.worker.threads - sum(x.late for x in self.running)

    @property
    def is_idle(self) -> bool:
        """Whether it has a free thread, and nothing under way but what may hang."""
        return len(self.chunks) < self.worker.threads and all(x.late for x in self.chunks)

    def has_room(self, spares: bool, plenty: bool) -> bool:
        """A spare chunk for each thread hides the round trip.

        None waits behind a chunk of unknown length, unless there is `plenty` for the others.
        """
        if self.silent or any(chunk.on_trial and not chunk.late for chunk in self.chunks):
            return False
        followed = sum(not x.late and (plenty or x.seconds < math.inf) for x in self.running)
        return len(self.chunks) < self.worker.threads + spares * followed

    def advance(self, now: float) -> None:
        """Start the clock of each chunk that has got a thread."""
        for chunk in (each for each in self.running if each.began == math.inf):
            chunk.began, chunk.late = now, False

    def mark_late(self, now: float, *, impatient: bool) -> Iterator[Chunk]:
        """The chunks that are overdue, or that wait for a thread which is not coming.

        When `impatient`, it is enough that the thread has taken longer than expected.
        """
        for chunk in self.running:
            chunk.late = now > chunk.due + _ANSWER_SECONDS
        slow = impatient and all(now > x.began + 1.25 * x.seconds + 0.25 for x in self.running)
        for chunk in self.chunks[self.worker.threads :]:
            chunk.late = slow or not self.free_threads
        return (chunk for chunk in self.chunks if chunk.late)
