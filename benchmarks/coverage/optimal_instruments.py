"""Coverage, precision and the J test after ``with_optimal_instruments``, on simulated data.

    python -m benchmarks.coverage.optimal_instruments [--draws N] [WORD ...]

prints the table of docs/reference/optimal_instruments.md, or its rows whose names hold one of the words.
Draw i has the seed i. The coefficient of interest is called x in every design, and is 1.
"""

import argparse
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import signal

import replib as rl
from replib.gmm.optimal.solve import POOR_GAIN, solve

# From random numbers to a first fit, and the options of its refit.
Design = Callable[[np.random.Generator], tuple[Any, dict[str, Any]]]
CONTROLS = "w0 + w1 + w2 + w3 + w4"


def wages(
    rng: np.random.Generator,
    n: int,
    f: float,
    *,
    errors: str = "equal",
    curved: bool = False,
    omitted: float = 0.0,
    shape: Callable[[np.ndarray], np.ndarray] = lambda w: w**2 - 1,
    **options: Any,
) -> tuple[Any, dict[str, Any]]:
    """Three randomised instruments with a first-stage F near 1 + f, five controls, and an error correlation
    of 0.5. Both equations hold ``omitted`` times a function of one control, which the formula lacks."""
    w = [rng.uniform(-1.73, 1.73, n), rng.normal(size=n), rng.lognormal(0, 0.6, n)]
    w += [1.0 * (rng.random(n) < share) for share in (0.5, 0.15)]
    z = [rng.normal(size=n), rng.normal(size=n), 1.0 * (rng.random(n) < 0.5)]
    shock = rng.standard_t(3, n) / 3**0.5 if errors == "t3" else rng.normal(size=n)
    deviation = {
        "unequal": np.exp(0.4 * z[0] + 0.3 * w[1] - 0.25),
        "entangled": np.exp(0.4 * z[0] * np.abs(w[0]) - 0.2),
    }.get(errors, 1.0)
    signal_ = (z[0] + z[1] + 2 * z[2]) / 3**0.5 + curved * (z[0] ** 2 - 1)
    bend = omitted * shape(w[0])
    x = (3 * f / n) ** 0.5 * signal_ + 0.2 * sum(w) + bend + 0.5 * shock + 0.75**0.5 * rng.normal(size=n)
    columns = {f"w{j}": each for j, each in enumerate(w)} | {f"z{j}": each for j, each in enumerate(z)}
    data = pd.DataFrame(columns | {"x": x, "y": x + 0.3 * sum(w) + bend + deviation * shock})
    return rl.fit_iv(f"y ~ {CONTROLS} + [x ~ z0 + z1 + z2]", data), options


def normals(rng: np.random.Generator, n: int, names: str) -> pd.DataFrame:
    return pd.DataFrame({name: rng.normal(size=n) for name in names.split()})


def two_endogenous(rng: np.random.Generator) -> tuple[Any, dict[str, Any]]:
    d = normals(rng, 500, "z0 z1 z2 w u v e")
    d["x"] = 0.3 * (d.z0 + d.z1) + 0.3 * d.w + 0.5 * d.u + 0.8 * d.v
    d["q"] = 0.3 * (d.z2 - d.z1) + 0.3 * d.z2**2 - 0.4 * d.u + 0.8 * d.e
    d["y"] = d.x - d.q + d.w + d.u * np.exp(0.3 * d.z0)
    return rl.fit_iv("y ~ w + [x + q ~ z0 + z1 + z2]", d), {}


def clustered(rng: np.random.Generator) -> tuple[Any, dict[str, Any]]:
    """Half of each variable's variance is common to a cluster."""
    group = np.repeat(np.arange(100), 6)
    d = (normals(rng, 600, "z0 z1 w u v") + normals(rng, 100, "z0 z1 w u v").to_numpy()[group]) / 2**0.5
    d["x"] = 0.3 * (d.z0 + d.z1) + 0.3 * d.w + 0.5 * d.u + 0.8 * d.v
    d["y"] = d.x + d.w + d.u * np.exp(0.4 * d.z0)
    return rl.fit_iv("y ~ w + [x ~ z0 + z1]", d.assign(group=group), cluster="group"), {}


def weighted(rng: np.random.Generator) -> tuple[Any, dict[str, Any]]:
    """Each row is the mean of a cell, and is weighted by the cell's size."""
    d = normals(rng, 400, "z0 z1 w u v").assign(cell=rng.lognormal(0, 0.8, 400))
    d["x"] = 0.2 * (d.z0 + d.z1) + 0.3 * d.w + (0.5 * d.u + 0.8 * d.v) / d.cell**0.5
    d["y"] = d.x + d.w + d.u / d.cell**0.5
    return rl.fit_iv("y ~ w + [x ~ z0 + z1]", d, weights="cell"), {}


def many_instruments(rng: np.random.Generator) -> tuple[Any, dict[str, Any]]:
    names = [f"z{j}" for j in range(20)]
    d = normals(rng, 500, " ".join([*names, "u", "v"]))
    d["x"] = 0.12 * d[names].sum(axis=1) + 0.5 * d.u + 0.8 * d.v
    return rl.fit_iv(f"y ~ [x ~ {' + '.join(names)}]", d.assign(y=d.x + d.u), "liml"), {}


def exponential(rng: np.random.Generator, slope: float, spread: float) -> tuple[Any, dict[str, Any]]:
    d = normals(rng, 400, "z0 z1 z2 u v")
    d["q"] = (slope * (d.z0 + d.z1 + d.z2) + 0.5 * d.u + 0.8 * d.v) / 3
    d["y"] = 1 + np.exp(d.q) + d.u * np.exp(spread * d.z0) / 3
    return rl.fit_gmm("y ~ a + exp(x * q)", d, "z0 + z1 + z2", start={"a": 1, "x": 1}), {}


def moving_average(rng: np.random.Generator, theta: float, kind: str) -> tuple[Any, dict[str, Any]]:
    """Two AR(1) instruments, and MA(1) errors."""
    d = normals(rng, 400, "z0 z1 u v")
    d[["z0", "z1"]] = signal.lfilter([0.75**0.5], [1, -0.5], d[["z0", "z1"]], axis=0)
    d["x"] = 0.22 * (d.z0 + d.z1) + 0.5 * d.u + 0.8 * d.v
    d["y"] = d.x + signal.lfilter([1, theta], [1], d.u)
    first = rl.fit_iv("y ~ [x ~ z0 + z1]", d, hac_lags=4)
    return first, {"kind": kind, "ma_order": 1}


DESIGNS: dict[str, Design] = {
    "n = 200, F = 10": partial(wages, n=200, f=10),
    "n = 2000, F = 10": partial(wages, n=2000, f=10),
    "n = 200, F = 33": partial(wages, n=200, f=100 / 3),
    "n = 200, F = 100": partial(wages, n=200, f=100),
    "n = 2000, F = 100": partial(wages, n=2000, f=100),
    'n = 200, F = 10, `split="none"`': partial(wages, n=200, f=10, split="none"),
    "Heteroskedastic, n = 200, F = 10": partial(wages, n=200, f=10, errors="unequal"),
    "Heteroskedastic, n = 2000, F = 10": partial(wages, n=2000, f=10, errors="unequal"),
    "Heteroskedastic, n = 200, F = 100": partial(wages, n=200, f=100, errors="unequal"),
    "Heteroskedastic, n = 2000, F = 100": partial(wages, n=2000, f=100, errors="unequal"),
    "Quadratic first stage, n = 200, F = 33": partial(wages, n=200, f=100 / 3, curved=True),
    "Quadratic first stage, n = 2000, F = 100": partial(wages, n=2000, f=100, curved=True),
    "Omitted square of a control (0.3), n = 2000": partial(wages, n=2000, f=100, omitted=0.3),
    "Omitted square of a control (0.15), n = 2000": partial(wages, n=2000, f=100, omitted=0.15),
    "Omitted kink in a control that also moves the variance, n = 1000": partial(
        wages, n=1000, f=100, errors="entangled", omitted=1.0, shape=np.abs
    ),
    "t(3) errors, 200 rows, F = 33": partial(wages, n=200, f=100 / 3, errors="t3"),
    "Two endogenous regressors": two_endogenous,
    "100 clusters, heteroskedastic": clustered,
    "Weights": weighted,
    "20 instruments, after LIML": many_instruments,
    "Nonlinear, modest first stage": partial(exponential, slope=0.2, spread=0),
    "Nonlinear, heteroskedastic": partial(exponential, slope=0.5, spread=0.5),
    "Recursive, MA(1) of 0.7": partial(moving_average, theta=0.7, kind="recursive"),
    "Combined, MA(1) of 0.1": partial(moving_average, theta=0.1, kind="combined"),
}


def usual_draws(name: str) -> int:
    """Enough for the whole table to take about ten minutes."""
    if "n = 200," in name:
        return 300
    if "n = 2000" in name:
        return 150
    return 100 if name.startswith(("Two", "Weights", "Nonlinear, hetero")) else 200


def default_of(kept: Any, **options: Any) -> Any:
    """The fit without ``keep_first``. It has the same instrument, which is slow to build twice."""
    alone = solve(kept._setting, kept._built, kept._problem.stated_covariance or kept._covariance, [])
    may_be_rescued = kept._built.is_learnt and alone.gain.min() < POOR_GAIN
    return kept.first.with_optimal_instruments(**options) if may_be_rescued else alone


def measure(design: Design, draws: int) -> pd.DataFrame:
    """A column for the first fit, the default and ``keep_first=True``. A draw that fails raises."""
    records = []
    for seed in range(draws):
        first, options = design(np.random.default_rng(seed))
        kept = first.with_optimal_instruments(**options, keep_first=True)
        for name, fit in {"first": first, "default": default_of(kept, **options), "keep_first": kept}.items():
            records.append(
                {
                    "fit": name,
                    "error": fit.params["x"] - 1,
                    "covers": fit.test("x", 1, "wald").pvalue > 0.05,
                    "gain": 1.0 if fit is first else fit.gain["x"],
                    "j": fit.overidentification().pvalue < 0.05 if name == "keep_first" else np.nan,
                }
            )
    by_fit = pd.DataFrame(records).astype({"j": float}).groupby("fit")
    squared = by_fit["error"].agg(lambda errors: np.mean(errors**2))
    return pd.DataFrame(
        {
            "coverage": by_fit["covers"].mean(),
            "rmse": (squared / squared["first"]) ** 0.5,
            "gain": by_fit["gain"].median(),
            "true gain": squared["first"] / squared,
            "j": by_fit["j"].mean(),
        }
    ).T


def row(name: str, found: pd.DataFrame) -> str:
    refits = found[["default", "keep_first"]]
    cells = [", ".join(f"{100 * each:.1f}" for each in found.loc["coverage", ["first", *refits]])]
    cells += [", ".join(f"{each:.2f}" for each in refits.loc[key]) for key in ("rmse", "gain", "true gain")]
    return f"| {name} | {' | '.join(cells)} | {100 * found.loc['j', 'keep_first']:.1f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, help="in place of each design's own number")
    parser.add_argument("words", nargs="*", default=[""])
    arguments = parser.parse_args()
    print("| Design | Draws | Coverage, % | Relative RMSE | Median `gain` | True gain | J rejects, % |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    for name, design in DESIGNS.items():
        if any(word in name for word in arguments.words):
            draws = arguments.draws or usual_draws(name)
            print(row(f"{name} | {draws}", measure(design, draws)), flush=True)


if __name__ == "__main__":
    main()
