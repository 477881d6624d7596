"""Each estimator at its benchmark's size and at ten times that. Linear work takes ten times as long."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import pandas as pd

import replib as rl
from benchmarks import gmm, iv, lags, optimal, systems
from benchmarks.race import best_time

# Twice the linear figure leaves room for data that no longer fit in cache, and none for quadratic work.
_MOST_GROWTH = 20


@dataclass(frozen=True)
class Growth:
    """The ``large`` sample may take ``most`` times as long as the ``small``."""

    name: str
    job: Callable[[pd.DataFrame], object]
    small: pd.DataFrame
    large: pd.DataFrame
    most: float = _MOST_GROWTH

    def run(self) -> bool:
        small, large = best_time(lambda: self.job(self.small)), best_time(lambda: self.job(self.large))
        met = large <= self.most * small
        print(
            f"{self.name:34}{len(self.large):>12,} rows {large:8.3g} s {large / small:6.1f} x the time, "
            f"at most {self.most:g}"
            f"{'' if met else '  MISSED'}",
            flush=True,
        )
        return met


def races() -> Iterator[Growth]:
    sizes = iv.simulated(1_000_000), iv.simulated(10_000_000)
    for name, options in {
        "Robust 2SLS": {},
        "Clustered, two absorbed effects": {"absorb": ["firm", "year"], "cluster": "firm"},
        "HAC LIML": {"method": "liml", "hac_lags": 4},
        "Two-step GMM": {"method": "gmm"},
        "Jackknife IV": {"method": "jive"},
    }.items():
        yield Growth(name, lambda data, options=options: rl.fit_iv(iv.FORMULA, data, **options), *sizes)
    yield Growth(
        "Robust CLR set", lambda data: rl.fit_iv(iv.FORMULA, data).confidence_set("x", "clr"), *sizes
    )
    sizes = iv.simulated(100_000), sizes[0]
    yield Growth("CUE", lambda data: rl.fit_iv(iv.FORMULA, data, "cue"), *sizes)

    sizes = gmm.simulated(100_000), gmm.simulated(1_000_000)
    yield Growth("Nonlinear GMM", gmm.ours, *sizes)
    yield Growth("NLS", lambda data: rl.fit_nls(gmm.MODEL, data, gmm.START), *sizes, most=12)
    yield Growth("Optimal instruments", optimal.ours, *sizes)
    yield Growth("Rational lag", lags.ours, lags.simulated(100_000), lags.simulated(1_000_000))
    sizes = systems.simulated(200_000), systems.simulated(2_000_000)
    for method in ("3sls", "fiml"):
        yield Growth(
            method.upper(),
            lambda data, method=method: rl.fit_system(systems.OURS, data, None, method),
            *sizes,
        )
