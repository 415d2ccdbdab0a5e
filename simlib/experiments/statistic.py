"""What a statistic declares."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from simlib.econometrics.arrays import FloatArray
from simlib.experiments.cells import Cell, ChiSquared, LimitCell
from simlib.experiments.declaring import Declared
from simlib.experiments.labels import Label, Labels
from simlib.experiments.processes.process import why_not_fitted

Limit: TypeAlias = ChiSquared | LimitCell | None


@dataclass(frozen=True, eq=False)
class Statistic:
    """One number for each replication in a batch of one `kind` of source.

    A statistic that has its limit beside it is declared twice under one name: for the kind
    "sample", where `draw` gets a `Batch`, and for "limit", where it gets a `LimitBatch`. The
    functions that take a source get the cell's.
    """

    name: str
    summary: str
    draw: Callable[[Cell, Any], FloatArray]
    kind: str = "sample"
    tail: str = "upper"
    why_invalid: Callable[[Cell, Any], str | None] = lambda cell, source: why_not_fitted(cell)
    limit: Callable[[Cell, Any], Limit] = lambda cell, source: None  # under the null hypothesis
    needs_paths: Callable[[Cell], bool] = lambda cell: False  # or else the moments suffice
    labels: tuple[Label, ...] = ()  # its options; cells of other statistics ignore them
    interchangeable: tuple[str, ...] = ()  # the labels that `canonical` may change
    canonical: Callable[[Cell], Cell] = lambda cell: cell
    on_vectors: bool = False  # whether r is by default the true rank, and at least 1
    null_holds: Callable[[Cell, Any], bool] | None = None  # by default, if the rank is at most r
    null_labels: Callable[[Cell, Any], Labels] | None = None  # by default, those of the source
    has_lags: bool = True  # whether it is computed with the lags that `lag_rule` chooses
    has_rank: bool = True  # whether it is defined at each r, or else at r = 0
    tests: str = ""  # its null hypothesis in a report on data, whose first series is {first}
    error_scale: Callable[[Cell], float] = lambda cell: 1.0  # from a draw to an estimator's units
    t_ratio: str = ""  # the statistic that is this estimator's error over its standard error
    quantities: Callable[[Cell], Sequence[str]] = lambda cell: ()  # in place of quantiles
    remarks: Callable[[Cell, Any], list[str]] = lambda cell, source: []
    block: Callable[[Cell], int] = lambda cell: 0  # its own size of batches at fixed places
    null_model: str = ""  # what its bootstrap estimates, among NULL_MODELS; without it, it has none
    with_bootstrap: "Statistic | None" = None  # what it is then, if not a p-value
    is_bootstrap: bool = False
    highest_level: Callable[[Cell], float] = lambda cell: math.inf  # up to which it is a p-value
    function: Declared | None = None  # a user's, if it makes the draws
    details: str = ""  # for the manual: sentences that follow the summary
    needs: str = ""  # for the manual: what `why_invalid` asks of a cell, in words


def at_defaults(cell: Cell, *labels: Label) -> Cell:
    """The cell with these labels at their defaults."""
    return cell.but(**{x.name: x.default for x in labels if x.default is not None})


def with_relations(cell: Cell, more: int) -> Cell:
    """The cell with more stationary relations, and the same common trends."""
    return cell.but(p=cell["p"] + more, r=cell["r"] + more, s=cell["s"] + more)


def without_relations(cell: Cell) -> Cell:
    """The cell without the stationary relations that it estimates, which a limit does not see."""
    return with_relations(cell, cell.labels.get("known", 0) - cell["s"])
