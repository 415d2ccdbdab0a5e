"""Shards: files that hold the chunks of many cells, as Zarr's sharding codec reads them.

A shard of cells has four parts. Zarr reads the first and the last, and skips the others.

- Zarr's index gives the offset and the length of each chunk.
- The seal repeats each chunk's checksum, and ties the file to its name. With it, a chunk that was
  fetched alone is known to be the one that the index meant, although a writer replaces the file.
- The margin is a small table with a row for each cell, for reading many cells quickly.
- The chunks follow. Equal chunks are stored once, so an empty cell takes next to no room.
"""

import struct
from collections.abc import Mapping

import numpy as np

from simlib.caching import cached_property
from simlib.econometrics.arrays import FloatArray
from simlib.store.encoding import Damage, checksum, decode_numbers, encode_chunk, sealed, unsealed
from simlib.store.storage.base import Files

CELLS_A_SHARD = 128
_ABSENT = 2**64 - 1
_INDEX = 16 * CELLS_A_SHARD + 4
_SEAL = struct.Struct(f"<{4 * CELLS_A_SHARD}s3I")  # checksums; name, margin's length and width
_HEAD = _INDEX + _SEAL.size + 4
_FEW_READS, SMALL_BYTES = 4, 3 * 2**20  # after so many reads, a shard this small is read whole


def pack_shard(chunks: Mapping[int, bytes], places: int, aside: bytes = b"") -> bytes:
    """A shard with these chunks in so many places, and `aside` between them and the index."""
    index, end = np.full((places, 2), _ABSENT, "<u8"), 16 * places + 4 + len(aside)
    offsets: dict[bytes, int] = {}
    for place, chunk in sorted(chunks.items()):
        if chunk not in offsets:
            offsets[chunk], end = end, end + len(chunk)
        index[place] = offsets[chunk], len(chunk)
    return b"".join([sealed(index.tobytes()), aside, *offsets])


def pack_cells(name: str, chunks: Mapping[int, bytes], margin: FloatArray) -> bytes:
    """A shard of cells."""
    sums = b"".join(chunks.get(i, b"")[-4:].rjust(4) for i in range(CELLS_A_SHARD))
    table, width = encode_chunk(margin), margin.shape[1]
    seal = sealed(_SEAL.pack(sums, checksum(name.encode()), len(table), width))
    return pack_shard(chunks, CELLS_A_SHARD, seal + table)


class Shard:
    """A shard of cells, which is fetched in parts until that no longer pays."""

    def __init__(self, files: Files, name: str, contents: bytes | None = None) -> None:
        self._files, self.name, self._contents = files, name, contents
        self._reads = 0

    def _part(self, start: int, stop: int) -> bytes:
        if self._contents is None:
            return self._files.read(self.name, start, stop)
        return self._contents[start:stop]

    def load(self) -> None:
        """Read the whole file, as it is now; raises Damage."""
        if self._contents is None:
            self._contents = self._files.read(self.name)
            vars(self).pop("_head", None)
            vars(self).pop("margin", None)

    @cached_property
    def _head(self) -> tuple[list[list[int]], bytes, int, int]:
        head = self._part(0, _HEAD)
        index, seal = unsealed(head[:_INDEX], self.name), unsealed(head[_INDEX:], self.name)
        sums, owner, length, width = _SEAL.unpack(seal)
        if owner != checksum(self.name.encode()):
            raise Damage(f"{self.name} belongs to other cells")
        return np.frombuffer(index, "<u8").reshape(-1, 2).tolist(), sums, length, width

    def _chunk(self, place: int) -> bytes:
        index, sums, _, _ = self._head
        start, length = index[place]
        if start == _ABSENT:
            raise Damage(f"{self.name} has lost this cell")
        chunk = self._part(start, start + length)
        if chunk[-4:] != sums[4 * place : 4 * place + 4]:
            raise Damage(f"{self.name} fails its checksum")
        unsealed(chunk, self.name)
        return chunk

    def chunk(self, place: int) -> bytes:
        """A chunk that has passed its checksum; raises Damage."""
        self._reads += 1
        if self._reads == _FEW_READS:
            ends = (start + length for start, length in self._head[0] if start != _ABSENT)
            if max(ends, default=0) <= SMALL_BYTES:
                self.load()
        try:
            return self._chunk(place)
        except Damage:
            self.load()  # a writer may have replaced the file
            return self._chunk(place)

    def _margin(self) -> FloatArray:
        _, _, length, width = self._head
        return decode_numbers(self._part(_HEAD, _HEAD + length), self.name).reshape(-1, width)

    @cached_property
    def margin(self) -> FloatArray:
        """A row for each cell; raises Damage."""
        try:
            return self._margin()
        except Damage:
            self.load()
            return self._margin()

    def intact_chunks(self) -> dict[int, bytes]:
        """By their places. A listed cell that is left out stays known as damaged."""
        found = {}
        try:
            self.load()
            places = [i for i, (start, _) in enumerate(self._head[0]) if start != _ABSENT]
        except Damage:
            return {}
        for place in places:
            try:
                found[place] = self._chunk(place)
            except Damage:
                continue
        return found
