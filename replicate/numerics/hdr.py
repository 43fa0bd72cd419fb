"""Highest density regions (Hyndman, 1992, section 6.5 and chapter 7)."""

import itertools

import numpy as np
from scipy import interpolate, optimize, stats

from replicate.numerics.arrays import Floats

Region = list[tuple[float, float]]


def _above(density: interpolate.CubicSpline, height: float) -> Region:
    crossings = density.solve(height, extrapolate=False)
    ends = np.unique([density.x[0], *crossings[np.isfinite(crossings)], density.x[-1]]).tolist()
    return [(a, b) for a, b in itertools.pairwise(ends) if density((a + b) / 2) > height]


def of_density(points: Floats, values: Floats, level: float) -> Region:
    """Return the shortest intervals that hold a share `level` of a tabulated density."""
    density = interpolate.CubicSpline(points, values)
    wanted = level * float(density.integrate(points[0], points[-1]))

    def excess(height: float) -> float:
        return sum(float(density.integrate(*ends)) for ends in _above(density, height)) - wanted

    top = 2 * float(values.max())
    return _above(density, float(optimize.brentq(excess, 0, top, xtol=1e-13 * top)))


def of_sample(sample: Floats, level: float) -> Region:
    """Return the region in which a kernel estimate is highest, holding `level` of the sample."""
    smoothed = stats.gaussian_kde(sample)
    reach = 4 * float(smoothed.factor * sample.std())
    points = np.linspace(sample.min() - reach, sample.max() + reach, 300)
    density = interpolate.CubicSpline(points, smoothed(points))
    return _above(density, float(np.quantile(density(sample), 1 - level)))
