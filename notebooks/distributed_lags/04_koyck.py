# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Estimating Koyck's geometric lag
#
# The geometric lag has two parameters, and a famous trick turns it into a linear regression. The
# trick gives the wrong answer. The survey offers half a dozen estimators that give the right
# one, with formulas for their precision. We race them on simulated data, see what the start of
# the sample does and when no method can work, and then turn to US consumption.

# %% tags=["parameters"]
seed = 1954
draws = 200  # of the race
stacked_draws = 4000  # of the two-step estimators by hand
periods = 1000  # in each of its samples
decay, first, rho = 0.6, 0.5, 0.3  # lambda, alpha and rho below

# %%
import textwrap

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown

import replib as rl
from replib.examples.distributed_lags import GeometricTheory, klein_search, sample_lag
from replib.lags import Geometric, Rational
from replib.plots import use_style

use_style()
ledger = rl.Ledger()
truth = Geometric(decay, first)

# %% [markdown]
# ## The model, and the trick that fails
#
# With $L$ the [lag operator](01_lag_models.ipynb), first weight $\alpha$ and decay $\lambda$,
#
# $$ y_t = \frac{\alpha}{1 - \lambda L}\, x_t + u_t, \qquad u_t = \rho\, u_{t-1} + \varepsilon_t , $$
#
# where the shocks $\varepsilon_t$ are independent of each other and of $x$. Multiply through by
# $1 - \lambda L$:
#
# $$ y_t = \lambda y_{t-1} + \alpha x_t + (u_t - \lambda u_{t-1}) . $$
#
# This invites OLS. But $y_{t-1}$ contains $u_{t-1}$, and so does the new error. OLS is inconsistent
# unless $\rho = \lambda$, when the new error happens to be $\varepsilon_t$.
#
# ## Least squares by search
#
# Go back to the first equation, and split the sum at the first observation, $t = 0$:
#
# $$ y_t = \alpha x^*_t + a_0 \lambda^t + u_t, \qquad x^*_t = \lambda x^*_{t-1} + x_t, \quad x^*_0 = x_0 . $$
#
# All the unobserved past of $x$ sits in one number $a_0$, Klein's **truncation parameter**. For a
# given $\lambda$ this is a linear regression on $x^*_t$ and $\lambda^t$. So try every $\lambda$ on
# a grid, and keep the best. That is nonlinear least squares (NLS), and no local minimum can trap
# it. Other regressors, as in the survey's model (51), simply join the regression.

# %%
data = sample_lag(np.random.default_rng(seed), truth, 200)  # simulated, with rho = 0
y, x = data["y"].to_numpy(), data["x"].to_numpy()
t = np.arange(len(y))


def sum_of_squares(trial):
    powers = trial**t
    x_star = np.convolve(x, powers)[: len(x)]
    return np.linalg.lstsq(np.column_stack([x_star, powers]), y)[1][0]


grid = np.arange(0, 0.95, 0.002)
profile = np.array([sum_of_squares(trial) for trial in grid])

# %%
nls, ols = (
    rl.fit_lag("y ~ 0 + geometric(x)", data, method).params["x.decay"]
    for method in ("nls", "ols")
)
ledger.derived(
    "fit_lag finds the grid's minimum",
    grid[profile.argmin()],
    nls,
    atol=0.002,
    source="Dhrymes, (44)",
)

fig, ax = plt.subplots(figsize=(6.4, 3))
ax.plot(grid, profile)
ax.axvline(decay, color="0.4", linestyle=":", label="truth")
ax.axvline(nls, color="C2", linewidth=1.2, label="NLS")
ax.axvline(ols, color="C1", linewidth=1.2, label="OLS, multiplied out")
ax.set(xlabel=r"decay $\lambda$", ylabel="sum of squares", title="One simulated sample")
ax.legend(loc="upper left")
plt.show()

# %% [markdown]
# ## The other estimators
#
# | `method=` | The idea |
# | --- | --- |
# | `liviatan` | IV on the multiplied-out equation, with $x_{t-1}$ as the instrument for $y_{t-1}$ |
# | `amemiya-fuller` | Then whiten the error, and instrument $y_{t-1}$ by the *fitted* $\alpha x^*_{t-1}$ |
# | `steiglitz-mcbride` | Repeat such a step until it settles, [if it does](06_rational_lags.ipynb) |
# | `nls` | Search $\lambda$ and $\rho$ for the least sum of $\varepsilon_t^2$, given the first row |
# | `mcs` | Minimum chi-square: the same, plus the first row's $(1 - \rho^2)\, u_0^2$ |
# | `ml` | Exact maximum likelihood: divide that sum by $(1 - \rho^2)^{1/T}$, for $T$ rows |
#
# The survey says that the last five share one limiting distribution. Let $g_t$ hold the derivatives
# of $\alpha x^*_t$ in $\alpha$ and $\lambda$, let $\tilde g_t = g_t - \rho g_{t-1}$, and let
# $\sigma^2$ be the variance of the shocks. Its formula (89) is
#
# $$ T \operatorname{Var}(\hat\alpha, \hat\lambda) \to
#    \sigma^2 \bigl( \operatorname{E}\, \tilde g_t \tilde g_t' \bigr)^{-1} . $$
#
# `GeometricTheory` works this out for our design, in which $x$ is autoregressive with coefficient
# 0.5. It also gives Liviatan's variance and the limit of OLS. To save time, the searches in the
# race start from Amemiya and Fuller's estimates.

# %%
EFFICIENT = ["amemiya-fuller", "steiglitz-mcbride", "nls", "mcs", "ml"]


def race(rng):
    data = sample_lag(rng, truth, periods, rho=rho)
    model = ("y ~ 0 + geometric(x)", data)
    fits = {m: rl.fit_lag(*model, m, ar=1) for m in ("liviatan", "amemiya-fuller")}
    start = fits["amemiya-fuller"].params.clip(0, 0.99)
    for method in EFFICIENT[1:]:
        fits[method] = rl.fit_lag(*model, method, ar=1, start=start)
    decays = {method: fit.params["x.decay"] for method, fit in fits.items()}
    y, x = data.to_numpy().T
    ols = np.linalg.lstsq(np.column_stack([y[:-1], x[1:]]), y[1:])[0][0]
    return {"ols": ols, **decays, "rho": fits["nls"].params["error.ar1"]}


result = rl.simulate(race, draws=draws, seed=seed)

# %% tags=["hide-input"]
estimates, table = result.draws, result.table.set_index("statistic").drop("rho")

theory = GeometricTheory(decay, rho, first)
limits = dict.fromkeys(table.index, decay) | {"ols": theory.ols_limit}
variances = dict.fromkeys(EFFICIENT, theory.nls_variance)
variances["liviatan"] = theory.liviatan_variance
comparison = pd.DataFrame(
    {
        "mean": table["mean"],
        "limit": limits,
        "T × variance": periods * table["sd"] ** 2,
        "its Monte Carlo error": 2 * periods * table["sd"] * table["sd_error"],
        "formula": variances,
    }
).loc[table.index]
comparison.map("{:.3f}".format, na_action="ignore").fillna("")

# %% tags=["hide-input"]
fig, ax = plt.subplots(figsize=(6.4, 3.4))
order = table.index[::-1]
ax.boxplot(
    estimates[order],
    tick_labels=order,
    orientation="horizontal",
    medianprops={"color": "C0", "linewidth": 2},
    flierprops={"markersize": 3},
)
ax.axvline(decay, color="0.4", linestyle=":")
ax.set(xlabel="estimated decay (dotted: the truth)", title=f"{draws} simulated samples")
plt.show()

# %% tags=["hide-input"]
for method, row in comparison.iterrows():
    source = "Dhrymes, (89)" if method in EFFICIENT else "This page"
    ledger.simulated(
        f"{method}: mean of the decay",
        row["limit"],
        row["mean"],
        mc_error=table.loc[method, "mean_error"],
        source=source,
    )
    if method in variances:
        ledger.simulated(
            f"{method}: T times its variance",
            row["formula"],
            row["T × variance"],
            mc_error=row["its Monte Carlo error"],
            source=source,
        )
ledger.simulated(
    "the estimates of the decay and of rho are uncorrelated",
    0,
    estimates["nls"].corr(estimates["rho"]),
    mc_error=len(estimates) ** -0.5,
    source="Dhrymes, remark 3",
)
nls_row = comparison.loc["nls"]
miss = (
    abs(nls_row["T × variance"] - nls_row["formula"]) / nls_row["its Monte Carlo error"]
)
Markdown(f"""
OLS centres on {table.loc["ols", "mean"]:.2f} when the truth is {decay:g}, and more data would not
help. Liviatan's estimator is consistent, but by the formulas it needs
{theory.liviatan_variance / theory.nls_variance:.1f} times as many observations as the rest. One
Amemiya–Fuller step from it gives estimates whose correlation with exact ML is
{estimates["amemiya-fuller"].corr(estimates["ml"]):.3f}. Of the {draws} samples,
{table["failed"].max() or "none"} made an estimator fail.

The simulated variance of NLS is {miss:.1f} Monte Carlo errors from formula (89). The last five rows share
their samples, so they hit or miss together, and {draws} samples say little about a variance. For a
sharper look we need many more.
""")

# %% [markdown]
# ## Amemiya and Fuller's step by hand
#
# The multiplied-out error is $(1 - \lambda L)\,\varepsilon_t / (1 - \rho L)$. So the filter
# $(1 - \rho L) / (1 - \lambda L)$, at Liviatan's estimates, turns it back into white noise. Apply
# that filter to every series, and run IV again. Our copy of the survey does not show whether the
# instrument for $y_{t-1}$ is its fitted value or $y_{t-1}$ itself, so we try both.
# In the code, time runs down the rows of an array and each column is one sample.


# %%
def geometric_sum(series, decays):
    total = series.copy()
    for t in range(1, len(total)):
        total[t] += decays * total[t - 1]
    return total


def iv(outcome, regressors, instruments):
    Z, X = np.transpose(instruments, (2, 0, 1)), np.transpose(regressors, (2, 1, 0))
    return np.linalg.solve(Z @ X, Z @ outcome.T[..., None])[..., 0].T


def two_steps(rng, size):
    for_x, shocks = rng.standard_normal((2, 200 + periods, size))
    x = geometric_sum(for_x, 0.5)
    x, y = x[200:], (first * geometric_sum(x, decay) + geometric_sum(shocks, rho))[200:]

    alpha, lam = iv(y[1:], [x[1:], y[:-1]], [x[1:], x[:-1]])
    fitted = alpha * geometric_sum(x, lam)
    u = y - fitted
    r = (u[1:] * u[:-1]).sum(axis=0) / (u[:-1] ** 2).sum(axis=0)

    summed = [geometric_sum(each, lam) for each in (y[1:], x[1:], y[:-1], fitted[:-1])]
    Y, X, Y_lag, fitted_lag = (each[1:] - r * each[:-1] for each in summed)
    losses = {
        name: periods * (iv(Y, [X, Y_lag], [X, z])[1] - decay) ** 2
        for name, z in {"fitted": fitted_lag, "actual": Y_lag}.items()
    }
    return losses | {"gap": losses["actual"] - losses["fitted"]}


by_hand = rl.simulate(two_steps, draws=stacked_draws, seed=seed, batch=500)

# %% tags=["hide-input"]
with_fitted, with_actual, gap = map(by_hand.at, ("fitted", "actual", "gap"))
ledger.simulated(
    "the step is less precise if lagged y instruments itself",
    0,
    gap["mean"],
    mc_error=gap["mean_error"],
    relation="above",
    source="Dhrymes, remark 3",
)
Markdown(f"""
In {stacked_draws:,} samples, $T$ times the mean squared error of $\\hat\\lambda$ is
{with_fitted["mean"]:.2f} with the fitted instrument (Monte Carlo error {with_fitted["mean_error"]:.2f}).
Formula (89) gives {theory.nls_variance:.2f} in the limit, and a single step keeps a trace of its noisy
start in any finite sample. With $y_{{t-1}}$ itself the figure is {with_actual["mean"]:.2f}.
So the survey must mean the fitted one.
""")

# %% [markdown]
# ## Does the truncation parameter matter?
#
# Its regressor $\lambda^t$ dies out, so only the first few rows say anything about $a_0$, however
# long the sample. It cannot be estimated consistently, and leaving it out does no harm in the
# limit. The survey reports Morrison's finding that it helps in small samples. We try that with a
# slower decay of 0.8, $\alpha = 1$ and white errors.


# %%
def start_up(rng, size, rows):
    x = Geometric(0.5).apply(rng.standard_normal((size, 100 + rows)))
    x, mean = x[:, 100:], Geometric(0.8).apply(x)[:, 100:]
    y = mean + rng.standard_normal((size, rows))
    estimated, a0 = klein_search(y, x, truncation=True)
    ignored, _ = klein_search(y, x, truncation=False)
    return {
        "estimated": abs(estimated - 0.8),
        "ignored": abs(ignored - 0.8),
        "gain": abs(ignored - 0.8) - abs(estimated - 0.8),
        "a0": abs(a0 - (mean[:, 0] - x[:, 0])),
    }


sizes = [15, 30, 60, 120]
small = rl.simulate(start_up, {"rows": sizes}, draws=1000, seed=seed, batch=500)
errors = small.table.pivot(index="rows", columns="statistic", values="mean")

fig, (left, right) = plt.subplots(1, 2, figsize=(7.4, 3.1))
left.plot(errors["ignored"], "o-", color="C1", label="$a_0$ taken as zero")
left.plot(errors["estimated"], "o-", label="$a_0$ estimated")
right.plot(errors["a0"], "o-")
left.set(title="Error in the decay", ylabel="mean absolute error")
right.set_title("Error in $a_0$ itself")
for ax in (left, right):
    ax.set(xlabel="rows in the simulated sample", xticks=sizes)
    ax.set_ylim(0, 1.1 * ax.get_ylim()[1])
left.legend()
plt.show()

# %% tags=["hide-input"]
gain, last = small.at("gain", rows=15), small.at("a0", rows=120)
ledger.simulated(
    "with 15 rows, estimating a0 cuts the error in the decay",
    0,
    gain["mean"],
    mc_error=gain["mean_error"],
    relation="above",
    source="Dhrymes, after (44)",
)
ledger.simulated(
    "eight times the rows do not cut the error in a0 by the root of eight",
    errors.loc[15, "a0"] / 8**0.5,
    last["mean"],
    mc_error=last["mean_error"],
    relation="above",
    source="Dhrymes, after (44)",
)
Markdown(f"""
With 15 rows, ignoring $a_0$ multiplies the error in the decay by
{errors.loc[15, "ignored"] / errors.loc[15, "estimated"]:.1f}. Yet $a_0$ itself is never learnt: its
error is {errors.loc[15, "a0"]:.2f} with 15 rows and still {last["mean"]:.2f} with 120. So `fit_lag`
estimates it by default, and gives it no standard error.
""")

# %% [markdown]
# ## Why it works, and when no estimator can
#
# The survey proves consistency by finding where the criterion ends up. Mark the true values with a
# zero, and choose the best $\alpha$ for each trial $\lambda$ and $\rho$. Then the mean of the
# squared shocks converges, uniformly and with probability one, to its formula (77):
#
# $$ \sigma^2 + \sigma^2\, \frac{(\rho - \rho_0)^2}{1 - \rho_0^2} + \varphi(\lambda, \rho) . $$
#
# Here $\varphi \geq 0$ is the mean square of the part of the true lag that the trial one cannot
# imitate. The middle term pins down $\rho$. So the estimates are consistent provided that $\varphi$
# is zero only at the true decay, and that condition can fail.
#
# Let $x_t = (-1)^t$. Then $x_{t-1} = -x_t$, and the whole lag collapses to one regressor:
#
# $$ \frac{\alpha}{1 - \lambda L}\, x_t = \frac{\alpha}{1 + \lambda}\, x_t . $$
#
# Every pair with the same $\alpha / (1 + \lambda)$ fits equally well. The series is bounded and
# varies as much as one could wish, but it has only one frequency.

# %% tags=["hide-input"]
trials = np.array([-0.5, 0.0, 0.8])
ledger.derived(
    "the limit of the criterion at the true decay, for three trial values of rho",
    1 + (trials - rho) ** 2 / (1 - rho**2),
    [(Rational([1, -each], [1, -rho]).weights(2000) ** 2).sum() for each in trials],
    source="Dhrymes, (77)",
)
signs = (-1.0) ** np.arange(600)
ledger.derived(
    "with x = (-1)^t, a decay of 0.2 and one of 0.9 give the same mean",
    Geometric(0.2, first=1.2).apply(signs)[400:],
    Geometric(0.9, first=1.9).apply(signs)[400:],
    source="Dhrymes, remark 2",
)

# %%
try:
    rl.fit_lag("y ~ geometric(x)", data.assign(x=signs[: len(data)]))
except rl.ReplibError as reason:
    print(textwrap.fill(str(reason), 80))

# %% [markdown]
# ## US consumption and income
#
# Does consumption follow income with a geometric lag? Both series trend, so we use their quarterly
# growth rates, in per cent. We stop in 2019, before the pandemic. Income is not truly exogenous to
# consumption, so read this as a description of timing and not as a causal effect.

# %%
us = rl.load("us_quarterly").set_index("quarter")
growth = 100 * np.log(us[["consumption", "income"]]).diff().reset_index(drop=True)
growth["quarter"] = us.index
before_2020 = growth[growth["quarter"] < "2020"]

FORMULA = "consumption ~ geometric(income)"
fits = {
    method: rl.fit_lag(FORMULA, before_2020, method, time="quarter")
    for method in ("ols", "liviatan", "amemiya-fuller", "nls")
}
fits["ml"] = rl.fit_lag(FORMULA, before_2020, "ml", time="quarter", ar=1)
rl.compare(fits)

# %%
fits["nls"].plot(horizon=10)
plt.show()

# %% tags=["hide-input"]
total, wait = fits["nls"].long_run(), fits["nls"].mean_lag()
p_ols, p_nls = (fits[name].autocorrelation_test().pvalue for name in ("ols", "nls"))
Markdown(f"""
By NLS, a lasting 1% rise in income goes with {fits["nls"].params["income.w0"]:.2f}% more consumption
at once and {total.estimate:.2f}% in the end (standard error {total.std_error:.2f}). The mean lag is
{wait.estimate:.1f} quarters. OLS puts the long run at {fits["ols"].long_run().estimate:.2f}%. Its
residuals give it away: the autocorrelation test has p = {p_ols:.5f}, against {p_nls:.2f} for NLS.
""")

# %% [markdown]
# ## What this shows
#
# Do not run OLS on the multiplied-out equation unless you have a reason to think its error is
# white. The survey's efficient estimators are interchangeable in large samples. NLS is the safe
# default, since it searches the whole stable range and needs no first step.

# %%
ledger.report()

# %% [markdown]
# ## Exercises
#
# **1.** For which $\rho$ does OLS understate the decay, and for which does it overstate it?

# %% tags=["solution"]
# The multiplied-out error is (rho - lambda) u(-1) + shock, so the bias has the sign of rho - lambda.
pd.DataFrame(
    {
        f"rho = {each}": [GeometricTheory(decay, each, first).ols_limit]
        for each in (0, 0.3, 0.6, 0.9)
    },
    index=["limit of OLS"],
)

# %% [markdown]
# **2.** Refit consumption on the whole sample, through the pandemic. What does the fit report?

# %% tags=["solution"]
everything = rl.fit_lag(FORMULA, growth, time="quarter")
print(textwrap.fill(everything.notes[0], 80))
everything.params.to_frame().T

# %% [markdown] tags=["solution"]
# In the spring of 2020 income jumped while consumption collapsed. A few such quarters outweigh
# sixty years, and the estimate runs to the edge of the allowed range. That is the model failing,
# and the first note says so.

# %% [markdown]
# **3.** Add $2 z_t$ to the first simulated sample, for a standard normal $z_t$. Fit it with $z$ as
# a plain regressor. What would $z$ do to the multiplied-out equation?

# %% tags=["solution"]
z = np.random.default_rng(seed + 1).standard_normal(len(data))
extended = data.assign(y=data["y"] + 2 * z, z=z)
rl.fit_lag("y ~ 0 + geometric(x) + z", extended).conf_int()

# %% [markdown] tags=["solution"]
# NLS gains one linear coefficient and nothing else changes. The multiplied-out equation gains
# $2 z_t - 2\lambda z_{t-1}$, so `y ~ lag(y) + x + z` would be a different model, one in which $z$
# too has a geometric lag.

# %% [markdown]
# ## References
#
# - "Distributed lags: a survey", *Ekonomika i Matematicheskie Metody*, section 3b. Our copy is an
#   unsigned Russian scan; we attribute it to Phoebus Dhrymes. We know the work of Klein, Morrison,
#   Amemiya and Fuller, and Steiglitz and McBride through its account. The scan has lost the marks
#   that tell fitted from actual $y_{t-1}$ in the Amemiya–Fuller formula; we take the instrument to
#   be the fitted one. The name Liviatan for the simple IV estimator is the customary one.
