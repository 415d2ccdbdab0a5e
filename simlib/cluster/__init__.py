"""Cutting a campaign into chunks, and running them on Dask."""
