"""From a formula's terms to numeric columns.

A product of plain numeric factors is a column as it stands. Only terms with categories, or with transforms
that learn from the sample, go through formulaic.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import formulaic

from replib.core.arrays import Integers
from replib.core.blocks import Column
from replib.data.coding import Coder
from replib.data.factors import Term
from replib.data.ingredients import Ingredients


@dataclass(frozen=True)
class Expansion:
    """How some terms became columns, kept so that new data can be treated alike.

    ``context`` holds these terms and those that came before them, since the earlier terms decide how many
    dummies a category needs.
    """

    terms: tuple[Term, ...]
    context: tuple[Term, ...]
    spec: formulaic.ModelSpec | None
    intercept: bool

    def columns(self, ingredients: Ingredients, rows: Integers | None) -> dict[str, list[Column]]:
        """The columns of each term, for new data."""
        if self.spec is None:
            return self._assemble(ingredients, rows, {})
        coder = Coder(self.context, self.intercept, ingredients, rows)
        return self._assemble(
            ingredients, rows, coder.apply(self.spec, filter(ingredients.needs_coding, self.terms))
        )

    def _assemble(
        self, ingredients: Ingredients, rows: Integers | None, coded: dict[Term, list[Column]]
    ) -> dict[str, list[Column]]:
        return {
            term.name: coded[term] if term in coded else [ingredients.column(term, rows)]
            for term in self.terms
        }


def expand(
    terms: Sequence[Term],
    earlier: Sequence[Term],
    intercept: bool,
    ingredients: Ingredients,
    rows: Integers | None,
) -> tuple[Expansion, dict[str, list[Column]]]:
    """The columns of each term in the sample, and the recipe that made them."""
    if not any(map(ingredients.needs_coding, terms)):
        expansion = Expansion(tuple(terms), (), None, intercept)
        return expansion, expansion.columns(ingredients, rows)
    distinct = {frozenset(term.factors): term for term in [*earlier, *terms]}
    coded = [factors for factors, term in distinct.items() if ingredients.needs_coding(term)]
    context = tuple(term for factors, term in distinct.items() if any(factors <= each for each in coded))
    spec, columns = Coder(context, intercept, ingredients, rows).learn(
        filter(ingredients.needs_coding, terms)
    )
    expansion = Expansion(tuple(terms), context, spec, intercept)
    return expansion, expansion._assemble(ingredients, rows, columns)
