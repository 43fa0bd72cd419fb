"""Estimators, one method to a module."""

from replicate.estimators.base import Estimator
from replicate.registry import Registry

ESTIMATORS = Registry[Estimator](
    __name__,
    {
        "approximate-mle": "approximate.ApproximateMLE",
        "phillips": "phillips.Phillips",
        "mle": "mle.MLE",
        "yule-walker": "yule_walker.YuleWalker",
        "order-selection": "order_selection.OrderSelection",
        "pseudo-likelihood": "delay.PseudoLikelihood",
        "prediction-based": "delay.PredictionBased",
        "delay-mle": "delay.DelayMLE",
        "davis-mccormick": "davis_mccormick.DavisMcCormick",
        "method-a": "threshold.MethodA",
        "method-b": "threshold.MethodB",
        "method-b1": "threshold.MethodB1",
        "method-b2": "threshold.MethodB2",
        "mcmc": "mcmc.MCMC",
    },
)
__getattr__ = ESTIMATORS.by_name
