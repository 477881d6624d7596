"""The fit that ``with_optimal_instruments`` returns."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from replib.core.arrays import Floats
from replib.core.coefficients import Coefficients
from replib.core.errors import NotApplicableError
from replib.core.inference import HypothesisTest, json_number, quadratic_form_pvalue
from replib.core.tables import Table, number
from replib.data.frames import Data
from replib.gmm.bases import coordinates
from replib.gmm.columns import Columns, centred, stacked, taken
from replib.gmm.optimal.basis import standardised
from replib.gmm.optimal.setting import Features, Setting
from replib.gmm.parameters import Start
from replib.gmm.result import GMMFit
from replib.gmm.robust import RobustTests


@dataclass(frozen=True)
class Construction:
    """The instrument, laid out as in ``Built``, and what it was made from.

    ``is_learnt`` says that a series or neighbours gave it a shape.
    """

    kind: str
    names: tuple[str, ...]
    instrument: Columns
    given: Features
    at: Floats
    variances: Floats | None
    ma: Floats | None
    is_learnt: bool


@dataclass(frozen=True, eq=False, repr=False)
class OptimalFit(GMMFit):
    """A fit on an estimated optimal instrument, as ``with_optimal_instruments`` returns it.

    Attributes
    ----------
    method
        Always ``"gmm"``.
    notes
        Sentences on how the instrument was built, and on what its guards did.
    """

    _setting: Setting
    _built: Construction
    _gain: Floats
    _allows_for_leverage: bool = False
    _j: HypothesisTest | str | None = None  # if it tests more moments than the estimate uses

    @property
    def first(self) -> Coefficients:
        """The fit that this one set out to improve."""
        return self._setting.first

    @property
    def instrument(self) -> pd.DataFrame:
        """The instrument, by row: a column per parameter, or two for ``kind="combined"``."""
        return self._by_parameter(np.asarray(self._built.instrument), self._built.names)

    @property
    def gain(self) -> pd.Series:
        """The first estimator's estimated variance over this one's. A gain of 2 is worth twice the sample.

        Both use this fit's kind of covariance and, for a nonlinear model, this fit's estimates.
        """
        return self._series(self._gain, "gain")

    @property
    def variance(self) -> pd.Series | pd.DataFrame:
        """Each row's fitted conditional variance, of the weighted residual if the fit has weights."""
        frame = pd.DataFrame(
            self._variances.T, self._problem.sample.index, list(self._problem.labels), copy=True
        )
        return frame.iloc[:, 0].rename("variance") if frame.shape[1] == 1 else frame

    @property
    def ma(self) -> tuple[float, ...]:
        """The Wold coefficients behind the recursion: e = eps - 0.4 lag(eps) has (-0.4,)."""
        if self._built.ma is None:
            raise NotApplicableError("A static instrument ignores serial correlation.")
        return tuple(map(float, self._built.ma[1:]))

    def variance_diagnostics(self) -> pd.Series | pd.DataFrame:
        """How well the variance model did, on rows that it had not seen unless ``split="none"``.

        Returns
        -------
        pandas.Series or pandas.DataFrame
            Four figures, in a column for each residual if there are several. ``score`` is the gain per row
            over a constant variance, in twice the Gaussian log likelihood. ``calibration`` is the mean of
            squared residual over variance, ideally 1. ``spread`` is the variance's 95th over its 5th
            percentile. ``leftover_p`` is Koenker's test that the ratio does not move with the conditioning
            variables or their squares; it assumes independent rows.

        Raises
        ------
        NotApplicableError
            After ``kind="recursive"``, which models no variance.
        """
        rows = np.flatnonzero(np.isfinite(self._variances[0]))
        given = taken(self._built.given.values, rows)
        powers = [standardised(given, shape=shape) for shape in (np.arcsinh, lambda z: np.arcsinh(z) ** 2)]
        errors, table = self._problem.moments.errors(self._built.at), {}
        for name, error, variance in zip(
            self._problem.labels, errors[:, rows], self._variances[:, rows], strict=True
        ):
            ratio = error**2 / variance
            both = coordinates("given=", stacked([np.ones((1, len(rows))), *powers, centred(ratio[None])]))
            slopes, _, rank, _ = np.linalg.lstsq(both[:-1].T, both[-1], rcond=1e-10)
            explained = np.sum((slopes @ both[:-1]) ** 2) / np.var(ratio)
            table[name] = {
                "score": np.log(np.mean(error**2)) + 1 - np.mean(np.log(variance) + ratio),
                "calibration": ratio.mean(),
                "spread": np.divide(*np.quantile(variance, [0.95, 0.05])),
                "leftover_p": float(quadratic_form_pvalue(explained, max(int(rank) - 1, 1), None)),
            }
        frame = pd.DataFrame(table)
        return frame.iloc[:, 0] if len(table) == 1 else frame

    def overidentification(self) -> HypothesisTest:
        """Hansen's J. After ``keep_first=True`` it tests the first fit's instruments beside the new one.

        Returns
        -------
        HypothesisTest
            The statistic, its degrees of freedom and its p-value.

        Raises
        ------
        NotApplicableError
            If there are only as many moments as parameters, as there are by default.

        Notes
        -----
        With g the m moments at their two-step GMM estimate of k parameters, and S their covariance::

            J = g' S^-1 g

        Under the null, and with strong instruments, J is chi-square with m - k degrees of freedom. The
        first fit's instruments count among the m even where the reported estimate leaves them out.

        References
        ----------
        Hansen (1982), Large sample properties of generalized method of moments estimators; on the account
        of Bruce Hansen (2022), Econometrics.

        Examples
        --------
        >>> import replib as rl
        >>> first = rl.fit_iv("lwage ~ [educ ~ motheduc + fatheduc]", rl.load("mroz"))
        >>> j = first.with_optimal_instruments(keep_first=True).overidentification()
        >>> print(f"{j.statistic:.2f}, p = {j.pvalue:.2f}")
        2.98, p = 0.23
        """
        if isinstance(self._j, str):
            raise NotApplicableError(self._j)
        return super().overidentification() if self._j is None else self._j

    def predict(self, data: Data = None) -> pd.Series:
        """The model's right-hand side at the estimates.

        Parameters
        ----------
        data
            A frame with the columns that the right-hand side reads. By default, the rows that were fitted.

        Returns
        -------
        pandas.Series
            Named "prediction", and labelled as the rows are.
        """
        if data is None or self._setting.design is None:
            return super().predict(data)
        return self._setting.design.predict(data, self.params)

    def to_dict(self) -> dict[str, Any]:
        """The fit as plain data that is valid JSON.

        Returns
        -------
        dict
            The fields of a ``GMMFit``, and ``optimal``, which holds ``kind``, ``given``, ``ma`` and ``gain``.
        """
        built = self._built
        return super().to_dict() | {
            "optimal": {
                "kind": built.kind,
                "given": list(built.given.names),
                "ma": None if built.ma is None else list(self.ma),
                "gain": {term: json_number(value) for term, value in self.gain.items()},
            }
        }

    def _starting_point(self, data: Data) -> tuple[Setting, Start]:
        return self._setting if data is None else self._setting.with_data(data), self.params

    @property
    def _variances(self) -> Floats:
        if self._built.variances is None:
            raise NotApplicableError("A recursive instrument takes the variance to be constant.")
        return self._built.variances

    @property
    def _estimator(self) -> str:
        return f"Optimal IV ({self._built.kind})"

    @property
    def _robust(self) -> RobustTests:
        caveat = (
            "The instrument was built from a first estimate, so this is not robust to weak identification."
        )
        return replace(super()._robust, caveat=caveat)

    @property
    def _convention(self) -> str:
        return self._renamed(super()._convention)

    def _facts(self) -> dict[str, str]:
        return {name: self._renamed(fact) for name, fact in super()._facts().items()}

    def _renamed(self, text: str) -> str:
        return text.replace("(HC1)", "(HC3)") if self._allows_for_leverage else text

    def _details(self, level: float) -> list[Table | str]:
        columns = (self._terms, self.first.params, self.first.std_errors, self.gain)
        rows = [
            (term, number(b), number(error), f"{gain:.2f}")
            for term, b, error, gain in zip(*columns, strict=True)
        ]
        tests = [] if self._j is None and isinstance(self._j_or_reason, str) else [str(self._j_or_reason)]
        meaning = "The gain is the first estimator's variance over this one's"
        if self.first._covariance is not self._covariance:
            meaning += ", under the same kind of covariance"
        meaning += "." if self._setting.design else ", with both worked out at the new estimates."
        return [Table(("first fit", "estimate", "std. error", "gain"), rows), meaning, *tests]
