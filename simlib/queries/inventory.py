"""What a store holds, and how far its cells have come."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

from simlib.experiments.campaigns.campaign import Campaign
from simlib.experiments.labels import without
from simlib.grouping import grouped
from simlib.queries.merged_shares import merged_shares
from simlib.queries.stopping_rule import next_stop
from simlib.store.catalogue import Catalogue, Record
from simlib.store.declarations import joint_design
from simlib.store.encoding import Damage
from simlib.store.reader import Store
from simlib.store.reference import reference_stores
from simlib.store.state import State


def stored_cells(
    store: Store,
    name: str,
    records: Sequence[Record] | None = None,
    hidden: Collection[str] = (),
    timed: bool = False,
) -> Iterator[dict[str, Any]]:
    """A record for each stored cell of a design, or for those given, less the `hidden` labels."""
    catalogue = store.catalogue(name)
    for record in catalogue.records if records is None else records:
        try:
            state = store.outline(catalogue, record)
            done = state.summary.replications >= state.target
            condition = "finished" if done else "unfinished"
        except Damage:
            state, condition = State(), "damaged"
        yield {
            "design": name,
            "statistic": record.cell.statistic,
            **without(record.cell.labels, hidden),
            "seed": record.seed,
            "revision": record.revision,
            "replications": state.summary.replications,
            "target": state.target,
            "failed": state.summary.failed,
            "kept": state.kept,
            "state": condition,
            "failed_numbers": " ".join(map(str, state.summary.first_failed)),
            **({"processor_seconds": round(state.seconds, 6)} if timed else {}),
        }


def campaign_cells(store: Store | None, campaign: Campaign) -> Iterator[dict[str, Any]]:
    """A record for each cell of a campaign, measured against the campaign's own goals."""
    for name, goals in campaign.goals.items():
        design = campaign.designs[name]
        catalogue = Catalogue(design)
        if store and name in store.designs:
            catalogue = store.catalogue(name)
            joint_design(catalogue.design, design.narrowed(goals))  # refuses as a run would
        for cell, goal in goals.items():
            state, damaged, revision = State(), False, design.revision_of(cell)
            if store and (record := catalogue.find(cell, campaign.seed, revision)):
                try:
                    state = (store.whole if goal.precisions else store.outline)(catalogue, record)
                except Damage:
                    damaged = True
            merged = merged_shares(store, catalogue, (cell, campaign.seed, revision), goal)
            stop, kept = next_stop(design, cell, goal, state.summary, merged)
            done = state.summary.replications >= stop and state.kept >= kept
            condition = "finished" if done else "unfinished"
            yield {
                "design": name,
                "seed": campaign.seed,
                "revision": revision,
                "replications": state.summary.replications + merged.replications,
                "target": stop + merged.replications,
                "failed": state.summary.failed + merged.failed,
                "state": "damaged" if damaged or merged.damaged else condition,
            }


def totals(cells: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """The records of cells, added up by design, seed and revision."""
    names = ("design", "seed", "revision")
    return [
        {
            **dict(zip(names, key, strict=True)),
            "cells": len(members),
            "finished": sum(cell["state"] == "finished" for cell in members),
            "damaged": sum(cell["state"] == "damaged" for cell in members),
            "replications": sum(cell["replications"] for cell in members),
            "target": sum(max(cell["target"], cell["replications"]) for cell in members),
            "failed": sum(cell["failed"] for cell in members),
        }
        for key, members in grouped(cells, lambda cell: tuple(cell[n] for n in names)).items()
    ]


def reference_summary() -> list[dict[str, object]]:
    """A record for each statistic of the reference store."""
    cells = [
        (name, record.cell)
        for store in reference_stores()
        for name in store.designs
        for record in store.catalogue(name).records
    ]
    groups = grouped(cells, lambda pair: (pair[0], pair[1].statistic))
    return [
        {
            "design": name,
            "statistic": statistic,
            "p": "{}..{}".format(*(end(cell["p"] for _, cell in members) for end in (min, max))),
            "cells": len(members),
        }
        for (name, statistic), members in groups.items()
    ]
