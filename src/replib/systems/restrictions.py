"""Linear restrictions on coefficients, written by name."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from replib.core.arrays import Floats, Mask
from replib.core.errors import ReplibError, quoted
from replib.core.expressions import linearise_restrictions

_NEGLIGIBLE = 1e-11


@dataclass(frozen=True)
class Restrictions:
    """``matrix @ coefficients = values``, with independent rows."""

    matrix: Floats
    values: Floats

    @classmethod
    def none(cls, coefficients: int) -> "Restrictions":
        return cls(np.zeros((0, coefficients)), np.zeros(0))

    def __len__(self) -> int:
        return len(self.values)

    def solutions(self) -> tuple[Floats, Floats]:
        """The shortest solution, and an orthonormal basis of the directions that are left free."""
        basis, triangle = np.linalg.qr(self.matrix.T, mode="complete")
        shortest = basis[:, : len(self)] @ np.linalg.solve(triangle[: len(self)].T, self.values)
        return shortest, basis[:, len(self) :]

    def in_terms_of(self, change: Floats, offset: Floats) -> "Restrictions":
        """The same restrictions on t, where the coefficients are ``change @ t + offset``."""
        return Restrictions(self.matrix @ change, self.values - self.matrix @ offset)

    def among(self, kept: Mask) -> "Restrictions":
        """What the restrictions imply about some coefficients, whatever the others may be."""
        if not len(self) or kept.all():
            return self
        mixtures = linalg.null_space(self.matrix[:, ~kept].T, _NEGLIGIBLE).T
        return Restrictions(mixtures @ self.matrix * kept, mixtures @ self.values)

    def binding(self, chosen: Mask) -> "Restrictions":
        """The restrictions that bind some coefficients once the others are known."""
        if not len(self):
            return self
        mixtures, lengths, _ = np.linalg.svd(self.matrix[:, chosen], full_matrices=False)
        mixtures = mixtures[:, lengths > _NEGLIGIBLE].T
        return Restrictions(mixtures @ self.matrix, mixtures @ self.values)

    def fixed(self) -> Mask:
        """The coefficients whose values the restrictions dictate."""
        return np.linalg.norm(self.solutions()[1], axis=1) < 1e-14

    def adding(self, row: Floats, value: float) -> "Restrictions | None":
        """With one more restriction, unless it follows from these. None if it contradicts them."""
        length = np.linalg.norm(row)
        row, value = row / length, float(value / length)
        shortest, free = self.solutions()
        if np.linalg.norm(row @ free) > _NEGLIGIBLE:
            return Restrictions(np.vstack([self.matrix, row]), np.append(self.values, value))
        agrees = abs(row @ shortest - value) <= 1e-9 * (abs(value) + np.linalg.norm(shortest))
        return self if agrees else None


def read_restrictions(texts: Sequence[str], coefficients: Sequence[str]) -> Restrictions:
    size = len(coefficients)
    restrictions = Restrictions.none(size)
    for text in texts:
        try:
            here, there = (
                linearise_restrictions(text, coefficients, at)
                for at in np.random.default_rng(0).uniform(1, 2, (2, size))
            )
        except ReplibError:
            _name_absent_term(text, coefficients)
            raise
        if not np.allclose([row for _, row in here], [row for _, row in there], rtol=1e-9, atol=0):
            raise ReplibError(
                f"The restriction '{text}' is not linear in the coefficients. Rewrite it without products or "
                "ratios of them, or leave it out and test it with the fit's wald()."
            )
        for at_zero, row in linearise_restrictions(text, coefficients, np.zeros(size)):
            if (extended := restrictions.adding(row, -at_zero)) is None:
                raise ReplibError(f"The restriction '{text}' contradicts those before it. Leave one out.")
            restrictions = extended
    return restrictions


def _name_absent_term(text: str, coefficients: Sequence[str]) -> None:
    for equation, term in re.findall(r"(?<![\w:`])(\w+):(\w+)(?=\s*(?:[-+*/=]|$))", text):
        own = [name for name in coefficients if name.startswith(f"{equation}:")]
        if own and f"{equation}:{term}" not in own:
            raise ReplibError(
                f"The restriction '{text}' names '{term}', which is not a term of '{equation}'. A term that "
                f"is left out already has a zero coefficient. Choose from {quoted(own)}."
            ) from None
