"""The tables of docs/reference/lags.md, on simulated data.

python -m benchmarks.coverage.lags [TABLE ...]
"""

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import replib as rl
from replib.core.records import or_reason
from replib.lags.result import LagFit
from replib.lags.trends import TREND, UNIT_ROOT

FIRST_SEED = 10_000  # the rules were worked out on lower seeds
BURN = 200
ALMON = "y ~ almon(x, length=8, degree=2)"
GEOMETRIC = "y ~ geometric(x)"
ADJUSTMENT = "y ~ lag(y) + x"
CORRECTION = "diff(y) ~ lag(y) + lag(x) + diff(x)"
# The numerator, denominator and formula of lags whose long-run effect is 2.
LAGS = {
    "fast geometric": ([0.8], [1, -0.6], GEOMETRIC),
    "geometric": ([0.6], [1, -0.7], GEOMETRIC),
    "slow geometric": ([0.2], [1, -0.9], GEOMETRIC),
    "Almon": ([(j + 1) * (9 - j) * 2 / 165 for j in range(9)], [1], ALMON),
    "rational": ([0.3, 0.1], [1, -1.1, 0.3], "y ~ rational(x, numerator=1, denominator=2)"),
    "partial adjustment": ([0.6], [1, -0.7], ADJUSTMENT),
}


def autoregression(rng: np.random.Generator, length: int, root: float) -> np.ndarray:
    return lfilter([np.sqrt(1 - root**2)], [1, -root], rng.normal(size=length + BURN))[BURN:]


def related(
    seed: int, length: int, lag: str = "Almon", root_x: float = 0.8, root_u: float = 0.0, uneven: bool = False
) -> pd.DataFrame:
    """Stationary series. With ``uneven``, the shocks are t(5) times a scale that grows with |x|."""
    rng, (numerator, denominator, _) = np.random.default_rng(seed), LAGS[lag]
    x, u = autoregression(rng, length + BURN, root_x), autoregression(rng, length + BURN, root_u)
    if uneven:
        u = lfilter([0.4], [1, -root_u], (0.5 + np.abs(x)) * rng.standard_t(5, len(x)))
    if lag == "partial adjustment":
        u = lfilter([0.5], denominator, u)
    y = 1 + lfilter(numerator, denominator, x) + u
    return pd.DataFrame({"y": y[BURN:], "x": x[BURN:], "t": np.arange(length)})


def pair(seed: int, length: int, kind: str) -> pd.DataFrame:
    """Two series, which are independent unless "cointegrated"."""
    shocks, noise = np.random.default_rng(seed).normal(size=(2, 2, length))
    time, walks = np.arange(length), shocks.cumsum(axis=1)
    y, x = {
        "trends": shocks + 3 * time / length,
        "walks": walks,
        "drifting walks": walks + 0.2 * time,
        "noisy walks": walks + noise,
        "cointegrated": (2 * walks[1] + lfilter([1], [1, -0.3], noise[0]), walks[1]),
    }[kind]
    return pd.DataFrame({"y": y, "x": x, "t": time})


def panel(seed: int, length: int, kind: str, units: int = 20) -> pd.DataFrame:
    """Units with their own levels, and a tenth as many periods as ``length``, plus five."""
    rng, periods = np.random.default_rng(seed), length // 10 + 5
    shocks = rng.normal(size=(2, units, periods + 20))
    series = lfilter([1], [1, -1.0 if kind == "walks" else -0.3], shocks)[..., 20:]
    series += 3 * rng.normal(size=(2, units, 1)) + (kind == "trends") * 3 * np.arange(periods) / periods
    unit, time = np.divmod(np.arange(units * periods), periods)
    return pd.DataFrame({"y": series[0].ravel(), "x": series[1].ravel(), "unit": unit, "t": time})


def is_noted(fit: LagFit) -> bool:
    return any(note.startswith((TREND, UNIT_ROOT)) for note in fit.notes)


def share_noted(sample: Callable, length: int, formula: str, scale: float, **options: object) -> float:
    seeds = range(FIRST_SEED, FIRST_SEED + round(scale * 100))
    return np.mean([is_noted(rl.fit_lag(formula, sample(seed, length), **options)) for seed in seeds])


def fits(sample: Callable, formula: str, draws: int, **options: object) -> Iterator[LagFit]:
    """The fits that give a long-run effect."""
    for seed in range(FIRST_SEED, FIRST_SEED + draws):
        fit = or_reason(rl.fit_lag, formula, sample(seed), **options)
        if not isinstance(fit, str) and not isinstance(or_reason(fit.long_run), str):
            yield fit


def covers(fit: LagFit) -> bool:
    low, high = fit.long_run().conf_int()
    return low <= 2 <= high


def row(*cells: object) -> None:
    shown = (f"{100 * cell:.0f}" if isinstance(cell, float) else str(cell) for cell in cells)
    print("|", " | ".join(shown), "|", flush=True)


def heading(*names: str) -> None:
    print()
    row(*names)
    row(*["---"] * len(names))


def sets(scale: float) -> None:
    heading("Lag", "Errors", "T", "Fits", "Delta method", "`long_run_set`", "Unbounded", "Mean lag given")
    designs = [
        ("Almon", 0.7, {}, (60, 200), 200),
        ("Almon", 0.7, {"uneven": True}, (60,), 500),
        ("Almon", 0.7, {}, (30,), 500),
        ("partial adjustment", 0.5, {}, (60, 200), 1000),
        ("geometric", 0.7, {}, (60, 200), 200),
        ("slow geometric", 0.5, {"root_x": 0.95}, (60, 200), 200),
        ("rational", 0.5, {}, (60, 200), 200),
    ]
    for lag, root, options, lengths, draws in designs:
        for length in lengths:
            errors = f"AR({root}){', uneven' * ('uneven' in options)}"
            sample = partial(related, length=length, lag=lag, root_u=root, **options)
            row(lag, errors, length, *set_rates(sample, LAGS[lag][2], round(scale * draws)))


def set_rates(sample: Callable, formula: str, draws: int) -> tuple[float, ...]:
    results = []
    for seed, fit in enumerate(fits(sample, formula, draws, ar=1)):
        found = fit.long_run_set(draws=199, seed=seed)
        has_mean = not isinstance(or_reason(fit.mean_lag), str)
        results.append((covers(fit), 2 in found, not found.is_bounded, has_mean))
    return len(results), *np.mean(results, axis=0)


def warnings(scale: float) -> None:
    heading("Errors", "Covariance", "T", "Covers", "Warned", "Misses with no warning")
    for root, cov, length in [
        (0.7, "hac", 60),
        (0.7, "hac", 200),
        (0.7, "hac", 1000),
        (0.3, "hac", 200),
        (0.3, "robust", 60),
        (0.3, "robust", 200),
        (0.0, "hac", 200),
        (0.0, "robust", 200),
    ]:
        found = fits(partial(related, length=length, root_u=root), ALMON, round(scale * 100), cov=cov)
        covered, warned = np.array(
            [(covers(fit), is_noted(fit) or "too short" in " ".join(fit._interval_advice())) for fit in found]
        ).T
        errors = f"AR({root})" if root else "white"
        row(errors, cov, length, covered.mean(), warned.mean(), np.mean(~covered & ~warned))


def trends(scale: float) -> None:
    heading("Series", "Model", "T = 60", "T = 200")
    within = {"panel": "unit", "time": "t", "absorb": "unit"}
    short = "y ~ finite(x, 1)"
    designs = [
        ("Unrelated trends plus noise", partial(pair, kind="trends"), ALMON, {}),
        ("Unrelated walks", partial(pair, kind="walks"), ALMON, {}),
        ("Unrelated walks", partial(pair, kind="walks"), ADJUSTMENT, {}),
        ("Unrelated walks", partial(pair, kind="walks"), CORRECTION, {}),
        ("Unrelated walks", partial(pair, kind="walks"), f"{ADJUSTMENT} + t", {}),
        ("Unrelated drifting walks", partial(pair, kind="drifting walks"), ADJUSTMENT, {}),
        ("Unrelated walks plus noise", partial(pair, kind="noisy walks"), ADJUSTMENT, {}),
        ("Panel of unrelated trends", partial(panel, kind="trends"), short, within),
        ("Panel of unrelated walks", partial(panel, kind="walks"), short, within),
        ("Unrelated trends plus noise", partial(pair, kind="trends"), f"{ALMON} + t", {}),
        (
            "Unrelated drifting walks",
            partial(pair, kind="drifting walks"),
            "diff(y) ~ finite(diff(x), 2)",
            {},
        ),
        ("Cointegrated walks", partial(pair, kind="cointegrated"), CORRECTION, {}),
        ("x AR(0.5), errors AR(0.5)", partial(related, root_x=0.5, root_u=0.5), ALMON, {}),
        ("x AR(0.8), white errors", related, ALMON, {}),
        ("x AR(0.8), errors AR(0.7)", partial(related, root_u=0.7), ALMON, {}),
        ("x AR(0.8), white errors", partial(related, lag="partial adjustment"), ADJUSTMENT, {}),
        ("Panel of AR(0.3)", partial(panel, kind="stationary"), short, within),
    ]
    for name, sample, formula, options in designs:
        rates = (share_noted(sample, length, formula, scale, **options) for length in (60, 200))
        row(name, f"`{formula.replace(', length=8, degree=2', '')}`", *rates)


def walks(scale: float) -> None:
    """The same screen under an infinite lag, whose slow decay can pass for a random walk."""
    heading("Series", "Model", "T = 80")
    row("Unrelated walks", f"`{GEOMETRIC}`", share_noted(partial(pair, kind="walks"), 80, GEOMETRIC, scale))
    lags = ("fast geometric", "geometric", "slow geometric")
    for lag, root_x, root_u in product(lags, (0.8, 0.95), (0.5, 0.7)):
        sample = partial(related, lag=lag, root_x=root_x, root_u=root_u)
        name = f"Decay {-LAGS[lag][1][1]}, x AR({root_x}), errors AR({root_u})"
        row(name, f"`{GEOMETRIC}`", share_noted(sample, 80, GEOMETRIC, scale))


if __name__ == "__main__":
    tables = {each.__name__: each for each in (trends, walks, sets, warnings)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"any of {', '.join(tables)}")
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies the number of samples")
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - set(tables):
        parser.error(f"no table is called {', '.join(sorted(unknown))}")
    for table in arguments.tables or tables:
        tables[table](arguments.scale)
