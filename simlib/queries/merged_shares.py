"""What the shares of a campaign, once merged into a store, add to one of its cells."""

from dataclasses import dataclass, field

from simlib.experiments.campaigns.campaign import Goal
from simlib.experiments.cells import Cell
from simlib.store.catalogue import Catalogue, Record
from simlib.store.reader import Store
from simlib.store.state import State
from simlib.store.summary import Summary


@dataclass(slots=True)
class Merged:
    """The sums over a cell's shares. `summary` is kept only where a precision needs it."""

    replications: int = 0
    failed: int = 0
    kept: int = 0
    summary: Summary | None = None
    damaged: list[tuple[Record, State]] = field(default_factory=list)  # with what is left of each

    def pooled_with(self, own: Summary) -> Summary:
        """All that a precision is judged by."""
        return self.summary + own if self.summary else own


def merged_shares(
    store: Store | None, catalogue: Catalogue, sample: tuple[Cell, int, str], goal: Goal
) -> Merged:
    """Those of a cell under a campaign's seed and a revision."""
    merged, (cell, seed, revision) = Merged(), sample
    shares = (catalogue.find(cell, each, revision) for each in catalogue.share_seeds(seed))
    for record in filter(None, shares):
        assert store
        state, damage = store.sound_state(catalogue, record, bins=bool(goal.precisions))
        merged.replications += state.summary.replications
        merged.failed, merged.kept = merged.failed + state.summary.failed, merged.kept + state.kept
        merged.damaged += [(record, state)] * bool(damage)
        if goal.precisions:
            merged.summary = merged.pooled_with(state.summary)
    return merged
