"""The I(2) model on a user's data: the table of rank tests, and the estimates."""

from collections.abc import Sequence

import numpy as np

from simlib.econometrics import i2
from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.common_trends import normalised_complement
from simlib.econometrics.estimation import least_squares, log_variance, normalised
from simlib.econometrics.special_limits import SECOND_STEP
from simlib.econometrics.standard_errors import leading_rows, without_dust
from simlib.errors import SimlibError, notify
from simlib.experiments.designs import find_design
from simlib.experiments.labels import Labels
from simlib.grouping import grouped
from simlib.inference.model import scales
from simlib.inference.named.setting import Setting
from simlib.queries.estimates import Distribution
from simlib.report.data_results import I2Model, StatisticTest

_STARTS = 16
Ranks = tuple[int, int]  # r, and the number of I(2) trends


def _data(setting: Setting, *, searched: bool) -> i2.SecondOrder:
    """As a batch of one."""
    setting.refuse("exogenous breaks trend_order")
    model, most = setting.model, i2.MOST_VARIABLES if searched else 12
    if model.specification.case not in SECOND_STEP:
        raise SimlibError(
            f"the I(2) model has no case {model.specification.case}. Choose --case "
            "restricted-trend, which allows linear trends, or none or constant-no-drift."
        )
    if model.lags < 2:
        raise SimlibError("the I(2) model needs two lags in levels. Give --lags 2 or more.")
    if model.p > most:
        raise SimlibError(
            f"{setting.name} is limited to {most} variables. Choose some with --columns."
        )
    return i2.second_order(model.regression.as_batch())


def _sequence(p: int) -> list[Ranks]:
    """From the most restricted hypothesis on."""
    return [(r, trends) for r in range(p) for trends in range(p - r, -1, -1)]


def _limits(setting: Setting, pairs: Sequence[Ranks]) -> list[Distribution]:
    """Without an I(2) trend, the limit is the usual one."""
    labels: Labels = {"p": setting.model.p, "case": setting.model.specification.case}
    cells = {
        x: find_design("i2").cell("trace", {**labels, "r": x[0], "i2_trends": x[1]})
        for x in pairs
        if x[1]
    }
    found = setting.limits.find(cells.values(), "i2")
    return [found[cells[x]] if x[1] else setting.ranks["trace"].limits[x[0]] for x in pairs]


def _maximised(data: i2.SecondOrder, ranks: Ranks) -> i2.I2Estimates:
    found = i2.i2_estimates(data, *ranks, _STARTS)
    if found.gain[0] * data.second.shape[1] > 1e-6:
        notify(f"The I(2) estimates at r={ranks[0]}, i2_trends={ranks[1]} have not converged.")
    return found


def rank_table(setting: Setting) -> list[StatisticTest]:
    """A row for each pair of `_sequence`: its two-step statistic, or for `i2-lr` its LR."""
    searched = setting.name == "i2-lr"
    data, pairs, rows = _data(setting, searched=searched), _sequence(setting.model.p), []
    for pair, limit in zip(pairs, _limits(setting, pairs), strict=True):
        value = _maximised(data, pair).statistic if searched else i2.two_step_statistic(data, *pair)
        subject = f"r={pair[0]}, i2_trends={pair[1]}"
        rows.append(setting.simulated(subject, pair[0], value[0], limit))
    kept = next((row.subject for row in rows if row.pvalue > setting.level), None)
    how = "the likelihood ratio" if searched else "Johansen's two steps"
    return setting.described(
        rows,
        f"rank r with so many I(2) trends, by {how}",
        f"Read from the top, the tests select {kept}." if kept else "The tests reject every row.",
        "The other p - r - i2_trends common trends are I(1).",
    )


def _chosen(setting: Setting, trends: int | None, tested: Sequence[StatisticTest]) -> Ranks:
    """The first pair that is not rejected, among those that --rank and --i2-trends leave."""
    pairs = [
        x
        for x in _sequence(setting.model.p)
        if setting.given in (None, x[0]) and trends in (None, x[1])
    ]
    if not pairs:
        raise SimlibError(
            f"the I(2) model of {setting.model.p} variables needs a rank below {setting.model.p}, "
            "and --rank plus --i2-trends of at most that. Lower them."
        )
    if len(pairs) == 1:
        return pairs[0]
    tables = grouped(tested, lambda row: row.name)
    table = tables.get("i2-lr") or tables["i2-trace"]
    rows = dict(zip(_sequence(setting.model.p), table, strict=True))
    if not (kept := [x for x in pairs if rows[x].pvalue > setting.level]):
        notify(f"The tests reject the I(2) model that is estimated: {rows[pairs[-1]].subject}.")
    return kept[0] if kept else pairs[-1]


def _zero_in(matrix: FloatArray, others: FloatArray, rows: list[int]) -> FloatArray:
    """The matrix less the combination of the others that makes it 0 in their leading rows."""
    found = matrix - normalised(others, rows) @ matrix[rows]
    found[rows] = 0
    return found


def estimates(setting: Setting, trends: int | None, tested: Sequence[StatisticTest]) -> I2Model:
    """At the ranks that the `tested` rows select: those of `i2-lr`, or else of `i2-trace`."""
    data, model = _data(setting, searched=True), setting.model
    rank, trends = _chosen(setting, trends, tested)
    found, units, p = _maximised(data, (rank, trends)), scales(model.long_run)[:, None], model.p
    tau, errors = found.tau[0], found.errors[0]
    first = leading_rows(tau[:, :rank])
    rows = leading_rows(tau, first)
    beta = normalised(tau[:, :rank], first)
    beta_1 = normalised(tau, rows)[:, rank:]
    psi = _zero_in(found.psi[0] @ least_squares(beta, tau[:, :rank]), tau, rows)
    relations = data.levels[0] @ beta + data.slopes[0] @ psi
    changes = data.slopes[0] @ np.hstack([beta, beta_1])
    alpha, zeta = np.hsplit(
        least_squares(data.second[0], np.hstack([relations, changes])).T, [rank]
    )
    alpha_perp, own = normalised_complement(np.hstack([alpha, zeta[:, rank:]]))
    beta_perp, last = normalised_complement(tau[:p])
    (limit,), ones, equations = _limits(setting, [(rank, trends)]), units[rows, 0], units[:p]
    misfit = log_variance(errors) + 2 * np.log(equations).sum() + p * (1 + np.log(2 * np.pi))
    return I2Model(
        rank=rank,
        i2_trends=trends,
        statistic=float(found.statistic[0]),
        pvalue=limit.pvalue(float(found.statistic[0])).value,
        log_likelihood=float(-model.nobs / 2 * misfit),
        beta=without_dust(beta) * ones[:rank] / units,
        psi=psi * ones[:rank] / units,
        beta_1=without_dust(beta_1) * ones[rank:] / units,
        alpha=alpha * equations / ones[:rank],
        zeta=zeta * equations / ones,
        alpha_perp_2=alpha_perp * equations[own, 0] / equations,
        beta_perp_2=beta_perp * equations / equations[last, 0],
        omega=errors.T @ errors / model.nobs * equations * equations.T,
    )
