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
    """The first `size` samples of a design's process: those that its cells see under this seed.

    Parameters
    ----------
    design : str
        One that makes samples, such as "finite" or "vecm".
    size : int
        The number of replications.
    seed : int, default 0
    **labels
        One value for each, as for `run`.

    Returns
    -------
    numpy.ndarray
        Shaped [replication, time, series]. The `lags` initial values come before the T others.

    Examples
    --------
    >>> simlib.sample("finite", 1000, p=2, T=100, c=-10).shape
    (1000, 101, 2)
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
