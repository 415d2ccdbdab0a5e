"""One writer at a time.

The writer holds a lease: a file that names it, and that it renews. A lease ends when its holder is
seen to be dead, or has not been renewed for a minute. That needs nothing of a file system but
exclusive creation. Where the operating system has file locks, the writer holds one too. That lock
frees itself the moment its holder dies, but some network file systems honour it on one host only.
"""

import contextlib
import getpass
import json
import os
import socket
import threading
import time
import uuid
from typing import Any

from simlib.errors import SimlibError
from simlib.store.encoding import Damage
from simlib.store.storage.base import Files, WritableFiles

LEASE_SECONDS = 60.0
_SETTLING_SECONDS = 1.0  # within which a rival for a lease has written too
_LEASE, _LOCK = ".writer.json", ".writer.lock"
_WAIT = "Wait for it to end, or use another store and merge."
_held: set[str] = set()  # the tokens of this process


def _user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "an unknown user"


def _process_space() -> str:
    """Containers, and machines, may share a host's name and still number their processes apart."""
    try:
        with open("/proc/sys/kernel/random/boot_id") as boot:
            return f"{boot.read().strip()} {os.readlink('/proc/self/ns/pid')}"
    except OSError:
        return ""


def _holder(files: Files) -> dict[str, Any]:
    """Empty if there is no lease. One that cannot be read is an error."""
    lease = files.get(_LEASE) or b""
    try:
        return dict(json.loads(lease))
    except (ValueError, TypeError):
        return {}


def _lives(holder: dict[str, Any]) -> bool | None:
    """Whether the holder's process does; None if that cannot be seen from here."""
    import psutil

    if (holder.get("host"), holder.get("space")) != (socket.gethostname(), _process_space()):
        return None
    if holder["pid"] == os.getpid():
        return holder.get("token") in _held
    try:
        return bool(psutil.Process(holder["pid"]).status() != psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return False
    except psutil.Error:
        return None


def present_token(files: Files) -> str:
    """That of the writer who seems to be at work, if there is one. Nothing is written."""
    try:
        holder = _holder(files)
    except SimlibError:  # a web server may refuse hidden files
        return ""
    lives = bool(holder) and _lives(holder)
    if lives is None and isinstance(files, WritableFiles):
        with contextlib.suppress(Damage):
            lives = time.time() - files.modified(_LEASE) < 2 * LEASE_SECONDS
    return str(holder.get("token", "")) if lives else ""


class WriterLock:
    """Held from its creation until `release`."""

    def __init__(self, files: WritableFiles) -> None:
        self._files, self._released = files, threading.Event()
        self.token = uuid.uuid4().hex
        self._self = {
            "user": _user(),
            "host": socket.gethostname(),
            "space": _process_space(),
            "pid": os.getpid(),
            "since": time.strftime("%Y-%m-%d %H:%M:%S"),
            "token": self.token,
        }
        with contextlib.ExitStack() as stack:
            _held.add(self.token)
            stack.callback(_held.discard, self.token)
            try:
                locked = stack.enter_context(files.system_lock(_LOCK))
            except BlockingIOError:
                raise self._refusal(_WAIT) from None
            self._take_lease(locked)
            self._holdings = stack.pop_all()
        self._renewer = threading.Thread(target=self._renew, daemon=True, name="simlib-lease")
        self._renewer.start()

    def _refusal(self, cure: str) -> SimlibError:
        who = "another process"
        with contextlib.suppress(KeyError, SimlibError):
            who = "process {pid} of {user} on {host}, since {since}".format(**_holder(self._files))
        return SimlibError(f"{self._files.path} is being written by {who}. {cure}")

    def _seconds_left(self) -> float:
        """By the file server's clock on both sides, since hosts may disagree about the time."""
        self._files.touch(_LOCK)
        try:
            return LEASE_SECONDS - (self._files.modified(_LOCK) - self._files.modified(_LEASE))
        except Damage:
            return 0.0

    def _take_lease(self, locked: bool) -> None:
        lease = json.dumps(self._self).encode()
        if self._files.create(_LEASE, lease):
            return
        if not _holder(self._files):  # it is being written, or its writer died just then
            time.sleep(_SETTLING_SECONDS)
        holder = _holder(self._files)
        lives, excluded = _lives(holder), locked and holder.get("host") == self._self["host"]
        if holder and (lives or (lives is None and not excluded)):
            left = self._seconds_left()
            if left > 0:
                hope = f"If that has died, its lock clears in {left:.0f} s."
                raise self._refusal(_WAIT if lives else hope)
        self._files.publish([(_LEASE, lease)])
        if not excluded:
            time.sleep(_SETTLING_SECONDS)
        if not self._is_held():
            raise self._refusal(_WAIT)

    def _is_held(self) -> bool:
        return _holder(self._files) == self._self

    def _renew(self) -> None:
        while not self._released.wait(LEASE_SECONDS / 12):
            with contextlib.suppress(OSError, SimlibError):
                if self._is_held():
                    self._files.touch(_LEASE)

    def check(self) -> None:
        """Refuse to go on if another writer took over while this one was suspended."""
        if not self._is_held():
            raise self._refusal("This run lost its lock, and stops. Run it again later.")

    def release(self) -> None:
        """Let the next writer in. No file is left, since Zarr would warn of it."""
        self._released.set()
        self._renewer.join()
        with self._holdings, contextlib.suppress(OSError, SimlibError):
            if self._is_held():
                self._files.remove([_LEASE])
                self._files.remove([_LOCK])
