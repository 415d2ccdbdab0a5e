"""The modules beside a design file, which travel to the workers as text."""

import ast
import contextlib
import importlib.abc
import importlib.util
import sys
from collections.abc import Iterator, Mapping
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from simlib.experiments.functions.packing import importable
from simlib.text.decoding import read_text


class Neighbour(NamedTuple):
    """A module's name, the file where it was read, and its text."""

    name: str
    file: str
    text: str


def _imported_names(text: str, package: str) -> Iterator[str]:
    """What may be a module among all that a text imports, with the packages above it."""
    with contextlib.suppress(SyntaxError, ValueError, ImportError):  # running it will say so
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = []
                if isinstance(node, ast.ImportFrom):
                    source = "." * node.level + (node.module or "")
                    prefix = importlib.util.resolve_name(source, package).split(".")
                for parts in (prefix + alias.name.split(".") for alias in node.names):
                    yield from (".".join(parts[: i + 1]) for i in range(len(parts)))


def find_neighbours(text: str, folder: Path) -> tuple[Neighbour, ...]:
    """The modules in a folder that a text imports, and those that they import in turn."""
    found: dict[str, Neighbour] = {}
    names = list(_imported_names(text, ""))
    for name in (name for name in names if name not in found):  # the list grows
        path = folder.joinpath(*name.split("."))
        first, plain = path / "__init__.py", path.with_suffix(".py")
        file = plain if plain.is_file() and not first.is_file() else first
        if file.is_file() or path.is_dir():
            own = file.is_file() and file.stat().st_size
            found[name] = Neighbour(name, str(file), read_text(file) if own else "")
            package = name if file is first else name.rpartition(".")[0]
            names += _imported_names(found[name].text, package)
    return tuple(found.values())


class Importer(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """Imports neighbours from their texts, once each. A module that is installed wins."""

    def __init__(self, neighbours: tuple[Neighbour, ...]) -> None:
        self._neighbours = {each.name: each for each in neighbours}
        self._modules: dict[str, ModuleType] = {}

    @property
    def sources(self) -> Mapping[str, list[str]]:
        """The lines of each file."""
        return {each.file: each.text.split("\n") for each in self._neighbours.values()}

    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        """A package has no path, so its modules come from here too."""
        if not (found := self._neighbours.get(name)):
            return None
        is_package = Path(found.file).stem == "__init__"
        spec = ModuleSpec(name, self, origin=found.file, is_package=is_package)
        spec.has_location = True
        return spec

    def exec_module(self, module: ModuleType) -> None:
        """Run the text."""
        found = self._neighbours[module.__name__]
        exec(compile(found.text, found.file, "exec", dont_inherit=True), vars(module))
        self._modules[found.name] = module

    @contextlib.contextmanager
    def active(self) -> Iterator[None]:
        """Outside of this, the process's own imports are as they were."""
        if not self._neighbours:
            yield
            return
        with importable(self._modules):
            sys.meta_path.append(self)
            try:
                yield
            finally:
                sys.meta_path.remove(self)
