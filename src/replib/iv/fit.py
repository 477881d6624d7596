"""``fit_iv``: from a formula and a frame to a fit."""

import math

from replib.core.errors import ReplibError, check_choice
from replib.core.threads import blas_threads_for
from replib.data.design import build_design
from replib.data.frames import Data
from replib.data.options import Names, sample_options
from replib.data.roles import check_roles
from replib.data.sample import SampleBuilder
from replib.iv.result import METHOD_NAMES, IVFit


def fit_iv(
    formula: str,
    data: Data,
    method: str = "2sls",
    *,
    cov: str = "robust",
    cluster: Names = None,
    hac_lags: int | None = None,
    time: Names = None,
    panel: Names = None,
    weights: str | None = None,
    absorb: Names = None,
    small_sample: bool = True,
    fuller: float = 1.0,
    center_moments: bool = False,
) -> IVFit:
    """Estimate one linear equation by instrumental variables or least squares.

    Parameters
    ----------
    formula
        ``"y ~ controls + [endogenous ~ instruments]"``. Without brackets it is OLS. Terms may be
        transforms, interactions, categories ``C(g)``, and ``lag(x, k)``, ``lead(x, k)`` or ``diff(x)``.
        Stata's spelling, ``"y x1 x2 (x3 = z1 z2)"``, works too.
    data
        A pandas or polars frame, an Arrow table or a dict of columns. Never changed.
        Rows with a missing value in any column used are dropped and counted.
    method
        ``"2sls"``, ``"liml"``, ``"fuller"``, ``"gmm"`` (two-step), ``"igmm"`` (iterated), ``"cue"``,
        ``"jive"``, or ``"ols"``, which keeps the sample but ignores the instruments.
    cov
        ``"robust"``, ``"classical"``, ``"cluster"``, ``"hac"``, or ``"ewc"``: equal-weighted cosines,
        whose t and F hold their level better than HAC's. It also weights GMM and drives the tests.
    cluster
        One or two columns. Selects ``cov="cluster"``.
    hac_lags
        L, for Bartlett weights 1 - j / (L + 1). Selects ``cov="hac"``, whose default is 4 (n / 100)^(2/9).
    time
        A column that orders the rows, or a year column with its quarter or month, as in
        ``["year", "quarter"]``. Lags and HAC weights respect its gaps. Without it, each row is a period.
    panel
        The column that names each row's unit. With ``time``, lags and HAC weights stay within a unit.
    weights
        A column of weights on the squared errors. Their scale does not matter.
    absorb
        Columns whose fixed effects are removed, and counted in the degrees of freedom as dummies would be.
    small_sample
        True divides by n - k and uses t and F. False divides by n and uses the normal and chi-square.
    fuller
        Fuller's constant, for ``method="fuller"``.
    center_moments
        Subtract the moments' mean in the weight matrix of GMM, J and C.

    Returns
    -------
    IVFit
        It prints as a summary. ``params`` and ``std_errors`` are by term, and the constant is "Intercept".

    Raises
    ------
    ReplibError
        If the formula, options or data cannot give an answer. The message names the cause.

    Notes
    -----
    Let y = X b + u on n rows, let Z hold the p controls, instruments and absorbed effects, and let
    M = I - Z (Z'Z)^-1 Z'. The k-class estimators are::

        b = A^-1 X'(I - kappa M) y,    A = X'(I - kappa M) X

    with kappa = 0 for OLS, 1 for 2SLS, and 1 / (1 - r^2) for LIML. Here r is the least canonical
    correlation of y and the endogenous regressors with the instruments, net of the controls. Fuller's
    kappa is LIML's less ``fuller`` / (n - p). The classical covariance is A^-1 u'u / n. The others are
    A^-1 S A^-1, where S estimates the variance of F'u, and F = (I - M) X, or X for OLS. Each is then
    multiplied by any small-sample factor.

    With g(b) = Z'(y - X b), and S now its estimated variance, GMM is::

        b = argmin g(b)' S^-1 g(b)

    where S is taken at 2SLS ("gmm"), at the last estimate until that settles ("igmm"), or at b itself
    ("cue"). Jackknife IV instruments each row's X by its first-stage prediction from the other rows.

    All but OLS are consistent and tend to be normal if E[Z'u] = 0 and the instruments are strong. Check
    that with ``strength()``; ``confidence_set()`` does not need it. See docs/reference/iv.md for each
    method's covariance, and docs/reference/conventions.md for formulas, samples and small-sample factors.

    References
    ----------
    - Anatolyev, S. (2007). Optimal instruments. Quantile 2. Read in a scan.
    - Pagan, A. (2007). Weak instruments. Quantile 2 (the issue is inferred). Read in a scan.
    - Hansen, L. (1982). Large sample properties of generalized method of moments estimators. Econometrica 50.
      Not opened; on Hansen's (2022) account.
    - Angrist, J., Imbens, G. and Krueger, A. (1999). Jackknife instrumental variables estimation. Journal of
      Applied Econometrics 14. Tables only.

    Examples
    --------
    >>> import replib as rl
    >>> fit = rl.fit_iv("lwage ~ exper + expersq + [educ ~ motheduc + fatheduc]", rl.load("mroz"))
    >>> print(f"{fit.params['educ']:.4f} ({fit.std_errors['educ']:.4f}) on {fit.nobs} rows")
    0.0614 (0.0333) on 428 rows
    """
    check_choice("method", method, METHOD_NAMES)
    if not isinstance(fuller, int | float) or not 0 <= fuller < math.inf:
        raise ReplibError(f"fuller={fuller!r} must be a number, zero or more. The usual choices are 1 and 4.")
    if fuller != 1 and method != "fuller":
        raise ReplibError(f"fuller={fuller} has no effect on method='{method}'. Add method='fuller'.")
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
    parsed = builder.speller.formula(formula)
    check_roles(parsed)
    design = build_design(parsed, builder.select(parsed.terms, numeric=[parsed.outcome]))
    with blas_threads_for(len(design.controls) + len(design.instruments)):
        return IVFit._of(design, method, fuller, bool(center_moments))
