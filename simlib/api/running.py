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
    """Simulate the cells of a campaign, and save them in a store.

    Only what the store lacks is simulated. The same call therefore resumes a run that was stopped,
    and a call with more `replications` extends the cells.

    Parameters
    ----------
    campaign : str, path or dict
        A campaign file, the name of a campaign that ships, or the contents of such a file as a
        dict. It may also be a design, such as `"finite"`, whose cells the `labels` give.
    store : str or path, optional
        The store to write to: a folder, or the URL of one in object storage. The default is
        `simlib.zarr` in the working folder, or `simlib-part-3.zarr` for `part="3/20"`.
    replications : int, optional
        The replications of each cell. The default is the campaign's number, or else 100,000.
    seed : int, optional
        The seed of the random numbers. The default is the campaign's seed, or else 0.
    workers : int, optional
        The number of workers on this machine. The default is the number of its cores. Give at most
        one of `workers`, `cluster`, `scheduler` and `client`.
    cluster : str, path or dict, optional
        A cluster profile: its file, the name of a profile that ships, such as `"slurm"`, or its
        keys as a dict.
    scheduler : str or path, optional
        The address of a running Dask scheduler, or its scheduler file.
    client : distributed.Client, optional
        A Dask client of your own, whose workers do the work.
    max_time : float or str, optional
        Stop after this time, and save what is done. Give seconds, or text such as `"2h"`.
    timeout : float or str, optional
        Give a cell up if a single call of its code takes this long, written as for `max_time`. The
        least is 2 seconds. By default simlib waits for as long as a call takes.
    part : str, optional
        Run only one share of the campaign: `"3/20"` is the third of 20 shares. A share needs no
        network, and `merge` joins the stores of the shares.
    dry_run : bool, default False
        Simulate nothing, but print the work that is left and any job script.
    progress : bool, default False
        Show the progress of the run on standard error.
    **labels
        With a design, the keys of one experiment of a campaign file. These are `statistics`, the
        labels, such as `p=2` or `T=[50, 100]`, and keys such as `critical` or `keep_draws`. Each
        combination of a statistic and the labels' values is a cell.

        `statistics` and `process` take names or decorated functions. `process` also takes the table
        of a linear process as a dict, or a dict of such tables by name.

    Returns
    -------
    RunReport
        Its attribute `finished` says whether every cell has met its goal, and `cells` is the number
        of cells. `replications` counts the replications that this run simulated, once for all the
        cells that share them. `seconds` is the time taken. `failures` is a dict with the error of
        each cell that was given up.

    See Also
    --------
    status : How far a campaign has come.
    quantiles : Read critical values from the store.
    power : Read rejection rates from the store.

    Notes
    -----
    Running out of time, or giving a cell up, raises no exception. Check `finished` in a script.

    Examples
    --------
    >>> import simlib
    >>> report = simlib.run("finite", statistics="trace", p=2, T=[50, 100], replications=1000)
    >>> report.finished, report.cells, report.replications
    (True, 2, 2000)

    A second run adds only the 500 replications that each cell lacks:

    >>> simlib.run("finite", statistics="trace", p=2, T=[50, 100], replications=1500).replications
    1000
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
