"""Several fits side by side."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from replib.core.checks import whole
from replib.core.coefficients import Coefficients
from replib.core.comparison_rows import CellStyle, Footer, RowSource, footer_entries
from replib.core.errors import ReplibError
from replib.core.expressions import find_term
from replib.core.latex import booktabs_table, floated
from replib.core.records import or_reason
from replib.core.stars import Stars, star_levels
from replib.core.tables import Summary, Table


@dataclass(frozen=True, repr=False)
class SideBySide(Summary):
    """The table that ``compare`` makes, followed by its notes."""

    def to_latex(
        self, *, booktabs: bool = False, caption: str | None = None, label: str | None = None
    ) -> str:
        """The table and its notes for a LaTeX document.

        Parameters
        ----------
        booktabs
            True gives a journal's table, which needs that package alone. False gives a plain ``tabular``.
        caption, label
            Plain text, and a name to refer to. Either puts the table in a ``table`` float.

        Returns
        -------
        str
            LaTeX to paste or ``input``.
        """
        if label is not None and not re.fullmatch(r"[A-Za-z0-9_:.-]+", str(label)):
            raise ReplibError(
                f"label={label!r} may hold only letters, digits and _ : . -, as in 'tab:wages'."
            )
        table, notes = self._table, [part for part in self.parts if isinstance(part, str)]
        body = (
            booktabs_table(table.header, table.rows, table.footer, notes) if booktabs else super().to_latex()
        )
        return body if caption is None and label is None else floated(body, caption, label)

    def to_frame(self) -> pd.DataFrame:
        """The cells as they are shown, for a spreadsheet.

        Returns
        -------
        pandas.DataFrame
            Text, with a column per fit, indexed by the rows' labels. The notes are left out.
        """
        rows = [*self._table.rows, *self._table.footer]
        return pd.DataFrame([row[1:] for row in rows], [row[0] for row in rows], list(self._table.header[1:]))

    @property
    def _table(self) -> Table:
        return next(part for part in self.parts if isinstance(part, Table))


def compare(
    fits: Mapping[str, Coefficients] | Sequence[Coefficients],
    *,
    terms: Sequence[str] | None = None,
    digits: int = 4,
    decimals: int | None = None,
    stars: Stars = False,
    labels: Mapping[str, str] | None = None,
    statistics: Sequence[str | tuple[str, RowSource]] | Mapping[str, RowSource] | None = None,
    notes: str | Sequence[str] = (),
) -> SideBySide:
    """Fits side by side: a column for each, with standard errors in parentheses under the coefficients.

    Parameters
    ----------
    fits
        Fits by column heading, or a list, whose columns are numbered.
    terms
        The rows to show, in order. By default, every term of any fit.
    digits, decimals
        Significant digits, or else a fixed number of decimals.
    stars
        True marks p-values below 0.1, 0.05 and 0.01. A list gives other levels.
    labels
        What to print in place of a term, an outcome or a statistic's name.
    statistics
        The rows under the coefficients: names such as "nobs", "first_stage_f", "robust_set" and "j", which
        docs/reference/tables.md lists, or pairs of a label and a name, a function of a fit or a value per
        column. By default, the rows say how each column was fitted.
    notes
        Sentences to go under the table.

    Returns
    -------
    SideBySide
        It prints as text, and has ``to_html()``, ``to_latex()``, ``to_markdown()`` and ``to_frame()``.

    Examples
    --------
    >>> import replib as rl
    >>> mroz = rl.load("mroz")
    >>> fits = {m.upper(): rl.fit_iv("lwage ~ [educ ~ fatheduc]", mroz, m) for m in ("ols", "2sls")}
    >>> print(rl.compare(fits, terms=["educ"], decimals=3, statistics=["nobs"]))
                      OLS     2SLS
    ------------------------------
    educ            0.109    0.059
                  (0.013)  (0.037)
    ------------------------------
    Observations      428      428
    """
    listed = list(fits.values() if isinstance(fits, Mapping) else fits if isinstance(fits, Sequence) else [])
    if not listed or not all(isinstance(fit, Coefficients) for fit in listed):
        raise ReplibError("compare() takes a list of replib fits, or a dict of them by column heading.")
    headings = list(map(str, fits)) if isinstance(fits, Mapping) else [f"({i + 1})" for i in range(len(fits))]
    style = CellStyle(
        whole("digits", digits, 1),
        None if decimals is None else whole("decimals", decimals),
        star_levels(stars),
    )
    known = list(dict.fromkeys(term for fit in listed for term in fit._terms))
    asked = known if terms is None else [terms] if isinstance(terms, str) else terms
    shown = [known[find_term(term, known)] for term in asked]
    names = _read_labels(labels, listed, known)

    rows = []
    columns = [_coefficient_cells(fit, style) for fit in listed]
    for term in shown:
        estimates, errors = zip(*(column.get(term, ("", "")) for column in columns), strict=True)
        rows += [[names.get(term, term), *estimates], ["", *errors]]

    footer = Footer(listed, headings, style, names)
    if statistics is None:
        footer.add_facts()
    else:
        for entry in footer_entries(statistics):
            footer.add(*entry, shown)
    written = [notes] if isinstance(notes, str) else list(notes) if isinstance(notes, Sequence) else [notes]
    if not all(isinstance(note, str) for note in written):
        raise ReplibError(f"notes={notes!r} must be a sentence or a list of them.")
    remarks = [*written, *footer.notes, *footer.star_notes()]
    return SideBySide((Table(["", *headings], rows, footer.rows), *remarks))


def _coefficient_cells(fit: Coefficients, style: CellStyle) -> dict[str, tuple[str, str]]:
    return dict(zip(fit._terms, map(style.starred, fit.params, fit.std_errors, fit.pvalues), strict=True))


def _read_labels(labels: Any, fits: Sequence[Coefficients], terms: Sequence[str]) -> dict[str, str]:
    """By the fits' own spelling. One dict may serve many tables, so a key that none has is passed over."""
    if labels is None:
        return {}
    if not isinstance(labels, Mapping):
        raise ReplibError("labels= takes a dict, as in {'educ': 'Years of schooling'}.")
    known = list(dict.fromkeys([*terms, *(fit._facts().get("Outcome", "") for fit in fits)]))
    found = {key: or_reason(find_term, key, known) for key in labels}
    return {key if isinstance(at, str) else known[at]: str(labels[key]) for key, at in found.items()}
