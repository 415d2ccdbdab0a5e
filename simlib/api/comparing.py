"""Stored figures against published ones."""

import xarray as xr

from simlib.api.sources import open_library
from simlib.experiments.campaigns.files import CampaignSource, load_campaign
from simlib.queries import comparison
from simlib.queries.datasets import listing
from simlib.report.formats import tidy_records
from simlib.store.storage import StorePath


def compare(campaign: CampaignSource, *, store: StorePath | None = None) -> xr.Dataset:
    """A campaign's published values beside the stored ones, along the dimension `figure`.

    `verdict` is "agrees", "erratum", "unreproduced" (a known difference), "differs", or
    "unchecked" for a quantile that lies beyond the replications.
    The attribute `agrees` says that none differs.
    """
    found = comparison.compare(open_library(store), load_campaign(campaign))
    records = [
        {**record, "published": float(record["published"])}
        for table in found.tables
        for record in tidy_records(table)
    ]
    return listing(records, "figure").assign_attrs(agrees=found.agrees)
