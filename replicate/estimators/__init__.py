"""Estimators, one method to a module."""

from replicate.estimators.approximate import ApproximateMLE
from replicate.estimators.base import Estimator
from replicate.estimators.phillips import Phillips

ESTIMATORS: dict[str, type[Estimator]] = {each.kind: each for each in (ApproximateMLE, Phillips)}
