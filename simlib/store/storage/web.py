"""A store that is published on a web server."""

import http.client
import urllib.error
import urllib.parse
import urllib.request

from simlib.errors import SimlibError
from simlib.store.encoding import Damage
from simlib.store.storage.network import Served, Unanswered

_TIMEOUT_SECONDS = 30


class Web(Served):
    """Any server of static files will do. One that serves ranges sends less."""

    why_read_only = "is on a web server, which cannot be written. Merge it into a folder first."

    def __init__(self, url: str) -> None:
        self.path: str = url

    def _fetch(self, name: str, start: int, stop: int | None) -> bytes | None:
        url = urllib.parse.quote(f"{self.path}/{name}", safe=":/%[]~@")
        headers = {"Cache-Control": "no-cache"}
        if stop is not None:
            headers["Range"] = f"bytes={start}-{stop - 1}"
        try:
            request = urllib.request.Request(url, headers=headers)
            with urllib.request.urlopen(request, timeout=_TIMEOUT_SECONDS) as response:
                return response.read() if response.status == 206 else response.read(stop)[start:]
        except urllib.error.HTTPError as error:
            error.close()
            if error.code in (404, 410, 416):
                return b"" if error.code == 416 else None
            if error.code >= 500 or error.code == 429:
                raise Unanswered(error) from None
            raise SimlibError(f"cannot read {url}: {error}. Check --store.") from None
        except (OSError, http.client.HTTPException) as error:
            raise Unanswered(getattr(error, "reason", error)) from None

    def exists(self) -> bool:
        """Whether the root's document does."""
        return self._patiently(lambda: self._fetch("zarr.json", 0, 1)) is not None

    def read(self, name: str, start: int = 0, stop: int | None = None) -> bytes:
        """A file's contents."""
        data = self._patiently(lambda: self._fetch(name, start, stop))
        if data is None:
            raise Damage(f"{name} is missing")
        return data
