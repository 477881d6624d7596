# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Describing a lag: its mean and variance
#
# How long does an effect take, and does it come at once or in a trickle? When the weights all
# have one sign they form a probability distribution over time, and its mean and variance answer
# these questions. Both come from two derivatives of one function. The survey's formula for the
# variance lacks a term in our copy, and we find out which.

# %% tags=["parameters"]
mean_lag = 4.0  # shared by the lags in the first figure
horizon = 20  # the last lag drawn

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown
from numpy.polynomial import Polynomial

import replib as rl
from replib.lags import Arithmetic, Finite, Geometric, Pascal, Rational
from replib.plots import use_style

use_style()
ledger = rl.Ledger()

# %% [markdown]
# ## Weights as probabilities
#
# Let $w_i$ be the weight at lag $i$. The survey calls a lag **normalisable** if its weights
# have one sign and a finite sum. Divide by that sum, so that they add up to one. Then $w_i$ is
# the share of the whole effect that arrives after $i$ periods, and
#
# $$ m = \sum_i i\, w_i, \qquad V = \sum_i (i - m)^2\, w_i $$
#
# are the **mean lag** and the **variance of the lag**. The **median lag** is the first by which
# half of the effect has arrived. Koyck's weights are the geometric distribution, and Solow's are
# the negative binomial, that of a sum of geometric waits.
#
# Here are three lags with the same mean. For a Pascal lag of order $r$, that takes a decay of
# $m / (m + r)$; order one is the geometric lag.

# %%
alike = {
    f"order {order}": Pascal(mean_lag / (mean_lag + order), order)
    for order in (1, 3, 20)
}
fig, (left, right) = plt.subplots(1, 2, figsize=(7.4, 3.2))
for name, shape in alike.items():
    left.plot(shape.weights(horizon), "o-", markersize=3, label=name)
    right.plot(shape.cumulative(horizon), "o-", markersize=3)
left.axvline(mean_lag, color="0.6", linestyle=":", label="the mean lag")
right.axhline(0.5, color="0.6", linestyle=":", label="half the effect")
left.set(title="Weights", xlabel="lag", xticks=range(0, horizon + 1, 5))
right.set(title="Cumulative response", xlabel="lag", xticks=range(0, horizon + 1, 5))
left.legend()
right.legend(loc="lower right")
plt.show()

# %%
pd.DataFrame(
    [(shape.mean, shape.median, shape.variance) for shape in alike.values()],
    index=list(alike),
    columns=["mean", "median", "variance"],
)

# %% [markdown]
# The mean alone hides a lot. The geometric lag does most at once and then drags on, so its
# median is below its mean and its variance is the largest.
#
# ## The generating function
#
# Replace the operator $L$ by a number $z$, to get $W(z) = \sum_i w_i z^i$. Differentiate term by
# term and set $z = 1$:
#
# $$ W(1) = 1, \qquad W'(1) = \sum_i i\, w_i = m, $$
#
# $$ W''(1) = \sum_i i\,(i - 1)\, w_i . $$
#
# The second derivative gives the mean of $i(i-1)$, not of $i^2$. Add $m$ back to get the mean
# of $i^2$, and then subtract $m^2$:
#
# $$ V = W''(1) + W'(1) - W'(1)^2 . $$
#
# Formula (29) in our copy has no middle term. To see which is right, take the rational lag
# $W(z) \propto A(z)/B(z) = (1 + 0.5z) / (1 - 1.1z + 0.3z^2)$. We differentiate it by the quotient
# rule, and we also add up its weights by brute force.

# %%
A, B = Polynomial([1, 0.5]), Polynomial([1, -1.1, 0.3])
slope = A.deriv() * B - A * B.deriv()  # over B squared
bend = slope.deriv() * B - 2 * slope * B.deriv()  # over B cubed
total = A(1) / B(1)
first, second = slope(1) / B(1) ** 2 / total, bend(1) / B(1) ** 3 / total

shape = Rational(A.coef, B.coef)
lags = np.arange(301)
shares = shape.weights(300).to_numpy() / total
summed = (lags - lags @ shares) ** 2 @ shares

pd.DataFrame(
    {
        "adding up the weights": (lags @ shares, summed),
        "with the middle term": (first, second + first - first**2),
        "as printed": (first, second - first**2),
        "replib": (shape.mean, shape.variance),
    },
    index=["mean", "variance"],
).T

# %% [markdown]
# The printed formula falls short by exactly the mean. For a lag that is a pure delay of three
# periods it would give a variance of $6 - 9 = -3$.
#
# ## The survey's three examples
#
# With decay $\lambda$ and order $r$, the survey gives
#
# $$ \text{geometric: } m = \frac{\lambda}{1-\lambda},\ V = \frac{\lambda}{(1-\lambda)^2}; $$
#
# $$ \text{Pascal: } m = \frac{r\lambda}{1-\lambda},\ V = \frac{r\lambda}{(1-\lambda)^2} . $$
#
# These grow with $\lambda$ and $r$. They are right, so they cannot have come from (29) as printed.
# For a rational lag, with every polynomial evaluated at one,
#
# $$ m = \frac{A'}{A} - \frac{B'}{B}, $$
#
# $$ V = \frac{A''}{A} - \Bigl(\frac{A'}{A}\Bigr)^2 - \frac{B''}{B} + \Bigl(\frac{B'}{B}\Bigr)^2 + m . $$
#
# Our copy's formula (32) lacks the final $m$. The ledger checks each against summed weights.

# %% tags=["hide-input"]
decays = np.linspace(0.1, 0.9, 9)
for order, source in ((1, "Dhrymes, (30)"), (2.5, "Dhrymes, (31)")):
    weights = np.array([Pascal(decay, order).weights(300) for decay in decays])
    means = weights @ lags
    variances = weights @ lags**2 - means**2
    ledger.derived("mean lag", order * decays / (1 - decays), means, source=source)
    ledger.derived(
        "variance", order * decays / (1 - decays) ** 2, variances, source=source
    )

(a1, a2), (b1, b2) = ([P.deriv(k)(1) / P(1) for k in (1, 2)] for P in (A, B))
ledger.derived("mean lag", first, lags @ shares, source="Dhrymes, (28)")
ledger.derived("mean lag", a1 - b1, lags @ shares, source="Dhrymes, (32)")
ledger.derived("replib's variance", summed, shape.variance, source="This page")
for number, printed in ((29, second - first**2), (32, a2 - a1**2 - b2 + b1**2)):
    ledger.correction(
        "the variance formula, at (1 + 0.5L) / (1 - 1.1L + 0.3L^2)",
        f"{printed:.5f}",
        summed,
        corrected=f"{printed + first:.5f}",
        reason="it omits the mean lag; the scan may be at fault, but both formulas omit it",
        source=f"Dhrymes, ({number})",
    )

# %% [markdown]
# ## When there is no mean lag
#
# The formulas return a number for almost any $W$, and the survey warns that the number can be
# meaningless. Take weights of $1$ and $-0.9$: an effect that is nearly all reversed a period
# later. Everything is over by lag one, yet $W'(1)/W(1) = -9$. A shape in replib refuses to
# give such a number, and says why.

# %%
reasons = []
for odd in (Finite([1, -0.9]), Rational([1], [1, -1.2, 0.6]), Geometric(1.05)):
    try:
        reasons.append(f"- `{odd}` has mean lag {odd.mean:.4g}.")
    except rl.ReplibError as reason:
        reasons.append(f"- `{odd}`. {reason}")
Markdown("\n".join(reasons))

# %% [markdown]
# ## What this shows
#
# $W(1)$ is the long-run effect, and two derivatives give the mean and variance of the lag. They
# mean something only for a stable lag whose weights keep their sign. Otherwise report the
# cumulative response, which always exists.

# %%
ledger.report()

# %% [markdown]
# ## Exercises
#
# **1.** Orders follow sales with a geometric lag, and deliveries follow orders with an arithmetic
# one. How do the mean, variance and median of the whole chain relate to those of its links?

# %% tags=["solution"]
orders, deliveries = Geometric(0.6), Arithmetic(5)
links = {"orders": orders, "deliveries": deliveries, "chain": orders * deliveries}
pd.DataFrame(
    [(each.mean, each.variance, each.median) for each in links.values()],
    index=list(links),
    columns=["mean", "variance", "median"],
)

# %% [markdown] tags=["solution"]
# Multiplying generating functions adds two independent delays. So means add and variances add.
# Medians do not.

# %% [markdown]
# **2.** An estimate of a geometric decay is off by 0.03. How far off is the mean lag when the true
# decay is 0.5, and when it is 0.95?

# %% tags=["solution"]
# The slope of the mean lag is 1 / (1 - decay)^2, so long lags are the hardest to pin down.
pd.DataFrame(
    {
        f"decay {decay}": [Geometric(decay + error).mean for error in (-0.03, 0, 0.03)]
        for decay in (0.5, 0.95)
    },
    index=["too low", "true", "too high"],
)

# %% [markdown]
# ## References
#
# - "Distributed lags: a survey", *Ekonomika i Matematicheskie Metody*, section 2. Our copy is an
#   unsigned Russian scan; we attribute it to Phoebus Dhrymes.
