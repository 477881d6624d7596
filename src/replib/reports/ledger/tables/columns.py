"""Which fit stands behind each column of a printed table, and behind each of its panels."""

import re
from collections.abc import Callable, Mapping, Sequence, Sized
from dataclasses import dataclass
from functools import cache
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from replib.core.coefficients import Coefficients
from replib.core.errors import NotApplicableError, ReplibError, counted, quoted
from replib.reports.ledger.tables.cells import looks_like_number
from replib.reports.ledger.tables.quantities import part_named

NOT_CHECKED = "not checked"

# The fit of each column by its position, made when it is first needed. None leaves the column unchecked.
Fits = Callable[[int], Any]


def split_label(text: str) -> tuple[str, str | None]:
    """What the paper prints, and what the braces after it say that it is."""
    parts = re.fullmatch(r"(.*?)\s*(?<![_^])\{([^{}]*)\}", text, re.DOTALL)
    return (parts[1], parts[2].strip() or NOT_CHECKED) if parts else (text, None)


@dataclass(frozen=True)
class PrintedColumn:
    """One headed "Std. error" or the like holds that ``part``, and shares the ``slot`` of the one before.

    ``headings`` are all that stand over it, and ``name`` tells it from the others.
    """

    name: str
    headings: tuple[str, ...]
    slot: int
    part: str | None
    equation: str


def count_headings(grid: Sequence[Sequence[str]]) -> int:
    """They are the first row, and any straight under it that have no label and no decimals."""
    more = takewhile(lambda row: not row[0] and not any(map(looks_like_number, row)), grid[1:])
    return 1 + len(list(more))


def read_columns(grid: Sequence[Sequence[str]], fits: Any) -> list[PrintedColumn]:
    header = [row[1:] for row in grid[: count_headings(grid)]]
    if not header[0]:
        raise ReplibError("The printed table has labels, but no column of numbers.")
    # With a fit for every column, "SE" is rather Sweden, and "P" a price.
    has_parts = not isinstance(fits, Sized) or len(getattr(fits, "columns", fits)) != len(header[0])
    shown = [[split_label(cell)[0] for cell in row] for row in header]
    names = next((row for row in shown if all(row) and len(set(row)) == len(row)), None)
    columns: list[PrintedColumn] = []
    for position, cells in enumerate(zip(*header, strict=True)):
        pairs = list(map(split_label, cells))
        headings = tuple(filter(None, (each for pair in pairs for each in pair)))
        part = next(filter(None, map(part_named, headings)), None) if has_parts else None
        if columns and part not in (None, "estimate"):
            before = columns[-1]
            columns.append(PrintedColumn(before.name, before.headings, before.slot, part, before.equation))
            continue
        slot = columns[-1].slot + 1 if columns else 0
        name = names[position] if names else f"{pairs[0][0]} ({slot + 1})".strip()
        equation = next((braced for _, braced in pairs if braced), pairs[0][0])
        columns.append(PrintedColumn(name, headings, slot, part, equation))
    return columns


def by_column(given: Any, columns: Sequence[PrintedColumn], what: str) -> list[Any]:
    """One of a list, or of a dict by heading, for each column. A lone fit serves them all."""
    if isinstance(given, Coefficients):
        return [given] * len(columns)
    if isinstance(given, pd.DataFrame | pd.Series):
        given = dict(given.items())
    firsts = list({column.slot: column for column in reversed(columns)}.values())[::-1]
    names = quoted(column.name for column in firsts)
    if isinstance(given, Mapping):
        keys = {_bare(key): key for key in given}
        found = [[keys[_bare(h)] for h in (c.name, *c.headings) if _bare(h) in keys][:1] for c in firsts]
        if all(found) and len({key for (key,) in found}) == len(found):
            given = [given[key] for (key,) in found]
        elif any(found) or len(given) != len(firsts):
            raise ReplibError(
                f"The table's columns are {names}, but {what} has {quoted(given)}. Give each column an "
                "entry, with None for one that is not to be checked."
            )
        else:
            given = list(given.values())
    if isinstance(given, str) or not isinstance(given, Sequence | np.ndarray) or len(given) != len(firsts):
        raise ReplibError(
            f"The table has {counted(len(firsts), 'column')}, {names}, so {what} needs a list of as many, or "
            "a dict by heading. None leaves a column unchecked."
        )
    return [given[column.slot] for column in columns]


def fits_from(given: Any, columns: Sequence[PrintedColumn], what: str, main: Fits | None = None) -> Fits:
    """``given`` may be a function that makes each fit from that of ``main``."""
    if main is not None and callable(given):
        made = cache(lambda position: _checked(given(main(position)), what))
        return lambda position: None if main(position) is None else made(position)
    listed = [_checked(fit, what) for fit in by_column(given, columns, what)]
    return listed.__getitem__


def stage_named(name: str) -> Callable[[Any], Any]:
    """The function of a fit that a heading's braces name."""
    parts = re.fullmatch(r"(first_stage|reduced_form)(?:\((.*)\))?", name)
    if parts is None:
        raise ReplibError(
            f"A heading's braces may say first_stage, first_stage(term), reduced_form or {NOT_CHECKED}, but "
            f"not '{name}'. Give other fits by panels=."
        )

    def stage(fit: Any) -> Any:
        if not hasattr(fit, parts[1]):
            raise NotApplicableError(f"This column's fit has no {parts[1]}().")
        return fit.first_stage(parts[2]) if parts[1] == "first_stage" else fit.reduced_form()

    return stage


def _checked(fit: Any, what: str) -> Any:
    if fit is not None and not isinstance(fit, Coefficients | Mapping | pd.Series):
        is_theirs = type(fit).__module__.startswith("linearmodels.")
        remedy = "Give rl.from_linearmodels(result)" if is_theirs else "Fit it by rl.fit_iv or the like"
        raise ReplibError(
            f"In {what}, a column needs a replib fit, or a dict or Series of values by row, and not "
            f"{type(fit).__name__}. {remedy}."
        )
    return fit


def _bare(heading: object) -> str:
    return re.sub(r"^[(\[](.*)[)\]]$", r"\1", str(heading).strip())
