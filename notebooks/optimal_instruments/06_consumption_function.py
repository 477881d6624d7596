# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A nonlinear consumption function
#
# Does spending rise in proportion to income? The essay's first application is
#
# $$ C = \mu + \delta Y^\gamma + \varepsilon, \qquad E[\varepsilon \mid Y] = 0 , $$
#
# with $C$ consumption and $Y$ income. Rich households differ from each other far more than poor
# ones do, so least squares listens most to the noisiest observations. We follow the essay's
# remedy on real budgets, and measure what it gains.

# %% tags=["parameters"]
seed = 1857
draws = 120  # simulated samples

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown
from scipy.optimize import root

import replib as rl
from replib.core.tables import probability
from replib.plots import use_style

use_style()
ledger = rl.Ledger()
SOURCE = "Anatolyev, section 6"
START = {"mu": 0, "delta": 1, "gamma": 1}

# %% [markdown]
# ## First, a known answer
#
# The essay has no data. Greene's textbook fits the same curve to quarterly US totals by
# nonlinear least squares (NLS), and we have EViews' output for his example. It is a fair test
# of a solver: the parameters differ in size by a factor of thousands, and we start from the
# straight line $C = Y$.

# %%
macro, model = rl.load("us_macro_greene"), "consumption ~ mu + delta * dpi**gamma"
greene = {
    "linear": rl.fit_nls(model, macro, START, fixed={"gamma": 1}, cov="classical"),
    "nls": rl.fit_nls(model, macro, START, cov="classical"),
}


# %% tags=["hide-input"]
def entries(fit):
    e, n = fit.resids, fit.nobs
    whole = {"rss": fit.rss, "sigma": fit.sigma, "r2": fit.r_squared}
    whole["dw"] = (e.diff() ** 2).sum() / fit.rss
    whole["loglik"] = -n / 2 * (1 + np.log(2 * np.pi * fit.rss / n))
    by_term = pd.DataFrame({"coef": fit.params, "se": fit.std_errors}).stack()
    return by_term.to_dict() | {("model", name): value for name, value in whole.items()}


rows = {}
for (table, term, statistic), printed in rl.published("greene_consumption").items():
    ours = entries(greene[table])[term, statistic]
    decimals = len(printed.partition(".")[2])
    rows[table, term, statistic] = {"EViews": printed, "ours": f"{ours:.{decimals}f}"}
    # Half a unit of the last digit. A whole one for mu: EViews' own runs differ by two.
    units = 1 if (table, term) == ("nls", "mu") else 0.5
    rtol = units * 10.0**-decimals / abs(float(printed))
    ledger.software(
        f"{table}: {term}, {statistic}",
        float(printed),
        ours,
        source="EViews",
        rtol=rtol,
    )
pd.DataFrame(rows).T.loc["nls"]

# %% [markdown]
# The numbers agree, apart from the last digit for $\mu$, where EViews' answer depends on its
# start. But these are trending series, and the Durbin–Watson statistic (`dw`) is near zero, so
# the standard errors mean little. The essay has a cross-section in mind.
#
# ## The procedure
#
# Income is exogenous, so the [quasi-regressor](04_nonlinear_models.ipynb), the derivative of
# the curve in $(\mu, \delta, \gamma)$, needs no forecast. The optimal instrument is
#
# $$ \zeta = \frac{(1,\; Y^\gamma,\; \delta Y^\gamma \log Y)'}{\sigma^2(Y)}, \qquad \sigma^2(Y) =
# E[\varepsilon^2 \mid Y] . $$
#
# 1. Fit NLS, for a first estimate and residuals.
# 2. Regress the squared residuals on income. The essay suggests the *power* form
#    $\kappa + \lambda Y^\theta$ with three new parameters, a quadratic, or a nonparametric fit.
# 3. Divide the quasi-regressor by the fitted variance.
# 4. Solve $\sum_i \zeta_i (C_i - \mu - \delta Y_i^\gamma) = 0$.
#
# We use two surveys of spending on food. Engel's Belgian households report income. For the
# British households of 1980–82 we take total spending as $Y$, as budget studies often do.

# %%
engel = rl.load("engel").rename(columns={"foodexp": "C", "income": "Y"})
british = rl.load("budget_uk").eval("C = wfood * totexp").eval("Y = totexp")
surveys = {"Belgium": engel, "Britain": british}
CURVE = "C ~ mu + delta * Y**gamma"
nls = {name: rl.fit_nls(CURVE, survey, START) for name, survey in surveys.items()}

# %% [markdown]
# Step 2 has a trap. Suppose that we fit the quadratic by ordinary least squares, on the Belgian
# data.

# %%
C, Y = engel["C"].to_numpy(), engel["Y"].to_numpy()
squares = nls["Belgium"].resids.to_numpy() ** 2
plain_quadratic = np.polyval(np.polyfit(Y, squares, 2), Y)
negative = (plain_quadratic <= 0).sum()
Markdown(f"""
Its fitted variance is negative for {negative} of the {len(Y)} households. Nothing in least squares
prevents that, and a value near zero would hand one household the whole estimate.
""")

# %% [markdown]
# The library keeps each form positive by construction. It fits by Gaussian quasi-likelihood,
# which is least squares on $\varepsilon^2$ with less weight where the fitted variance is large.
# We take its variance, and do steps 3 and 4 by hand. The ledger checks that both give the same
# estimates.

# %%
optimal = nls["Belgium"].with_optimal_instruments(variance="power")

mu, delta, gamma = nls["Belgium"].params
quasi = np.array([np.ones_like(Y), Y**gamma, delta * Y**gamma * np.log(Y)])
zeta = quasi / optimal.variance.to_numpy()
zeta = np.linalg.qr(zeta.T).Q.T  # the same span, better scaled
by_hand = root(
    lambda b: zeta @ (C - b[0] - b[1] * Y ** b[2]), [mu, delta, gamma], method="lm"
).x
optimal

# %% [markdown]
# ## Which variance model?
#
# Each fifth of the sample gets its variance from the other four, so the diagnostics are out of
# sample. *Score* is the gain in fit per household over a constant variance; higher is better.
# *Calibration* is the mean of $\varepsilon^2/\hat\sigma^2$, and should be 1. *Spread* is the ratio of the
# 95th to the 5th percentile of the variance. *Leftover p* tests whether $\varepsilon^2/\hat\sigma^2$
# still moves with income. *Gain* is the variance of the NLS estimate of $\gamma$ over the new one's.
#
# The gain is not the squared ratio of the two standard errors. It evaluates both variances at
# the new estimates, because the residuals of NLS understate its own noise, as the simulation
# below shows.

# %%
FORMS = ["power", "quadratic", "series", "neighbours"]
fits = {
    (name, form): nls[name].with_optimal_instruments(variance=form)
    for name in surveys
    for form in ["constant", *FORMS]
}


def describe(fit):
    return {
        "gamma": fit.params["gamma"],
        "std. error": fit.std_errors["gamma"],
        "gain": fit.gain["gamma"],
        **fit.variance_diagnostics(),
    }


report = pd.DataFrame({key: describe(fit) for key, fit in fits.items()}).T
shown = report.drop(columns="leftover_p").round(4) + 0.0  # no negative zeros
shown.assign(**{"leftover p": report["leftover_p"].map(probability)})

# %% tags=["hide-input"]
fig, axes = plt.subplots(2, 2, figsize=(7.8, 6))
for (top, bottom), (name, survey) in zip(axes.T, surveys.items(), strict=True):
    grid = pd.DataFrame({"Y": np.linspace(survey["Y"].min(), survey["Y"].max(), 200)})
    top.plot(survey["Y"], survey["C"], ".", color="0.7", markersize=3)
    top.plot(grid["Y"], nls[name].predict(grid), "k--", label="NLS")
    top.plot(grid["Y"], fits[name, "power"].predict(grid), label="optimal instrument")
    top.set(title=name, ylabel="spending on food")
    bottom.plot(survey["Y"], nls[name].resids.abs(), ".", color="0.8", markersize=3)
    for form in FORMS:
        deviation = (fits[name, form].variance ** 0.5).groupby(
            pd.qcut(survey["Y"], 15, duplicates="drop")
        )
        bottom.plot(
            survey["Y"].groupby(deviation.ngroup()).mean(), deviation.mean(), label=form
        )
    bottom.set(
        xlabel="income" if name == "Belgium" else "total spending",
        ylabel="size of residual, and fitted s.d.",
        xscale="log",
        yscale="log",
    )
    bottom.set_ylim(bottom=nls[name].sigma / 10)
    bottom.minorticks_off()
    ticks = [500, 1000, 2000, 4000] if name == "Belgium" else [50, 100, 200, 400]
    bottom.set_xticks(ticks, ticks)
    ticks = [20, 50, 100, 200, 500] if name == "Belgium" else [2, 5, 10, 20, 50]
    bottom.set_yticks(ticks, ticks)
axes[0, 0].legend()
axes[1, 0].legend(fontsize=8)
plt.show()

# %%
gammas, gains = report["gamma"].unstack(), report["gain"].unstack()[FORMS]
Markdown(f"""
Allowing for heteroskedasticity matters more than how it is done. The estimate of γ moves from
{gammas.loc["Belgium", "constant"]:.2f} to {gammas.loc["Belgium", "power"]:.2f} in Belgium and from
{gammas.loc["Britain", "constant"]:.2f} to {gammas.loc["Britain", "power"]:.2f} in Britain, since NLS bends
its curve to reach a few rich households. A move this large can also mean that the curve is only an
approximation, so that different weights estimate different things. Across the two surveys, the four
variance models put the gain between {gains.min(axis=None):.1f}
and {gains.max(axis=None):.1f}. Neighbours gain least:
an average of nearby households cannot follow the variance up to the richest, as the lower panels show.
""")

# %% [markdown]
# ## It is weighted least squares
#
# NLS with weights $1/\sigma^2(Y)$ solves the same equations, except that its quasi-regressor is
# taken at its own estimate and ours at the first one. The difference vanishes in large samples.
# In any sample, rebuilding the instrument at the latest estimate leads to weighted NLS exactly.

# %%
weighted = rl.fit_nls(CURVE, engel.assign(w=1 / optimal.variance), START, weights="w")
rounds = [optimal]
for _ in range(5):
    rounds.append(rounds[-1].with_optimal_instruments(variance=optimal.variance))
path = {
    "NLS": nls["Belgium"],
    "one round": rounds[0],
    "two": rounds[1],
    "six": rounds[-1],
}
pd.DataFrame(
    {name: fit.params for name, fit in (path | {"weighted NLS": weighted}).items()}
)

# %% [markdown]
# ## Is the gain real?
#
# The gains above are ratios of estimated variances. To check them we simulate: the Belgian
# incomes, the fitted curve as the truth, and normal errors whose standard deviation is
# proportional to income.

# %%
truth, noise = weighted.params["gamma"], (weighted.resids / Y).std() * Y


def experiment(rng):
    sample = engel.assign(C=weighted.predict() + noise * rng.standard_normal(len(Y)))
    first = rl.fit_nls(CURVE, sample, weighted.params)
    fits = {"NLS": first}
    for name, variance in {
        "power": "power",
        "series": "series",
        "true variance": noise**2,
    }.items():
        fits[name] = first.with_optimal_instruments(variance=variance)
    outcome = {
        f"error, {name}": fit.params["gamma"] - truth for name, fit in fits.items()
    }
    for name, fit in fits.items():
        outcome[f"covers, {name}"] = truth in fit.confidence_set("gamma", "wald")
    return outcome


simulation = rl.simulate(experiment, draws=draws, seed=seed)

# %% tags=["hide-input"]
names = ["NLS", "power", "series", "true variance"]
errors = pd.DataFrame({name: simulation.at(f"error, {name}") for name in names}).T
covers = pd.DataFrame({name: simulation.at(f"covers, {name}") for name in names}).T
outcome = pd.DataFrame(
    {
        "bias": errors["mean"],
        "s.d.": errors["sd"],
        "gain": (errors.loc["NLS", "sd"] / errors["sd"]) ** 2,
        "coverage": covers["mean"],
        "its MC error": covers["mean_error"],
    }
).astype(float)
outcome

# %%
failed = simulation.failures["failed"].sum()
Markdown(f"""
With an estimated variance the simulated gain is {outcome.loc["power", "gain"]:.1f}, against
{outcome.loc["true variance", "gain"]:.1f} with the true one. The 95% intervals matter as much. Those of NLS
cover {outcome.iloc[0, 3]:.0%} of the time, although they are "robust": a rich household pulls the
curve to itself, and so hides its own large error. The optimal instrument's cover
{outcome.iloc[1, 3]:.0%} with the power form, which is the true one here, and
{outcome.iloc[2, 3]:.0%} with the series.
{f"A fit failed in {failed} of the {draws} samples, which are left out." if failed else ""}
""")

# %% [markdown]
# ## What this shows, and what it cannot
#
# With an exogenous regressor, the optimal instrument is weighted least squares, and a rough
# model of the variance collects most of the gain. The method takes the curve to be right at
# every income. It also takes income to be exogenous, which is doubtful for total spending,
# since food is part of it.

# %% tags=["hide-input"]
ledger.derived(
    "the library equals steps 3 and 4 by hand",
    by_hand,
    optimal.params,
    source="This page",
    rtol=1e-5,
)
ledger.derived(
    "NLS is IV on the quasi-regressor",
    nls["Belgium"].params,
    fits["Belgium", "constant"].params,
    source=SOURCE,
)
ledger.derived(
    "iterated, the procedure is weighted NLS",
    weighted.params,
    rounds[-1].params,
    source=SOURCE,
    rtol=1e-6,
)
for name in surveys:
    p_value = report.loc[(name, "constant"), "leftover_p"]
    ledger.derived(
        f"{name}: heteroskedasticity is strong",
        0.001,
        p_value,
        source=SOURCE,
        relation="below",
    )
ledger.simulated(
    "the optimal instrument beats NLS",
    errors.loc["power", "sd"],
    errors.loc["NLS", "sd"],
    mc_error=np.hypot(errors.loc["NLS", "sd_error"], errors.loc["power", "sd_error"]),
    source=SOURCE,
    relation="above",
)
rate_error = (0.95 * 0.05 / covers.loc["power", "draws"]) ** 0.5
ledger.simulated(
    "its intervals cover",
    0.95,
    covers.loc["power", "mean"],
    mc_error=rate_error,
    source="This page",
)
ledger.report()

# %% [markdown]
# ## Exercises
#
# **1.** Estimate the marginal propensity to spend on food, $\delta\gamma Y^{\gamma-1}$, at a Belgian
# income of 900 francs, near the median. Why is it so much sharper than $\delta$?

# %% tags=["solution"]
# The errors in delta and gamma offset each other: the data pin down the curve, not its parts.
optimal.delta_method("delta * gamma * 900**(gamma - 1)")

# %% [markdown]
# **2.** Drop the richest Belgian household. Which estimate of $\gamma$ moves more?

# %% tags=["solution"]
trimmed = rl.fit_nls(CURVE, engel.drop(index=engel["Y"].idxmax()), START)
without = [trimmed, trimmed.with_optimal_instruments(variance="power")]
pd.DataFrame(
    {
        "all households": [nls["Belgium"].params["gamma"], optimal.params["gamma"]],
        "without the richest": [fit.params["gamma"] for fit in without],
    },
    ["NLS", "optimal instrument"],
)

# %% [markdown]
# ## References
#
# - Anatolyev, S. (2007), "Optimal instruments", *Quantile* 2, section 6.
# - EViews output for Example 7.4 of Greene's *Econometric Analysis*, from the slides of course
#   4EK608 at the Prague University of Economics. We did not consult the book.
# - The budgets are Engel's (1857) and those of Blundell, Duncan and Pendakur (1998), as
#   distributed with the R packages quantreg and Ecdat.
