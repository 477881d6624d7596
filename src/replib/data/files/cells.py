"""What each column holds: missing values, numbers, dates, truth values or text."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from pandas.api import types

from replib.core.errors import counted, some_quoted, spelt_option
from replib.data.columns import case_notes, get_column
from replib.data.files.codes import are_lettered, may_differ_behind, may_differ_in_front, twins
from replib.data.files.column import CellColumn, Groups
from replib.data.files.digits import texts_of, values_of
from replib.data.files.flags import is_flagged, without_flags
from replib.data.files.grid import column_of
from replib.data.files.numerals import (
    Numerals,
    Shape,
    cells_in,
    choose_marks,
    find_numerals,
    looks_like_number,
)
from replib.data.files.options import Reading, excerpt
from replib.data.time.coded_dates import read_coded_dates
from replib.data.time.written_dates import read_dates

_PROBED_CELLS = 200
_MARKERS = frozenset(
    {".", "..", "...", ":"}
    | {"NA", "N/A", "n/a", "N.A.", "n.a.", "<NA>", "NaN", "nan", "NAN", "NaT", "NULL", "null"}
    | {"#N/A", "#NA", "#N/A N/A", "#NV", "#N/D", "#N/B", "#Н/Д"}
    | {"#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"}
    | {f".{letter}" for letter in "abcdefghijklmnopqrstuvwxyz"}
)


class Coded(NamedTuple):
    """A column as its distinct values and each row's choice, which is small while the file is still held."""

    values: pd.Series
    codes: np.ndarray


def is_missing_marker(cell: str, reading: Reading) -> bool:
    return cell in _MARKERS or cell in reading.missing


def interpret(
    table: Mapping[str, CellColumn | pd.Series], reading: Reading, commas_separate: bool = False
) -> dict[str, pd.Series | Coded]:
    """Give each column of text its type."""
    names = pd.DataFrame(columns=list(table))
    as_text = {get_column(names, name).name for name in reading.text}
    columns: dict[str, pd.Series | Coded] = {}
    shapes: dict[str, Groups] = {}
    groups: dict[str, Groups] = {}
    for name, column in table.items():
        if name in as_text:
            texts = _as_cells(column).by_text()
            columns[name] = _coded(_tidy(pd.Series(texts.cells, texts.rows, dtype="str")), texts)
        elif isinstance(column, pd.Series) and not _is_text(column):
            columns[name] = column
        elif _is_mostly_words(cells := _as_cells(column), reading):
            groups[name] = cells.by_text()
        else:
            # A code such as -99 has the shape of -98. Our own markers have shapes to themselves.
            groups[name] = shapes[name] = cells.by_shape(apart=reading.missing)
    _note_markers(groups, reading)

    numerals: dict[str, Numerals] = {}
    written: dict[str, list[Shape]] = {}
    for name, grouped in groups.items():
        if name not in shapes:
            columns[name] = _words(grouped, name, reading)
            continue
        written[name] = _present_shapes(grouped, reading)
        found = find_numerals(written[name])
        if found is None or not all(shape.fits(found.marks[0]) for shape in found.shapes):
            written[name] = without_flags(written[name], name, reading)
            found = find_numerals(written[name])
        if not written[name]:
            columns[name] = pd.Series(np.full(len(grouped.codes), np.nan))
        elif found is None:
            columns[name] = _words(grouped.column.by_text(), name, reading)
        else:
            numerals[name] = found
    groups.clear()  # each column's groups are freed as its values are made
    for name, mark in choose_marks(numerals, commas_separate, reading).items():
        columns[name] = _numbers(shapes.pop(name), written[name], numerals[name], mark, name, reading)
    return {name: columns[name] for name in table}


def decoded(column: pd.Series | Coded, name: str, reading: Reading) -> pd.Series:
    """The column in full. Numbers lose their codes for missing, and become dates if they stand for dates."""
    if isinstance(column, Coded):
        return pd.Series(column.values.array.take(column.codes), copy=False)
    if column.dtype.kind not in "iuf":
        return column
    column = _without_codes(column, name, reading)
    if column.isna().all():
        return column
    dates = read_coded_dates(column, name, reading.notes, frequency=reading.frequency)
    return column if dates is None else dates


def _as_cells(column: CellColumn | pd.Series) -> CellColumn:
    """As text, in which a missing value is empty. pandas 2 would spell it "None" or "nan"."""
    if isinstance(column, CellColumn):
        return column
    return column_of(column.astype("str").mask(column.isna(), "").tolist())


def _is_text(column: pd.Series) -> bool:
    if column.dtype == object:
        return types.infer_dtype(column, skipna=True) in ("string", "empty")
    return isinstance(column.dtype, pd.StringDtype)


def _is_mostly_words(column: CellColumn, reading: Reading) -> bool:
    """Only to save time: names would have as many shapes as there are cells."""
    probe = column.sample(_PROBED_CELLS)
    others = sum(
        not cell
        or is_missing_marker(cell, reading)
        or looks_like_number(cell)
        or is_flagged(cell)
        or "inf" in cell.lower()
        for cell in probe
    )
    return 4 * others < len(probe)


def _present_shapes(groups: Groups, reading: Reading) -> list[Shape]:
    stored = groups.column.stored
    facts = zip(groups.cells, groups.rows.tolist(), groups.counts.tolist(), groups.firsts, strict=True)
    return [
        Shape(code, cell, row, count, stored is not None and bool(stored[first]))
        for code, (cell, row, count, first) in enumerate(facts)
        if cell and not is_missing_marker(cell, reading)
    ]


def _words(texts: Groups, name: str, reading: Reading) -> Coded:
    cells = pd.Series(texts.cells, texts.rows, dtype="str")
    is_present = ~cells.isin(["", *_MARKERS, *reading.missing]).to_numpy()
    cells = cells[is_present]
    if all(cell.lower() in ("true", "false") for cell in cells):
        return _coded((cells.str.lower() == "true").astype(bool if is_present.all() else "boolean"), texts)
    dates = read_dates(cells, name, reading.dates, texts.counts[is_present])
    if dates is not None:
        return _coded(dates, texts)
    labels = _tidy(cells)
    reading.notes.extend(case_notes(name, labels))
    return _coded(labels, texts)


def _coded(values: pd.Series, groups: Groups) -> Coded:
    """From values that are indexed by the first row of their group. Other groups are missing."""
    return Coded(values.reindex(groups.rows), groups.codes)


def _tidy(cells: pd.Series) -> pd.Series:
    """One spelling for labels that look alike, so that they make one category."""
    if cells.str.contains("[^ -~]").any():
        cells = cells.str.normalize("NFC").str.replace("[\xa0\u202f]", " ", regex=True)
    return cells.mask(cells == "")


def _numbers(
    groups: Groups, written: list[Shape], numerals: Numerals, mark: str, name: str, reading: Reading
) -> pd.Series:
    if groups.column.parsed is not None:
        return pd.Series(groups.column.parsed, copy=False)
    plain = {shape.code: shape.spelt_plainly(mark) for shape in numerals.shapes if shape.fits(mark)}
    cells = {shape.code: shape.cell for shape in written}
    if odd := [shape for shape in written if shape.code not in plain]:
        _note_unread(odd, name, reading)
        # With the good cells spelt plainly, a fit that uses the column points at the bad one.
        return _as_text(texts_of(groups, cells | plain))
    values = values_of(groups, plain)
    if numerals.unit == "%":
        stored = groups.column.stored
        return pd.Series(np.divide(values, 100, out=values, where=True if stored is None else ~stored))
    if are_lettered(written):
        reading.notes.append(f"'{name}' was left as text: the E in its codes is a letter, and no exponent.")
        return _as_text(texts_of(groups, cells))
    if may_differ_in_front(cells) and twins(groups, cells, values):
        reading.notes.append(f"'{name}' was left as text: as numbers, its codes would not stay distinct.")
        return _as_text(texts_of(groups, cells))
    if may_differ_behind(groups, cells) and (alike := twins(groups, cells, values)):
        reading.notes.append(
            f"As numbers, {alike[0]} and {alike[1]} in '{name}' are the same. If they are codes, give "
            f"{spelt_option('text', name)}."
        )
    is_whole = all(re.fullmatch("[+-]?[0-9]+", cell) for cell in plain.values())
    is_exact = is_whole and max(np.nanmax(values), -np.nanmin(values)) < 2**53
    if is_whole and (not is_exact or any(re.fullmatch("0[0-9]{2,}", cell) for cell in plain.values())):
        lost = "leading zeros" if is_exact else "the digits past the 15th or so"
        reading.notes.append(
            f"As numbers, '{name}' loses {lost}. To keep them, give {spelt_option('text', name)}."
        )
    if is_exact:
        values += 0.0  # a whole number has no negative zero
        return pd.Series(values.astype(np.int64) if len(plain) == len(groups.cells) else values, copy=False)
    return pd.Series(values, copy=False)


def _as_text(texts: np.ndarray) -> pd.Series:
    return pd.Series(texts)  # pandas 3 infers its type for text, and pandas 2 would spell NaN if asked for it


def _note_unread(odd: list[Shape], name: str, reading: Reading) -> None:
    first, row = reading.unread[name] = odd[0].cell, odd[0].row
    is_number = looks_like_number(first) or is_flagged(first)
    advice = "" if is_number else f" If it means missing, give {spelt_option('missing', first[:60])}."
    reading.notes.append(
        f"'{name}' was left as text: it has {counted(cells_in(odd), 'cell')} that cannot be read like its "
        f"other numbers, first {excerpt([first])} in row {row:,}.{advice}"
    )


def _without_codes(column: pd.Series, name: str, reading: Reading) -> pd.Series:
    """A code such as -99 is missing however it is spelt, and also where the file stores it as a number."""
    if not (spelt := [*reading.missing, *reading.declared]):
        return column
    codes = pd.to_numeric(pd.Series(spelt), errors="coerce").dropna().to_numpy()
    coded = column.isin(codes.astype(column.dtype) if column.dtype == np.float32 else codes)
    if coded.any():
        reading.notes.append(f"Read {counted(int(coded.sum()), 'coded value')} as missing in '{name}'.")
    return column.mask(coded) if coded.any() else column


def _note_markers(groups: Mapping[str, Groups], reading: Reading) -> None:
    known = {*_MARKERS, *reading.missing} - {""}
    markers = {name: known.intersection(each.cells) for name, each in groups.items()}
    if names := [name for name, found in markers.items() if found]:
        reading.notes.append(
            f"Read {some_quoted(sorted(set().union(*markers.values())))} as missing in {some_quoted(names)}."
        )
