"""Numbers as people write them: with either decimal mark, groups of thousands, signs and units."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from replib.core.errors import ReplibError, some_quoted, spelt_option
from replib.data.files.options import Reading

MOST_PLAIN_DIGITS = 15  # of a whole number; more may be a code that a float cannot keep
_EXPONENT = r"(?:[eE][+-]?[0-9]+)?"
_OTHER_MARK = {".": ",", ",": "."}
_CURRENCIES = "$€£¥₹₽₩"
_ASCII = str.maketrans("０１２３４５６７８９．，－＋−–’\xa0\u202f\u2009", "0123456789.,-+--'   ")
_ROUGHLY = re.compile(rf"[-+( {_CURRENCIES}]*[.,]?\d[\d.,' ]*{_EXPONENT}[-)% {_CURRENCIES}]*")
_GAPS = {",": "commas", ".": "points", " ": "spaces", "'": "apostrophes"}


def _pattern(mark: str) -> re.Pattern[str]:
    point = re.escape(mark)
    groups = [rf"[1-9][0-9]{{0,2}}(?:{re.escape(gap)}[0-9]{{3}})+" for gap in _GAPS if gap != mark]
    lakhs = [r"[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"] if mark == "." else []
    whole = "|".join(["[0-9]+", *groups, *lakhs])
    return re.compile(
        rf"[+-]?(?:(?:(?:{whole})(?:{point}[0-9]*)?|{point}[0-9]+){_EXPONENT}|[iI]nf|INF|[iI]nfinity)"
    )


_PATTERNS = {mark: _pattern(mark) for mark in _OTHER_MARK}


def is_plain(cell: str, mark: str) -> bool:
    """Whether it is a number as programs write them, and surely no code."""
    whole, point = f"0|[1-9][0-9]{{0,{MOST_PLAIN_DIGITS - 1}}}", re.escape(mark)
    decimal = f"(?:[0-9]+{point}[0-9]*|{point}[0-9]+){_EXPONENT}|[0-9]+[eE][+-][0-9]+"
    return bool(re.fullmatch(f"[+-]?(?:{whole}|{decimal}|[iI]nf)", cell))


def proves_mark(cell: str, mark: str) -> bool:
    """Whether it is a number under this decimal mark only."""
    return bool(_PATTERNS[mark].fullmatch(cell)) and not _PATTERNS[_OTHER_MARK[mark]].fullmatch(cell)


def looks_like_number(cell: str) -> bool:
    return bool(_ROUGHLY.fullmatch(cell.translate(_ASCII)))


@dataclass(frozen=True)
class Shape:
    """The first ``cell`` of a column's ``count`` that differ from it only in their digits, and its ``row``.

    It stands for them all, so a rule may ask of a digit only whether it is a leading zero.
    ``stored`` says that the file holds them as numbers, whose spelling is ours and proves nothing.
    """

    code: int
    cell: str
    row: int
    count: int
    stored: bool

    def fits(self, mark: str) -> bool:
        """Whether it is a number under this decimal mark."""
        return self.stored or bool(_PATTERNS[mark].fullmatch(self.cell))

    def spelt_plainly(self, mark: str) -> str:
        return (
            self.cell if self.stored else re.sub(f"[{_OTHER_MARK[mark]} ']", "", self.cell).replace(",", ".")
        )


def cells_in(shapes: Iterable[Shape]) -> int:
    return sum(shape.count for shape in shapes)


@dataclass(frozen=True)
class Numerals:
    """The shapes in a column of numbers, without their ``unit`` or the brackets of ``accounting``."""

    shapes: list[Shape]
    unit: str
    accounting: bool

    @cached_property
    def marks(self) -> list[str]:
        """The decimal marks under which most cells are numbers."""
        counts = {mark: cells_in(shape for shape in self.shapes if shape.fits(mark)) for mark in _PATTERNS}
        return [mark for mark, count in counts.items() if count == max(counts.values())]

    @property
    def doubtful(self) -> Shape | None:
        """The first cell, such as 1,234, whose value depends on a mark that the column does not settle."""
        either = (shape for shape in self.shapes if len(self.marks) > 1 and all(map(shape.fits, self.marks)))
        return next((shape for shape in either if not shape.stored and re.search("[.,]", shape.cell)), None)


def find_numerals(shapes: list[Shape]) -> Numerals | None:
    """None unless most of the cells, which are not missing, are numbers."""
    cells = [shape.cell.translate(_ASCII) for shape in shapes]
    units = set("".join(cells)) & set(f"%{_CURRENCIES}")
    unit = units.pop() if len(units) == 1 else ""
    if unit == "%" and not all(shape.stored or shape.cell.endswith("%") for shape in shapes):
        unit = ""  # 5 beside 5% could mean either
    if sign := re.escape(unit):
        cells = [
            re.sub(rf" ?{sign}(\)?)$", r"\1", re.sub(rf"^([-+(]?){sign} ?", r"\1", cell)) for cell in cells
        ]
    negative = set(filter(re.compile(r"\([0-9.,' ]+\)|[0-9.,' ]+-").fullmatch, cells))
    accounting = set() < negative < set(cells) and not any(re.match("-[0-9.,]", cell) for cell in cells)
    if accounting:
        cells = ["-" + cell.strip("()- ") if cell in negative else cell for cell in cells]
    bare = [replace(shape, cell=cell) for shape, cell in zip(shapes, cells, strict=True)]
    numbers = cells_in(shape for shape in bare if any(map(shape.fits, _PATTERNS)))
    return Numerals(bare, unit, accounting) if 2 * numbers > cells_in(shapes) else None


def choose_marks(columns: Mapping[str, Numerals], commas_separate: bool, reading: Reading) -> dict[str, str]:
    """Each column's decimal mark: its own evidence, else the option, else the other columns' evidence."""
    marks = {name: column.marks[0] for name, column in columns.items()}
    proven = {marks[name] for name, column in columns.items() if len(column.marks) == 1}
    doubtful = {name: shape for name, column in columns.items() if (shape := column.doubtful)}
    points = [name for name, shape in doubtful.items() if "." in shape.cell]
    if commas_separate and points and (proven or len(points) == len(doubtful)):
        proven.add(".")
    for name, shape in doubtful.items():
        if reading.decimal is None and len(proven) != 1:
            cell, mark = shape.cell, "," if "," in shape.cell else "."
            raise ReplibError(
                f"In '{reading.name}', '{name}' has {cell!r} in row {shape.row:,}, and nothing shows "
                f"whether {mark!r} marks decimals or thousands. Give {spelt_option('decimal', mark)} to read "
                f"{cell.replace(',', '.')}, or {spelt_option('decimal', _OTHER_MARK[mark])} to read "
                f"{cell.replace(mark, '')}."
            )
        marks[name] = reading.decimal or next(iter(proven))
    _note_spellings(columns, marks, reading)
    return marks


def _note_spellings(columns: Mapping[str, Numerals], marks: Mapping[str, str], reading: Reading) -> None:
    names: dict[str, list[str]] = {}
    for name, column in columns.items():
        mark = marks[name]
        written = "".join(shape.cell for shape in column.shapes if shape.fits(mark) and not shape.stored)
        for phrase, applies in {
            "Read a comma as the decimal mark": mark == ",",
            **{
                f"Read {word} as separating thousands": gap != mark and gap in written
                for gap, word in _GAPS.items()
            },
            "Read (1) or 1- as -1": column.accounting,
            "Read 5% as 0.05": column.unit == "%",
            f"Dropped the sign {column.unit}": column.unit not in ("", "%"),
        }.items():
            if applies:
                names.setdefault(phrase, []).append(name)
    reading.notes.extend(f"{phrase} in {some_quoted(each)}." for phrase, each in names.items())
