"""Whether a break in the data begins a second table, or only a new page of the first.

A second table has a heading of its own, or else rows that do not continue those above it.
"""

import re
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from replib.data.files.grid import Grid
from replib.data.files.head import VALUE, WORD, YEAR, Head
from replib.data.time.written_dates import frequency_of

_PLAIN_NUMBER = re.compile(r"[-+.,\d]*\d")
_MOST_BREAKS = 200
_TITLE_ROWS = 12
_PROBED_ROWS = 20


class Break(NamedTuple):
    """The places of the first table's last values, of the second table's start, and of its names."""

    before: int
    start: int
    names: int


def find_second_table(body: Grid, repeats: np.ndarray, head: Head) -> Break | None:
    """``repeats`` marks the rows that have the first table's names again."""
    found = (_after_own_heading(body, repeats, head), _after_same_names(body, repeats, head))
    return min(filter(None, found), default=None)


def _after_own_heading(body: Grid, repeats: np.ndarray, head: Head) -> Break | None:
    """Between two rows of values stand other names, or the same names with a title."""
    numeric = np.flatnonzero(head.numeric).tolist()
    follows_blank = np.zeros(len(body), dtype=bool)
    follows_blank[np.searchsorted(body.rows, head.blank_rows_within(body))] = True

    def count(kind: int, i: int) -> int:
        cells = body.cells(i)
        return sum(head.kind(cells[j]) == kind for j in numeric)

    def nearest_values(start: int, step: int) -> int | None:
        near = range(start, start + step * _TITLE_ROWS, step)
        return next((i for i in near if 0 <= i < len(body) and not repeats[i] and count(VALUE, i)), None)

    for start in _without_plain_numbers(body, follows_blank | np.append(repeats[1:], False), numeric):
        before, after = nearest_values(start - 1, -1), nearest_values(start, 1)
        if before is None or after is None:
            continue
        heading = range(start, after)
        names = [i for i in heading if repeats[i] or 2 * count(WORD, i) > max(len(numeric), 2)]
        # With no blank row above it and no word among the numbers, a row may only lack its values.
        is_own = any(not repeats[i] and (follows_blank[start] or count(WORD, i)) for i in heading)
        if names and is_own:
            return Break(before, start, names[-1])
    return None


def _without_plain_numbers(body: Grid, is_break: np.ndarray, numeric: list[int]) -> list[int]:
    """The places of the first breaks that are worth a look. There may be a blank row after every row."""
    for j in numeric:
        if is_break.any():
            shapes = body[is_break].column(j).by_shape()
            is_break[is_break] = shapes.spread(not _PLAIN_NUMBER.fullmatch(cell) for cell in shapes.cells)
    return np.flatnonzero(is_break)[:_MOST_BREAKS].tolist()


def _after_same_names(body: Grid, repeats: np.ndarray, head: Head) -> Break | None:
    """The names alone head a new page, unless the rows below them start again or have another frequency."""
    edges = [-1, *np.flatnonzero(repeats).tolist(), len(body)]
    pages = [slice(above + 1, below) for above, below in pairwise(edges) if below > above + 1]
    for upper, lower in pairwise(pages[:_MOST_BREAKS]):
        if _changes_frequency(body[upper], body[lower], head) or _starts_again(body, upper, lower, head):
            return Break(upper.stop - 1, upper.stop, lower.start - 1)
    return None


def _changes_frequency(upper: Grid, lower: Grid, head: Head) -> bool:
    """Whether two pages have periods of different lengths, and ``frequency=`` cannot choose between them."""
    keys = [page.column(head.key).sample(_PROBED_ROWS) for page in (upper, lower)]
    above, below = ({frequency_of(key) for key in each} for each in keys)
    is_chosen = head.reading.frequency and "" not in above | below
    return above.isdisjoint(below) and not is_chosen and all(map(YEAR.search, chain(*keys)))


def _starts_again(body: Grid, upper: slice, lower: slice, head: Head) -> bool:
    """Whether most rows of a page have a twin on the other. In a panel, the unit tells them apart."""
    both, above = body[upper.start : lower.stop], slice(upper.stop - upper.start)
    below = slice(lower.start - upper.start, None)
    keys = {
        j: both.column(j).by_text().codes for j in range(body.width) if j <= head.key or not head.numeric[j]
    }
    rows = pd.DataFrame(keys).groupby(list(keys)).ngroup()
    first, second = rows.iloc[above], rows.iloc[below]
    if not first.is_unique or second.isin(first).sum() <= max(min(len(first), len(second)) / 2, 1):
        return False
    # A column that is constant on the upper page, and differs on the lower, numbers the units.
    columns = (both.column(j).by_text().codes for j in np.flatnonzero(head.numeric).tolist())
    return not any((each[above] == each[0]).all() and (each[below] != each[0]).all() for each in columns)
