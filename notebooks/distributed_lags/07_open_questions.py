# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The survey's open questions, by simulation
#
# The survey ends with what was not known. How do these estimators behave in small samples? How can
# one choose between two lag shapes when neither contains the other? And what does the wrong choice
# cost? A simulation cannot settle such questions in general, but it can answer them for a design
# that we control. All data on this page are simulated.

# %% tags=["parameters"]
seed = 1971
draws = 200  # for each sample size
contests = 100  # samples from each true shape
periods = 100  # in each of those samples

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown

import replib as rl
from replib.examples.distributed_lags import sample_lag
from replib.lags import Almon, Geometric, Pascal, Rational
from replib.plots import use_style

use_style()
ledger = rl.Ledger()
rng = np.random.default_rng(seed)

# %% [markdown]
# ## Small samples
#
# Take $y_t = c + \alpha x_t / (1 - \lambda L) + u_t$ with $c = 0$, $\alpha = 0.5$ and
# $\lambda = 0.8$, where $L$ is the [lag operator](01_lag_models.ipynb). The errors $u_t$ are
# standard normal, and $x$ is autoregressive with coefficient 0.5. The long-run effect is
# $\theta = \alpha / (1 - \lambda) = 2.5$. Its standard error comes from the delta method:
#
# $$ \operatorname{Var}(\hat\theta) \approx g' V g, \qquad
#    g = \Bigl( \frac{1}{1 - \lambda},\ \frac{\alpha}{(1 - \lambda)^2} \Bigr)' , $$
#
# where $V$ is the covariance of $\hat\alpha$ and $\hat\lambda$. This treats $\theta$ as linear in
# $\lambda$, which it is far from being near $\lambda = 1$. Here is one sample of 100 rows.

# %%
slow = Geometric(0.8, first=0.5)
fit = rl.fit_lag("y ~ geometric(x)", sample_lag(rng, slow, 100))

terms = ["x.w0", "x.decay"]
alpha, decay = fit.params[terms]
g = np.array([1 / (1 - decay), alpha / (1 - decay) ** 2])
by_hand = np.sqrt(g @ fit.cov.loc[terms, terms] @ g)

ledger.derived(
    "the delta method", by_hand, fit.long_run().std_error, source="This page"
)
fit.long_run()

# %% [markdown]
# Now repeat that for several sample sizes. A fit on the edge of stability has no long-run effect, and
# we count it as a miss.


# %%
def long_run(fit, truth):
    """The estimate, and whether its 95% interval lies below or above the truth."""
    try:
        effect = fit.long_run()
    except rl.ReplibError:
        return np.inf, False, True
    low, high = effect.conf_int()
    return effect.estimate, high < truth, low > truth


def small_sample(rng, rows):
    fit = rl.fit_lag("y ~ geometric(x)", sample_lag(rng, slow, rows))
    estimate, below, above = long_run(fit, slow.long_run)
    outcome = {"decay": fit.params["x.decay"], "long run": estimate}
    return outcome | {"below": below, "above": above, "covers": not (below or above)}


sizes = [20, 50, 200]
small = rl.simulate(small_sample, {"rows": sizes}, draws=draws, seed=seed)
rates = small.table.pivot(index="rows", columns="statistic", values="mean")

fig, axes = plt.subplots(1, 3, figsize=(7.6, 2.7), sharey=True)
for ax, (rows, own) in zip(axes, small.draws.groupby("rows"), strict=True):
    ax.hist(own["long run"].clip(0, 6), bins=np.linspace(0, 6, 25))
    ax.axvline(slow.long_run, color="C1", linewidth=1.2, label="truth")
    ax.set_title(f"{rows} rows")
axes[0].set_ylabel("samples")
axes[0].legend()
fig.supxlabel("estimated long-run effect (the end bars hold all beyond)", fontsize=10.5)
plt.show()

# %% tags=["hide-input"]
rates[["decay", "covers", "below", "above"]].set_axis(
    ["mean decay", "interval covers", "lies below", "lies above, or none"], axis=1
).map("{:.3f}".format)

# %% tags=["hide-input"]
ledger.simulated(
    "with 200 rows the long-run interval covers 95% of the time",
    0.95,
    rates.loc[200, "covers"],
    mc_error=np.sqrt(0.95 * 0.05 / draws),
    source="Dhrymes, (49)",
)
tiny = small.at("covers", rows=20)
ledger.simulated(
    "with 20 rows it covers less often",
    0.95,
    tiny["mean"],
    mc_error=tiny["mean_error"],
    relation="below",
    source="This page",
)
Markdown(f"""
With 20 rows the decay averages {rates.loc[20, "decay"]:.2f}, not 0.8, and the interval covers
{tiny["mean"]:.0%} of the time. It lies wholly below the truth in {rates.loc[20, "below"]:.0%} of samples:
a low decay shrinks the estimate and its standard error together. A decay near one does the opposite, and
sends the estimate off the right of the figure. With 200 rows it covers
{rates.loc[200, "covers"]:.0%} of the time. Each rate has a Monte Carlo error of up to
{100 * tiny["mean_error"]:.0f} points.
""")

# %% [markdown]
# ## Choosing between shapes
#
# Here are three lags with the same long-run effect of 3 and the same mean lag of 4. None is a
# special case of another, so no F test compares them. To see how well each family can imitate the
# others, we fit all three to one very long sample from each. The grey bars are the true weights.

# %%
hump = Almon([1], length=8, ends="both")
TRUTHS = {
    "geometric": Geometric(0.8, first=0.6),
    "Pascal": Pascal(4 / 7, order=3, total=3),
    "Almon": 3 / hump.long_run * hump,
}
FORMULAS = {
    "geometric": "y ~ geometric(x)",
    "Pascal": "y ~ pascal(x, order=3)",
    "Almon": "y ~ almon(x, length=8, degree=2)",
}
limits = {}
fig, axes = plt.subplots(1, 3, figsize=(7.8, 3), sharey=True)
for ax, (truth, shape) in zip(axes, TRUTHS.items(), strict=True):
    data = sample_lag(rng, shape, 50_000)
    data.loc[:7, "y"] = np.nan  # so that all three explain the same rows
    ax.bar(range(15), shape.weights(14), color="0.85")
    for name, formula in FORMULAS.items():
        limits[truth, name] = rl.fit_lag(formula, data, hac_lags=20)
        ax.plot(limits[truth, name].shape().weights(14), linewidth=1.5, label=name)
    ax.set(title=f"Truth: {truth}", xlabel="lag")
axes[0].set_ylabel("weight")
axes[0].legend(title="fitted as")
plt.show()

# %% [markdown]
# An information criterion needs no nesting. With log-likelihood $\ell$, $p$ parameters and $T$ rows,
# choose the least $\text{BIC} = -2\ell + p \log T$. We count truncation parameters in $p$. All fits must
# explain the same rows, so we blank the first eight values of $y$, which the Almon lag cannot use.


# %%
def bic(fit):
    return -2 * fit.log_likelihood + (fit.nobs - fit.df_resid) * np.log(fit.nobs)


def contest(rng, truth):
    data = sample_lag(rng, TRUTHS[truth], periods + 8)
    data.loc[:7, "y"] = np.nan
    outcome, scores = {}, {}
    for name, formula in FORMULAS.items():
        fit = rl.fit_lag(formula, data)
        scores[name] = bic(fit)
        outcome[f"covers {name}"] = not any(long_run(fit, 3)[1:])
    chosen = min(scores, key=scores.get)
    outcome["covers chosen by BIC"] = outcome[f"covers {chosen}"]
    return outcome | {f"picks {name}": name == chosen for name in FORMULAS}


choice = rl.simulate(contest, {"truth": list(TRUTHS)}, draws=contests, seed=seed)
shares = choice.table.pivot(index="truth", columns="statistic", values="mean")
shares = shares.loc[list(TRUTHS)].rename_axis(columns=None)
shares[[f"picks {name}" for name in FORMULAS]].map("{:.0%}".format)

# %% tags=["hide-input"]
right = pd.Series({truth: shares.loc[truth, f"picks {truth}"] for truth in TRUTHS})
for truth in TRUTHS:
    ledger.derived(
        f"in the long sample, BIC prefers a true {truth} lag to both rivals",
        bic(limits[truth, truth]),
        [bic(limits[truth, name]) for name in FORMULAS if name != truth],
        relation="above",
        source="This page",
    )
hardest = right.idxmin()
beats_a_guess = right.min() > 1 / 3 + 3 * np.sqrt(2 / 9 / contests)
verdict = "" if beats_a_guess else ": there BIC does no better than a guess"
Markdown(f"""
In the long samples BIC is right every time. With {periods} rows it finds the true shape between
{right.min():.0%} and {right.max():.0%} of the time.
The {hardest} lag is the hardest to recognise{verdict}.
A Pascal lag of order three pays for three truncation parameters, so it must fit clearly
better to win.
""")

# %% [markdown]
# ## The cost of the wrong shape
#
# The long samples above show where each wrong model ends up. The short ones show how often its 95%
# interval for the long-run effect covers the true value of 3.

# %% tags=["hide-input"]
cost = pd.DataFrame(
    [
        (
            fit.long_run().estimate,
            fit.weights(horizon=0)["estimate"][0],
            TRUTHS[truth].weights(0)[0],
        )
        for (truth, _), fit in limits.items()
    ],
    index=pd.MultiIndex.from_tuples(limits, names=["truth", "fitted as"]),
    columns=["long run", "first weight", "true first weight"],
).map("{:.2f}".format)
cost["interval covers"] = [
    f"{shares.loc[t, f'covers {name}']:.0%}" for t, name in limits
]
cost

# %% tags=["hide-input"]
for (truth, name), fit in limits.items():
    if truth == name:
        ledger.simulated(
            f"a true {truth} lag is estimated consistently",
            3,
            fit.long_run().estimate,
            mc_error=fit.long_run().std_error,
            source="Dhrymes, section 3",
        )
gaps = pd.Series({key: fit.long_run().estimate / 3 - 1 for key, fit in limits.items()})
truth, name = worst = gaps.abs().idxmax()
after = shares["covers chosen by BIC"]
Markdown(f"""
The largest bias comes from the {name} lag, fitted when the truth is {truth}. Its long-run effect is off by
{gaps[worst]:+.0%} however large the sample, and with {periods} rows its interval covers
{shares.loc[truth, f"covers {name}"]:.0%} of the time. Letting BIC choose first gives coverage between
{after.min():.0%} and {after.max():.0%}.
""")

# %% [markdown]
# ## What this shows
#
# In this design, large-sample intervals need a sample that is many times the mean lag. A wrong
# shape biases the long-run effect, and its standard error gives no warning. BIC tells unlike shapes
# apart sooner than similar ones, and it needs the truth to be among the candidates. So draw free
# weights beside any fitted shape.

# %%
ledger.report()

# %% [markdown]
# ## Exercises
#
# **1.** Another way to choose is to nest the rivals in a larger model. A Pascal lag of order one is
# geometric. Estimate the order on a sample from each, and test that it is one.

# %% tags=["solution"]
for truth in ("geometric", "Pascal"):
    fit = rl.fit_lag("y ~ pascal(x, order=None)", sample_lag(rng, TRUTHS[truth], 300))
    print(f"{truth}: order {fit.params['x.order']:.2f}. {fit.wald('x.order = 1')}")

# %% [markdown]
# **2.** For errors more general than a first-order autoregression, the survey only gives
# references. Let $u_t = (1 + 0.5L)\,\varepsilon_t / (1 - 0.7L)$, with $\varepsilon_t$ white. What
# goes wrong if you ignore that, and what are the two remedies?

# %% tags=["solution"]
data = sample_lag(rng, slow, 1000, noise=Rational([1, 0.5], [1, -0.7]))
treatments = {"ignored": {}, "HAC": {"hac_lags": 20}, "modelled": {"ar": 1, "ma": 1}}
rl.compare(
    {
        name: rl.fit_lag("y ~ geometric(x)", data, **how)
        for name, how in treatments.items()
    }
)

# %% [markdown] tags=["solution"]
# With no lagged $y$ the estimates stay consistent, but the first column's standard errors are too small.
# HAC errors repair them. Modelling the error also makes the estimates more precise.

# %% [markdown]
# ## References
#
# - "Distributed lags: a survey", *Ekonomika i Matematicheskie Metody*, section 4. Our copy is an
#   unsigned Russian scan; we attribute it to Phoebus Dhrymes. The designs on this page are our own.
