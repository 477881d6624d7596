"""Finding the user's columns, and telling numbers from text."""

import re
import unicodedata
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from pandas.api import types

from replib.core.arrays import Mask
from replib.core.errors import ReplibError, counted, quoted, suggestion
from replib.core.habits import reply_to_habit

_LOOKS_NUMERIC = re.compile(r"[\s$€£(+\-−]*[.,]?\d[\d\s.,']*([eE][+-]?\d+)?[\s%$€£)]*")
_NUMBER_KINDS = ("integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty")


def column_names(option: str, value: str | Sequence[str] | None) -> tuple[str, ...]:
    """The value of an option such as ``cluster=``, which names no column, one or several."""
    if value is None or (isinstance(value, str) and not value):
        return ()
    names = tuple(value) if isinstance(value, list | tuple) else (value,)
    if not all(isinstance(name, str) for name in names):
        raise ReplibError(
            f"{option}= takes column names, not values. Add the values to the data and name them."
        )
    return tuple(dict.fromkeys(map(str, names)))


def loosely(name: str) -> str:
    """A name without its letter case, surrounding space and Unicode form, for comparing with another."""
    return unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", name).casefold()).strip()


def find_name(data: pd.DataFrame, name: str) -> str:
    """The data's own spelling of a column or index level: the exact one, or else the only loose match."""
    if name in data.columns or name in data.index.names:
        return name
    matches = _loose_matches(data, name)
    if len(matches) > 1:
        raise ReplibError(f"'{name}' could be any of the columns {quoted(matches)}. Spell it as the data do.")
    if not matches:
        advice = (
            reply_to_habit("column", name)
            or _reply_to_expression(data, name)
            or suggestion(name, data.columns)
        )
        raise ReplibError(f"The data have no column '{name}'. {advice}")
    return matches[0]


def _reply_to_expression(data: pd.DataFrame, text: str) -> str | None:
    """For text that is made of columns, where the name of one was wanted."""
    names = [each for each in re.findall(r"[^\W\d]\w*", str(text)) if has_column(data, each)]
    if not names or re.fullmatch(r"[\w .]+", text):
        return None
    if re.fullmatch(r"(C\(|i\.)?\w+\)?(\s*[+,]\s*(C\(|i\.)?\w+\)?)*", text):
        return f"Give the bare names, as in {names!r}, or repeat a command's option."
    if len(names) > 1 and re.fullmatch(r"\w+([\^#:]\w+)+", text):
        return f"Add a column for the cells first, such as data.groupby({names!r}).ngroup()."
    return "This takes a column's name and not an expression, so add that to the data first."


def has_column(data: pd.DataFrame, name: str) -> bool:
    return name in data.columns or name in data.index.names or bool(_loose_matches(data, name))


def _loose_matches(data: pd.DataFrame, name: str) -> list[str]:
    known = dict.fromkeys(each for each in (*data.columns, *data.index.names) if isinstance(each, str))
    return [each for each in known if loosely(each) == loosely(str(name))]


def get_column(data: pd.DataFrame, name: str) -> pd.Series:
    """A column, or a level of the index, without copying it. ``find_name`` says which."""
    name = find_name(data, name)
    if name not in data.columns:
        return _without_arrow(pd.Series(data.index.get_level_values(name), index=data.index, name=name))
    column = data[name]
    if isinstance(column, pd.DataFrame):
        raise ReplibError(f"The data have {column.shape[1]} columns named '{name}'. Rename all but one.")
    return _without_arrow(column)


def _without_arrow(column: pd.Series) -> pd.Series:
    """A column of an Arrow type with the pandas type that stands for it, so that one set of checks serves."""
    if not isinstance(column.dtype, pd.ArrowDtype):
        return column
    import pyarrow

    values = pyarrow.array(column.array).to_pandas(date_as_object=False)
    return values.set_axis(column.index).rename(column.name)


def holds_numbers(column: pd.Series) -> bool:
    if column.dtype == object:
        return types.infer_dtype(column, skipna=True) in _NUMBER_KINDS
    return types.is_numeric_dtype(column.dtype) and not types.is_complex_dtype(column.dtype)


def as_numbers(column: pd.Series, name: str) -> pd.Series:
    """The column with a NumPy number type, copied only if it has none."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
        return column
    if not holds_numbers(column):
        raise _not_numbers(column, name)
    return pd.Series(column.to_numpy(dtype=float, na_value=np.nan), index=column.index)


def holds_labels(column: pd.Series) -> bool:
    """Whether a bare column is categorical. Text with numbers in it is more likely a damaged number."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return True
    if holds_numbers(column) or not is_text(column):
        return False
    return not any(_LOOKS_NUMERIC.fullmatch(str(value)) for value in column.dropna().unique())


def case_notes(name: str, column: pd.Series) -> list[str]:
    """A note if labels differ only in letter case or in type, since each makes a category of its own."""
    if not (pair := _lookalikes(column, lambda label: str(label).casefold().removesuffix(".0"))):
        return []
    first, second = (repr(each[:60] if isinstance(each, str) else each) for each in pair)
    return [
        f"'{name}' has both {first} and {second}, which count as two categories. "
        "If they are one, spell them alike."
    ]


def require_distinct_labels(name: str, column: pd.Series) -> None:
    """Dummies are named by their labels, so 2 and "2" would overwrite each other."""
    if pair := _lookalikes(column, str):
        raise ReplibError(
            f"'{name}' has both {pair[0]!r} and {pair[1]!r}, as can happen when two files are joined. "
            f"Give its labels one type, as with data['{name}'].astype(str)."
        )


def _lookalikes(column: pd.Series, spelling: Callable[[object], str]) -> tuple[object, object] | None:
    if is_text(column) or isinstance(column.dtype, pd.CategoricalDtype):
        seen: dict[str, object] = {}
        for label in pd.Series(column.unique()).dropna().tolist():
            if (first := seen.setdefault(spelling(label), label)) is not label:
                return first, label
    return None


def missing_rows(column: pd.Series) -> Mask | None:
    """Which rows are missing, or None if none is."""
    if is_clearly_finite(column):
        return None
    missing = column.isna().to_numpy()
    return missing if missing.any() else None


def is_clearly_finite(column: pd.Series | np.ndarray) -> bool:
    """A check that allocates nothing: one NaN or infinity spoils the sum."""
    if not isinstance(column.dtype, np.dtype) or column.dtype.kind not in "biuf":
        return False
    with np.errstate(over="ignore", invalid="ignore"):
        return column.dtype.kind != "f" or bool(
            np.isfinite((column.values if isinstance(column, pd.Series) else column).sum())
        )


def is_text(column: pd.Series) -> bool:
    return column.dtype == object or types.is_string_dtype(column.dtype)


def _not_numbers(column: pd.Series, name: str) -> ReplibError:
    if not is_text(column):
        return ReplibError(
            f"'{name}' holds {column.dtype} values where numbers are needed. Convert it to numbers, "
            f"or write C({name}) to use it as categories on the right-hand side."
        )
    text = column[column.notna().to_numpy() & pd.to_numeric(column, errors="coerce").isna().to_numpy()]
    if text.empty:
        return ReplibError(
            f"'{name}' holds numbers stored as text. Convert it with pandas.to_numeric, "
            f"or write C({name}) if they are categories."
        )
    # A cell that read_table pointed out is named by the same row as there, wherever it has moved since.
    cell, row = column.attrs.get("unread", {}).get(name, (None, 0))
    is_noted = isinstance(text.iloc[0], str) and text.iloc[0] == cell
    where = (
        f"{row:,} of '{column.attrs.get('file')}'" if is_noted else f"{text.index[0]} by the frame's index"
    )
    return ReplibError(
        f"'{name}' has text where numbers are needed in {counted(len(text), 'row')}, first "
        f"{text.iloc[0]!r} in row {where}. Correct those cells or mark them missing, "
        f"or write C({name}) if the values are categories."
    )
