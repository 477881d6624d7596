"""Delimited text to rows of cells. The csv module defines how; NumPy does the blocks that leave no doubt."""

import csv
from collections.abc import Iterable, Iterator
from io import BytesIO
from itertools import islice

import numpy as np

from replib.core.errors import ReplibError
from replib.data.files.column import from_bytes
from replib.data.files.grid import Block, block_of
from replib.data.files.options import Reading

_BLOCK_BYTES = 1 << 19
_QUOTE, _NEWLINE = b'"\n'


def records(lines: Iterable[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """How many lines each row takes, and its fields."""
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader, done = csv.reader(lines, delimiter=separator, skipinitialspace=True), 0
    for fields in reader:
        yield reader.line_num - done, fields or [""]
        done = reader.line_num


def split_rows(text: bytes, start: int, separator: str, reading: Reading) -> Iterator[Block]:
    """The rows from the byte ``start`` to the user's last row, of text that ends in a newline."""
    lines, row, width = BytesIO(text), 1, 0
    stop = sum(map(len, islice(lines, reading.last_row))) if reading.last_row else len(text)
    while start < stop:
        end = text.index(b"\n", min(start + _BLOCK_BYTES, stop - 1)) + 1
        block = _split_plainly(text[start:end], row, separator)
        if block is None:
            lines.seek(start)
            block = _split_carefully(lines, end, row, width, separator, reading)
            end = lines.tell()
            row += text.count(b"\n", start, end)
        else:
            row += len(block.rows)
        yield block
        start, width = end, max(width, block.widths.max())
    if start < len(text):
        reading.notes.append(f"Left out the rows after row {reading.last_row:,}.")


def _split_plainly(text: bytes, row: int, separator: str) -> Block | None:
    """None unless each line is a row, and quotation marks only enclose whole cells or come doubled."""
    if separator == " " or not separator.isascii():
        return None
    content = np.frombuffer(text, np.uint8)
    is_newline = content == _NEWLINE
    is_end = is_newline | (content == ord(separator))
    is_kept: slice | np.ndarray = slice(None)
    if _QUOTE in text:
        is_quote = content == _QUOTE
        quotes, is_inside = np.flatnonzero(is_quote), np.logical_xor.accumulate(is_quote)
        opening, closing, may_adjoin = quotes[::2], quotes[1::2], is_end | is_quote
        if (is_newline & is_inside).any() or not (may_adjoin[opening - 1] & may_adjoin[closing + 1]).all():
            return None
        is_end &= ~is_inside
        is_kept = ~is_quote
        is_kept[opening] = is_quote[opening - 1]
    ends = np.flatnonzero(is_end)
    last_cells = np.flatnonzero(is_newline[ends])
    rows, widths = row + np.arange(len(last_cells)), np.diff(last_cells, prepend=-1)
    return Block(rows, widths, (content * ~is_end)[is_kept].tobytes(), None if _QUOTE in text else ends)


def _split_carefully(
    lines: BytesIO, end: int, row: int, width: int, separator: str, reading: Reading
) -> Block:
    """The rows that begin before the byte ``end``. A stray quotation mark would swallow those after it."""
    rows, cells, begin = [], [], lines.tell()
    try:
        for span, fields in records(map(from_bytes, lines), separator):
            if span > 1 and separator != " ":
                marks = len(fields) - 1 + sum(field.count(separator) for field in fields)
                if marks > 2 and marks == span * (width - 1):
                    raise csv.Error
            rows.append(row)
            cells.append(fields)
            row, width = row + span, max(width, len(fields))
            if (begin := lines.tell()) >= end:
                break
    except csv.Error:
        lines.seek(begin)
        if _QUOTE not in lines.readline():
            raise ReplibError(
                f"Row {row:,} of '{reading.name}' has a cell too long to read. Shorten it."
            ) from None
        raise ReplibError(
            f"Row {row:,} of '{reading.name}' opens a quotation mark that it does not close, so the rows "
            "after it would be read as one cell. Remove or close the mark."
        ) from None
    return block_of(rows, cells)
