"""Flags on numbers, such as the p of 6.8 p, by which statistical offices mark a provisional figure."""

import re
from dataclasses import replace

from replib.core.errors import some_quoted, spelt_option
from replib.data.files.numerals import Shape, cells_in, looks_like_number
from replib.data.files.options import Reading, excerpt
from replib.data.time.written_dates import looks_like_date

_FLAG = r"(?:\s+[A-Za-z]{1,3}|\s*[(\[][A-Za-z]{1,3}[)\]]|\s*[*†‡]+)"
_FLAGGED = re.compile(rf"(:|[-+−]?\d[\d.,' ]*?)({_FLAG})")
# Eurostat's letters. Others may as well be the unit in a name, such as 10 yr.
_SURELY_FLAGGED = re.compile(r"(:|-?\d[\d.]*)\s[bcdefnprsuz]{1,3}")


def is_flagged(cell: str) -> bool:
    return bool(_FLAGGED.fullmatch(cell))


def is_surely_flagged(cell: str) -> bool:
    return bool(_SURELY_FLAGGED.fullmatch(cell))


def without_flags(shapes: list[Shape], name: str, reading: Reading) -> list[Shape]:
    """Without ``drop_flags=`` the cells come back whole, with a note: the m of 5 m may mean millions."""
    flagged = {shape: match for shape in shapes if (match := _FLAGGED.fullmatch(shape.cell))}
    flagged = {shape: match for shape, match in flagged.items() if not looks_like_date(shape.cell)}
    numbers = cells_in(shape for shape in shapes if shape in flagged or looks_like_number(shape.cell))
    if not flagged or 2 * numbers <= cells_in(shapes):
        return shapes
    flags = some_quoted(sorted({match[2].strip() for match in flagged.values()}))
    if reading.drop_flags:
        reading.notes.append(f"Dropped the flags {flags} in '{name}'.")
        bare = (replace(shape, cell=flagged[shape][1]) if shape in flagged else shape for shape in shapes)
        return [shape for shape in bare if shape.cell != ":"]
    first = next(iter(flagged))
    reading.notes.append(
        f"'{name}' has numbers followed by {flags}, first {excerpt([first.cell])} in row "
        f"{first.row:,}. If those are flags and not units, give {spelt_option('drop_flags', True)}."
    )
    return shapes
