"""Summaries of distributions, and the Zarr store that keeps them."""
