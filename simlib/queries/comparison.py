"""Stored figures against published ones."""

import math
from dataclasses import dataclass, replace

import numpy as np

from simlib.errors import SimlibError
from simlib.experiments.campaigns.campaign import Campaign
from simlib.experiments.campaigns.published import Published, read_published
from simlib.experiments.critical.rules import Criteria, read_rules
from simlib.experiments.quantities import check_quantity
from simlib.grouping import grouped
from simlib.queries.bootstraps import beside_bootstraps, with_explosive_fits
from simlib.queries.estimates import Distribution
from simlib.queries.figures import cell_estimate
from simlib.queries.lookup import Library
from simlib.queries.power import power_figures
from simlib.queries.tables import TAIL, Row, Table
from simlib.store.summary import Summary
from simlib.text.command_lines import command_line

STANDARD_ERRORS = 4


@dataclass(frozen=True)
class Comparison:
    """The published tables with simlib's figures, and a line about each that does not agree."""

    tables: list[Table]
    remarks: list[str]
    verdicts: list[str]

    @property
    def agrees(self) -> bool:
        """Whether every difference is a known one."""
        return "differs" not in self.verdicts

    @property
    def conclusion(self) -> str:
        """The remarks, and the count."""
        known = sum(verdict in ("erratum", "unreproduced") for verdict in self.verdicts)
        count = (
            f"{self.verdicts.count('agrees')} of {len(self.verdicts)} values agree within "
            f"{STANDARD_ERRORS} combined standard errors plus rounding and stated tolerances. "
            f"Known differences: {known}. Others: {self.verdicts.count('differs')}."
        )
        if unchecked := self.verdicts.count("unchecked"):
            count += f" Not checked: {unchecked}."
        return "\n".join([*self.remarks, count])


def _reach(value: Published, row: Row, summary: Summary, side: int) -> float:
    """How far below (-1) or above (1) the simulated figure a published one can lie by chance.

    A quantile is judged on the scale of probabilities, where its error is binomial. On its own
    scale, the error is lopsided wherever the density is steep.
    """
    estimate, count = row.estimate, row.replications - row.failed
    widened = math.sqrt(1 + count / value.replications)
    if not value.quantity.startswith("q") or not count:
        end = estimate.ends[side > 0]
        return STANDARD_ERRORS * estimate.se * widened + abs(end - estimate.value)
    q, total = check_quantity(value.quantity)[1], row.replications
    rank = total * q + side * STANDARD_ERRORS * math.sqrt(total * q * (1 - q)) * widened
    share = (rank - row.failed * (side < 0)) / count
    if not 0 < share < 1:
        return math.inf
    return max(side * (Distribution(summary).inverse(share) - estimate.value), 0.0)


def _is_as_obtained(value: Published, row: Row) -> bool:
    """Whether a known difference is still the same one, as far as the file says."""
    if value.obtained is None:
        return True
    (expected, se), (low, high) = value.obtained, row.estimate.ends
    allowed = STANDARD_ERRORS * math.hypot(np.nan_to_num(row.estimate.se), se)
    return low - allowed <= expected <= high + allowed


def _judge(value: Published, row: Row, summary: Summary) -> Row:
    expected = float(value.erratum or value.printed)
    chance = _reach(value, row, summary, 1 if expected > row.estimate.value else -1)
    allowed = chance + value.rounding + value.tolerance * abs(expected)
    if not _is_as_obtained(value, row):
        verdict = "differs"
    elif chance == math.inf and not summary.moments.least <= expected <= summary.moments.most:
        verdict = "unchecked"
    elif abs(row.estimate.value - expected) <= allowed:
        verdict = "erratum" if value.erratum else "agrees"
    else:
        verdict = "unreproduced" if value.unreproduced else "differs"
    extras = {"table": value.table, "published": value.printed, "allowed": allowed}
    tail = {TAIL: row.extras[TAIL]} if TAIL in row.extras else {}
    return replace(row, extras={**extras, "verdict": verdict, **tail})


def _remark(library: Library, value: Published, row: Row) -> str:
    reason = {
        "erratum": f"a misprint for {value.erratum}",
        "unreproduced": f"known: {value.unreproduced}",
        "differs": f"DIFFERS by more than {row.extras['allowed']:.2g}".removesuffix(
            " by more than nan"
        ),
        "unchecked": "not checked, as it lies beyond so few replications",
    }[row.extras["verdict"]]
    if value.obtained and row.extras["verdict"] == "differs":
        reason = f"DIFFERS from {value.obtained[0]:g}, which was obtained before"
    elif not value.obtained and row.extras["verdict"] == "unreproduced":
        reason += "; any value passes, until the file has obtained and obtained_se"
    cell = library.design(value.design).describe(value.cell)
    quantity = f"{value.critical} {value.quantity}".strip()
    return (
        f"* {value.table}, {cell}, {quantity}: published {value.printed}, "
        f"simulated {row.estimate.value:.5g} ({row.estimate.se:.2g}); {reason}."
    )


def _figure(library: Library, campaign: Campaign, value: Published) -> Row:
    """simlib's figure, with the verdict among its extras."""
    summary = library.find(value.design, value.cell)
    if summary is None:
        cell = library.design(value.design).describe(value.cell)
        command = f"simlib run {campaign.source} {command_line(*library.store_option())}".rstrip()
        raise SimlibError(f"{cell} is not stored yet. First run: {command}")
    if value.quantity in ("rejection", "gamma-rejection"):
        test = Criteria(read_rules(value.critical or "asymptotic"), [value.level], {})
        figures = power_figures(library, value.design, test, gamma=value.quantity != "rejection")
        return _judge(value, figures(value.cell, summary)[0], summary)
    found = cell_estimate(library.design(value.design), value.cell, summary, value.quantity)
    return _judge(value, Row.of(value.cell, summary, value.quantity, found), summary)


def compare(library: Library, campaign: Campaign) -> Comparison:
    """Compare every value that the campaign's file of published values lists."""
    values = read_published(campaign)
    own = {
        name: {part: x for part, x in design.revisions.items() if part or not design.shipped}
        for name, design in campaign.designs.items()
    }
    library = library.at(own)
    judged = [(value, _figure(library, campaign, value)) for value in values]
    parts = grouped(judged, lambda pair: (pair[0].table, pair[0].design, tuple(pair[1].labels)))
    remarks = [_remark(library, *pair) for pair in judged if pair[1].extras["verdict"] != "agrees"]
    tables = []
    for (title, name, _), pairs in parts.items():
        design = library.design(name)
        cells = [design.adopted(value.cell) for value, _ in pairs]
        moves = zip(pairs, cells, beside_bootstraps(design, cells), strict=True)
        rows = [row.moved(cell, shown) for (_, row), cell, shown in moves]
        tables.append(with_explosive_fits(library, Table.of(design, rows, title)))
    return Comparison(
        tables,
        remarks,
        [row.extras["verdict"] for _, row in judged],
    )
