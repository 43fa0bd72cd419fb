"""A data file of any supported format, as a table of text."""

import datetime
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from replicate.data.layout import data_table, parse_data
from replicate.data.table import Row, Table
from replicate.data.text import read_text
from replicate.errors import InputError, suggest

MAX_BYTES, MAX_ROWS = 200_000_000, 5_000_000


def read_table(path: Path, sheet: str | None = None) -> Table:
    """Read by what the file holds, whatever its name says."""
    try:
        with path.open("rb") as file:
            start = file.read(8)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from None
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: is an old or a locked Excel file; save it as .xlsx or .csv")
    if start.startswith(b"PK\x03\x04"):
        return _workbook(path, sheet)
    if sheet:
        raise InputError(f"{path}: is not a workbook; remove --sheet")
    if start.startswith(b"PAR1") and b"," not in start:
        return _parquet(path)
    text = read_text(path, MAX_BYTES)
    _require_few_enough(path, text.count("\n") - 1)
    return parse_data(text, str(path))


def _require_few_enough(path: Path, rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"{path}: has more than the limit of {MAX_ROWS:,} rows; split or thin it")


def _text(value: Any) -> str:
    if isinstance(value, datetime.date):
        return value.isoformat()
    # An exponent shows that the point is a decimal one.
    return (
        "" if value is None else f"{value:.17e}" if isinstance(value, float) else str(value).strip()
    )


def _rows(records: Iterable[Iterable[Any]]) -> list[Row]:
    return [Row(line, list(map(_text, record))) for line, record in enumerate(records, 1)]


def _parquet(path: Path) -> Table:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        _require_few_enough(path, pq.read_metadata(path).num_rows)
        table = pq.read_table(path)
    except (pa.ArrowException, OSError):
        raise InputError(f"{path}: is a damaged Parquet file; write it again") from None
    records = zip(*(column.to_pylist() for column in table.columns), strict=True)
    return Table(str(path), Row(0, table.column_names), _rows(records))


def _workbook(path: Path, sheet: str | None) -> Table:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(each.file_size for each in archive.infolist()) > 2 * MAX_BYTES:
                raise InputError(f"{path}: unpacks to more than the limit; save it as .csv")
        with path.open("rb") as file:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheets = {}
            for each in book.worksheets:
                if each.title == sheet or (not sheet and each.sheet_state == "visible"):
                    each.reset_dimensions()  # some programs record a wrong size
                    sheets[each.title] = _rows(each.iter_rows(values_only=True))
    except InputError:
        raise
    except Exception:  # a damaged workbook can fail anywhere in the zip and XML readers
        raise InputError(
            f"{path}: is not a readable .xlsx workbook; save it again, or as .csv"
        ) from None
    if sheet and not sheets:
        raise InputError(f"{path}: has no sheet '{sheet}'; {suggest(sheet, book.sheetnames)}")
    filled = [name for name, rows in sheets.items() if sum(any(row.fields) for row in rows) > 3]
    if len(filled) > 1:
        raise InputError(
            f"{path}: has data on several sheets; give --sheet, one of: {', '.join(filled)}"
        )
    return data_table(sheets[filled[0]] if filled else next(iter(sheets.values()), []), str(path))
