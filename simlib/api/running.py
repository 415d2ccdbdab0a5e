"""Running a campaign."""

import os
from typing import TYPE_CHECKING

from simlib.api.arguments import read_flag
from simlib.cluster.backends.profiles import ProfileSource, choose_backend
from simlib.cluster.forecast import forecast
from simlib.cluster.progress import read_duration
from simlib.cluster.runner import RunReport, run_campaign
from simlib.experiments.campaigns.files import CampaignSource, load_campaign
from simlib.store.reader import StorePath, store_path

if TYPE_CHECKING:
    from distributed import Client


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
    dry_run: bool = False,
    progress: bool = False,
) -> RunReport:
    """Simulate what the store lacks of a campaign.

    The campaign, like a `cluster` profile, is a path, the name of one that ships, or a file's
    contents as a mapping. Give at most one of `workers`, `cluster`, `scheduler` and `client`.
    Running again continues, and more `replications` extend. `max_time` is in seconds, or text
    such as "2h". `dry_run` only prints the work left and the job script. The report has
    `finished`, `cells`, `replications`, `seconds` and `failures`.

        simlib.run({"experiment": [{"design": "limit", "p": "1..4"}]}, replications=10**6)
    """
    loaded = load_campaign(campaign, replications=replications, seed=seed)
    backend = choose_backend(workers=workers, cluster=cluster, scheduler=scheduler, client=client)
    path, seconds = store_path(store), read_duration(max_time, "max_time")
    progress = read_flag("progress", progress)
    if read_flag("dry_run", dry_run):
        plan, text = forecast(loaded, path, backend)
        print(text)
        return RunReport(not plan.jobs, plan.cells, 0, 0.0)
    return run_campaign(loaded, path, backend, max_seconds=seconds, progress=progress)
