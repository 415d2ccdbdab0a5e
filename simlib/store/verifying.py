"""Reading every file of a store against its checksum."""

from collections.abc import Iterator

from simlib.errors import SimlibError
from simlib.store.documents import FORMAT
from simlib.store.reader import Store
from simlib.store.table_files import table_damage


def damage(store: Store) -> Iterator[str]:
    """A line about each damaged cell or file."""
    if store.root_damaged:
        yield "the store's description: zarr.json is missing or changed"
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
        if store.group_format(name) == FORMAT and (fault := table_damage(store.files, name)):
            yield f"the table of {name}: {fault}"
