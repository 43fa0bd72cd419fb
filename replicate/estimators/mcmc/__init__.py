"""Bayesian inference for non-linear autoregressions (Stramer and Roberts, 2004)."""

from replicate.estimators.mcmc.estimator import MCMC

__all__ = ["MCMC"]
