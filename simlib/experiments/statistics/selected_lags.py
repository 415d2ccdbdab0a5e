"""The lag length that an information criterion chooses."""

from simlib.experiments.cells import Cell
from simlib.experiments.fitting import LAG_RULE, chosen_lags
from simlib.experiments.processes.process import Process, why_not_fitted
from simlib.experiments.statistic import Statistic


def _why_invalid(cell: Cell, process: Process) -> str | None:
    if cell["lag_rule"] == LAG_RULE.default:
        return "selected-lags needs a criterion: choose lag_rule=bic, hq or aic"
    return why_not_fitted(cell)


STATISTICS = [
    Statistic(
        "selected-lags",
        "Gives the number of lags that the criterion in `lag_rule` chooses.",
        chosen_lags,
        why_invalid=_why_invalid,
        has_lags=False,
        interchangeable=("r",),
        canonical=lambda cell: cell.but(r=0),
        quantities=lambda cell: [f"share-{k}" for k in range(1, cell["lags"] + 1)],
        needs="a `lag_rule` other than `fixed`",
    )
]
