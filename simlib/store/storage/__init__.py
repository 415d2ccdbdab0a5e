"""The places where a store's files can be: a folder, a zip, a web server or object storage."""

import io
import os
import re
import urllib.parse
from pathlib import Path
from typing import TypeAlias

from simlib.errors import SimlibError, require
from simlib.store.storage.archive import Archive
from simlib.store.storage.base import Files, Location
from simlib.store.storage.folder import Folder

StorePath: TypeAlias = str | os.PathLike[str]

DEFAULT_STORE = "simlib.zarr"
_WEB = ("http", "https")
_BUCKETS = ("s3", "s3a", "gs", "az", "azure", "adl", "abfs", "abfss")


def _url(text: str) -> Location:
    try:
        parts = urllib.parse.urlsplit(text)
        secret, _ = parts.password or parts.query, parts.port
    except ValueError:
        raise SimlibError("the store's URL is not well formed. Check --store.") from None
    if secret:  # and so it is not shown
        raise SimlibError(
            "the URL of a store cannot hold a password or a query. Leave that out: the keys for "
            "object storage come from the environment."
        )
    if "#" in text:
        raise SimlibError(f'in "{text}", all from # on would be dropped. Write that sign as %23.')
    if parts.scheme == "file" and parts.netloc in ("", "localhost"):
        from urllib.request import url2pathname

        return Path(url2pathname(parts.path))
    if parts.scheme not in (*_WEB, *_BUCKETS) or not parts.netloc:
        raise SimlibError(
            f'"{text}" is not a path or a URL that simlib knows. Give a folder, a zip, or a URL '
            "such as s3://bucket/name, gs://..., az://... or https://..."
        )
    return f"{parts.scheme}://{text.partition('://')[2].rstrip('/')}"


def store_path(given: StorePath | None) -> Location:
    """The path or URL of a store that a user named, or of the default one."""
    if not isinstance(given, str | os.PathLike | None):
        raise SimlibError(f"a {type(given).__name__} is not a path. Give each store by its path.")
    text = DEFAULT_STORE if given is None else os.fspath(given)
    if "://" in text:
        return _url(text)
    if not text:
        raise SimlibError('"" is not a path. Name a store, or leave --store out.')
    if re.match(rf"({'|'.join((*_WEB, *_BUCKETS))}):[/\\]", text):
        raise SimlibError(f'"{text}" is a URL that has lost a slash. Give it as text, with ://.')
    return Path(text).expanduser()


def open_files(path: Location) -> Files:
    """The files at a location that `store_path` has returned. They need not exist yet."""
    if isinstance(path, Path):
        return Archive(path) if path.is_file() else Folder(path)
    above, _, name = path.rpartition("/")
    if name.lower().endswith(".zip") and (contents := open_files(above).get(name)):
        return Archive(path, io.BytesIO(contents))
    if path.startswith(_WEB):
        from simlib.store.storage.web import Web

        return Web(path)
    require("obstore", "cloud")
    from simlib.store.storage.bucket import Bucket

    return Bucket(path)
