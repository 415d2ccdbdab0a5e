"""A whole `simlib test` of a file of 17 MB, against release 0.1.0: the best of two runs."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.commands import measure, unpack_release
from benchmarks.timing import print_table

FILES = {  # rows, series, and how they are written
    "ISO dates": (300_000, 4, {}),
    "German dates and decimal commas": (
        270_000,
        5,
        {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M"},
    ),
}


def report() -> None:
    """Print the table."""
    rows = []
    with tempfile.TemporaryDirectory() as old, tempfile.TemporaryDirectory() as new:
        unpack_release(old)
        path = Path(new, "data.csv")
        for name, (count, width, style) in FILES.items():
            levels = 1000 + np.random.default_rng(0).normal(size=(count, width)).cumsum(axis=0) / 10
            minutes = pd.date_range("2020", periods=count, freq="min", name="date")
            table = pd.DataFrame(levels, minutes, list("abcde"[:width]))
            table.to_csv(path, float_format="%.4f", **style)
            runs = [[measure(f"test {path}", folder) for folder in (old, new)] for _ in range(2)]
            then, now = np.min([[(u.seconds, u.megabytes) for u in pair] for pair in runs], axis=0)
            size = path.stat().st_size / 1e6
            rows.append(
                [name, size, then[0], now[0], now[0] / then[0], then[1], now[1], now[1] / then[1]]
            )
    print_table(
        ["file", "MB", "0.1.0, s", "now, s", "ratio", "0.1.0, MB", "now, MB", "ratio"], rows
    )
