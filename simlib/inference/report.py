"""A result that prints itself."""

import json
import math
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, replace

from simlib.inference.printing import model_panels, rank_panels
from simlib.inference.printing.panels import Panel
from simlib.inference.records import as_data
from simlib.inference.result import Result
from simlib.store.formats import check_format, plain_data, render_records, render_sheets
from simlib.store.layout import Sheet

_WIDTH = 100


@dataclass(frozen=True, eq=False, repr=False)
class Report(Result):
    """The result of `simlib.test`. Its attributes are the keys of `table("json")`."""

    _show: tuple[str, ...]

    def _panels(self) -> Iterator[Panel]:
        if self.lag_criteria and "lags" in self._show:
            yield rank_panels.lag_panel(self.lag_criteria)
        yield from rank_panels.rank_panels(self)
        if "deficiency" in self._show:
            yield from rank_panels.deficiency_panels(self)
        if self.restriction:
            yield model_panels.restriction_panel(self.restriction, self)
        if self.bootstrap:
            yield from rank_panels.bootstrap_panels(self.bootstrap, self.level)
        if self.restriction or "estimates" in self._show:
            yield from model_panels.long_run_panels(self)
        if "estimates" in self._show:
            yield from model_panels.short_run_panels(self)
        yield from model_panels.confidence_panels(self.confidence_sets or (), self.level)
        yield from (model_panels.submatrix_panel(each, self) for each in self.submatrix or ())
        if "dynamics" in self._show:
            yield from model_panels.dynamics_panels(self)
        if "residuals" in self._show:
            yield model_panels.residual_panel(self)

    def _text(self, lines: list[tuple[str, str]]) -> str:
        def filled(text: str, label: str = "") -> str:
            indent = " " * len(label)
            return textwrap.fill(
                text, _WIDTH, initial_indent=label, subsequent_indent=indent, break_on_hyphens=False
            )

        sheets = [sheet for panel in self._panels() for sheet in panel.sheets(_WIDTH)]
        sheets = [replace(sheet, notes=list(map(filled, sheet.notes))) for sheet in sheets]
        opening = "\n".join(filled(text, label.ljust(18)) for label, text in lines)
        return f"{opening}\n\n{render_sheets(sheets, 'text')}"

    def table(self, format: str = "text") -> str:
        """The report as text, csv, json, markdown or latex. JSON has all that was computed."""
        if check_format(format) == "json":
            pairs = plain_data(as_data(self)).items()
            return "{\n" + ",\n".join(f'"{key}": {json.dumps(v)}' for key, v in pairs) + "\n}"
        lines = [*rank_panels.description(self), *(("Caution", text) for text in self.cautions)]
        if format == "text":
            return self._text(lines)
        if format == "csv":
            facts = {name: getattr(self, name) for name in ("case", "lags", "nobs", "rank")}
            pairs = [*facts.items(), *(("caution", text) for text in self.cautions)]
            model = [
                {"table": "model", "row": "", "column": name, "value": value, "se": math.nan}
                for name, value in pairs
            ]
            return render_records(
                [*model, *(r for p in self._panels() for r in p.records())], "csv"
            )
        body = [[label.strip(), text] for label, text in lines if label != "Caution"]
        sheets = [Sheet("The model", ["setting", "value"], body, 2, self.cautions)]
        width = _WIDTH if format == "latex" else math.inf
        sheets += [sheet for panel in self._panels() for sheet in panel.sheets(width)]
        texts = *self.columns, *self.exogenous, *self.dummies, *self.periods
        return render_sheets([replace(sheet, texts=texts) for sheet in sheets], format)

    def __repr__(self) -> str:
        return self.table()
