"""Simulating one replication again."""

import contextlib
import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from simlib.cluster.progress import working
from simlib.econometrics.arrays import FloatArray
from simlib.errors import SimlibError
from simlib.experiments.campaigns.campaign import MOST_REPLICATIONS, Campaign
from simlib.experiments.campaigns.files import (
    CampaignSource,
    design_campaign,
    load_campaign,
    names_design,
)
from simlib.experiments.cells import Cell
from simlib.experiments.design import Design
from simlib.experiments.functions.loading import function_names
from simlib.experiments.labels import without
from simlib.grouping import grouped

if TYPE_CHECKING:
    import xarray as xr


def _chosen(campaign: Campaign, labels: Mapping[str, object]) -> list[tuple[Design, Cell]]:
    """The campaign's cells that have the labels; `design` counts as one."""
    found, problem = {}, None
    for experiment in (each for each in campaign.experiments if not each.auxiliary):
        design = experiment.design
        try:
            wanted = {
                k: design.label(k).values(function_names(v))
                for k, v in labels.items()
                if k != "design"
            }
        except SimlibError as error:
            problem = error
            continue
        for cell in (
            experiment.grid.cells if labels.get("design", design.name) == design.name else ()
        ):
            if all(
                (cell.labels | {"statistic": cell.statistic})[k] in v for k, v in wanted.items()
            ):
                found[design.name, cell] = design, cell
    if not found:
        raise problem or SimlibError(f"{campaign.name} has no cell with these labels. Check them.")
    return list(found.values())


@working("simulating the replication")
def replayed(
    source: CampaignSource,
    number: int,
    labels: Mapping[str, object],
    seed: int | None,
    *,
    printed: bool = False,
) -> tuple[list[dict[str, Any]], FloatArray | None]:
    """A record for each cell, and the data if the cells share a sample that the design can show."""
    if (
        isinstance(number, bool)
        or not isinstance(number, int | np.integer)
        or not 0 <= number < MOST_REPLICATIONS
    ):
        raise SimlibError(f"there is no replication {number}. They are numbered from 0.")
    if isinstance(source, str) and names_design(source):
        source, labels = design_campaign(source, labels), {}
    campaign = load_campaign(source, seed=seed)
    records, samples, numbers = [], [], range(number, number + 1)
    chosen = _chosen(campaign, labels)
    shared = grouped(chosen, lambda m: (m[0], m[0].simulation(m[0].canonical(m[1]))))
    hidden = {
        design: design.hidden_labels([cell for _, cell in members], printed=printed)
        for design, members in grouped(chosen, lambda member: member[0]).items()
    }
    for (design, _), members in shared.items():
        cells = [design.canonical(cell) for _, cell in members]
        with np.errstate(all="ignore"), contextlib.redirect_stdout(sys.stderr):
            values = design.simulate(cells, campaign.seed, numbers)
            samples.append(
                design.sample(cells[0], campaign.seed, numbers) if len(shared) == 1 else None
            )
        for (_, cell), (value,) in zip(members, values, strict=True):
            state = "ok" if np.isfinite(value) else "failed"
            named: dict[str, Any] = {"design": design.name, "statistic": cell.statistic}
            named |= without(cell.labels, hidden[design])
            records.append({**named, "replication": number, "value": float(value), "state": state})
    return records, None if samples[0] is None else samples[0][0]


def replay(
    campaign: CampaignSource, /, number: int, *, seed: int | None = None, **labels: Any
) -> "xr.Dataset":
    """Simulate one replication of a campaign again.

    This shows what happened in a replication that failed or gave an odd value. No store is read or
    written.

    Parameters
    ----------
    campaign : str, path or dict
        A design, a campaign file, the name of a campaign that ships, or the contents of such a
        file as a dict.
    number : int
        The number of the replication, counted from 0.
    seed : int, optional
        The seed, in place of the campaign's.
    **labels
        After a design, its labels and `statistics`, as in `simlib.run`. After a campaign, the
        labels that select its cells, such as `T=50`; `design` and `statistic` select in the same
        way. By default every cell is replayed.

    Returns
    -------
    xarray.Dataset
        One entry for each cell, along the dimension `cell`. The variables `design`, `statistic`,
        the labels and `replication` say which it is. `value` is the statistic, and `state` is
        `"ok"` or `"failed"`.

        If all the cells share one finite sample, the variable `data` holds that sample, with the
        initial values first. Its dimensions are `time` and `coordinate`, which numbers the series.

    See Also
    --------
    cells : List the numbers of the failed replications.
    sample : Many samples at once.

    Examples
    --------
    >>> import simlib
    >>> found = simlib.replay("finite", 17, statistics="trace", p=2, T=50)
    >>> round(found.value.item(), 1), found.data.shape
    (3.0, (51, 2))
    """
    from simlib.queries.datasets import listing

    records, data = replayed(campaign, number, labels, seed)
    result = listing(records, "cell")
    return result if data is None else result.assign(data=(("time", "coordinate"), data))
