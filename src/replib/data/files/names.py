"""The columns' names: the header's alone if they tell the columns apart, or else several rows' joined."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from replib.core.errors import spelt_option
from replib.data.files.head import EMPTY, VALUE, WORD, YEAR, Head
from replib.data.files.header import choice_of_headers, naming_most, possible_headers
from replib.data.files.options import excerpt

_MOST_LEVELS = 4


class Names(NamedTuple):
    """The ``names``, the places in the head of the ``rows`` that gave them, and the notes on how they did."""

    names: list[str]
    rows: range
    notes: tuple[str, ...] = ()


def find_names(head: Head) -> Names:
    if head.reading.header == 0:
        return Names([""] * head.grid.width, range(0))
    if head.reading.header:
        return Names(head.cells[0].tolist(), range(1))
    if (levels := _levels_above_index_names(head)) and (found := _with_index_names(head, levels)):
        return found
    header, *rivals = possible_headers(head)
    if joined := _joined_where_names_clash(head, header):
        return joined
    if rivals:
        raise choice_of_headers(head, [header, *rivals])
    return Names(head.cells[header].tolist(), range(header, header + 1))


def _joined_where_names_clash(head: Head, header: int) -> Names | None:
    """The header with the groups above it and the text below it, if alone it gives two columns one name."""
    first, last = header, header + head.units_from(header + 1)
    while first and _has_groups(head, first - 1):
        first -= 1
    names, joined = head.cells[header], _joined(head, range(first, last + 1))
    # A column that the header leaves nameless may have, just below, the name that it gives to another.
    clashes = _repeats(np.where(head.used & (names == ""), head.cells[last], names))
    is_left_to_option = head.reading.duplicates and clashes == _repeats(names)
    return joined if _repeats(joined.names) < clashes and not is_left_to_option else None


def _repeats(cells: Iterable[str]) -> int:
    names = [cell for cell in cells if cell]
    return len(names) - len(set(names))


def _has_groups(head: Head, i: int) -> bool:
    """Whether a row names groups of the columns just below it. A title has one cell, or begins the line."""
    is_adjacent = head.paragraphs[i] == head.paragraphs[i + 1]
    groups = sum(head.kind(cell) == WORD or bool(YEAR.fullmatch(cell)) for cell in head.cells[i])
    return bool(is_adjacent and not head.cells[i, head.key] and groups > 1)


def _joined(head: Head, rows: range, is_merged: bool = False) -> Names:
    """An upper name covers the blanks to its right if its cell is merged, or if names would still repeat."""
    levels = head.cells[rows]
    names = [" ".join(filter(None, column)) for column in levels.T]
    if is_merged or _repeats(names):
        for j in np.flatnonzero(head.series & (levels[-1] != "")).tolist():
            if j and head.series[j - 1]:
                levels[:, j] = np.where(levels[:, j] == "", levels[:, j - 1], levels[:, j])
        names = [" ".join(filter(None, column)) for column in levels.T]
    first, last = head.grid.row(rows[0]), head.grid.row(rows[-1])
    return Names(names, rows, (f"Joined rows {first:,} to {last:,} to make the names.",))


def _levels_above_index_names(head: Head) -> range | None:
    """pandas writes columns of several levels as a row for each, and then a line with only the index's names.

    An observation with no values looks like that line. So the rows above must name groups of columns, or
    leave the line's own columns nameless, or it must say "Date".
    """
    kinds = head.kinds[:, head.used]
    is_word, is_empty = kinds == WORD, kinds == EMPTY
    has_only_leading_words = (np.logical_and.accumulate(is_word, axis=1) | is_empty).all(axis=1)
    is_line = is_word[:, 0] & has_only_leading_words & is_empty[:, head.numeric[head.used]].any(axis=1)
    is_level = (is_word | (kinds == VALUE))[:, 1:].any(axis=1)
    top = int(is_level.argmax())
    line = next((i for i in range(top + 2, min(top + _MOST_LEVELS + 1, len(head))) if is_line[i]), None)
    if line is None or head.paragraphs[top] != head.paragraphs[line]:
        return None
    if head.values[top] or not is_level[top:line].all():
        return None
    above = head.cells[top:line, head.used]
    corner, levels = above[:, is_word[line]], above[:, is_empty[line]]
    is_grouped = _repeats(levels[0]) > 0 or all(_repeats(level) or "" in level for level in levels)
    if head.values[top:line].any():  # a level of years or codes, or else the first observations
        is_sure = _repeats(levels[0]) > 0 or (is_grouped and not any(corner[0]))
    else:
        is_date = head.cells[line, head.key].lower() in ("date", "datetime")
        is_sure = is_grouped or is_date or not any(corner.flat)
    return range(top, line) if is_sure else None


def _with_index_names(head: Head, levels: range) -> Names | None:
    """From the one level that tells the columns apart, or else from all of them."""
    line, row = head.cells[levels.stop], head.grid.row(levels.stop)
    header, *rivals = naming_most(head, levels, head.used & (line == ""))
    names = head.cells[header].tolist()
    notes: tuple[str, ...] = (f"Of {len(levels)} rows of names, took row {head.grid.row(header):,}.",)
    has_blanks = "" in head.cells[header, head.used & (line == "")]
    if rivals or has_blanks or (_repeats(names) and not head.reading.duplicates):
        names, _, notes = _joined(head, levels, is_merged=True)
    elif head.first_dated:
        return None  # the line is then a detail, and dates keep their heading, such as yfinance's "Price"
    note = f"Took {excerpt(line)} in row {row:,} for the name of an index."
    if head.has_label(levels.stop):
        note += f" If that row is data, give {spelt_option('header', head.grid.row(header))}."
    names = np.where(line != "", line, names).tolist()
    return Names(names, range(levels.start, levels.stop + 1), (*notes, note))
