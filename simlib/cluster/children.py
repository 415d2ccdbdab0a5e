"""Child processes that take their orders through standard input."""

import os
import subprocess
from collections.abc import Mapping, Sequence
from typing import BinaryIO


def start_child(
    command: Sequence[str], stdout: int, env: Mapping[str, str] | None = None, bufsize: int = -1
) -> "subprocess.Popen[bytes]":
    """Start a command where the terminal's Ctrl-C does not reach it, so that a run can save."""
    return subprocess.Popen(
        command,
        bufsize,
        stdin=subprocess.PIPE,
        stdout=stdout,
        env=env,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # the same, for Windows
    )


def take_orders() -> BinaryIO:
    """In the child: the pipe from its parent, in place of which standard input becomes empty.

    On Windows, a thread that waits for standard input would block the start of further processes.
    """
    orders = os.fdopen(os.dup(0), "rb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    return orders
