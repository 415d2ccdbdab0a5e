"""One writer at a time.

The operating system's file lock frees itself the moment its holder dies, but some network file
systems honour it on one host only. So the holder also renews a lease, which other hosts respect.
"""

import contextlib
import getpass
import json
import os
import socket
import threading
import time
import uuid
from pathlib import Path
from typing import Any

import filelock

from simlib.errors import SimlibError

LEASE_SECONDS = 60.0


def _user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "an unknown user"


class WriterLock:
    """Held from its creation until `release`."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._lease = folder, folder / ".writer.json"
        self._lock = filelock.FileLock(folder / ".writer.lock", thread_local=False)
        self._released = threading.Event()
        self._holder = {
            "user": _user(),
            "host": socket.gethostname(),
            "pid": os.getpid(),
            "since": time.strftime("%Y-%m-%d %H:%M:%S"),
            "token": uuid.uuid4().hex,
        }
        try:
            self._lock.acquire(blocking=False)
        except filelock.Timeout:
            raise self._refusal("Wait for it to end, or use another store and merge.") from None
        try:
            self._take_lease()
        except BaseException:
            self._lock.release()
            raise
        threading.Thread(target=self._renew, daemon=True, name="simlib-lease").start()

    def _current(self) -> dict[str, Any]:
        try:
            return dict(json.loads(self._lease.read_bytes()))
        except (FileNotFoundError, ValueError, TypeError):
            return {}

    def _refusal(self, cure: str) -> SimlibError:
        holder = self._current()
        who = "another process"
        if self._holder.keys() <= holder.keys():
            who = "process {pid} of {user} on {host}, since {since}".format(**holder)
        return SimlibError(f"{self._folder} is being written by {who}. {cure}")

    def _take_lease(self) -> None:
        holder = self._current()
        if holder and holder.get("host") != self._holder["host"]:
            # The file server's clock on both sides, since hosts may disagree about the time.
            clock = Path(self._lock.lock_file)
            clock.touch()
            left = LEASE_SECONDS - (clock.stat().st_mtime - self._lease.stat().st_mtime)
            if left > 0:
                raise self._refusal(f"If that has died, its lock clears in {left:.0f} s.")
        self._lease.write_text(json.dumps(self._holder))

    def _renew(self) -> None:
        while not self._released.wait(LEASE_SECONDS / 12):
            with contextlib.suppress(OSError):
                if self._current() == self._holder:
                    os.utime(self._lease)

    def check(self) -> None:
        """Refuse to go on if another writer took over while this one was suspended."""
        if self._current() != self._holder:
            raise self._refusal("This run lost its lock, and stops. Run it again later.")

    def release(self) -> None:
        """Let the next writer in."""
        self._released.set()
        with contextlib.suppress(OSError):
            if self._current() == self._holder:
                self._lease.unlink()
        self._lock.release()
