"""Dates and periods as people write them, made into pandas dates and periods."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from replib.core.errors import ReplibError, spelt_option
from replib.data.frames import IS_PANDAS_2

_MONTH_NAMES = "january february march april may june july august september october november december"
MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for spelling in (name, name[:3], name[:4])
}
_NAME = rf"(?P<name>{'|'.join(MONTHS)})\.?"
_YEAR = r"(?P<year>[12]\d{3})"
_ANY_YEAR = r"(?P<year>[12]\d{3}|\d\d)"
_CLOCK = r"(?:[ t](?P<clock>\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)?))?"
_ISO = r"\d{4}-\d\d-\d\d(?:[ t]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:z|[+-]\d\d(?::?\d\d)?)?)?"
_OFFSET = r"(?im)\d[ t]\d[\d:.]* ?(z|[+-]\d[\d:]*)$"
_LETTERED = (
    rf"{_YEAR}[-:/. ]?(?P<letter>[qmhs])(?P<part>\d\d?)",
    rf"(?P<letter>[qmh])(?P<part>\d\d?)[-:/. ]{_YEAR}",
    rf"(?P<part>\d)(?P<letter>[qh])[- ]?{_YEAR}",
)
_NUMBERED = (
    rf"{_YEAR}[:/-](?P<part>\d\d?|i{{1,3}}|iv)",
    rf"(?P<part>\d\d?)/{_YEAR}",
    rf"{_YEAR}:(?P<part>0\d|1[012]):00",  # Excel takes 1960:1 for hours and minutes, and adds the seconds
)
_NAMED_MONTHS = (rf"{_NAME}[-/ ]?{_ANY_YEAR}", rf"{_YEAR}[-/ ]?{_NAME}")
_DAYS = (
    rf"{_YEAR}[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?){_CLOCK}",
    rf"(?P<day>\d\d?)[-/. ]*{_NAME}[-/, ]*{_ANY_YEAR}{_CLOCK}",
    rf"{_NAME} (?P<day>\d\d?),? {_YEAR}{_CLOCK}",
)
_UNORDERED = (
    rf"(?P<a>\d\d?)(?P<mark>[-/.])(?P<b>\d\d?)(?P=mark)(?P<c>[12]\d{{3}}|(?<!\.)\d\d|(?<=\d\d\.\d\d\.)\d\d){_CLOCK}",
)
_ANY_DATE = [re.compile(each) for each in (_ISO, *_LETTERED, *_NUMBERED, *_NAMED_MONTHS, *_DAYS, *_UNORDERED)]
_PLAIN_NUMBER = re.compile(r"-?\d*\.?\d*")  # never a date, and ruled out far sooner
_ORDERS = {"dmy": ("day", "month", "year"), "mdy": ("month", "day", "year"), "ymd": ("year", "month", "day")}
_PER_YEAR = {"half": 2, "quarter": 4, "month": 12}
_LETTERS = {"h": "half", "s": "half", "q": "quarter", "m": "month"}
_ROMAN = {"i": "1", "ii": "2", "iii": "3", "iv": "4"}
_LAST_SHORT_YEAR = 2039
_LEAST_REGULAR_DATES = 8
PART_NAMES = {
    "quarter": r"q|qtr|qrt|.*quart.*|trim.*",
    "month": r"m|mo|mon|mth|mes|mois|.*month.*|monat",
    "half": r"h|half.*|sem.*",
}


@dataclass(frozen=True)
class DateSettings:
    """What the user said about the dates in the table called ``name``, and the notes on reading them."""

    name: str
    date_order: str | None = None
    frequency: str | None = None
    notes: list[str] = field(default_factory=list)


def looks_like_date(cell: str) -> bool:
    return not _PLAIN_NUMBER.fullmatch(cell) and any(each.fullmatch(cell.lower()) for each in _ANY_DATE)


def read_dates(
    cells: pd.Series, name: str, settings: DateSettings, counts: np.ndarray | None = None
) -> pd.Series | None:
    """The cells, none of them missing, as dates or periods. None if they are not all of one such kind.

    ``counts`` says how many rows each cell stands for, if not one.
    """
    ends = np.arange(1, len(cells) + 1) if counts is None else counts.cumsum()
    rows = int(ends.max(initial=0))
    probe = cells.iloc[np.searchsorted(ends, np.arange(0, rows, max(1, rows // 50)), side="right")]
    if 2 * sum(map(looks_like_date, probe)) <= len(probe):
        return None
    distinct = cells.drop_duplicates()
    if fiscal_years(distinct) is not None:
        return None
    dates = _Dates(distinct, name, settings).read()
    if dates is not None and dates.notna().all():
        return dates.iloc[pd.Index(distinct).get_indexer(cells)].set_axis(cells.index)
    odd = distinct[~distinct.map(looks_like_date) if dates is None else dates.isna()]
    reason = f"{odd.iloc[0]!r} in row {odd.index[0]:,} is not one" if len(odd) else "their forms do not agree"
    note = f"'{name}' was left as text: its cells look like dates, but {reason}."
    settings.notes.append(note + (range_advice(odd.iloc[0]) if len(odd) else ""))
    return None


def fiscal_years(cells: pd.Series) -> pd.Series | None:
    """The year in which each begins, if all the cells are years such as 1985-86 or 1985/1986."""
    pattern = r"([12]\d{3})[-–/]((?:[12]\d)?\d\d)"
    if not all(map(re.compile(pattern).fullmatch, cells)):
        return None
    years = cells.astype(object).str.extract(pattern).astype(int)
    return years[0] if ((years[0] + 1 == years[1]) | ((years[0] + 1) % 100 == years[1])).all() else None


def frequency_of(cell: str) -> str:
    """Whether a cell plainly is a "year", a "quarter" or a "month". Empty if it is none of them."""
    cell = cell.lower()
    if re.fullmatch(_YEAR, cell):
        return "year"
    if re.fullmatch(rf"{_YEAR}-(0[1-9]|1[012])", cell):
        return "month"
    for pattern in (*_LETTERED, *_NAMED_MONTHS):
        if match := re.fullmatch(pattern, cell):
            return _LETTERS[match.groupdict().get("letter", "m")]
    return ""


def full_years(years: pd.Series) -> pd.Series:
    """Years of two digits go in the shortest span that holds them, so 99 comes before 00."""
    years = years.astype(int)
    short = np.unique(years[years < 100])
    if not len(short):
        return years
    last = short[np.argmax(np.diff(short, append=short[0] + 100))]
    end = _LAST_SHORT_YEAR - (_LAST_SHORT_YEAR - last) % 100
    return years.where(years >= 100, end - (end - years) % 100)


def read_iso(cells: pd.Series) -> pd.Series:
    """ISO 8601 text as dates, or NaT. They are in universal time if their offsets differ, as in summer."""
    is_zoned = re.search(_OFFSET, "\n".join(cells.dropna().tolist()))
    offsets = cells.str.extract(_OFFSET)[0] if is_zoned else cells.iloc[:0]
    if offsets.nunique(dropna=False) <= 1:
        return pd.to_datetime(cells, format="ISO8601", errors="coerce")
    # Read apart, or pandas 2 would give a time with no offset that of the row before.
    bare, zoned = (
        pd.to_datetime(cells.where(rows), format="ISO8601", errors="coerce", utc=True)
        for rows in (offsets.isna(), offsets.notna())
    )
    return zoned.where(offsets.notna(), bare)


def range_advice(cell: str) -> str:
    """A sentence for a cell that was not read as a date, if its year may be why."""
    is_far = IS_PANDAS_2 and any(not 1677 < int(year) < 2262 for year in re.findall(r"\b\d{4}\b", cell)[:1])
    return " Dates before 1678 or after 2261 need pandas 3, if they are written as text." if is_far else ""


def dates_after(epoch: str, elapsed: pd.Series, unit: str) -> pd.Series:
    """From counts of a unit such as "D" or "ms", to the microsecond. pandas 2's own way stops at 2262."""
    microseconds = (elapsed.astype(float) * (pd.Timedelta(1, unit) / pd.Timedelta(1, "us"))).round()
    if (microseconds.abs() > 2**62).any():
        raise OverflowError(f"{elapsed[elapsed.abs().idxmax()]:g} is too large for a date")
    return pd.Series(np.datetime64(epoch, "us") + microseconds.to_numpy().astype("m8[us]"), elapsed.index)


def periods(years: pd.Series, parts: pd.Series, frequency: str) -> pd.Series:
    """Part 1, 2, ... of each year, or NaT where there is no such part. A half is named by its first month."""
    count = _PER_YEAR[frequency]
    ordinals = ((years - 1970) * count + parts - 1).fillna(0).astype(np.int64) * (6 if count == 2 else 1)
    index = pd.PeriodIndex.from_ordinals(ordinals.to_numpy(), freq="Q" if count == 4 else "M")
    return pd.Series(index, index=years.index).where(parts.between(1, count))


class _Dates:
    """The distinct cells of one column, indexed by the row in which each first appears."""

    def __init__(self, cells: pd.Series, name: str, settings: DateSettings) -> None:
        self.cells, self.name, self.settings = cells, name, settings
        self.lower = cells.str.lower()

    def read(self) -> pd.Series | None:
        if self.lower.str.fullmatch(_ISO).all():
            return self._iso()
        lower = self.lower.astype(object)
        for patterns, read in (
            (_LETTERED, self._lettered),
            (_NUMBERED, self._numbered),
            (_NAMED_MONTHS, self._named_months),
            (_DAYS, self._days),
            (_UNORDERED, self._unordered),
        ):
            for pattern in patterns:
                if all(map(re.compile(pattern).fullmatch, lower)):
                    return read(lower.str.extract(f"^{pattern}$"))
        return None

    def _iso(self) -> pd.Series:
        dates = read_iso(self.cells)
        if dates.dt.tz is not None and self.cells.str.extract(_OFFSET)[0].nunique(dropna=False) > 1:
            self.settings.notes.append(
                f"'{self.name}' has several offsets, as under summer time, so it is given in universal time, "
                "where a day may differ from the local one. .dt.tz_convert() gives the local times back."
            )
        return dates

    def _lettered(self, fields: pd.DataFrame) -> pd.Series | None:
        if fields["letter"].nunique() > 1:
            return None
        return self._periods(fields["year"].astype(int), fields["part"], _LETTERS[fields["letter"].iloc[0]])

    def _numbered(self, fields: pd.DataFrame) -> pd.Series:
        years, parts = fields["year"].astype(int), fields["part"].replace(_ROMAN).astype(int)
        if self.cells.str.fullmatch(r"\d{4}-\d\d").all():
            frequency = self._dashed_frequency(years, parts)
        elif self.settings.frequency:
            frequency = self.settings.frequency
        elif (parts > 4).mean() > 0.25:
            frequency = "month"
        elif fields["part"].isin(_ROMAN).all() or (parts.max() == 4 and years.nunique() > 1):
            frequency = "quarter"
        else:
            raise ReplibError(
                f"In '{self.settings.name}', '{self.name}' has periods such as {self.cells.iloc[0]!r}, and "
                f"nothing shows how many make a year. Give {spelt_option('frequency', 'quarter')}, "
                f"'month' or 'half', or {spelt_option('text', self.name)} if they are not periods."
            )
        return self._periods(years, parts, frequency)

    def _dashed_frequency(self, years: pd.Series, parts: pd.Series) -> str:
        """1960-03 is a month, unless the parts of the year stop at 4 and the option or the name says why."""
        if given := self.settings.frequency:
            return given if set(parts) == set(range(1, _PER_YEAR[given] + 1)) else "month"
        if set(parts) != {1, 2, 3, 4} or years.nunique() == 1:
            return "month"
        if re.fullmatch(PART_NAMES["quarter"], self.name.lower()):
            return "quarter"
        self.settings.notes.append(
            f"'{self.name}' has only the months 01 to 04. If those are quarters, give "
            f"{spelt_option('frequency', 'quarter')}."
        )
        return "month"

    def _named_months(self, fields: pd.DataFrame) -> pd.Series | None:
        months = fields["name"].map(MONTHS)
        if (fields["year"].astype(int) <= 31).all() and (months.diff() == 0).mean() > 0.5:
            return None  # Jan-01, Jan-02: more likely days than years
        return self._periods(full_years(fields["year"]), months, "month")

    def _periods(self, years: pd.Series, parts: pd.Series, frequency: str) -> pd.Series:
        found = periods(years, parts.astype(int), frequency)
        self._note(
            found, "half-years, each named by its first month" if frequency == "half" else f"{frequency}s"
        )
        return found

    def _days(self, fields: pd.DataFrame) -> pd.Series:
        if "name" in fields:
            fields = fields.assign(month=fields["name"].map(MONTHS))
        dates = self._assembled(fields)
        self._note(dates, "dates")
        return dates

    def _unordered(self, fields: pd.DataFrame) -> pd.Series:
        given, dotted = self.settings.date_order, (fields["mark"] == ".").all()
        orders = (
            [given] if given else [*_ORDERS][: 2 + int((fields["c"].str.len() == 2).all() and not dotted)]
        )
        found = {
            order: self._assembled(fields.rename(columns=dict(zip("abc", _ORDERS[order], strict=True))))
            for order in orders
        }
        valid = [order for order in orders if found[order].notna().all()]
        if not valid and given:
            wrong = self.cells[found[given].isna()]
            raise ReplibError(
                f"In '{self.settings.name}', '{self.name}' has {wrong.iloc[0]!r} in row {wrong.index[0]:,}, "
                f"which is no date under {spelt_option('date_order', given)}. Correct the cell or the option."
            )
        if not valid:
            return max(found.values(), key=pd.Series.count)
        # Where dates are written with points, the day comes first.
        if not dotted:
            valid = [order for order in valid if _are_regular_months(found[order])] or valid
        for other in valid[1:] if not dotted else ():
            if (differs := found[other] != found[valid[0]]).any():
                row = differs.idxmax()
                one, two = (
                    f"{spelt_option('date_order', o)} to read {found[o][row]:%d %B %Y}"
                    for o in (valid[0], other)
                )
                raise ReplibError(
                    f"In '{self.settings.name}', '{self.name}' has {self.cells[row]!r} in row {row:,}, and "
                    f"no date in it shows the order of day, month and year. Give {one}, or {two}."
                )
        self._note(found[valid[0]], f"dates ({', '.join(_ORDERS[valid[0]])})")
        return found[valid[0]]

    def _assembled(self, fields: pd.DataFrame) -> pd.Series:
        month, day = (fields[each].astype(str) for each in ("month", "day"))
        text = full_years(fields["year"]).astype(str) + "-" + month + "-" + day
        dates = pd.to_datetime(text, format="%Y-%m-%d", errors="coerce")
        if fields["clock"].isna().all():
            return dates
        clocks = pd.to_datetime(
            "2000-01-01 " + fields["clock"].fillna("0:00"), format="mixed", errors="coerce"
        )
        return dates + (clocks - pd.Timestamp("2000-01-01"))

    def _note(self, dates: pd.Series, kind: str) -> None:
        if dates.notna().all():
            first = str(dates.iloc[0]).removesuffix(" 00:00:00")
            self.settings.notes.append(f"Read '{self.name}' as {kind}: {self.cells.iloc[0]!r} is {first}.")


def _are_regular_months(dates: pd.Series) -> bool:
    """Months or quarters that run on over a new year. Read the other way, they would all lie in January."""
    steps = set(np.diff(np.sort(dates.dt.year * 12 + dates.dt.month)))
    is_long = len(dates) >= _LEAST_REGULAR_DATES and dates.dt.year.nunique() > 1
    return is_long and steps in ({1}, {3}) and dates.dt.day.nunique() == 1
