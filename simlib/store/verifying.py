"""Reading every file of a store against its checksum."""

from collections.abc import Iterator

from simlib.errors import SimlibError
from simlib.store.documents import FORMAT
from simlib.store.reader import Store
from simlib.store.runs import read_runs
from simlib.store.table_files import table_damage


def result_damage(store: Store) -> Iterator[str]:
    """A line about each damaged cell, and each damaged file that holds or lists cells."""
    for name in store.designs:
        try:
            catalogue = store.catalogue(name)
        except SimlibError as error:
            yield str(error)
            continue
        for record in catalogue.records:
            if fault := store.sound_state(catalogue, record)[1]:
                yield f"{catalogue.design.describe(record.cell)}, seed {record.seed}: {fault}"
        yield from (f"the index of {name}: {fault}" for fault in store.index_damage(name))


def side_damage(store: Store, name: str) -> Iterator[str]:
    """Of the files of a design that no result depends on: its table and its record of runs."""
    if store.group_format(name) == FORMAT:
        if fault := table_damage(store.files, name):
            yield f"the table of {name}: {fault}"
        if fault := read_runs(store.files, name)[1]:
            yield f"the record of the runs of {name}: {fault}"


def damage(store: Store) -> Iterator[str]:
    """A line about each damaged cell or file."""
    if store.root_damaged:
        yield "the store's description: zarr.json is missing or changed"
    yield from (f"the folder of the design {name} is missing" for name in store.lost_designs)
    yield from result_damage(store)
    for name in filter(store.is_readable, store.designs):
        yield from side_damage(store, name)
