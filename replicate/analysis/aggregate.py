"""From stored parts to the three tables: replicates, summary and comparison."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import pyarrow as pa

from replicate.analysis.evidence import Evidence, weigh, weigh_counts
from replicate.analysis.shares import Compared, Shares
from replicate.analysis.summary import Sample, Statistic
from replicate.analysis.verdict import Verdict, judge
from replicate.estimators.results import OK, error_column
from replicate.numerics.arrays import Floats
from replicate.store.folder import ResultsFolder
from replicate.store.parts import CATEGORY
from replicate.study.cases import DROPPED, Case, Figure, Study


class Judged(NamedTuple):
    figure: Figure
    ours: Statistic
    evidence: Evidence
    verdict: Verdict
    counts: Sequence[Compared] = ()


class Problem(NamedTuple):
    """The replicates of a case that share a status other than ok, and the first of them."""

    case: Case
    status: str
    replicates: int
    first: int
    message: str


@dataclass
class Outcome:
    """What a study's stored replicates amount to."""

    folder: ResultsFolder
    statistics: dict[Case, dict[str, dict[str, Statistic]]] = field(default_factory=dict)
    """By case, quantity and statistic."""
    judged: list[Judged] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)

    @property
    def study(self) -> Study:
        return self.folder.study

    @property
    def verdicts(self) -> Counter[str]:
        return Counter(each.verdict.name for each in self.judged)

    def summary(self) -> pa.Table:
        rows = [
            case.labels
            | {"quantity": quantity, "statistic": name, **statistic._asdict()}
            | {"failed": self.study.replicates - statistic.replicates}
            for case in self.study.cases
            for quantity, statistics in self.statistics[case].items()
            for name, statistic in statistics.items()
        ]
        return self.folder.table("summary", rows)

    def comparison(self) -> pa.Table:
        """A row of counts gives a line per category, each with the row's p-value and verdict."""
        rows = []
        for figure, ours, evidence, verdict, counts in self.judged:
            theirs = sum(each.published for each in counts)
            lines = [
                (f"{figure.quantity}={name}", published / theirs, share.value, z)
                for name, published, share, z in counts
            ] or [(figure.quantity, float(figure.printed), ours.value, evidence.z)]
            rows += [
                figure.labels
                | dict(zip(("quantity", "published", "value", "z"), line, strict=True))
                | {"p_value": evidence.p_value, "verdict": verdict.name, "note": verdict.note}
                for line in lines
            ]
        return self.folder.table("comparison", rows)


def aggregate(folder: ResultsFolder) -> Outcome:
    """Build and store the tables, holding one simulation's replicates at a time."""
    study, outcome = folder.study, Outcome(folder)
    paper, theirs = study.paper, study.paper.replicates if study.paper else 0
    figures: dict[Case, list[Figure]] = {case: [] for case in study.cases}
    for figure in paper.figures if paper else ():
        figures[figure.case].append(figure)

    weighed: dict[Figure, Judged] = {}
    with folder.replicates_writer() as append:
        for case, rows in folder.stored_rows():
            append(case, rows)
            samples, shares = samples_of(case, rows), shares_of(rows)
            outcome.statistics[case] = {name: each.statistics for name, each in samples.items()} | {
                f"{name}={category}": {"share": each.share([category])}
                for name, each in shares.items()
                for category in each.counts
            }
            outcome.problems += _problems(case, rows)
            weighed |= {f: _weighed(f, samples, shares, theirs) for f in figures[case]}

    if paper:
        evidence = [weighed[figure].evidence for figure in paper.figures]
        verdicts = judge(evidence, [f.reason for f in paper.figures], paper.level, paper.family)
        pairs = zip(paper.figures, verdicts, strict=True)
        outcome.judged = [weighed[figure]._replace(verdict=verdict) for figure, verdict in pairs]
    folder.write("summary", outcome.summary())
    folder.write("comparison", outcome.comparison())
    return outcome


def _weighed(
    figure: Figure, samples: dict[str, Sample], shares: dict[str, Shares], theirs: int
) -> Judged:
    pending = Verdict("inconclusive")
    if figure.counts:
        ours = shares[figure.quantity]
        row = ours.compare(dict(figure.counts))
        worst = max(row, key=lambda each: abs(each.z))
        return Judged(figure, worst.ours, weigh_counts(row, ours.replicates), pending, row)
    sample = samples[figure.quantity]
    evidence = weigh(sample, figure.statistic, figure.low, figure.high, theirs)
    return Judged(figure, sample.statistics[figure.statistic], evidence, pending)


def samples_of(case: Case, rows: pa.Table) -> dict[str, Sample]:
    def column(name: str) -> Floats | None:
        return rows[name].to_numpy() if name in numbers else None

    truth, numbers = case.truth, [field.name for field in rows.schema if field.type == pa.float64()]
    errors = set(map(error_column, numbers))
    return {
        name: Sample.of(rows[name].to_numpy(), truth.get(name), column(error_column(name)))
        for name in numbers
        if name not in errors
    }


def shares_of(rows: pa.Table) -> dict[str, Shares]:
    found = {}
    for name in (name for name in rows.column_names if name.endswith(CATEGORY)):
        counts = rows[name].fill_null(DROPPED).value_counts().to_pylist()
        ordered = sorted(counts, key=lambda each: (each["values"] == DROPPED, each["values"]))
        found[name.removesuffix(CATEGORY)] = Shares({e["values"]: e["counts"] for e in ordered})
    return found


def _problems(case: Case, rows: pa.Table) -> list[Problem]:
    found = []
    for entry in rows["status"].value_counts().to_pylist():
        if (status := entry["values"]) != OK:
            first = rows["status"].index(status).as_py()
            found.append(
                Problem(case, status, entry["counts"], first, rows["message"][first].as_py())
            )
    return found
