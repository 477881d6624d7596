"""Which row has the columns' names: of the rows of text above the data, the one that names most columns."""

import re
from collections.abc import Sequence

import numpy as np

from replib.core.errors import ReplibError, spelt_option
from replib.data.files.head import EMPTY, WORD, YEAR, Head
from replib.data.files.options import excerpt

# What begins with a bracket is a unit or a remark.
_NAME = re.compile(r"[^(\[{#]*\w")
_MOST_OFFERED = 6


def possible_headers(head: Head) -> list[int]:
    """The places of the rows that have an equal claim to be the header.

    The run of text nearest the data comes first. If that leaves doubt, all the text above the data competes.
    """
    is_wide = 2 * (head.kinds[:, head.used] != EMPTY).sum(axis=1) > head.used.sum()
    top = int(is_wide.argmax())
    if not head.numeric.any():
        return [top]
    is_text = is_wide & (head.words > head.values)
    if top and not head.words[top] and head.series.any() and (head.kinds[top - 1, head.series] == WORD).all():
        is_text[top - 1] = True  # one series beside a key that has no name
    is_data = (head.values > head.words) & (is_wide | (is_text.cumsum() > 0))
    text = _text_above_data(head, is_text, is_data)
    if not text:
        return [_header_among_values(head, top)]
    nearest = text[-1:]
    while nearest[0] - 1 in text and head.paragraphs[nearest[0] - 1] == head.paragraphs[nearest[0]]:
        nearest.insert(0, nearest[0] - 1)
    best = naming_most(head, nearest)
    # Values on either side show that the nearest text may be a detail of each series, or a bad row of data.
    is_amid_values = head.values[best[0] + 1 : head.first_dated].any() or any(
        is_data[i + 1] and head.paragraphs[i] == head.paragraphs[best[0]] for i in text if i < nearest[0]
    )
    if len(best) == 1 and not is_amid_values:
        return best
    fullest = naming_most(head, text, head.series)
    rivals = sorted({*best, *fullest})
    is_clear = fullest == rivals[:1] and head.paragraphs[rivals[0]] == head.paragraphs[best[0]]
    return fullest if is_clear else rivals


def naming_most(head: Head, rows: Sequence[int], columns: np.ndarray | slice = slice(None)) -> list[int]:
    """The rows with most distinct names in these columns, less any that only spells out the first."""
    counts = [len(set(filter(_NAME.match, head.cells[i, columns]))) for i in rows]
    first, *others = (i for i, count in zip(rows, counts, strict=True) if count == max(counts))
    return [first, *(i for i in others if not _spells_out(head, i, first))]


def choice_of_headers(head: Head, rivals: Sequence[int]) -> ReplibError:
    offered = {head.grid.row(i): excerpt(head.cells[i]) for i in rivals[:_MOST_OFFERED]}
    places = " or ".join(f"row {row} ({cells})" for row, cells in offered.items())
    return ReplibError(
        f"In '{head.reading.name}', the columns' names could be in {places}. "
        f"Give {' or '.join(spelt_option('header', row) for row in offered)}."
    )


def _text_above_data(head: Head, is_text: np.ndarray, is_data: np.ndarray) -> list[int]:
    """The data begin with three rows of values, or with one that lacks nothing and stands just below text.

    Below text that is as wide, a row whose words only stand in for numbers is data too.
    """
    widths = (head.kinds[:, head.series] != EMPTY).sum(axis=1)
    text: list[int] = []
    for i in range(len(head)):
        if is_data[i : i + 3].all() or (text[-1:] == [i - 1] and head.values[i] == head.numeric.sum() > 1):
            break
        if is_text[i] and (not text or widths[i] > widths[text].max() or head.has_own_word(i)):
            text.append(i)
    return text


def _spells_out(head: Head, i: int, header: int) -> bool:
    """Whether a row has one of the header's names, as a survey has "Start Date" below "StartDate"."""
    columns = head.used if head.words[i] > 1 else head.numeric  # with one word, the row may be data
    upper, lower = ([cell.replace(" ", "").lower() for cell in head.cells[k, columns]] for k in (header, i))
    return any(one == other and _NAME.match(one) for one, other in zip(upper, lower, strict=True))


def _header_among_values(head: Head, i: int) -> int:
    """With no row of text, the first wide row has the names if it has any word, or a run of years."""
    cells, row = head.cells[i], head.grid.row(i)
    years = [int(cell) for cell in cells if YEAR.fullmatch(cell)]
    are_years = all(map(YEAR.fullmatch, cells[head.numeric])) and len(years) > 2
    if head.words[i] or (are_years and len(set(np.diff(years))) == 1):
        return i
    raise ReplibError(
        f"'{head.reading.name}' seems to have no row of names: row {row} is {excerpt(cells)}. "
        f"Give {spelt_option('header', 0)} to call the columns column_1, column_2 and so on, "
        f"or {spelt_option('header', row)} if those are the names."
    )
