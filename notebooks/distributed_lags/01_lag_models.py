# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Distributed lags and the lag operator
#
# A firm approves an investment today and spends the money over two years. A rise in income
# reaches consumption a little at a time. How do we write down an effect that is spread over
# time, with few enough parameters to estimate? This page follows the first section of
# Dhrymes's survey through its answers, and builds the one tool that ties them together.

# %% tags=["parameters"]
seed = 1
decay = 0.7  # of the geometric lag
horizon = 16  # the last lag drawn

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown
from scipy.interpolate import barycentric_interpolate

import replib as rl
from replib.lags import Almon, Arithmetic, Geometric, Pascal, Rational
from replib.plots import use_style

use_style()
ledger = rl.Ledger()
rng = np.random.default_rng(seed)

# %% [markdown]
# ## The general model
#
# Let $y_t$ be the outcome in period $t$, $x_t$ its cause and $u_t$ an error with mean zero:
#
# $$ y_t = w_0 x_t + w_1 x_{t-1} + w_2 x_{t-2} + \dots + u_t . $$
#
# The **weight** $w_i$ is the effect, $i$ periods later, of a rise in $x$ that lasts one period.
# If the rise lasts for ever, the effect after $i$ periods is the **cumulative response**
# $w_0 + \dots + w_i$. Its limit is the **long-run effect**.
#
# Here is that calculation for weights $w_i = (1-\lambda)\lambda^i$, where $\lambda$ is a number
# between 0 and 1 called the decay. We feed in a pulse and a step, both starting in period 3.

# %%
periods = np.arange(horizon + 1)
w = (1 - decay) * decay**periods
inputs = {"A pulse": 1.0 * (periods == 3), "A step": 1.0 * (periods >= 3)}
responses = {
    name: np.array([w[: t + 1] @ x[t::-1] for t in periods])
    for name, x in inputs.items()
}

fig, axes = plt.subplots(1, 2, figsize=(7.2, 3), sharey=True)
for ax, name in zip(axes, inputs, strict=True):
    ax.bar(periods, inputs[name], color="0.85", label="$x$")
    ax.plot(periods, responses[name], "o-", markersize=4, label="mean of $y$")
    ax.set(title=name, xlabel="period", xticks=periods[::4])
axes[0].legend()
plt.show()

# %% [markdown]
# The pulse traces out the weights and the step their running sum. No finite sample can
# estimate infinitely many weights, so every model below ties them to a few parameters.
#
# ## The lag operator
#
# Define $L$ by $L x_t = x_{t-1}$, so that $L^i x_t = x_{t-i}$. The model becomes
#
# $$ y_t = W(L)\, x_t + u_t, \qquad W(L) = w_0 + w_1 L + w_2 L^2 + \dots $$
#
# The point of this notation is that $L$ obeys the algebra of an ordinary variable. Passing $x$
# through two lags in turn multiplies their polynomials. The geometric series
#
# $$ \frac{1}{1 - \lambda L} = 1 + \lambda L + \lambda^2 L^2 + \dots, \qquad |\lambda| < 1, $$
#
# says that an infinite sum can be had from a one-line recursion: $x^*_t = x_t / (1 - \lambda L)$
# means $x^*_t = \lambda x^*_{t-1} + x_t$. We check both on a simulated series. In replib a
# *shape* holds $W(L)$, and `apply` runs the recursion.

# %%
x = rng.standard_normal(200)
long_sum = np.convolve(x, decay ** np.arange(len(x)))[: len(x)]

recursion = x.copy()
for t in range(1, len(x)):
    recursion[t] += decay * recursion[t - 1]

koyck, fisher = Geometric(decay), Arithmetic(length=6)
checks = {
    "the recursion equals the infinite sum": (long_sum, recursion),
    "a shape runs that recursion": (recursion, koyck.apply(x)),
    "1 - decay L undoes it": (x, Rational([1, -decay]).apply(recursion)),
    "two lags in turn are their product": (
        fisher.apply(koyck.apply(x)),
        (koyck * fisher).apply(x),
    ),
}
for claim, (one, other) in checks.items():
    ledger.derived(claim, one, other, source="Dhrymes, (7) to (12)", atol=1e-12)
holds = {claim: np.allclose(*pair) for claim, pair in checks.items()}
pd.Series(holds).to_frame("holds")

# %% [markdown]
# ## Five ways to tie the weights down
#
# The first two end at a last lag $n$. The others never end.
#
# | Lag | Weights | What it can do |
# | --- | --- | --- |
# | Fisher's arithmetic | $w_i = \alpha\,(n + 1 - i)$ | fall in a straight line |
# | Almon's polynomial | $w_i = \beta_0 + \beta_1 i + \dots + \beta_k i^k$ | any smooth curve of degree $k$ |
# | Koyck's geometric | $W(L) = \alpha / (1 - \lambda L)$ | decay, perhaps after some free weights |
# | Solow's Pascal | $W(L) = \alpha\,(1-\lambda)^r / (1 - \lambda L)^r$ | rise, then decay |
# | Jorgenson's rational | $W(L) = A(L) / B(L)$ | wait, rise, overshoot or oscillate |
#
# Here $\alpha$ sets the scale, the $\beta_j$ are free, $r > 0$ is the Pascal lag's order, and $A$
# and $B$ are polynomials with no common factor. Fisher's and Almon's lags suit a process with a
# deadline, such as a budget that must be spent. Jorgenson offered his as an approximation to any
# lag at all. The survey finds his proof wanting, and would use it as a model of a particular
# process. Each shape below is scaled to a long-run effect of one. To *tie* an end of a polynomial
# is to make it zero just beyond that end, and a *head* is a few free first weights.

# %%
shapes = {
    "Arithmetic": Arithmetic(length=8),
    "Almon, tied at both ends": Almon([1], length=8, ends="both"),
    "Geometric": Geometric(decay),
    "Geometric with a free head": Geometric(decay, head=[0.1, 0.6]),
    "Pascal of order 3.5": Pascal(0.6, order=3.5),
    "Rational, with a delay": Rational([1], [1, -1.2, 0.6], delay=2),
}
fig, axes = plt.subplots(2, 3, figsize=(7.6, 4.4), sharex=True, sharey=True)
for ax, (name, shape) in zip(axes.flat, shapes.items(), strict=True):
    ax.bar(periods, shape.weights(horizon) / shape.long_run)
    ax.set_title(name, fontsize=10)
fig.supxlabel("lag", fontsize=10.5)
fig.supylabel("weight", fontsize=10.5)
plt.show()

# %% [markdown]
# These families are relatives. A Pascal lag of whole order $r$ is $r$ equal geometric lags in a
# row, which is how a chain of delays, each largest at once, can make a hump. Almon wrote her
# polynomial by its values at a few chosen lags, in Lagrange's form. The survey remarks that this
# detour is needless, since plain powers of $i$ give the same curves. Here are $\beta_0$, $\beta_1$
# and $\beta_2$ for the parabola through three such values.

# %%
stage = Geometric(decay, first=1 - decay)
ledger.derived(
    "three geometric lags in a row are a Pascal lag of order 3",
    Pascal(decay, order=3).weights(horizon),
    (stage * stage * stage).weights(horizon),
    source="Dhrymes, (22)",
)

points = {0: 0.05, 3: 0.20, 8: 0.02}
in_powers = Almon.through(points, length=8)
ledger.derived(
    "the Lagrange and power forms give the same weights",
    barycentric_interpolate(list(points), list(points.values()), np.arange(9)),
    in_powers.weights(8),
    source="Dhrymes, (3) and (4)",
)
in_powers

# %% [markdown]
# ## Two stories behind the geometric lag
#
# **Adaptive expectations** (Cagan). People respond by $a$ to the value $x^e_t$ that they expect,
# and revise it by a share $\beta$ of their last mistake:
#
# $$ y_t = a\, x^e_t + u_t, \qquad x^e_t - x^e_{t-1} = \beta\,(x_{t-1} - x^e_{t-1}) . $$
#
# **Partial adjustment** (Nerlove). People know their target $a x_t$, but close only a share
# $\beta$ of the gap each period:
#
# $$ y_t - y_{t-1} = \beta\,(a x_t - y_{t-1}) + u_t . $$
#
# (For a stock of capital, the survey notes, this describes growth. Shrinking must wait for wear.)
#
# Collect terms in $L$ and divide. With $\lambda = 1 - \beta$, the two become
#
# $$ y_t = \frac{a\beta}{1 - \lambda L}\, x_{t-1} + u_t \quad \text{(Cagan)}, $$
#
# $$ y_t = \frac{a\beta}{1 - \lambda L}\, x_t + \frac{1}{1 - \lambda L}\, u_t \quad \text{(Nerlove)}. $$
#
# We simulate each story from its own rule, and compare it with the solved form.

# %%
a, beta, u = 2.0, 1 - decay, rng.standard_normal(len(x))
expected, nerlove = np.zeros(len(x)), np.zeros(len(x))
nerlove[0] = beta * a * x[0] + u[0]
for t in range(1, len(x)):
    expected[t] = expected[t - 1] + beta * (x[t - 1] - expected[t - 1])
    nerlove[t] = nerlove[t - 1] + beta * (a * x[t] - nerlove[t - 1]) + u[t]

# %%
curve = Geometric(decay, first=a * beta)
ledger.derived(
    "adaptive expectations give a geometric lag",
    a * expected + u,
    (Rational([1], delay=1) * curve).apply(x) + u,
    source="Dhrymes, (16)",
    atol=1e-12,
)
ledger.derived(
    "partial adjustment gives one too, with a filtered error",
    nerlove,
    curve.apply(x) + Geometric(decay).apply(u),
    source="Dhrymes, (20)",
    atol=1e-12,
)
Markdown(f"""
Both solve to a geometric lag with decay {decay:g} and long-run effect {curve.long_run:g}. Apart
from one period of timing, they differ only in the error. A shock to Cagan's model is gone in
the next period, while {decay:.0%} of a shock to Nerlove's is still there.
""")

# %% [markdown]
# ## What this shows
#
# A distributed lag is a function $W(L)$, and each named model is a family of such functions.
# The curve alone does not say which behaviour produced it. The error does, and it also decides
# which estimator works, as [Cagan and Nerlove](05_cagan_nerlove.ipynb) shows. First, though,
# we need ways to [describe a lag](02_describing_a_lag.ipynb) in a number or two.

# %%
ledger.report()

# %% [markdown]
# ## Exercises
#
# **1.** Show that Fisher's lag is an Almon lag. Which degree does it have, and which end is tied?

# %% tags=["solution"]
# It is the straight line that reaches zero at lag n + 1: degree one, tied at the far end.
line = Almon([1], length=4, ends="far")
pd.DataFrame(
    {"Almon": line.weights(4) / line.long_run, "Fisher": Arithmetic(4).weights(4)}
).T

# %% [markdown]
# **2.** A firm forms adaptive expectations with decay 0.6, and then adjusts partially with decay
# 0.5. Write the combined lag as a rational one. Can its weights tell which decay is which?

# %% tags=["solution"]
both = Geometric(0.6, first=0.4) * Geometric(0.5, first=0.5)
as_ratio = Rational([0.2], [1, -1.1, 0.3])
pd.DataFrame({"in turn": both.weights(5), "rational": as_ratio.weights(5)}).T

# %% [markdown] tags=["solution"]
# The denominator is $(1 - 0.6L)(1 - 0.5L) = 1 - 1.1L + 0.3L^2$. A product does not remember
# its order, so the weights reveal the two decays but not which belongs to expectations.

# %% [markdown]
# ## References
#
# - "Distributed lags: a survey", *Ekonomika i Matematicheskie Metody*, section 1. Our copy is an
#   unsigned Russian scan; we attribute it to Phoebus Dhrymes. We know the models of Fisher,
#   Almon, Koyck, Cagan, Nerlove, Solow and Jorgenson through its account.
