"""Which stores a query sees."""

from simlib.store.library import Library
from simlib.store.reader import Store, StorePath, store_path


def visible_stores(store: StorePath | None) -> list[Store]:
    """The store that was named; else that of the working folder, if there is one."""
    path = store_path(store)
    return [Store(path)] if store is not None or path.exists() else []


def open_library(
    store: StorePath | None, seed: int | None = None, revision: str | None = None
) -> Library:
    """The cells that a query sees."""
    chosen = None if revision is None else str(revision)
    return Library(visible_stores(store), seed=seed, revision=chosen)
