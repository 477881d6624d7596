"""The row-wise parts of a formula's terms, from which both the sample and the columns are made."""

import ast
from collections.abc import Collection, Iterable
from functools import reduce

import numpy as np
import pandas as pd

from replib.core.arrays import Integers
from replib.core.blocks import Column
from replib.data.columns import as_numbers, holds_labels, holds_numbers, require_distinct_labels
from replib.data.evaluation import Evaluator
from replib.data.factors import Factor, Term
from replib.data.syntax import encode, label


class Ingredients:
    """The row-wise parts of some terms, on every row of the data. The sample is chosen from these.

    For new data, ``categories`` names the factors that were categories in the fit.
    """

    def __init__(
        self, terms: Iterable[Term], evaluate: Evaluator, categories: Collection[Factor] | None = None
    ) -> None:
        self.values: dict[str, pd.Series] = {}
        self._evaluate, self._categories = evaluate, categories
        self._code: dict[Factor, str] = {}
        self._coded: set[Factor] = set()
        for factor in dict.fromkeys(factor for term in terms for factor in term.factors):
            self._add(factor)

    def _add(self, factor: Factor) -> None:
        if factor.learns:
            self._code[factor] = factor.split_learning(self._placeholder)
            self._coded.add(factor)
            return
        self._code[factor] = self._placeholder(factor.tree)
        name = label(factor.tree)
        if holds_labels(self.values[name]) if self._categories is None else factor in self._categories:
            self._coded.add(factor)
        else:
            as_numbers(self.values[name], name)  # damaged numbers are reported before any row is dropped

    def _placeholder(self, node: ast.expr) -> str:
        name = label(node)
        if name not in self.values:
            self.values[name] = self._evaluate(node)
        return encode(name)

    @property
    def categories(self) -> frozenset[Factor]:
        return frozenset(factor for factor in self._coded if not factor.learns)

    def labels(self, terms: Iterable[Term]) -> list[str]:
        """The names in ``values`` of what these terms are made from."""
        codes = " ".join(map(self.code, terms))
        return [name for name in self.values if encode(name) in codes]

    def require_numbers(self, term: Term) -> None:
        for factor in term.factors:
            if not factor.learns:
                as_numbers(self.values[label(factor.tree)], factor.text)

    def is_single_precision(self, term: Term) -> bool:
        """Whether the term keeps the rounding error of a column that was stored in single precision.

        Whole numbers have none. A curved function is exempt, or a cubic would pass for collinear.
        """
        columns = [self._evaluate.column(name) for factor in term.factors for name in factor.names]
        return any(each.dtype == np.float32 and (each % 1).any() for each in columns) and all(
            factor.is_first_degree for factor in term.factors
        )

    def column(self, term: Term, rows: Integers | None) -> Column:
        """The one column of a term that needs no coding."""
        return Column(term.name, self.product(term), rows, self.is_single_precision(term))

    def is_coded(self, factor: Factor) -> bool:
        return factor in self._coded

    def needs_coding(self, term: Term) -> bool:
        return not self._coded.isdisjoint(term.factors)

    def code(self, term: Term) -> str:
        return ":".join(f"{{{self._code[f]}}}" if f.learns else self._code[f] for f in term.factors)

    def product(self, term: Term) -> pd.Series | np.ndarray:
        factors = [as_numbers(self.values[label(f.tree)], f.text) for f in term.factors]
        if len(factors) == 1:
            return factors[0]
        with np.errstate(invalid="ignore"):  # rows outside the sample may hold anything
            return reduce(np.multiply, (factor.to_numpy(dtype=float) for factor in factors))

    def frame(self, codes: Iterable[str], rows: Integers | None) -> pd.DataFrame:
        """The sample's values of the ingredients that these terms' codes mention."""
        text = " ".join(codes)
        return pd.DataFrame(
            {
                encode(name): _for_formulaic(values if rows is None else values.iloc[rows], name)
                for name, values in self.values.items()
                if encode(name) in text
            }
        )


def _for_formulaic(values: pd.Series, name: str) -> pd.Series:
    values = values.reset_index(drop=True)
    require_distinct_labels(name, values)
    if isinstance(values.dtype, pd.CategoricalDtype):
        return values.cat.remove_unused_categories()
    if not holds_numbers(values):
        return values.astype(object)
    # Whole numbers become integers, so that a missing value elsewhere does not turn level 2 into 2.0.
    numbers = as_numbers(values, name)
    if numbers.dtype.kind == "f" and (numbers.abs() < 2**53).all() and (numbers % 1 == 0).all():
        return numbers.astype(np.int64)
    return numbers.astype(np.int64) if numbers.dtype.kind == "i" else numbers
