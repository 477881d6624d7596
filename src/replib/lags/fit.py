"""``fit_lag``: from a formula and a frame to a fitted distributed lag."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from replib.core.arrays import Floats
from replib.core.checks import real, whole
from replib.core.errors import ReplibError, check_choice, counted, quoted
from replib.core.expressions import find_term
from replib.core.fit import absorption_notes
from replib.core.threads import blas_threads_for
from replib.data.frames import Data
from replib.data.options import Names, sample_options
from replib.data.roles import check_roles
from replib.data.sample import SampleBuilder
from replib.lags.dynamics import Dynamics
from replib.lags.estimation import METHOD_NAMES, SEARCHES, LagEstimates, check_method, estimate
from replib.lags.frame import build_frame
from replib.lags.identification import ERRORS_NEAR_UNIT_ROOT
from replib.lags.model import Model
from replib.lags.result import LagFit
from replib.lags.stable_region import Region
from replib.lags.stored_lags import stored_lag_notes
from replib.lags.terms import split_formula
from replib.lags.trends import trend_note


def fit_lag(
    formula: str,
    data: Data,
    method: str = "nls",
    *,
    time: Names = None,
    panel: Names = None,
    ar: int = 0,
    ma: int = 0,
    presample: str = "estimate",
    cov: str = "robust",
    cluster: Names = None,
    hac_lags: int | None = None,
    weights: str | None = None,
    absorb: Names = None,
    small_sample: bool = True,
    start: Mapping[str, float] | None = None,
) -> LagFit:
    """Estimate a regression in which effects are spread over time.

    Parameters
    ----------
    formula
        Such as ``"sales ~ geometric(advertising) + price"``. The lag terms are ``finite(x, length=6)``,
        ``arithmetic(x, length=6)``, ``almon(x, length=6, degree=2, ends="none")``, ``geometric(x, head=0)``,
        ``pascal(x, order=2)`` and ``rational(x, numerator=1, denominator=2, delay=0)``. Ordinary regressors
        and ``lag(y)`` may stand beside them. ``diff(y) ~ lag(y) + ...`` is an error-correction model.
    data
        Never changed. Incomplete rows at either end are dropped. A hole inside the series is an error,
        unless every lag is finite and ``ar`` and ``ma`` are zero: then the rows that need it are dropped.
    method
        ``"nls"`` fits any model, and is OLS when all is linear. ``"mcs"`` (minimum chi-square) and ``"ml"``
        keep the first row of AR(1) errors. The others are ``"steiglitz-mcbride"``, ``"liviatan"``,
        ``"amemiya-fuller"``, ``"two-step-iv"``, ``"hatanaka"`` and ``"ols"``, on the multiplied-out equation.
    time
        A column that orders the rows and reveals gaps, or a year column with its quarter or month.
        Without it, each row is one period.
    panel
        The column that names each row's unit. A panel takes finite lags and lags of the outcome.
    ar, ma
        The orders of the errors: (1 - ar1 L - ...) u = (1 + ma1 L + ...) e.
    presample
        For x before the data begin. ``"estimate"`` fits truncation parameters for an infinite lag, and drops
        the first rows for a finite one. ``"zero"`` takes earlier x as zero.
    cov, cluster, hac_lags, weights, absorb, small_sample
        As in ``fit_iv``. ``weights`` and ``absorb`` need least squares, with ``ar`` and ``ma`` zero.
    start
        Values by name for every decay, order, denominator, ar and ma parameter. The search then descends
        from there, where by default it covers the stable region. Other coefficients are ignored.

    Returns
    -------
    LagFit
        The estimates, with effects over time, forecasts and tests. Coefficients are named as ``x.w0``,
        ``x.decay`` and ``error.ar1`` are.

    Raises
    ------
    ReplibError
        If the formula, options or data cannot give an answer. The message names the cause.

    Notes
    -----
    With L the lag operator, ordinary regressors z and a lag W(L) for each lagged series x::

        y_t = z_t'c + W(L) x_t + ... + u_t,    (1 - ar1 L - ...) u_t = (1 + ma1 L + ...) e_t

    ``"nls"`` minimises e'e over the stable region, given the first ``ar`` rows and with earlier shocks zero.
    ``"mcs"`` also counts the first row, as e_1 = sqrt(1 - ar1^2) u_1. ``"ml"`` does too, and minimises
    T log(e'e) - log(1 - ar1^2) in T rows. docs/reference/lags.md describes the other methods. The
    covariance is::

        V = (H'J)^-1 S (J'H)^-1

    J holds the derivatives of e in the parameters, and S is the variance of H'e under ``cov``. H is J, but
    for ``"liviatan"`` and ``"two-step-iv"``, where it holds their instruments. The estimates are consistent
    and normal in the limit if the series are stationary, the regressors exogenous and the lag identified.
    With lags of y, least squares also needs e to be uncorrelated over time, and ``"ols"`` on an infinite lag
    needs the multiplied-out error to be so. Truncation parameters are never consistent.

    References
    ----------
    Dhrymes, Distributed lags: a survey. On its account: Koyck (1954), Distributed Lags and Investment
    Analysis; Klein (1958), The estimation of distributed lags; Solow (1960), On a family of lag
    distributions; Almon (1965), The distributed lag between capital appropriations and expenditures;
    Jorgenson (1966), Rational distributed lag functions. The book's bibliography has the other methods.

    Examples
    --------
    >>> import replib as rl
    >>> changes = rl.load("bjsales").diff().rename(columns={"lead": "x"})
    >>> fit = rl.fit_lag("sales ~ rational(x, numerator=0, denominator=1, delay=3)", changes, ma=1)
    >>> fit.params.round(3).to_dict()
    {'Intercept': 0.035, 'x.a0': 4.701, 'x.b1': 0.726, 'error.ma1': -0.637}
    """
    check_choice("method", method, METHOD_NAMES)
    check_choice("presample", presample, ("estimate", "zero"))
    ar, ma = whole("ar", ar), whole("ma", ma)
    options = sample_options(
        cov=cov,
        cluster=cluster,
        hac_lags=hac_lags,
        time=time,
        panel=panel,
        weights=weights,
        absorb=absorb,
        small_sample=small_sample,
    )
    builder = SampleBuilder(data, options)
    ordinary, terms = split_formula(builder.speller.formula(formula))
    infinite = any(term.roots for term in terms)
    unbroken = infinite or bool(ar or ma) or method == "liviatan"
    # An MA filter leaves no zeros in a dummy, and the other methods make instruments of the dummies.
    may_code = not ma and (method in SEARCHES or (method == "ols" and not infinite))
    frame = build_frame(
        ordinary, terms, builder, zero_presample=presample == "zero", unbroken=unbroken, may_code=may_code
    )
    if ar + ma >= len(frame.outcome):
        raise ReplibError(f"Too few rows: {len(frame.outcome)} cannot carry errors with ar={ar} and ma={ma}.")
    dynamics = Dynamics(ordinary, terms, frame.design.columns_by_term)
    check_roles(ordinary)
    truncation = presample == "estimate" and method != "ols"
    model = Model(frame, terms, ar, ma, truncation=truncation, keep_first=method in ("mcs", "ml"))
    check_method(method, model, dynamics)
    if method in SEARCHES and not model.nonlinear_names:
        method = "ols"
    with blas_threads_for(len(model.names)):
        estimation = estimate(model, method, dynamics, _start(start, model, method))
    lost = len(frame.outcome) - estimation.covariance.nobs
    absorbed = absorption_notes(frame.sample.absorber, estimation.covariance, model.parameter_count)
    cautions = _cautions(model, dynamics, estimation)
    return LagFit(
        _terms=tuple(estimation.values),
        _values=np.array(list(estimation.values.values())),
        _matrix=estimation.matrix,
        _covariance=estimation.covariance,
        _parameter_count=model.parameter_count,
        _sample=frame.sample,
        _is_exact=estimation.is_exact,
        _model=model,
        _dynamics=dynamics,
        _estimation=estimation,
        _presample=presample,
        method=method,
        _cautions=cautions,
        notes=(*cautions, *_assumptions(model, dynamics, presample, lost), *frame.notes, *absorbed),
    )


def _start(start: Mapping[str, float] | None, model: Model, method: str) -> Floats | None:
    if start is None:
        return None
    if method not in (*SEARCHES, "steiglitz-mcbride"):
        raise ReplibError(
            f"start= has no effect on {METHOD_NAMES[method]}, which does not search. Leave it out."
        )
    if not isinstance(start, Mapping | pd.Series):
        raise ReplibError(f"start= takes values by name, as in {{'{model.nonlinear_names[0]}': 0.5}}.")
    given = {model.names[find_term(name, model.names, "parameter")]: value for name, value in start.items()}
    if missing := [name for name in model.nonlinear_names if name not in given]:
        raise ReplibError(f"start= also needs {quoted(missing)}.")
    theta = np.array([real(name, given[name]) for name in model.nonlinear_names])
    Region(model).position(theta)  # refuses a start outside the region
    return theta


def _cautions(model: Model, dynamics: Dynamics, estimation: LagEstimates) -> tuple[str, ...]:
    """What looks wrong. A note on a trend or a unit root comes first, and covers that on the errors' root."""
    theta = estimation.solution.values[len(model.linear_names) :]
    if estimation.is_exact or not (trend := trend_note(model, dynamics, theta)):
        return estimation.notes
    return trend, *(note for note in estimation.notes if not note.startswith(ERRORS_NEAR_UNIT_ROOT))


def _assumptions(model: Model, dynamics: Dynamics, presample: str, lost: int) -> list[str]:
    notes = []
    if model.truncation_names:
        notes.append(
            "What came before the data is fitted by "
            f"{counted(len(model.truncation_names), 'truncation parameter')}, counted in the degrees of "
            "freedom."
        )
    if presample == "zero" and model.terms:
        notes.append(f"Before the data, {quoted(model.frame.histories)} is taken to be zero.")
    if lost:
        notes.append(f"The fit conditions on {counted(lost, 'complete row')} at the start.")
    if model.ma:
        notes.append("Shocks before the sample are taken to be zero.")
    if dynamics.corrects_errors and not dynamics.tangled:
        notes.append(
            f"The model corrects towards a level, so its effects and forecasts are of '{dynamics.level}'."
        )
    if dynamics.has_feedback and not model.ar + model.ma:
        has_no_arma = model.frame.sample.is_panel or model.frame.is_adjusted
        remedy = "If they may be, add lags." if has_no_arma else "If the test says they are, set ar= or ma=."
        notes.append(
            "With the lagged outcome as a regressor, least squares is inconsistent if the errors are "
            f"autocorrelated, whatever the covariance. {remedy}"
        )
    if partial := dynamics.partial_feedback:
        notes.append(
            f"Effects over time take {quoted(partial)} as given, and do not feed the outcome back through it."
        )
    notes += stored_lag_notes(model.frame)
    for name in dynamics.variables:
        if others := dynamics.held_fixed(name):
            notes.append(f"The effects of '{name}' hold {quoted(others)} fixed.")
    return notes
