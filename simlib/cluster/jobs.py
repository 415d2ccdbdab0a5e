"""A job: the replications that one simulation still owes its cells."""

import heapq
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from simlib.cluster.blame import Trouble
from simlib.cluster.chunks import Order, OrderResult, Want, overlap, stamp
from simlib.experiments.campaigns.campaign import Goal
from simlib.experiments.cells import Cell
from simlib.experiments.design import Design
from simlib.queries.merged_shares import Merged
from simlib.queries.stopping_rule import next_stop
from simlib.store.catalogue import Catalogue, Record
from simlib.store.state import State
from simlib.store.writer import Writer


@dataclass(frozen=True, slots=True)
class Track:
    """A cell of the campaign, its goal, its place in the store, and what merged shares hold."""

    design: Design
    cell: Cell
    goal: Goal
    catalogue: Catalogue
    record: Record
    merged: Merged

    def want(self, state: State) -> Want | None:
        """What the cell lacks up to its next stop, if anything."""
        stop, kept = next_stop(self.design, self.cell, self.goal, state.summary, self.merged)
        summarise, keep = range(state.summary.replications, stop), range(state.kept, kept)
        if not (summarise or keep):
            return None
        first = state.summary.first_values if self.design.runs_own_code([self.cell]) else ()
        return Want(self.cell, summarise, keep, state.summary.histogram.shift, first)


class Job:
    """Hands out ranges in any number at once, and adds their results to the cells in order."""

    def __init__(self, members: Sequence[tuple[Track, Want]], cost: float = 0.0) -> None:
        self.tracks = [track for track, _ in members]
        self.design = self.tracks[0].design
        self._wants = [want for _, want in members]
        self._block = self.design.block([track.cell for track in self.tracks])
        ranges = sorted((r.start, r.stop) for w in self._wants for r in (w.summarise, w.keep) if r)
        self.frontier, self.stop = ranges[0]  # all below the frontier is with the writer
        for start, stop in ranges:  # what lies beyond a gap is left to the next job
            self.stop = max(self.stop, stop) if start <= self.stop else self.stop
        self.open = [(self.frontier, self.stop)]  # a heap of the ranges that nobody works on
        self.waiting: dict[int, OrderResult] = {}  # by their start, until the frontier reaches it
        self.owed = sum(len(want.summarise) for want in self._wants)  # over all its cells
        self.cost = cost  # seconds a replication; 0 until measured
        self.check_fully = False
        self.longest = sys.maxsize  # of a range; less after one has exhausted a worker
        self.trouble: Trouble | None = None  # since the last progress
        self.abandoned = False

    @property
    def left(self) -> int:
        """The replications that have not reached the writer."""
        return self.stop - self.frontier

    def describe(self) -> str:
        """Its first cell, and how many more it has."""
        more = len(self.tracks) - 1
        return self.design.describe(self.tracks[0].cell) + f" (and {more:,} more)" * bool(more)

    def take(self, seconds: float) -> Order:
        """The first open range, cut to so many seconds of work if the cost is known."""
        start, stop = heapq.heappop(self.open)
        size = min(int(seconds / self.cost) if self.cost else stop, self.longest)
        cut = (start + max(size, self._block)) // self._block * self._block
        if stop - cut > (cut - start) // 4:
            heapq.heappush(self.open, (cut, stop))
            stop = cut
        design, seed, part = self.design, self.tracks[0].record.seed, range(start, stop)
        return Order(design, stamp(design), seed, self._wants, part, self.cost, self.check_fully)

    def give_back(self, replications: range) -> None:
        """Open a range again."""
        if replications:
            heapq.heappush(self.open, (replications.start, replications.stop))

    def receive(self, order: Order, result: OrderResult, writer: Writer) -> None:
        """Accept the result of an order, which may have stopped short."""
        start = order.replications.start
        self.give_back(range(result.stop, order.replications.stop))
        self.longest = min(self.longest + self.longest // 4 + 1, sys.maxsize)
        # A short range says little of the cost, unless it is all that is known.
        cost = max(result.cost, min(result.seconds / (result.stop - start), 1.5 * result.cost))
        if not self.cost or not order.cost or cost < self.cost / 2:
            self.cost = cost if order.cost else result.cost
        elif result.seconds > 0.05:
            self.cost += (cost - self.cost) / 4  # keeps the time left steady
        # Neighbours are joined, so that results behind a slow range take little memory.
        if result.stop in self.waiting:
            result += self.waiting.pop(result.stop)
        if start == self.frontier:
            self._record(result, writer)
            self.frontier, self.trouble = result.stop, None
            return
        start = next((s for s, each in self.waiting.items() if each.stop == start), start)
        self.waiting[start] = self.waiting[start] + result if start in self.waiting else result

    def _record(self, result: OrderResult, writer: Writer) -> None:
        covered = range(self.frontier, result.stop)
        kept = [len(overlap(want.keep, covered)) for want in self._wants]
        # Cells that share a simulation share its time, by the replications that each takes.
        taken = [max(n, x.replications) for n, x in zip(kept, result.summaries, strict=True)]
        each = result.processor_seconds / max(sum(taken), 1)
        for i, (track, want) in enumerate(zip(self.tracks, self._wants, strict=True)):
            if taken[i]:
                old = writer.state(track.catalogue, track.record)
                new = State(
                    old.summary + result.summaries[i],
                    max(old.target, want.summarise.stop),
                    old.kept + kept[i],
                    old.seconds + each * taken[i],
                )
                draws = np.concatenate(result.draws[i]) if kept[i] else None
                writer.put(track.catalogue, track.record, new, draws)
                self.owed -= result.summaries[i].replications
                if new.summary.histogram.shift != want.shift:
                    self._wants[i] = replace(want, shift=new.summary.histogram.shift)


def next_job(tracks: Sequence[Track], writer: Writer, cost: float = 0.0) -> Job | None:
    """The job for what these cells, which share a simulation, still lack."""
    wants = [(track, track.want(writer.state(track.catalogue, track.record))) for track in tracks]
    members = [(track, want) for track, want in wants if want]
    return Job(members, cost) if members else None
