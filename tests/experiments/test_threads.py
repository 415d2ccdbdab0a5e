"""Local workers are threads, so nothing in a simulation may make one wait for another."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from simlib.experiments.campaigns.files import load_campaign
from simlib.experiments.ratios import Products


@pytest.mark.parametrize("grid", [{"design": "limit"}, {"design": "finite", "T": 30}])
def test_two_threads_make_their_moments_at_the_same_time(grid, monkeypatch):
    campaign = load_campaign({"experiment": [grid | {"p": 2}]})
    design, cells = campaign.designs[grid["design"]], list(campaign.goals[grid["design"]])
    alone = design.simulate(cells, 0, range(8))
    meeting, make = threading.Barrier(2, timeout=30), Products.__init__

    def together(*given, **keywords):
        meeting.wait()
        make(*given, **keywords)

    monkeypatch.setattr(Products, "__init__", together)
    with ThreadPoolExecutor(2) as pool:
        for draws in pool.map(lambda _: design.simulate(cells, 0, range(8)), range(2)):
            assert (draws[0] == alone[0]).all()
