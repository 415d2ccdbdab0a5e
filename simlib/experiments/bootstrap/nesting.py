"""The label `bootstrap`: in each replication, a test gets its p-value from samples of its own."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simlib.caching import cached_property
from simlib.econometrics.arrays import FloatArray
from simlib.experiments.bootstrap.labels import BOOTSTRAP, OPTIONS, SAMPLES, TEST_LEVEL
from simlib.experiments.bootstrap.null_fits import NullFits
from simlib.experiments.bootstrap.pvalues import (
    MOST_DRAWN,
    SLACK,
    UNIT,
    Numbers,
    sequential_pvalues,
)
from simlib.experiments.bootstrap.resampling import resample
from simlib.experiments.cells import Cell, stream_key
from simlib.experiments.processes.process import (
    Batch,
    Process,
    path_block,
    why_no_truth,
    why_not_fitted,
    why_not_held,
    why_not_linear,
)
from simlib.experiments.ratios import ON_BETA, RANK_STATISTICS, Layout, Products, needed_roots
from simlib.experiments.source import Source, batch_size, block_size, in_batches
from simlib.experiments.statistic import Statistic


class _Resamples(Batch):
    """Bootstrap samples, which a statistic reads like those of a process."""

    def __init__(
        self, whole: Batch, layout: Layout, count: int, draw: Callable[..., FloatArray], roots: int
    ) -> None:
        super().__init__(whole.sampler, range(count))
        self.layout, self._draw, self._roots = layout, draw, roots

    @cached_property
    def paths(self) -> FloatArray:
        return self._draw(paths=True)

    @cached_property
    def products(self) -> Products:
        return Products(self._draw(paths=False), self.nobs, self._roots)


def bootstrap_pvalues(
    statistic: Statistic,
    cells: Sequence[Cell],
    batch: Batch,
    level: float,
    wanted: NDArray[np.bool_],
) -> FloatArray:
    """[cell, replication], for cells that differ in the name of a likelihood ratio alone.

    The replications that are not `wanted` are NaN.
    """
    first, streams = cells[0], batch.sampler.streams
    found = np.full((len(cells), len(batch.numbers)), np.nan)
    observed = np.array([statistic.draw(cell, batch)[: found.shape[1]] for cell in cells])
    fits = NullFits(first, batch, statistic.null_model, wanted)
    key = stream_key(streams.seed, f"{streams.name}-bootstrap", p=first["p"], T=batch.nobs)
    null, errors = fits.processes()
    model = UNIT, null, fits.terms, first["bootstrap"], errors
    roots = max(needed_roots(cell.statistic, cell["r"]) for cell in cells)
    size = batch_size(fits.layout.size)
    if statistic.needs_paths(first):
        size = path_block(first, size)

    def samples(sets: Numbers, firsts: Numbers, paths: bool) -> FloatArray:
        # Each replication has its own stretch of the stream.
        starts = (batch.numbers.start + fits.rows[sets]) * MOST_DRAWN + firsts
        drawn = resample(key, starts, *model, models=sets, paths=paths)
        return batch.untested(drawn + fits.origin[sets].repeat(UNIT, axis=0)) if paths else drawn

    def draw(sets: Numbers, firsts: Numbers) -> FloatArray:
        def some(part: range) -> Iterator[FloatArray]:
            rule = partial(samples, sets[part.start : part.stop], firsts[part.start : part.stop])
            inner = _Resamples(batch, fits.layout, UNIT * len(part), rule, roots)
            return (statistic.draw(cell, inner).reshape(-1, UNIT) for cell in cells)

        return np.array(in_batches(range(len(sets)), size // UNIT, some))

    found[:, fits.rows] = sequential_pvalues(
        observed[:, fits.rows], draw, first["samples"], level, statistic.tail
    )
    return found


def _draw(statistic: Statistic, cell: Cell, batch: Batch) -> FloatArray:
    """The two tests of the rank share their samples, and so do the two of beta."""
    family = next((x for x in (RANK_STATISTICS, ON_BETA) if cell.statistic in x), ())
    cells = batch.alike(cell, family) or [cell]
    compute = partial(bootstrap_pvalues, statistic, cells, batch, cell["test_level"], batch.wanted)
    found: FloatArray = batch.shared((BOOTSTRAP.name, cells[0]), compute)[cells.index(cell)]
    return found


def why_no_null_fit(cell: Cell, process: Process, model: str) -> str | None:
    """The model of the null hypothesis must be one that can be estimated."""
    known = cell["r"] and (model in ("beta", "pi") or (model == "some-known" and cell["known"]))
    why_unknown = why_not_linear if model == "pi" else why_no_truth
    return (
        why_not_fitted(cell) or why_not_held(cell) or (known and why_unknown(cell, process)) or None
    )


def _remarks(cell: Cell) -> list[str]:
    early = (
        "The bootstrap stops once a p-value is certain to exceed test_level, and stores it as 1. "
        "So share-1 is the share that does not reject at test_level."
    )
    usual = "With a bootstrap, a draw is the p-value, which rejects at or below the level."
    return [usual, *[early] * (cell["test_level"] < 1)]


def _as_pvalue(statistic: Statistic) -> Statistic:
    return replace(
        statistic,
        draw=partial(_draw, statistic),
        tail="pvalue",
        limit=lambda cell, process: None,
        labels=(*statistic.labels, replace(TEST_LEVEL, default=1.0)),
        highest_level=lambda cell: cell["test_level"],
        quantities=lambda cell: ["share-1"] * (cell["test_level"] < 1),
        remarks=lambda cell, process: statistic.remarks(cell, process) + _remarks(cell),
    )


def bootstrapped(statistic: Statistic, source: Source, samples: int) -> Statistic:
    """The statistic of the cells that name a bootstrap, by default with so many `samples`."""
    functions = (part.function for part in (statistic, source) if part.function)
    taken = {*source.parameters, *(x for each in functions for x in each.takes)} & {*OPTIONS}
    found = statistic.with_bootstrap or _as_pvalue(statistic)

    def why_invalid(cell: Cell, process: Any) -> str | None:
        if not isinstance(process, Process):
            return "a limit has no sample to resample: choose a finite T, or bootstrap=none"
        if not statistic.null_model:
            return f"{cell.statistic} has no bootstrap: choose bootstrap=none"
        if taken:
            return f"a bootstrap needs the label {min(taken)}: rename that keyword or parameter"
        if found.highest_level(cell) + SLACK < 1 / (cell["samples"] + 1):
            return "no p-value is as low as test_level: choose samples >= 1 / test_level - 1"
        return found.why_invalid(cell, process) or why_no_null_fit(cell, process, found.null_model)

    def block(cell: Cell) -> int:
        """Some 100,000 samples, or fewer in NumPy. An early stop takes a share under the null."""
        level = cell["test_level"] if found.tail == "pvalue" else 1
        work = cell["samples"] * level * (1 - math.log(level))
        work *= 8 if statistic.needs_paths(cell) else 1
        return block_size(math.ceil(work), 1 << 17, path_block(cell, 1024))

    return replace(
        found,
        why_invalid=why_invalid,
        labels=(*found.labels, BOOTSTRAP, replace(SAMPLES, default=samples)),
        interchangeable=tuple(x for x in found.interchangeable if x not in OPTIONS),
        canonical=lambda cell: found.canonical(cell).but(**{x: cell[x] for x in OPTIONS}),
        block=block,
        is_bootstrap=True,
    )
