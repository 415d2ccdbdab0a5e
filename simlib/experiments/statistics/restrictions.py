"""Linear restrictions on beta and alpha: any equations, and the routine ones on some variables."""

from collections.abc import Callable, Iterable
from functools import lru_cache, partial

import numpy as np

from simlib.econometrics import variable_tests
from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES
from simlib.econometrics.causality import causality_statistic, passes_pretest
from simlib.econometrics.estimation import Regression, case_regression
from simlib.econometrics.linear_restrictions import LinearHypothesis
from simlib.econometrics.restrictions import against_rank
from simlib.econometrics.separate_restrictions import Hypothesis, fit
from simlib.errors import SimlibError
from simlib.experiments.cells import Cell, ChiSquared
from simlib.experiments.labels import Label, joined_numbers
from simlib.experiments.processes.process import Batch, Process, why_not_fitted
from simlib.experiments.restrictions import linear_hypothesis, read_restrictions
from simlib.experiments.statistic import Statistic

_STARTS = 4


class _Equations(Label):
    def _expand(self, item: object) -> Iterable[object]:
        """A comma belongs to an index."""
        return [item]


_RESTRICT = _Equations(
    "restrict",
    "text",
    "b[1]=0",
    summary="the linear equations in beta and alpha that are tested",
    details="They are written as for `simlib test --restrict`, with `;` between them, as in "
    '`"b[1,3]=0; a[1,2]=0"`. A restricted constant or trend stays free.',
)
_VARIABLES = Label(
    "variables",
    "text",
    "1",
    summary="the numbers of the variables under test",
    details="Count from 1, and join several in ascending order with `+`, as in `1+3`. For "
    "`granger`, they are the causes.",
)


def _rows(cell: Cell) -> list[int]:
    return joined_numbers(cell["variables"])


def _height(cell: Cell) -> int:
    return int(cell["p"] + CASES[cell["case"]].restricted)


@lru_cache(maxsize=256)
def _linear(text: str, p: int, q: int, rank: int) -> LinearHypothesis:
    """The restricted term stays free, since its scale in a simulation is arbitrary."""
    found = read_restrictions([text], [f"x{i + 1}" for i in range(p)], p)
    return linear_hypothesis(found, p, q, rank)


def _equations(cell: Cell) -> LinearHypothesis:
    return _linear(cell["restrict"], cell["p"], _height(cell), cell["r"])


def _why_no_equations(cell: Cell, process: Process) -> str | None:
    if not cell["r"]:
        return "rank 0 has nothing to restrict: choose r >= 1"
    try:
        idle = "these equations only normalise: add one that binds"
        return why_not_fitted(cell) or (None if _equations(cell).degrees else idle)
    except SimlibError as error:
        cause, _, cure = str(error).rstrip(".").partition(". ")
        return f"{cause}: {cure[:1].lower()}{cure[1:]}"


def _restriction(cell: Cell, model: Regression) -> FloatArray:
    found = _equations(cell).fit(*model.concentrated, _STARTS)
    return against_rank(*model.concentrated, found.a, found.b)


def _hypothesis(cell: Cell) -> Hypothesis:
    p, q, r, rows = cell["p"], _height(cell), cell["r"], _rows(cell)
    if cell.statistic == "exclusion":
        return variable_tests.exclusion(q, r, rows)
    if cell.statistic == "stationarity":
        return variable_tests.stationarity(q, r, rows, q - p)
    return variable_tests.weak_exogeneity(p, q, r, rows)


def _routine(cell: Cell, model: Regression) -> FloatArray:
    rows, r = _rows(cell), cell["r"]
    if cell.statistic == "unit-alpha":
        return variable_tests.unit_alpha_statistic(model, r, rows)
    if cell.statistic == "partial-system":
        given = range(-len(rows), 0)
        return variable_tests.feedback_statistic(
            variable_tests.partial_system(model, rows), r, [*given], [*given]
        )
    return fit(*model.concentrated, _hypothesis(cell)).statistic


def _is_column(cell: Cell) -> bool:
    """Whether the hypothesis is that unit vectors are columns, and not that rows are 0."""
    return cell.statistic in ("stationarity", "unit-alpha")


def _why_no_variables(cell: Cell) -> str | None:
    rows = _rows(cell)
    if not rows or rows != sorted(set(rows)) or rows[-1] >= cell["p"] or len(rows) == cell["p"]:
        return 'these are not some of the variables: list some of 1..p in order, as in "1+3"'
    return why_not_fitted(cell)


def _why_not_routine(cell: Cell, process: Process) -> str | None:
    count, p, r = len(_rows(cell)), cell["p"], cell["r"]
    if not 0 < r < p:
        return f"{cell.statistic} needs a relation and a trend: choose 0 < r < p"
    if count > (r if _is_column(cell) else p - r):
        most = "r" if _is_column(cell) else "p - r"
        return f"the variables are too many for the rank: choose at most {most}"
    return _why_no_variables(cell)


def _routine_holds(cell: Cell, process: Process) -> bool:
    truth = process.truth(cell)
    if truth is None or truth.relations != cell["r"] or cell["c"]:
        return False
    matrix = truth.beta if cell.statistic in ("exclusion", "stationarity") else truth.alpha
    if matrix is None:
        return False
    shares = (np.linalg.qr(matrix).Q[_rows(cell)] ** 2).sum(axis=1)
    return bool(np.allclose(shares, _is_column(cell), rtol=0, atol=1e-13))


def _others(cell: Cell) -> list[int]:
    return [i for i in range(cell["p"]) if i not in _rows(cell)]


def _granger(cell: Cell, paths: FloatArray) -> FloatArray:
    case, tested = CASES[cell["case"]], (_rows(cell), _others(cell))
    model, longer = (case_regression(paths, cell["lags"] + more, case) for more in (0, 1))
    augmented = causality_statistic(longer, *tested, augmented=True)
    if cell["case"] == "trend":
        return augmented
    plain = passes_pretest(model, cell["r"], tested[0], trending=case.drifts)
    return np.where(plain, causality_statistic(model, *tested), augmented)


def _causes_nothing(cell: Cell, process: Process) -> bool:
    law, block = process.law(cell), np.ix_(_others(cell), _rows(cell))
    return bool(law and not any(x[block].any() for x in (law.pi, *law.gammas, *law.ma)))


def _by(ratio: Callable[[Cell, Regression], FloatArray], cell: Cell, batch: Batch) -> FloatArray:
    return batch.of_samples(cell, partial(ratio, cell))


STATISTICS = [
    Statistic(
        "restriction",
        "Tests any linear restrictions on beta and alpha.",
        partial(_by, _restriction),
        why_invalid=_why_no_equations,
        limit=lambda cell, process: ChiSquared(_equations(cell).degrees),
        labels=(_RESTRICT,),
        on_vectors=True,
        null_holds=lambda cell, process: False,
        needs="`0 < r < p`",
    ),
    *(
        Statistic(
            name,
            summary,
            partial(_by, _routine),
            why_invalid=_why_not_routine,
            limit=lambda cell, process: ChiSquared(
                len(_rows(cell)) * (cell["p"] - cell["r"] if _is_column(cell) else cell["r"])
            ),
            labels=(_VARIABLES,),
            on_vectors=True,
            null_holds=_routine_holds,
            needs="`0 < r < p`",
        )
        for name, summary in {
            "exclusion": "Tests that some variables are in no cointegrating relation.",
            "stationarity": "Tests that each of some variables is a relation by itself.",
            "weak-exogeneity": "Tests that some variables adjust to no relation.",
            "unit-alpha": "Tests that the errors of some variables have no lasting effect.",
            "partial-system": "Tests weak exogeneity, with beta from the partial system.",
        }.items()
    ),
    Statistic(
        "granger",
        "Tests that some variables do not Granger-cause the others, with Kurozumi's pre-test.",
        lambda cell, batch: batch.of_paths(cell, partial(_granger, cell)),
        why_invalid=lambda cell, process: _why_no_variables(
            cell.but(lags=cell["lags"] + 1, T=cell["T"] - 1)
        ),
        limit=lambda cell, process: ChiSquared(
            len(_rows(cell)) * len(_others(cell)) * cell["lags"]
        ),
        needs_paths=lambda cell: True,
        labels=(_VARIABLES,),
        on_vectors=True,
        null_holds=_causes_nothing,
        needs="`r < p`, and at least two series",
    ),
]
