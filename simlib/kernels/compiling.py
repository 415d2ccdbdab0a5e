"""Compilation with a disk cache that is keyed on the processor and the source of every kernel."""

import getpass
import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core.registry import cpu_target

Function = TypeVar("Function", bound=Callable[..., Any])
PROCESSOR: tuple[str, str, str] = cpu_target.target_context.codegen().magic_tuple()


def _candidate_folders() -> list[Path]:
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    if chosen:
        return [Path(chosen) / "simlib", platformdirs.user_cache_path("simlib")]
    return [platformdirs.user_cache_path("simlib")]


def _private_temporary_folder() -> Path:
    """The cache holds code, so a folder that another user prepared must not be trusted."""
    folder = Path(tempfile.gettempdir()) / f"simlib-{getpass.getuser()}"
    folder.mkdir(mode=0o700, exist_ok=True)
    if hasattr(os, "getuid") and folder.lstat().st_uid != os.getuid():
        raise PermissionError(folder)
    return folder


@cache
def cache_folder() -> Path | None:
    """A writable folder for this version of the kernels, or None if there is none.

    Numba's own check misses an edit to a callee in another file. It also takes no lock, so two
    kinds of node that compile at once into one home folder could swap their machine code.
    """
    digest = hashlib.sha256(repr(PROCESSOR).encode())
    for source in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
    for parent in [*_candidate_folders(), None]:
        try:
            folder = (parent or _private_temporary_folder()) / "kernels" / digest.hexdigest()[:16]
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except (OSError, KeyError):
            continue
        return folder
    return None


def kernel(function: Function) -> Function:
    """Compile an entry point: cached on disk, and free of the GIL."""
    folder = cache_folder()
    previous = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        compiled = numba.njit(
            nogil=True, cache=folder is not None, error_model="numpy", no_cfunc_wrapper=True
        )(function)
    finally:
        numba.config.CACHE_DIR = previous
    return cast(Function, compiled)


def subroutine(function: Function) -> Function:
    """Compile a function that only kernels call."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    return cast(Function, numba.njit(error_model="numpy", **options)(function))
