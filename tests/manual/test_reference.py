"""The generated pages of docs/reference are current, and nothing on them lacks a description."""

import pytest
from reference_pages import FOLDER, PAGES, campaign_keys, commands, functions, statistics
from reference_pages.markdown import COMMAND, paragraph, plain

import simlib
from simlib.api.plotting import KINDS
from simlib.cli.choices import explained_values
from simlib.econometrics.bootstrap import SCHEMES
from simlib.econometrics.cases import CASES
from simlib.experiments.campaigns.files import shipped_campaigns
from simlib.experiments.campaigns.keys import CampaignKeys, ExperimentKeys, PrecisionKeys
from simlib.experiments.critical.rules import RULES
from simlib.experiments.designs.presets import presets
from simlib.experiments.processes.events import EVENT_KEY_MEANINGS, EVENTS, event_keys
from simlib.experiments.processes.table_keys import DISTRIBUTIONS, KEY_MEANINGS, KEYS
from simlib.experiments.tails import TAILS
from simlib.inference.named import DATA_TESTS
from simlib.inference.request import SECTIONS


@pytest.mark.parametrize("name", PAGES)
def test_the_committed_page_is_what_the_code_generates(name):
    committed = (FOLDER / name).read_text("utf-8").splitlines()
    assert committed == PAGES[name]().splitlines(), f"{name} is out of date. Run: {COMMAND}"


def test_every_public_name_stands_under_one_task():
    assert sorted(x for names in functions.TASKS.values() for x in names) == sorted(simlib.__all__)


def test_every_command_argument_and_option_is_described():
    for name, command in commands.all_commands().items():
        assert command.help, name
        for each in command.params:
            assert (each.help or "").endswith("."), f"{name} {each.name} needs a sentence"
            assert each.metavar or each.is_flag, f"{name} {each.name} needs a metavar"


@pytest.mark.parametrize(
    ("metavar", "values"),
    [
        ("CASE", CASES),
        ("KIND", KINDS),
        ("RULES", [*RULES, "NUMBER"]),
        ("SCHEME", SCHEMES),
        ("SECTIONS", [*SECTIONS, "all"]),
        ("TAIL", TAILS),
        ("TESTS", [*DATA_TESTS, "RIVAL", "FILE.py:NAME"]),
    ],
)
def test_the_explained_values_of_an_option_are_those_that_it_takes(metavar, values):
    assert set(explained_values(metavar)) == set(values)


def test_help_shows_each_option_and_each_explained_value(cli):
    for name, command in commands.all_commands().items():
        words = cli(f"{name} --help").out.replace(",", " ").split()
        options = [x.opts[0] for x in command.params if x.param_type_name == "option"]
        values = [value for x in command.params for value in explained_values(x.metavar)]
        assert {*options, *values} <= set(words), name


@pytest.mark.parametrize(
    "model", [CampaignKeys, ExperimentKeys, PrecisionKeys, *campaign_keys.PROFILES.values()]
)
def test_every_key_of_a_campaign_or_profile_is_described(model):
    parents = [each for each in campaign_keys.PROFILES.values() if issubclass(model, each)]
    described = {key for each in (model, *parents) for key in campaign_keys.key_texts(each)}
    assert described == set(model.model_fields)


def test_every_key_of_a_process_table_is_described():
    parameters = [label for each in DISTRIBUTIONS.values() for label in each.parameters]
    assert {*KEY_MEANINGS, *(x.name for x in parameters if x.summary)} == set(KEYS)
    assert set(EVENT_KEY_MEANINGS) == {key for event in EVENTS for key in event_keys(event)}
    assert all(each.summary for each in DISTRIBUTIONS.values())


def test_every_design_and_label_is_described():
    page = (FOLDER / "labels.md").read_text("utf-8")
    for design in presets().values():
        assert design.summary, design.name
        assert [x.name for x in design.labels if f"### `{x.name}`" not in page] == []
        for label in (*design.fixed, *(x for part in design.parts for x in part.labels)):
            assert label.summary, label.name
            assert not label.explained or set(label.explained) == set(label.choices), label.name


def test_every_statistic_says_what_it_does_and_needs():
    described = statistics.described_statistics()
    assert [name for name, x in described.items() if not (x.summary and x.needs)] == []


def test_every_campaign_that_ships_opens_with_a_description():
    texts = {name: path.read_text("utf-8") for name, path in shipped_campaigns().items()}
    assert [name for name, text in texts.items() if not text.startswith("# ")] == []


def test_plain_text_does_not_turn_into_markup():
    assert plain("LR* and `a*b`, see --max-lags.") == r"LR\* and `a*b`, see `--max-lags`."
    lines = paragraph("word " * 19 + "alpha - beta").splitlines()
    assert lines[1:] == ["alpha - beta"]
