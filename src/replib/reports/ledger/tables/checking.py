"""``Ledger.table``: the verdict on each entry of a printed table."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from replib.core.errors import ReplibError, check_choice, suggestion
from replib.core.stars import Stars, star_levels
from replib.reports.ledger import judging
from replib.reports.ledger.checked_table import CheckedTable
from replib.reports.ledger.claims import Claim
from replib.reports.ledger.tables.cells import read_cell
from replib.reports.ledger.tables.columns import (
    Fits,
    PrintedColumn,
    count_headings,
    fits_from,
    read_columns,
    split_label,
)
from replib.reports.ledger.tables.entries import EntryReader, TableEntry, count_unchecked_stars
from replib.reports.ledger.tables.grid import Grid, read_grid
from replib.reports.ledger.tables.hints import find_hints
from replib.reports.ledger.tables.quantities import DISTRIBUTIONS, PARTS
from replib.reports.ledger.tables.rows import RowReader

# The rule that each set of keys in ``misses`` calls for.
_RULES: dict[frozenset[str], Callable[..., Claim]] = {
    frozenset(): judging.printed,
    frozenset({"tolerance", "reason"}): judging.printed,
    frozenset({"pinned", "note"}): judging.unexplained,
    frozenset({"corrected", "reason"}): judging.correction,
}


def check_table(
    printed: Any,
    fits: Any,
    source: str,
    *,
    labels: Any,
    rows: Any,
    panels: Any,
    parentheses: Any,
    brackets: Any,
    stars: Stars,
    distribution: str | None,
    misses: Any,
    hints: bool,
) -> CheckedTable:
    meanings = {str(label): name for name, label in _as_dict("labels", labels).items()} | _as_dict(
        "rows", rows
    )
    panels, misses = _as_dict("panels", panels), _as_dict("misses", misses)
    if distribution is not None:
        check_choice("distribution", distribution, DISTRIBUTIONS)
    typed, breaks = read_grid(printed, fits)
    grid = _with_headings(typed, fits, meanings)
    breaks = {position + len(grid) - len(typed) for position in breaks}
    columns, first = read_columns(grid, fits), count_headings(grid)
    main = fits_from(fits, columns, "fits")
    in_brackets = {
        "()": _beneath("parentheses", parentheses, columns, main),
        "[]": _beneath("brackets", brackets, columns, main),
    }
    reader = EntryReader(grid, columns, in_brackets, star_levels(stars), distribution)
    entries = reader.read(RowReader(columns, main, meanings, panels).read(grid, first, breaks))
    if not entries:
        raise ReplibError(f"The table of '{source}' has no number to check.")
    names = [entry.claim for entry in entries]
    if unknown := [name for name in misses if name not in names]:
        raise ReplibError(f"The table has no entry '{unknown[0]}'. {suggestion(unknown[0], names)}")
    # A wrong sample is the likely cause of every other miss, so it is said first.
    entries.sort(key=lambda e: not e.counts_observations or e.printed.agrees(e.ours) or e.claim in misses)
    claims = [_judged(entry, source, misses.get(entry.claim, {})) for entry in entries]
    # Only the notes gain from the hints: the verdicts are settled.
    open_questions = {claim.claim for claim in claims if claim.verdict in ("mismatch", "unexplained")}
    found = find_hints(entries, open_questions) if hints else {}
    claims = [replace(c, note=judging.joined_notes(c.note, found.get(c.claim, ""))) for c in claims]
    cells = tuple(
        (
            split_label(row[0])[0],
            *(cell if i >= first else split_label(cell)[0] for cell in row[1:]),
        )
        for i, row in enumerate(grid)
    )
    places = tuple(entry.place for entry in entries)
    return CheckedTable(
        source, cells, tuple(claims), places, tuple(reader.unchecked), count_unchecked_stars(entries)
    )


def _with_headings(grid: Grid, fits: Any, meanings: Mapping[str, Any]) -> Grid:
    """A first row of estimates must not be taken for headings, and so go unchecked."""
    label, *cells = grid[0]
    if isinstance(fits, Mapping) and set(cells) <= set(map(str, fits)):
        return grid
    if label and any(read_cell(cell) and not re.fullmatch(r"\(?\d\d?\)?", cell) for cell in cells):
        columns = read_columns(grid[:1], fits)
        if RowReader(columns, fits_from(fits, columns, "fits"), meanings, {}).knows(label):
            return [["", *(f"({j})" for j in range(1, len(cells) + 1))], *grid]
    return grid


def _beneath(
    option: str, given: Any, columns: Sequence[PrintedColumn], main: Fits
) -> tuple[str, Fits | None]:
    if not isinstance(given, str):
        return "std_error", fits_from(given, columns, f"{option}=", main)
    check_choice(option, given, list(PARTS)[1:])
    return given, None


def _judged(entry: TableEntry, source: str, miss: Any) -> Claim:
    rule = _RULES.get(frozenset(miss)) if isinstance(miss, Mapping) else None
    if rule is None:
        raise ReplibError(
            f"misses['{entry.claim}'] must be a dict of 'pinned' and 'note', of 'corrected' and 'reason', or "
            "of 'tolerance' and 'reason'."
        )
    claim = rule(source, entry.claim, entry.printed, entry.ours, **miss)
    if entry.reason:
        remedy = f"to take it from another fit, such as the IV fit, give rows={{{entry.row.label!r}: fit}}"
        is_misplaced = entry.statistic is not None and getattr(entry.fit, "method", None) == "ols"
        note = judging.joined_notes(entry.reason, remedy if is_misplaced else "", claim.note)
        return replace(claim, ours="none", note=note)
    if entry.part == "stars":
        # Stars are no digits, so they do not swell the count of printed numbers.
        kind = "derived" if claim.kind == "printed" else claim.kind
        return replace(claim, kind=kind, ours=claim.ours if claim.verdict == "match" else f"p = {claim.ours}")
    return claim


def _as_dict(option: str, given: Any) -> dict[str, Any]:
    if given is not None and not isinstance(given, Mapping):
        raise ReplibError(f"{option}= takes a dict, not {type(given).__name__}.")
    return {str(key): value for key, value in (given or {}).items()}
