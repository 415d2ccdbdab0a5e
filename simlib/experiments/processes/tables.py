"""The process that a table [process.NAME] of a campaign file describes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.processes import characteristic_roots, integration_order
from simlib.experiments.cells import Cell
from simlib.experiments.labels import Labels
from simlib.experiments.processes.autoregression import Autoregression
from simlib.experiments.processes.process import Process, Truth, why_not_held
from simlib.experiments.processes.table_keys import DISTRIBUTIONS


def _vectors(table: Mapping[str, Any], key: str) -> FloatArray:
    """Such as beta; it has no columns if the table lacks it."""
    return np.array(table[key]) if key in table else np.zeros((table["p"], 0))


def _terms(table: Mapping[str, Any], prefix: str, width: int) -> FloatArray:
    """A row of constants and a row of trends: of the equations, or of the relations."""
    return np.array([table.get(prefix + key, [0.0] * width) for key in ("constant", "trend")])


def build_process(table: Mapping[str, Any], T: int, c: float = 0.0) -> Autoregression:
    """The process of a table, for T observations numbered from 1."""
    alpha, burn_in = _vectors(table, "alpha"), table.get("burn_in", 0)
    local = _vectors(table, "local_alpha") @ _vectors(table, "local_beta").T
    terms = _terms(table, "", table["p"]) + _terms(table, "beta_", alpha.shape[1]) @ alpha.T
    mean = np.vander(np.arange(1.0 - burn_in, T + 1), 2, increasing=True) @ terms
    errors = DISTRIBUTIONS[table.get("innovations", "gaussian")]
    return Autoregression(
        alpha @ _vectors(table, "beta").T + c / T * local,
        np.linalg.cholesky(table.get("omega", np.eye(table["p"]))),
        tuple(map(np.array, table.get("gamma", ()))),
        mean if mean.any() else None,
        np.array(table["initial"]) if "initial" in table else None,
        burn_in,
        errors,
        tuple(table[label.name] for label in errors.parameters),
    )


@dataclass(eq=False)
class TableProcess(Process):
    """`c` adds c local_alpha local_beta' to Pi, divided by T if the departure `shrinks`."""

    name: str
    table: Mapping[str, Any] = field(default_factory=dict)
    summary: str = "a table of a campaign file"
    shrinks: bool = True

    def __post_init__(self) -> None:
        self.null = {"process": self.table["null"]} if "null" in self.table else {}

    def defaults(self) -> Labels:
        """Unless `lags` is given, the true number is fitted."""
        s, lags = len(self.table.get("alpha", [[]])[0]), len(self.table.get("gamma", ())) + 1
        return {"p": self.table["p"], "s": s, "lags": lags}

    def why_invalid(self, cell: Cell) -> str | None:
        """The labels must fit the process."""
        if (cell["p"], cell["s"]) != (self.table["p"], self.defaults()["s"]) or cell["rho"]:
            return "the process sets p, s and the roots: leave out p, s and rho"
        if cell["c"] and "local_alpha" not in self.table:
            return "c scales local_alpha and local_beta: add them to the process, or choose c=0"
        return super().why_invalid(cell) or (
            why_not_held(cell) if self.block(cell, False) else None
        )

    def table_at(self, cell: Cell) -> Mapping[str, Any]:
        """The table for this cell."""
        return self.table

    def law(self, cell: Cell) -> Autoregression:
        """The table's equation."""
        c = cell["c"] * (1 if self.shrinks else cell["T"])
        return build_process(self.table_at(cell), cell["T"], c)

    def truth(self, cell: Cell) -> Truth:
        """At c = 0."""
        alpha, beta = _vectors(self.table, "alpha"), _vectors(self.table, "beta")
        terms = _terms(self.table, "beta_", beta.shape[1])
        return Truth.of(beta, alpha, self.table.get("units", 0), terms=terms)

    def block(self, cell: Cell, in_numpy: bool) -> int:
        """Errors that no kernel has are made in NumPy."""
        compiled = DISTRIBUTIONS[self.table.get("innovations", "gaussian")].compiled
        return super().block(cell, in_numpy or not compiled)

    def null_labels(self, cell: Cell) -> Labels:
        """The table fixes the rank."""
        return {"c": 0.0}

    def true_rank(self, cell: Cell) -> float:
        """The rank of Pi, its local part included."""
        return int(cell["s"] + (_vectors(self.table, "local_alpha").shape[1] if cell["c"] else 0))

    def remarks(self, cell: Cell) -> list[str]:
        """The roots of the process at c = 0, and its order of integration."""
        alpha, beta = _vectors(self.table, "alpha"), _vectors(self.table, "beta")
        gammas = list(map(np.array, self.table.get("gamma", [])))
        roots = characteristic_roots(alpha @ beta.T, gammas).round(4) + 0.0
        shown = [f"{z.real:g}{z.imag:+g}i" if z.imag else f"{z.real:g}" for z in roots]
        listed = ", ".join(shown[:12] + ["..."] * (len(shown) > 12))
        order = integration_order(alpha, beta, gammas)
        subject = "At c=0, process" if "local_alpha" in self.table else "Process"
        return [f"{subject} {self.name} has the roots {listed}; {order}."]
