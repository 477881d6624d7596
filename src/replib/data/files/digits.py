"""From the plain spelling of a shape's first cell to the value, or the plain spelling, of all its cells."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from replib.data.files.column import BLOCK_CELLS, LONGEST_COMPARED, Groups, from_bytes, to_bytes

_DIGIT = re.compile(rb"[0-9]|\xef\xbc[\x90-\x99]")  # also in full width, as in Chinese and Japanese text
_PARTS = re.compile(r"([+-]?)([0-9]*)\.?([0-9]*)(?:[eE]([+-]?)([0-9]+))?")
_EXACT_POWERS = np.array([float(10**power) for power in range(23)])
_MOST_DIGITS = 19  # in an integer of 64 bits
_CACHED_CELLS = 1 << 14  # so that the many steps of the arithmetic stay in the cache


class _Recipe(NamedTuple):
    """How the digits of a shape make its value. The last of them, below ``exponents``, are its exponent."""

    sign: float = np.nan
    decimals: int = 0
    exponents: int = 1
    exponent_sign: int = 0
    is_usable: bool = False


def values_of(shapes: Groups, spellings: Mapping[int, str]) -> np.ndarray:
    """What ``float`` would make of each cell, to the last bit, and NaN for a shape with no spelling.

    The values are written over the shapes' ``digits``.
    """
    recipes = [_recipe(cell, spellings.get(shape)) for shape, cell in enumerate(shapes.cells)]
    signs, decimals, exponents, exponent_signs, is_usable = map(np.array, zip(*recipes, strict=True))
    values, is_sure = shapes.digits.view(float), np.empty(len(shapes.codes), dtype=bool)
    for start in range(0, len(values), _CACHED_CELLS):
        block = slice(start, start + _CACHED_CELLS)
        codes = shapes.codes[block].astype(np.intp)
        whole = shapes.digits[block] * is_usable.take(codes)  # too many digits have overflowed
        power = -decimals.take(codes)
        if exponent_signs.any():
            whole, exponent = np.divmod(whole, exponents.astype(np.uint64)[codes])
            power += exponent_signs[codes] * exponent.astype(int)
        sizes, is_nearest = _scaled(whole, power)
        values[block], is_sure[block] = sizes * signs.take(codes), is_nearest & is_usable.take(codes)
    for places, cells in _respelt(shapes, spellings, np.flatnonzero(~is_sure)):
        values[places] = list(map(float, cells))
    return values


def texts_of(shapes: Groups, spellings: Mapping[int, str]) -> np.ndarray:
    """Each cell, spelt as its shape is. NaN for a shape with no spelling."""
    texts = np.full(len(shapes.codes), np.nan, dtype=object)
    is_kept = shapes.spread(spellings.get(shape) == cell for shape, cell in enumerate(shapes.cells))
    texts[is_kept] = shapes.column.strings(np.flatnonzero(is_kept))
    for places, cells in _respelt(shapes, spellings, np.flatnonzero(~is_kept)):
        texts[places] = list(map(from_bytes, cells))
    return texts


def _recipe(cell: str, spelling: str | None) -> _Recipe:
    if spelling is None:
        return _Recipe()
    parts, count = _PARTS.fullmatch(spelling), len(re.findall("[0-9]", spelling))
    gathered = len(re.findall(b"[0-9]", to_bytes(cell)[:LONGEST_COMPARED]))
    if parts is None or count > _MOST_DIGITS or count != gathered:
        return _Recipe()
    sign, _, decimals, exponent_sign, exponent = parts.groups("")
    return _Recipe(
        float(f"{sign}1"), len(decimals), 10 ** len(exponent), int(f"{exponent_sign}1") * bool(exponent), True
    )


def _scaled(whole: np.ndarray, power: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Whole numbers times powers of ten, and which of the results are surely the nearest floats.

    Where the number and the power are both exact, their product or quotient is rounded only once.
    """
    rounded, divisor = whole.astype(float), _EXACT_POWERS.take(-power, mode="clip")
    values, is_exact = rounded / divisor, whole <= 2**53
    if not is_exact.all():
        # Add what the two roundings lost. That is itself a little off, which matters only near a tie.
        product, error = _exact_product(values, divisor)
        lost = (rounded - product - error + (whole - rounded.astype(np.uint64)).view(np.int64)) / divisor
        values, other = values + lost * (1 - 2**-40), values + lost * (1 + 2**-40)
        is_exact = (values == other) & (is_exact | (power <= 0))
    if power.max() > 0:
        values *= _EXACT_POWERS.take(power, mode="clip")
    return values, is_exact & (abs(power) < len(_EXACT_POWERS))


def _exact_product(a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rounded product and its error, from halves of the factors that multiply without rounding."""
    a_scaled, b_scaled = a * (2**27 + 1), b * (2**27 + 1)
    a_high, b_high = a_scaled - (a_scaled - a), b_scaled - (b_scaled - b)
    a_low, b_low, product = a - a_high, b - b_high, a * b
    return product, a_high * b_high - product + a_high * b_low + a_low * b_high + a_low * b_low


def _respelt(
    shapes: Groups, spellings: Mapping[int, str], places: np.ndarray
) -> Iterator[tuple[np.ndarray, list[bytes]]]:
    """The cells at these places whose shapes have a spelling, with their own digits put into it."""
    places = places[np.argsort(shapes.codes[places], kind="stable")]
    ends = np.bincount(shapes.codes[places], minlength=len(shapes.cells)).cumsum()
    for shape, spelling in spellings.items():
        alike = places[ends[shape - 1] if shape else 0 : ends[shape]]
        for start in range(0, len(alike), BLOCK_CELLS):
            block = alike[start : start + BLOCK_CELLS]
            written, plain = to_bytes(shapes.cells[shape]), to_bytes(spelling)
            digits = zip(_DIGIT.finditer(written), _DIGIT.finditer(plain), strict=True)
            moves = [(old.start(), new.start()) for old, new in digits if old[0].isascii()]
            sources, targets = np.array(moves, dtype=int).reshape(-1, 2).T
            cells = np.tile(np.frombuffer(plain, np.uint8), (len(block), 1))
            cells[:, targets] = shapes.column.characters(block, len(written))[:, sources]
            yield block, cells.view(f"S{len(plain)}")[:, 0].tolist()
