"""``read_table``: from a path to a frame, with a record of all that was assumed on the way."""

import hashlib
import os
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd

from replib.core.errors import ReplibError, some_quoted, spelt_option
from replib.data.columns import column_names
from replib.data.files.cells import decoded, interpret
from replib.data.files.containers import read_bytes, recognise, unpack
from replib.data.files.decoding import decode
from replib.data.files.delimited import read_delimited
from replib.data.files.options import Reading, tidy_name
from replib.data.files.r_data import read_r
from replib.data.files.totals import FOOT_ROWS, check_totals
from replib.data.files.typed_formats import READSTAT, Labels, read_arrow, read_readstat, read_stata
from replib.data.files.workbooks import read_workbook

_Cells = TypeVar("_Cells")
_MOST_PIECES = 20


def read_table(
    path: str | os.PathLike[str],
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    header: int | None = None,
    last_row: int | None = None,
    pad_rows: bool = False,
    decimal: str | None = None,
    date_order: str | None = None,
    frequency: str | None = None,
    duplicates: str | None = None,
    missing: str | float | Sequence[str | float] | None = None,
    text: str | Sequence[str] | None = None,
    drop_flags: bool = False,
) -> pd.DataFrame:
    """Read a CSV, TSV, Excel, Stata, Parquet, SPSS, SAS or R file, as people save them.

    No option is needed unless the file is ambiguous, and then the error names the one to give.

    Parameters
    ----------
    path
        A file, which may be compressed with gzip, bzip2, xz or zip. Its content decides its format.
    sheet
        The sheet of a workbook, object of an R workspace or file of an archive, by name or number from 1.
        By default, the only one that holds a table.
    encoding
        Such as ``"cp1251"``. By default, UTF-8 or UTF-16, or else a code page that is guessed and noted.
    separator
        One character, or ``"tab"`` or ``"space"``. By default, the one that splits most rows alike.
    header
        The row that has the columns' names, counting from 1 as a spreadsheet does. 0 if none has.
        By default it is found, below any title.
    last_row
        The last row of the file to read. With it, no row is taken for a total, a note or a second table.
    pad_rows
        Take a row with too few fields to be missing its last cells. By default it is refused.
    decimal
        The decimal mark, ``"."`` or ``","``, for columns in which ``1,234`` could be read either way.
        By default, the mark that the other cells show.
    date_order
        ``"dmy"``, ``"mdy"`` or ``"ymd"``, for dates such as ``03/04/2020``. By default, the order that the
        column shows.
    frequency
        ``"half"``, ``"quarter"`` or ``"month"``, for periods such as ``1960:1``. By default, what the column
        shows. Where the periods mix years, quarters and months, only the rows of this frequency are kept.
    duplicates
        For a repeated name, ``"number"`` gives ``x``, ``x_2``, and ``"first"`` keeps only the first column.
        By default it is refused.
    missing
        Further values that mean missing, such as ``-99`` or ``"-"``.
    text
        Columns to leave as text, in which only an empty cell is missing.
    drop_flags
        Read a flagged number, such as ``6.8 p``, ``6.8(e)`` or ``6.8*``, as the number alone. By default
        its column stays text.

    Returns
    -------
    DataFrame
        A row for each row of data, indexed from 0, with columns of numbers, dates, periods, truth values or
        text. ``attrs["notes"]`` has a sentence for each thing assumed or skipped. ``attrs`` also has the name
        of the ``file``, its ``format`` and ``sha256``, and any variable ``labels``. If a column of numbers
        was left as text, ``attrs["unread"]`` has its first bad cell and that cell's row in the file.

    Raises
    ------
    ReplibError
        If the file is ambiguous, damaged or too large, or needs the extra ``files``.

    Notes
    -----
    docs/reference/reading_files.md lists the layouts and spellings that are read.

    Examples
    --------
    >>> import replib as rl
    >>> from pathlib import Path
    >>> _ = Path("sales.csv").write_text("Sales\\n\\nquarter;sales\\n1960q1;1.234,5\\n1960q2;NA\\n")
    >>> data = rl.read_table("sales.csv")
    >>> data["sales"].tolist()
    [1234.5, nan]
    >>> for note in data.attrs["notes"]:
    ...     print(note)
    Skipped 1 row above the names, from row 1: 'Sales'.
    Read 'NA' as missing in 'sales'.
    Read 'quarter' as quarters: '1960q1' is 1960Q1.
    Read a comma as the decimal mark in 'sales'.
    Read points as separating thousands in 'sales'.
    """
    if not isinstance(path, str | os.PathLike):
        raise ReplibError(f"read_table takes the path of a file, not {type(path).__name__}.")
    file = Path(os.path.expanduser(path))  # noqa: PTH111 (pathlib's would refuse a name such as ~$data.xlsx)
    codes = missing if isinstance(missing, Iterable) and not isinstance(missing, str) else [missing]
    reading = Reading(
        name=file.name,
        sheet=sheet,
        encoding=encoding,
        separator=separator,
        header=header,
        last_row=last_row,
        pad_rows=bool(pad_rows),
        decimal=decimal,
        date_order=date_order,
        frequency=frequency,
        duplicates=duplicates,
        missing=tuple(str(code).strip() for code in codes if code is not None),
        text=column_names("text", text),
        drop_flags=bool(drop_flags),
    )
    return _read(file, reading)


def _read(file: Path, reading: Reading) -> pd.DataFrame:
    """Each form of the data is let go once the next is made, so that a large file is held at most twice."""
    content = read_bytes(file)
    hasher = ThreadPoolExecutor(1)  # beside the reading, since it takes a quarter of pandas' time
    digest = hasher.submit(hashlib.sha256, content)
    hasher.shutdown(wait=False)
    with _damage_reported(reading):
        content, reading = unpack(content, reading)
    kind = recognise(content, reading.name)
    labels: Labels = {}
    if kind in ("text", "Excel"):
        if kind == "text":
            reading.refuse_options("a text file", "sheet")
            content = decode(content, reading)
            layout, separator = read_delimited(content, reading)
        else:
            with _damage_reported(reading):
                layout, separator = read_workbook(content, reading), ""
        del content
        columns = interpret(_named(layout.columns(reading), reading), reading, separator == ",")
        last_rows = layout.body.rows[-FOOT_ROWS:].tolist()
        del layout
    else:
        with _damage_reported(reading):
            typed, labels = _read_typed(content, kind, reading)
        if typed.empty:
            raise ReplibError(f"'{reading.name}' has no rows of data.")
        columns = interpret(_named(list(typed.reset_index(drop=True).items()), reading), reading)
        last_rows = []
    columns = {name: _widened(decoded(column, name, reading)) for name, column in columns.items()}
    if last_rows and reading.last_row is None:
        check_totals(columns, last_rows, reading)
    # pandas warns when a column is added to a frame of more than 100 pieces, and a copy is in one piece.
    table = pd.DataFrame(columns, copy=len(columns) > _MOST_PIECES or kind != "text")
    table.attrs = {
        "file": file.name,
        "format": kind,
        "sha256": digest.result().hexdigest(),
        "notes": tuple(reading.notes),
        "labels": {tidy_name(name): label for name, label in labels.items() if label},
        **({"unread": reading.unread} if reading.unread else {}),
    }
    return table


def _widened(column: pd.Series) -> pd.Series:
    """Stata keeps an age in one byte, whose square pandas would wrap around without a word."""
    if column.dtype.kind in "iu" and column.dtype.itemsize < 8:
        return column.astype("float64" if column.hasnans else "int64")
    return column


def _read_typed(content: bytes, kind: str, reading: Reading) -> tuple[pd.DataFrame, Labels]:
    described = f"in {kind} format"
    reading.refuse_options(described, "separator", "header", "last_row", "pad_rows")
    if kind == "R":
        return read_r(content, reading), {}
    reading.refuse_options(described, "sheet")
    if kind == "Stata":
        return read_stata(content, reading)
    if kind in READSTAT:
        return read_readstat(content, kind, reading)
    reading.refuse_options(described, "encoding")
    return read_arrow(content, kind, reading)


@contextmanager
def _damage_reported(reading: Reading) -> Iterator[None]:
    """Each library has its own errors for a damaged file, down to bare assertions."""
    try:
        yield
    except (ReplibError, MemoryError):
        raise
    except Exception as error:
        reason = (str(error).strip() or type(error).__name__).splitlines()[0][:200]
        raise ReplibError(
            f"Cannot read '{reading.name}' ({reason}). It may be damaged, cut short or protected by a "
            "password. Save it again, or export the data as CSV."
        ) from error


def _named(columns: Sequence[tuple[object, _Cells]], reading: Reading) -> dict[str, _Cells]:
    """The columns by tidy names, each used once."""
    names, cells = [tidy_name(name) for name, _ in columns], [each for _, each in columns]
    is_repeat = pd.Index(names).duplicated()
    repeated = list(dict.fromkeys(name for name, again in zip(names, is_repeat, strict=True) if again))
    if repeated and reading.duplicates is None:
        raise ReplibError(
            f"'{reading.name}' has more than one column named {some_quoted(repeated)}. Give "
            f"{spelt_option('duplicates', 'number')} to call the second '{repeated[0]}_2', or "
            f"{spelt_option('duplicates', 'first')} to keep only the first."
        )
    if repeated and reading.duplicates == "first":
        reading.notes.append(f"Kept only the first column named {some_quoted(repeated)}.")
        return {names[j]: cells[j] for j in np.flatnonzero(~is_repeat)}
    for j in np.flatnonzero(is_repeat):
        name = names[j]
        names[j] = next(new for k in range(2, len(names) + 2) if (new := f"{name}_{k}") not in names)
        reading.notes.append(f"Renamed a repeated column '{name}' to '{names[j]}'.")
    return dict(zip(names, cells, strict=True))
