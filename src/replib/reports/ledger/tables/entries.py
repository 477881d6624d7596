"""Each number of a printed row, paired with ours and with the way to compute it from any fit."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from replib.core.coefficients import Coefficients
from replib.core.errors import NotApplicableError, ReplibError, counted
from replib.core.inference import Estimate, HypothesisTest
from replib.core.table_statistics import STATISTICS, Statistic, find_statistic
from replib.reports.ledger.checked_table import Place
from replib.reports.ledger.digits import Printed, plain
from replib.reports.ledger.tables.cells import PrintedSet, read_cell
from replib.reports.ledger.tables.columns import NOT_CHECKED, Fits, PrintedColumn
from replib.reports.ledger.tables.grid import Grid
from replib.reports.ledger.tables.quantities import (
    PARTS,
    as_quantity,
    ends_of,
    part_of,
    position_of,
    under,
    value_named,
)
from replib.reports.ledger.tables.rows import PrintedRow

Pick = Callable[[Any], float]


@dataclass(frozen=True)
class TableEntry:
    """One printed number. ``quantity`` gives its row's value in a fit, and ``pick`` this number of that.

    ``part`` is one of ``PARTS``, "end" or "stars". ``ours`` is NaN if there is a ``reason`` for it.
    ``slot`` is that of its column.
    """

    claim: str
    row: PrintedRow
    place: Place
    slot: int
    printed: Printed
    part: str
    fit: Any
    quantity: Callable[[Any], Any]
    pick: Pick
    ours: float = math.nan
    reason: str = ""

    @property
    def statistic(self) -> Statistic | None:
        """The one that its row names, unless that is a term's name too."""
        name = self.row.meaning if isinstance(self.row.meaning, str) else self.row.label
        is_term = isinstance(self.fit, Coefficients) and position_of(name, self.fit) is not None
        return None if is_term or not (found := find_statistic(name)) else found[0]

    @property
    def counts_observations(self) -> bool:
        return self.statistic is STATISTICS["nobs"]


class EntryReader:
    """``beneath`` gives, for each kind of bracket, its part and any other fits that it comes from.

    ``levels`` are those of the stars, if they are to be checked. ``distribution`` replaces each fit's own.
    """

    def __init__(
        self,
        grid: Grid,
        columns: Sequence[PrintedColumn],
        beneath: Mapping[str, tuple[str, Fits | None]],
        levels: Sequence[float],
        distribution: str | None,
    ) -> None:
        self._grid, self._columns, self._beneath, self._levels = grid, columns, beneath, levels
        self._distribution = distribution
        self.unchecked: list[Place] = []

    def read(self, rows: Iterable[PrintedRow]) -> list[TableEntry]:
        entries = [
            entry for row in rows for j in range(len(self._columns)) for entry in self._of_cell(row, j)
        ]
        # A label that comes again goes by its panel too, and then by its turn.
        counts = Counter(entry.claim for entry in entries)
        seen: Counter[str] = Counter()
        for i, entry in enumerate(entries):
            panel = entry.row.panel if counts[entry.claim] > 1 else ""
            name = f"{panel}: {entry.claim}" if panel else entry.claim
            seen[name] += 1
            entries[i] = replace(entry, claim=name if seen[name] == 1 else f"{name} ({seen[name]})")
        return entries

    def _of_cell(self, row: PrintedRow, position: int) -> Iterator[TableEntry]:
        place, column = (row.position, position + 1), self._columns[position]
        cell = self._grid[row.position][position + 1]
        if not re.search(r"\d|∞", cell) and not read_cell(cell):
            return
        numbers, meaning = read_cell(cell), row.meaning
        if (
            meaning is None
            or (isinstance(meaning, list) and meaning[position] is None)
            or self._fit_of(row, position) is None
        ):
            self.unchecked += [place] * len(numbers or [cell])
            return
        if numbers is None:
            raise ReplibError(
                f"'{cell}', in row '{row.label}' and column '{column.name}', is not a printed number. "
                f"Mend it, or put {{{NOT_CHECKED}}} after the row's label."
            )
        for turn, number in enumerate(numbers):
            entries = list(self._of_number(row, place, number, is_beneath=row.is_beneath or turn > 0))
            self.unchecked += [] if entries else [place]
            yield from entries

    def _fit_of(self, row: PrintedRow, position: int) -> Any:
        try:
            return row.fits(position)
        except NotApplicableError as error:
            raise NotApplicableError(
                f"Row '{row.label}' has a number in column '{self._columns[position].name}', which has no "
                f"regression for the panel '{row.panel}'. {error} If the row is no part of that panel, put a "
                "heading above it."
            ) from None

    def _of_number(
        self, row: PrintedRow, place: Place, number: Printed | PrintedSet, is_beneath: bool
    ) -> Iterator[TableEntry]:
        """Its entry and that of its stars, or one for each end of a set."""
        position = place[1] - 1
        column = self._columns[position]
        brackets = getattr(number, "brackets", "")
        part = row.part or column.part
        # What follows an estimate or stands in brackets, with no label to say what it is.
        is_implied = (
            isinstance(number, Printed) and part in (None, "estimate") and (is_beneath or bool(brackets))
        )
        usual_part, other_fits = self._beneath[brackets or "()"]
        if (fit := (other_fits if is_implied and other_fits else row.fits)(position)) is None:
            return

        def quantity(fit: Any) -> Any:
            if isinstance(row.meaning, str):
                value = value_named(row.meaning, fit, column.equation)
            else:
                value = row.meaning[position] if isinstance(row.meaning, list) else row.meaning(fit)
            return under(self._distribution, as_quantity(value), fit)

        try:
            value, reason = quantity(fit), ""
        except NotApplicableError as error:
            value, reason = None, str(error)
        if is_implied and not row.part and isinstance(value, HypothesisTest):
            part = "pvalue"
        elif is_implied and not row.part and (is_beneath or isinstance(value, Estimate)):
            part = usual_part

        name = f"{column.name}: {row.label}" if self._columns[-1].slot else row.label
        for claim, printed, kind, pick in self._picks(name, place, number, part or "estimate", value):
            entry = TableEntry(
                claim, row, place, column.slot, printed, kind, fit, quantity, pick, reason=reason
            )
            yield _with_ours(entry, value)

    def _picks(
        self, name: str, place: Place, number: Printed | PrintedSet, part: str, value: Any
    ) -> Iterator[tuple[str, Printed, str, Pick]]:
        if isinstance(number, PrintedSet):
            for i, end in enumerate(number.ends):
                piece = f" of piece {i // 2 + 1}" if len(number.ends) > 2 else ""
                claim = f"{name}, {'upper' if i % 2 else 'lower'} end{piece}"
                yield claim, end, "end", partial(_end, i, len(number.ends))
            return
        claim = name if part == "estimate" else f"{name}, {PARTS[part][0]}"
        claim += " in brackets" if part == "std_error" and number.brackets == "[]" else ""
        yield claim, number, part, partial(part_of, part=part)
        has_stars = isinstance(value, Estimate) or (isinstance(value, HypothesisTest) and "*" in number.text)
        if self._levels and part == "estimate" and has_stars:
            yield f"{name}, stars", self._stars(place), "stars", partial(part_of, part="pvalue")

    def _stars(self, place: Place) -> Printed:
        """As the band of p-values that earn so many. Some papers put them after the standard error."""
        row, column = place
        lines = [self._grid[row], *(line for line in self._grid[row + 1 : row + 2] if not line[0])]
        count = max(plain(line[column]).count("*") for line in lines)
        text, edges = "*" * count or "no star", [math.inf, *self._levels, 0.0]
        if count > len(self._levels):
            raise ReplibError(f"'{lines[0][column]}' has more stars than stars= has levels.")
        band = edges[count + 1], math.nextafter(edges[count], 0)
        return Printed(text, text, edges[max(count, 1)], band=band)


def count_unchecked_stars(entries: Sequence[TableEntry]) -> int:
    """The numbers with stars that no entry judges, in their own cell or for the estimate above."""
    judged = {entry.place for entry in entries if entry.part == "stars"}
    starred = [(*entry.place, entry.row.is_beneath) for entry in entries if "*" in entry.printed.text]
    return sum(judged.isdisjoint({(i, j), (i - is_beneath, j)}) for i, j, is_beneath in starred)


def _with_ours(entry: TableEntry, value: Any) -> TableEntry:
    try:
        return entry if entry.reason else replace(entry, ours=entry.pick(value))
    except NotApplicableError as reason:
        return replace(entry, reason=str(reason))
    except ReplibError as error:
        raise ReplibError(
            f"Claim '{entry.claim}': {error} Say what the row is by rows=, or label it {{{NOT_CHECKED}}}."
        ) from None


def _end(position: int, count: int, value: Any) -> float:
    if len(ends := ends_of(value)) != count:
        raise NotApplicableError(f"our set has {counted(len(ends) // 2, 'piece')}")
    return ends[position]
