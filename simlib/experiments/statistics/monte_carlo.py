"""Monte Carlo tests of known vectors: a bootstrap inside each replication (Khalaf and Urga)."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES, polynomial_terms
from simlib.econometrics.estimation import case_regression, least_squares
from simlib.econometrics.monte_carlo import NullModel, maximise, null_model, rank_pvalue
from simlib.experiments.bootstrap.resampling import resample
from simlib.experiments.cells import Cell, stream_key
from simlib.experiments.processes.process import Batch
from simlib.experiments.ratios import ON_BETA, Layout, Products, needed_roots
from simlib.experiments.source import batch_size, in_batches

MONTE_CARLO = ("mc", "mc-partialled", "mc-maximised")
MOST_SAMPLES = 999
_SAMPLE_STRIDE = 1024  # inner sample j of replication i has the number 1024 i + j


def _partialled_alpha(cell: Cell, batch: Batch) -> FloatArray:
    """Their section 7.2: rho from z on its lag, and the feedback delta from dx on dz."""
    r0, r1 = case_regression(batch.tested_paths, cell["lags"], CASES[cell["case"]]).concentrated
    dz, dx = np.split(r0, 2, axis=-1)
    speed = least_squares(dz, r1[..., :1])
    return np.concatenate([speed, least_squares(dx, dz) * (cell["a1"] != 0) * speed], axis=-2)


def _pvalues(
    cells: Sequence[Cell], batch: Batch, rows: NDArray[np.intp], null: NullModel
) -> FloatArray:
    """[cell, row]: of these replications, with one set of samples from each of their models."""
    first, streams, samples = cells[0], batch.sampler.streams, cells[0]["samples"]
    case = CASES[first["case"]]
    layout = Layout(case.fitted_terms, first["p"], first["lags"])
    key = stream_key(streams.seed, f"{streams.name}-inner", T=batch.nobs)
    terms, starts = (
        polynomial_terms(batch.nobs, layout.terms),
        (batch.numbers.start + rows) * _SAMPLE_STRIDE,
    )
    observed = [batch.ratio(cell)[rows] for cell in cells]
    roots = max(needed_roots(cell.statistic, cell["r"]) for cell in cells)

    def draw(part: range) -> Iterator[FloatArray]:
        moments = resample(key, starts[part].tolist(), samples, null.of([*part]), terms)
        products = Products(moments, batch.nobs, roots)
        for cell, values in zip(cells, observed, strict=True):
            inner = products.ratio(cell.statistic, cell["r"], layout.roles(case))
            yield rank_pvalue(values[part], inner.reshape(len(part), -1)[:, :samples])

    return np.array(in_batches(range(len(rows)), batch_size(layout.size) // samples + 1, draw))


def monte_carlo_pvalues(cell: Cell, batch: Batch) -> FloatArray:
    """Of `beta` or `beta-unrestricted`. The two share the samples of a local test."""
    case, levels = CASES[cell["case"]], batch.tested_paths
    regular = np.isfinite(batch.ratio(cell, "beta-unrestricted")[: len(levels)]) & batch.wanted
    rows, found = np.flatnonzero(regular), np.full(len(levels), np.nan)
    fit = levels[rows], cell["lags"], case, np.eye(cell["p"] + case.restricted, cell["r"])
    if not len(rows):
        return found
    if cell["method"] == "mc-maximised":
        level = cell["test_level"]
        best = maximise(
            *fit, level, lambda some, null: _pvalues([cell], batch, rows[some], null)[0]
        )
        found[rows] = np.where(best > level, 1.0, best)  # after an early stop, no level may reject
        return found
    twins = batch.alike(cell, ON_BETA)

    def local() -> FloatArray:
        alpha = _partialled_alpha(cell, batch)[rows] if cell["method"] == "mc-partialled" else None
        return _pvalues(twins, batch, rows, null_model(*fit, alpha))

    found[rows] = batch.shared(twins[0], local)[twins.index(cell)]
    return found
