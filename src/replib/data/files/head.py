"""The first rows of a grid, which show what each column holds, and so which rows are not observations."""

import re
from collections.abc import Sequence

import numpy as np

from replib.data.files.cells import is_missing_marker
from replib.data.files.flags import is_surely_flagged
from replib.data.files.grid import Grid
from replib.data.files.missing_codes import SAYS_MISSING
from replib.data.files.numerals import looks_like_number
from replib.data.files.options import Reading
from replib.data.time.written_dates import looks_like_date

EMPTY, MISSING, VALUE, WORD = range(4)
HEAD_ROWS = 200
YEAR = re.compile(r"(1[89]|20)\d\d")
# Units that would pass for numbers: thousands, or the money of some year.
_NUMERIC_UNIT = re.compile(r"\(?[$€£¥]? ?'?000(,000)*\)?|\(\d{4} ?[$€£¥]\)")
# These hold the place of a number.
_PLACEHOLDER = re.compile(r"(?i)[-–—−]{1,2}|[?*…]+|n[./][ad]\.?")
_UNDERLINE = re.compile(r"(?=.*[-=]{3})[-=]+( [-=]+)*")
_LEAST_DATES = 3
_ORDERED, _JUMBLED = 0.9, 0.65  # shares of the steps between years that go one way


def name_of(names: Sequence[str], j: int) -> str:
    return names[j] or f"column_{j + 1}"


class Head:
    """The first rows, with each cell known as empty, missing, a value (number or date) or a word.

    The lower half shows which columns are ``used``, and which are ``numeric``. The ``key`` is the column of
    dates, or else the first, and the others are ``series``. The dates begin at ``first_dated``, or that is 0.
    Each row has so many ``words`` and ``values`` in the numeric columns. The ``blank_rows``, which the
    ``grid`` no longer has, part the ``paragraphs``.
    """

    def __init__(self, grid: Grid, blank_rows: np.ndarray, reading: Reading) -> None:
        self.grid, self.blank_rows, self.reading = grid, blank_rows, reading
        rows = grid[:HEAD_ROWS].frame()
        self.cells, self.paragraphs = rows.to_numpy(), np.searchsorted(blank_rows, rows.index)
        kinds = {
            cell: MISSING if _PLACEHOLDER.fullmatch(cell) else self.kind(cell)
            for cell in set(self.cells.flat)
        }
        self.kinds = np.array([kinds[cell] for cell in self.cells.flat], dtype=int).reshape(rows.shape)
        lower = self.kinds[len(rows) // 2 :]
        self.used = (lower != EMPTY).any(axis=0)
        self.numeric = (lower == VALUE).sum(axis=0) > (lower == WORD).sum(axis=0)
        self.words = (self.kinds[:, self.numeric] == WORD).sum(axis=1)
        self.values = (self.kinds[:, self.numeric] == VALUE).sum(axis=1)
        self.key, self.first_dated = self._find_dates()
        self.series = self.used & (np.arange(grid.width) != self.key)

    def __len__(self) -> int:
        return len(self.cells)

    def kind(self, cell: str) -> int:
        if not cell:
            return EMPTY
        if is_missing_marker(cell, self.reading) or is_surely_flagged(cell):
            return MISSING
        return VALUE if looks_like_number(cell) or looks_like_date(cell) else WORD

    def blank_rows_within(self, body: Grid) -> np.ndarray:
        return self.blank_rows[(self.blank_rows > body.row(0)) & (self.blank_rows < body.row(-1))]

    def has_own_word(self, i: int) -> bool:
        """Whether a row has a word where a number belongs, other than one that stands in for the number.

        A word stands in if it says that the number is missing, or if it comes again among the data.
        """
        columns = np.flatnonzero(self.numeric & (self.kinds[i] == WORD)).tolist()
        return any(not (SAYS_MISSING.fullmatch(self.cells[i, j]) or self._comes_again(i, j)) for j in columns)

    def has_label(self, i: int) -> bool:
        """Whether a row has something in a column of text, as an observation does."""
        return bool((self.kinds[i, self.used & ~self.numeric] != EMPTY).any())

    def units_from(self, first: int) -> int:
        """How many rows from this one have words of their own and no values, as units and questions do."""
        return next((i for i in range(first, len(self)) if not self._is_units(i)), len(self)) - first

    def details_from(self, first: int) -> int:
        """How many rows from this one precede the first date, if they have captions in place of dates."""
        rows = range(first, self.first_dated)
        # With a value or a key, a row that has no caption may be an observation that lacks its date.
        others = [i for i in rows if not self._has_caption(i)]
        may_be_data = any(self.values[i] or self.cells[i, self.key] for i in others)
        return 0 if may_be_data or len(others) == len(rows) else len(rows)

    def _is_units(self, i: int) -> bool:
        cells, is_value = self.cells[i], self.kinds[i] == VALUE
        if _UNDERLINE.fullmatch(" ".join(cells[self.used])):
            return True
        if is_value.any():
            are_units = all(map(_NUMERIC_UNIT.fullmatch, cells[is_value])) or self._has_only_years(i)
            return are_units and not cells[self.key]
        if not (cells[self.key] or self.has_label(i)) and any(map(_PLACEHOLDER.fullmatch, cells)):
            return True  # with no label or date, a dash says that a column has no unit
        # One word beside a label is a bad cell, unless the user has had to choose between two such rows.
        is_bad_cell = self.words[i] == 1 and self.has_label(i) and self.reading.header is None
        if is_bad_cell or not self.has_own_word(i):
            return False
        return not (self.kinds[i, self.key] == WORD and self._comes_again(i, self.key))

    def _has_only_years(self, i: int) -> bool:
        """Whether a row's values are several years, in columns that have no others."""
        own, *below = self.cells[i:, self.kinds[i] == VALUE]
        has_others = any(YEAR.fullmatch(cell) for row in below for cell in row)
        return len(own) > 1 and all(map(YEAR.fullmatch, own)) and not has_others

    def _has_caption(self, i: int) -> bool:
        """Whether a row has a word such as "Transform:" in place of its date, or else in its first column."""
        first = int(self.used.argmax())
        j = self.key if self.cells[i, self.key] else first
        word = self.cells[i, j]
        # One with a digit may be a mistyped date, and one that dated rows have, such as "pending", is data.
        if self.kinds[i, j] != WORD or re.search(r"\d", word) or word in self.cells[self.first_dated :, j]:
            return False
        # Where the dates do not lead the rows, "unknown" or a name may well be in a row of data.
        is_alone = j == self.key and (self.kinds[i] == WORD).sum() == 1
        is_series = _share_in_order(self.cells[self.first_dated :, self.key], unknown=1) > _JUMBLED
        return bool(word.endswith(":") or (is_series and (self.key == first or is_alone)))

    def _comes_again(self, i: int, j: int) -> bool:
        """Lower in its column. A copy of the whole row does not count, as each page may repeat the head."""
        below = self.grid[i + 1 :]
        alike = below[below.column(j).equals(self.cells[i, j])]
        return not alike.has_cells(self.cells[i].tolist()).all()

    def _find_dates(self) -> tuple[int, int]:
        """The first column with dates from some row on, and that row. A later one's must be in order."""
        used = np.flatnonzero(self.used).tolist()
        for j in used:
            cells = self.cells[:, j]
            dated = [i for i in np.flatnonzero(self.kinds[:, j] == VALUE).tolist() if _is_dated(cells[i])]
            if len(dated) < _LEAST_DATES:
                continue
            with_values = dated[0] + np.flatnonzero(self.values[dated[0] :])
            is_dated = np.isin(with_values, dated).sum() > 0.9 * len(with_values)
            if is_dated and (j == used[0] or _share_in_order(cells[dated], unknown=0) >= _ORDERED):
                return j, dated[0]
        return used[0], 0


def _is_dated(cell: str) -> bool:
    return bool(YEAR.fullmatch(cell)) or looks_like_date(cell)


def _share_in_order(dates: np.ndarray, unknown: float) -> float:
    """How often the years run one way: nearly always in a series or a panel, and unlike birthdays."""
    steps = np.diff([int(year[0]) for date in dates if (year := YEAR.search(date))])
    if len(set(dates)) == 1 or not len(steps):
        return unknown
    return float(max(np.mean(steps >= 0), np.mean(steps <= 0)))
