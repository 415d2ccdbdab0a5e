"""The draws of the design `gonzalo`: from moments where those suffice, and else from paths."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from simlib.econometrics import monte_carlo, single_equation
from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES, Case, polynomial_terms
from simlib.econometrics.confidence_sets import Kind, confidence_set
from simlib.econometrics.estimation import Regression, case_regression, estimate, least_squares
from simlib.econometrics.known_vectors import bartlett_factor
from simlib.experiments.design import Cell, stream_key
from simlib.experiments.gonzalo_process import (
    NULL_SLOPE,
    TESTED_BASIS,
    observed_process,
    true_parameters,
)
from simlib.experiments.likelihood import Layout, likelihood_ratios
from simlib.experiments.rank_tests import in_batches
from simlib.experiments.robust_cutoffs import FIXED, LRC, TYPE2, critical_value, score, type2_score
from simlib.grouping import grouped

RIVALS = ("dols", "fmols", "wright")
SET_STATISTICS = ("coverage", "unbounded", "empty")
MONTE_CARLO = ("mc", "mc-partialled", "mc-maximised")
SAMPLE_LABELS = ("r", "s", "case", "T", "rho", "c", "a1", "b", "burn_in")
MOST_SAMPLES = 999
BLOCK = 256
_SAMPLE_STRIDE = 1024  # inner sample j of replication i has the number 1024 i + j
_LONG_SAMPLE = 500  # beyond it, fewer paths are held at once


def sample_key(cell: Cell, seed: int) -> int:
    """All cells of one sample size share their innovations."""
    return stream_key(seed, "gonzalo", T=cell["T"])


def needs_path(cell: Cell) -> bool:
    """Whether the product moments of a sample are too little."""
    estimated = cell["method"] in (*MONTE_CARLO, "bartlett-estimated")
    return estimated or cell.statistic in (*RIVALS, *SET_STATISTICS)


def _plain(cell: Cell) -> Cell:
    """The likelihood ratio behind a cell, without the labels that do not change it."""
    return Cell.of(cell.statistic, {name: cell[name] for name in SAMPLE_LABELS})


def _trace(cell: Cell) -> Cell:
    return Cell.of("trace", _plain(cell).labels | {"r": 0})


def _ratios(
    first: Cell, cells: Sequence[Cell], seed: int, replications: range
) -> dict[Cell, FloatArray]:
    """The likelihood ratios behind cells of the process of `first`, and the trace at rank 0."""
    terms = CASES[first["case"]].fitted_terms
    wanted, layout = list(dict.fromkeys([*map(_plain, cells), _trace(first)])), Layout(terms, 2)
    process = observed_process(first).in_basis(TESTED_BASIS)
    moments = process.moments(sample_key(first, seed), polynomial_terms(first["T"], terms), 1)

    def known_pi(cell: Cell) -> FloatArray:
        return observed_process(cell.but(b=NULL_SLOPE)).in_basis(TESTED_BASIS).pi

    def draw(batch: range) -> Iterator[tuple[Cell, FloatArray]]:
        return likelihood_ratios(wanted, moments(batch), layout, known_pi)

    return dict(zip(wanted, in_batches(wanted, replications, layout.size, draw), strict=True))


def _from_moments(cell: Cell, ratios: dict[Cell, FloatArray]) -> FloatArray:
    statistic = ratios[_plain(cell)]
    if cell["method"] in TYPE2:
        return type2_score(cell, statistic, ratios[_trace(cell)])
    if cell["method"] == "bartlett":
        return statistic / bartlett_factor(
            *true_parameters(cell), cell["T"], case=CASES[cell["case"]]
        )
    return statistic


@dataclass(frozen=True)
class _Block:
    """Consecutive replications of one process, with the likelihood ratios that its cells need."""

    first: Cell
    seed: int
    replications: range
    observed: FloatArray  # (y, x), from the initial value
    ratios: dict[Cell, FloatArray]

    @property
    def case(self) -> Case:
        return CASES[self.first["case"]]

    @cached_property
    def levels(self) -> FloatArray:
        return self.observed @ TESTED_BASIS

    @cached_property
    def model(self) -> Regression:
        return case_regression(self.levels, 1, self.case)

    def rival(self, cell: Cell) -> FloatArray:
        y, x = np.split(self.observed[:, 1:], 2, axis=-1)
        terms, bandwidth = self.case.fitted_terms, cell["bandwidth"]
        if cell.statistic == "wright":
            null = np.full((1, 1), NULL_SLOPE)
            statistic = single_equation.wright_statistic(y, x, null, terms, bandwidth)
            return score(single_equation.wright_pvalue(statistic, terms))
        if cell.statistic == "fmols":
            return single_equation.fully_modified_ols(y, x, terms, bandwidth).wald(NULL_SLOPE)
        fit = single_equation.dynamic_ols(y, x, terms, cell["leads"], bandwidth, cell["lead_rule"])
        return fit.wald(NULL_SLOPE)

    def indicator(self, cell: Cell) -> FloatArray:
        """Of the set for b. In these coordinates beta is (1, 1 - b)."""
        test, strength = Cell.of(cell["inverts"], cell.labels), self.ratios[_trace(self.first)]
        critical = critical_value(test, strength, score(cell["test_level"]))
        weights, restricted = np.eye(1 + self.case.restricted, 1), test.statistic == LRC
        found = confidence_set(*self.model.concentrated, weights, critical, restricted=restricted)
        if cell.statistic == "coverage":
            return found.contains(NULL_SLOPE - cell["b"]).astype(float)
        kinds = [Kind.EMPTY] if cell.statistic == "empty" else [Kind.TWO_RAYS, Kind.WHOLE_LINE]
        return np.isin(found.kind, kinds).astype(float)

    def corrected(self, cell: Cell) -> FloatArray:
        """An estimate that is not stationary has no factor, and goes uncorrected."""
        fit = estimate(self.model, 1)
        factor = bartlett_factor(fit.alpha, fit.beta, fit.omega, cell["T"], case=self.case)
        return self.ratios[_plain(cell)] / np.nan_to_num(factor, nan=1.0)

    def _partialled_alpha(self) -> FloatArray:
        """Their section 7.2: rho from z on its lag, and the feedback delta from dx on dz."""
        r0, r1 = self.model.concentrated
        dz, dx = np.split(r0, 2, axis=-1)
        speed = least_squares(dz, r1[..., :1])
        feedback = least_squares(dx, dz) * (self.first["a1"] != 0)
        return np.concatenate([speed, feedback * speed], axis=-2)

    def _pvalues(
        self, cells: Sequence[Cell], rows: NDArray[np.intp], null: monte_carlo.NullModel
    ) -> list[FloatArray]:
        from simlib.kernels.nested import nested_moments

        T, samples, layout = cells[0]["T"], cells[0]["samples"], Layout(self.case.fitted_terms, 2)
        moments = nested_moments(
            stream_key(self.seed, "gonzalo-inner", T=T),
            (self.replications.start + rows) * _SAMPLE_STRIDE,
            samples,
            polynomial_terms(T, layout.terms).T,
            *(null.pi, null.mean, null.root, null.initial[:, 0]),
        )
        inner = dict(likelihood_ratios(cells, moments, layout))
        return [
            monte_carlo.rank_pvalue(
                self.ratios[_plain(cell)][rows], inner[cell].reshape(len(rows), -1)[:, :samples]
            )
            for cell in cells
        ]

    def nested(self, cells: Sequence[Cell]) -> list[FloatArray]:
        """Of cells with one Monte Carlo method and number of samples; local ones share those."""
        fit = self.levels, 1, self.case, np.eye(2 + self.case.restricted, 1)

        def maximised(cell: Cell) -> FloatArray:
            def pvalues(rows: NDArray[np.intp], null: monte_carlo.NullModel) -> FloatArray:
                return self._pvalues([cell], rows, null)[0]

            # After an early stop the maximum is unknown, so no level may reject.
            best = monte_carlo.maximise(*fit, cell["test_level"], pvalues)
            return np.where(best > cell["test_level"], 1.0, best)

        if cells[0]["method"] == "mc-maximised":
            return [score(maximised(cell)) for cell in cells]
        alpha = self._partialled_alpha() if cells[0]["method"] == "mc-partialled" else None
        null = monte_carlo.null_model(*fit, alpha)
        return list(map(score, self._pvalues(cells, np.arange(len(self.levels)), null)))

    def draws(self, cells: Sequence[Cell]) -> Iterator[tuple[Cell, FloatArray]]:
        for (method, _), members in grouped(cells, lambda c: (c["method"], c["samples"])).items():
            if method in MONTE_CARLO:
                yield from zip(members, self.nested(members), strict=True)
                continue
            for cell in members:
                if cell.statistic in RIVALS:
                    yield cell, self.rival(cell)
                elif method in (*FIXED, *TYPE2):
                    yield cell, self.indicator(cell)
                else:
                    yield cell, self.corrected(cell)


def simulate_tests(cells: Sequence[Cell], seed: int, replications: range) -> list[FloatArray]:
    """The draws of cells that share their process and case."""
    from simlib.kernels.normals import normals

    first, pathwise = cells[0], [cell for cell in cells if needs_path(cell)]
    # Whole blocks at fixed places: NumPy's rounding may depend on the shape of a batch.
    size = BLOCK if first["T"] <= _LONG_SAMPLE else BLOCK // 16
    span = range(replications.start // size * size, -(-replications.stop // size) * size)
    tested = [cell for cell in cells if cell.statistic not in (*RIVALS, *SET_STATISTICS)]
    ratios = _ratios(first, tested, seed, span)
    found = {cell: _from_moments(cell, ratios) for cell in cells if not needs_path(cell)}
    found |= {cell: np.empty(len(span)) for cell in pathwise}
    process, key = observed_process(first), sample_key(first, seed)
    for start in range(0, len(span) if pathwise else 0, size):
        part = slice(start, start + size)
        observed = process.sample(key, span[part], first["T"], 1, normals)
        own = {cell: values[part] for cell, values in ratios.items()}
        for cell, values in _Block(first, seed, span[part], observed, own).draws(pathwise):
            found[cell][part] = values
    return [found[cell][replications.start - span.start :][: len(replications)] for cell in cells]
