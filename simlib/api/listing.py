"""What is stored, and what a campaign still lacks."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from simlib.api.sources import open_library, visible_stores
from simlib.errors import SimlibError
from simlib.store.inventory import campaign_cells, stored_cells, totals
from simlib.store.reader import Store, StorePath, store_path

if TYPE_CHECKING:
    import xarray as xr

    from simlib.experiments.campaign_file import CampaignSource


def cell_records(
    design: str | None, labels: Mapping[str, object], store: StorePath | None
) -> list[dict[str, Any]]:
    """A record for each stored cell, or for those of a design that have the labels."""
    if design is None:
        if labels:
            raise SimlibError("labels belong to a design. Name the design before them.")
        stores = visible_stores(store)
        return [
            cell for each in stores for name in each.designs for cell in stored_cells(each, name)
        ]
    library = open_library(store)
    chosen = library.select(design, library.wanted(design, labels))
    stored = set(map(library.design(design).canonical, chosen))
    records: list[dict[str, Any]] = []
    for each in (each for each in library.stores if design in each.designs):
        rows = [
            record.row
            for record in each.catalogue(design).records
            if not labels or library.adopted(design, record.cell) in stored
        ]
        records += stored_cells(each, design, rows)
    return records


def status_records(
    campaign: "CampaignSource | None",
    store: StorePath | None,
    replications: int | None = None,
    seed: int | None = None,
) -> list[dict[str, Any]]:
    """Totals by design, seed and revision: of a campaign, or of a whole store."""
    path = store_path(store)
    if campaign is None:
        whole = Store(path)
        return totals([cell for name in whole.designs for cell in stored_cells(whole, name)])
    from simlib.experiments.campaign_file import load_campaign

    loaded = load_campaign(campaign, replications=replications, seed=seed)
    return totals(list(campaign_cells(Store(path) if path.exists() else None, loaded)))


def cells(
    design: str | None = None, /, *, store: StorePath | None = None, **labels: Any
) -> "xr.Dataset":
    """The stored cells along the dimension `cell`: labels, seed, revision, counts and state."""
    from simlib.store.datasets import listing

    return listing(cell_records(design, labels, store), "cell")


def status(
    campaign: "CampaignSource | None" = None,
    *,
    store: StorePath | None = None,
    replications: int | None = None,
    seed: int | None = None,
) -> "xr.Dataset":
    """How far a campaign has come, or all that the store was asked for.

    Along `part`, which is a design under a seed and revision: `cells`, how many are `finished`
    and `damaged`, and the sums of their `replications`, `target` and `failed` replications.
    """
    from simlib.store.datasets import listing

    return listing(status_records(campaign, store, replications, seed), "part")
