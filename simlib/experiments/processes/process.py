"""A process, what is true of it, and the batches of its samples that statistics read."""

import math
from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from simlib.caching import cached_property
from simlib.econometrics.arrays import FloatArray, residuals
from simlib.econometrics.cases import CASES, Case
from simlib.econometrics.estimation import Estimates, Regression, estimate
from simlib.econometrics.processes import orthogonal_complement
from simlib.experiments.cells import Cell, Streams
from simlib.experiments.labels import Label
from simlib.experiments.processes.autoregression import Autoregression
from simlib.experiments.processes.moment_samples import MomentSamples, moment_samples
from simlib.experiments.ratios import RANK_TOO_HIGH, Layout, Products, needed_roots, too_short
from simlib.experiments.source import Batches, Source, batch_size, block_size

MOST_LAGS = 24
MOST_SERIES = 600
MOST_NUMBERS = 4_000_000  # in a path that is held in memory

LAGS = Label(
    "lags",
    "integer",
    1,
    minimum=1,
    maximum=MOST_LAGS,
    summary="the number of lags in levels that are fitted",
    details="That is one more than the number of lagged differences. With a `lag_rule`, it is the "
    "most lags that are tried.",
)


@dataclass(frozen=True, eq=False)
class Truth:
    """The parameters that tests and estimates are about.

    `vectors` is a basis whose first `relations` columns are the true beta. A test of known vectors
    takes them from the first columns of `tested`, and their restricted constant and trend from the
    rows of `terms`. In the coordinates tested' X, the known Pi is the first r columns of `pi`.
    """

    vectors: FloatArray
    relations: int
    tested: FloatArray
    alpha: FloatArray | None = None
    pi: FloatArray | None = None
    terms: FloatArray | None = None
    units: int = 0  # of a panel

    @classmethod
    def of(
        cls,
        beta: FloatArray,
        alpha: FloatArray | None = None,
        units: int = 0,
        scales: FloatArray | None = None,
        **more: Any,
    ) -> "Truth":
        """The true vectors are tested. In (beta, beta_perp), no trend hides a relation's digits.

        If the series' `scales` differ widely, the largest would make all of beta_perp collinear.
        Each column then loses what those before it span, which changes no test.
        """
        (p, s), parts = beta.shape, units or 1  # a panel's units stay apart
        relations = beta[: p // parts, : s // parts]
        trends = orthogonal_complement(relations)
        if scales is not None and scales.max() > 100 * scales.min():
            weights = scales[: p // parts, None]
            q, r = np.linalg.qr(weights * np.hstack([relations, trends]))
            trends = (np.where(np.diag(r) < 0, -q, q) / weights)[:, s // parts :]
        trends = np.kron(np.eye(parts), trends)
        basis = np.hstack([beta, trends])
        pi = None if alpha is None else np.pad(basis.T @ alpha, [(0, 0), (0, p - s)])
        return cls(basis, s, basis, alpha, pi, units=units, **more)

    @property
    def beta(self) -> FloatArray:
        """The true relations."""
        return self.vectors[:, : self.relations]

    def fitted_terms(self, time: FloatArray, case: Case) -> FloatArray:
        """[time, p]: what the terms that a case fits add to each tested combination."""
        terms = np.zeros((2, 0)) if self.terms is None else self.terms
        added = np.vander(time, case.fitted_terms, increasing=True) @ terms[: case.fitted_terms]
        return np.pad(added, [(0, 0), (0, len(self.tested) - added.shape[1])])


class Process(Source):
    """A subclass writes `truth`, and `law` if it is linear or else `paths`."""

    summary = ""  # a phrase, for listings
    details = ""  # further sentences, for the manual
    is_linear = True  # with a `law`, and a `truth` that has alpha and Pi

    def truth(self, cell: Cell) -> Truth | None:
        """None if the relations are not known."""
        raise NotImplementedError

    def law(self, cell: Cell) -> Autoregression | None:
        """The linear process that makes the cell's samples, if one does."""
        return None

    def paths(self, cell: Cell, key: int, replications: range) -> FloatArray:
        """The samples, [replication, time, series], initial values first."""
        law = self.law(cell)
        assert law
        return law.paths(key, replications, cell["T"], cell["lags"])

    def key(self, cell: Cell, streams: Streams) -> int:
        """All processes of one dimension and length share their innovations."""
        return streams.key(p=cell["p"], T=cell["T"])

    def moments(
        self, cell: Cell, key: int, layout: Layout, adjusted: bool
    ) -> Callable[[range], FloatArray] | None:
        """The rule for the moments of tested' X with no path stored, if there is one.

        If `adjusted`, the known vectors include their restricted term, and what the free terms
        would only have to cancel is left out, since it costs digits.
        """
        law, truth, T, case = self.law(cell), self.truth(cell), cell["T"], CASES[cell["case"]]
        if not (law and truth and law.errors.compiled):
            return None
        law, terms = law.in_basis(truth.tested), layout.regressors(T)
        offsets = law.offsets(T, layout.lags)
        if adjusted:
            offsets[:, : layout.p] += truth.fitted_terms(np.arange(1.0, T + 1), case)
            offsets = residuals(offsets, terms[:, : case.unrestricted])
        return law.moments(key, terms, layout.lags, offsets)

    def why_invalid(self, cell: Cell) -> str | None:
        """A sample is finite."""
        if math.isinf(cell["T"]):
            return "a sample needs a size: choose a finite T, or the design limit"
        return RANK_TOO_HIGH if cell["r"] > cell["p"] else None

    def simulation(self, cell: Cell) -> Hashable:
        """One sample serves all ranks and statistics."""
        names = "p", "s", "case", "T", "rho", "c", "lags", "seasons", *(x.name for x in self.labels)
        return self.name, *(cell[name] for name in names)

    def block(self, cell: Cell, in_numpy: bool) -> int:
        """Any batch will do on the compiled path."""
        return path_block(cell) * in_numpy

    def batches(self, cells: Sequence[Cell], streams: Streams) -> Batches:
        """Each is a `Batch`."""
        sampler = Sampler(self, cells, streams)
        return batch_size(sampler.layout.size), partial(Batch, sampler)


def path_block(cell: Cell, most: int = 256) -> int:
    """How many whole paths are worked on at once. Long samples come fewer at a time."""
    return block_size((cell["T"] + cell["lags"]) * cell["p"], 1 << 18, most)


def why_not_fitted(cell: Cell, units: int = 1) -> str | None:
    """The model of rank r must leave each unit's unrestricted residuals a regular covariance."""
    series = (cell["lags"] + 1) * cell["p"]
    if cell["r"] >= cell["p"]:
        return RANK_TOO_HIGH
    if series > MOST_SERIES:
        return f"the model is past the limit: choose (lags + 1) p <= {MOST_SERIES}"
    terms = CASES[cell["case"]].fitted_terms + cell.labels.get("seasons", 1) - 1
    return too_short(cell, series // units + terms)


def why_no_truth(cell: Cell, process: Process) -> str | None:
    """A statistic that is about given vectors takes them from the process."""
    if process.is_linear or process.truth(cell):
        return None
    return f"{cell.statistic} needs the vectors of {process.name}: give beta to @simlib.process"


def why_not_linear(cell: Cell, process: Process) -> str | None:
    """A statistic that is about the true alpha takes it from the process."""
    if process.is_linear:
        return None
    return f"{cell.statistic} needs the true alpha, which only a linear process has: choose a table"


def why_not_held(cell: Cell) -> str | None:
    """Whole paths must fit in memory."""
    if math.isinf(cell["T"]) or cell["T"] * cell["p"] <= MOST_NUMBERS:
        return None
    return f"the paths are past the limit: choose T p <= {MOST_NUMBERS:,}"


class Sampler:
    """What the batches of one simulation share."""

    def __init__(self, process: Process, cells: Sequence[Cell], streams: Streams) -> None:
        self.process, self.cells, self.streams = process, cells, streams
        self.cell = first = cells[0]
        terms, dummies = max(CASES[x["case"]].fitted_terms for x in cells), first["seasons"] - 1
        self.layout = Layout(terms + dummies, first["p"], first["lags"], dummies)
        self.key = process.key(first, streams)
        self.truth = process.truth(first) or Truth.of(np.zeros((first["p"], 0)))
        self.roots = max(needed_roots(cell.statistic, cell["r"]) for cell in cells)
        self.moments = cache(partial(process.moments, first, self.key, self.layout))

    @cached_property
    def law(self) -> Autoregression | None:
        """The linear process, if it is one."""
        return self.process.law(self.cell)


class Batch:
    """Some replications of a process. Paths, moments and fits are made when first asked for."""

    def __init__(self, sampler: Sampler, numbers: range, adjusted: bool = True) -> None:
        self.sampler, self.numbers, self._adjusted = sampler, numbers, adjusted
        self.truth, self.layout, self.nobs = sampler.truth, sampler.layout, int(sampler.cell["T"])
        self._kept: dict[Hashable, Any] = {}
        self.wanted = np.ones(len(numbers), bool)  # a statistic may leave the others as NaN

    def shared(self, key: Hashable, compute: Callable[[], Any]) -> Any:
        """What several cells need, computed once."""
        if key not in self._kept:
            self._kept[key] = compute()
        return self._kept[key]

    @cached_property
    def paths(self) -> FloatArray:
        """The samples, [replication, time, series], initial values first."""
        return self.sampler.process.paths(self.sampler.cell, self.sampler.key, self.numbers)

    @cached_property
    def _known_terms(self) -> FloatArray | None:
        """What is added to tested' X; None if the tested coordinates are the series themselves."""
        time = np.arange(2.0 - self.layout.lags, self.nobs + 2)  # of the equation that each enters
        terms = self.truth.fitted_terms(time, CASES[self.sampler.cell["case"]])
        plain = not terms.any() and (self.truth.tested == np.eye(self.layout.p)).all()
        return None if plain else terms

    @cached_property
    def tested_paths(self) -> FloatArray:
        """Those in the coordinates in which the known vectors are the first unit vectors."""
        terms = self._known_terms
        return self.paths if terms is None else self.paths @ self.truth.tested + terms

    def untested(self, paths: FloatArray) -> FloatArray:
        """From the coordinates of `tested_paths`, back to the process's own."""
        terms = self._known_terms
        return paths if terms is None else (paths - terms) @ np.linalg.inv(self.truth.tested)

    @cached_property
    def products(self) -> Products:
        """The moments of `tested_paths`."""
        from simlib.kernels.given_paths import path_moments

        if rule := self.sampler.moments(self._adjusted):
            return Products(rule(self.numbers), self.nobs, self.sampler.roots)
        terms = self.layout.regressors(self.nobs).T
        centred = all(CASES[cell["case"]].unrestricted for cell in self.sampler.cells)
        moments = path_moments(self.tested_paths, terms, self.layout.lags, centred=centred)
        return Products(moments, self.nobs, self.sampler.roots)

    @cached_property
    def unadjusted(self) -> "Batch":
        """The same samples, with moments from which the free terms can be estimated too."""
        return Batch(self.sampler, self.numbers, False) if self.sampler.moments(False) else self

    def alike(self, cell: Cell, statistics: Collection[str]) -> list[Cell]:
        """The cells of this simulation that differ from one in being of these statistics alone."""
        named = (x.but(lags=cell["lags"]) for x in self.sampler.cells if x.statistic in statistics)
        return [x for x in named if x.labels == cell.labels]

    def ratio(self, cell: Cell, statistic: str = "", rank: int | None = None) -> FloatArray:
        """The cell's likelihood ratio statistic, or another one in its model."""
        case, null = CASES[cell["case"]], None
        statistic, rank = statistic or cell.statistic, cell["r"] if rank is None else rank
        if statistic == "pi" and self.truth.pi is not None:
            null = np.pad(
                self.truth.pi[:, :rank], [(0, 0), (0, cell["p"] + case.restricted - rank)]
            )
        return self.products.ratio(statistic, rank, self.layout.roles(case), null)

    def samples(self, cell: Cell) -> MomentSamples:
        """The regressions of the cell's model, in the process's own coordinates."""
        model = self.products, self.layout, CASES[cell["case"]], self.truth.tested
        return self.shared(("samples", cell["case"]), lambda: moment_samples(*model))

    def of_samples(self, cell: Cell, ratio: Callable[[Regression], FloatArray]) -> FloatArray:
        """The draws of a likelihood ratio that is written for whole samples."""
        samples = self.samples(cell)
        if not samples.regular.any():
            return samples.draws(np.zeros(0))
        return samples.draws(ratio(samples.model) * self.nobs / samples.model.nobs)

    def of_paths(self, cell: Cell, rule: Callable[[FloatArray], FloatArray]) -> FloatArray:
        """The draws of a rule that needs the paths. Those with singular moments fail."""
        regular = np.isfinite(self.ratio(cell, "trace", 0)[: len(self.paths)])
        found = np.full(len(regular), np.nan)
        if regular.any():
            found[regular] = rule(self.paths[regular])
        return found

    def estimates(
        self, cell: Cell, how: Callable[[Regression, int], Estimates] = estimate
    ) -> Estimates:
        """Those of the `samples` at the rank `r`."""
        key = how, cell["case"], cell["r"]
        return self.shared(key, lambda: how(self.samples(cell).model, cell["r"]))
