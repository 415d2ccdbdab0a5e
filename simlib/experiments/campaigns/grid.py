"""From lists of label values to the cells that exist."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from simlib.errors import SimlibError
from simlib.experiments.cells import Cell
from simlib.experiments.design import Design
from simlib.experiments.labels import Value, combinations

MOST_COMBINATIONS = 1_000_000  # in a campaign, before the impossible ones are dropped
MOST_CELLS = 100_000


@dataclass(frozen=True)
class Grid:
    """The cells of a product of lists, and a count of the dropped ones by reason."""

    cells: tuple[Cell, ...]
    dropped: Counter[str]


def count_combinations(values: Mapping[str, Sequence[Value]], earlier: int = 0) -> int:
    """The size of the product, plus `earlier`; refused past the limit."""
    count = earlier + math.prod(len(each) for each in values.values())
    if count > MOST_COMBINATIONS:
        raise SimlibError(
            f"the lists have {count:,} combinations, and the limit is {MOST_COMBINATIONS:,}. "
            "Shorten them."
        )
    return count


def expand(design: Design, values: Mapping[str, Sequence[Value]]) -> Grid:
    """The grid of these label values; `statistic` is among them."""
    for name in design.required_labels():
        if name not in values:
            raise SimlibError(f"the design {design.name} has no default for {name}. Give one.")
    cells: list[Cell] = []
    dropped: Counter[str] = Counter()
    example = None
    for labels in combinations(values):
        cell = design.cell(str(labels["statistic"]), labels)
        if reason := design.why_invalid(cell):
            dropped[reason] += 1
            example = example or f"In {design.describe(cell)}, {reason}."
            continue
        cells.append(cell)
        if len(cells) > MOST_CELLS:
            raise too_many_cells()
    if not cells:
        raise SimlibError(f"no combination of these labels can exist. {example}")
    return Grid(tuple(cells), dropped)


def too_many_cells() -> SimlibError:
    """The refusal of a campaign past the limit."""
    return SimlibError(f"the grid has more than {MOST_CELLS:,} cells. Split it into campaigns.")
