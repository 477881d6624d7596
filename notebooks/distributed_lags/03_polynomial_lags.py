# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Polynomial lags: frost and the price of orange juice
#
# A frost in Florida destroys oranges. How much does the price of frozen juice rise, and for how
# long? We first estimate a free weight for each month, reproducing a known table. Then we ask
# the survey's two practical questions about Almon's polynomial lag: how to choose its length and
# degree, and whether the data accept it.

# %% tags=["parameters"]
length = 18  # the last lag of our own models, in months
degree = 2  # of the first polynomial tried
hac_lags = 7

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown

import replib as rl
from replib.plots import use_style

use_style()
ledger = rl.Ledger()

# %% [markdown]
# ## The data
#
# The data are monthly, from 1950 to 2000. `change` is the percentage change in the price of
# frozen juice relative to other producer prices. `fdd` counts freezing degree days at Orlando:
# degrees Fahrenheit below freezing, summed over the month. Prices do not cause weather, so
# frost is about as exogenous as a regressor can be.

# %%
juice = rl.load("frozen_juice")
juice["date"] = pd.to_datetime(juice[["year", "month"]].assign(day=1))
juice["change"] = 100 * np.log(juice["price"] / juice["ppi"]).diff()

fig, (top, bottom) = plt.subplots(2, figsize=(7, 3.8), sharex=True)
top.plot(juice["date"], juice["change"], linewidth=0.8)
bottom.vlines(juice["date"], 0, juice["fdd"], color="C1", linewidth=1.2)
top.set_title("Change in the real price of juice, per cent")
bottom.set_title("Freezing degree days")
plt.show()

# %% [markdown]
# ## Free weights
#
# Let $y_t$ be the price change and $x_t$ the frost in month $t$. With last lag $n$,
#
# $$ y_t = c + w_0 x_t + w_1 x_{t-1} + \dots + w_n x_{t-n} + u_t $$
#
# is an ordinary regression with constant $c$ and error $u_t$. The errors may be autocorrelated, so
# we use Newey–West, or HAC, standard errors. Since $y$ is a change, the cumulative response
# $w_0 + \dots + w_i$ is the effect of one freezing degree day on the price *level*, $i$ months
# later.

# %%
options = {"time": "date", "hac_lags": hac_lags}
free = rl.fit_lag(f"change ~ finite(fdd, length={length})", juice, **options)
free.plot()
plt.show()

# %% tags=["hide-input"]
level = free.cumulative("fdd")["estimate"]
Markdown(f"""
One freezing degree day raises the price by {level[0]:.2f}% in the same month. The effect on the
level peaks at {level.max():.2f}% after {level.idxmax()} months, and is {level[length]:.2f}% after
{length}.
""")

# %% [markdown]
# Hanck and his co-authors print this regression with 18 lags, as their version of a table by Stock
# and Watson. They use no small-sample factor, and try 7 and 14 Newey–West lags. They get the
# cumulative response from a second regression, on changes in frost; we sum the weights, which is
# the same thing. All their numbers go into the ledger, and here are a few, with standard errors in
# parentheses.

# %% tags=["hide-input"]
theirs, shown = rl.published("frozen_juice").astype(float), {}
for table in ("multipliers_hac7", "cumulative_hac7", "cumulative_hac14"):
    kind, lags = table.split("_hac")
    fit = rl.fit_lag(
        "change ~ finite(fdd, length=18)", juice, hac_lags=int(lags), small_sample=False
    )
    curve = fit.weights() if kind == "multipliers" else fit.cumulative()
    ours = curve[["estimate", "std_error"]].set_axis(["coef", "se"], axis=1)
    ours = ours.rename("lag{}".format)
    ours.loc["const"] = fit.params["Intercept"], fit.std_errors["Intercept"]
    ours = ours.stack()[theirs[table].index].round(3)
    ledger.software(
        f"{kind} and errors with {lags} HAC lags, to three decimals",
        theirs[table],
        ours,
        source="Hanck and others, in R",
    )
    for whose, numbers in {"theirs": theirs[table], "ours": ours}.items():
        shown[f"{kind}, {lags} HAC lags", whose] = {
            f"lag {i}": "{coef:.3f} ({se:.3f})".format(**numbers[f"lag{i}"])
            for i in (0, 1, 18)
        }
pd.DataFrame(shown).T

# %% [markdown]
# ## Almon's restriction
#
# Free weights are noisy. Almon's remedy is to put them on a polynomial of degree $k$ in the lag,
# $w_i = \beta_0 + \beta_1 i + \dots + \beta_k i^k$. In matrices, $w = Q\beta$, where row $i$ of $Q$ is
# $(1, i, \dots, i^k)$. If the columns of $X$ are the lags of $x$, then $Xw = (XQ)\beta$. So regress
# $y$ on the $k + 1$ columns of $XQ$, and multiply back:
#
# $$ \hat w = Q \hat\beta, \qquad \operatorname{Var}(\hat w) = Q \operatorname{Var}(\hat\beta)\, Q' . $$

# %%
X = np.column_stack([juice["fdd"].shift(i) for i in range(length + 1)])[length:]
y = juice["change"].to_numpy()[length:]
Q = np.vander(np.arange(length + 1.0), degree + 1, increasing=True)

beta = np.linalg.lstsq(np.column_stack([np.ones(len(y)), X @ Q]), y)[0][1:]

almon = rl.fit_lag(f"change ~ almon(fdd, {length}, {degree})", juice, **options)
ledger.derived(
    "fit_lag equals the regression on sums of powers",
    Q @ beta,
    almon.weights()["estimate"],
    source="Dhrymes, (35) to (38)",
)
almon

# %% [markdown]
# The coefficients `fdd.p0`, `fdd.p1`, … are not the $\beta_j$. Powers of $i$ are nearly collinear,
# so replib uses orthonormal polynomials, which span the same curves and lose no digits. Read
# the weights instead.
#
# ## Do the data accept it?
#
# The polynomial puts $n - k$ linear restrictions on the free weights, so a Wald test applies. If
# they are true and the errors are white, the Gauss–Markov theorem makes every weight more
# precise. If they are false, the estimates are precise and wrong.

# %%
fig, axes = plt.subplots(1, 2, figsize=(7.6, 3.2))
for ax, cumulative in zip(axes, (False, True), strict=True):
    for fit in (free, almon):
        fit.plot(ax=ax, cumulative=cumulative)
axes[0].legend(axes[0].lines[::2], ["free", f"degree {degree}"])
plt.show()

# %%
classical = [rl.fit_lag(fit.formula, juice, cov="classical") for fit in (free, almon)]
wide, narrow = (fit.weights()["std_error"] / fit.sigma for fit in classical)
ledger.derived(
    "for a given error variance, the polynomial makes every weight more precise",
    wide,
    narrow,
    relation="below",
    source="Dhrymes, (38)",
)
test = almon.restriction_test()
Markdown(f"""
The test of the {length - degree} restrictions has a p-value of {test.pvalue:.3f}, or
{classical[1].restriction_test().pvalue:.2g} with classical errors. So the polynomial is
**{"rejected" if test.pvalue < 0.05 else "not rejected"}** at 5%. It puts the first month's effect at
{almon.weights()["estimate"][0]:.2f}, where the free estimate is {level[0]:.2f}. The two long-run
effects are {almon.long_run().estimate:.2f} and {free.long_run().estimate:.2f}, with a standard error of
{free.long_run().std_error:.2f} on the latter.
""")

# %% [markdown]
# ## Choosing the length and the degree
#
# The survey describes the usual practice: try a range of $n$ and $k$, and keep the smallest sum of
# squared residuals, RSS. Two things need care. A longer lag uses up more rows, so all candidates
# must be fitted on the *same* rows. And a higher degree can never fit worse, so RSS always picks
# the highest one allowed. With $T$ rows and $p$ coefficients, two criteria that charge for size are
#
# $$ \text{AIC} = T \log \text{RSS} + 2p, \qquad \text{BIC} = T \log \text{RSS} + p \log T , $$
#
# up to a constant. `select_order` refits every smaller model on the rows of the largest.

# %%
largest = rl.fit_lag(f"change ~ almon(fdd, {length}, 6)", juice, **options)
orders = largest.select_order()

rss = orders.pivot(index="length", columns="degree", values="rss")
ledger.derived(
    "RSS falls with every rise in degree, so it cannot choose one",
    0,
    np.diff(rss.loc[length]),
    relation="below",
    source="This page",
)
best = {name: orders[name].idxmin() for name in ("rss", "aic", "bic")}
choices = orders.loc[best.values(), ["length", "degree", "parameters"]]
choices.set_axis([f"least {name.upper()}" for name in best])

# %% tags=["hide-input"]
short, longer = (orders.loc[best[name], "length"] for name in ("bic", "aic"))
Markdown(f"""
BIC stops at lag {short} and AIC at lag {longer}. Only {(juice["fdd"] > 5).sum()} months have more
than five freezing degree days, so the later weights rest on few events. Standard errors computed
after such a search ignore the search.
""")

# %% [markdown]
# ## What this shows
#
# A polynomial lag is ordinary least squares, and its restriction can be tested. It suits an effect
# that builds and fades smoothly. Frost is news, and prices take in most news at once. A low
# polynomial smears that first spike over the following months, so it distorts the timing more than
# the total.

# %%
ledger.report()

# %% [markdown]
# ## Exercises
#
# **1.** Give the current month a weight of its own, and put the polynomial on the later lags only.
# How do the first weights and the test change?

# %% tags=["solution"]
spiked = rl.fit_lag(
    f"change ~ fdd + almon(lag(fdd), {length - 1}, {degree})", juice, **options
)
print(spiked.restriction_test("fdd"))
spiked.weights("fdd", horizon=3)

# %% [markdown] tags=["solution"]
# `weights("fdd")` joins both terms into one curve, and the spike is back. Treat the test with
# care: with many restrictions and few frosts, Newey–West tests reject too often.

# %% [markdown]
# **2.** Tie the polynomial to zero at both ends, as is often done to save parameters. What happens
# to the first weight, and why?

# %% tags=["solution"]
pd.DataFrame(
    {
        ends: rl.fit_lag(
            f"change ~ almon(fdd, {length}, 3, ends='{ends}')", juice
        ).weights(horizon=2)["estimate"]
        for ends in ("none", "far", "both")
    }
).rename_axis(columns="ends tied")

# %% [markdown] tags=["solution"]
# It collapses. Tying the near end forces the curve through zero at lag −1, right beside the largest
# weight. Nothing in economics asks for that: the weights may jump at lag 0.

# %% [markdown]
# ## References
#
# - "Distributed lags: a survey", *Ekonomika i Matematicheskie Metody*, section 3a. Our copy is an
#   unsigned Russian scan; we attribute it to Phoebus Dhrymes.
# - Hanck, C., and others, *Introduction to Econometrics with R*, section 15.6. It follows Table 15.1
#   of Stock and Watson's *Introduction to Econometrics*, which we did not consult.
