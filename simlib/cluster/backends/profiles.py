"""Cluster profiles: reading one, and choosing the back end for a run."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from simlib.cluster.backends.base import Backend
from simlib.cluster.backends.local import Local, Offline
from simlib.cluster.backends.running import GivenClient, RunningScheduler
from simlib.errors import SimlibError, unknown
from simlib.shipped import shipped_folder
from simlib.text.toml_locations import Place, parse_toml

if TYPE_CHECKING:
    from distributed import Client

ProfileSource = str | os.PathLike[str] | Mapping[str, Any]
KINDS = ("local", "scheduler", "ssh", "slurm", "pbs", "sge", "lsf")


def _locate(source: str | os.PathLike[str]) -> Path:
    shipped = {path.stem: path for path in sorted(shipped_folder("cluster").glob("*.toml"))}
    for candidate in (Path(source), Path(f"{source}.toml"), shipped.get(str(source))):
        if candidate and candidate.is_file():
            return candidate
    raise unknown("cluster profile", source, shipped)


def load_profile(source: ProfileSource, dashboard: str | None = None) -> Backend:
    """The back end of a profile: a path, the name of one that ships, or its contents."""
    from simlib.cluster.backends.queues import JobQueue
    from simlib.cluster.backends.ssh import Ssh

    if not isinstance(source, Mapping | str | os.PathLike):
        raise SimlibError(
            f"cluster takes a profile, and not a {type(source).__name__}. Give a path, a name or a "
            "dict of its keys; or, for a Dask cluster that runs, client=Client(cluster)."
        )
    table, place = (
        (dict(source), Place("")) if isinstance(source, Mapping) else parse_toml(_locate(source))
    )
    with place.blame("kind"):
        if table.get("kind") not in KINDS:
            raise unknown("kind", table.get("kind", ""), KINDS)
    models: dict[str, type[Backend]] = {"local": Local, "scheduler": RunningScheduler, "ssh": Ssh}
    backend = place.check(
        models.get(table["kind"], JobQueue),
        table | {"dashboard": dashboard or table.get("dashboard")},
    )
    with place.blame():
        backend.check()
    return backend


def choose_backend(
    *,
    workers: int | None = None,
    cluster: ProfileSource | None = None,
    scheduler: str | os.PathLike[str] | None = None,
    client: "Client | None" = None,
    dashboard: str | None = None,
    tls: Mapping[str, str | None] | None = None,
    offline: bool = False,
) -> Backend:
    """The back end that the options of a run name; by default the cores of this machine.

    Those are used without any network if the run is `offline`.
    """
    options = {"workers": workers, "cluster": cluster, "scheduler": scheduler, "client": client}
    given = [name for name, value in options.items() if value is not None]
    files = {key: value for key, value in (tls or {}).items() if value}
    if len(given) > 1:
        raise SimlibError(f"{' and '.join(given)} exclude each other. Keep one.")
    if files and scheduler is None:
        raise SimlibError("the TLS files are for a running scheduler. Add --scheduler ADDRESS.")
    if client is not None:
        if getattr(client, "asynchronous", True):
            raise SimlibError("client is not a blocking distributed.Client. Pass Client(address).")
        backend = GivenClient(client=client, dashboard=dashboard)
        backend.check()
        return backend
    if scheduler is not None:
        cluster = {"kind": "scheduler", "address": str(scheduler), **files}
    if cluster is not None:
        return load_profile(cluster, dashboard)
    local = Place("").check(
        Offline if offline else Local, {"workers": workers, "dashboard": dashboard}
    )
    local.check()
    return local
