import warnings

import pytest


@pytest.fixture(autouse=True)
def _no_unexpected_warning():
    """A false alarm is a fault here, so every warning must be one that its test expects."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        yield
