"""Threshold models from coarse data (Hyndman, 1992, chapter 6)."""

from replicate.estimators.threshold.estimators import MethodA, MethodB, MethodB1, MethodB2

__all__ = ["MethodA", "MethodB", "MethodB1", "MethodB2"]
