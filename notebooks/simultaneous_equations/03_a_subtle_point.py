# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Why squares of instruments identify nothing
#
# If an error has mean zero whatever the exogenous variables are, then their squares, their products
# and any other function of them are valid instruments. That is an endless supply. Why does it not
# identify every equation? We see why not, and what such instruments are good for instead.

# %% tags=["parameters"]
seed = 3
draws = 1000  # simulated samples at each design
n = 1000  # rows in each sample, where that is not varied

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown

import replib as rl
from replib.examples.simultaneous import cross_equation, heteroskedastic, stacked_iv
from replib.plots import use_style

use_style()
ledger = rl.Ledger()

# %% [markdown]
# ## Valid, but irrelevant
#
# Write a linear system as $y\Gamma + z\Delta + u = 0$. The rows $y$, $z$ and $u$ hold the
# endogenous variables, the exogenous ones and the errors, and each column of $\Gamma$ and $\Delta$
# is one equation. Solving for $y$ gives the **reduced form**,
#
# $$ y = z\Pi + v, \qquad \Pi = -\Delta\Gamma^{-1}, \qquad v = -u\Gamma^{-1}. $$
#
# The weak assumption $E(z'u) = 0$ makes only $z$ an instrument. The strong one, $E(u \mid z) = 0$,
# admits any function $h(z)$. But $v$ is a mixture of the $u$, so the strong assumption also gives
#
# $$ E(y \mid z) = z\Pi . $$
#
# Once $z$ is in the first stage, $h(z)$ has nothing left to explain. The very assumption that makes
# it valid makes it irrelevant. Take the unidentified equation of
# [the first page](01_cross_equation_restrictions.ipynb), and offer it three such instruments.

# %%
equations = {"first": "y1 ~ y2 + z1 + z2 + z3", "second": "y2 ~ y1 + z1 + z2"}
report = rl.identify(equations, instruments=["I(z1**2)", "I(z2**2)", "z1:z2"])
report["first"]

# %% [markdown]
# ## What a program does with them
#
# A single-equation routine sees three instruments for one regressor, and goes ahead. By hand, on a
# simulated sample in which the coefficient on $y_2$ is 0.5:

# %%
data = pd.DataFrame(cross_equation(np.random.default_rng(seed), n))
y1, y2, z1, z2, z3 = data.to_numpy().T
controls = np.column_stack([np.ones(n), z1, z2, z3])
everything = np.column_stack([controls, z1**2, z2**2, z1 * z2])


def fitted(values, columns):
    return columns @ np.linalg.lstsq(columns, values)[0]


gain = fitted(y2, everything) - fitted(y2, controls)  # what the squares add
left_over = y2 - fitted(y2, everything)
slope = gain @ y1 / (gain @ y2)
f_statistic = (gain @ gain / 3) / (left_over @ left_over / (n - 7))

formula = "y1 ~ z1 + z2 + z3 + [y2 ~ I(z1**2) + I(z2**2) + z1:z2]"
single = rl.fit_iv(formula, data, cov="classical")

# %%
Markdown(f"""
The estimate is {slope:.3f}, and `fit_iv` gives it a standard error of
{single.std_errors["y2"]:.3f}. It looks like any other result, except that the first-stage F is
{f_statistic:.2f}, where pure noise averages one. (`fit_system` knows the other equation, and
refuses.)
""")

# %% [markdown]
# More data would cure an instrument that was merely weak. We let the sample grow, and compare with
# the second equation, which has a real instrument in $z_3$.


# %%
def grow(rng, size, rows):
    y1, y2, z1, z2, z3 = cross_equation(rng, (size, rows)).values()
    z = [z1, z2, z3]
    squares = stacked_iv(y1, [y2, *z], [*z, z1**2, z2**2, z1 * z2])
    return {
        "squares": squares.coefficients[:, 0],
        "excluded": stacked_iv(y2, [y1, z1, z2], z).coefficients[:, 0],
    }


sizes = [100, 300, 1000, 3000]
growth = rl.simulate(grow, {"rows": sizes}, draws=draws, seed=seed, batch=25)

# %%
quantiles = growth.draws.groupby("rows").quantile([0.1, 0.5, 0.9]).unstack()
titles = {"squares": "Squares as instruments", "excluded": "An excluded variable"}
fig, axes = plt.subplots(1, 2, figsize=(7.6, 3.4), sharey=True)
for ax, (name, title), colour in zip(axes, titles.items(), ["C1", "C0"], strict=True):
    low, middle, high = quantiles[name].to_numpy().T
    ax.fill_between(sizes, low, high, alpha=0.2, color=colour, label="middle 80%")
    ax.plot(sizes, middle, "o-", color=colour, label="median")
    ax.axhline(0.5, color="0.3", linewidth=0.8, label="truth")
    ax.set(title=title, xscale="log", xlabel="rows")
axes[0].set_ylabel("simulated estimates of the slope")
axes[1].legend(loc="upper right")
plt.show()

# %%
small, big = (growth.at("squares", rows=rows) for rows in (sizes[0], sizes[-1]))
ols_limit = 0.5 + 0.75 * (0.5 + 0.5) / (1 + 0.25 + 0.5)  # Cov(v2, u1) / Var(v2)
Markdown(f"""
With squares, the interquartile range is {small["iqr"]:.2f} at {sizes[0]} rows and
{big["iqr"]:.2f} at {sizes[-1]:,}. The median is {big["median"]:.2f}, and ordinary least squares
(OLS) converges to {ols_limit:.2f}. We have reproduced the bias of OLS, with added noise.
""")

# %% [markdown]
# ## What they are good for
#
# Functions of $z$ cannot improve the prediction of $y$, but they can reweight the rows. If the
# error's variance depends on $z$, efficient GMM uses them to lean on the rows with less noise. We
# simulate an exactly identified system,
#
# $$ y_1 = 0.5\, y_2 + z_1 + u_1, \qquad y_2 = -0.8\, y_1 + z_2 + u_2, $$
#
# $$ \mathrm{Var}(u_1 \mid z) = 1 - s + s z_2^2 , $$
#
# where $s$, between 0 and 1, sets the heteroskedasticity. On the original instruments 2SLS, 3SLS
# and GMM coincide. We add one of the slides' functions, $z_2/(1 + |z_2|)$, which plays down large
# values of $z_2$.


# %%
def reweight(rng, size, spread):
    y1, y2, z1, z2 = heteroskedastic(rng, (size, n), spread).values()
    more = [z1, z2, z2 / (1 + abs(z2))]
    fits = {
        "original instruments": stacked_iv(y1, [y2, z1], [z1, z2]),
        "one more, by 2SLS": stacked_iv(y1, [y2, z1], more),
        "one more, by GMM": stacked_iv(y1, [y2, z1], more, efficient=True),
    }
    losses = {name: (fit.coefficients[:, 0] - 0.5) ** 2 for name, fit in fits.items()}
    saving = losses["original instruments"] - losses["one more, by GMM"]
    return losses | {"saving": saving}


spreads = [0.0, 0.25, 0.5, 0.75, 1.0]
gains = rl.simulate(reweight, {"spread": spreads}, draws=draws, seed=seed, batch=50)
rmse = gains.table.pivot(index="spread", columns="statistic", values="mean")
rmse = rmse.drop(columns="saving") ** 0.5

# %%
fig, ax = plt.subplots()
ax.plot(rmse["original instruments"], "o-", label="original instruments")
ax.plot(rmse["one more, by 2SLS"], "x--", label="one more, by 2SLS")
ax.plot(rmse["one more, by GMM"], "o-", label="one more, by GMM")
ax.set(xlabel="heteroskedasticity, $s$", ylabel="root mean squared error", ylim=0)
ax.set_title("An irrelevant instrument can still help, in simulated samples")
ax.legend(loc="lower right")
plt.show()

# %%
ratio = rmse["one more, by GMM"] / rmse["original instruments"]
Markdown(f"""
Relative to the original instruments, GMM's error is {ratio[0.0]:.2f} times as large under
homoskedasticity and {ratio[1.0]:.2f} times at the other end. 2SLS cannot use the new instrument,
because it looks only at the first stage.
""")

# %% [markdown]
# ## The price of more instruments: Klein's model
#
# Klein's Model I describes the United States from 1921 to 1941. Consumption `C`, investment `I` and
# private wages `Wp` have equations. Output `X`, profits `P` and the wage bill `W` follow from
# identities. Government spending `G`, taxes `T`, public wages `Wg`, a trend `A`, the capital stock
# `K_lag` and two lags are taken as exogenous. An identity has nothing to estimate, but it brings its
# variables into the system as instruments.

# %%
klein = rl.load("klein").eval("W = Wp + Wg").eval("A = year - 1931")
klein = klein.assign(P_lag=klein["P"].shift(), X_lag=klein["X"].shift()).dropna()
model = {
    "consumption": "C ~ P + P_lag + W",
    "investment": "I ~ P + P_lag + K_lag",
    "wages": "Wp ~ X + X_lag + A",
}
identities = ["X = C + I + G", "P = X - T - Wp", "W = Wp + Wg"]
options = {"identities": identities, "cov": "classical"}
fits = {
    method: rl.fit_system(model, klein, method=method, **options)
    for method in ["2sls", "3sls", "fiml"]
}
rl.compare(fits, terms=[t for t in fits["2sls"].params.index if "Intercept" not in t])

# %% [markdown]
# Full-information maximum likelihood (FIML) takes the errors to be normal and uses the identities.
# If the model is right it has the same large-sample distribution as 3SLS. The wide gap between them
# says that 21 rows are far from a large sample, or that the model is wrong. Now add squares of the
# seven exogenous variables, one at a time.

# %%
exogenous = ["G", "T", "Wg", "A", "K_lag", "P_lag", "X_lag"]
squares = [f"I({name}**2)" for name in exogenous]
path = [
    rl.fit_system(model, klein, method="2sls", instruments=squares[:count], **options)
    for count in range(len(squares) + 1)
]
ols = rl.fit_iv(model["investment"], klein).params["P"]

fig, ax = plt.subplots()
ax.plot([fit.params["investment:P"] for fit in path], "o-", label="2SLS")
ax.axhline(ols, color="C1", label="OLS")
ax.set(xlabel="squares added to the instruments", ylabel="coefficient", ylim=0)
ax.set_title("The effect of profits on investment in Klein's model")
ax.legend(loc="lower right")
plt.show()

# %%
start, end = (fit.params["investment:P"] for fit in (path[0], path[-1]))
Markdown(f"""
The estimate moves from {start:.2f} to {end:.2f}, against {ols:.2f} for OLS. If the model is right,
the squares carry no information. They fit the first stage by chance, and with as many instruments
as rows, 2SLS would be OLS exactly.
""")

# %% [markdown]
# ## What this shows, and what it cannot
#
# In a linear system, identification comes from restrictions, and no choice of instruments can stand
# in for them. Functions of $z$ can add precision under heteroskedasticity, at the cost of some bias
# in small samples. If they turn out to be strong in a first stage, the system is not linear, and
# that is the subject of [the next page](04_nonlinear_systems.ipynb).

# %% tags=["hide-input"]
source = "Slides, section 3"
first = report["first"]
ledger.derived(
    "functions of z meet the order condition and not the rank condition",
    [True, False],
    [first.order_condition, first.rank_condition],
    source=source,
)
ledger.simulated(
    "with them, the spread of the estimate does not fall as the sample grows",
    0,
    big["iqr"] - small["iqr"],
    mc_error=np.hypot(big["iqr_error"], small["iqr_error"]),
    source=source,
)
ledger.simulated(
    "and it is centred on the limit of OLS",
    ols_limit,
    big["median"],
    mc_error=big["median_error"],
    source=source,
)
for claim, spread, relation in [
    (
        "under heteroskedasticity, GMM with more instruments is more precise",
        1.0,
        "above",
    ),
    ("under homoskedasticity it is not", 0.0, "equal"),
]:
    row = gains.at("saving", spread=spread)
    ledger.simulated(
        claim,
        0,
        row["mean"],
        mc_error=row["mean_error"],
        source=source,
        relation=relation,
    )
ledger.derived(
    "fit_iv equals the NumPy calculation",
    [slope, f_statistic],
    [single.params["y2"], single.strength().cragg_donald],
    source="This page",
)
for (table, term, statistic), text in rl.published("klein").items():
    fit = fits[table.replace("tsls", "2sls")]
    values = fit.params if statistic == "coef" else fit.std_errors
    half_unit = 0.5 * 10.0 ** -len(text.partition(".")[2])
    ledger.software(
        f"{term}, {statistic}",
        float(text),
        values[term.replace(":const", ":Intercept")],
        source=f"R output for Klein's Model I, {table}",
        rtol=half_unit / abs(float(text)),
    )
ledger.report()

# %% [markdown]
# ## Exercises
#
# **1.** By how much does a unit of government spending raise output within the year? Compare the
# reduced form solved from the 3SLS estimates with the one that OLS gives.

# %% tags=["solution"]
forms = {
    "solved": fits["3sls"].reduced_form(),
    "OLS": fits["3sls"].reduced_form(restricted=False),
}
rl.compare(forms, terms=["X:G", "X:T"])

# %% [markdown] tags=["solution"]
# The row `X:G` is the multiplier, and `X:T` the effect of a unit of taxes. Solving the system
# imposes its exclusions on $\Pi$. That buys precision if they are true, and bias if they are not.
# `overidentification()` tests them.

# %% [markdown]
# **2.** In the heteroskedastic design, would $z_2^2$ have helped as much as $z_2/(1+|z_2|)$?

# %% tags=["solution"]
large = pd.DataFrame(heteroskedastic(np.random.default_rng(seed), 50_000))
system = ["y1 ~ y2 + z1", "y2 ~ y1 + z2"]
lists = {"none": [], "square": ["I(z2**2)"], "damped": ["I(z2 / (1 + abs(z2)))"]}
rl.compare(
    {
        name: rl.fit_system(system, large, method="gmm", instruments=each)
        for name, each in lists.items()
    },
    terms=["y1:y2"],
)

# %% [markdown] tags=["solution"]
# No. The best instrument is the mean of the regressor over the variance of the error, which is an
# odd function of $z_2$. With $z_2$ symmetric about zero, an even function is no help in building it.

# %% [markdown]
# ## References
#
# - Lecture slides on simultaneous equations, section 3, "A subtle point about identification". Our
#   copy is unsigned; we attribute it to Jeffrey Wooldridge.
# - Klein, L. R. (1950), *Economic Fluctuations in the United States, 1921–1941*. We did not consult
#   the book. The numbers checked here are from the R packages systemfit and momentfit.
