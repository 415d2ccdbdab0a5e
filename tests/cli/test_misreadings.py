"""Options, numbers and names are read as they were meant, or refused with the cure."""

import json
from pathlib import Path

import pytest
import typer

from simlib.cli.main import app

COMMANDS = typer.main.get_command(app).commands
VALUED = [
    (name, option)
    for name, command in COMMANDS.items()
    for option in command.params
    if option.opts[0].startswith("-") and not option.is_flag
]
QUERY = "limit statistic=trace p=2 r=0 case=none"


@pytest.mark.parametrize(
    ("name", "option"), [(name, option.opts[0]) for name, option in VALUED if not option.multiple]
)
def test_an_option_with_one_value_refuses_a_second(cli, name, option):
    done = cli(name, "anything", option, "1", f"{option}=2")
    assert done.status == 2
    assert f'{option} takes one value, and has "1" and "2"' in done.err


@pytest.mark.parametrize(
    ("command", "option", "first", "second"),
    [
        ("test denmark", "--columns", "LRM", "LRY"),
        ("test denmark --columns LRM,LRY", "--dummies", "IBO", "IDE"),
        ("test denmark --columns LRM", "--exogenous", "IBO", "IDE"),
        ("test denmark --columns LRM,LRY,IBO --rank 1", "--submatrix", "LRM", "LRY"),
        (f"quantiles {QUERY}", "--probs", "0.5", "0.8"),
        ("quantiles limit p=2 case=none", "--rows", "statistic", "r"),
        ("quantiles limit p=2 case=none", "--columns", "statistic", "quantity"),
        (f"pvalue {QUERY}", "--value", "3", "9"),
        (f"power {QUERY}", "--level", "0.01", "0.1"),
        (f"power {QUERY}", "--critical", "3", "9"),
    ],
)
def test_a_repeated_option_uses_all_its_values(cli, command, option, first, second):
    repeated = cli(f"{command} {option} {first} {option} {second}")
    assert repeated.status == 0 and "Commas" not in repeated.err
    assert repeated.out == cli(f"{command} {option} {first},{second}").out
    assert repeated.out != cli(f"{command} {option} {second}").out


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("const", "restricted-constant"),
        ("rconstant", "restricted-constant"),
        ("rtrend", "restricted-trend"),
        ("ci", "restricted-constant"),
        ("co", "constant"),
        ("crt", "restricted-trend"),
        ("H1*", "restricted-constant"),
        ("2", "restricted-constant"),
        ("III", "constant-no-drift"),
        ("unrestricted-constant", "constant"),
        ("restricted_trend", "restricted-trend"),
    ],
)
def test_another_programs_name_leads_to_the_same_model(cli, typed, meant):
    for line in f"test denmark --case {typed}", f"quantiles limit case={typed}":
        done = cli(line)
        assert done.status == 2
        assert done.err.split('"')[3::2] == [meant]


def test_a_number_that_programs_read_differently_gets_each_meaning(cli):
    assert cli("test denmark --case 1").err.split('"')[3::2] == ["trend", "none"]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run limit p=1 --replications 100.000", "without one, as 100000"),
        ("run limit p=1 --replications 100,000", "without one, as 100000"),
        ("run finite p=1 T=1.000", "without one, as 1000"),
        ("run limit p=1 --seed 2.019", "--seed=2.019 has a separator"),
        ("replay limit p=1 --number 1.000", "without one, as 1000"),
        ("test denmark --bootstrap wild --replications 1.999", "without one, as 1999"),
        ("run dotted.toml", "dotted.toml, line 1: replications=10.000 has a separator"),
        (f"quantiles {QUERY} --probs 0,95", "For one number, write probs=0.95"),
        ("test denmark --lags sc", 'Did you mean "bic"'),
        ("quantiles limit statistic=eigen", 'Did you mean "max-eigenvalue"'),
        ("compare mine.py", "is a design, and not a campaign"),
    ],
)
def test_what_can_be_read_in_two_ways_is_refused(cli, line, words):
    Path("dotted.toml").write_text('replications = 10.000\n[[experiment]]\ndesign = "limit"\np = 1')
    done = cli(line)
    assert done.status == 2
    assert words in done.err
    assert not Path("simlib.zarr").exists()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"power {QUERY} --level 0.95", "give level=0.05"),
        (f"pvalue {QUERY} --value 3,84", "write value=3.84"),
        (f"power {QUERY} --critical 12,32", "write critical=12.32"),
        (f"plot {QUERY} --level 0.1", "A density shows no test"),
        ("test denmark --seasons 12", "4 period(s) a year"),
        ("test denmark --max-lags 4", "--max-lags has no effect"),
        ("test denmark --bootstrap wild --replications 19 --level 0.01", "can reject nothing"),
    ],
)
def test_what_is_probably_a_slip_gets_a_notice(cli, line, words):
    done = cli(line)
    assert done.status == 0
    assert words in done.err


def test_a_dry_run_says_what_it_drops_and_that_commas_separate(cli):
    done = cli("run finite p=2 T=2,500 --dry-run")
    assert "Dropped 2 combinations: T is too small" in done.err
    assert "For one number, write T=2500" in done.err


def test_a_cell_in_which_all_fails_says_why(cli):
    done = cli("run finite p=2 s=1 T=100 rho=0,9 --replications 100 --workers 1")
    assert "For one number, write rho=0.9" in done.err
    for text in done.out, done.err, cli("pvalue finite --value 3").out:
        assert "rho=9 makes the process so explosive" in text
        assert "nan" not in text


def test_a_list_sums_up_the_reference_store_unless_asked(cli):
    summary = cli("list").out.splitlines()
    assert len(summary) == 3 + 11  # a line for each statistic
    (trace,) = (line.split() for line in summary if " trace " in line)
    assert int(trace[-1]) == len(json.loads(cli("list limit statistic=trace --format json").out))
    assert len(cli("list limit").out.splitlines()) > 1000


def test_a_design_is_printed_with_its_own_labels_and_an_indicator_with_its_rate(cli):
    Path("coin.py").write_text(
        'LABELS = {"bias": 0.5}\nSTATISTICS = ["heads"]\n'
        'def simulate(rng, size, bias):\n    return {"heads": rng.random(size) < bias}\n'
    )
    table = cli("run coin.py bias=0.25 --replications 10000 --workers 1").out
    caption, header, _, figures, *_ = table.splitlines()
    assert (caption.split(": ")[1], header.split()) == ("statistic=heads, bias=0.25", ["rate"])
    assert float(figures.split()[0]) == pytest.approx(0.25, abs=4 * 0.0044)
    for line in "list coin", "replay coin.py 3", "pvalue coin --value 1":
        assert "case" not in cli(line).out
    assert "q50" in cli("quantiles coin --probs 0.5").out
    assert "case" in cli("quantiles coin --format csv").out  # which programs read
