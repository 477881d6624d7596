"""The options that several commands share. One that is left out is None, and keeps its default in Python."""

from pathlib import Path
from typing import Annotated, Any

import typer


def option(help: str, metavar: str | None = None, **settings: Any) -> Any:
    return typer.Option(help=help, metavar=metavar, **settings)


def _named(name: str, help: str, metavar: str | None = None) -> Any:
    return typer.Option(name, help=help, metavar=metavar, show_default=False)


File = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        help="A CSV, Excel, Stata, Parquet, SPSS, SAS or R file, or a bundled data set's name.",
    ),
]
Cov = Annotated[str | None, option("robust (the default), classical, cluster or hac.", "KIND")]
Cluster = Annotated[list[str] | None, option("Cluster by this column. Give it twice for two ways.", "COLUMN")]
HacLags = Annotated[int | None, option("HAC errors with this many Bartlett lags.", "N")]
Time = Annotated[str | None, option("Order the rows by this column, and respect its gaps.", "COLUMN")]
Weights = Annotated[str | None, option("Weight the squared errors by this column.", "COLUMN")]
Absorb = Annotated[list[str] | None, option("Remove this column's fixed effects. Repeatable.", "COLUMN")]
SmallSample = Annotated[
    bool | None,
    _named("--small-sample/--no-small-sample", "Use n - k, t and F. Default: on, but off for systems."),
]
CenterMoments = Annotated[bool | None, _named("--center-moments", "Centre the moments in GMM's weights.")]
Where = Annotated[list[str] | None, option("Keep only the rows with this value. Repeatable.", "COLUMN=VALUE")]

Level = Annotated[float, option("Coverage of intervals and sets.", "P")]
Json = Annotated[bool, _named("--json", "Print versioned JSON in place of the summary.")]
Report = Annotated[Path | None, option("Also write a report, with its notebook beside it.", "OUT.html")]
Title = Annotated[str | None, option("The report's title.", "TEXT")]
Timeout = Annotated[int, option("Limit for each notebook.", "SECONDS", min=1)]
Jobs = Annotated[int | None, option("Notebooks run at once. Default: one per core.", "N", min=1)]

Sheet = Annotated[str | None, option("Reading: the sheet or object, by name or number from 1.", "NAME")]
Encoding = Annotated[str | None, option("Reading: such as cp1251.", "NAME")]
Separator = Annotated[str | None, option("Reading: one character, tab or space.", "CHAR")]
Header = Annotated[int | None, option("Reading: the row with the names, from 1; 0 for none.", "ROW")]
LastRow = Annotated[int | None, option("Reading: the last row to read.", "ROW")]
PadRows = Annotated[bool | None, _named("--pad-rows", "Reading: short rows lack their last cells.")]
Decimal = Annotated[str | None, option("Reading: the decimal mark, a point or a comma.", "MARK")]
DateOrder = Annotated[str | None, option("Reading: dmy, mdy or ymd.", "ORDER")]
Frequency = Annotated[str | None, option("Reading: half, quarter or month, for 1960:1.", "PERIOD")]
Duplicates = Annotated[str | None, option("Reading: number or first, for a repeated name.", "RULE")]
Missing = Annotated[list[str] | None, option("Reading: a further code for missing. Repeatable.", "VALUE")]
Text = Annotated[list[str] | None, option("Reading: leave this column as text. Repeatable.", "COLUMN")]

READING = (
    *("sheet", "encoding", "separator", "header", "last_row", "pad_rows"),
    *("decimal", "date_order", "frequency", "duplicates", "missing", "text"),
)
