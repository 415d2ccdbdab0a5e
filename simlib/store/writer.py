"""The only code that changes a store."""

import contextlib
import errno
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.errors import SimlibError, notify
from simlib.store.catalogue import Catalogue, Record
from simlib.store.documents import FORMAT, group_files, root_file, stored_documents
from simlib.store.encoding import Damage, Document, File
from simlib.store.format1 import FOLDERS, SingleFiles
from simlib.store.lock import WriterLock
from simlib.store.reader import Store, find_store
from simlib.store.rows import FigureRule
from simlib.store.runs import Run, joint_runs, read_runs, runs_file
from simlib.store.state import State
from simlib.store.storage import open_files
from simlib.store.storage.base import Location, ReadOnly, WritableFiles
from simlib.store.table_files import is_figures, stale_mark, table_names

_MOST_HELD = 2**22  # numbers


@dataclass
class _Changes:
    """By the rows of one group."""

    catalogue: Catalogue
    states: dict[int, State] = field(default_factory=dict)
    targets: dict[int, int] = field(default_factory=dict)  # of cells that change in nothing else
    draws: dict[int, list[FloatArray]] = field(default_factory=dict)  # the last of those kept

    def new_draws(self) -> dict[int, tuple[int, FloatArray]]:
        joined = {row: np.concatenate(parts) for row, parts in self.draws.items()}
        return {row: (self.states[row].kept - len(new), new) for row, new in joined.items()}


class Writer:
    """Changes to cells are held in memory until `flush`. The first write migrates an old store."""

    def __init__(self, files: WritableFiles, lock: WriterLock, rule: FigureRule | None) -> None:
        self.files, self.store, self.token = files, Store(files), lock.token
        self._lock, self._rule, self._begun = lock, rule, False
        self._changes: dict[str, _Changes] = {}
        self._held = 0
        self._stale: set[str] = set()  # the designs whose tables this writer has marked
        self._documents: dict[str, dict[str, Document]] = {}  # by design, for the root's copy

    def _publish(self, *stages: Iterable[File]) -> None:
        self._lock.check()
        self.files.publish(*stages)

    def _altered(self, files: list[File]) -> list[File]:
        held = self.files.each(self.files.get, (name for name, _ in files))
        return [file for file, old in zip(files, held, strict=True) if file[1] != old]

    def _update(self, *stages: list[File]) -> None:
        """Publish those of the files that the store does not hold as they are."""
        altered = [self._altered(stage) for stage in stages]
        for name, _ in (file for stage in altered for file in stage):
            if name.endswith("/zarr.json"):
                self._documents.pop(name.partition("/")[0], None)
        if any(altered):
            self._publish(*altered)

    def update_root(self) -> None:
        """Bring the root's copy of the metadata up to date."""
        for design in set(self.store.designs) - set(self._documents):
            self._documents[design] = stored_documents(self.files, design)
        copied = {path: x for each in self._documents.values() for path, x in each.items()}
        self._update([root_file(self.store.designs, copied, self.store.foreign_attributes)])

    @property
    def is_current(self) -> bool:
        """Whether the store is, or has become, one of today's format."""
        return self._begun or self.store.format == FORMAT

    def begin(self) -> None:
        """Bring the store to today's format. A kill at any moment leaves each group whole.

        The root changes first, so that an older simlib keeps out. A group's shards are written
        beside its old files, its document switches to them, and only then do the old files go.
        """
        if self._begun:
            return
        store, old, self._begun = self.store, SingleFiles(self.files), True
        formats = {}
        for design in store.designs:
            with contextlib.suppress(Damage):
                formats[design] = store.group_format(design)
        if 1 in formats.values():
            notify(
                f"Migrating {store.path} from store format 1 to {FORMAT}. Its results stay as they "
                "are, but a simlib before 0.4 will no longer open it."
            )
        if store.format != FORMAT or store.root_damaged:
            self._publish([root_file(store.designs, {}, store.foreign_attributes)])
        for design, found in formats.items():
            if found == 1:
                try:
                    catalogue = store.catalogue(design)
                except SimlibError as error:
                    notify(f"The design {design} is left as it is: {error}")
                    continue
                self._publish(old.as_shards(catalogue, store.shards, self._rule))
                self._list(catalogue)
            for folder in FOLDERS:
                self.files.remove_folder(f"{design}/{folder}")

    def state(self, catalogue: Catalogue, record: Record) -> State:
        """A cell's latest state; raises Damage."""
        changes = self._changes.get(catalogue.design.name) or _Changes(catalogue)
        if record.row in changes.states:
            return changes.states[record.row]
        state = self.store.whole(catalogue, record)
        return replace(state, target=changes.targets.get(record.row, state.target))

    def _changes_of(self, catalogue: Catalogue) -> _Changes:
        name = catalogue.design.name
        if name not in self._changes:
            self._changes[name] = _Changes(catalogue)
        return self._changes[name]

    def put(
        self, catalogue: Catalogue, record: Record, state: State, draws: FloatArray | None = None
    ) -> None:
        """Set a cell's state. `draws` are those that it keeps more than before."""
        changes = self._changes_of(catalogue)
        changes.states[record.row] = state
        self._held += 2 * len(state.summary.histogram.keys)
        if draws is not None and len(draws):
            self._held += len(draws)
            changes.draws.setdefault(record.row, []).append(draws)

    @property
    def has_changes(self) -> bool:
        """Whether any are not on disk."""
        return bool(self._changes)

    @property
    def is_full(self) -> bool:
        """Whether the changes take so much memory that a `flush` is due."""
        return self._held > _MOST_HELD

    def aim(self, catalogue: Catalogue, record: Record, target: int) -> None:
        """Set a cell's target without unpacking it. Its row gets that with the next `put`."""
        self._changes_of(catalogue).targets[record.row] = target

    def _stale_marks(self, designs: Iterable[str]) -> list[File]:
        new = set(designs) - self._stale
        self._stale |= new
        return [stale_mark(self.files, design) for design in new]

    def mark_stale(self, designs: Iterable[str]) -> None:
        """Say that the tables of these designs are about to fall behind their cells."""
        self.begin()
        if marks := self._stale_marks(set(designs) & set(self.store.designs)):
            self._update(marks)
            self.update_root()

    def flush(self) -> None:
        """Put all changes on disk: draws first, since a state vouches for them."""
        if not self._changes:
            return
        self.mark_stale(self._changes)
        shards = self.store.shards
        for name, each in self._changes.items():
            if each.draws:
                self._publish(shards.draw_files(name, each.new_draws()))
            rows: dict[int, State | int] = {**each.targets, **each.states}
            self._publish(shards.summary_files(each.catalogue, rows, self._rule))
        self._changes, self._held = {}, 0

    def _list(self, catalogue: Catalogue) -> None:
        name = catalogue.design.name
        chunks, *documents = group_files(catalogue)
        record = runs_file(name, read_runs(self.files, name)[0])
        self._update([*chunks, record, *self._stale_marks([name])], *documents)
        self.store.adopt(catalogue)

    def list_cells(self, *catalogues: Catalogue) -> None:
        """Publish catalogues, and mend their groups' files.

        Each new cell has had a `put`, so a cell that its shard lacks means damage.
        """
        self.begin()
        self.flush()
        for catalogue in catalogues:
            self._publish(self.store.shards.mended_files(catalogue, self._rule))
            self._list(catalogue)
        self.update_root()

    def record(self, runs: Iterable[Run], designs: Iterable[str]) -> None:
        """Add runs to the record of these designs, or say how they ended."""
        self.begin()
        files, runs = [], list(runs)
        for design in designs:
            earlier, damage = read_runs(self.files, design)
            if damage and design in self.store.designs:
                notify(f"The record of the earlier runs of {design} is lost: {damage}.")
            files.append(runs_file(design, joint_runs([*earlier, *runs])))
        self._update(files)

    def replace_table(self, design: str, files: list[File], document: File) -> None:
        """Publish a table's files and then its document, which says that it is up to date.

        If its axes change, its old figures go first, so that none stands under another's labels.
        """
        self.mark_stale([design])
        old, new = set(table_names(self.files, design)) - {document[0]}, dict(files)
        figures = [file for file in files if is_figures(file[0])]
        frame = self._altered([file for file in files if not is_figures(file[0])])
        self._lock.check()
        self.files.remove(x for x in old if is_figures(x) and (frame or x not in new))
        self.files.remove(x for x in old if not is_figures(x) and x not in new)
        self._documents.pop(design, None)
        if old and frame:
            self._publish(frame)
            self.update_root()
        self._update(frame, figures, [document])
        self._stale.discard(design)


@contextlib.contextmanager
def open_writer(path: Location, rule: FigureRule | None = None) -> Iterator[Writer]:
    """Lock a store, which is created if need be. Raises ReadOnly if that is not allowed."""
    store = find_store(path)  # before a lock file lands in a folder that is no store
    files, lock = store.files if store else open_files(path), None
    if not isinstance(files, WritableFiles):
        raise ReadOnly(f"{path} {files.why_read_only}")
    try:
        files.prepare()
        lock = WriterLock(files)
        try:
            files.clear_partial_files()
            if files.get("zarr.json") is None and not (store and store.root_damaged):
                files.publish([root_file((), {}, {})])
            yield Writer(files, lock, rule)
        finally:
            lock.release()
    except Damage as error:
        raise SimlibError(f"{path} was damaged while in use: {error}. Run again.") from None
    except OSError as error:
        if error.errno is None or isinstance(error, ConnectionError | TimeoutError):
            raise
        cause = f"cannot write to {path}: {error.strerror}."
        if store and not lock and error.errno in (errno.EROFS, errno.EACCES, errno.EPERM):
            raise ReadOnly(
                f"{cause} To go on from its results, merge it into a store of your own."
            ) from None
        raise SimlibError(
            f"{cause} What was saved is intact; mend the cause and run the same command again."
        ) from None
