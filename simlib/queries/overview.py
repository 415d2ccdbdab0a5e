"""The tables with which a run ends."""

from collections.abc import Sequence

from simlib.experiments.campaigns.campaign import Campaign
from simlib.queries.figures import quantile_figures, tabulate
from simlib.queries.lookup import Library
from simlib.queries.power import power_figures
from simlib.queries.tables import Table
from simlib.store.reader import Store


def campaign_library(stores: Sequence[Store], campaign: Campaign) -> Library:
    """The campaign's own seed and revisions; critical values come from all, as in a query."""
    revisions = {name: design.revisions for name, design in campaign.designs.items()}
    own = {each.design.name for each in campaign.experiments if not each.auxiliary}
    return Library(stores, seed=campaign.seed, seeded=own, revisions=revisions)


def campaign_tables(library: Library, campaign: Campaign) -> list[Table]:
    """Of each experiment: the rejection rates if it names critical values, else the quantiles."""
    tables = []
    for experiment in (each for each in campaign.experiments if not each.auxiliary):
        design = experiment.design
        if experiment.test:
            figures = power_figures(library, design.name, experiment.test)
            tables.append(tabulate(library, design.name, experiment.tested, figures))
        tested = set(experiment.tested)
        if others := [cell for cell in experiment.grid.cells if cell not in tested]:
            figures = quantile_figures(design)
            tables.append(tabulate(library, design.name, others, figures))
    return tables
