"""A source of replications: a process with its samples, or the trends of a limit."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from types import MappingProxyType
from typing import Any, TypeAlias

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.experiments.cells import Cell, Streams
from simlib.experiments.declaring import Declared
from simlib.experiments.labels import Label, Labels

# The size of a batch that stays in the cache, and the rule for the batch of some replications.
Batches: TypeAlias = tuple[int, Callable[[range], Any]]

_BATCH_BYTES = 4 << 20


class Source:
    """A subclass writes `why_invalid` and `batches`; the other methods have defaults.

    A source knows nothing of chunks, workers or files. Queries use it too, so it imports the
    kernels inside its methods.
    """

    name = ""  # its value of the label `process`, if it has one
    kind = "sample"  # which statistics can read its batches
    labels: tuple[Label, ...] = ()  # beyond the standard seven
    interchangeable: tuple[str, ...] = ()  # the labels that `canonical` may change
    parameters: tuple[str, ...] = ()  # those of its labels that a key and a result always have
    null: Labels = MappingProxyType({})  # make the null hypothesis true if `null_labels` do not
    function: Declared | None = None  # a user's, if it makes the replications

    def why_invalid(self, cell: Cell) -> str | None:
        """Why the cell cannot exist, and after a colon the cure; None if it can."""
        raise NotImplementedError

    def batches(self, cells: Sequence[Cell], streams: Streams) -> Batches:
        """For cells that share a `simulation`. A replication depends on its number alone."""
        raise NotImplementedError

    def simulation(self, cell: Cell) -> Hashable:
        """Cells with equal keys read the same batches."""
        return tuple(cell.labels.values())

    def block(self, cell: Cell, in_numpy: bool) -> int:
        """The size of batches that must lie at fixed places; 0 if any batch will do.

        NumPy's rounding may depend on the shape of a batch. So fixed places are needed if a
        statistic works `in_numpy` on whole paths, and if the source itself does.
        """
        return 0

    def defaults(self) -> Labels:
        """The labels that it sets itself, such as a process's dimension."""
        return {}

    def implied(self, labels: Labels) -> Labels:
        """The labels that follow from its `parameters`, and take the place of their defaults."""
        return {}

    def canonical(self, cell: Cell) -> Cell:
        """The cell with those labels at their defaults that make no difference to it."""
        return cell

    def null_labels(self, cell: Cell) -> Labels:
        """What takes a cell to the null hypothesis: no local root, and no rank above `r`."""
        local = {name: 0.0 for name in ("c", "c2") if isinstance(cell.labels.get(name), float)}
        return {**local, "s": min(cell["s"], cell["r"])}

    def true_rank(self, cell: Cell) -> float:
        """The null hypothesis holds if this is at most `r`."""
        return int(cell["r"]) if cell.has(self.null_labels(cell)) else math.inf

    def local_limit(self, cell: Cell) -> tuple[str, Labels] | None:
        """The design and the labels of a null cell's local-to-unity limit, if it has one."""
        return None

    def remarks(self, cell: Cell) -> list[str]:
        """What a reader of the cell's figures should know."""
        return []


def batch_size(series: int) -> int:
    """How many replications' moments of so many series stay in the cache."""
    return max(1, _BATCH_BYTES // (64 * (series + 1) ** 2)) * 8


def block_size(numbers: int, budget: int, most: int) -> int:
    """A power of two from 8 to `most`, of replications that hold about `budget` numbers in all."""
    return min(max(1 << (budget // numbers).bit_length() >> 1, 8), most)


def block_generator(key: int, number: int) -> np.random.Generator:
    """The generator that a user's code gets for one block of replications."""
    return np.random.Generator(np.random.Philox(key=key % 2**64 + (number << 64)))


def in_batches(
    replications: range,
    size: int,
    draw: Callable[[range], Iterable[FloatArray]],
    fixed: bool = False,
) -> list[FloatArray]:
    """Join the arrays that `draw` gives for each batch. `fixed` ones lie at multiples of `size`."""
    start, stop = replications.start, replications.stop
    out: list[FloatArray] = []
    for first in range(start - start % size * fixed, stop, size):
        low, high = max(first, start), min(first + size, stop)
        for i, values in enumerate(draw(range(first, first + size if fixed else high))):
            if i == len(out):
                out.append(np.empty((len(replications), *values.shape[1:])))
            out[i][low - start : high - start] = values[low - first : high - first]
    return out
