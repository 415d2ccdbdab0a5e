"""The designs that ship. A design's name enters its random numbers, and is its group in a store."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from types import MappingProxyType
from typing import Any

from simlib.errors import SimlibError, unknown
from simlib.experiments.critical.cutoffs import LR, LR_STAR, LRC
from simlib.experiments.declaring import declaration_of
from simlib.experiments.design import Design
from simlib.experiments.designs.gonzalo import GonzaloDesign
from simlib.experiments.discovery import declared_in
from simlib.experiments.fitting import LAG_RULE, SEASONS
from simlib.experiments.functions.adapters import FunctionProcess
from simlib.experiments.labels import Label, Labels, standard_labels
from simlib.experiments.limits.brownian import BrownianTrends
from simlib.experiments.limits.i2 import I2Trends
from simlib.experiments.limits.known_vectors import KnownVectorTrends
from simlib.experiments.limits.local import LocalTrends
from simlib.experiments.limits.near_i2 import NearI2Trend
from simlib.experiments.limits.seasonal import SeasonalTrends
from simlib.experiments.limits.wishart import NormalMatrices
from simlib.experiments.processes.kurozumi import TABLES
from simlib.experiments.processes.process import LAGS, Process
from simlib.experiments.processes.second_order import SecondOrderProcess
from simlib.experiments.processes.standard import StandardProcess
from simlib.experiments.processes.tables import TableProcess
from simlib.experiments.ratios import RANK_STATISTICS, RATIOS
from simlib.experiments.source import Source
from simlib.experiments.statistics.known_vectors import METHOD
from simlib.experiments.statistics.registry import shipped_statistics

_PROCESS = Label(
    "process",
    "text",
    summary="the process that makes the samples",
    details="Give the name of a process that ships, the NAME of a table `[process.NAME]` in the "
    "campaign file, or a function of your own as `FILE.py:NAME`.",
)


class _NearI2(Design):
    def source_name(self, labels: Labels) -> str:
        return "limit" if labels.get("T", math.inf) == math.inf else ""


class _Submatrix(Design):
    """As in Kurozumi's study, the departure c is not divided by T."""

    def table_process(self, name: str, table: Mapping[str, Any]) -> TableProcess:
        return replace(super().table_process(name, table), shrinks=False)

    def define(self, definitions: Mapping[str, Any], *functions: Any) -> Design:
        """Stores of release 0.1.0 list his processes among a user's."""
        for name in (x for x in TABLES if definitions.get(x) not in (None, TABLES[x])):
            raise SimlibError(f'the process "{name}" is built in. Give yours another name.')
        own = {name: None if name in TABLES else table for name, table in definitions.items()}
        return super().define(own, *functions)


@cache
def shipped_processes() -> dict[str, Process]:
    """The values of the label `process`. A module may also list a function with `@process`."""
    found = {}
    for entry in declared_in("processes", "PROCESSES"):
        if declared := declaration_of(entry):
            entry = FunctionProcess(replace(declared, name=declared.name.replace("_", "-")))
        found[entry.name] = entry
    return found


def _preset(
    name: str,
    summary: str,
    source: Source | Mapping[str, Source],
    statistics: Sequence[str] = RANK_STATISTICS,
    *,
    kind: type[Design] = Design,
    labels: Sequence[Label] = (),
    shown: str | None = None,
    defaults: Labels = MappingProxyType({}),
    **more: Any,
) -> Design:
    """By default, results show the labels of a single source; `defaults` are of standard ones."""
    sources = source if isinstance(source, Mapping) else {"": source}
    own = sources[""].labels if "" in sources else (_PROCESS, replace(LAGS, default=None))
    sampled = any(x.kind == "sample" for x in sources.values())
    limit = {} if sampled else {"T": math.inf}
    standard = (
        replace(x, default={**limit, **defaults}.get(x.name, x.default)) for x in standard_labels()
    )
    usual = [x.name for x in own if x.name not in ("lags", "known_drift", "vector")]
    return kind(
        name,
        (*standard, *own, *labels, *(LAG_RULE, SEASONS) * sampled),
        sources,
        shipped_statistics(),
        tuple(statistics),
        shown=tuple(usual if shown is None else shown.split()),
        summary=summary,
        find=find_design,
        **more,
    )


@cache
def presets() -> dict[str, Design]:
    """By name. Raise a `revision` whenever draws change; that of `gonzalo` with that of `limit`."""
    processes = shipped_processes()
    fixed_departures = {
        name: replace(x, shrinks=False) if isinstance(x, TableProcess) else x
        for name, x in processes.items()
    }
    designs = [
        _preset(
            "limit",
            "the limit distributions under the null hypothesis, for any true rank s <= r",
            BrownianTrends(),
        ),
        _preset(
            "local",
            "the limit distributions when roots are local to unity, for local power",
            LocalTrends(),
        ),
        _preset(
            "finite",
            "finite samples of the standard process, for size and power",
            StandardProcess(),
        ),
        _preset(
            "vecm",
            "finite samples of a named process: your own, or one that ships",
            processes,
            shown="process lags selection_level coefficient",
            leading=(
                *RATIOS,
                "selected-rank",
                "beta-error",
                "t-ratio",
                "corrected-trace",
                "expectations",
            ),
        ),
        _preset(
            "near-i2",
            "Nielsen's (1998) series that is nearly I(2), in samples and in the limit",
            {"": SecondOrderProcess(), "limit": NearI2Trend()},
            ["trace"],
            kind=_NearI2,
            defaults={"p": 1, "T": math.inf, "rho": 1.0},
        ),
        _preset(
            "known-vectors",
            "the limits of the rank tests when some cointegrating vectors are known",
            KnownVectorTrends(),
            [*RANK_STATISTICS, "lr"],
        ),
        _preset(
            "i2", "the limit of the two-step rank test of the I(2) model", I2Trends(), ["trace"]
        ),
        _preset(
            "seasonal", "the limits of the rank tests at a seasonal unit root", SeasonalTrends()
        ),
        _preset(
            "gonzalo",
            "finite samples for Khalaf and Urga's (2014) study of tests on a known vector",
            processes["gonzalo"],
            [LR, LRC],
            kind=GonzaloDesign,
            labels=(replace(METHOD, default=None), LAGS),
            shown="a1 b burn_in method inverts test_level samples bandwidth leads lead_rule",
            defaults={"p": 2, "r": 1},
            leading=(LR, LRC, LR_STAR, "dols", "fmols", "wright"),
            revision="2",
        ),
        _preset(
            "submatrix",
            "finite samples for Kurozumi's (2003) study of the rank of some rows of beta",
            fixed_departures,
            ["beta-rows", "beta-perp-rows"],
            kind=_Submatrix,
            shown="process lags selection_level rows null_rank",
        ),
        _preset(
            "wishart",
            "matrices of normal variables, for Table 1 of Kurozumi (2003)",
            NormalMatrices(),
            ["smallest-eigenvalue"],
            defaults={"p": 1},
        ),
    ]
    return {design.name: design for design in designs}


def design_names() -> tuple[str, ...]:
    """The names of the designs that ship."""
    return tuple(sorted(presets()))


def find_design(name: str) -> Design:
    """The design that ships under this name."""
    if name not in presets():
        raise unknown("design", name, design_names())
    return presets()[name]
