"""What a worker does: simulate ranges of replications, and return their summaries."""

import contextlib
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from simlib.cluster.activity import watched
from simlib.cluster.checking import UnsoundDesign, checked_draws
from simlib.cluster.tally import Tally
from simlib.econometrics.arrays import FloatArray
from simlib.errors import SimlibError
from simlib.experiments.cells import Cell
from simlib.experiments.design import Design
from simlib.store.summary import Summary
from simlib.version import __version__

KILLS = "it kills its worker (a crash, or too little memory)"
_MEASURING_SECONDS = 0.1  # for an order of unknown cost, once that is measured
_TELLING_SECONDS = 0.05  # a call this long shows the cost
_LEAST_COST = 1e-10  # a coarse clock may show none
_CHECKING_SECONDS, _CHECKING_SHARE = 0.01, 0.05  # a call that only checks takes either at most
_SLICE_SECONDS = 1.0
_LONGEST_SLICE = 1 << 17  # replications between summaries
_MOST_VALUES = 1 << 23  # in memory at once


@dataclass(frozen=True, slots=True)
class Want:
    """The replications of a cell that are still to be summarised, and to be kept."""

    cell: Cell
    summarise: range
    keep: range
    shift: int  # of the stored histogram
    first_values: Sequence[float] = ()  # that are stored, if a user's code must reproduce them


@dataclass(frozen=True)
class Order:
    """A range of one simulation. Without a `cost`, the worker does enough to measure that."""

    design: Design
    stamp: tuple[str, str]
    seed: int
    wants: Sequence[Want]
    replications: range
    cost: float = 0.0  # seconds a replication
    check_fully: bool = False  # a user's code, whatever that takes

    @property
    def cells(self) -> list[Cell]:
        """Those of the wants."""
        return [want.cell for want in self.wants]


@dataclass(frozen=True)
class Task:
    """What a worker is sent. Once `seconds` have passed, it returns what it has."""

    key: str
    orders: Sequence[Order]
    seconds: float


@dataclass
class OrderResult:
    """The first part of an order, up to `stop`: a summary and the kept draws for each want."""

    stop: int
    summaries: list[Summary] = field(default_factory=list)
    draws: list[list[FloatArray]] = field(default_factory=list)
    cost: float = 0.0  # seconds a replication
    seconds: float = 0.0
    error: str = ""
    refused: bool = False  # the error is final
    out_of_memory: bool = False
    processor_seconds: float = 0.0

    def __add__(self, following: "OrderResult") -> "OrderResult":
        return OrderResult(
            following.stop,
            [a + b for a, b in zip(self.summaries, following.summaries, strict=True)],
            [a + b for a, b in zip(self.draws, following.draws, strict=True)],
            seconds=self.seconds + following.seconds,
            processor_seconds=self.processor_seconds + following.processor_seconds,
        )


def stamp(design: Design) -> tuple[str, str]:
    """What must be the same on a worker as in the submitting process."""
    return __version__, design.revision


def overlap(first: range, second: range) -> range:
    """The numbers in both."""
    return range(max(first.start, second.start), min(first.stop, second.stop))


class _OneBlasThread:
    """Pins BLAS while any task of this process runs; a user's environment would beat Dask's."""

    def __init__(self) -> None:
        self._lock, self._users = threading.Lock(), 0

    @contextlib.contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                self._limits = threadpool_limits(1)
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._limits.restore_original_limits()


_one_blas_thread = _OneBlasThread()


class _Filling:
    """An order, as far as it is done."""

    def __init__(self, order: Order, before_call: Callable[[], None]) -> None:
        self.order, self._before_call = order, before_call
        self.result = OrderResult(order.replications.start, draws=[[] for _ in order.wants])
        self._tallies = [Tally(want.shift) for want in order.wants]
        self._measured = bool(order.cost)

    def _simulate(self, cells: Sequence[Cell], part: range) -> list[FloatArray]:
        self._before_call()
        return self.order.design.simulate(cells, self.order.seed, part)

    def _note_cost(self, seconds: float, count: int, *, grown: bool) -> None:
        """The first call may include compilation, and a short one is mostly overhead."""
        before, latest = self.result.cost, seconds / count
        self._measured |= bool(before) and (
            seconds > _TELLING_SECONDS or (grown and latest > before / 1.5)
        )
        self.result.cost = max(min(before or latest, latest), _LEAST_COST)

    def _add(self, part: range, ready: Sequence[FloatArray] = ()) -> None:
        """Simulate a part of the order, unless the draws of all its wants are `ready`."""
        needed = [
            (i, want)
            for i, want in enumerate(self.order.wants)
            if overlap(want.summarise, part) or overlap(want.keep, part)
        ]
        if ready:
            drawn = [ready[i] for i, _ in needed]
        else:
            drawn = self._simulate([want.cell for _, want in needed], part)
        for (i, want), values in zip(needed, drawn, strict=True):
            if new := overlap(want.summarise, part):
                self._tallies[i].add(values[new.start - part.start :][: len(new)], new.start)
            if kept := overlap(want.keep, part):
                self.result.draws[i].append(values[kept.start - part.start :][: len(kept)].copy())
        self.result.stop = part.stop

    def _check(self) -> None:
        """Check a user's code, and keep what the order needs of the draws that this takes."""
        order = self.order

        def timed(part: range) -> list[FloatArray]:
            began = time.perf_counter()
            draws = self._simulate(order.cells, part)
            self._note_cost(time.perf_counter() - began, len(part), grown=False)
            return draws

        def affordable(count: int) -> bool:
            brief = count * self.result.cost < _CHECKING_SECONDS
            return order.check_fully or brief or count < _CHECKING_SHARE * len(order.replications)

        stored = {want.cell: want.first_values for want in order.wants}
        draws = checked_draws(order.design, stored, timed, order.replications.stop, affordable)
        if part := overlap(order.replications, range(len(draws[0]))):
            self._add(part, [values[part.start :] for values in draws])

    def fill(self, deadline: float) -> OrderResult:
        """Work in slices, which grow while the cost is unknown."""
        order, result, began = self.order, self.result, time.perf_counter()
        processor_began = time.thread_time()
        block, longest = order.design.block(order.cells), _MOST_VALUES // len(order.wants)
        if not order.cost:
            deadline = began + _MEASURING_SECONDS
            if order.design.runs_own_code(order.cells):
                self._check()
        size, slices = int(_SLICE_SECONDS / order.cost) if order.cost else 0, 0
        while result.stop < order.replications.stop:
            now = time.perf_counter()
            if self._measured and result.stop > order.replications.start and now > deadline:
                break
            size = max(min(size, longest, _LONGEST_SLICE), block)
            stop = min((result.stop + size) // block * block, order.replications.stop)
            part = range(result.stop, stop)
            self._add(part)
            self._note_cost(time.perf_counter() - now, len(part), grown=slices > 0)
            size, slices = min(4 * size, int(_SLICE_SECONDS / result.cost)), slices + 1
        result.summaries = [tally.summary() for tally in self._tallies]
        result.seconds = time.perf_counter() - began
        result.processor_seconds = time.thread_time() - processor_began
        return result


def _failure(order: Order, error: BaseException) -> OrderResult:
    frame = traceback.extract_tb(error.__traceback__)[-1]
    foreign = f"{type(error).__name__}: {error} ({frame.filename}, line {frame.lineno})"
    return OrderResult(
        order.replications.start,
        error=str(error) if isinstance(error, SimlibError) else foreign,
        refused=isinstance(error, UnsoundDesign),
        out_of_memory=any(isinstance(each, MemoryError) for each in (error, error.__cause__)),
    )


def work(task: Task) -> list[OrderResult]:
    """The results of as many of the first orders as there is time and memory for."""
    results: list[OrderResult] = []
    deadline = time.perf_counter() + task.seconds
    # An overflow shows as a failed replication.
    with watched(task.key) as begin, _one_blas_thread(), np.errstate(all="ignore"):
        for index, order in enumerate(task.orders):
            try:
                if stamp(order.design) != order.stamp:
                    raise SimlibError("a worker has another version of simlib")
                results.append(_Filling(order, partial(begin, index)).fill(deadline))
            except (Exception, SystemExit) as error:
                results.append(_failure(order, error))
            if results[-1].out_of_memory or time.perf_counter() > deadline:
                break
    return results
