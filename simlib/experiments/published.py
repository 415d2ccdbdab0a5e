"""The published values that a campaign is compared with: a CSV file, one value a line."""

import csv
import io
import math
from dataclasses import dataclass
from decimal import Decimal

from simlib.errors import SimlibError, unknown
from simlib.experiments.campaign import Campaign
from simlib.experiments.design import Cell
from simlib.experiments.grid import expand
from simlib.experiments.textfiles import read_text

_REQUIRED = ("design", "statistic", "quantity", "published")
_OPTIONAL = ("table", "replications", "tolerance", "erratum", "unreproduced", "critical", "level")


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


def _value(campaign: Campaign, fields: dict[str, str]) -> Published:
    for name in _REQUIRED:
        if name not in fields:
            raise SimlibError(f"{name} is missing. Each line needs {', '.join(_REQUIRED)}.")
    if fields["design"] not in campaign.designs:
        raise unknown("design", fields["design"], campaign.designs)
    design = campaign.designs[fields["design"]]
    labels = [name for name in fields if name not in _REQUIRED + _OPTIONAL or name == "statistic"]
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
        fields.get("critical", ""),
        _number(fields, "level", 0.05, 1e-12),
    )


def read_published(campaign: Campaign) -> list[Published]:
    """The campaign's values. Lines that begin with # say where they are from."""
    if campaign.published is None:
        raise SimlibError(
            f"{campaign.name} has no published values to compare with. "
            'Name a CSV file of them in the campaign: published = "values.csv".'
        )
    lines = csv.reader(io.StringIO(read_text(campaign.published)))
    header: list[str] = []
    values = []
    try:
        for line in ([text.strip() for text in line] for line in lines):
            if not any(line) or line[0].startswith("#"):
                continue
            if header:
                values.append(
                    _value(campaign, {k: v for k, v in zip(header, line, strict=False) if v})
                )
            header = header or line
    except (SimlibError, csv.Error) as error:
        raise SimlibError(f"{campaign.published.name}, line {lines.line_num}: {error}") from None
    if not values:
        raise SimlibError(f"{campaign.published} has no values. Add one a line, below a header.")
    return values
