"""One column of cells, and its groups of like cells. A rule then needs to see only the first of each group.

Labels and dates are grouped by their text. Numbers are grouped by their shape, which is all but the values
of their digits: 12.5 and 37.1 have one shape, and so a million numbers have a few dozen.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import ceil

import numpy as np
import pandas as pd

LONGEST_COMPARED = 64
BLOCK_CELLS = 1 << 16
_FIRST_BYTES = np.tri(LONGEST_COMPARED + 1, LONGEST_COMPARED, -1, dtype=np.uint8) * np.uint8(0xFF)
_SCRAMBLER = np.uint64(0x9E3779B97F4A7C15)


def to_bytes(text: str) -> bytes:
    return text.encode("utf-8", "surrogatepass")


def from_bytes(text: bytes | memoryview) -> str:
    return str(text, "utf-8", "surrogatepass")


def compact(counts: np.ndarray) -> np.ndarray:
    """In the narrowest type that holds them. Widen them before any arithmetic."""
    return counts.astype(np.min_scalar_type(counts.max(initial=0)))


@dataclass(frozen=True)
class CellColumn:
    """A column of a ``Grid``. ``stored`` marks the cells that a workbook holds as numbers.

    If a compiled parser has ``parsed`` the column as numbers, the cells are only one of each shape.
    """

    text: memoryview
    rows: np.ndarray
    starts: np.ndarray
    begins: np.ndarray
    ends: np.ndarray
    stored: np.ndarray | None = None
    parsed: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.rows)

    def strings(self, places: np.ndarray) -> list[str]:
        """The cells at these places."""
        found: list[str] = []
        for start in range(0, len(places), BLOCK_CELLS):
            cells = _as_bytes(*self._words(places[start : start + BLOCK_CELLS]))
            found += from_bytes(b"\0".join(cells)).split("\0")
        return found

    def sample(self, count: int) -> list[str]:
        """About so many cells, evenly spread."""
        return self.strings(np.arange(0, len(self), max(1, len(self) // count)))

    def characters(self, places: slice | np.ndarray, length: int) -> np.ndarray:
        """So many bytes from the start of each cell at these places, with a row for each cell."""
        windows = np.ndarray(len(self.text) - length + 1, f"V{length}", self.text, strides=(1,))
        return windows[self._starts(places)].view(np.uint8).reshape(-1, length)

    def equals(self, cell: str) -> np.ndarray:
        wanted, sizes = to_bytes(cell), self.ends - self.begins
        found = sizes == len(wanted) + 1 if wanted else sizes <= 1
        if wanted and len(places := np.flatnonzero(found)):
            found[places] = self.characters(places, len(wanted)).view(f"S{len(wanted)}")[:, 0] == wanted
        return found

    def end_in(self, character: str) -> np.ndarray:
        lasts = np.add(self.starts, self.ends, dtype=np.intp) - 2
        return (np.frombuffer(self.text, np.uint8)[lasts] == ord(character)) & (self.ends - self.begins > 1)

    def by_text(self) -> "Groups":
        return self._grouped(np.zeros(len(self), dtype=np.uint8), digits=None)

    def by_shape(self, apart: Sequence[str] = ()) -> "Groups":
        """Stored numbers do not share a group with written ones, nor a cell in ``apart`` with any other."""
        kinds = np.zeros(len(self), dtype=np.min_scalar_type(2 * len(apart) + 1))
        for kind, cell in enumerate(apart, 1):
            kinds[self.equals(cell)] = 2 * kind
        if self.stored is not None:
            kinds += self.stored
        return self._grouped(kinds, digits=np.empty(len(self), dtype=np.uint64))

    def _starts(self, places: slice | np.ndarray) -> np.ndarray:
        return np.add(self.starts[places], self.begins[places], dtype=np.intp)

    def _words(self, places: slice | np.ndarray) -> tuple[np.ndarray, dict[int, bytes]]:
        """Each cell as a row of eight-byte words, padded with zeros, and the few cells too long for that."""
        lengths = np.maximum(self.ends[places] - self.begins[places], 1) - 1
        width = min(8 * ceil(max(lengths.max(), 1) / 8), LONGEST_COMPARED)
        words = self.characters(places, width)
        words &= _FIRST_BYTES[:, :width].take(lengths, axis=0, mode="clip")
        long = np.flatnonzero(lengths > LONGEST_COMPARED).tolist()
        spans = zip(long, self._starts(places)[long], lengths[long].tolist(), strict=True) if long else ()
        return words.view("<u8"), {i: bytes(self.text[start : start + length]) for i, start, length in spans}

    def _grouped(self, kinds: np.ndarray, digits: np.ndarray | None) -> "Groups":
        """Group each block of cells, which is quick and takes little memory, and then the blocks' groups."""

        def grouped(places: slice | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            words, long = self._words(places)
            if digits is not None:
                words, digits[places] = _shapes_and_digits(words)
            return alike(words, long, kinds[places])

        starts = range(0, len(self), BLOCK_CELLS)
        blocks = [tuple(map(compact, grouped(slice(start, start + BLOCK_CELLS)))) for start in starts]
        places = np.concatenate(
            [first.astype(int) + start for start, (_, first) in zip(starts, blocks, strict=True)]
        )
        merged, firsts = grouped(places)
        renumberings = np.split(
            compact(merged), np.cumsum([len(first) for _, first in blocks[:-1]], dtype=int)
        )
        codes = [new.take(old) for new, (old, _) in zip(renumberings, blocks, strict=True)]
        return Groups(self, np.concatenate(codes), places[firsts], np.empty(0) if digits is None else digits)


@dataclass(frozen=True)
class Groups:
    """``codes`` has the group of each cell, and ``firsts`` the place of each group's first cell, in order.

    Where the groups are shapes, ``digits`` has each cell's digits as one whole number, if they fit in one.
    """

    column: CellColumn
    codes: np.ndarray
    firsts: np.ndarray
    digits: np.ndarray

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


def _shapes_and_digits(words: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """In a shape each digit is a byte that UTF-8 never has. A leading zero stays: 0,125 has no thousands."""
    values = words.view(np.uint8) - np.uint8(ord("0"))
    is_digit = values < 10
    follows_digit = (is_digit.view("<u8") << np.uint64(8)).view(bool)
    is_blurred = is_digit & (follows_digit | (values != 0))
    return words | is_blurred.view("<u8") * np.uint64(0xFF), _joined_digits(values, is_digit.view(np.uint8))


def _joined_digits(values: np.ndarray, is_digit: np.ndarray) -> np.ndarray:
    """Join neighbours, in pairs of ever more bytes, as left * scale of right + right.

    A digit has the scale 10. Any other byte has the scale 1 and the value 0, and so changes nothing.
    """
    values, scales = values * is_digit, is_digit * np.uint8(9) + np.uint8(1)
    for size in (1, 2, 4):
        values, scales = values.view(f"<u{2 * size}"), scales.view(f"<u{2 * size}")
        right_values, right_scales = values >> 8 * size, scales >> 8 * size
        for left in (values, scales):
            left &= 256**size - 1
            left *= right_scales
        values += right_values
    joined = values[:, 0]
    for k in range(1, values.shape[1]):
        joined = joined * scales[:, k] + values[:, k]
    return joined


def alike(words: np.ndarray, long: dict[int, bytes], kinds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's group, and each group's first cell. A hash proposes the groups, and they are checked."""
    keys = np.column_stack([words, kinds]) if kinds.any() else words
    hashes = keys[:, 0] * _SCRAMBLER
    for key in keys.T[1:]:
        hashes = ((hashes ^ hashes >> np.uint64(32)) * _SCRAMBLER + key) * _SCRAMBLER
    for number in () if long else (_numbered_roughly, _numbered):
        codes, firsts = number(hashes)
        if (keys[firsts].take(codes, axis=0) == keys).all():
            return codes, firsts
    return _numbered(np.fromiter(zip(kinds.tolist(), _as_bytes(words, long), strict=True), object))


def _as_bytes(words: np.ndarray, long: dict[int, bytes]) -> list[bytes]:
    cells = words.view(f"S{8 * words.shape[1]}")[:, 0].tolist()
    for i, cell in long.items():
        cells[i] = cell
    return cells


def _numbered_roughly(hashes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By their first 14 bits, which is three times as quick and nearly always tells a few groups apart."""
    slots, table = (hashes >> np.uint64(50)).view(np.int64), np.full(1 << 14, len(hashes))
    np.minimum.at(table, slots, np.arange(len(hashes)))
    firsts = np.sort(table[table < len(hashes)])
    table[slots[firsts]] = np.arange(len(firsts))
    return table.take(slots), firsts


def _numbered(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A number for each key, in the order in which they first appear, and the place where each does."""
    codes, distinct = pd.factorize(keys, size_hint=BLOCK_CELLS // 2)
    return codes, np.searchsorted(np.maximum.accumulate(codes), np.arange(len(distinct)))
