"""Where the table lies in a grid of cells: below a title, above totals and notes, among blank rows."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from replib.core.errors import ReplibError, counted, some_quoted, spelt_option
from replib.data.files.column import CellColumn
from replib.data.files.grid import Grid
from replib.data.files.head import VALUE, WORD, Head, name_of
from replib.data.files.missing_codes import take_declared_codes
from replib.data.files.options import Reading, excerpt
from replib.data.files.second_tables import find_second_table
from replib.data.time.written_dates import frequency_of

_HEAD_ROWS = 200
_TOTAL = re.compile(
    r"(?i)((grand|overall) )?(totals?|totale|totaal|sum|summe|suma|gesamt|insgesamt|razem|итого|всего"
    r"|合计|合計|mean|average|median|std\.? ?dev\.?):?"
)
_SOURCE = re.compile(r"(?i)(sources?|notes?|quelle|fuente|источник|примечание)\s*:")
_REMARK = re.compile(r"[#*©]|```")
_COPYRIGHT = re.compile(r"(?i)(copyright|©) \d{4}\b")


@dataclass(frozen=True)
class Layout:
    """``header`` is the row that has the ``names``, and ``width`` its number of fields; both 0 if none.

    ``stored`` marks the cells of the ``body`` that a workbook holds as numbers.
    """

    header: int
    names: list[str]
    width: int
    body: Grid
    stored: np.ndarray | None = None
    whole_columns: list[CellColumn] | None = None

    def columns(self, reading: Reading) -> list[tuple[str, CellColumn]]:
        """Those that have a name or a value."""
        kept = [j for j, name in enumerate(self.names) if name or self.body.has_text(j, j + 1).any()]
        if unnamed := [name_of(self.names, j) for j in kept if not self.names[j]]:
            reading.notes.append(f"Columns with no name were named {some_quoted(unnamed)}.")
        if self.whole_columns:
            return [(name_of(self.names, j), self.whole_columns[j]) for j in kept]
        stored = [None] * len(self.names) if self.stored is None else self.stored.T
        return [(name_of(self.names, j), replace(self.body.column(j), stored=stored[j])) for j in kept]


def find_layout(grid: Grid, reading: Reading) -> Layout:
    is_filled = grid.has_text()
    filled = grid[is_filled]
    if not len(filled):
        raise ReplibError(f"'{reading.name}' is empty. Export the data again.")
    if reading.header and reading.header not in filled.rows:
        raise ReplibError(
            f"Row {reading.header:,} of '{reading.name}' is empty, so it cannot hold the names. Rows count "
            f"from 1, as in a spreadsheet, and the first that is not empty is row {filled.row(0):,}."
        )
    head = Head(filled[filled.place(reading.header or 0) :][:_HEAD_ROWS].frame(), reading)
    header = head.find_header() if reading.header is None else int(reading.header)
    names = filled.cells(filled.place(header)) if header else [""] * grid.width
    _skip_remarks(filled[: filled.place(header)], "above the names", reading)
    if reading.header is None and len(stacked := head.rows_of_names(header)) > 1:
        reading.notes.append(f"Joined rows {header:,} to {stacked[-1]:,} to make the names.")
        header, names = stacked[-1], [" ".join(filter(None, head.rows.loc[stacked, j])) for j in head.rows]
    body = filled[filled.place(header + 1) :]
    details = body[: head.details_below(header)]
    has_values = any(head.kind(cell) == VALUE for i in range(len(details)) for cell in details.cells(i))
    keep = f" If that is data, give {spelt_option('text', name_of(names, head.key))}."
    _skip_remarks(details, "of text below the names", reading, keep if has_values else "")
    pages = body[len(details) :]
    repeats = pages.has_cells(names) & (header > 0 and grid.width > 1)
    _note_skipped(pages[repeats], "repeating the names", reading)
    body = pages[~repeats]
    if not len(body):
        raise ReplibError(f"'{reading.name}' has no rows of data below {excerpt(names)}.")
    if reading.last_row is None:
        end = _end_of_data(body, head)
        keep = f" To keep such rows, give {spelt_option('last_row', filled.row(-1))}."
        _skip_remarks(body[end:], "of totals or notes below the data", reading, keep)
        body = body[:end]
        _refuse_second_table(pages[: pages.place(body.row(-1) + 1)], repeats, head)
    if blank := int((~is_filled[grid.place(body.row(0)) : grid.place(body.row(-1))]).sum()):
        reading.notes.append(f"Skipped {counted(blank, 'blank row')} among the data.")
    body = _of_one_frequency(body, head.key, reading)
    return Layout(header, names, int(filled.widths[filled.place(header)]) if header else 0, body)


def _refuse_second_table(body: Grid, repeats: np.ndarray, head: Head) -> None:
    if (found := find_second_table(body, repeats[: len(body)], head)) is None:
        return
    before, start, header = found
    last = _end_of_data(body[: before + 1], head) - 1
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
        frequency_of(cell)
        for cell in (*body[:_HEAD_ROWS].column(key).sample(_HEAD_ROWS), body.cells(-1)[key])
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


def _end_of_data(body: Grid, head: Head) -> int:
    """How many rows are left without the totals and notes at the foot."""
    end = len(body)
    for i in range(len(body) - 1, max(0, len(body) - _HEAD_ROWS), -1):
        row = body.cells(i)
        j = next(j for j, cell in enumerate(row) if cell)
        label, kinds = row[j], [head.kind(cell) for cell in row]
        if (
            _COPYRIGHT.match(" ".join(row))
            or (_SOURCE.match(label) and (VALUE not in kinds or j <= head.key))
            or (_TOTAL.fullmatch(label) and body.column(j).equals(label).sum() == 1 and head.numeric.any())
            or (kinds[j] == WORD and VALUE not in kinds and (_REMARK.match(label) or head.is_sparse(kinds)))
        ):
            end = i
        else:
            break
    return end


def _skip_remarks(rows: Grid, where: str, reading: Reading, advice: str = "") -> None:
    _note_skipped(rows, where, reading, advice)
    take_declared_codes(rows, reading)


def _note_skipped(rows: Grid, where: str, reading: Reading, advice: str = "") -> None:
    if len(rows):
        reading.notes.append(
            f"Skipped {counted(len(rows), 'row')} {where}, "
            f"from row {rows.row(0):,}: {excerpt(rows.cells(0))}.{advice}"
        )
