"""A decorated function as a statistic or a process, like those that ship."""

import math
from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.errors import SimlibError
from simlib.experiments.cells import Cell, LimitCell
from simlib.experiments.declaring import LIMIT, Declared, declaration_of
from simlib.experiments.labels import Labels
from simlib.experiments.limits.trends import LimitBatch
from simlib.experiments.processes.process import Batch, Process, Truth, why_not_held
from simlib.experiments.ratios import null_model_of
from simlib.experiments.source import block_generator, block_size, in_batches
from simlib.experiments.statistic import Statistic, without_relations


def checked_numbers(name: str, result: object, shape: tuple[int, ...], wanted: str) -> FloatArray:
    """What a user's code has returned, as floats of this shape. Axes of length 1 may differ."""
    values = (
        np.asarray(result)
        if isinstance(result, list | tuple) or hasattr(result, "__array__")
        else np.array(result if np.isscalar(result) else None)
    )
    if (
        np.squeeze(values).shape != tuple(n for n in shape if n != 1)
        or values.dtype.kind not in "biuf"
    ):
        found = (
            f"shape {values.shape} and type {values.dtype}"
            if values.ndim
            else f"the type {type(result).__name__}"
        )
        raise SimlibError(f'"{name}" has {found}. Return {wanted}.')
    if np.ma.isMA(result):
        values = np.ma.filled(np.ma.asarray(result, float), np.nan)
    return values.astype(float, copy=False).reshape(shape)


def one_each(name: str, result: object, size: int) -> FloatArray:
    """A statistic's values."""
    return checked_numbers(
        name, result, (size,), f"one real number for each of the {size} replications"
    )


def _of_samples(declared: Declared) -> Statistic:
    def draw(cell: Cell, batch: Batch) -> FloatArray:
        # A copy, so that a function which changes it leaves the other statistics their sample.
        x, found = batch.paths[batch.wanted], np.full(len(batch.numbers), np.nan)
        found[batch.wanted] = one_each(declared.name, declared(cell, x), len(x))
        return found

    return Statistic(
        declared.name,
        declared.summary,
        draw,
        tail=declared.tail,
        why_invalid=lambda cell, source: declared.why_not_called(cell),
        limit=lambda cell, source: LimitCell(declared.limit) if declared.limit else None,
        needs_paths=lambda cell: True,
        labels=declared.labels,
        remarks=lambda cell, source: declared.doubts(cell),
        null_model=null_model_of(declared.limit),  # a borrowed limit has the same hypothesis
        function=declared,
    )


def _of_trends(declared: Declared) -> Statistic:
    """J has p - s coordinates, so the ranks and the case matter only to a function that asks."""
    ranks = () if {"p", "r", "s"} & set(declared.takes) else ("p", "r", "s")
    case = {} if "case" in declared.takes else {"case": "none"}

    def draw(cell: Cell, batch: LimitBatch) -> FloatArray:
        return one_each(declared.name, declared(cell, batch.trends), len(batch.numbers))

    return replace(
        _of_samples(declared),
        draw=draw,
        kind="limit",
        why_invalid=lambda cell, source: (
            source.why_no_functional(cell) or declared.why_not_called(cell)
        ),
        limit=lambda cell, source: LimitCell(declared.name),
        interchangeable=(*ranks, *case),
        canonical=lambda cell: (without_relations(cell) if ranks else cell).but(**case),
    )


def as_statistics(declared: Declared, limit: Declared | None) -> list[Statistic]:
    """A functional; or a statistic, and under the same name its `limit`."""
    if declared.kind == "functional":
        return [_of_trends(declared)]
    theorem = [replace(_of_trends(limit), name=declared.name, tail=declared.tail)] if limit else []
    return [_of_samples(declared), *theorem]


def shipped_function(function: object) -> list[Statistic]:
    """Those of a decorated function that ships.

    Its limit is stored under the statistic's own name, and both have the revision of their design.
    """
    declared, limit = declaration_of(function), declaration_of(getattr(function, LIMIT, None))
    assert declared
    name = declared.name.replace("_", "-")
    declared = replace(declared, name=name, limit=name if limit else declared.limit)
    return as_statistics(declared, limit and replace(limit, name=name))


class FunctionProcess(Process):
    """Each block of replications has a generator of its own, the same for all values of labels."""

    function: Declared
    is_linear = False

    def __init__(self, declared: Declared) -> None:
        self.function, self.name, self.summary = declared, declared.name, declared.summary
        self.labels, self.null = declared.labels, declared.null

    def defaults(self) -> Labels:
        """One lag is fitted, unless `lags` is given."""
        return {"p": self.function.p, "s": self.function.s or 0, "lags": 1}

    def why_invalid(self, cell: Cell) -> str | None:
        """A label that the function does not take stays at its default."""
        if (cell["p"], cell["s"]) != (self.function.p, self.function.s or 0):
            return "the process sets p and s: leave them out"
        for name in (x for x in ("rho", "c") if cell[x] and x not in self.function.takes):
            return f"{self.name} does not use {name}: add that keyword to it, or leave {name} out"
        return super().why_invalid(cell) or why_not_held(cell) or self.function.why_not_called(cell)

    def truth(self, cell: Cell) -> Truth | None:
        """As far as the decorator was told."""
        if self.function.beta is None and self.function.s != 0:
            return None
        return Truth.of(np.array(self.function.beta or np.zeros((cell["p"], 0))))

    def block(self, cell: Cell, in_numpy: bool) -> int:
        """Part of the draws. It is large, since a process is often a Python loop over time."""
        return block_size((cell["T"] + cell["lags"]) * cell["p"], 1 << 22, 1024)

    def paths(self, cell: Cell, key: int, replications: range) -> FloatArray:
        """The function's result for the whole blocks that hold these replications."""
        size, length = self.block(cell, True), cell["T"] + cell["lags"]

        def draw(block: range) -> list[FloatArray]:
            result = self.function(cell, block_generator(key, block.start // size), size, length)
            shape = size, length, cell["p"]
            return [
                checked_numbers(
                    self.name, result, shape, f"an array [size, length, p], here {shape}"
                )
            ]

        return in_batches(replications, size, draw, fixed=True)[0]

    def simulation(self, cell: Cell) -> Hashable:
        """The function may take any label."""
        return super().simulation(cell), *self.function.arguments(cell).values()

    def null_labels(self, cell: Cell) -> Labels:
        """The decorator fixes the rank."""
        return {"c": 0.0}

    def true_rank(self, cell: Cell) -> float:
        """The declared one; but at the declared `null`, the null hypothesis holds."""
        if self.null and cell.has(self.null):
            return 0
        return math.inf if self.function.s is None or cell["c"] else self.function.s
