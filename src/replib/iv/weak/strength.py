"""How strong the instruments are: the result that ``strength()`` returns."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from replib.core.inference import HypothesisTest
from replib.core.tables import ShownAsSummary, Summary, Table, number
from replib.iv.weak.critical_values import effective_f_critical_values
from replib.iv.weak.lewis_mertens import LewisMertens
from replib.iv.weak.reduced_form import PartialledForm

HEADINGS = {
    "f_classical": "classical F",
    "f": "F",
    "partial_r2": "partial R2",
    "shea_r2": "Shea R2",
    "conditional_f": "conditional F",
}


@dataclass(frozen=True, eq=False, repr=False)
class Strength(ShownAsSummary):
    """Diagnostics of the first stage, as ``IVFit.strength`` defines them. It prints as its ``summary()``.

    A statistic that does not apply is None.

    Attributes
    ----------
    status
        "strong", "weak", "unidentified", or "unknown" when no valid critical value exists.
    verdict
        The status in words, with the statistic and the critical value that decided it.
    effective_f
        Montiel Olea and Pflueger's F, for one endogenous regressor.
    cragg_donald
        The least-eigenvalue F, which assumes classical errors.
    kleibergen_paap
        The Wald statistic of the first stage's rank under the fit's covariance, over the number of
        instruments.
    rank_test
        That statistic as a test of the null that the equation is not identified.
    canonical_correlations
        Of the endogenous regressors with the instruments, net of the controls, largest first.
    notes
        Why any statistic is missing, or may be too large.
    """

    status: str
    verdict: str
    effective_f: float | None
    cragg_donald: float
    kleibergen_paap: float | None
    rank_test: HypothesisTest | None
    canonical_correlations: tuple[float, ...]
    notes: tuple[str, ...]
    _first_stage: pd.DataFrame
    _form: PartialledForm | None  # of one regressor, whose critical values each take a search
    _stock_yogo: dict[tuple[str, float], float]
    _lewis_mertens: LewisMertens | None = None

    @property
    def first_stage(self) -> pd.DataFrame:
        """A row per endogenous regressor.

        ``f`` and Sanderson and Windmeijer's ``conditional_f`` use the fit's covariance; ``f_classical``,
        ``partial_r2`` and ``shea_r2`` do not. The first two are left out if the covariance is singular.
        """
        return self._first_stage.copy()

    @property
    def critical_values(self) -> pd.DataFrame | None:
        """For the effective F: by tolerated bias ``tau``, in columns "simplified", "2sls" and "liml"."""
        return None if self._form is None else effective_f_critical_values(self._form)

    @property
    def lewis_mertens(self) -> float | None:
        """What takes the place of ``effective_f`` when several regressors are endogenous."""
        return None if self._lewis_mertens is None else self._lewis_mertens.statistic

    @property
    def lewis_mertens_critical_values(self) -> pd.DataFrame | None:
        """By tolerated bias ``tau``, in columns "simplified", which is conservative, and "2sls"."""
        return None if self._lewis_mertens is None else self._lewis_mertens.critical_values()

    @property
    def stock_yogo(self) -> pd.Series | None:
        """For Cragg-Donald, by criterion and tolerance. They hold only under classical errors."""
        if not self._stock_yogo:
            return None
        return pd.Series(self._stock_yogo, name="critical_value").rename_axis(["criterion", "tolerance"])

    def summary(self) -> Summary:
        """The verdict, the first stages and the statistics.

        Returns
        -------
        Summary
            It prints as text, and has ``to_html()``, ``to_latex()`` and ``to_markdown()``.
        """
        shown = list(HEADINGS)[: 5 if len(self._first_stage) > 1 else 3]
        shown = [name for name in shown if name in self._first_stage]
        rows = [[term, *map(number, row)] for term, *row in self._first_stage[shown].itertuples()]
        statistics = {
            "Effective F": self.effective_f,
            "Lewis-Mertens": self.lewis_mertens,
            "Cragg-Donald": self.cragg_donald,
            "Kleibergen-Paap": self.kleibergen_paap,
        }
        line = "; ".join(f"{name} {number(value)}" for name, value in statistics.items() if value is not None)
        line += f". Canonical correlations: {', '.join(map(number, self.canonical_correlations))}."
        table = Table(["first stage", *(HEADINGS[name] for name in shown)], rows)
        return Summary((self.verdict, table, line, *self.notes))

    def to_dict(self) -> dict[str, Any]:
        """The diagnostics as plain data.

        Returns
        -------
        dict
            The attributes and ``lewis_mertens`` by name, and ``first_stage`` by regressor. The tables of
            critical values are left out.
        """
        return {name: value for name, value in vars(self).items() if not name.startswith("_")} | {
            "lewis_mertens": self.lewis_mertens,
            "rank_test": self.rank_test and self.rank_test.to_dict(),
            "canonical_correlations": list(self.canonical_correlations),
            "notes": list(self.notes),
            "first_stage": self._first_stage.to_dict("index"),
        }
