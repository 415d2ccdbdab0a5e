"""What the shares of a campaign, once merged into a store, add to one of its cells."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from simlib.experiments.campaigns.campaign import Goal
from simlib.store.catalogue import Catalogue, Record
from simlib.store.reader import Store
from simlib.store.state import State
from simlib.store.summary import Summary
from simlib.store.writer import sound_state


@dataclass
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
    store: Store | None, catalogue: Catalogue, records: Iterable[Record | None], goal: Goal
) -> Merged:
    """Of those of these records that exist."""
    merged = Merged()
    for record in filter(None, records):
        assert store
        state, damage = sound_state(store, catalogue, record)
        merged.replications += state.summary.replications
        merged.failed, merged.kept = merged.failed + state.summary.failed, merged.kept + state.kept
        merged.damaged += [(record, state)] * bool(damage)
        if goal.precisions:
            merged.summary = merged.pooled_with(state.summary)
    return merged
