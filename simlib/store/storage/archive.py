"""A store in a zip."""

import zipfile
import zlib
from typing import IO

from simlib.store.encoding import Damage
from simlib.store.storage.base import Files, Location, is_litter


class Archive(Files):
    """The zip may hold the store's files, or the folder that holds them."""

    why_read_only = "is a zip, which cannot change. Merge it into a folder first."

    def __init__(self, path: Location, contents: IO[bytes] | None = None) -> None:
        self.path, self._zip = path, zipfile.ZipFile(contents or path)
        members = {x.filename.replace("\\", "/"): x for x in self._zip.infolist()}
        names = [
            name
            for name in members
            if not name.endswith("/") and not any(map(is_litter, name.split("/")))
        ]
        top = ""
        while names and all("/" in name[len(top) :] for name in names):
            folders = {name[: name.index("/", len(top)) + 1] for name in names}
            if len(folders) > 1 or f"{min(folders)}summary/zarr.json" in members:
                break
            top = folders.pop()
        self._members = {name[len(top) :]: members[name] for name in names}

    def exists(self) -> bool:
        """It has been opened."""
        return True

    def read(self, name: str, start: int = 0, stop: int | None = None) -> bytes:
        """A member's contents."""
        if name not in self._members:
            raise Damage(f"{name} is missing")
        try:
            with self._zip.open(self._members[name]) as file:
                file.seek(start)
                return file.read(-1 if stop is None else stop - start)
        except (zipfile.BadZipFile, zlib.error, EOFError):
            raise Damage(f"{name} fails its checksum") from None

    def entries(self) -> list[str]:
        """Those of the store's folder."""
        return sorted({name.split("/")[0] for name in self._members})

    def names(self, folder: str) -> list[str]:
        """The members below a folder."""
        return [name for name in self._members if name.startswith(f"{folder}/")]
