"""The Zarr metadata and coordinate arrays of a store, built in memory by Zarr itself."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import zarr
from zarr.codecs import BloscCodec, Crc32cCodec
from zarr.storage import MemoryStore

from simlib.store.catalogue import CELLS_A_CHUNK, DRAWS_A_CHUNK, Catalogue
from simlib.store.files import COMPRESSION, encode_document
from simlib.store.state import FIELDS, field_names


def _array(
    group: zarr.Group, name: str, dimensions: dict[str, tuple[int, int]], **options: Any
) -> Any:
    shape, chunks = zip(*dimensions.values(), strict=True)
    return group.create_array(
        name,
        shape=shape,
        chunks=chunks,
        dimension_names=list(dimensions),
        compressors=[BloscCodec(**COMPRESSION, shuffle="shuffle"), Crc32cCodec()],  # type: ignore[arg-type]
        config={"write_empty_chunks": True},
        **options,
    )


def _coordinate(group: zarr.Group, name: str, values: Sequence[Any], kind: str) -> None:
    dtype: Any = {"integer": "int64", "text": str}.get(kind, "float64")
    if dtype is str or any(isinstance(value, str) for value in values):
        dtype, values = str, [str(value) for value in values]
    elif any(isinstance(value, float) for value in values):
        dtype = "float64"
    along = (
        {"field": (FIELDS, FIELDS)} if name == "field" else {"cell": (len(values), CELLS_A_CHUNK)}
    )
    _array(group, name, along, dtype=dtype)[:] = np.array(values, object if dtype is str else dtype)


def group_documents(catalogue: Catalogue) -> list[tuple[str, bytes]]:
    """A group's files but for the cells' own, in the order in which they are to be written.

    Chunks only ever gain entries and come first. The group's own document comes last: it holds
    the number of cells, so its rename publishes the new ones.
    """
    records, attributes = catalogue.records, catalogue.attributes()
    described = {"simlib": attributes}
    memory: dict[str, Any] = {}
    group = zarr.create_group(MemoryStore(memory), attributes=described)
    columns = {
        "statistic": ([record.cell.statistic for record in records], "text"),
        **{
            x["name"]: ([r.cell[x["name"]] for r in records], x["kind"])
            for x in attributes["labels"]
        },
        "seed": ([record.seed for record in records], "integer"),
        "revision": ([record.revision for record in records], "text"),
        "versions": ([record.versions for record in records], "text"),
        "key": ([catalogue.key(record) for record in records], "text"),
    }
    for name, (values, kind) in {**columns, "field": (field_names(), "text")}.items():
        _coordinate(group, name, values, kind)
    cells, linked = {"cell": (len(records), 1)}, {"coordinates": " ".join(columns)}
    floats = {"dtype": "float64", "fill_value": np.nan}
    summary = cells | {"field": (FIELDS, FIELDS)}
    _array(group, "summary", summary, attributes=linked | described, **floats)
    if catalogue.draws:
        draws = cells | {"draw": (catalogue.draws, DRAWS_A_CHUNK)}
        _array(group, "draws", draws, attributes=linked, **floats)
    last = {"summary/zarr.json": 2, "zarr.json": 3}
    order = sorted(memory, key=lambda name: (last.get(name, name.endswith("zarr.json")), name))
    files = {f"{catalogue.design.name}/{name}": memory[name].to_bytes() for name in order}
    return [
        (name, encode_document(json.loads(data)) if name.endswith(".json") else data)
        for name, data in files.items()
    ]
