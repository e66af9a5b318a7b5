"""Independent tasks, run here, in worker processes or on a Dask cluster."""
