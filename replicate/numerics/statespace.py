"""The state-space form dX = (A X − c e) dt + σ ψ dL of a(D) Y + c = σ b(D) DL.

X[0] is Y, and e is the last unit vector. With b = 1, ψ is e and X holds Y's derivatives. Nothing
here uses the roots of the polynomial, so repeated roots need no special care.
"""

import functools
import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from replicate.numerics.arrays import Floats
from replicate.numerics.recursion import Step

_quadrature = functools.cache(np.polynomial.legendre.leggauss)


def companion(a: Sequence[float]) -> Floats:
    matrix = np.eye(len(a), k=1)
    matrix[-1] = -np.asarray(a)[::-1]
    return matrix


def noise_vector(a: Sequence[float], b: Sequence[float]) -> Floats:
    """Return ψ, the first p coefficients of b(z) / a(z) in powers of 1 / z."""
    psi = np.array([*b, *[0.0] * (len(a) - len(b))])[::-1].copy()
    for i in range(1, len(a)):
        psi[i] -= np.dot(a[:i], psi[i - 1 :: -1])
    return psi


def is_stable(a: Sequence[float]) -> bool:
    """Return whether every root of zᵖ + a1 zᵖ⁻¹ + … + ap has a negative real part.

    This is Routh's test in exact arithmetic on the decimals as written, so a model on the
    boundary is never let through by rounding.
    """
    coefficients = [Fraction(1), *(Fraction(str(float(value))) for value in a)]
    upper, lower = coefficients[0::2], coefficients[1::2]
    while lower:
        if lower[0] <= 0:
            return False
        ratio, padded = upper[0] / lower[0], [*lower[1:], Fraction(0)]
        below = [x - ratio * y for x, y in zip(upper[1:], padded, strict=False)]
        upper, lower = lower, below
    return True


def euler_step(
    a: Sequence[float], c: float, sigma: float, step: float, b: Sequence[float] = (1.0,)
) -> Step:
    transition, shift = np.eye(len(a)) + step * companion(a), -c * step * np.eye(len(a))[-1]
    return Step(transition, shift, sigma * math.sqrt(step) * noise_vector(a, b)[:, None])


def exponential_step(
    a: Sequence[float], c: float, sigma: float, step: float, b: Sequence[float] = (1.0,)
) -> Step:
    """Decay exactly, then add the whole increment."""
    loading = euler_step(a, c, sigma, step, b).loading
    return exact_step(a, c, sigma, step)._replace(loading=loading)


def exact_step(
    a: Sequence[float], c: float, sigma: float, step: float, b: Sequence[float] = (1.0,)
) -> Step:
    """Return the exact Gaussian transition over `step`, stationary or not.

    The noise covariance is nearly singular at short steps, so it is never formed: quadrature
    gives its square root over a fraction of the step, which is then doubled up.
    """
    p, matrix = len(a), companion(a)
    rate = max(abs(value) ** (1 / j) for j, value in enumerate(a, 1))
    doublings = max(0, math.ceil(math.log2(4 * rate * step))) if rate else 0
    short = math.ldexp(step, -doublings)

    terms = [np.eye(p)]
    for k in range(1, p + 20):
        terms.append(terms[-1] @ matrix * (short / k))
    nodes, weights = _quadrature(p + 8)
    powers = np.vander((nodes + 1) / 2, len(terms), increasing=True)
    response = (powers @ np.array(terms)[:, :, -1]).T  # exp(A s) e at the nodes
    to_noise = (powers @ (np.array(terms) @ noise_vector(a, b))).T
    weights = weights * short / 2

    # F − I keeps the digits of slow roots, which F itself would round away.
    change, shift = np.sum(terms[:0:-1], axis=0), response @ weights
    loading = triangular(to_noise * np.sqrt(weights))
    for _ in range(doublings):
        loading = triangular(np.hstack([loading + change @ loading, loading]))
        shift, change = 2 * shift + change @ shift, 2 * change + change @ change
    return Step(np.eye(p) + change, -c * shift, sigma * loading)


def triangular(root: Floats) -> Floats:
    """Return the lower-triangular L, with no negative diagonal, for which L Lᵀ = root rootᵀ."""
    lower: Floats = np.transpose(np.linalg.qr(root.T, mode="r"))
    return np.where(np.diag(lower) < 0, -lower, lower)


def stationary_covariance(a: Sequence[float], b: Sequence[float] = (1.0,)) -> Floats:
    """Return the state's stationary covariance at σ = 1.

    It solves A P + P Aᵀ + ψ ψᵀ = 0, in the time unit that makes ap = 1.
    """
    p, rate = len(a), a[-1] ** (1 / len(a))
    matrix, eye = companion([value / rate**j for j, value in enumerate(a, 1)]), np.eye(p)
    scale = rate ** (np.arange(p) - p + 0.5)
    psi = noise_vector(a, b) / scale / math.sqrt(rate)
    system = np.kron(matrix, eye) + np.kron(eye, matrix)
    unit = np.linalg.solve(system, -np.kron(psi, psi)).reshape(p, p)
    return np.asarray((unit + unit.T) / 2 * np.outer(scale, scale))


def stationary_root(step: Step) -> Floats:
    """Return a square root of a stable chain's stationary covariance, by doubling its step."""
    transition, root = step.transition, step.loading
    for _ in range(64):
        root, transition = (
            triangular(np.hstack([root, transition @ root])),
            transition @ transition,
        )
        if not np.abs(transition).max() > 1e-150:
            break
    return root
