# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Which instrument pays?
#
# The exact optimum for errors that are both heteroskedastic and serially correlated is out of
# reach in most applications. The essay's advice is to model whichever feature is strong and
# ignore the other. It offers no numbers, since the optimum is unknown. In a world with
# finitely many states we can compute it, and so put a price on the advice.

# %% tags=["parameters"]
seed = 2003
volatility_persistence = 0.8  # autocorrelation of the variance
x_persistence = 0.5  # autocorrelation of the regressor
draws = 100  # simulated samples for the feasible instruments
periods = 1000  # in each of them

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

import replib as rl
from replib.examples.serial_errors import RegimeModel
from replib.plots import use_style

use_style()
ledger = rl.Ledger()
SOURCE = "Anatolyev, section 5"

# %% [markdown]
# ## A world with two dials
#
# As in the [time-series lesson](03_time_series.ipynb), $y_t = \beta x_t + e_t$ with
#
# $$ e_t = \sigma_t u_{t+1} - \theta\, \sigma_{t-1} u_t $$
#
# and $u$ standard normal. The regressor switches between $-1$ and 1, and $\sigma_t^2$ between 1 and a
# *ratio*. Their history is known; their future is not. The ratio sets the heteroskedasticity,
# and $\theta$ the serial correlation, which is negative when $\theta$ is positive.
#
# | Instrument | Formula | Ignores |
# | --- | --- | --- |
# | basic | $x_t$ | both |
# | static | $x_t / E_t[e_t^2]$ | serial correlation |
# | recursive | $\theta \zeta_{t-1} + x_t$ | heteroskedasticity |
# | combined | efficient GMM on static and recursive | how the two interact |
#
# An instrument's *efficiency* is the least possible variance over its own. An efficiency of one
# half means that it needs twice the data.
#
# No simulation is needed. For an instrument that depends only on today's state, the variance is
# $(E[\zeta_t^2 \omega_t] + 2E[\zeta_t\zeta_{t-1}\gamma_t]) / E[\zeta_t x_t]^2$, where
# $\omega_t = E_t[e_t^2]$ and
# $\gamma_t = E_t[e_t e_{t-1}]$. Those are sums over states. A recursion adds one linear solve.


# %%
def world(ratio, theta):
    return RegimeModel(ratio, theta, volatility_persistence, x_persistence)


problem = world(10, 0.7).problem
share, P, zeta = problem.stationary, problem.transition, problem.x / problem.omega
own = share @ (zeta**2 * problem.omega)
with_next = (share * zeta) @ P @ (zeta * problem.gamma)
static_by_hand = (own + 2 * with_next) / (share @ (zeta * problem.x)) ** 2
print(f"static variance {static_by_hand:.3f}, least possible {problem.bound:.3f}")

# %% [markdown]
# That was for a ratio of 10 and $\theta = 0.7$. Here are the efficiencies of all four
# instruments, there and in three easier cases.

# %%
cases = {
    "both weak": (1.5, 0.1),
    "strong heteroskedasticity": (10, 0.1),
    "strong serial correlation": (1.5, 0.7),
    "both strong": (10, 0.7),
}
corners = pd.DataFrame(
    {name: world(*case).problem.efficiencies() for name, case in cases.items()}
).T
corners.assign(
    ratio=[str(r) for r, _ in cases.values()], theta=[str(t) for _, t in cases.values()]
)

# %% [markdown]
# ## The map
#
# The same calculation, over a grid of both dials.

# %%
ratios, thetas = np.geomspace(1, 30, 25), np.linspace(-0.9, 0.9, 37)
points = [
    world(ratio, theta).problem.efficiencies() for ratio in ratios for theta in thetas
]
maps = {
    name: each.to_numpy().reshape(len(ratios), -1)
    for name, each in pd.DataFrame(points).items()
}


# %% tags=["hide-input"]
def label(ax):
    ax.set(yscale="log", xlabel=r"serial correlation $\theta$", ylabel="variance ratio")
    ax.set_yticks([1, 3, 10, 30], [1, 3, 10, 30])
    ax.minorticks_off()
    ax.label_outer()


fig, axes = plt.subplots(2, 2, figsize=(7.4, 5.4), sharex=True, sharey=True)
for ax, (name, values) in zip(axes.flat, maps.items(), strict=True):
    shades = ax.contourf(thetas, ratios, values.clip(0, 1), np.linspace(0, 1, 11))
    ax.set_title(name)
    label(ax)
fig.colorbar(shades, ax=axes, label="efficiency", shrink=0.8)
plt.show()

# %% [markdown]
# The static instrument is optimal along $\theta = 0$, and the recursive one along the bottom edge.
# Each stays good for some way from its line. The next figure names the simplest instrument
# that is at least 90% efficient.

# %% tags=["hide-input"]
good = np.array(
    [*(values >= 0.9 for values in maps.values()), np.ones_like(maps["basic"], bool)]
)
colours = ["0.85", "C0", "C2", "C4", "C1"]
fig, ax = plt.subplots()
ax.pcolormesh(
    thetas,
    ratios,
    good.argmax(axis=0),
    cmap=ListedColormap(colours),
    vmin=-0.5,
    vmax=4.5,
)
ax.set_title("The simplest instrument within 10% of the bound")
label(ax)
names = [*maps, "none of them"]
patches = [Patch(color=c, label=n) for c, n in zip(colours, names, strict=True)]
fig.legend(handles=patches, loc="outside right center")
plt.show()

# %%
worst = np.unravel_index(maps["combined"].argmin(), maps["combined"].shape)
Markdown(f"""
The advice holds when one feature is weak. With strong heteroskedasticity alone, the static
instrument is {corners.loc["strong heteroskedasticity", "static"]:.0%} efficient. With strong serial
correlation alone, the recursive one is {corners.loc["strong serial correlation", "recursive"]:.0%} efficient.

When both are strong, combining the two is not the same as modelling both. The combination is
{corners.loc["both strong", "combined"]:.0%} efficient in the table, and
{maps["combined"].min():.0%} at its worst
on the map (ratio {ratios[worst[0]]:.0f}, θ = {thetas[worst[1]]:.1f}). The essay guesses, of its
own application,
that a still better instrument would not add much. In that corner of this world it would.
""")

# %% [markdown]
# ## Does it survive estimation?
#
# So far the instruments were known. Here the library must learn them from a simulated sample,
# at the point where both features are strong.

# %%
model, KINDS = world(*cases["both strong"]), ["static", "recursive", "combined"]


def experiment(rng):
    first = rl.fit_nls("y ~ b * x", model.sample(rng, periods), {"b": 0}, ma_order=1)
    variance = "~ turbulent * lag(turbulent)"
    fits = {"basic": first}
    fits |= {
        kind: first.with_optimal_instruments(kind=kind, variance=variance)
        for kind in KINDS
    }
    return {name: periods * (fit.params["b"] - 1) ** 2 for name, fit in fits.items()}


simulation = rl.simulate(experiment, draws=draws, seed=seed)
feasible = simulation.table.set_index("statistic")[["mean", "mean_error"]]
feasible.columns = ["simulated variance", "Monte Carlo error"]
feasible["if known"] = problem.bound / corners.loc["both strong"]
feasible.rename_axis("instrument")

# %% [markdown]
# With so few samples these variances are rough, as their Monte Carlo errors show. The static
# instrument is easy to learn. The recursive one needs $\theta$, which we get from an
# autocorrelation, $-\theta/(1 + \theta^2)$. That curve is nearly flat at large $\theta$, so a
# small error in the autocorrelation makes a large one in $\theta$, and some of the gain is
# lost.
#
# ## What this shows, and what it cannot
#
# Look at the first fit's residuals before choosing. If their variance moves by less than a
# factor of two and they are barely autocorrelated, keep the basic instrument. If one feature
# is strong, model it. If both are, combine, and know that something is left on the table.
#
# The map belongs to this model. Its borders move with the persistence of the variance and of
# the regressor, and here the variance is observed exactly, which flatters the static instrument.

# %% tags=["hide-input"]
ledger.derived(
    "the static variance by hand",
    static_by_hand,
    problem.variance(problem.static),
    source="This page",
)
highest = max(values.max() for values in maps.values())
ledger.derived("no instrument passes the bound", 1, highest, source="This page")
for claim, case, name, limit, relation in [
    ("weak features are not worth modelling", "both weak", "basic", 0.9, "above"),
    (
        "strong heteroskedasticity is costly to ignore",
        "strong heteroskedasticity",
        "basic",
        0.5,
        "below",
    ),
    (
        "a static instrument then nears the bound",
        "strong heteroskedasticity",
        "static",
        0.9,
        "above",
    ),
    (
        "weak heteroskedasticity can be ignored",
        "strong serial correlation",
        "recursive",
        0.9,
        "above",
    ),
]:
    ledger.derived(
        claim, limit, corners.loc[case, name], source=SOURCE, relation=relation
    )
claim = "with both strong, the combination is over 10% short of the bound"
short = corners.loc["both strong", "combined"]
ledger.derived(claim, 0.9, short, source="This page", relation="below")
better_part = np.maximum(maps["static"], maps["recursive"])
ledger.derived(
    "combining never loses", 1, (maps["combined"] / better_part).min(), source=SOURCE
)
for name in ("static", "combined"):
    mean, error, _ = feasible.loc[name]
    claim = f"the estimated {name} instrument beats the basic one"
    basic = problem.variance(problem.basic)
    ledger.simulated(
        claim, basic, mean, mc_error=error, source=SOURCE, relation="below"
    )
ledger.report()

# %% [markdown]
# ## Exercises
#
# **1.** Can a half measure do harm? Find the largest variance of the static and recursive
# instruments on the map, relative to the basic one.

# %% tags=["solution"]
# A value above 1 would be a loss. No theorem rules one out, but this world has none.
losses = {name: (maps["basic"] / maps[name]).max() for name in ("static", "recursive")}
pd.DataFrame(losses, ["variance over the basic one's, at worst"])

# %% [markdown]
# **2.** Where both features are strong, how does the persistence of the variance change the
# case for the static instrument?

# %% tags=["solution"]
# Static weights do least when the regime flickers: each error spans two periods, and
# few are then calm in both. No persistence brings them near the bound.
by_persistence = {
    f"{p:g}": RegimeModel(10, 0.7, p).problem.efficiencies()
    for p in (0, 0.5, 0.8, 0.98)
}
pd.DataFrame(by_persistence).rename_axis(columns="persistence")

# %% [markdown]
# ## References
#
# - Anatolyev, S. (2007), "Optimal instruments", *Quantile* 2, section 5 and the end of section 7.
#   The model, the bound and the map are ours.
