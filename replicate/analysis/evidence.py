"""Could one published figure have come from the distribution that we simulate?"""

from collections.abc import Sequence

from replicate.analysis.shares import Compared
from replicate.analysis.summary import Sample
from replicate.measures.evidence import MIN_REPLICATES, Evidence, too_few, two_sided

__all__ = ["MIN_REPLICATES", "Evidence", "two_sided", "weigh", "weigh_counts"]


def weigh(sample: Sample, statistic: str, low: float, high: float, theirs: float) -> Evidence:
    """Test a figure that lay in [low, high] before printing and came from `theirs` replicates."""
    measure = next(each for each in sample.measures if each.name == statistic)
    return measure.weigh(sample, sample.take(measure), low, high, theirs)


def weigh_counts(row: Sequence[Compared], ours: int) -> Evidence:
    """Test a row of counts by its most extreme category, with Bonferroni's correction.

    Fisher's test is exact given each category's pooled count, so this holds for any counts.
    """
    if ours < MIN_REPLICATES:
        return too_few(ours)
    occupied = sum(bool(each.published or each.ours.value) for each in row)
    return Evidence(max((each.z for each in row), key=abs), tests=occupied if occupied > 2 else 1)
