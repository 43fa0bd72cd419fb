"""Estimators of dX = [a X(t) + b X(t − delay)] dt + sigma dW (Küchler and Sørensen, 2013)."""

from replicate.estimators.delay.estimators import DelayMLE, PredictionBased, PseudoLikelihood

__all__ = ["DelayMLE", "PredictionBased", "PseudoLikelihood"]
