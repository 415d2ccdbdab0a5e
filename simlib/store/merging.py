"""Joining stores. Of two samples under one seed the longer counts, since it holds the shorter."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simlib.errors import notify
from simlib.experiments.designs.own_file import FileDesign
from simlib.experiments.revisions import revision_order, spell_revision
from simlib.store.catalogue import Catalogue, Record
from simlib.store.reader import Store
from simlib.store.runs import read_runs
from simlib.store.state import State
from simlib.store.writer import Writer


def _joint_catalogue(target: Store, sources: Sequence[Store], name: str) -> Catalogue:
    catalogues = [source.catalogue(name) for source in sources if name in source.designs]
    joint = target.catalogue(name) if name in target.designs else Catalogue(catalogues[0].design)
    for catalogue in catalogues:
        ours, theirs = joint.revisions, catalogue.revisions
        # Only a store that has seen our newest revision can know a newer one.
        known, seen = revision_order(ours), revision_order(theirs)
        behind = any(known[part][-1] not in seen[part] for part in known.keys() & seen.keys())
        order, newest = ([*theirs, *ours], joint) if behind else ([*ours, *theirs], catalogue)
        joint = joint.extended(
            catalogue.design, reversed(dict.fromkeys(order[::-1])), catalogue.asked
        )
        joint.draws, joint.shares = (
            max(joint.draws, catalogue.draws),
            joint.shares | catalogue.shares,
        )
        if isinstance(joint.design, FileDesign) and isinstance(newest.design, FileDesign):
            joint.design.null = newest.design.null
    for part, revisions in revision_order(joint.revisions).items():
        if len(revisions) > 1:
            latest = spell_revision({part: revisions[-1]})
            notify(f"{part or name} has several revisions. Queries use {latest}, or --revision.")
    return joint


def _take(writer: Writer, joint: Catalogue, source: Store, record: Record, listed: int) -> bool:
    """Add what a source has of a cell beyond the target; rows from `listed` on are new."""
    catalogue = source.catalogue(joint.design.name)
    theirs, damage = source.sound_state(catalogue, record)
    if damage:
        notify(f"In {source.path}, {damage}; the damaged part is left out.")
    own = joint.find(*record.sample)
    ours = State()
    if own is not None:
        ours, harm = (
            writer.store.sound_state(joint, own)
            if own.row < listed
            else (writer.state(joint, own), "")
        )
        if harm and not theirs.summary.replications:
            return False
    longer = max(ours, theirs, key=lambda state: state.summary.replications)
    new = replace(longer, target=max(ours.target, theirs.target), kept=max(ours.kept, theirs.kept))
    gained = longer is not ours or new.kept > ours.kept
    if own is None or gained or new.target > ours.target:
        more = (
            source.draws(catalogue, record, theirs.kept)[ours.kept :]
            if new.kept > ours.kept
            else np.empty(0)
        )
        writer.put(
            joint, own or joint.add(*record.sample, record.versions, record.named), new, more
        )
        if writer.is_full:
            writer.flush()
    return gained


def merge_stores(sources: Sequence[Store], writer: Writer) -> int:
    """Add the sources, and their records of runs, to a store; count the cells that gained."""
    names, gained = dict.fromkeys(name for store in sources for name in store.designs), set()
    joints = [_joint_catalogue(writer.store, sources, name) for name in names]  # may refuse
    for joint in joints:
        name, listed = joint.design.name, len(joint.records)
        holders = [store for store in sources if name in store.designs]
        for store in holders:
            for record in store.catalogue(name).records:
                if _take(writer, joint, store, record, listed):
                    gained.add((name, record.sample))
            writer.flush()
        writer.record((run for x in holders for run in read_runs(x.files, name)[0]), [name])
        writer.list_cells(joint)
    return len(gained)
