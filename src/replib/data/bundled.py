"""The files that ship with the package, and the data sets and printed numbers that it knows by name."""

from functools import cache
from pathlib import Path

import pandas as pd

from replib.core.errors import ReplibError, suggestion
from replib.data.downloads import Download, read_download

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries these folders inside the package; a checkout keeps them at its root.
BUNDLE = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parents[1]
DATA = BUNDLE / "data"
NOTEBOOKS = BUNDLE / "notebooks"
MANUAL = BUNDLE / "docs"
# Older versions misread the last bit of a float unless asked, which moves printed digits of the Mroz tables.
_EXACTLY = {"float_precision": "round_trip"} if pd.__version__.startswith(("2.", "3.0.")) else {}


def datasets(*, downloadable: bool = False) -> pd.DataFrame:
    """The catalogue of the data sets that ``load`` knows.

    Parameters
    ----------
    downloadable
        False lists those that ship with the package, and True those that ``replib fetch`` gets.

    Returns
    -------
    pandas.DataFrame
        A row per name, with columns ``description``, ``source`` and ``licence``.

    Examples
    --------
    >>> import replib as rl
    >>> rl.datasets().loc["mroz", "description"]
    '753 married women in 1975: hours and wages'
    """
    bundled = pd.read_csv(DATA / "catalogue.csv", index_col="name")
    if not downloadable:
        return bundled
    rows = [(first.description, first.source, first.licence) for first, *_ in downloads().values()]
    return pd.DataFrame(rows, pd.Index(downloads(), name="name"), bundled.columns)


@cache
def downloads() -> dict[str, list[Download]]:
    """The files of each data set, by the name that ``load`` takes."""
    listed = pd.read_csv(DATA / "downloads" / "manifest.csv", dtype=str, keep_default_na=False)
    groups = listed.groupby("name", sort=False)
    return {name: [Download(**row) for row in rows.to_dict("records")] for name, rows in groups}


def load(name: str) -> pd.DataFrame:
    """A data set that ships with the package, or one that ``replib fetch`` has downloaded.

    Parameters
    ----------
    name
        One of those that ``datasets`` lists. For a file of your own, use ``read_table``.

    Returns
    -------
    pandas.DataFrame
        A fresh copy, which you may change.

    Raises
    ------
    ReplibError
        If the name is unknown, or its files have not been downloaded.

    Examples
    --------
    >>> import replib as rl
    >>> len(rl.load("mroz"))
    753
    """
    if name in downloads():
        return read_download(downloads()[name])
    names = [*datasets().index, *downloads()]
    if name not in names:
        raise ReplibError(f"There is no bundled data set '{name}'. {suggestion(name, names)}")
    return pd.read_csv(next(DATA.glob(f"{name}.csv*")), **_EXACTLY)


def published(name: str) -> pd.Series:
    """Numbers as a paper, a book or another program printed them, to check results against.

    Parameters
    ----------
    name
        The name of a file in data/published, without ``.csv``, such as ``"klein"``.

    Returns
    -------
    pandas.Series
        By ``table``, ``term`` and ``statistic``. The numbers are text, since their digits set the
        tolerance in ``Ledger.printed`` and ``Ledger.table``.

    Examples
    --------
    >>> import replib as rl
    >>> rl.published("card_sensitivity")["iv", "educ", "estimate"]
    '0.132'
    """
    names = sorted(path.stem for path in (DATA / "published").glob("*.csv"))
    if name not in names:
        raise ReplibError(f"There are no published numbers named '{name}'. {suggestion(name, names)}")
    table = pd.read_csv(DATA / "published" / f"{name}.csv", dtype=str, keep_default_na=False)
    return table.set_index(["table", "term", "statistic"])["printed"]
