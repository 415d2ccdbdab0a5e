"""What the designs have in common that simulate the tables [process.NAME] of a campaign file."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.innovations import Innovations, lognormal_spread
from simlib.econometrics.processes import (
    characteristic_roots,
    integration_order,
    orthogonal_complement,
)
from simlib.errors import unknown
from simlib.experiments.design import Cell, Design, stream_key
from simlib.experiments.labels import Label, Labels, standard_labels
from simlib.experiments.likelihood import sample_objection
from simlib.experiments.process import Process
from simlib.experiments.process_table import MOST_LAGS


def table_vectors(table: Mapping[str, Any], key: str) -> FloatArray:
    """Such as beta; it has no columns if the table lacks it."""
    return np.array(table[key]) if key in table else np.zeros((table["p"], 0))


def table_terms(
    table: Mapping[str, Any], prefix: str, time: FloatArray, degree: int = 2
) -> FloatArray:
    """The first so many of constant + trend t: of the equations, or of the relations."""
    width = table_vectors(table, "beta").shape[1] if prefix else table["p"]
    rows = [table.get(prefix + key, [0.0] * width) for key in ("constant", "trend")]
    return np.vander(time, 2, increasing=True)[:, :degree] @ np.array(rows)[:degree]


def build_process(table: Mapping[str, Any], T: int, c: float = 0.0) -> Process:
    """The process of a table, for T observations numbered from 1."""
    alpha, burn_in = table_vectors(table, "alpha"), table.get("burn_in", 0)
    local = table_vectors(table, "local_alpha") @ table_vectors(table, "local_beta").T
    time = np.arange(1.0 - burn_in, T + 1)
    mean = table_terms(table, "", time) + table_terms(table, "beta_", time) @ alpha.T
    shape = table.get("degrees", 0.0), lognormal_spread(table.get("skewness", 0.0))
    return Process(
        alpha @ table_vectors(table, "beta").T + c / T * local,
        np.linalg.cholesky(table.get("omega", np.eye(table["p"]))),
        tuple(map(np.array, table.get("gamma", ()))),
        mean if mean.any() else None,
        np.array(table["initial"]) if "initial" in table else None,
        burn_in,
        Innovations(*shape, tuple(table.get("garch", (0.0, 0.0)))),
    )


def separating_basis(table: Mapping[str, Any]) -> FloatArray:
    """(beta, beta_perp). In these coordinates no trend hides the digits of a relation."""
    beta, units = table_vectors(table, "beta"), table.get("units", 1)
    first = beta[: len(beta) // units, : beta.shape[1] // units]  # a panel's units stay apart
    return np.hstack([beta, np.kron(np.eye(units), orthogonal_complement(first))])


class ProcessDesign(Design):
    """`p` and `s` are those of the process; `lags` and `case` are those that are fitted."""

    labels: tuple[Label, ...] = (
        *standard_labels(),
        Label("process", "text"),
        Label("lags", "integer", minimum=1, maximum=MOST_LAGS),
        Label("selection_level", "real", 0.05),
    )
    derived = ("p", "s", "lags")

    def __init__(self, definitions: Mapping[str, Any]) -> None:
        self.definitions = self.tables = definitions

    def define(self, definitions: Mapping[str, Any]) -> Design:
        """The design with these processes."""
        return type(self)(dict(definitions))

    def cell(self, statistic: str, given: Labels) -> Cell:
        """Unless `lags` is given, the true number is fitted."""
        table = self.tables.get(str(given.get("process")))
        if table is None:
            return super().cell(statistic, given)
        s, lags = len(table.get("alpha", [[]])[0]), len(table.get("gamma", ())) + 1
        return super().cell(statistic, {"p": table["p"], "s": s, "lags": lags, **given})

    def why_invalid(self, cell: Cell) -> str | None:
        """The labels must fit the process."""
        table = self.tables.get(cell["process"])
        if table is None:
            return f'there is no process "{cell["process"]}": add a table [process.NAME] of it'
        own = self.cell(cell.statistic, {"process": cell["process"]})
        if (cell["p"], cell["s"]) != (own["p"], own["s"]) or cell["rho"]:
            return "the process sets p, s and the roots: leave out p, s and rho"
        if cell["c"] and "local_alpha" not in table:
            return "c scales local_alpha and local_beta: add them to the process, or choose c=0"
        return super().why_invalid(cell) or self.fit_objection(cell)

    def fit_objection(self, cell: Cell) -> str | None:
        """Why the model cannot be fitted to such a sample."""
        return sample_objection(cell, cell["lags"])

    def null_cell(self, cell: Cell) -> Cell:
        """The cell at c = 0; if the null is false there too, of the process that this names."""
        name = cell["process"]
        if self.true_rank(cell.but(c=0.0)) > cell["r"]:
            name = self.tables[name].get("null", name)
            if name not in self.tables:
                raise unknown("null process", name, self.tables)
        return self.changed(cell, {"process": name, "c": 0.0})

    def changed(self, cell: Cell, labels: Labels) -> Cell:
        """Another process brings its own p and s."""
        kept = {name: value for name, value in cell.items if name not in ("p", "s")}
        return self.cell(cell.statistic, {**kept, **labels})

    def true_rank(self, cell: Cell) -> float:
        """The rank of Pi, its local part included."""
        local = table_vectors(self.tables[cell["process"]], "local_alpha").shape[1]
        return int(cell["s"] + (local if cell["c"] else 0))

    def remarks(self, cell: Cell) -> list[str]:
        """The roots of the process at c = 0, and its order of integration."""
        table = self.tables[cell["process"]]
        alpha, beta = table_vectors(table, "alpha"), table_vectors(table, "beta")
        gammas = list(map(np.array, table.get("gamma", [])))
        roots = characteristic_roots(alpha @ beta.T, gammas).round(4) + 0.0
        shown = [f"{z.real:g}{z.imag:+g}i" if z.imag else f"{z.real:g}" for z in roots]
        listed = ", ".join(shown[:12] + ["..."] * (len(shown) > 12))
        order = integration_order(alpha, beta, gammas)
        subject = "At c=0, process" if "local_alpha" in table else "Process"
        return [f"{subject} {cell['process']} has the roots {listed}; {order}."]

    def process(self, cell: Cell) -> Process:
        """What generates the cell's data."""
        return build_process(self.tables[cell["process"]], cell["T"], cell["c"])

    def key(self, cell: Cell, seed: int) -> int:
        """All processes of one dimension and length share their innovations."""
        return stream_key(seed, self.name, p=cell["p"], T=cell["T"])

    def sample(self, cell: Cell, seed: int, replications: range) -> FloatArray:
        """The data, initial values first."""
        return self.process(cell).sample(
            self.key(cell, seed), replications, cell["T"], cell["lags"]
        )
