"""Who is blamed for a failure, under orders of events that a real cluster gives only by chance."""

import itertools
import tempfile
from collections import Counter
from pathlib import Path
from unittest import mock

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from simlib.cluster import scheduling
from simlib.cluster.chunks import KILLS, OrderResult, work
from simlib.cluster.planning import make_plan
from simlib.experiments.campaigns.files import load_campaign
from simlib.store.writer import open_writer

pytestmark = pytest.mark.system

DESIGN = """
LABELS = {"k": -1}
STATISTICS = ["z"]
def simulate(rng, size, k):
    return {"z": rng.random(size)}
"""


def run_on_a_fragile_worker(faults, window, picks):
    """Cell i fails in the way and as often as `faults[i]` says. Returns failures and attempts.

    The worker holds `window` chunks, runs them in the order of `picks`, and dies with all of them.
    """
    Path("mine.py").write_text(DESIGN)
    grid = {"design": "mine.py", "k": list(range(len(faults)))}
    campaign = load_campaign({"experiment": [grid]}, replications=8, seed=None)
    attempts, held = Counter(), []

    def attempt(job, order):
        cell = job.tracks[0].cell["k"]
        attempts[cell] += 1
        kind, times = faults[cell]
        if attempts[cell] > times:
            return work([(order, job.cost)])[0]
        if kind == "dies":
            raise SystemExit
        return OrderResult(order.replications.start, error="it raises")

    with (
        open_writer(Path(tempfile.mkdtemp(dir="."), "store")) as writer,
        mock.patch.object(scheduling, "time", monotonic=itertools.count().__next__),
    ):
        plan = make_plan(writer.store, campaign)
        plan.register(writer)
        schedule = scheduling.Schedule(writer, dict.fromkeys(plan.jobs))
        for pick in itertools.islice(itertools.cycle(picks), 500):
            while len(held) < window and (chunk := schedule.next_chunk(1, 1e9, bool(held))):
                held.append(chunk)
            if not held:
                continue
            chunk = held.pop(pick % len(held))
            try:
                schedule.receive(chunk, [attempt(*pair) for pair in chunk])
            except SystemExit:
                for lost in (chunk, *held):
                    schedule.fail(lost, KILLS, killed=True)
                held.clear()
        assert not schedule.jobs
    return {int(cell.rpartition("=")[2]): why for cell, why in schedule.failures.items()}, attempts


FAULT = st.tuples(st.sampled_from(["dies", "raises"]), st.sampled_from([0, 1, 2, 999]))


@settings(max_examples=40)
@given(
    st.lists(FAULT, min_size=1, max_size=6),
    st.integers(1, 4),
    st.lists(st.integers(0, 3), min_size=1, max_size=8),
)
@example([("dies", 999), ("dies", 1)], 2, [0])
@example([("dies", 999), ("raises", 2)], 2, [0])
def test_a_cell_is_given_up_for_its_own_failures_alone(faults, window, picks):
    failures, attempts = run_on_a_fragile_worker(faults, window, picks)
    errors = {"dies": KILLS, "raises": "it raises"}
    assert failures == {i: errors[kind] for i, (kind, times) in enumerate(faults) if times > 2}
    assert all(attempts[cell] >= 3 for cell in failures)
