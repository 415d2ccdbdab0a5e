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
    """List the stored cells, and how far each has come.

    Parameters
    ----------
    design : str, optional
        List only the cells of this design. By default all designs are listed.
    store : str or path, optional
        The store to read, as in `quantiles`. By default the list includes the reference store.
    processor_seconds : bool, default False
        Add a variable of this name, with the processor time that each cell has cost. It is NaN for
        a cell that was begun by a version of simlib before 0.4.
    **labels
        The labels that select cells, such as `p=2`, as in `quantiles`. They need a `design`.

    Returns
    -------
    xarray.Dataset
        One entry for each cell, seed and revision, along the dimension `cell`. The variables
        `design`, `statistic`, the labels, `seed` and `revision` say which it is.

        `replications` counts the replications so far, and `target` those that were asked for.
        `failed` counts the failed replications, and `kept` the kept draws. `failed_numbers` lists
        the numbers of the first 16 failures as text. `state` is `"finished"`, `"unfinished"` or
        `"damaged"`.

    See Also
    --------
    status : The totals of a store or a campaign.
    replay : Simulate a failed replication again.

    Examples
    --------
    >>> import simlib
    >>> _ = simlib.run("finite", statistics="trace", p=2, T=[50, 100], replications=1000)
    >>> print(simlib.cells("finite").to_dataframe()[["statistic", "T", "replications", "state"]])
         statistic    T  replications     state
    cell
    0        trace   50          1000  finished
    1        trace  100          1000  finished
    """
    from simlib.queries.datasets import listing

    timed = read_flag("processor_seconds", processor_seconds)
    return listing(cell_records(design, labels, visible_stores(store), timed=timed), "cell")


def runs(*, store: StorePath | None = None) -> "xr.Dataset":
    """List the runs that have written to a store, oldest first.

    Parameters
    ----------
    store : str or path, optional
        The store to read. The default is `simlib.zarr` in the working folder.

    Returns
    -------
    xarray.Dataset
        One entry for each run, along the dimension `run`. `began` and `ended` are times in UTC, as
        text. `outcome` is `"finished"`, `"stopped"`, `"failed"`, `"killed"` or `"running"`.
        `replications` counts the replications that the run added.

        `command`, `folder` and `host` say how and where the run was started. `cluster` describes
        its workers, and `versions` its libraries. `campaign`, `text` and `seed` are the name, the
        text and the seed of its campaign. If the run is still to be finished, `resume` holds the
        command that resumes it.

    See Also
    --------
    status : How much of the work is done.

    Examples
    --------
    >>> import simlib
    >>> _ = simlib.run("finite", p=2, T=50, replications=1000)
    >>> last = simlib.runs().isel(run=-1)
    >>> last.outcome.item(), last.replications.item()
    ('finished', 1000)
    >>> print(last.command.item())
    simlib.run('finite', p=2, T=50, replications=1000)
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
    """Count how much of a campaign, or of a whole store, is finished.

    You can call it while a run is writing to the store.

    Parameters
    ----------
    campaign : str, path or dict, optional
        A campaign, or a design with `labels`, as in `run`. By default all cells of the store count.
    store : str or path, optional
        The store to read. The default is `simlib.zarr` in the working folder.
    replications : int, optional
        The replications that each cell should have, in place of the campaign's number.
    seed : int, optional
        The seed, in place of the campaign's.
    **labels
        With a design, the statistics and labels of one experiment, as in `run`.

    Returns
    -------
    xarray.Dataset
        One entry for each `design`, `seed` and `revision`, along the dimension `part`. `cells`
        counts the cells, and `finished` and `damaged` those in these states. `replications`,
        `target` and `failed` are the replications done, asked for and failed, summed over the
        cells.

    See Also
    --------
    cells : The same for each cell.
    runs : The record of the runs.

    Examples
    --------
    One of these two cells has been simulated:

    >>> import simlib
    >>> _ = simlib.run("finite", statistics="trace", p=2, T=50, replications=1000)
    >>> found = simlib.status("finite", statistics="trace", p=2, T=[50, 100], replications=1000)
    >>> print(found.to_dataframe()[["cells", "finished", "replications", "target"]])
          cells  finished  replications  target
    part
    0         2         1          1000    2000
    """
    from simlib.queries.datasets import listing

    return listing(status_records(campaign, store, replications, seed, labels), "part")
