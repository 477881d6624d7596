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
# A firm watches an indicator that leads its sales. When the indicator rises by one point, how soon do
# sales respond, and by how much in the end? In Box and Jenkins's data nothing happens for a while, then
# sales jump, and then they go on creeping up. Free weights would spend a dozen coefficients on that. A
# geometric lag spends two, but must begin at once and can only fall.
#
# A **rational lag**, which we met in [the first lesson on lags](01_lag_models.ipynb), is a ratio of two
# short polynomials in the lag operator. It can wait, rise, overshoot and decay, with three or four
# coefficients. In this lesson you will learn
#
# - how the two polynomials shape the weights;
# - why ordinary least squares (OLS) on the multiplied-out equation usually fails, and nonlinear least
#   squares (NLS) does not;
# - how to reach the NLS estimate by repeated instrumental variables (IV), and when that iteration runs away.
#
# Read [the Koyck lesson](04_koyck.ipynb) and [the one on efficient
# estimators](04b_efficient_estimators.ipynb) first. This one extends them from one decay to several.

# %% tags=["parameters"]
slow_decay = 0.6  # lambda_1, one factor of the simulated denominator
quick_decay = 0.5  # lambda_2, the other; -0.5 would cancel the numerator
echo = 0.8  # c, the strength of the oscillation that upsets the iteration
periods = 2000  # in the simulated samples
draws = 300  # simulated samples
held_out = 10  # periods of sales kept back to be forecast
seed = 1966

# %% tags=["hide-input"]
# Imports
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown
from scipy.optimize import least_squares
from scipy.signal import lfilter

import replib as rl
from replib.plots import show_figure, use_style

use_style()

# %% [markdown]
# ## A ratio of polynomials
#
# Let $L$ be the lag operator, so that $Lx_t = x_{t-1}$. The outcome $y_t$ depends on the whole past of
# a regressor $x_t$, and on a disturbance $u_t$ that is independent of $x$ at all dates:
#
# $$ y_t = \beta(L)\,x_t + u_t, \qquad
#    \beta(L) = \frac{a(L)}{\phi(L)}
#    = \frac{a_0 + a_1 L + \dots + a_m L^m}{1 - \phi_1 L - \dots - \phi_r L^r} . \tag{1} $$
#
# Mind the minus signs, which make $\phi_1$ the decay when $r = 1$. To find the weight $\beta_j$ on
# $x_{t-j}$, multiply out, $\phi(L)\beta(L) = a(L)$, and match the coefficients of $L^j$:
#
# $$ \beta_j = \phi_1\beta_{j-1} + \dots + \phi_r\beta_{j-r} + a_j . \tag{2} $$
#
# Weights before lag zero are zero, and so is $a_j$ beyond $m$. Thus the two polynomials divide the
# work. The numerator sets the first few weights freely, and a delay is just some zeros at its start.
# After lag $m$ the denominator takes over, and each weight follows from the $r$ before it.
#
# For example, take $a(L) = 1$ and $\phi(L) = 1 - 1.4L + 0.48L^2$. Then $\beta_0 = 1$ and
# $\beta_1 = 1.4$. Next come $\beta_2 = 1.4 \times 1.4 - 0.48 = 1.48$ and
# $\beta_3 = 1.4 \times 1.48 - 0.48 \times 1.4 = 1.4$. The weights have peaked, and from here they fall.
#
# To see in general what the denominator does, factor it as
# $\phi(L) = (1 - \lambda_1 L)\cdots(1 - \lambda_r L)$. Dividing by one factor is a geometric lag with
# decay $\lambda$, so dividing by all of them passes $x$ through $r$ geometric lags in turn. Two
# positive decays can make a hump, and equal ones make a Pascal lag. A complex pair makes a damped wave.
# The weights die out, and the lag is called *stable*, if every $\lambda$ is less than one in modulus.
# The long-run effect, which is the sum of the weights, is then $\beta(1) = a(1)/\phi(1)$.
#
# SciPy's `lfilter` passes any series through a rational lag. Given a single pulse, it runs recursion
# (2) and returns the weights.


# %%
def through(a, phi, series):
    """a(L) / phi(L) times a series that is zero before its first period."""
    return lfilter(a, np.append(1, np.negative(phi)), series)


pulse = np.eye(16)[0]
shapes = {
    "A delay": through([0, 0, 0, 1], [0.7], pulse),
    "A hump": through([1], [1.4, -0.48], pulse),  # decays 0.8 and 0.6
    "A wave": through([1], [1.2, -0.7], pulse),  # a complex pair
}

# %% tags=["hide-input"]
# Figure 1
fig, axes = plt.subplots(1, 3, figsize=(7.2, 2.5), sharey=True)
for ax, (title, weights) in zip(axes, shapes.items(), strict=True):
    ax.bar(range(16), weights)
    ax.axhline(0, color="0.3", linewidth=0.7)
    ax.set(title=title, xlabel="lag")
axes[0].set_ylabel("weight")
show_figure(
    1,
    "Three rational lags, none with more than three coefficients that are not zero.",
    alt="""Three bar charts of weights. The first waits three periods and then decays, the
    second rises and falls, and the third swings above and below zero.""",
)

# %% [markdown]
# ## The tempting regression
#
# Equation (1) is nonlinear in the $\phi_j$. But multiply it by $\phi(L)$, as in the Koyck
# transformation, and move the lags of $y$ to the right:
#
# $$ y_t = \phi_1 y_{t-1} + \dots + \phi_r y_{t-r} + a_0 x_t + \dots + a_m x_{t-m}
#    + \phi(L)\,u_t . \tag{3} $$
#
# This is linear, and Jorgenson proposed to estimate it by OLS. Whether that works depends on its
# disturbance, $\phi(L)u_t = u_t - \phi_1 u_{t-1} - \dots - \phi_r u_{t-r}$. Consider two worlds.
#
# In the first, $u_t$ is *white noise*: it has no serial correlation, and its variance is $\sigma_u^2$.
# By (1), the regressor $y_{t-j}$ contains $u_{t-j}$ and no other disturbance. The disturbance of (3)
# contains $-\phi_j u_{t-j}$. So
#
# $$ \mathrm{Cov}\bigl(y_{t-j},\; \phi(L)\,u_t\bigr) = -\phi_j\,\sigma_u^2,
#    \qquad j = 1, \dots, r . \tag{4} $$
#
# Every lag of $y$ that matters is endogenous, and OLS is inconsistent. You can think of it as
# measurement error. What belongs on the right of (3) is the past of $\beta(L)x_t$, and we have put in
# $y$, which is that plus noise.
#
# In the second world, which Jorgenson assumed, $\phi(L)u_t$ is a white noise $\varepsilon_t$. The past
# of $y$ is then uncorrelated with it, and OLS is consistent. But this says that
# $u_t = \varepsilon_t/\phi(L)$: the disturbance must pass through exactly the same denominator as $x$.
# With one decay, this is the Koyck lesson's case of $\rho = \lambda$. [Partial
# adjustment](05_cagan_nerlove.ipynb) delivers it, because there the sluggishness belongs to $y$ itself.
# In general there is no reason to expect it.
#
# The data can help to tell the worlds apart. In the second, the residuals of (3) should be white, and
# in the first they should not. Use a test that stays valid beside lagged outcomes, such as Breusch and
# Godfrey's. Be warned that OLS absorbs much of the serial correlation into its wrong coefficients, so
# the residuals look whiter than the disturbance is.
#
# ## Nonlinear least squares
#
# The alternative is to leave (1) as it is, and choose the coefficients that minimise the sum of squares of
#
# $$ \hat u_t = y_t - \frac{a(L)}{\phi(L)}\,x_t . $$
#
# The derivative of the fitted value with respect to $a_j$ is $L^j x_t/\phi(L)$. With respect to
# $\phi_j$ it is $L^j a(L)x_t/\phi(L)^2$, since $\phi_j$ enters the denominator with a minus sign. Give
# these series names:
#
# $$ x_t^* = \frac{x_t}{\phi(L)}, \qquad x_t^{**} = \frac{a(L)}{\phi(L)}\,x_t^* . \tag{5} $$
#
# At the minimum, the residual is orthogonal to each derivative:
#
# $$ \begin{aligned}
#    \sum_t x^*_{t-j}\,\hat u_t &= 0, \qquad j = 0, \dots, m, \\
#    \sum_t x^{**}_{t-j}\,\hat u_t &= 0, \qquad j = 1, \dots, r .
#    \end{aligned} \tag{6} $$
#
# These are [moment conditions](../foundations/02_gmm.ipynb), whose instruments are built from $x$
# alone. At the true coefficients they have mean zero, whatever the serial correlation of $u_t$. That is
# why NLS is consistent in both worlds, provided that $x$ varies enough to identify the lag. Serial
# correlation only makes it inefficient, and calls for standard errors that allow for it. Those come
# from the usual sandwich, with the starred series in the place of a linear model's regressors.
#
# Notice what has changed from OLS. That, too, sets the residual orthogonal to some series, but they
# include the lags of $y$, which carry the disturbance. NLS uses only the part of $y$ that $x$ accounts
# for.
#
# Let us simulate both worlds, with $a(L) = 1 + 0.5L$ and two decays in the denominator. Everything
# starts from zero, so there is no unseen past to allow for.

# %%
true_a = [1, 0.5]
true_phi = [slow_decay + quick_decay, -slow_decay * quick_decay]


def both_worlds(rng):
    x = through([1], [0.5], rng.standard_normal(periods))
    signal, white = through(true_a, true_phi, x), 2 * rng.standard_normal(periods)
    jorgenson = signal + through([1], true_phi, white)
    return x, {"white": signal + white, "Jorgenson": jorgenson}


def lags(series, which):
    return np.column_stack([np.append(np.zeros(j), series)[:periods] for j in which])


def ols_and_nls(y, x):
    """Each estimate of a0, a1, phi1 and phi2."""
    X = np.hstack([lags(x, [0, 1]), lags(y, [1, 2])])
    ols = np.linalg.solve(X.T @ X, X.T @ y)  # equation (3)
    search = least_squares(
        lambda b: y - through(b[:2], b[2:], x), ols, method="lm", ftol=1e-12
    )
    return {"OLS": ols, "NLS": search.x}


def estimates(rng):
    x, worlds = both_worlds(rng)
    return {
        f"{world} {method} {name}": value
        for world, y in worlds.items()
        for method, b in ols_and_nls(y, x).items()
        for name, value in zip(["a0", "a1", "phi1", "phi2"], b, strict=True)
    }


simulated = rl.simulate(estimates, {}, draws=draws, seed=seed)

# %% tags=["hide-input"]
# Figure 2
fig, axes = plt.subplots(1, 2, figsize=(7.2, 3.2), sharey=True)
titles = {"white": "$u_t$ is white", "Jorgenson": "$\\phi(L)\\,u_t$ is white"}
for ax, (world, title) in zip(axes, titles.items(), strict=True):
    ax.bar(range(16), through(true_a, true_phi, pulse), color="0.85", label="truth")
    for method, style in (("OLS", "C1s--"), ("NLS", "C0o-")):
        found = simulated.draws.filter(like=f"{world} {method}").to_numpy()
        weights = np.median([through(b[:2], b[2:], pulse) for b in found], axis=0)
        ax.plot(weights, style, markersize=3.5, linewidth=1.2, label=method)
    ax.set(title=title, xlabel="lag", xticks=range(0, 16, 3))
axes[0].set_ylabel("weight")
axes[0].legend()
show_figure(
    2,
    f"""The median estimate of each weight, in {draws:,} simulated samples of {periods:,}
    periods. NLS follows the true weights in both worlds. OLS on (3) does so only in
    Jorgenson's, on the right, where the two curves coincide.""",
    alt="""Two charts of lag weights. On the left the OLS curve departs from the true bars
    while the NLS curve follows them. On the right both follow them.""",
)

# %% tags=["hide-input"]
# The sentences below
phi1 = simulated.draws.filter(like="phi1").rename(columns=lambda name: name[:-5])
middle, spread = phi1.median(), phi1.std()
Markdown(f"""
The true $\\phi_1$ is ${true_phi[0]:z.2f}$. When $u_t$ is white, OLS centres on
${middle["white OLS"]:z.2f}$, with a standard deviation of only {spread["white OLS"]:.2f},
so its standard error would not warn you. NLS centres on ${middle["white NLS"]:z.2f}$. In
Jorgenson's world they centre on ${middle["Jorgenson OLS"]:z.2f}$ and
${middle["Jorgenson NLS"]:z.2f}$, with standard deviations of {spread["Jorgenson OLS"]:.2f}
for OLS and {spread["Jorgenson NLS"]:.2f} for NLS. So OLS buys precision with an assumption.
""")

# %% [markdown]
# Try setting `quick_decay` to 0, and then both decays to 0.2. Use (4) to predict whether the bias of
# OLS in $\phi_1$ will grow or shrink.
#
# ## The Steiglitz–McBride iteration
#
# For a given denominator, (1) is a linear regression on lags of $x^*$. With one decay we could
# therefore search a grid, as Klein did. But a hundred points for each of three coefficients make a
# million regressions. Steiglitz and McBride found a way to solve (6) with a handful. We met it for the
# geometric lag, as Amemiya and Fuller's step repeated.
#
# Filter the outcome too, as $y_t^* = y_t/\phi(L)$. Then $y_t = \phi(L)y_t^*$, and the residual can be written
#
# $$ \hat u_t = y_t^* - \phi_1 y^*_{t-1} - \dots - \phi_r y^*_{t-r}
#    - a_0 x_t^* - \dots - a_m x^*_{t-m} . \tag{7} $$
#
# The coefficients appear twice in (6) and (7): in the open, and hidden inside the starred series.
# Freeze the hidden ones at a guess. What remains is linear, and (6) is exactly the IV estimator for a
# regression of $y^*_t$ on its own lags and those of $x^*_t$, with the lags of $x^{**}$ as instruments
# for the lags of $y^*$. So:
#
# 1. From the current guess, compute $y^*$, $x^*$ and $x^{**}$.
# 2. Run that IV regression, and take its coefficients as the next guess.
# 3. Repeat until nothing changes.
#
# At a *fixed point*, where the new coefficients equal the guess, the open and the hidden ones agree. So
# a fixed point solves (6), the first-order conditions of NLS. The instrument makes sense, too: $x^{**}$
# is the part of $y^*$ that $x$ explains, with the noise left out.


# %%
def step(y, x, a, phi):
    y_star, x_star = through([1], phi, y), through([1], phi, x)
    x_twice = through(a, phi, x_star)  # equation (5)
    of_x, back = lags(x_star, range(len(a))), range(1, len(phi) + 1)
    X = np.hstack([of_x, lags(y_star, back)])
    Z = np.hstack([of_x, lags(x_twice, back)])
    return np.split(np.linalg.solve(Z.T @ X, Z.T @ y_star), [len(a)])


rng = np.random.default_rng(seed)
x, worlds = both_worlds(rng)
y = worlds["white"]

found = ols_and_nls(y, x)
path = {"start, at OLS": found["OLS"]}
a, phi = np.split(found["OLS"], 2)
for number in range(1, 5):
    a, phi = step(y, x, a, phi)
    path[f"step {number}"] = np.append(a, phi)
pd.DataFrame(path | {"NLS": found["NLS"]}, index=["a0", "a1", "phi1", "phi2"]).T

# %% [markdown]
# We began at the inconsistent OLS estimate. At the default settings one step removes most of its error,
# because any instruments made from $x$ are valid. The later steps refine the instruments, and close in
# on the answer that the numerical search found. The gap between that answer and the true coefficients
# is this sample's estimation error.
#
# In the library, [`rl.fit_lag`](../../docs/reference/lags.md) takes the degrees $m$ and $r$ in a `rational`
# term, and calls the denominator's coefficients `b1`, `b2` and so on. Here `presample="zero"` tells it
# that
# $x$ was zero before the sample, and `0 +` leaves out the constant.

# %%
formula = "y ~ 0 + rational(x, numerator=1, denominator=2)"
fits = {
    method: rl.fit_lag(formula, {"y": y, "x": x}, method, presample="zero")
    for method in ("steiglitz-mcbride", "nls")
}
rl.compare(fits, statistics=["nobs"])

# %% [markdown]
# The two methods agree with each other, and with our own calculation. They are two routes to one
# estimator, so they share its standard errors too.
#
# ## When the iteration runs away
#
# A fixed point solves (6), but nothing says that the iteration will find it. No step is required to
# improve the fit, or even to keep the lag stable.
#
# Here is a case that fails. Let $x$ be white noise, and let the true lag be $1/(1 + cL^2)$ with
# $0 \le c < 1$. Its weights are $1, 0, -c, 0, c^2$ and so on, an echo that alternates in sign. We
# wrongly fit the geometric lag $a_0/(1 - \phi_1 L)$. That cannot imitate an echo, and its best effort
# is $\phi_1 = 0$.
#
# With one coefficient in the denominator, a step is a map from one $\phi_1$ to the next. Near a fixed
# point, each step multiplies the distance from it by the map's slope. So the point attracts only if
# that slope lies between $-1$ and $1$. Exercise 1 shows that in a large sample the slope is $-2c$. If
# $c$ exceeds one half, each step overshoots by more than it corrects.

# %%
x = rng.standard_normal(periods)
y = through([1], [0, -echo], x) + rng.standard_normal(periods)
too_simple = "y ~ 0 + rational(x, numerator=0, denominator=1)"
best = rl.fit_lag(too_simple, {"y": y, "x": x}, presample="zero").params["x.b1"]


def following(phi1):
    return step(y, x, [1], [phi1])[1][0]


orbit = [best + 0.02]
while len(orbit) < 7 and abs(following(orbit[-1])) < 1:
    orbit.append(following(orbit[-1]))

slope = (following(best + 0.001) - following(best - 0.001)) / 0.002
print(f"NLS {best:z.2f}; slope of the map {slope:z.2f}, in theory {-2 * echo:z.2f}")

# %% tags=["hide-input"]
# Figure 3
grid = np.linspace(-0.45, 0.45, 61)
fig, (left, right) = plt.subplots(1, 2, figsize=(7.2, 3.2), sharey=True)
left.plot(grid, [following(each) for each in grid], label="one step")
left.plot(grid, grid, color="0.6", linewidth=1, label="no change")
left.plot(best, best, "o", color="C1", label="NLS")
left.set(xlabel="this $\\phi_1$", ylabel="next $\\phi_1$", ylim=(-0.8, 0.8))
right.plot(orbit, "o-", markersize=4)
right.axhline(best, color="C1", linewidth=1)
right.set(xlabel="step", xticks=range(len(orbit)))
fig.legend(loc="outside upper center", ncols=3)
course = "swings ever further from" if abs(slope) > 1 else "is drawn back to"
show_figure(
    3,
    f"""A geometric lag fitted to a simulated echo with $c = {echo}$. Left: the NLS estimate
    is a fixed point, where the map crosses the diagonal. Right: started just beside it, the
    iteration {course} it.""",
    alt=f"""A curve crosses the diagonal near zero. Beside it, a path of estimates
    {course} that point.""",
)

# %% [markdown]
# So the iteration can be repelled by the very estimate that it seeks, however good the start and
# however long the sample. Set `echo` to 0.3 and it settles. The trouble here comes from a wrong model,
# which is a reason to take a failure to converge as a warning. And convergence proves little, since (6)
# holds at every local minimum (Exercise 2). By default the library therefore uses a search that only
# goes downhill, from many starting points.
#
# ## Sales and the leading indicator
#
# Box and Jenkins's data cover 150 periods. Both series wander without returning to a mean, so we work
# with their changes. [The closing lesson](08_after_the_survey.ipynb) explains why that matters. The
# weights are the same for changes as for levels.
#
# We first fit free weights, which are the grey bars in Figure 4. They show three periods of nothing,
# and then a steady decay. That calls for $a_0 L^3/(1 - \phi_1 L)$, where we number the numerator's
# coefficients from the end of the delay, as the library does. Differencing a noisy level makes
# neighbouring disturbances negatively correlated, so we let them follow a moving average,
# $u_t = \varepsilon_t - \theta\varepsilon_{t-1}$. A rational lag with a model of this kind for its
# disturbance is called a *transfer function model*.
#
# Real series have a past that we did not see. Its effect obeys (2) with no input, so it dies out as a
# sum of $r$ geometric terms. By default the library estimates their sizes, as $r$ *truncation
# parameters*. With $r = 1$ there is just one, Klein's truncation remainder. We keep the last few
# periods back, to see how well the model forecasts them.

# %%
changes = rl.load("bjsales").set_index("t").diff().rename(columns={"lead": "indicator"})
past, future = changes[:-held_out], changes[-held_out:]

free = rl.fit_lag("sales ~ finite(indicator, length=15)", past, time="t")
delayed = "sales ~ rational(indicator, numerator=0, denominator=1, delay=3)"
sales = rl.fit_lag(delayed, past, time="t", ma=1)
ahead = sales.forecast(future[["indicator"]])
sales

# %% tags=["hide-input"]
# The sentences below
a0, decay = sales.params[["indicator.a0", "indicator.b1"]]
test = sales.autocorrelation_test()
left_over = "finds some" if test.pvalue < 0.05 else "finds none"
Markdown(f"""
The first table gives $a_0 = {a0:.2f}$ and $\\phi_1 = {decay:.3f}$. Its `error.ma1` is
$-\\theta$. The test for remaining serial correlation {left_over} ($p = {test.pvalue:.2f}$).
So **a lasting rise of one point in the indicator does nothing for three periods, then raises
sales by {a0:.1f}, and in the end by {sales.long_run().estimate:.1f}**, which is
$a_0/(1 - \\phi_1)$. Each period closes {1 - decay:.0%} of the gap that remains.
""")

# %% tags=["hide-input"]
# Figure 4
fig, (left, right) = plt.subplots(1, 2, figsize=(7.2, 3.2))
left.bar(range(16), free.weights()["estimate"], color="0.85", label="free weights")
left.plot(sales.weights(horizon=15)["estimate"], "o-", markersize=3, label="rational")
left.set(xlabel="lag", ylabel="weight", xticks=range(0, 16, 3))
left.legend()
right.fill_between(ahead.index, ahead["lower"], ahead["upper"], alpha=0.2, linewidth=0)
right.plot(ahead["estimate"], label="forecast")
right.plot(future["sales"], "o", color="C1", markersize=4, label="actual")
right.set(xlabel="period", ylabel="change in sales")
right.margins(y=0.3)
right.legend(loc="upper left", ncols=2, columnspacing=1, handlelength=1)
inside = future["sales"].between(ahead["lower"], ahead["upper"]).sum()
show_figure(
    4,
    f"""Left: two coefficients and a delay reproduce sixteen free weights. Right: forecasts
    of the {held_out} periods held out, given the indicator's actual path. The 95% band holds
    {inside} of them.""",
    alt="""A curve that is zero for three lags and then decays follows a set of bars closely.
    Beside it, actual changes in sales lie near their forecasts.""",
)

# %% [markdown]
# Few economic series fit as well as this one. We also chose the shape after looking at the data, which
# the standard errors do not allow for. [The next lesson](07_open_questions.ipynb) asks what happens
# when the choice is less clear.
#
# ## Exercises
#
# **1. On paper.** Derive the slope $-2c$. Let the guess be a small number $f$, ignore its square, and
# take $a_0 = 1$. List the weights that $y^*$, $x^*$ and $x^{**}$ put on $x_t, x_{t-1}, \dots$. With $x$
# white noise of variance one, the covariance of two such series is the sum of the products of their
# weights.

# %% [markdown] tags=["solution"]
# #### Solution
#
# To first order, dividing by $1 - fL$ is multiplying by $1 + fL$. The disturbance is uncorrelated with
# the instruments, so we may leave it out. The weights on lags 0, 1 and 2 are then $(1, f, -c)$ for
# $y^*_t$, $(1, f, 0)$ for $x^*_t$ and $(1, 2f, 0)$ for $x^{**}_t$. Lagging a series shifts its weights
# one place to the right.
#
# The step solves $y_t^* = a_0 x_t^* + \phi_1 y^*_{t-1}$ with two instruments. Covariances with $x_t^*$
# give $1 = a_0 + \phi_1 f$, so $a_0$ stays at 1 to first order. The other instrument, $x^{**}_{t-1}$,
# has weights $(0, 1, 2f)$. Covariances with it give $f - 2cf = a_0 f + \phi_1$. Hence the next guess is
# $\phi_1 = -2cf$. With no echo the model is right, the slope is zero, and convergence is very fast.

# %% [markdown]
# **2. In code.** Simulate an effect with a quick part and a slow part: $1.5\,x_t$ plus a Pascal lag of
# order 3, decay 0.85 and total 7. Fit one geometric lag by the iteration, starting from $\phi_1 = 0$
# and from 0.9. Compare the residual sums of squares (RSS) with that of the default search.

# %% [markdown] tags=["solution"]
# #### Solution

# %% tags=["solution"]
# Solution, in code
x = slow = rng.standard_normal(periods)
for _ in range(3):
    slow = through([0.15], [0.85], slow)
mixed = {"y": 1.5 * x + 7 * slow + rng.standard_normal(periods), "x": x}

ends = {"default search": rl.fit_lag(too_simple, mixed, presample="zero")}
for start in (0, 0.9):
    ends[f"from {start}"] = rl.fit_lag(
        too_simple, mixed, "steiglitz-mcbride", start={"x.b1": start}, presample="zero"
    )
rows = {name: [fit.params["x.b1"], fit.rss] for name, fit in ends.items()}
pd.DataFrame(rows, index=["phi1", "RSS"]).T

# %% [markdown] tags=["solution"]
# <!-- Solution, continued -->
#
# The sum of squares has two local minima. One fits the quick part and ignores the slow, and the other
# does the reverse. The iteration goes to the one on whose side it starts, and reports success at
# either. The default search finds the lower. Neither describes the lag, as a plot of free weights would
# have shown.

# %% [markdown]
# **3. Judgement.** A colleague does not want to choose degrees. He fits $m = r = 4$ to everything,
# since that includes all the smaller models. His coefficients have huge standard errors, and change
# with the starting values. Why, and what can he still trust?

# %% [markdown] tags=["solution"]
# #### Solution
#
# If the truth is $a(L)/\phi(L)$ of lower degrees, multiply both polynomials by $1 - \lambda L$. The
# weights are the same for every $\lambda$, so the coefficients are not identified, and the search
# wanders along a valley of equally good fits. This is a *common factor*, and the library adds a note
# when it suspects one.
#
# The early weights are still identified, so his fitted curve may be fine there. The long-run effect is
# less safe: if the spare factor drifts near $\lambda = 1$, then $a(1)/\phi(1)$ is nearly zero over
# zero. He should start from low degrees, and raise them only when the residuals or the free weights
# demand it.

# %% [markdown]
# ## Further reading
#
# - Dhrymes (undated), section 3c, is the source of this lesson. We take Jorgenson's proposal and the
#   iteration of Steiglitz and McBride on its account. In signal processing their name goes with a
#   version that uses OLS in step 2, whose fixed point does not solve (6).
# - Pankratz (1991) analyses the sales data as a transfer function model. We know his estimates as
#   quoted in the vignette of the R package tfarima, which gives its own beside them.
#
# Full references are in [the bibliography](../bibliography.md).
#
# ## Against the source
#
# The survey writes $A(L)$ and $B(L)$ for our polynomials, with the opposite sign on the denominator's
# coefficients. Our (1), (3) and (6) are its (105), (107), and (113) with (114). The iteration is its
# (115) to (117). After (111) our scan has the estimator take the supremum of the sum of squares, where
# the infimum is meant.
#
# The survey says that no general theorem tells when the iteration converges. The echo that repels it is
# our example. The ledger also compares the sales lag, on the first 140 periods, with two other
# analyses. They treat the periods before the sample differently, so we ask for agreement within 0.2%.
# Their $\theta$, 0.62 and 0.54, is more sensitive to that, and we do not check it.

# %% tags=["hide-input"]
# The ledger
ledger = rl.Ledger()
miss = (phi1 - true_phi[0]).abs()
if abs(true_phi[0]) >= 0.2:
    for claim, other in {
        "with white u, OLS misses phi1 by more than NLS": "white NLS",
        "OLS misses phi1 by more with white u than in Jorgenson's world": "Jorgenson OLS",
    }.items():
        gap = miss["white OLS"] - miss[other]
        ledger.simulated(
            claim,
            0,
            gap.mean(),
            mc_error=gap.sem(),
            relation="above",
            resolution=0.02,
            source="Dhrymes, (107) to (111)",
        )
ledger.derived(
    "the iteration ends at the NLS estimate",
    fits["nls"].params,
    fits["steiglitz-mcbride"].params,
    atol=1e-4,
    source="Dhrymes, (116) and (117)",
)
if echo >= 0.7:
    claim = "the NLS estimate can repel the iteration: size of the map's slope"
    own = "This book's own findings"
    ledger.derived(claim, 1, abs(slope), relation="above", source=own)

theirs = rl.published("transfer_functions").astype(float)
ours = rl.fit_lag(delayed, changes[:140], ma=1).params[["indicator.a0", "indicator.b1"]]
for table, source in {
    "bjsales_tfarima": "The R package tfarima",
    "bjsales_pankratz": "Pankratz (1991), second-hand",
}.items():
    values = [theirs[table, term, "coef"] for term in ("omega0", "delta1")]
    ledger.software(
        "the sales lag: a0 and phi1", values, ours, rtol=0.002, source=source
    )
ledger.report()
