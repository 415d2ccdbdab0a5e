"""Summaries of distributions, their Zarr store, and the queries and tables built on it."""
