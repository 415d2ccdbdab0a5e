"""Joining stores. Of two samples under one seed the longer counts, since it holds the shorter."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from simlib.errors import SimlibError, notify
from simlib.experiments.campaigns.shares import Share
from simlib.experiments.designs.own_file import FileDesign
from simlib.experiments.revisions import revision_order, spell_revision
from simlib.grouping import grouped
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


def _runs(numbers: Iterable[int]) -> str:
    """Such as `2,5-7`, which a job array takes."""
    runs = grouped(enumerate(sorted(numbers)), lambda pair: pair[1] - pair[0]).values()
    return ",".join(f"{run[0][1]}" + f"-{run[-1][1]}" * (len(run) > 1) for run in runs)


def _share_notices(store: Store, catalogue: Catalogue) -> Iterator[str]:
    """The shares that are missing, and those that are unfinished."""
    by_seed = grouped(catalogue.records, lambda record: record.seed)

    def is_unfinished(share: Share) -> bool:
        states = (sound_state(store, catalogue, x) for x in by_seed.get(share.seed, ()))
        return any(damage or x.summary.replications < x.target for x, damage in states)

    for seed, shares in grouped(catalogue.shares, lambda share: share.campaign_seed).items():
        count = max(share.count for share in shares)
        lacking = {
            "Missing": set(range(1, count + 1)) - {share.number for share in shares},
            "Unfinished": {share.number for share in shares if is_unfinished(share)},
        }
        for what, numbers in ((what, numbers) for what, numbers in lacking.items() if numbers):
            yield (
                f"{what} of the {count:,} shares under the seed {seed}: {_runs(numbers)}. Run them "
                "and merge again, or run the campaign on this store, which adds what it lacks."
            )


def _repeated(stores: Sequence[Store], name: str) -> int:
    """How many of the sources' samples have a seed that an earlier source has for that cell."""
    catalogues = {x.location: x.catalogue(name) for x in stores if name in x.designs}.values()
    samples = [record.sample for catalogue in catalogues for record in catalogue.records]
    return len(samples) - len(set(samples))


def merge_stores(sources: Sequence[Path], target: Path) -> int:
    """Add the sources to the target, which is created if need be; count the cells that gained."""
    if not sources:
        raise SimlibError("there is nothing to merge. Name one store or more.")
    for path in (path for path in sources if not path.exists()):
        raise SimlibError(f"there is no store {path} to merge. Check its path.")
    stores, gained, notices = [Store(path) for path in sources], set(), list[str]()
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
            notices += _share_notices(writer.store, joint)
    if repeated := sum(_repeated(stores, name) for name in names):
        notices.append(
            f"Samples that several sources have under one seed: {repeated:,}. They hold the same "
            "replications, so only the longest counts. To split a campaign, run it with --part."
        )
    for line in dict.fromkeys(notices):
        notify(line)
    return len(gained)
