"""Robust tests, sets and their Monte Carlo, beside ivmodels."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import ivmodels
import ivmodels.tests as peer
import numpy as np
import pandas as pd
from ivmodels.confidence_set import ConfidenceSet

import replib as rl
from benchmarks.race import Race
from replib.simulation import IVBatch

DRAWS, BATCH, ROWS, INSTRUMENTS = 10_000, 500, 200, 5
PEER_TESTS = {
    "wald": peer.wald_test,
    "ar": peer.anderson_rubin_test,
    "lm": peer.lagrange_multiplier_test,
    "clr": partial(peer.conditional_likelihood_ratio_test, critical_values="moreira2003conditional"),
}


def draw(rng: np.random.Generator, size: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    shocks = rng.standard_normal((size, INSTRUMENTS + 2, ROWS))
    z, u, v = shocks[:, 2:], shocks[:, 0], shocks[:, 1]
    x = 0.1 * z.sum(axis=1) + 0.8 * u + 0.6 * v
    return x + u, x, z


def batched(rng: np.random.Generator, size: int) -> dict[str, np.ndarray]:
    fits = IVBatch(*draw(rng, size), cov="classical")
    estimates = {method: fits.estimate(method) for method in ("2sls", "liml")}
    return estimates | {method: fits.pvalue(1.0, method) for method in PEER_TESTS}


def looped(rng: np.random.Generator, size: int) -> dict[str, list[float]]:
    rows = []
    for y, x, z in zip(*draw(rng, size), strict=True):
        X, Z = x[:, None], z.T
        fits = {"2sls": "tsls", "liml": "liml"}
        row = {name: ivmodels.KClass(kappa).fit(X, y, Z).coef_[0] for name, kappa in fits.items()}
        rows.append(row | {name: test(Z, X, y, np.ones(1))[1] for name, test in PEER_TESTS.items()})
    return pd.DataFrame(rows).to_dict("list")


def cross_products() -> None:
    """The same samples, and the 28 distinct cross products of each."""
    for start in range(0, DRAWS, BATCH):
        y, x, z = draw(np.random.default_rng(np.random.SeedSequence(0, spawn_key=(start,))), BATCH)
        z[:, 1:] @ z.mT  # twice as fast as z @ z.mT, which goes to another routine of BLAS
        z @ x[..., None], z @ y[..., None]
        np.vecdot(z[:, 0], z[:, 0]), np.vecdot(x, x), np.vecdot(x, y), np.vecdot(y, y)
        del y, x, z  # so that the next batch reuses their memory


def monte_carlo(design: Any, draws: int) -> pd.Series:
    """Means over the first batch, which is all that the loop is asked to do."""
    result = rl.simulate(design, draws=draws, seed=0, batch=BATCH, progress=False)
    return result.draws[:BATCH].drop(columns="draw").mean()


def peer_ends(found: Any) -> list[float]:
    pieces = found if hasattr(found, "boundaries") else ConfidenceSet.from_quadric(found)
    return list(np.ravel(pieces.boundaries))


def races() -> Iterator[Race]:
    # ivmodels refers Wald and AR to chi-square and we to F, which moves their mean p-values a little.
    yield Race(
        "10,000 draws at n = 200, 5 instruments: 2SLS, LIML, Wald, AR, LM and CLR",
        lambda: monte_carlo(batched, DRAWS),
        {"ivmodels": lambda: monte_carlo(looped, BATCH)},
        target=100,
        rtol=5e-3,
        floor=cross_products,
        above_floor=1.3,
        peer_share=BATCH / DRAWS,
    )

    card = rl.load("card")
    controls = ["exper", "expersq", "black", "south", "smsa", "smsa66", *(f"reg66{j}" for j in range(1, 9))]
    fit = rl.fit_iv(f"lwage ~ {' + '.join(controls)} + [educ ~ nearc2 + nearc4]", card, cov="classical")
    Z, X, y, C = (
        card[names].to_numpy(float) for names in (["nearc2", "nearc4"], ["educ"], "lwage", controls)
    )
    yield Race(
        "The classical CLR set on Card, from a fit",
        # A fit keeps the sets that it has found, and a copy has none.
        lambda: np.ravel(replace(fit).confidence_set("educ", "clr").intervals),
        {"ivmodels": lambda: peer_ends(peer.inverse_conditional_likelihood_ratio_test(Z, X, y, C=C))},
        target=10,
        rtol=1e-3,
    )
    yield three_sets()


def three_sets() -> Race:
    rng = np.random.default_rng(0)
    Z, (u, v) = rng.standard_normal((3_000, 10)), rng.standard_normal((2, 3_000))
    x = 0.1 * Z.sum(axis=1) + 0.6 * u + 0.8 * v
    data = pd.DataFrame(Z).add_prefix("z")
    formula, data = f"y ~ [x ~ {' + '.join(data)}]", data.assign(x=x, y=x + u)
    inverses = {
        "ar": peer.inverse_anderson_rubin_test,
        "lm": peer.inverse_lagrange_multiplier_test,
        "clr": peer.inverse_conditional_likelihood_ratio_test,
    }

    def ours() -> list[float]:
        fit = rl.fit_iv(formula, data)
        return [fit.confidence_set("x", method).intervals[0] for method in inverses]

    # The errors are homoskedastic, so robust and classical sets agree up to sampling error.
    return Race(
        "Our fit and robust AR, LM and CLR sets against their classical ones: 3,000 rows, 10 instruments",
        ours,
        {"ivmodels": lambda: [peer_ends(inverse(Z, x[:, None], x + u))[:2] for inverse in inverses.values()]},
        target=1,
        rtol=0.02,
    )
