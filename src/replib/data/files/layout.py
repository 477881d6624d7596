"""Where the table lies in a grid of cells: below a title, above totals and notes, among blank rows."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from replib.core.errors import ReplibError, counted, some_quoted, spelt_option
from replib.data.columns import loosely
from replib.data.files.column import CellColumn
from replib.data.files.grid import Grid
from replib.data.files.head import EMPTY, HEAD_ROWS, VALUE, WORD, Head, name_of
from replib.data.files.missing_codes import take_declared_codes
from replib.data.files.names import find_names
from replib.data.files.options import Reading, excerpt, tidy_name
from replib.data.files.second_tables import find_second_table
from replib.data.files.totals import is_labelled_total
from replib.data.time.written_dates import frequency_of

_SOURCE = re.compile(r"(?i)(sources?|notes?|quelle|fuente|источник|примечание)\s*:")
_MARK = re.compile(r"[#*©]|```")
_COPYRIGHT = re.compile(r"(?i)(copyright|©) \d{4}\b")


@dataclass(frozen=True)
class Layout:
    """``header`` is the row that has the ``names``, and ``width`` its number of fields; both 0 if none.

    ``stored`` marks the cells of the ``body`` that a workbook holds as numbers. If a compiled parser has
    read the file, the body has only its first and last rows, and ``whole_column`` gives each column.
    """

    header: int
    names: list[str]
    width: int
    body: Grid
    stored: np.ndarray | None = None
    whole_column: Callable[[int], CellColumn] | None = None

    @property
    def kept(self) -> list[int]:
        """The columns that have a name or a value."""
        return [j for j, name in enumerate(self.names) if name or self.body.has_text(j, j + 1).any()]

    def columns(self, reading: Reading) -> list[tuple[str, CellColumn]]:
        kept = self.kept
        if unnamed := [name_of(self.names, j) for j in kept if not self.names[j]]:
            reading.notes.append(f"Columns with no name were named {some_quoted(unnamed)}.")
        return [(name_of(self.names, j), self._column(j)) for j in kept]

    def _column(self, j: int) -> CellColumn:
        if self.whole_column:
            return self.whole_column(j)
        return replace(self.body.column(j), stored=None if self.stored is None else self.stored[:, j])


def find_layout(grid: Grid, reading: Reading) -> Layout:
    """From the top come a title, the names, rows that describe the columns, the data, and a foot."""
    is_filled = grid.has_text()
    filled = grid[is_filled]
    if not len(filled):
        raise ReplibError(f"'{reading.name}' is empty. Export the data again.")
    if reading.header and reading.header not in filled.rows:
        raise ReplibError(
            f"Row {reading.header:,} of '{reading.name}' is empty, so it cannot hold the names. Rows count "
            f"from 1, as in a spreadsheet, and the first that is not empty is row {filled.row(0):,}."
        )
    head = Head(filled[filled.place(reading.header or 0) :], grid.rows[~is_filled], reading)
    names, rows, notes = find_names(head)
    header, width = (head.grid.row(rows[-1]), int(head.grid.widths[rows].max())) if rows else (0, 0)
    _skip_remarks(filled[: filled.place(head.grid.row(rows.start))], "above the names", reading)
    reading.notes.extend(notes)
    pages = _below_descriptions(head, rows.stop, names) if header else filled
    repeats = pages.has_cells(names) & (header > 0 and grid.width > 1)
    _note_skipped(pages[repeats], "repeating the names", reading)
    body = pages[~repeats]
    if not len(body):
        raise ReplibError(f"'{reading.name}' has no rows of data below {excerpt(names)}.")
    if reading.last_row is None:
        end = _end_of_data(body, names, head)
        keep = f" To keep such rows, give {spelt_option('last_row', filled.row(-1))}."
        _skip_remarks(body[end:], "of totals or notes below the data", reading, keep)
        body = body[:end]
        _refuse_second_table(pages[: pages.place(body.row(-1) + 1)], repeats, names, head)
    if blank := len(head.blank_rows_within(body)):
        reading.notes.append(f"Skipped {counted(blank, 'blank row')} among the data.")
    return Layout(header, names, width, _of_one_frequency(body, head.key, reading))


def _below_descriptions(head: Head, first: int, names: list[str]) -> Grid:
    """The rows from this one on, less those that describe the columns. Where that may be wrong, say so."""
    key_name, reading = name_of(names, head.key), head.reading
    is_key_text = loosely(tidy_name(key_name)) in map(loosely, reading.text)
    after_units = first + head.units_from(first)
    stop = max(after_units, first if is_key_text else first + head.details_from(first))
    option = ""
    if (head.kinds[after_units:stop] == VALUE).any():
        option = spelt_option("text", key_name)
    elif stop > first >= head.first_dated and head.has_label(first) and head.words[first]:
        # A label and one word throughout may be a unit, or an observation whose values are missing.
        word, *others = set(head.cells[first, head.numeric])
        option = "" if others or word == head.cells[first, head.key] else spelt_option("missing", word)
    advice = option and f" If that is data, give {option}."
    _skip_remarks(head.grid[first:stop], "of text below the names", reading, advice)
    return head.grid[stop:]


def _refuse_second_table(body: Grid, repeats: np.ndarray, names: list[str], head: Head) -> None:
    if (found := find_second_table(body, repeats[: len(body)], head)) is None:
        return
    before, start, header = found
    last = _end_of_data(body[: before + 1], names, head) - 1
    whole = f" If all is one table, give {spelt_option('last_row', body.row(-1))}."
    raise ReplibError(
        f"'{head.reading.name}' has a second table from row {body.row(start):,}: "
        f"{excerpt(body.cells(start))}. Give {spelt_option('last_row', body.row(last))} to "
        f"read the first, or {spelt_option('header', body.row(header))} to read the "
        f"second.{whole if body.widths[before:].min() >= body.widths[before] else ''}"
    )


def _of_one_frequency(body: Grid, key: int, reading: Reading) -> Grid:
    """Some offices list a series by years, and then again by quarters and by months."""
    ends = {
        frequency_of(cell) for cell in (*body[:HEAD_ROWS].column(key).sample(HEAD_ROWS), body.cells(-1)[key])
    }
    if "" in ends or len(ends) == 1:
        return body
    periods = body.column(key).by_text()
    frequencies = periods.spread(map(frequency_of, periods.cells))
    if (frequencies == "").any():
        return body
    if (kept := frequencies == (reading.frequency or "")).any():
        _note_skipped(body[~kept], f"whose period is not a {reading.frequency}", reading)
        return body[kept]
    counts = Counter(frequencies.tolist())
    ways = " or ".join(spelt_option("frequency", each) for each in counts if each != "year")
    mixture = " and ".join(counted(count, each) for each, count in counts.items())
    reading.notes.append(f"The column of periods mixes {mixture}. To keep one kind of row, give {ways}.")
    return body


def _end_of_data(body: Grid, names: list[str], head: Head) -> int:
    """How many rows are left without the totals and notes at the foot."""
    end = len(body)
    for i in reversed(range(1, len(body))[-HEAD_ROWS:]):
        if not (_is_note(body.cells(i), head) or is_labelled_total(body, i, names, head)):
            break
        end = i
    return end


def _is_note(cells: list[str], head: Head) -> bool:
    """A note has no values, and has a mark or leaves most columns empty. A credit may have a year."""
    kinds = [head.kind(cell) for cell in cells]
    j, first = next((j, cell) for j, cell in enumerate(cells) if cell)
    if _COPYRIGHT.match(" ".join(cells)) or (_SOURCE.match(first) and j <= head.key):
        return True
    is_sparse = head.numeric.any() and 2 * (len(kinds) - kinds.count(EMPTY)) <= head.used.sum()
    is_marked = _MARK.match(first) or _SOURCE.match(first)
    return bool(kinds[j] == WORD and VALUE not in kinds and (is_marked or is_sparse))


def _skip_remarks(rows: Grid, where: str, reading: Reading, advice: str = "") -> None:
    _note_skipped(rows, where, reading, advice)
    take_declared_codes(rows, reading)


def _note_skipped(rows: Grid, where: str, reading: Reading, advice: str = "") -> None:
    if len(rows):
        reading.notes.append(
            f"Skipped {counted(len(rows), 'row')} {where}, "
            f"from row {rows.row(0):,}: {excerpt(rows.cells(0))}.{advice}"
        )
