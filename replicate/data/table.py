"""Delimited tables, as spreadsheets save them and as people paste them from a PDF."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from replicate.errors import InputError

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺−–—\u2010\u2011", "0123456789-+-----")
_POWER_OF_TEN = re.compile(r"[×x*·]10\^?\{?([-+]?\d+)\}?$")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,3})?", re.ASCII)
_MISSING = {"", "-", "--", "*", ".", "na", "n/a", "#n/a", "nan", "null", "none"}


class Row(NamedTuple):
    line: int
    fields: list[str]


def _plain(field: str) -> str:
    text = "".join(field.translate(_SUPERSCRIPTS).lower().split())
    return _POWER_OF_TEN.sub(r"e\1", text)


def is_missing(field: str) -> bool:
    return _plain(field) in _MISSING


@dataclass(frozen=True)
class Table:
    file: str
    header: Row
    rows: list[Row]

    def error(self, row: Row, problem: str) -> InputError:
        return InputError(f"{self.file}:{row.line}: {problem}")

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The marks that some number in the table can only be using as its decimal point."""
        fields = [_plain(field) for row in self.rows for field in row.fields]
        return {
            mark
            for mark in ".,"
            for field in fields
            if mark in field
            and _NUMBER.fullmatch(field.replace(mark, "."))
            and not _is_grouped(field, mark)
        }

    def number(self, row: Row, field: str) -> Decimal | None:
        """Return a field's number with its digits as printed, or None if it holds no number."""
        text, marks = _plain(field), self._decimal_marks
        if _is_grouped(text, ",") and "." not in text and len(marks) != 1:
            raise self.error(
                row,
                f"the comma in '{field}' may mark decimals or thousands; use a point or nothing",
            )
        group, point = (".", ",") if marks == {","} else (",", ".")
        if _is_grouped(text, group):
            text = text.replace(group, "")
        text = text.replace("," if "," in marks else point, ".")
        return Decimal(text) if _NUMBER.fullmatch(text) else None


def _is_grouped(text: str, mark: str) -> bool:
    point = "," if mark == "." else r"\."
    return bool(re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+({point}\d*)?", text))


def _split(text: str, delimiter: str, first_line: int) -> Iterator[Row]:
    reader = csv.reader(text.split("\n"), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    for fields in reader:
        fields = [field.strip().strip("\u200b") for field in fields]
        while fields and not fields[-1]:
            fields.pop()
        if fields and not fields[0].startswith("#"):
            yield Row(first_line + reader.line_num - 1, fields)


def parse_table(
    text: str, file: str, is_header: Callable[[list[str]], bool], first_line: int = 1
) -> Table | None:
    """Return the table whose header is the first row that passes `is_header`, if there is one.

    Commas, semicolons, tabs or spaces may separate the fields. Whatever stands above the header
    is passed over, as are empty rows, `#` comments and columns that are wholly empty.
    """
    for delimiter in ",;\t ":
        try:
            rows = list(_split(text, delimiter, first_line))
        except csv.Error as error:
            raise InputError(f"{file}:{first_line}: {error}; check the quotes") from None
        for i, header in enumerate(rows):
            if len(header.fields) > 1 and is_header(header.fields):
                return _squared(Table(file, header, rows[i + 1 :]))
    return None


def _squared(table: Table) -> Table:
    names = table.header.fields
    kept = [i for i, name in enumerate(names) if name]
    rows = []
    for row in table.rows:
        fields = row.fields + [""] * (len(names) - len(row.fields))
        if sum(map(bool, fields)) > sum(bool(fields[i]) for i in kept):
            raise table.error(
                row,
                "has a field under no heading; remove it, name its column, or quote a number "
                "that holds the separator",
            )
        if fields != names:
            rows.append(Row(row.line, [fields[i] for i in kept]))
    return Table(table.file, Row(table.header.line, [names[i] for i in kept]), rows)


def spreadsheet_safe(text: str) -> str:
    """Put a quote before text that a spreadsheet would run as a formula, or a reader skip."""
    is_number = bool(_NUMBER.fullmatch(text.lower()))
    return (
        f"'{text}" if text.lstrip(" ").startswith(tuple("=+-@'#\t\r")) and not is_number else text
    )
