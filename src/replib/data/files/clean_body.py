"""The quick way through a long file whose middle is nothing but rows of data.

The usual rules find the table from the file's two ends, and a compiled parser reads its body. The result is
the same as from all the cells. If there is any doubt of that, the file is read the usual way.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy
from dataclasses import dataclass, replace
from io import BytesIO
from itertools import islice

import numpy as np
import pandas as pd
from joblib import cpu_count

from replib.core.arrays import slices_of
from replib.core.errors import ReplibError
from replib.data.columns import loosely
from replib.data.files.cells import is_missing_marker
from replib.data.files.column import CellColumn, DistinctCells, RepeatedColumn, distinct_cells
from replib.data.files.compiled import BlockParser, NotClean
from replib.data.files.grid import Block, Grid, column_of, grid_of
from replib.data.files.head import name_of
from replib.data.files.layout import Layout
from replib.data.files.numerals import is_plain, looks_like_number
from replib.data.files.options import Reading, tidy_name
from replib.data.files.splitting import split_rows

# Before this, pandas rounds some decimals wrongly unless it takes longer than our own arithmetic does.
_HAS_EXACT_PARSER = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
_LEAST_LINES = 20_000
_END_LINES = 1_000
_LEAST_END_ROWS = 400  # so that no rule which looks at the first or last rows sees across the gap
_BLOCK_BYTES = 1 << 21
_LEAST_BLOCK_LINES = 8_192
_MOST_THREADS = 4


@dataclass(frozen=True)
class _Ends(Grid):
    """The rows before and after the one numbered ``gap``. A rule that asks for a whole column is stopped."""

    gap: int

    def column(self, j: int) -> CellColumn:
        if len(self) and self.rows[0] < self.gap < self.rows[-1]:
            raise NotClean
        return super().column(j)

    def has_cells(self, cells: Sequence[str]) -> np.ndarray:
        return _plain(self).has_cells(cells)


def read_clean_body(
    text: bytes, start: int, separator: str, reading: Reading, lay_out: Callable[[Grid, Reading], Layout]
) -> Layout | None:
    """The table, or None. ``lay_out`` is the usual rules for finding it among some rows."""
    # To the parser, a code for missing such as -99 would be a number like any other.
    is_suited = not (reading.last_row or any(map(looks_like_number, reading.missing)))
    if not (_HAS_EXACT_PARSER and is_suited and separator.isascii() and separator in ",;\t|"):
        return None
    content = np.frombuffer(text, np.uint8)
    lines = sum(np.count_nonzero(content[some] == ord("\n")) for some in slices_of(len(text), 1 << 18))
    if lines < _LEAST_LINES:
        return None
    trial = deepcopy(reading)
    try:
        ends = _ends(text, start, int(lines), separator, trial)
        layout = lay_out(ends, trial)
        columns = _columns(text, int(lines), layout, ends, separator, reading)
    except (NotClean, ReplibError):
        return None
    reading.notes[:], reading.declared[:] = trial.notes, trial.declared
    return replace(layout, body=_plain(layout.body), whole_columns=columns)


def _ends(text: bytes, start: int, lines: int, separator: str, reading: Reading) -> _Ends:
    head, tail = text[: _after_first(text, _END_LINES)], text[_before_last(text, _END_LINES) :]
    blocks = [*split_rows(head, start, separator, reading)]
    for block in split_rows(tail, 0, separator, reading):
        blocks.append(block._replace(rows=block.rows + lines - _END_LINES))
    return _Ends(**vars(grid_of(blocks, len(head) + len(tail))), gap=lines // 2)


def _plain(grid: Grid) -> Grid:
    return Grid(grid.text, grid.rows, grid.widths, grid.starts, grid.offsets)


def _columns(
    text: bytes, lines: int, layout: Layout, ends: _Ends, separator: str, reading: Reading
) -> list[CellColumn]:
    sample, names = _plain(layout.body), layout.names
    first, last, above = sample.row(0), sample.row(-1), sample.place(ends.gap)
    is_unbroken = len(sample) == last - first + 1 - (lines - 2 * _END_LINES)
    is_long = min(above, len(sample) - above) >= _LEAST_END_ROWS
    if not (is_unbroken and is_long and (sample.widths == len(names)).all() and len(names) == sample.width):
        raise NotClean
    as_text = {*map(loosely, reading.text)}
    candidates = [j for j in range(len(names)) if loosely(tidy_name(name_of(names, j))) not in as_text]
    parser = BlockParser(sample, candidates, separator, reading)
    # Should the names come again, one of them must trip the parser.
    if not any(_is_word(names[j], reading) or not layout.header for j in parser.seen):
        raise NotClean

    def read(span: slice) -> list[np.ndarray | DistinctCells]:
        columns = parser.columns(text[span])
        return [each if j in parser.seen else distinct_cells(each) for j, each in enumerate(columns)]

    size = max(_BLOCK_BYTES, _LEAST_BLOCK_LINES * len(text) // lines)
    spans = _spans(text, _after_first(text, first - 1), _before_last(text, lines - last), size)
    with ThreadPoolExecutor(pd.options.mode.max_threads or min(cpu_count(), _MOST_THREADS)) as threads:
        parts = list(zip(*threads.map(read, spans), strict=True))
    rows, columns = np.arange(first, last + 1, dtype=np.min_scalar_type(last)), []
    for j, name in enumerate(names):
        if j in parser.seen:
            columns.append(replace(column_of(sorted(parser.seen[j])), parsed=np.concatenate(parts[j])))
        else:
            columns.append(column := _repeated(parts[j], rows))
            if not (name or sample.has_text(j, j + 1).any() or column.equals("").all()):
                raise NotClean
        parts[j] = ()  # each column's pieces are freed as it is joined
    return columns


def _is_word(name: str, reading: Reading) -> bool:
    return bool(name) and not (
        looks_like_number(name) or is_plain(name, ".") or is_missing_marker(name, reading)
    )


def _repeated(parts: Iterable[DistinctCells], rows: np.ndarray) -> RepeatedColumn:
    cells, codes, firsts, count, done = [], [], [], 0, 0
    for part in parts:
        ones = np.ones(len(part.firsts), dtype=int)
        cells.append(Block(ones, ones, part.text))
        codes.append(np.add(part.codes, count, dtype=np.int32))
        firsts.append(part.firsts + done)
        count, done = count + len(ones), done + len(part.codes)
    distinct = grid_of(cells, sum(len(block.text) for block in cells)).column(0)
    return RepeatedColumn.of(distinct, np.concatenate(codes), np.concatenate(firsts), rows)


def _spans(text: bytes, start: int, stop: int, size: int) -> Iterator[slice]:
    while start < stop:
        end = text.index(b"\n", min(start + size, stop - 1)) + 1
        yield slice(start, end)
        start = end


def _after_first(text: bytes, lines: int) -> int:
    return sum(map(len, islice(BytesIO(text), lines)))


def _before_last(text: bytes, lines: int) -> int:
    place = len(text)
    for _ in range(lines):
        place = text.rindex(b"\n", 0, place - 1) + 1
    return place
