"""Coordinates in which the stationary region is all of space.

The polynomials P_k = z P_(k−1) + w_k P_(k−2), from P_0 = 1 and P_1 = z + w_1, are exactly those
with all roots in the left half plane when every w_k is positive. The w_k are ratios from Routh's
array, and the coordinates are their logarithms. w_1 is a rate; the others are squared rates.
"""

import numpy as np

from replicate.numerics.arrays import Floats
from replicate.numerics.compiler import kernel


@kernel
def from_coordinates(x: Floats) -> Floats:
    """Return a1 … ap."""
    a, older = np.zeros(len(x)), np.zeros(len(x))
    for k in range(len(x)):
        w = np.exp(x[k])
        for j in range(k, 0, -1):
            older[j], a[j] = a[j], a[j] + w * (older[j - 2] if j > 1 else 1.0)
        older[0], a[0] = a[0], a[0] if k else w
    return a


@kernel
def to_coordinates(a: Floats) -> Floats:
    """Return the coordinates of a1 … ap. Some are NaN if the model is not stationary."""
    r, x = np.zeros(len(a) + 3), np.empty(len(a))
    r[0] = 1
    for j in range(len(a)):
        r[j + 1] = a[j]
    for k in range(len(a)):
        x[k] = np.log(r[k + 1] / r[max(k - 1, 0)]) if r[k + 1] > 0 else np.nan
        for j in range(k + 2, len(a), 2):
            r[j] -= r[k] / r[k + 1] * r[j + 1]
    return x
