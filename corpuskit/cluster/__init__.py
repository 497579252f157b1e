"""Running the tasks of `parallel.Workers` on a Dask cluster."""
