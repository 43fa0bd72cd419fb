"""The equation dX = [a X(t) + b X(t − 1)] dt + dW (Küchler and Sørensen, 2013, Example 2.1).

For another delay r, K(t) is σ² r times the K(t / r) of the coefficients a r and b r.
"""

import numpy as np

from replicate.numerics.arrays import Floats
from replicate.numerics.compiler import inline, kernel

_TERMS = 20
_RECIPROCALS = 1 / np.arange(1.0, _TERMS + 1)


@kernel
def lowest_b(a: float) -> float:
    """Return the b below which the process is not stationary: −ξ / sin ξ, where ξ cot ξ = a < 1."""
    xi = np.pi * np.sqrt((1 - a) / (np.pi**2 / 3 + 1 - a))  # right at both ends, and above ξ
    for _ in range(50):
        cotangent = 1 / np.tan(xi)
        change = (xi * cotangent - a) / (cotangent - xi * (1 + cotangent**2))
        xi -= change
        if abs(change) < 1e-9 * (np.pi - xi):
            break
    return float(-xi / np.sin(xi))


@inline
def _cosh_and_sinh(square: float, u: float) -> tuple[float, float]:
    """Return cosh λu and sinh(λu) / λ, for λ² of either sign."""
    root = np.sqrt(abs(square))
    if square > 0:
        return np.cosh(root * u), np.sinh(root * u) / root
    return np.cos(root * u), np.sin(root * u) / root if root else u


@kernel
def autocovariances(a: float, b: float, lags: Floats, found: Floats) -> None:
    """Write K at increasing lags from 0 up, for stationary a and b of size below 1,000.

    K is held as Taylor series on short pieces. On [0, 1] they come from the closed form, and
    beyond it from the method of steps, K′(t) = a K(t) + b K(t − 1).
    """
    pieces, square = int(max(abs(a), abs(b))) + 1, (a + b) * (a - b)
    width, series = 1 / pieces, np.empty((pieces, _TERMS))
    cosh, sinh = _cosh_and_sinh(square, 0.5)
    scale, done, value = 1 / (2 * (a + b) * ((a - b) * sinh - cosh)), 0, 0.0
    for piece in range(int(lags[-1] * pieces) + 1):
        row = piece % pieces
        if piece < pieces:
            cosh, sinh = _cosh_and_sinh(square, piece * width - 0.5)
            series[row, 0] = scale * (cosh + (a + b) * sinh)
            series[row, 1] = scale * width * (square * sinh + (a + b) * cosh)
            for j in range(_TERMS - 2):
                growth = square * width**2 * _RECIPROCALS[j] * _RECIPROCALS[j + 1]
                series[row, j + 2] = series[row, j] * growth
        else:
            for j in range(_TERMS):
                share, delayed, series[row, j] = width * _RECIPROCALS[j], series[row, j], value
                value = value * (a * share) + delayed * (b * share)
        value = 0.0
        for j in range(_TERMS):
            value += series[row, j]
        while done < len(lags) and lags[done] * pieces < piece + 1:
            u, total = lags[done] * pieces - piece, 0.0
            for j in range(_TERMS - 1, -1, -1):
                total = total * u + series[row, j]
            found[done], done = total, done + 1
