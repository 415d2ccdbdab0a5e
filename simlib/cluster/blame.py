"""Whether a failure is the fault of a cell, or of the place where it ran."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from simlib.cluster.pools.base import Worker
from simlib.errors import notify

ATTEMPTS = 3
FRESH_SECONDS = 30.0  # that a last attempt waits for a restarted worker
_BARRED_SECONDS = 600.0


@dataclass
class Trouble:
    """The failures of a job since its last progress. Such a job travels alone."""

    strikes: int = 0  # those that no other job can have caused
    not_before: float = 0.0
    fresh_on: str = ""  # the host whose restarted worker is to make the last attempt
    fresh_until: float = -math.inf


@dataclass
class Failures:
    """Where each range has failed, and the places that fail at what others then finish.

    A place is a host, or the address of one worker.
    """

    _of_ranges: dict[object, list[tuple[Worker, str]]] = field(default_factory=dict)
    _refuted: Counter[str] = field(default_factory=Counter)  # since the place's last success
    _barred: dict[str, float] = field(default_factory=dict)  # until when

    def add(self, range_key: object, worker: Worker, error: str) -> None:
        """Note a failure."""
        self._of_ranges.setdefault(range_key, []).append((worker, error))

    def succeed(self, range_key: object, worker: Worker, now: float) -> None:
        """Note a success, which counts against the other places where the range has failed."""
        for place in (worker.host, worker.address):
            self._refuted.pop(place, None)
        for other, error in self._of_ranges.pop(range_key, ()):
            place, name = other.host, f"the host {other.host}"
            if other.host == worker.host:
                place, name = other.address, f"the worker {other.name}"
            self._refuted[place] += place != worker.address
            if self._refuted[place] >= ATTEMPTS and not self.is_barred(other, now):
                self._barred[place] = now + _BARRED_SECONDS
                notify(
                    f"Left out for {_BARRED_SECONDS / 60:.0f} min: {name} fails at work that "
                    f"others finish. Its last error: {error}"
                )

    def is_barred(self, worker: Worker, now: float) -> bool:
        """Whether a worker is left out for now."""
        return any(now < self._barred.get(x, -math.inf) for x in (worker.host, worker.address))

    def may_try(self, range_key: object, worker: Worker, usable: Iterable[Worker]) -> bool:
        """A range that has failed goes to another host if there is one, or else another worker."""
        failed = [each for each, _ in self._of_ranges.get(range_key, ())]

        def familiarity(one: Worker) -> tuple[bool, bool]:
            return any(one.host == each.host for each in failed), one in failed

        return not failed or familiarity(worker) <= min(map(familiarity, usable), default=(1, 1))
