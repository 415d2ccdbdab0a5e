"""Tests and confidence sets for the slope of one cointegrating relation (Khalaf and Urga 2014).

A cell's draws are what its `method` compares with a critical value, and `usual_limit` says where
that value comes from. If the cut-off depends on the data, they are -2 log p.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES
from simlib.econometrics.long_run import BANDWIDTH_RULES
from simlib.econometrics.single_equation import LEAD_RULES
from simlib.experiments.design import Cell, ChiSquared, Design, DesignCell
from simlib.experiments.designs.limit import DESIGN as LIMIT
from simlib.experiments.gonzalo_draws import (
    BLOCK,
    MONTE_CARLO,
    MOST_SAMPLES,
    RIVALS,
    SAMPLE_LABELS,
    SET_STATISTICS,
    needs_path,
    sample_key,
    simulate_tests,
)
from simlib.experiments.gonzalo_process import NULL_SLOPE, observed_process, root_of_z
from simlib.experiments.labels import Label, Labels, standard_labels
from simlib.experiments.rank_tests import too_short
from simlib.experiments.robust_cutoffs import FIXED, LR, LR_STAR, LRC, TYPE2, reference

_BARTLETT = ("bartlett", "bartlett-estimated")
_METHODS = {
    LR: (*FIXED, *TYPE2, *MONTE_CARLO),
    LRC: (*FIXED, *TYPE2, *MONTE_CARLO, *_BARTLETT),
    LR_STAR: FIXED,
    **dict.fromkeys(RIVALS, ("standard",)),
    **dict.fromkeys(SET_STATISTICS, (*FIXED, *TYPE2)),
}
_LONGEST_PATH = 10_000
_LARGEST_COEFFICIENT = 100
_OWN_REVISIONS = 1  # counts the changes to the draws that do not come from `limit`


def _coefficient(name: str, default: float) -> Label:
    return Label(name, "real", default, minimum=-_LARGEST_COEFFICIENT, maximum=_LARGEST_COEFFICIENT)


def _options_in_use(cell: Cell) -> set[str]:
    uses = {
        "rho": cell["s"] > 0,
        "inverts": cell.statistic in SET_STATISTICS,
        "test_level": cell.statistic in SET_STATISTICS or cell["method"] == "mc-maximised",
        "samples": cell["method"] in MONTE_CARLO,
        "bandwidth": cell.statistic in RIVALS,
        "leads": cell.statistic == "dols",
        "lead_rule": cell.statistic == "dols",
    }
    return {name for name, used in uses.items() if used}


def _is_score(cell: Cell) -> bool:
    if cell.statistic in SET_STATISTICS:
        return False
    return cell.statistic == "wright" or cell["method"] in (*TYPE2, *MONTE_CARLO)


def _holds_drift_bound(cell: Cell) -> bool:
    """Whether the draws contain the simulated bound, in a case where it allows for a drift."""
    inverted = cell.statistic in SET_STATISTICS and cell["method"] == "bound"
    return CASES[cell["case"]].trending and (inverted or cell["method"] == "type2")


def _process_objection(cell: Cell) -> str | None:
    if (cell["p"], cell["r"]) != (2, 1) or cell["s"] > 1:
        return "the process has two variables and one relation: choose p=2, r=1 and s <= 1"
    if math.isinf(cell["T"]):
        return "a sample needs a size: choose a finite T, or the design limit"
    if cell["s"] and cell["c"]:
        return "z has the root rho at s=1, and 1 + c/T at s=0: choose c=0 or s=0"
    if not -1 < root_of_z(cell) <= 1:
        return "z must not explode: choose -1 < rho <= 1, or -2 T < c <= 0"
    if abs(1 + cell["a1"] * cell["b"]) < 1e-3:
        return "the two equations do not determine y and x: choose a1 b away from -1"
    return None


def _method_objection(cell: Cell) -> str | None:
    if cell["method"] not in (methods := _METHODS[cell.statistic]):
        return f"{cell.statistic} has no such method: choose from {', '.join(methods)}"
    if cell["method"] == "bartlett" and root_of_z(cell) == 1:
        return "the true Bartlett factor is infinite at a unit root: choose bartlett-estimated"
    if needs_path(cell) and cell["T"] > _LONGEST_PATH:
        return f"T is past the limit for this statistic and method: choose T <= {_LONGEST_PATH}"
    leads = cell["leads"] if cell.statistic == "dols" else 0
    return too_short(cell, 6 + CASES[cell["case"]].fitted_terms + 4 * leads)


class Gonzalo(Design):
    """The hypothesis is b = 1; `a1` = 0 makes x weakly exogenous, and `rho` near 1 hides b."""

    name = "gonzalo"
    revision = str(_OWN_REVISIONS + int(LIMIT.revision))
    labels = (
        *(replace(x, default=1) if x.name == "r" else x for x in standard_labels(p=2)),
        _coefficient("a1", 0.0),
        _coefficient("b", NULL_SLOPE),
        Label("burn_in", "integer", 20, minimum=0, maximum=_LONGEST_PATH),
        Label("method", "text", choices=_METHODS[LRC]),
        Label("inverts", "text", LR, choices=(LR, LRC)),
        Label("test_level", "real", 0.05, minimum=0.001, maximum=0.5),
        Label("samples", "integer", 99, minimum=1, maximum=MOST_SAMPLES),
        Label("bandwidth", "text", "newey-west", choices=BANDWIDTH_RULES),
        Label("leads", "integer", 4, minimum=0, maximum=24),
        Label("lead_rule", "text", "fixed", choices=LEAD_RULES),
    )
    statistics = tuple(_METHODS)
    default_statistics = (LR, LRC)
    derived = ("method",)
    interchangeable = ("rho", "inverts", "test_level", "samples", "bandwidth", "leads", "lead_rule")
    block = BLOCK

    def cell(self, statistic: str, given: Labels) -> Cell:
        """The default method is the simulated bound, where there is one."""
        return super().cell(statistic, {"method": _METHODS[statistic][0], **given})

    def revision_of(self, cell: Cell, revision: str) -> str:
        """In revision 1 the simulated bound does not allow the known combination to drift."""
        return "1" if revision == "2" and not _holds_drift_bound(cell) else revision

    def why_invalid(self, cell: Cell) -> str | None:
        """The process must exist, and the statistic must have the method."""
        return _process_objection(cell) or _method_objection(cell)

    def canonical(self, cell: Cell) -> Cell:
        """An option that the statistic and method do not use is at its default."""
        idle = set(self.interchangeable) - _options_in_use(cell)
        return cell.but(
            **{x.name: x.default for x in self.labels if x.name in idle and x.default is not None}
        )

    def null_cell(self, cell: Cell) -> Cell:
        """The same process with b = 1."""
        return cell.but(b=NULL_SLOPE)

    def usual_limit(self, cell: Cell) -> DesignCell | ChiSquared | None:
        """Where the method takes its critical value."""
        if cell.statistic in SET_STATISTICS:
            return None
        if _is_score(cell):
            return ChiSquared(2)
        if cell.statistic in RIVALS or cell["method"] in _BARTLETT:
            return ChiSquared(1)
        return reference(cell.statistic, cell["case"], cell["method"])

    def quantities(self, cell: Cell) -> Sequence[str]:
        """A property of the sets has its frequency."""
        return ["mean"] if cell.statistic in SET_STATISTICS else ()

    def remarks(self, cell: Cell) -> list[str]:
        """What the draws are, where they are not the statistic."""
        notes = ["For type2, chi2-type2, the mc methods and wright, a draw is -2 log(p-value)."]
        notes *= _is_score(cell)
        if cell["method"] == "mc-maximised":
            notes.append("mc-maximised stops early: a level above test_level rejects no more.")
        return notes

    def sample(self, cell: Cell, seed: int, replications: range) -> FloatArray:
        """(y, x), from the initial value."""
        return observed_process(cell).sample(sample_key(cell, seed), replications, cell["T"], 1)

    def simulation(self, cell: Cell) -> Hashable:
        """One sample serves all statistics and methods."""
        return tuple(cell[name] for name in SAMPLE_LABELS)

    def simulate(self, cells: Sequence[Cell], seed: int, replications: range) -> list[FloatArray]:
        """Draws of the statistics."""
        return simulate_tests(cells, seed, replications)


DESIGN = Gonzalo()
