"""The reference store that ships."""

import functools

from simlib.shipped import shipped_folder
from simlib.store.reader import Store


@functools.cache
def reference_stores() -> list[Store]:
    """The zips in the folder `store`."""
    return [Store(path) for path in sorted(shipped_folder("store").glob("*.zip"))]
