import pytest

import simlib


@pytest.mark.parametrize(
    "precision",
    [{"quantity": "q95", "se": 0.03}, {"quantity": "rejection", "se": 0.002, "critical": 9}],
)
def test_a_precision_stops_at_the_same_count_however_it_is_run(precision, counts):
    grid = {"design": "limit", "statistics": "trace", "p": [1, 2]}
    campaign = {"replications": 10**7, "experiment": [grid | {"precision": precision}]}
    simlib.run(campaign, store="once", workers=1)
    simlib.run({"experiment": [grid]}, replications=777)  # as an interrupted run leaves it
    simlib.run(campaign, workers=2)
    assert counts("once") == counts("simlib.zarr")
    assert simlib.run(campaign).replications == 0
    query = {"store": "once", "p": 2, "r": 0}
    found = (
        simlib.power("limit", critical=9, **query)
        if "critical" in precision
        else simlib.quantiles("limit", **query)
    )
    assert (
        precision["se"] / 2 < found.se.sel(quantity=precision["quantity"]).item() <= precision["se"]
    )


def test_the_cap_holds_and_is_reported(caplog):
    experiment = {"design": "limit", "p": 1, "precision": {"quantity": "mean", "se": 1e-6}}
    assert simlib.run({"experiment": [experiment]}, replications=3333).replications == 3333
    assert "reached their cap before their precision: 2" in caplog.text
