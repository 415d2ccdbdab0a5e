"""Opening a store, and reading its cells. Nothing here writes, or runs code from a store."""

import json
import os
import zipfile
from pathlib import Path
from typing import TypeAlias

import numpy as np

from simlib.caching import cached_property
from simlib.econometrics.arrays import FloatArray
from simlib.errors import SimlibError
from simlib.store.catalogue import CELLS_A_CHUNK, DRAWS_A_CHUNK, Catalogue, Record, read_catalogue
from simlib.store.files import Damage, Files, is_vacant
from simlib.store.state import State

StorePath: TypeAlias = str | os.PathLike[str]

FORMAT = 1
DEFAULT_STORE = "simlib.zarr"
ROOT_DOCUMENT = json.dumps(
    {"zarr_format": 3, "node_type": "group", "attributes": {"simlib_format": FORMAT}}, indent=2
).encode()


def store_path(given: StorePath | None) -> Path:
    """The path of a store that a user named, or of the default one."""
    if not isinstance(given, str | os.PathLike | None):
        raise SimlibError(f"a {type(given).__name__} is not a path. Give each store by its path.")
    if given is not None and ("://" in str(given) or not str(given)):
        raise SimlibError(f'"{given}" is not a path. A store is a folder on a mounted file system.')
    return Path(DEFAULT_STORE if given is None else given).expanduser()


def summary_file(design: str, row: int) -> str:
    """Where a cell's state is."""
    return f"{design}/summary/c/{row}/0"


def draws_file(design: str, row: int, chunk: int) -> str:
    """Where a chunk of a cell's kept draws is."""
    return f"{design}/draws/c/{row}/{chunk}"


class Store:
    """A store's folder, or a zip of it. An empty folder is a store without cells."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._catalogues: dict[str, Catalogue] = {}
        try:
            if not path.exists():
                raise SimlibError(
                    f"there is no store {path}. Check --store, or create it with: simlib run ..."
                )
            self.files = Files(path)
            self.root_damaged = not (path.is_dir() and is_vacant(path)) and self._check_format()
        except zipfile.BadZipFile:
            raise self._no_store() from None
        except OSError as error:
            raise SimlibError(f"cannot read {path}: {error.strerror}. Check --store.") from None

    def _no_store(self) -> SimlibError:
        return SimlibError(
            f"{self.path} is not a simlib store. Name a store, or a new folder, with --store."
        )

    def _check_format(self) -> bool:
        """Whether the root's document is damaged, in what is a store for all that."""
        try:
            version = json.loads(self.files.read("zarr.json"))["attributes"]["simlib_format"]
        except (Damage, ValueError, KeyError, TypeError):
            version = None
        if isinstance(version, int) and version > FORMAT:
            raise SimlibError(
                f"{self.path} has store format {version}, and this simlib reads up to {FORMAT}. "
                "Upgrade simlib."
            )
        if version == FORMAT:
            return False
        try:
            if [read_catalogue(self.files, name) for name in self.designs]:
                return True
        except Damage:
            pass
        raise self._no_store()

    @cached_property
    def location(self) -> Path:
        """The same for every path that leads to this store."""
        return self.path.resolve()

    @cached_property
    def designs(self) -> list[str]:
        """The names of the designs that have cells here."""
        return self.files.groups()

    def catalogue(self, design: str) -> Catalogue:
        """The cells of a design, as they were listed when first asked for."""
        if design not in self._catalogues:
            try:
                self._catalogues[design] = read_catalogue(self.files, design)
            except Damage as error:
                raise SimlibError(
                    f"{self.path} is damaged: {error}. Restore its folder {design} from a backup, "
                    "or remove that folder and run the campaigns again."
                ) from None
        return self._catalogues[design]

    def index_damage(self, design: str) -> list[str]:
        """What is wrong with a group's files other than the cells' own."""
        if design not in self.designs:
            return []
        catalogue = self.catalogue(design)
        arrays = ["statistic", *catalogue.stored_labels, "seed", "revision", "versions", "key"]
        chunks = range(-(-len(catalogue.records) // CELLS_A_CHUNK))
        names = [*(f"{array}/c/{chunk}" for array in arrays for chunk in chunks), "field/c/0"]
        names += [
            f"{x}/zarr.json" for x in (*arrays, "field", "summary", *["draws"][: catalogue.draws])
        ]
        damage = list(catalogue.damage)
        for name in (f"{design}/{name}" for name in names):
            try:
                self.files.check(name)
            except Damage as error:
                damage.append(str(error))
        return list(dict.fromkeys(damage))

    def state(self, catalogue: Catalogue, record: Record) -> State:
        """A cell's state; raises Damage."""
        name = summary_file(catalogue.design.name, record.row)
        row = self.files.numbers(name)
        if row[0] != catalogue.owner(record):
            raise Damage(f"{name} belongs to another cell")
        return State.from_row(row)

    def draws(self, catalogue: Catalogue, record: Record, stop: int, start: int = 0) -> FloatArray:
        """A cell's kept draws, from a `start` at which a chunk begins; raises Damage."""
        chunks = range(start // DRAWS_A_CHUNK, -(-stop // DRAWS_A_CHUNK))
        names = (draws_file(catalogue.design.name, record.row, chunk) for chunk in chunks)
        return np.concatenate([np.empty(0), *map(self.files.numbers, names)])[: stop - start]
