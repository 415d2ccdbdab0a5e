"""Tables as text, Markdown, LaTeX, HTML, CSV and JSON. Users' text stays text in each."""

import csv
import html
import io
import json
import math
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numpy as np

from simlib.errors import unknown
from simlib.experiments.labels import spell
from simlib.queries.tables import Table
from simlib.report.layout import lay_out
from simlib.report.sheets import Sheet

FORMATS = ("text", "csv", "json", "markdown", "latex", "html")
TIDY_FORMATS = ("csv", "json")
_LATEX = {
    **{char: f"\\{char}" for char in "&%$#_{}"},
    **{char: f"{{{char}}}" for char in "[]*"},  # after \\, they would start an option
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
LABEL_SYMBOLS = {"rho": r"$\rho$", "c2": "$c_2$", **{name: f"${name}$" for name in "prsTc"}}
_LATEX_NAMES = {"inf": r"$\infty$", "chi2": r"$\chi^2$", **LABEL_SYMBOLS}
_SYMBOL = re.compile(rf"(?:^|(?<=[ =]))(?:{'|'.join(_LATEX_NAMES)})(?=$|[=,])")


def _aligned(sheet: Sheet, lines: Sequence[Sequence[str]]) -> list[list[str]]:
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    return [
        [
            text.ljust(widths[i]) if i < sheet.stubs else text.rjust(widths[i])
            for i, text in enumerate(line)
        ]
        for line in lines
    ]


def _text(sheet: Sheet) -> str:
    header, *body = ("  ".join(line) for line in _aligned(sheet, sheet.lines))
    # One long text in the last column must not make the rule wrap in a terminal.
    rule = "-" * min(len(header), max(len(header.rstrip()), 100))
    lines = [sheet.caption, header, rule, *body, *sheet.notes]
    return "\n".join(line.rstrip() for line in lines if line)


def _markdown(sheet: Sheet) -> str:
    def escape(text: str) -> str:
        return re.sub(r"([\\`*_|<>\[\]&$~!#])", r"\\\1", text)

    header, *body = _aligned(sheet, [list(map(escape, x)) for x in sheet.lines])
    dashes = ["-" * (len(text) - 1) for text in header]
    rule = [f":{line}" if i < sheet.stubs else f"{line}:" for i, line in enumerate(dashes)]
    table = "\n".join(f"| {' | '.join(line)} |" for line in [header, rule, *body])
    return "\n\n".join(filter(None, [escape(sheet.caption), table, *map(escape, sheet.notes)]))


def _latex_text(text: str, literal: Collection[str]) -> str:
    if text not in literal and (power := re.fullmatch(r"1/T(?:\^([\d.]+))?", text)):
        return f"$T^{{-{power[1] or 1}}}$"
    escaped = re.sub("-(?=-)", "-{}", "".join(_LATEX.get(char, char) for char in text))
    escaped = re.sub(r"(?:^|(?<=[=(]))-(?=\d)", "$-$", escaped)
    return _SYMBOL.sub(lambda m: m[0] if m[0] in literal else _LATEX_NAMES[m[0]], escaped)


def _latex(sheet: Sheet) -> str:
    literal = {symbol for text in sheet.texts for symbol in (text, *_SYMBOL.findall(text))}
    title, *notes = (_latex_text(text, literal) for text in (sheet.caption, *sheet.notes))
    cells = [[_latex_text(text, literal) for text in line] for line in sheet.lines]
    header, *body = (" & ".join(line) + r" \\" for line in _aligned(sheet, cells))
    caption = " ".join([f"{title}.", *notes])
    columns = "l" * sheet.stubs + "r" * (len(sheet.header) - sheet.stubs)
    opening = [r"\begin{table}", r"\centering", rf"\caption{{{caption}}}"]
    tabular = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", header, r"\midrule", *body]
    return "\n".join([*opening, *tabular, r"\bottomrule", r"\end{tabular}", r"\end{table}"])


def _html(sheet: Sheet) -> str:
    def escape(text: str) -> str:  # a notebook would typeset what stands between two $
        return html.escape(text).replace("$", "<span>$</span>")

    def line(texts: Sequence[str], tag: str) -> str:
        sides = ["left"] * sheet.stubs + ["right"] * len(texts)
        cells = zip(sides, map(escape, texts), strict=False)
        inner = "".join(f'<{tag} style="text-align: {x}">{text}</{tag}>' for x, text in cells)
        return f"<tr>{inner}</tr>"

    header, *body = sheet.lines
    caption = (
        f'<caption style="caption-side: top; text-align: left">{escape(sheet.caption)}</caption>'
    )
    rows = f"<thead>{line(header, 'th')}</thead>", "<tbody>", *(line(x, "td") for x in body)
    notes = [f"<p><small>{'<br>'.join(map(escape, sheet.notes))}</small></p>"] * bool(sheet.notes)
    return "\n".join(["<table>", caption, *rows, "</tbody>", "</table>", *notes])


class Shown(str):
    """The text of a table. A notebook shows its HTML instead."""

    html: Callable[[], str]

    def _repr_html_(self) -> str:
        return self.html()

    def __reduce__(self) -> tuple[Any, ...]:
        return str, (str(self),)


def shown(form: str, write: Callable[[str], str]) -> str:
    """What `write` gives in a format. In a notebook, a format that is for reading shows as HTML."""
    text = write(form)
    if form not in ("text", "markdown", "html"):
        return text
    found = Shown(text)
    found.html = lambda: write("html")
    return found


def _csv_field(value: object) -> str:
    if isinstance(value, str):  # a spreadsheet would run these as formulas
        formula = value.lstrip().startswith(tuple("=+-@")) and not re.fullmatch(
            r"[-+][\d.]+", value
        )
        return f"'{value}" if formula else value
    return "" if value is None or value != value else spell(value)


def plain_data(value: Any) -> Any:
    """Data that JSON can hold: NaN becomes null, and infinity the text "inf"."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: plain_data(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain_data(each) for each in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def check_format(name: str) -> str:
    """The name, if it is a format's."""
    if not isinstance(name, str) or name not in FORMATS:
        raise unknown("format", name, FORMATS, {"tex": "latex", "md": "markdown"})
    return name


def render_records(records: Sequence[Mapping[str, Any]], form: str) -> str:
    """Tidy records as CSV or JSON."""
    if form == "json":
        return "[\n" + ",\n".join(json.dumps(plain_data(record)) for record in records) + "\n]"
    names = list(dict.fromkeys(name for record in records for name in record))
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(map(_csv_field, names))
    writer.writerows([_csv_field(record.get(name)) for name in names] for record in records)
    return out.getvalue().rstrip("\n")


def render_sheets(sheets: Sequence[Sheet], form: str) -> str:
    """Sheets as text, Markdown, LaTeX or HTML."""
    writers = {"text": _text, "markdown": _markdown, "latex": _latex, "html": _html}
    return "\n\n".join(map(writers[form], sheets))


def render_listing(caption: str, records: Sequence[Mapping[str, Any]], form: str) -> str:
    """Records that all have the same keys, one a line."""
    if check_format(form) in TIDY_FORMATS:
        return render_records(records, form)
    counts = ("replications", "target", "failed", "cells", "finished", "kept")
    body = [[f"{v:,}" if k in counts else spell(v) for k, v in each.items()] for each in records]
    header = list(records[0])
    stubs = next((i for i, name in enumerate(header) if name in counts), len(header))
    texts = {caption, *(v for each in records for v in each.values() if isinstance(v, str))}
    return render_sheets([Sheet(caption, header, body, stubs, texts=texts)], form)


def tidy_records(table: Table) -> list[dict[str, Any]]:
    """One record a figure."""
    return [
        {
            "design": table.design,
            **row.labels,
            "replications": row.replications,
            "quantity": row.quantity,
            "value": row.estimate.value,
            "se": row.estimate.se,
            "failed": row.failed,
            "bound": row.estimate.bound,
            **further,
        }
        for row, further in zip(table.rows, table.further_columns(), strict=True)
    ]


def render(
    tables: Sequence[Table],
    form: str = "text",
    rows: Sequence[str] | None = None,
    columns: Sequence[str] | None = None,
) -> str:
    """Tables in a format; `rows` and `columns` name the labels down the side and across the top."""
    if check_format(form) in TIDY_FORMATS:
        return render_records([record for table in tables for record in tidy_records(table)], form)
    wrap = form not in ("markdown", "html")
    return render_sheets([s for t in tables for s in lay_out(t, rows, columns, wrap=wrap)], form)


def label_names(given: str | Sequence[str] | None) -> list[str] | None:
    """The names in a list, or in text with commas."""
    if given is None:
        return None
    listed = np.iterable(given) and not isinstance(given, str)
    names = (str(name).strip() for name in (given if listed else str(given).split(",")))
    return list(dict.fromkeys(filter(None, names)))
