"""What a store needs of the place where its files are."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TypeAlias, TypeVar

from simlib.errors import SimlibError
from simlib.store.encoding import Damage, Document, File, decode_document

Location: TypeAlias = Path | str  # text is a URL
T = TypeVar("T")
U = TypeVar("U")

PARTIAL = ".partial-"
# File managers, version control and file systems leave these in a new folder.
_LITTER = (".DS_Store", "._", "Thumbs.db", "desktop.ini", "__MACOSX", ".gitkeep", "lost+found")


class ReadOnly(SimlibError):
    """A store can be read, but not written."""


def is_litter(name: str) -> bool:
    """Whether a file or folder of this name is no part of the store's contents."""
    return name.startswith((PARTIAL, ".writer", *_LITTER))


class Files:
    """Files that are read by their names within the store, such as `limit/zarr.json`."""

    path: Location
    why_read_only = ""  # follows the path in an error

    def exists(self) -> bool:
        """Whether anything is there."""
        raise NotImplementedError

    def read(self, name: str, start: int = 0, stop: int | None = None) -> bytes:
        """A file's contents, or as much of a range as it has; raises Damage if it is missing."""
        raise NotImplementedError

    def entries(self) -> list[str] | None:
        """The files and folders at the top; None where they cannot be listed."""
        return None

    def names(self, folder: str) -> list[str] | None:
        """All the files below a folder; None where they cannot be listed."""
        return None

    def each(self, function: Callable[[T], U], items: Iterable[T]) -> Iterator[U]:
        """Like `map`, for a function that reads or writes one file."""
        return map(function, items)

    def get(self, name: str) -> bytes | None:
        """A file's contents, if it exists."""
        try:
            return self.read(name)
        except Damage:
            return None

    def document(self, name: str) -> Document:
        """A metadata document; raises Damage."""
        return decode_document(self.read(name), name)


class WritableFiles(Files):
    """Files that can change."""

    def prepare(self) -> None:
        """Make the place, if it must be made."""

    def publish(self, *stages: Iterable[File]) -> None:
        """Write files. Each appears whole or not at all, and after those of earlier stages."""
        raise NotImplementedError

    def create(self, name: str, data: bytes) -> bool:
        """Write a file unless it exists. Of several who try at once, one succeeds."""
        raise NotImplementedError

    def remove(self, names: Iterable[str]) -> None:
        """Remove those of these files that exist."""
        raise NotImplementedError

    def remove_folder(self, folder: str) -> None:
        """Remove a folder with all its files, if it exists."""
        self.remove(self.names(folder) or ())

    def touch(self, name: str) -> None:
        """Set a file's time to now, by the server's clock. It is created if need be."""
        raise NotImplementedError

    def modified(self, name: str) -> float:
        """A file's time in seconds; raises Damage if it is missing."""
        raise NotImplementedError

    def system_lock(self, name: str) -> contextlib.AbstractContextManager[bool]:
        """Hold the operating system's lock on a file, and say whether there is such a lock.

        Raises BlockingIOError if another process holds it.
        """
        return contextlib.nullcontext(False)

    def clear_partial_files(self) -> None:
        """Remove what a killed writer left half written."""
