# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Optimal instruments in time series
#
# In a time series, every function of every lag is a candidate instrument. The best choice
# depends on two features of the error: whether it is serially correlated, and whether its
# variance can be predicted. We work through each of the essay's cases, and set the theory
# beside a simulation. All data on this page are simulated.

# %% tags=["parameters"]
seed = 1985
draws = 1000  # simulated series in each example
periods = 4000  # the length T of each

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown
from scipy.signal import lfilter

import replib as rl
from replib.examples.serial_errors import RegimeModel, simulate_arma_arch
from replib.gmm.optimal import arch
from replib.plots import use_style

use_style()
ledger = rl.Ledger()
SOURCE = "Anatolyev, section 3"

# %% [markdown]
# The model is $y_t = x_t'\beta + e_t$ with $E_t[e_t] = 0$, where $E_t$ is the mean given all
# that an instrument for period $t$ may use. $L$ is the lag operator. A *variance* below is that
# of $\sqrt{T}(\hat\beta - \beta)$. In every example, `squared_error` gives $T$ times the
# squared error of instrumental variables (IV), and `beside_theory` sets its simulated mean
# beside the theory.


# %%
def lag(series, k=1):
    return lfilter([0] * k + [1], [1], series)


def squared_error(zeta, x, e):
    zeta, x, e = zeta[:, 5:], x[:, 5:], e[:, 5:]  # past the start-up
    return x.shape[1] * (np.vecdot(zeta, e) / np.vecdot(zeta, x)) ** 2


def beside_theory(example, design, theory):
    table = rl.simulate(design, draws=draws, seed=seed, batch=250).table
    table = table.set_index("statistic")[["mean", "mean_error"]]
    table.index.name = "instrument"
    for name, (mean, error) in table.iterrows():
        claim = f"{example}: variance with {name}"
        ledger.simulated(claim, theory[name], mean, mc_error=error, source=SOURCE)
    table.columns = ["simulated", "Monte Carlo error"]
    table.insert(0, "theory", pd.Series(theory))
    return table


# %% [markdown]
# ## Errors with no serial correlation
#
# If $e_t$ is known by the next period, it is a *martingale difference*, and the
# [cross-section's answer](02_conditional_moments.ipynb) carries over:
#
# $$ \zeta_t = E_t[x_t] \,/\, E_t[e_t^2] . $$
#
# In an autoregression of any order with independent shocks, the numerator is the regressor
# itself and the denominator is constant. So ordinary least squares (OLS) is optimal, and older
# lags add nothing. For the AR(1) model $y_t = \rho y_{t-1} + \varepsilon_t$ its variance is
# $1 - \rho^2$. We take $\rho = 0.8$.


# %%
def autoregression(rng, size):
    y = simulate_arma_arch(rng, size, periods, rho=0.8)[0]
    x, e = lag(y), y - 0.8 * lag(y)
    return {"y(t-1)": squared_error(x, x, e), "y(t-2)": squared_error(lag(x), x, e)}


beside_theory("AR(1)", autoregression, {"y(t-1)": 1 - 0.8**2, "y(t-2)": 1 / 0.8**2 - 1})

# %% [markdown]
# ## Moving-average errors with a constant variance
#
# Now let $e_t = \Theta(L)\varepsilon_t$, with $\Theta$ an invertible polynomial and
# $\varepsilon$ white noise. Generalised least squares (GLS) would filter the equation by
# $\Theta(L)^{-1}$, but that mixes in past errors, which are correlated with today's
# instruments. Filtering *forwards*, by $\Theta(L^{-1})^{-1}$, also whitens the error and keeps
# the instruments valid. Forecasting the filtered regressor gives Hansen's recursion,
#
# $$ \Theta(L)\, \zeta_t = E_t\big[\Theta(L^{-1})^{-1} x_t\big] . $$
#
# Take the ARMA(1,1) model $y_t = \rho y_{t-1} + \varepsilon_t - \theta\varepsilon_{t-1}$. The
# latest valid instrument is $y_{t-2}$. Up to scale the recursion becomes
# $(1 - \theta L)^2 \zeta_t = y_{t-2}$, so that
#
# $$ \zeta_t = \sum_{i \ge 1} i\, \theta^{i-1} y_{t-1-i} . $$
#
# The whole past is now useful. This instrument should match Gaussian maximum likelihood, whose
# variance is $(1-\rho^2)(1-\rho\theta)^2/(\rho-\theta)^2$. We take $\rho = 0.7$ and
# $\theta = 0.4$.

# %%
rho, theta, lags = 0.7, 0.4, np.arange(1, 81)
hansen_filter = np.convolve([1, -theta], [1, -theta])
likelihood = (1 - rho**2) * (1 - rho * theta) ** 2 / (rho - theta) ** 2


def on_shocks(weights_on_y):
    """An instrument's weights on past shocks, from those on y(t-2), y(t-3), ..."""
    return lfilter([1, -theta], [1, -rho], weights_on_y)[:-1]


def arma_variance(weights_on_y, tau):
    return arch.linear_instrument_variance(on_shocks(weights_on_y), rho, tau, theta)


def arma(rng, size, alpha=0.0, linear=None):
    y = simulate_arma_arch(rng, size, periods, rho=rho, theta=theta, alpha=alpha)[0]
    x, e = lag(y), y - rho * lag(y)
    zetas = {"y(t-2)": lag(x), "Hansen's": lfilter([1], hansen_filter, lag(x))}
    zetas |= {"the linear optimum": linear.of(y)} if linear else {}
    return {name: squared_error(zeta, x, e) for name, zeta in zetas.items()}


on_y = {"y(t-2)": 1.0 * (lags == 1), "Hansen's": lags * theta ** (lags - 1)}
theory = {name: arma_variance(weights, np.ones(80)) for name, weights in on_y.items()}
beside_theory("ARMA(1,1)", arma, theory)

# %%
latest, hansen = theory.values()
Markdown(f"""
Hansen's instrument has {hansen / latest:.0%} of the variance of $y_{{t-2}}$. The formula for maximum
likelihood gives {likelihood:.3f}, so nothing is left to gain.
""")

# %% [markdown]
# ## Both at once
#
# With both features, the two lag polynomials in Hansen's recursion change from period to
# period. Suppose the error spans two periods and its moments move: $\omega_t = E_t[e_t^2]$ and
# $\gamma_t = E_t[e_t e_{t-1}]$. The optimal instrument is still a recursion,
# $\zeta_t = \phi_t \zeta_{t-1} + \delta_t / w_t$, but its coefficients solve
#
# $$ \begin{aligned}
# w_t &= \omega_t + E_t[\phi_{t+1}\gamma_{t+1}], \\
# \phi_t &= -\gamma_t / w_t, \\
# \delta_t &= E_t[x_t + \phi_{t+1}\delta_{t+1}] ,
# \end{aligned} $$
#
# and the right solution is the one with $E\log|\phi_t| < 0$. (The essay writes the recursion as
# $\zeta_t = \phi_t(\zeta_{t-1} - \delta_t/\gamma_t)$, which is the same unless $\gamma_t = 0$.)
# It stops here, since there is no closed form. But if all these moments depend on a Markov
# chain with finitely many states, each unknown is a short vector and $E_t$ is multiplication by
# the transition matrix $P$.
#
# In our example $e_t = \sigma_t u_{t+1} - 0.7\,\sigma_{t-1} u_t$ with $u$ standard normal. The variance
# $\sigma_t^2$ switches between 1 and 10, and $x_t$ between $-1$ and 1. Both are observed, so
# $(\sigma_{t-1}, \sigma_t, x_t)$ is a state with eight values.

# %%
model = RegimeModel(ratio=10, theta=0.7)
problem = model.problem
P, omega, gamma = problem.transition, problem.omega, problem.gamma

phi = np.zeros(8)
for _ in range(200):
    w = omega + P @ (phi * gamma)
    phi = -gamma / w
delta = np.linalg.solve(np.eye(8) - P * phi, problem.x)

states = ["calm, calm", "calm, turbulent", "turbulent, calm", "turbulent, turbulent"]
solution = {"phi": phi[1::2], "delta / w at x = 1": (delta / w)[1::2]}
pd.DataFrame(solution, pd.Index(states, name="last period, this period"))

# %% [markdown]
# The instrument keeps more of its past when a calm period follows a turbulent one. Then today's
# error is mostly an echo of yesterday's shock, and carrying the instrument over makes the two
# cancel. There $\phi$ even exceeds one, which is harmless: stability asks only that its
# logarithm be negative on average.
#
# We compare it with the *basic* instrument $x_t$, with the *static* ratio $x_t/\omega_t$, and
# with Hansen's *recursive* instrument, which pretends the variance is constant.

# %%
choices = {
    name: getattr(problem, name) for name in ("basic", "static", "recursive", "optimal")
}


def regimes(rng, size):
    path, x, e = model.paths(rng, size, periods)
    return {
        name: squared_error(each.along(path), x, e) for name, each in choices.items()
    }


exact = {name: problem.variance(each) for name, each in choices.items()}
beside_theory("two regimes", regimes, exact)

# %% [markdown]
# ## Linear optimal instruments
#
# Outside such a small world, that system is hard to use. One retreat is to allow only linear
# combinations of past shocks. Let $\varepsilon_t$ be symmetric and unpredictable, with variance
# one, and let $\tau_r = E[\varepsilon_t^2 \varepsilon_{t-r}^2]$. For the AR(1) model the best is
#
# $$ \zeta_t = \sum_{r \ge 1} \frac{\rho^{r-1}}{\tau_r}\, \varepsilon_{t-r} . $$
#
# (Our copy mixes two indices in this sum, which may be the scan's fault.) Least squares has the
# same weights without $\tau_r$. So the optimum discounts the recent shocks, whose size
# foretells a large error. We take $\rho = 0.8$ and shocks with autoregressive conditional
# heteroskedasticity (ARCH): $E_t[\varepsilon_t^2] = 0.6 + 0.4\,\varepsilon_{t-1}^2$. GLS
# divides by that variance, and is the best of all instruments.

# %%
tau = arch.arch_fourth_moments(0.4, lags=80)
best_ar = arch.linear_optimal_instrument(0.8, tau)


def ar_arch(rng, size):
    y, variance = simulate_arma_arch(rng, size, periods, rho=0.8, alpha=0.4)
    x, e = lag(y), y - 0.8 * lag(y)
    zetas = {"OLS": x, "the linear optimum": best_ar.of(y), "GLS": x / variance}
    return {name: squared_error(zeta, x, e) for name, zeta in zetas.items()}


y, variance = simulate_arma_arch(
    np.random.default_rng(seed), 500, periods, rho=0.8, alpha=0.4
)
ar_theory = {
    "OLS": arch.linear_instrument_variance(0.8 ** (lags - 1), 0.8, tau),
    "the linear optimum": best_ar.variance,
    "GLS": 1 / np.mean(y[:, :-1] ** 2 / variance[:, 1:]),  # has no closed form
}
beside_theory("AR(1) with ARCH", ar_arch, ar_theory)

# %%
closed = (ar_theory["OLS"] - best_ar.variance) / (ar_theory["OLS"] - ar_theory["GLS"])
Markdown(f"""
The linear optimum closes {closed:.0%} of the gap between OLS and GLS. As the essay says, this
passive use of heteroskedasticity buys little. (The three simulated figures share their draws,
and so tend to miss the theory on the same side.)
""")

# %% [markdown]
# For the ARMA(1,1) model, $\zeta_t = \sum_{r \ge 1} a_r \varepsilon_{t-1-r}$. Minimising the
# variance gives a banded system for the weights $a_r$, with $a_0 = 0$:
#
# $$ (\tau_{r+1} + \theta^2\tau_r)\, a_r - \theta\tau_{r+1} a_{r+1} - \theta\tau_r a_{r-1}
#    = (\rho - \theta)\rho^{r-1} . $$
#
# The essay prints the solution as two sums. They agree with ours once an index $j$ is read as
# $r$. It also calls the shocks strict white noise there, which would make every $\tau_r$ one;
# they must be heteroskedastic martingale differences. Here they are the same ARCH shocks.

# %%
best_arma = arch.linear_optimal_instrument(rho, tau, theta)
theory = {name: arma_variance(weights, tau) for name, weights in on_y.items()}
theory["the linear optimum"] = best_arma.variance
beside_theory(
    "ARMA(1,1) with ARCH", lambda rng, size: arma(rng, size, 0.4, best_arma), theory
)

# %% tags=["hide-input"]
shown = lags[:12]
fig, (left, right) = plt.subplots(1, 2, figsize=(7.6, 3.2))
left.plot(shown, 0.8 ** (shown - 1), "o-", label="constant variance")
left.plot(shown, best_ar.weights[:12], "o-", label="ARCH")
right.plot(
    shown + 1,
    arch.linear_optimal_instrument(rho, np.ones(80), theta).weights[:12],
    "o-",
)
right.plot(shown + 1, best_arma.weights[:12], "o-")
left.set(title="AR(1)", xlabel="lag of the shock", ylabel="best linear weight", ylim=0)
right.set(title="ARMA(1,1)", xlabel="lag of the shock", ylim=0)
left.legend()
plt.show()

# %% [markdown]
# ARCH cuts the weight on recent shocks and leaves distant ones alone. These weights need only a
# few parameters, so they are easy to estimate. Here is the feasible estimator on one ARMA(1,1)
# series, whose true $\rho$ is 0.7.

# %%
y = simulate_arma_arch(
    np.random.default_rng(seed), 1, periods, rho=rho, theta=theta, alpha=0.4
)[0]
series = pd.DataFrame({"y": y[0]})
arch.fit_linear_optimal("y", series, ma_order=1)

# %% [markdown]
# ## What this shows, and what it cannot
#
# Serial correlation calls for a recursion, heteroskedasticity for a ratio, and the two together
# for a recursion whose coefficients move. The tables use true parameters and long series, so
# they show what is there to gain, not what a short sample will deliver.

# %% tags=["hide-input"]
ledger.derived(
    "Hansen's instrument matches Gaussian ML", likelihood, hansen, source=SOURCE
)
impulse = lfilter([1], hansen_filter, on_y["y(t-2)"])
claim = "the recursion has the printed weights"
ledger.derived(claim, on_y["Hansen's"], impulse, source=SOURCE)

# The essay's two sums for the ARMA weights. tau[i] is tau_(i+1).
i = np.arange(1, 60)
first = np.sum(theta ** (i - 1) * (rho**i - theta**i) / tau[i])
first /= 1 + np.sum(theta ** (2 * i) * tau[0] / tau[i])
carried = 1 + theta * first * tau[0]
printed = [
    np.sum(theta ** (i - 1) * (rho**k - theta**k * carried) / tau[k])
    for k in (r + i - 1 for r in range(1, 11))
]

ours = np.concatenate([problem.optimal.carry, problem.optimal.news])
ledger.derived(
    "the library solves the system as we did",
    [*phi, *(delta / w)],
    ours,
    source="This page",
)
ledger.derived(
    "the solution is stable", 0, problem.stability, source=SOURCE, relation="below"
)
constant, uncorrelated = RegimeModel(1, 0.7).problem, RegimeModel(10, 0).problem
ledger.derived(
    "a constant variance gives Hansen's recursion",
    [*np.full(8, 0.7), *(constant.x / (1 - 0.7 * model.x_persistence))],
    [*constant.optimal.carry, *constant.optimal.news],
    source=SOURCE,
)
ratio = uncorrelated.x / uncorrelated.omega
ledger.derived(
    "no serial correlation gives the ratio",
    ratio,
    uncorrelated.optimal.news,
    source=SOURCE,
)
ledger.derived(
    "the printed ARMA weights, reading j as r",
    printed,
    best_arma.weights[:10],
    source=SOURCE,
)
ledger.derived(
    "the linear optimum is nearer OLS than GLS",
    0.5,
    closed,
    source=SOURCE,
    relation="below",
)
ledger.report()

# %% [markdown]
# ## Exercises
#
# **1.** How much does Hansen's instrument gain over $y_{t-2}$ as $\theta$ varies, at $\rho = 0.7$?


# %% tags=["solution"]
def gain(theta):
    latest = lfilter([1, -theta], [1, -rho], 1.0 * (lags == 1))[:-1]
    basic = arch.linear_instrument_variance(latest, rho, np.ones(80), theta)
    return basic / arch.linear_optimal_instrument(rho, np.ones(80), theta).variance


gains = {f"{value:g}": [gain(value)] for value in (-0.8, -0.4, 0, 0.4, 0.6, 0.9)}
pd.DataFrame(gains, ["ratio of variances"]).rename_axis(columns="theta")

# %% [markdown] tags=["solution"]
# Nothing at $\theta = 0$, and more as $\theta$ moves away. The gain is far larger for positive
# $\theta$. Neighbouring errors are then negatively correlated, and a smooth instrument lets
# them cancel.

# %% [markdown]
# **2.** Build Hansen's instrument for the last series without using the ARMA formula, by
# forecasting from a few lags.

# %% tags=["solution"]
basic = rl.fit_iv("y ~ [lag(y) ~ lag(y, 2)]", series, hac_lags=8)
past = [f"lag(y, {k})" for k in range(2, 7)]
recursive = basic.with_optimal_instruments(
    past, data=series, kind="recursive", ma_order=1, mean="linear"
)
rl.compare({"y(t-2)": basic, "recursive": recursive}, terms=["lag(y)"])

# %% [markdown]
# ## References
#
# - Anatolyev, S. (2007), "Optimal instruments", *Quantile* 2, section 3. We rely on his account
#   of Hansen (1985), Anatolyev (2003), and West, Wong and Anatolyev (2002).
