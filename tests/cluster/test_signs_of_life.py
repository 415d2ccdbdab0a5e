"""Long work says that it goes on, and a trial ends in bounded time."""

from pathlib import Path

import simlib
from simlib.cluster import progress, trials


def test_work_without_progress_says_that_it_goes_on(monkeypatch, caplog, wait_for):
    monkeypatch.setattr(progress, "_LINE_SECONDS", 0.01)
    with progress.working("merging"):
        wait_for(lambda: caplog.text)
    assert "Still merging, after" in caplog.text


def test_a_bootstrap_shows_its_progress(monkeypatch, caplog):
    monkeypatch.setattr(progress, "_LINE_SECONDS", 0.0)
    monkeypatch.setattr(progress, "_line_interval", lambda elapsed: 1.0)
    simlib.test("denmark", "LRM", bootstrap="wild", replications=19)
    assert "bootstrap samples/s" in caplog.text


def test_a_trial_that_does_not_end_is_given_up(cli, monkeypatch):
    monkeypatch.setattr(trials, "MOST_SECONDS", 2.0)
    Path("slow.py").write_text(
        'import time\nLABELS = {}\nSTATISTICS = ["z"]\n'
        "def simulate(rng, size):\n    time.sleep(1e6)\n"
    )
    done = cli("run slow.py --dry-run")
    assert done.status == 0
    assert "core-hours: unknown (the first few replications took over 2 s)" in done.out


def test_a_long_sample_is_timed_on_a_short_one(cli, monkeypatch):
    lengths = []

    def costs(orders):
        lengths.extend(want.cell["T"] for order in orders for want in order.wants)
        return [0.36] * len(orders)

    monkeypatch.setattr(trials, "trial_costs", costs)
    done = cli("run finite p=100 T=1e6 --replications 1000 --dry-run")
    assert set(lengths) == {20_000}
    assert "Estimated core-hours: 5 " in done.out
