"""Own functions on worker processes that have none of the user's files."""

import json
import os
import sys
from pathlib import Path

import pytest
from jupyter_client.manager import KernelManager

import simlib

pytestmark = pytest.mark.system

MINE = """
import numba
import simlib
from helper import last

print("loading")


@numba.njit
def cumulated(shocks):
    for t in range(1, shocks.shape[1]):
        shocks[:, t] += shocks[:, t - 1]
    return shocks


@simlib.process(p=1, s=0)
def walk(rng, size, length):
    return cumulated(rng.standard_normal((size, length, 1)))


@simlib.functional
def end(J):
    return J.end


@simlib.statistic(limit=end)
def final(x, scale=1.0):
    print("computing")
    return last(x) * scale / x.shape[1] ** 0.5
"""
HELPER = "def last(x):\n    return x[:, -1, 0]\n"
CAMPAIGN = """replications = 3000
[[experiment]]
design = "vecm"
process = "mine.py:walk"
statistics = ["trace", "mine.py:final"]
T = 30
"""


@pytest.fixture(autouse=True)
def _files():
    Path("study").mkdir()
    for name, text in {"mine.py": MINE, "helper.py": HELPER, "grid.toml": CAMPAIGN}.items():
        Path("study", name).write_text(text)


def test_functions_reach_workers_elsewhere_and_print_into_no_result(cli):
    done = cli("run study/grid.toml --workers 2 --format json")
    (mean,) = (
        x for x in json.loads(done.out) if (x["statistic"], x["quantity"]) == ("final", "mean")
    )
    assert abs(mean["value"]) < 4 * mean["se"] and "loading" in done.err
    assert "3,000 new" in cli("run study/grid.toml --replications 6000").err
    assert json.loads(cli("replay study/grid.toml --number 5 --format json").out)
    assert "rejection" in cli("power vecm statistic=mine.py:final").out
    report = json.loads(
        cli("test denmark --columns IBO --statistics study/mine.py:final --format json").out
    )
    assert 0.4 < report["statistics"][0]["pvalue"] < 0.5  # the last bond rate over root 55 is 0.016


def test_a_failure_shows_the_users_line_and_spares_the_other_statistics(cli):
    Path("study/helper.py").write_text(HELPER.replace("-1, 0]", "-1, 5]"))
    done = cli("run study/grid.toml --workers 1")
    assert done.status == 1 and "helper.py, line 2: IndexError" in done.err
    assert "return x[:, -1, 5]" in done.err
    assert simlib.quantiles("vecm", statistic="trace").replications.max() == 3000


CELL = """
import simlib

def centred(y):
    return y - y.mean(axis=1, keepdims=True)  # the helper

@simlib.statistic
def spread(x):
    return (centred(x[..., 0]) ** 2).mean(axis=1)

report = simlib.run("finite", statistics=[spread], p=1, T=50, replications=5000, workers=2)
print(report.replications, len(set(simlib.cells("finite").revision.values)))
"""


def test_a_notebook_goes_on_after_a_restart_until_a_helper_changes(tmp_path, monkeypatch):
    spec = {"argv": [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]}
    Path("kernels/here").mkdir(parents=True)
    Path("kernels/here/kernel.json").write_text(json.dumps(spec | {"display_name": "here"}))
    for name in ("JUPYTER_PATH", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"):
        monkeypatch.setenv(name, os.fspath(tmp_path))
    manager = KernelManager(kernel_name="here", ip="127.0.0.1")

    def printed(code):
        client, lines = manager.client(), []

        def note(message):
            if message["content"].get("name") == "stdout":
                lines.append(message["content"]["text"])

        client.start_channels()
        try:
            client.wait_for_ready(timeout=120)
            reply = client.execute_interactive(code, output_hook=note, timeout=120)["content"]
        finally:
            client.stop_channels()
        assert reply["status"] == "ok", reply
        return "".join(lines).strip()

    manager.start_kernel()
    try:
        assert printed(CELL) == "5000 1"
        manager.restart_kernel()
        assert printed(CELL) == "0 1"
        assert printed("# A title.\n" + CELL.replace("# the helper", "# reworded")) == "0 1"
        assert printed(CELL.replace("y.mean(axis=1, keepdims=True)", "y[:, :1]")) == "5000 2"
    finally:
        manager.shutdown_kernel(now=True)
