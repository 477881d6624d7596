"""The quick way through a long file whose middle is nothing but rows of data.

The usual rules find the table from the file's two ends, and a compiled parser reads its body. The result is
the same as from all the cells. If there is any doubt of that, the file is read the usual way.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy
from dataclasses import dataclass, replace
from io import BytesIO
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from joblib import cpu_count

from replib.core.errors import ReplibError
from replib.data.columns import loosely
from replib.data.files.column import CellColumn
from replib.data.files.compiled import BlockParser, NotClean, count_of
from replib.data.files.grid import Grid, column_of, grid_of
from replib.data.files.head import name_of
from replib.data.files.layout import Layout
from replib.data.files.numerals import looks_like_number
from replib.data.files.options import Reading, tidy_name
from replib.data.files.repeated import DistinctCells, distinct_cells, joined_cells
from replib.data.files.splitting import split_rows

# Before this, pandas rounds some decimals wrongly unless it takes longer than our own arithmetic does.
_HAS_EXACT_PARSER = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
_LEAST_LINES = 20_000
_END_LINES = 1_000
_LEAST_END_ROWS = 400  # so that no rule which looks at the first or last rows sees across the gap
_BLOCK_BYTES = 1 << 23
_LEAST_BLOCKS = 12  # for each thread, whose parser takes five times its block in memory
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
        return _whole(self).has_cells(cells)


class _Columns:
    """Gathers the blocks. To save memory, numbers go to their places at once, and texts are joined last."""

    def __init__(self, rows: np.ndarray, seen: Mapping[int, set[str]]) -> None:
        self.rows, self.seen, self.length = rows, seen, 0
        self.numbers: dict[int, np.ndarray] = {}
        self.texts: dict[int, list[DistinctCells]] = defaultdict(list)

    def add(self, block: list[Any]) -> None:
        start, self.length = self.length, self.length + len(block[min(self.seen)])
        for j, part in enumerate(block):
            if j in self.seen:
                values = self.numbers[j] if start else np.zeros(len(self.rows), dtype=part.dtype)
                self.numbers[j] = values.astype(np.result_type(values, part), copy=False)
                self.numbers[j][start : self.length] = part
            else:
                self.texts[j].append(part)

    def column(self, j: int) -> CellColumn:
        if j in self.seen:
            return replace(column_of(sorted(self.seen[j])), parsed=self.numbers[j])
        return joined_cells(self.texts[j], self.rows)


def read_clean_body(
    text: bytes, start: int, separator: str, reading: Reading, lay_out: Callable[[Grid, Reading], Layout]
) -> Layout | None:
    """The table, or None. ``lay_out`` is the usual rules for finding it among some rows."""
    # To the parser, a code for missing such as -99 would be a number like any other.
    has_codes = any(map(looks_like_number, reading.missing))
    if not _HAS_EXACT_PARSER or separator not in ",;\t|" or reading.last_row or has_codes:
        return None
    if (lines := count_of("\n", np.frombuffer(text, np.uint8))) < _LEAST_LINES:
        return None
    trial = deepcopy(reading)
    try:
        layout = lay_out(_ends(text, start, lines, separator, trial), trial)
        layout = replace(layout, body=_whole(layout.body))
        _require_plain_ends(layout, lines)
        columns = _read_columns(text, lines, layout, _parser(layout, separator, reading))
    except (NotClean, ReplibError):  # a refusal is left to the usual way, which sees the rows that it quotes
        return None
    reading.notes[:], reading.declared[:] = trial.notes, trial.declared
    return replace(layout, whole_column=columns.column)


def _ends(text: bytes, start: int, lines: int, separator: str, reading: Reading) -> _Ends:
    head, tail = text[: _after_first(text, _END_LINES)], text[_before_last(text, _END_LINES) :]
    blocks = [*split_rows(head, start, separator, reading)]
    for block in split_rows(tail, 0, separator, reading):
        blocks.append(block._replace(rows=block.rows + lines - _END_LINES))
    return _Ends(**vars(grid_of(blocks, len(head) + len(tail))), gap=lines // 2)


def _whole(grid: Grid) -> Grid:
    """The same rows, as if there were no others."""
    return Grid(grid.text, grid.rows, grid.widths, grid.starts, grid.offsets)


def _require_plain_ends(layout: Layout, lines: int) -> None:
    """Both ends must have many rows of data, each with a cell for every name, and nothing among them."""
    body = layout.body
    above, unseen = body.place(lines // 2), lines - 2 * _END_LINES
    is_unbroken = len(body) + unseen == body.row(-1) - body.row(0) + 1
    is_full = len(layout.names) == body.width and (body.widths == body.width).all()
    if not (is_unbroken and is_full and min(above, len(body) - above) >= _LEAST_END_ROWS):
        raise NotClean


def _parser(layout: Layout, separator: str, reading: Reading) -> BlockParser:
    names, as_text = layout.names, set(map(loosely, reading.text))
    candidates = [j for j in range(len(names)) if loosely(tidy_name(name_of(names, j))) not in as_text]
    parser = BlockParser(layout.body, candidates, separator, reading)
    # Should the names come again, one of them must trip the parser.
    if not any(not layout.header or not parser.could_read(names[j]) for j in parser.seen):
        raise NotClean
    return parser


def _read_columns(text: bytes, lines: int, layout: Layout, parser: BlockParser) -> _Columns:
    def read(span: slice) -> list[np.ndarray | DistinctCells]:
        columns = parser.columns(text[span])
        return [each if j in parser.seen else distinct_cells(each) for j, each in enumerate(columns)]

    first, last = layout.body.row(0), layout.body.row(-1)
    threads = pd.options.mode.max_threads or min(cpu_count(), _MOST_THREADS)
    size = min(_BLOCK_BYTES, len(text) // (_LEAST_BLOCKS * threads))
    size = max(size, _LEAST_BLOCK_LINES * len(text) // lines)
    spans = _spans(text, _after_first(text, first - 1), _before_last(text, lines - last), size)
    with ThreadPoolExecutor(threads) as pool:
        columns = _Columns(np.arange(first, last + 1, dtype=np.min_scalar_type(last)), parser.seen)
        for block in pool.map(read, spans):
            columns.add(block)
    unkept = (part for j in columns.texts.keys() - layout.kept for part in columns.texts[j])
    if columns.length != len(columns.rows) or any(part.text.strip(b"\0") for part in unkept):
        raise NotClean
    return columns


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
