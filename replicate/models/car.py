"""The Gaussian continuous-time autoregression CAR(p)."""

import numpy as np
from numpy.typing import ArrayLike

from replicate.errors import OptionError
from replicate.models.autoregression import Equation, Start, chain_cost, chain_sampler, fixed_start
from replicate.models.base import Model, Sampler
from replicate.models.linear import LinearTheory
from replicate.models.simulate import Simulate
from replicate.numerics.arrays import Floats
from replicate.numerics.lanes import empty_block
from replicate.numerics.statespace import companion, is_stable, stationary_root
from replicate.numerics.streams import Streams
from replicate.numerics.variates import fill_normal


class CAR(Equation, Model):
    """Gaussian autoregression: (Dᵖ + a1 Dᵖ⁻¹ + … + ap) Y + c = sigma DW."""

    kind = "car"
    exact_at_any_step = True

    @property
    def is_stationary(self) -> bool:
        return is_stable(self.a)

    @property
    def theory(self) -> LinearTheory:
        return LinearTheory(self.a, self.moving_average, self.sigma)

    @property
    def mean(self) -> float:
        return -self.c / self.a[-1]

    def autocovariance(self, lags: ArrayLike) -> Floats:
        return self.theory.autocovariance(lags)

    def spectral_density(self, frequencies: ArrayLike) -> Floats:
        return self.theory.spectral_density(frequencies)

    def gaussian_parameters(self) -> dict[str, float]:
        """Return the parameters of the Gaussian model that has the same mean and covariance."""
        return self.parameters()

    def parameters(self) -> dict[str, float]:
        return self.coefficients() | {"sigma": self.sigma}

    def cost(self, simulate: Simulate) -> float:
        return chain_cost(self.order, 1, simulate)

    def sampler(self, simulate: Simulate) -> Sampler:
        if simulate.start == "stationary":
            return chain_sampler([self], (), simulate, self._stationary_start(simulate))
        return chain_sampler([self], (), simulate, fixed_start(simulate, self.order))

    def _stationary_start(self, simulate: Simulate) -> Start:
        """Draw from the stationary law of the simulated chain, so that there is no transient."""
        if not self.is_stationary:
            raise OptionError(
                "simulate.start",
                f"the model with a = {list(self.a)} is not stationary, since a root of its "
                "polynomial has a real part of 0 or more; change model.a, or use start: zero",
            )
        step = simulate.dt if simulate.scheme in ("euler", "binary") else 0.0
        roots = np.linalg.eigvals(companion(self.a))
        longest = float(np.min(-2 * roots.real / np.abs(roots) ** 2))
        if step and step >= longest * (1 - 1e-9):
            raise OptionError(
                "simulate.step",
                f"{simulate.scheme} steps of {step:g} are unstable for this model, so there is no "
                f"stationary start; use a step below {longest:.4g}, or scheme: exact",
            )
        root, mean = stationary_root(self.discretise(simulate)), -self.c / self.a[-1]

        def start(streams: Streams) -> Floats:
            normals = empty_block(root.shape[1])
            fill_normal(streams.state, normals)
            # Not a matrix product: BLAS may round the same sum differently in different lanes.
            state: Floats = (root[:, :, None] * normals).sum(axis=1)
            state[0] += mean
            return state

        return start
