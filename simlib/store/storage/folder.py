"""A store in a folder, on a local disk or a network file system."""

import contextlib
import errno
import itertools
import os
import shutil
import sys
import time
import uuid
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from simlib.errors import SimlibError
from simlib.store.encoding import Damage, File
from simlib.store.storage.base import PARTIAL, T, WritableFiles

_AT_ONCE, _THREADS = 128, 8
_MISSING = (FileNotFoundError, NotADirectoryError, IsADirectoryError)
# File systems answer so if they lack a call. 524 is Linux's own ENOTSUPP, which NFS lets through.
_UNSUPPORTED = (errno.EINVAL, errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP, 524)
# Windows opens a file as text by default, and then cuts off a last byte that is Ctrl-Z.
_WRITABLE = os.O_RDWR | getattr(os, "O_BINARY", 0)
BUSY_SECONDS = 15.0


def _once_free(call: Callable[[], T]) -> T:
    """Windows refuses a file that a reader or virus scanner holds, and NFS one just replaced."""
    deadline, pause = time.monotonic() + BUSY_SECONDS, 0.002
    while True:
        try:
            return call()
        except OSError as error:
            held = isinstance(error, PermissionError) and sys.platform == "win32"
            passing = held or error.errno in (errno.EBUSY, errno.ESTALE)
            if not passing or time.monotonic() >= deadline:
                raise
        time.sleep(pause)
        pause = min(2 * pause, 0.25)


def _synchronise(paths: Collection[str], flags: int) -> None:
    """Many are given to threads, since a disk or a file server does several at once."""

    def each(part: Iterable[str]) -> None:
        for path in part:
            handle = _once_free(lambda: os.open(path, flags))  # noqa: B023
            try:
                os.fsync(handle)
            except OSError as error:
                if error.errno not in _UNSUPPORTED:
                    raise
            finally:
                os.close(handle)

    if len(paths) <= _THREADS:
        return each(paths)
    with ThreadPoolExecutor(_THREADS) as pool:
        list(pool.map(each, (list(paths)[i::_THREADS] for i in range(_THREADS))))


class Folder(WritableFiles):
    """A file is written under another name, synchronised and renamed."""

    def __init__(self, path: Path) -> None:
        self.path: Path = path

    def _at(self, name: str) -> str:
        return os.path.join(self.path, name)  # pathlib would take longer than the disk

    def exists(self) -> bool:
        """Whether the folder does."""
        return self.path.exists()

    def read(self, name: str, start: int = 0, stop: int | None = None) -> bytes:
        """A file's contents."""

        def contents() -> bytes:
            with open(self._at(name), "rb") as file:
                file.seek(start)
                return file.read(None if stop is None else stop - start)

        try:
            return _once_free(contents)
        except _MISSING:
            raise Damage(f"{name} is missing") from None
        except OSError as error:
            raise SimlibError(f"cannot read {self._at(name)}: {error.strerror}.") from None

    def entries(self) -> list[str]:
        """Those of the folder."""
        return os.listdir(self.path)

    def names(self, folder: str) -> list[str]:
        """The files below a folder."""
        return [
            f"{Path(below).relative_to(self.path).as_posix()}/{name}"
            for below, _, found in os.walk(self._at(folder))
            for name in found
        ]

    def prepare(self) -> None:
        """Make the folder."""
        self.path.mkdir(parents=True, exist_ok=True)

    def _move(self, staged: list[tuple[str, str]], folders: set[str]) -> None:
        """Give partial files their names, and note the folders that this changes."""
        _synchronise([partial for partial, _ in staged], _WRITABLE)
        for partial, name in staged:
            above = os.path.dirname(name)
            folders.add(self._at(above))
            if not os.path.isdir(self._at(above)):
                os.makedirs(self._at(above))
                folders.update(self._at(str(each)) for each in Path(above).parents)
            _once_free(lambda: os.replace(partial, self._at(name)))  # noqa: B023
        staged.clear()

    def publish(self, *stages: Iterable[File]) -> None:
        """Write files in order. All are on disk at the end."""
        staged, folders = list[tuple[str, str]](), set[str]()
        try:
            for name, data in itertools.chain(*stages):
                staged.append((self._at(f"{PARTIAL}{uuid.uuid4().hex}"), name))
                with open(staged[-1][0], "wb") as file:
                    file.write(data)
                if len(staged) == _AT_ONCE:
                    self._move(staged, folders)
            self._move(staged, folders)
        finally:
            for partial, _ in staged:
                Path(partial).unlink(missing_ok=True)
        if sys.platform != "win32":
            _synchronise(folders, os.O_RDONLY)

    def create(self, name: str, data: bytes) -> bool:
        """This needs neither locks nor hard links."""
        try:
            with open(self._at(name), "xb") as file:
                file.write(data)
        except FileExistsError:
            return False
        return True

    def remove(self, names: Iterable[str]) -> None:
        """Folders that this leaves empty go too."""
        for name in names:
            with contextlib.suppress(FileNotFoundError):
                _once_free(lambda: os.unlink(self._at(name)))  # noqa: B023
            with contextlib.suppress(OSError):
                while name := os.path.dirname(name):
                    os.rmdir(self._at(name))

    def remove_folder(self, folder: str) -> None:
        """What cannot be removed now is left for the next time."""
        shutil.rmtree(self._at(folder), ignore_errors=True)

    def touch(self, name: str) -> None:
        """A file server sets the time itself if none is given."""
        Path(self._at(name)).touch()

    def modified(self, name: str) -> float:
        """NFS gives the present time of a file only once that is opened."""
        try:
            with open(self._at(name), "rb") as file:
                return os.fstat(file.fileno()).st_mtime
        except FileNotFoundError:
            raise Damage(f"{name} is missing") from None

    @contextlib.contextmanager
    def system_lock(self, name: str) -> Iterator[bool]:
        """By `flock`, where the file system has that."""
        if sys.platform == "win32":
            yield False
            return
        import fcntl

        with open(self._at(name), "ab") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                # The last holder may have removed the file since it was opened.
                held = os.path.samestat(os.fstat(file.fileno()), os.stat(self._at(name)))
            except OSError as error:
                if error.errno not in (*_UNSUPPORTED, errno.ENOENT):
                    raise
                held = False
            yield held

    def clear_partial_files(self) -> None:
        """They are all at the top."""
        self.remove(name for name in self.entries() if name.startswith(PARTIAL))
