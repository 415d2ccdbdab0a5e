"""Clusters that someone else has started: a caller's client, or a scheduler's address."""

import contextlib
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from simlib.cluster.backends.base import Backend, quiet_dask
from simlib.errors import SimlibError

if TYPE_CHECKING:
    from distributed import Client


class _Foreign(Backend):
    """A cluster that someone else has started."""

    def check(self) -> None:
        """The dashboard is the scheduler's business."""
        if self.dashboard:
            raise SimlibError("a running scheduler has its own dashboard. Leave that option out.")


class GivenClient(_Foreign):
    """A caller's client, which stays open."""

    client: Any = None

    def connect(self, processes: bool) -> contextlib.AbstractContextManager["Client"]:
        """The client as it is."""
        if self.client.status not in ("running", "connecting"):
            raise SimlibError("the client is closed. Connect it, and run again.")
        return contextlib.nullcontext(self.client)

    def awaited(self) -> str:
        """Workers."""
        return "a worker to join the client's scheduler"

    def describe(self) -> str:
        """Whose workers."""
        return "Workers: those of the client."


class RunningScheduler(_Foreign):
    """A scheduler at an address, or at the one in a scheduler file."""

    address: str
    """The address of the scheduler, as `"tcp://HOST:PORT"` or `"tls://HOST:PORT"`, or the path of
    its scheduler file.
    """
    tls_ca_file: str | None = None
    """For TLS: the file with the certificate of the authority. Without the three files, Dask's own
    configuration applies.
    """
    tls_cert: str | None = None
    """For TLS: the file with your certificate."""
    tls_key: str | None = None
    """For TLS: the file with your private key."""

    def _address(self) -> str:
        path = Path(self.address).expanduser()
        if "://" in self.address or (":" in self.address and not path.exists()):
            return self.address
        try:
            return str(json.loads(path.read_bytes())["address"])
        except (OSError, ValueError, KeyError, TypeError):
            raise SimlibError(
                f'"{self.address}" is neither an address nor a scheduler file. '
                "Give tcp://HOST:PORT, tls://HOST:PORT, or the file that dask scheduler wrote."
            ) from None

    @contextlib.contextmanager
    def connect(self, processes: bool) -> Iterator["Client"]:
        """Connect; without TLS files here, those of Dask's own configuration apply."""
        from distributed import Client, Security

        given = {
            "tls_ca_file": self.tls_ca_file,
            "tls_client_cert": self.tls_cert,
            "tls_client_key": self.tls_key,
        }
        files = {key: os.path.expanduser(path) for key, path in given.items() if path}
        address = self._address()
        if files and "://" not in address:
            address = f"tls://{address}"
        with quiet_dask():
            try:
                client = Client(
                    address, security=Security(**files), timeout=10, set_as_default=False
                )
            except (OSError, ValueError, TypeError, RuntimeError, AssertionError) as error:
                cause = error.__cause__ or error
                raise SimlibError(
                    f"cannot connect to {address}: {cause}. Check that the scheduler runs there; "
                    "for TLS, give --tls-ca-file, --tls-cert and --tls-key."
                ) from None
            try:
                yield client
            finally:
                with contextlib.suppress(TimeoutError, OSError):
                    client.close(timeout=2)

    def awaited(self) -> str:
        """How to add a worker."""
        return f"a worker to join. Start one with: dask worker {self._address()}"

    def describe(self) -> str:
        """Whose workers."""
        return f"Workers: those of the scheduler {self.address}."
