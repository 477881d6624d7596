"""The named lag shapes."""

from collections.abc import Mapping

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from replib.core.arrays import Floats
from replib.core.checks import real, whole
from replib.core.errors import ReplibError
from replib.lags.almon import end_factor
from replib.lags.shape import Branch, LagShape


def _vector(name: str, values: ArrayLike, *, may_be_empty: bool = False) -> Floats:
    try:
        array = np.array(values, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        array = np.array([np.nan])
    if array.ndim != 1 or not np.isfinite(array).all() or not (len(array) or may_be_empty):
        raise ReplibError(f"{name} must be a list of finite numbers, starting at lag 0.")
    return array


def _listed(values: Floats) -> str:
    return f"[{', '.join(f'{value:.4g}' for value in values)}]"


class Finite(LagShape):
    """A lag with any weights, and none after them.

    Parameters
    ----------
    weights
        From lag 0.
    """

    def __init__(self, weights: ArrayLike) -> None:
        values = _vector("weights", weights)
        super().__init__([Branch(values)], f"Finite({_listed(values)})")


class Arithmetic(LagShape):
    """Fisher's lag, whose weight at lag i is proportional to length + 1 - i.

    Parameters
    ----------
    length
        The last lag, so there is one more weight than that.
    total
        The sum of the weights.
    """

    def __init__(self, length: int, total: float = 1.0) -> None:
        steps = np.arange(whole("length", length) + 1.0, 0, -1)
        weights = real("total", total) * steps / steps.sum()
        super().__init__([Branch(weights)], f"Arithmetic({length}, total={total:.4g})")


class Almon(LagShape):
    """Almon's lag, whose weight at lag i is a polynomial, c0 + c1 i + c2 i^2 + ...

    Parameters
    ----------
    coefficients
        c0, c1 and so on.
    length
        The last lag, so there is one more weight than that.
    ends
        ``"none"`` leaves the polynomial as it is. ``"near"`` multiplies it by i + 1, which ties it to zero at
        lag -1. ``"far"`` multiplies it by length + 1 - i, and ``"both"`` by both.
    """

    def __init__(self, coefficients: ArrayLike, length: int, ends: str = "none") -> None:
        values, lags = _vector("coefficients", coefficients), np.arange(whole("length", length) + 1.0)
        weights = Polynomial(values)(lags) * end_factor(lags, length, ends)
        tied = "" if ends == "none" else f", ends={ends!r}"
        super().__init__([Branch(weights)], f"Almon({_listed(values)}, length={length}{tied})")

    @classmethod
    def through(cls, points: Mapping[float, float], length: int, ends: str = "none") -> "Almon":
        """Almon's own form: the lowest polynomial through some points and through the tied ends.

        Parameters
        ----------
        points
            Weights by lag, as in ``{0: 0.1, 3: 0.4}``. A lag is any number from 0 to ``length``.
        length, ends
            As in ``Almon``.

        Returns
        -------
        Almon
            The lag, with as many free coefficients as there are points.
        """
        if not isinstance(points, Mapping) or not points:
            raise ReplibError("points must give at least one weight by lag, as in {0: 0.1, 3: 0.4}.")
        lags, weights = _vector("The lags", list(points)), _vector("The weights", list(points.values()))
        if not ((lags >= 0) & (lags <= whole("length", length))).all():
            raise ReplibError(f"The points must lie at lags from 0 to length={length}.")
        free = weights / end_factor(lags, length, ends)
        return cls(
            Polynomial.fit(lags, free, len(lags) - 1, domain=(0, length + 1)).convert().coef, length, ends
        )


class Geometric(LagShape):
    """Koyck's lag: any free weights, then ``first``, and then ``decay`` times the weight before.

    Parameters
    ----------
    decay
        The ratio of each weight to the one before. The lag is stable if it lies between -1 and 1.
    first
        The weight from which the decay starts.
    head
        Free weights before that one, from lag 0. By default there are none.
    """

    def __init__(self, decay: float, first: float = 1.0, head: ArrayLike = ()) -> None:
        free = _vector("head", head, may_be_empty=True)
        denominator = np.array([1.0, -real("decay", decay)])
        tail = Branch(np.append(np.zeros(len(free)), real("first", first)), ((denominator, 1),))
        text = f"Geometric({decay:.4g}, first={first:.4g}{f', head={_listed(free)}' if len(free) else ''})"
        super().__init__([Branch(free), tail] if len(free) else [tail], text)


class Pascal(LagShape):
    """Solow's lag, total (1 - decay)^order / (1 - decay L)^order.

    Parameters
    ----------
    decay
        Between -1 and 1.
    order
        Any positive number up to 1,000. A whole order is that many geometric lags in turn.
    total
        The sum of the weights.
    """

    def __init__(self, decay: float, order: float = 2, total: float = 1.0) -> None:
        if not -1 < real("decay", decay) < 1:
            raise ReplibError(f"decay={decay!r} must lie between -1 and 1 for the weights to have a total.")
        if not 0 < real("order", order) <= 1000:
            raise ReplibError(f"order={order!r} must be above 0 and at most 1,000.")
        if (1 - decay) ** order < 1e-280:
            raise ReplibError(
                f"At order={order!r} and decay={decay!r} the first weights underflow. Lower either."
            )
        numerator = np.array([real("total", total) * (1 - decay) ** order])
        branch = Branch(numerator, ((np.array([1.0, -decay]), float(order)),))
        super().__init__([branch], f"Pascal({decay:.4g}, order={order:.4g}, total={total:.4g})")


class Rational(LagShape):
    """Jorgenson's lag, L^delay A(L) / B(L). ``Rational([1, 0.5], [1, -0.8])`` is (1 + .5L) / (1 - .8L).

    Parameters
    ----------
    numerator
        The coefficients of A, from lag 0.
    denominator
        Those of B with their signs, from lag 0, where it cannot be zero. By default B is 1.
    delay
        The periods before the first effect.
    """

    def __init__(self, numerator: ArrayLike, denominator: ArrayLike = (1.0,), delay: int = 0) -> None:
        top, bottom = _vector("numerator", numerator), _vector("denominator", denominator)
        if not bottom[0]:
            raise ReplibError(
                "The denominator's first coefficient, at lag 0, cannot be zero. It is usually 1."
            )
        padded = np.append(np.zeros(whole("delay", delay)), top / bottom[0])
        text = f"Rational({_listed(top)}, {_listed(bottom)}{f', delay={delay}' if delay else ''})"
        super().__init__([Branch(padded, ((bottom / bottom[0], 1),))], text)
