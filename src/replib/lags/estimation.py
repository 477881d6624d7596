"""Which estimators suit which models, and running one."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from replib.core.arrays import Floats
from replib.core.covariance import REPAIR_NOTE, Covariance
from replib.core.errors import ReplibError
from replib.core.triangular import triangle_of
from replib.core.uneven_weights import uneven_weight_notes, with_outcome
from replib.lags import lagged_outcome, multiplied
from replib.lags.conditioning import well_conditioned
from replib.lags.dynamics import Dynamics
from replib.lags.identification import cautions, check_data_suffice, check_lags_vary, require_full_rank
from replib.lags.linear import residualise
from replib.lags.model import Model
from replib.lags.search import concentrated_least_squares
from replib.lags.solution import LagSolution, covariance_matrix

METHOD_NAMES = {
    "nls": "NLS",
    "mcs": "Minimum chi-square",
    "ml": "Exact ML",
    "steiglitz-mcbride": "Steiglitz-McBride",
    "liviatan": "Liviatan IV",
    "amemiya-fuller": "Amemiya-Fuller",
    "two-step-iv": "Two-step IV",
    "hatanaka": "Hatanaka",
    "ols": "OLS",
}
SEARCHES = ("nls", "mcs", "ml")
_WITH_LAGGED_OUTCOME = {
    "liviatan": lagged_outcome.first_step,
    "two-step-iv": lagged_outcome.two_step_iv,
    "hatanaka": lagged_outcome.hatanaka,
}


@dataclass(frozen=True)
class LagEstimates:
    """A solution with the covariance of its reported ``values``."""

    solution: LagSolution
    values: dict[str, float]
    matrix: Floats
    covariance: Covariance
    is_exact: bool
    notes: tuple[str, ...]
    change: Floats | None = None  # from the coefficients of the solution's Jacobian to its values


def check_method(method: str, model: Model, dynamics: Dynamics) -> None:
    kinds = [recursion.term.kind for recursion in model.recursions]
    feedback = dynamics.has_feedback
    one_rational = len(kinds) == 1 and "pascal" not in kinds and not feedback
    only_own_lags = bool(dynamics.own_lags) and not kinds and not dynamics.tangled
    one_lag = "one geometric or rational lag and no lagged outcome"
    own_lag = "the lagged outcome among the regressors, in levels as in 'y ~ lag(y) + x', and no infinite lag"
    suits, needs = {
        "nls": (True, ""),
        "mcs": (model.ar <= 1 and not feedback, "ar=1 at most, and no lagged outcome"),
        "ml": (model.ar <= 1 and not feedback, "ar=1 at most, and no lagged outcome"),
        "steiglitz-mcbride": (
            kinds and "pascal" not in kinds,
            "geometric or rational lags, and no Pascal lag",
        ),
        "liviatan": (one_rational or only_own_lags, f"{one_lag}; or else {own_lag}"),
        "amemiya-fuller": (one_rational, one_lag),
        "two-step-iv": (only_own_lags and model.ar, f"ar=1 or more, {own_lag}"),
        "hatanaka": (only_own_lags and model.ar, f"ar=1 or more, {own_lag}"),
        "ols": (
            (one_rational or not kinds) and not model.ar,
            f"ar=0, and either finite lags only or {one_lag}",
        ),
    }[method]
    if method != "nls" and model.ma:
        suits, needs = False, "ma=0"
    if model.frame.is_adjusted and (model.ar or model.ma):
        raise ReplibError(
            "weights= and absorb= need ar=0 and ma=0. Allow for autocorrelation with hac_lags= or cluster=."
        )
    if model.frame.is_adjusted and method not in SEARCHES and (kinds or method != "ols"):
        suits, needs = False, "a model with no weights= and no absorb="
    if not suits:
        raise ReplibError(f"method='{method}' needs {needs}. method='nls' fits any model.")


def estimate(model: Model, method: str, dynamics: Dynamics, start: Floats | None = None) -> LagEstimates:
    instrument_lags = max([*dynamics.own_lags, *(each.term.roots for each in model.recursions)], default=0)
    check_data_suffice(
        model, 0 if method in SEARCHES or (method == "ols" and not model.lags) else instrument_lags
    )
    model, change = well_conditioned(model, dynamics)
    check_lags_vary(model)
    with np.errstate(all="ignore"):  # a trial value may overflow; the search then rejects it
        solution = _solve(model, method, dynamics, start)
    names, residuals = model.reported_names, solution.residuals
    reported = [model.names.index(name) for name in names]
    starts = [model.names.index(name) for name in model.truncation_names]
    values = dict(zip(names, solution.values[reported].tolist(), strict=True))

    def without_starts(columns: Floats) -> Floats:
        in_order = reported == list(range(len(columns)))
        return columns if in_order else residualise(columns[reported], solution.jacobian[starts])

    jacobian = without_starts(solution.jacobian)
    factor = triangle_of(jacobian)
    outcome, weights = model.frame.outcome, model.frame.sample.weights
    is_exact = bool(solution.rss <= 1e-22 * (outcome @ (outcome if weights is None else weights * outcome)))
    doubts = uneven_weight_notes(
        weights, partial(with_outcome, factor, solution.values[reported], solution.rss**0.5)
    )
    if is_exact:
        _require_effects(model, factor, names)
    require_full_rank(factor, names, model, values)
    instruments = None if solution.instruments is None else without_starts(solution.instruments)
    covariance = model.frame.covariance(len(outcome) - len(residuals))
    matrix, repaired = covariance_matrix(jacobian, factor, instruments, solution, covariance)
    matrix *= covariance.correction(model.parameter_count)
    if change is not None:
        path = None if solution.path is None else solution.path @ change.T
        solution, back = (
            replace(solution, values=change @ solution.values, path=path),
            change[np.ix_(reported, reported)],
        )
        values, matrix = (
            dict(zip(names, solution.values[reported].tolist(), strict=True)),
            back @ matrix @ back.T,
        )
    notes = [*cautions(model, values, matrix, solution.bounds), *solution.notes]
    notes += doubts
    if repaired:
        notes.append(REPAIR_NOTE)
    if is_exact:
        notes.append("The model fits the outcome exactly, so the standard errors are rounding error.")
    return LagEstimates(solution, values, matrix, covariance, is_exact, tuple(notes), change)


def _require_effects(model: Model, factor: Floats, names: list[str]) -> None:
    """In an exact fit, a parameter that moves only rounding error has not been estimated."""
    for name in model.nonlinear_names:
        if np.linalg.norm(factor[:, names.index(name)]) <= 1e-10 * np.linalg.norm(model.frame.outcome):
            raise ReplibError(
                f"'{name}' is not identified: the model fits the outcome exactly whatever its value. "
                "Check that the outcome varies, and leave out what is not needed."
            )


def _solve(model: Model, method: str, dynamics: Dynamics, start: Floats | None) -> LagSolution:
    if method in SEARCHES or (method == "ols" and not model.recursions):
        return concentrated_least_squares(model, start, exact_likelihood=method == "ml")
    if method == "steiglitz-mcbride":
        return multiplied.steiglitz_mcbride(model, start)
    if not model.recursions:
        positions = {lag: model.names.index(name) for lag, name in dynamics.own_lags.items()}
        return _WITH_LAGGED_OUTCOME[method](model, positions)
    if method == "ols":
        return multiplied.multiplied_ols(model)
    return multiplied.liviatan(model) if method == "liviatan" else multiplied.amemiya_fuller(model)
