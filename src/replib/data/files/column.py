"""One column of cells, and its groups of like cells. A rule then needs to see only the first of each group.

Labels and dates are grouped by their text. Numbers are grouped by their shape, which is all but the values
of their digits: 12.5 and 37.1 have one shape, and so a million numbers have a few dozen.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

LONGEST_COMPARED = 64
BLOCK_CELLS = 1 << 15
_FIRST_BYTES = np.array([256**count - 1 for count in range(9)], dtype="<u8")


def to_bytes(text: str) -> bytes:
    return text.encode("utf-8", "surrogatepass")


def from_bytes(text: bytes) -> str:
    return text.decode("utf-8", "surrogatepass")


def compact(counts: np.ndarray) -> np.ndarray:
    """In the narrowest type that holds them. Widen them before any arithmetic."""
    return counts.astype(np.min_scalar_type(counts.max(initial=0)))


@dataclass(frozen=True)
class Column:
    """A column of a ``Grid``. ``stored`` marks the cells that a workbook holds as numbers."""

    text: bytes
    rows: np.ndarray
    starts: np.ndarray
    begins: np.ndarray
    ends: np.ndarray
    stored: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.rows)

    def strings(self, places: slice | np.ndarray) -> list[str]:
        """The cells at these places."""
        starts, lengths = self._spans(places)
        found: list[str] = []
        for i in range(0, len(starts), BLOCK_CELLS):
            block = slice(i, i + BLOCK_CELLS)
            spans = zip(starts[block].tolist(), (starts[block] + lengths[block]).tolist(), strict=True)
            found += from_bytes(b"\0".join([self.text[start:end] for start, end in spans])).split("\0")
        return found

    def characters(self, places: np.ndarray, length: int) -> np.ndarray:
        """The first bytes of the cells at these places, with a row for each cell."""
        starts = self.starts[places].astype(np.intp) + self.begins[places]
        return self._windows(f"V{length}")[starts].view(np.uint8).reshape(-1, length)

    def equals(self, cell: str) -> np.ndarray:
        wanted, sizes = to_bytes(cell), self.ends - self.begins
        found = sizes == len(wanted) + 1 if wanted else sizes <= 1
        if wanted and len(places := np.flatnonzero(found)):
            found[places] = self.characters(places, len(wanted)).view(f"S{len(wanted)}")[:, 0] == wanted
        return found

    def by_text(self) -> "Groups":
        return self._grouped(np.zeros(len(self), dtype=np.uint8), by_shape=False)

    def by_shape(self, apart: Iterable[str] = ()) -> "Groups":
        """Stored numbers do not share a group with written ones, nor a cell in ``apart`` with any other."""
        kinds = np.zeros(len(self), dtype=np.uint32)
        for kind, cell in enumerate(apart, 1):
            kinds[self.equals(cell)] = 2 * kind
        return self._grouped(kinds if self.stored is None else kinds + self.stored, by_shape=True)

    def _spans(self, places: slice | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        begins = self.begins[places]
        lengths = np.maximum(self.ends[places] - begins, 1).astype(np.intp) - 1
        return self.starts[places].astype(np.intp) + begins, lengths

    def _windows(self, dtype: str) -> np.ndarray:
        """The text as overlapping items, one from each of its bytes."""
        return np.ndarray(len(self.text) - np.dtype(dtype).itemsize + 1, dtype, self.text, strides=(1,))

    def _grouped(self, kinds: np.ndarray, by_shape: bool) -> "Groups":
        """Group each block of cells, which is quick and takes little memory, and then the blocks' groups."""
        codes, firsts, count = np.empty(len(self), dtype=np.uint32), [], 0
        for start in range(0, len(self), BLOCK_CELLS):
            block = slice(start, start + BLOCK_CELLS)
            found = self._codes(block, kinds, by_shape)
            codes[block] = count + found
            firsts.append(start + _firsts(found))
            count += len(firsts[-1])
        places = np.concatenate(firsts)
        merged = self._codes(places, kinds, by_shape)
        return Groups(self, compact(merged)[codes], places[_firsts(merged)])

    def _codes(self, places: slice | np.ndarray, kinds: np.ndarray, by_shape: bool) -> np.ndarray:
        """A number for each cell, which like cells share. Each eight bytes split the groups further."""
        starts, lengths = self._spans(places)
        codes = _split(np.zeros(len(starts), dtype=np.intp), kinds[places])
        for done in range(0, min(lengths.max(), LONGEST_COMPARED), 8):
            words = self._windows("<u8")[starts + done] & _FIRST_BYTES.take(lengths - done, mode="clip")
            codes = _split(codes, _shapes(words) if by_shape else words)
        if len(long := np.flatnonzero(lengths > LONGEST_COMPARED)):
            whole = np.full(len(starts), b"", dtype=object)
            whole[long] = [self.text[starts[i] : starts[i] + lengths[i]] for i in long]
            codes = _split(codes, whole)
        return codes


@dataclass(frozen=True)
class Groups:
    """``codes`` has the group of each cell, and ``firsts`` the place of each group's first cell, in order."""

    column: Column
    codes: np.ndarray
    firsts: np.ndarray

    @cached_property
    def cells(self) -> list[str]:
        """The first cell of each group."""
        return self.column.strings(self.firsts)

    @cached_property
    def counts(self) -> np.ndarray:
        return np.bincount(self.codes)

    @property
    def rows(self) -> np.ndarray:
        return self.column.rows[self.firsts].astype(int)

    def spread(self, values: Iterable[object]) -> np.ndarray:
        """From a value for each group to one for each cell."""
        return np.array(list(values))[self.codes]


def _shapes(words: np.ndarray) -> np.ndarray:
    """Each digit becomes a byte that UTF-8 never has. A leading zero stays, since 0,125 has no thousands."""
    characters = words.view(np.uint8)
    is_digit = characters - np.uint8(ord("0")) < 10
    follows_digit = (is_digit.view("<u8") << np.uint64(8)).view(bool)
    is_blurred = is_digit & (follows_digit | (characters != ord("0")))
    return words | is_blurred.view("<u8") * np.uint64(0xFF)


def _split(codes: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """Split groups by these keys. Groups are numbered in the order in which they first appear."""
    if (keys == keys[0]).all():
        return codes
    parts, distinct = pd.factorize(keys, size_hint=1024)
    return pd.factorize(codes * len(distinct) + parts, size_hint=1024)[0] if codes.any() else parts


def _firsts(codes: np.ndarray) -> np.ndarray:
    highest = np.maximum.accumulate(codes)
    return np.searchsorted(highest, np.arange(highest[-1] + 1))
