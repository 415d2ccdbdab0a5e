"""Zarr's chunks and metadata as bytes. Each carries a checksum, so that damage is noticed."""

import json
import struct
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import google_crc32c
import numpy as np
from numcodecs import Blosc, VLenUTF8
from numpy.typing import NDArray

Document: TypeAlias = dict[str, Any]
File: TypeAlias = tuple[str, bytes]  # its name within the store, and its contents

_COMPRESSION = {"cname": "zstd", "clevel": 3}
_BLOSC = Blosc(**_COMPRESSION, shuffle=Blosc.SHUFFLE)
_BYTES, _CRC = {"name": "bytes", "configuration": {"endian": "little"}}, {"name": "crc32c"}
_TEXT = {"name": "vlen-utf8", "configuration": {}}
_FILL = {"float64": "NaN", "int64": 0, "int8": 0, "string": ""}


class Damage(Exception):
    """A file of the store is missing or has changed; the message says which and how."""


def checksum(data: bytes) -> int:
    """The CRC32C of the data."""
    return int(google_crc32c.value(data))


def sealed(data: bytes) -> bytes:
    """The data followed by their checksum."""
    return data + struct.pack("<I", checksum(data))


def unsealed(data: bytes, name: str) -> bytes:
    """The inverse of `sealed`; raises Damage about the file `name`."""
    rest = data[:-4]
    if not rest or data[-4:] != struct.pack("<I", checksum(rest)):
        raise Damage(f"{name} fails its checksum")
    return rest


def encode_chunk(values: NDArray[Any]) -> bytes:
    """A chunk of numbers, or of strings if the array holds objects."""
    if values.dtype == object:
        return sealed(bytes(_BLOSC.encode(VLenUTF8().encode(values))))
    return sealed(bytes(_BLOSC.encode(values.astype(values.dtype.newbyteorder("<"), copy=False))))


def decode_numbers(chunk: bytes, name: str, dtype: str = "<f8") -> NDArray[Any]:
    """A chunk of numbers; raises Damage."""
    return np.frombuffer(_BLOSC.decode(unsealed(chunk, name)), dtype)


def decode_texts(chunk: bytes, name: str) -> list[str]:
    """A chunk of strings; raises Damage."""
    return VLenUTF8().decode(_BLOSC.decode(unsealed(chunk, name))).tolist()


def digest(document: Document) -> int:
    """The checksum of a document, however it is laid out."""
    return checksum(json.dumps(document, sort_keys=True).encode())


def encode_document(document: Document) -> bytes:
    """Zarr does not protect its metadata, so each document carries a checksum of the rest of it."""
    attributes = {**document["attributes"], "simlib_crc32c": digest(document)}
    return json.dumps({**document, "attributes": attributes}).encode()


def decode_document(data: bytes, name: str) -> Document:
    """The inverse of `encode_document`; raises Damage."""
    try:
        document = json.loads(data)
        if document["attributes"].pop("simlib_crc32c") == digest(document):
            return document
    except (ValueError, KeyError, TypeError, AttributeError):
        pass
    raise Damage(f"{name} fails its checksum")


def group_document(attributes: Mapping[str, Any]) -> Document:
    """The metadata of a group."""
    return {"zarr_format": 3, "node_type": "group", "attributes": dict(attributes)}


def array_document(
    dtype: np.dtype[Any],
    sizes: Mapping[str, int],
    chunk: Sequence[int],
    attributes: Mapping[str, Any],
    shard: Sequence[int] = (),
) -> Document:
    """The metadata of an array whose dimensions have these sizes.

    A chunk's file is called like `c/0`, and a shard's like `c.0.0`, which needs no folder.
    """
    kind = "string" if dtype.hasobject else dtype.name
    width = 1 if dtype.hasobject else dtype.itemsize
    blosc = {**_COMPRESSION, "shuffle": "shuffle", "typesize": width, "blocksize": 0}
    codecs: list[Any] = [
        {"string": _TEXT, "int8": {"name": "bytes"}}.get(kind, _BYTES),
        {"name": "blosc", "configuration": blosc},
        _CRC,
    ]
    if shard:
        inner = {"chunk_shape": list(chunk), "codecs": codecs}
        index = {"index_codecs": [_BYTES, _CRC], "index_location": "start"}
        codecs = [{"name": "sharding_indexed", "configuration": inner | index}]
    separator = "." if shard else "/"
    return {
        "zarr_format": 3,
        "node_type": "array",
        "shape": list(sizes.values()),
        "dimension_names": list(sizes),
        "data_type": kind,
        "fill_value": _FILL[kind],
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": list(shard or chunk)}},
        "chunk_key_encoding": {"name": "default", "configuration": {"separator": separator}},
        "codecs": codecs,
        "attributes": dict(attributes),
    }


def label_array(values: Sequence[Any], kind: str) -> NDArray[Any]:
    """The values of a label of this kind, in a type that holds them all."""
    types = set(map(type, values))
    if kind == "text" or str in types:
        return np.array([str(value) for value in values], object)
    return np.array(values, "int64" if kind == "integer" and float not in types else "float64")
