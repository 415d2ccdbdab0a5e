"""A sample of a cell, as one store has it."""

from dataclasses import dataclass

from simlib.errors import SimlibError
from simlib.store.catalogue import Catalogue, Record
from simlib.store.encoding import Damage
from simlib.store.reader import Store
from simlib.store.state import State


class DamagedCell(SimlibError):
    """A cell that a query needs is damaged."""


@dataclass(frozen=True, slots=True)
class StoredSample:
    """A record, and where it is."""

    store: Store
    catalogue: Catalogue
    record: Record

    def damaged(self, error: Damage) -> SimlibError:
        """The error for a query that meets damage."""
        return DamagedCell(
            f"{self.catalogue.design.describe(self.record.cell)} is damaged in {self.store.path}: "
            f"{error}. Run its campaign again, which recomputes only the damaged cells."
        )

    def state(self) -> State:
        """What the store holds now."""
        try:
            return self.store.state(self.catalogue, self.record)
        except Damage as error:
            raise self.damaged(error) from None

    def outline(self) -> State:
        """The same, perhaps without the bins."""
        try:
            return self.store.outline(self.catalogue, self.record, checked=False)
        except Damage as error:
            raise self.damaged(error) from None
