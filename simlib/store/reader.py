"""Opening a store, and reading its cells. Nothing here writes, or runs code from a store."""

import json
import zipfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from simlib.caching import cached_property
from simlib.econometrics.arrays import FloatArray
from simlib.errors import SimlibError, notify
from simlib.experiments.designs import design_names
from simlib.store.catalogue import Catalogue, Record, read_attributes, read_catalogue
from simlib.store.documents import FORMAT, ROOT_KEYS, check_root, index_names
from simlib.store.encoding import Damage, decode_document, unsealed
from simlib.store.format1 import SingleFiles
from simlib.store.rows import Rows, ShardedRows
from simlib.store.state import State
from simlib.store.storage import open_files
from simlib.store.storage.base import Files, Location, T, is_litter


def _no_store(path: Location) -> SimlibError:
    return SimlibError(
        f"{path} is not a simlib store. Name a store, or a new folder, with --store."
    )


class MissingStore(SimlibError):
    """Nothing is at the path of a store."""


class Store:
    """A store in any place and format. An empty folder is a store without cells."""

    def __init__(self, path: Location | Files) -> None:
        self.path = path.path if isinstance(path, Files) else path
        self._catalogues: dict[str, Catalogue] = {}
        self._formats: dict[str, int] = {}  # of each group; they differ during a migration
        self._root: dict[str, Any] = {}
        self.root_damaged = False
        try:
            self.files = path if isinstance(path, Files) else open_files(path)
            self.shards = ShardedRows(self.files)
            self._open()
        except zipfile.BadZipFile:
            raise _no_store(self.path) from None
        except OSError as error:
            raise SimlibError(
                f"cannot read {self.path}: {error.strerror}. Check --store."
            ) from None

    def _open(self) -> None:
        data = self.files.get("zarr.json")
        if data is None:
            if not self.files.exists():
                raise MissingStore(
                    f"there is no store {self.path}. Check --store, or create it with: "
                    "simlib run ..."
                )
            if not self.files.why_read_only and all(map(is_litter, self.files.entries() or ())):
                return
            data = self.files.get("zarr.json")  # a writer may just have begun the store
        try:
            document = json.loads(data or b"")
            self._root = dict(document["attributes"])
            if self.format > FORMAT:
                raise SimlibError(
                    f"{self.path} has store format {self.format}, and this simlib reads up to "
                    f"{FORMAT}. Upgrade simlib."
                )
            if self.format != 1 or "simlib_crc32c" in self._root:
                check_root(document)
        except SimlibError:
            raise
        except (Damage, ValueError, KeyError, TypeError, AttributeError):
            self.root_damaged = True
            try:
                described = [read_attributes(self.files, name, []) for name in self.designs]
            except Damage:
                described = []
            if not described and not self.format:
                raise _no_store(self.path) from None

    @property
    def format(self) -> int:
        """The format that the root states; 0 if it states none."""
        stated = self._root.get("simlib_format")
        return stated if isinstance(stated, int) else 0

    @property
    def foreign_attributes(self) -> dict[str, Any]:
        """Those that a user has given to the root."""
        return {key: value for key, value in self._root.items() if key not in ROOT_KEYS}

    @property
    def lost_designs(self) -> list[str]:
        """Those that the root lists, and whose folder has gone."""
        listed = () if self.root_damaged else self._root.get("designs", ())
        return [name for name in listed if name not in self.designs]

    @cached_property
    def location(self) -> Location:
        """The same for every path that leads to this store."""
        return self.path.resolve() if isinstance(self.path, Path) else self.path

    @cached_property
    def designs(self) -> list[str]:
        """The names of the designs that have a published list of cells here, or parts of one."""
        names = self.files.entries()
        if names is None:
            if self._root.get("designs") is not None and not self.root_damaged:
                return list(self._root["designs"])
            notify(f"{self.path} does not list its designs, so only those that ship are found.")
            names = list(design_names())

        def is_group(name: str) -> bool:
            # With only the second document, a group is damaged, unless it is just being begun.
            is_known = self.root_damaged or name in self._root.get("designs", [name])
            marks = [f"{name}/zarr.json", *[f"{name}/summary/zarr.json"] * is_known]
            return not is_litter(name) and any(self.files.get(x) is not None for x in marks)

        names = sorted(set(names) - {"zarr.json"})
        return [
            name for name, ok in zip(names, self.files.each(is_group, names), strict=True) if ok
        ]

    def catalogue(self, design: str) -> Catalogue:
        """The cells of a design, as they were listed when first asked for."""
        if design not in self._catalogues:
            try:
                self._catalogues[design], self._formats[design] = read_catalogue(self.files, design)
            except Damage as error:
                raise SimlibError(
                    f"{self.path} is damaged: {error}. Restore its folder {design} from a backup, "
                    "or remove that folder and run the campaigns again."
                ) from None
        return self._catalogues[design]

    def group_format(self, design: str) -> int:
        """The format of a design's group, or of a new one; raises Damage."""
        if design not in self._formats:
            stored = read_attributes(self.files, design, []) if design in self.designs else None
            self._formats[design] = FORMAT if stored is None else stored.get("format", 1)
        return self._formats[design]

    def is_readable(self, design: str) -> bool:
        """Whether this simlib can list the cells of a design."""
        try:
            self.catalogue(design)
        except SimlibError:
            return False
        return True

    def adopt(self, catalogue: Catalogue) -> None:
        """Know a catalogue that a writer has just published."""
        name = catalogue.design.name
        self._catalogues[name], self._formats[name] = catalogue, FORMAT
        self.designs = sorted({*self.designs, name})

    def _rows(self, design: str) -> Rows:
        return self.shards if self.group_format(design) == FORMAT else SingleFiles(self.files)

    def _read(self, catalogue: Catalogue, reading: Callable[[Rows], T]) -> T:
        """A run may migrate the group meanwhile, and remove the old files."""
        design = catalogue.design.name
        try:
            return reading(self._rows(design))
        except Damage:
            if self._formats.get(design) == FORMAT:
                raise
            self._formats.pop(design, None)
            if self.group_format(design) != FORMAT:
                raise
            return reading(self.shards)

    def index_damage(self, design: str) -> list[str]:
        """What is wrong with a group's list of cells, and with the frames of its shards."""
        if design not in self.designs:
            return []
        catalogue = self.catalogue(design)
        names = index_names(design, read_attributes(self.files, design, []))

        def fault(name: str) -> str:
            try:
                (decode_document if name.endswith(".json") else unsealed)(
                    self.files.read(name), name
                )
            except Damage as error:
                return str(error)
            return ""

        damage = [*catalogue.damage, *self.files.each(fault, names)]
        damage += self._rows(design).frame_damage(catalogue)
        return list(dict.fromkeys(filter(None, damage)))

    def state(self, catalogue: Catalogue, record: Record) -> State:
        """A cell's state for a query, as in `Rows.state`; raises Damage."""
        return self._read(catalogue, lambda rows: rows.state(catalogue, record))

    def whole(self, catalogue: Catalogue, record: Record) -> State:
        """A cell's state with its present target and its seconds; raises Damage."""
        return self._read(catalogue, lambda rows: rows.whole(catalogue, record))

    def outline(self, catalogue: Catalogue, record: Record, *, checked: bool = True) -> State:
        """The same, perhaps without the bins, which makes it quick; raises Damage."""
        return self._read(catalogue, lambda rows: rows.outline(catalogue, record, checked=checked))

    def figures(self, catalogue: Catalogue, record: Record) -> FloatArray:
        """As in `Rows.figures`."""
        return self._read(catalogue, lambda rows: rows.figures(catalogue, record))

    def _draw_chunk(self, rows: Rows, name: str, row: int, start: int, stop: int) -> FloatArray:
        count = min(stop - start, rows.draws_a_chunk)
        return rows.draw_chunk(name, row, start // rows.draws_a_chunk, count)[:count]

    def draws(self, catalogue: Catalogue, record: Record, stop: int) -> FloatArray:
        """A cell's first kept draws; raises Damage."""

        def reading(rows: Rows) -> FloatArray:
            name, starts = catalogue.design.name, range(0, stop, rows.draws_a_chunk)
            parts = (self._draw_chunk(rows, name, record.row, start, stop) for start in starts)
            return np.concatenate([np.empty(0), *parts])

        return self._read(catalogue, reading)

    def sound_state(
        self, catalogue: Catalogue, record: Record, *, bins: bool = True
    ) -> tuple[State, str]:
        """A cell's state less whatever is damaged, and what that is.

        Without `bins`, the state of an undamaged cell may be only an outline.
        """
        try:
            state = (self.whole if bins else self.outline)(catalogue, record)
        except Damage as error:
            return State(), str(error)
        intact = 0

        def reading(rows: Rows) -> None:
            nonlocal intact
            for intact in range(0, state.kept, rows.draws_a_chunk):
                self._draw_chunk(rows, catalogue.design.name, record.row, intact, state.kept)

        try:
            self._read(catalogue, reading)
        except Damage as error:
            return replace(self.whole(catalogue, record), kept=intact), str(error)
        return state, ""


def find_store(path: Location) -> Store | None:
    """The store at a path, if anything is there."""
    try:
        return Store(path)
    except MissingStore:
        return None
