"""A long column of labels or dates, held as each block's distinct cells and each row's choice among them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from replib.data.files.column import CellColumn, Groups, alike, compact
from replib.data.files.grid import Block, grid_of


class DistinctCells(NamedTuple):
    """The ``text`` has each cell once, ended by a NUL. ``firsts`` has the place where each first comes."""

    text: bytes
    codes: np.ndarray
    firsts: np.ndarray


@dataclass(frozen=True, kw_only=True)
class RepeatedColumn(CellColumn):
    """Each cell is one of the ``originals``, so only those need to be compared."""

    originals: CellColumn
    codes: np.ndarray
    firsts: np.ndarray

    def by_text(self) -> Groups:
        texts = self.originals.by_text()
        return Groups(self, texts.codes.take(self.codes), self.firsts[texts.firsts], texts.digits)


def distinct_cells(cells: np.ndarray) -> DistinctCells:
    """Of bytes that are padded with at least one NUL, to a multiple of eight."""
    codes, firsts = alike(cells.view("<u8").reshape(len(cells), -1), {}, np.zeros(len(cells), dtype=np.uint8))
    padded = cells[firsts].view(np.uint8).reshape(len(firsts), -1)
    is_kept = np.ones(padded.shape, dtype=bool)
    is_kept[:, 1:] = padded[:, :-1] != 0
    return DistinctCells(padded[is_kept].tobytes(), compact(codes), firsts)


def joined_cells(parts: Iterable[DistinctCells], rows: np.ndarray) -> RepeatedColumn:
    """The column that has the cells of these blocks in these rows, whose type can count them."""
    blocks, firsts, codes, count, done = [], [], np.empty_like(rows), 0, 0
    for part in parts:
        ones = np.ones(len(part.firsts), dtype=int)
        blocks.append(Block(ones, ones, part.text))
        firsts.append(part.firsts + done)
        np.add(part.codes, count, out=codes[done : done + len(part.codes)], dtype=codes.dtype)
        count, done = count + len(ones), done + len(part.codes)
    originals = grid_of(blocks, sum(len(block.text) for block in blocks)).column(0)
    spans = (each[codes] for each in (originals.starts, originals.begins, originals.ends))
    return RepeatedColumn(
        originals.text, rows, *spans, originals=originals, codes=codes, firsts=np.concatenate(firsts)
    )
