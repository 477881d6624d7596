"""From the plain spelling of a shape's first cell to the value, or the plain spelling, of all its cells."""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from replib.data.files.column import BLOCK_CELLS, Groups, from_bytes, to_bytes

_DIGIT = re.compile(rb"[0-9]|\xef\xbc[\x90-\x99]")  # also in full width, as in Chinese and Japanese text
_PARTS = re.compile(rb"([+-]?)([0-9]*)\.?([0-9]*)(?:[eE]([+-]?)([0-9]+))?")
_EXACT_POWERS = np.array([float(10**power) for power in range(23)])
_DIGITS_IN_FLOAT, _DIGITS_IN_INTEGER = 15, 19
_HAS_LONG_FLOATS = np.finfo(np.longdouble).nmant in (63, 112) and np.longdouble(1) + 2.0**-63 > 1


def values_of(shapes: Groups, spellings: Mapping[int, str]) -> np.ndarray:
    """What ``float`` would make of each cell, to the last bit. NaN for a shape with no spelling."""
    values = np.full(len(shapes.codes), np.nan)
    for places, characters in _respelt(shapes, spellings):
        values[places], is_sure = _computed(characters)
        if not is_sure.all():
            values[places[~is_sure]] = [float(cell) for cell in _joined(characters[:, ~is_sure])]
    return values


def texts_of(shapes: Groups, spellings: Mapping[int, str]) -> np.ndarray:
    """Each cell, spelt as its shape is. NaN for a shape with no spelling."""
    texts = np.full(len(shapes.codes), np.nan, dtype=object)
    changed = {shape: spelling for shape, spelling in spellings.items() if spelling != shapes.cells[shape]}
    is_kept = shapes.spread(shape in spellings and shape not in changed for shape in range(len(shapes.cells)))
    texts[is_kept] = shapes.column.strings(is_kept)
    for places, characters in _respelt(shapes, changed):
        texts[places] = [from_bytes(cell) for cell in _joined(characters)]
    return texts


def _respelt(shapes: Groups, spellings: Mapping[int, str]) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Blocks of cells of one shape: their places, and their digits in its spelling, a column to a cell."""
    order, ends = np.argsort(shapes.codes, kind="stable"), shapes.counts.cumsum()
    for shape, spelling in spellings.items():
        written, plain = to_bytes(shapes.cells[shape]), to_bytes(spelling)
        digits = zip(_DIGIT.finditer(written), _DIGIT.finditer(plain), strict=True)
        moves = np.array([(old.start(), new.start()) for old, new in digits if old[0].isascii()], dtype=int)
        sources, targets = moves.reshape(-1, 2).T
        for start in range(ends[shape] - shapes.counts[shape], ends[shape], BLOCK_CELLS):
            places = order[start : min(start + BLOCK_CELLS, ends[shape])]
            characters = np.frombuffer(plain, np.uint8)[:, None].repeat(len(places), axis=1)
            characters[targets] = shapes.column.characters(places, len(written)).T[sources]
            yield places, characters


def _joined(characters: np.ndarray) -> list[bytes]:
    return np.ascontiguousarray(characters.T).view(f"S{len(characters)}")[:, 0].tolist()


def _computed(characters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The values of numbers that are spelt alike, and which of them are surely the nearest floats.

    A whole number and a power of ten that are both exact give a product or quotient that is rounded once.
    """
    count = characters.shape[1]
    parts = _PARTS.fullmatch(characters[:, 0].tobytes())
    if parts is None or len(parts[5] or "") > 3:
        return np.zeros(count), np.zeros(count, dtype=bool)
    digits = characters[[*range(*parts.span(2)), *range(*parts.span(3))]]
    whole = _whole_numbers(digits[-_DIGITS_IN_INTEGER:])
    power = np.array(-len(parts[3]))
    if parts[5]:
        exponent = _whole_numbers(characters[parts.start(5) :]).astype(int)
        power = power + (-exponent if parts[4] == b"-" else exponent)
    is_sure = (digits[:-_DIGITS_IN_INTEGER] == ord("0")).all(axis=0) & (abs(power) < len(_EXACT_POWERS))
    up, down = (_EXACT_POWERS.take(each, mode="clip") for each in (power, -power))
    if len(digits) > _DIGITS_IN_FLOAT and _HAS_LONG_FLOATS:
        long = whole.astype(np.longdouble) * up / down
        values = long.astype(float)
        # Rounding a second time can go wrong only from exactly halfway between two floats.
        step = 2 * (long - values).astype(float)
        is_sure &= (step == 0) | (values + step - values != step)
    else:
        values = whole * up / down
        is_sure &= whole <= 2**53
    return -values if parts[1] == b"-" else values, is_sure


def _whole_numbers(digits: np.ndarray) -> np.ndarray:
    total = np.zeros(digits.shape[1], dtype=np.uint64)
    for digit in digits - np.uint8(ord("0")):
        total *= np.uint64(10)
        total += digit
    return total
