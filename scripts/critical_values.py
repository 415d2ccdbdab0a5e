"""Write the trace quantiles of the sequential procedure, from the reference store."""

import simlib
from simlib.experiments.statistics.selected_rank import LEVELS, MOST_TRENDS, TABLE
from simlib.shipped import shipped_folder

found = simlib.quantiles(
    "limit",
    store=shipped_folder("store") / "reference.zip",
    statistic="trace",
    p=f"1..{MOST_TRENDS}",
    r=0,
    s=0,
    T="inf",
    rho=0,
)
names = list(LEVELS.values())
values = found["value"].sel(quantity=names).squeeze(drop=True).rename(p="trends")
frame = values.to_dataset("quantity").to_dataframe(["case", "trends"])
frame[names].to_csv(TABLE, float_format="%.4f")
