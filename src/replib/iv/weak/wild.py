"""The wild restricted bootstrap of the Anderson-Rubin test, by cluster or by row.

Under the null, y - X b is the controls' fit plus an error e. Each draw multiplies the e of every cluster by
a weight v_g, of mean 0 and variance 1, regresses the result on the controls and instruments, and works out
AR from that regression's own robust variance. The p-value is the share of the draws, with the data counted
as one, whose AR is at least the data's. The weights are -1 and 1, or Webb's six below 13 clusters.

No draw goes back to the rows. With Q = [controls, Z] orthonormal, its coefficients and its scores are

    c = sum_g v_g Q_g'e_g,    s_g = v_g Z_g'e_g - Z_g'Q_g c,

less the same for any absorbed effects that cut across clusters. Both are linear in the direction (-b, 1), so
a draw is a reduced form like the data's, and the same draws serve every b.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from replib.core.absorb import Grouping
from replib.core.arrays import Floats, Integers, solve_vector, times_vector
from replib.core.blocks import CELLS_PER_BLOCK
from replib.core.checks import whole
from replib.core.errors import NotApplicableError
from replib.core.limits import check_limit
from replib.iv.equation import Equation
from replib.iv.weak.reduced_form import PartialledForm, partialled_loadings

DRAWS = 2_000
_WEBB = np.sqrt([0.5, 1, 1.5, 0.5, 1, 1.5]) * [1, 1, 1, -1, -1, -1]
_LEAST_FOR_SIGNS = 13
_TIE = 1 - 1e-9  # a draw that only rescales the data has the data's AR, but for rounding
_MOST_CLUSTERS_TABULATED = 1_000


@dataclass(frozen=True)
class WildDraws:
    """The reduced ``forms`` of the draws, along their first dimension. The first is that of the data."""

    forms: PartialledForm

    def __len__(self) -> int:
        return len(self.forms.coefficients)

    @property
    def observed(self) -> PartialledForm:
        forms = self.forms
        return PartialledForm(forms.basis, forms.coefficients[0], forms.residual_covariance, forms.blocks[0])

    @cached_property
    def _by_pair(self) -> Floats:
        return self.forms.blocks.transpose(0, 1, 3, 2, 4).reshape(len(self), -1, self.forms.instruments**2)

    def statistics(self, draws: Integers, directions: Floats) -> Floats:
        """AR for each of these draws, at the direction beside it."""
        k, found = self.forms.instruments, np.empty(len(draws))
        step = max(CELLS_PER_BLOCK // self._by_pair[0].size, 1)
        for start in range(0, len(draws), step):
            some, at = draws[start : start + step], directions[start : start + step]
            products = (at[:, :, None] * at[:, None]).reshape(len(at), 1, -1)
            g = times_vector(self.forms.coefficients[some], at)
            variances = (products @ self._by_pair[some]).reshape(-1, k, k)
            found[start : start + step] = np.vecdot(g, solve_vector(variances, g))
        return found

    def bar(self, directions: Floats) -> Floats:
        """What a draw's AR must reach, at each direction, to count towards the p-value."""
        return _TIE * self.statistics(np.zeros(len(directions), np.intp), directions)

    def test(self, direction: Floats) -> tuple[float, float]:
        """The data's AR, with no small-sample factor, and its p-value."""
        everyone = np.arange(len(self))
        statistics = self.statistics(everyone, np.broadcast_to(direction, (len(self), len(direction))))
        return float(statistics[0]), float(np.mean(statistics >= _TIE * statistics[0]))


def require_independent_groups(equation: Equation) -> None:
    covariance = equation.covariance
    if covariance.kind in ("hac", "ewc"):
        raise NotApplicableError(
            f"The wild bootstrap needs independent rows or clusters, which cov='{covariance.kind}' denies. "
            "Use method='score' or 'auto'."
        )
    if len(covariance.clusters) > 1:
        raise NotApplicableError(
            "The wild bootstrap takes one cluster column, not two. Use method='score' or 'auto'."
        )


def work_per_draw(equation: Equation) -> float:
    """Roughly the arithmetic operations of one draw, those in large matrix products counting a tenth."""
    covariance, absorber = equation.covariance, equation.blocks.absorber
    count = covariance.cluster_count if covariance.clusters else equation.nobs
    scores = len(equation.instruments) * (len(equation.endogenous) + 1)
    work = count * scores * (scores + len(equation.exogenous) / 10)
    if absorber is None or (covariance.clusters and count <= _MOST_CLUSTERS_TABULATED):
        return work
    return work + scores * equation.nobs + float(absorber.offsets[-1] - absorber.offsets[1]) ** 2


def wild_draws(equation: Equation, form: PartialledForm, draws: int, seed: int) -> WildDraws:
    """``form`` is the equation's own, whose directions the draws share."""
    whole("draws", draws, 19)
    rng, sums = np.random.default_rng(whole("seed", seed)), _ClusterSums(equation)
    k, width, count = form.instruments, form.regressors + 1, sums.count
    check_limit("model", draws * (k * width) ** 2, "The wild bootstrap's table of covariances")
    coefficients, covariances = np.empty((draws + 1, width, k)), np.empty((draws + 1, width * k, width * k))
    choices = _WEBB if count < _LEAST_FOR_SIGNS else np.array([-1.0, 1.0])
    step = max(CELLS_PER_BLOCK // (count * width * k), 8)
    for start in range(0, draws + 1, step):
        # Uniform numbers come in the same order however they are cut up, so the draws do not depend on step.
        uniform = rng.random((min(step, draws + 1 - start), count))
        weights = choices[(len(choices) * uniform).astype(np.intp)]
        if start == 0:
            weights[0] = 1.0
        coefficients[start : start + step], scores = sums.regress(weights)
        covariances[start : start + step] = scores @ scores.mT
    blocks = covariances.reshape(-1, width, k, width, k)
    return WildDraws(PartialledForm(form.basis, coefficients.mT, form.residual_covariance, blocks))


class _ClusterSums:
    """All that the draws need of the rows, from one pass. Without clusters, each row is one."""

    def __init__(self, equation: Equation) -> None:
        clusters, blocks = equation.covariance.clusters, equation.blocks
        codes = _in_order_of_labels(clusters[0]) if clusters else np.arange(equation.nobs)
        self.count, self._p = int(codes.max()) + 1, len(equation.controls)
        self._width, size = len(equation.endogenous) + 1, len(equation.exogenous)
        # The series are the m + 1 errors e, and then the k instruments.
        series = np.vstack([partialled_loadings(equation), equation.instrument_basis[:, self._p :].T])
        check_limit("model", self.count * len(series) * size, "The wild bootstrap's table of sums")
        self._absorber = absorber = blocks.absorber
        if absorber and clusters and all(each.is_nested_in(clusters[0]) for each in absorber.factors):
            self._absorber = absorber = None  # a cluster's errors still sum to zero within each effect
        products = np.zeros((len(series), self.count, size))
        whole_series = np.empty((len(series), equation.nobs if absorber else 0))
        for rows, block in blocks.combined(np.hstack([series.T, equation.instrument_basis])):
            values, basis = block[: len(series)], block[len(series) :].T.copy()
            first, last = codes[rows].min(), codes[rows].max() + 1
            for total, each in zip(products, values, strict=True):
                by_cluster = (each, codes[rows] - first, np.arange(len(each) + 1))
                total[first:last] += sparse.csc_array(by_cluster, (last - first, len(each))) @ basis
            if absorber:
                whole_series[:, rows] = values
        self._errors, self._instruments = products[: self._width], products[self._width :]
        self._own = self._errors[..., self._p :].mT.copy()
        self._table: Floats | None = None
        if absorber:
            rooted = whole_series if blocks.weights is None else whole_series * np.sqrt(blocks.weights)
            self._by_level = [absorber.sums_by_group(each, codes) for each in rooted]
            if clusters and self.count <= _MOST_CLUSTERS_TABULATED:
                pieces = np.array_split(np.eye(self.count), -(-self.count // 16))
                self._table = np.concatenate(list(map(self._through_effects, pieces)))

    def regress(self, weights: Floats) -> tuple[Floats, Floats]:
        """For weights (draws, G), the instruments' coefficients (draws, m + 1, k) and the scores s_g."""
        draws, size = len(weights), self._errors.shape[-1]
        c = (weights @ self._errors).swapaxes(0, 1)
        scores = weights[:, None, None] * self._own
        scores -= (c.reshape(-1, size) @ self._instruments.reshape(-1, size).T).reshape(scores.shape)
        if self._table is not None:
            scores -= np.tensordot(weights, self._table, 1)
        elif self._absorber is not None:
            scores -= self._through_effects(weights)
        return c[..., self._p :], scores.reshape(draws, -1, self.count)

    def _through_effects(self, weights: Floats) -> Floats:
        """(draws, m + 1, k, G): Z_g' times the absorbed effects of each draw's errors."""
        assert self._absorber is not None
        errors, instruments = self._by_level[: self._width], self._by_level[self._width :]
        effects = [self._absorber.solve(weights @ each) for each in errors]
        return np.array([[each @ z.T for z in instruments] for each in effects]).transpose(2, 0, 1, 3)


def _in_order_of_labels(clusters: Grouping) -> Integers:
    """Codes that do not depend on the order of the rows, so that neither do the draws."""
    return np.argsort(np.argsort(clusters.levels.map(str).to_numpy(dtype=str)))[clusters.codes]
