"""A result that prints itself."""

import json
import math
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, replace

from simlib.report import hypothesis_tables, model_tables, rank_tables, trend_tables
from simlib.report.data_results import Findings, Relations, as_data
from simlib.report.formats import check_format, plain_data, render_records, render_sheets, shown
from simlib.report.sheets import Sheet

_WIDTH = 100


@dataclass(frozen=True, eq=False, repr=False)
class Report(Findings):
    """The result of `simlib.test`.

    Printing it gives the report as text, and a notebook shows it as HTML tables. Its attributes
    hold all that was computed, and cannot be changed. They are also the keys of `table("json")`.
    """

    _show: tuple[str, ...]
    _relations: Relations  # for a plot, whether or not they are shown

    def _sheets(self) -> Iterator[Sheet]:
        if self.lag_criteria and "lags" in self._show:
            yield rank_tables.lag_sheet(self.lag_criteria)
        yield from rank_tables.rank_sheets(self)
        if "deficiency" in self._show:
            yield from rank_tables.deficiency_sheets(self)
        yield from hypothesis_tables.statistics_sheets(self.statistics or (), self.level)
        yield from map(hypothesis_tables.regression_sheet, self.regressions or ())
        if self.expectations:
            yield hypothesis_tables.restriction_sheet(self.expectations, self, "expectations")
        if self.restriction:
            yield hypothesis_tables.restriction_sheet(self.restriction, self)
        if self.bootstrap:
            yield from rank_tables.bootstrap_sheets(self.bootstrap, self.level)
        if self.restriction or "estimates" in self._show:
            yield from model_tables.long_run_sheets(self)
        if "estimates" in self._show:
            yield from model_tables.short_run_sheets(self)
        yield from hypothesis_tables.confidence_sheets(self.confidence_sets or (), self.level)
        yield from (hypothesis_tables.submatrix_sheet(each, self) for each in self.submatrix or ())
        if "dynamics" in self._show:
            yield from model_tables.dynamics_sheets(self)
        if "residuals" in self._show:
            yield model_tables.residual_sheet(self)
        if self.trends:
            yield from trend_tables.trend_sheets(self.trends, self)
        if self.structural:
            yield from trend_tables.structural_sheets(
                self.structural, self, "dynamics" in self._show
            )
        if self.i2:
            yield from trend_tables.i2_sheets(self.i2, self)
        if self.relations:
            yield trend_tables.relations_sheet(self.relations, self)
        if self.recursive:
            yield trend_tables.recursive_sheet(self.recursive, self.level)

    def _text(self, lines: list[tuple[str, str]]) -> str:
        def filled(text: str, label: str = "") -> str:
            indent = " " * len(label)
            return textwrap.fill(
                text, _WIDTH, initial_indent=label, subsequent_indent=indent, break_on_hyphens=False
            )

        sheets = [sheet for whole in self._sheets() for sheet in whole.split(_WIDTH)]
        sheets = [
            replace(x, caption=filled(x.caption), notes=list(map(filled, x.notes))) for x in sheets
        ]
        opening = "\n".join(filled(text, label.ljust(18)) for label, text in lines)
        return f"{opening}\n\n{render_sheets(sheets, 'text')}"

    def table(self, format: str = "text") -> str:
        """Write the report in one of six formats.

        Parameters
        ----------
        format : {"text", "markdown", "latex", "html", "csv", "json"}, default "text"
            The first four formats are for reading. CSV has one line for each figure of the report.
            JSON has all that was computed, whether or not the report shows it.

        Returns
        -------
        str
            The report. A notebook shows text, Markdown and HTML as HTML tables, while `print` gives
            the text itself.

        Examples
        --------
        >>> import simlib
        >>> result = simlib.test("denmark", "IBO,IDE")
        >>> result.table("csv").splitlines()[:3]
        ['table,row,column,value,se', 'model,,case,constant,', 'model,,lags,2,']
        """
        return shown(check_format(format), self._written)

    def _written(self, format: str) -> str:
        if format == "json":
            pairs = plain_data(as_data(self)).items()
            return "{\n" + ",\n".join(f'"{key}": {json.dumps(v)}' for key, v in pairs) + "\n}"
        lines = [*rank_tables.description(self), *(("Caution", text) for text in self.cautions)]
        if format == "text":
            return self._text(lines)
        if format == "csv":
            facts = {name: getattr(self, name) for name in ("case", "lags", "nobs", "rank")}
            pairs = [*facts.items(), *(("caution", text) for text in self.cautions)]
            pairs += [("preparation", text) for text in self.preparation]
            model = [
                {"table": "model", "row": "", "column": name, "value": value, "se": math.nan}
                for name, value in pairs
            ]
            return render_records(
                [*model, *(r for p in self._sheets() for r in p.records())], "csv"
            )
        body = [[label.strip(), text] for label, text in lines if label not in ("Data", "Caution")]
        notes = [*self.preparation, *self.cautions]
        sheets = [Sheet("The model", ["setting", "value"], body, 2, notes)]
        width = _WIDTH if format == "latex" else math.inf
        sheets += [sheet for whole in self._sheets() for sheet in whole.split(width)]
        texts = *self.columns, *self.exogenous, *self.dummies, *self.periods, *self.preparation
        return render_sheets([replace(sheet, texts=texts) for sheet in sheets], format)

    def __repr__(self) -> str:
        return self._written("text")

    def _repr_html_(self) -> str:
        return self._written("html")
