"""statistics.md: the statistics and processes that ship, and which runs on which."""

import importlib
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import simlib
from reference_pages.markdown import code, codes, document, paragraph, plain, sentence, table
from simlib.experiments.campaigns.files import design_campaign, load_campaign
from simlib.experiments.design import Design
from simlib.experiments.designs.presets import presets, shipped_processes
from simlib.experiments.labels import Labels
from simlib.experiments.processes.process import Process
from simlib.experiments.statistic import Statistic
from simlib.experiments.statistics.registry import shipped_statistics
from simlib.grouping import grouped

# The modules of simlib.experiments.statistics under each heading. Any other comes last.
_FAMILIES = {
    "Tests of the rank": ["rank", "selected_rank", "panel"],
    "Rivals of Johansen's tests": ["rivals"],
    "Tests of known vectors": ["known_vectors", "single_equation"],
    "Estimates and confidence sets": ["estimates", "confidence_sets"],
    "Restrictions on beta and alpha": ["restrictions"],
    "The rank of some rows of beta": ["submatrix"],
    "Checks of the model": ["specification", "selected_lags", "explosive_fit"],
}
# A statistic runs on a source if its design accepts one of these settings, at some rank.
_SETTINGS: Sequence[Labels] = (
    {},
    {"case": "constant"},
    {"case": "restricted-trend", "lags": 5},
    {"case": "restricted-trend", "lags": 5, "p": 1},
    {"lag_rule": "bic", "lags": 2},
    {"added_unknown": 1},
)
_RELATION = {"alpha": [-0.5, 0], "beta": [1, -1]}
_TABLES = _RELATION, {"p": 1}, {**_RELATION, "units": 2}


def with_beta(rng: Any, size: int, length: int) -> None:
    """Stands for a user's process whose relations are declared. It is never called."""


def without_beta(rng: Any, size: int, length: int) -> None:
    """Stands for a user's process whose relations are unknown. It is never called."""


def described_statistics() -> dict[str, Statistic]:
    """By name: the statistic of samples, if there is one."""
    by_name = grouped(shipped_statistics().values(), lambda each: each.name)
    return {name: min(x, key=lambda each: each.kind != "sample") for name, x in by_name.items()}


def _families() -> dict[str, list[str]]:
    found = {}
    for heading, modules in _FAMILIES.items():
        lists = (importlib.import_module(f"simlib.experiments.statistics.{x}") for x in modules)
        names = {each.name for module in lists for each in module.STATISTICS}
        found[heading] = [name for name in described_statistics() if name in names]
    placed = set(itertools.chain(*found.values()))
    return found | {"Other statistics": [x for x in described_statistics() if x not in placed]}


def _row(statistic: Statistic) -> list[str]:
    cell = presets()["finite"].cell(statistic.name, {"p": 3, "T": 100})
    is_test = statistic.kind == "sample" and not statistic.quantities(cell)
    return [
        code(statistic.name),
        plain(f"{statistic.summary} {statistic.details}"),
        statistic.tail * is_test,
        plain(statistic.needs),
        codes(label.name for label in statistic.labels),
        "yes" * bool(statistic.null_model),
    ]


def _statistics() -> Iterator[str]:
    yield "## The statistics"
    yield paragraph(
        "The tail says which values reject the null hypothesis: `upper` for large values and "
        "`lower` for small ones. A statistic without a tail is no test; for an indicator or a "
        "selection, `simlib quantiles` shows its mean or the share of each value. The options are "
        "labels, which [Designs and labels](labels.md) explains. A further column marks the "
        "statistics that can have a [bootstrap](../how-to/bootstrap.md)."
    )
    yield paragraph(
        "The column of needs says what a statistic asks of a sample. A run drops a combination "
        "that does not meet them, and says why. "
        "Known vectors come from the process: they are the first `r` columns of its true beta, "
        "followed by vectors orthogonal to beta if `r` exceeds the true rank. Every process is "
        "linear, unless it is a function of your own."
    )
    statistics = described_statistics()
    header = ["statistic", "what it does", "tail", "needs", "options", "bootstrap"]
    for heading, names in _families().items():
        if names:
            yield f"### {heading}"
            yield table(header, (_row(statistics[name]) for name in names))
    yield "### Defaults and seasonal dummies"
    on_vectors = codes((name for name, x in statistics.items() if x.on_vectors), "and")
    yield paragraph(
        f"For these statistics, `r` is by default the true rank, and at least 1: {on_vectors}."
    )
    finite = presets()["finite"]
    seasonless = [
        name
        for name in statistics
        if _runs(finite, {"p": 3, "s": 1}, name)
        and not _runs(finite, {"p": 3, "s": 1, "seasons": 4}, name)
    ]
    yield paragraph(
        "These statistics fit no seasonal dummies in a simulation, so they need `seasons=1`: "
        f"{codes(seasonless, 'and')}. The same holds for the Monte Carlo methods, and for the "
        "estimators other than Johansen's."
    )


def _processes() -> Iterator[str]:
    yield "## The processes"
    yield paragraph(
        "A process makes the samples. The design `vecm` takes the name of one as its label "
        "`process`, and so does `submatrix`. Gonzalo's process is also that of the design "
        "`gonzalo`."
    )
    sources = {name: presets()[name].sources[""] for name in ("finite", "near-i2")}
    sources |= {f"vecm process={name}": each for name, each in shipped_processes().items()}
    rows = [
        [code(name), plain(f"{sentence(each.summary)} {each.details}")]
        for name, each in sources.items()
        if isinstance(each, Process)
    ]
    own = {
        "vecm process=NAME": "A linear process of your own, as a "
        "[table in a campaign file](../how-to/processes.md).",
        "vecm process=FILE.py:NAME": "Any process of your own, as a "
        "[Python function](../how-to/own-functions.md).",
    }
    yield table(["to simulate it", "process"], [*rows, *([code(x), y] for x, y in own.items())])


def _runs(design: Design, labels: Labels, statistic: str) -> bool:
    """Whether the design accepts the statistic with these labels, at some rank and setting."""
    cells = (
        design.cell(statistic, {"T": 200, **labels, **setting, "r": r})
        for setting, r in itertools.product(_SETTINGS, range(3))
    )
    return any(design.why_invalid(cell) is None for cell in cells)


def _example(name: str, **labels: Any) -> tuple[Design, Labels]:
    """A design and labels as a run would take them, which registers a table or a function."""
    campaign = load_campaign(design_campaign(name, {**labels, "T": 200, "statistics": "trace"}))
    design, (cell,) = campaign.experiments[0].design, campaign.experiments[0].grid.cells
    return design, {key: cell[key] for key in labels}


def _on_processes() -> Iterator[str]:
    columns: Mapping[str, Sequence[tuple[Design, Labels]]] = {
        "`finite`": [_example("finite", p=3, s=1), _example("finite", p=1)],
        "`near-i2`": [_example("near-i2")],
        **{code(name): [_example("vecm", process=name)] for name in shipped_processes()},
        "a table": [_example("vecm", process=each) for each in _TABLES],
        "a function with `beta`": [
            _example("vecm", process=simlib.process(with_beta, p=2, beta=[1, -1]))
        ],
        "a function without": [_example("vecm", process=simlib.process(without_beta, p=2))],
    }

    def marks(statistic: str) -> tuple[bool, ...]:
        return tuple(any(_runs(*x, statistic) for x in each) for each in columns.values())

    names = [name for name, each in described_statistics().items() if each.kind == "sample"]
    groups = grouped(names, marks)
    everywhere = groups.pop((True,) * len(columns))
    yield "## Which statistic runs on which process"
    yield paragraph(f"These statistics run on every process: {codes(everywhere, 'and')}.")
    yield paragraph(
        "For the others, a tick means that the statistic runs on the process for some values of "
        "the labels. The needs above still apply. The last two columns are for a function of your "
        "own, with and without the argument `beta` of `@simlib.process`."
    )
    rows = (
        [codes(groups[ticks]), *("✓" * each for each in ticks)]
        for ticks in sorted(groups, key=lambda each: -sum(each))
    )
    yield table(["statistics", *columns], rows, keep_empty=True)


def _in_limits() -> Iterator[str]:
    yield "## Which statistic has which limit"
    yield paragraph(
        "These designs simulate a limit distribution directly. `limit` and `local` also take "
        "[functionals of your own](../how-to/own-functions.md)."
    )
    rows = []
    for name, design in presets().items():
        if any(source.kind != "sample" for source in design.sources.values()):
            labels = {"T": float("inf"), **dict.fromkeys(design.required_labels(), 3)}
            found = [x for x in described_statistics() if _runs(design, labels, x)]
            mixed = len(design.sources) > 1
            rows.append([code(name) + " at `T=inf`" * mixed, codes(found)])
    yield table(["design", "statistics"], rows)


def page() -> str:
    """The text of the page."""
    opening = paragraph(
        "It lists the statistics that a campaign can simulate and the processes that make their "
        "samples, and says which statistic runs on which. For the tests of your own data, see "
        "`simlib test` in [Commands](commands.md)."
    )
    blocks = [opening, *_statistics(), *_processes(), *_on_processes(), *_in_limits()]
    return document("Statistics and processes", "the statistics and the designs", blocks)
