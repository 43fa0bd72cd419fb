"""Phillips' (1959) estimator of a CAR(2): an ARMA(2,1) fit, mapped back to continuous time."""

import cmath
import math

import numpy as np

from replicate.errors import EstimationError, OptionError
from replicate.estimates import Estimate
from replicate.estimators.base import Estimator, require_finite
from replicate.models.observe import Schedule
from replicate.numerics.arrays import Floats, Series
from replicate.numerics.compiler import kernel

_THETAS = np.linspace(-1, 1, 9)


class Phillips(Estimator):
    """An ARMA(2,1) fit, mapped back to the coefficients of a CAR(2).

    The fit of Y(n) = φ1 Y(n−1) + φ2 Y(n−2) + Z(n) + θ Z(n−1) is by Gaussian maximum likelihood
    given the first two values, with mean zero and θ free.
    Each autoregressive root z gives a root log(z)/h of the CAR(2) polynomial.
    """

    kind = "phillips"

    @property
    def order(self) -> int:
        return 2

    @property
    def quantities(self) -> tuple[str, ...]:
        return "a1", "a2"

    @property
    def shortest(self) -> int:
        return 8

    def check(self, schedule: Schedule) -> None:
        if not schedule.regular:
            raise OptionError("kind", "phillips needs equal gaps; use approximate-mle")
        super().check(schedule)

    def cost(self, schedule: Schedule) -> float:
        return 3e5 + 60 * schedule.count

    def estimate(self, series: Series) -> Estimate:
        series = series.observed()
        require_finite(series, self.shortest)
        h = series.mean_gap
        if not series.is_regular:
            raise EstimationError("irregular", "phillips needs equal gaps; use approximate-mle")
        alpha, beta, _ = fit_arma(series.values)
        # The roots are z = 1 − w. Solving for w keeps its digits as z approaches 1.
        half = (alpha + beta) / 2
        spread = cmath.sqrt(half**2 - beta)
        roots = 1 - half - spread, 1 - half + spread
        if not spread.imag and roots[0].real <= 0:
            raise EstimationError(
                "not-embeddable", "the ARMA fit has a negative root, which no CAR(2) gives"
            )
        product = cmath.log(roots[0]) * cmath.log(roots[1])
        return Estimate({"a1": -math.log1p(-alpha) / h, "a2": product.real / h**2})


def fit_arma(values: Floats) -> tuple[float, float, float]:
    """Return α = 1 + φ2, β = 1 − φ1 − φ2 and θ. Unlike φ, α and β are well conditioned as h → 0."""
    from scipy.optimize import minimize_scalar  # slow to import, and few studies need it

    y = values / (np.abs(values).max() or 1.0)
    scan = np.array([_profile(y, theta)[0] for theta in _THETAS])
    if not np.all(np.isfinite(scan)):
        raise EstimationError("singular", "the series follows a recursion without noise")
    best = int(scan.argmin())
    bounds = _THETAS[max(best - 1, 0)], _THETAS[min(best + 1, len(scan) - 1)]
    theta = float(minimize_scalar(lambda x: _profile(y, x)[0], bounds=bounds).x)
    _, alpha, beta = _profile(y, theta)
    return alpha, beta, theta


@kernel
def _profile(y: Floats, theta: float) -> tuple[float, float, float]:
    """Regress Δ²Y(n) on −ΔY(n−1) and −Y(n−1) under MA(1) errors. Return −2 log L, α and β."""
    level = slope = bend = 0.0
    ll = ls = ss = lb = sb = bb = log_determinant = 0.0
    gain, weight, settled = 0.0, 1.0, False
    for n in range(2, len(y)):
        # The innovations algorithm, applied to each column of the regression.
        level = y[n - 1] - gain * level
        slope = y[n - 1] - y[n - 2] - gain * slope
        bend = (y[n] - y[n - 1]) - (y[n - 1] - y[n - 2]) - gain * bend
        if not settled:
            variance = 1 + theta * (theta - gain)
            log_determinant += np.log(variance)
            gain, weight, settled = theta / variance, 1 / variance, variance - 1 < 1e-15
        ll += weight * level * level
        ls += weight * level * slope
        ss += weight * slope * slope
        lb += weight * level * bend
        sb += weight * slope * bend
        bb += weight * bend * bend
    determinant = ll * ss - ls * ls
    alpha, beta = (ls * lb - ll * sb) / determinant, (ls * sb - ss * lb) / determinant
    residual = bb + alpha * sb + beta * lb
    if not (determinant > 1e-12 * ll * ss and residual > 1e-12 * bb):
        return np.nan, np.nan, np.nan
    return (len(y) - 2) * np.log(residual) + log_determinant, alpha, beta
