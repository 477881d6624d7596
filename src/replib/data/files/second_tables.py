"""Whether a break in the data begins a second table, or only a new page of the first."""

import re

import numpy as np

from replib.data.files.grid import Grid
from replib.data.files.head import VALUE, WORD, Head

_MOST_BREAKS = 200
_TITLE_ROWS = 12


def find_second_table(body: Grid, repeats: np.ndarray, head: Head) -> tuple[int, int, int] | None:
    """The places of the first table's last values, of the second table's start, and of its names.

    After a break in the data come a title or other names, and then more values. ``repeats`` marks the rows
    that have the first table's names.
    """
    numeric = np.flatnonzero(head.numeric).tolist()
    follows_blank = np.append(False, np.diff(body.rows) > 1)
    is_break = follows_blank | np.append(repeats[1:], False)
    for j in numeric:  # most breaks are followed by plain numbers, and there may be one after every row
        if is_break.any():
            shapes = body[is_break].column(j).by_shape()
            is_break[is_break] = shapes.spread(
                not re.fullmatch(r"[-+.,\d]*\d", cell) for cell in shapes.cells
            )

    def kinds(i: int) -> list[int]:
        cells = body.cells(i)
        return [head.kind(cells[j]) for j in numeric]

    def nearest_data(start: int, step: int) -> int | None:
        near = range(start, start + step * _TITLE_ROWS, step)
        return next((i for i in near if 0 <= i < len(body) and not repeats[i] and VALUE in kinds(i)), None)

    for start in np.flatnonzero(is_break)[:_MOST_BREAKS].tolist():
        if (stop := nearest_data(start, 1)) is None or (before := nearest_data(start - 1, -1)) is None:
            continue
        between = range(start, stop)
        named = [i for i in between if repeats[i] or 2 * kinds(i).count(WORD) > max(len(numeric), 2)]
        if named and any(not repeats[i] and (follows_blank[start] or WORD in kinds(i)) for i in between):
            return before, start, named[-1]
    return None
