"""Completing rows with a fit: as frames, in chunks, from file to file, and under Dask."""
