# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The estimator as instruments weaken
#
# Textbooks say that an instrumental variables (IV) estimate is close to normal around the
# truth, provided that the instrument is correlated with the regressor at all. But what if the
# correlation is tiny? We watch the estimator's distribution as it shrinks, and find that what
# matters is neither the correlation nor the sample size, but one product of the two. This
# chapter follows Adrian Pagan's essay "Weak instruments". All data on this page are simulated.

# %% tags=["parameters"]
endogeneity = 0.8  # correlation between the two errors
draws = 10_000
seed = 1

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown
from scipy import integrate, stats

import replib as rl
from replib.examples.one_regressor import draw_sample, limit_density
from replib.plots import use_style
from replib.simulation import IVBatch

use_style()
ledger = rl.Ledger()

# %% [markdown]
# ## A ratio of two correlations
#
# There is one regressor $x$ and one instrument $z$:
#
# $$ y = \beta x + u, \qquad x = \pi z + v . $$
#
# The instrument and both errors are standard normal. The instrument is independent of the
# errors, so it is valid. The errors have correlation $\rho$, so $x$ is endogenous. We set
# $\beta = 1$. The IV estimate is the ratio of the sample covariances of $z$ with $y$ and
# with $x$. Writing $r$ for a sample correlation and $s$ for a sample standard deviation,
# its error is
#
# $$ \hat\beta - \beta = \frac{r_{zu}}{r_{zx}} \cdot \frac{s_u}{s_x} . $$

# %%
rng = np.random.default_rng(seed)
sample = draw_sample(rng, 1, n=200, k=1, concentration=4, endogeneity=endogeneity)
y, x, z = (part.ravel() for part in sample)
u = y - x

by_hand = np.corrcoef(z, u)[0, 1] / np.corrcoef(z, x)[0, 1] * u.std() / x.std()
fit = rl.fit_iv("y ~ [x ~ z]", pd.DataFrame({"y": y, "x": x, "z": z}))
print(f"error by hand {by_hand:.4f}, from fit_iv {fit.params['x'] - 1:.4f}")

# %% [markdown]
# The last factor settles down quickly. Each sample correlation is its true value plus noise of
# size $1/\sqrt n$, where $n$ is the number of observations. The usual theory treats the
# denominator as a constant, which is fair only if its true value is large beside that noise.
# For a small $\pi$, the squared ratio of the two is the **concentration parameter**,
#
# $$ \mu^2 = n \pi^2 . $$
#
# To see what happens when it is not large, hold $\mu$ fixed as $n$ grows, so that
# $\pi = \mu/\sqrt n$. Nobody believes that instruments decay as data arrive. This
# *local-to-zero* device only keeps the denominator's noise from vanishing in the limit:
#
# $$ \hat\beta - \beta \;\to\; \frac{\xi_u}{\mu + \xi_v}, $$
#
# where $\xi_u$ and $\xi_v$ are standard normal with correlation $\rho$. For large $\mu$
# this is the textbook normal with standard deviation $1/\mu$. At $\mu = 0$ it is a ratio
# of two normals with mean zero: a Cauchy variable centred on $\rho$, which is the very
# error that ordinary least squares (OLS) makes.
#
# ## Four strengths
#
# `rl.simulate` repeats a design over a grid, and `IVBatch` fits many samples at once.


# %%
def errors(rng, size, n, concentration):
    y, x, z = draw_sample(
        rng, size, n=n, k=1, concentration=concentration, endogeneity=endogeneity
    )
    fits = IVBatch(y, x, z, cov="classical")
    return {"iv": fits.estimate("2sls") - 1, "ols": fits.estimate("ols") - 1}


strengths = [100, 9, 1, 0]
grid = {"n": 200, "concentration": strengths}
by_strength = rl.simulate(errors, grid, draws=draws, seed=seed, batch=500)

# %%
fig, axes = plt.subplots(2, 2, figsize=(6.4, 5))
for ax, mu2 in zip(axes.flat, strengths, strict=True):
    reach = 0.45 if mu2 == 100 else 2.5
    edges, line = np.linspace(-reach, reach, 61), np.linspace(-reach, reach, 400)
    values = by_strength.draws.query("concentration == @mu2")["iv"]
    height = np.histogram(values, edges)[0] / draws / np.diff(edges)
    ax.stairs(height, edges, fill=True, color="0.82", label="simulated")
    ax.plot(line, limit_density(line, mu2, endogeneity), label="local-to-zero limit")
    if mu2:
        ax.plot(line, stats.norm.pdf(line, 0, mu2**-0.5), "--", label="textbook normal")
    ax.axvline(0, color="0.3", linewidth=0.7)
    ax.set(title=f"$\\mu^2$ = {mu2}" + ("" if mu2 else ": Cauchy"), yticks=[])
fig.supxlabel("error of the IV estimate", fontsize="medium")
fig.supylabel("density", fontsize="medium")
fig.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
plt.show()

# %%
medians = {mu2: by_strength.at("iv", concentration=mu2)["median"] for mu2 in strengths}
Markdown(f"""
At $\\mu^2 = 100$ the normal is close. At 9 the distribution is skewed, though its median error
is only {medians[9]:.3f}. At 1 the median error is {medians[1]:.2f}, and with an irrelevant
instrument it is {medians[0]:.2f}, against {by_strength.at("ols", concentration=0)["median"]:.2f} for
OLS. A useless instrument does not give noise around the truth. It gives noise around the OLS
answer. The local-to-zero limit tracks the histogram in all four panels.
""")

# %% [markdown]
# ## When more data do not help
#
# The estimator has no mean or variance here, so we measure its spread by the interquartile
# range. With a fixed first stage, $\mu^2$ grows with $n$ and the spread falls like $1/\sqrt n$.
# If $\mu^2$ stays put, so does the spread: the estimator is inconsistent. The error is
# $z'u / (\pi z'z + z'v)$ for centred $z$, so one sample serves all three first stages.

# %%
first_stages = {
    "fixed, π = 0.5": lambda n: 0.5,
    "local to zero, μ² = 1": lambda n: n**-0.5,
    "irrelevant, π = 0": lambda n: 0,
}


def as_n_grows(rng, size, n):
    y, v, z = draw_sample(rng, size, n=n, k=1, concentration=0, endogeneity=endogeneity)
    z = z[:, 0] - z[:, 0].mean(axis=1, keepdims=True)
    zu, zv, zz = (np.vecdot(z, each) for each in (y - v, v, z))
    return {name: zu / (pi(n) * zz + zv) for name, pi in first_stages.items()}


by_size = rl.simulate(as_n_grows, {"n": [100, 1600]}, draws=draws, seed=seed, batch=100)
spread = by_size.table.pivot_table("iqr", "statistic", "n", sort=False)
spread.rename_axis(index="interquartile range")

# %% [markdown]
# ## What this shows
#
# Sixteen times the data cut the first spread by four, and leave the others alone. So a large
# survey is no guarantee of strength. A million observations with a first-stage correlation of
# 0.001 behave like a hundred with a correlation of 0.1. The [next page](02_detection.ipynb)
# estimates $\mu^2$ from data.

# %% tags=["hide-input"]
source = "Pagan, section 1"
ledger.derived(
    "the error is a ratio of correlations", by_hand, fit.params["x"] - 1, source=source
)


def check(claim, expected, row, measure, relation="equal"):
    ours, error = row[measure], row[f"{measure}_error"]
    ledger.simulated(
        claim, expected, ours, mc_error=error, source=source, relation=relation
    )


fixed, local, irrelevant = first_stages
normal_range = 2 * stats.norm.ppf(0.75) / np.sqrt(0.25 * 1600)
row = by_size.at(fixed, n=1600)
check("a strong instrument gives the normal's spread", normal_range, row, "iqr")
for n in (100, 1600):
    row = by_size.at(irrelevant, n=n)
    check(f"irrelevant, n = {n}: the Cauchy's centre", endogeneity, row, "median")
    check(
        f"irrelevant, n = {n}: the Cauchy's spread",
        2 * np.sqrt(1 - endogeneity**2),
        row,
        "iqr",
    )

row = by_size.at(local, n=1600)
check(
    "local to zero: still biased at n = 1600",
    0,
    row,
    "median",
    "above" if endogeneity > 0 else "below",
)
for name, cut in {"below zero": 0, "below -3, far into the normal's tail": -3}.items():
    share = (by_strength.draws.query("concentration == 1")["iv"] < cut).mean()
    limit = integrate.quad(limit_density, -np.inf, cut, args=(1, endogeneity))[0]
    error = np.sqrt(limit * (1 - limit) / draws)
    ledger.simulated(
        f"local to zero: share {name}", limit, share, mc_error=error, source=source
    )
for mu2 in strengths:
    median, error = by_strength.at("iv", concentration=mu2)[["median", "median_error"]]
    ends = median - 1.96 * error, median + 1.96 * error
    ledger.estimate(f"median error, μ² = {mu2}", median, *ends, std_error=error)
ledger.report()

# %% [markdown]
# ## Exercises
#
# **1.** Show that at $\mu = 0$ the limit is Cauchy with centre $\rho$ and scale
# $\sqrt{1-\rho^2}$. The essay states the Cauchy law only for $\rho = 0$.

# %% [markdown] tags=["solution"]
# Write $\xi_u = \rho\,\xi_v + \sqrt{1-\rho^2}\,\eta$, with $\eta$ standard normal and
# independent of $\xi_v$. Then $\xi_u/\xi_v = \rho + \sqrt{1-\rho^2}\,\eta/\xi_v$, and a
# ratio of independent standard normals is standard Cauchy.

# %% [markdown]
# **2.** With $\mu^2 = 1$, compare the running mean and the running median of the estimation
# errors over the draws. Which would you report from a Monte Carlo study?

# %% tags=["solution"]
weak = by_strength.draws.query("concentration == 1")["iv"]
stops = [draws // 100, draws // 10, draws // 2, draws]
running = {stop: weak.iloc[:stop].agg(["mean", "median"]) for stop in stops}
pd.DataFrame(running).rename_axis(columns="draws")

# %% [markdown] tags=["solution"]
# The median settles. The mean need never do so, because the denominator is sometimes almost
# zero and one such draw can outweigh all the rest. The mean does not exist at any $\mu$.

# %% [markdown]
# ## References
#
# - Pagan, A., "Weak instruments", an essay in Russian. Our copy does not name its issue; we
#   infer *Quantile* 2 (2007). Section 1.
