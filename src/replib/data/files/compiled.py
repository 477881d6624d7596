"""Blocks of rows through pandas' compiled parser, which is believed only where no rule could object.

The rules need only one cell of each shape. So a block is *settled* if it can hold no shape that would change
their verdict. Any other block is split as a small file is, and its shapes are kept for the rules.
"""

import re
from collections.abc import Callable, Collection
from functools import partial
from io import BytesIO

import numpy as np
import pandas as pd

from replib.core.arrays import slices_of
from replib.data.files.cells import is_missing_marker
from replib.data.files.codes import may_differ_behind
from replib.data.files.grid import Grid, grid_of
from replib.data.files.numerals import MOST_PLAIN_DIGITS, is_plain, looks_like_number, proves_mark
from replib.data.files.options import Reading
from replib.data.files.splitting import split_rows

_SCANNED_BYTES = 1 << 19  # at a time, so that they stay in the cache
_LONGEST_TEXT = 256  # bytes, of which each cell in a block takes as many as its column's longest


class NotClean(Exception):
    """The file has something that the rules must judge from all of its cells."""


def count_of(character: str, content: np.ndarray) -> int:
    """Three times as quick as ``bytes.count``, and it lets other threads run."""
    pieces = slices_of(len(content), _SCANNED_BYTES)
    return sum(int(np.count_nonzero(content[some] == ord(character))) for some in pieces)


class BlockParser:
    """Gives a block's columns of plain numbers as numbers, and the others as bytes of one length.

    A ``sample`` of rows shows which are plain, among the ``candidates``. ``seen`` has the shapes met in each
    of those. Threads may share a parser, since it only ever adds to what it knows.
    """

    def __init__(self, sample: Grid, candidates: Collection[int], separator: str, reading: Reading) -> None:
        self._width, self._separator, self._reading = sample.width, separator, reading
        shapes = {j: sample.column(j).by_shape(reading.missing) for j in candidates}
        has_commas = any(proves_mark(cell, ",") for each in shapes.values() for cell in each.cells)
        self._mark = "," if has_commas and separator != "," else "."
        self.seen = {
            j: set(each.cells)
            for j, each in shapes.items()
            if self._are_plain(each.cells)
            and not may_differ_behind(each, {i: c for i, c in enumerate(each.cells) if not self._is_gap(c)})
        }
        self._lengths = {
            j: 8 * (int(np.max(sample.offsets[j + 1] - sample.offsets[j])) // 8 + 1)
            for j in range(sample.width)
            if j not in self.seen
        }

    def columns(self, block: bytes) -> list[np.ndarray]:
        """They have fewer rows than the ``block`` has lines if any line is blank, or is inside a cell."""
        columns = self._parsed(block)
        if columns is None or not self._has_only_usual_rows(block, columns):
            self._look_at(block, self.seen)
        elif unsettled := [j for j in self.seen if not self._is_settled(j, columns[j])]:
            self._look_at(block, unsettled)
        if not (columns := columns or self._parsed(block)):
            raise NotClean
        return columns

    def could_read(self, cell: str) -> bool:
        """Whether the cell might pass for a number or a gap."""
        return self._is_gap(cell) or looks_like_number(cell) or is_plain(cell, self._mark)

    def _are_plain(self, cells: Collection[str]) -> bool:
        """Whether they are numbers as the parser reads them, or gaps, with no doubt about the mark."""
        numbers = [cell for cell in cells if not self._is_gap(cell)]
        is_sure = self._has_proof(numbers) or not any(self._mark in cell for cell in numbers)
        return bool(numbers) and is_sure and all(is_plain(cell, self._mark) for cell in numbers)

    def _is_gap(self, cell: str) -> bool:
        return not cell or is_missing_marker(cell, self._reading)

    def _has_proof(self, cells: Collection[str]) -> bool:
        return any(proves_mark(cell, self._mark) for cell in list(cells))

    def _parsed(self, block: bytes) -> list[np.ndarray] | None:
        """None if a column of numbers has anything else, even a kind of gap that it has not had before."""
        if max((lengths := dict(self._lengths)).values(), default=0) > _LONGEST_TEXT:
            raise NotClean
        gaps = {j: [*filter(self._is_gap, list(cells))] for j, cells in self.seen.items()}
        # Skipping spaces takes half as long again. Only before a quotation mark do they change a cell's end.
        is_spaced = f"{self._separator} ".encode() in block[:10_000] or (b'"' in block and b' "' in block)
        try:
            table = pd.read_csv(
                BytesIO(block),
                sep=self._separator,
                decimal=self._mark,
                header=None,
                dtype={j: f"S{length}" for j, length in lengths.items()},
                na_values=gaps,
                na_filter=any(gaps.values()),
                keep_default_na=False,
                skipinitialspace=is_spaced,
                low_memory=False,
            )
        except ValueError:
            raise NotClean from None
        columns = [np.ascontiguousarray(column) for _, column in table.items()]
        if len(columns) != self._width:
            raise NotClean
        last_bytes = {j: columns[j].view(np.uint8)[length - 1 :: length] for j, length in lengths.items()}
        if cut := [j for j, each in last_bytes.items() if each.any()]:
            self._lengths.update({j: 2 * lengths[j] for j in cut})
            return self._parsed(block)
        return columns if all(columns[j].dtype.kind in "if" for j in self.seen) else None

    def _has_only_usual_rows(self, block: bytes, columns: list[np.ndarray]) -> bool:
        """The parser says nothing of short rows or of leading zeros, but counts of bytes show them."""

        def outside_text(count: Callable[[np.ndarray], int], may_be_in_text: bool = True) -> int:
            total = count(np.frombuffer(block, np.uint8))
            texts = (columns[j].view(np.uint8) for j in self._lengths if total and may_be_in_text)
            return total - sum(map(count, texts))

        separators = outside_text(partial(count_of, self._separator), may_be_in_text=b'"' in block)
        if separators != len(columns[0]) * (self._width - 1):
            return False
        if any(columns[j].dtype.kind == "i" for j in self.seen):
            return not outside_text(self._leading_zeros)
        return not np.logical_and.reduce([np.isnan(columns[j]) for j in self.seen]).any()  # a blank row

    def _leading_zeros(self, content: np.ndarray) -> int:
        """Zeros before a digit, and after a separator, newline, space, quotation mark or NUL."""
        count = int(bool(re.match(b"0[0-9]", content[:2].tobytes())))
        for some in slices_of(len(content) - 2, _SCANNED_BYTES):
            before, here, after = (content[k:][some] for k in range(3))
            is_first = (before == ord(self._separator)) | (before <= ord('"'))
            count += int(np.count_nonzero(is_first & (here == ord("0")) & (after - np.uint8(ord("0")) < 10)))
        return count

    def _is_settled(self, j: int, values: np.ndarray) -> bool:
        """Floats may be written as 12E3 or 2.000, which matters in a column with no true decimals."""
        if values.dtype.kind == "i":
            return max(int(values.max()), -int(values.min())) < 10**MOST_PLAIN_DIGITS
        return self._has_proof(self.seen[j]) and not np.isinf(values).any()

    def _look_at(self, block: bytes, columns: Collection[int]) -> None:
        rows = grid_of(split_rows(block, 0, self._separator, self._reading), len(block))
        if not ((rows.widths == self._width).all() and rows.has_text().all()):
            raise NotClean
        for j in columns:
            self.seen[j].update(rows.column(j).by_shape(self._reading.missing).cells)
            if not self._are_plain(list(self.seen[j])):
                raise NotClean
