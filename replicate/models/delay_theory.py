"""Stationarity and autocovariance of dX = ∫ X(t + s) m(ds) dt + dW, for any delay measure m."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from replicate.errors import OptionError
from replicate.numerics.arrays import Floats

_MOST_FREQUENCIES = 2**25


@dataclass(frozen=True)
class DelayMeasure:
    """Point `masses` at −`delays`, plus the density `height` · exp(`decay` · s) on [−reach, 0]."""

    reach: float
    masses: tuple[float, ...] = ()
    delays: tuple[float, ...] = ()
    height: float = 0.0
    decay: float = 0.0

    def _transform(self, omega: Floats) -> NDArray[Any]:
        z = (self.decay + 1j * omega) * self.reach
        total: NDArray[np.complex128] = np.ones(omega.shape, np.complex128)
        np.divide(-np.expm1(-z), z, out=total, where=z != 0)
        total *= self.height * self.reach
        for mass, delay in zip(self.masses, self.delays, strict=True):
            total += mass * np.exp(-1j * omega * delay)
        return total

    def characteristic(self, omega: Floats) -> NDArray[Any]:
        """Return χ(iω). The spectral density is 1 / (2π |χ|²)."""
        return np.asarray(1j * omega - self._transform(omega))

    @cached_property
    def size(self) -> float:
        """The total variation."""
        density = DelayMeasure(self.reach, height=self.height, decay=self.decay)
        return sum(map(abs, self.masses)) + float(abs(density._transform(np.zeros(1))[0]))

    @cached_property
    def is_stationary(self) -> bool:
        """Whether χ has no zero in the right half plane, by the argument principle.

        The grid is refined until χ cannot pass around 0 between two of its points.
        """
        omega, steepest = np.linspace(0, 2 * self.size, 256), 1 + self.size * self.reach
        while np.abs(chi := self.characteristic(omega)).min() > 1e-12 * self.size:
            gaps = np.diff(omega)
            coarse = steepest * gaps > np.abs(chi[:-1]) + np.abs(chi[1:]) - 1e-13 * self.size
            if not coarse.any():
                turned = np.unwrap(np.angle(chi))[-1]
                return bool(chi[0].real > 0 and abs(turned - np.pi / 2) < np.pi / 2)
            omega = np.sort(np.append(omega, (omega[:-1] + gaps / 2)[coarse]))
        return False

    # K is a Fourier integral whose integrand falls only as 1 / ω². The first two terms of its
    # expansion about an Ornstein-Uhlenbeck process of rate μ are inverted exactly, and what is
    # left falls as 1 / ω⁴. The trapezoidal rule then errs only by aliasing, which is exponentially
    # small once its period is beyond the process's memory.

    @cached_property
    def _mu(self) -> float:
        return max(self.size, abs(self.decay))

    def _leading(self, lags: Floats) -> Floats:
        mu = self._mu

        def smoothed(t: Floats) -> Floats:
            return np.exp(-mu * np.abs(t)) * (np.maximum(t, 0) / (2 * mu) + 1 / (4 * mu**2))

        total = np.exp(-mu * np.abs(lags)) / (2 * mu)
        for mass, delay in zip((mu, *self.masses), (0, *self.delays), strict=True):
            total = total + mass * (smoothed(lags - delay) + smoothed(-lags - delay))
        return np.asarray(total)

    def _remainder(self, period: float, top: float = 2000) -> tuple[Floats, Floats]:
        """Return the frequencies of the trapezoidal rule, and each one's weight in K."""
        mu, step = self._mu, 2 * np.pi / period
        if top * mu / step > _MOST_FREQUENCIES:
            raise OptionError(
                "model", "is too near the edge of stationarity for its autocovariance to be found"
            )
        omega = np.arange(0, top * mu, step)
        points = mu + DelayMeasure(self.reach, self.masses, self.delays)._transform(omega)
        leading = (1 + 2 * (points / (mu + 1j * omega)).real) / (mu**2 + omega**2)
        weights = (np.abs(self.characteristic(omega)) ** -2 - leading) * step / np.pi
        weights[0] /= 2
        return omega, weights

    @cached_property
    def memory(self) -> float:
        """A lag beyond which K is below 1e-10 of K(0)."""
        period = 8 * self.reach + 64 / self._mu
        while True:
            # A smooth cut-off blurs K a little, and leaves no ripple in its tail.
            omega, weights = self._remainder(period, top=30)
            weights *= np.exp(-((omega / (5 * self._mu)) ** 2))
            blurred = np.fft.rfft(weights, 2 << len(weights).bit_length()).real
            if np.abs(blurred[len(blurred) * 3 // 4 :]).max() < 1e-10 * (blurred[0] + 1 / self._mu):
                return period / 2
            period *= 2

    def autocovariance(self, lags: Floats) -> Floats:
        omega, weights = self._remainder(2 * self.memory)
        near = np.abs(lags) < self.memory
        found = np.zeros(lags.shape)
        found[near] = self._leading(lags[near]) + [weights @ np.cos(omega * t) for t in lags[near]]
        return found

    def autocovariance_on_grid(self, step: float, count: int) -> Floats:
        """Return K at the first `count` multiples of `step`, by one Fourier transform."""
        half = int(self.memory / step) + 1
        weights = self._remainder(2 * half * step)[1]
        folded = np.bincount(np.arange(len(weights)) % (2 * half), weights, 2 * half)
        found, known = np.zeros(count), min(count, half)
        found[:known] = self._leading(np.arange(known, dtype=float) * step)
        found[:known] += np.fft.rfft(folded).real[:known]
        return found
