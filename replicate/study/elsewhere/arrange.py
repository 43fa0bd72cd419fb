"""From the rows of a file, in any order, to cases whose replicates line up."""

import tempfile
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from replicate.data.batches import open_source
from replicate.errors import InputError, OptionError
from replicate.numerics.arrays import Floats
from replicate.study.elsewhere.reader import MAX_ROWS, Reader, files_of
from replicate.study.elsewhere.recorded import Column, Recorded
from replicate.study.grid import Cell, describe, label
from replicate.study.schema import Estimated


def _arranged(reader: Reader) -> Iterator[Recorded]:
    """Lay the rows out case after case, with the same replicate in the same place of each."""
    case_of, reader.case_of = np.concatenate(reader.case_of), []
    order = np.argsort(case_of, kind="stable").astype(np.int32)
    rows_of = np.split(order, np.cumsum(np.bincount(case_of))[:-1])
    _require_one_spelling(reader, rows_of)
    places = case_of  # its memory is free to use again
    numbers, present, size = Column(), Column(), 0
    ids = reader.replicates.read(0, reader.count) if reader.spec.replicate else None
    values = [each.listed for each in reader.labels]
    cells: dict[tuple[int, ...], list[tuple[int, ...]]] = {}
    for key in reader.cases:
        cells.setdefault(key[: len(reader.spec.axes)], []).append(key)
    # Numbers go upwards, and names stay in the file's order.
    ranks = [_ranks(each) for each in values]
    found = []
    for codes in sorted(cells, key=lambda c: [rank[i] for rank, i in zip(ranks, c, strict=False)]):
        cell = {axis: values[i][codes[i]] for i, axis in enumerate(reader.spec.axes)}
        keys = sorted(cells[codes])
        rows = [rows_of[reader.cases[key]] for key in keys]
        every = None if ids is None else _union([ids[each] for each in rows])
        if every is not None and len(rows) > 1 and len(every) == sum(map(len, rows)):
            raise _unpaired(reader.spec)
        for key, own in zip(keys, rows, strict=True):
            name = values[-1][key[-1]] if reader.spec.estimator else "estimates"
            count = len(own) if every is None else len(every)
            has = np.zeros(count, bool)
            for start in range(0, len(own), 2**20):
                some = own[start : start + 2**20]
                at = np.arange(start, start + len(some))
                at = at if every is None or ids is None else every.searchsorted(ids[some])
                places[some], has[at] = size + at, True
            if has.sum() < len(own):
                raise _duplicate(reader, own, places[own], ids, cell | {"estimator": name})
            np.where(has, 1.0, np.nan).tofile(present.file)
            is_whole = (
                every is not None and not reader.replicates.categories and not (every % 1).any()
            )
            (every if is_whole else np.arange(count, dtype=float)).tofile(numbers.file)  # type: ignore[union-attr]
            found.append(Recorded(cell, name, reader.columns, size, count, numbers, present))
            size += count
            if size > 2 * MAX_ROWS:
                raise _unpaired(reader.spec)
    del ids, order, rows_of, every
    for column in reader.columns.values():
        column.rearrange(places, size)
    yield from found


def _require_one_spelling(reader: Reader, rows_of: Sequence[Any]) -> None:
    """A label that is rare, and nearly the same as a common one, is a slip."""
    for i, labels in enumerate(reader.labels):
        counts, firsts = Counter[int](), dict[int, int]()
        for key, case in reader.cases.items():
            counts[key[i]] += len(rows_of[case])
            firsts.setdefault(key[i], int(rows_of[case][0]))
        usual, listed = dict[str, int](), labels.listed
        for code, count in counts.most_common():
            plain = unicodedata.normalize("NFKC", label(listed[code])).casefold().rstrip(". ")
            if counts[other := usual.setdefault(plain, code)] > 5 * count:
                raise InputError(
                    f"{reader.place(firsts[code])}: {labels.column}: '{listed[code]}' is elsewhere "
                    f"spelt '{listed[other]}'; spell it one way"
                )


def _duplicate(reader: Reader, rows: Any, places: Any, ids: Any, labels: Cell) -> InputError:
    order = np.argsort(places, kind="stable")
    repeats = np.flatnonzero(np.diff(places[order]) == 0)
    i = repeats[order[repeats + 1].argmin()]
    first, second = int(rows[order[i]]), int(rows[order[i + 1]])
    names = list(reader.replicates.categories)
    which = names[int(ids[second])] if ids[second] % 1 else f"{ids[second]:.15g}"
    return InputError(
        f"{reader.place(second)}: duplicate replicate: {reader.spec.replicate} = {which} of "
        f"{describe(labels)} is also at {reader.place(first)}; remove one, or name the column "
        "that tells them apart as an axis or as the estimator"
    )


def _unpaired(spec: Estimated) -> OptionError:
    return OptionError(
        "estimates.replicate",
        f"the estimators do not share the values of '{spec.replicate}', so it does not pair them; "
        "name the column that numbers the data sets, or remove this key",
    )


def _ranks(values: Sequence[Any]) -> Sequence[Any]:
    return values if all(type(each) in (int, float) for each in values) else range(len(values))


def _union(ids: list[Floats]) -> Floats:
    every = np.empty(0)
    while ids:
        some = ids.pop()
        if not np.array_equal(some, every):
            is_sorted = not len(every) and (some[1:] > some[:-1]).all()
            every = some if is_sorted else np.union1d(every, some)
    return every


def read_recorded(spec: Estimated, folder: Path) -> list[Recorded]:
    reader = Reader(spec)
    labels = [*spec.axes, *filter(None, [spec.estimator, spec.replicate])]
    names = [*labels, *(name for some in spec.columns.values() for name in some)]
    try:
        for path in files_of(spec, folder):
            reader.read(open_source(path, spec.sheet, names, keeps_empty=not labels))
        if not (reader.count and reader.columns):
            raise OptionError(
                "estimates.file", "holds no estimates; check that it is the right file"
            )
        pa.default_memory_pool().release_unused()
        return list(_arranged(reader))
    except OSError as error:
        raise InputError(
            f"{tempfile.gettempdir()}: the estimates cannot be held here ({error.strerror}); free "
            "some space, or set TMPDIR"
        ) from None
