"""A store in object storage: S3 and its like, Google Cloud Storage, or Azure."""

import contextlib
import os
import re
from collections.abc import Callable, Iterable
from typing import Any

from obstore import exceptions
from obstore.store import from_url

from simlib.errors import SimlibError
from simlib.store.encoding import Damage, File
from simlib.store.storage.base import ReadOnly, T, WritableFiles
from simlib.store.storage.network import Served, Unanswered

_ENDPOINTS = ("AWS_ENDPOINT_URL", "AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT", "AZURE_STORAGE_ENDPOINT")
_AWS_KEYS = (
    "AWS_ACCESS_KEY_ID",
    "AWS_WEB_IDENTITY_TOKEN_FILE",
    "AWS_CONTAINER_CREDENTIALS_RELATIVE_URI",
    "AWS_CONTAINER_CREDENTIALS_FULL_URI",
)
_CURE = "Check --store, and the keys, region and endpoint in the environment."


class _Refusal(SimlibError):
    """The server's final answer to a request."""

    def __init__(self, message: str, status: int) -> None:
        super().__init__(message)
        self.status = status


def _options(url: str) -> dict[str, Any]:
    """The client reads its keys and its endpoint from the environment."""
    plain = any(os.environ.get(name, "").startswith("http://") for name in _ENDPOINTS)
    options: dict[str, Any] = {
        "client_options": {"timeout": "60s", **({"allow_http": True} if plain else {})},
        "retry_config": {"max_retries": 0},
    }
    # Without keys it would ask the machine's metadata service, whatever this variable says.
    forbidden = os.environ.get("AWS_EC2_METADATA_DISABLED", "").lower() == "true"
    if url.startswith("s3") and forbidden and not any(map(os.environ.get, _AWS_KEYS)):
        options["skip_signature"] = True
    return options


def _cause(error: BaseException) -> tuple[int, str]:
    """The HTTP status or 0, and a few words. A server's whole answer may quote the keys."""
    text = str(error)
    if status := re.search(r"status code: ((\d{3})[\w ]*)", text):
        code = re.search(r"<Code>(\w+)</Code>", text)
        return int(status[2]), status[1].strip() + (f" ({code[1]})" if code else "")
    if "redirect without LOCATION" in text:
        return 301, "the bucket is in another region"
    server = re.search(r"https?://(?:[^/\s@]*@)?([^/\s]+)", text)
    return 0, f"no reply from {server[1]}" if server else text.partition("\n")[0]


class Bucket(Served, WritableFiles):
    """An object appears whole, so nothing is renamed or synchronised."""

    def __init__(self, url: str) -> None:
        self.path = url
        try:
            self._client: Any = from_url(url, **_options(url))
        except (exceptions.BaseError, ValueError) as error:
            raise SimlibError(f"cannot open {url}: {_cause(error)[1]}. {_CURE}") from None

    def _ask(self, call: Callable[[], T], name: str = "", verb: str = "read") -> T:
        def request() -> T:
            try:
                return call()
            except (exceptions.BaseError, OSError) as error:
                status, cause = _cause(error)
                if not status or status in (408, 429) or (status >= 500 and status != 501):
                    raise Unanswered(cause) from None
                if status == 404 and name and verb == "read":
                    raise Damage(f"{name} is missing") from None
                message = f"cannot {verb} {self.path}: {cause}. {_CURE}"
                if status in (401, 403) and verb != "read":
                    raise ReadOnly(message) from None
                raise _Refusal(message, status) from None

        return self._patiently(request)

    def exists(self) -> bool:
        """Whether any object has the prefix."""
        return bool(self.entries())

    def read(self, name: str, start: int = 0, stop: int | None = None) -> bytes:
        """An object's contents."""
        options = {} if stop is None else {"range": (start, stop)}
        try:
            return self._ask(lambda: bytes(self._client.get(name, options=options).bytes()), name)
        except _Refusal as refusal:
            if refusal.status == 416:
                return b""
            raise

    def entries(self) -> list[str]:
        """The objects and prefixes at the top."""
        found = self._ask(self._client.list_with_delimiter)
        return [*found["common_prefixes"], *(x["path"] for x in found["objects"] if x["path"])]

    def names(self, folder: str) -> list[str]:
        """The objects under a prefix."""
        return [each["path"] for each in self._ask(lambda: self._client.list(folder).collect())]

    def _put(self, file: File, mode: str = "overwrite") -> None:
        self._ask(lambda: self._client.put(*file, mode=mode, use_multipart=False), verb="write to")

    def publish(self, *stages: Iterable[File]) -> None:
        """The files of one stage are sent side by side."""
        for stage in stages:
            list(self.each(self._put, stage))

    def create(self, name: str, data: bytes) -> bool:
        """By a conditional write, where the server has those."""
        if self.get(name) is not None:
            return False
        try:
            self._put((name, data), "create")
        except _Refusal as refusal:
            if refusal.status in (409, 412):
                return self.get(name) == data  # an attempt whose answer was lost
            if refusal.status != 501:
                raise
            self._put((name, data))
        return True

    def remove(self, names: Iterable[str]) -> None:
        """Remove objects."""

        def delete(name: str) -> None:
            with contextlib.suppress(FileNotFoundError):
                self._client.delete(name)

        list(self.each(lambda name: self._ask(lambda: delete(name), verb="write to"), names))

    def touch(self, name: str) -> None:
        """An object's time changes only when it is written."""
        self._put((name, self.get(name) or b""))

    def modified(self, name: str) -> float:
        """By the server's clock."""
        return self._ask(lambda: self._client.head(name), name)["last_modified"].timestamp()
