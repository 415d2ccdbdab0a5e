"""Running a campaign."""

from simlib.cluster.backends import Local
from simlib.cluster.runner import RunReport, run_campaign
from simlib.experiments.campaign_file import CampaignSource, load_campaign
from simlib.store.reader import StorePath, store_path


def run(
    campaign: CampaignSource,
    *,
    store: StorePath | None = None,
    replications: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> RunReport:
    """Simulate what the store lacks of a campaign.

    The campaign is a path, the name of one that ships, or a file's contents as a mapping.
    Running again continues, and more `replications` extend. The report has `finished`, `cells`,
    `replications`, `seconds` and `failures`.

        simlib.run({"experiment": [{"design": "limit", "p": "1..4"}]}, replications=10**6)
    """
    loaded = load_campaign(campaign, replications=replications, seed=seed)
    return run_campaign(loaded, store_path(store), Local(workers), progress=progress)
