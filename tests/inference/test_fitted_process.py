"""The estimated model as a process."""

import json
import tomllib
from pathlib import Path

import numpy as np
import pytest
from statsmodels.datasets import danish_data

import simlib
from simlib.econometrics.cases import CASES
from simlib.experiments.campaigns.files import design_campaign, load_campaign
from simlib.experiments.processes.parameters import read_process
from simlib.experiments.processes.tables import build_process

DANISH = danish_data.load_pandas().data[["lrm", "lry", "ibo"]].to_numpy()


@pytest.mark.parametrize(("lags", "seasons", "rank"), [(1, 1, 0), (2, 4, 1), (3, 4, 2)])
@pytest.mark.parametrize("case", CASES)
def test_the_process_leaves_the_residuals_of_the_fit(case, lags, seasons, rank):
    result = simlib.test(DANISH, lags=lags, case=case, seasons=seasons, rank=rank)
    law = build_process(read_process(result.process), result.nobs)
    changes = np.diff(DANISH, axis=0)
    errors = changes[lags - 1 :] - DANISH[lags - 1 : -1] @ law.pi.T
    errors -= sum(changes[lags - 2 - i : -1 - i] @ x.T for i, x in enumerate(law.gammas))
    errors -= 0 if law.mean is None else law.mean
    np.testing.assert_allclose(errors.T @ errors / result.nobs, result.estimates.omega, 1e-7)
    np.testing.assert_allclose(law.path(errors @ np.linalg.inv(law.root).T, lags), DANISH, 1e-9)


def test_the_size_for_the_data_is_one_more_call_and_agrees_with_the_bootstrap():
    model = {"case": "restricted-constant", "seasons": 4}
    result = simlib.test(DANISH, rank=0, bootstrap="parametric", **model)
    labels = {"process": result.process, "T": result.nobs, "statistic": "trace", **model}
    size = simlib.power("vecm", simulate=True, **labels)
    assert 0.06 < size.value.item() < 0.3
    found, resampled = (
        simlib.pvalue("vecm", result.trace[0], simulate=True, **labels),
        result.bootstrap,
    )
    error = np.hypot(found.se.item(), resampled.trace[0].pvalue_se)
    assert abs(found.value.item() - resampled.trace[0].pvalue) < 4 * error


def test_the_command_writes_a_campaign_and_overwrites_nothing(cli):
    command = "test denmark --columns IBO,IDE --rank 0 --statistics ecm --campaign size.toml"
    printed = json.loads(cli(f"{command} --format json").out)
    text = Path("size.toml").read_text()
    assert list(tomllib.loads(text)["process"].values()) == [printed["process"]]
    assert "ecm" in cli("run size.toml --replications 200").out
    again = cli(command)
    assert again.status == 2 and "exists" in again.err and Path("size.toml").read_text() == text


@pytest.mark.parametrize(
    ("options", "message"),
    [("--exogenous LRY", "no exogenous series"), ("--rank 2", "Give a lower --rank")],
)
def test_a_model_that_cannot_be_simulated_has_no_campaign(cli, options, message):
    done = cli(f"test denmark --columns IBO,IDE {options} --campaign size.toml")
    assert done.status == 2 and message in done.err and not Path("size.toml").exists()


def test_the_campaign_chooses_the_lags_as_the_report_did(cli):
    cli("test denmark --columns IBO,IDE --rank 0 --lags hq --max-lags 3 --campaign size.toml")
    (experiment,) = tomllib.loads(Path("size.toml").read_text())["experiment"]
    assert (experiment["lags"], experiment["lag_rule"]) == (3, "hq")


@pytest.mark.parametrize("units", [[1e12, 1, 1], [1, 1e-9, 1e3], [1, 1, 1e9]])
@pytest.mark.parametrize("rank", [1, 2])
def test_the_simulated_tests_do_not_depend_on_the_units(rank, units):
    def simulated(data):
        result = simlib.test(data, rank=rank, case="restricted-constant")
        labels = {"process": result.process, "T": 53, "r": rank, "case": result.case}
        grid = design_campaign("vecm", {"statistics": "trace,beta,pi", **labels})
        (experiment,) = load_campaign(grid).experiments
        design, cells = experiment.design, experiment.grid.cells
        return design.simulate(cells, 0, range(50)), design.remarks(cells[0])[0].split(";")[1]

    (found, order), (expected, usual) = simulated(DANISH * units), simulated(DANISH)
    np.testing.assert_allclose(found, expected, rtol=1e-5, atol=1e-5)
    assert order == usual
