"""Almon's polynomials on the lags, which may be tied to zero just beyond either end."""

import numpy as np

from replib.core.arrays import Floats
from replib.core.errors import check_choice

ENDS = ("none", "near", "far", "both")


def tied_lags(length: int, ends: str) -> list[int]:
    """The lags just outside 0..length at which an Almon polynomial is held to zero."""
    check_choice("ends", ends, ENDS)
    return {"none": [], "near": [-1], "far": [length + 1], "both": [-1, length + 1]}[ends]


def end_factor(lags: Floats, length: int, ends: str) -> Floats:
    """At these lags, the lowest polynomial that is zero at the tied ends and positive between them."""
    return np.abs(lags[:, None] - tied_lags(length, ends)).prod(axis=1)


def almon_basis(length: int, degree: int, ends: str) -> Floats:
    """Orthonormal polynomials on lags 0..length, one a row, in rising degree and positive at the last lag."""
    position, row = np.linspace(-1, 1, length + 1), end_factor(np.arange(length + 1.0), length, ends)
    basis = np.zeros((degree + 1 - len(tied_lags(length, ends)), length + 1))
    for k in range(len(basis)):
        for _ in range(2):  # orthogonalising twice leaves no trace of the earlier rows
            row = row - basis @ row @ basis
        basis[k] = row / np.linalg.norm(row)
        row = position * basis[k]
    return basis
