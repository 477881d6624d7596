"""How well the moments identify the parameters: the result that ``strength()`` returns, and its verdict."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from replib.core.arrays import Floats
from replib.core.errors import NotApplicableError, quoted
from replib.core.inference import HypothesisTest
from replib.core.records import numbers_by_name, or_reason
from replib.core.tables import ShownAsSummary, Summary, Table, number, p_equals
from replib.gmm.curvature import LEAST_PROFILE_T, LINEAR, profile_t
from replib.gmm.first_stage import JacobianRank, Yardstick
from replib.gmm.linearised import Linearised
from replib.gmm.parameters import Parameters
from replib.gmm.support import Support

_RANK_LEVEL = 0.01
# With k free moments the bias is at most about sqrt(k / F) standard errors. A third of one costs a 95%
# interval about one point of its coverage.
_F_FOR_EACH_MOMENT = 10
_HEADINGS = {"effective_f": "effective F", "critical_value": "critical value", "profile_t": "profile t"}


@dataclass(frozen=True, eq=False, repr=False)
class MomentStrength(ShownAsSummary):
    """How well the moments identify the parameters, as ``GMMFit.strength`` returns it.

    Attributes
    ----------
    status
        ``"strong"``, ``"weak"``, ``"unidentified"`` or ``"unknown"``.
    verdict
        The reason in words, with what to rely on.
    doubtful
        The parameters whose Wald intervals should give way to the S set, the weakest first. Even a strong
        fit can have some.
    effective_f
        The least effective F of an instrumented parameter. None if there is none, or it cannot be measured.
    cragg_donald
        Cragg and Donald's F. None unless there is one residual, with classical errors, and Stock and Yogo's
        tables apply.
    rank_test
        Kleibergen and Paap's test that the parameters are not identified. None if it cannot be made.
    notes
        Sentences on the statistics that are missing or approximate.
    """

    status: str
    verdict: str
    doubtful: tuple[str, ...]
    effective_f: float | None = None
    cragg_donald: float | None = None
    rank_test: HypothesisTest | None = None
    notes: tuple[str, ...] = ()
    _by_parameter: pd.DataFrame | None = None

    @property
    def by_parameter(self) -> pd.DataFrame | None:
        """A row per parameter: its ``effective_f`` given the others, ``critical_value`` and ``profile_t``."""
        return None if self._by_parameter is None else self._by_parameter.copy()

    def summary(self) -> Summary:
        """The verdict with the statistics behind it.

        Returns
        -------
        Summary
            The verdict, the table ``by_parameter``, the rank test and the notes, as text or HTML.
        """
        parts: list[Table | str] = [self.verdict]
        if self._by_parameter is not None:
            rows = [
                [term, *(number(value) if np.isfinite(value) else "" for value in row)]
                for term, *row in self._by_parameter.itertuples()
            ]
            parts.append(Table(["", *_HEADINGS.values()], rows))
        return Summary((*parts, *([str(self.rank_test)] if self.rank_test else []), *self.notes))

    def to_dict(self) -> dict[str, Any]:
        """The diagnostics as plain data that is valid JSON.

        Returns
        -------
        dict
            The attributes by name, and ``by_parameter`` as a dict of figures for each parameter.
        """
        table = self._by_parameter
        return {name: value for name, value in vars(self).items() if not name.startswith("_")} | {
            "doubtful": list(self.doubtful),
            "rank_test": self.rank_test and self.rank_test.to_dict(),
            "notes": list(self.notes),
            "by_parameter": None
            if table is None
            else {term: numbers_by_name(row) for term, row in table.iterrows()},
        }


def measure_strength(
    model: Linearised, support: Support, parameters: Parameters, theta: Floats, matrix: Floats, method: str
) -> MomentStrength:
    """``theta`` is the estimate, ``matrix`` its covariance and ``method`` the estimator."""
    names = parameters.names
    if support.obstacle:
        return MomentStrength(
            "unknown", f"Strength is unknown, and no test can work: {support.obstacle}.", names
        )
    first_stage = JacobianRank(model, like_liml=method == "cue")
    try:
        if support.doubt:
            raise NotApplicableError(support.doubt)
        if not (matrix.diagonal() > 0).all():
            raise NotApplicableError("a standard error is zero")
        yardsticks = [first_stage.effective_f(j) for j in range(len(names))]
    except NotApplicableError as cause:
        return MomentStrength("unknown", f"Strength is unknown: {cause}. {_advice(names)}", names)
    rank, tabulated = or_reason(first_stage.rank_test), first_stage.cragg_donald()
    table = pd.DataFrame([(each.value, each.critical) for each in yardsticks], list(names))
    table = table.assign(t=profile_t(model, parameters, theta, matrix)).set_axis(list(_HEADINGS), axis=1)
    measured = _Measured(model, support, table, yardsticks, tabulated, rank, first_stage.free_moments)
    status, finding = measured.finding()
    doubtful = measured.doubtful(status)
    verdict = [finding, support.caveat, _advice(doubtful) if doubtful else None]
    return MomentStrength(
        status,
        " ".join(filter(None, verdict)),
        doubtful,
        effective_f=min((yardsticks[j].value for j in np.flatnonzero(model.is_instrumented)), default=None),
        cragg_donald=None if tabulated is None else tabulated.value,
        rank_test=None if isinstance(rank, str) else rank,
        notes=measured.notes,
        _by_parameter=table.assign(critical_value=table.critical_value.where(table.effective_f < np.inf)),
    )


def _advice(doubtful: tuple[str, ...]) -> str:
    return f"For {quoted(doubtful)}, rely on the S set, not on the standard error."


@dataclass(frozen=True)
class _Measured:
    """The statistics, and what follows from them. The first stage is judged as that of a linear fit is."""

    model: Linearised
    support: Support
    table: pd.DataFrame
    yardsticks: list[Yardstick]
    tabulated: Yardstick | None
    rank: HypothesisTest | str
    free_moments: int

    def finding(self) -> tuple[str, str]:
        """The status, and its reason in words."""
        pvalue = 0.0 if isinstance(self.rank, str) else self.rank.pvalue
        if self.model.endogenous_count > 1 and pvalue > _RANK_LEVEL:
            return "unidentified", (
                "The model may be unidentified: the moments are not shown to tell the parameters apart "
                f"(rank test {p_equals(pvalue)}, against {_RANK_LEVEL})."
            )
        weakest, comparison = self._weakest()
        if weakest is not None and not weakest.is_met:
            irrelevant = " They may be irrelevant altogether." if pvalue > 0.05 else ""
            return "weak", f"The instruments are weak: {comparison}.{irrelevant}"
        profile = self.table["profile_t"]
        if profile.min() < LEAST_PROFILE_T:
            return "weak", (
                f"Identification is weak: the moments bend so much that, at an end of the 95% interval for "
                f"{profile.idxmin()}, the profile t is {profile.min():.2f} and not {LINEAR:.2f}."
            )
        if profile.isna().any():
            return "unknown", "Strength is unknown: the covariance of the estimates is singular."
        finding = f"The instruments are strong: {comparison}."
        if weakest is not None and self._is_short[self.model.is_instrumented].any():
            finding += (
                f" But a Wald interval can fall short of its level unless F is above {self._ample}, which is "
                f"{_F_FOR_EACH_MOMENT} for each moment that the other parameters leave free."
            )
        return "strong", finding

    def doubtful(self, status: str) -> tuple[str, ...]:
        table, model = self.table, self.model
        marked = np.zeros(len(table), dtype=bool)
        if status != "strong" or self._is_short[model.is_instrumented].any():
            marked = self._is_short | ~(table["profile_t"] >= LEAST_PROFILE_T).to_numpy()
        if (table["profile_t"] < LEAST_PROFILE_T).any() or self.support.caveat:
            marked[:] = True  # neither fault stays with one parameter
        if status != "strong" and not marked.any():
            marked = model.is_instrumented
        is_straight = table["profile_t"] >= LEAST_PROFILE_T
        order = np.lexsort((table["effective_f"], ~model.is_endogenous & is_straight))
        return tuple(table.index[j] for j in order if marked[j])

    @property
    def notes(self) -> tuple[str, ...]:
        notes = [self.rank] if isinstance(self.rank, str) else []
        if np.isinf(self.table["effective_f"]).any():
            notes.append("A parameter has no F if nothing that is instrumented bears on it.")
        if self.tabulated is None and self.model.endogenous_count > 1:
            notes.append(
                "With several instrumented parameters, each F is held to the simplified critical value for "
                "one, which is an approximation."
            )
        return tuple(notes)

    @property
    def _ample(self) -> int:
        return _F_FOR_EACH_MOMENT * self.free_moments

    @property
    def _is_short(self) -> Any:
        return np.array([not each.is_met or each.value < self._ample for each in self.yardsticks])

    def _weakest(self) -> tuple[Yardstick | None, str]:
        """The yardstick that decides, and the comparison in words."""
        model = self.model
        candidates = np.flatnonzero(
            model.is_endogenous if model.is_endogenous.any() else model.is_instrumented
        )
        if not len(candidates):
            return None, "they reproduce the derivative in every parameter"
        j = min(candidates, key=lambda j: self.yardsticks[j].value / self.yardsticks[j].critical)
        weakest = self.tabulated or self.yardsticks[j]
        whose = "" if self.tabulated else f" for {self.table.index[j]}"
        side = "above" if weakest.is_met else "below"
        return weakest, (
            f"the {weakest.name} of {number(weakest.value)}{whose} is {side} "
            f"{weakest.critical:.2f}, {weakest.source} critical value for {weakest.aim}"
        )
