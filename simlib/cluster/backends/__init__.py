"""Ways to get Dask workers: one file for each kind of cluster."""
