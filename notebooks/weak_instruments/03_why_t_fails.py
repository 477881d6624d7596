# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Why the t test fails
#
# A weak instrument gives a wild estimate, but it also gives a large standard error. So
# might the t statistic, their ratio, come out about right? Sometimes it does. We find out
# when it does not, and which part of it is to blame. All data on this page are simulated.

# %% tags=["parameters"]
n = 200  # observations in each sample
draws = 2_000
seed = 3

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown
from scipy import stats

import replib as rl
from replib.examples.one_regressor import draw_sample
from replib.plots import use_style
from replib.simulation import IVBatch

use_style()
ledger = rl.Ledger()

# %% [markdown]
# ## Two factors
#
# As on the [first page](01_distribution.ipynb), $y = \beta x + u$ with $\beta = 1$, and
# $x = \pi z + v$. The instrument $z$ and both errors are standard normal, the errors have
# correlation $\rho$, and the concentration parameter $\mu^2 = n\pi^2$ measures strength.
#
# With one instrument, the first stage cancels between the estimation error and its standard
# error. For centred data the t statistic at the true $\beta$ is, up to sign,
#
# $$ t = \frac{z'u}{\sigma \sqrt{z'z}} \cdot \frac{\sigma}{\hat\sigma}, $$
#
# where $\sigma$ is the standard deviation of $u$ and $\hat\sigma$ that of the residuals.
# The first factor is standard normal however weak the instrument is. So the trouble must
# lie with $\hat\sigma$. The residuals are $u - (\hat\beta - \beta)x$, whence
#
# $$ \hat\sigma^2 = s_u^2 - 2(\hat\beta - \beta)\, s_{ux} + (\hat\beta - \beta)^2 s_x^2 , $$
#
# with $s$ for sample variances and covariances. The last two terms vanish if $\hat\beta$ is
# consistent. With a weak instrument it is not, and $\hat\sigma$ stays random for ever. We
# simulate both factors, with $\mu^2 = 1$, $\rho = 0.95$ and $\sigma = 1$.


# %%
def factors(rng, size, n, concentration):
    y, x, z = draw_sample(
        rng, size, n=n, k=1, concentration=concentration, endogeneity=0.95
    )
    y, x, z = (a - a.mean(axis=1, keepdims=True) for a in (y, x, z[:, 0]))
    error = np.vecdot(z, y) / np.vecdot(z, x) - 1
    sigma = (y - x - error[:, None] * x).std(axis=1)
    normal = np.vecdot(z, y - x) / np.linalg.norm(z, axis=1) * np.sign(np.vecdot(z, x))
    return {"error": error, "sigma": sigma, "t": normal / sigma, "normal": normal}


grid = {"n": [n, 8 * n], "concentration": 1}
parts = rl.simulate(factors, grid, draws=draws, seed=seed, batch=200)

# %%
sample = parts.draws.query("n == @n")
rejects = sample["t"].abs() > 1.96

fig, (left, right) = plt.subplots(1, 2)
for chosen, colour, label in [(~rejects, "0.6", "accepts"), (rejects, "C1", "rejects")]:
    left.plot(
        "error",
        "sigma",
        ".",
        data=sample[chosen],
        color=colour,
        markersize=3,
        label=label,
    )
left.axhline(1, color="0.3", linewidth=0.7)
left.set(
    xlim=(-1.5, 2.5),
    ylim=(0, 2.6),
    xlabel="error of the estimate",
    ylabel=r"$\hat\sigma$",
)
left.set_title("Bias shrinks the residuals")
left.legend(markerscale=3, loc="upper center")

edges = np.linspace(-4, 8, 49)
right.hist(sample["t"], edges, density=True, color="0.8", label="simulated")
right.plot(edges, stats.norm.pdf(edges), label="standard normal")
right.set(
    xlabel="t statistic", yticks=[], ylabel="density", title="So t has a long tail"
)
right.legend()
plt.show()

# %%
small, large = (parts.at("sigma", n=each) for each in grid["n"])
Markdown(f"""
The residual variance is smallest at the least-squares slope, whose error is about $\\rho$,
and that is just where a weak instrument pulls the estimate. So biased
estimates come with the smallest residuals, and the 5% test rejects
the truth in {rejects.mean():.0%} of samples. With the true $\\sigma$ it would reject in
{(sample["normal"].abs() > 1.96).mean():.1%}. More data
do not steady $\\hat\\sigma$. Its interquartile range is
{small["iqr"]:.2f} with {n} observations and {large["iqr"]:.2f} with {8 * n:,}, with Monte Carlo errors of
{small["iqr_error"]:.2f} and {large["iqr_error"]:.2f}.
""")

# %% [markdown]
# ## Size over strength and endogeneity
#
# Now the library's test, over a grid, with one instrument and with five. We index
# strength by $\mu^2/k$ for $k$ instruments, which is one less than the mean of the
# first-stage F.


# %%
def wald_rejects(rng, size, k, per_instrument, rho):
    sample = draw_sample(
        rng, size, n=n, k=k, concentration=k * per_instrument, endogeneity=rho
    )
    return {"rejects": IVBatch(*sample, cov="classical").pvalue(1, "wald") < 0.05}


grid = {"k": [1, 5], "per_instrument": [0, 1, 4, 9, 50], "rho": [0, 0.5, 0.8, 0.95]}
size = rl.simulate(wald_rejects, grid, draws=draws, seed=seed, batch=500)

# %%
fig, axes = plt.subplots(1, 2, sharey=True)
for ax, (k, rows) in zip(axes, size.table.groupby("k"), strict=True):
    rates = 100 * rows.pivot_table("mean", "rho", "per_instrument")
    ax.imshow(rates, cmap="Oranges", vmin=5, vmax=100, origin="lower", aspect="auto")
    for (row, column), rate in np.ndenumerate(rates):
        ax.text(
            column,
            row,
            f"{rate:.0f}",
            ha="center",
            va="center",
            color="w" if rate > 60 else "k",
        )
    ax.set_xticks(range(rates.shape[1]), rates.columns)
    ax.set_yticks(range(len(rates)), rates.index)
    ax.set(xlabel=r"strength, $\mu^2/k$", title=f"{k} instrument" + "s" * (k > 1))
axes[0].set_ylabel(r"endogeneity, $\rho$")
fig.suptitle("How often a 5% t test rejects the truth, in per cent", fontsize="medium")
plt.show()


# %%
def rate(k, per_instrument, rho):
    return size.at("rejects", k=k, per_instrument=per_instrument, rho=rho)


Markdown(f"""
The failure takes both weakness and endogeneity. With one instrument and $\\rho = 0.5$ the test
never rejects more than {size.table.query("k == 1 and rho == 0.5")["mean"].max():.0%} of the
time, and with no endogeneity it is too cautious. At $\\rho = 0.95$ an irrelevant instrument
gives {rate(1, 0, 0.95)["mean"]:.0%}. More instruments make things worse: with five, even a mean
F of 10 leaves {rate(5, 9, 0.95)["mean"]:.0%}. Monte Carlo errors are at most
{100 * size.table["mean_error"].max():.1f} points.
""")

# %% [markdown]
# ## What this shows
#
# The t statistic's law depends on $\rho$, which cannot be estimated when instruments are
# weak, since that would need consistent residuals. So no single critical value will do.
# The decomposition also points to the cure: estimate $\sigma$ *under the null*, where no
# estimate of $\beta$ is needed. That is the subject of the [next
# page](04_tests_that_work.ipynb).

# %% tags=["hide-input"]
source = "Pagan, section 3"
first = np.random.default_rng(seed)
by_hand = factors(first, 1, n, 1)
y, x, z = draw_sample(
    np.random.default_rng(seed), 1, n=n, k=1, concentration=1, endogeneity=0.95
)
data = pd.DataFrame({"y": y[0], "x": x[0], "z": z[0, 0]})
fit = rl.fit_iv("y ~ [x ~ z]", data, cov="classical", small_sample=False)
t = (fit.params["x"] - 1) / fit.std_errors["x"]
ledger.derived(
    "t is a normal factor times σ over its estimate", by_hand["t"][0], t, source=source
)
weights = np.array([1, 1 - fit.params["x"]])
three_terms = weights @ np.cov(y[0] - x[0], x[0], ddof=0) @ weights
ledger.derived(
    "the residual variance has three terms", three_terms, fit.sigma**2, source=source
)


def check(claim, expected, ours, error, relation="equal"):
    ledger.simulated(
        claim, expected, ours, mc_error=error, source=source, relation=relation
    )


with_sigma = (sample["normal"].abs() > 1.96).mean()
check(
    "with the true σ the test has its size",
    0.05,
    with_sigma,
    np.sqrt(0.05 * 0.95 / draws),
)
error = np.hypot(small["iqr_error"], large["iqr_error"])
check(
    "the spread of the estimated σ does not shrink", small["iqr"], large["iqr"], error
)
row = rate(1, 1, 0.95)
check(
    "with a weak instrument t is not normal",
    0.05,
    row["mean"],
    row["mean_error"],
    "above",
)
row = rate(1, 50, 0.5)
check("with a strong one the test has its size", 0.05, row["mean"], row["mean_error"])
ledger.report()

# %% [markdown]
# ## Exercises
#
# **1.** Take $\rho = 1$, so that $u = v$, and one instrument. Let $f$ be the first-stage t
# statistic, which is about normal with mean $\mu$ and variance one. Show that
# $|t| \approx |f(f - \mu)|/\mu$, and find the size of the 5% test when $\mu^2 = 9$.

# %% [markdown] tags=["solution"]
# The normal factor is now $f - \mu$, and the estimation error is $(f - \mu)/f$. Since $x$
# is nearly all $u$, the residuals are $u$ times $1 - (f - \mu)/f = \mu/f$. Dividing the
# one by the other gives the result.

# %% tags=["solution"]
ends = np.sort(np.roots([1, -3, -1.96 * 3]))  # where f (f - 3) / 3 = 1.96
print(f"size {1 - np.diff(stats.norm.cdf(ends - 3))[0]:.3f}")

# %% [markdown]
# **2.** That worst case gives a repair. Lee, McCrary, Moreira and Porter let the critical value
# of $|t|$ rise as the first-stage F falls, so that the size is at most 5% for any $\rho$.
# Compare their tF interval with the usual one, on Card's data with the instrument `nearc4`.

# %% tags=["solution"]
controls = "exper + expersq + black + south + smsa"
fit = rl.fit_iv(f"lwage ~ {controls} + [educ ~ nearc4]", rl.load("card"))
usual, repaired = (fit.confidence_set("educ", method) for method in ("wald", "tf"))
Markdown(f"""
The usual interval is {usual:pieces} and the tF interval is {repaired:pieces}, although F is
{fit.strength().effective_f:.1f}. The two coincide only once F passes about 105.
""")

# %% [markdown]
# ## References
#
# - Pagan, A., "Weak instruments", an essay in Russian. Our copy does not name its issue; we
#   infer *Quantile* 2 (2007). Section 3.
# - The tF critical values are those of Lee, McCrary, Moreira and Porter, "Valid t-ratio
#   inference for IV" (working paper, 2020). The library computes them, and is tested
#   against their Table 3.
