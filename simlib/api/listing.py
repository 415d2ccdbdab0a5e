"""What is stored, and what a campaign still lacks."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from simlib.api.arguments import read_flag
from simlib.api.sources import visible_stores
from simlib.cluster.progress import working
from simlib.collector import collector_paused
from simlib.errors import SimlibError
from simlib.queries.history import run_records
from simlib.queries.inventory import campaign_cells, stored_cells, totals
from simlib.queries.lookup import Library, is_listed
from simlib.store.reader import Store, find_store
from simlib.store.storage import StorePath, store_path

if TYPE_CHECKING:
    import xarray as xr

    from simlib.experiments.campaigns.files import CampaignSource


def _refuse_labels(labels: Mapping[str, object]) -> None:
    if labels:
        raise SimlibError("labels belong to a design. Name the design before them.")


def _design_records(
    library: Library, name: str, labels: Mapping[str, object], printed: bool, timed: bool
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
    return [
        each for store in listed for each in stored_cells(store, name, listed[store], hidden, timed)
    ]


@working("reading the cells")
def cell_records(
    design: str | None,
    labels: Mapping[str, object],
    stores: Sequence[Store],
    printed: bool = False,
    timed: bool = False,
) -> list[dict[str, Any]]:
    """A record for each stored cell, or for those of a design that have the labels."""
    if design is not None:
        library = Library(stores)
        if not labels:
            library.select(design, {})  # says how to add a cell if there is none
        return _design_records(library, design, labels, printed, timed)
    _refuse_labels(labels)
    return [
        record
        for store in stores
        for name in store.designs
        for record in _design_records(Library([store]), name, {}, printed, timed)
    ]


@working("reading the cells")
@collector_paused()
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
        _refuse_labels(labels)
        whole = Store(path)
        return totals([cell for name in whole.designs for cell in stored_cells(whole, name)])
    from simlib.experiments.campaigns.files import design_campaign, load_campaign

    loaded = load_campaign(design_campaign(campaign, labels), replications=replications, seed=seed)
    return totals(list(campaign_cells(find_store(path), loaded)))


def cells(
    design: str | None = None,
    /,
    *,
    store: StorePath | None = None,
    processor_seconds: bool = False,
    **labels: Any,
) -> "xr.Dataset":
    """The stored cells along the dimension `cell`: labels, seed, revision, counts and state.

    With `processor_seconds`, a variable of that name says what each cell has cost. It is NaN for a
    cell that a simlib before 0.4 began.
    """
    from simlib.queries.datasets import listing

    timed = read_flag("processor_seconds", processor_seconds)
    return listing(cell_records(design, labels, visible_stores(store), timed=timed), "cell")


def runs(*, store: StorePath | None = None) -> "xr.Dataset":
    """The runs that have written to a store, oldest first.

    Returns
    -------
    xarray.Dataset
        Along `run`: when it `began` and `ended` in UTC, its `outcome`, the `replications` that it
        added, its `command` and the `folder` and `host` where that was given, its `cluster`, the
        `versions` of the libraries, and the name, `text` and `seed` of its `campaign`. `resume`
        repeats the command of a run that is still to be finished.

    Examples
    --------
    >>> simlib.run("limit", p=1, replications=1000).finished
    True
    >>> simlib.runs().outcome.values[-1].item()
    'finished'
    """
    from simlib.queries.datasets import listing

    return listing(run_records(Store(store_path(store))), "run")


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
