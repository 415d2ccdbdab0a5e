"""Quantiles and p-values."""

from collections.abc import Sequence
from typing import Any

import xarray as xr

from simlib.api.query import Query
from simlib.queries.draws import kept_draws
from simlib.store.storage import StorePath


def quantiles(
    design: str,
    /,
    *,
    probs: float | Sequence[float] | None = None,
    gamma: bool = False,
    least_favourable: bool = False,
    simulate: bool = False,
    store: StorePath | None = None,
    seed: int | None = None,
    revision: str | None = None,
    **labels: Any,
) -> xr.Dataset:
    """Quantiles, means and variances of the stored cells that have the labels.

    A label takes a value, a list or a range such as `"1..6"`; `statistic` filters like a label.
    The result has `value`, `se`, `replications` and `failed` over the dimensions `statistic`,
    `p`, `r`, `s`, `case`, `T`, `rho`, `c` and `quantity`, and NaN where nothing was simulated.
    `probs` are by default 0.9, 0.95 and 0.99, or their like in the tail that a design declares.

    Where the replications cannot show a quantile, `value` is a bound and the coordinate `bound`
    holds its side. Where failed replications leave a range open, `at_least` and `at_most` hold it.

    `gamma` takes the quantiles of the gamma distribution with the same mean and variance.
    `least_favourable` takes the largest figure over the true ranks s <= r (Bernstein and Nielsen
    2019, Theorems 11 and 12) and over `known_drift`; these are then variables that say where it
    is attained.
    Seeds are pooled and the newest revision is used, unless `seed` or `revision` picks one.
    With `simulate`, a missing cell is simulated into a cache of the user's own.

        simlib.quantiles("limit", p="1..4", case="constant").sel(quantity="q95").value
    """
    query = Query(design, labels, store, seed, revision, spread=True, simulate=simulate)
    return query.dataset(query.quantiles(probs, gamma, least_favourable))


def pvalue(
    design: str,
    /,
    value: float | Sequence[float],
    *,
    tail: Any = None,
    gamma: bool = False,
    least_favourable: bool = False,
    simulate: bool = False,
    store: StorePath | None = None,
    seed: int | None = None,
    revision: str | None = None,
    **labels: Any,
) -> xr.Dataset:
    """The probability of a value at least as extreme, along the dimension `observed`.

    `tail` is "upper", "lower", "both" or "pvalue"; by default the one that the design declares,
    or else "upper". The coordinate `test_tail` says which was used. The rest is as in `quantiles`.
    Beyond the simulated range the p-value is a bound with 95% confidence, and the variable
    `bound` holds "<" or ">".

        simlib.pvalue("limit", 17.2, statistic="trace", p=2, r=0, case="constant").value.item()
    """
    query = Query(design, labels, store, seed, revision, spread=True, simulate=simulate)
    return query.dataset(query.pvalues(value, query.keyword("tail", tail), gamma, least_favourable))


def power(
    design: str,
    /,
    *,
    level: float | Sequence[float] = 0.05,
    critical: str | float | Sequence[str | float] = "asymptotic",
    null: dict[str, Any] | None = None,
    tail: Any = None,
    gamma: bool = False,
    simulate: bool = False,
    store: StorePath | None = None,
    seed: int | None = None,
    revision: str | None = None,
    **labels: Any,
) -> xr.Dataset:
    """Rejection rates, with the further dimensions `critical` and `level`.

    `critical` is "asymptotic", "size-adjusted", "bartlett", "reinsel-ahn", "local",
    "local-bartlett" or a number, and `null` gives the labels in which the null cell differs.
    `se` includes the error of a simulated critical value, which is in `critical_value`.
    `tail` is as in `pvalue`; for both tails, the other one is in `lower_critical_value`.
    The rest is as in `quantiles`.

        simlib.power("finite", p=2, T=100, statistic="trace", critical="size-adjusted")
    """
    query = Query(design, labels, store, seed, revision, spread=True, simulate=simulate)
    return query.dataset(query.power(critical, level, null, query.keyword("tail", tail), gamma))


def surface(
    design: str,
    /,
    *,
    sizes: float | Sequence[float] | str | None = None,
    probs: float | Sequence[float] | None = None,
    degree: int | None = None,
    exponent: float = 1.0,
    simulate: bool = False,
    store: StorePath | None = None,
    seed: int | None = None,
    revision: str | None = None,
    **labels: Any,
) -> xr.Dataset:
    """Quantiles at any T and in the limit, from a response surface through the stored sizes.

    Each figure of `quantiles` is fitted as term_0 + term_1 / T + term_2 / T^2 + ..., by least
    squares that are weighted by the Monte Carlo errors. The label `T` selects the sizes to fit.

    Parameters
    ----------
    sizes : number, list or range, optional
        The sample sizes of the result, which may include inf. By default the stored ones and inf.
    degree : int, optional
        The highest power. By default 3, or less if that would leave nothing to test the fit.
    exponent : float
        Powers of 1 / T^exponent are used. A supremum needs 0.5.

    Returns
    -------
    xarray.Dataset
        As for `quantiles`, with the coefficients `term_0`, `term_0_se` and so on, and the test of
        fit in `fit_chi2`, `fit_degrees` and `fit_pvalue`.

    Examples
    --------
    >>> _ = simlib.run("finite", statistics="dickey-fuller", p=1, T=[25, 50, 100, 200])
    >>> found = simlib.surface("finite", statistic="dickey-fuller", sizes=[75, "inf"])
    >>> found.value.sel(quantity="q5").squeeze().round(1).values
    array([-1.9, -1.9])
    """
    query = Query(design, labels, store, seed, revision, spread=True, simulate=simulate)
    return query.dataset(query.surface(probs, sizes, degree, exponent))


def accuracy(
    design: str,
    /,
    *,
    true: float | str | None = None,
    t_ratio: Any = None,
    level: float = 0.05,
    simulate: bool = False,
    store: StorePath | None = None,
    seed: int | None = None,
    revision: str | None = None,
    **labels: Any,
) -> xr.Dataset:
    """An estimator's `bias`, `median-bias`, `rmse` and `coverage`, along `quantity`.

    The estimator is the label `statistic`: by default `beta-error`, or else a statistic of your
    own that returns an estimate. The rest is as in `quantiles`.

    Parameters
    ----------
    true : number or str, optional
        The true value, or arithmetic in the labels such as "1 + c/T". By default 0.
    t_ratio : statistic, optional
        Your estimator's error over its standard error, which gives the coverage of the normal
        interval. It may also be an indicator that an interval of your own holds the true value.
    level : float
        The normal interval has the confidence 1 - level.

    Examples
    --------
    >>> grid = {"statistics": ["beta-error", "t-ratio"], "estimator": ["johansen", "fmols"]}
    >>> _ = simlib.run("finite", p=2, r=1, rho=0.5, T=100, replications=2000, **grid)
    >>> simlib.accuracy("finite").quantity.values.tolist()
    ['bias', 'median-bias', 'rmse', 'coverage']
    """
    query = Query(design, labels, store, seed, revision, spread=True, simulate=simulate)
    return query.dataset(query.accuracy(true, t_ratio, level))


def draws(
    design: str,
    /,
    *,
    store: StorePath | None = None,
    seed: int | None = None,
    revision: str | None = None,
    **labels: Any,
) -> xr.DataArray:
    """The replications that `keep_draws` has kept, over the labels and `replication`.

    At one replication number, a cell's statistics come from the same sample. A failed
    replication is not finite, and one that was not kept is NaN.
    """
    query = Query(design, labels, store, seed, revision, spread=True)
    return kept_draws(query.library, design, query.cells(), labels)
