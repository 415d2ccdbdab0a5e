"""The special limits against whole tables from elsewhere, which may not ship with simlib.

Arguments: the folder of partial-systems.csv, breaks.csv, i2.csv and seasonal.csv, and the
replications, 500000 if left out. Exits with 1 unless every figure is within its table's tolerance
plus 4 of simlib's standard errors.
"""

import csv
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from simlib.experiments.cells import Cell
from simlib.experiments.design import Design
from simlib.experiments.designs import find_design
from simlib.grouping import grouped

TABLES = {  # the design, and the table's own error in per cent
    "partial-systems": ("limit", 0.3),
    "breaks": ("limit", 3),
    "i2": ("i2", 4),
    "seasonal": ("seasonal", 2),
}
PROBABILITIES = {"q50": 0.5, "q80": 0.8, "q90": 0.9, "q95": 0.95, "q975": 0.975, "q99": 0.99}


def _cell(design: Design, line: dict[str, str]) -> Cell:
    given = {name: line[name] for name in ("exogenous", "i2_trends") if name in line}
    given |= {"p": line["dim"], "case": line["case"].replace("concentrated", "no-drift")}
    if "v1" in line:
        given["breaks"] = f"{line['v1']}+{line['v2']}".rstrip("+")
    labels = {name: design.label(name).values(text)[0] for name, text in given.items()}
    return design.canonical(design.cell(line.get("statistic", "trace"), labels))


def _estimate(draws: np.ndarray, quantity: str) -> tuple[float, float]:
    if quantity in ("mean", "var"):
        terms = draws if quantity == "mean" else (draws - draws.mean()) ** 2
        return terms.mean(), terms.std() / len(draws) ** 0.5
    q = PROBABILITIES[quantity]
    step = 2 * (q * (1 - q) / len(draws)) ** 0.5
    low, value, high = np.quantile(draws, [q - step, q, q + step])
    return value, (high - low) / 4


def differences(path: Path, design: Design, count: int) -> Iterator[tuple[str, float, float]]:
    """For each figure: its name, and simlib's difference and standard error in per cent of it."""
    lines = {_cell(design, line): line for line in csv.DictReader(path.read_text().splitlines())}
    for cells in grouped(lines, design.simulation).values():
        for cell, draws in zip(cells, design.simulate(cells, 1, range(count)), strict=True):
            for name in (name for name in ("mean", "var", *PROBABILITIES) if name in lines[cell]):
                (value, se), printed = _estimate(draws, name), float(lines[cell][name])
                where = f"{name} of {design.describe(cell)}: {value:.3f} for {printed}"
                yield where, 100 * (value / printed - 1), 100 * se / printed


def main(folder: Path, replications: int = 500_000) -> bool:
    """Print a line for each table, and then the figures that are not met."""
    print("| table | figures | met | tolerance, % | median difference, % | largest, % |")
    print("| --- | --- | --- | --- | --- | --- |")
    missed = []
    for table, (name, tolerance) in TABLES.items():
        found = list(differences(folder / f"{table}.csv", find_design(name), replications))
        outside = [where for where, gap, se in found if not abs(gap) <= tolerance + 4 * se]
        gaps = [abs(gap) for _, gap, _ in found]
        counts = f"{len(found)} | {len(found) - len(outside)} | {tolerance}"
        print(f"| {table} | {counts} | {np.median(gaps):.2f} | {max(gaps):.2f} |", flush=True)
        missed += outside
    print("", *missed, sep="\n")
    return not missed


if __name__ == "__main__":
    if not sys.argv[1:] or not all(Path(sys.argv[1], f"{name}.csv").exists() for name in TABLES):
        sys.exit(__doc__)
    sys.exit(not main(Path(sys.argv[1]), *map(int, sys.argv[2:3])))
