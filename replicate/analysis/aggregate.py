"""From stored parts to summaries and verdicts."""

import contextlib
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator

from replicate.analysis.cautions import omissions, problems_of, suspicions
from replicate.analysis.evidence import Evidence, weigh, weigh_counts
from replicate.analysis.outcome import Difference, Judged, Outcome
from replicate.analysis.shares import Shares
from replicate.analysis.summary import Sample, Statistic, paired
from replicate.analysis.verdict import Verdict, judge
from replicate.estimates import CATEGORY, error_column
from replicate.store.folder import ResultsFolder
from replicate.store.rows import Rows, stored_rows
from replicate.study.cases import DROPPED, Case, Figure

Visit = Callable[[Case, str, Sample | Shares], None]
"""Is shown each quantity's estimates while they are in memory."""

_PENDING = Verdict("inconclusive")
# A column with more kinds of text than this is not a category, and gets no shares.
_MOST_CATEGORIES = 1000


def aggregate(folder: ResultsFolder, visit: Visit | None = None, store: bool = True) -> Outcome:
    """Summarise and judge a study whose replicates are all stored, and store the tables."""
    study, outcome = folder.study, Outcome(folder)
    paper, theirs = study.paper, study.paper.replicates if study.paper else 0
    figures: dict[tuple[Case, str], list[Figure]] = defaultdict(list)
    for figure in paper.figures if paper else ():
        figures[figure.case, figure.quantity].append(figure)

    weighed: dict[Figure, Judged] = {}
    same_cell: list[Rows] = []
    with folder.replicates_writer() if store else contextlib.nullcontext() as append:
        for rows in stored_rows(study, folder.parts):
            if append:
                append(rows)
            case, statistics = rows.case, outcome.statistics.setdefault(rows.case, {})
            for name, found in _quantities(rows):
                if isinstance(found, Sample):
                    statistics[name] = found.statistics
                else:
                    statistics |= {f"{name}={c}": {"share": found.share([c])} for c in found.counts}
                weighed |= {f: _weighed(f, found, theirs) for f in figures.get((case, name), ())}
                if visit:
                    visit(case, name, found)
                del found
            problems, lost = problems_of(rows)
            outcome.problems += problems
            outcome.omissions += omissions(rows, lost)
            outcome.suspicions |= dict.fromkeys(suspicions(rows))
            if lost.all() and "traceback" in rows.remarks:
                outcome.raised[case] = rows.remarks["traceback"][0]
            same_cell = [each for each in same_cell if each.case.cell is case.cell]
            outcome.differences += [d for other in same_cell for d in _differences(rows, other)]
            same_cell.append(rows)
            for each in same_cell:
                each.release()

    if paper:
        judged = [weighed.get(figure) or _weighed(figure, None, theirs) for figure in paper.figures]
        evidence, reasons = [each.evidence for each in judged], [f.reason for f in paper.figures]
        verdicts = judge(evidence, reasons, paper.level, paper.family)
        outcome.judged = [j._replace(verdict=v) for j, v in zip(judged, verdicts, strict=True)]
    if store:
        folder.write("summary", outcome.summary())
        folder.write("differences", outcome.paired())
        folder.write("comparison", outcome.comparison())
    return outcome


def _quantities(rows: Rows) -> Iterator[tuple[str, Sample | Shares]]:
    truth = rows.case.truth
    for name in rows.numeric:
        covered = name in truth and error_column(name) in rows.names
        errors = rows.numbers(error_column(name)) if covered else None
        yield name, Sample.of(rows.numbers(name), truth.get(name), errors)
    for name in (name for name in rows.names if name.endswith(CATEGORY)):
        counts: Counter[str] = Counter()
        for piece in (piece for piece in rows.pieces(name) if name in piece.column_names):
            entries = piece[name].drop_null().value_counts().to_pylist()
            counts.update({entry["values"]: entry["counts"] for entry in entries})
        if len(counts) <= _MOST_CATEGORIES:
            ordered = Counter(dict(sorted(counts.items())))
            ordered[DROPPED] += rows.count - counts.total()
            yield name.removesuffix(CATEGORY), Shares(+ordered)


def _weighed(figure: Figure, found: Sample | Shares | None, theirs: int) -> Judged:
    if figure.counts and isinstance(found, Shares):
        row = found.compare(dict(figure.counts))
        worst = max(row, key=lambda each: abs(each.z))
        return Judged(figure, worst.ours, weigh_counts(row, found.replicates), _PENDING, row)
    if isinstance(found, Sample) and figure.statistic in found.statistics:
        evidence = weigh(found, figure.statistic, figure.low, figure.high, theirs)
        return Judged(figure, found.statistics[figure.statistic], evidence, _PENDING)
    # A plug-in's quantities are not known until it has run.
    absent = f"'{figure.case.name}' gave no {figure.statistic} of '{figure.quantity}'"
    return Judged(figure, Statistic(math.nan, math.nan, 0), Evidence(math.nan, absent), _PENDING)


def _differences(rows: Rows, other: Rows) -> Iterator[Difference]:
    truth, theirs = rows.case.truth, other.case.truth
    for name in (name for name in rows.numeric if name in other.names):
        common = truth.get(name) if truth.get(name) == theirs.get(name) else None
        statistics = paired(rows.numbers(name), other.numbers(name), common)
        yield Difference(rows.case, other.case.name, name, statistics)
