"""Stored figures against published ones."""

import xarray as xr

from simlib.api.sources import open_library
from simlib.experiments.campaigns.files import CampaignSource, load_campaign
from simlib.queries import comparison
from simlib.queries.datasets import listing
from simlib.report.formats import tidy_records
from simlib.store.storage import StorePath


def compare(campaign: CampaignSource, *, store: StorePath | None = None) -> xr.Dataset:
    """Compare stored figures with the published values that a campaign lists.

    A figure agrees if it lies within four combined standard errors of the published value, plus
    that value's rounding and any tolerance that the file of published values states.

    Parameters
    ----------
    campaign : str, path or dict
        A campaign file, the name of a campaign that ships, or the contents of such a file as a
        dict. Its key `published` names the file of published values.
    store : str or path, optional
        The store to read, as in `quantiles`.

    Returns
    -------
    xarray.Dataset
        One entry for each published value, along the dimension `figure`. The variables `table`,
        `design`, `statistic`, `quantity` and the labels say which figure it is. `value` and `se`
        are simlib's figure and its standard error, `published` is the published value, and
        `allowed` is the largest difference that counts as agreement.

        `verdict` is `"agrees"`, `"differs"`, `"erratum"` for a known misprint, `"unreproduced"` for
        another known difference, or `"unchecked"` for a quantile that lies beyond all replications.
        The attribute `agrees` is true if no verdict is `"differs"`.

    Raises
    ------
    SimlibError
        If a cell is not stored yet. Run the campaign first.

    See Also
    --------
    run : Simulate the campaign.

    Examples
    --------
    The reference store already holds the cells of this campaign:

    >>> import simlib
    >>> found = simlib.compare("mackinnon-haug-michelis-1999")
    >>> found.sizes["figure"], found.agrees
    (272, True)
    >>> first = found.isel(figure=0)
    >>> first.published.item(), round(first.value.item(), 3), first.verdict.item()
    (2.9762, 2.977, 'agrees')
    """
    found = comparison.compare(open_library(store), load_campaign(campaign))
    records = [
        {**record, "published": float(record["published"])}
        for table in found.tables
        for record in tidy_records(table)
    ]
    return listing(records, "figure").assign_attrs(agrees=found.agrees)
