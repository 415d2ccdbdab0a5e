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
    """Add other stores or zips to a store, and return how many of its cells gained.

    No replication counts twice: of two samples of a cell under one seed, the longer is kept.
    A notice names the shares of a campaign that are missing or unfinished.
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
    """A line about each damaged cell or file. Running the campaign again repairs them."""
    return list(damage(Store(store_path(store))))


@working("exporting")
def export(
    output: StorePath,
    *,
    store: StorePath | None = None,
    probs: float | Sequence[float] | str = PROBABILITIES,
    overwrite: bool = False,
) -> None:
    """Write a store as a `.zip` that can be queried, or its quantiles as `.csv` or `.nc`."""
    path, chosen = read_output(output), probabilities(probs)
    if path.suffix.lower() == ".zip" and tuple(chosen) != PROBABILITIES:
        notify("A zip holds the whole distributions, so probs has no effect.")
    export_store(Store(store_path(store)), path, chosen, read_flag("overwrite", overwrite))
