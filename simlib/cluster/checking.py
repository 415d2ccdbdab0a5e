"""Whether a user's code draws from the generator that it is given, and as it did before."""

import contextlib
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.errors import SimlibError
from simlib.experiments.cells import Cell
from simlib.experiments.design import Design
from simlib.store.summary import FIRST_VALUES

# Another processor or BLAS may round otherwise than the one that began a cell.
_SAME_WORKER, _OTHER_WORKER = 1e-7, 1e-4
_CONFIRMING_BLOCKS = 8  # short blocks of a discrete statistic can agree by chance
_CURE = "Draw from the argument rng alone, and seed nothing."


class UnsoundDesign(SimlibError):
    """The replications of a design would not be an independent sample of one distribution."""


def _agree(first: FloatArray, second: FloatArray, tolerance: float) -> bool:
    first, second = (np.where(np.isfinite(each), each, np.nan) for each in (first, second))
    sizes = abs(first[np.isfinite(first)])
    scale = np.median(sizes) if len(sizes) else 0.0
    return bool(np.allclose(first, second, tolerance, tolerance * scale, equal_nan=True))


def _maker(design: Design, cell: Cell) -> str:
    """The user's code behind a cell."""
    return " or ".join(each.name for each in design.own_functions(cell)) or f"{design.name}.py"


def _repeats(values: FloatArray, block: int) -> bool:
    """Whether there are several blocks, all alike, of values that are not constant."""
    first, *others = values.reshape(-1, block)
    constant = _agree(first, np.full(block, first[0]), 0.0)
    return bool(others) and not constant and all(_agree(first, each, 0.0) for each in others)


def checked_draws(
    design: Design,
    stored: Mapping[Cell, Sequence[float]],
    simulate: Callable[[range], list[FloatArray]],
    stop: int,
    affordable: Callable[[int], bool],
) -> list[FloatArray]:
    """The first blocks of cells that share a simulation, and have these first values `stored`.

    Replications are repeated, or drawn beyond `stop`, only if so many are `affordable`.
    """
    cells, block = list(stored), design.block(list(stored))
    head = range(-(-FIRST_VALUES // block) * block)
    draws = simulate(head)
    changed = {
        cell
        for cell, values in zip(cells, draws, strict=True)
        if not _agree(np.array(stored[cell]), values[: len(stored[cell])], _OTHER_WORKER)
    }
    fully = affordable(len(head))
    again = simulate(head) if fully or changed else draws
    for cell, values, others in zip(cells, draws, again, strict=True):
        if not design.runs_own_code([cell]):
            continue
        if not _agree(values, others, _SAME_WORKER):
            raise UnsoundDesign(
                f"the values of {design.describe(cell)} cannot be reproduced: the same "
                f"replications came out differently twice, as with np.random.normal. {_CURE}"
            )
        if cell in changed:
            raise UnsoundDesign(
                f"the stored values of {design.describe(cell)} cannot be reproduced, so it is not "
                f"extended. A module or file that {_maker(design, cell)} uses has changed. Restore "
                f"that, or edit {_maker(design, cell)} to start a new revision."
            )

    def extend(blocks: int) -> list[FloatArray]:
        # An error there is met, and reported, if the run itself gets so far.
        with contextlib.suppress(Exception):
            more = simulate(range(len(draws[0]), len(draws[0]) + blocks * block))
            return list(np.concatenate([draws, more], axis=1))
        return draws

    if fully or stop > len(head):
        draws = extend(1)
    if any(_repeats(values, block) for values in draws):
        draws = extend(_CONFIRMING_BLOCKS)
    for cell, values in zip(cells, draws, strict=True):
        if _repeats(values, block) and design.runs_own_code([cell]):
            raise UnsoundDesign(
                f"the blocks of {design.describe(cell)} repeat: every call of "
                f"{_maker(design, cell)} returns the same {block:,} values, as with a generator of "
                f"its own. {_CURE}"
            )
    return draws
