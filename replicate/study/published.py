"""A published table, tied figure by figure to the cases of a study."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal

from replicate.data.table import Row, Table, is_missing, parse_table
from replicate.data.text import read_text
from replicate.errors import InputError, OptionError, suggest
from replicate.study.cases import Case, Figure, Paper
from replicate.study.document import MAX_BYTES, Document
from replicate.study.grid import Filter, Token, axis_values, describe, label, token
from replicate.study.schema import STATISTICS, Published


def read_paper(spec: Published, document: Document, cases: Sequence[Case]) -> Paper:
    known = axis_values([case.labels for case in cases])
    for i, name in enumerate(spec.estimators):
        if name not in known["estimator"]:
            mend = suggest(name, known["estimator"])
            raise OptionError(f"published.estimators.{i}", f"unknown estimator '{name}'; {mend}")
    judged = [case for case in cases if case.name in spec.estimators or not spec.estimators]
    table = _read_table(spec, document)
    figures = list(_Matcher(table, judged, spec.digits == "truncated").figures())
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
    return Paper(spec.replicates, spec.level, tuple(figures), len(figures))


def _read_table(spec: Published, document: Document) -> Table:
    def is_header(fields: list[str]) -> bool:
        return any(field.lower() in ("quantity", *STATISTICS) for field in fields)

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


def _nearest(word: str, names: Sequence[str]) -> str | None:
    """Return the name that `word` is, ignoring letter case unless that is ambiguous."""
    alike = [name for name in names if name.casefold() == word.casefold()]
    return word if word in names else alike[0] if len(alike) == 1 else None


class _Matcher:
    def __init__(self, table: Table, cases: Sequence[Case], truncated: bool) -> None:
        self.table, self.truncated = table, truncated
        self.known = axis_values([case.labels for case in cases])
        self.columns = self._columns()
        self.keys = [name for name in self.known if name in self.columns]
        self.tokens = {key: set(map(token, self.known[key])) for key in self.keys}
        self.cases: dict[tuple[Token, ...], list[Case]] = {}
        for case in cases:
            self.cases.setdefault(tuple(token(case.labels[k]) for k in self.keys), []).append(case)

    def _columns(self) -> list[str]:
        allowed, header = [*self.known, "quantity", *STATISTICS], self.table.header
        columns: list[str] = []
        for field in header.fields:
            name = _nearest(field, allowed)
            if name is None:
                raise self.table.error(
                    header, f"unknown column '{field}'; {suggest(field, allowed)}"
                )
            if name in columns:
                raise self.table.error(header, f"the column '{name}' is given twice; keep one")
            columns.append(name)
        if "quantity" not in columns:
            raise self.table.error(header, "add a column 'quantity' that names what is estimated")
        return columns

    def figures(self) -> Iterator[Figure]:
        seen: dict[tuple[Case, str, str], int] = {}
        for row in self.table.rows:
            for figure in self._row_figures(row, dict(zip(self.columns, row.fields, strict=True))):
                line = seen.setdefault((figure.case, figure.quantity, figure.statistic), row.line)
                if line != row.line:
                    raise self.table.error(row, f"this row repeats line {line}; keep one")
                yield figure

    def _row_figures(self, row: Row, fields: dict[str, str]) -> Iterator[Figure]:
        cases = self.cases.get(tuple(self._token(row, key, fields[key]) for key in self.keys))
        if not cases:
            cell = describe({key: fields[key] for key in self.keys})
            raise self.table.error(row, f"the study has no cell {cell}; add it, or remove this row")
        for axis, value in cases[0].cell.items():
            if any(case.cell[axis] != value for case in cases):
                raise self.table.error(row, f"this row fits several cells; add a column '{axis}'")
        offered = list(dict.fromkeys(q for case in cases for q in case.estimator.quantities))
        quantity = _nearest(fields["quantity"], offered)
        if quantity is None:
            mend = suggest(fields["quantity"], offered)
            raise self.table.error(row, f"no estimator gives '{fields['quantity']}'; {mend}")
        for case in (case for case in cases if quantity in case.estimator.quantities):
            for statistic, field in fields.items():
                if statistic in STATISTICS and not is_missing(field):
                    yield self._figure(row, case, quantity, statistic, field)

    def _token(self, row: Row, key: str, field: str) -> Token:
        number = self.table.number(row, field)
        found = token(field) if number is None else float(number)
        if found in self.tokens[key]:
            return found
        labels = [label(value) for value in self.known[key]]
        if (name := _nearest(field, labels)) is None:
            raise self.table.error(
                row,
                f"no cell has {key} = {field or '(empty)'}; use one of: {', '.join(labels[:20])}",
            )
        return token(name)

    def _figure(self, row: Row, case: Case, quantity: str, statistic: str, field: str) -> Figure:
        number = self.table.number(row, field)
        if number is None or abs(number) > 1e300:
            raise self.table.error(row, f"{statistic}: '{field}' is not a number; mend or empty it")
        if statistic not in ("mean", "median", "bias") and number < 0:
            raise self.table.error(row, f"{statistic}: {field} is negative; check the row")
        if statistic in ("bias", "rmse", "coverage") and quantity not in case.truth:
            raise self.table.error(
                row, f"{statistic}: the model has no true {quantity} for '{case.name}'; empty it"
            )
        if statistic == "coverage" and quantity not in case.estimator.with_standard_errors:
            raise self.table.error(
                row, f"coverage: '{case.name}' gives no standard error for {quantity}; empty it"
            )
        if statistic == "coverage" and number > 1:
            raise self.table.error(row, f"coverage: give {field} as a share, such as 0.95")
        unit = Decimal(1).scaleb(int(number.as_tuple().exponent))
        low, high = number - unit / 2, number + unit / 2
        if self.truncated:
            low, high = number - unit * (number <= 0), number + unit * (number >= 0)
        printed = format(number, "e" if 0 < abs(number) < 1e-4 else "g")
        return Figure(case, quantity, statistic, printed, float(low), float(high))
