"""Codes that only look like numbers, such as 007, 30303E102 and 250.10, and may lose something as such."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from replib.data.files.column import Groups
from replib.data.files.digits import texts_of
from replib.data.files.numerals import Shape

_POINTED = re.compile(r"[0-9]+(?:\.([0-9]{1,4}))?")


def are_lettered(shapes: list[Shape]) -> bool:
    """Whether codes of one length, such as 30303E102 among 594918104, only look like powers of ten."""
    cells = [shape.cell for shape in shapes if not shape.stored]
    are_codes = len(set(map(len, cells))) == 1 and all(
        re.fullmatch("[0-9]+([eE][0-9]+)?", each) for each in cells
    )
    return are_codes and len(cells[0]) > 3 and len(set(map(str.isdigit, cells))) == 2


def may_differ_in_front(cells: Mapping[int, str]) -> bool:
    """Whether shapes allow codes such as 01 and 001, or codes with more digits than a float keeps."""
    shapes = set(cells.values())
    # Codes of one length that a float holds whole cannot meet.
    if len(set(map(len, shapes))) == 1 and all(each.isascii() and len(each) < 16 for each in shapes):
        return False
    return all(map(str.isdigit, shapes)) and any(re.fullmatch("0[0-9]+|[0-9]{16,}", each) for each in shapes)


def may_differ_behind(groups: Groups, cells: Mapping[int, str]) -> bool:
    """Whether decimals vary in length and yet some end in 0, as 250.10 does. Programs do one or the other."""
    matches = {shape: _POINTED.fullmatch(cell) for shape, cell in cells.items()}
    decimals = {shape: len(match[1] or "") for shape, match in matches.items() if match}
    if len(decimals) < len(cells) or len(set(decimals.values()) - {0}) < 2:
        return False
    is_long = groups.spread(decimals.get(shape, 0) > 1 for shape in range(len(groups.cells)))
    return bool((is_long & groups.column.end_in("0")).any())


def twins(groups: Groups, cells: Mapping[int, str], values: np.ndarray) -> list[str]:
    """The first cells that differ as text and not as numbers, if any do."""
    distinct = pd.DataFrame({"text": texts_of(groups, cells), "value": values}).dropna().drop_duplicates()
    repeated = distinct.value[distinct.value.duplicated()]
    return distinct.text[distinct.value.isin(repeated.iloc[:1])].tolist()
