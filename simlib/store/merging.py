"""Joining stores. Of two samples under one seed the longer counts, since it holds the shorter."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from simlib.errors import SimlibError, notify
from simlib.experiments.designs.own_file import FileDesign
from simlib.experiments.revisions import revision_order, spell_revision
from simlib.store.catalogue import Catalogue, Record
from simlib.store.reader import Store
from simlib.store.state import State
from simlib.store.writer import Writer, open_writer, sound_state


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
    theirs, damage = sound_state(source, catalogue, record)
    if damage:
        notify(f"In {source.path}, {damage}; the damaged part is left out.")
    own = joint.find(*record.sample)
    ours = State()
    if own is not None:
        ours, harm = (
            sound_state(writer.store, joint, own)
            if own.row < listed
            else (writer.state(joint, own), "")
        )
        if harm and not theirs.summary.replications:
            return False
    longer = max(ours, theirs, key=lambda state: state.summary.replications)
    new = State(longer.summary, max(ours.target, theirs.target), max(ours.kept, theirs.kept))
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
        if len(more) or record.row % 256 == 255:  # keeps little in memory
            writer.flush()
    return gained


def merge_stores(sources: Sequence[Path], target: Path) -> int:
    """Add the sources to the target, which is created if need be; count the cells that gained."""
    if not sources:
        raise SimlibError("there is nothing to merge. Name one store or more.")
    for path in (path for path in sources if not path.exists()):
        raise SimlibError(f"there is no store {path} to merge. Check its path.")
    stores, gained = [Store(path) for path in sources], set()
    with open_writer(target) as writer:
        names = dict.fromkeys(name for store in stores for name in store.designs)
        joints = [_joint_catalogue(writer.store, stores, name) for name in names]  # may refuse
        for joint in joints:
            name, listed = joint.design.name, len(joint.records)
            for store in (store for store in stores if name in store.designs):
                for record in store.catalogue(name).records:
                    if _take(writer, joint, store, record, listed):
                        gained.add((name, record.sample))
                writer.flush()
            writer.list_cells(joint)
    return len(gained)
