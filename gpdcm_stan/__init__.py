"""Statistical data fusion with the Gaussian-process data combination model.

The names in ``__all__`` are the public interface. Every submodule is private.
"""

from __future__ import annotations

from importlib import import_module
from typing import Any

__version__ = "0.2.0"

# Names are imported on first use, so that ``gpdcm --help`` does not wait for pandas and SciPy.
_HOMES = {
    "Fit": "fit",
    "apply": "completion.streaming",
    "calibrate": "analysis.calibration",
    "check_files": "checks",
    "check_fit": "checks",
    "validate": "checks.validation.running",
    "example": "study.datasets",
    "fuse": "fusion",
    "load": "fit",
    "read_table": "io",
    "write_table": "io",
    "Split": "study.splitting",
    "split": "study.splitting",
    "simulate": "study.simulator",
    "compare": "study.comparison",
    "pool": "analysis.pooling",
    "bounds": "analysis.bounding",
    "select_dim": "dimension_choice",
    "DimSelection": "study.dimension_result",
    "simulation_study": "study.replication",
    "plot_errors": "plots.errors",
    "plot_predictions": "plots.predictions",
    "plot_relation": "plots.predictions",
    "plot_latent": "plots.latent",
    "plot_selection": "plots.selection",
    "sensitivity": "analysis.sensitivity",
    "compare_mechanisms": "analysis.mechanisms",
    "plot_sensitivity": "plots.sensitivity",
    "plot_caic": "plots.caic",
    "enable_r": "rbridge",
    "FusionWarning": "core.errors",
    "InputError": "core.errors",
    "SamplerError": "core.errors",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
