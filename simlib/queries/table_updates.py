"""Writing to a store in a way that keeps its labelled tables up to date."""

import contextlib
from collections.abc import Callable, Sequence

from simlib.queries.labelled import labelled_table, usual_figures
from simlib.store.merging import merge_stores
from simlib.store.reader import Store
from simlib.store.storage.base import Location
from simlib.store.table_files import is_stale, table_files
from simlib.store.writer import Writer, open_writer


def update_tables(writer: Writer, in_time: Callable[[], bool] = lambda: True) -> None:
    """Rebuild the tables that are stale; raises OutOfTime. A store of format 1 has none."""
    if not writer.is_current:
        return
    store = writer.store
    try:
        for name in store.designs:
            if is_stale(store.files, name) and store.is_readable(name):
                table = labelled_table(store, name, in_time=in_time)
                writer.replace_table(name, *table_files(name, table))
    finally:
        writer.update_root()


def writing(path: Location) -> contextlib.AbstractContextManager[Writer]:
    """A writer that keeps each cell's figures beside it, so that the table is quick to build."""
    return open_writer(path, usual_figures)


def merge_into(path: Location, sources: Sequence[Store]) -> tuple[int, Store]:
    """Add the sources to a store. Returns how many cells gained, and the store."""
    with writing(path) as writer:
        gained = merge_stores(sources, writer)
        update_tables(writer)
    return gained, writer.store
