"""The process that a table [process.NAME] of a campaign file describes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from simlib.econometrics.arrays import FloatArray, are_independent
from simlib.econometrics.processes import characteristic_roots, integration_order
from simlib.experiments.cells import Cell
from simlib.experiments.labels import Labels
from simlib.experiments.processes.autoregression import Autoregression
from simlib.experiments.processes.events import deterministic_part, volatility_regimes
from simlib.experiments.processes.process import MOST_LAGS, Process, Truth, why_not_held
from simlib.experiments.processes.table_keys import DISTRIBUTIONS


def _vectors(table: Mapping[str, Any], key: str) -> FloatArray:
    """Such as beta; it has no columns if the table lacks it."""
    return np.array(table[key]) if key in table else np.zeros((table["p"], 0))


def _terms(table: Mapping[str, Any], prefix: str, width: int) -> FloatArray:
    """A row of constants and a row of trends: of the equations, or of the relations."""
    return np.array([table.get(prefix + key, [0.0] * width) for key in ("constant", "trend")])


def _scales(table: Mapping[str, Any]) -> FloatArray:
    """The standard deviations of the errors."""
    return np.sqrt(np.diag(table.get("omega", np.eye(table["p"]))))


def _independent(vectors: FloatArray) -> list[int]:
    """The columns that those before them do not span."""
    kept: list[int] = []
    for j in range(vectors.shape[1]):
        kept += [j] * are_independent(vectors[:, [*kept, j]])
    return kept


def factors(table: Mapping[str, Any], prefix: str = "") -> tuple[FloatArray, ...]:
    """Alpha and beta of full rank with the table's product, and the terms of those relations."""
    alpha, beta = _vectors(table, f"{prefix}alpha"), _vectors(table, f"{prefix}beta")
    terms = np.zeros((2, beta.shape[1])) if prefix else _terms(table, "beta_", beta.shape[1])
    if not alpha.size or (are_independent(alpha) and are_independent(beta)):
        return alpha, beta, terms
    kept = _independent(alpha)
    weights = (np.linalg.pinv(alpha[:, kept]) @ alpha).T
    weights[kept] = np.eye(len(kept))
    rounding = 1e-13 * (abs(beta) @ abs(weights))
    alpha, beta, terms = alpha[:, kept], beta @ weights, terms @ weights
    beta[abs(beta) < rounding] = 0
    kept = _independent(beta)
    return alpha @ (np.linalg.pinv(beta[:, kept]) @ beta).T, beta[:, kept], terms[:, kept]


def build_process(table: Mapping[str, Any], T: int, c: float = 0.0) -> Autoregression:
    """The process of a table, for T observations numbered from 1."""
    alpha, burn_in = _vectors(table, "alpha"), table.get("burn_in", 0)
    local = _vectors(table, "local_alpha") @ _vectors(table, "local_beta").T
    terms = _terms(table, "", table["p"]) + _terms(table, "beta_", alpha.shape[1]) @ alpha.T
    mean = np.vander(np.arange(1.0 - burn_in, T + 1), 2, increasing=True) @ terms
    mean += deterministic_part(table, "innovational", 1 - burn_in, T)
    added = deterministic_part(table, "additive", 1 - MOST_LAGS, T)
    errors = DISTRIBUTIONS[table.get("innovations", "gaussian")]
    root = np.linalg.cholesky(table.get("omega", np.eye(table["p"])))
    return Autoregression(
        alpha @ _vectors(table, "beta").T + c / T * local,
        root,
        tuple(map(np.array, table.get("gamma", ()))),
        mean if mean.any() else None,
        np.array(table["initial"]) if "initial" in table else None,
        burn_in,
        errors,
        tuple(table[label.name] for label in errors.parameters),
        ma=tuple(map(np.array, table.get("ma", ()))),
        later_roots=tuple((t, x[:, None] * root) for t, x in volatility_regimes(table, T)),
        added=added if added.any() else None,
    )


@dataclass(eq=False)
class TableProcess(Process):
    """`c` adds c local_alpha local_beta' to Pi, divided by T if the departure `shrinks`."""

    name: str
    table: Mapping[str, Any] = field(default_factory=dict)
    summary: str = "a table of a campaign file"
    shrinks: bool = True
    details: str = ""

    def __post_init__(self) -> None:
        null = self.table.get("null", {})
        self.null = {"process": null} if isinstance(null, str) else null

    def numbers(self, labels: Labels) -> Mapping[str, Any]:
        """The table of a cell with these labels."""
        return self.table

    def rank(self, labels: Labels) -> int:
        """That of alpha beta'."""
        return len(self.numbers(labels).get("alpha", [[]])[0])

    def defaults(self) -> Labels:
        """Unless `lags` is given, the true number is fitted."""
        table = self.numbers({})
        return {"p": table["p"], "s": self.rank({}), "lags": len(table.get("gamma", ())) + 1}

    def why_invalid(self, cell: Cell) -> str | None:
        """The labels must fit the process."""
        own = self.numbers(cell.labels)["p"], self.rank(cell.labels)
        if (cell["p"], cell["s"]) != own or (cell["rho"] and "rho" not in self.parameters):
            return "the process sets p, s and the roots: leave out p, s and rho"
        if cell["c"] and "local_alpha" not in self.table and "c" not in self.parameters:
            return "c scales local_alpha and local_beta: add them to the process, or choose c=0"
        return super().why_invalid(cell) or (
            why_not_held(cell) if self.block(cell, False) else None
        )

    def table_at(self, cell: Cell) -> Mapping[str, Any]:
        """The table for this cell's equation."""
        return self.numbers(cell.labels)

    def law(self, cell: Cell) -> Autoregression:
        """The table's equation."""
        c = cell["c"] * (1 if self.shrinks else cell["T"])
        return build_process(self.table_at(cell), cell["T"], c)

    def truth(self, cell: Cell) -> Truth:
        """At c = 0. The vectors of the table that are no relations come next under test."""
        table = self.numbers(cell.labels)
        (alpha, beta, terms), written = factors(table), _vectors(table, "beta")
        if beta.shape == written.shape or "units" in table:
            return Truth.of(beta, alpha, table.get("units", 0), _scales(table), terms=terms)
        both = np.hstack([beta, written])
        kept, s = _independent(both), beta.shape[1]
        terms = np.hstack([terms, _terms(table, "beta_", written.shape[1])])[:, kept]
        padded = np.pad(alpha, [(0, 0), (0, len(kept) - s)])
        found = Truth.of(both[:, kept], padded, scales=_scales(table), terms=terms)
        return replace(found, relations=s, alpha=alpha)

    def block(self, cell: Cell, in_numpy: bool) -> int:
        """Errors that no kernel has are made in NumPy."""
        compiled = DISTRIBUTIONS[self.table.get("innovations", "gaussian")].compiled
        return super().block(cell, in_numpy or not compiled)

    def null_labels(self, cell: Cell) -> Labels:
        """The table fixes the rank."""
        return {"c": 0.0} if "local_alpha" in self.table or "c" not in self.parameters else {}

    def true_rank(self, cell: Cell) -> float:
        """The rank of Pi, its local part included."""
        local = factors(self.numbers(cell.labels), "local_")[0].shape[1] if cell["c"] else 0
        return int(cell["s"] + local)

    def findings(self, cell: Cell) -> list[str]:
        """The order of integration at c = 0, and whether the moving average changes it."""
        table = self.numbers(cell.labels)
        (alpha, beta, _), scales = factors(table), _scales(table)[:, None]
        gammas, ma = (  # in these units, rounding is the same for all series
            np.reshape(table.get(key, []), (-1, len(beta), len(beta))) * scales.T / scales
            for key in ("gamma", "ma")
        )
        found = [integration_order(alpha / scales, beta * scales, list(gammas))]
        if np.linalg.svdvals(np.eye(len(beta)) + ma.sum(axis=0))[-1] < 1e-9:
            found.append("the moving average has a unit root, which may cancel a common trend")
        return found

    def remarks(self, cell: Cell) -> list[str]:
        """The roots of the process at c = 0, and its order of integration."""
        alpha, beta = _vectors(self.table, "alpha"), _vectors(self.table, "beta")
        gammas = list(map(np.array, self.table.get("gamma", [])))
        roots = characteristic_roots(alpha @ beta.T, gammas).round(4) + 0.0
        shown = [f"{z.real:g}{z.imag:+g}i" if z.imag else f"{z.real:g}" for z in roots]
        listed = ", ".join(shown[:12] + ["..."] * (len(shown) > 12))
        subject = "At c=0, process" if "local_alpha" in self.table else "Process"
        return [f"{subject} {self.name} has the roots {listed}; {'; '.join(self.findings(cell))}."]
