"""A program written against release 0.1.0, with every public function, argument and option.

It must keep working as it is: add to it, and change nothing. Run it in an empty folder.
"""

import contextlib
import csv
import io
import json
import math
import shlex
import sys
from importlib.metadata import entry_points
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from distributed import Client, LocalCluster, Security

import simlib

SEVEN = ("p", "r", "s", "case", "T", "rho", "c")
CAMPAIGN = """seed = 3
replications = 4000
keep_draws = 10
published = "values.csv"

[[experiment]]
design = "finite"
statistics = ["trace", "max-eigenvalue"]
p = 2
T = [30, 60]
c = "-10..0:10"
critical = ["asymptotic", "size-adjusted"]
level = 0.1
null = { c = 0 }

[[experiment]]
design = "limit"
statistics = "trace"
p = 1
case = "constant"
replications = 20_000
keep_draws = 0
precision = { quantity = "rejection", se = 0.005, critical = 3.84, level = 0.05 }
"""
PUBLISHED = """table,design,statistic,p,case,quantity,published,replications,tolerance,erratum,\
unreproduced,critical,level
A,limit,trace,1,constant,q95,3.84,1e6,0.001,,,,
A,limit,trace,1,constant,mean,7.0,,,1.0,,,
A,limit,trace,1,constant,var,9.0,,,,no reason is known,,
A,limit,trace,1,constant,rejection,0.05,,,,,3.8415,0.05
"""
# Its labels and constants have names that a later release might want for itself.
DESIGN = """LABELS = {"T": 20, "shift": 0.0, "tail": "thin", "bootstrap": 0, "workers": 1}
STATISTICS = ["z", "positive"]
NULL = {"shift": 0.0}
BLOCK = 500
TAILS = {"thin": 200, "fat": 3}

def impossible(T, **labels):
    return "T is too small" if T < 2 else None

def simulate(rng, size, T, shift, tail, bootstrap, workers):
    z = shift + rng.standard_t(TAILS[tail], (size, T)).mean(axis=1) * T**0.5
    return {"z": z, "positive": z > 0}
"""
SMALL = {"replications": 500, "experiment": [{"design": "limit", "p": 2}]}
MODEL = "denmark --columns LRM,LRY,IBO,IDE --case restricted-constant --seasons 4"


def command(line, status=0):
    """What `simlib LINE` prints."""
    (script,) = entry_points(group="console_scripts", name="simlib")
    sys.argv, printed, code = ["simlib", *shlex.split(line)], io.StringIO(), 0
    try:
        with contextlib.redirect_stdout(printed):
            script.load()()
    except SystemExit as stop:
        code = stop.code or 0
    assert code == status, line
    return printed.getvalue()


def records(line, *columns):
    """The lines of its CSV, which begin with these columns."""
    reader = csv.DictReader(command(f"{line} --format csv").splitlines())
    assert tuple(reader.fieldnames[: len(columns)]) == columns, reader.fieldnames
    return list(reader)


def near(figure, expected):
    return abs(figure.value.item() - expected) < 4 * figure.se.item()


def running():
    Path("grid.toml").write_text(CAMPAIGN)
    Path("values.csv").write_text(PUBLISHED)
    assert not simlib.run("grid.toml", store="a", dry_run=True).finished
    report = simlib.run(
        "grid.toml", store="a", replications=4000, seed=3, workers=1, max_time="1h", progress=True
    )
    assert (report.finished, report.cells, dict(report.failures)) == (True, 11, {})
    assert report.replications > 0 and report.seconds > 0
    assert simlib.run(SMALL, store="b", cluster={"kind": "local", "workers": 1}).finished
    status = simlib.status("grid.toml", store="a", replications=4000, seed=3)
    assert status.finished.values.tolist() == status.cells.values.tolist() == [8, 3]
    assert {"damaged", "replications", "target", "failed"} <= set(simlib.status(store="a"))
    assert simlib.cells("finite", store="a", T=30).sizes == {"cell": 4}
    assert simlib.cells().sizes == {"cell": 1701}
    compared = simlib.compare("grid.toml", store="a")
    assert sorted(compared.verdict.values) == ["agrees", "agrees", "erratum", "unreproduced"]
    assert compared.attrs["agrees"]
    again = simlib.replay("grid.toml", number=9, seed=3, design="finite", T=30, c=0)
    kept = simlib.draws("finite", store="a", seed=3, revision="1", T=30, c=0)
    assert kept.dims == ("statistic", *SEVEN, "replication")
    np.testing.assert_allclose(again.value, kept.sel(replication=9).squeeze())
    assert again["data"].shape == (31, 2)


def clusters():
    keys = Security.temporary()
    texts = {"ca-file": keys.tls_ca_file, "cert": keys.tls_client_cert, "key": keys.tls_client_key}
    for name, text in texts.items():
        Path(name).write_text(text)
    local = {"n_workers": 1, "processes": False, "host": "127.0.0.1"}
    local["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(protocol="tcp://", **local) as cluster, Client(cluster) as client:
        assert simlib.run(SMALL, store="c", client=client).replications == 500
        assert simlib.run(SMALL, store="d", scheduler=cluster.scheduler_address).replications == 500
    with LocalCluster(protocol="tls://", security=keys, **local) as cluster:
        tls = " ".join(f"--tls-{name} {name}" for name in texts)
        line = f"run limit p=2 --replications 500 --store e --scheduler {cluster.scheduler_address}"
        assert "q95" in command(f"{line} {tls}")
    assert "#SBATCH" in command("run limit p=2 --cluster slurm --dry-run")
    assert "core-hours" in command("run limit p=2 --dashboard 127.0.0.1:0 --dry-run")


def querying():
    chosen = {"store": "a", "seed": 3, "revision": "1", "statistic": "trace"}
    found = simlib.quantiles("limit", probs=[0.95], gamma=True, p=1, **chosen)
    assert found.value.dims == ("statistic", *SEVEN, "quantity")
    assert list(found.data_vars) == ["value", "se"]
    assert near(found.sel(quantity="q95"), 3.841)
    assert found.replications.max() >= 1000 and found.failed.max() == 0
    every = simlib.quantiles("limit", statistic="beta", case="constant", simulate=False)
    assert (every.value.shape, every.value.count()) == ((1, 5, 5, 6, 1, 1, 1, 1, 5), 250)
    worst = {"statistic": "beta", "p": 3, "r": 1, "case": "constant", "least_favourable": True}
    bound = simlib.quantiles("limit", **worst).sel(quantity="q95")
    assert (bound.value.dims, bound.s.item()) == (("statistic", "p", "r", *SEVEN[3:]), 0)
    assert near(simlib.pvalue("limit", bound.value.item(), simulate=True, **worst), 0.05)
    tails = simlib.pvalue("limit", value=[3.841, 900], gamma=False, p=1, **chosen).squeeze()
    assert near(tails.sel(observed=3.841), 0.05) and tails.bound.values.tolist() == ["", "<"]
    rules = {"level": [0.05, 0.1], "critical": ["size-adjusted", 12.0], "null": {"c": 0}}
    power = simlib.power("finite", gamma=False, simulate=False, **rules, **chosen)
    assert power.value.dims == ("statistic", *SEVEN, "critical", "level", "quantity")
    assert list(power.data_vars) == ["value", "se", "critical_value"]
    assert near(power.sel(T=30, c=0, critical="size-adjusted", level=0.1), 0.1)
    assert (100 * power).value.max() > 20
    assert xr.concat([power.sel(T=[30]), power.sel(T=[60])], "T").value.equals(power.value)
    assert r"\toprule" in simlib.table(result=power, format="latex", rows="c", columns=["T"])
    figure = simlib.plot("finite", kind="power", x="c", output="p.png", **rules, **chosen)
    assert len(figure.axes) == 1 and Path("p.png").stat().st_size
    assert simlib.plot("finite", store="a", level=0.1).axes
    with contextlib.suppress(simlib.SimlibError):
        simlib.quantiles("limit", p=0)
        raise AssertionError
    assert issubclass(simlib.SimlibError, ValueError)


def own_design():
    Path("mine.py").write_text(DESIGN)
    grid = {"design": "mine.py", "shift": [0, 1], "tail": ["thin", "fat"], "bootstrap": 1}
    assert simlib.run({"experiment": [grid]}, store="own", replications=4000, workers=1).finished
    labels = {"store": "own", "tail": "thin", "bootstrap": 1, "workers": 1, "shift": 1}
    assert near(simlib.power("mine", statistic="z", critical=1.645, **labels), 0.26)
    assert near(simlib.pvalue("mine", 1, statistic="z", **labels), 0.5)
    assert simlib.plot("mine", statistic="z", **labels).axes
    rate = simlib.quantiles("mine", statistic="positive", **labels)
    assert rate.quantity.values.tolist() == ["q90", "q95", "q99", "mean", "var"]
    assert rate.sel(p=1, case="none", tail="thin", quantity="mean").value.size == 1
    lines = records("power mine statistic=z tail=fat --critical size-adjusted --store own")
    assert [line["tail"] for line in lines] == ["fat", "fat"]


def stores():
    assert simlib.merge("a", Path("b"), store="all") == 13
    assert simlib.verify(store="all") == []
    simlib.export(output="all.csv", store="all", probs=[0.5], overwrite=True)
    assert set(pd.read_csv("all.csv").quantity) == {"q50", "mean", "var"}
    simlib.export("all.nc", store="all")
    assert xr.load_dataset("all.nc").value.dims == ("cell", "quantity")
    group = xr.open_zarr("all", group="finite", consolidated=False)
    assert group.summary.sel(field="replications").values.tolist() == [4000] * 8
    command("merge a b --store joint")
    command("export joint.zip --store joint --probs 0.5 --overwrite")
    assert "intact" in command("verify --store joint.zip")


def commands():
    assert simlib.__version__ in command("--version")
    assert "quantiles" in command("--help")
    options = "--store a --replications 4e3 --seed 3"
    assert json.loads(command(f"run grid.toml {options} --workers 1 --max-time 1h --format json"))
    assert len(records(f"status grid.toml {options}", "design", "seed", "revision", "cells")) == 2
    assert len(records("compare grid.toml --store a")) == 4
    limit = (*SEVEN, "exogenous", "breaks", "trend_order")
    assert len(records("list", "design", "statistic", *limit, "seed", "revision")) == 1701
    assert len(records("list finite T=30 --store a")) == 4
    figures = ("replications", "quantity", "value", "se", "failed", "bound")
    lines = records("quantiles limit statistic=beta p=2", "design", *limit, "statistic", *figures)
    assert len(lines) == 70
    chosen = "statistic=trace --store a --seed 3 --revision 1"
    layout = "--rows c --columns T --format markdown"
    assert "| c " in command(f"quantiles finite {chosen} --probs 0.5,0.9 --gamma {layout}")
    assert "| c " in command(f"pvalue finite {chosen} --value 5,12 --gamma {layout}")
    rules = "--level 0.05,0.1 --critical size-adjusted,12 --null c=0"
    assert "| c " in command(f"power finite {chosen} {rules} --gamma {layout}")
    command(f"plot finite {chosen} {rules} --kind size --x T --output a.svg")
    command(f"plot finite {chosen} --kind cdf -o a.pdf")
    assert Path("a.svg").stat().st_size and Path("a.pdf").stat().st_size
    worst = "limit statistic=beta p=2 r=1 case=none --least-favourable --simulate"
    assert records(f"quantiles {worst}")[0]["s"] == records(f"pvalue {worst} --value 9")[0]["s"]
    (line,) = records("power limit statistic=trace p=1 case=constant --simulate")
    assert abs(float(line["critical_value"]) - 3.841) < 0.01
    one = "replay finite statistic=trace p=2 T=30 --number 9 --seed 3"
    assert records(one)[0]["state"] == "ok"
    assert len(command(f"{one} --data").splitlines()) == 32
    command("quantiles limit p=0", status=2)


def data():
    settings = {"case": "restricted-constant", "seasons": 4, "level": 0.1, "gamma": True, "rank": 1}
    settings |= {"show": ["all", "confidence-sets"], "max_lags": 3, "residual_lags": 2}
    settings |= {"horizon": 5, "bootstrap": "wild", "replications": 99, "seed": 1, "lags": 2}
    result = simlib.test(
        data="denmark",
        columns=["LRM", "LRY", "IBO", "IDE"],
        beta="1,-1,a,-a,*",
        alpha="*,*,0,0",
        submatrix="LRM",
        **settings,
    )
    np.testing.assert_allclose(result.trace, [49.14, 19.06, 8.69, 2.35], atol=0.005)
    printed = json.loads(
        command(
            f"test {MODEL} --level 0.1 --gamma --rank 1 --show all --show confidence-sets "
            "--max-lags 3 --residual-lags 2 --horizon 5 --bootstrap wild --replications 99 "
            "--seed 1 --lags 2 --beta 1,-1,a,-a,* --alpha *,*,0,0 --submatrix LRM --format json"
        )
    )
    assert printed == json.loads(result.table(format="json"))
    for name in json.loads(Path(__file__).with_name("result_keys.json").read_text()):
        found, shown = result, printed
        for part in name.split("."):
            found, shown = (x[0] if isinstance(x, tuple | list) else x for x in (found, shown))
            found, shown = getattr(found, part), shown[part]
    assert "Trace test" in str(result)
    known = simlib.test("denmark", "IBO,IDE", lags="bic", vectors=[[1, -1]]).restriction
    assert known.robust.statistic <= known.robust_unrestricted.statistic
    assert known.robust.pvalue > known.pvalue and known.robust.critical_value > 3.85
    assert records(f"test {MODEL} --vector 1,-1,0,0,0 --vector 0,0,1,-1,*", "table", "row")

    walks = np.random.default_rng(1).standard_normal((120, 3)).cumsum(axis=0)
    frame = pd.DataFrame(walks, columns=["a", "b", "z"]).assign(d=1.0 * (np.arange(120) == 30))
    frame.to_csv("walks.csv", index=False)
    partial = simlib.test(frame, dummies="d", impulses=[50], exogenous="z", breaks=61)
    line = "test walks.csv --dummies d --impulse 50 --exogenous z --break 61 --format json"
    assert math.isclose(json.loads(command(line))["trace"][0], partial.trace[0])


if __name__ == "__main__":
    for part in (running, clusters, querying, own_design, stores, commands, data):
        part()
    print("The program has run.")
