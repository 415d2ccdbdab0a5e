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
    return query.dataset(query.pvalues(value, query.tail_keyword(tail), gamma, least_favourable))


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
    return query.dataset(query.power(critical, level, null, query.tail_keyword(tail), gamma))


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
