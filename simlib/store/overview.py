"""The tables with which a run ends."""

from simlib.experiments.campaign import Campaign
from simlib.store.library import Library
from simlib.store.queries import USUAL_PROBABILITIES, quantile_figures, tabulate
from simlib.store.reader import Store
from simlib.store.tables import Table


def campaign_tables(store: Store, campaign: Campaign) -> list[Table]:
    """The quantiles of each experiment, under the campaign's seed alone."""
    tables = []
    for experiment in campaign.experiments:
        design = experiment.design
        library = Library([store], seed=campaign.seed, revision=design.revision)
        cells = [cell for cell in experiment.grid.cells if library.find(design.name, cell)]
        if cells:
            figures = quantile_figures(USUAL_PROBABILITIES)
            tables.append(tabulate(library, design.name, cells, figures))
    return tables
