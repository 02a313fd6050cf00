"""Type and assemble: pandas frames in, arrays for the methods out, and back."""

from gpdcm_stan.data.assembly import Assembled, assemble
from gpdcm_stan.data.schema import Schema
from gpdcm_stan.data.stacking import as_frame

__all__ = ["Assembled", "Schema", "as_frame", "assemble"]
