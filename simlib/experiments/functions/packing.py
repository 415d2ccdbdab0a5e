"""A user's function, packed with all that it uses, so that it runs where it is not installed."""

import contextlib
import functools
import io
import linecache
import marshal
import pickle
import re
import sys
import threading
import traceback
import types
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import ModuleType
from typing import Any

from simlib.errors import SimlibError
from simlib.experiments.declaring import LIMIT, Declared, declaration_of
from simlib.experiments.functions.fingerprint import Fingerprint, is_own_module

_IMPORTS = threading.RLock()
_ONLY_NAMED = "\nOf your own code, a worker has only what the function names or imports directly."
_CACHED = type(functools.cache(len))


@functools.lru_cache(maxsize=32)
def _unpacked(payload: bytes) -> tuple[Callable[..., Any], dict[str, ModuleType]]:
    return pickle.loads(payload)


@contextlib.contextmanager
def importable(modules: Mapping[str, ModuleType]) -> Iterator[None]:
    """Let imports find the modules that came with a user's code, including those added later."""
    with _IMPORTS:
        before = {name: sys.modules[name] for name in modules if name in sys.modules}
        sys.modules.update(modules)
        try:
            yield
        finally:
            for name in modules:
                sys.modules.pop(name, None)
            sys.modules.update(before)


def explain(error: BaseException, sources: Mapping[str, Sequence[str]]) -> str:
    """An exception, with the last of the user's own lines that led to it."""
    places = [(f.filename, f.lineno or 1) for f in traceback.extract_tb(error.__traceback__)]
    what = str(error) if isinstance(error, SimlibError) else f"{type(error).__name__}: {error}"
    if isinstance(error, SyntaxError) and error.filename:
        places.append((error.filename, error.lineno or 1))
        what = f"{type(error).__name__}: {error.msg}"
    for file, number in (place for place in reversed(places) if place[0] in sources):
        name = "the notebook's cell" if re.search("ipykernel|ipython", file) else Path(file).name
        line = "".join(sources[file][number - 1 : number]).strip()
        return f"{name}, line {number}: {what}" + f"\n    {line}" * bool(line)
    return what


@dataclass(frozen=True)
class PackedFunction:
    """Called like the function. `sources` has the lines of its files, for error messages."""

    name: str
    payload: bytes = field(repr=False)
    sources: Mapping[str, Sequence[str]] = field(repr=False)

    def __call__(self, /, *given: Any, **keywords: Any) -> Any:
        """Any exception becomes one that shows the user's own line."""
        try:
            function, modules = _unpacked(self.payload)
            with importable(modules) if modules else contextlib.nullcontext():
                return function(*given, **keywords)
        except (Exception, SystemExit) as error:
            hint = _ONLY_NAMED * isinstance(error, NameError | ImportError)
            raise SimlibError(f"in {self.name}, {explain(error, self.sources)}{hint}") from error


def _cached(function: Callable[..., Any], options: Mapping[str, Any]) -> Any:
    return functools.lru_cache(**options)(function)


def _pickled(function: Callable[..., Any], found: Fingerprint) -> bytes:
    import cloudpickle

    class Pickler(cloudpickle.Pickler):
        def reducer_override(self, value: Any) -> Any:
            if isinstance(value, types.CodeType):  # cloudpickle would drop the name of its file
                return marshal.loads, (marshal.dumps(value),)
            if is_own_module(value):  # with its state set afterwards, since modules form cycles
                names = [*found.used(value), *({"__path__"} & set(vars(value)))]
                return ModuleType, (value.__name__,), {name: vars(value)[name] for name in names}
            if isinstance(value, _CACHED) and value.__module__ in found.homes & set(own):
                return _cached, (value.__wrapped__, value.cache_parameters())
            return super().reducer_override(value)

    own = [n for n in found.homes if n not in sys.modules or is_own_module(sys.modules[n])]
    added = (set(own) & set(sys.modules)) - cloudpickle.list_registry_pickle_by_value()
    out = io.BytesIO()
    with contextlib.ExitStack() as stack:
        for module in (sys.modules[name] for name in added):
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        Pickler(out).dump((function, found.imported))
    return out.getvalue()


def _packed(declared: Declared) -> Declared:
    assert declared.call
    try:
        found = Fingerprint(declared.call, declared.takes, declared.beta)
        payload = _pickled(declared.call, found)
    except Exception as error:
        raise SimlibError(
            f"{declared.name} cannot be sent to the workers: {error}. Move what cannot be pickled, "
            "such as an open file or a compiled class, into its body or an installed package."
        ) from error
    sources = {file: linecache.getlines(file) for file in found.files}
    return replace(
        declared, revision=found.revision, call=PackedFunction(declared.name, payload, sources)
    )


def pack(function: object, kinds: Collection[str]) -> list[Declared]:
    """A decorated function as it is now, and then its limit if that is a function too."""
    declared = declaration_of(function)
    if declared is None or declared.kind not in kinds:
        decorators = " or ".join(f"@simlib.{kind}" for kind in kinds)
        name = getattr(function, "__name__", type(function).__name__)
        raise SimlibError(f"{name} is no {' or '.join(kinds)}. Write {decorators} above its def.")
    limit = declaration_of(getattr(function, LIMIT, None))
    return [_packed(each) for each in (declared, limit) if each]
