"""The best instrument that is linear in past shocks, for AR(1) and ARMA(1,1) models under ARCH.

The model is y_t = rho y_{t-1} + eps_t - theta eps_{t-1}, with eps a symmetric martingale difference and
tau_r = E[eps_t^2 eps_{t-r}^2] / sigma^4. Variances are those of sqrt(T) times the error in rho.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import linalg

from replib.core.arrays import Floats
from replib.core.errors import ReplibError, counted
from replib.core.polynomials import divide
from replib.core.tables import number
from replib.data.factors import Factor, Term
from replib.data.frames import Data
from replib.data.options import Names, sample_options
from replib.data.sample import SampleBuilder
from replib.gmm.fit import fit_gmm, fit_nls
from replib.gmm.result import GMMFit

_LEAST_ROWS = 30


@dataclass(frozen=True)
class LinearInstrument:
    """The best instrument for an autoregression among the weighted sums of its past innovations, eps.

    Attributes
    ----------
    rho, theta
        The autoregressive coefficient, and that of the moving average, or None if there is none.
    weights
        ``weights[r - 1]`` multiplies eps_{t-r}, or eps_{t-1-r} when there is a moving average.
    variance
        The asymptotic variance of the estimate of rho that it gives.
    """

    rho: float
    theta: float | None
    weights: Floats
    variance: float

    def of(self, y: Floats) -> Floats:
        """The instrument for y_{t-1} at each t.

        Parameters
        ----------
        y
            One or more series, with time on the last axis. Before the start, y is zero.

        Returns
        -------
        numpy.ndarray
            Of the shape of ``y``.
        """
        shocks = innovations(y, self.rho, self.theta or 0.0)
        delay = 1 if self.theta is None else 2
        kernel = np.concatenate([np.zeros(delay), self.weights])
        return np.apply_along_axis(lambda series: np.convolve(series, kernel)[: len(series)], -1, shocks)


@dataclass(frozen=True, eq=False, repr=False)
class _LinearOptimalFit(GMMFit):
    @property
    def _estimator(self) -> str:
        return "Optimal IV (linear)"


def innovations(y: Floats, rho: float, theta: float) -> Floats:
    errors = np.array(y, dtype=float)
    errors[..., 1:] -= rho * y[..., :-1]
    return divide(errors, np.array([1, -theta]))


def arch_fourth_moments(alpha: float, lags: int = 400, kurtosis: float | None = None) -> Floats:
    """The fourth moments tau_r = E[eps_t^2 eps_{t-r}^2] / sigma^4 of ARCH(1) shocks with variance sigma^2.

    Parameters
    ----------
    alpha
        The ARCH coefficient: at least 0 and below 1, or below 1 / sqrt(3) for the Gaussian process.
    lags
        How many moments to give.
    kurtosis
        That of the shocks. By default the Gaussian process's, 3 (1 - alpha^2) / (1 - 3 alpha^2).

    Returns
    -------
    numpy.ndarray
        tau_r = 1 + (kurtosis - 1) alpha^r, for r from 1 to ``lags``.
    """
    if not 0 <= alpha < (3**-0.5 if kurtosis is None else 1):
        raise ReplibError(f"ARCH(1) with the coefficient {alpha:g} has no fourth moment.")
    kurtosis = 3 * (1 - alpha**2) / (1 - 3 * alpha**2) if kurtosis is None else kurtosis
    return 1 + (kurtosis - 1) * alpha ** np.arange(1.0, lags + 1)


def linear_optimal_instrument(rho: float, tau: Floats, theta: float | None = None) -> LinearInstrument:
    """The best instrument for y_{t-1} that is linear in past shocks, in the population.

    Parameters
    ----------
    rho
        The autoregressive coefficient in y_t = rho y_{t-1} + eps_t - theta eps_{t-1}.
    tau
        The shocks' fourth moments from lag 1 on, as ``arch_fourth_moments`` gives them.
    theta
        The moving-average coefficient. By default the model is AR(1).

    Returns
    -------
    LinearInstrument
        It has the ``weights`` w_r, on as many lags as ``tau`` allows; the ``variance`` of sqrt(T) times the
        error in rho; and ``of(y)``, which gives the instrument's values for a series.

    Notes
    -----
    The shocks are a symmetric martingale difference. The instrument is the sum over r >= 1 of w_r eps_{t-r}
    for AR(1), and of w_r eps_{t-1-r} for ARMA(1,1), where w_0 = 0::

        AR(1)        tau_r w_r = rho^(r-1)
        ARMA(1,1)    (tau_{r+1} + theta^2 tau_r) w_r - theta tau_{r+1} w_{r+1} - theta tau_r w_{r-1}
                         = (rho - theta) rho^(r-1)

    References
    ----------
    Anatolyev (2007), Optimal instruments.

    Examples
    --------
    >>> from replib.gmm.optimal.arch import arch_fourth_moments, linear_optimal_instrument
    >>> print(f"{linear_optimal_instrument(0.8, arch_fourth_moments(0.4)).variance:.3f}")
    0.551
    """
    tau = np.asarray(tau, dtype=float)
    if not (abs(rho) < 1 and abs(theta or 0) < 1 and rho != theta and len(tau) > 2 and (tau > 0).all()):
        raise ReplibError(
            "rho and theta must differ and lie between -1 and 1, with three or more positive tau."
        )
    if theta is None:
        relevance = rho ** np.arange(len(tau))
        weights = relevance / tau
    else:
        relevance, beside = (rho - theta) * rho ** np.arange(len(tau) - 1), -theta * tau[:-1]
        weights = linalg.solveh_banded([beside, tau[1:] + theta**2 * tau[:-1]], relevance)
    return LinearInstrument(rho, theta, weights, float(1 / (weights @ relevance)))


def linear_instrument_variance(weights: Floats, rho: float, tau: Floats, theta: float | None = None) -> float:
    """The variance under any weights, laid out as ``LinearInstrument.weights`` is."""
    relevance = (1 if theta is None else rho - theta) * rho ** np.arange(len(weights))
    loadings = weights if theta is None else np.convolve(weights, [-theta, 1])
    return float(tau[: len(loadings)] @ loadings**2 / (weights @ relevance) ** 2)


def fit_linear_optimal(
    column: str, data: Data, *, ma_order: int = 0, time: Names = None, small_sample: bool = True
) -> GMMFit:
    """Estimate an AR(1) or ARMA(1,1) model with the feasible linear optimal instrument.

    Parameters
    ----------
    column
        The series, which needs 30 values and no gaps.
    data
        A frame that holds it. Never changed.
    ma_order
        0 for AR(1), or 1 for ARMA(1,1).
    time, small_sample
        As for ``fit_iv``.

    Returns
    -------
    GMMFit
        With the parameters ``mu`` and ``rho``. Its first note gives the values behind the instrument.

    Notes
    -----
    The model, and the moments that the estimate sets to zero, are::

        y_t = mu + rho y_{t-1} + e_t,    sum e_t = 0,    sum z_t e_t = 0

    The error e_t is the shock eps_t, or eps_t - theta eps_{t-1}. Least squares gives first estimates and
    shocks, an ARCH(1) fit to those gives their fourth moments, and z_t is then the instrument of
    ``linear_optimal_instrument``. In large samples the estimate is normal. Its standard errors are robust,
    and do not rely on ARCH(1) being right.

    References
    ----------
    Anatolyev (2007), Optimal instruments.

    Examples
    --------
    >>> import replib as rl
    >>> from replib.gmm.optimal.arch import fit_linear_optimal
    >>> fit = fit_linear_optimal("inflation", rl.load("us_macro_greene"), ma_order=1)
    >>> print(f"{fit.params['rho']:.3f} ({fit.std_errors['rho']:.3f})")
    0.933 (0.063)
    """
    if ma_order not in (0, 1):
        raise ReplibError(f"ma_order={ma_order!r} must be 0, for AR(1), or 1, for ARMA(1,1).")
    series, doubts = _unbroken(column, data, time)
    y = (series - series.mean()).to_numpy()
    rho, theta = _least_squares(y, ma_order)
    squares = innovations(y, rho, theta or 0.0)[1:] ** 2
    alpha, kurtosis = _arch_coefficient(squares), float(np.mean(squares**2) / squares.mean() ** 2)
    instrument = linear_optimal_instrument(rho, arch_fourth_moments(alpha, kurtosis=kurtosis), theta)
    fit = fit_gmm(
        "y ~ mu + rho * lag(y)",
        pd.DataFrame({"y": series, "optimal": instrument.of(y)}),
        "optimal",
        start={"mu": series.mean() * (1 - rho), "rho": rho},
        ma_order=ma_order or None,
        small_sample=small_sample,
    )
    preliminary = f"rho = {number(rho)}" + ("" if theta is None else f", theta = {number(theta)}")
    note = (
        f"The instrument is linear in the past shocks of '{column}', with weights from {preliminary}, "
        f"an ARCH(1) coefficient of {number(alpha)} and a kurtosis of {number(kurtosis)}."
    )
    notes = (note, *doubts, *fit._problem.covariance_notes, *fit._solution.notes)
    return replace(_LinearOptimalFit._from(fit._problem, fit._solution, fit.method), notes=notes)


def _unbroken(column: str, data: Data, time: Names) -> tuple[pd.Series, tuple[str, ...]]:
    """The series in time order, and any doubts about that order."""
    term = Term((Factor(column, True),))
    selection = SampleBuilder(data, sample_options(time=time)).select([term], numeric=[term], lagged=True)
    sample = selection.sample
    if np.any(np.diff(sample.periods) > 1):
        raise ReplibError(
            f"'{column}' has gaps, and its shocks can be recovered only from an unbroken series."
        )
    series = pd.Series(selection.ingredients.column(term, sample.rows).sampled(), sample.index)
    if len(series) < _LEAST_ROWS or series.nunique() == 1:
        raise ReplibError(
            f"'{column}' has {counted(len(series), 'value')}. It needs {_LEAST_ROWS} that vary."
        )
    return series, sample.doubts


def _least_squares(y: Floats, ma_order: int) -> tuple[float, float | None]:
    rho = float(np.clip(y[1:] @ y[:-1] / (y[:-1] @ y[:-1]), -0.99, 0.99))
    if not ma_order:
        return rho, None
    fit = fit_nls(
        lambda b, _: innovations(y, b["rho"], b["theta"]),
        pd.DataFrame({"y": y}),
        {"rho": rho, "theta": 0.0},
        bounds=dict.fromkeys(["rho", "theta"], (-0.999, 0.999)),
    )
    return float(fit.params["rho"]), float(fit.params["theta"])


def _arch_coefficient(squares: Floats) -> float:
    """By Gaussian quasi-likelihood, with the unconditional variance set to the sample's."""
    from scipy.optimize import minimize_scalar

    squares = squares / squares.mean()

    def loss(alpha: float) -> float:
        variance = 1 - alpha + alpha * squares[:-1]
        return float(np.mean(np.log(variance) + squares[1:] / variance))

    return float(minimize_scalar(loss, bounds=(0, 0.95), options={"xatol": 1e-8}).x)
