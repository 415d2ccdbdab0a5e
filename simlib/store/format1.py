"""The rows of a group in format 1, where each chunk is a file, and how they become shards."""

import contextlib
from collections.abc import Iterator

from simlib.econometrics.arrays import FloatArray
from simlib.store.catalogue import Catalogue, Record
from simlib.store.encoding import Damage, File, decode_numbers
from simlib.store.rows import FigureRule, Rows, ShardedRows, owned
from simlib.store.shards import CELLS_A_SHARD
from simlib.store.state import State
from simlib.store.storage.base import Files

FOLDERS = ("summary/c", "draws/c")  # within a group


class SingleFiles(Rows):
    """The files are called like `summary/c/ROW/0` and `draws/c/ROW/NUMBER`."""

    draws_a_chunk = 65536

    def __init__(self, files: Files) -> None:
        self._files = files

    def _row(self, catalogue: Catalogue, record: Record) -> FloatArray:
        name = f"{catalogue.design.name}/summary/c/{record.row}/0"
        return owned(decode_numbers(self._files.read(name), name), catalogue.owner(record), name)

    def state(self, catalogue: Catalogue, record: Record) -> State:
        """From the cell's file."""
        return State.from_row(self._row(catalogue, record))

    def draw_chunk(self, design: str, row: int, number: int, least: int) -> FloatArray:
        """From its file."""
        name = f"{design}/draws/c/{row}/{number}"
        return decode_numbers(self._files.read(name), name)

    def _draw_shards(
        self, design: str, kept: dict[int, int], shards: ShardedRows
    ) -> Iterator[File]:
        most = max(kept.values(), default=0)
        for number, start in enumerate(range(0, most, self.draws_a_chunk)):
            draws = {}
            for row in (row for row in kept if kept[row] > start):
                with contextlib.suppress(Damage):
                    chunk = self.draw_chunk(design, row, number, 1)
                    draws[row] = start, chunk[: kept[row] - start]
            yield from shards.draw_files(design, draws)

    def as_shards(
        self, catalogue: Catalogue, shards: ShardedRows, rule: FigureRule | None
    ) -> Iterator[File]:
        """The same rows in format 2. What is damaged is left out, and so stays known as damaged."""
        for first in range(0, catalogue.size, CELLS_A_SHARD):
            rows = {}
            for record in catalogue.records[first : first + CELLS_A_SHARD]:
                with contextlib.suppress(Damage):
                    rows[record.row] = self._row(catalogue, record)
            kept = {number: State.from_row(row).kept for number, row in rows.items()}
            yield from self._draw_shards(catalogue.design.name, kept, shards)
            yield from shards.summary_files(catalogue, {first: None, **rows}, rule)
