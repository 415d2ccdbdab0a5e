"""The ways to reach workers: through a Dask client, or through pipes."""
