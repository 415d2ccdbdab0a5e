"""The samples that a design's cells see."""

import contextlib
import math
import sys
from typing import Any

from simlib.econometrics.arrays import FloatArray
from simlib.errors import SimlibError, unknown
from simlib.experiments.campaigns.files import design_campaign, load_campaign
from simlib.experiments.designs import design_names, find_design
from simlib.experiments.labels import read_whole

_MOST_NUMBERS = 1 << 29


def sample(design: str, /, size: int, *, seed: int | None = None, **labels: Any) -> FloatArray:
    """Return the simulated samples from which a design computes its statistics.

    These are the first samples that a run with the same labels and seed uses. They help to write
    and to check a statistic of your own. Nothing is stored.

    Parameters
    ----------
    design : str
        The name of a design that makes samples, such as `"finite"` or `"vecm"`.
    size : int
        The number of samples.
    seed : int, optional
        The seed. The default is 0, as in `run`.
    **labels
        The labels of the process, such as `p=2`, `T=100` or `c=-10`, with one value each.

    Returns
    -------
    numpy.ndarray
        The samples, shaped `[replication, time, series]`. Each has `lags` initial values, followed
        by `T` observations.

    See Also
    --------
    johansen : Fit the error-correction model to each sample.
    statistic : Declare a function of such samples as a statistic.

    Examples
    --------
    >>> import simlib
    >>> x = simlib.sample("finite", 1000, p=2, T=100)
    >>> x.shape
    (1000, 101, 2)

    A random walk of 100 steps ends with a standard deviation of about 10:

    >>> round(x[:, -1, 0].std())
    10
    """
    count = read_whole("size", size, 1, _MOST_NUMBERS)
    if not isinstance(design, str) or design not in design_names():
        raise unknown("design", design, design_names())
    usual = (
        {} if "statistic" in labels else {"statistics": find_design(design).default_statistics[0]}
    )
    campaign = load_campaign(design_campaign(design, usual | labels), seed=seed)
    found, cells = campaign.experiments[0].design, campaign.experiments[0].grid.cells
    cell = found.canonical(cells[0])
    if len({found.simulation(found.canonical(each)) for each in cells}) > 1 or campaign.dropped:
        raise SimlibError("sample draws from one process. Give each label one value.")
    if "lags" not in cell.labels or math.isinf(cell["T"]):
        raise SimlibError(
            f"{found.describe(cell)} has no samples. Choose finite or vecm, and a finite T."
        )
    if count * (cell["T"] + cell["lags"]) * cell["p"] > _MOST_NUMBERS:
        raise SimlibError(f"these are over {_MOST_NUMBERS:,} numbers. Choose a smaller size.")
    with contextlib.redirect_stdout(sys.stderr):
        samples = found.sample(cell, campaign.seed, range(count))
    assert samples is not None
    return samples
