"""Each robust test and set by name, with a refusal for those that do not apply."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property

import numpy as np
from scipy import linalg

from replib.core.arrays import Floats, in_batches, qr_triangle
from replib.core.errors import NotApplicableError, capitalised
from replib.core.inference import (
    HypothesisTest,
    null_of,
    quadratic_form_critical_value,
    quadratic_form_pvalue,
    quadratic_form_test,
)
from replib.core.sets import ConfidenceSet, Interval
from replib.core.threads import blas_threads_for
from replib.iv.equation import Equation
from replib.iv.weak import tf
from replib.iv.weak.conditional import conditional_pvalue
from replib.iv.weak.cr2 import cr2_form
from replib.iv.weak.jackknife_ar import JackknifeSums, jackknife_sums
from replib.iv.weak.reduced_form import PartialledForm, classical_reduced_form, reduced_form, score_form
from replib.iv.weak.sets import EDGE, directions_at, just_inside, robust_set
from replib.iv.weak.statistics import (
    Reference,
    anderson_rubin,
    quadratic_forms,
    reference_for,
    require_chi_square_theory,
    robust_test,
)
from replib.iv.weak.subvector import least_ar, projected_set
from replib.iv.weak.wild import DRAWS, WildDraws, require_independent_groups, wild_draws
from replib.iv.weak.wild_set import wild_set

NAMES = {
    "ar": "AR",
    "lm": "LM",
    "clr": "CLR",
    "jar": "jackknife AR",
    "projection": "projected AR",
    "score": "score AR",
    "wild": "wild bootstrap AR",
    "cr2": "CR2 AR",
}


@contextmanager
def refusing_singular() -> Iterator[None]:
    """Few rows or clusters can leave a covariance singular at some slopes only, which no early check sees."""
    try:
        with blas_threads_for(0), np.errstate(divide="raise", invalid="raise"):
            yield
    except (np.linalg.LinAlgError, FloatingPointError):
        raise NotApplicableError(
            "Weak-instrument statistics are not available: the covariance of the instruments' coefficients "
            "is singular at some slopes. There are too few rows or clusters in which the variables vary."
        ) from None


class RobustInference:
    """For one equation. Slopes are named by their positions among the endogenous regressors.

    ``draws`` and ``seed`` are those of the wild bootstrap.
    """

    def __init__(self, equation: Equation, draws: int = DRAWS, seed: int = 0) -> None:
        self.equation, self._draws, self._seed = equation, draws, seed
        self.terms = equation.names(equation.endogenous)
        self.k, self.m = len(equation.instruments), len(equation.endogenous)
        self.reference = reference_for(equation.covariance, equation.exogenous_count, equation.surplus)
        self._sets: dict[tuple[str, float], tuple[Interval, ...]] = {}

    @property
    def has_sharper_tests(self) -> bool:
        """Whether LM and CLR give sets that differ from AR's: one regressor, several instruments."""
        return self.m == 1 and self.k > 1

    @cached_property
    def uncorrected(self) -> PartialledForm:
        return reduced_form(self.equation)

    @cached_property
    def form(self) -> PartialledForm:
        return self.uncorrected.scaled(self.equation.covariance.correction(self.equation.exogenous_count))

    @cached_property
    def _jackknife(self) -> JackknifeSums:
        return jackknife_sums(self.equation)

    @cached_property
    def _score(self) -> PartialledForm:
        return score_form(self.equation)

    @cached_property
    def _cr2(self) -> tuple[PartialledForm, float]:
        return cr2_form(self.equation)

    @cached_property
    def _wild(self) -> WildDraws:
        return wild_draws(self.equation, self._axes, self._draws, self._seed)

    @cached_property
    def _axes(self) -> PartialledForm:
        """A form that costs no pass over the rows. All the forms share its directions."""
        return classical_reduced_form(self.equation.projection, self.equation.nobs)

    def null(self, positions: Sequence[int], values: Floats) -> str:
        return null_of((self.terms[j] for j in positions), values)

    @refusing_singular()
    def test(self, positions: Sequence[int], values: Floats, method: str) -> HypothesisTest:
        null, slopes = self.null(positions, values), np.zeros(self.m)
        slopes[list(positions)] = values
        direction, others = self._axes.direction(slopes), [j for j in range(self.m) if j not in positions]
        self.require(method, subvector=bool(others))
        if method == "jar":
            statistic = float(self._jackknife.statistic(direction))
            return quadratic_form_test("Jackknife AR", null, statistic, self.k, caveat=self._jackknife.caveat)
        if method == "wild":
            return HypothesisTest(capitalised(NAMES[method]), null, *self._wild.test(direction), "AR", ())
        form, reference, kernel = self._ingredients(method)
        caveat = _repair_caveat(form)
        if others:
            name, restrictions = self._subvector(method, len(others))
            axes = np.linalg.qr(np.column_stack([form.basis[:, others], direction]))[0]
            statistic = least_ar(form.rotated(axes))
            return quadratic_form_test(capitalised(name), null, statistic, restrictions, reference.ar, caveat)
        if method == "clr" and self.k > self.m:
            return HypothesisTest("CLR", null, *self._joint_clr(direction), "LR", (), caveat)
        statistic = float(robust_test(form, direction, kernel, reference)[0])
        restrictions, df = (self.k, reference.ar) if kernel == "ar" else (self.m, reference.score)
        return quadratic_form_test(capitalised(self._name(method)), null, statistic, restrictions, df, caveat)

    @refusing_singular()
    def pvalues(self, slopes: Floats, method: str) -> Floats:
        """Joint tests at many points (..., m), for drawing."""
        return self._pvalues_along(self._axes.direction(slopes), method)

    @refusing_singular()
    def pvalue_of_irrelevance(self, method: str) -> float:
        """For one regressor, the p-value of an infinite slope. The set is bounded if that is rejected."""
        return float(self._pvalues_along(directions_at(just_inside(np.array([EDGE]))), method)[0])

    @refusing_singular()
    def confidence_set(self, position: int, method: str, level: float) -> ConfidenceSet:
        term = self.terms[position]
        self.require(method, subvector=self.m > 1)
        if method == "jar":
            intervals = self._jackknife.accepted(level, self._axes.basis)
            return ConfidenceSet(term, NAMES[method], level, intervals, self._jackknife.caveat)
        if method == "wild":
            return ConfidenceSet(term, NAMES[method], level, wild_set(self._wild, level))
        form, reference, kernel = self._ingredients(method)
        caveat = _repair_caveat(form)
        if self.m > 1:
            name, restrictions = self._subvector(method, self.m - 1)
            critical = quadratic_form_critical_value(level, restrictions, reference.ar)
            return ConfidenceSet(term, name, level, projected_set(_last(form, position), critical), caveat)
        intervals = self._set(method, level)
        if kernel != "ar" and self._ar_rejects_all(intervals, level):
            caveat = f"But the AR set is empty, so doubt the instruments and this set. {caveat or ''}".strip()
        return ConfidenceSet(term, self._name(method), level, intervals, caveat)

    @refusing_singular()
    def tf_interval(self, estimate: float, std_error: float, level: float, usual: float) -> Interval:
        """``usual`` is the Wald critical value, which few clusters can make the larger."""
        if self.k > 1:
            raise NotApplicableError(f"tF is for one instrument, and this fit has {self.k}. Use method='ar'.")
        if level != tf.LEVEL:
            raise NotApplicableError("tF is available at level=0.95 only. Use method='ar' for other levels.")
        first_stage_f = float(anderson_rubin(self.form, np.array([1.0, 0.0])))
        margin = max(tf.tf_critical_value(first_stage_f), usual) * std_error
        return estimate - margin, estimate + margin

    def require(self, method: str, *, subvector: bool) -> None:
        """Refuse a method that does not apply to this equation."""
        if subvector and method not in ("ar", "projection", "score"):
            raise NotApplicableError(
                f"With several endogenous regressors, the {NAMES[method]} test is valid only for all of them "
                "at once. For some of them, use method='ar' or, to have the design checked, 'auto'."
            )
        if method == "wild":
            require_independent_groups(self.equation)
            self.equation.covariance.require_clusters(self.k, f"The {NAMES[method]} test")
        if method == "jar":
            return
        form = self._wild.observed if method == "wild" else self._ingredients(method)[0]
        if form.covariance is None:
            return
        anywhere = np.sqrt(np.arange(2.0, self.m + 3))
        self.equation.require_weights(form.between(anywhere, anywhere), f"The {NAMES[method]} test")
        if method in ("lm", "clr") and self.k > self.m:
            require_chi_square_theory(method, self.reference)
        if method == "clr" and self.k > self.m:
            if self.m > 1:
                raise NotApplicableError(
                    "The joint CLR test needs classical errors. Use method='ar' or 'lm'."
                )
            scale = np.sqrt(np.diag(form.stacked))
            self.equation.require_weights(form.stacked / np.outer(scale, scale), "The CLR test")

    def _ingredients(self, method: str) -> tuple[PartialledForm, Reference, str]:
        """The form, its degrees of freedom, and which of "ar", "lm" and "clr" the method works out on it."""
        if method == "score":
            return self._score, Reference(self.equation.covariance.moment_df, None), "ar"
        if method == "cr2":
            return self._cr2[0], Reference(self._cr2[1], None), "ar"
        return self.form, self.reference, "ar" if method == "projection" else method

    def _set(self, method: str, level: float) -> tuple[Interval, ...]:
        """Kept, since LM and CLR also need AR's."""
        if (method, level) not in self._sets:
            form, reference, kernel = self._ingredients(method)
            self._sets[method, level] = robust_set(form, kernel, level, reference)
        return self._sets[method, level]

    def _ar_rejects_all(self, likely: Sequence[Interval], level: float) -> bool:
        """AR's own set is dear with many instruments, and is not needed if AR accepts a ``likely`` slope."""
        middles = np.array([[(low + high) / 2] for low, high in likely if np.isfinite([low, high]).all()])
        if len(middles) and self.pvalues(middles, "ar").max() > 1 - level:
            return False
        return not self._set("ar", level)

    def _name(self, method: str) -> str:
        return NAMES["ar" if method == "projection" else method]

    def _pvalues_along(self, directions: Floats, method: str) -> Floats:
        self.require(method, subvector=False)
        if method == "wild":
            return np.array([self._wild.test(each)[1] for each in directions])
        if method == "jar":
            return quadratic_form_pvalue(self._jackknife.statistic(directions), self.k, None)
        form, reference, kernel = self._ingredients(method)
        return in_batches(lambda some: robust_test(form, some, kernel, reference)[1], self.k)(directions)

    def _subvector(self, method: str, nuisance: int) -> tuple[str, int]:
        """Plugging in LIML saves degrees of freedom, but is known to be valid only under classical errors."""
        if method == "ar" and self.form.covariance is None:
            return "subvector AR", self.k - nuisance
        return f"projected {NAMES['score']}" if method == "score" else NAMES["projection"], self.k

    def _joint_clr(self, direction: Floats) -> tuple[float, float]:
        if self.m == 1:
            ratio, pvalue = robust_test(self.form, direction, "clr", self.reference)
            return float(ratio), float(pvalue)
        # Kleibergen's bound conditions on the weakest direction of D alone, which errs towards accepting.
        omega, forms = self.form.residual_covariance, quadratic_forms(self.form, direction)
        others = linalg.null_space((omega @ direction)[None])
        strength = least_ar(self.form.rotated(others))
        ratio = np.maximum(forms.ar - least_ar(self.form), 0)
        return float(ratio), float(conditional_pvalue(ratio, np.array(strength), self.k, None, self.m))


def _repair_caveat(form: PartialledForm) -> str | None:
    return (
        "Negative eigenvalues of the two-way cluster covariance were set to zero." if form.repaired else None
    )


def _last(form: PartialledForm, position: int) -> PartialledForm:
    """The reduced form with this regressor after the others, and a basis that is triangular again."""
    order = [*(j for j in range(form.regressors) if j != position), position, form.regressors]
    columns = form.basis[:, order]
    triangle = qr_triangle(columns)
    triangle *= np.sign(triangle.diagonal())[:, None]
    rotated = form.rotated(linalg.solve_triangular(triangle, columns.T, trans="T").T)
    return PartialledForm(triangle, rotated.coefficients, rotated.residual_covariance, rotated.covariance)
