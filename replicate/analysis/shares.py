"""Categorical results: their shares, and the test of a published row of counts."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from replicate.analysis.summary import Statistic
from replicate.study.cases import DROPPED, OTHER


def fisher_z(hits: int, ours: int, their_hits: int, theirs: int) -> float:
    """Return Fisher's exact test of two shares as a normal score, positive if ours is larger."""
    total = hits + their_hits
    k = np.arange(max(0, total - ours), min(total, theirs) + 1, dtype=float)
    ratios = (theirs - k[:-1]) * (total - k[:-1]) / (k[1:] * (ours - total + k[1:]))
    log_chances = np.append(0, np.cumsum(np.log(ratios)))
    chances = np.exp(log_chances - log_chances.max())
    as_rare = log_chances <= log_chances[their_hits - int(k[0])] + 1e-7
    p_value = min(1.0, max(chances[as_rare].sum() / chances.sum(), 1e-300))
    return math.copysign(NormalDist().inv_cdf(p_value / 2), hits / ours - their_hits / theirs)


class Compared(NamedTuple):
    """One category of a published row."""

    category: str
    published: int
    ours: Statistic
    z: float


@dataclass(frozen=True)
class Shares:
    """How many replicates fell in each category. Those that failed are the category `dropped`."""

    counts: Mapping[str, int]

    @property
    def replicates(self) -> int:
        return sum(self.counts.values())

    def share(self, categories: Iterable[str]) -> Statistic:
        n = self.replicates
        value = sum(self.counts.get(name, 0) for name in categories) / n
        mcse = math.sqrt(value * (1 - value) / (n - 1)) if n > 1 else math.nan
        return Statistic(value, mcse, n - self.counts.get(DROPPED, 0))

    def compare(self, published: Mapping[str, int]) -> list[Compared]:
        """Test each published count. `other` stands for every category that is not listed."""
        theirs, compared = sum(published.values()), []
        for name, count in published.items():
            unlisted = self.counts.keys() - published.keys() if name == OTHER else set()
            ours = self.share({name, *unlisted})
            z = fisher_z(round(ours.value * self.replicates), self.replicates, count, theirs)
            compared.append(Compared(name, count, ours, z))
        return compared
