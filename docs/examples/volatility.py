"""dX = √V dW, where dV + a V dt = σ dL and L is a gamma process."""

import numpy as np
from scipy.signal import lfilter


def returns(rng, days, per_day, a, level, gamma):
    """Return a (days, per_day) array of log returns. V has the mean `level`."""
    h, burn_in = 1 / per_day, round(20 / a) * per_day
    jumps = rng.gamma(gamma * h, a * level / gamma, burn_in + days * per_day)
    variance = lfilter([1], [1, -np.exp(-a * h)], jumps)[burn_in:]
    return (np.sqrt(variance * h) * rng.standard_normal(len(variance))).reshape(days, per_day)


def from_realised_variance(data):
    """From lag 1 on, the autocovariance of each day's squared returns decays at the rate a."""
    daily = (data**2).sum(axis=1)
    x = daily - daily.mean()
    return {"level": daily.mean(), "a": np.log((x[1:] @ x[:-1]) / (x[2:] @ x[:-2]))}
