"""Estimators, one method to a module."""

from replicate.estimators.approximate import ApproximateMLE
from replicate.estimators.base import Estimator
from replicate.estimators.davis_mccormick import DavisMcCormick
from replicate.estimators.delay import DelayMLE, PredictionBased, PseudoLikelihood
from replicate.estimators.mcmc import MCMC
from replicate.estimators.mle import MLE
from replicate.estimators.order_selection import OrderSelection
from replicate.estimators.phillips import Phillips
from replicate.estimators.threshold import MethodA, MethodB, MethodB1, MethodB2
from replicate.estimators.yule_walker import YuleWalker

_ALL = (
    ApproximateMLE,
    Phillips,
    MLE,
    YuleWalker,
    OrderSelection,
    PseudoLikelihood,
    PredictionBased,
    DelayMLE,
    DavisMcCormick,
    MethodA,
    MethodB,
    MethodB1,
    MethodB2,
    MCMC,
)
ESTIMATORS: dict[str, type[Estimator]] = {each.kind: each for each in _ALL}
