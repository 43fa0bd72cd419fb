"""A study's outcome arranged like the paper's table, whatever it is then printed on."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from replicate.analysis.outcome import Judged, Outcome
from replicate.analysis.summary import Statistic
from replicate.report.text import basis, plural
from replicate.study.cases import Case
from replicate.study.grid import label
from replicate.study.schema import STATISTICS

_COUNTS = {"agrees": "agree", "explained": "explained", "differs": "differ"}


class Entry(NamedTuple):
    ours: Statistic
    judged: Judged | None = None
    note: int | None = None
    """The number of its note, counted from 1."""
    basis: str = ""
    """How many replicates it rests on, where that is not all."""


class Row(NamedTuple):
    labels: list[str]
    entries: dict[str, Entry]


@dataclass(frozen=True)
class Section:
    """One estimator's rows: a label for each axis and the quantity, then the statistics."""

    caption: str
    headings: list[str]
    statistics: list[str]
    rows: list[Row]
    published: bool
    categories: list[str]
    """The columns of a table of counts, which has these in place of statistics."""

    def stubs(self) -> list[list[str]]:
        """Return the labels, leaving one out where the row above has the same ones up to it."""
        rows = [row.labels for row in self.rows]
        return [
            ["" if j and row[: i + 1] == rows[j - 1][: i + 1] else row[i] for i in range(len(row))]
            for j, row in enumerate(rows)
        ]


@dataclass(frozen=True)
class Layout:
    sections: list[Section]
    notes: list[str]


def arrange(outcome: Outcome) -> Layout:
    """Give each estimator a section: its published figures if it has any, or else its summary."""
    notes: dict[str, int] = {}
    sections = []
    for name in dict.fromkeys(case.name for case in outcome.study.cases):
        judged = [each for each in outcome.judged if each.figure.case.name == name]
        entries: dict[tuple[Case, str], dict[str, Entry]] = {}
        for each in judged:
            figure, note = each.figure, each.verdict.note
            entry = Entry(each.ours, each, notes.setdefault(note, len(notes) + 1) if note else None)
            entries.setdefault((figure.case, figure.quantity), {})[figure.statistic] = entry
        entries = entries or dict(_summarised(outcome, name))
        rows = [
            Row([*map(label, case.cell.values()), quantity], found)
            for (case, quantity), found in entries.items()
        ]
        shown = {statistic for row in rows for statistic in row.entries}
        statistics = [statistic for statistic in STATISTICS if statistic in shown]
        headings = [*outcome.study.axes, "quantity"]
        counts = [count for each in judged for count in each.counts]
        seen = {count.category for count in counts if count.published or count.ours.value}
        categories = [c for c in dict.fromkeys(count.category for count in counts) if c in seen]
        if categories and outcome.study.axes:  # every row has the same quantity
            headings, rows = headings[:-1], [Row(row.labels[:-1], row.entries) for row in rows]
        caption = f"Estimator: {name}"
        sections.append(Section(caption, headings, statistics, rows, bool(judged), categories))
    sections += [] if outcome.judged else _paired(outcome)
    for row in (row for section in sections for row in section.rows):
        for name, entry in row.entries.items():
            if name != "share":  # a share is of all replicates, with `dropped` among its categories
                row.entries[name] = entry._replace(
                    basis=basis(entry.ours, outcome.study.replicates)
                )
    return Layout(sections, list(notes))


def _paired(outcome: Outcome) -> list[Section]:
    """Set each later estimator against the first."""
    pairs: dict[str, list[Row]] = {}
    for case, versus, quantity, statistics in outcome.differences:
        if versus == outcome.study.cases[0].name:
            entries = {name: Entry(each) for name, each in statistics.items()}
            row = Row([*map(label, case.cell.values()), quantity], entries)
            pairs.setdefault(f"Paired differences: {case.name} less {versus}", []).append(row)
    headings = [*outcome.study.axes, "quantity"]
    return [
        Section(caption, headings, list({k: 0 for r in rows for k in r.entries}), rows, False, [])
        for caption, rows in pairs.items()
    ]


def _summarised(outcome: Outcome, name: str) -> Iterator[tuple[tuple[Case, str], dict[str, Entry]]]:
    for case in (case for case in outcome.study.cases if case.name == name):
        for quantity, found in outcome.statistics[case].items():
            wanted = ("mean", "sd", "rmse", "coverage", "share")
            yield (case, quantity), {key: Entry(found[key]) for key in wanted if key in found}


def count_cells(entry: Entry, categories: list[str]) -> list[tuple[str, str]]:
    """Return each published count, and ours scaled to the paper's number of replicates."""
    counts = {each.category: each for each in entry.judged.counts} if entry.judged else {}
    theirs = sum(each.published for each in counts.values())
    return [
        (str(counts[c].published), f"{counts[c].ours.value * theirs:.0f}")
        if c in counts
        else ("", "")
        for c in categories
    ]


def tally(outcome: Outcome) -> str:
    """Return the counts of the verdicts, in a phrase."""
    if not outcome.judged:
        return "No published figures"
    counts = outcome.verdicts
    found = [
        f"{counts[name]:,} {name if counts[name] == 1 else _COUNTS.get(name, name)}"
        for name in (*_COUNTS, "inconclusive")
        if counts[name] or name == "agrees"
    ]
    return f"{plural(len(outcome.judged), 'figure')}: {', '.join(found)}"


def describe_run(outcome: Outcome) -> str:
    study = outcome.study
    theirs = f" (published: {study.paper.replicates:,})" if study.paper else ""
    return f"{plural(study.replicates, 'replicate')}{theirs}, seed {study.seed}"
