"""The one covariance engine: how rows may depend on each other, and the variance of a sum of scores."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from replib.core.absorb import Grouping
from replib.core.arrays import Floats, Integers, exceeds, symmetric
from replib.core.checks import whole
from replib.core.coded import joint_cells
from replib.core.errors import NotApplicableError, ReplibError, check_choice, counted, quoted
from replib.core.inference import Hotelling

KINDS = ("robust", "classical", "cluster", "hac", "ewc")
SERIAL_KINDS = ("hac", "ewc")
REPAIR_NOTE = "The two-way cluster covariance had negative eigenvalues, which were set to zero."

# Consecutive rows of the sample with their scores, shaped (..., scores, rows).
Scores = Iterable[tuple[slice, Floats]]


def choose_kind(cov: str, clustered: bool, hac_lags: int | None) -> str:
    """The covariance that a user's ``cov=``, ``cluster=`` and ``hac_lags=`` select together."""
    check_choice("cov", cov, KINDS)
    if clustered and hac_lags is not None:
        raise ReplibError("cluster= and hac_lags= select different covariances. Give one of them.")
    if hac_lags is not None:
        whole("hac_lags", hac_lags)
    implied = "cluster" if clustered else "hac" if hac_lags is not None else cov
    if cov not in ("robust", implied):
        option = "cluster" if clustered else "hac_lags"
        raise ReplibError(f"cov='{cov}' contradicts {option}=. Leave one of them out.")
    if implied == "cluster" and not clustered:
        raise ReplibError("cov='cluster' needs the column that defines the clusters: cluster='name'.")
    return implied


def default_hac_lags(nobs: int) -> int:
    return int(4 * (nobs / 100) ** (2 / 9))


def default_cosines(nobs: int) -> int:
    """0.4 n^(2/3), the rule of Lazarus, Lewis, Stock and Watson."""
    return max(int(0.4 * nobs ** (2 / 3) + 1e-9), 1)


@dataclass(frozen=True)
class Covariance:
    """A kind of covariance with what it needs to know about the sample. ``times`` must increase.

    ``truncated`` gives every one of the ``lags`` full weight, which is exact for moving-average scores of
    that order, but need not be positive definite. Of the ``cosines`` of "ewc", each of the ``surplus``
    moments that an efficient estimate was weighted by costs it a degree of freedom.
    """

    kind: str
    nobs: int
    small_sample: bool = True
    clusters: tuple[Grouping, ...] = ()
    lags: int = 0
    times: Integers | None = None
    truncated: bool = False
    cosines: int = 0
    surplus: int = 0

    def __post_init__(self) -> None:
        if len(self.clusters) > 2:
            raise ReplibError(f"cluster= takes one or two columns, not {self._cluster_names}.")
        if self.clusters and self.cluster_count < 2:
            name = min(self.clusters, key=len).name
            raise ReplibError(f"'{name}' has a single cluster in the sample. Clustering needs at least two.")
        if self.lags >= self.nobs:
            option = "ma_order" if self.truncated else "hac_lags"
            raise ReplibError(f"{option}={self.lags} must be below the number of rows, {self.nobs:,}.")

    @property
    def cluster_count(self) -> int:
        return min(map(len, self.clusters))

    @property
    def _cluster_names(self) -> str:
        return quoted(cluster.name for cluster in self.clusters)

    @property
    def description(self) -> str:
        if self.kind == "cluster":
            return "clustered by " + " and ".join(f"{c.name} ({len(c):,})" for c in self.clusters)
        if self.truncated:
            return f"MA({self.lags}) long-run variance"
        if self.kind == "hac":
            return f"HAC (Bartlett, {counted(self.lags, 'lag')})"
        if self.kind == "ewc":
            return f"EWC ({counted(self.cosines, 'equal-weighted cosine')})"
        return f"robust (HC{int(self.small_sample)})" if self.kind == "robust" else "classical"

    def largest_nested(self, effects: Iterable[Grouping]) -> Grouping | None:
        """Of some absorbed columns, the one with most levels among those that are nested in the clusters."""
        nested = [each for each in effects if any(map(each.is_nested_in, self.clusters))]
        return max(nested, key=len, default=None)

    def correction(self, parameters: int) -> float:
        """The small-sample factor of a regression with this many coefficients."""
        if not self.small_sample:
            return 1.0
        if self.kind == "cluster":
            return (self.nobs - 1) / (self.nobs - parameters) * self.cluster_count / (self.cluster_count - 1)
        return self.nobs / (self.nobs - parameters)

    def degrees_of_freedom(self, parameters: int) -> int | None:
        """For t and F. None calls for the normal and chi-square."""
        if self.kind == "ewc":
            return Hotelling(self.cosines - self.surplus)
        if not self.small_sample:
            return None
        return self.cluster_count - 1 if self.kind == "cluster" else self.nobs - parameters

    @property
    def moment_df(self) -> int | None:
        """For J and other tests of the moments themselves, which are chi-square under all but EWC."""
        return Hotelling(self.cosines) if self.kind == "ewc" else None

    def require_clusters(self, dimension: int, purpose: str) -> None:
        """Cluster sums add to zero, so G of them can estimate a covariance of dimension G - 1 at most.

        Cosines count as clusters do, but for that sum.
        """
        if self.kind == "ewc" and self.cosines - self.surplus < dimension:
            raise NotApplicableError(
                f"{purpose} needs {dimension + self.surplus} cosines, but {self.nobs:,} rows give "
                f"cov='ewc' only {self.cosines}. Use fewer terms in it, or cov='hac'."
            )
        if self.clusters and self.cluster_count <= dimension:
            raise NotApplicableError(
                f"{purpose} needs more than {counted(dimension, 'cluster')}, but "
                f"'{min(self.clusters, key=len).name}' has {self.cluster_count}. "
                "Use fewer terms in it, or cluster at a finer level."
            )

    def of_sum(self, scores: Scores) -> Floats:
        """The estimated variance of the sum of the scores, with no small-sample factor.

        With two-way clusters it may have negative eigenvalues: see ``without_negative_variances``.
        """
        if self.kind == "hac":
            times = np.arange(self.nobs) if self.times is None else self.times
            return _long_run(scores, times, self.lags, self.truncated)
        if self.kind == "ewc":
            return _cosine_variance(scores, self.cosines)
        if self.kind != "cluster":
            return np.asarray(sum(block @ block.mT for _, block in scores))
        partitions = [(sign, _ClusterSums(codes)) for sign, codes in self.partitions]
        for rows, block in scores:
            for _, sums in partitions:
                sums.add(rows, block)
        return np.asarray(sum(sign * sums.products() for sign, sums in partitions))

    @property
    def partitions(self) -> list[tuple[int, Integers]]:
        """The sign and the codes of each part of a clustered variance. Two ways count their cells twice."""
        partitions = [(1, cluster.codes) for cluster in self.clusters]
        if len(partitions) == 2:
            partitions.append((-1, joint_cells([cluster.codes for cluster in self.clusters])[0]))
        return partitions


def without_negative_variances(covariance: Floats) -> tuple[Floats, bool]:
    """Set negative eigenvalues to zero, and say whether there were any beyond rounding."""
    if exceeds(covariance, -1e-12 * covariance.diagonal().max()):
        return covariance, False
    eigenvalues, vectors = np.linalg.eigh(covariance)
    if eigenvalues[0] >= -1e-12 * eigenvalues[-1]:
        return covariance, False
    return (vectors * np.maximum(eigenvalues, 0)) @ vectors.T, True


class _ClusterSums:
    """Sums of scores by cluster. A cluster of one row needs no sum, and most two-way cells are such."""

    def __init__(self, codes: Integers) -> None:
        shared = np.bincount(codes) > 1
        self._count = int(shared.sum())
        self._slots = codes if shared.all() else np.where(shared, np.cumsum(shared) - 1, self._count)[codes]
        self._sums: Floats | None = None
        self._alone: Floats | float = 0.0

    def add(self, rows: slice, scores: Floats) -> None:
        slots = self._slots[rows]
        if self._sums is None:
            self._sums = np.zeros((*scores.shape[:-1], self._count + 1))
        flat = self._sums.reshape(-1, self._count + 1)
        for sums, score in zip(flat, scores.reshape(len(flat), -1), strict=True):
            np.add.at(sums, slots, score)
        alone = scores[..., slots == self._count]
        self._alone = self._alone + alone @ alone.mT

    def products(self) -> Floats:
        assert self._sums is not None
        return self._sums[..., :-1] @ self._sums[..., :-1].mT + self._alone


def _cosine_variance(scores: Scores, count: int) -> Floats:
    """The mean of L_j L_j' over j = 1, ..., count, where L_j = sqrt(2) sum_t cos(pi j (t - 1/2) / n) s_t.

    t counts the sample's rows, with any gaps closed up. Only then are the cosines orthogonal to each other
    and to a constant, which is what makes the L_j independent copies of the sum.
    """
    from scipy.fft import dct

    series = np.concatenate([block.copy() for _, block in scores], axis=-1)
    doubled = dct(series, overwrite_x=True)[..., 1 : count + 1]
    return doubled @ doubled.mT / (2 * count)


def _long_run(scores: Scores, times: Integers, lags: int, truncated: bool) -> Floats:
    """Newey-West or flat weights, on each pair of rows by its distance in time rather than in row order."""
    total, earlier = np.asarray(0.0), None
    for rows, block in scores:
        window = block if earlier is None else np.concatenate([earlier, block], axis=-1)
        width = window.shape[-1]
        when = times[rows.stop - width : rows.stop]
        smoothed = window / 2
        for back in range(1, min(lags, width - 1) + 1):
            apart = when[back:] - when[:-back]
            weights = apart <= lags if truncated else np.maximum(1 - apart / (lags + 1), 0)
            smoothed[..., back:] += weights * window[..., :-back]
        total = total + block @ smoothed[..., width - block.shape[-1] :].mT
        earlier = window[..., max(width - lags, 0) :].copy()
    return 2 * symmetric(total)
