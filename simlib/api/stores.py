"""Merging, verifying and exporting whole stores."""

from collections.abc import Sequence

from simlib.api.arguments import read_flag, read_output
from simlib.cluster.progress import working
from simlib.errors import SimlibError, notify
from simlib.experiments.quantities import probabilities
from simlib.queries.table_updates import merge_into
from simlib.report.exporting import PROBABILITIES, export_store
from simlib.store.merge_notices import merge_notices
from simlib.store.reader import Store, find_store
from simlib.store.storage import StorePath, store_path
from simlib.store.verifying import damage


def _source(given: StorePath) -> Store:
    if found := find_store(path := store_path(given)):
        return found
    raise SimlibError(f"there is no store {path} to merge. Check its path.")


@working("merging")
def merge(*sources: StorePath, store: StorePath | None = None) -> int:
    """Add the results of other stores to a store.

    Replications under different seeds add up. Under one seed, the longer sequence of replications
    contains the shorter, so only the longer is kept and no replication counts twice. If the sources
    are shares of a campaign, a notice names the shares that are missing or unfinished.

    Parameters
    ----------
    *sources : str or path
        The stores to add: folders, zip files or URLs.
    store : str or path, optional
        The store to add them to, which is created if it does not exist. The default is
        `simlib.zarr` in the working folder.

    Returns
    -------
    int
        The number of cells that gained from the merge. A cell counts once for each seed.

    See Also
    --------
    run : Its argument `part` splits a campaign into shares.
    export : Write a store as a zip file.

    Examples
    --------
    >>> import simlib
    >>> grid = {"statistics": "trace", "p": 2, "T": 50, "replications": 1000}
    >>> _ = simlib.run("finite", seed=1, store="laptop.zarr", **grid)
    >>> _ = simlib.run("finite", seed=2, store="office.zarr", **grid)
    >>> simlib.merge("laptop.zarr", "office.zarr", store="all.zarr")
    2
    >>> simlib.status(store="all.zarr").replications.sum().item()
    2000
    """
    path, stores = store_path(store), [_source(source) for source in sources]
    if not stores:
        raise SimlibError("there is nothing to merge. Name one store or more.")
    gained, target = merge_into(path, stores)
    for line in merge_notices(stores, target):
        notify(line)
    return gained


@working("verifying")
def verify(*, store: StorePath | None = None) -> list[str]:
    """Check every file of a store against its checksum, and list the damage.

    To repair a damaged store, run its campaign again. Only the damaged cells are simulated anew.

    Parameters
    ----------
    store : str or path, optional
        The store to check. The default is `simlib.zarr` in the working folder.

    Returns
    -------
    list of str
        A line about each damaged cell or file. The list is empty if the store is sound.

    See Also
    --------
    status : Count the damaged cells of a campaign.

    Examples
    --------
    >>> import simlib
    >>> _ = simlib.run("finite", p=2, T=50, replications=1000)
    >>> simlib.verify()
    []
    """
    return list(damage(Store(store_path(store))))


@working("exporting")
def export(
    output: StorePath,
    *,
    store: StorePath | None = None,
    probs: float | Sequence[float] | str = PROBABILITIES,
    overwrite: bool = False,
) -> None:
    """Write a store, or the figures of all its cells, to a single file.

    Parameters
    ----------
    output : str or path
        The file to write. Its ending chooses the format. A `.zip` file holds the whole store, and
        can be queried as it is. A `.csv` or `.nc` (NetCDF) file holds the quantiles, mean and
        variance of each cell.
    store : str or path, optional
        The store to export. The default is `simlib.zarr` in the working folder.
    probs : float or list of float, optional
        The probabilities of the quantiles in a `.csv` or `.nc` file. The default is eleven
        probabilities from 0.01 to 0.99.
    overwrite : bool, default False
        Replace `output` if it exists.

    Raises
    ------
    SimlibError
        If the store is damaged or empty, or if `output` exists and `overwrite` is false.

    See Also
    --------
    merge : Add an exported zip file to another store.
    table : Write the result of one query as CSV or JSON.

    Examples
    --------
    >>> import simlib
    >>> _ = simlib.run("finite", statistics="trace", p=2, T=50, replications=1000)
    >>> simlib.export("results.zip")
    >>> found = simlib.quantiles("finite", store="results.zip")
    >>> round(found.value.sel(quantity="mean").item(), 1)
    6.2
    """
    path, chosen = read_output(output), probabilities(probs)
    if path.suffix.lower() == ".zip" and tuple(chosen) != PROBABILITIES:
        notify("A zip holds the whole distributions, so probs has no effect.")
    export_store(Store(store_path(store)), path, chosen, read_flag("overwrite", overwrite))
