"""Whether the latent model's z is what the files share, or was captured by structure within one.

On that rest both its link between Y1 and Y2, and its account of selection.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from gpdcm_stan.model.conditional import WELL_LOCATED

_SHORTFALL, _CAP = 0.025, 0.2  # the mean at which the odds are even; the most that one counts
_SHORTFALL_WIDTH, _LOCATED_WIDTH = 0.008, 0.02  # over which the odds change by a factor of e


def trust(shortfalls: Sequence[float], located: float) -> float:
    """Return the probability that it is: if it predicts nearly as well as donors, or X locates z.

    `shortfalls` are the shares by which the model predicts each outcome worse than donors.
    """
    predicts = (_SHORTFALL - np.clip(shortfalls or [0], -_CAP, _CAP).mean()) / _SHORTFALL_WIDTH
    return float(expit(max(predicts, (located - WELL_LOCATED) / _LOCATED_WIDTH)))
