"""Distance hot deck: each row takes the other file's outcomes from a near donor."""

from gpdcm_stan.matching.fit import fit_matcher
from gpdcm_stan.matching.matcher import Matcher

__all__ = ["Matcher", "fit_matcher"]
