"""What stores behind a server share: requests side by side, and patience with an outage."""

import collections
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor

from simlib.errors import SimlibError, notify
from simlib.store.storage.base import Files, T, U

# Under a writer's lease, so that a late write cannot land after another writer has taken over.
PATIENCE_SECONDS = 45.0
_FIRST_PATIENCE_SECONDS = 2.0  # a server that has never answered is probably the wrong one
_AT_ONCE = 8


class Unanswered(Exception):
    """A request has failed for a reason that may pass."""


class Served(Files):
    """Files behind a server."""

    _answered = _given_up = False
    _noticed = -PATIENCE_SECONDS

    def _patiently(self, request: Callable[[], T]) -> T:
        began, pause = time.monotonic(), 0.1
        while True:
            try:
                answer = request()
            except Unanswered as error:
                now = time.monotonic()
                patience = PATIENCE_SECONDS if self._answered else _FIRST_PATIENCE_SECONDS
                if now > began + patience or self._given_up:
                    self._given_up = True  # so that tidying up does not wait all over again
                    cure = "What was saved is intact. Try again once its server is back."
                    if not self._answered:
                        cure = "Check the address, and that its server runs."
                    raise SimlibError(f"{self.path} does not answer: {error}. {cure}") from None
                if self._answered and now > max(began + 1, self._noticed + PATIENCE_SECONDS):
                    self._noticed = now
                    notify(f"{self.path} does not answer. Trying again for {patience:.0f} s.")
                time.sleep(pause)
                pause = min(2 * pause, 1.0)
            else:
                self._answered, self._given_up = True, False
                return answer

    def each(self, function: Callable[[T], U], items: Iterable[T]) -> Iterator[U]:
        """Several at a time. Only those are held in memory."""
        pending = collections.deque[Future[U]]()
        with ThreadPoolExecutor(_AT_ONCE) as pool:
            for item in items:
                pending.append(pool.submit(function, item))
                if len(pending) == _AT_ONCE:
                    yield pending.popleft().result()
            yield from (future.result() for future in pending)
