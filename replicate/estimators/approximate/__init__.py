"""Approximate maximum likelihood from closely spaced data (Brockwell, Davis and Yang, 2007)."""

from replicate.estimators.approximate.estimator import ApproximateMLE

__all__ = ["ApproximateMLE"]
