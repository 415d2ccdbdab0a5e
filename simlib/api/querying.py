"""Quantiles and p-values."""

from collections.abc import Sequence
from typing import Any

import xarray as xr

from simlib.api.query import Query
from simlib.store.queries import USUAL_PROBABILITIES
from simlib.store.reader import StorePath


def quantiles(
    design: str,
    /,
    *,
    probs: float | Sequence[float] = USUAL_PROBABILITIES,
    gamma: bool = False,
    least_favourable: bool = False,
    store: StorePath | None = None,
    seed: int | None = None,
    revision: str | None = None,
    **labels: Any,
) -> xr.Dataset:
    """Quantiles, means and variances of the stored cells that have the labels.

    A label takes a value, a list or a range such as `"1..6"`; `statistic` filters like a label.
    The result has `value`, `se`, `replications` and `failed` over the dimensions `statistic`,
    `p`, `r`, `s`, `case`, `T`, `rho`, `c` and `quantity`, and NaN where nothing was simulated.

    `gamma` takes the quantiles of the gamma distribution with the same mean and variance.
    `least_favourable` takes the largest figure over the true ranks s <= r (Bernstein and Nielsen
    2019, Theorems 11 and 12); `s` is then a variable that says where it is attained.
    Seeds are pooled and the newest revision is used, unless `seed` or `revision` picks one.

        simlib.quantiles("limit", p="1..4", case="constant").sel(quantity="q95").value
    """
    query = Query(design, labels, store, seed, revision, spread=True)
    return query.dataset(query.quantiles(probs, gamma, least_favourable))


def pvalue(
    design: str,
    /,
    value: float | Sequence[float],
    *,
    gamma: bool = False,
    least_favourable: bool = False,
    store: StorePath | None = None,
    seed: int | None = None,
    revision: str | None = None,
    **labels: Any,
) -> xr.Dataset:
    """P(statistic >= value), along the dimension `observed`; the rest is as in `quantiles`.

    Beyond the simulated range the p-value is a bound with 95% confidence, and the variable
    `bound` holds "<" or ">".

        simlib.pvalue("limit", 17.2, statistic="trace", p=2, r=0, case="constant").value.item()
    """
    query = Query(design, labels, store, seed, revision, spread=True)
    return query.dataset(query.pvalues(value, gamma, least_favourable))
