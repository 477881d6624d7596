"""Sets for one slope, found on the half-circle of directions (-sin t, cos t).

The slope is an offset plus a multiple of tan t, so the ends of the half-circle are both the infinite slope,
and every statistic is smooth through it. Each function here returns *cuts*: angles that include every end
of the set. ``accepted_arcs`` then asks the test itself about the arcs between them.
"""

from collections.abc import Callable

import numpy as np
from scipy import linalg

from replib.core.arrays import Floats, Mask, in_batches
from replib.core.inference import quadratic_form_critical_value
from replib.core.roots import bracketed_roots, panels_clear_of, separating_points, sign_changes
from replib.core.sets import Interval, merged
from replib.iv.weak.conditional import conditional_pvalue, critical_value_curve
from replib.iv.weak.reduced_form import MANY_INSTRUMENTS, PartialledForm
from replib.iv.weak.statistics import Reference, anderson_rubin, quadratic_forms, robust_test

EDGE = np.pi / 2
_NEARLY_REAL = 0.01  # as an angle


def directions_at(angles: Floats) -> Floats:
    return np.stack([-np.sin(angles), np.cos(angles)], axis=-1)


def accepted_arcs(cuts: Floats, accepts: Callable[[Floats], Mask]) -> tuple[Interval, ...]:
    edges = np.unique(np.concatenate([[-EDGE, EDGE], cuts]))
    accepted = accepts((edges[:-1] + edges[1:]) / 2)
    return merged(zip(edges[:-1][accepted], edges[1:][accepted], strict=True))


def as_slopes(arcs: tuple[Interval, ...], basis: Floats) -> tuple[Interval, ...]:
    """Arcs as intervals of the slope. ``basis`` is triangular, and ends with that regressor and y."""

    def slope(angle: float) -> float:
        tangent = np.tan(angle) if abs(angle) < EDGE else np.copysign(np.inf, angle)
        return float((basis[-2, -1] + basis[-1, -1] * tangent) / basis[-2, -2])

    return merged((slope(low), slope(high)) for low, high in arcs)


def quadratic_eigenvalues(blocks: Floats) -> np.ndarray:
    """The complex tan t at which the (k, k) quadratic form of (2, k, 2, k) blocks is singular."""
    k = blocks.shape[1]
    blocks = blocks / np.abs(blocks).max()
    one, zero = np.eye(k), np.zeros((k, k))
    left = np.block([[zero, one], [-blocks[1, :, 1], blocks[0, :, 1] + blocks[1, :, 0]]])
    if k >= MANY_INSTRUMENTS and np.linalg.cond(blocks[0, :, 0]) < 1e4:
        # The ordinary problem is several times quicker.
        left[k:] = np.linalg.solve(blocks[0, :, 0], left[k:])
        return np.linalg.eigvals(left).astype(complex)
    values = linalg.eigvals(left, linalg.block_diag(one, blocks[0, :, 0]), check_finite=False)
    return values[np.isfinite(values)]


def ar_cuts(form: PartialledForm, critical: float) -> Floats:
    """AR equals c exactly where c Omega - g g' is singular, a quadratic eigenvalue problem."""
    outer = np.einsum("ia,jb->aibj", form.coefficients, form.coefficients)
    roots = quadratic_eigenvalues(critical * form.blocks - outer)
    # Rounding can turn two close real eigenvalues into a complex pair, so those near the line are tried too.
    guesses = np.unique(np.arctan(roots[np.abs(roots.imag) < _NEARLY_REAL * (1 + np.abs(roots) ** 2)].real))
    edges = np.concatenate([[-EDGE], guesses, [EDGE]])
    near = np.concatenate([guesses - 1e-10, guesses + 1e-10]).clip(-EDGE, EDGE)
    points = np.concatenate([just_inside(edges), near, (edges[:-1] + edges[1:]) / 2])
    excess = in_batches(lambda t: anderson_rubin(form, directions_at(t)) - critical, form.instruments)
    return sign_changes(excess, just_inside(points))


def quadric_cuts(matrix: Floats) -> Floats:
    """Where a'Ma changes sign, for a symmetric (2, 2) M."""
    (low, high), axes = np.linalg.eigh(matrix)
    if not low < 0 < high:
        return np.empty(0)
    return _angles_of(np.array([[high**0.5, (-low) ** 0.5], [high**0.5, -((-low) ** 0.5)]]) @ axes.T)


def robust_set(form: PartialledForm, method: str, level: float, reference: Reference) -> tuple[Interval, ...]:
    """The slopes that "ar", "lm" or "clr" accepts."""
    if method == "ar" or form.instruments == 1:
        critical = quadratic_form_critical_value(level, form.instruments, reference.ar)
        if form.covariance is None:
            cuts = quadric_cuts(form.coefficients.T @ form.coefficients - critical * form.residual_covariance)
        else:
            cuts = ar_cuts(form, critical)
    elif form.covariance is None:
        cuts = _classical_cuts(form, method, level, reference.score)
    else:
        cuts = _general_cuts(form, method, level, reference.score)
    arcs = accepted_arcs(
        cuts, lambda t: robust_test(form, directions_at(t), method, reference)[1] >= 1 - level
    )
    return as_slopes(arcs, form.basis)


def _angles_of(directions: Floats) -> Floats:
    return np.arctan2(-directions[:, 0] * np.copysign(1, directions[:, 1]), np.abs(directions[:, 1]))


def just_inside(angles: Floats) -> Floats:
    """Omega can be singular at the infinite slope itself, as when one group always complies."""
    return np.clip(angles, -EDGE + 1e-7, EDGE - 1e-7)


def _classical_cuts(form: PartialledForm, method: str, level: float, df: int | None) -> Floats:
    """Under classical errors LM and LR are functions of AR, which is ``least + spread * sin^2``."""
    root = np.linalg.cholesky(form.residual_covariance)
    _, singular, axes = np.linalg.svd(np.linalg.solve(root, form.coefficients.T).T, full_matrices=False)
    (most, least), (worst, best) = singular**2, np.linalg.solve(root.T, axes.T).T
    spread = most - least
    critical = quadratic_form_critical_value(level, 1, df)
    ends = []
    if method == "clr":
        widest = min(spread, quadratic_form_critical_value(level, form.instruments, df))

        def excess(ratio: Floats) -> Floats:
            return conditional_pvalue(ratio, np.maximum(most - ratio, 0), form.instruments, df) - (1 - level)

        if excess(np.array([widest]))[0] < 0 or widest < spread:
            ends = [
                (bracketed_roots(excess, np.array([0.99 * critical]), np.array([widest]))[0], best, worst)
            ]
    elif spread > critical and (discriminant := (spread - critical) ** 2 - 4 * critical * least) > 0:
        # LM is zero where AR is least and again where it is greatest, which makes a second piece.
        above_least = 2 * critical * most / (spread + critical + discriminant**0.5)
        below_most = 2 * critical * least / (spread - critical + discriminant**0.5)
        ends = [(above_least, best, worst), (below_most, worst, best)]
    directions = [
        np.sqrt(spread - distance) * centre + sign * np.sqrt(distance) * across
        for distance, centre, across in ends
        for sign in (-1, 1)
    ]
    return _angles_of(np.reshape(directions, (-1, 2)))


def _general_cuts(form: PartialledForm, method: str, level: float, df: int | None) -> Floats:
    """Each test is the sign of a function whose only poles are the complex angles where Omega is singular."""
    with np.errstate(divide="ignore", invalid="ignore"):
        poles = np.arctan(quadratic_eigenvalues(form.blocks))
    poles = poles[np.isfinite(poles)]
    panels = panels_clear_of(
        np.concatenate([poles - np.pi, poles, poles + np.pi]), *just_inside(np.array([-2, 2]))
    )
    critical = quadratic_form_critical_value(level, 1, df)

    def stacked_forms(angles: Floats) -> Floats:
        forms = quadratic_forms(form, directions_at(angles))
        return np.concatenate([forms.ar[..., None], forms.score, forms.information[..., 0]], axis=-1)

    forms_at = in_batches(stacked_forms, form.instruments)
    if form.instruments >= MANY_INSTRUMENTS:  # the two searches share most of their angles
        forms_at = _remembered(forms_at)

    def scores(angles: Floats) -> Floats:
        return forms_at(angles)[..., 1]

    def excesses(angles: Floats) -> Floats:
        ar, score, information = np.moveaxis(forms_at(angles), -1, 0)
        if method == "lm":
            return score**2 - critical * information
        r = np.maximum(form.total - ar, 0)
        c = critical_value_curve(form.instruments, level, df)(r)
        return r * score**2 + c * information * (ar - r - c)

    # LM vanishes with the score, so a piece around such a point is found however narrow it is.
    stationary = sign_changes(scores, separating_points(scores, panels))
    return sign_changes(excesses, np.concatenate([separating_points(excesses, panels), stationary]))


def _remembered(function: Callable[[Floats], Floats]) -> Callable[[Floats], Floats]:
    """The same function, which gives a row for each angle, but worked out only once at each."""
    known: dict[np.floating, Floats] = {}

    def recalled(angles: Floats) -> Floats:
        if new := [each for each in angles.flat if each not in known]:
            known.update(zip(new, function(np.array(new)), strict=True))
        return np.reshape([known[each] for each in angles.flat], (*angles.shape, -1))

    return recalled
