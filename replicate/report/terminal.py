"""The table that `run` prints: published, ours ± error, verdict."""

import os
import sys
import textwrap
from collections.abc import Iterator, Sequence

from rich.cells import cell_len

from replicate.analysis.outcome import Outcome
from replicate.errors import printable
from replicate.report.layout import Entry, Section, arrange, count_cells, describe_run, tally
from replicate.report.text import plural, with_error
from replicate.report.trouble import in_brief, troubles

WIDTH = 100
_MOST_ROWS, _MOST_PROBLEMS, _LONGEST_LABEL = 300, 12, 22
_COLOURS = {"agrees": 32, "explained": 36, "differs": 31, "inconclusive": 33}

Column = list[str]
"""A heading and a cell for each row, all of one width."""


def show(outcome: Outcome) -> None:
    colour = sys.stdout.isatty() and not os.environ.get("NO_COLOR") and os.name != "nt"
    print("\n".join(render(outcome, colour)), flush=True)


def render(outcome: Outcome, colour: bool = False) -> Iterator[str]:
    study, layout = outcome.study, arrange(outcome)
    yield from wrap(study.title)
    yield from wrap("; ".join(filter(None, [study.source, describe_run(outcome)])))
    for section in layout.sections:
        yield ""
        if len(layout.sections) > 1:
            yield from wrap(section.caption)
        yield from _section(section, colour)
    if layout.notes:
        yield ""
    for number, note in enumerate(layout.notes, 1):
        yield from wrap(f"[{number}] {note}", "    ")
    for heading, lines in troubles(outcome):
        yield from ("", f"{heading}:")
        for line in lines[:_MOST_PROBLEMS]:
            yield from wrap(f"- {line}", "  ")
        if (more := len(lines) - _MOST_PROBLEMS) > 0:
            yield f"- and {more:,} more; `replicate report` lists them all"
    yield ""
    yield from wrap(in_brief(outcome))
    yield printable(f"{tally(outcome)}. Results are in {outcome.folder.path}")


def wrap(text: str, indent: str = "") -> list[str]:
    return textwrap.wrap(printable(text), WIDTH, subsequent_indent=indent, break_on_hyphens=False)


def _section(section: Section, colour: bool) -> Iterator[str]:
    rows = section.rows[:_MOST_ROWS]
    columns = zip(section.headings, *section.stubs()[:_MOST_ROWS], strict=True)
    labels = [_left([_shortened(cell) for cell in column]) for column in columns]
    stub = ["", *_joined(labels)]
    groups = [
        _group(name, [row.entries.get(name) for row in rows], section.is_published(name))
        for name in section.statistics
    ]
    if section.categories:
        groups = _counts([row.entries["share"] for row in rows], section.categories)
    gap = " " if section.categories else "   "
    while groups:
        panel = [_left(stub), groups.pop(0)]
        while groups and cell_len(_joined([*panel, groups[0]], gap)[0]) <= WIDTH:
            panel.append(groups.pop(0))
        lines = [line.rstrip() for line in _joined(panel, gap)]
        lines.insert(2, "-" * max(map(cell_len, lines)))
        yield from (_coloured(line) if colour else line for line in lines if line)
        if groups:
            yield ""
    if len(section.rows) > len(rows):
        yield f"... and {plural(len(section.rows) - len(rows), 'more row')}; narrow with --where"


def _group(statistic: str, entries: Sequence[Entry | None], published: bool) -> Column:
    pairs = [with_error(entry.ours) if entry else ("", "") for entry in entries]
    values = _on_point([value for value, _ in pairs])
    ours = [f"{v} ± {error}" if error else v for v, (_, error) in zip(values, pairs, strict=True)]
    bases = [entry.basis if entry else "" for entry in entries]
    ours = [text + basis for text, basis in zip(_left(ours), bases, strict=True)]
    if not published:
        return _left(["", statistic, *ours])
    printed = [entry.judged.figure.printed if entry and entry.judged else "" for entry in entries]
    columns = ["paper", *_on_point(printed)], ["ours", *ours], ["verdict", *map(_verdict, entries)]
    return _left([statistic, *_joined([_left(column) for column in columns])])


def _verdict(entry: Entry | None) -> str:
    if not (entry and entry.judged):
        return ""
    return entry.judged.verdict.name + (f" [{entry.note}]" if entry.note else "")


def _counts(entries: Sequence[Entry], categories: list[str]) -> list[Column]:
    by_category = zip(*(count_cells(entry, categories) for entry in entries), strict=True)
    groups = [
        _left(
            [_shortened(name), "paper ours", *(f"{theirs:>5} {ours:>4}" for theirs, ours in cells)]
        )
        for name, cells in zip(categories, by_category, strict=True)
    ]
    return [*groups, _left(["", "verdict", *map(_verdict, entries)])]


def _on_point(numbers: Sequence[str]) -> Column:
    """Line numbers up on their decimal points."""
    wholes = [len(number.partition(".")[0]) for number in numbers]
    return _left(
        [" " * (max(wholes) - whole) + n for whole, n in zip(wholes, numbers, strict=True)]
    )


def _left(cells: Sequence[str]) -> Column:
    width = max(map(cell_len, cells))
    return [cell + " " * (width - cell_len(cell)) for cell in cells]


def _joined(columns: Sequence[Column], gap: str = "  ") -> Column:
    return [gap.join(cells) for cells in zip(*columns, strict=True)]


def _shortened(text: str) -> str:
    text = printable(" ".join(text.split()))
    return text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 10]}...{text[-7:]}"


def _coloured(line: str) -> str:
    for verdict, code in _COLOURS.items():
        line = line.replace(f" {verdict}", f" \x1b[{code}m{verdict}\x1b[0m")
    return line
