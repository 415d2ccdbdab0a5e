"""The revision of a user's function: a hash of its code, and of all of the user's that it uses."""

import contextlib
import dis
import functools
import hashlib
import importlib.util
import inspect
import sys
import sysconfig
import types
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from simlib.experiments.declaring import DECLARATION, LIMIT
from simlib.experiments.functions.code_text import code_text, nested_code

_PLAIN = (type(None), bool, int, float, complex, str, bytes)
# Where Numba, functools and the descriptors of a class keep the function that they wrap.
_WRAPPED = ("py_func", "__wrapped__", "fget")


@cache
def _holds_libraries(folder: Path) -> bool:
    installed = folder.name in ("site-packages", "dist-packages") or any(folder.glob("*.dist-info"))
    return installed or folder.is_relative_to(sysconfig.get_path("stdlib"))


def is_own(name: str, file: str | None) -> bool:
    """Whether a module is the user's, and so is not installed where the workers are."""
    if name == "__main__" or not file:
        return name.partition(".")[0] not in {*sys.stdlib_module_names, *_namespaces(name)} - {
            "__main__"
        }
    path = Path(file).absolute()
    depth = min(name.count(".") + (path.stem == "__init__"), len(path.parents) - 1)
    python = path.suffix.lower() == ".py" and name.partition(".")[0] != "simlib"
    return python and not _holds_libraries(path.parents[depth])


def _namespaces(name: str) -> list[str]:
    """The top-level package of a module without a file, if that is a library."""
    top = name.partition(".")[0]
    package = sys.modules.get(top)
    folders = [Path(folder).parent for folder in getattr(package, "__path__", ())]
    return [top] if any(map(_holds_libraries, folders)) else []


def is_own_module(module: object) -> bool:
    """As `is_own`; False for anything that is no module."""
    return isinstance(module, ModuleType) and is_own(module.__name__, vars(module).get("__file__"))


class Fingerprint:
    """Walks from a function to the helpers, classes, modules and values that it uses.

    A library counts by its name alone. Of the user's own modules, only the attributes count that
    some of the code names. The defaults of the keywords that are `passed` do not count.
    """

    def __init__(
        self, function: Callable[..., Any], passed: Collection[str], facts: object
    ) -> None:
        self.files: set[str] = set()
        self.homes: set[str] = set()  # the modules that define the functions and classes
        self.imported: dict[str, ModuleType] = {}  # inside a function
        self._modules: dict[int, ModuleType] = {}
        self._names: set[str] = set()
        self._seen: dict[int, tuple[int, object]] = {}
        self._passed = {id(inspect.unwrap(function)): passed}
        found, done = [facts, self._of(function)], set[tuple[str, str, int]]()
        while more := sorted(
            {(m.__name__, name, key) for key, m in self._modules.items() for name in self.used(m)}
            - done
        ):
            done.update(more)
            found += [(name, self._of(vars(self._modules[key])[name])) for _, name, key in more]
        self.revision = hashlib.sha256(repr(found).encode()).hexdigest()[:12]

    def used(self, module: ModuleType) -> list[str]:
        """The attributes of an own module that the code may reach."""
        names = (name for name in vars(module) if not name.startswith("__"))
        return [name for name in names if self._names & {name, "getattr"}]

    def _import(self, code: CodeType, scope: dict[str, Any]) -> None:
        """Do the code's imports of own modules, which a worker could not."""
        steps = [each for each in dis.get_instructions(code) if each.opname != "EXTENDED_ARG"]
        for level, names, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname != "IMPORT_NAME":
                continue
            top = (scope.get("__package__") or "" if level.argval else step.argval).partition(".")[
                0
            ]
            with contextlib.suppress(ImportError, ValueError):  # the call will say so
                spec = importlib.util.find_spec(top)
                if spec and is_own(top, spec.origin):
                    __import__(step.argval, scope, None, names.argval or (), level.argval)
                    family = {k: v for k, v in sys.modules.items() if k.partition(".")[0] == top}
                    self.imported |= family
                    self._modules |= {id(module): module for module in family.values()}

    def _function(self, function: FunctionType) -> object:
        scope, read = function.__globals__, set()
        cells = [c for c in function.__closure__ or () if c != types.CellType()]
        closure = [cell.cell_contents for cell in cells]
        if not is_own(scope.get("__name__", "__main__"), scope.get("__file__")):
            wrapped = [x for x in closure if isinstance(x, FunctionType)]
            return scope.get("__name__"), function.__code__.co_name, self._of(wrapped)
        self.homes.add(function.__module__)
        self.files.add(function.__code__.co_filename)
        for code in nested_code(function.__code__):
            self._names.update(code.co_names)
            steps = dis.get_instructions(code)
            read |= {x.argval for x in steps if x.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
            self._import(code, scope)
        skipped = self._passed.get(id(function), ())
        arguments = [
            (x.name, x.kind.name, None if x.name in skipped else x.default)
            for x in inspect.signature(function, follow_wrapped=False).parameters.values()
        ]
        values = {
            name: scope[name] for name in sorted(read) if name in scope and name != "__file__"
        }
        attributes = {k: v for k, v in vars(function).items() if k not in (DECLARATION, LIMIT)}
        return code_text(function.__code__), self._of([arguments, values, closure, attributes])

    def _class(self, kind: type) -> object:
        home = sys.modules.get(kind.__module__)
        if home is not None and not is_own_module(home):
            return kind.__module__, kind.__qualname__
        self.homes.add(kind.__module__)
        members = {k: v for k, v in vars(kind).items() if k[:2] != "__" or inspect.isfunction(v)}
        return self._of([kind.__bases__, members])

    def _instance(self, value: Any) -> object:
        if isinstance(value, np.random.Generator | np.random.RandomState):
            return "generator"  # SciPy's distributions hold one, whose state is never the same
        if isinstance(value, functools.cached_property):
            return self._of(value.func)
        home = sys.modules.get(type(value).__module__)
        has_state = isinstance(value, functools.partial) or home is None or is_own_module(home)
        for name in (name for name in _WRAPPED if hasattr(value, name) and not has_state):
            self.homes.add(getattr(value, "__module__", ""))
            options = getattr(value, "targetoptions", None)  # Numba's, such as fastmath
            return type(value).__name__, self._of([getattr(value, name), options])
        try:
            parts = value.__reduce_ex__(4)
        except TypeError:  # cloudpickle sends views and code all the same, and refuses the rest
            if isinstance(value, Collection):
                items = value.items() if isinstance(value, Mapping) else value
                return type(value).__name__, self._of(list(items))
            return code_text(value) if isinstance(value, CodeType) else type(value).__name__
        if isinstance(parts, str):
            return parts
        return self._of([list(part) if isinstance(part, Iterator) else part for part in parts])

    def _of(self, value: object) -> object:
        """Nested lists and text that describe a value alike in every process."""
        if type(value) in _PLAIN:
            return value
        if (
            isinstance(value, np.ndarray | np.generic)
            and not value.dtype.hasobject
            and not np.ma.isMA(value)
        ):
            return value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).hexdigest()
        if isinstance(value, ModuleType):
            if is_own_module(value):
                self._modules[id(value)] = value
            return value.__name__
        if isinstance(value, set | frozenset):
            return sorted(repr(self._of(item)) for item in sorted(value, key=repr))
        if type(value) is tuple:
            return tuple(map(self._of, value))
        if id(value) in self._seen:
            return "again", self._seen[id(value)][0]
        self._seen[id(value)] = len(self._seen), value
        if type(value) is list:
            return list(map(self._of, value))
        if type(value) is dict:
            return "dict", self._of(tuple(value.items()))
        if isinstance(value, FunctionType):
            return self._function(value)
        return self._class(value) if isinstance(value, type) else self._instance(value)
