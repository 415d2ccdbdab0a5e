"""Microseconds a replication of `limit`, restricted constant, both statistics; one core."""

import math

from benchmarks.timing import microseconds, print_table, simlib_task

SIZES = (math.inf, 100, 1000, 10_000, 100_000)


def report() -> None:
    """Print the table."""
    rows = []
    for p in (1, 2, 4, 12, 25, 50):
        tasks = {
            str(T): simlib_task(design="limit", p=p, T=T, case="restricted-constant") for T in SIZES
        }
        rows.append([p, *microseconds(tasks, rounds=1).values()])
    print_table(["p", *(f"T = {T:,}" for T in SIZES)], rows)
