"""Fixed effects without dummies.

With D the dummies, a column's effects solve D'WD a = D'Wx. The factor with most levels has a diagonal
block there and is eliminated exactly. What remains is factored when small and solved by conjugate
gradients when large. Only the effects are kept, so a demeaned copy of the data never exists.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import LinearOperator, cg

from replib.core.arrays import Floats, Integers, Mask
from replib.core.errors import NotApplicableError, ReplibError, quoted

MOST_LEVELS_FACTORED = 3_000
_ROWS_AT_ONCE = 2**18


@dataclass(frozen=True)
class Grouping:
    """A column's values in the sample, as codes into its distinct ``levels``."""

    name: str
    codes: Integers
    levels: pd.Index

    def __len__(self) -> int:
        return len(self.levels)

    def among(self, kept: Mask | slice) -> "Grouping":
        """For some of the rows, without the levels that they lack."""
        codes, present = pd.factorize(self.codes[kept])
        return Grouping(self.name, codes, self.levels[present])

    def is_nested_in(self, other: "Grouping") -> bool:
        parent = np.empty(len(self), dtype=np.intp)
        parent[self.codes] = other.codes
        return bool(np.array_equal(parent[self.codes], other.codes))


class Absorber:
    """Projects columns on the dummies of several factors. ``rank`` counts the independent dummies."""

    def __init__(self, factors: tuple[Grouping, ...], weights: Floats | None) -> None:
        self.factors = tuple(sorted(factors, key=len, reverse=True))
        self.offsets = np.cumsum([0, *map(len, self.factors)])
        self.weights = weights
        self.rank, self.rank_is_exact = len(self.factors[0]), True
        self._cholesky: Floats | None = None
        self._mass, self._means, self._others = self._normal_equations(weights)
        if len(self.factors) == 1:
            return
        if self._others.shape[0] <= MOST_LEVELS_FACTORED:
            self._factor()
        else:
            self.rank += sum(map(self._most_new_levels, range(1, len(self.factors))))
            self.rank_is_exact = len(self.factors) == 2

    @property
    def names(self) -> list[str]:
        return [factor.name for factor in self.factors]

    def among(self, kept: Mask) -> "Absorber":
        """For some of the rows."""
        weights = None if self.weights is None else self.weights[kept]
        return Absorber(tuple(factor.among(kept) for factor in self.factors), weights)

    def sums(self, column: Floats) -> Floats:
        """D'Wx for one column."""
        weighted = column if self.weights is None else column * self.weights
        return np.concatenate([np.bincount(f.codes, weighted, len(f)) for f in self.factors])

    def sparse_sums(self, columns: sparse.csr_array) -> sparse.csr_array:
        """The ``sums`` of each of some sparse columns, as (columns, levels)."""
        weighted = columns.T if self.weights is None else columns.T.multiply(self.weights)
        return weighted.tocsr() @ self.dummies()

    def block_sums(self, block: Floats, rows: slice) -> Floats:
        """These rows' part of the ``sums`` of some columns, which already carry the root of the weights."""
        weighted = block if self.weights is None else block * np.sqrt(self.weights[rows])
        return np.hstack([[np.bincount(f.codes[rows], c, len(f)) for c in weighted] for f in self.factors])

    def sums_by_group(self, column: Floats, groups: Integers) -> sparse.csr_array:
        """(groups, levels): a column's unweighted sums, by these codes and by each level of each factor."""
        levels = np.concatenate(
            [f.codes + start for f, start in zip(self.factors, self.offsets, strict=False)]
        )
        values, groups = np.tile(column, len(self.factors)), np.tile(groups, len(self.factors))
        return sparse.csr_array((values, (groups, levels)), (groups.max() + 1, self.offsets[-1]))

    def solve(self, sums: Floats) -> Floats:
        """Effects (columns, levels) from each column's ``sums``."""
        first, rest = np.split(sums.T, [len(self._mass)])
        others = self._solve_others(rest - self._means.T @ first, sums) if len(rest) else rest
        return np.vstack([first / self._mass[:, None] - self._means @ others, others]).T.copy()

    def subtract(self, effects: Floats, block: Floats, rows: slice) -> None:
        for factor, offset in zip(self.factors, self.offsets, strict=False):
            block -= effects.take(factor.codes[rows] + offset, axis=1)

    def demeaned(self, column: Floats) -> Floats:
        """One column less its effects."""
        block = column[None].copy()
        self.subtract(self.solve(self.sums(column)[None]), block, slice(None))
        return block[0]

    def codes_in(self, levels: Mapping[str, pd.Series], needed: Mask) -> list[Integers]:
        """For other rows, given each factor's ``levels`` there, the position of each row's effect.

        It is -1 where the level is missing, or is new in a row that is not ``needed``.
        """
        positions = []
        for factor, offset in zip(self.factors, self.offsets, strict=False):
            values = levels[factor.name]
            codes = factor.levels.get_indexer(values)
            if (unseen := needed & (codes < 0) & values.notna().to_numpy()).any():
                raise unseen_levels(factor.name, values[unseen].unique())
            positions.append(np.where(codes < 0, -1, codes + offset))
        return positions

    def leverage(self, rows: slice) -> Floats:
        """The diagonal of the projection on the dummies."""
        codes = self.factors[0].codes[rows]
        leverage = 1 / self._mass[codes]
        if len(self.factors) > 1:
            if self._cholesky is None:
                raise NotApplicableError(
                    f"Jackknife methods need each row's leverage, which is out of reach with more than "
                    f"{MOST_LEVELS_FACTORED:,} levels in {quoted(self.names[1:])}. Use method='liml'."
                )
            demeaned = (self.dummies(rows, 1) - self._means[codes])[:, self._independent].toarray()
            leverage += np.sum(linalg.solve_triangular(self._cholesky, demeaned.T, trans="T") ** 2, axis=0)
        return leverage if self.weights is None else leverage * self.weights[rows]

    def dummies(self, rows: slice = slice(None), first: int = 0) -> sparse.csr_array:
        """Some rows of D, for the factors from the ``first`` on."""
        starts = self.offsets[first:] - self.offsets[first]
        codes = np.column_stack([factor.codes[rows] for factor in self.factors[first:]]) + starts[:-1]
        pointers = np.arange(0, codes.size + 1, codes.shape[1])
        return sparse.csr_array((np.ones(codes.size), codes.ravel(), pointers), (len(codes), starts[-1]))

    def _normal_equations(self, weights: Floats | None) -> tuple[Floats, sparse.csr_array, sparse.csr_array]:
        """The first factor's level weights, the other dummies' means by its levels, and their products."""
        first = self.factors[0]
        mass = np.bincount(first.codes, weights, len(first)).astype(float)
        size = self.offsets[-1] - self.offsets[1]
        means, products = sparse.csr_array((len(first), size)), sparse.csr_array((size, size))
        for start in range(0, len(first.codes) if size else 0, _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            codes, dummies = first.codes[rows], self.dummies(rows, 1)
            weight = np.ones(len(codes)) if weights is None else weights[rows]
            shares = (weight / mass[codes], codes, np.arange(len(codes) + 1))
            means += sparse.csc_array(shares, (len(first), len(codes))) @ dummies
            products += dummies.T @ sparse.diags_array(weight) @ dummies
        return mass, means.tocsr(), products.tocsr()

    def _factor(self) -> None:
        # Positive weights cannot change which dummies are independent, but uneven ones would blur the rank.
        weighted = (self._mass, self._means, self._others)
        counts = weighted if self.weights is None else self._normal_equations(None)
        scale = np.sqrt(counts[2].diagonal())
        reduced = _eliminate(*counts)
        scaled = reduced / np.outer(scale, scale)
        _, pivots, rank, _ = linalg.lapack.dpstrf(scaled, tol=1e-10)
        rank = rank if scaled.diagonal().max() > 1e-10 else 0  # LAPACK never tests its first pivot
        self._independent = np.sort(pivots[:rank] - 1)
        if self.weights is not None:
            reduced = _eliminate(*weighted)
        self._cholesky = linalg.cholesky(reduced[np.ix_(self._independent, self._independent)])
        self.rank += int(rank)

    def _solve_others(self, targets: Floats, sums: Floats) -> Floats:
        effects = np.zeros_like(targets)
        if self._cholesky is not None:
            effects[self._independent] = linalg.cho_solve((self._cholesky, False), targets[self._independent])
            return effects
        means, transposed = self._means, self._means.T.tocsr()
        system = LinearOperator(
            self._others.shape, lambda a: self._others @ a - transposed @ (self._mass * (means @ a))
        )
        jacobi = sparse.diags_array(1 / self._others.diagonal())
        for j, target in enumerate(targets.T):
            floor = 1e-13 * np.linalg.norm(sums[j])
            effects[:, j], failed = cg(system, target, rtol=0, atol=floor, M=jacobi, maxiter=20_000)
            if failed:
                raise ReplibError(
                    f"The effects of {quoted(self.names)} did not converge, because few rows link their "
                    "levels, or the weights are very uneven. Keep the largest linked group, or absorb fewer "
                    "columns."
                )
        return effects

    def _most_new_levels(self, position: int) -> int:
        """Each connected set of levels that a factor shares with an earlier one makes a dummy redundant."""
        factor = self.factors[position]
        return len(factor) - max(_connected_sets(earlier, factor) for earlier in self.factors[:position])


def summed_effects(effects: Floats, codes: Iterable[Integers]) -> Floats:
    """Each row's total of the effects at ``codes_in``, or NaN if it lacks one."""
    padded = np.append(effects, np.nan)
    return np.sum([padded[each] for each in codes], axis=0)


def unseen_levels(name: str, levels: Iterable[object]) -> ReplibError:
    shown = quoted(sorted(map(str, levels))[:5])
    return ReplibError(f"'{name}' has levels that the fit never saw ({shown}), so it cannot predict them.")


def _eliminate(mass: Floats, means: sparse.csr_array, others: sparse.csr_array) -> Floats:
    return (others - means.T @ sparse.diags_array(mass) @ means).toarray()


def _connected_sets(one: Grouping, other: Grouping) -> int:
    size = len(one) + len(other)
    links = sparse.coo_array((np.ones(len(one.codes)), (one.codes, other.codes + len(one))), (size, size))
    return int(connected_components(links, directed=False, return_labels=False))
