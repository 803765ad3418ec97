"""Where peers live: in this process, in worker processes, or on a Dask cluster."""
