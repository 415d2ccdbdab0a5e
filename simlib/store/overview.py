"""The tables with which a run ends."""

from simlib.experiments.campaign import Campaign
from simlib.store.library import Library
from simlib.store.power import power_figures
from simlib.store.queries import USUAL_PROBABILITIES, quantile_figures, tabulate
from simlib.store.reader import Store
from simlib.store.tables import Table


def campaign_library(store: Store, campaign: Campaign) -> Library:
    """The store as far as it holds this campaign's seed and revisions."""
    revisions = {name: design.revision for name, design in campaign.designs.items()}
    return Library([store], seed=campaign.seed, revisions=revisions)


def campaign_tables(store: Store, campaign: Campaign) -> list[Table]:
    """Of each experiment: the rejection rates if it names critical values, else the quantiles."""
    tables, library = [], campaign_library(store, campaign)
    for experiment in (each for each in campaign.experiments if not each.auxiliary):
        design = experiment.design
        if experiment.test:
            figures = power_figures(library, design.name, experiment.test)
            tables.append(tabulate(library, design.name, experiment.tested, figures))
        tested = set(experiment.tested)
        if others := [cell for cell in experiment.grid.cells if cell not in tested]:
            figures = quantile_figures(design, USUAL_PROBABILITIES)
            tables.append(tabulate(library, design.name, others, figures))
    return tables
