"""Runs a batch on a Dask cluster. Only this folder needs the extra `subtours[cluster]`."""
