"""The only code that changes a store."""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.errors import SimlibError
from simlib.store.catalogue import DRAWS_A_CHUNK, Catalogue, Record
from simlib.store.files import Damage, clear_partial_files, encode_chunk, is_vacant, publish
from simlib.store.lock import WriterLock
from simlib.store.reader import ROOT_DOCUMENT, Store, draws_file, summary_file
from simlib.store.state import State


@dataclass
class _Change:
    catalogue: Catalogue
    record: Record
    state: State
    draws: list[FloatArray] = field(default_factory=list)  # the last of the `state.kept`


class Writer:
    """Changes to cells, held in memory until `flush`."""

    def __init__(self, store: Store, lock: WriterLock) -> None:
        self.store, self._lock = store, lock
        self._changes: dict[tuple[str, int], _Change] = {}

    def state(self, catalogue: Catalogue, record: Record) -> State:
        """A cell's latest state; raises Damage."""
        change = self._changes.get((catalogue.design.name, record.row))
        return change.state if change else self.store.state(catalogue, record)

    def put(
        self, catalogue: Catalogue, record: Record, state: State, draws: FloatArray | None = None
    ) -> None:
        """Set a cell's state. `draws` are those that it keeps more than before."""
        key = catalogue.design.name, record.row
        change = self._changes.setdefault(key, _Change(catalogue, record, state))
        change.state = state
        if draws is not None and len(draws):
            change.draws.append(draws)

    def _draw_files(self, change: _Change) -> Iterator[tuple[str, bytes]]:
        known = change.state.kept - sum(map(len, change.draws))
        start = known - known % DRAWS_A_CHUNK
        earlier = (
            self.store.draws(change.catalogue, change.record, known, start)
            if known > start
            else np.empty(0)
        )
        values = np.concatenate([earlier, *change.draws])
        for first in range(0, len(values), DRAWS_A_CHUNK):
            part = values[first : first + DRAWS_A_CHUNK]
            chunk = np.pad(part, (0, DRAWS_A_CHUNK - len(part)), constant_values=np.nan)
            number = (start + first) // DRAWS_A_CHUNK
            name = draws_file(change.catalogue.design.name, change.record.row, number)
            yield name, encode_chunk(chunk)

    def flush(self) -> None:
        """Put all changes on disk: draws first, since a state vouches for them."""
        if not self._changes:
            return
        self._lock.check()
        changes, root = self._changes, self.store.path
        publish(root, (file for c in changes.values() if c.draws for file in self._draw_files(c)))
        publish(
            root,
            (
                (summary_file(*key), encode_chunk(c.state.to_row(c.catalogue.owner(c.record))))
                for key, c in changes.items()
            ),
        )
        self._changes = {}

    def list_cells(self, catalogue: Catalogue) -> None:
        """Publish a catalogue. Each new cell has had a `put`, so a missing file means damage."""
        from simlib.store.documents import group_documents

        self.flush()
        self._lock.check()
        publish(self.store.path, altered(self.store, dict(group_documents(catalogue))).items())


def altered(store: Store, documents: Mapping[str, bytes]) -> dict[str, bytes]:
    """Those of the documents that the store does not hold as they are."""

    def holds(name: str, data: bytes) -> bool:
        try:
            return store.files.read(name) == data
        except Damage:
            return False

    return {name: data for name, data in documents.items() if not holds(name, data)}


def sound_state(store: Store, catalogue: Catalogue, record: Record) -> tuple[State, str]:
    """A cell's state less whatever is damaged, and what that is."""
    try:
        state = store.state(catalogue, record)
    except Damage as error:
        return State(), str(error)
    try:
        for start in range(0, state.kept, DRAWS_A_CHUNK):
            store.draws(catalogue, record, start + 1, start)
    except Damage as error:
        return replace(state, kept=start), str(error)
    return state, ""


@contextlib.contextmanager
def open_writer(path: Path) -> Iterator[Writer]:
    """Lock a store, which is created if need be."""
    if path.exists():
        Store(path)  # before a lock file lands in a folder that is no store
    if path.is_file():
        raise SimlibError(f"{path} is a zip, which cannot change. Merge it into a folder first.")
    try:
        path.mkdir(parents=True, exist_ok=True)
        lock = WriterLock(path)
        try:
            clear_partial_files(path)
            if is_vacant(path) or Store(path).root_damaged:
                publish(path, [("zarr.json", ROOT_DOCUMENT)])
            yield Writer(Store(path), lock)
        finally:
            lock.release()
    except Damage as error:
        raise SimlibError(f"{path} was damaged while in use: {error}. Run again.") from None
    except OSError as error:
        if error.errno is None or isinstance(error, ConnectionError | TimeoutError):
            raise
        raise SimlibError(
            f"cannot write to {path}: {error.strerror}. What was saved is intact; "
            "mend the cause and run the same command again."
        ) from None
