"""Second-order theory of a(D) Y + c = sigma b(D) DL, where L(1) has variance 1.

Only `canonical` uses the roots of a, so the rest holds at repeated and nearly repeated ones.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from replicate.numerics.arrays import Floats
from replicate.numerics.statespace import companion, is_stable, noise_vector, stationary_covariance


@dataclass(frozen=True)
class LinearTheory:
    a: tuple[float, ...]
    b: tuple[float, ...] = (1.0,)
    sigma: float = 1.0

    @cached_property
    def state_covariance(self) -> Floats:
        if not is_stable(self.a):
            raise ValueError(f"a = {list(self.a)} is not stationary, so it has no covariance")
        return self.sigma**2 * stationary_covariance(self.a, self.b)

    def _transitions(self, times: Floats) -> Floats:
        from scipy.linalg import expm  # slow to import, and a study does not need it

        rate = max(abs(value) ** (1 / j) for j, value in enumerate(self.a, 1)) or 1.0
        scale = rate ** np.arange(len(self.a))
        balanced = companion(self.a) * scale / scale[:, None]
        return np.asarray(expm(times[..., None, None] * balanced) * scale[:, None] / scale)

    def response(self, times: Floats) -> Floats:
        """Return the state at each time after a unit jump of sigma L."""
        return self._transitions(times) @ noise_vector(self.a, self.b)

    def kernel(self, times: ArrayLike) -> Floats:
        """Return g(t), for which Y(t) = ∫ g(t − u) dL(u)."""
        t = np.asarray(times, float)
        return np.where(t >= 0, self.sigma * self.response(np.maximum(t, 0))[..., 0], 0.0)

    def derivative_covariances(self, lags: ArrayLike) -> Floats:
        """Return Cov(X_j(t + h), X_k(t)). For j < p − q, X_j is Y's j-th derivative."""
        h = np.asarray(lags, float)
        forward = self._transitions(np.abs(h)) @ self.state_covariance
        return np.where(h[..., None, None] >= 0, forward, np.swapaxes(forward, -1, -2))

    def autocovariance(self, lags: ArrayLike) -> Floats:
        return self.derivative_covariances(lags)[..., 0, 0]

    def spectral_density(self, frequencies: ArrayLike) -> Floats:
        """Return f(ω) = σ² |b(iω) / a(iω)|² / 2π, whose integral is the variance."""
        z = 1j * np.asarray(frequencies, float)
        transfer = np.polyval(self.b[::-1], z) / np.polyval([1, *self.a], z)
        return np.asarray(self.sigma**2 * np.abs(transfer) ** 2 / (2 * np.pi))

    def canonical(self) -> tuple[NDArray[np.complex128], NDArray[np.complex128]]:
        """Return roots λ and weights α: Y is the sum of the CAR(1) parts ∫ α exp(λ(t − u)) dL."""
        roots = np.roots([1, *self.a]).astype(complex)
        slopes = np.polyval(np.polyder([1, *self.a]), roots)
        if np.any(np.abs(slopes) <= 1e-6 * np.abs(roots) ** (len(roots) - 1)):
            raise ValueError(f"a = {list(self.a)} has a repeated root, so it has no CAR(1) parts")
        return roots, np.asarray(self.sigma * np.polyval(self.b[::-1], roots) / slopes, complex)
