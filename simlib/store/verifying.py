"""Reading every file of a store against its checksum."""

from collections.abc import Iterator

from simlib.errors import SimlibError
from simlib.store.reader import Store
from simlib.store.writer import sound_state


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
        yield from (f"the index of {name}: {fault}" for fault in store.index_damage(name))
        for record in catalogue.records:
            if fault := sound_state(store, catalogue, record)[1]:
                yield f"{catalogue.design.describe(record.cell)}, seed {record.seed}: {fault}"
