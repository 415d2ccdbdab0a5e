"""How often the process that a bootstrap draws from is explosive."""

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.experiments.bootstrap.labels import EXPLOSIVE_FIT
from simlib.experiments.bootstrap.nesting import why_no_null_fit
from simlib.experiments.bootstrap.null_fits import NULL_MODELS, NullFits
from simlib.experiments.cells import Cell
from simlib.experiments.labels import KNOWN_LABELS, Label
from simlib.experiments.processes.process import Batch, Process, path_block
from simlib.experiments.statistic import Statistic
from simlib.experiments.statistics.rank import why_too_many_known

_NULL_MODEL = Label(
    "null_model",
    "text",
    NULL_MODELS[0],
    choices=NULL_MODELS,
    summary="the null hypothesis under which `explosive-fit` estimates the process",
    explained={
        "rank": "The rank is `r`.",
        "some-known": "The rank is `r`, and `known` of the vectors are known, as for `lr`.",
        "beta": "All `r` vectors are known.",
        "pi": "The matrix Pi is known.",
    },
)


def _draw(cell: Cell, batch: Batch) -> FloatArray:
    fits = NullFits(cell, batch, cell["null_model"], batch.wanted)
    found = np.full(len(batch.numbers), np.nan)
    found[fits.rows] = fits.explode()
    return found


def _why_invalid(cell: Cell, process: Process) -> str | None:
    return why_too_many_known(cell) or why_no_null_fit(cell, process, cell["null_model"])


STATISTICS = [
    Statistic(
        EXPLOSIVE_FIT,
        "Gives 1 if the process that is estimated under the null hypothesis is explosive, and else "
        "0.",
        _draw,
        why_invalid=_why_invalid,
        labels=(_NULL_MODEL, KNOWN_LABELS[0]),
        interchangeable=("known",),
        canonical=lambda cell: cell if cell["null_model"] == "some-known" else cell.but(known=0),
        block=path_block,
        quantities=lambda cell: ["mean"],
        details="Every campaign with a bootstrap simulates it too.",
        needs="`r < p`",
    )
]
