"""`enable_r`: the toolkit's R functions, in an R that Python hosts."""

from __future__ import annotations

import sys
from typing import Any

from gpdcm_stan.rbridge.conversion import Converter
from gpdcm_stan.rbridge.hosting import attach, from_raw, import_rpy2, to_raw
from gpdcm_stan.rbridge.serial import dumps, loads


class RVariables:
    """R's global variables by name, converted as the R package converts arguments and results."""

    def __getitem__(self, name: str) -> Any:
        r = import_rpy2()
        if name not in r.globalenv:
            raise KeyError(f"R has no global variable {name!r}.")
        pack = r.evalr("function(name) gpdcm:::pack(gpdcm:::plain(globalenv()[[name]], name))")
        return Converter().to_python(loads(from_raw(pack(name))))

    def __setitem__(self, name: str, value: Any) -> None:
        r = import_rpy2()
        r.globalenv[name] = r.baseenv["unserialize"](to_raw(dumps(Converter().to_r(value))))

    def __repr__(self) -> str:
        return "R has the package gpdcm attached."


def enable_r() -> RVariables:
    """Make the R package gpdcm available to R code under rpy2, and in Jupyter's ``%%R`` cells.

    The package needs no installing, and calls this very Python. It needs R and the extra ``r``.

    Returns
    -------
    R's global variables
        ``r["a"] = frame`` gives R a frame or a fit, and ``r["fused"]`` fetches one. Unlike rpy2's
        own converters, and so ``%%R -i`` and ``-o``, this keeps missing values and column types.

    Examples
    --------
    >>> import gpdcm_stan as gp
    >>> r = gp.enable_r()  # doctest: +SKIP
    >>> r["a"], r["b"], _ = gp.example()  # doctest: +SKIP
    >>> from rpy2 import robjects  # doctest: +SKIP
    >>> _ = robjects.r('fit <- fuse(a, b, method = "gower")')  # doctest: +SKIP
    >>> r["fit"].method  # doctest: +SKIP
    'gower'
    """
    attach()
    if "IPython" in sys.modules and (shell := sys.modules["IPython"].get_ipython()):
        shell.extension_manager.load_extension("rpy2.ipython")
    return RVariables()
