"""Workers stay busy and little is lost, on a virtual clock."""

import math
import re
from collections import Counter
from pathlib import Path

import pytest
from benchmarks.virtual_cluster import BLOCK

from simlib.cluster.loop import GRACE_SECONDS
from simlib.cluster.progress import ProgressDisplay

STORE = Path("simlib.zarr")


def first_node(pool):
    return next(iter(pool.nodes.values()))


def silence(pool, start, stop):
    pool.at(start, lambda: setattr(first_node(pool), "silent_until", stop))


def test_cells_of_one_slow_block_are_spread_and_computed_once(cluster, counts, calm):
    pool = cluster("abcd", 1.0)
    pool.run(STORE, 60, 1)
    assert len(pool.spells) == 60 + 2  # the code is checked once
    assert max(Counter(host for host, *_ in pool.spells).values()) <= 17
    assert pool.now() < 17.5
    assert counts(STORE) == calm(60, 1)


def test_slow_cells_after_quick_ones_are_not_left_in_one_chunk(cluster):
    pool = cluster("abcd", lambda k, *_: 1.0 if k >= 100 else 0.001)
    pool.run(STORE, 160, 1)
    assert pool.now() < 60 / 4 + 4


@pytest.mark.parametrize(("cells", "blocks", "seconds"), [(1, 5000, 0.5), (1000, 1, 2.4)])
@pytest.mark.system
def test_many_workers_are_kept_busy_to_the_end(cluster, cells, blocks, seconds):
    pool = cluster([f"h{i}" for i in range(20)], seconds, handling=0.01)
    pool.run(STORE, cells, blocks)
    assert cells * blocks * seconds / (20 * pool.now()) > 0.95


def test_a_slow_worker_does_not_lengthen_the_tail(cluster):
    pool = cluster("abcd", lambda k, node, _: 1.0 if node.worker.host == "a" else 0.1)
    pool.run(STORE, 1, 1860)
    assert pool.now() < 1860 / 31 + 4


@pytest.mark.parametrize(("cells", "blocks"), [(1, 3000), (30, 100), (200, 15)])
@pytest.mark.parametrize("until", [130.0, math.inf])
@pytest.mark.system
def test_a_silent_worker_is_named_and_idles_no_other(
    cluster, counts, calm, caplog, cells, blocks, until
):
    pool = cluster("abcd", 0.2)
    silence(pool, 20, until)
    pool.run(STORE, cells, blocks)
    assert pool.busy("a".__ne__, 20, 130) > 0.98 * 3 * 110
    assert re.search(r"Left out: the worker a:\d+ does not answer", caplog.text)
    assert ("answers again" in caplog.text) == (pool.busy("a".__eq__, 135, 150) > 14)
    assert ("answers again" in caplog.text) == (until < math.inf)
    assert counts(STORE) == calm(cells, blocks)


@pytest.mark.parametrize(("blocks", "lines"), [(1400, 0), (2400, 1)])
def test_a_silent_host_gets_no_copies_and_is_named_once(cluster, caplog, blocks, lines):
    pool = cluster("a" * 12 + "bb", 0.1)
    for node in list(pool.nodes.values())[:12]:
        pool.at(9.5, lambda node=node: setattr(node, "silent_until", math.inf))
    pool.run(STORE, 1, blocks)
    idle = pool.now() - pool.busy("b".__eq__, 0, math.inf) / 2
    assert idle < 7  # one deadline, and not one for each silent worker
    assert caplog.text.count("Left out") == lines


@pytest.mark.parametrize("moment", [20.5, 22, 24, 26, 28, 31, 35, 60])
def test_a_signal_beside_a_silent_worker_loses_seconds_and_says_so(cluster, stored, moment):
    pool = cluster("abcd", 0.1)
    silence(pool, 20, math.inf)
    pool.at(moment, lambda: pool.signals.append(15))
    _, said = pool.run(STORE, 1, 10**6)
    lost = pool.busy(bool, 0, moment) - stored() / BLOCK * 0.1
    assert lost < 4 * 2.5
    assert pool.now() < moment + GRACE_SECONDS
    assert "finished replications" not in said
    assert lost - 5 <= int(re.search(r"about (\d+) s", said + "about 0 s")[1]) <= 4 * 2.5


def test_a_stop_that_cannot_fill_a_gap_counts_what_it_loses(cluster, stored):
    pool = cluster("abcd", 0.1)
    silence(pool, 20, math.inf)
    for node in pool.nodes.values():
        pool.at(26, lambda node=node: setattr(node, "silent_until", math.inf))
    pool.at(26, lambda: pool.signals.append(15))
    schedule, said = pool.run(STORE, 1, 10**6)
    (job,) = schedule.jobs
    behind = sum(result.summaries[0].replications for result in job.waiting.values())
    assert behind > 100 * BLOCK
    assert f"{behind:,} finished replications ({round(behind / BLOCK * 0.1)} s of work)" in said
    assert stored() == job.frontier


def test_a_time_limit_loses_nothing_and_is_not_overrun(cluster, stored):
    pool = cluster("abcd", 0.1)
    _, said = pool.run(STORE, 3, 10**6, most=30)
    assert said == "No work is lost."
    assert stored() == (len(pool.spells) - 3) * BLOCK  # each cell repeats one block as a check
    assert pool.now() < 31.5


def test_workers_may_come_and_go(cluster, counts, calm):
    pool = cluster("abcd", 0.1)
    for moment in range(5, 100, 3):
        pool.at(moment, lambda: pool.remove(first_node(pool), replace=True))
    schedule, _ = pool.run(STORE, 2, 1500)
    assert not schedule.failures
    assert pool.now() < 3000 * 0.1 / 3 * 1.2  # one of the four is always starting
    assert counts(STORE) == calm(2, 1500)


def test_progress_is_the_share_that_is_stored(cluster, stored, monkeypatch):
    cluster("a").run(STORE, 2, 500)
    pool, shown = cluster("abcd", 0.1), []

    def update(self, done, share, *_):
        if len(shown) < pool.now():
            shown.append((share, stored() / (2 * 1000 * BLOCK)))

    monkeypatch.setattr(ProgressDisplay, "update", update)
    silence(pool, 10, math.inf)
    pool.run(STORE, 2, 1000)
    assert shown[0] == (0.5, 0.5) and len(set(shown)) > 10
    assert all(share == truth for share, truth in shown)


def test_a_run_says_what_it_awaits_when_nothing_arrives(cluster, caplog):
    pool = cluster("a", 0.1)
    silence(pool, 5, 100)
    schedule, _ = pool.run(STORE, 1, 200)
    assert not schedule.jobs
    awaited = (
        r"Nothing has arrived for \d+ s. Waiting for virtual statistic=x k=0 from the worker a"
    )
    assert 2 <= len(re.findall(awaited, caplog.text)) + caplog.text.count("for 1 min") <= 4
