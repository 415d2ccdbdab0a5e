"""Who is blamed for a failure or a hang, on a virtual clock."""

import math
import tempfile
from collections import Counter
from pathlib import Path

import pytest
from benchmarks.virtual_cluster import BLOCK, Crash, Freeze, Hang, VirtualPool
from hypothesis import example, given
from hypothesis import strategies as st

from simlib import SimlibError
from simlib.cluster.chunks import KILLS

pytestmark = pytest.mark.system

STORE = Path("simlib.zarr")


def given_up(schedule):
    return {int(cell.rpartition("=")[2]): why for cell, why in schedule.failures.items()}


def failing(error, cell, seconds=0.1):
    def behaviour(k, node, values):
        if k == cell:
            raise error
        return seconds

    return behaviour


FAULT = st.tuples(
    st.sampled_from([Crash, ValueError, MemoryError]), st.sampled_from([0, 1, 2, 999])
)


@given(
    st.lists(FAULT, min_size=1, max_size=6),
    st.text("ab", min_size=1, max_size=4),
    st.sampled_from([0.001, 0.3, 5.0]),
)
@example([(Crash, 999), (Crash, 1)], "a", 0.001)
@example([(Crash, 999), (ValueError, 2)], "a", 0.001)
def test_a_cell_is_given_up_for_its_own_failures_alone(faults, hosts, seconds):
    attempts = Counter()

    def behaviour(k, node, values):
        attempts[k] += 1
        if attempts[k] <= faults[k][1]:
            raise faults[k][0]
        return seconds

    pool = VirtualPool(behaviour)
    for host in hosts:
        pool.add(host)
    schedule, _ = pool.run(Path(tempfile.mkdtemp(dir="."), "store"), len(faults), 1)
    failures = given_up(schedule)
    assert set(failures) == {i for i, (_, times) in enumerate(faults) if times > 2}
    for cell, why in failures.items():
        assert attempts[cell] >= 3
        assert (KILLS if faults[cell][0] is Crash else faults[cell][0].__name__) in why


def test_a_cell_on_trial_holds_up_no_other_worker(cluster):
    pool = cluster("abcdefgh", failing(Crash, 3))
    schedule, _ = pool.run(STORE, 20, 300)
    assert given_up(schedule) == {3: KILLS}
    assert pool.now() < 19 * 30 / 8 + 5


@pytest.mark.parametrize("error", [MemoryError, Crash])
@pytest.mark.parametrize("hosts", ["a", "aaaaaaaa", "abcd"])
def test_a_leak_costs_no_cell(cluster, counts, calm, error, hosts):
    def leaking(k, node, values):
        if node.blocks >= 150:
            raise error
        return 0.001

    schedule, _ = cluster(hosts, leaking).run(STORE, 4, 600)
    assert not schedule.failures
    assert counts(STORE) == calm(4, 600)


def test_the_last_attempt_is_on_a_fresh_worker(cluster):
    def greedy(k, node, values):
        if k == 40 and node.blocks > 3:
            raise MemoryError
        return 0.5

    schedule, _ = cluster("a" * 8, greedy).run(STORE, 200, 1)
    assert not schedule.failures and not schedule.jobs


@pytest.mark.parametrize("error", [ImportError("no module rival"), Crash])
def test_a_host_that_fails_at_everything_is_left_out_and_costs_no_cell(
    cluster, counts, calm, caplog, error
):
    def behaviour(k, node, values):
        if node.worker.host == "a":
            raise error
        return 0.1

    schedule, _ = cluster("aaaaaaab", behaviour).run(STORE, 30, 20)
    assert not schedule.failures
    assert "the host a fails at work that others finish" in caplog.text
    assert counts(STORE) == calm(30, 20)


@pytest.mark.parametrize("hosts", ["aa", "abcd"])
@pytest.mark.parametrize("seconds", [0.001, 0.5])
def test_a_cell_that_hangs_is_named_while_the_others_finish(
    cluster, stored, caplog, hosts, seconds
):
    pool = cluster(hosts, failing(Hang, 7, seconds))
    _, said = pool.run(STORE, 40, 4, most=300)
    assert stored() == 39 * 4 * BLOCK
    assert "Overdue: virtual statistic=x k=7 has been in one call for" in caplog.text
    assert "--timeout" in caplog.text and "k=7" in said


@pytest.mark.parametrize("hosts", ["a", "aa", "abcd"])
@pytest.mark.parametrize("seconds", [0.001, 0.5])
@pytest.mark.parametrize("error", [Hang, Freeze])
def test_a_timeout_gives_up_a_cell_that_hangs(cluster, stored, hosts, seconds, error):
    schedule, _ = cluster(hosts, failing(error, 7, seconds)).run(STORE, 40, 4, timeout=30)
    assert list(given_up(schedule)) == [7]
    assert "the timeout of 30 s" in given_up(schedule)[7]
    assert (stored(), schedule.jobs) == (39 * 4 * BLOCK, {})


def test_a_timeout_is_about_one_call_and_spares_a_silent_worker_s_cell(cluster):
    pool = cluster("ab", 4.0)
    pool.at(20, lambda: setattr(next(iter(pool.nodes.values())), "silent_until", math.inf))
    schedule, _ = pool.run(STORE, 3, 20, timeout=5)
    assert not schedule.failures and not schedule.jobs


def test_all_before_a_replication_that_hangs_is_saved(cluster, stored):
    seen = []
    cluster("a", lambda k, node, values: seen.append(values.tobytes()) or 1).run(Path("x"), 1, 400)
    fatal = list(dict.fromkeys(seen))[300]

    def behaviour(k, node, values):
        if values.tobytes() == fatal:
            raise Hang
        return 0.1

    pool = cluster("abcd", behaviour)
    schedule, _ = pool.run(STORE, 1, 10**6, timeout=600)
    assert list(given_up(schedule)) == [0]
    assert 275 * BLOCK <= stored() <= 300 * BLOCK
    assert pool.busy(bool, 40, math.inf) == 0  # nothing is computed that cannot be saved


@pytest.mark.parametrize("hosts", ["aa", "abcd"])
@pytest.mark.parametrize("delay", [5, 20, 60])
def test_a_cell_that_kills_its_worker_when_it_is_overdue_is_given_up(cluster, hosts, delay):
    def behaviour(k, node, values):
        if k == 1:
            pool.spend(delay)
            raise Crash
        return 0.1

    pool = cluster(hosts, behaviour)
    schedule, _ = pool.run(STORE, 3, 10, most=1000)
    assert given_up(schedule) == {1: KILLS}


@pytest.mark.parametrize("timeout", [5, 8, 15])
def test_a_short_timeout_gives_up_a_cell_that_freezes_each_copy(cluster, timeout):
    schedule, _ = cluster("aa", failing(Freeze, 1)).run(STORE, 3, 10, timeout, most=1000)
    assert list(given_up(schedule)) == [1]


def hanging_after(blocks):
    calls = Counter()

    def behaviour(k, node, values):
        calls[k] += 1
        if k == 0 and calls[k] > blocks:
            raise Hang
        return 0.1

    return behaviour


@pytest.mark.parametrize("hosts", ["aa", "abcd"])
def test_a_cell_that_hangs_on_every_worker_lets_the_others_finish(cluster, hosts):
    schedule, _ = cluster(hosts, hanging_after(20)).run(STORE, 4, 200, most=300)
    assert [job.tracks[0].cell["k"] for job in schedule.jobs] == [0]


def test_workers_that_all_hang_and_cannot_be_restarted_end_the_run(cluster):
    pool = cluster("", hanging_after(20))
    for host in "ab":
        pool.add(host, restartable=False)
    with pytest.raises(SimlibError, match="every worker hangs"):
        pool.run(STORE, 4, 200, timeout=30)


def test_a_bad_host_does_not_decide_while_the_good_one_is_away_for_a_moment(cluster):
    def behaviour(k, node, values):
        if node.worker.host == "c":
            raise MemoryError
        return 0.1

    pool = cluster("a", behaviour)
    pool.at(1, lambda: pool.remove(next(iter(pool.nodes.values())), replace=True))
    pool.at(1, lambda: pool.add("c", restartable=False))
    schedule, _ = pool.run(STORE, 5, 30)
    assert not schedule.failures


@pytest.mark.parametrize("error", [Hang, Freeze])
@pytest.mark.parametrize("first", [False, True])
def test_a_worker_without_a_nanny_does_not_keep_a_timeout_from_working(cluster, error, first):
    pool = cluster("", failing(error, 1))
    for host in ("a", "b", "c"):
        pool.add(host, restartable=(host == "a") == first)
    schedule, _ = pool.run(STORE, 4, 200, timeout=8, most=1000)
    assert (list(given_up(schedule)), schedule.jobs) == ([1], {})
