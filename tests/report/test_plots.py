"""Lines, panels and densities, and what a notebook shows."""

import pickle
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import simlib
from simlib import SimlibError
from simlib.report.densities import atoms, grid, smooth_density
from simlib.store.summary import Summary

TABLE = {"parameters": {"a": -0.2}, "alpha": ["a", 0], "beta": [1, -1], "null": {"a": 0}}
RULES = ["asymptotic", "size-adjusted"]


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    path = tmp_path_factory.mktemp("plots") / "store.zarr"
    grid = {"statistics": ["trace", "ecm"], "T": [30, 60], "a": "-0.6..0:0.2"}
    simlib.run("vecm", process={"<b>$x$": TABLE}, replications=500, store=path, **grid)
    return path


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


@pytest.mark.parametrize(
    ("options", "titles", "lines"),
    [
        ({}, ["trace", "ecm"], ["T=30", "T=60"]),
        ({"lines": "statistic"}, ["T=30", "T=60"], ["trace", "ecm"]),
        ({"panels": "critical", "critical": RULES, "T": 30}, RULES, ["trace", "ecm"]),
        ({"lines": "critical", "critical": RULES, "T": 30}, ["trace", "ecm"], RULES),
        ({"panels": []}, [""], ["trace, T=30", "trace, T=60", "ecm, T=30", "ecm, T=60"]),
    ],
)
def test_any_label_can_be_the_lines_or_the_panels(store, options, titles, lines):
    figure = simlib.plot("vecm", kind="power", store=store, output="a.png", **options)
    assert [axes.get_title() for axes in figure.axes] == titles and legend(figure) == lines
    assert {(axes.get_xlabel(), axes.get_ylim()) for axes in figure.axes} == {("a", (0, 1))}
    assert figure.get_suptitle() == "Rejection rate at 5%"


def test_a_curve_runs_on_where_the_true_rank_changes(store):
    labels = {"statistic": "ecm", "T": 60, "store": store}
    expected = simlib.power("vecm", **labels)
    for figure in simlib.plot("vecm", kind="power", **labels), simlib.plot(expected):
        x, y = figure.axes[0].lines[0].get_data()
        assert x.tolist() == [-0.6, -0.4, -0.2, 0]
        assert y.tolist() == expected.value.max("s").squeeze().values.tolist()


def test_no_line_joins_categories_and_no_axis_of_rates_passes_one(store):
    (axes,) = simlib.plot("vecm", kind="size", x="statistic", T=60, store=store).axes
    assert [text.get_text() for text in axes.get_xticklabels()] == ["trace", "ecm"]
    assert [line.get_linestyle() for line in axes.lines[:4]] == ["None"] * 4
    assert axes.get_ylim() == (0, 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lines": "statistc"}, 'Did you mean "statistic"'),
        ({"lines": "T", "panels": "T"}, "Keep it in one"),
        ({"lines": "a", "x": "a"}, "Keep it in one"),
    ],
)
def test_a_wrong_arrangement_is_refused(store, options, message):
    with pytest.raises(SimlibError, match=message):
        simlib.plot("vecm", kind="power", store=store, **options)


@pytest.mark.system
def test_a_designs_own_label_wins_over_lines():
    Path("mine.py").write_text(
        'LABELS = {"lines": 1}\nSTATISTICS = ["z"]\n'
        'def simulate(rng, size, lines):\n    return {"z": lines * rng.random(size)}\n'
    )
    simlib.run("mine.py", lines=[1, 2], replications=1000, workers=1)
    assert len(simlib.plot("mine", lines=2).axes[0].lines) == 1


@pytest.mark.parametrize("law", [stats.norm(), stats.chi2(4), stats.expon(), stats.t(2)])
def test_a_density_is_close_to_the_truth_and_has_one_peak(law):
    x = np.linspace(*law.ppf([0.005, 0.995]), 301)
    found = smooth_density(Summary.of(law.rvs(100_000, random_state=1)), x)
    assert abs(found - law.pdf(x)).max() < 0.05 * found.max()
    assert abs(np.diff(found)).sum() < 1.02 * abs(np.diff(law.pdf(x))).sum() + 0.05 * found.max()


@pytest.mark.parametrize("count", [2000, 200_000])
def test_a_density_has_no_mass_in_a_gap_and_leaves_out_an_atom(count):
    z = np.random.default_rng(0).standard_normal(count)
    apart, censored = Summary.of(z + np.resize([-20, 20], count)), Summary.of(np.maximum(z, 0))
    x = grid(apart)
    density = smooth_density(apart, x) * (x[1] - x[0])
    assert density.sum() == pytest.approx(1, abs=0.02) and density[abs(x) < 15].sum() < 0.01
    assert atoms(censored) == [(0, np.mean(z <= 0))] and not atoms(apart)
    x = grid(censored)
    assert np.trapezoid(smooth_density(censored, x), x) == pytest.approx(np.mean(z > 0), abs=0.02)


def test_a_legend_of_thirty_lines_fits_into_the_figure():
    figure = simlib.plot("limit", statistic="trace", p="1..30", r=0, case="none", output="a.png")
    figure.draw_without_rendering()
    box = figure.legends[0].get_window_extent()
    assert figure.bbox.contains(box.x0, box.y0) and figure.bbox.contains(box.x1, box.y1)


def test_eps_needs_no_transparency(store, caplog):
    simlib.plot("vecm", kind="power", store=store, output="a.eps")
    assert "transparency" not in caplog.text


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


def test_a_notebook_shows_tables_reports_and_plots(store):
    from IPython.core.formatters import DisplayFormatter

    def shown(value):
        return DisplayFormatter().format(value)[0]

    found = simlib.power("vecm", store=store)
    table = simlib.table(found)
    page = Page(shown(table)["text/html"])
    assert "td" in page.tags and "b" not in page.tags and "process=<b>$x$" in page.text
    assert shown(table)["text/html"] == simlib.table(found, "html")
    assert "text/html" not in shown(simlib.table(found, "latex"))
    assert pickle.loads(pickle.dumps(table)) == table
    report = simlib.test("denmark", "IBO,IDE")
    assert f"{report.trace[0]:.2f}" in Page(shown(report)["text/html"]).text
    assert "image/png" in shown(simlib.plot(found))
