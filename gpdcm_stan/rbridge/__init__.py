"""The Python half of the R package.

R and Python exchange nothing but bytes, so the converters of reticulate and rpy2, which lose
missing values, are never used. `dispatch.serve` answers every call, whichever language is host.
"""

from gpdcm_stan.rbridge.session import enable_r

__all__ = ["enable_r"]
