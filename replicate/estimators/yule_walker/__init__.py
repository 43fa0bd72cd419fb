"""Yule–Walker estimators of a CAR(p) (Hyndman, 1992, section 3.1)."""

from replicate.estimators.yule_walker.estimator import YuleWalker

__all__ = ["YuleWalker"]
