"""Make the folder .venv hold simlib and one of its extras, at the versions of constraints.txt.

    python scripts/environment.py EXTRA

This file needs only the standard library. It also starts under a Python that is too old for simlib,
such as that of macOS, and then looks for a better one.
"""

from __future__ import annotations

import ast
import ctypes
import hashlib
import os
import platform
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from typing import NoReturn

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
OLDEST, NEWEST = 11, 14  # the versions 3.x for which the pinned libraries have wheels
NEWEST_ON_INTEL_MACS = 13
_HAVE_PIP = """
import importlib.util
if not importlib.util.find_spec("pip"):
    import ensurepip
    ensurepip.bootstrap(default_pip=True)
"""


def python_of(folder: Path) -> Path:
    """The interpreter of a virtual environment."""
    return folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def supported_versions(system: str = sys.platform, machine: str = platform.machine()) -> list[str]:
    """The versions of Python, oldest first."""
    newest = NEWEST_ON_INTEL_MACS if (system, machine) == ("darwin", "x86_64") else NEWEST
    return [f"3.{minor}" for minor in range(OLDEST, newest + 1)]


def _succeeds(*command: str | Path) -> bool:
    """Run a step of the set-up. Its messages stay out of a report that is redirected to a file."""
    return subprocess.call([str(word) for word in command], stdout=sys.stderr, cwd=ROOT) == 0


def _supported_python() -> str | None:
    """The interpreter that .venv has already, or this one, or another that is installed."""
    versions = supported_versions()
    commands = [[str(python_of(VENV))], [sys.executable]]
    for version in reversed(versions):
        commands += [[f"python{version}"], ["py", f"-{version}"]]
    ask = "import sys; print('%d.%d' % sys.version_info[:2], ascii(sys.executable))"
    for command in commands:
        if shutil.which(command[0]):
            answer = subprocess.run([*command, "-c", ask], capture_output=True, text=True)
            version, _, path = answer.stdout.strip().partition(" ")
            if version in versions:
                return ast.literal_eval(path)
    return None


def _stop(message: str) -> NoReturn:
    print(message, file=sys.stderr)
    sys.exit(2)


def _install(extra: str) -> None:
    """By uv if that is present and works, and else by pip."""
    python, uv, versions = _supported_python(), shutil.which("uv"), supported_versions()
    made = python is not None and Path(python) == python_of(VENV)
    wanted = ["--quiet", "--constraint", "constraints.txt", "--editable", f".[{extra}]"]
    if uv:
        make = [uv, "venv", "--quiet", "--seed", "--clear", VENV]
        made = made or _succeeds(*make, "--python", python or versions[-1])
        install = [uv, "pip", "install", "--compile-bytecode", "--python", python_of(VENV)]
        if made and _succeeds(*install, *wanted):
            return
        print("uv could not set it up. Trying pip, which has its own settings.", file=sys.stderr)
    needed = f"simlib needs Python {versions[0]} to {versions[-1]}. Install one of those, or uv."
    if not (python or made) and sys.version_info < (3, OLDEST):
        _stop(f"This is Python {platform.python_version()}. {needed}")
    if made:  # perhaps by a set-up that was interrupted before it had pip
        ready = _succeeds(python_of(VENV), "-c", _HAVE_PIP)
    else:
        ready = _succeeds(python or sys.executable, "-m", "venv", "--clear", VENV)
    pip = [python_of(VENV), "-m", "pip", "install", "--disable-pip-version-check"]
    if not (ready and _succeeds(*pip, *wanted)):
        cure = "Mend the cause above, and run the command again." if python or made else needed
        _stop(f"The set-up of {VENV} failed. {cure}")


def prepare(extra: str) -> Path:
    """Install, unless that was done for the same folder and pins. Returns the interpreter."""
    files = [(ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt")]
    wanted = hashlib.sha256(b"".join([os.fsencode(ROOT), *files])).hexdigest()
    stamp = VENV / f".installed-{extra}"
    if not (python_of(VENV).exists() and stamp.exists() and stamp.read_bytes() == wanted.encode()):
        print(f"Setting up {VENV}; this takes a minute or two, once.", file=sys.stderr, flush=True)
        _install(extra)
        stamp.write_bytes(wanted.encode())
    return python_of(VENV)


def _end_children_with_this_process() -> None:
    """On Windows: join a job whose processes are all killed when this one is."""
    kernel = ctypes.WinDLL("kernel32")
    kernel.CreateJobObjectW.restype = ctypes.c_void_p
    job = ctypes.c_void_p(kernel.CreateJobObjectW(None, None))
    limits = (ctypes.c_uint32 * 36)()  # JOBOBJECT_EXTENDED_LIMIT_INFORMATION, which is class 9
    limits[4] = 0x2000  # LimitFlags = JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE
    kernel.SetInformationJobObject(job, 9, limits, ctypes.sizeof(limits))
    kernel.AssignProcessToJobObject(job, ctypes.c_void_p(-1))  # -1 is this process


def become(python: Path, *arguments: str) -> NoReturn:
    """Hand this process over to the interpreter, with its signals and its exit status."""
    command = [str(python), *arguments]
    if os.name != "nt":
        os.execv(python, command)
    # Windows cannot replace a process. The child gets the console's Ctrl-C too, and may save first.
    for name in ("SIGINT", "SIGBREAK"):
        signal.signal(getattr(signal, name), lambda *_: None)
    _end_children_with_this_process()
    sys.exit(subprocess.call(command))


if __name__ == "__main__":
    prepare(sys.argv[1])
