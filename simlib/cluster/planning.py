"""From a campaign and a store to the jobs that are left."""

import functools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from importlib.metadata import version

from simlib.cluster.chunks import Want
from simlib.cluster.jobs import Job, Track
from simlib.cluster.progress import working
from simlib.errors import notify
from simlib.experiments.campaigns.campaign import Campaign
from simlib.experiments.revisions import read_revision, revision_order, spell_revision
from simlib.grouping import grouped
from simlib.queries.merged_shares import merged_shares
from simlib.queries.stopping_rule import aimed_at, is_blurred, is_met
from simlib.store.catalogue import Catalogue, Record
from simlib.store.reader import Store
from simlib.store.state import State
from simlib.store.writer import Writer, sound_state
from simlib.version import __version__

_UNLISTED = -1  # the row of a cell for which merged shares hold all that is needed


@functools.cache
def _versions() -> str:
    libraries = (f"{name} {version(name)}" for name in ("numpy", "numba", "scipy"))
    return ", ".join([f"simlib {__version__}", *libraries])


@dataclass
class Plan:
    """The jobs, and what the store must be told before they start."""

    jobs: list[Job] = field(default_factory=list)
    cells: int = 0
    held: int = 0  # the replications that they have
    catalogues: list[Catalogue] = field(default_factory=list)  # those that change
    states: list[tuple[Catalogue, Record, State | None, int]] = field(default_factory=list)
    precise: list[Track] = field(default_factory=list)  # those with a precision to reach

    def precision_notices(self, writer: Writer) -> Iterator[str]:
        """How many cells have not reached theirs, and why."""
        short = blurred = 0
        for track in self.precise:
            listed = track.record.row != _UNLISTED
            own = writer.state(track.catalogue, track.record) if listed else State()
            summary = track.merged.pooled_with(own.summary)
            figures = aimed_at(track.design, track.cell, track.goal, summary).items()
            short += not all(is_met(*each) for each in figures)
            blurred += any(is_blurred(*each) for each in figures)
        if short:
            yield f"Cells that reached their cap before their precision: {short:,}."
        if blurred:
            yield (
                "Cells that cannot reach their precision, as failed replications leave a wider "
                f"range open: {blurred:,}."
            )

    def register(self, writer: Writer) -> Iterator[None]:
        """List new cells, reset damaged ones, and record the targets: in steps, for many cells."""
        for count, (catalogue, record, state, target) in enumerate(self.states, start=1):
            start = state or writer.state(catalogue, record)
            writer.put(catalogue, record, replace(start, target=target))
            if count % 256 == 0:  # keeps few summaries in memory
                writer.flush()
                yield
        writer.flush()
        for catalogue in self.catalogues:
            writer.list_cells(catalogue)
        self.states.clear()


def _catalogue(store: Store | None, campaign: Campaign, name: str) -> tuple[Catalogue, object]:
    """The catalogue to add to, and the attributes that the store has of it."""
    design = campaign.designs[name].narrowed(campaign.goals[name])
    old = store.catalogue(name) if store and name in store.designs else Catalogue(design)
    revisions = sorted({design.revision_of(cell) for cell in campaign.goals[name]})
    new = old.extended(design, revisions, campaign.asked(name))
    kept = (min(goal.keep_draws, goal.most) for goal in campaign.goals[name].values())
    new.draws = max(old.draws, *kept)
    new.shares |= {campaign.share} if campaign.share else set()
    known = revision_order(old.revisions)
    for part, used in revision_order(revisions).items():
        before = (
            read_revision(x.revision)[""] != design.last_change(x.cell, design.revision)
            for x in old.records
        )
        if part in known and set(used) - set(known[part]) and (part or any(before)):
            revision = spell_revision({part: design.revisions[part]})
            notify(
                f"{part or name} has changed: revision {revision} starts new cells beside the old."
            )
    return new, None if old.damage else old.attributes()


def _check_each_code_fully(jobs: Iterable[Job]) -> None:
    """Other jobs of the same code are checked as far as that costs little."""
    seen: set[tuple[str, str]] = set()
    for job in jobs:
        codes = {(job.design.name, track.record.revision) for track in job.tracks}
        job.check_fully = not codes <= seen
        seen |= codes


@working("reading where the cells stand")
def make_plan(store: Store | None, campaign: Campaign) -> Plan:
    """Read where each cell stands. Nothing is written."""
    plan, damaged = Plan(), 0
    for name, goals in campaign.goals.items():
        design = campaign.designs[name]
        catalogue, stored = _catalogue(store, campaign, name)
        members, share_seeds = list[tuple[Track, Want]](), catalogue.share_seeds(campaign.seed)
        for cell, goal in goals.items():
            sample = cell, campaign.seed, design.revision_of(cell)
            record = catalogue.find(*sample)
            state, damage = (
                sound_state(store, catalogue, record) if store and record else (State(), "")
            )
            shares = (catalogue.find(cell, seed, sample[2]) for seed in share_seeds)
            merged = merged_shares(store, catalogue, shares, goal)
            plan.states += [(catalogue, *each, each[1].target) for each in merged.damaged]
            track = Track(
                design, cell, goal, catalogue, record or Record(_UNLISTED, *sample), merged
            )
            want = track.want(state)
            if want and not record:
                track = replace(track, record=catalogue.add(*sample, _versions()))
            members += [(track, want)] if want else []
            target = want.summarise.stop if want else state.target
            if damage or target != state.target:
                known = None if record and not damage else state
                plan.states.append((catalogue, track.record, known, target))
            plan.precise += [track] * bool(goal.precisions)
            plan.held += state.summary.replications + merged.replications
            damaged += bool(damage or merged.damaged)
        simulations = grouped(members, lambda member: member[0].design.simulation(member[0].cell))
        plan.jobs += map(Job, simulations.values())
        plan.cells += len(goals)
        if catalogue.attributes() != stored or (store and store.index_damage(name)):
            plan.catalogues.append(catalogue)
    _check_each_code_fully(plan.jobs)
    if damaged:
        notify(f"Damaged cells to recompute: {damaged:,}.")
    return plan
