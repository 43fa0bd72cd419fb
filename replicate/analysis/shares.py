"""Categorical results: their shares, and the test of a published row of counts."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from replicate.analysis.summary import Statistic
from replicate.measures.exact_tests import fisher_z
from replicate.measures.rates import rate_of
from replicate.study.cases import DROPPED, OTHER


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
        hits, n = sum(self.counts.get(name, 0) for name in categories), self.replicates
        return rate_of(hits, n)._replace(replicates=n - self.counts.get(DROPPED, 0))

    def compare(self, published: Mapping[str, int]) -> list[Compared]:
        """Test each published count. `other` stands for every category that is not listed."""
        theirs, compared = sum(published.values()), []
        for name, count in published.items():
            unlisted = self.counts.keys() - published.keys() if name == OTHER else set()
            ours = self.share({name, *unlisted})
            z = fisher_z(round(ours.value * self.replicates), self.replicates, count, theirs)
            compared.append(Compared(name, count, ours, z))
        return compared
