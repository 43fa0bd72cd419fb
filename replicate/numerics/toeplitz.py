"""Prediction of a stationary series from its autocovariances, and exact draws of one."""

from collections.abc import Callable

import numpy as np

from replicate.numerics.arrays import Floats
from replicate.numerics.compiler import inline, kernel
from replicate.numerics.lanes import empty_block
from replicate.numerics.streams import Streams
from replicate.numerics.variates import fill_normal


@inline
def _deepen(covariances: Floats, psi: Floats, k: int, variance: float) -> float:
    """Take Durbin and Levinson's step from depth k − 1 to k. Return the new variance."""
    total = 0.0
    for j in range(k):
        total += psi[j] * covariances[k - j]
    reflection, psi[k] = -total / variance, 0.0
    for j in range(k // 2 + 1):
        near, far = psi[j], psi[k - j]
        psi[j], psi[k - j] = near + reflection * far, far + reflection * near
    return variance * (1 - reflection * reflection)


@kernel
def error_filter(covariances: Floats, psi: Floats) -> float:
    """Write ψ = (1, −φ1, …, −φk), the prediction error's weights. Return its variance."""
    variance, psi[0] = covariances[0], 1.0
    for k in range(1, len(psi)):
        variance = _deepen(covariances, psi, k, variance)
    return float(variance)


@kernel
def predict_all(covariances: Floats, y: Floats, patience: int, predicted: Floats) -> None:
    """Write each value's mean and variance given all before it.

    The filter stops growing after `patience` reflections in a row that are below rounding.
    """
    psi = np.ones(len(covariances))
    variance, depth, quiet = covariances[0], 0, 0
    for n in range(len(y)):
        if 0 < n < len(psi) and quiet < patience:
            variance, depth = _deepen(covariances, psi, n, variance), n
            quiet = quiet + 1 if abs(psi[n]) < 1e-11 else 0
        mean = 0.0
        for j in range(1, depth + 1):
            mean -= psi[j] * y[n - j]
        predicted[n, 0], predicted[n, 1] = mean, variance


class Embedding:
    """Exact draws of `points` consecutive values, by circulant embedding (Davies and Harte)."""

    def __init__(self, covariances: Callable[[int], Floats], points: int) -> None:
        self.points, half = points, 1 << max(points - 2, 1).bit_length()
        while True:
            row = covariances(half + 1)
            spectrum = np.fft.rfft(np.concatenate([row, row[-2:0:-1]])).real
            # Negative values are dropped only where that moves no covariance by 1e-9 of K(0).
            if np.mean(np.minimum(spectrum, 0)) > -1e-9 * row[0]:
                break
            half *= 2
        self.root = np.sqrt(np.maximum(spectrum, 0))

    def draw(self, streams: Streams) -> Floats:
        """Return a (points, LANES) array."""
        block = empty_block(2 * (len(self.root) - 1))
        fill_normal(streams.state, block)
        for column in block.T:
            column[:] = np.fft.irfft(self.root * np.fft.rfft(column))
        return block[: self.points]
