"""From stored parts to the three tables: replicates, summary and comparison."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import pyarrow as pa

from replicate.analysis.evidence import Evidence, weigh
from replicate.analysis.summary import Sample, Statistic
from replicate.analysis.verdict import Verdict, judge
from replicate.estimators.base import OK, error_column
from replicate.numerics.arrays import Floats
from replicate.store.folder import ResultsFolder
from replicate.study.cases import Case, Figure, Study


class Judged(NamedTuple):
    figure: Figure
    ours: Statistic
    evidence: Evidence
    verdict: Verdict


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
        rows = [
            figure.labels
            | {"published": float(figure.printed), "value": ours.value}
            | {"z": evidence.z, "p_value": evidence.p_value}
            | {"verdict": verdict.name, "note": verdict.note}
            for figure, ours, evidence, verdict in self.judged
        ]
        return self.folder.table("comparison", rows)


def aggregate(folder: ResultsFolder) -> Outcome:
    """Build and store the tables, holding one simulation's replicates at a time."""
    study, outcome = folder.study, Outcome(folder)
    paper, theirs = study.paper, study.paper.replicates if study.paper else 0
    figures: dict[Case, list[Figure]] = {case: [] for case in study.cases}
    for figure in paper.figures if paper else ():
        figures[figure.case].append(figure)

    evidence: dict[Figure, Evidence] = {}
    with folder.replicates_writer() as append:
        for case, rows in folder.stored_rows():
            append(case, rows)
            samples = samples_of(case, rows)
            outcome.statistics[case] = {name: each.statistics for name, each in samples.items()}
            outcome.problems += _problems(case, rows)
            for f in figures[case]:
                evidence[f] = weigh(samples[f.quantity], f.statistic, f.low, f.high, theirs)

    if paper:
        weighed = [evidence[figure] for figure in paper.figures]
        verdicts = judge(weighed, [f.reason for f in paper.figures], paper.level, paper.family)
        outcome.judged = [
            Judged(f, outcome.statistics[f.case][f.quantity][f.statistic], evidence[f], verdict)
            for f, verdict in zip(paper.figures, verdicts, strict=True)
        ]
    folder.write("summary", outcome.summary())
    folder.write("comparison", outcome.comparison())
    return outcome


def samples_of(case: Case, rows: pa.Table) -> dict[str, Sample]:
    def column(name: str) -> Floats:
        values: Floats = rows[name].to_numpy()
        return values

    truth, with_errors = case.truth, case.estimator.with_standard_errors
    return {
        name: Sample.of(
            column(name),
            truth.get(name),
            column(error_column(name)) if name in with_errors else None,
        )
        for name in case.estimator.quantities
    }


def _problems(case: Case, rows: pa.Table) -> list[Problem]:
    found = []
    for entry in rows["status"].value_counts().to_pylist():
        if (status := entry["values"]) != OK:
            first = rows["status"].index(status).as_py()
            found.append(
                Problem(case, status, entry["counts"], first, rows["message"][first].as_py())
            )
    return found
