"""Could one published figure have come from the distribution that we simulate?"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from replicate.analysis.shares import Compared, fisher_z
from replicate.analysis.summary import Sample
from replicate.analysis.tails import exceedance, tail_index
from replicate.numerics.arrays import Floats

MIN_REPLICATES = 50

# Where one replicate holds this share of the sum of squares, moments have no usable error bar.
_DOMINANT_SHARE = 0.5
# A Pareto shape of 0.5 has no variance. The margin allows for the error of its estimate.
_NO_VARIANCE = 0.7
# A relative spread below this is floating-point error, which says nothing of the distribution.
_ROUNDING = 1e-11


def two_sided(z: float) -> float:
    return math.erfc(abs(z) / math.sqrt(2))


@dataclass(frozen=True)
class Evidence:
    """A test of one figure. z is positive where ours is the larger."""

    z: float
    doubt: str = ""
    """Why failing to reject would not show agreement, if so."""
    robust_p_value: Callable[[], float] | None = None
    """The p-value after allowing for skew and rare extremes. It is slow, and seldom needed."""
    tests: int = 1
    """How many z-scores this is the most extreme of."""

    @property
    def p_value(self) -> float:
        return min(self.tests * two_sided(self.z), 1.0)


def _too_few(ours: int) -> Evidence:
    return Evidence(math.nan, f"only {ours} replicates gave it; {MIN_REPLICATES} are needed")


def weigh_counts(row: Sequence[Compared], ours: int) -> Evidence:
    """Test a row of counts by its most extreme category, with Bonferroni's correction.

    Fisher's test is exact given each category's pooled count, so this holds for any counts.
    """
    if ours < MIN_REPLICATES:
        return _too_few(ours)
    occupied = sum(bool(each.published or each.ours.value) for each in row)
    return Evidence(max((each.z for each in row), key=abs), tests=occupied if occupied > 2 else 1)


def weigh(sample: Sample, statistic: str, low: float, high: float, theirs: int) -> Evidence:
    """Test a figure that lay in [low, high] before printing and came from `theirs` replicates.

    The figure is taken at the end of that interval nearest to ours, so rounding never rejects.
    """
    value, mcse, ours = sample.statistics[statistic]
    if ours < MIN_REPLICATES:
        return _too_few(ours)
    if not math.isfinite(value + mcse):
        return Evidence(math.nan, "our estimates are too large for this statistic to be computed")
    published = min(max(value, low), high)
    if statistic == "coverage":
        return Evidence(fisher_z(round(value * ours), ours, round(published * theirs), theirs))
    rounding = _ROUNDING * float(np.abs(sample.values).max())
    if np.ptp(sample.values) <= rounding:
        alike = abs(value - published) <= rounding ** (2 if statistic == "variance" else 1)
        return Evidence(0.0 if alike else math.copysign(math.inf, value - published))
    if statistic == "median":
        # The sign test holds for any distribution, ties included.
        above, below = int((sample.values > high).sum()), int((sample.values < low).sum())
        excess = max(2 * above - ours - 1, 0) - max(2 * below - ours - 1, 0)
        return Evidence(excess / math.sqrt(ours * (1 + ours / theirs)))

    errors = sample.values - (sample.truth or 0.0) if statistic == "rmse" else sample.deviations
    squares = errors**2
    dominated = squares.max() > _DOMINANT_SHARE * squares.sum()
    doubt = "tails too heavy: one replicate holds most of the variance" if dominated else ""
    if statistic in ("mean", "bias"):
        z, robust = _mean_test(errors, value - published, mcse, theirs)
    else:
        power = 1 if statistic == "variance" else 2
        z, robust = _spread_test(
            squares, (published / value) ** power, power * mcse / value, theirs
        )
    # Hill's estimate needs a few hundred values before it can tell a power law from skew.
    if ours >= 200 and tail_index(sample.values) > _NO_VARIANCE:
        return Evidence(z, "tails too heavy: the estimates seem to have no variance", lambda: 1.0)
    if ours > 10_000:  # waiting would keep the whole sample in memory
        settled = robust() if abs(z) > 1 else 1.0
        return Evidence(z, doubt, lambda: settled)
    return Evidence(z, doubt, robust)


_Test = tuple[float, Callable[[], float]]

# The paper's other replicates vary too: this quadrature averages over their standardised sum.
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(7)


def _one_extreme(sizes: Floats, needed: Floats, theirs: int) -> float:
    """Return the chance that one of the paper's replicates is as large as would be needed."""
    chances = np.minimum(1, theirs * exceedance(sizes, needed))
    return float(chances @ _WEIGHTS / _WEIGHTS.sum())


def _mean_test(deviations: Floats, gap: float, mcse: float, theirs: int) -> _Test:
    ours = len(deviations)
    error = mcse * math.sqrt(1 + ours / theirs)
    z = gap / error

    def robust() -> float:
        # Hall's (1992) monotone cubic removes the first-order skew of the studentised gap.
        skew, c = np.mean((deviations / deviations.std()) ** 3), math.sqrt(1 / ours + 1 / theirs)
        third = skew * ((ours**-2 - theirs**-2) / c**3 - 3 / (ours * c))
        t = z + skew / (2 * ours * c)
        corrected = t - third * (t * t - 1) / 6 + third**2 * t**3 / 108
        student = math.sqrt(ours * math.log1p(corrected * corrected / ours))
        needed = theirs * (abs(gap) + error * _NODES)
        return two_sided(student) + _one_extreme(
            -math.copysign(1, gap) * deviations, needed, theirs
        )

    return z, robust


def _spread_test(squares: Floats, ratio: float, relative_mcse: float, theirs: int) -> _Test:
    """An F test of their variance over ours, with the degrees of freedom set by the kurtosis."""
    ours = len(squares)
    inflation = (ours * relative_mcse**2 - 2 / (ours - 1) + 2 / (theirs - 1)) / theirs
    variances = relative_mcse**2 / 9, inflation / 9

    def paulson(widened: float) -> float:
        (us, them), root = (widened * each for each in variances), ratio ** (1 / 3)
        return float(((1 - them) - (1 - us) * root) / math.sqrt(them + us * root**2))

    def robust() -> float:
        # The kurtosis is itself an estimate, and most often a low one.
        fourth = (squares - squares.mean()) ** 2
        widened = 1 + float(fourth.std() / (fourth.mean() or 1)) / math.sqrt(ours)
        if ratio <= 1:
            return two_sided(paulson(widened))
        excess = ratio - 1 + math.sqrt(9 * sum(variances)) * _NODES
        needed = np.sqrt(theirs * squares.mean() * np.maximum(excess, 0))
        return two_sided(paulson(widened)) + _one_extreme(np.sqrt(squares), needed, theirs)

    return paulson(1), robust
