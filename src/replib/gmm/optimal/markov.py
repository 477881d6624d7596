"""The efficiency bound of a heteroskedastic two-period problem, solved exactly on a finite Markov state.

What is known at t is the history of a state s. The error has E[e_t^2 | s] = omega(s_t) and
E[e_t e_{t-1} | s] = gamma(s_t), and none at longer lags; the regressor has E[x_t | s] = x(s_t).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from replib.core.arrays import Floats, Integers
from replib.core.errors import ReplibError

_MOST_ITERATIONS = 100_000


@dataclass(frozen=True)
class Recursion:
    """The instrument zeta_t = carry(s_t) zeta_{t-1} + news(s_t).

    Attributes
    ----------
    carry, news
        A value for each state s.
    """

    carry: Floats
    news: Floats

    def along(self, states: Integers) -> Floats:
        """The instrument's values on paths of states, starting from zero.

        Parameters
        ----------
        states
            Each period's state by number, with time on the last axis.

        Returns
        -------
        numpy.ndarray
            Of the shape of ``states``.
        """
        carry, values = self.carry[states], self.news[states].astype(float)
        for t in range(1, states.shape[-1]):
            values[..., t] += carry[..., t] * values[..., t - 1]
        return values


class TwoPeriodProblem:
    """Instruments for one regressor under heteroskedastic MA(1) errors, worked out on a Markov chain.

    What is known at t is the history of the state s. Each instrument is a ``Recursion``, which has a
    ``carry`` and ``news`` for each state: zeta_t = carry(s_t) zeta_{t-1} + news(s_t).

    Parameters
    ----------
    transition
        ``transition[i, j]`` is the chance that state j follows state i.
    omega, gamma, x
        E[e_t^2 | s], E[e_t e_{t-1} | s] and E[x_t | s], for the error e and the regressor x. Each is a
        value per state, or one for all. All four are kept as attributes.

    Notes
    -----
    With primes for the next period and expectations given s, the optimal instrument has::

        w = omega + E[phi' gamma'],    phi = -gamma / w,    delta = x + E[phi' delta']
        zeta_t = phi_t zeta_{t-1} + delta_t / w_t

    References
    ----------
    Anatolyev (2007), Optimal instruments.

    Examples
    --------
    >>> from replib.gmm.optimal.markov import TwoPeriodProblem
    >>> problem = TwoPeriodProblem([[0.9, 0.1], [0.2, 0.8]], omega=[1.5, 4], gamma=[-0.4, -0.9], x=[1, -1])
    >>> print(f"{problem.bound:.3f} {problem.variance(problem.basic):.3f}")
    1.045 1.547
    """

    def __init__(self, transition: ArrayLike, omega: ArrayLike, gamma: ArrayLike, x: ArrayLike) -> None:
        self.transition = np.array(transition, dtype=float, ndmin=2)
        size = len(self.transition)
        is_square = self.transition.shape == (size, size)
        if not (is_square and (self.transition >= 0).all() and np.allclose(self.transition.sum(axis=1), 1)):
            raise ReplibError(
                "The transition matrix must be square, with rows of probabilities that add to one."
            )
        if any(np.shape(each) not in ((), (size,)) for each in (omega, gamma, x)):
            raise ReplibError(
                f"omega, gamma and x each need one value, or one for each of the {size} states."
            )
        self.omega, self.gamma, self.x = (np.zeros(size) + np.asarray(each) for each in (omega, gamma, x))
        if not ((self.omega > 0).all() and np.isfinite(self.omega + self.gamma + self.x).all()):
            raise ReplibError("omega must be positive in every state, and all values finite.")

    @cached_property
    def stationary(self) -> Floats:
        """The long-run share of time spent in each state."""
        size = len(self.x)
        equations = np.vstack([self.transition.T - np.eye(size), np.ones(size)])
        shares, _, rank, _ = np.linalg.lstsq(equations, np.eye(size + 1)[-1])
        if rank < size:
            raise ReplibError("The chain has separate closed classes of states, so no single long run.")
        return shares

    @cached_property
    def optimal(self) -> Recursion:
        """The instrument that attains the bound. Its phi is found by iteration from zero."""
        phi = np.zeros(len(self.x))
        for _ in range(_MOST_ITERATIONS):
            w = self.omega + self.transition @ (phi * self.gamma)
            if (w <= 0).any():
                break
            phi, previous = -self.gamma / w, phi
            if np.abs(phi - previous).max() < 1e-14:
                delta = np.linalg.solve(np.eye(len(phi)) - self.transition * phi, self.x)
                return Recursion(phi, delta / w)
        raise ReplibError(
            "No invertible two-period error has these moments: gamma is too large beside omega."
        )

    @property
    def bound(self) -> float:
        """The least asymptotic variance that any instrument can give."""
        return float(1 / (self._by_state(self.optimal) @ self.x))

    @property
    def stability(self) -> float:
        """E log|phi|, which is negative when the optimal recursion forgets its start."""
        visited = self.stationary > 1e-14
        with np.errstate(divide="ignore"):
            return float(self.stationary[visited] @ np.log(np.abs(self.optimal.carry[visited])))

    @property
    def basic(self) -> Recursion:
        """E[x | s], which ignores both heteroskedasticity and serial correlation."""
        return Recursion(np.zeros(len(self.x)), self.x)

    @property
    def static(self) -> Recursion:
        """E[x | s] / omega(s), which allows for heteroskedasticity and ignores serial correlation."""
        return Recursion(np.zeros(len(self.x)), self.x / self.omega)

    @property
    def recursive(self) -> Recursion:
        """Hansen's instrument: the optimal one if omega and gamma were always at their means."""
        omega, gamma = self.stationary @ self.omega, self.stationary @ self.gamma
        return TwoPeriodProblem(self.transition, omega, gamma, self.x).optimal

    def variance(self, instruments: Recursion | Sequence[Recursion]) -> float:
        """The exact asymptotic variance of IV on one instrument, or of efficient GMM on several.

        Parameters
        ----------
        instruments
            One instrument, such as ``problem.static``, or a list of them.

        Returns
        -------
        float
            The variance of sqrt(T) times the estimate's error, as T grows.
        """
        listed = [instruments] if isinstance(instruments, Recursion) else list(instruments)
        relevance = np.array([self._by_state(each) @ self.x for each in listed])
        halves = np.array([[self._half_covariance(one, other) for other in listed] for one in listed])
        scale = np.sqrt(2 * halves.diagonal())
        correlation = (halves + halves.T) / np.outer(scale, scale)
        weights = np.linalg.lstsq(correlation, relevance / scale, rcond=1e-12)[0]
        return float(1 / (relevance / scale @ weights))

    def efficiencies(self) -> dict[str, float]:
        """The bound over each practical instrument's variance, so that 1 is the best possible.

        Returns
        -------
        dict
            By instrument: "basic", "static", "recursive", and "combined", which is GMM on the last two.
        """
        static, recursive = self.static, self.recursive
        choices = {"basic": [self.basic], "static": [static], "recursive": [recursive]}
        choices["combined"] = [static, recursive]
        return {name: self.bound / self.variance(each) for name, each in choices.items()}

    def _accumulated(self, carry: Floats, news: Floats) -> Floats:
        return np.linalg.solve(np.eye(len(news)) - carry[:, None] * self.transition.T, news)

    def _by_state(self, instrument: Recursion) -> Floats:
        """E[zeta_t; s_t = s] for each s."""
        return self._accumulated(instrument.carry, instrument.news * self.stationary)

    def _half_covariance(self, one: Recursion, other: Recursion) -> float:
        """E[one_t other_t omega_t] / 2 + E[one_t other_{t-1} gamma_t]."""
        carry = one.carry * other.carry
        if np.abs(np.linalg.eigvals(carry[:, None] * self.transition.T)).max() >= 1:
            raise ReplibError("The instrument's recursion explodes, so it has no variance.")
        one_before, other_before = (self._by_state(each) @ self.transition for each in (one, other))
        news = one.carry * other.news * one_before + other.carry * one.news * other_before
        same_time = self._accumulated(carry, news + one.news * other.news * self.stationary)
        one_apart = one.carry * (same_time @ self.transition) + one.news * other_before
        return float(same_time @ self.omega / 2 + one_apart @ self.gamma)
