"""Numbers that the file itself says are not values: in a remark, or by a value label."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from replib.core.errors import spelt_option
from replib.data.files.grid import Grid
from replib.data.files.options import Reading, excerpt

SAYS_MISSING = re.compile(
    r"(?i)\b(missing|not available|no data|fehlend\w*|manquant\w*|n\.?i\.?u|not in universe|n/a|unknown"
    r"|(not |in)applicable|(don.?t|do not) know|refus(ed|al)"
    r"|no (answer|response)|not (ascertained|reported))\b"
)
# Only runs of nines, since a remark on missing data may also give a year or a count.
_NINES = re.compile(r"(?<![\w.])(?:-9+|9{4,})(?:[.,]9+|\.0+)?(?![.,]?\d|\w|%)")
_MOST_REMARKS = 200


def take_declared_codes(remarks: Grid, reading: Reading) -> None:
    """Believe a row outside the table that says, for example, "Missing data are shown as -99.99"."""
    for i, row in enumerate(remarks.rows[:_MOST_REMARKS]):
        remark = " ".join(remarks.cells(i))
        if SAYS_MISSING.search(remark) and (codes := _NINES.findall(remark)):
            reading.declared.extend(code.replace(",", ".") for code in codes)
            reading.notes.append(f"Took {' and '.join(codes)} to mean missing, as row {row:,} says.")


def note_labelled_codes(
    table: pd.DataFrame, labels: Mapping[str, Mapping[Any, str]], reading: Reading
) -> None:
    """Such a code stays a number, since "Don't know" can be an answer worth keeping."""
    numbers = table.select_dtypes("number")
    given = set(pd.to_numeric(pd.Series(reading.missing, dtype=object), errors="coerce"))
    found = [
        (name, float(code) if code % 1 else int(code), label)
        for name in numbers
        for code, label in labels.get(name, {}).items()
        if code not in given and SAYS_MISSING.search(label) and (numbers[name] == code).any()
    ]
    if not found:
        return
    codes = list(dict.fromkeys(code for _, code, _ in found))
    shown = "; ".join(f"{code} in '{name}' is {excerpt([label])}" for name, code, label in found[:6])
    shown += f"; and {len(found) - 6:,} more" if len(found) > 6 else ""
    # missing= applies to every column, and 9 may be "Refused" in one and a true value in the next.
    if sum(int((numbers == code).any().sum()) for code in codes) > len(found):
        name, code, _ = found[0]
        advice = (
            "Other columns have the same numbers as values, so mark them missing column by column, "
            f"as in data[{name!r}] = data[{name!r}].mask(data[{name!r}] == {code})."
        )
    else:
        advice = f"To read them as missing, give {spelt_option('missing', codes[0])}"
        advice += f", with all of them in a list: {codes}." if codes[1:] else "."
    reading.notes.append(f"Codes whose labels suggest missing values were kept as numbers: {shown}. {advice}")
