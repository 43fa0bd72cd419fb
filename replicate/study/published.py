"""A published table, tied figure by figure to the cases of a study."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from replicate.data.table import Table, parse_table
from replicate.data.text import read_text
from replicate.errors import InputError, OptionError, suggest
from replicate.measures import MEASURES
from replicate.measures.base import Measure
from replicate.study.cases import Case, Paper
from replicate.study.document import MAX_BYTES, Document
from replicate.study.grid import Filter, axis_values
from replicate.study.published_rows import CountRows, NumberRows
from replicate.study.schema import Published


def read_paper(
    spec: Published, document: Document, cases: Sequence[Case], asked: Sequence[Measure]
) -> tuple[Paper, list[Measure]]:
    """Return the table, and the measures that it prints. `asked` holds the study's own."""
    if spec.counts and spec.replicates == "exact":
        raise OptionError("published.replicates", "a table of counts needs the paper's own count")
    known = axis_values([case.labels for case in cases])
    for i, name in enumerate(spec.estimators):
        if name not in known["estimator"]:
            mend = suggest(name, known["estimator"])
            raise OptionError(f"published.estimators.{i}", f"unknown estimator '{name}'; {mend}")
    judged = [case for case in cases if case.name in spec.estimators or not spec.estimators]
    table = _read_table(spec, document, known, asked)
    rows = (CountRows if spec.counts else NumberRows)(table, judged, spec, asked)
    figures = list(rows.figures())
    if not figures:
        raise table.error(table.header, "the published table has no figures; add its rows")

    known = axis_values([figure.labels for figure in figures])
    for i, discrepancy in enumerate(spec.discrepancies):
        key = f"published.discrepancies.{i}.where"
        covers = Filter(discrepancy.where, known, key)
        covered = [j for j, figure in enumerate(figures) if covers(figure.labels)]
        if not covered:
            raise OptionError(key, "matches no published figure; give fewer conditions")
        for j in covered:
            reason = " ".join(f"{figures[j].reason} {discrepancy.reason}".split())
            figures[j] = replace(figures[j], reason=reason)
    count = math.inf if spec.replicates == "exact" else spec.replicates
    return Paper(count, spec.level, tuple(figures), len(figures)), list(rows.measures.values())


def _read_table(
    spec: Published, document: Document, axes: Iterable[str], asked: Sequence[Measure]
) -> Table:
    def is_header(fields: list[str]) -> bool:
        words = (
            ["total", *axes] if spec.counts else ["quantity", *MEASURES, *(m.name for m in asked)]
        )
        return not {word.lower() for word in words}.isdisjoint(map(str.lower, fields))

    if spec.table is not None and spec.file is None:
        place = ("published", "table")
        if place not in document.text_lines and "\n" not in spec.table.strip():
            raise OptionError("published.table", "write 'table: |' with the rows indented below it")
        text, file = spec.table, document.path
        line = document.text_lines.get(place, document.line(place))
    elif spec.file is not None and spec.table is None:
        file, line = document.path.parent / spec.file, 1
        if not file.is_file():
            raise OptionError(
                "published.file", f"there is no file {file}; give its path from the study's folder"
            )
        text = read_text(file, MAX_BYTES)
    else:
        raise OptionError("published", "give one of table (the rows) and file (a CSV)")
    table = parse_table(text, str(file), is_header, line)
    if table is None:
        raise InputError(
            f"{file}:{line}: the published table has no header; begin it with the axes, "
            "'quantity' and the statistics, such as: T, quantity, mean, variance"
        )
    return table
