"""``fit_nls`` and ``fit_gmm``: from a nonlinear model and a frame to a fit."""

from collections.abc import Mapping, Sequence

from replib.core.derivatives import Node
from replib.core.errors import ReplibError, check_choice, counted, quoted
from replib.core.threads import blas_threads_for
from replib.data.frames import Data
from replib.data.options import Names, sample_options
from replib.data.sample import SampleBuilder
from replib.gmm.estimators import ConvergenceError, estimate
from replib.gmm.parameters import Bounds, Start, read_parameters
from replib.gmm.problem import Model, Problem, Terms, build_problem
from replib.gmm.residuals import TextResiduals
from replib.gmm.result import GMMFit
from replib.gmm.robust import RobustTests

__all__ = ["ConvergenceError", "fit_gmm", "fit_nls"]


def fit_nls(
    model: Model,
    data: Data,
    start: Start | Sequence[Start],
    *,
    bounds: Bounds | None = None,
    fixed: Start | None = None,
    cov: str = "robust",
    cluster: Names = None,
    hac_lags: int | None = None,
    ma_order: int | None = None,
    time: Names = None,
    panel: Names = None,
    weights: str | None = None,
    small_sample: bool = True,
) -> GMMFit:
    """Estimate a nonlinear regression by least squares.

    Parameters
    ----------
    model
        ``"y ~ a + b * x**c"``, a residual such as ``"y - a - b * x**c"``, or a function ``(params, data)``
        that returns the residuals, labelled as the rows are or in their order.
        Text is arithmetic, not a formula: nothing is added to it.
    data
        Never changed. Rows with a missing value in any column used are dropped and counted.
    start
        A value for each parameter, by name. With a list of such starts, the lowest minimum is kept.
    bounds
        (low, high) by name, with None for no limit. By default no parameter has one.
    fixed
        Parameters to hold at given values. By default all are estimated.
    ma_order
        q, if the errors are known to be uncorrelated beyond q periods. Those lags get full weight.
        By default ``cov`` alone decides the covariance.
    cov, cluster, hac_lags, time, panel, weights, small_sample
        As for ``fit_iv``.

    Returns
    -------
    GMMFit
        Its estimates are labelled by parameter, in the order of ``start``, without those in ``fixed``.

    Raises
    ------
    ConvergenceError
        A ``ReplibError``, if the search does not converge, or ends on a bound or in a flat direction.

    Notes
    -----
    With u(b) the residuals, D their derivatives in b at the estimate, and S the covariance of D'u::

        b = argmin u(b)'u(b),    Var(b) = (D'D)^-1 S (D'D)^-1

    ``cov`` says how S is estimated, and weights multiply the squared residuals. In large samples b is
    normal. The search is local, so only several starts can reveal a second minimum. See
    docs/reference/gmm.md.

    References
    ----------
    Anatolyev (2007), Optimal instruments.
    Jennrich (1969), Asymptotic properties of non-linear least squares estimators; on Dhrymes's account.

    Examples
    --------
    >>> import replib as rl
    >>> macro = rl.load("us_macro_greene")
    >>> fit = rl.fit_nls("consumption ~ mu + delta * dpi**gamma", macro, {"mu": 0, "delta": 1, "gamma": 1})
    >>> print(f"{fit.params['gamma']:.3f} ({fit.std_errors['gamma']:.3f})")
    1.245 (0.016)
    """
    options = sample_options(
        cov=cov,
        cluster=cluster,
        hac_lags=hac_lags,
        ma_order=ma_order,
        time=time,
        panel=panel,
        weights=weights,
        small_sample=small_sample,
    )
    parameters = read_parameters(start, bounds, fixed)
    with blas_threads_for(len(parameters.names)):
        problem = build_problem(model, SampleBuilder(data, options), None, parameters)
        if len(problem.labels) > 1:
            raise ReplibError(
                f"fit_nls takes one residual, not {len(problem.labels)}. Use fit_gmm for several."
            )
        _require_rows(problem)
        _require_plain_outcome(problem)
        return GMMFit._from(*estimate(problem, "nls"), "nls")


def fit_gmm(
    model: Model,
    data: Data,
    instruments: Terms | Mapping[str, Terms] | None = None,
    *,
    start: Start | Sequence[Start],
    method: str = "gmm",
    bounds: Bounds | None = None,
    fixed: Start | None = None,
    cov: str = "robust",
    cluster: Names = None,
    hac_lags: int | None = None,
    ma_order: int | None = None,
    time: Names = None,
    panel: Names = None,
    weights: str | None = None,
    small_sample: bool = True,
    center_moments: bool = False,
) -> GMMFit:
    """Estimate parameters that make residuals uncorrelated with instruments.

    Parameters
    ----------
    model
        A residual such as ``"beta * r * c**(-gamma) - 1"`` or ``"y ~ exp(a + b * x)"``; a list or dict of
        them; or a function ``(params, data)`` that returns a column per residual.
    instruments
        Terms such as ``"z + lag(x)"``, with a constant unless they say ``0 +``; or such terms by residual.
        With none, each residual is itself a moment, which is how to pass a general moment function.
    method
        ``"gmm"`` (two-step, from nonlinear 2SLS), ``"igmm"`` (iterated), ``"cue"``, or ``"2sls"`` (one step).
    center_moments
        Subtract the moments' mean in their covariance, for the weights and for J, S and K.
    data, start, bounds, fixed, ma_order, cov, cluster, hac_lags, time, panel, weights, small_sample
        As for ``fit_nls``. The covariance also weights the moments.

    Returns
    -------
    GMMFit
        Its estimates are labelled by parameter, in the order of ``start``, without those in ``fixed``.

    Raises
    ------
    ConvergenceError
        A ``ReplibError``, if the search does not converge, ends on a bound or in a flat direction, or finds
        no root of an exactly identified system.

    Notes
    -----
    With u(b) the residuals and Z the instruments, the moments are g(b) = Z'u(b), stacked if there are
    several residuals. With G their Jacobian and S(b) their covariance, both at the estimate in Var(b)::

        b = argmin g(b)' W g(b),    Var(b) = (G'WG)^-1 G'W S W G (G'WG)^-1

        "2sls"    W = (Z'Z)^-1
        "gmm"     W = S(a)^-1, where a is the estimate of "2sls"
        "igmm"    the same, with a replaced by b until b settles
        "cue"     W = S(b)^-1

    With as many moments as parameters, every method solves g(b) = 0. In large samples b is normal if the
    instruments are strong, which ``strength()`` checks. See docs/reference/gmm.md.

    References
    ----------
    Hansen (1982), Large sample properties of generalized method of moments estimators; on the account of
    Bruce Hansen (2022), Econometrics.
    Anatolyev (2007), Optimal instruments.

    Examples
    --------
    >>> import replib as rl
    >>> euler, instruments = "beta * vwr * consrat**(-gamma) - 1", "lag(consrat) + lag(vwr)"
    >>> fit = rl.fit_gmm(euler, rl.load("hansen_singleton"), instruments, start={"beta": 1, "gamma": 1})
    >>> fit.params.round(3).to_dict()
    {'beta': 0.994, 'gamma': 0.41}
    """
    check_choice("method", method, ("gmm", "igmm", "cue", "2sls"))
    options = sample_options(
        cov=cov,
        cluster=cluster,
        hac_lags=hac_lags,
        ma_order=ma_order,
        time=time,
        panel=panel,
        weights=weights,
        small_sample=small_sample,
    )
    parameters = read_parameters(start, bounds, fixed)
    terms = "1" if instruments is None else instruments
    with blas_threads_for(len(parameters.names)):
        problem = build_problem(
            model, SampleBuilder(data, options), terms, parameters, centre=bool(center_moments)
        )
        if problem.moments.count < len(parameters.names):
            raise ReplibError(
                f"The model has {counted(len(parameters.names), 'parameter')} ({quoted(parameters.names)}) "
                f"but only {counted(problem.moments.count, 'moment')}. "
                "Add instruments, or hold some parameters with fixed=."
            )
        _require_rows(problem)
        try:
            return GMMFit._from(*estimate(problem, method), method)
        except ConvergenceError as error:
            error.robust = RobustTests(problem, parameters.starts[0])
            raise


def _require_plain_outcome(problem: Problem) -> None:
    """Least squares can shrink the residual by flattening the outcome, which says nothing about the model."""
    residuals = problem.moments.residuals
    if not isinstance(residuals, TextResiduals) or (outcome := residuals.expressions[0].outcome) is None:
        return
    readings = {source for factor in outcome.data for source in factor.sources}
    if outcome.parameters and len(readings) == 1 and not _only_shifts(outcome):
        names = [problem.parameters.names[j] for j in sorted(outcome.parameters)]
        raise ReplibError(
            f"The outcome is transformed by {quoted(names)}, so least squares is inconsistent: it favours "
            "values that shrink the outcome. Use fit_gmm with instruments, or hold them with fixed=."
        )


def _only_shifts(node: Node) -> bool:
    """Whether the parameters are merely added to the data."""
    if not (node.parameters and node.data):
        return True
    return node.kind in ("Add", "Sub") and all(map(_only_shifts, node.content))


def _require_rows(problem: Problem) -> None:
    nobs, count = problem.moments.covariance.nobs, len(problem.parameters.names)
    if nobs <= count:
        raise ReplibError(
            f"{counted(count, 'parameter')} need more than the {counted(nobs, 'row')} in the sample."
        )
