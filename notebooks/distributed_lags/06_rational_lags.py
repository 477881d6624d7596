# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Rational lags
#
# A ratio of two short polynomials can wait, rise, overshoot and decay. How should it be estimated?
# Jorgenson multiplied out and ran OLS. The survey prefers least squares on the lag itself, computed
# by the iteration of Steiglitz and McBride, and warns that nobody knows when that converges. We
# watch it succeed and fail, and then fit Box and Jenkins's sales series.

# %% tags=["parameters"]
seed = 1966
periods = 2000  # in the simulated samples
held_out = 10  # periods of sales kept back to be forecast

# %%
import textwrap

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown
from scipy.signal import lfilter

import replib as rl
from replib.examples.distributed_lags import sample_lag
from replib.lags import Finite, Pascal, Rational
from replib.plots import use_style

use_style()
ledger = rl.Ledger()
rng = np.random.default_rng(seed)

# %% [markdown]
# ## Jorgenson's OLS against NLS
#
# With $L$ the [lag operator](01_lag_models.ipynb) and $u_t$ an error, the model is
#
# $$ y_t = \frac{A(L)}{B(L)}\, x_t + u_t, $$
#
# $$ A(L) = a_0 + \dots + a_m L^m, \qquad B(L) = 1 - b_1 L - \dots - b_n L^n . $$
#
# (The survey writes the $b_j$ with the opposite sign.) Multiplying by $B(L)$ gives a regression of
# $y_t$ on its own lags and those of $x_t$, with error $B(L) u_t$. OLS on it is consistent if that
# error is white noise, which requires the noise to pass through the very same denominator as $x$.
# Nonlinear least squares (NLS) minimises the sum of $u_t^2$ directly. We simulate one world of each
# kind, with $A = 1 + 0.5L$ and $B = 1 - 1.1L + 0.3L^2$.

# %%
B = [1, -1.1, 0.3]
truth = Rational([1, 0.5], B)
worlds = {
    "u is white": sample_lag(rng, truth, periods, noise=Finite([2])),
    "B(L)u is white": sample_lag(rng, truth, periods, noise=Rational([2], B)),
}
FORMULA = "y ~ 0 + rational(x, numerator=1, denominator=2)"
fits = {
    (world, method): rl.fit_lag(FORMULA, data, method, hac_lags=20)
    for world, data in worlds.items()
    for method in ("ols", "nls")
}

# %%
fig, axes = plt.subplots(1, 2, figsize=(7.6, 3.2), sharey=True)
for ax, world in zip(axes, worlds, strict=True):
    ax.bar(range(13), truth.weights(12), color="0.85", label="truth")
    for method, colour in (("ols", "C1"), ("nls", "C0")):
        weights = fits[world, method].weights(horizon=12)["estimate"]
        ax.plot(weights, "o-", color=colour, markersize=3.5, label=method.upper())
    ax.set(title=f"Simulated: {world}", xlabel="lag", xticks=range(0, 13, 2))
axes[0].set_ylabel("weight")
axes[0].legend()
plt.show()

# %% tags=["hide-input"]
for (world, method), fit in fits.items():
    fails = (world, method) == ("u is white", "ols")
    ledger.simulated(
        f"{method.upper()} {'misses' if fails else 'recovers'} b1 when {world}",
        1.1,
        fit.params["x.b1"],
        mc_error=fit.std_errors["x.b1"],
        relation="below" if fails else "equal",
        source="Dhrymes, (107) to (111)",
    )
wrong, right = fits["u is white", "ols"], fits["u is white", "nls"]
Markdown(f"""
When $u$ is white, OLS puts $b_1$ at {wrong.params["x.b1"]:.2f} with a standard error of
{wrong.std_errors["x.b1"]:.2f}, where the truth is 1.1. NLS gives {right.params["x.b1"]:.2f}. When
$B(L)u$ is white, as Jorgenson assumed, both are consistent. So NLS is safe in both worlds, and OLS in one.
""")

# %% [markdown]
# ## The Steiglitz–McBride iteration
#
# Given $B$ the model is linear in $A$, so one could search a grid. That becomes slow once $B$ has
# several coefficients. Instead, take guesses $\tilde A$ and $\tilde B$, and filter by them:
#
# $$ y^*_t = \frac{y_t}{\tilde B(L)}, \qquad x^*_t = \frac{x_t}{\tilde B(L)}, \qquad
#    x^{**}_t = \frac{\tilde A(L)}{\tilde B(L)}\, x^*_t . $$
#
# The equation $B(L) y^*_t = A(L) x^*_t + \text{error}$ is linear in the coefficients, and its error is
# $u_t$ if the guess is right. Estimate it by IV, with lags of $x^{**}$ as instruments for lags of
# $y^*$. Take the result as the next guess, and repeat. The instruments are the derivatives of the
# fitted lag, so a fixed point solves the first-order conditions of NLS.


# %%
def lags(series, which):
    return [np.append(np.zeros(k), series[: len(series) - k]) for k in which]


def step(y, x, a, b):
    """One iteration, with everything zero before the sample."""
    y_star, x_star = lfilter([1], [1, *-b], [y, x])
    twice = lfilter(a, [1, *-b], x_star)
    of_x, back = lags(x_star, range(len(a))), range(1, len(b) + 1)
    X, Z = np.array(of_x + lags(y_star, back)), np.array(of_x + lags(twice, back))
    return np.split(np.linalg.solve(Z @ X.T, Z @ y_star), [len(a)])


data = worlds["u is white"]
y, x = data["y"].to_numpy(), data["x"].to_numpy()
a, b = np.linalg.lstsq(np.transpose(lags(x, range(2))), y)[0], np.zeros(2)
by_hand = [[*a, *b]]
for _ in range(4):
    a, b = step(y, x, a, b)
    by_hand.append([*a, *b])

iterated = rl.fit_lag(FORMULA, data, "steiglitz-mcbride", presample="zero")
searched = rl.fit_lag(FORMULA, data, presample="zero")
ledger.derived("the path by hand", by_hand, iterated.path[:5], source="This page")
ledger.derived(
    "the iteration ends at the NLS estimate",
    searched.params,
    iterated.params,
    rtol=1e-5,
    source="Dhrymes, (116) and (117)",
)
pd.concat([iterated.path[:5], searched.params.to_frame("NLS").T]).rename_axis("step")

# %% [markdown]
# A few linear steps from a start of $B = 1$ do the work of the search. But nothing keeps a step
# inside the stable range, and nothing makes it improve the fit.
#
# ## A case where it fails
#
# Let the true response oscillate, $1 / (1 + 0.8L^2)$, and fit the too simple $a_0 / (1 - b_1 L)$. With one
# coefficient in $B$, an iteration is a map from one $b_1$ to the next, and we can draw it. Fixed points
# lie on the diagonal. One attracts its neighbours only if the map's slope there is between −1 and 1.

# %%
swings = sample_lag(rng, Rational([1], [1, 0, 0.8]), periods, persistence=0)
y, x = swings["y"].to_numpy(), swings["x"].to_numpy()
simple = {"formula": "y ~ 0 + rational(x, 0, 1)", "data": swings, "presample": "zero"}
best = rl.fit_lag(**simple).params["x.b1"]


def following(b1):
    return step(y, x, np.ones(1), np.array([b1]))[1][0]


slope = (following(best + 1e-5) - following(best - 1e-5)) / 2e-5
orbit = [best + 0.02]
while len(orbit) < 12 and abs(orbit[-1]) < 1:
    orbit.append(following(orbit[-1]))

grid = np.linspace(-0.95, 0.95, 381)
images = np.array([following(b1) for b1 in grid])
fig, (left, right) = plt.subplots(1, 2, figsize=(7.6, 3.3))
left.plot(grid, np.where(abs(images) < 1.5, images, np.nan), label="the map")
left.plot(grid, grid, color="0.6", linewidth=1)
left.plot(best, best, "o", color="C1", label="NLS")
left.set(xlabel="this $b_1$", ylabel="next $b_1$", ylim=(-1, 1), title="One iteration")
left.legend()
right.plot([b1 for b1 in orbit if abs(b1) < 1], "o-", markersize=4)
right.axhline(best, color="C1", linewidth=1)
right.set(xlabel="step", ylabel="$b_1$", title="Started beside the optimum")
right.xaxis.get_major_locator().set_params(integer=True)
plt.show()

# %% tags=["hide-input"]
ledger.derived(
    "the least squares estimate can repel the iteration: size of the slope",
    1,
    abs(slope),
    relation="above",
    source="Dhrymes, after (117)",
)
try:
    ended = rl.fit_lag(**simple, method="steiglitz-mcbride").params["x.b1"]
    outcome = f"ends at {ended:.2f}"
except rl.ReplibError:
    outcome = "raises an error, since the iteration never settles"
Markdown(f"""
The least squares estimate, {best:.2f}, is a fixed point, but the slope there is {slope:.1f}. Each step
multiplies a small error by that much. Asked for this method, `fit_lag` {outcome}.
Its NLS never takes a step that fits worse, so it cannot fail in this way.
""")

# %% [markdown]
# ## Sales and a leading indicator
#
# Box and Jenkins's series has 150 periods of sales and of an indicator that leads them. Both wander,
# so we work with their changes. Free weights suggest a shape, and a rational lag then draws it with
# two parameters. The error is a moving average, $u_t = \varepsilon_t + \theta \varepsilon_{t-1}$, of white
# noise $\varepsilon_t$.

# %%
series = rl.load("bjsales").set_index("t").diff().rename(columns={"lead": "indicator"})
past, future = series[:-held_out], series[-held_out:]

SALES = "sales ~ rational(indicator, numerator=0, denominator=1, delay=3)"
sales = rl.fit_lag(SALES, past, time="t", ma=1)
sales

# %%
free = rl.fit_lag("sales ~ finite(indicator, length=15)", past, time="t")
ahead = sales.forecast(future[["indicator"]])

fig, (left, right) = plt.subplots(1, 2, figsize=(7.6, 3.2))
left.bar(range(16), free.weights()["estimate"], color="0.85", label="free weights")
sales.plot(horizon=15, ax=left)
left.lines[0].set_label("rational lag")
left.legend()
right.fill_between(ahead.index, ahead["lower"], ahead["upper"], alpha=0.2, linewidth=0)
right.plot(ahead["estimate"], label="forecast, 95% band")
right.plot(future["sales"], "o", color="C1", markersize=4, label="actual")
right.set(title="Change in sales, held out", xlabel="period")
right.margins(y=0.3)
right.legend(loc="upper left", ncols=2, columnspacing=1, handlelength=1)
plt.show()

# %% [markdown]
# Nothing happens for three periods; then the effect jumps and decays. The forecast is given the
# indicator's actual path. Two other analyses use the first 140 periods, and write the moving
# average with the opposite sign, which we flip here. Ours either estimates the effect of what came
# before the sample, or takes it as zero.

# %% tags=["hide-input"]
others = rl.published("transfer_functions").astype(float).xs("coef", level="statistic")
table = pd.DataFrame(
    {name: others[f"bjsales_{name}"] for name in ("pankratz", "tfarima")}
)
table = table.mul([1, 1, 1, -1], axis=0).set_axis(sales.params.index)
for presample in ("estimate", "zero"):
    fit = rl.fit_lag(SALES, series[:140], ma=1, presample=presample)
    table[f"ours, presample {presample}"] = fit.params

shape_terms = ["indicator.a0", "indicator.b1"]
ledger.software(
    "the lag's two coefficients, whose presample treatment differs",
    table.loc[shape_terms, "tfarima"],
    table.loc[shape_terms, "ours, presample estimate"],
    rtol=0.002,
    source="The R package tfarima",
)
table.T

# %% tags=["hide-input"]
inside = future["sales"].between(ahead["lower"], ahead["upper"]).sum()
thetas = table.loc["error.ma1"]
Markdown(f"""
All agree on the lag. The moving average ranges from {thetas.min():.2f} to {thetas.max():.2f}, because
it is sensitive to how the first rows are treated. Of the {held_out} held-out changes, {inside} lie in
the forecast band.
""")

# %% [markdown]
# ## What this shows
#
# OLS on the multiplied-out equation needs a special error. Steiglitz–McBride reaches the NLS
# estimate quickly when the model is right, but it can be driven away from that estimate when the
# model is wrong. A search that only goes downhill, from many starts, is the dependable way.

# %%
ledger.report()

# %% [markdown]
# ## Exercises
#
# **1.** The survey also warns that a fixed point need not be the global minimum. Simulate an effect
# with a quick part and a slow part, fit one geometric lag, and start the iteration from 0 and from 0.9.

# %% tags=["solution"]
mixed = sample_lag(
    rng, Finite([1.5]) + Pascal(0.85, 3, total=7), periods, persistence=0
)
ends = {
    f"from {start}": rl.fit_lag(
        "y ~ 0 + rational(x, 0, 1)", mixed, "steiglitz-mcbride", start={"x.b1": start}
    )
    for start in (0, 0.9)
}
ends["NLS"] = rl.fit_lag("y ~ 0 + rational(x, 0, 1)", mixed)
pd.DataFrame({name: {"b1": f.params["x.b1"], "RSS": f.rss} for name, f in ends.items()})

# %% [markdown] tags=["solution"]
# The sum of squares, RSS, has one minimum for each part, and the iteration goes to the nearer one.

# %% [markdown]
# **2.** Why not play safe with higher degrees? Multiply $A$ and $B$ by the same $1 - cL$. What happens
# to the weights? Refit sales with one more degree in each, and read the notes.

# %% tags=["solution"]
# The factor cancels for any c, so the coefficients are not identified. The curve still is.
roomy = rl.fit_lag("sales ~ rational(indicator, 1, 2, delay=3)", past, ma=1)
print(*(textwrap.fill(note, 80) for note in roomy.notes if "common factor" in note))
curves = {"degrees 0 and 1": sales, "degrees 1 and 2": roomy}
weights = {name: f.weights(horizon=8)["estimate"][3:] for name, f in curves.items()}
pd.DataFrame(weights).T

# %% [markdown]
# ## References
#
# - "Distributed lags: a survey", *Ekonomika i Matematicheskie Metody*, section 3c. Our copy is an
#   unsigned Russian scan; we attribute it to Phoebus Dhrymes. The iteration is the one it describes.
#   We did not consult Jorgenson, or Steiglitz and McBride.
# - Gallego, the vignette of the R package tfarima 0.3.2. Pankratz's (1991) estimates are as quoted
#   there.
