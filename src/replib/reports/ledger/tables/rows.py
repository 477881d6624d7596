"""A walk down a printed table, which settles what each row means and which fits stand behind it."""

import math
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

from replib.core.coefficients import Coefficients
from replib.core.errors import NotApplicableError, ReplibError, suggestion
from replib.core.table_statistics import STATISTICS, find_statistic
from replib.reports.ledger.digits import Printed
from replib.reports.ledger.tables.cells import looks_like_number, read_cell
from replib.reports.ledger.tables.columns import (
    NOT_CHECKED,
    Fits,
    PrintedColumn,
    by_column,
    fits_from,
    split_label,
    stage_named,
)
from replib.reports.ledger.tables.grid import Grid
from replib.reports.ledger.tables.panels import Panel, Rival
from replib.reports.ledger.tables.quantities import is_defined, names_in, part_named, position_of, value_named


@dataclass(frozen=True)
class PrintedRow:
    """A row that holds numbers. One that ``is_beneath`` another has that one's ``label`` and ``meaning``.

    ``meaning`` is a name, a function of a fit, a value for each column, or None for an unchecked row.
    ``part`` is set by a label such as "s.e.".
    """

    position: int
    label: str
    meaning: Any
    panel: str
    fits: Fits
    is_beneath: bool
    part: str | None
    rival: Rival | None


class RowReader:
    """``meanings`` and ``panels`` are the user's ``rows=`` and ``panels=``."""

    def __init__(
        self,
        columns: Sequence[PrintedColumn],
        fits: Fits,
        meanings: Mapping[str, Any],
        panels: Mapping[str, Any],
    ) -> None:
        self._columns, self._main, self._meanings, self._panels = columns, fits, meanings, panels
        self._heading = ""
        # The panel whose fits are in force, and the one that a rule or a blank row has just ended.
        self._panel: Panel | None = None
        self._ended: Panel | None = None
        self._above: tuple[str, Any] | None = None
        self._labelled_at = self._headed_at = -2

    def read(self, grid: Grid, first: int, breaks: Collection[int]) -> Iterator[PrintedRow]:
        """``breaks`` are the rows that follow a rule or a blank row."""
        labels = [split_label(row[0])[0] for row in grid[first:]]
        if unknown := [label for label in self._panels if label not in labels]:
            raise ReplibError(
                f"The table has no row '{unknown[0]}'. {suggestion(unknown[0], filter(None, labels))}"
            )
        is_parted = False
        for position, (text, *cells) in enumerate(grid[first:], first):
            label, braced = split_label(text)
            # A rule under a heading only underlines it, and a standard error stays with its estimate.
            is_parted |= position in breaks and position - 1 != self._headed_at
            if is_parted and text and not self._part(label, braced):
                is_parted = False
                if self._panel and self._panel.braced:
                    self._ended, self._panel, self._heading = self._panel, None, ""
            self._require_numbers_apart(text)
            if label in self._panels:
                self._open_panel(label, self._panels[label])
            if not any(cells):
                self._read_heading(position, label, braced)
            elif row := self._read_row(position, label, braced, cells):
                yield row

    def knows(self, text: str) -> bool:
        """Whether a label says what its row holds."""
        label, braced = split_label(text)
        return bool(braced) or label in self._meanings or self._is_defined(label)

    def _require_numbers_apart(self, text: str) -> None:
        """Numbers that have slipped into a label would go unchecked."""
        words = re.split(r"[\s,;|]+", text)
        count = len(list(takewhile(Printed.read, reversed(words))))
        if not count or text in self._meanings or self._is_term(text) or find_statistic(text):
            return
        opening = " ".join(words[:-count])
        if self.knows(opening) if opening else looks_like_number(text):
            raise ReplibError(
                f"The label '{text}' has numbers in it. Part them from it as the first row parts its "
                "headings, which takes two spaces or more. If they are part of it, put its name in braces."
            )

    def _open_panel(self, label: str, given: Any, braced: str | None = None) -> None:
        fits = fits_from(given, self._columns, f"the panel '{label}'", self._main)
        self._panel, self._ended, self._heading = Panel(label, fits, self._main, braced), None, label

    @property
    def _fits(self) -> Fits:
        return self._panel.fits if self._panel else self._main

    def _read_heading(self, position: int, label: str, braced: str | None) -> None:
        """A row with no cells begins a panel, unless it is that of a term or statistic."""
        name = braced or label
        if self._part(label, braced):
            return
        if name in self._meanings or self._is_term(name) or (braced and find_statistic(braced)):
            self._above = label or name, self._meaning(label, braced)
            return
        self._above, self._heading, self._headed_at = None, label, position
        if braced:
            self._open_panel(
                label, (lambda _: None) if braced == NOT_CHECKED else stage_named(braced), braced
            )
        elif label not in self._panels:
            self._panel = self._ended = None

    def _read_row(
        self, position: int, label: str, braced: str | None, cells: Sequence[str]
    ) -> PrintedRow | None:
        numbers = [number for cell in cells for number in read_cell(cell) or []]
        part, meaning = self._part(label, braced), self._meaning(label, braced)
        is_known = not isinstance(meaning, str) or self._is_defined(meaning)
        # A long label may run on to the line of the standard errors.
        runs_on = bool(numbers) and all(getattr(number, "brackets", "") for number in numbers)
        runs_on &= not (is_known or braced or label in self._meanings) and position == self._labelled_at + 1
        is_beneath = not (label or braced) or bool(part) or runs_on
        has_numbers = bool(numbers) or any(map(looks_like_number, cells))

        if not has_numbers and (not is_known or self._is_in_words(meaning)) and label:
            self._above = None
            return None  # words, such as "Yes" or "2SLS"
        if is_beneath:
            if self._above is None and has_numbers:
                raise ReplibError(f"Row {position + 1} of the table needs a label, or an estimate above it.")
            label, meaning = self._above or ("", None)
        elif not is_known and any(re.search(r"\d", cells[j]) for j, _ in self._columns_at_hand()):
            raise self._unknown(label, meaning)
        elif label or meaning is not None:
            self._above = label, meaning = label or str(braced), meaning
            self._labelled_at = position
        fits, rival = self._fits, self._rival(meaning)
        if self._panel and self._is_statistic(meaning):
            fits, meaning = self._panel.fits_of_statistic(meaning), self._panel.with_regressor(meaning)
        return PrintedRow(position, label, meaning, self._heading, fits, is_beneath, part, rival)

    def _is_statistic(self, meaning: Any) -> bool:
        """Whether a row speaks of a whole fit, and of no coefficient."""
        if isinstance(meaning, str):
            return find_statistic(meaning) is not None and not self._is_term(meaning)
        return meaning is not None

    def _rival(self, meaning: Any) -> Rival | None:
        if self._panel and (self._panel.is_stage or self._is_statistic(meaning)):
            return Rival(self._main, f"matches the column's own fit: {self._panel.how_it_ends}")
        if self._ended and self._ended.is_stage:
            return Rival(self._ended.fits, f"matches the panel's regression, but {self._ended.how_it_ended}")
        return None

    def _part(self, label: str, braced: str | None) -> str | None:
        """A term may be called "t" or "p"."""
        is_taken = (braced or label) in self._meanings or self._is_term(braced or label)
        return None if is_taken else part_named(braced or label)

    def _meaning(self, label: str, braced: str | None) -> Any:
        name = braced or label
        if braced == NOT_CHECKED:
            return None
        for key in (label, name):
            if key in self._meanings:
                given = self._meanings[key]
                if given is None or isinstance(given, str) or callable(given):
                    return given
                return [
                    value_named(name, each, column.equation) if isinstance(each, Coefficients) else each
                    for each, column in zip(
                        by_column(given, self._columns, f"rows['{key}']"), self._columns, strict=True
                    )
                ]
        call = re.fullmatch(r"(\w+)\((.+)\)", name)
        if call is None or call[1] not in self._meanings:
            return name
        given, term = self._meanings[call[1]], call[2]
        if callable(given):
            return lambda fit: given(fit, term)
        if given is None or isinstance(given, str):
            return given and f"{given}({term})"
        listed = fits_from(given, self._columns, f"rows['{call[1]}']")
        return [_entry_of(listed(position), term) for position in range(len(self._columns))]

    def _fits_at_hand(self) -> Iterator[tuple[Any, str]]:
        return ((fit, self._columns[position].equation) for position, fit in self._columns_at_hand())

    def _columns_at_hand(self) -> Iterator[tuple[int, Any]]:
        """The position and the fit of each that is checked."""
        for position in range(len(self._columns)):
            try:
                if (fit := self._fits(position)) is not None:
                    yield position, fit
            except NotApplicableError:
                continue  # such as the first stage of an OLS column, where nothing is printed

    def _is_term(self, name: str) -> bool:
        return any(position_of(name, fit, equation) is not None for fit, equation in self._fits_at_hand())

    def _is_in_words(self, meaning: Any) -> bool:
        found = find_statistic(meaning) if isinstance(meaning, str) and not self._is_term(meaning) else None
        return found is not None and found[0].family == "text"

    def _is_defined(self, name: str) -> bool:
        """Anything goes in a panel that is not checked."""
        at_hand = list(self._fits_at_hand())
        return (
            not at_hand
            or self._is_term(name)
            or any(is_defined(name, fit, equation) for fit, equation in at_hand)
        )

    def _unknown(self, label: str, name: str) -> ReplibError:
        terms = [term for fit, _ in self._fits_at_hand() for term in names_in(fit)]
        subject = f"The row '{label}' is" if name == label else f"'{name}', in the row '{label}', is"
        nearest = suggestion(name, dict.fromkeys([*terms, *STATISTICS]))
        place = f" If it is the column's own, {self._panel.how_it_ends}." if self._panel else ""
        place += f" Note that {self._ended.how_it_ended}." if self._ended else ""
        return ReplibError(
            f"{subject} no term or statistic of these fits. {nearest} Put the right name in braces after the "
            f"label, or {{{NOT_CHECKED}}}. Or leave the table as it is, and give "
            f"labels={{'its name': {label!r}}} or rows=.{place}"
        )


def _entry_of(values: Any, term: str) -> Any:
    if values is None:
        return None
    return value_named(term, values) if is_defined(term, values, "") else math.nan
