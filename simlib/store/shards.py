"""Shards: files that hold the chunks of many cells, as Zarr's sharding codec reads them.

A shard of cells has four parts. Zarr reads the first and the last, and skips the others.

- Zarr's index gives the offset and the length of each chunk.
- The seal repeats the index and each chunk's checksum, and ties the file to its name. With it, a
  chunk that was fetched alone is known to be the one that the index meant, although a writer
  replaces the file. Either of the index and the seal is enough to find the chunks.
- The margin is a small table with a row for each cell, for reading many cells quickly.
- The chunks follow. Equal chunks are stored once, so an empty cell takes next to no room.
"""

import contextlib
import struct
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from simlib.caching import cached_property
from simlib.econometrics.arrays import FloatArray
from simlib.store.encoding import Damage, checksum, decode_numbers, encode_chunk, sealed, unsealed
from simlib.store.storage.base import Files, T

CELLS_A_SHARD = 128
_ABSENT = 2**64 - 1
_INDEX = 16 * CELLS_A_SHARD + 4
# The index, the chunks' checksums, that of the name, and the margin's length and width.
_SEAL = struct.Struct(f"<{_INDEX - 4}s{4 * CELLS_A_SHARD}s3I")
_HEAD = _INDEX + _SEAL.size + 4
_FEW_READS, SMALL_BYTES = 4, 3 * 2**20  # after so many reads, a shard this small is read whole


def _layout(chunks: Mapping[int, bytes], places: int, start: int) -> tuple[bytes, list[bytes]]:
    """The index, and the distinct chunks in their order, if the first is at `start`."""
    index, offsets = np.full((places, 2), _ABSENT, "<u8"), dict[bytes, int]()
    for place, chunk in sorted(chunks.items()):
        if chunk not in offsets:
            offsets[chunk], start = start, start + len(chunk)
        index[place] = offsets[chunk], len(chunk)
    return index.tobytes(), list(offsets)


def pack_shard(chunks: Mapping[int, bytes], places: int) -> bytes:
    """A plain shard, with these chunks among so many places."""
    index, body = _layout(chunks, places, 16 * places + 4)
    return b"".join([sealed(index), *body])


def pack_cells(name: str, chunks: Mapping[int, bytes], margin: FloatArray) -> bytes:
    """A shard of cells."""
    sums = b"".join(chunks.get(i, b"")[-4:].rjust(4) for i in range(CELLS_A_SHARD))
    table = encode_chunk(margin)
    index, body = _layout(chunks, CELLS_A_SHARD, _HEAD + len(table))
    seal = _SEAL.pack(index, sums, checksum(name.encode()), len(table), margin.shape[1])
    return b"".join([sealed(index), sealed(seal), table, *body])


class _Head(NamedTuple):
    """The seal's parts are empty if it is damaged."""

    places: dict[int, tuple[int, int]]  # where each chunk starts and stops
    is_intact: bool
    sums: bytes = b""
    margin_length: int = 0
    margin_width: int = 0


def _places(index: bytes) -> dict[int, tuple[int, int]]:
    entries = enumerate(np.frombuffer(index, "<u8").reshape(-1, 2).tolist())
    return {i: (start, start + length) for i, (start, length) in entries if start != _ABSENT}


class Shard:
    """A shard of cells, which is fetched in parts until that no longer pays."""

    def __init__(self, files: Files, name: str, contents: bytes | None = None) -> None:
        self._files, self.name, self._contents = files, name, contents
        self._reads = 0

    def _part(self, start: int, stop: int) -> bytes:
        if self._contents is None:
            return self._files.read(self.name, start, stop)
        return self._contents[start:stop]

    def _load(self) -> None:
        if self._contents is None:
            self._contents = self._files.read(self.name)
            vars(self).pop("_head", None)
            vars(self).pop("margin", None)

    def _twice(self, reading: Callable[[], T]) -> T:
        """What seems damaged in parts is read again from the whole, which a writer cannot tear."""
        try:
            return reading()
        except Damage:
            self._load()
            return reading()

    @cached_property
    def _head(self) -> _Head:
        head = self._part(0, _HEAD)
        try:
            index, sums, owner, *margin = _SEAL.unpack(unsealed(head[_INDEX:], self.name))
        except (Damage, struct.error):
            if self._contents is None:
                raise Damage(f"{self.name} fails its checksum") from None
            return _Head(_places(unsealed(head[:_INDEX], self.name)), False)
        if owner != checksum(self.name.encode()):
            raise Damage(f"{self.name} belongs to other cells")
        return _Head(_places(index), head[:_INDEX] == sealed(index), sums, *margin)

    def _chunk(self, place: int) -> bytes:
        head = self._head
        if place not in head.places:
            raise Damage(f"{self.name} has lost this cell")
        chunk = self._part(*head.places[place])
        if head.sums and chunk[-4:] != head.sums[4 * place : 4 * place + 4]:
            raise Damage(f"{self.name} fails its checksum")
        unsealed(chunk, self.name)
        return chunk

    def chunk(self, place: int) -> bytes:
        """A chunk that has passed its checksum; raises Damage."""
        chunk = self._twice(lambda: self._chunk(place))
        self._reads += 1
        if self._reads == _FEW_READS and max(self._head.places.values())[1] <= SMALL_BYTES:
            self._load()
        return chunk

    def _margin(self) -> FloatArray:
        table = self._part(_HEAD, _HEAD + self._head.margin_length)
        return decode_numbers(table, self.name).reshape(-1, self._head.margin_width)

    @cached_property
    def margin(self) -> FloatArray | None:
        """A row for each cell, unless that is damaged."""
        try:
            return self._twice(self._margin)
        except Damage:
            return None

    def frame_damage(self) -> str:
        """What is wrong with the parts before the chunks, if anything."""
        try:
            if self._twice(lambda: self._head).is_intact and self.margin is not None:
                return ""
        except Damage as error:
            return str(error)
        return f"{self.name} fails its checksum"

    def intact_chunks(self) -> dict[int, bytes]:
        """By their places. A listed cell that is left out stays known as damaged."""
        found = {}
        with contextlib.suppress(Damage):
            self._load()
            for place in self._head.places:
                with contextlib.suppress(Damage):
                    found[place] = self._chunk(place)
        return found
