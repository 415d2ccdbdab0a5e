"""The published values that a campaign is compared with: a CSV file, one value a line."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from itertools import zip_longest

from simlib.errors import SimlibError, unknown
from simlib.experiments.campaigns.campaign import Campaign
from simlib.experiments.campaigns.grid import expand
from simlib.experiments.cells import Cell
from simlib.experiments.design import Design
from simlib.text.decoding import read_text
from simlib.text.delimited import DelimitedText, split_line

# The columns beside the labels. The manual quotes these texts.
REQUIRED = {
    "design": "The design of the cell. The campaign must have an experiment of it.",
    "statistic": "The statistic of the cell.",
    "quantity": (
        "What the value is: `mean`, `var`, a quantile such as `q95`, the share of one value such "
        "as `share-2`, or `rejection`. `gamma-q95` and `gamma-rejection` use the gamma "
        "approximation."
    ),
    "published": "The value as it is printed. Its last digit sets the allowance for rounding.",
}
OPTIONAL = {
    "table": (
        "The name of the table in which the value is printed. The comparison is grouped by it."
    ),
    "replications": (
        "The number of replications behind the value. Default: none, which means that the value is "
        "analytic."
    ),
    "tolerance": (
        "A further allowance for an error that is not from simulation, as a share of the value. "
        "Default: 0."
    ),
    "erratum": "For a misprint, the right value. simlib is compared with this value.",
    "unreproduced": "For a value that is known not to reproduce, the reason.",
    "critical": (
        "For a rejection rate, the rule for its critical value, or a number. Default: `asymptotic`."
    ),
    "level": "For a rejection rate, its nominal level. Default: 0.05.",
}
OBTAINED = {
    "obtained": (
        "For an `unreproduced` value, the value that simlib gives. The comparison fails if simlib "
        "moves away from it."
    ),
    "obtained_se": "The standard error of `obtained`. The two columns go together.",
}
_REMARKS = re.compile(r"(note|remark|comment|source)s?", re.IGNORECASE)


@dataclass(frozen=True)
class Published:
    """One printed figure."""

    table: str
    design: str
    cell: Cell
    quantity: str
    printed: str
    replications: float  # behind the figure; infinite if it is analytic
    tolerance: float  # a share of the figure, for an error that is not from simulation
    erratum: str  # what should have been printed
    unreproduced: str  # why the figure is known not to reproduce
    obtained: tuple[float, float] | None  # simlib's value then, and its standard error
    critical: str  # of a rejection rate
    level: float

    @property
    def rounding(self) -> float:
        """Half a unit in the last printed digit."""
        return 0.5 * 10.0 ** int(Decimal(self.printed).as_tuple().exponent)


def _number(fields: dict[str, str], name: str, default: float, least: float = -math.inf) -> float:
    try:
        value = float(fields[name]) if name in fields else default
    except ValueError:
        value = math.nan
    if name in fields and not (math.isfinite(value) and value >= least):
        raise SimlibError(f'{name}="{fields[name]}" is not possible. Give a number.')
    return value


def _plain(name: str, text: str, whole: bool) -> str:
    """A field with the decimal point and the minus sign that Python reads."""
    number = text.replace("\u2212", "-")
    if whole and re.fullmatch(r"[1-9]\d{0,2}([.,]\d{3})+", number):
        raise SimlibError(f'{name}="{text}" is ambiguous. Write it without a separator.')
    return (
        number.replace(",", ".") if re.fullmatch(r"-?\d+[.,]?\d*(?i:e[-+]?\d+)?", number) else text
    )


def _fields(design: Design, given: dict[str, str]) -> dict[str, str]:
    """The fields under the design's spelling of their names, without the remarks."""
    labels = {label.name.lower(): label for label in design.labels}
    fields = {}
    for name, text in given.items():
        label = labels.get(name)
        if name in ("table", "unreproduced") or (label and label.kind == "text"):
            fields[label.name if label else name] = text
        elif label:
            fields[label.name] = _plain(label.name, text, label.kind != "real")
        elif not _REMARKS.fullmatch(name):
            fields[name] = _plain(name, text, name == "replications")
    return fields


def _value(campaign: Campaign, fields: dict[str, str]) -> Published:
    for name in REQUIRED:
        if name not in fields:
            raise SimlibError(f"{name} is missing. Each line needs {', '.join(REQUIRED)}.")
    if fields["design"] not in campaign.designs:
        raise unknown("design", fields["design"], campaign.designs)
    design = campaign.designs[fields["design"]]
    fields, own = _fields(design, fields), {label.name for label in design.labels}
    obtained = {name: fields.pop(name) for name in OBTAINED if name in set(fields) - own}
    if obtained and not (len(obtained) == 2 and "unreproduced" in fields):
        raise SimlibError("obtained, obtained_se and unreproduced go together. Give all three.")
    labels = [name for name in fields if name not in REQUIRED | OPTIONAL or name == "statistic"]
    cells = expand(design, {name: design.label(name).values(fields[name]) for name in labels}).cells
    if len(cells) > 1:
        raise SimlibError("a label has several values. Give one a line.")
    for name in ("published", "erratum"):
        _number(fields, name, 0)
    return Published(
        fields.get("table", "published"),
        design.name,
        cells[0],
        fields["quantity"],
        fields["published"],
        _number(fields, "replications", math.inf, 1),
        _number(fields, "tolerance", 0, 0),
        fields.get("erratum", ""),
        fields.get("unreproduced", ""),
        (_number(obtained, "obtained", 0), _number(obtained, "obtained_se", 0, 0))
        if obtained
        else None,
        fields.get("critical", ""),
        _number(fields, "level", 0.05, 1e-12),
    )


def _header(lines: list[str]) -> tuple[int, str]:
    """The index of the line that names the columns, below any title, and its separator."""
    for index, line in enumerate(lines):
        for separator in ",;\t":
            names = {name.strip().lower() for name in split_line(line, separator)}
            if len(names.intersection(REQUIRED)) > 1 and not line.lstrip('" ').startswith("#"):
                return index, separator
    return len(lines), ","


def read_published(campaign: Campaign) -> list[Published]:
    """The campaign's values. Lines that begin with # say where they are from."""
    if campaign.published is None:
        raise SimlibError(
            f"{campaign.name} has no published values to compare with. "
            'Name a CSV file of them in the campaign: published = "values.csv".'
        )
    file = DelimitedText(read_text(campaign.published), campaign.published.name)
    start, separator = _header(file.lines)
    file.lines[:start] = [""] * start
    header: list[str] = []
    values = []
    for number, fields in file.records(separator):
        line = [field.strip() for field in fields]
        if not any(line) or line[0].startswith("#"):
            continue
        try:
            if not header:
                header = [name.lower() for name in line]
                for name in {name for name in header if name and header.count(name) > 1}:
                    raise SimlibError(f'two columns are called "{name}". Keep one.')
            elif any(field and not name for name, field in zip_longest(header, line)):
                raise SimlibError(
                    "a field has no column name. Name its column, or quote a field that holds "
                    "the separator."
                )
            else:
                named = {k: v for k, v in zip(header, line, strict=False) if v}
                values.append(_value(campaign, named))
        except SimlibError as error:
            raise SimlibError(f"{file.source}, line {number}: {error}") from None
    if not values:
        raise SimlibError(
            f"{campaign.published} has no values. Add one a line, below a header "
            f"that names {', '.join(REQUIRED)}."
        )
    return values
