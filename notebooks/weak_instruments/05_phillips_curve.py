# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The New Keynesian Phillips curve
#
# Does inflation look forward or back? The usual way to find out replaces expected
# inflation by what inflation turned out to be, and instruments it with lagged variables.
# Here we solve the model in which that equation lives, and find that the model itself
# says the instruments are weak. One restriction from theory changes that. Then we see
# what US data can tell.

# %% tags=["parameters"]
delta1 = 0.55  # weight on expected inflation in the simulated model
first_quarter = "1960Q1"  # of the US sample
last_quarter = "2019Q4"
hac_lags = 4
draws = 3_000
seed = 5

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown

import replib as rl
from replib.examples.autoregression import least_squared_correlation
from replib.examples.phillips import NewKeynesianModel
from replib.plots import use_style
from replib.simulation import IVBatch

use_style()
ledger = rl.Ledger()

# %% [markdown]
# ## The model
#
# Inflation $\pi$, the output gap $x$ and the interest rate $r$ obey a Phillips curve, a
# demand curve and a policy rule:
#
# $$ \begin{aligned}
# \pi_t &= \delta_1 E_t\pi_{t+1} + \delta_2 \pi_{t-1} + \lambda x_t + \varepsilon_{1t}, \\
# x_t &= \mu E_t x_{t+1} + (1-\mu) x_{t-1} - \phi\,(r_t - E_t\pi_{t+1}) + \varepsilon_{2t}, \\
# r_t &= \rho r_{t-1} + (1-\rho)(\beta E_t\pi_{t+1} + \gamma x_t) + \varepsilon_{3t}.
# \end{aligned} $$
#
# $E_t$ is the expectation at date $t$, and the shocks $\varepsilon$ are independent white
# noise. The weights $\delta_1$ and $\mu$ say how far inflation and demand look forward,
# $\lambda$ is the curve's slope, and $\phi$ is the effect of the real interest rate. The
# central bank smooths its rate by $\rho$, and responds to inflation by $\beta$ and to the gap
# by $\gamma$. The essay gives no numbers, so the calibration is ours.

# %%
model = NewKeynesianModel(delta1=delta1, delta2=round(1 - delta1, 10))
symbols = ["δ₁", "δ₂", "λ", "μ", "φ", "ρ", "β", "γ", "sd ε₁", "sd ε₂", "sd ε₃"]
pd.DataFrame([np.hstack(list(vars(model).values()))], [""], symbols).map("{:g}".format)

# %% [markdown]
# Stack the three variables in $y_t$ and the coefficients in matrices $A$, $B$ and $C$, so that
# $A y_t = B E_t y_{t+1} + C y_{t-1} + \varepsilon_t$. Guess that $y_t = T y_{t-1}$ plus shocks.
# Then $E_t y_{t+1} = T y_t$, and the guess is right if $T = (A - BT)^{-1} C$. Iterating finds
# such a $T$. The library uses a matrix decomposition that also checks that it is the only
# stable solution, and refuses otherwise.

# %%
A, B, C = model.matrices()
T = np.zeros((3, 3))
for _ in range(2_000):
    T = np.linalg.solve(A - B @ T, C)

solution = model.solve()
names = ["inflation", "gap", "rate"]
pd.DataFrame(solution.transition, names, [f"lagged {name}" for name in names])

# %% [markdown]
# ## Counting the instruments
#
# Put actual inflation $\pi_{t+1}$ in place of its expectation. The forecast error joins the
# shock, and anything dated $t-1$ or earlier is a valid instrument. Two regressors need one:
# $\pi_{t+1}$ and $x_t$.
#
# But the solution has only one lag. Given $y_{t-1}$, older values predict nothing,
# however many we add. And $\pi_{t-1}$ is in the equation already. That leaves $x_{t-1}$
# and $r_{t-1}$.
#
# The **hybrid restriction** $\delta_1 + \delta_2 = 1$ rewrites the curve as
#
# $$ \pi_t - \pi_{t-1} = \delta_1 (\pi_{t+1} - \pi_{t-1}) + \lambda x_t + \text{error}, $$
#
# which frees $\pi_{t-1}$ to be an instrument. We measure strength by the smallest squared
# canonical correlation between regressors and instruments, exactly, from the model's own
# moments. If that is $R^2$, then $n$ quarters and $k$ instruments give the weakest first stage
# an expected F of about $1 + (n/k)\, R^2/(1 - R^2)$.


# %%
def equations(paths):
    """Outcome, endogenous regressors, instruments and controls of both forms."""
    (pi_lag, x_lag, r_lag), (pi, x, _) = paths[..., :-2], paths[..., 1:-1]
    pi_lead = paths[0, :, 2:]
    return {
        "unrestricted": (pi, [pi_lead, x], [x_lag, r_lag], [pi_lag]),
        "hybrid": (pi - pi_lag, [pi_lead - pi_lag, x], [x_lag, r_lag, pi_lag], []),
    }


def strengths(model):
    forms = equations(model.solve().population(3))
    return {name: least_squared_correlation(*form[1:]) for name, form in forms.items()}


squared = strengths(model)
periods = 200
mean_f = {
    name: 1 + periods * r2 / (1 - r2) / count
    for (name, r2), count in zip(squared.items(), [2, 3], strict=True)
}
pd.DataFrame({"squared correlation": squared, f"its F in {periods} quarters": mean_f})

# %% [markdown]
# ## Fifty simulated years
#
# We draw samples from the solved model, and estimate both forms on each.


# %%
def estimate(rng, size):
    results = {}
    paths = solution.simulate(rng, size, periods + 2)
    for name, (y, *columns) in equations(paths).items():
        fits = IVBatch(y, *(np.stack(each, axis=1) for each in columns if each))
        results[name] = fits.estimate()[:, 0]
    return results


simulated = rl.simulate(estimate, draws=draws, seed=seed, batch=500)

# %%
fig, ax = plt.subplots()
edges = np.linspace(-0.5, 1.5, 81)
for name in squared:
    height = np.histogram(simulated.draws[name], edges)[0] / draws / np.diff(edges)
    ax.stairs(height, edges, fill=True, alpha=0.55, label=name)
ax.axvline(delta1, color="0.2", linewidth=0.8, label="truth")
ax.set(
    xlabel=r"estimate of $\delta_1$",
    ylabel="density",
    yticks=[],
    title="The weight on expected inflation, simulated",
)
ax.legend()
plt.show()

# %%
free, hybrid = (simulated.at(name) for name in squared)
Markdown(f"""
The interquartile range of the two-stage least squares estimate is {free["iqr"]:.2f}
without the restriction and {hybrid["iqr"]:.2f} with it. The strength comes from theory,
not from the data: it is only as good as the restriction.
""")

# %% [markdown]
# ## United States
#
# Inflation is the annualised change in the nonfarm business deflator, the gap is the log of
# real GDP over its potential, and the rate is the federal funds rate, all in per cent. The
# error contains a forecast error that overlaps the next period's shock, so we use covariances
# that allow for heteroskedasticity and autocorrelation (HAC). Real economies have more lags
# than the model, so we use two of each variable. The column `ahead` is $\pi_{t+1} - \pi_{t-1}$,
# so $\delta_1$ is the coefficient on `lead(pi)` in one form and on `ahead` in the other.

# %%
us = rl.load("us_quarterly").assign(
    pi=lambda d: 400 * np.log(d["price"]).diff(),
    gap=lambda d: 100 * np.log(d["real_gdp"] / d["potential_gdp"]),
    ahead=lambda d: d["pi"].shift(-1) - d["pi"].shift(1),
)
us = us[us["quarter"].between(first_quarter, last_quarter)]

lags = "lag(pi, 2) + lag(gap) + lag(gap, 2) + lag(fed_funds) + lag(fed_funds, 2)"
formulas = {
    "unrestricted": f"pi ~ lag(pi) + [lead(pi) + gap ~ {lags}]",
    "hybrid": f"diff(pi) ~ [ahead + gap ~ lag(pi) + {lags}]",
}
fits = {
    name: rl.fit_iv(f, us, time="quarter", hac_lags=hac_lags)
    for name, f in formulas.items()
}
rl.compare(fits, terms=["lead(pi)", "ahead", "lag(pi)", "gap"])

# %% [markdown]
# Those standard errors assume strong instruments. The shaded regions below do not: they hold
# the pairs that the [Anderson–Rubin (AR) test](04_tests_that_work.ipynb) accepts. The robust
# set for one coefficient is the region's shadow on its axis.

# %%
fig, axes = plt.subplots(2, 1, figsize=(6.4, 5.6), sharex=True, sharey=True)
for ax, (name, fit) in zip(axes, fits.items(), strict=True):
    fit.plot(ax=ax)
    ax.set(
        title=f"{name.capitalize()}: joint 95% regions",
        xlabel=None,
        ylabel=r"slope $\lambda$",
    )
axes[1].set_xlabel(r"weight on expected inflation, $\delta_1$")
plt.show()

# %%
lines = []
for name, fit in fits.items():
    forward = fit.strength().first_stage.index[0]
    weight, slope = (fit.confidence_set(term) for term in (forward, "gap"))
    lines.append(
        f"- **{name.capitalize()}.** The Kleibergen–Paap F is {fit.strength().kleibergen_paap:.1f}. "
        f"The robust set for $\\delta_1$ is {weight:pieces}, against a Wald interval of "
        f"{fit.confidence_set(forward, 'wald'):pieces}. For $\\lambda$ it is {slope:pieces}, which "
        f"{'includes' if 0 in slope else 'excludes'} zero."
    )
before, after = (fit.strength().kleibergen_paap for fit in fits.values())
gain = "helps here too" if after > 1.5 * before else "adds little or no strength here"
in_model = mean_f["hybrid"] / mean_f["unrestricted"]
lesson = (
    f"The restriction {gain}: it multiplies F by {after / before:.1f}, "
    f"against {in_model:.0f} in the model."
)
Markdown("\n".join([*lines, "", lesson]))

# %% [markdown]
# ## What this shows
#
# A solved model tells you, before you see any data, which instruments can work and how well.
# Here it says that extra lags are empty, and that the unrestricted curve is barely identified.
# In the US data, the shaded region is what the instruments really allow; the dashed outline
# assumes that they are strong. Both take it that the shock to inflation is serially
# uncorrelated. If it is not, lags are invalid.

# %% tags=["hide-input"]
source = "Pagan, section 5: the Phillips curve"
ledger.derived(
    "the solution has one lag", T, solution.transition, source=source, atol=1e-9
)
paths = solution.population(4)
_, regressors, instruments, controls = equations(paths[..., 1:])["unrestricted"]
more = least_squared_correlation(regressors, [*instruments, *paths[..., :1]], controls)
ledger.derived("further lags add nothing", squared["unrestricted"], more, source=source)
claim = f"unrestricted, F in {periods} quarters is below 10"
ledger.derived(claim, 10, mean_f["unrestricted"], source=source, relation="below")
ledger.derived(
    "the restriction lifts it above 10",
    10,
    mean_f["hybrid"],
    source=source,
    relation="above",
)
error = np.hypot(free["iqr_error"], hybrid["iqr_error"])
claim = "the restriction narrows the estimate's spread"
ledger.simulated(
    claim, free["iqr"], hybrid["iqr"], mc_error=error, source=source, relation="below"
)
for name, fit in fits.items():
    for label, term in zip(("δ₁", "λ"), fit.strength().first_stage.index, strict=True):
        low, high = fit.conf_int().loc[term]
        ledger.estimate(f"{label}, {name}", fit.params[term], low, high)
ledger.report()

# %% [markdown]
# ## Exercises
#
# **1.** Why is the unrestricted curve so weak? Vary the slope $\lambda$, and explain the
# pattern.

# %% tags=["solution"]
by_slope = {
    slope: strengths(NewKeynesianModel(slope=slope)) for slope in (0.01, 0.05, 0.2, 0.5)
}
pd.DataFrame(by_slope).T.rename(index="{:g}".format).rename_axis(index="slope")

# %% [markdown] tags=["solution"]
# The entries are smallest squared canonical correlations. The lagged gap and rate reach future
# inflation only through $\lambda$. If the curve is flat, inflation ignores the rest of the
# economy and the two instruments say nothing about it. So the parameter of interest decides
# whether it can be estimated.

# %% [markdown]
# **2.** Let the central bank respond less than one for one to expected inflation. What
# does the solver say, and what would that mean for the count of instruments?

# %% tags=["solution"]
try:
    NewKeynesianModel(beta=0.8).solve()
except rl.ReplibError as refusal:
    print(refusal)

# %% [markdown] tags=["solution"]
# Expectations are no longer pinned down. Solutions then have an extra state variable, so
# second lags can carry information. The argument above holds only for a determinate
# economy.

# %% [markdown]
# ## References
#
# - Pagan, A., "Weak instruments", an essay in Russian. Our copy does not name its issue; we
#   infer *Quantile* 2 (2007). Section 5.
# - US series from the BEA, BLS, CBO and Federal Reserve Board, through FRED.
