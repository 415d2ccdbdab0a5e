"""The queries: figures that are computed from stored distributions."""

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
    """Look up the quantiles, means and variances of stored distributions.

    Parameters
    ----------
    design : str
        The name of the design, such as `"limit"` or `"finite"`.
    probs : float or list of float, optional
        The probabilities of the quantiles. The default gives the critical values at 10%, 5% and 1%
        in the statistic's own tail: 0.9, 0.95 and 0.99 if large values reject.
    gamma : bool, default False
        Use the gamma distribution that has the same mean and variance as the simulated one.
    least_favourable : bool, default False
        Take the largest figure over the true ranks s ≤ r (Bernstein and Nielsen 2019, Theorems 11
        and 12) and over the label `known_drift`. Of quantiles in a lower tail, the smallest is
        taken. The result then has `s` and `known_drift` as variables that say where the figure is
        attained.
    simulate : bool, default False
        Simulate missing cells into your cache, with 100,000 replications each. This cannot be
        combined with `seed` or `revision`.
    store : str or path, optional
        The store to read: a folder, a zip file or a URL. By default the query reads both
        `simlib.zarr` in the working folder and the reference store.
    seed : int, optional
        Use only the replications under this seed. By default all seeds are pooled.
    revision : str, optional
        Use this revision of the design or of your function, spelt as `cells` lists it. By default
        the revision that was run last is used.
    **labels
        The labels that select cells, such as `statistic="trace"`, `p=2` or `case="constant"`. Each
        takes a value, a list or a range such as `"1..6"`. A label that you leave out may have any
        value.

    Returns
    -------
    xarray.Dataset
        The variable `value` holds the figures, and `se` their Monte Carlo standard errors. Both are
        NaN where nothing was simulated.

        The dimensions are `statistic`, `p`, `r`, `s`, `case`, `T`, `rho`, `c`, any further label
        that varies, and `quantity`. The quantities have names such as `"q95"`, `"mean"` and
        `"var"`. The coordinates `replications` and `failed` count the replications behind each
        figure.

        Where the replications are too few to show a quantile, `value` is a bound, and the
        coordinate `bound` holds its sign, such as `">"`. Where failed replications leave a figure
        uncertain, the variables `at_least` and `at_most` hold its range.

    Raises
    ------
    SimlibError
        If no stored cell has the labels.

    See Also
    --------
    pvalue : The p-value of an observed statistic.
    surface : Quantiles at sample sizes that were not simulated.
    table : Lay the result out as a table.

    Examples
    --------
    The 5% critical values of the trace test of rank 0, for one to three series:

    >>> import simlib
    >>> found = simlib.quantiles("limit", statistic="trace", p="1..3", r=0, case="constant")
    >>> found.value.sel(quantity="q95").squeeze().round(1).values.tolist()
    [3.8, 15.5, 29.8]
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
    """Look up the probability of a statistic at least as extreme as the one observed.

    Parameters
    ----------
    design : str
        The name of the design, such as `"limit"` or `"finite"`.
    value : float or list of float
        The observed values of the statistic.
    tail : {"upper", "lower", "both", "pvalue"}, optional
        Which values reject. With `"both"`, the p-value is twice the smaller tail. `"pvalue"` is for
        a statistic that is itself a p-value. The default is the tail that the statistic declares,
        or else `"upper"`.
    gamma : bool, default False
        Use the gamma distribution that has the same mean and variance as the simulated one.
    least_favourable : bool, default False
        Take the largest p-value over the true ranks s ≤ r and over `known_drift`.
    simulate : bool, default False
        Simulate missing cells into your cache.
    store : str or path, optional
        The store to read, as in `quantiles`.
    seed : int, optional
        Use only the replications under this seed.
    revision : str, optional
        Use this revision in place of the one that was run last.
    **labels
        The labels that select cells, such as `statistic="trace"` or `p=2`, as in `quantiles`.

    Returns
    -------
    xarray.Dataset
        The variable `value` holds the p-values, and `se` their Monte Carlo standard errors. The
        dimensions are those of `quantiles` and `observed`. The coordinate `test_tail` says which
        tail was used.

        If an observed value lies beyond all replications, its p-value is a bound with 95%
        confidence, and the variable `bound` holds `"<"` or `">"`.

    See Also
    --------
    quantiles : Critical values.
    test : The statistics of your own data, with their p-values.

    Examples
    --------
    >>> import simlib
    >>> found = simlib.pvalue("limit", 17.2, statistic="trace", p=2, r=0, case="constant")
    >>> round(found.value.item(), 3)
    0.027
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
    """Compute how often a test rejects in stored cells.

    The rate is the size of the test in a cell where the null hypothesis holds, and its power in any
    other cell.

    Parameters
    ----------
    design : str
        The name of the design, such as `"finite"` or `"local"`.
    level : float or list of float, default 0.05
        The nominal levels of the test.
    critical : str, float or list, default "asymptotic"
        The critical value, or a list of several. Give a number, or one of the rules `"asymptotic"`,
        `"size-adjusted"`, `"bartlett"`, `"reinsel-ahn"`, `"local"` and `"local-bartlett"`.
    null : dict, optional
        The labels that turn a cell into its null cell, in which the null hypothesis holds, such as
        `{"c": 0}`. The size-adjusted, Bartlett and local rules use that cell. By default the design
        or the process says which cell it is.
    tail : {"upper", "lower", "both", "pvalue"}, optional
        Which values reject, as in `pvalue`. With `"both"`, each tail gets half of the level.
    gamma : bool, default False
        Take a simulated critical value from the gamma distribution with the same mean and variance.
    simulate : bool, default False
        Simulate missing cells into your cache, with those that the critical values need.
    store : str or path, optional
        The store to read, as in `quantiles`. Critical values may still come from the reference
        store.
    seed : int, optional
        Use only the replications under this seed.
    revision : str, optional
        Use this revision in place of the one that was run last.
    **labels
        The labels that select cells, such as `statistic="trace"` or `T=100`, as in `quantiles`.

    Returns
    -------
    xarray.Dataset
        The variable `value` holds the rejection rates. `se` holds their Monte Carlo standard
        errors, which include the error of a simulated critical value. `critical_value` holds the
        critical values, and `lower_critical_value` the lower ones if both tails reject. The
        dimensions are those of `quantiles`, `critical` and `level`. The values of `critical` are
        text.

    See Also
    --------
    run : Simulate the cells first.
    plot : Draw power curves.

    Examples
    --------
    The power of the trace test against a root of 1 - 20/T, and its size:

    >>> import simlib
    >>> _ = simlib.run("finite", statistics="trace", p=2, T=100, c=[-20, 0], replications=2000)
    >>> rates = simlib.power("finite", statistic="trace")
    >>> rates.value.sel(c=[-20, 0]).squeeze().round(2).values.tolist()
    [0.67, 0.05]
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
    """Fit a response surface, which gives quantiles at any sample size and in the limit.

    Each figure of `quantiles` is fitted as `term_0 + term_1 / T + term_2 / T^2 + ...` through the
    stored sample sizes, of which there must be at least three. The fit is by least squares,
    weighted by the Monte Carlo errors.

    Parameters
    ----------
    design : str
        The name of the design, such as `"finite"`.
    sizes : float, list or str, optional
        The sample sizes of the result: a number, a list or a range. `"inf"` stands for the limit.
        The default is the stored sizes and the limit.
    probs : float or list of float, optional
        The probabilities of the quantiles, as in `quantiles`.
    degree : int, optional
        The highest power of 1 / T, at most 6. The default is 3, or less if that would leave no
        degree of freedom to test the fit.
    exponent : float, default 1.0
        Fit powers of `1 / T^exponent` in place of 1 / T. A statistic that is a supremum needs 0.5.
    simulate : bool, default False
        Simulate missing cells into your cache.
    store : str or path, optional
        The store to read, as in `quantiles`.
    seed : int, optional
        Use only the replications under this seed.
    revision : str, optional
        Use this revision in place of the one that was run last.
    **labels
        The labels that select cells, as in `quantiles`. `T` selects the stored sizes to fit.

    Returns
    -------
    xarray.Dataset
        The variables and dimensions of `quantiles`, with the fitted figures in `value` and the
        `sizes` along `T`. The coefficients and their standard errors are in `term_0`, `term_0_se`,
        `term_1` and so on. `fit_chi2`, `fit_degrees` and `fit_pvalue` hold the χ² test of the fit.

    See Also
    --------
    quantiles : The figures at the stored sample sizes.

    Examples
    --------
    The 5% point of the Dickey-Fuller test at T = 75, which is not simulated, and in the limit:

    >>> import simlib
    >>> _ = simlib.run("finite", statistics="dickey-fuller", p=1, T=[25, 50, 100, 200])
    >>> found = simlib.surface("finite", statistic="dickey-fuller", sizes=[75, "inf"])
    >>> found.value.sel(quantity="q5").squeeze().round(1).values.tolist()
    [-1.9, -1.9]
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
    """Compute the bias, median bias, root mean squared error and coverage of an estimator.

    Parameters
    ----------
    design : str
        The name of the design, such as `"finite"` or `"vecm"`.
    true : float or str, optional
        The true value of what your own statistic estimates: a number, or arithmetic in the labels
        such as `"1 + c/T"`. The default is 0.
    t_ratio : str or function, optional
        A second stored statistic, which gives the coverage of your own estimator. It returns the
        estimator's error over its standard error. It may instead return true or false, for whether
        an interval of your own holds the true value.
    level : float, default 0.05
        The coverage is that of the normal interval with confidence 1 - `level`.
    simulate : bool, default False
        Simulate missing cells into your cache.
    store : str or path, optional
        The store to read, as in `quantiles`.
    seed : int, optional
        Use only the replications under this seed.
    revision : str, optional
        Use this revision in place of the one that was run last.
    **labels
        The labels that select cells, as in `quantiles`. `statistic` names the estimator. It is
        `"beta-error"` by default, and may be a statistic of your own that returns an estimate.

    Returns
    -------
    xarray.Dataset
        The variables and dimensions of `quantiles`. The quantities are `"bias"`, `"median-bias"`,
        `"rmse"` and, if a t-ratio is stored, `"coverage"`.

    See Also
    --------
    statistic : Declare an estimator of your own.

    Examples
    --------
    The coverage of the 95% interval for a coefficient of β, by two estimators:

    >>> import simlib
    >>> grid = {"statistics": ["beta-error", "t-ratio"], "estimator": ["johansen", "fmols"]}
    >>> _ = simlib.run("finite", p=2, r=1, rho=0.5, T=100, replications=2000, **grid)
    >>> coverage = simlib.accuracy("finite").value.sel(quantity="coverage")
    >>> coverage.sel(estimator=["johansen", "fmols"]).squeeze().round(2).values.tolist()
    [0.92, 0.86]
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
    """Return the single replications that a run has kept.

    A run keeps replications only if its campaign has the key `keep_draws`. At one replication
    number, statistics with the same labels come from the same sample, so you can study them
    jointly.

    Parameters
    ----------
    design : str
        The name of the design, such as `"finite"`.
    store : str or path, optional
        The store to read, as in `quantiles`.
    seed : int, optional
        The seed of the run. It is needed if draws are kept under several seeds.
    revision : str, optional
        Use this revision in place of the one that was run last.
    **labels
        The labels that select cells, such as `statistic="trace"` or `T=50`, as in `quantiles`.

    Returns
    -------
    xarray.DataArray
        The values of the statistics. The dimensions are those of `quantiles`, with `replication` in
        place of `quantity`. A failed replication is not finite, and one that was not kept is NaN.

    Raises
    ------
    SimlibError
        If none of the cells keeps draws.

    See Also
    --------
    replay : Simulate one replication again, whether or not it was kept.
    sample : The samples from which the statistics are computed.

    Examples
    --------
    >>> import simlib
    >>> _ = simlib.run("finite", p=2, T=50, replications=1000, keep_draws=3)
    >>> kept = simlib.draws("finite").squeeze()
    >>> kept.sel(statistic="trace").round(1).values.tolist()
    [6.2, 5.4, 6.5]
    >>> kept.sel(statistic="max-eigenvalue").round(1).values.tolist()
    [6.2, 4.1, 5.8]
    """
    query = Query(design, labels, store, seed, revision, spread=True)
    return kept_draws(query.library, design, query.cells(), labels)
