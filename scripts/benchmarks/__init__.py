"""Benchmarks. Each module in `sections` prints one table; ratios are taken within a run."""
