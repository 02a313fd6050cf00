"""Optional dependencies: skipped on a developer's machine, required under CI."""

import importlib
import os

import pytest


def missing(what):
    """Skip the test, or fail it under CI, because `what` is not installed."""
    if os.environ.get("CI") == "true":
        pytest.fail(f"{what} is required when CI=true", pytrace=False)
    pytest.skip(f"{what} is not installed", allow_module_level=True)


def require(module):
    """Return the imported module."""
    try:
        return importlib.import_module(module)
    except ImportError:
        return missing(module)
