"""The rows of the arrays `summary` and `draws`: reading one cell's, and rewriting many."""

import functools
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.grouping import grouped
from simlib.store.catalogue import Catalogue, Record
from simlib.store.encoding import Damage, File, decode_numbers, encode_chunk
from simlib.store.shards import CELLS_A_SHARD, SMALL_BYTES, Shard, pack_cells
from simlib.store.state import KEPT, OUTLINE, TARGET, State
from simlib.store.storage.base import Files
from simlib.store.summary import Summary

# What the labelled table shows of a summary. The store keeps it without knowing what it means.
FigureRule: TypeAlias = Callable[[Summary], FloatArray]
# What becomes of a cell: a new state, a row as it stands, only a new target, or nothing.
Change: TypeAlias = State | FloatArray | int | None

DRAWS_A_CHUNK = 16384
_MOST_OPEN = 24  # shards


def owned(row: FloatArray, owner: int, name: str) -> FloatArray:
    """A row of the file `name`, if it is the cell's. An empty row may have no owner."""
    if row[0] not in (owner, 0):
        raise Damage(f"{name} belongs to another cell")
    return row


@functools.lru_cache(maxsize=64)
def _empty(target: int) -> tuple[bytes, FloatArray]:
    row = State(target=target).to_row(0)
    return encode_chunk(row), np.append(row[:OUTLINE], 0.0)


def _margin_row(row: FloatArray, state: State, rule: FigureRule | None) -> FloatArray:
    figures = rule(state.summary) if rule and state.summary.replications else ()
    return np.concatenate([row[:OUTLINE], [state.seconds], figures])


def _intact_draws(shard: Shard) -> tuple[dict[int, bytes], dict[int, FloatArray]]:
    """The chunks and their counts. If those are lost, the summaries alone say what is valid."""
    chunks, counts = shard.intact_chunks(), shard.margin
    return chunks, {i: np.array([DRAWS_A_CHUNK]) if counts is None else counts[i] for i in chunks}


def _stacked(rows: Mapping[int, FloatArray]) -> FloatArray:
    width = max(map(len, rows.values()), default=OUTLINE)
    table = np.full((max(rows, default=0) + 1, width), np.nan)
    for place, row in rows.items():
        table[place, : len(row)] = row
    return table


class Rows:
    """How the cells of a group are read. Every method raises Damage."""

    draws_a_chunk: int

    def state(self, catalogue: Catalogue, record: Record) -> State:
        """A cell's state for a query: its target may be an earlier one, and its seconds unknown."""
        raise NotImplementedError

    def outline(self, catalogue: Catalogue, record: Record, *, checked: bool = True) -> State:
        """A cell's state, perhaps without its bins, which are `checked` but not unpacked."""
        return self.state(catalogue, record)

    def whole(self, catalogue: Catalogue, record: Record) -> State:
        """A cell's state with its bins, its target and its seconds."""
        return self.state(catalogue, record)

    def figures(self, catalogue: Catalogue, record: Record) -> FloatArray:
        """What the `FigureRule` gave when the cell was written; empty or NaN if that is lost."""
        return np.empty(0)

    def draw_chunk(self, design: str, row: int, number: int, least: int) -> FloatArray:
        """A chunk of a cell's kept draws, of which at `least` so many are valid."""
        raise NotImplementedError

    def frame_damage(self, catalogue: Catalogue) -> list[str]:
        """What is wrong with the files of the rows, apart from the cells' own chunks."""
        return []


class ShardedRows(Rows):
    """A shard's margin has for each cell the fields before its bins, its seconds and its figures.

    The target in the margin is the one that counts, so that a run need not unpack a cell to set it.
    """

    draws_a_chunk = DRAWS_A_CHUNK

    def __init__(self, files: Files) -> None:
        self._files = files
        self._open: dict[str, Shard] = {}  # the last used comes last

    def _keep(self, shard: Shard) -> Shard:
        self._open[shard.name] = shard
        if len(self._open) > _MOST_OPEN:
            del self._open[next(iter(self._open))]
        return shard

    def _shard(self, design: str, row: int, array: str = "summary", column: int = 0) -> Shard:
        name = f"{design}/{array}/c.{row // CELLS_A_SHARD}.{column}"
        known = self._open.pop(name, None)
        return self._keep(known or Shard(self._files, name))

    def _packed(
        self, name: str, chunks: Mapping[int, bytes], margin: Mapping[int, FloatArray]
    ) -> File:
        data = pack_cells(name, chunks, _stacked(margin))
        self._open.pop(name, None)
        if len(data) <= SMALL_BYTES:
            self._keep(Shard(self._files, name, data))
        return name, data

    def state(self, catalogue: Catalogue, record: Record) -> State:
        """From the cell's chunk."""
        shard = self._shard(catalogue.design.name, record.row)
        row = decode_numbers(shard.chunk(record.row % CELLS_A_SHARD), shard.name)
        return State.from_row(owned(row, catalogue.owner(record), shard.name))

    def _in_margin(self, catalogue: Catalogue, record: Record) -> FloatArray | None:
        margin = self._shard(catalogue.design.name, record.row).margin
        place = record.row % CELLS_A_SHARD
        if margin is None or place >= len(margin) or math.isnan(margin[place, 0]):
            return None
        return margin[place]

    def outline(self, catalogue: Catalogue, record: Record, *, checked: bool = True) -> State:
        """From the margin."""
        shard = self._shard(catalogue.design.name, record.row)
        if checked:
            shard.chunk(record.row % CELLS_A_SHARD)
        if (row := self._in_margin(catalogue, record)) is None:
            return self.state(catalogue, record)
        fields = owned(row[:OUTLINE], catalogue.owner(record), shard.name)
        return State.from_row(fields, float(row[OUTLINE]))

    def whole(self, catalogue: Catalogue, record: Record) -> State:
        """From the chunk and the margin."""
        outline = self.outline(catalogue, record)
        if not outline.summary.replications:
            return outline
        return replace(
            self.state(catalogue, record), target=outline.target, seconds=outline.seconds
        )

    def figures(self, catalogue: Catalogue, record: Record) -> FloatArray:
        """From the margin."""
        row = self._in_margin(catalogue, record)
        return np.empty(0) if row is None else row[OUTLINE + 1 :]

    def draw_chunk(self, design: str, row: int, number: int, least: int) -> FloatArray:
        """The margin of a shard of draws counts the valid ones."""
        place = row % CELLS_A_SHARD
        for _ in range(2):  # the summary may be newer than what has been read of this shard
            shard = self._shard(design, row, "draws", number)
            counts = shard.margin
            if counts is None or (place < len(counts) and counts[place, 0] >= least):
                return decode_numbers(shard.chunk(place), shard.name)
            self._open.pop(shard.name, None)
        raise Damage(f"{shard.name} has lost draws of this cell")

    def _faulty(self, catalogue: Catalogue) -> Iterator[tuple[Shard, int | None, str]]:
        """The shards with a damaged frame: each, its first row if it holds summaries, and why."""
        design = catalogue.design.name
        for first in range(0, catalogue.size, CELLS_A_SHARD):
            shard = self._shard(design, first)
            kept = 0 if shard.margin is None else int(np.nan_to_num(shard.margin[:, KEPT]).max())
            if fault := shard.frame_damage():
                yield shard, first, fault
            for number in range(-(-kept // DRAWS_A_CHUNK)):
                shard = self._shard(design, first, "draws", number)
                if fault := shard.frame_damage():
                    yield shard, None, fault

    def frame_damage(self, catalogue: Catalogue) -> list[str]:
        """Of the indices, seals and margins."""
        return [fault for *_, fault in self._faulty(catalogue)]

    def mended_files(self, catalogue: Catalogue, rule: FigureRule | None) -> Iterator[File]:
        """The shards with a damaged frame, packed again with what is left of their chunks."""
        for shard, first, _ in self._faulty(catalogue):
            if first is None:
                yield self._packed(shard.name, *_intact_draws(shard))
            else:
                yield from self.summary_files(catalogue, {first: None}, rule)

    def summary_files(
        self,
        catalogue: Catalogue,
        changes: Mapping[int, Change],
        rule: FigureRule | None,
    ) -> Iterator[File]:
        """The shards of these rows, with the changes."""
        for rows in grouped(sorted(changes), lambda row: row // CELLS_A_SHARD).values():
            shard = self._shard(catalogue.design.name, rows[0])
            chunks = shard.intact_chunks()
            if shard.margin is not None:
                margin = {place: shard.margin[place].copy() for place in chunks}
            else:
                found = {place: decode_numbers(chunks[place], shard.name) for place in chunks}
                margin = {i: _margin_row(x, State.from_row(x), rule) for i, x in found.items()}
            for row in rows:
                place, change = row % CELLS_A_SHARD, changes[row]
                if isinstance(change, State) and change.summary.replications:
                    values = change.to_row(catalogue.owner(catalogue.records[row]))
                    chunks[place] = encode_chunk(values)
                    margin[place] = _margin_row(values, change, rule)
                elif isinstance(change, State):
                    chunks[place], margin[place] = _empty(change.target)
                elif isinstance(change, np.ndarray):
                    chunks[place] = encode_chunk(change)
                    margin[place] = _margin_row(change, State.from_row(change), rule)
                elif change is not None and place in margin:
                    margin[place][TARGET] = change
            yield self._packed(shard.name, chunks, margin)

    def draw_files(
        self, design: str, additions: Mapping[int, tuple[int, FloatArray]]
    ) -> Iterator[File]:
        """The shards in which these rows get draws, each from a number on."""
        pieces = (
            (number, row)
            for row, (start, values) in additions.items()
            for number in range(start // DRAWS_A_CHUNK, -(-(start + len(values)) // DRAWS_A_CHUNK))
        )
        for group in grouped(pieces, lambda x: (x[0], x[1] // CELLS_A_SHARD)).values():
            number, first = group[0][0], group[0][0] * DRAWS_A_CHUNK
            shard = self._shard(design, group[0][1], "draws", number)
            chunks, margin = _intact_draws(shard)
            for _, row in group:
                (start, values), place = additions[row], row % CELLS_A_SHARD
                chunk, known = np.full(DRAWS_A_CHUNK, np.nan), max(start - first, 0)
                if known:
                    chunk[:known] = self.draw_chunk(design, row, number, known)[:known]
                new = values[max(first - start, 0) :][: DRAWS_A_CHUNK - known]
                chunk[known : known + len(new)] = new
                chunks[place], margin[place] = encode_chunk(chunk), np.array([known + len(new)])
            yield self._packed(shard.name, chunks, margin)
