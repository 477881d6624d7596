"""CSV, TSV and their kin: find the separator, and check that the rows line up."""

import csv
import re
from collections import Counter
from dataclasses import replace
from io import StringIO
from itertools import islice

import numpy as np

from replib.core.errors import ReplibError, counted, spelt_option
from replib.data.files.clean_body import read_clean_body
from replib.data.files.column import CellColumn, from_bytes, to_bytes
from replib.data.files.grid import Grid, grid_of
from replib.data.files.layout import Layout, find_layout
from replib.data.files.options import SEPARATORS, Reading, excerpt
from replib.data.files.splitting import records, split_rows

_SAMPLE_ROWS = 200
_SAMPLE_BYTES = 1_000_000


def read_delimited(text: bytes, reading: Reading) -> tuple[Layout, str]:
    """The table in decoded text, and the separator."""
    sample, start = text[:_SAMPLE_BYTES].decode(errors="ignore"), 0
    separator = {**SEPARATORS, r"\t": "\t"}.get(reading.separator or "", reading.separator)
    if declared := re.match(r'(?i)"?sep=(.)"?[,;\t]*(?=\n)', sample):
        separator, start = separator or declared[1], len(to_bytes(declared[0]))
    separator = separator or _find_separator(sample)

    def lay_out(grid: Grid, reading: Reading) -> Layout:
        layout = find_layout(grid, reading)
        if separator == " ":
            layout = _with_blank_cells(layout, text, reading)
        return _aligned(layout, separator, reading)

    if layout := read_clean_body(text, start, separator, reading, lay_out):
        return layout, separator
    return lay_out(grid_of(split_rows(text, start, separator, reading), len(text)), reading), separator


def _find_separator(sample: str) -> str:
    """The one that splits most rows alike. A comma loses ties, since it may be a decimal mark."""

    lines = list(islice(StringIO(sample), _SAMPLE_ROWS))
    if sum(line.count('"') for line in lines) % 2:  # a stray mark would hide the true separator's rows
        sample = "".join(line for line in lines if not line.count('"') % 2) or sample

    def agreement(separator: str) -> int:
        widths: list[int] = []
        try:
            for _, fields in islice(records(StringIO(sample), separator), _SAMPLE_ROWS):
                widths += [len(fields)] * any(map(str.strip, fields))
        except csv.Error:
            pass  # the full reading says where
        split = Counter(width for width in widths if width > 1)
        most = max(split.values(), default=0)
        return most if 2 * split.total() > len(widths) or most > 3 else 0

    scores = {separator: agreement(separator) for separator in SEPARATORS.values() if separator != " "}
    best = max(scores, key=scores.__getitem__)
    if scores[best] == 0 and agreement(" ") and not re.search(r"(?m)^\d{1,3} \d{3}\s*$", sample[:200]):
        return " "
    return best if scores[best] else ","


def _with_blank_cells(layout: Layout, text: bytes, reading: Reading) -> Layout:
    """In columns of fixed width, a cell's place on the line shows which cells a short row lacks."""
    body = layout.body
    full = int(body.widths.max())
    if body.widths.min() == full or re.search(rb'["\t]', text):
        return layout
    lines = text.split(b"\n")

    def spans(i: int) -> np.ndarray:
        return np.array([match.span() for match in re.finditer("[^ ]+", from_bytes(lines[body.row(i) - 1]))])

    known = [
        each for each in map(spans, np.flatnonzero(body.widths == full)[:_SAMPLE_ROWS]) if len(each) == full
    ]
    if not known:
        return layout
    starts, ends = np.min(known, axis=0)[:, 0], np.max(known, axis=0)[:, 1]
    if (starts[1:] <= ends[:-1]).any():
        return layout
    offsets, widths, moved = body.offsets.copy(), body.widths.copy(), []
    for i in np.flatnonzero(widths < full).tolist():
        cells = spans(i)
        overlaps = (cells[:, :1] < ends) & (cells[:, 1:] > starts)
        places = overlaps.argmax(axis=1)
        is_placed = len(cells) == widths[i] and (overlaps.sum(axis=1) == 1).all() and np.diff(places).all()
        # A row that only stops early may have been cut short, which is for pad_rows= to settle.
        if is_placed and places[-1] >= len(places):
            cells_before = np.searchsorted(places, np.arange(len(offsets)))
            offsets[:, i], widths[i] = offsets[cells_before, i], full
            moved.append(body.row(i))
    if moved:
        reading.notes.append(
            f"The columns have fixed widths, so blanks were read as missing in {counted(len(moved), 'row')}, "
            f"first row {moved[0]:,}."
        )
    return replace(layout, body=replace(body, offsets=offsets, widths=widths))


def _aligned(layout: Layout, separator: str, reading: Reading) -> Layout:
    """Refuse a row with more or fewer fields than names, whose values may be in the wrong columns."""
    body, names = layout.body, layout.names
    expected = layout.width or int(body.widths[0])
    long = body.has_text(expected)
    if (body.widths == expected + 1).all() and long.any() and _are_row_names(body.column(0), separator):
        return replace(layout, names=["", *names[:-1]])
    named = max((j + 1 for j, name in enumerate(names) if name), default=expected)
    short = body.widths < named
    # Where every row ends in a separator, a row pushed along by one fills that last, nameless field.
    if (beyond := body.has_text(named)).any():
        counts = np.bincount(body.widths)
        long |= beyond & (body.widths > max(expected, np.flatnonzero(counts == counts.max())[-1]))
    if not (wrong := long if reading.pad_rows else long | short).any():
        if short.any():
            reading.notes.append(f"Filled out {counted(int(short.sum()), 'short row')} with missing values.")
        return layout
    i = int(wrong.argmax())
    way_out = (
        f"Put quotation marks around a value that contains {separator!r}, or name another separator, "
        f"as in {spelt_option('separator', ';' if separator != ';' else ',')}."
        if long[i]
        else f"Correct the row or, if only its last cells are missing, give {spelt_option('pad_rows', True)}."
    )
    if i and wrong[i:].all():
        way_out += f" If the table ends above it, give {spelt_option('last_row', body.row(i - 1))}."
    raise ReplibError(
        f"Row {body.row(i):,} of '{reading.name}' has {counted(int(body.widths[i]), 'field')} where row "
        f"{layout.header or body.row(0):,} has {expected:,}: {excerpt(body.cells(i))}. {way_out}"
    )


def _are_row_names(first: CellColumn, separator: str) -> bool:
    """R's write.table gives the row names no heading. Unquoted decimal commas also add a field."""
    if separator != ",":
        return len(first.by_text().firsts) == len(first)
    return first.strings(np.arange(len(first))) == [str(row + 1) for row in range(len(first))]
