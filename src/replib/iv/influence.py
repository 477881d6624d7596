"""Which clusters or rows carry a coefficient: their leverage, and the estimate without each."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from replib.core.arrays import Floats, Mask
from replib.core.coefficients import Coefficients
from replib.core.errors import capitalised
from replib.core.inference import json_number
from replib.core.records import or_reason
from replib.core.sample import Sample
from replib.core.tables import ShownAsSummary, Summary, Table, number
from replib.iv.equation import Equation
from replib.iv.roles import ADD_INSTRUMENTS
from replib.iv.weak.soundness import label_of, leverage_of


@dataclass(frozen=True, eq=False, repr=False)
class Influence(ShownAsSummary):
    """The clusters, or rows, that have most say in a coefficient, as ``IVFit.influence`` finds them.

    Attributes
    ----------
    term, estimate
        The coefficient's name, and its value on the whole sample.
    effective_count
        How many equal clusters, or rows, all of them are worth for this coefficient.
    """

    term: str
    estimate: float
    effective_count: float
    _description: str
    _table: pd.DataFrame

    @property
    def table(self) -> pd.DataFrame:
        """By label, largest first: ``rows``, ``leverage``, and ``estimate`` and ``std_error`` without it.

        Leverage is the share of the variation that identifies the coefficient, and adds to 1 over the sample.
        Where there is no estimate without it, or no standard error, ``note`` says why.
        """
        return self._table.copy()

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data that is valid JSON.

        Returns
        -------
        dict
            The attributes by name, and ``largest``: the rows of ``table``, each with its ``label`` as text.
        """
        largest = [
            {"label": str(label), "rows": int(size), "leverage": share, "note": note}
            | {"estimate": json_number(estimate), "std_error": json_number(error)}
            for label, size, share, estimate, error, note in self._table.itertuples()
        ]
        return {
            "term": self.term,
            "estimate": self.estimate,
            "effective_count": self.effective_count,
            "largest": largest,
        }

    def summary(self) -> Summary:
        """The effective count in words, and the table.

        Returns
        -------
        Summary
            It prints as text, and has ``to_html()``, ``to_latex()`` and ``to_markdown()``.
        """
        table = self._table
        rows = [
            [str(label), f"{size:,}", f"{share:.1%}", _shown(estimate, "none"), _shown(error, "")]
            for label, size, share, estimate, error, _ in table.itertuples()
        ]
        header = [str(table.index.name), "rows", "leverage", "estimate without", "std. error"]
        return Summary(
            (
                f"The coefficient on {self.term} is {number(self.estimate)}. "
                f"{capitalised(self._description)}.",
                Table(header, rows),
                *(f"Without {label}: {note}" for label, note in table["note"].items() if note),
            )
        )


def _shown(value: float, instead: str) -> str:
    return instead if np.isnan(value) else number(value)


@dataclass(frozen=True)
class Refits:
    """Ways to estimate the model again on some rows. ``unclustered`` is None if that would change it."""

    usual: Callable[[Mask], Coefficients]
    unclustered: Callable[[Mask], Coefficients] | None

    def of(self, term: str, kept: Mask, sample: Sample) -> tuple[float, float, str]:
        """The estimate, its standard error, and why either is NaN."""
        is_one_left = any(len(each.among(kept)) == 1 for each in sample.covariance.clusters)
        if (refit := self.unclustered if is_one_left else self.usual) is None:
            return (
                np.nan,
                np.nan,
                "One cluster is left, which cannot give GMM its weights. Use method='2sls'.",
            )
        if isinstance(fit := or_reason(refit, kept), str):
            lone = "Too few instruments vary in the rest of the sample, so the estimate rests on this one."
            return np.nan, np.nan, lone if fit.endswith(ADD_INSTRUMENTS) else fit
        if term not in fit.params:
            return np.nan, np.nan, f"The other regressors reproduce '{term}'."
        if is_one_left:
            return fit.params[term], np.nan, "One cluster is left, which gives no standard error."
        return fit.params[term], fit.std_errors[term], ""


def measure_influence(
    fit: Coefficients,
    term: str,
    count: int,
    equation: Equation,
    sample: Sample,
    refits: Refits,
    *,
    instrumented: bool,
) -> Influence:
    leverage = leverage_of(
        equation, identifying_variation(equation, instrumented)[:, [fit._terms.index(term)]]
    )
    largest, lines = np.argsort(-leverage.leverage, kind="stable")[:count], []
    for position in largest:
        left_out = leverage.rows_of(position)
        refitted = refits.of(term, ~left_out, sample)
        lines.append((int(left_out.sum()), leverage.leverage[position], *refitted))
    name = "row" if leverage.grouping is None else leverage.grouping.name
    labels = pd.Index([label_of(leverage, sample, each) for each in largest], name=name, tupleize_cols=False)
    table = pd.DataFrame(lines, labels, ["rows", "leverage", "estimate", "std_error", "note"])
    return Influence(term, float(fit.params[term]), leverage.effective_count, leverage.description, table)


def identifying_variation(equation: Equation, instrumented: bool) -> Floats:
    """Loadings for each regressor's first-stage fit, less that of the others, scaled to unit length."""
    weights = equation.coefficients(np.eye(len(equation.regressors)))
    if equation.table.has_constant:
        weights = equation.blocks.uncentring(equation.regressors) @ weights
    if instrumented:
        overlap = equation.overlap
        loadings = equation.instrument_basis @ overlap @ np.linalg.solve(overlap.T @ overlap, weights.T)
    else:
        loadings = equation.regressor_basis @ weights.T
    return loadings / np.linalg.norm(equation.factor @ loadings, axis=0)
