"""The first rows of a grid: which has the columns' names, and which others only describe the columns."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from replib.core.errors import ReplibError, spelt_option
from replib.data.columns import loosely
from replib.data.files.cells import is_missing_marker
from replib.data.files.flags import is_surely_flagged
from replib.data.files.numerals import looks_like_number
from replib.data.files.options import Reading, excerpt, tidy_name
from replib.data.time.written_dates import looks_like_date

EMPTY, MISSING, VALUE, WORD = range(4)
YEAR = re.compile(r"(1[89]|20)\d\d")
# Units that would pass for numbers: thousands, or the money of some year.
_NUMERIC_UNIT = re.compile(r"\(?[$€£¥]? ?'?000(,000)*\)?|\(\d{4} ?[$€£¥]\)")
_MOST_OFFERED = 6
_LEAST_DATES = 3


def name_of(names: Sequence[str], j: int) -> str:
    return names[j] or f"column_{j + 1}"


def _is_dated(cell: str) -> bool:
    return bool(YEAR.fullmatch(cell)) or looks_like_date(cell)


def _are_in_order(dates: np.ndarray) -> bool:
    """Whether the years nearly always run one way, as in a series or a panel and unlike birthdays."""
    steps = np.diff([int(year[0]) for date in dates if (year := YEAR.search(date))])
    if len(set(dates)) == 1 or not len(steps):
        return False
    return bool(max(np.mean(steps >= 0), np.mean(steps <= 0)) >= 0.9)


class Head:
    """The first rows, with each cell known as empty, missing, a value (number or date) or a word.

    The ``key`` is the column of dates, or else the first. Its dates begin at ``first_dated``, or that is 0.
    """

    def __init__(self, rows: pd.DataFrame, reading: Reading) -> None:
        self.reading, self.rows, self.numbers = reading, rows, rows.index.tolist()
        cells = rows.to_numpy(dtype=object)
        kinds = {cell: self.kind(cell) for cell in set(cells.flat)}
        self.kinds = np.array([kinds[cell] for cell in cells.flat], dtype=int).reshape(cells.shape)
        lower = self.kinds[len(rows) // 2 :]
        self.used = (lower != EMPTY).any(axis=0)
        self.numeric = (lower == VALUE).sum(axis=0) > (lower == WORD).sum(axis=0)
        self.is_wide = 2 * (self.kinds[:, self.used] != EMPTY).sum(axis=1) > self.used.sum()
        self.words = (self.kinds[:, self.numeric] == WORD).sum(axis=1)
        self.values = (self.kinds[:, self.numeric] == VALUE).sum(axis=1)
        self.key, self.first_dated = self._find_dates(cells)
        self.series = self.used & (np.arange(len(self.used)) != self.key)

    def kind(self, cell: str) -> int:
        if not cell:
            return EMPTY
        if is_missing_marker(cell, self.reading) or is_surely_flagged(cell):
            return MISSING
        return VALUE if looks_like_number(cell) or looks_like_date(cell) else WORD

    def is_sparse(self, kinds: list[int]) -> bool:
        return bool(self.numeric.any() and 2 * (len(kinds) - kinds.count(EMPTY)) <= self.used.sum())

    def find_header(self) -> int:
        """The row with most names in the block of text just above the data."""
        if not self.numeric.any():
            return self.numbers[self.is_wide.argmax()]
        is_text = self.is_wide & (self.words > self.values)
        is_data = (self.values > self.words) & (self.is_wide | (is_text.cumsum() > 0))
        start = next((i for i in range(len(is_data)) if is_data[i : i + 3].all()), len(is_data))
        above = [i for i in range(start) if is_text[i]]
        if not above:
            return self._header_among_values()
        block = [above.pop()]
        while above and self.numbers[above[-1]] == self.numbers[block[0]] - 1:
            block.insert(0, above.pop())
        scores = [self._distinct_names(self.rows.iloc[i]) for i in block]
        best = [i for i, score in zip(block, scores, strict=True) if score == max(scores)]
        # Earlier text with values beneath may be the export's details, or the true head of the data.
        if above and is_data[above[0] + 1]:
            if self.values[above[0] + 1] == self.numeric.sum() > 1:
                best = above[:1]
            elif self.numbers[block[0]] - self.numbers[above[0]] == block[0] - above[0]:
                best = [above[0], *best]
        if best[-1] < self.first_dated and (
            self._differ(best) or self.values[best[0] + 1 : self.first_dated].any()
        ):
            best = self._among_details(best, is_text)
        if self._differ(best):
            offered = [self.numbers[i] for i in best[:_MOST_OFFERED]]
            places = " or ".join(f"row {row} ({excerpt(self.rows.loc[row])})" for row in offered)
            raise ReplibError(
                f"In '{self.reading.name}', the columns' names could be in {places}. "
                f"Give {' or '.join(spelt_option('header', row) for row in offered)}."
            )
        return self.numbers[best[0]]

    def rows_of_names(self, header: int) -> list[int]:
        """The header, or else all the rows of text around it, if it holds only the first words of names.

        That shows where a column that it leaves nameless has, just below, the name that it gives another.
        """
        first = self.numbers.index(header)
        last = first + self._units_below(first + 1)
        upper, lower = self.rows.iloc[first], self.rows.iloc[last]
        if not set(lower[(upper == "") & self.used]) & (set(upper) - {""}):
            return [header]
        return self.numbers[first : last + 1]

    def details_below(self, header: int) -> int:
        """How many rows under the names describe the columns: units, and all that precedes the first date."""
        if header not in self.numbers:
            return 0
        first = self.numbers.index(header) + 1
        key_name = tidy_name(name_of(self.rows.iloc[first - 1].tolist(), self.key))
        is_text = loosely(key_name) in map(loosely, self.reading.text)
        rows = range(first, self.first_dated)
        labels = [self._label(i) for i in rows]
        # A row with no label may only lack its date.
        is_detail = [
            label or not (self.values[i] or self.rows.iloc[i, self.key])
            for i, label in zip(rows, labels, strict=True)
        ]
        return max(
            self._units_below(first), len(rows) if all(is_detail) and any(labels) and not is_text else 0
        )

    def _label(self, i: int) -> str:
        """The word, such as "Transform:", by which a row with no date says that it describes the columns."""
        cells, first = self.rows.iloc[i].tolist(), int(self.used.argmax())
        j = self.key if cells[self.key] else first
        # Away from the first column or the dates, "unknown" or a name may well be in a row of data.
        is_alone = j == self.key and (self.kinds[i] == WORD).sum() == 1
        if self.kinds[i, j] != WORD or not (self.key == first or is_alone or cells[j].endswith(":")):
            return ""
        # One with a digit may be a mistyped date, and one that comes again, such as "pending", is data.
        return (
            ""
            if re.search(r"\d", cells[j]) or cells[j] in set(self.rows.iloc[self.first_dated :, j])
            else cells[j]
        )

    def _find_dates(self, cells: np.ndarray) -> tuple[int, int]:
        """The first column with dates from some row on, and that row. A later one's must be in order."""
        used = np.flatnonzero(self.used).tolist()
        for j in used:
            dated = [i for i in np.flatnonzero(self.kinds[:, j] == VALUE).tolist() if _is_dated(cells[i, j])]
            if len(dated) < _LEAST_DATES:
                continue
            with_values = dated[0] + np.flatnonzero(self.values[dated[0] :])
            is_dated = np.isin(with_values, dated).sum() > 0.9 * len(with_values)
            if is_dated and (j == used[0] or _are_in_order(cells[dated, j])):
                return j, dated[0]
        return used[0], 0

    def _differ(self, rows: list[int]) -> bool:
        return len(rows) > 1 and self.rows.iloc[rows[0]].tolist() != self.rows.iloc[rows[1]].tolist()

    def _among_details(self, best: list[int], is_text: np.ndarray) -> list[int]:
        """In a list of details about each series, the rows that name most series."""
        rows = np.flatnonzero(is_text[: best[-1] + 1]).tolist()
        scores = [self._distinct_names(self.rows.iloc[i][self.series]) for i in rows]
        fullest = [i for i, score in zip(rows, scores, strict=True) if score == max(scores)]
        is_in_list = self.numbers[best[0]] - self.numbers[fullest[0]] == best[0] - fullest[0]
        is_clear = len(fullest) == 1 and is_in_list and fullest[0] not in best[1:]
        return fullest if is_clear else sorted({*fullest, *best})

    def _units_below(self, first: int) -> int:
        """How many rows from this one have words, and no values, where the numbers belong."""
        last = first
        while last < len(self.numbers):
            cells, kinds = self.rows.iloc[last].tolist(), self.kinds[last].copy()
            if kinds[self.key] == EMPTY:
                kinds[[bool(_NUMERIC_UNIT.fullmatch(cell)) for cell in cells]] = WORD
            words, others = np.sum(kinds[self.numeric] == WORD), kinds[self.used & ~self.numeric]
            if VALUE in kinds or not words or (words == 1 and others.any() and self.reading.header is None):
                break
            last += 1
        return last - first

    @staticmethod
    def _distinct_names(cells: pd.Series) -> int:
        return len({cell for cell in cells if re.match(r"[^(\[#]*\w", cell)})

    def _header_among_values(self) -> int:
        """Names may be mostly numbers, as when each year has a column."""
        i = int(self.is_wide.argmax())
        row = self.rows.iloc[i]
        years = [int(cell) for cell in row if YEAR.fullmatch(cell)]
        are_years = all(map(YEAR.fullmatch, row[self.numeric])) and len(years) > 2
        if self.words[i] or (are_years and len(set(np.diff(years))) == 1):
            return self.numbers[i]
        if i and self.series.any() and (self.kinds[i - 1, self.series] == WORD).all():
            return self.numbers[i - 1]  # one series beside dates that have no name
        raise ReplibError(
            f"'{self.reading.name}' seems to have no row of names: row {self.numbers[i]} is {excerpt(row)}. "
            f"Give {spelt_option('header', 0)} to call the columns column_1, column_2 and so on, "
            f"or {spelt_option('header', self.numbers[i])} if those are the names."
        )
