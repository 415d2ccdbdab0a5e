"""From a campaign and a store to the jobs that are left."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from simlib.cluster.chunks import Want
from simlib.cluster.jobs import Job, Track
from simlib.cluster.progress import working
from simlib.cluster.recording import versions
from simlib.collector import collector_paused
from simlib.errors import notify
from simlib.experiments.campaigns.campaign import Campaign
from simlib.experiments.revisions import read_revision, revision_order, spell_revision
from simlib.grouping import grouped
from simlib.queries.merged_shares import merged_shares
from simlib.queries.stopping_rule import aimed_at, is_blurred, is_met
from simlib.store.catalogue import Catalogue, Record
from simlib.store.reader import Store
from simlib.store.state import State
from simlib.store.verifying import side_damage
from simlib.store.writer import Writer

_UNLISTED = -1  # the row of a cell for which merged shares hold all that is needed
_EMPTY = State()
_MOST_UNPACKED = 2000  # cells, only to set their targets


@dataclass
class Plan:
    """The jobs, and what the store must be told before they start."""

    jobs: list[Job] = field(default_factory=list)
    cells: int = 0
    held: int = 0  # the replications that they have
    catalogues: list[Catalogue] = field(default_factory=list)  # those that change
    states: list[tuple[Catalogue, Record, State]] = field(default_factory=list)  # new or reset
    targets: list[tuple[Catalogue, Record, int]] = field(default_factory=list)  # of other cells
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

    @property
    def writes(self) -> bool:
        """Whether carrying it out changes the store."""
        return bool(self.jobs or self.catalogues or self.states or self.targets)

    @working("listing the cells in the store")
    @collector_paused()
    def register(self, writer: Writer) -> None:
        """List new cells, reset damaged ones, and record the targets."""
        for catalogue, record, state in self.states:
            writer.put(catalogue, record, state)
        for catalogue, record, target in self.targets:
            if len(self.targets) > _MOST_UNPACKED:
                writer.aim(catalogue, record, target)
            else:
                writer.put(
                    catalogue, record, replace(writer.state(catalogue, record), target=target)
                )
        writer.list_cells(*self.catalogues)
        self.states, self.targets = [], []


def _catalogue(store: Store | None, campaign: Campaign, name: str) -> tuple[Catalogue, object]:
    """The catalogue to add to, and the attributes that the store has of it."""
    design = campaign.designs[name].narrowed(campaign.goals[name])
    old = store.catalogue(name) if store and name in store.designs else Catalogue(design)
    old.share_cells(campaign.goals[name])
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


def _needs_mending(store: Store, name: str) -> bool:
    return bool(store.root_damaged or store.index_damage(name) or any(side_damage(store, name)))


def _check_each_code_fully(jobs: Iterable[Job]) -> None:
    """Other jobs of the same code are checked as far as that costs little."""
    seen: set[tuple[str, str]] = set()
    for job in jobs:
        codes = {(job.design.name, track.record.revision) for track in job.tracks}
        job.check_fully = not codes <= seen
        seen |= codes


@working("reading where the cells stand")
@collector_paused()
def make_plan(store: Store | None, campaign: Campaign) -> Plan:
    """Read where each cell stands. Nothing is written."""
    plan, damaged = Plan(), 0
    for name, goals in campaign.goals.items():
        design = campaign.designs[name]
        catalogue, stored = _catalogue(store, campaign, name)
        members = list[tuple[Track, Want]]()
        for cell, goal in goals.items():
            sample = cell, campaign.seed, design.revision_of(cell)
            record, state, damage = catalogue.find(*sample), _EMPTY, ""
            if store and record:
                state, damage = store.sound_state(catalogue, record, bins=bool(goal.precisions))
            merged = merged_shares(store, catalogue, sample, goal)
            plan.states += [(catalogue, *each) for each in merged.damaged]
            track = Track(
                design, cell, goal, catalogue, record or Record(_UNLISTED, *sample), merged
            )
            want = track.want(state)
            if want and not record:
                track = replace(track, record=catalogue.add(*sample, versions()))
            members += [(track, want)] if want else []
            target = want.summarise.stop if want else state.target
            if damage or (target != state.target and not state.summary.replications):
                plan.states.append((catalogue, track.record, replace(state, target=target)))
            elif target != state.target:
                plan.targets.append((catalogue, track.record, target))
            plan.precise += [track] * bool(goal.precisions)
            plan.held += state.summary.replications + merged.replications
            damaged += bool(damage or merged.damaged)
        simulations = grouped(members, lambda member: member[0].design.simulation(member[0].cell))
        plan.jobs += map(Job, simulations.values())
        plan.cells += len(goals)
        if catalogue.attributes() != stored or (store and _needs_mending(store, name)):
            plan.catalogues.append(catalogue)
    _check_each_code_fully(plan.jobs)
    if damaged:
        notify(f"Damaged cells to recompute: {damaged:,}.")
    return plan
