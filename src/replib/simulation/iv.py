"""Many simulated IV samples at once, through the kernels of ``fit_iv``."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from replib.core.absorb import Grouping
from replib.core.arrays import Floats, qr_triangle, times_vector
from replib.core.covariance import Covariance, choose_kind, default_cosines, default_hac_lags
from replib.core.errors import NotApplicableError, ReplibError, check_choice
from replib.core.inference import quadratic_form_pvalue
from replib.iv.kclass import Projection
from replib.iv.stacks import solve
from replib.iv.weak.reduced_form import PartialledForm, classical_reduced_form
from replib.iv.weak.statistics import Null, anderson_rubin, reference_for
from replib.simulation.triangles import centred, centred_triangles

_ESTIMATORS = ("ols", "2sls", "liml", "fuller")


class IVBatch:
    """Fits of y on x and a constant, one per simulated draw, each equal to what ``fit_iv`` gives.

    Results have one entry per draw, with a last axis of m if ``x`` had one. They are NaN for a draw whose
    columns are collinear or not finite, which ``simulate`` counts as failed.

    Parameters
    ----------
    y
        The outcome, shaped (draws, n).
    x
        The endogenous regressor (draws, n), or m of them (draws, m, n).
    z
        The excluded instruments, shaped likewise. There must be at least m.
    controls
        Exogenous regressors, shaped likewise. By default there is only the constant.
    cov, hac_lags, small_sample
        As in ``fit_iv``.
    cluster
        A label for each of the n rows, the same in every draw. Selects ``cov="cluster"``.

    Examples
    --------
    >>> import replib as rl
    >>> from replib.simulation import IVBatch
    >>> def weak(rng, size):
    ...     z, u, v = rng.standard_normal((3, size, 100))
    ...     x = 0.05 * z + u + 0.2 * v
    ...     fits = IVBatch(x + u, x, z)
    ...     return {test: fits.pvalue(1.0, test) < 0.05 for test in ("wald", "ar")}
    >>> table = rl.simulate(weak, draws=1_000, seed=1, batch=500).table
    >>> table.set_index("statistic")["mean"].round(3).to_dict()
    {'wald': 0.317, 'ar': 0.055}
    """

    def __init__(
        self,
        y: ArrayLike,
        x: ArrayLike,
        z: ArrayLike,
        controls: ArrayLike | None = None,
        *,
        cov: str = "robust",
        cluster: ArrayLike | None = None,
        hac_lags: int | None = None,
        small_sample: bool = True,
    ) -> None:
        parts = [np.asarray(part, dtype=float) for part in (controls, z, x, y) if part is not None]
        shape = parts[-1].shape
        if len(shape) != 2 or any(p.ndim not in (2, 3) or (len(p), p.shape[-1]) != shape for p in parts):
            shapes = ", ".join(str(np.shape(part)) for part in (y, x, z))
            raise ReplibError(f"y must be (draws, n), and x and z that or (draws, columns, n). Got {shapes}.")
        self._one_regressor, nobs = parts[-2].ndim == 2, shape[1]
        parts = [part.reshape(len(part), -1, nobs) for part in parts]
        self._k, self._m = parts[-3].shape[1], parts[-2].shape[1]
        width = sum(part.shape[1] for part in parts)
        self._p = width - self._k - self._m - 1
        if self._k < self._m or nobs <= width:
            raise ReplibError(
                "A batch needs at least as many instruments as regressors, and more rows than columns."
            )
        kind = choose_kind(cov, cluster is not None, hac_lags)
        if cluster is not None and np.shape(cluster) != (nobs,):
            raise ReplibError(f"cluster must have one label for each of the {nobs} rows.")
        clusters = () if cluster is None else (Grouping("cluster", *pd.factorize(pd.Series(cluster))),)
        lags = 0 if kind != "hac" else default_hac_lags(nobs) if hac_lags is None else hac_lags
        cosines = default_cosines(nobs) if kind == "ewc" else 0
        self._covariance = Covariance(kind, nobs, small_sample, clusters, lags, cosines=cosines)
        self._exogenous_count = 1 + self._p + self._k
        self._factor(parts)
        self._known_slopes: dict[str, Floats] = {}
        self._last_null: tuple[Floats, Null] | None = None

    def estimate(self, method: str = "2sls") -> Floats:
        """Each draw's slopes on x, by a k-class estimator.

        Parameters
        ----------
        method
            ``"ols"``, ``"2sls"``, ``"liml"``, or ``"fuller"`` with a constant of 1.

        Returns
        -------
        numpy.ndarray
            Shaped (draws,), or (draws, m).

        Notes
        -----
        With the constant and the controls taken out of y, X and Z, and M what annihilates Z::

            b = (X'(I - kappa M) X)^-1 X'(I - kappa M) y

        kappa is 0 for OLS and 1 for 2SLS. For LIML it is 1 / (1 - r^2), with r the least canonical
        correlation of [X, y] with Z. Fuller's takes 1 / (n - K) from that, with K the number of exogenous
        columns. All but OLS are consistent and normal in the limit if the instruments are valid and strong.

        References
        ----------
        Pagan (2007), Weak instruments. The k-class formulas are as linearmodels' notes on IVLIML give them.

        Examples
        --------
        >>> import replib as rl
        >>> from replib.simulation import IVBatch
        >>> y, x, z = rl.load("card")[["lwage", "educ", "nearc4"]].to_numpy(float).T[:, None]  # one draw
        >>> print(f"{IVBatch(y, x, z).estimate('2sls')[0]:.3f}")
        0.188
        """
        return self._by_regressor(self._slopes(method))

    def std_error(self, method: str = "2sls") -> Floats:
        """The standard errors of ``estimate``, under the batch's covariance.

        Parameters
        ----------
        method
            As in ``estimate``.

        Returns
        -------
        numpy.ndarray
            Shaped (draws,), or (draws, m).
        """
        return self._by_regressor(np.sqrt(np.linalg.diagonal(self._slope_covariance(method))))

    def pvalue(self, value: ArrayLike, method: str) -> Floats:
        """Each draw's p-value for the hypothesis that all the slopes on x equal ``value``.

        Parameters
        ----------
        value
            A number for every slope, or an array that broadcasts to the shape of ``estimate``.
        method
            ``"wald"`` (after 2SLS), ``"ar"``, ``"lm"`` or, with one regressor, ``"clr"``.

        Returns
        -------
        numpy.ndarray
            Shaped (draws,).

        Notes
        -----
        Let b be 2SLS, with covariance V. Let g be the coefficients on the k instruments in a regression of
        y - X value, with covariance Omega. Let D be the first stage's coefficients less their regression on
        g, and r their Wald statistic::

            Wald = (b - value)' V^-1 (b - value)
            AR   = g' Omega^-1 g
            LM   = g' Omega^-1 D (D' Omega^-1 D)^-1 D' Omega^-1 g
            LR   = (AR - r + sqrt((AR - r)^2 + 4 r LM)) / 2

        Under the null, AR tends to chi-square(k) and LM to chi-square(m), and LR is referred to its law given
        r. Wald tends to chi-square(m) only if the instruments are strong. F stands in for chi-square where it
        does in ``IVFit.test``.

        References
        ----------
        Anderson and Rubin (1949), Estimation of the parameters of a single equation in a complete system of
        stochastic equations; Kleibergen (2002), Pivotal statistics for testing structural parameters in
        instrumental variables regression; Moreira (2003), A conditional likelihood ratio test for structural
        models. All on the account of Pagan (2007), Weak instruments.

        Examples
        --------
        >>> import replib as rl
        >>> from replib.simulation import IVBatch
        >>> y, x, z = rl.load("card")[["lwage", "educ", "nearc4"]].to_numpy(float).T[:, None]  # one draw
        >>> print(f"{IVBatch(y, x, z).pvalue(0.15, 'ar')[0]:.3f}")
        0.100
        """
        check_choice("method", method, ("wald", "ar", "lm", "clr"))
        slopes = np.asarray(value, dtype=float)
        slopes = slopes[..., None] if self._one_regressor else slopes * np.ones(self._m)
        if method == "wald":
            gap = self._slopes("2sls") - slopes
            statistic = np.vecdot(gap, solve(self._slope_covariance("2sls"), gap[..., None])[..., 0])
            df = self._covariance.degrees_of_freedom(1 + self._p + self._m)
            return self._masked(quadratic_form_pvalue(statistic, self._m, df))
        if method == "clr" and self._m > 1:
            raise NotApplicableError("A batch has the CLR test for one regressor only.")
        self._covariance.require_clusters(
            self._k * (2 if method == "clr" else 1), f"The {method.upper()} test"
        )
        reference = reference_for(self._covariance, self._exogenous_count, self._k - self._m)
        return self._masked(self._null(slopes).test(method, reference)[1])

    @property
    def first_stage_f(self) -> Floats:
        """Each regressor's F on the excluded instruments, under the batch's covariance."""
        self._covariance.require_clusters(self._k, "The first-stage F")
        form = self._form.scaled(
            replace(self._covariance, small_sample=True).correction(self._exogenous_count)
        )
        walds = [anderson_rubin(form, form.basis[..., j]) for j in range(self._m)]
        return self._by_regressor(np.stack(walds, axis=-1) / self._k)

    def _factor(self, parts: list[Floats]) -> None:
        triangle, self._failed = centred_triangles(parts)
        # Classical errors need no more of the rows. Others keep a copy, as the caller may reuse the arrays.
        self._columns = None if self._covariance.kind == "classical" else centred(parts)
        if self._failed.any():  # any sound sample keeps the batch's algebra going; its results are masked
            stand_in = np.random.default_rng(0).standard_normal((triangle.shape[-1], self._covariance.nobs))
            triangle[self._failed] = qr_triangle(stand_in.T)
            if self._columns is not None:
                self._columns[self._failed] = stand_in
        size = self._p + self._k
        self._triangle = triangle
        self._projection = Projection(triangle[:, self._p : size, size:], triangle[:, size:, size:])

    @cached_property
    def _rows(self) -> tuple[Floats, Floats]:
        """Orthonormal instruments (draws, k, n), and the reduced form's residuals in its own basis."""
        assert self._columns is not None
        orthonormal = np.linalg.solve(self._triangle.mT, self._columns)
        size = self._p + self._k
        return orthonormal[:, self._p : size], self._projection.total[0][:, self._k :].mT @ orthonormal[
            :, size:
        ]

    def _of_sum(self, scores: Floats) -> Floats:
        return self._covariance.of_sum([(slice(0, self._covariance.nobs), scores)])

    @cached_property
    def _form(self) -> PartialledForm:
        form = classical_reduced_form(self._projection, self._covariance.nobs)
        if self._covariance.kind == "classical":
            return form
        instruments, residuals = self._rows
        scores = residuals[:, :, None] * instruments[:, None]
        stacked = self._of_sum(scores.reshape(len(scores), -1, scores.shape[-1]))
        return replace(form, covariance=stacked.reshape(-1, self._m + 1, self._k, self._m + 1, self._k))

    @cached_property
    def _corrected_form(self) -> PartialledForm:
        return self._form.scaled(self._covariance.correction(self._exogenous_count))

    def _null(self, slopes: Floats) -> Null:
        """The last one is kept, since a design usually tests one value in several ways."""
        if (last := self._last_null) is None or not np.array_equal(last[0], slopes):
            form = self._corrected_form
            last = self._last_null = slopes.copy(), Null(form, form.direction(slopes))
        return last[1]

    def _kappa(self, method: str) -> Floats | float:
        if method in ("ols", "2sls"):
            return float(method == "2sls")
        return self._projection.liml_kappa() - (method == "fuller") / (
            self._covariance.nobs - self._exogenous_count
        )

    def _slopes(self, method: str) -> Floats:
        check_choice("method", method, _ESTIMATORS)
        if method not in self._known_slopes:
            self._known_slopes[method] = self._projection.slopes(self._kappa(method))
        return self._known_slopes[method]

    def _slope_covariance(self, method: str) -> Floats:
        projection, slopes = self._projection, self._slopes(method)
        orthonormal, basis = projection.total
        residual = basis[..., -1] - times_vector(basis[..., :-1], slopes)
        bread = solve(projection.normal_matrix(self._kappa(method)), np.eye(self._m))
        if self._covariance.kind == "classical":
            covariance = bread * (np.vecdot(residual, residual) / self._covariance.nobs)[:, None, None]
        else:
            instruments, unexplained = self._rows
            fitted = orthonormal[:, : self._k].mT @ instruments
            actual = fitted + unexplained
            scores = (actual if method == "ols" else fitted)[:, :-1] * (residual[:, None] @ actual)
            covariance = bread @ self._of_sum(scores) @ bread
        covariance = solve(projection.scale, solve(projection.scale, covariance).mT)
        return covariance * self._covariance.correction(1 + self._p + self._m)

    def _masked(self, values: Floats) -> Floats:
        return np.where(self._failed, np.nan, values.T).T

    def _by_regressor(self, values: Floats) -> Floats:
        return self._masked(values[:, 0] if self._one_regressor else values)
