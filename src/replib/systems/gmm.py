"""2SLS, 3SLS and efficient GMM for a system: one minimisation, under three weight matrices.

Stack the equations as y = X b + u, with the block-diagonal instruments Z. Each estimator is, as in
Wooldridge's slides,

    b = (X'Z W Z'X)^-1 X'Z W Z'y,

with W = (Z'Z)^-1 for 2SLS, (Z'(Sigma (x) I) Z)^-1 for 3SLS, and the inverse of the fit's own covariance of
Z'u for GMM. ``SystemMoments`` makes each equation's Z orthonormal, so the first W is the identity, and holds
b as coordinates t. Linear restrictions leave t = origin + free @ step, so the step is least squares on the
whitened moments (see ``core.moments``). A zero covariance adds the moment u_g'u_h, which is quadratic in t,
and the step is then searched.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from replib.core.arrays import Floats
from replib.core.covariance import Covariance
from replib.core.errors import NotApplicableError, ReplibError, quoted
from replib.core.moments import efficient_whitener, iterate_weights, sandwich, weighted_minimum
from replib.core.solver import Local, Squares, minimise
from replib.iv.roles import LEAST_CORRELATION
from replib.systems.moments import SystemMoments

_PRECISION = 1e-9  # in standard errors
_STARTS = 8


@dataclass(frozen=True)
class SystemSolution:
    """The coordinates t and their covariance."""

    t: Floats
    covariance: Floats
    log_likelihood: float | None = None


def two_stage_whitener(moments: SystemMoments) -> Floats:
    """Equal weights in the data's own units. Those matter only for equations that a restriction links."""
    rows = moments.restrictions.matrix != 0
    touched = np.array([rows[:, moments.owner == g].any(axis=1) for g in range(len(moments.names))])
    linked = touched[:, touched.sum(axis=0) > 1].any(axis=1)
    weights = np.ones(len(moments.names))
    if linked.any():
        weights[linked] = moments.scales[linked] / np.exp(np.log(moments.scales[linked]).mean())
    return np.diag(np.append(weights[moments.instrument_owner], np.ones(len(moments.pairs))))


def minimise_moments(moments: SystemMoments, whitener: Floats, start: Floats) -> Floats:
    """The t nearest to ``start`` that obeys the restrictions and minimises the weighted moments."""
    origin, free = moments.space
    start = origin + free @ (free.T @ (start - origin))
    if not moments.pairs or not free.size:
        step = weighted_minimum(whitener, moments.values(start), moments.jacobian(start) @ free)[0]
        return start + free @ step

    def terms(step: Floats) -> Floats:
        return whitener @ moments.values(start + free @ step)

    def local(step: Floats) -> Local:
        return Local(terms(step), whitener @ moments.jacobian(start + free @ step) @ free, noise)

    # Errors and instruments have unit length, so a moment varies by about 1 / sqrt(n) before whitening.
    noise = float(np.linalg.norm(whitener, axis=1).min() / np.sqrt(moments.nobs))
    unbounded = np.full(free.shape[1], np.inf)
    found = minimise(Squares(terms, local, -unbounded, unbounded, _PRECISION), np.zeros(free.shape[1]))
    # A flat direction is left to ``require_rank``, which can name the equations.
    if (
        found.status not in ("converged", "flat")
        and _rank(moments, start + free @ found.theta) == free.shape[1]
    ):
        raise NotApplicableError(
            "GMM with the zero covariances did not converge, which suggests that the data contradict them or "
            f"that {quoted(moments.names)} are weakly identified. Try the system without uncorrelated=."
        )
    return start + free @ found.theta


def _rank(moments: SystemMoments, t: Floats) -> int:
    return int(np.sum(np.linalg.svdvals(moments.jacobian(t) @ moments.space[1]) > LEAST_CORRELATION))


def criterion(moments: SystemMoments, whitener: Floats, t: Floats) -> float:
    return float(np.sum((whitener @ moments.values(t)) ** 2))


def first_step(moments: SystemMoments, start: Floats | None) -> Floats:
    """System 2SLS. Zero covariances with no consistent ``start`` are tried from several points near OLS."""
    whitener, ordinary = two_stage_whitener(moments), moments.least_squares
    if start is not None or not moments.pairs:
        return minimise_moments(moments, whitener, ordinary if start is None else start)
    found, failure = [], None
    for nudge in np.random.default_rng(0).standard_normal((_STARTS, len(ordinary))):
        try:
            found.append(minimise_moments(moments, whitener, ordinary + nudge / 2))
        except NotApplicableError as error:
            failure = error
    if failure and not found:
        raise failure
    values = np.array([criterion(moments, whitener, t) for t in found])
    best = [t for t, value in zip(found, values, strict=True) if value <= values.min() * (1 + 1e-6) + 1e-20]
    return min(best, key=lambda t: float(np.linalg.norm(t - ordinary)))


def require_rank(moments: SystemMoments, t: Floats, advice: str) -> None:
    """Refuse coefficients that the moments of this sample do not determine."""
    free = moments.space[1]
    _, lengths, directions = np.linalg.svd(moments.jacobian(t) @ free)
    blind = free @ directions[np.sum(lengths > LEAST_CORRELATION) :].T
    if blind.size:
        names = [
            name for g, name in enumerate(moments.names) if np.abs(blind[moments.owner == g]).max() > 1e-4
        ]
        raise ReplibError(
            f"In this sample, the instruments and restrictions do not determine {quoted(names)}. {advice}"
        )


def with_covariance(
    moments: SystemMoments, t: Floats, combinations: Floats, variance: Floats
) -> SystemSolution:
    """The sandwich for an estimate that sets ``combinations @ moments`` to zero, or as near as it can."""
    free = moments.space[1]
    matrix = sandwich(combinations, moments.jacobian(t) @ free, variance)[0]
    return SystemSolution(t, free @ matrix @ free.T)


def two_stage(moments: SystemMoments, first: Floats) -> SystemSolution:
    return with_covariance(
        moments, first, two_stage_whitener(moments), moments.variance(first, corrected=True)
    )


def reweighted(moments: SystemMoments, first: Floats, *, classical: bool, iterate: bool) -> SystemSolution:
    """3SLS if the weights are ``classical``, and otherwise efficient GMM for the fit's covariance."""
    classical = classical or moments.covariance.kind == "classical"
    purpose = "3SLS" if classical else "Efficient GMM"
    # In standard errors. The search that zero covariances need is less exact than a linear solve.
    tolerance = (1e-6 if moments.pairs else 1e-9) / np.sqrt(moments.nobs)
    moments.require_independent_errors(first)
    if not moments.surplus:  # the weights then do not matter
        return two_stage(moments, first)
    # Classical weights need no clusters, whatever the fit's covariance.
    kind = Covariance("classical", moments.nobs) if classical else moments.covariance

    def step(state: tuple[Floats, Floats, Floats]) -> tuple[tuple[Floats, Floats, Floats], bool]:
        previous = state[0]
        moments.require_independent_errors(previous)
        weighting = moments.variance(previous, classical=classical, corrected=classical)
        whitener = efficient_whitener(weighting, kind, purpose)
        t = minimise_moments(moments, whitener, previous)
        has_settled = not iterate or bool(np.abs(t - previous).max() <= tolerance + 1e-12 * np.abs(t).max())
        return (t, whitener, weighting), has_settled

    none: Floats = np.empty(0)
    t, whitener, weighting = iterate_weights(step, (first, none, none), purpose, "'3sls' or 'gmm'")
    is_assumed = moments.covariance.kind == "classical"
    return with_covariance(
        moments, t, whitener, weighting if is_assumed else moments.variance(t, corrected=True)
    )


def minimum(
    moments: SystemMoments, variance: Floats, start: Floats, purpose: str, kept: Sequence[int] | None = None
) -> float:
    """The J statistic, given the covariance of the moments, or of more of which these are ``kept``."""
    if kept is not None:
        variance = variance[np.ix_(kept, kept)]
    whitener = efficient_whitener(variance, moments.covariance, purpose)
    return criterion(moments, whitener, minimise_moments(moments, whitener, start))
