from pathlib import Path

import pytest

from simlib import SimlibError
from simlib.experiments.campaigns.files import load_campaign, shipped_campaigns

GRID = """seed = 3
[[experiment]]
design = "limit"  # é
p = "1..3"
r = [0, 1]
"""


def load(text, encoding="utf-8"):
    Path("grid.toml").write_bytes(text.encode(encoding))
    return load_campaign("grid.toml")


def test_impossible_combinations_are_dropped_and_counted():
    campaign = load(GRID)
    assert len(campaign.experiments[0].grid.cells) == 2 * 5
    assert campaign.dropped.total() == 2
    assert len(campaign.goals["limit"]) == 2 * 3  # p - r is all that matters at s = r


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_files_from_windows_editors_read_the_same(encoding):
    assert load(GRID.replace("\n", "\r\n"), encoding).goals == load(GRID).goals


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('case = "konstant"', 'line 6: unknown case "konstant". Did you mean "constant"?'),
        ("replicatons = 5", 'line 6: unknown key "replicatons". Did you mean "replications"?'),
        ("s = 3", "choose s <= r"),
        ("T = 1", "T is too small"),
        ("T = 2.5", "whole number"),
        ("c = nan", "finite number"),
        ("seed = 1", "Move it above"),
        ("replications = 0", "replications = 0 is not possible"),
        ("T = 1..4", "not valid TOML"),
        ('T = "10..9000"\nrho = "0..0.9:0.001"', "the limit is 1,000,000"),
        ('T = "1..999999999999"', "more than 10,000 values"),
    ],
)
def test_a_mistake_gets_its_place_and_cure(line, message):
    with pytest.raises(SimlibError, match=r"grid\.toml") as error:
        load(GRID + line)
    assert message in str(error.value)


@pytest.mark.parametrize("name", shipped_campaigns())
def test_shipped_campaigns_load_and_cover_their_published_values(name):
    from simlib.experiments.campaigns.published import read_published

    campaign = load_campaign(name)
    assert campaign.goals
    for value in read_published(campaign) if campaign.published else []:
        assert campaign.designs[value.design].canonical(value.cell) in campaign.goals[value.design]
