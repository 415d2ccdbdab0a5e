"""The files of a store: read from a folder or a zip, and written so that they survive a crash."""

import json
import os
import struct
import uuid
import zipfile
import zlib
from collections.abc import Collection, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import google_crc32c
import numpy as np
from numcodecs import Blosc, VLenUTF8
from numpy.typing import NDArray

_PARTIAL = ".partial-"
_AT_ONCE, _THREADS = 128, 8
# What these two do is declared to Zarr in `documents`.
COMPRESSION = {"cname": "zstd", "clevel": 3}
_BLOSC = Blosc(**COMPRESSION, shuffle=Blosc.SHUFFLE)


class Damage(Exception):
    """A file of the store is missing or has changed; the message says which and how."""


def encode_chunk(values: NDArray[Any]) -> bytes:
    """A Zarr chunk: compressed, and followed by its CRC32C."""
    packed = bytes(_BLOSC.encode(values.astype("<f8", copy=False)))
    return packed + struct.pack("<I", google_crc32c.value(packed))


def _digest(document: dict[str, Any]) -> int:
    return int(google_crc32c.value(json.dumps(document, sort_keys=True).encode()))


def encode_document(document: dict[str, Any]) -> bytes:
    """Zarr does not protect its metadata, so each document carries a CRC32C of the rest of it."""
    attributes = {**document["attributes"], "simlib_crc32c": _digest(document)}
    return json.dumps({**document, "attributes": attributes}, indent=1).encode()


class Files:
    """Reads the files of a store by their names within it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._zip = zipfile.ZipFile(path) if path.is_file() else None

    def read(self, name: str) -> bytes:
        """A file's contents."""
        try:
            if self._zip:
                return self._zip.read(name)
            with open(os.path.join(self.path, name), "rb") as file:
                return file.read()
        except (KeyError, FileNotFoundError, NotADirectoryError, IsADirectoryError):
            raise Damage(f"{name} is missing") from None
        except (zipfile.BadZipFile, zlib.error):
            raise Damage(f"{name} fails its checksum") from None

    def groups(self) -> list[str]:
        """The folders at the top that hold a published list of cells, or parts of one."""
        if self._zip:
            return sorted({name.split("/")[0] for name in self._zip.namelist() if "/" in name})
        marks = ("zarr.json", "summary/zarr.json")
        return sorted(
            folder.name
            for folder in self.path.iterdir()
            if folder.is_dir() and any((folder / mark).exists() for mark in marks)
        )

    def _unpack(self, name: str) -> bytes:
        data = self.read(name)
        packed, checksum = data[:-4], data[-4:]
        if not packed or checksum != struct.pack("<I", google_crc32c.value(packed)):
            raise Damage(f"{name} fails its checksum")
        return _BLOSC.decode(packed)

    def document(self, name: str) -> dict[str, Any]:
        """A metadata document."""
        try:
            document = json.loads(self.read(name))
            if document["attributes"].pop("simlib_crc32c") == _digest(document):
                return document
        except (ValueError, KeyError, TypeError, AttributeError):
            pass
        raise Damage(f"{name} fails its checksum")

    def check(self, name: str) -> None:
        """Raise Damage unless a document or chunk is intact."""
        (self.document if name.endswith(".json") else self._unpack)(name)

    def numbers(self, name: str, dtype: str = "<f8") -> NDArray[Any]:
        """A chunk of numbers."""
        return np.frombuffer(self._unpack(name), dtype)

    def texts(self, name: str) -> list[str]:
        """A chunk of strings."""
        return VLenUTF8().decode(self._unpack(name)).tolist()


def _synchronise(paths: Collection[str], flags: int) -> None:
    """Many are given to threads, since a disk or a file server does several at once."""

    def each(part: Iterable[str]) -> None:
        for path in part:
            handle = os.open(path, flags)
            try:
                os.fsync(handle)
            finally:
                os.close(handle)

    if len(paths) <= _THREADS:
        return each(paths)
    with ThreadPoolExecutor(_THREADS) as pool:
        list(pool.map(each, (list(paths)[i::_THREADS] for i in range(_THREADS))))


def publish(root: Path, files: Iterable[tuple[str, bytes]]) -> None:
    """Write files in order. Each appears whole or not at all, and all are on disk at the end."""
    staged: list[tuple[str, str]] = []  # the path of a partial file, and its name in the store
    folders: set[str] = set()
    base = os.fspath(root)  # pathlib would take longer than the disk

    def move() -> None:
        _synchronise([partial for partial, _ in staged], os.O_RDWR)
        for partial, name in staged:
            above = os.path.dirname(name)
            folder = os.path.join(base, above)
            if not os.path.isdir(folder):
                os.makedirs(folder)
                while above:
                    above = os.path.dirname(above)
                    folders.add(os.path.join(base, above))
            os.replace(partial, os.path.join(base, name))
            folders.add(folder)
        staged.clear()

    try:
        for name, data in files:
            staged.append((os.path.join(base, f"{_PARTIAL}{uuid.uuid4().hex}"), name))
            with open(staged[-1][0], "wb") as file:
                file.write(data)
            if len(staged) == _AT_ONCE:
                move()
        move()
    finally:
        for partial, _ in staged:
            Path(partial).unlink(missing_ok=True)
    if os.name != "nt":
        _synchronise(folders, os.O_RDONLY)


def clear_partial_files(root: Path) -> None:
    """Remove what a killed writer left half written."""
    for partial in root.glob(f"{_PARTIAL}*"):
        partial.unlink()


def is_vacant(folder: Path) -> bool:
    """Whether a folder holds nothing but what a writer leaves before the store begins."""
    return all(name.startswith((_PARTIAL, ".writer")) for name in os.listdir(folder))
