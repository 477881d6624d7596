"""What the five fits share beyond their coefficients: the sample, the summary and the stored form."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

from replib.core.absorb import Absorber
from replib.core.blocks import INTERCEPT
from replib.core.coefficients import Coefficients, Tested, Values
from replib.core.covariance import Covariance, Scores
from replib.core.errors import some_quoted
from replib.core.inference import HypothesisTest, sentences
from replib.core.leverage import ENOUGH_FOR_EACH_COLUMN, Spread, least_spread, spread_of_each
from replib.core.records import or_reason
from replib.core.sample import Sample
from replib.core.sets import ConfidenceSet
from replib.core.tables import Summary, Table, number

FORMAT_VERSION = 1
_ENOUGH_ROWS = 10


@dataclass(frozen=True)
class Doubt:
    """A warning about standard errors. They may be too small or, if it ``is_grave``, mean nothing at all."""

    text: str
    is_grave: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Coefficients):
    """A fitted model. It cannot be changed, can be pickled, and prints as its ``summary()``.

    Attributes
    ----------
    method
        The estimator that was used, as the ``method`` argument spells it.
    notes
        Sentences on what was dropped or assumed, and on what looks wrong.
    """

    _FORMAT: ClassVar[str]
    # Of "weights", "absorbed" and "panel", those that ``to_dict`` writes even when they were not given.
    _ALWAYS_STORED: ClassVar[tuple[str, ...]]

    _sample: Sample
    _is_exact: bool
    method: str
    notes: tuple[str, ...]

    def summary(self, level: float = 0.95) -> Summary:
        """The estimates, their conventions, the fit's diagnostics, and what was dropped or assumed.

        Parameters
        ----------
        level
            The coverage of the intervals and sets.

        Returns
        -------
        Summary
            It prints as text, and has ``to_html()``, ``to_latex()`` and ``to_markdown()``.
        """
        tables = [self._coefficient_table(level), *self._further_tables(level)]
        return Summary(
            (
                self._title,
                *tables,
                self._convention,
                *self._details(level),
                *(doubt.text for doubt in self._doubts()),
                *self.notes,
            )
        )

    def to_dict(self) -> dict[str, Any]:
        """The fit as plain data that is valid JSON.

        Returns
        -------
        dict
            ``format`` and ``version``; ``params``, ``std_errors`` and ``pvalues`` by term; ``cov``,
            ``nobs``, ``method`` and ``notes``; and the fields that this fit's page in docs/reference
            lists. A number that is not finite is None.
        """
        sample = self._sample
        options = {
            "weights": sample.weighted_by,
            "absorbed": [factor.name for factor in sample.absorbed],
            "panel": None if sample.units is None else {sample.units.name: len(sample.units)},
        }
        return {
            "format": self._FORMAT,
            "version": FORMAT_VERSION,
            "method": self.method,
            **self._specification(),
            "dropped_rows": len(sample.index) + sample.dropped - self.nobs,
            **{name: value for name, value in options.items() if value or name in self._ALWAYS_STORED},
            **self._record(),
            **self._statistics(),
            "notes": list(self.notes),
        }

    def test(self, term: Tested, value: Values = 0.0, method: str = "wald") -> HypothesisTest:
        found = super().test(term, value, method)
        return replace(found, caveat=self._wald_caveat(self._hypothesis(term, value)[0]))

    def confidence_set(self, term: str, method: str = "wald", level: float = 0.95) -> ConfidenceSet:
        found = super().confidence_set(term, method, level)
        return replace(found, caveat=self._wald_caveat([found.term]))

    def _wald_caveat(self, terms: Sequence[str]) -> str | None:
        return self._caveat_about(tuple(terms))

    def _caveat_about(self, terms: tuple[str, ...]) -> str | None:
        if terms not in self._caveats_found:
            self._caveats_found[terms] = sentences(*(doubt.text for doubt in self._doubts_about(terms)))
        return self._caveats_found[terms]

    @cached_property
    def _caveats_found(self) -> dict[tuple[str, ...], str | None]:
        return {}

    def _error_weightings(self) -> Scores | None:
        """The weight of each row's error in each coefficient, to first order, if this kind of fit has it."""
        return None

    @cached_property
    def _spreads(self) -> dict[str, Spread]:
        """How many equal clusters, or rows, each coefficient's robust variance rests on."""
        covariance, weights = self._covariance, self._sample.weights
        if self._is_exact or covariance.kind == "classical":
            return {}
        weights = None if weights is None else weights[-self.nobs :]
        found = [
            [each for part in self._weightings_in_parts() for each in spread_of_each(part, by, weights)]
            for by in covariance.clusters or (None,)
        ]
        return dict(zip(self._terms, map(least_spread, zip(*found, strict=True)), strict=bool(found[0])))

    def _weightings_in_parts(self) -> Iterable[Scores]:
        """A fit that may have many coefficients gives a few at a time, since each has a sum per cluster."""
        return [] if (weightings := self._error_weightings()) is None else [weightings]

    def _thin_support(self, terms: Iterable[str]) -> Doubt | None:
        """About those of these coefficients that rest on too few clusters or rows."""
        spreads = self._spreads
        enough = ENOUGH_FOR_EACH_COLUMN if self._covariance.clusters else _ENOUGH_ROWS
        counts = {t: spreads[t].effective_count for t in terms if t in spreads and t != INTERCEPT}
        if not (thin := sorted((term for term in counts if counts[term] < enough), key=counts.__getitem__)):
            return None
        unit = spreads[thin[0]].unit
        if alone := [term for term in thin if spreads[term].rests_on_one]:
            return Doubt(
                f"Do not trust the standard errors of {some_quoted(alone)}: each rests on a single {unit}, "
                "whose own error cannot be told from an effect.",
                is_grave=True,
            )
        return Doubt(
            f"The standard errors of {some_quoted(thin)} may be too small: they rest on the equal of as few "
            f"as {counts[thin[0]]:.1f} {unit}s."
        )

    def _doubts_about(self, terms: Sequence[str]) -> list[Doubt]:
        """All that the design says against the standard errors of these coefficients."""
        doubt = self._thin_support(terms)
        return [doubt] if doubt else []

    def _doubts(self) -> list[Doubt]:
        """What the summary says against the standard errors, after its details."""
        return self._doubts_about(self._terms)

    def _allowing_for_weights(self, j_test: Callable[[], HypothesisTest]) -> Self:
        """This efficient GMM fit, with errors that count the noise in its weights if those came from EWC.

        With B cosines and q surplus moments, efficient GMM is a regression on q covariates with B rows. Given
        J, its variance is larger by (B + J) / (B - q), and has B - q degrees of freedom.
        """
        covariance = self._covariance
        if covariance.kind != "ewc" or isinstance(test := or_reason(j_test), str):
            return self
        cosines, (surplus, df) = covariance.cosines, test.df
        factor = (1 + test.statistic * surplus / df) * cosines / (cosines - surplus)
        return replace(
            self, _matrix=factor * self._matrix, _covariance=replace(covariance, surplus=int(surplus))
        )

    @property
    @abstractmethod
    def _estimator(self) -> str:
        """The method's name in words."""

    @property
    @abstractmethod
    def _subject(self) -> str:
        """What was estimated, as it follows "estimates of"."""

    @abstractmethod
    def _details(self, level: float) -> list[Table | str]:
        """What the summary says after the conventions."""

    @abstractmethod
    def _specification(self) -> dict[str, Any]:
        """The fields of ``to_dict`` that say what was fitted."""

    @abstractmethod
    def _statistics(self) -> dict[str, Any]:
        """The fields of ``to_dict`` that follow the coefficients."""

    def _further_tables(self, level: float) -> list[Table | str]:
        return []

    @property
    def _qualifiers(self) -> list[str]:
        """What the title adds after the number of rows."""
        return []

    @property
    def _title(self) -> str:
        weights = [f"weighted by {self._sample.weighted_by}"] if self._sample.weighted_by else []
        opening = f"{self._estimator} estimates of {self._subject} on {self.nobs:,} rows"
        return ", ".join([opening, *self._qualifiers, *weights])

    def _own_facts(self) -> dict[str, str]:
        """The rows of a side-by-side table that only this kind of fit has."""
        return {}

    def _facts(self) -> dict[str, str]:
        sample = self._sample
        given = {
            "Absorbed": ", ".join(factor.name for factor in sample.absorbed),
            "Weights": sample.weighted_by or "",
        }
        facts = {"Estimator": self._estimator, **super()._facts(), **self._own_facts()}
        return facts | {name: fact for name, fact in given.items() if fact}


@dataclass(frozen=True, eq=False, repr=False)
class EquationFit(Fit):
    """A fit of one equation, which has one sum of squares."""

    @property
    @abstractmethod
    def rss(self) -> float:
        """The sum of squared residuals, with weights scaled to average one."""

    @property
    def sigma(self) -> float:
        """The root of ``rss`` over ``df_resid``, or over ``nobs`` without ``small_sample``."""
        divisor = self.df_resid if self._covariance.small_sample else self.nobs
        return (self.rss / divisor) ** 0.5

    @property
    def r_squared(self) -> float | None:
        """1 - RSS / TSS, which IV can make negative. None if there is no outcome, or it does not vary.

        TSS is about the mean, but about zero in a linear formula with no constant, which the summary then
        calls "uncentred". Absorbed effects count as regressors.
        """
        total = self._total_squares
        return 1 - self.rss / total if total else None

    @property
    @abstractmethod
    def _total_squares(self) -> float | None: ...

    @property
    def _is_centred(self) -> bool:
        return True

    @property
    def _goodness_of_fit(self) -> list[Table | str]:
        if self.r_squared is None or self._is_exact:
            return []
        name = "R-squared" if self._is_centred else "uncentred R-squared"
        return [f"Residual standard deviation {number(self.sigma)}; {name} {self.r_squared:.4f}."]


def absorption_notes(absorber: Absorber | None, covariance: Covariance, parameter_count: int) -> list[str]:
    """What the absorbed effects cost in degrees of freedom. ``parameter_count`` includes them."""
    if absorber is None:
        return []
    levels = " and ".join(f"{factor.name} ({len(factor):,} levels)" for factor in absorber.factors)
    bound = "" if absorber.rank_is_exact else "at most "
    notes = [f"Absorbed {levels}, which take {bound}{absorber.rank:,} degrees of freedom."]
    nested = covariance.largest_nested(absorber.factors)
    if nested and covariance.small_sample:
        spared = parameter_count - len(nested) + 1
        ratio = (covariance.correction(parameter_count) / covariance.correction(spared)) ** 0.5
        notes.append(
            f"The effects of {nested.name} are nested in the clusters and are still counted, as dummies "
            f"would be. That is cautious: not counting them would divide the standard errors by {ratio:.3f}."
        )
    return notes
