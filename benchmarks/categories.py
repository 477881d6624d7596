"""2SLS whose instruments and controls are dummies, on simulated cohorts and on simulated judges."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyfixest
from scipy import sparse

import replib as rl
from benchmarks.race import Race, best_time

ROWS = 329_509
FORMULA = "y ~ C(year) + C(state) + [x ~ C(quarter) + C(quarter):C(year) + C(quarter):C(state)]"
CASES, JUDGES, COURTS = 300_000, 600, 30


def simulated(rows: int) -> pd.DataFrame:
    """Shaped like Angrist and Krueger's data."""
    rng = np.random.default_rng(0)
    shares = rng.lognormal(size=51)
    quarter, year = rng.integers(4, size=rows), rng.integers(10, size=rows)
    state = rng.choice(51, size=rows, p=shares / shares.sum())
    error = rng.standard_normal(rows) * (0.5 + 0.02 * year)
    x = 12 + 0.05 * quarter + rng.normal(size=51)[state] + 0.05 * year + error + 3 * rng.standard_normal(rows)
    return pd.DataFrame({"y": 5 + 0.08 * x + error, "x": x, "quarter": quarter, "year": year, "state": state})


def ours(data: pd.DataFrame) -> list[float]:
    fit = rl.fit_iv(FORMULA, data)
    return [fit.params["x"], fit.std_errors["x"]]


def fixest(data: pd.DataFrame) -> list[float]:
    """It refuses an instrument that names a control, so the same 180 dummies come from columns of cells."""
    quarter = data["quarter"]
    cells = {name: (4 * data[name] + quarter) * (quarter > 0) for name in ("year", "state")}
    data = data.assign(by_year=cells["year"], by_state=cells["state"] * (data["state"] > 0))
    formula = "y ~ C(year) + C(state) | x ~ C(by_year) + C(by_state)"
    fit = pyfixest.feols(formula, data, vcov="hetero", copy_data=False, store_data=False)
    return [fit.coef()["x"], fit.se()["x"]]


def sparse_floor(data: pd.DataFrame) -> list[float]:
    """Normal equations on dummies that are known to be independent."""
    quarter, year, state, x, y = (data[name].to_numpy() for name in ("quarter", "year", "state", "x", "y"))
    rows = len(data)

    def dummies(codes: np.ndarray) -> sparse.csr_array:
        return sparse.csr_array((np.ones(rows), codes, np.arange(rows + 1)))

    w = sparse.hstack([dummies(year), dummies(state)[:, 1:]], format="csr")
    z = sparse.hstack([dummies(year * 4 + quarter), dummies(state * 4 + quarter)[:, 4:]], format="csr")
    fitted = z @ np.linalg.solve((z.T @ z).toarray(), z.T @ x)
    on_controls = np.linalg.solve((w.T @ w).toarray(), w.T @ np.column_stack([fitted, x, y]))
    fitted, x, y = (np.column_stack([fitted, x, y]) - w @ on_controls).T
    slope = fitted @ y / (fitted @ x)
    variance = np.sum((fitted * (y - slope * x)) ** 2) / (fitted @ x) ** 2
    return [slope, (variance * rows / (rows - w.shape[1] - 1)) ** 0.5]


def with_summary(data: pd.DataFrame) -> list[float]:
    fit = rl.fit_iv(FORMULA, data)
    str(fit.summary())
    return [fit.params["x"], fit.std_errors["x"]]


def simulated_cases() -> pd.DataFrame:
    """Judges within courts, who differ in their caseloads and in how often they detain."""
    rng = np.random.default_rng(0)
    shares = rng.lognormal(sigma=0.5, size=JUDGES)
    judge, error = rng.choice(JUDGES, size=CASES, p=shares / shares.sum()), rng.standard_normal(CASES)
    court = judge % COURTS
    x = 1.0 * (0.3 * rng.normal(size=JUDGES)[judge] + 0.5 * error + rng.standard_normal(CASES) > 0)
    y = 0.5 * x + court / 10 + error * (1 + court / COURTS)
    return pd.DataFrame({"y": y, "x": x, "judge": judge, "court": court})


def jackknife_with_summary(data: pd.DataFrame) -> list[float]:
    fit = rl.fit_iv("y ~ C(court) + [x ~ C(judge)]", data, "jive")
    str(fit.summary())
    return [fit.params["x"], fit.std_errors["x"]]


def jackknife_by_group_means(data: pd.DataFrame) -> list[float]:
    """Judges are nested in courts, so each case's instrument is the mean of its judge's other cases."""
    of_judge = data.groupby("judge")["x"]
    data = data.assign(z=(of_judge.transform("sum") - data["x"]) / (of_judge.transform("size") - 1))
    z, x, y = (data[name] - data.groupby("court")[name].transform("mean") for name in "zxy")
    slope = z @ y / (z @ x)
    variance = np.sum((z * (y - slope * x)) ** 2) / (z @ x) ** 2
    return [slope, (variance * CASES / (CASES - COURTS - 1)) ** 0.5]


def races() -> Iterator[Race]:
    data = simulated(ROWS)
    yield Race(
        "Robust 2SLS: 329,509 rows, 180 dummy instruments, 60 dummy controls",
        lambda: ours(data),
        {"pyfixest": lambda: fixest(data)},
        target=25,
        floor=lambda: sparse_floor(data),
        most_bytes=200e6,
    )
    fit_time = best_time(lambda: ours(data))
    yield Race(
        "That fit and its summary, which may add two fits' time or 2 s. The floor is the fit alone",
        lambda: with_summary(data),
        {},
        target=1,
        floor=lambda: ours(data),
        above_floor=round(1 + max(2, 2 / fit_time), 1),
    )
    cases = simulated_cases()
    yield Race(
        "Jackknife IV and its summary: 300,000 rows, 600 judges, 30 courts. The floor is the estimate alone",
        lambda: jackknife_with_summary(cases),
        {},
        target=1,
        floor=lambda: jackknife_by_group_means(cases),
        most_bytes=200e6,
    )
