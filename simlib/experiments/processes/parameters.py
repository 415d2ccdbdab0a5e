"""A table [process.NAME] whose entries are arithmetic in its `parameters` and in T."""

import contextlib
import functools
import hashlib
import json
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from simlib.errors import SimlibError, unknown
from simlib.experiments.cells import Cell
from simlib.experiments.labels import Label, Labels, spell_labels, without
from simlib.experiments.own_labels import parameter_label
from simlib.experiments.processes.table_keys import KEYS, Blame, read_numbers_of
from simlib.experiments.processes.tables import TableProcess, factors
from simlib.text.arithmetic import evaluate, names_in

_NO_ARITHMETIC = ("p", "units", "innovations", "null", "kind", "parameters")
MOST_PARAMETERS = 30
_LONG_SAMPLE = 1_000_000  # stands for T while a table is read, so that "30 / T" is a fraction
_DEEPEST = 5  # a list of tables of lists is as deep as a valid entry gets


def _no_place(key: str) -> contextlib.AbstractContextManager[None]:
    return contextlib.nullcontext()


def _with_texts(value: Any, change: Callable[[str], Any], depth: int = 0) -> Any:
    """As plain data, with this change to each text that stands for a number."""
    is_array = hasattr(value, "__array__") or isinstance(value, range)
    value = np.asarray(value).tolist() if is_array else value
    if isinstance(value, str):
        return change(value)
    if isinstance(value, Mapping) and depth < _DEEPEST:
        return {
            k: _with_texts(v, str if k in _NO_ARITHMETIC else change, depth + 1)
            for k, v in value.items()
        }
    if isinstance(value, list | tuple) and depth < _DEEPEST:
        return [_with_texts(each, change, depth + 1) for each in value]
    return value


def _names_used(table: Mapping[str, Any]) -> set[str]:
    found: set[str] = set()
    _with_texts(table, lambda text: found.update(names_in(text)))
    return found


def _numbers(
    table: Mapping[str, Any], values: Labels, blame: Blame, *, full_rank: bool = False
) -> dict[str, Any]:
    """The table at these values. By default its alpha and beta may lose rank."""
    found: dict[str, Any] = {}
    for key in (key for key in table if full_rank or key not in ("parameters", "null")):
        with blame(key):
            if key not in KEYS:
                raise unknown("key", key, KEYS)
            found |= _with_texts({key: table[key]}, lambda text: evaluate(text, values))
    return read_numbers_of(found, blame, full_rank=full_rank)


def _values(key: str, given: object) -> dict[str, Any]:
    if not isinstance(given, Mapping) or len(given) > MOST_PARAMETERS:
        raise SimlibError(
            f"{key} gives up to {MOST_PARAMETERS} names one number each. "
            f"Write it as {key} = {{ a = 0.5 }}."
        )
    return {name: parameter_label(name, value).default for name, value in given.items()}


def read_process(table: Mapping[str, Any], blame: Blame = _no_place) -> dict[str, Any]:
    """The process as plain data in one spelling, so that equal processes compare equal."""
    if "parameters" not in table and "T" not in _names_used(table):
        return _numbers(table, {}, blame, full_rank=True)
    with blame("parameters"):
        found: dict[str, Any] = {"parameters": _values("parameters", table.get("parameters", {}))}
    _numbers(table, {**found["parameters"], "T": _LONG_SAMPLE}, blame)
    for name in found["parameters"].keys() - _names_used(table) - {"c"}:
        with blame("parameters"):
            raise SimlibError(
                f'the parameter {name} has no effect. Write "{name}" in place of a number.'
            )
    if "null" in table:
        with blame("null"):
            null = table["null"]
            found["null"] = null if isinstance(null, str) else _values("null", null)
            for name in () if isinstance(null, str) else null.keys() - found["parameters"].keys():
                raise unknown("parameter in null", name, found["parameters"])
    return json.loads(json.dumps(_with_texts(table, lambda x: "".join(x.split())) | found))


def table_name(table: Mapping[str, Any]) -> str:
    """A name for a table that is given none. It follows the contents, so that two never clash."""
    text = json.dumps(read_process(table), sort_keys=True)
    return f"table-{hashlib.sha256(text.encode()).hexdigest()[:8]}"


def named_tables(given: Mapping[str, Any]) -> dict[str, Any]:
    """What the label `process` is given in Python: tables by their names, or one bare table."""
    named = all(isinstance(each, Mapping) for each in given.values())
    return dict(given) if named else {table_name(given): given}


def without_defaults(definition: Any) -> Any:
    """What two processes of one name must share. Each stored cell names all its parameters."""
    if not isinstance(definition, Mapping) or "parameters" not in definition:
        return definition
    return {**without(definition, ["null"]), "parameters": set(definition["parameters"])}


class ParametricProcess(TableProcess):
    """Each parameter is a label. The true rank `s` is that of alpha beta' at their values."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._defaults: dict[str, float] = self.table["parameters"]
        self.parameters = tuple(self._defaults)
        self.labels: tuple[Label, ...] = tuple(
            parameter_label(*each) for each in self._defaults.items()
        )
        self._names = (*self.parameters, *{"T"} & _names_used(self.table))
        self._at = functools.lru_cache(maxsize=256)(self._read)

    def _read(self, *values: float) -> Mapping[str, Any] | SimlibError:
        try:
            return _numbers(self.table, dict(zip(self._names, values, strict=True)), _no_place)
        except SimlibError as error:
            return error

    def _found(self, labels: Labels) -> Mapping[str, Any] | SimlibError:
        given = {**self._defaults, **labels}
        if given.get("T") in (None, math.inf):
            given["T"] = _LONG_SAMPLE
        return self._at(*(given[name] for name in self._names))

    def numbers(self, labels: Labels) -> Mapping[str, Any]:
        """At the labels' values, or if those give no process, at the defaults."""
        found = self._found(labels)
        return self.numbers({}) if isinstance(found, SimlibError) else found

    def rank(self, labels: Labels) -> int:
        """That of alpha beta', which may be below the number of their columns."""
        return factors(self.numbers(labels))[0].shape[1]

    def defaults(self) -> Labels:
        """A parameter called rho or c gives that label its default."""
        return {**super().defaults(), **self._defaults}

    def implied(self, labels: Labels) -> Labels:
        """The true rank."""
        return {"s": self.rank(labels)}

    def why_invalid(self, cell: Cell) -> str | None:
        """The numbers must make a process."""
        if isinstance(found := self._found(cell.labels), SimlibError):
            cause, _, cure = str(found).rstrip(".").partition(". ")
            return f"in process {self.name}, {cause}: {cure[:1].lower()}{cure[1:]}"
        return super().why_invalid(cell)

    def remarks(self, cell: Cell) -> list[str]:
        """The roots differ from cell to cell, so only what is unusual is noted."""
        values = spell_labels({name: cell[name] for name in self._names})
        unusual = [x for x in self.findings(cell) if not x.endswith(("holds", "is stationary"))]
        return [f"In process {self.name} at {values}, {each}." for each in unusual]
