"""Running a user's Python file, to take functions or a design from it."""

import contextlib
import hashlib
import importlib
import linecache
import os
import re
import sys
import traceback
from collections.abc import Collection, Iterator, Mapping
from functools import cache
from pathlib import Path
from types import ModuleType

from simlib.errors import SimlibError, unknown
from simlib.experiments.declaring import Declared, declaration_of
from simlib.experiments.functions.fingerprint import is_own_module
from simlib.experiments.functions.packing import explain, pack
from simlib.shipped import shipped_folder
from simlib.text.decoding import read_text

REFERENCE = re.compile(r"(.+\.py):(\w+)", re.IGNORECASE)  # such as mine.py:tau


def locate(name: str, folder: Path) -> Path:
    """A file that a campaign in this folder names: its own, or else an example that ships."""
    here, shipped = (
        folder / Path(name).expanduser(),
        shipped_folder("experiments") / Path(name).name,
    )
    return shipped if not here.exists() and shipped.is_file() and name == shipped.name else here


def run_source(source: str, filename: str) -> ModuleType:
    """The module that a text defines. What it prints is a message, and an error shows its line."""
    module = ModuleType(f"simlib_file_{hashlib.sha256(source.encode()).hexdigest()}")
    sys.modules[module.__name__] = module  # dataclasses look for it there
    lines = source.splitlines(keepends=True)
    linecache.cache[filename] = len(source), None, lines, filename
    if os.path.isabs(filename):
        module.__file__ = filename
    try:
        with contextlib.redirect_stdout(sys.stderr):
            exec(compile(source, filename, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        files = [frame.filename for frame in traceback.extract_tb(error.__traceback__)]
        files.append(error.filename or "" if isinstance(error, SyntaxError) else "")
        beside = {
            x: linecache.getlines(x)
            for x in files
            if x and Path(x).parent == Path(filename).parent != Path()
        }
        raise SimlibError(explain(error, {**beside, filename: lines})) from None
    return module


@contextlib.contextmanager
def _neighbours(folder: Path, imported: dict[str, ModuleType]) -> Iterator[None]:
    """Import from a folder into `imported`, and leave this process's own modules as they were."""

    def set_aside() -> dict[str, ModuleType]:
        here = {path.name.removesuffix(".py") for path in folder.iterdir()} - {"__main__"}
        names = [name for name in list(sys.modules) if name.partition(".")[0] in here]
        return {name: sys.modules.pop(name) for name in names if is_own_module(sys.modules[name])}

    before, writes = set_aside(), sys.dont_write_bytecode
    sys.modules.update(imported)
    sys.path.insert(0, str(folder))
    sys.dont_write_bytecode = True  # a cached file can miss an edit within the same second
    importlib.invalidate_caches()
    try:
        yield
    finally:
        sys.path.remove(str(folder))
        sys.dont_write_bytecode = writes
        imported.update(set_aside())
        sys.modules.update(before)


class FunctionLoader:
    """Reads the functions among a campaign's statistics and processes, and keeps them by name."""

    def __init__(self, folder: Path) -> None:
        self.functions: dict[str, Declared] = {}
        self._folder, self._run = folder, cache(lambda path: run_source(read_text(path), str(path)))
        self._imported: dict[Path, dict[str, ModuleType]] = {}  # by folder
        self._packed: dict[object, list[Declared]] = {}

    def _from_file(self, file: str, name: str, kinds: Collection[str]) -> list[Declared]:
        path = locate(file, self._folder).resolve()
        if not path.is_file():
            raise SimlibError(f"there is no file {path}. Give its path from the campaign's folder.")
        imported = self._imported.setdefault(path.parent, {})
        with _neighbours(path.parent, imported), contextlib.redirect_stdout(sys.stderr):
            names = vars(self._run(path))
            if name not in names:
                known = [key for key, value in names.items() if declaration_of(value)]
                raise unknown(f"function in {path.name}", name, known or ["(none is decorated)"])
            return pack(names[name], kinds)

    def _name(self, item: object, kinds: tuple[str, ...]) -> object:
        reference = REFERENCE.fullmatch(item.strip()) if isinstance(item, str) else None
        if not reference and not callable(item):
            return item
        key = reference[0] if reference else id(item), kinds
        if key not in self._packed:
            self._packed[key] = (
                self._from_file(reference[1], reference[2], kinds)
                if reference
                else pack(item, kinds)
            )
        for each in self._packed[key]:
            if self.functions.setdefault(each.name, each) != each:
                raise SimlibError(f"two different functions are called {each.name}. Rename one.")
        return self._packed[key][0].name

    def names(self, given: object, *kinds: str) -> object:
        """The values of a label, with each function or FILE.py:NAME replaced by its name."""
        if isinstance(given, str) and not any(
            map(REFERENCE.fullmatch, map(str.strip, given.split(",")))
        ):
            return given
        if isinstance(given, list | tuple):
            return [name for item in given for name in _listed(self.names(item, *kinds))]
        if isinstance(given, str):
            return [self._name(part, kinds) for part in given.split(",")]
        return self._name(given, kinds)


def function_names(given: object, limits: Collection[str] = ()) -> object:
    """The values of a label in a query, where a function or FILE.py:NAME stands for its name.

    `limits` are the statistics of a design of limits. One that is not there stands for its limit.
    """
    if isinstance(given, list | tuple):
        return [function_names(each, limits) for each in given]
    if isinstance(given, str):
        return re.sub(r"[^,]*\.py:(?=\w)", "", given)
    declared = declaration_of(given)
    if declared and declared.name not in limits and declared.limit in limits:
        return declared.limit
    return declared.name if declared else given


def edited_functions(given: object, stored: Mapping[str, Declared]) -> Iterator[str]:
    """The names of those of the functions given that differ from what a store last ran."""
    for function in given if isinstance(given, list | tuple) else [given]:
        if (declared := declaration_of(function)) and declared.name in stored:
            with contextlib.suppress(SimlibError):  # a run would say so
                if pack(function, [declared.kind])[0].revision != stored[declared.name].revision:
                    yield declared.name


def _listed(given: object) -> list[object]:
    return given if isinstance(given, list) else [given]
