"""The tests that `--statistics` asks for by name.

Those in DATA_TESTS see the user's whole model, with its dummies, and each gives a table. Any other
name is a statistic of the registry or a function of the user's own, which sees the series alone.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from simlib.errors import SimlibError, unknown
from simlib.experiments.design import Design
from simlib.experiments.designs import find_design
from simlib.experiments.functions.loading import FunctionLoader
from simlib.experiments.labels import OTHER_NAMES, Label, Labels, Value
from simlib.experiments.statistics.registry import refuse_shipped_names
from simlib.inference.named import (
    i2,
    known_vectors,
    seasonal,
    single_equation,
    specification,
    variables,
)
from simlib.inference.named.registered import registered_tests
from simlib.inference.named.setting import Setting
from simlib.report.data_results import SingleEquation, StatisticTest

MONTE_CARLO = ("mc", "mc-maximised")
I2_TESTS = ("i2-trace", "i2-lr")
_REGRESSIONS = ("dols", "fmols")
DATA_TESTS: dict[str, Callable[[Setting], list[StatisticTest]]] = {
    **dict.fromkeys(_REGRESSIONS, single_equation.wald),
    "wright": single_equation.wright,
    "type2": known_vectors.type2,
    **dict.fromkeys(MONTE_CARLO, known_vectors.monte_carlo),
    "bartlett": known_vectors.bartlett,
    "horvath-watson": known_vectors.horvath_watson,
    "exclusion": variables.exclusion,
    "stationarity": variables.stationarity,
    "weak-exogeneity": variables.weak_exogeneity,
    "unit-alpha": variables.unit_alpha,
    "partial-system": variables.partial_system,
    "granger": variables.granger,
    "corollary": variables.corollary,
    "cases": specification.cases,
    "fluctuation": specification.fluctuation,
    "local-trace": specification.local_trace,
    **dict.fromkeys(I2_TESTS, i2.rank_table),
    "seasonal-trace": seasonal.seasonal_trace,
}
_OTHER_NAMES = {
    "mmc": "mc-maximised",
    "monte-carlo": "mc",
    "nielsen": "local-trace",
    "local": "local-trace",
    "exogeneity": "weak-exogeneity",
    "causality": "granger",
    "constancy": "fluctuation",
    "kpss": "nyblom-harvey",
    **OTHER_NAMES,
}
_ELSEWHERE = {
    "restriction": "--restrict",
    "expectations": "--expectation",
    **{x: f"--show {x}" for x in ("confidence-sets", "trends", "relations", "recursive")},
}


@dataclass(frozen=True)
class Chosen:
    """The names, each with its options, and a design that has those of the registry."""

    design: Design
    options: dict[str, Labels]

    def _is_own(self, name: str) -> bool:
        return name in self.design.functions

    def __contains__(self, name: str) -> bool:
        return name in self.options and not self._is_own(name)

    def _settings(self, setting: Setting) -> list[Setting]:
        return [replace(setting, name=name, options=x) for name, x in self.options.items()]

    def tests(self, setting: Setting) -> tuple[StatisticTest, ...]:
        """The rows of each in turn."""
        rows = []
        for each in self._settings(setting):
            test = DATA_TESTS.get(each.name) if each.name in self else None
            rows += test(each) if test else registered_tests(self.design, each)
        return tuple(rows)

    def regressions(self, setting: Setting) -> tuple[SingleEquation, ...]:
        """The estimates of those that have any."""
        asked = (each for each in self._settings(setting) if each.name in _REGRESSIONS)
        return tuple(map(single_equation.estimates, asked))


def _labels(design: Design, name: str) -> dict[str, Label]:
    """The options of a statistic on data."""
    statistic = design.registry.get((name, "sample"))
    own = name in design.functions or name not in DATA_TESTS or name in (*_REGRESSIONS, "wright")
    return {label.name: label for label in statistic.labels} if statistic and own else {}


def _one_value(label: Label, given: object) -> Value:
    first, *others = label.values(given)
    if others:
        raise SimlibError(f"--option {label.name} takes one value. Keep one.")
    return first


def read_statistics(given: object, options: Sequence[tuple[str, Any]], i2: bool) -> Chosen:
    """Each option goes to the statistics that have it. With `i2`, there is a table of its ranks."""
    loader = FunctionLoader(Path())
    names = (
        []
        if given is None
        else list(Label("statistic", "text").values(loader.names(given, "statistic")))
    )
    names += I2_TESTS[:1] * (i2 and not {*names} & {*I2_TESTS})
    refuse_shipped_names(loader.functions)
    design = find_design("vecm").define({}, loader.functions)
    for name in map(str, names):
        if name in _ELSEWHERE and name not in design.functions:
            raise SimlibError(f"on data, {name} has an option of its own. Give {_ELSEWHERE[name]}.")
        if name not in (known := dict.fromkeys([*DATA_TESTS, *design.statistics])):
            raise unknown("statistic", name, known, _OTHER_NAMES)
    labels = {str(name): _labels(design, str(name)) for name in names}
    offered = dict.fromkeys(key for each in labels.values() for key in each)
    for key, _ in options:
        if not offered:
            raise SimlibError(
                f"--option {key} is for --statistics that have options, such as dols."
            )
        if key not in offered:
            raise unknown("option of these statistics", key, offered)
    chosen = {
        name: {key: _one_value(own[key], value) for key, value in options if key in own}
        for name, own in labels.items()
    }
    return Chosen(design, {**chosen})
