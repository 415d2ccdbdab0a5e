"""What a user should know after a merge: shares that are lacking, and samples that overlap."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from simlib.grouping import grouped
from simlib.store.catalogue import Catalogue, Record
from simlib.store.reader import Store
from simlib.store.state import State


def _runs(numbers: Iterable[int]) -> str:
    """Such as `2,5-7`, which a job array takes."""
    runs = grouped(enumerate(sorted(numbers)), lambda pair: pair[1] - pair[0]).values()
    return ",".join(f"{run[0][1]}" + f"-{run[-1][1]}" * (len(run) > 1) for run in runs)


def _lacking(
    target: Store, name: str, sources: Sequence[Catalogue]
) -> Iterator[tuple[tuple[str, int, int], set[int]]]:
    """For each cell that the sources have shares of: those that are missing, and unfinished."""
    joint = target.catalogue(name)
    numbers = joint.origins

    def state(record: Record | None) -> State:
        return target.sound_state(joint, record, bins=False)[0] if record else State()

    counts = defaultdict(set)  # into how many shares each cell may have been cut
    for source in sources:
        shares = grouped(source.shares, lambda share: share.seed)
        for record in source.records:
            for share in shares.get(record.seed, ()):
                if found := joint.find(*record.sample):
                    counts[found.cell, share.campaign_seed, found.revision].add(share.count)
    families = grouped(
        (record for record in joint.records if record.seed in numbers),
        lambda record: (record.cell, numbers[record.seed][0], record.revision),
    )
    for sample, cuts in counts.items():
        states = {numbers[x.seed][1]: state(x) for x in families[sample]}
        count = min((n for n in cuts if n >= max(states)), default=max(cuts))
        missing = set(range(1, count + 1)) - set(states)
        short = {n: x.target - x.summary.replications for n, x in states.items()}
        added = state(joint.find(*sample)).summary.replications
        size = max(min(x.target for x in states.values()) - 1, 1)
        if added < len(missing) * size + sum(short.values()):  # else a run has made up for them
            yield ("Missing", count, sample[1]), missing
            yield ("Unfinished", count, sample[1]), {n for n in short if short[n] > 0}


def merge_notices(sources: Sequence[Store], target: Store) -> Iterator[str]:
    """About the cells of the sources, once they are in the target."""
    lacking, repeated = defaultdict[tuple[str, int, int], set[int]](set), 0
    for name in target.designs:
        catalogues = [
            *{x.location: x.catalogue(name) for x in sources if name in x.designs}.values()
        ]
        samples = [record.sample for catalogue in catalogues for record in catalogue.records]
        repeated += len(samples) - len(set(samples))
        for key, numbers in _lacking(target, name, catalogues):
            lacking[key] |= numbers
    for (what, count, seed), numbers in lacking.items():
        if numbers:
            yield (
                f"{what} of the {count:,} shares under the seed {seed}: {_runs(numbers)}. Run them "
                "and merge again, or run the campaign on this store, which adds what it lacks."
            )
    if repeated:
        yield (
            f"Samples that several sources have under one seed: {repeated:,}. They hold the same "
            "replications, so only the longest counts. To split a campaign, run it with --part."
        )
