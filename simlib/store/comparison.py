"""Stored figures against published ones."""

import math
from dataclasses import dataclass, replace

from simlib.errors import SimlibError
from simlib.experiments.campaign import Campaign
from simlib.experiments.critical import Test, read_rules
from simlib.experiments.published import Published, read_published
from simlib.experiments.rank_tests import grouped
from simlib.store.library import Library
from simlib.store.power import power_figures
from simlib.store.queries import named_estimate
from simlib.store.tables import Row, Table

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
        return "\n".join([*self.remarks, count])


def _judge(value: Published, row: Row) -> Row:
    estimate, count = row.estimate, row.replications - row.failed
    theirs = estimate.se * math.sqrt(count / value.replications)
    combined = math.hypot(estimate.se, theirs)
    expected = float(value.erratum or value.printed)
    allowed = STANDARD_ERRORS * combined + value.rounding + value.tolerance * abs(expected)
    if abs(estimate.value - expected) <= allowed:
        verdict = "erratum" if value.erratum else "agrees"
    else:
        verdict = "unreproduced" if value.unreproduced else "differs"
    extras = {"table": value.table, "published": value.printed, "allowed": allowed}
    return replace(row, extras={**extras, "verdict": verdict})


def _remark(library: Library, value: Published, row: Row) -> str:
    reason = {
        "erratum": f"a misprint for {value.erratum}",
        "unreproduced": f"known: {value.unreproduced}",
        "differs": f"DIFFERS by more than {row.extras['allowed']:.2g}".removesuffix(
            " by more than nan"
        ),
    }[row.extras["verdict"]]
    cell = library.design(value.design).describe(value.cell)
    quantity = f"{value.critical} {value.quantity}".strip()
    return (
        f"* {value.table}, {cell}, {quantity}: published {value.printed}, "
        f"simulated {row.estimate.value:.5g} ({row.estimate.se:.2g}); {reason}."
    )


def _figure(library: Library, campaign: Campaign, value: Published) -> Row:
    summary = library.find(value.design, value.cell)
    if summary is None:
        cell = library.design(value.design).describe(value.cell)
        raise SimlibError(f"{cell} is not stored yet. First run: simlib run {campaign.source}")
    if value.quantity in ("rejection", "gamma-rejection"):
        test = Test(read_rules(value.critical or "asymptotic"), [value.level], {})
        figures = power_figures(library, value.design, test, gamma=value.quantity != "rejection")
        return figures(value.cell, summary)[0]
    return Row.of(value.cell, summary, value.quantity, named_estimate(summary, value.quantity))


def compare(library: Library, campaign: Campaign) -> Comparison:
    """Compare every value that the campaign's file of published values lists."""
    values = read_published(campaign)
    own = {name: design.revision for name, design in campaign.designs.items() if not design.shipped}
    library = library.at(own)
    judged = [(value, _judge(value, _figure(library, campaign, value))) for value in values]
    parts = grouped(judged, lambda pair: (pair[0].table, pair[0].design, tuple(pair[1].labels)))
    return Comparison(
        [
            Table.of(library.design(design), [row for _, row in pairs], title)
            for (title, design, _), pairs in parts.items()
        ],
        [_remark(library, *pair) for pair in judged if pair[1].extras["verdict"] != "agrees"],
        [row.extras["verdict"] for _, row in judged],
    )
