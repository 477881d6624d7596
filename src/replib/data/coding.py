"""Terms with categories, or with transforms that learn from the sample, made into columns by formulaic.

Formulaic writes out every column on every row. For a large model it is shown only one row of each cell, so
that the names and contrasts are its own while the columns stay codes.
"""

import math
import re
import warnings
from collections.abc import Iterable, Sequence
from functools import reduce

import formulaic
import numpy as np
import pandas as pd
from formulaic.errors import DataMismatchWarning, FormulaicError
from scipy import sparse

from replib.core.absorb import unseen_levels
from replib.core.arrays import Floats, Integers
from replib.core.blocks import Column
from replib.core.coded import CodedTerm, CodedValues, joint_cells
from replib.core.errors import ReplibError, quoted
from replib.core.limits import check_limit
from replib.data.evaluation import ROW_FUNCTIONS
from replib.data.factors import Factor, Term
from replib.data.ingredients import Ingredients
from replib.data.syntax import ENCODED, decode

MOST_WRITTEN_OUT = 2**19  # values; a smaller model is quicker to write out than to code
_SQUARES_HELD = 50  # about how many arrays of columns by columns a fit and its tests need
_CATEGORY = re.compile(rf"\{{?(?:C\()?({ENCODED.pattern})(?:[,)]|$)")


class Coder:
    """Makes the columns of some ``terms``, whose order decides how many dummies each category needs."""

    def __init__(
        self, terms: Sequence[Term], intercept: bool, ingredients: Ingredients, rows: Integers | None
    ) -> None:
        self._terms, self._intercept, self._ingredients = tuple(terms), intercept, ingredients
        self._frame = ingredients.frame(map(ingredients.code, terms), rows)
        self._factors = list(dict.fromkeys(factor for term in terms for factor in term.factors))
        self._codes: dict[str, Integers] = {}

    def learn(self, wanted: Iterable[Term]) -> tuple[formulaic.ModelSpec, dict[Term, list[Column]]]:
        """The recipe that this sample teaches, and the columns of the ``wanted`` terms."""
        spec = self._spec(self._terms, self._intercept)
        width = sum(map(self._width, self._terms))
        self._check_size(width, min(len(self._frame), _SQUARES_HELD * width))
        if width * len(self._frame) <= MOST_WRITTEN_OUT:
            matrix = self._matrix(spec, self._frame)
            return matrix.model_spec, self._written_out(matrix, wanted)
        # A mean or a knot is learnt from every row, and a category from one row of each level.
        if transforms := [
            Term((each,)) for each in self._factors if each.learns and not self._category(each)
        ]:
            learnt = self._matrix(self._spec(transforms, False), self._frame).model_spec
            spec = spec.update(transform_state=learnt.transform_state)
        levels = [self._cells(self._inputs([each]))[1] for each in self._factors if self._has_levels(each)]
        spec = self._matrix(spec, self._frame.iloc[np.unique(np.concatenate([[0], *levels]))]).model_spec
        return spec, {term: self._coded(spec, term) for term in wanted}

    def apply(self, spec: formulaic.ModelSpec, wanted: Iterable[Term]) -> dict[Term, list[Column]]:
        """The columns of the ``wanted`` terms by a recipe that another sample taught."""
        self._match_levels(spec)
        if len(spec.column_names) * len(self._frame) <= MOST_WRITTEN_OUT:
            return self._written_out(self._matrix(spec, self._frame), wanted)
        return {term: self._coded(spec, term) for term in wanted}

    def _match_levels(self, spec: formulaic.ModelSpec) -> None:
        """Give each category in the frame the levels that it had in the fit, and refuse any other."""
        for code, (_, state) in spec.encoder_state.items():
            if "categories" not in state or not (found := _CATEGORY.match(code)):
                continue
            name, levels = found[1], {level: level for level in state["categories"]}
            codes, present = pd.factorize(self._frame[name])
            if unseen := set(present) - set(levels):
                raise unseen_levels(decode(name), unseen)
            # True equals 1, but formulaic would not find it among levels of the other type.
            matched = pd.Series([levels[each] for each in present]).array.take(codes)
            # A column inside C() may be a number in another term, as in C(year) + year:state.
            is_number = code != name and self._frame[name].dtype.kind in "iufb"
            self._frame[name] = matched if is_number else pd.Categorical(matched, list(levels))

    def _written_out(self, matrix: formulaic.ModelMatrix, wanted: Iterable[Term]) -> dict[Term, list[Column]]:
        names, values = matrix.model_spec.column_names, np.asarray(matrix, dtype=float)
        positions = dict(
            zip(self._terms, list(matrix.model_spec.term_indices.values())[self._intercept :], strict=False)
        )
        return {t: [Column(decode(names[j]), values[:, j].copy()) for j in positions[t]] for t in wanted}

    def _coded(self, spec: formulaic.ModelSpec, term: Term) -> list[Column]:
        own = spec.subset([spec.terms[self._intercept + self._terms.index(term)]])
        if not own.column_names:
            return []
        defining = self._inputs(each for each in term.factors if self._ingredients.is_coded(each))
        numbers = [name for name in self._inputs(term.factors) if name not in defining]
        codes, examples = self._cells(defining)
        self._check_size(len(own.column_names), len(examples))
        table = self._matrix(own, self._frame.iloc[examples].assign(**dict.fromkeys(numbers, 1.0)))
        factors: list[Floats] = [self._frame[name].to_numpy(dtype=float, copy=True) for name in numbers]
        coded = CodedTerm(
            codes,
            sparse.csc_array(np.asarray(table, dtype=float)),
            reduce(np.multiply, factors) if factors else None,
        )
        return [Column(decode(name), CodedValues(coded, j)) for j, name in enumerate(own.column_names)]

    def _cells(self, names: Sequence[str]) -> tuple[Integers, Integers]:
        """A code for each row's combination of these columns' values, and a row that has each code."""
        return joint_cells(list(map(self._codes_of, names)) or [np.zeros(len(self._frame), dtype=np.intp)])

    def _codes_of(self, name: str) -> Integers:
        if name not in self._codes:
            self._codes[name] = pd.factorize(self._frame[name])[0]
        return self._codes[name]

    def _inputs(self, factors: Iterable[Factor]) -> list[str]:
        """The frame's columns that some factors read."""
        code = self._ingredients.code(Term(tuple(factors)))
        return list(dict.fromkeys(match[0] for match in ENCODED.finditer(code)))

    def _category(self, factor: Factor) -> str | None:
        """The frame's column whose values are this factor's levels, if it is such a plain category."""
        found = _CATEGORY.match(self._ingredients.code(Term((factor,))))
        return found[1] if found and self._ingredients.is_coded(factor) else None

    def _has_levels(self, factor: Factor) -> bool:
        return bool(self._category(factor) or re.search(r"\bC\(", self._ingredients.code(Term((factor,)))))

    def _width(self, term: Term) -> int:
        """About how many columns a term makes."""
        levels = [int(self._codes_of(name).max()) + 1 for name in map(self._category, term.factors) if name]
        return math.prod(levels)

    def _check_size(self, columns: int, rows: int) -> None:
        check_limit("model", columns * max(columns, rows), f"Coding {quoted(t.name for t in self._terms)}")

    def _spec(self, terms: Sequence[Term], intercept: bool) -> formulaic.ModelSpec:
        text = " + ".join([str(int(intercept)), *map(self._ingredients.code, terms)])
        formula = formulaic.Formula(text, _ordering="none")
        return formulaic.ModelSpec(formula=formula, output="numpy", na_action="raise")

    def _matrix(self, spec: formulaic.ModelSpec, frame: pd.DataFrame) -> formulaic.ModelMatrix:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", DataMismatchWarning)
                return spec.get_model_matrix(frame.reset_index(drop=True), context=ROW_FUNCTIONS)
        except (FormulaicError, DataMismatchWarning, ValueError, TypeError) as error:
            names, cause = quoted(term.name for term in self._terms), decode(str(error).splitlines()[0])
            raise ReplibError(f"Cannot make columns of {names}: {cause}") from error
