"""Excel and OpenDocument workbooks: choose the sheet, and lay its cells out as text."""

import datetime
import re
import zipfile
from dataclasses import replace
from io import BytesIO

import numpy as np

from replib.data.files.containers import check_cells
from replib.data.files.grid import block_of, grid_of
from replib.data.files.layout import Layout, find_layout
from replib.data.files.numerals import looks_like_number
from replib.data.files.options import Reading

_GLANCE_ROWS = 200
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')


def read_workbook(content: bytes, reading: Reading) -> Layout:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    reading.refuse_options("a workbook", "encoding", "separator", "pad_rows")
    if content.startswith(b"PK"):
        _check_extent(zipfile.ZipFile(BytesIO(content)), reading)
    book = CalamineWorkbook.from_filelike(BytesIO(content))
    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    tables = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
    if reading.sheet is None and len(tables) > 1:
        glances = {name: book.get_sheet_by_name(name).to_python(nrows=_GLANCE_ROWS) for name in tables}
        tables = [name for name in tables if _holds_data(glances[name])] or [n for n in tables if glances[n]]
    sheet = book.get_sheet_by_name(reading.choose([each.name for each in sheets], tables, "sheet"))
    rows = sheet.to_python(skip_empty_area=False)
    if reading.last_row and len(rows) > reading.last_row:
        reading.notes.append(f"Left out the rows after row {reading.last_row:,}.")
        rows = rows[: reading.last_row]
    block = block_of(range(1, len(rows) + 1), [[_as_text(cell) for cell in row] for row in rows])
    layout = find_layout(grid_of([block], len(block.text)), reading)
    stored = np.array([[type(cell) in (int, float) for cell in rows[row - 1]] for row in layout.body.rows])
    first, last = layout.body.row(0), layout.body.row(-1)
    if merged := [top + 1 for (top, _), _ in sheet.merged_cell_ranges or () if first <= top + 1 <= last]:
        reading.notes.append(
            f"The data have merged cells, first in row {min(merged):,}. Only the first cell of each block "
            "has its value; the rest are missing. Unmerge and fill them if that is not meant."
        )
    return replace(layout, stored=stored)


def _as_text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
        return str(int(cell))
    return cell.isoformat(" ") if isinstance(cell, datetime.datetime) else str(cell)


def _holds_data(rows: list[list]) -> bool:
    """Whether a sheet is more than notes: three rows have a number, or two have one beside something."""
    filled = ([text for text in map(_as_text, row) if text] for row in rows)
    return sum(min(len(row), 2) for row in filled if any(map(looks_like_number, row))) >= 3


def _check_extent(archive: zipfile.ZipFile, reading: Reading) -> None:
    """A sheet is loaded as a full rectangle, so one stray cell in a far corner can exhaust memory."""
    for name in archive.namelist():
        if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
            rows, letters = 0, set()
            for match in _FILLED_CELL.finditer(archive.read(name)):
                letters.add(match[1])
                rows = max(rows, int(match[2]))
            check_cells(rows, max(map(_column_number, letters), default=0), reading)


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
