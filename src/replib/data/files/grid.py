"""A file's cells as one run of bytes and the places where they end. A string for each would be far larger."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from replib.data.files.column import LONGEST_COMPARED, CellColumn, compact, from_bytes, to_bytes

_SPACES = [space.encode() for space in " \t\r\n\xa0\u2007\u2009\u200b\u202f\u3000"]


class Block(NamedTuple):
    """Some rows: their numbers, how many cells each has, and the cells in UTF-8, each ended by a NUL.

    ``ends`` has the places of the NULs, if they are known already.
    """

    rows: np.ndarray
    widths: np.ndarray
    text: bytes
    ends: np.ndarray | None = None


def block_of(rows: Sequence[int], cells: Sequence[Sequence[str]]) -> Block:
    widths = np.fromiter(map(len, cells), int, len(cells))
    text = "".join(["\0".join(row) + "\0" for row in cells if row])
    if text.count("\0") > widths.sum():
        text = "".join([cell.replace("\0", "") + "\0" for row in cells for cell in row])
    return Block(np.array(rows, dtype=int), widths, to_bytes(text))


@dataclass(frozen=True)
class Grid:
    """Rows of cells, with their numbers in the file as ``rows``. A short row has empty cells at its end.

    Cell j of the i-th row, with its NUL, runs from ``offsets[j, i]`` to ``offsets[j + 1, i]``, counted from
    ``starts[i]`` in the ``text``. Indexing with a slice or a mask selects rows.
    """

    text: memoryview
    rows: np.ndarray
    widths: np.ndarray
    starts: np.ndarray
    offsets: np.ndarray

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, kept: slice | np.ndarray) -> Self:
        if isinstance(kept, np.ndarray) and kept.all():
            return self
        rows, widths, starts = self.rows[kept], self.widths[kept], self.starts[kept]
        return replace(self, rows=rows, widths=widths, starts=starts, offsets=self.offsets[:, kept])

    @property
    def width(self) -> int:
        return len(self.offsets) - 1

    def row(self, i: int) -> int:
        """The number in the file of the i-th row."""
        return int(self.rows[i])

    def place(self, row: int) -> int:
        """How many rows come before the one with this number."""
        return int(np.count_nonzero(self.rows < row))

    def cells(self, i: int) -> list[str]:
        start, offsets = int(self.starts[i]), self.offsets[:, i].tolist()
        spans = pairwise(offsets)
        return [from_bytes(self.text[start + begin : start + end][:-1]) for begin, end in spans]

    def frame(self) -> pd.DataFrame:
        """As strings, for a look at a few rows."""
        cells = [self.cells(i) for i in range(len(self))]
        return pd.DataFrame(cells, index=self.rows.tolist(), columns=range(self.width), dtype=object)

    def column(self, j: int) -> CellColumn:
        return CellColumn(self.text, self.rows, self.starts, self.offsets[j], self.offsets[j + 1])

    def has_text(self, first: int = 0, stop: int | None = None) -> np.ndarray:
        """Which rows have anything in these columns."""
        found = np.zeros(len(self), dtype=bool)
        for j in range(self.width)[first:stop]:
            found |= self.offsets[j + 1] - self.offsets[j] > 1
        return found

    def has_cells(self, cells: Sequence[str]) -> np.ndarray:
        """Which rows have just these cells."""
        found = np.ones(len(self), dtype=bool)
        for j, cell in enumerate(cells):
            if found.any():
                found[found] = self[found].column(j).equals(cell)
        return found


def grid_of(blocks: Iterable[Block], most_bytes: int) -> Grid:
    """The blocks' rows, with each cell trimmed of spaces. Their texts have at most ``most_bytes``."""
    # Cells are fetched in pieces of a fixed length, also at the very end.
    text, used, parts = np.zeros(most_bytes + LONGEST_COMPARED, dtype=np.uint8), 0, []
    for rows, widths, cells, ends in blocks:
        trimmed = _trimmed(cells)
        if ends is None or len(trimmed) < len(cells):
            ends = np.flatnonzero(trimmed == 0)
        steps = np.minimum(np.arange(widths.max(initial=0) + 1)[:, None], widths)
        bounds = np.append(-1, ends).take(widths.cumsum() - widths + steps)
        parts.append([compact(each) for each in (rows, widths, used + 1 + bounds[0], bounds - bounds[0])])
        text[used : used + len(trimmed)] = trimmed
        used += len(trimmed)
    *by_row, offsets = zip(*parts, strict=True)
    most = max(map(len, offsets))
    padded = [
        each if len(each) == most else np.pad(each, ((0, most - len(each)), (0, 0)), "edge")
        for each in offsets
    ]
    rows, widths, starts = map(np.concatenate, by_row)
    return Grid(text.data, rows, widths, starts, np.hstack(padded))


def column_of(cells: Sequence[str]) -> CellColumn:
    """Cells that come as strings, in rows numbered from 1."""
    block = block_of(range(1, len(cells) + 1), [cells])
    return grid_of([block._replace(widths=np.ones(len(cells), dtype=int))], len(block.text)).column(0)


def _trimmed(text: bytes) -> np.ndarray:
    """The bytes without each run of spaces that touches the start or the end of a cell."""
    content, is_ascii = np.frombuffer(text, np.uint8), text.isascii()
    spaces = [space for space in _SPACES if (space.isascii() or not is_ascii) and space in text]
    if not spaces:
        return content
    is_space, is_end = np.zeros(len(content), dtype=bool), content == 0
    for space in spaces:
        stop = len(content) - len(space)
        begins = reduce(np.logical_and, (content[k : stop + k] == byte for k, byte in enumerate(space)))
        for k in range(len(space)):
            is_space[k : stop + k] |= begins
    if not (is_space[0] or (is_space[1:] & is_end[:-1]).any() or (is_space[:-1] & is_end[1:]).any()):
        return content
    edges = np.flatnonzero(np.diff(is_space, prepend=False))
    is_kept = np.ones(len(edges) + 1, dtype=bool)  # runs of text and of spaces, by turns
    is_kept[1::2] = ~(is_end[edges[::2] - 1] | is_end[edges[1::2]])
    return content[np.repeat(is_kept, np.diff(edges, prepend=0, append=len(content)))]
