"""Measurements, each run as ``python -m benchmarks.NAME``. Raw results go under ``build/``."""
