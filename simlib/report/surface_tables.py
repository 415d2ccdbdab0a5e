"""The coefficients of response surfaces, and their tests of fit."""

import math
from collections.abc import Sequence

from simlib.experiments.labels import spell, spell_labels
from simlib.queries.tables import Row, Table
from simlib.report.sheets import Sheet, number, pvalue


def _term(value: float, se: float) -> str:
    """With two digits of its error."""
    if math.isnan(value):
        return ""
    decimals = max(1 - math.floor(math.log10(se)), 0)
    return f"{value:z.{decimals}f} ({se:.{decimals}f})"


def coefficient_sheets(table: Table, rows: Sequence[Row]) -> list[Sheet]:
    """One sheet if the rows come from surfaces, and else none."""
    if "fit_pvalue" not in rows[0].extras:
        return []
    names = [n for n in table.names if n != "T" and len({row[n] for row in rows}) > 1]
    facts = {(*(spell(row[n]) for n in names), row.quantity): row.extras for row in rows}
    given = {key for row in rows for key, value in row.extras.items() if not math.isnan(value)}
    terms = [k for k in range(len(given)) if f"term_{k}" in given]
    powers = [spell(k * rows[0].extras["exponent"]) for k in terms[1:]]
    header = ["limit", *("1/T" if power == "1" else f"1/T^{power}" for power in powers)]
    body = [
        [
            *key,
            *(_term(*(x.get(f"term_{k}{end}", math.nan) for end in ("", "_se"))) for k in terms),
            *(number(x["fit_chi2"], ".1f"), spell(x["fit_degrees"]), pvalue(x["fit_pvalue"])),
        ]
        for key, x in facts.items()
    ]
    fixed = spell_labels(table.caption_labels(rows[0], ["T", *names]))
    caption = f"Coefficients of the surface, {table.design}: {fixed}".removesuffix(": ")
    notes = [
        "The last three columns are the test of fit. A small p-value speaks against a surface."
    ]
    header = [*names, "quantity", *header, "chi2", "df", "p-value"]
    return [Sheet(caption, header, body, len(names) + 1, notes, table.texts)]
