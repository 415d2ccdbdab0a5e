"""Running a campaign."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from simlib.api.arguments import read_flag
from simlib.cluster.backends.profiles import ProfileSource, choose_backend
from simlib.cluster.forecast import forecast
from simlib.cluster.progress import read_duration
from simlib.cluster.runner import RunOptions, RunReport, run_campaign
from simlib.errors import SimlibError
from simlib.experiments.campaigns.files import CampaignSource, design_campaign, load_campaign
from simlib.experiments.campaigns.shares import Share
from simlib.store.storage import StorePath, store_path
from simlib.store.storage.base import Location
from simlib.text.python_text import as_typed

if TYPE_CHECKING:
    from distributed import Client

_LEAST_TIMEOUT = 2


def run_store(store: StorePath | None, share: Share | None) -> Location:
    """Shares run at the same time, so by default each has a store of its own."""
    return store_path(f"simlib-part-{share.number}.zarr" if share and store is None else store)


def read_timeout(given: float | str | None, name: str) -> float:
    """Seconds. Fewer would give up sound cells, whose calls are made to take about one."""
    seconds = read_duration(given, name)
    if seconds < _LEAST_TIMEOUT:
        raise SimlibError(f"{name} {given} is too short. Give at least {_LEAST_TIMEOUT}s.")
    return seconds


def _call(campaign: object, /, **keywords: object) -> str:
    """For the record of the run. A profile in a dict may hold secrets, and is not shown."""
    words = (
        f"{key}={'profile' if key == 'cluster' and isinstance(x, Mapping) else as_typed(x)}"
        for key, x in keywords.items()
        if x is not None
    )
    return f"simlib.run({', '.join([as_typed(campaign), *words])})"


def run(
    campaign: CampaignSource,
    *,
    store: StorePath | None = None,
    replications: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    cluster: ProfileSource | None = None,
    scheduler: str | os.PathLike[str] | None = None,
    client: "Client | None" = None,
    max_time: float | str | None = None,
    timeout: float | str | None = None,
    part: str | None = None,
    dry_run: bool = False,
    progress: bool = False,
    **labels: Any,
) -> RunReport:
    """Simulate what the store lacks of a campaign, or of one design's grid.

    Running again continues, and more `replications` extend.

    Parameters
    ----------
    campaign : str, path or mapping
        A campaign file, the name of one that ships, or a file's contents; or else a design.
    workers, cluster, scheduler, client : optional
        At most one. A `cluster` profile is a path, a name or a mapping.
    max_time : float or str, optional
        In seconds, or text such as "2h".
    timeout : float or str, optional
        A cell is given up once a single call of its code has taken this long.
    part : str, optional
        Such as "3/20": run only that share, with no network. `simlib.merge` joins the shares.
    dry_run : bool
        Only print the work left and the job script.
    **labels
        With a design, the keys of one experiment: `statistics`, its labels, `critical` and so on.
        `statistics` and `process` take names and decorated functions. `process` may also map
        names to tables like those of a campaign file.

    Returns
    -------
    RunReport
        With `finished`, `cells`, `replications`, `seconds` and `failures`.

    Examples
    --------
    >>> simlib.run("finite", statistics="trace", p=2, T=[50, 100], replications=1000).finished
    True
    """
    source = design_campaign(campaign, labels)
    loaded = load_campaign(source, replications=replications, seed=seed, part=part)
    backend = choose_backend(
        workers=workers, cluster=cluster, scheduler=scheduler, client=client, offline=bool(part)
    )
    path, seconds = run_store(store, loaded.share), read_duration(max_time, "max_time")
    limit, progress = read_timeout(timeout, "timeout"), read_flag("progress", progress)
    if read_flag("dry_run", dry_run):
        plan, text = forecast(loaded, path, backend)
        print(text)
        return RunReport(not plan.jobs, plan.cells, 0, 0.0)
    command = _call(
        campaign,
        **labels,
        store=store,
        replications=replications,
        seed=seed,
        workers=workers,
        cluster=cluster,
        scheduler=scheduler,
        client=client,
        max_time=max_time,
        timeout=timeout,
        part=part,
    )
    options = RunOptions(command, max_seconds=seconds, timeout=limit, progress=progress)
    return run_campaign(loaded, path, backend, options)
