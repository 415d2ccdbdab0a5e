"""The reference store that ships."""

import functools

from simlib.shipped import shipped_folder
from simlib.store.reader import Store


@functools.cache
def reference_stores() -> list[Store]:
    """The zips in the folder `store`."""
    return [Store(path) for path in sorted(shipped_folder("store").glob("*.zip"))]


def is_reference(store: Store) -> bool:
    """Whether a store is the reference store, by whichever path it was named."""
    return any(store.location == each.location for each in reference_stores())
