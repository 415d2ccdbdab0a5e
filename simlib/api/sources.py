"""Which stores a query sees."""

from collections.abc import Mapping

from simlib.experiments.revisions import Revision
from simlib.queries.lookup import Library
from simlib.store.reader import Store, find_store
from simlib.store.reference import reference_stores
from simlib.store.storage import StorePath, store_path


def visible_stores(store: StorePath | None) -> list[Store]:
    """The store that was named; else that of the working folder, and the reference store."""
    path = store_path(store)
    if store is not None:
        return [Store(path)]
    return [*reference_stores(), *filter(None, [find_store(path)])]


def open_library(
    store: StorePath | None,
    seed: int | None = None,
    design: str = "",
    revisions: Mapping[str, Revision] | None = None,
) -> Library:
    """The cells that a query sees; `seed` applies to `design`, not to its critical values."""
    return Library(visible_stores(store), seed=seed, seeded=[design], revisions=revisions)
