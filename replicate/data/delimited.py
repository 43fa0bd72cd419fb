"""The rows of a delimited file of any size, whose column names are known."""

import codecs
import contextlib
import csv
import io
import itertools
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from replicate.data.layout import parse_data
from replicate.data.table import Row, trimmed
from replicate.data.text import read_text
from replicate.errors import InputError

# Up to this size a file is read whole, by the reader that can say what is wrong with an encoding.
SMALL_BYTES = 2_000_000
_HEAD_LINES, _DELIMITERS = 400, ",;\t| "


def _encoding(path: Path) -> str:
    with path.open("rb") as file:
        if file.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
            return "utf-16"
    with contextlib.suppress(UnicodeDecodeError), path.open(encoding="utf-8") as text:
        while text.read(2**22):
            pass
        return "utf-8-sig"
    return "cp1252"


def _reader(lines: Iterator[str] | list[str], delimiter: str) -> "csv._reader":  # type: ignore[name-defined]
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t")


def _spelt_as(names: Collection[str], row: Row) -> Row:
    """Let a heading differ from its name in letter case, unless that leaves a choice."""
    folded = [field.casefold() for field in row.fields]
    known = {
        n.casefold(): n for n in names if n not in row.fields and folded.count(n.casefold()) == 1
    }
    return Row(row.line, [f if f in names else known.get(f.casefold(), f) for f in row.fields])


@dataclass(frozen=True)
class Delimited:
    path: Path
    text: str | None
    encoding: str
    delimiter: str
    header: Row
    keeps_empty: bool
    """Whether a row of empty fields is a row of missing values, and not a spreadsheet's padding."""

    @classmethod
    def open(cls, path: Path, names: Collection[str], keeps_empty: bool) -> "Delimited":
        """The header is the first row that holds the most of `names`."""
        is_small = path.stat().st_size <= SMALL_BYTES
        text = read_text(path, SMALL_BYTES) if is_small else None
        encoding = "" if is_small else _encoding(path)
        with cls(path, text, encoding, "", Row(0, []), False)._lines() as file:
            head = list(itertools.islice(file, _HEAD_LINES))
        if not any(name.casefold() in line.casefold() for name in names for line in head):
            names = parse_data("".join(head), str(path)).header.fields
        best: tuple[int, int] = 0, 0
        found = ",", Row(1, [])
        for delimiter in _DELIMITERS:
            with contextlib.suppress(csv.Error):
                reader = _reader(head, delimiter)
                for fields in reader:
                    row = _spelt_as(names, trimmed(Row(reader.line_num, fields)))
                    fit = len(set(names).intersection(row.fields)), len(row.fields)
                    if fit[0] and (fit[0] > best[0] or (fit > best and row.line == found[1].line)):
                        best, found = fit, (delimiter, row)
        if not best[0]:  # the caller will say which names it does have
            found = ",", parse_data("".join(head), str(path)).header
        delimiter, header = found
        fields = [name or f"column {i}" for i, name in enumerate(header.fields, 1)]
        return cls(path, text, encoding, delimiter, Row(header.line, fields), keeps_empty)

    def _lines(self) -> IO[str]:
        if self.text is not None:
            return io.StringIO(self.text)
        return self.path.open(encoding=self.encoding, errors="replace")

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yield each row after its line's number, without comments or repeats of the header."""
        names, skipped = self.header.fields, self.header.line
        width, last, has_row_names = len(names), names[-1], None
        with self._lines() as file:
            reader = _reader(itertools.islice(file, skipped, None), self.delimiter)
            try:
                for fields in reader:
                    if has_row_names is None and any(fields) and not fields[0].startswith("#"):
                        # R's write.table gives its rows' names no heading.
                        has_row_names = len(trimmed(Row(0, fields)).fields) == width + 1
                    if len(fields) != width + bool(has_row_names):
                        if not (
                            fields := self._squared(
                                fields, skipped + reader.line_num, has_row_names
                            )
                        ):
                            continue
                    elif has_row_names:
                        del fields[0]
                    is_header = fields[-1] == last and fields[1:] == names[1:]
                    if not is_header and (fields[0] or self.keeps_empty or any(fields)):
                        yield skipped + reader.line_num, fields
            except csv.Error as error:
                line = skipped + reader.line_num
                raise InputError(f"{self.path}:{line}: {error}; check the quotes") from None

    def _squared(self, fields: list[str], line: int, has_row_names: bool | None) -> list[str]:
        """Return a row of another length at the header's, or nothing if it holds no data."""
        fields, width = trimmed(Row(line, fields)).fields, len(self.header.fields)
        if not fields or fields[0].startswith("#") or fields == self.header.fields:
            return []
        fields = fields[bool(has_row_names) :]
        # With spaces between them, a short row does not show which field it lacks.
        if len(fields) > width or (len(fields) < width and self.delimiter == " "):
            raise InputError(
                f"{self.path}:{line}: has {len(fields)} fields, and the header has {width}; mend "
                "this row, or quote a field that holds the separator"
            )
        return fields + [""] * (width - len(fields))
