"""labels.md: the designs and their labels, the campaigns that ship, and the limits on size."""

import itertools
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence

from reference_pages.markdown import (
    bullets,
    code,
    codes,
    document,
    meanings,
    number,
    paragraph,
    plain,
    sentence,
    table,
)
from simlib.experiments import labels
from simlib.experiments.bootstrap.labels import BOOTSTRAP, OPTIONS
from simlib.experiments.campaigns import campaign, grid, shares
from simlib.experiments.campaigns.files import shipped_campaigns
from simlib.experiments.design import Design
from simlib.experiments.designs.presets import presets, shipped_processes
from simlib.experiments.labels import STANDARD_NAMES, Label, Switch
from simlib.experiments.limits import breaks, brownian, integrals
from simlib.experiments.processes import events, parameters, process
from simlib.experiments.statistics import rivals
from simlib.experiments.statistics.registry import shipped_statistics
from simlib.grouping import grouped

_LIMITS = {
    "the cells of a campaign": grid.MOST_CELLS,
    "the combinations of labels in a campaign, with those that are dropped": grid.MOST_COMBINATIONS,
    "the values of one label": labels.MOST_VALUES,
    "the replications of a cell": campaign.MOST_REPLICATIONS,
    "the draws that are kept of a cell": campaign.MOST_KEPT,
    "the shares of a campaign, under `--part`": shares.MOST_SHARES,
    "`(lags + 1) p`, the series in a fitted model": process.MOST_SERIES,
    "`T p`, if a statistic or a process works on whole samples": process.MOST_NUMBERS,
    "`T p (lags + 1)` in a rival test": rivals.MOST_NUMBERS,
    "the absolute values of `c` and `c2` at `T = inf`": integrals.FASTEST_RATE,
    "the breaks in one model": breaks.MOST_BREAKS,
    "the deterministic terms of a limit, over all regimes": brownian.MOST_TERMS,
    "`T` times the deterministic terms of a regime, in a special limit": brownian.MOST_TERM_VALUES,
    "the matrices in `gamma` or in `ma` of a process table": process.MOST_LAGS - 1,
    "the parameters of a process table": parameters.MOST_PARAMETERS,
    "the events of one kind in a process table": events.MOST_EVENTS,
}


def allowed_values(label: Label) -> str:
    """Such as "a whole number from 1 to 24"; nothing for free text."""
    if isinstance(label, Switch):
        return "`0` or `1`, which may be written as `false` and `true`"
    if label.kind == "text":
        return codes(label.choices, "or")
    text = "a number" if label.kind == "real" else "a whole number"
    if label.minimum is not None:
        top = "upwards" if label.maximum is None else f"to {number(label.maximum)}"
        text += f" from {number(label.minimum)} {top}"
    return text + ", or `inf`" * (label.kind == "size")


def _has_samples(design: Design) -> bool:
    return any(source.kind == "sample" for source in design.sources.values())


def _default_in(design: Design, label: Label) -> str:
    if label.name not in design.derived.union(*(x.defaults() for x in design.sources.values())):
        if label.follows:
            return f"the value of {code(label.follows)}"
        return "it must be given" if label.default is None else code(label.default)
    if "" not in design.sources:
        return "that of the process"
    return code(design.cell(design.default_statistics[0], {})[label.name])


def _usual_first(defaults: Mapping[str, str], preposition: str) -> str:
    """From the default of each design or statistic: the commonest, and then the exceptions."""
    groups = grouped(defaults, lambda name: defaults[name])
    usual, *others = sorted(groups, key=lambda default: -len(groups[default]))
    exceptions = (f"{preposition} {codes(groups[x], 'and')}: {x}." for x in others)
    return " ".join([f"{usual}.", *exceptions])


def _bootstrap_default(name: str) -> str:
    given = {BOOTSTRAP.name: "iid", "process": next(iter(shipped_processes()))}
    designs = filter(_has_samples, presets().values())
    return _usual_first(
        {x.name: code(x.cell("trace", given)[name]) for x in designs}, "With a bootstrap in"
    )


def _entry(label: Label, default: str, users: Sequence[str]) -> Iterator[str]:
    yield f"### `{label.name}`"
    yield paragraph(plain(f"{sentence(label.summary)} {label.details}"))
    values = "" if label.explained else allowed_values(label)
    yield bullets([*[f"Values: {values}."] * bool(values), f"Default: {default}", *users])
    if label.explained:
        yield meanings(code(label.name), label.explained)


def _identity(pair: tuple[str, Label]) -> tuple[str, str]:
    """Two labels may share a name, and mean different things."""
    return pair[1].name, pair[1].summary


def _label_entries() -> dict[str, list[str]]:
    """The blocks of all labels, by the heading under which they stand."""
    designs = presets()
    of_designs = grouped(((x.name, y) for x in designs.values() for y in x.fixed), _identity)
    statistics = ((x.name, y) for x in shipped_statistics().values() for y in x.labels)
    of_statistics = grouped(statistics, _identity)
    processes = ((name, y) for name, x in shipped_processes().items() for y in x.labels)
    of_processes = grouped(processes, _identity)
    found: dict[str, list[str]] = {"every": [], "some": [], "options": []}
    for key in of_designs | of_statistics | of_processes:
        in_designs, in_statistics, in_processes = (
            dict(each.get(key, ())) for each in (of_designs, of_statistics, of_processes)
        )
        label = next(iter((in_designs | in_statistics | in_processes).values()))
        defaults = {name: code(x.default) for name, x in (in_statistics | in_processes).items()}
        own = {name: _default_in(designs[name], x) for name, x in in_designs.items()}
        default = _usual_first(defaults or own, "For" if defaults else "In")
        for name in (x for x in own if defaults and not default.startswith(own[x])):
            default += f" In the design {code(name)}: {own[name]}."
        if label.name in OPTIONS:
            default += f" With a bootstrap: {_bootstrap_default(label.name)}"
        users = {"Designs": in_designs, "Processes": in_processes, "Statistics": in_statistics}
        lines = [f"{kind}: {codes(names)}." for kind, names in users.items() if names]
        if label.name in OPTIONS:
            lines[-1] = f"{lines[-1][:-1]}, and any statistic with a bootstrap."
        if label.name in STANDARD_NAMES:
            found["every"] += _entry(label, default, [])
        else:
            found["options" if in_statistics else "some"] += _entry(label, default, lines)
    sampled = codes(name for name, x in designs.items() if _has_samples(x))
    found["some"] += _entry(BOOTSTRAP, f"{code(BOOTSTRAP.default)}.", [f"Designs: {sampled}."])
    return found


def _designs() -> Iterator[str]:
    yield "## Designs"
    yield paragraph(
        "Every design has the seven labels of the next section, and the further labels that this "
        "table gives. The usual statistics are those that a run simulates if you name none. "
        "[Statistics and processes](statistics.md) says which others a design can have."
    )
    rows = []
    for name, design in presets().items():
        further = [x.name for x in design.fixed if x.name not in STANDARD_NAMES]
        further += [BOOTSTRAP.name] * _has_samples(design)
        names = design.default_statistics, design.required_labels(), further
        rows.append([code(name), plain(design.summary), *map(codes, names)])
    yield table(
        ["design", "simulates", "usual statistics", "must be given", "further labels"], rows
    )


def _campaigns() -> Iterator[str]:
    yield "## Campaigns that ship"
    yield paragraph(
        "Run one of these by its name, as in `simlib run local-power`. If a campaign has published "
        "values, `simlib compare NAME` sets your results beside them."
    )
    rows = []
    for name, path in sorted(shipped_campaigns().items()):
        text = path.read_text("utf-8")
        comment = itertools.takewhile(lambda line: line.startswith("#"), text.splitlines())
        first = re.split(r"(?<=\.) ", " ".join(line.lstrip("# ") for line in comment))[0]
        link = f"[{code(name)}](../../experiments/{path.name})"
        rows.append([link, plain(first), "yes" * ("published" in tomllib.loads(text))])
    yield table(["campaign", "what it simulates", "published values"], rows)


def _blocks() -> Iterator[str]:
    yield paragraph(
        "A design is something to simulate: a limit distribution, or samples of a process. Its "
        "labels are its settings, such as the number of series `p`. A statistic with one value of "
        "each label is a cell. This page lists the designs, their labels, the campaigns that ship "
        "with simlib, and the limits on size."
    )
    yield paragraph(
        "On the command line, a label takes a value (`p=2`), a list (`T=50,100`), a range "
        "(`p=1..4`) or a range with a step (`c=-20..0:2.5`). In a campaign file and in Python, a "
        'list has brackets and a range has quotes: `T = [50, 100]` and `p = "1..4"`.'
    )
    yield from _designs()
    entries = _label_entries()
    yield "## Labels of every design"
    yield from entries["every"]
    yield "## Labels of some designs"
    yield from entries["some"]
    yield "## Options of statistics"
    yield paragraph(
        "An option is a label that only some statistics use. It exists in every design of samples, "
        "and the other statistics ignore it. If an entry names a design, the option is also a "
        "label of that design."
    )
    yield from entries["options"]
    yield from _campaigns()
    yield "## Limits on size"
    yield "These limits hold beside the range of each label above."
    yield table(["what is limited", "at most"], ([x, number(n)] for x, n in _LIMITS.items()))


def page() -> str:
    """The text of the page."""
    return document("Designs and labels", "the designs and the campaign files", _blocks())
