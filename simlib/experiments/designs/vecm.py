"""The statistics in samples of any error-correction process that a campaign file defines."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from simlib.econometrics.arrays import FloatArray, residuals
from simlib.econometrics.cases import CASES, polynomial_terms
from simlib.econometrics.innovations import Innovations, lognormal_spread
from simlib.econometrics.processes import (
    characteristic_roots,
    integration_order,
    orthogonal_complement,
)
from simlib.errors import unknown
from simlib.experiments.design import Cell, Design, stream_key
from simlib.experiments.labels import Label, Labels, standard_labels
from simlib.experiments.likelihood import Layout, likelihood_ratios, sample_objection
from simlib.experiments.process import Process
from simlib.experiments.process_table import MOST_LAGS
from simlib.experiments.rank_tests import RankDesign, in_batches
from simlib.experiments.selection import SELECTED, selected_rank, selection_objection


def _vectors(table: Mapping[str, Any], key: str) -> FloatArray:
    return np.array(table[key]) if key in table else np.zeros((table["p"], 0))


def _terms(table: Mapping[str, Any], prefix: str, time: FloatArray, degree: int = 2) -> FloatArray:
    """The first so many of constant + trend t: of the equations, or of the relations."""
    width = _vectors(table, "beta").shape[1] if prefix else table["p"]
    rows = [table.get(prefix + key, [0.0] * width) for key in ("constant", "trend")]
    return np.vander(time, 2, increasing=True)[:, :degree] @ np.array(rows)[:degree]


def build_process(table: Mapping[str, Any], T: int, c: float = 0.0) -> Process:
    """The process of a table, for T observations numbered from 1."""
    alpha, burn_in = _vectors(table, "alpha"), table.get("burn_in", 0)
    local = _vectors(table, "local_alpha") @ _vectors(table, "local_beta").T
    time = np.arange(1.0 - burn_in, T + 1)
    mean = _terms(table, "", time) + _terms(table, "beta_", time) @ alpha.T
    shape = table.get("degrees", 0.0), lognormal_spread(table.get("skewness", 0.0))
    return Process(
        alpha @ _vectors(table, "beta").T + c / T * local,
        np.linalg.cholesky(table.get("omega", np.eye(table["p"]))),
        tuple(map(np.array, table.get("gamma", ()))),
        mean if mean.any() else None,
        np.array(table["initial"]) if "initial" in table else None,
        burn_in,
        Innovations(*shape, tuple(table.get("garch", (0.0, 0.0)))),
    )


class Vecm(RankDesign):
    """`p` and `s` are those of the process; `lags` and `case` are those that are fitted."""

    name = "vecm"
    revision = "1"
    labels = (
        *standard_labels(),
        Label("process", "text"),
        Label("lags", "integer", minimum=1, maximum=MOST_LAGS),
        Label("selection_level", "real", 0.05),
    )
    statistics = (*RankDesign.statistics, SELECTED)
    derived = ("p", "s", "lags")
    interchangeable = ("r", "selection_level")

    def __init__(self, definitions: Mapping[str, Any]) -> None:
        self.definitions = definitions

    def define(self, definitions: Mapping[str, Any]) -> Design:
        """The design with these processes."""
        return Vecm(dict(definitions))

    def cell(self, statistic: str, given: Labels) -> Cell:
        """Unless `lags` is given, the true number is fitted."""
        table = self.definitions.get(str(given.get("process")))
        if table is None:
            return super().cell(statistic, given)
        s, lags = len(table.get("alpha", [[]])[0]), len(table.get("gamma", ())) + 1
        return super().cell(statistic, {"p": table["p"], "s": s, "lags": lags, **given})

    def objection(self, cell: Cell) -> str | None:
        """The labels must fit the process."""
        table = self.definitions.get(cell["process"])
        if table is None:
            return f'there is no process "{cell["process"]}": add a table [process.NAME] of it'
        own = self.cell(cell.statistic, {"process": cell["process"]})
        if (cell["p"], cell["s"]) != (own["p"], own["s"]) or cell["rho"]:
            return "the process sets p, s and the roots: leave out p, s and rho"
        if cell["c"] and "local_alpha" not in table:
            return "c scales local_alpha and local_beta: add them to the process, or choose c=0"
        selection = selection_objection(cell) if cell.statistic == SELECTED else None
        return super().objection(cell) or sample_objection(cell, cell["lags"]) or selection

    def canonical(self, cell: Cell) -> Cell:
        """The sequential procedure tests every r; only it has a level."""
        return cell.but(r=0) if cell.statistic == SELECTED else cell.but(selection_level=0.05)

    def quantities(self, cell: Cell) -> Sequence[str]:
        """The share of each selected rank."""
        return [f"share-{k}" for k in range(cell["p"] + 1)] if cell.statistic == SELECTED else ()

    def null_cell(self, cell: Cell) -> Cell:
        """The cell at c = 0; if the rank is above r, of the process that this one names."""
        name = cell["process"]
        if cell["s"] > cell["r"]:
            name = self.definitions[name].get("null", name)
            if name not in self.definitions:
                raise unknown("null process", name, self.definitions)
        return self.changed(cell, {"process": name, "c": 0.0})

    def changed(self, cell: Cell, labels: Labels) -> Cell:
        """Another process brings its own p and s."""
        kept = {name: value for name, value in cell.items if name not in ("p", "s")}
        return self.cell(cell.statistic, {**kept, **labels})

    def true_rank(self, cell: Cell) -> int:
        """The rank of Pi, its local part included."""
        local = _vectors(self.definitions[cell["process"]], "local_alpha").shape[1]
        return int(cell["s"] + (local if cell["c"] else 0))

    def remarks(self, cell: Cell) -> list[str]:
        """The roots of the process at c = 0, and its order of integration."""
        table = self.definitions[cell["process"]]
        alpha, beta, gammas = (
            _vectors(table, "alpha"),
            _vectors(table, "beta"),
            table.get("gamma", []),
        )
        gammas = list(map(np.array, gammas))
        roots = characteristic_roots(alpha @ beta.T, gammas).round(4) + 0.0
        shown = [f"{z.real:g}{z.imag:+g}i" if z.imag else f"{z.real:g}" for z in roots]
        listed = ", ".join(shown[:12] + ["..."] * (len(shown) > 12))
        order = integration_order(alpha, beta, gammas)
        return [f"Process {cell['process']} has the roots {listed}; {order}."]

    def simulation(self, cell: Cell) -> Hashable:
        """One sample serves all ranks and statistics."""
        return cell.but(r=0, selection_level=0.05).items

    def sample(self, cell: Cell, seed: int, replications: range) -> FloatArray:
        """The data, initial values first."""
        process = build_process(self.definitions[cell["process"]], cell["T"], cell["c"])
        key = stream_key(seed, self.name, p=cell["p"], T=cell["T"])
        return process.sample(key, replications, cell["T"], cell["lags"])

    def simulate(self, cells: Sequence[Cell], seed: int, replications: range) -> list[FloatArray]:
        """Draws of the statistics, which are the same in the coordinates (beta, beta_perp)' X."""
        first = cells[0]
        table, case = self.definitions[first["process"]], CASES[first["case"]]
        p, s, T, lags = first["p"], first["s"], first["T"], first["lags"]
        beta = _vectors(table, "beta")
        basis = np.hstack([beta, orthogonal_complement(beta)])
        process = build_process(table, T, first["c"]).in_basis(basis)
        terms, layout = polynomial_terms(T, case.fitted_terms), Layout(case.fitted_terms, p, lags)
        offsets = process.offsets(T, lags)
        # The known vectors include their restricted term. What the free terms would only have
        # to cancel is left out, since it costs digits.
        offsets[:, :s] += _terms(table, "beta_", np.arange(1.0, T + 1), case.fitted_terms)
        offsets = residuals(offsets, terms[:, : case.unrestricted])
        moments_of = process.moments(stream_key(seed, self.name, p=p, T=T), terms, lags, offsets)
        loadings = np.pad(basis.T @ _vectors(table, "alpha"), [(0, 0), (0, p - s)])
        tested = [cell for cell in cells if cell.statistic != SELECTED]
        selections = [cell for cell in cells if cell.statistic == SELECTED]
        traces = [Cell.of("trace", first.labels | {"r": r}) for r in range(p if selections else 0)]

        def known_pi(cell: Cell) -> FloatArray:
            return loadings * (np.arange(p) < cell["r"])

        def draw(batch: range) -> Iterator[tuple[Cell, FloatArray]]:
            found = dict(likelihood_ratios([*tested, *traces], moments_of(batch), layout, known_pi))
            yield from ((cell, found[cell]) for cell in tested)
            for cell in selections:
                yield cell, selected_rank(cell, np.array([found[trace] for trace in traces]))

        return in_batches(cells, replications, layout.size, draw)


DESIGN = Vecm({})
