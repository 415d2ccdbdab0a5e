"""The Zarr metadata and coordinate arrays of a design's group, and the root's document."""

import contextlib
import functools
import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simlib.store.catalogue import CELLS_A_CHUNK, Catalogue, read_attributes
from simlib.store.encoding import (
    Damage,
    Document,
    File,
    array_document,
    decode_document,
    digest,
    encode_chunk,
    encode_document,
    group_document,
    label_array,
)
from simlib.store.rows import DRAWS_A_CHUNK
from simlib.store.shards import CELLS_A_SHARD
from simlib.store.state import FIELDS, field_names
from simlib.store.storage.base import Files
from simlib.store.table_files import table_names

FORMAT = 2
ROOT_KEYS = ("simlib_format", "simlib_crc32c", "designs")
_FLOATS, _TEXTS = np.dtype("float64"), np.dtype(object)


@functools.cache
def _field_chunk() -> bytes:
    return encode_chunk(np.array(field_names(), object))


def _chunks(folder: str, values: NDArray[Any]) -> Iterator[File]:
    for number, start in enumerate(range(0, len(values), CELLS_A_CHUNK)):
        chunk = np.full(CELLS_A_CHUNK, "" if values.dtype == object else 0, values.dtype)
        part = values[start : start + CELLS_A_CHUNK]
        chunk[: len(part)] = part
        yield f"{folder}/c/{number}", encode_chunk(chunk)


def group_files(catalogue: Catalogue) -> list[list[File]]:
    """A group's files but for the cells' own, in the stages in which they are to be written.

    Chunks only ever gain entries and come first. The group's own document comes last: it holds
    the number of cells, so it publishes the new ones.
    """
    name, records = catalogue.design.name, catalogue.records
    described: dict[str, Any] = {"simlib": catalogue.attributes() | {"format": FORMAT}}
    columns = {
        "statistic": label_array([record.cell.statistic for record in records], "text"),
        **{
            x["name"]: label_array([record.cell[x["name"]] for record in records], x["kind"])
            for x in described["simlib"]["labels"]
        },
        "seed": label_array([record.seed for record in records], "integer"),
        "revision": label_array([record.revision for record in records], "text"),
        "versions": label_array([record.versions for record in records], "text"),
        "key": label_array([catalogue.key(record) for record in records], "text"),
    }
    cells, linked = {"cell": len(records)}, {"coordinates": " ".join(columns)}
    arrays = {k: array_document(v.dtype, cells, [CELLS_A_CHUNK], {}) for k, v in columns.items()}
    arrays["field"] = array_document(_TEXTS, {"field": FIELDS}, [FIELDS], {})

    def rows(along: dict[str, int], width: int, attributes: Mapping[str, Any]) -> Document:
        return array_document(
            _FLOATS, cells | along, [1, width], attributes, [CELLS_A_SHARD, width]
        )

    if catalogue.draws:
        arrays["draws"] = rows({"draw": catalogue.draws}, DRAWS_A_CHUNK, linked)
    summary = rows({"field": FIELDS}, FIELDS, linked | described)
    chunks = (file for key, values in columns.items() for file in _chunks(f"{name}/{key}", values))
    return [
        [*chunks, (f"{name}/field/c/0", _field_chunk())],
        [(f"{name}/{key}/zarr.json", encode_document(each)) for key, each in arrays.items()],
        [(f"{name}/summary/zarr.json", encode_document(summary))],
        [(f"{name}/zarr.json", encode_document(group_document(described)))],
    ]


def index_names(design: str, attributes: Mapping[str, Any]) -> list[str]:
    """The files that `group_files` gave for a group with these attributes."""
    labels = (label["name"] for label in attributes["labels"])
    arrays = ["statistic", *labels, "seed", "revision", "versions", "key"]
    chunks = range(-(-attributes["cells"] // CELLS_A_CHUNK))
    names = [*(f"{array}/c/{chunk}" for array in arrays for chunk in chunks), "field/c/0"]
    arrays += ["field", "summary", *["draws"][: attributes["draws"]]]
    return [f"{design}/{x}" for x in (*names, *(f"{x}/zarr.json" for x in arrays), "zarr.json")]


def stored_documents(files: Files, design: str) -> dict[str, Document]:
    """The intact metadata of a design's group and of all in it, by their paths."""
    try:
        names = index_names(design, read_attributes(files, design, [])) + table_names(files, design)
    except Damage:
        return {}
    names, found = [name for name in names if name.endswith("/zarr.json")], {}
    for name, data in zip(names, files.each(files.get, names), strict=True):
        with contextlib.suppress(Damage):
            found[name.removesuffix("/zarr.json")] = decode_document(data or b"", name)
    return found


def _root_digest(root: Document) -> int:
    """Of what simlib has written. A user may add attributes, and Zarr then rewrites all of it."""

    def plain(node: Document) -> Document:
        attributes = {k: v for k, v in node["attributes"].items() if k != "simlib_crc32c"}
        added = ("storage_transformers", "consolidated_metadata")
        return {k: v for k, v in node.items() if k not in added} | {"attributes": attributes}

    copy = root.get("consolidated_metadata") or {"metadata": {}}
    nodes = {path: plain(node) for path, node in copy["metadata"].items()}
    own = {key: root["attributes"][key] for key in ("simlib_format", "designs")}
    return digest(plain(root) | {"attributes": own, "copy": nodes and copy | {"metadata": nodes}})


def check_root(root: Document) -> None:
    """Raise Damage, or what a malformed document causes, unless the root's is intact."""
    if root["attributes"]["simlib_crc32c"] != _root_digest(root):
        raise Damage("zarr.json fails its checksum")


def root_file(
    designs: Iterable[str], documents: Mapping[str, Document], foreign: Mapping[str, Any]
) -> File:
    """The root lists the designs, for places without listings, and repeats all other metadata.

    xarray looks for that copy first, and warns if there is none.
    """

    def copy_of(documents: Mapping[str, Document]) -> Document:
        inline = {"kind": "inline", "must_understand": False, "metadata": documents}
        return {"consolidated_metadata": inline}

    nodes = {
        path: each | copy_of({}) if each["node_type"] == "group" else each
        for path, each in documents.items()
    }
    root = group_document({**foreign, "simlib_format": FORMAT, "designs": sorted(designs)})
    root |= copy_of(dict(sorted(nodes.items()))) if nodes else {}
    root["attributes"]["simlib_crc32c"] = _root_digest(root)
    return "zarr.json", json.dumps(root).encode()
