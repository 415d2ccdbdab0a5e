"""The files of a design's labelled table, for readers without simlib."""

import math
import zlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simlib.caching import cached_property
from simlib.grouping import grouped
from simlib.store.encoding import (
    Damage,
    File,
    array_document,
    encode_chunk,
    encode_document,
    group_document,
)
from simlib.store.shards import pack_shard
from simlib.store.storage.base import Files, is_litter
from simlib.store.summary import IntArray
from simlib.store.tiling import tiling

_DIGEST = "simlib_files_crc32"


@dataclass(frozen=True)
class SparseTable:
    """Arrays over labels and `quantity`, of which only some places are occupied.

    A coordinate with no dimension is a scalar. `places` has a row of positions for each occupied
    place, and `rows` says which row of the `variables` belongs there.
    """

    coordinates: Mapping[str, NDArray[Any]]
    places: IntArray
    rows: IntArray
    present: NDArray[np.bool_]  # [row, quantity]: whether the row has that quantity
    variables: Mapping[str, NDArray[Any]]  # [row, quantity], or [row, 1] for all quantities
    descriptions: Mapping[str, Mapping[str, Any]]  # the attributes of coordinates and variables
    attributes: Mapping[str, Any]

    @cached_property
    def sizes(self) -> dict[str, int]:
        """Of the dimensions, with `quantity` last."""
        return {name: len(values) for name, values in self.coordinates.items() if values.ndim}

    @cached_property
    def shapes(self) -> tuple[list[int], list[int]]:
        """Of a chunk and of a shard."""
        *sizes, quantities = self.sizes.values()
        chunk, shard = tiling(self.places, sizes)
        return [*chunk, quantities], [*shard, quantities]

    @cached_property
    def _members(self) -> dict[tuple[int, ...], list[int]]:
        numbers = (self.places // self.shapes[0][:-1]).tolist()
        return grouped(range(len(numbers)), lambda i: (*numbers[i], 0))

    def chunks(self, variable: str) -> Iterator[tuple[tuple[int, ...], NDArray[Any]]]:
        """The number along each dimension, and the contents, of each chunk that is not empty."""
        values, shape = self.variables[variable], self.shapes[0]
        fill = np.nan if values.dtype.kind == "f" else 0
        for number, members in self._members.items():
            chunk = np.full(shape, fill, values.dtype)
            rows, places = self.rows[members], self.places[members] % shape[:-1]
            chunk[tuple(places.T)] = np.where(self.present[rows], values[rows], fill)
            yield number, chunk


def _document_name(design: str) -> str:
    return f"{design}/table/zarr.json"


def table_names(files: Files, design: str) -> list[str]:
    """The files that a design's table has, in order; none where they cannot be listed."""
    names = files.names(f"{design}/table") or ()
    return sorted(name for name in names if not is_litter(name.rpartition("/")[2]))


def is_figures(name: str) -> bool:
    """Whether a table's file holds figures, and not metadata or coordinates."""
    return name.rpartition("/")[2].startswith("c.")


def _digest(files: Iterable[tuple[str, bytes | None]]) -> int:
    """Not by CRC32C, which is the same for all contents that end in their own."""
    digest = 0
    for name, data in files:
        digest = zlib.crc32(data or b"", zlib.crc32(name.encode(), digest))
    return digest


def _shard_files(folder: str, table: SparseTable, variable: str) -> Iterator[File]:
    counts = np.array(table.shapes[1]) // table.shapes[0]
    shards: dict[tuple[int, ...], dict[int, bytes]] = {}
    for number, chunk in table.chunks(variable):
        outer, inner = np.divmod(number, counts)
        place = int(np.ravel_multi_index(inner, counts))
        shards.setdefault(tuple(outer.tolist()), {})[place] = encode_chunk(chunk)
    for numbers, chunks in shards.items():
        name = ".".join(["c", *map(str, numbers)])
        yield f"{folder}/{variable}/{name}", pack_shard(chunks, math.prod(counts.tolist()))


def _array_files(folder: str, table: SparseTable) -> Iterator[File]:
    for name, values in table.coordinates.items():
        sizes = {name: len(values)} if values.ndim else {}
        document = array_document(values.dtype, sizes, values.shape, table.descriptions[name])
        yield f"{folder}/{name}/c{'/0' * values.ndim}", encode_chunk(values.reshape(-1))
        yield f"{folder}/{name}/zarr.json", encode_document(document)
    for name, values in table.variables.items():
        (chunk, shard), attributes = table.shapes, table.descriptions[name]
        document = array_document(values.dtype, table.sizes, chunk, attributes, shard)
        yield from _shard_files(folder, table, name)
        yield f"{folder}/{name}/zarr.json", encode_document(document)


def table_files(design: str, table: SparseTable | None) -> tuple[list[File], File]:
    """A table's arrays, and the document of its group. A design with no figures has no arrays."""
    files = sorted(_array_files(f"{design}/table", table)) if table else []
    attributes = {**(table.attributes if table else {}), "stale": 0, _DIGEST: _digest(files)}
    return files, (_document_name(design), encode_document(group_document(attributes)))


def _attributes(files: Files, design: str) -> dict[str, Any]:
    try:
        return files.document(_document_name(design))["attributes"]
    except Damage:
        return {"stale": 1}


def stale_mark(files: Files, design: str) -> File:
    """The table's document, which now says that the cells may be ahead of it."""
    marked = group_document(_attributes(files, design) | {"stale": 1})
    return _document_name(design), encode_document(marked)


def is_stale(files: Files, design: str) -> bool:
    """Whether a table is marked so, or has no sound document."""
    return bool(_attributes(files, design)["stale"])


def table_damage(files: Files, design: str) -> str:
    """What is wrong with a table that is not marked as stale, if anything."""
    try:
        attributes = files.document(_document_name(design))["attributes"]
    except Damage as error:
        return str(error)
    names = table_names(files, design)
    if attributes["stale"] or not names:
        return ""
    names.remove(_document_name(design))
    digest = _digest(zip(names, files.each(files.get, names), strict=True))
    # A run may have begun to replace the files meanwhile.
    if digest == attributes[_DIGEST] or _attributes(files, design) != attributes:
        return ""
    return f"a file in {design}/table is missing or has changed"
