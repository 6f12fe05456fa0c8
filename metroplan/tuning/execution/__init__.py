"""Making runs: the jobs, and the local processes or Dask cluster that carry them out."""
