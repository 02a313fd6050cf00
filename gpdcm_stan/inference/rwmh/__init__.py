"""The paper's random-walk Metropolis sampler, on the exact GP: the reference and the baseline."""

from gpdcm_stan.inference.rwmh.run import THINNING, run_rwmh

__all__ = ["THINNING", "run_rwmh"]
