"""AR for one instrument, with the CR2 variance and Bell and McCaffrey's degrees of freedom.

A cluster with high leverage pulls the fit to itself, so its residuals e_g are too small. With H the hat
matrix of the first stage and z the partialled instrument, of unit length, CR2 undoes that:

    variance = sum_g (a_g'e_g)^2,    a_g = (I - H_gg)^(-1/2) z_g,

which is unbiased if the errors are independent and equally variable. Its degrees of freedom are those of
the chi-square that then has the same mean and variance, tr(M)^2 / tr(M^2) with M_gh = a_g'(I - H)_gh a_h.

With H = QQ', a_g = Q_g (I - Q_g'Q_g)^(-1/2) Q'z, so no matrix is larger than the regression's own. Effects
nested in the clusters are orthogonal to Q within each, and drop out. Other effects join Q as dummies.
"""

from dataclasses import replace

import numpy as np
from scipy import linalg, sparse

from replib.core.absorb import Absorber, Grouping
from replib.core.arrays import Floats
from replib.core.errors import NotApplicableError
from replib.core.lone import NOTHING_LEFT
from replib.iv.equation import Equation
from replib.iv.weak.reduced_form import PartialledForm, classical_reduced_form

_MOST_CELLS = 5_000_000  # of Q, and of the clusters' Q_g'Q_g


def cr2_form(equation: Equation) -> tuple[PartialledForm, float]:
    """The reduced form with that variance, and its degrees of freedom."""
    clusters, blocks, nobs = _one_cluster_column(equation), equation.blocks, equation.nobs
    form = classical_reduced_form(equation.projection, nobs)
    errors = linalg.solve_triangular(form.basis, equation.reduced_form_residuals.T, trans="T").T
    effects = _effects_across(equation, clusters)
    loadings = np.hstack([equation.instrument_basis, errors])
    *exogenous, x, y = blocks.written_out(loadings)
    basis = np.vstack([effects, *exogenous])  # the instrument is last

    members = sparse.csr_array((np.ones(nobs), clusters.codes, np.arange(nobs + 1)), (nobs, len(clusters)))
    values, vectors = np.linalg.eigh(np.array([(basis * row) @ members for row in basis]).transpose(2, 0, 1))
    left = np.where(1 - values > NOTHING_LEFT, 1 - values, np.inf)  # a pseudo-inverse
    combinations = np.vecdot(vectors, (vectors[:, -1] / np.sqrt(left))[:, None])
    adjusted = np.vecdot(basis.T, combinations[clusters.codes])

    scores, fitted = (adjusted * np.array([x, y])) @ members, (adjusted * basis) @ members
    squares, own = adjusted**2 @ members, np.sum(fitted**2, axis=0)
    spread = squares @ squares - 2 * squares @ own + np.sum((fitted @ fitted.T) ** 2)
    df = (squares.sum() - own.sum()) ** 2 / spread
    return replace(form, covariance=(scores @ scores.T).reshape(2, 1, 2, 1)), float(df)


def _one_cluster_column(equation: Equation) -> Grouping:
    if len(equation.instruments) > 1 or len(equation.covariance.clusters) != 1:
        raise NotApplicableError(
            "The CR2 test is for one instrument, or one slope of OLS, and one cluster column. "
            "Use method='auto'."
        )
    return equation.covariance.clusters[0]


def _effects_across(equation: Equation, clusters: Grouping) -> Floats:
    """Orthonormal rows for the absorbed effects that cut across clusters, net of those that do not."""
    blocks, nobs = equation.blocks, equation.nobs
    factors = blocks.absorber.factors if blocks.absorber else ()
    across = [each for each in factors if not each.is_nested_in(clusters)]
    size = len(equation.exogenous) + sum(map(len, across))
    if size * max(nobs, size * len(clusters)) > _MOST_CELLS:
        raise NotApplicableError("The CR2 test would need too much memory for this fit. Use method='wild'.")
    if not across:
        return np.empty((0, nobs))
    dummies = np.vstack([np.arange(len(each))[:, None] == each.codes for each in across]).astype(float)
    if nested := tuple(each for each in factors if each.is_nested_in(clusters)):
        dummies = np.array(list(map(Absorber(nested, blocks.weights).demeaned, dummies)))
    dummies *= 1 if blocks.weights is None else np.sqrt(blocks.weights)
    return linalg.orth(dummies.T, rcond=1e-8).T
