"""What is stored, and what a campaign still lacks."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from simlib.api.sources import visible_stores
from simlib.cluster.progress import working
from simlib.errors import SimlibError
from simlib.queries.inventory import campaign_cells, stored_cells, totals
from simlib.queries.lookup import Library, is_listed
from simlib.store.reader import Store, StorePath, store_path

if TYPE_CHECKING:
    import xarray as xr

    from simlib.experiments.campaigns.files import CampaignSource


def _design_records(
    library: Library, name: str, labels: Mapping[str, object], printed: bool
) -> list[dict[str, Any]]:
    design = library.design(name)
    chosen = library.select(name, library.wanted(name, labels)) if labels else ()
    stored = set(map(design.canonical, chosen))
    listed = {
        store: [
            record
            for record in store.catalogue(name).records
            if is_listed(store, design, record.cell, labels)
            and (not labels or design.as_stored(record.cell) in stored)
        ]
        for store in library.stores
        if name in store.designs
    }
    cells = [design.adopted(record.cell) for records in listed.values() for record in records]
    hidden = library.revised(name).hidden_labels(cells, printed=printed) - set(labels)
    return [each for store in listed for each in stored_cells(store, name, listed[store], hidden)]


@working("reading the cells")
def cell_records(
    design: str | None, labels: Mapping[str, object], stores: Sequence[Store], printed: bool = False
) -> list[dict[str, Any]]:
    """A record for each stored cell, or for those of a design that have the labels."""
    if design is not None:
        library = Library(stores)
        if not labels:
            library.select(design, {})  # says how to add a cell if there is none
        return _design_records(library, design, labels, printed)
    if labels:
        raise SimlibError("labels belong to a design. Name the design before them.")
    return [
        record
        for store in stores
        for name in store.designs
        for record in _design_records(Library([store]), name, {}, printed)
    ]


@working("reading the cells")
def status_records(
    campaign: "CampaignSource | None",
    store: StorePath | None,
    replications: int | None = None,
    seed: int | None = None,
    labels: Mapping[str, object] = MappingProxyType({}),
) -> list[dict[str, Any]]:
    """Totals by design, seed and revision: of a campaign, or of a whole store."""
    path = store_path(store)
    if campaign is None:
        if labels:
            raise SimlibError("labels belong to a design. Name the design before them.")
        whole = Store(path)
        return totals([cell for name in whole.designs for cell in stored_cells(whole, name)])
    from simlib.experiments.campaigns.files import design_campaign, load_campaign

    loaded = load_campaign(design_campaign(campaign, labels), replications=replications, seed=seed)
    return totals(list(campaign_cells(Store(path) if path.exists() else None, loaded)))


def cells(
    design: str | None = None, /, *, store: StorePath | None = None, **labels: Any
) -> "xr.Dataset":
    """The stored cells along the dimension `cell`: labels, seed, revision, counts and state."""
    from simlib.queries.datasets import listing

    return listing(cell_records(design, labels, visible_stores(store)), "cell")


def status(
    campaign: "CampaignSource | None" = None,
    *,
    store: StorePath | None = None,
    replications: int | None = None,
    seed: int | None = None,
    **labels: Any,
) -> "xr.Dataset":
    """How far a campaign has come, or a design's grid as in `run`, or all that the store holds.

    Along `part`, which is a design under a seed and revision: `cells`, how many are `finished`
    and `damaged`, and the sums of their `replications`, `target` and `failed` replications.
    """
    from simlib.queries.datasets import listing

    return listing(status_records(campaign, store, replications, seed, labels), "part")
