"""A first or last row that aggregates the others. It would pass for an observation, and an influential one.

A last row is skipped if its label leaves no doubt, and refused if it holds exact sums. So is a total that
other statistics follow. Any other sign at either end is noted.
"""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from replib.core.errors import ReplibError, spelt_option
from replib.data.files.grid import Grid
from replib.data.files.head import Head
from replib.data.files.options import Reading, excerpt

_TOTAL = (
    r"((grand|overall) )?(totals?|totale|totaal|sum|summe|suma|gesamt|insgesamt|razem|итого|всего|合计|合計)"
)
_STATISTIC = r"((grand|overall) )?(mean|average|median|std\.? ?dev\.?)"
# These name the whole, or else one more category.
_WHOLE = r"\(?all\)?|all (?!other)\w+|overall|world|alle|ensemble|todos|welt|monde|mundo"
_EXACT, _ROUNDED_SUM, _ROUNDED_MEAN = 1e-6, 1e-3, 0.04
_MOST_DECIMALS = 9
_LEAST_TERMS = 4
FOOT_ROWS = 12


def is_labelled_total(body: Grid, i: int, names: Sequence[str], head: Head) -> bool:
    """Whether a row alone is called a total. "All" must also head the last column or be among numbers."""
    j, label = next((j, cell) for j, cell in enumerate(body.cells(i)) if cell)
    is_margin = _says(_WHOLE, label) and (head.numeric[j] or label in " ".join(names).split()[-1:])
    is_called = is_margin or _says(f"{_TOTAL}|{_STATISTIC}", label)
    return bool(is_called and head.numeric.any() and body.column(j).equals(label).sum() == 1)


def check_totals(columns: Mapping[str, pd.Series], last_rows: Sequence[int], reading: Reading) -> None:
    """Refuse or note what the values show. ``last_rows`` has the file's numbers for the last few rows."""
    if not (numbers := _numbers_of(columns)) or len(numbers[0].values) < 3:
        return
    *_, before, last = last_rows

    def refusal(i: int, reason: str) -> ReplibError:
        return ReplibError(
            f"Row {last_rows[i]:,} of '{reading.name}' {reason}. Give "
            f"{spelt_option('last_row', last_rows[i - 1])} to leave it out, or "
            f"{spelt_option('last_row', last)} if it is data."
        )

    labels = _labels_of(columns)
    for i in range(1 - len(last_rows), -1):
        if labels is not None and _says(f"{_TOTAL}|{_STATISTIC}", str(labels.iloc[i])):
            above = {name: column.iloc[: i + 1] for name, column in columns.items()}
            if held := _EndRow(-1, _numbers_of(above), above).statistic():
                raise refusal(i, f"holds the {held} of the rows above it, so the data seem to end there")
    first_row, last_row = _EndRow(0, numbers, columns), _EndRow(-1, numbers, columns)
    if last_row.has_exact_sums():
        raise refusal(-1, "holds the sums of the rows above it")
    for row, place, way_out in (
        (first_row, "The first row of data", "delete it from the file, or use data.iloc[1:]"),
        (last_row, f"Row {last:,}", f"give {spelt_option('last_row', before)}"),
    ):
        if suspicion := row.suspicion():
            label = f", {excerpt([row.label])}," if row.label else ""
            reading.notes.append(f"{place}{label} was kept, but {suspicion}. To leave it out, {way_out}.")


def _numbers_of(columns: Mapping[str, pd.Series]) -> list["_Numbers"]:
    return [_Numbers(column.to_numpy()) for column in columns.values() if column.dtype.kind in "if"]


def _labels_of(columns: Mapping[str, pd.Series]) -> pd.Series | None:
    return next((each for each in columns.values() if pd.api.types.is_string_dtype(each.dtype)), None)


def _says(words: str, label: str) -> bool:
    return bool(re.fullmatch(f"(?i)({words}):?", label))


class _Numbers:
    """A column, summed once for both of its ends. Only a near match costs more passes over it."""

    def __init__(self, values: np.ndarray) -> None:
        self.values, self.count = values, len(values)
        with np.errstate(all="ignore"):
            self.total = float(values.sum(dtype=float))
            if np.isnan(self.total):
                is_present = ~np.isnan(values)
                self.total, self.count = float(np.where(is_present, values, 0).sum()), int(is_present.sum())

    def is_sum(self, value: float, tolerance: float, least_terms: int) -> bool:
        """Whether one of the values is the sum of the rest."""
        is_near = abs(self.total - 2 * value) < tolerance * abs(value)
        return bool(is_near and self._is_single(value) and (abs(self.values) > 0).sum() > least_terms)

    def is_mean(self, value: float, tolerance: float) -> bool:
        """Whether one of the values is the mean of the rest, rounded to within this share of their spread."""
        if self.count <= _LEAST_TERMS:
            return False
        decimals = next((k for k in range(_MOST_DECIMALS) if round(value, k) == value), _MOST_DECIMALS)
        last_digit = 10.0**-decimals
        is_near = abs((self.total - value) / (self.count - 1) - value) <= last_digit / 2
        return bool(is_near and self._is_single(value) and last_digit < tolerance * np.nanstd(self.values))

    def _is_single(self, value: float) -> bool:
        """Among a few small whole numbers, a match is easily chance."""
        return bool(np.count_nonzero(self.values == value) == 1)


class _EndRow:
    """The first or last row: its ``numbers``, and its ``label`` from the first column of text.

    The row ``is_called`` a total if its label is a word for one, and ``is_margin`` if that heads a column.
    """

    def __init__(self, i: int, numbers: Sequence[_Numbers], columns: Mapping[str, pd.Series]) -> None:
        self.numbers = [(each, float(each.values[i])) for each in numbers if np.isfinite(each.values[i])]
        labels = _labels_of(columns)
        self.label = labels.iloc[i] if labels is not None and isinstance(labels.iloc[i], str) else ""
        self.is_called = self.is_margin = False
        if labels is not None and self.label:
            is_called = _says(f"{_TOTAL}|{_WHOLE}", self.label)
            # In a square table, such as one of correlations, every label heads a column.
            is_margin = self.label == list(columns)[-1] and labels.iloc[-1 - i] not in columns
            if (is_called or is_margin) and (labels == self.label).sum() == 1:
                self.is_called, self.is_margin = is_called, is_margin

    def has_exact_sums(self) -> bool:
        """In most columns. Few terms could add up by chance, unless the label too points to a total."""
        least_terms = 2 if (self.is_called or self.is_margin) and len(self.numbers) > 1 else _LEAST_TERMS
        return 2 * self._sums(_EXACT, least_terms) > len(self.numbers)

    def statistic(self) -> str:
        """What it holds of the other rows: "sums", "means" or nothing. Only a labelled row may be rounded."""
        count = len(self.numbers)
        # Sums may stand beside rates, which do not add up.
        has_rounded_sums = self.label and 3 * self._sums(_ROUNDED_SUM, _LEAST_TERMS) >= count > 0
        if self.has_exact_sums() or has_rounded_sums or (self.label and self._sums(_EXACT, 2) == count > 2):
            return "sums"
        may_be_rounded = self.label and (count > 1 or _says(_STATISTIC, self.label))
        tolerance = _ROUNDED_MEAN if may_be_rounded else _EXACT
        means = sum(each.is_mean(value, tolerance) for each, value in self.numbers)
        return "means" if 2 * means > count else ""

    def suspicion(self) -> str:
        """Why the row may be no observation, or nothing."""
        if held := self.statistic():
            return f"it seems to hold the {held} of the other rows"
        is_inside = (np.nanmin(each.values) < value < np.nanmax(each.values) for each, value in self.numbers)
        if self.numbers and (self.is_called or (self.is_margin and all(is_inside))):
            return "by its label it may stand for all the other rows"
        return ""

    def _sums(self, tolerance: float, least_terms: int) -> int:
        return sum(each.is_sum(value, tolerance, least_terms) for each, value in self.numbers)
