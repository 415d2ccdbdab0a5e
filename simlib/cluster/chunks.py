"""What a worker does: simulate ranges of replications, and return their summaries."""

import contextlib
import threading
import time
import traceback
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from threadpoolctl import threadpool_limits

from simlib.cluster.checking import UnsoundDesign, checked_draws
from simlib.cluster.tally import Tally
from simlib.econometrics.arrays import FloatArray
from simlib.errors import SimlibError
from simlib.experiments.cells import Cell
from simlib.experiments.design import Design
from simlib.store.summary import Summary
from simlib.version import __version__

KILLS = "it kills its worker (a crash, or too little memory)"
_SLICE_SECONDS = 1.0
_LONGEST_SLICE = 1 << 17  # replications between summaries
_MOST_VALUES = 1 << 23  # in memory at once


@dataclass(frozen=True)
class Want:
    """The replications of a cell that are still to be summarised, and to be kept."""

    cell: Cell
    summarise: range
    keep: range
    shift: int  # of the stored histogram
    first_values: Sequence[float] = ()  # that are stored


@dataclass(frozen=True)
class Order:
    """A range of one simulation. The worker stops early once `seconds` have passed."""

    design: Design
    stamp: tuple[str, str]
    seed: int
    wants: Sequence[Want]
    replications: range
    seconds: float

    @property
    def cells(self) -> list[Cell]:
        """Those of the wants."""
        return [want.cell for want in self.wants]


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


def _add_slice(
    order: Order,
    result: OrderResult,
    tallies: Sequence[Tally],
    part: range,
    ready: Sequence[FloatArray] = (),
) -> None:
    """Simulate a part of the order, unless the draws of all its wants are `ready`."""
    needed = [
        (i, want)
        for i, want in enumerate(order.wants)
        if overlap(want.summarise, part) or overlap(want.keep, part)
    ]
    if ready:
        drawn = [ready[i] for i, _ in needed]
    else:
        drawn = order.design.simulate([want.cell for _, want in needed], order.seed, part)
    for (i, want), values in zip(needed, drawn, strict=True):
        if new := overlap(want.summarise, part):
            tallies[i].add(values[new.start - part.start : new.stop - part.start], new.start)
        if kept := overlap(want.keep, part):
            result.draws[i].append(values[kept.start - part.start : kept.stop - part.start].copy())
    result.stop = part.stop


def _check(order: Order, result: OrderResult, tallies: Sequence[Tally]) -> None:
    """Check a user's code. A cell that begins keeps the draws that this takes."""
    began, stored = time.perf_counter(), {want.cell: want.first_values for want in order.wants}
    draws = checked_draws(order.design, order.seed, stored)
    if order.replications.start == 0:
        result.cost = (time.perf_counter() - began) / (
            2 * len(draws[0]) - order.design.block(order.cells)
        )
        _add_slice(order, result, tallies, order.replications[: len(draws[0])], draws)


def _fill(order: Order, cost: float) -> OrderResult:
    block, wants = order.design.block(order.cells), order.wants
    result = OrderResult(order.replications.start, draws=[[] for _ in wants])
    tallies = [Tally(want.shift) for want in wants]
    if not cost and order.design.runs_own_code(order.cells):  # the first order of a job
        _check(order, result, tallies)
    longest = min(_LONGEST_SLICE, _MOST_VALUES // len(wants))
    size = min(longest, int(_SLICE_SECONDS / cost)) if cost else block
    began = now = time.perf_counter()
    slices, settled = 0, bool(cost)
    while result.stop < order.replications.stop and not (settled and now - began > order.seconds):
        stop = (result.stop + max(size, block)) // block * block
        part, before = range(result.stop, min(stop, order.replications.stop)), now
        _add_slice(order, result, tallies, part)
        now, slices = time.perf_counter(), slices + 1
        latest = (now - before) / len(part)
        # An unknown cost is measured on growing slices, until overheads no longer dominate.
        settled = settled or (slices > 1 and latest > result.cost / 1.5)
        if slices == 1 and not cost:  # it may have included compilation
            began = now
        result.cost = min(result.cost or latest, latest)
        size = min(
            longest, 4 * max(size, block), int(_SLICE_SECONDS / result.cost) if settled else longest
        )
    result.seconds, result.summaries = now - began, [tally.summary() for tally in tallies]
    return result


def _explain(error: BaseException) -> str:
    if isinstance(error, SimlibError):
        return str(error)
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error} ({frame.filename}, line {frame.lineno})"


def work(orders: Sequence[tuple[Order, float]]) -> list[OrderResult]:
    """The task: orders, each with its cost as far as known. One's failure spares the others."""
    results = []
    with _one_blas_thread(), np.errstate(all="ignore"):  # overflow shows as a failed replication
        for order, cost in orders:
            try:
                if stamp(order.design) != order.stamp:
                    raise SimlibError("a worker has another version of simlib")
                results.append(_fill(order, cost))
            except (Exception, SystemExit) as error:
                final = isinstance(error, UnsoundDesign)
                results.append(
                    OrderResult(order.replications.start, error=_explain(error), refused=final)
                )
    return results
