"""Returns between trades: the essay's moment, a simulated market where it holds, and real trades."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from replib.core.errors import ReplibError, check_choice, counted
from replib.data.columns import as_numbers, get_column, holds_numbers
from replib.data.frames import as_frame

# d is the duration and r the return over its square root. exprel(-x) is (1 - exp(-x)) / x.
MOMENT = (
    "(r**2 - lam) - (lag(r)**2 - lam) * exp(-kappa * lag(d)) * exprel(-kappa * d) / exprel(-kappa * lag(d))"
)


def simulate_market(
    rng: np.random.Generator, trades: int, *, lam: float = 1.0, kappa: float = 0.1, volatility: float = 0.35
) -> pd.DataFrame:
    """Simulate trades at random times, with returns whose variance v follows a square-root process.

    Parameters
    ----------
    rng
        The source of random numbers.
    trades
        How many rows to make.
    lam, kappa, volatility
        The mean of v, the rate at which it returns there, and the size of its shocks. All are positive, with
        4 kappa lam above volatility squared.

    Returns
    -------
    pandas.DataFrame
        A row per trade: the duration ``d``, the return over its square root ``r``, and r's ``variance``.

    Notes
    -----
    Durations are exponential with mean one. With W a Brownian motion::

        dv = kappa (lam - v) dt + volatility sqrt(v) dW

    v starts from its stationary law and moves by its exact transition law. Its average between trades is
    taken as the combination of the two ends that has the exact conditional mean, so this module's ``MOMENT``
    holds with no discretisation error.

    Examples
    --------
    >>> import replib as rl
    >>> import numpy as np
    >>> from replib.examples.transactions import simulate_market
    >>> market = simulate_market(np.random.default_rng(0), 20_000)
    >>> print(f"{market['d'].mean():.2f}, {market['r'].var():.2f}")
    0.99, 1.00
    """
    if not (min(lam, kappa, volatility) > 0 and 4 * kappa * lam > volatility**2):
        raise ReplibError(
            "lam, kappa and volatility must be positive, with 4 kappa lam above volatility squared."
        )
    freedom = 4 * kappa * lam / volatility**2
    d = rng.exponential(size=trades)
    scale = -np.expm1(-kappa * d) * lam / freedom
    shocks, rest = np.sqrt(scale) * rng.standard_normal(trades), scale * rng.chisquare(freedom - 1, trades)
    path = [rng.gamma(freedom / 2, 2 * lam / freedom)]
    for decay, shock, extra in zip(np.exp(-kappa * d).tolist(), shocks.tolist(), rest.tolist(), strict=True):
        path.append((shock + (decay * path[-1]) ** 0.5) ** 2 + extra)
    gaps = np.array(path) - lam
    variance = lam + np.tanh(kappa * d / 2) / (kappa * d) * (gaps[:-1] + gaps[1:])
    return pd.DataFrame({"d": d, "r": np.sqrt(variance) * rng.standard_normal(trades), "variance": variance})


@dataclass(frozen=True, repr=False)
class TradeReturns:
    """What ``trade_returns`` returns. It prints as its notes.

    Attributes
    ----------
    data
        A row per session and distinct time: ``time``, ``price``, ``count`` (trades merged), ``d`` (seconds
        since the row before), ``R`` (the log return) and ``r`` (R over the square root of d).
    notes
        What was dropped and merged, the number of sessions, and the share of returns that are zero.
    """

    data: pd.DataFrame
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return "\n".join(self.notes)


def trade_returns(
    trades: pd.DataFrame,
    time: str = "time",
    price: str = "price",
    *,
    session: str | None = None,
    resolution: float | None = None,
    ties: str = "last",
    max_gap: float | None = None,
) -> TradeReturns:
    """Turn timestamps and prices into durations and returns.

    Parameters
    ----------
    trades
        A row per trade. Never changed. Rows with no time, price or session are dropped and counted.
    time
        The column of dates and times, text in ISO form, or seconds.
    price
        The column of prices, which must be positive.
    session
        A column that names the trading session. By default it is the calendar day for dates and times, and
        seconds are all one session.
    resolution
        Seconds to which times are rounded down before ties are merged. By default they are not rounded.
    ties
        The price of tied trades: the ``"last"`` in the data's order, the ``"mean"`` or the ``"median"``.
    max_gap
        A longer pause, in seconds, also starts a new session. By default none does.

    Returns
    -------
    TradeReturns
        Its ``data`` has ``time``, ``price``, ``count`` (trades merged), ``d`` (seconds), ``R`` (the log
        return) and ``r`` (R over the square root of d), and its ``notes`` say what became of the other rows.
        The first row of a session has no d, R or r, so no lag reaches across a night: a fit drops the rows
        that would need it.

    Examples
    --------
    >>> import replib as rl
    >>> from replib.examples.transactions import trade_returns
    >>> print(trade_returns(rl.load("es_trades")[:5_000], resolution=1))
    Merged 5,000 trades into 58 times, at the last price.
    Found 1 session; the first trade of each has no return.
    54.4% of the returns are zero.
    """
    trades = as_frame(trades)
    check_choice("ties", ties, ("last", "mean", "median"))
    for name, value in (("resolution", resolution), ("max_gap", max_gap)):
        if value is not None and not (isinstance(value, int | float) and 1e-9 <= value < np.inf):
            raise ReplibError(f"{name}={value!r} must be a positive number of seconds.")
    stamps = _stamps(get_column(trades, time), time, resolution)
    is_clock = stamps.dtype.kind == "M"
    sessions = get_column(trades, session) if session else stamps.dt.normalize() if is_clock else 0
    prices = as_numbers(get_column(trades, price), price).astype(float)
    rows = pd.DataFrame({"time": stamps.array, "price": prices.array})
    rows = rows.assign(session=getattr(sessions, "array", 0)).dropna()
    if bad := int((~np.isfinite(rows["price"]) | (rows["price"] <= 0)).sum()):
        raise ReplibError(f"'{price}' is not a positive number in {counted(bad, 'row')}. Mark them missing.")
    data = rows.groupby(["session", "time"])["price"].agg(price=ties, count="size").reset_index()
    d = data["time"].diff().dt.total_seconds() if is_clock else data["time"].diff()
    opens = (data["session"] != data["session"].shift()) | (d > (max_gap or np.inf))
    if opens.all():
        raise ReplibError("No session has trades at two different times, so there are no returns.")
    data["d"], data["R"] = d.mask(opens), np.log(data["price"]).diff().mask(opens)
    data["r"] = data["R"] / np.sqrt(data["d"])
    notes = [f"Dropped {counted(len(trades) - len(rows), 'row')} with a missing value."] * (
        len(rows) < len(trades)
    )
    notes += [
        f"Merged {len(rows):,} trades into {counted(len(data), 'time')}, at the {ties} price.",
        f"Found {counted(int(opens.sum()), 'session')}; the first trade of each has no return.",
        f"{(data['R'].dropna() == 0).mean():.1%} of the returns are zero.",
    ]
    return TradeReturns(data.drop(columns="session"), tuple(notes))


def _stamps(column: pd.Series, name: str, resolution: float | None) -> pd.Series:
    if holds_numbers(column):
        seconds = as_numbers(column, name).astype(float)
        if np.isinf(seconds).any():
            raise ReplibError(f"'{name}' has infinite values. Mark them missing.")
        # 0.3 / 0.1 falls just short of 3.
        return np.floor(seconds / resolution + 1e-6) * resolution if resolution else seconds
    try:
        with warnings.catch_warnings(action="error", category=FutureWarning):  # pandas 2, on mixed offsets
            stamps = pd.to_datetime(column, format="ISO8601").dt.as_unit("ns")
    except (ValueError, TypeError, FutureWarning):
        raise ReplibError(
            f"Cannot read '{name}', which starts with {column.iloc[0]!r}. Use seconds, pandas datetimes, or "
            "text such as 2013-09-03 08:30:00.040."
        ) from None
    if not resolution:
        return stamps
    wall = stamps.dt.tz_localize(None)
    return stamps - (wall - wall.dt.floor(pd.Timedelta(seconds=resolution)))
