"""Every statistic of some studies as one CSV table, with the published figures beside them."""

import csv
import io
import math
from collections.abc import Iterator, Sequence

from replicate.analysis.summary import Statistic
from replicate.data.table import spreadsheet_safe
from replicate.report.page import Page
from replicate.report.text import with_error
from replicate.study.cases import Case
from replicate.study.grid import label

_NUMBERS = ("value", "mcse", "replicates", "failed", "published", "z", "p_value")


def _rows(page: Page) -> Iterator[dict[str, object]]:
    study, judged = page.study, {}
    for each in page.outcome.judged:
        for quantity, published, ours, z in each.lines():
            judged[each.figure.case, quantity, each.figure.statistic] = (
                ours,
                {
                    "published": f"{published:g}" if each.counts else each.figure.printed,
                    "z": f"{z:.2f}" if not math.isnan(z) else "",
                    "p_value": f"{each.evidence.p_value:.2g}" if not math.isnan(z) else "",
                    "verdict": each.verdict.name,
                    "note": each.verdict.note,
                },
            )
    found: dict[tuple[Case, str, str], tuple[Statistic, dict[str, str]]] = {
        (case, quantity, name): (statistic, {})
        for case in study.cases
        for quantity, statistics in page.outcome.statistics[case].items()
        for name, statistic in statistics.items()
    }
    for (case, quantity, name), (ours, verdict) in (found | judged).items():
        value, mcse = with_error(ours) if math.isfinite(ours.value) else ("", "")
        yield {
            "study": study.name,
            "title": study.title,
            **{_heading(axis): label(each) for axis, each in case.labels.items()},
            **{"quantity": quantity, "statistic": name, "value": value, "mcse": mcse},
            **{"replicates": ours.replicates, "failed": study.count(case) - ours.replicates},
            **verdict,
        }


def _heading(axis: str) -> str:
    return f"axis_{axis}" if axis in ("study", "title") else axis


def render(pages: Sequence[Page]) -> str:
    axes = dict.fromkeys(_heading(axis) for page in pages for axis in page.study.axes)
    labels = "study", "title", *axes, "estimator", "quantity", "statistic"
    text = io.StringIO()
    writer = csv.DictWriter(text, [*labels, *_NUMBERS, "verdict", "note"], lineterminator="\n")
    writer.writeheader()
    for row in (row for page in pages for row in _rows(page)):
        writer.writerow(
            {k: v if k in _NUMBERS else spreadsheet_safe(str(v)) for k, v in row.items()}
        )
    return text.getvalue()
