"""The pieces a report is made of. All that they hold is plain text, and is escaped when shown."""

import json
import platform
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from html import escape
from importlib.metadata import version
from typing import Any, TypeGuard

import numpy as np
import pandas as pd

from replib import __version__
from replib.core.arrays import Floats
from replib.core.fit import Fit
from replib.core.inference import HypothesisTest
from replib.core.records import or_reason
from replib.core.tables import NOT_MATHS, Summary, Table, number
from replib.data.columns import find_name, holds_numbers
from replib.data.design import NICKELL
from replib.data.factors import Term
from replib.reports import TITLE_KEY
from replib.reports.ledger import Ledger

# Saved reports import these from here.
__all__ = ["Paragraphs", "Said", "describe_sample", "or_reason", "provenance", "show_title"]

TEST_LEVEL = 0.05
_FEW_CLUSTERS = 30
_FEW_ROWS = 50
_MANY_DROPPED = 0.1


@dataclass(frozen=True, repr=False)
class Finding:
    """``doubtful`` says that the estimate should not be taken as it stands."""

    headline: str
    details: tuple[str, ...]
    caveats: tuple[str, ...]
    doubtful: bool = False

    def __repr__(self) -> str:
        return "\n".join([self.headline, *self.details, *(f"- {each}" for each in self.caveats)])

    def _repr_html_(self) -> str:
        caveats = "".join(f"<li>{escape(each)}</li>" for each in self.caveats)
        return (
            f'<div class="finding{" doubtful" if self.doubtful else ""} {NOT_MATHS}">'
            f"{_paragraphs([self.headline, *self.details])}</div>"
            f'<div class="caveats {NOT_MATHS}"><strong>Caveats</strong><ul>{caveats}</ul></div>'
        )


class Paragraphs:
    """Paragraphs, one for each statement. A test or a set is stated as it prints."""

    def __init__(self, *statements: object) -> None:
        self._texts = [str(each) for each in statements if each is not None and str(each)]

    def __repr__(self) -> str:
        return "\n".join(self._texts)

    def _repr_html_(self) -> str:
        return f'<div class="said {NOT_MATHS}">{_paragraphs(self._texts)}</div>'


Said = Paragraphs  # the name by which saved reports import it


@dataclass(frozen=True, repr=False)
class Facts:
    by_name: Mapping[str, str]

    def __repr__(self) -> str:
        return "\n".join(f"{name}: {fact}" for name, fact in self.by_name.items())

    def _repr_html_(self) -> str:
        rows = (f"<dt>{escape(name)}</dt><dd>{escape(fact)}</dd>" for name, fact in self.by_name.items())
        return f'<dl class="facts {NOT_MATHS}">{"".join(rows)}</dl>'


def show_title(title: object) -> None:
    from IPython.display import display

    shown = {"text/plain": str(title), "text/html": f'<h1 class="{NOT_MATHS}">{escape(str(title))}</h1>'}
    display(shown, raw=True, metadata={TITLE_KEY: str(title)})


def record_coefficients(ledger: Ledger, fit: Fit, terms: Iterable[str], level: float) -> None:
    """Hand a batch these coefficients, with their Wald intervals."""
    intervals = fit.conf_int(level)
    for term in terms:
        ledger.estimate(term, fit.params[term], *intervals.loc[term], std_error=fit.std_errors[term])


def rejects(test: HypothesisTest | str | None) -> TypeGuard[HypothesisTest]:
    """Whether the test could be made, and rejects at the level that reports use."""
    return isinstance(test, HypothesisTest) and test.pvalue < TEST_LEVEL


def exact_fit(claim: str, caveats: Iterable[str]) -> Finding:
    """The finding when nothing is left unexplained. ``claim`` says what reproduces what."""
    headline = f"{claim} exactly, so there is nothing to infer."
    return Finding(headline, (), ("Check whether the equation is an identity.", *caveats), doubtful=True)


def with_sample_doubts(finding: Finding, fit: Fit) -> Finding:
    """Whatever the estimates say, misdated lags, a short panel's bias and a lone cluster come first."""
    if hopeless := [d.text for d in fit._doubts() if d.is_grave and d.text not in finding.headline]:
        caveats = tuple(each for each in finding.caveats if each not in hopeless)
        finding = Finding(" ".join([*hopeless, finding.headline]), finding.details, caveats, doubtful=True)
    if biases := [note for note in fit.notes if note.startswith(NICKELL)]:
        headline = (
            "The panel is too short for unit effects beside a lagged outcome, so the estimates are biased. "
            + finding.headline
        )
        finding = Finding(headline, finding.details, (*biases, *finding.caveats), doubtful=True)
    if not (doubts := fit._sample.doubts):
        return finding
    headline = (
        f"The rows are not consecutive periods, so the lags may be misdated: set --time. {finding.headline}"
    )
    return Finding(headline, finding.details, (*doubts, *finding.caveats), doubtful=True)


def sample_caveats(fit: Fit, table: pd.DataFrame) -> list[str]:
    caveats = []
    if (dropped := len(table) - fit.nobs) > _MANY_DROPPED * len(table):
        caveats.append(
            f"{dropped:,} of the {len(table):,} rows ({dropped / len(table):.0%}) could not be used. "
            "The result describes the rest, which may differ from them."
        )
    if fit.nobs < _FEW_ROWS:
        caveats.append(
            f"There are only {fit.nobs} rows, and the tests and intervals rest on large-sample theory."
        )
    clusters = fit._covariance.clusters
    if clusters and (fewest := min(map(len, clusters))) < _FEW_CLUSTERS:
        caveats.append(f"With only {fewest} clusters, the usual intervals tend to be too short.")
    if fit._covariance.kind == "classical":
        caveats.append("Classical standard errors assume independent errors with one variance, as was asked.")
    return caveats


def describe_sample(
    table: pd.DataFrame, rows: pd.Index, terms: Iterable[Term], weights: str | None = None
) -> Summary:
    """The columns that the terms read, on the rows that were used, and what was assumed in reading them."""
    used, labels = table.loc[rows], table.attrs.get("labels", {})
    names = dict.fromkeys(find_name(table, name) for term in terms for name, _ in sorted(term.sources))
    lines = []
    for name in names:
        values = used[name].dropna()
        if holds_numbers(values) and len(values):
            by = None if weights is None else used[find_name(table, weights)][used[name].notna()]
            cells = list(map(number, _moments_and_range(values.to_numpy(float), by)))
        else:
            cells = [f"{values.nunique():,} values", "", "", ""]
        lines.append([name, *cells, f"{table[name].isna().sum():,}"])
    some = f"{len(used):,} of the {len(table):,} rows are used. The last column counts over all of them."
    return Summary(
        (
            f"All {len(table):,} rows are used." if len(used) == len(table) else some,
            *(
                [f"Means and standard deviations are weighted by {weights}, as the fit is."]
                if weights
                else []
            ),
            Table(["", "mean", "std. dev.", "least", "greatest", "missing"], lines),
            *(f"{name}: {labels[name]}" for name in names if name in labels),
            *table.attrs.get("notes", ()),
        )
    )


def _moments_and_range(values: Floats, weights: pd.Series | None) -> list[float]:
    """The mean, the standard deviation, and the two extremes. Weights are scaled to average one."""
    by, count = None if weights is None else weights.to_numpy(float), len(values)
    mean = np.average(values, weights=by)
    variance = np.average((values - mean) ** 2, weights=by) * count / (count - 1) if count > 1 else np.nan
    return [float(mean), variance**0.5, values.min(), values.max()]


def provenance(table: pd.DataFrame, command: str | None, settings: Mapping[str, Any]) -> Facts:
    attrs = table.attrs
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "pandas", "formulaic"))
    return Facts(
        {
            "Data": f"{attrs['file']} ({attrs['format']}, {attrs['rows']:,} rows)",
            "SHA-256": attrs["sha256"],
            **({"Command": command} if command else {}),
            "Settings": json.dumps(
                {k: v for k, v in settings.items() if v not in (None, {})}, ensure_ascii=False
            ),
            "Software": f"replib {__version__}, Python {platform.python_version()}, {libraries}",
        }
    )


def _paragraphs(texts: Iterable[str]) -> str:
    return "".join(f"<p>{escape(text)}</p>" for text in texts)
