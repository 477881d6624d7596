# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Efficient estimators of the geometric lag
#
# How much of a lasting rise in income do households spend in the end? [The last lesson](04_koyck.ipynb)
# left us with two poor answers. Least squares on the Koyck transformation was precise and inconsistent.
# Liviatan's instrumental variables (IV) estimator was consistent, but its interval ran from below zero
# to above one. Can the same data do better?
#
# They can, and by several routes that all end at the same place. In this lesson you will learn
#
# - how to fit the geometric lag directly, and what to do about the history of $x$ before the sample;
# - why that estimator is consistent, in an argument that serves for most nonlinear estimators;
# - its variance, and how a single IV step can match it.
#
# You need the last lesson. This is the hardest page of the chapter. Its data are simulated, until we
# return to consumption at the end.

# %% tags=["parameters"]
decay = 0.6  # lambda, the ratio of each weight to the one before
first = 0.5  # alpha, the first weight
rho = 0.3  # the serial correlation of the disturbance
persistence = 0.5  # the serial correlation of the regressor
periods = 2000  # T, the length of a sample in the comparison of estimators
draws = 5000  # simulated samples in that comparison
seed = 1

# %% tags=["hide-input"]
# Imports
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown
from scipy.signal import lfilter

import replib as rl
from replib.examples.distributed_lags import klein_search
from replib.plots import show_figure, use_style

use_style()

# %% [markdown]
# ## Least squares without the transformation
#
# The model is as before. With $L$ the lag operator, first weight $\alpha$ and decay $\lambda$,
#
# $$ y_t = s_t + u_t, \qquad s_t = \frac{\alpha}{1 - \lambda L}\,x_t, \qquad
#    u_t = \rho\,u_{t-1} + \varepsilon_t . \tag{1} $$
#
# The shocks $\varepsilon_t$ are independent of each other and of the whole path of $x$, with variance
# $\sigma^2$. The trouble came from putting $y_{t-1}$ on the right-hand side. So leave it out, and fit
# (1) as it stands.
#
# The obstacle is that $s_t$ reaches back before the first observation, $t = 1$. Split its sum there:
#
# $$ s_t = \alpha \sum_{j=0}^{t-1} \lambda^j x_{t-j}
#    \;+\; \lambda^t \cdot \alpha\,(x_0 + \lambda x_{-1} + \dots) . $$
#
# Call the first sum, without its factor $\alpha$, $x^*_t(\lambda)$. It can be computed from the data,
# by the recursion $x^*_t = \lambda x^*_{t-1} + x_t$ from $x^*_0 = 0$. The second term is unobserved,
# but after the factor $\lambda^t$ it is *the same number for every* $t$. Call that number $\eta$, the
# **truncation remainder**. Then
#
# $$ y_t = \alpha\,x^*_t(\lambda) + \eta\,\lambda^t + u_t . \tag{2} $$
#
# Klein's idea was to treat $\eta$ as one more parameter. For a given decay, (2) is then a linear
# regression on two known series. So try each decay on a grid, run the regression, and keep the decay
# with the smallest sum of squares. This is **nonlinear least squares** (NLS). Any other regressors
# simply join the regression. Here it is on one sample, with `geometric_sum` dividing a series by
# $1 - \lambda L$.


# %%
def geometric_sum(series, rate):
    return lfilter([1], [1, -rate], series)  # total[t] = rate * total[t-1] + series[t]


def draw(rng, T):
    for_x, epsilon = rng.standard_normal((2, 200 + T))
    x = geometric_sum(for_x, persistence)
    y = first * geometric_sum(x, decay) + geometric_sum(epsilon, rho)
    return y[200:], x[200:]  # the first 200 periods go unobserved


def mean_square(y, x, trial):
    X = np.column_stack([geometric_sum(x, trial), trial ** np.arange(1, len(x) + 1)])
    return np.mean((y - X @ np.linalg.lstsq(X, y)[0]) ** 2)


rng = np.random.default_rng(seed)
y, x = draw(rng, 200)
grid = np.arange(0.001, 1, 0.001)
best = grid[np.argmin([mean_square(y, x, trial) for trial in grid])]

sample = pd.DataFrame({"y": y, "x": x})
fit = rl.fit_lag("y ~ 0 + geometric(x)", sample)
print(f"decay: by the grid {best:.3f}, by the library {fit.params['x.decay']:.3f}")
print(f"its standard error {fit.std_errors['x.decay']:.3f}, and the truth {decay}")

# %% [markdown]
# The two agree, although 200 periods leave a good deal of sampling error. NLS is the library's default.
# It searches the non-negative decays below one, and then refines the best that it finds.
#
# ### The remainder is never learnt
#
# Suppose that we knew $\alpha$ and $\lambda$, and that $\rho = 0$. Estimating $\eta$ would be a
# regression on the single series $\lambda^t$, with variance
#
# $$ \frac{\sigma^2}{\sum_{t=1}^T \lambda^{2t}} \;\ge\; \sigma^2\,\frac{1 - \lambda^2}{\lambda^2} . \tag{3} $$
#
# For an ordinary regressor the sum of squares, which measures the *information* about its coefficient,
# grows with $T$. This one dies out, so the sum is bounded. Only the first few observations remember the
# time before the sample, and later ones add nothing. The estimate of $\eta$ is therefore inconsistent.
#
# The same fact makes it harmless. Leaving $\eta\lambda^t$ out altogether spoils only a few observations
# in $T$, and so moves the other estimates by an amount of order $1/T$. That is negligible beside their
# sampling error, of order $1/\sqrt T$. In a short sample with a slow decay, though, those first
# observations are much of the data. We try a decay of 0.8 with $\alpha = 1$ and $\rho = 0$. The helper
# `klein_search` is the grid search above, run on many samples at once, with or without the remainder.


# %%
def short_samples(rng, size, T):
    x = geometric_sum(rng.standard_normal((size, 100 + T)), 0.5)
    s = geometric_sum(x, 0.8)[:, 100:]
    y, x = s + rng.standard_normal((size, T)), x[:, 100:]
    with_it, start = klein_search(y, x, truncation=True)  # start estimates lambda eta
    without, _ = klein_search(y, x, truncation=False)
    return {
        "decay, remainder ignored": abs(without - 0.8),
        "decay, remainder fitted": abs(with_it - 0.8),
        "remainder at t = 1": abs(start - (s[:, 0] - x[:, 0])),
    }


sizes = {"T": [15, 60, 240]}
short = rl.simulate(short_samples, sizes, draws=1000, seed=seed, batch=250)
errors = short.table.pivot_table("mean", "statistic", "T", sort=False)
errors.add_prefix("T = ").rename_axis(index=None, columns="mean absolute error")

# %% [markdown]
# The first two rows both shrink, and fitting the remainder helps in the shortest sample and hardly at
# all in the longest. The last row is the error in $\eta\lambda$. It levels off, apart from Monte Carlo
# noise, as (3) says that it must. The library fits the remainder by default. It calls it a *truncation
# parameter*, and does not report it among the coefficients.
#
# ## Allowing for serial correlation
#
# If $\rho \ne 0$, plain NLS is still consistent, but it wastes information, as OLS does in a linear
# model. The cure is the same too. If we knew $\rho$, we would subtract $\rho$ times yesterday's
# disturbance from today's, and be left with the white noise $\varepsilon_t$. This is called
# *quasi-differencing*. So we minimise $\sum_t (u_t - \rho u_{t-1})^2$ over $\rho$ as well, with $u_t$
# taken from (2).
#
# The first observation has no yesterday, and there are three ways to treat it.
#
# - Drop it, as Cochrane and Orcutt do. This is the library's `"nls"` with `ar=1`.
# - Keep it, as Prais and Winsten do. Its variance is $\sigma^2/(1 - \rho^2)$, so its square enters with
#   the weight $1 - \rho^2$. This is called **minimum chi-square**, or `"mcs"`.
# - Use the normal likelihood, which also takes account of that larger variance in its determinant.
#   Exact **maximum likelihood**, `"ml"`, comes down to minimising the last sum divided by
#   $(1 - \rho^2)^{1/T}$, a factor that tends to one.
#
# The three differ over one observation in $T$, so they agree in large samples. We may study them as one.
#
# ## Why it is consistent
#
# There is no formula for the estimator, so we cannot take its limit. Instead we take the limit of the
# *criterion*, and show that the minimum of that limit is at the truth. Collect the true parameters in
# $\beta = (\alpha, \lambda, \rho)$, and write $b = (a, l, r)$ for trial values of them. Ignore the
# remainder and the first observation, as we now may. The criterion is
#
# $$ Q_T(b) = \frac{1}{T} \sum_t \bigl[(1 - rL)\,(y_t - a\,x^*_t(l))\bigr]^2 . $$
#
# **Step 1: split it.** By (2), the term in square brackets is the sum of a noise and a mistake,
#
# $$ n_t = u_t - r\,u_{t-1}, \qquad d_t = (1 - rL)\,\bigl(\alpha\,x^*_t(\lambda) - a\,x^*_t(l)\bigr) . $$
#
# The first is made only of shocks, and the second only of $x$. Expanding the square, $Q_T$ is the
# average of $n_t^2 + 2n_t d_t + d_t^2$.
#
# **Step 2: take the limit of each average.** If $x$ is stationary and its memory fades, a law of large
# numbers turns each into an expectation. The cross term vanishes, because $x$ is independent of the
# shocks. This is the step at which the Koyck regression failed. Next,
# $n_t = \varepsilon_t + (\rho - r)\,u_{t-1}$ has two uncorrelated parts, and $u$ has variance
# $\sigma^2/(1 - \rho^2)$. So $Q_T(b)$ tends to
#
# $$ Q(b) = \sigma^2 + \sigma^2\,\frac{(r - \rho)^2}{1 - \rho^2} + E[d_t^2] . \tag{4} $$
#
# **Step 3: find the minimum of the limit.** The last two terms are never negative, and both are zero at
# the truth. The middle one is zero only at $r = \rho$. We must *assume* that the last is zero only at
# the true $\alpha$ and $\lambda$: no other geometric lag of this $x$ makes the same series. That is the
# identification condition.
#
# **Step 4: pass from the criterion to its minimiser.** Convergence at each point is not enough, since
# $Q_T$ might have a narrow dip that moves about as $T$ grows. We need it to be *uniform*: the largest
# gap $\delta_T = \max_b |Q_T(b) - Q(b)|$ must go to zero. That holds if the trial values stay in a
# closed and bounded set, with $l$ and $|r|$ below one. The weights $l^j$ then die out at a common rate,
# which limits the slope of $Q_T$ and rules out narrow dips. Now the estimate $\hat\beta$ beats the
# truth on $Q_T$, so
#
# $$ Q(\hat\beta) \;\le\; Q_T(\hat\beta) + \delta_T \;\le\; Q_T(\beta) + \delta_T
#    \;\le\; Q(\beta) + 2\delta_T . $$
#
# Hence $Q(\hat\beta)$ falls to the minimum of $Q$. By step 3 and the continuity of $Q$, only points
# near the truth come near that minimum. So $\hat\beta \to_p \beta$.
#
# When does the assumption in step 3 hold? Set the two lags equal, and multiply by both denominators:
# $\alpha\,(1 - lL)\,x_t = a\,(1 - \lambda L)\,x_t$. Unless $x_{t-1}$ is a fixed multiple of $x_t$, the
# coefficients on each must match, so $a = \alpha$ and $\alpha l = \alpha\lambda$. That gives
# $l = \lambda$, provided that $\alpha \ne 0$.
#
# So there are two ways to fail. A lag with $\alpha = 0$ has no decay to find. For the other, let
# $x_t = (-1)^t$, which varies as much as one could wish. Then $x_{t-1} = -x_t$, so $L$ acts as the
# number $-1$, and $s_t = \alpha x_t/(1 + \lambda)$. Every pair with the same ratio
# $\alpha/(1 + \lambda)$ makes the same series. Figure 1 shows the criterion for our usual $x$, and in
# its last panel for this one.

# %% tags=["hide-input"]
# Figure 1
fig, axes = plt.subplots(1, 3, figsize=(6.8, 3), sharey=True)
trials = np.linspace(0.01, 0.97, 49)
panels = {"T = 50": 50, "T = 2,000": 2000, "T = 2,000, $x_t = (-1)^t$": 2000}
for ax, (name, T) in zip(axes, panels.items(), strict=True):
    for _ in range(5):
        outcome, cause = draw(rng, T)
        if ax is axes[2]:
            cause = (-1.0) ** np.arange(T)
            u = geometric_sum(rng.standard_normal(T), rho)
            outcome = first * cause / (1 + decay) + u
        curve = np.array([mean_square(outcome, cause, trial) for trial in trials])
        ax.plot(trials, curve, color="C0", linewidth=0.9)
        ax.plot(trials[curve.argmin()], curve.min(), "o", color="C1", markersize=4)
    ax.axvline(decay, color="0.4", linestyle=":")
    ax.set(title=name, xlabel="trial decay")
axes[0].set_ylabel("mean squared residual")
show_figure(
    1,
    """The criterion in five simulated samples to a panel, at $r = 0$ and the best $a$ and
    remainder for each decay. Dots mark the minima, and the dotted line the truth. As the
    sample grows the curves close in on one limit, and the minima follow. In the last
    panel the limit is flat, and they need not.""",
    alt="""Three panels of curves. With 50 periods the curves and their minima are
    scattered. With 2,000 they nearly coincide, with minima at the true decay. With an
    alternating regressor they are flat lines.""",
)

# %% [markdown]
# ## Its variance
#
# Once the estimate is near the truth, the model is nearly linear in the parameters. So we need the
# derivatives of $s_t$. That in $\alpha$ is $x^*_t$. For the other, differentiate the recursion
# $s_t = \lambda s_{t-1} + \alpha x_t$ in $\lambda$. The derivative obeys the same recursion, with
# $s_{t-1}$ in place of $\alpha x_t$. Quasi-difference both, and collect them in
#
# $$ g_t = \frac{1 - \rho L}{1 - \lambda L} \begin{pmatrix} x_t \\ s_{t-1} \end{pmatrix} . \tag{5} $$
#
# To first order, the residual at trial values near the truth is
#
# $$ \varepsilon_t - g_t' \begin{pmatrix} a - \alpha \\ l - \lambda \end{pmatrix} - u_{t-1}\,(r - \rho) . $$
#
# Minimising its sum of squares is a linear regression of $\varepsilon_t$ on $g_t$ and $u_{t-1}$, whose
# coefficients are the estimation errors. So the variance is that of OLS. Moreover $g_t$ is made of $x$
# and $u_{t-1}$ of shocks, so the two sets of regressors are uncorrelated, and each can be treated
# alone. This gives the main result of the lesson:
#
# $$ \sqrt T \begin{pmatrix} \hat\alpha - \alpha \\ \hat\lambda - \lambda \end{pmatrix} \to_d N(0, V), \qquad
#    V = \sigma^2\,\bigl(E[g_t g_t']\bigr)^{-1} . \tag{6} $$
#
# In the limit $\hat\rho$ is independent of these two, and **not knowing $\rho$ costs nothing**. With
# normal shocks (6) is the variance of maximum likelihood, which is the sense in which it is
# *efficient*.
#
# The approximation is also an algorithm, called **Gauss–Newton**. From any consistent start, regress
# the residuals on the derivatives, add the coefficients to the estimates, and repeat.
#
# ## The same precision from instruments
#
# Amemiya and Fuller reach (6) with no search. Go back to the Koyck transformation,
#
# $$ y_t = \alpha x_t + \lambda y_{t-1} + e_t, \qquad
#    e_t = \frac{1 - \lambda L}{1 - \rho L}\,\varepsilon_t . $$
#
# Liviatan's estimator wastes information twice: it ignores the serial correlation of $e_t$, and it
# predicts $y_{t-1}$ from only two values of $x$. Mend the first by applying
# $(1 - \rho L)/(1 - \lambda L)$ to every term, which makes the disturbance white. Mend the second by
# using the best prediction of $y_{t-1}$ that $x$ allows, which is $s_{t-1}$, filtered in the same way.
#
# The instruments are now exactly the $g_t$ of (5). The regressors differ from them only by filtered
# disturbances, with which they are uncorrelated. So the IV variance,
# $\sigma^2 E[g_t g_t']^{-1} E[g_t g_t']\,E[g_t g_t']^{-1}$, collapses to (6). The filter and $s_{t-1}$
# are unknown, and we build them from Liviatan's estimates. Errors in those do no harm in the limit,
# since any function of $x$ is a valid instrument under any filter.
#
# That protection is lost if filtered $y_{t-1}$ serves as its own instrument. It is uncorrelated with
# the filtered disturbance only when the filter is exactly right, so the first step's error passes into
# the second. We include this tempting shortcut in the comparison.
#
# Steiglitz and McBride repeat the IV step, rebuilding the filter each time. If the estimates settle,
# the residuals are orthogonal to $g_t$, which is the first-order condition of NLS. But [they need not
# settle](06_rational_lags.ipynb), and a first-order condition can hold at a point that is not the
# minimum.
#
# ## The estimators, by hand
#
# The function `iv` takes lists of regressors and instruments, and is OLS when the two are the same.
# `whiten` quasi-differences a series, and keeps its first observation with the weight that minimum
# chi-square gives it.


# %%
def iv(y, regressors, instruments):
    X, Z = np.column_stack(regressors), np.column_stack(instruments)
    return np.linalg.solve(Z.T @ X, Z.T @ y)


def whiten(series, r):
    return np.append(np.sqrt(1 - r**2) * series[0], series[1:] - r * series[:-1])


def serial_correlation(u):
    r = (u[1:] @ u[:-1]) / (u[1:-1] @ u[1:-1])  # minimises the whitened squares
    return np.clip(r, -0.99, 0.99)


# %% [markdown]
# Amemiya and Fuller's step starts from first estimates `a` and `lam`. It builds the fitted $s_t$,
# estimates $\rho$ from what is left, and filters four series. The step and the shortcut differ only in
# one instrument.


# %%
def amemiya_fuller(y, x, a, lam):
    s = a * geometric_sum(x, lam)
    r = serial_correlation(y - s)
    series = y[1:], x[1:], y[:-1], s[:-1]
    Y, X, Y_lag, S_lag = (whiten(geometric_sum(each, lam), r) for each in series)
    step = iv(Y, [X, Y_lag], [X, S_lag])
    shortcut = iv(Y, [X, Y_lag], [X, Y_lag])
    return step[1], shortcut[1]  # the two decays


# %% [markdown]
# Gauss–Newton regresses the whitened residuals on the two columns of (5), and on a third for the
# remainder. Since $\rho$ can be treated alone, we update it separately in each round. The result is the
# minimum chi-square estimate.


# %%
def gauss_newton(y, x, a, lam):
    eta = 0.0
    for _ in range(50):
        x_star, powers = geometric_sum(x, lam), lam ** np.arange(len(x))
        s = a * x_star + eta * powers  # this eta absorbs one factor of lambda
        r = serial_correlation(y - s)
        slopes = x_star, geometric_sum(np.append(0, s[:-1]), lam), powers
        G = [whiten(each, r) for each in slopes]
        step = iv(whiten(y - s, r), G, G)
        a, lam, eta = a + step[0], lam + step[1], eta + step[2]
        if abs(step).max() < 1e-4:
            return lam, r
    return np.nan, np.nan


# %% [markdown]
# Now we run them all on the same samples, starting each from Liviatan's estimate. A variance is harder
# to measure than a mean: its Monte Carlo error is about $\sqrt{2/\text{draws}}$ of its size. That is
# why we take thousands of draws.


# %%
def estimates(rng):
    y, x = draw(rng, periods)
    a, lam = iv(y[1:], [x[1:], y[:-1]], [x[1:], x[:-1]])
    start = a, np.clip(lam, -0.99, 0.99)  # so that the filters do not explode
    one_step, shortcut = amemiya_fuller(y, x, *start)
    least_squares, r = gauss_newton(y, x, *start)
    return {
        "Liviatan": lam,
        "shortcut": shortcut,
        "Amemiya–Fuller": one_step,
        "minimum chi-square": least_squares,
        "rho": r,
    }


race = rl.simulate(estimates, draws=draws, seed=seed)

# %% [markdown]
# To evaluate (6), note that $g_t$ is a distributed lag of the independent shocks that drive $x$. The
# covariance of two such lags is the sum of the products of their weights, and we get the weights by
# feeding in one unit shock. The table then sets the simulated estimates of the decay against that
# variance.

# %%
x_path = geometric_sum(1.0 * (np.arange(2000) == 2), persistence)
s_lag = np.append(0, first * geometric_sum(x_path, decay)[:-1])
G = np.column_stack([whiten(geometric_sum(z, decay), rho) for z in (x_path, s_lag)])
bound = np.linalg.solve(G.T @ G, [0, 1])[1]  # the decay's element of V
print(f"T times the variance of the decay, by (6): {bound:.3f}")

# %% tags=["hide-input"]
# The table below
table = race.table.set_index("statistic").drop("rho").rename_axis(None)
results = pd.DataFrame(
    {
        "mean": table["mean"],
        "T × variance": periods * table["sd"] ** 2,
        "its Monte Carlo error": 2 * periods * table["sd"] * table["sd_error"],
    }
)
results["ratio to (6)"] = results["T × variance"] / bound
results.map("{:z.3f}".format)

# %% tags=["hide-input"]
# The sentences below
ratio, row = results["ratio to (6)"], results.loc["minimum chi-square"]
miss = abs(row["T × variance"] - bound) / row["its Monte Carlo error"]
verdict = "agrees with the formula" if miss <= 3 else "is not yet at the limit"
failed = table["failed"].max()
lost = f"We left out {failed} samples in which the steps failed." if failed else ""
Markdown(f"""
In {draws:,} samples of {periods:,} periods, minimum chi-square is {miss:.1f} Monte Carlo
errors from (6), and so {verdict}. The one step of Amemiya and Fuller has
{ratio["Amemiya–Fuller"]:.2f} times that variance, the shortcut {ratio["shortcut"]:.2f}
times, and Liviatan's estimator {ratio["Liviatan"]:.1f} times. The correlation of
$\\hat\\lambda$ with $\\hat\\rho$ is
${race.draws["minimum chi-square"].corr(race.draws["rho"]):z.2f}$, where the theory says
zero. {lost}
""")

# %% [markdown]
# All four rows are centred on the truth, apart from a bias that shrinks like $1/T$. They share their
# samples, so in long samples the last two miss (6) by nearly the same amount. A finite sample also
# tends to leave them a little above the limit, and in a short one a single step from a bad start can
# land far away. A ratio of variances is a ratio of sample sizes: an estimator with twice the variance
# needs twice the data.
#
# ## US consumption
#
# Here are the library's versions, on the quarterly growth of US consumption and income from 1955
# to 2019. The first two rows are the last lesson's. The last three allow an AR(1) disturbance.

# %%
us = rl.load("us_quarterly").query("quarter < '2020'")
growth = us[["quarter"]].assign(
    consumption=100 * np.log(us["consumption"]).diff(),
    income=100 * np.log(us["income"]).diff(),
)
model = "consumption ~ geometric(income)"
options = {"time": "quarter", "hac_lags": 6}
methods = ["ols", "liviatan", "amemiya-fuller", "steiglitz-mcbride", "nls"]
fits = {name: rl.fit_lag(model, growth, name, **options) for name in methods}
for name in ("nls", "mcs", "ml"):
    fits[f"{name}, ar=1"] = rl.fit_lag(model, growth, name, ar=1, **options)


def summary(fit):
    total, name = fit.long_run(), "income.decay"
    return fit.params[name], fit.std_errors[name], total.estimate, total.std_error


columns = ["decay", "std. error", "long-run effect", "its std. error"]
pd.DataFrame(map(summary, fits.values()), list(fits), columns).map("{:.2f}".format)

# %% [markdown]
# So yes: **the same data put the long-run response at about three-quarters, with a standard error of
# about 0.1**, a sixth of Liviatan's. Steiglitz–McBride has settled on the NLS estimate. Allowing for
# serial correlation changes little, since there is little of it. Amemiya–Fuller stands about a standard
# error from the rest, because one step does not wholly forget so noisy a start.
#
# ## When it fails
#
# The gain has a price. These estimators trust the geometric shape at every lag, and they need $x$ to be
# unrelated to the disturbance at every date, which is doubtful for income. A wrong model for the
# disturbance, by contrast, leaves them consistent, since the cross term of step 2 still vanishes. It
# costs precision, and calls for standard errors that allow for serial correlation, as ours did.
#
# The normal limit (6) also needs the truth to lie inside the range searched, and $\alpha$ to be well
# away from zero. If the estimated decay is on a bound, its standard error does not apply, and the fit's
# notes say so. As a default, use NLS: it needs no first step, and its search guards against local
# minima.
#
# Try `first = 1`, and use (5) to predict what doubling the first weight does to the variance of the
# decay. Try also `periods = 200`, to see which estimator is slowest to reach its limit.
#
# ## Exercises
#
# **1. On paper.** Let $x$ be white noise with variance one, and $\rho = 0$. Use (6) to find the
# variance of $\hat\lambda$ *when $\alpha$ is known*. What happens as $\alpha \to 0$, and as
# $\lambda \to 1$? You may use $\sum_{j \ge 1} j^2 z^{j-1} = (1 + z)/(1 - z)^3$.

# %% [markdown] tags=["solution"]
# #### Solution
#
# Only the second element of $g_t$ is needed. It is the derivative of $\alpha \sum_j \lambda^j x_{t-j}$,
# namely $\alpha \sum_j j\lambda^{j-1} x_{t-j}$. Its variance is $\alpha^2 \sum_j j^2 \lambda^{2(j-1)}$,
# so
#
# $$ V = \frac{\sigma^2\,(1 - \lambda^2)^3}{\alpha^2\,(1 + \lambda^2)} . $$
#
# As $\alpha \to 0$ this explodes: an effect that is not there has no decay to measure. As
# $\lambda \to 1$ it vanishes, because a small change in a slow decay alters a great many weights. Do
# not take too much comfort from that. The long-run effect $\alpha/(1 - \lambda)$ becomes ever more
# sensitive to the decay at the same time.

# %% [markdown]
# **2. In code.** Refit consumption by NLS on the whole sample, through the pandemic. What does the fit
# report?

# %% [markdown] tags=["solution"]
# #### Solution

# %% tags=["solution"]
# Solution, in code
import textwrap

whole = rl.load("us_quarterly").set_index("quarter")[["consumption", "income"]]
pandemic = rl.fit_lag(model, (100 * np.log(whole).diff()).reset_index(), **options)
print(textwrap.fill(pandemic.notes[0], 80))

# %% [markdown] tags=["solution"]
# <!-- Solution, continued -->
#
# In the spring of 2020 income jumped while consumption collapsed. A few such quarters outweigh sixty
# years in a sum of squares, and the estimate runs to the edge of its range. Government payments rose
# *because* of the shock that cut spending, so $x$ was anything but independent of the disturbance. No
# choice among efficient estimators mends that.

# %% [markdown]
# **3. Judgement.** A colleague has 25 annual observations, and expects a decay near 0.9. She sets the
# truncation remainder to zero, "since it cannot be estimated consistently, and makes no difference
# asymptotically". Are her facts right? Is her conclusion?

# %% [markdown] tags=["solution"]
# #### Solution
#
# Both facts are right, and the conclusion is wrong. The factor $0.9^t$ is still 0.35 after ten years
# and 0.07 at the end, so the omitted term is present in most of her sample. If $x$ is not centred on
# zero, $\eta$ is large too: it is about the long-run effect times the usual level of $x$. She would
# force the fitted lag to climb from zero when the true one did not. An inconsistent estimate of $\eta$
# still absorbs that term, at the cost of one degree of freedom.

# %% [markdown]
# ## Further reading
#
# - Dhrymes (undated), section 3b, is the source of this lesson, and our account of the works below. It
#   proves convergence with probability one, which is stronger than we claimed.
# - Klein (1958) first treated the remainder as a parameter.
# - Jennrich (1969) gives general conditions for the consistency and normality of NLS.
# - Amemiya and Fuller (1967) found the two-step estimator. Steiglitz and McBride (1965) devised their
#   iteration for problems in engineering.
#
# [The manual](../../docs/reference/lags.md) describes the library's search, and full references are in [the
# bibliography](../bibliography.md).
#
# ## Against the source
#
# The survey writes $a_0$ for $\eta$. Its (39) to (44) are the search, (45) to (50) Steiglitz–McBride,
# (51) extra regressors, and (52) to (56) the AR(1) criteria. It treats Steiglitz–McBride only with
# white disturbances. Its proof runs from (57) to (86), with (77) for our (4), and the alternating $x$
# is its remark 2. Its (89) is our (6). It credits the gain from the remainder in short samples to
# Morrison.
#
# Our copy is damaged in three places. It has a supremum where the sum of squares is minimised, probably
# through a lost minus sign. After (44) a matrix tends to the "identity", where the argument needs
# "singular", which looks like a slip of translation. And in remark 3 the marks that tell fitted from
# actual $y_{t-1}$ are lost, so that it reads as our shortcut. The ledger shows that it must mean the
# fitted one.

# %% tags=["hide-input"]
# The ledger
ledger = rl.Ledger()


def above(claim, differences, resolution, source):
    mean, error = differences.mean(), differences.sem()
    options = {"relation": "above", "resolution": resolution, "source": source}
    ledger.simulated(claim, 0, mean, mc_error=error, **options)


if periods >= 1000:  # the formula is a limit
    ledger.simulated(
        "T times the variance of the decay is what the text's formula gives",
        bound,
        results.loc["minimum chi-square", "T × variance"],
        mc_error=results.loc["minimum chi-square", "its Monte Carlo error"],
        resolution=bound / 10,
        source="Dhrymes, (89)",
    )
settled = race.draws.dropna()
ledger.simulated(
    "the estimates of the decay and of rho are uncorrelated",
    0,
    settled["minimum chi-square"].corr(settled["rho"]),
    mc_error=len(settled) ** -0.5,
    resolution=0.1,
    source="Dhrymes, remark 3",
)
loss = periods * (settled[list(results.index)] - decay) ** 2
for name in ("Liviatan", "shortcut") if periods >= 1000 else ():
    claim = f"{name}: a larger squared error than with the fitted instrument"
    above(claim, loss[name] - loss["Amemiya–Fuller"], bound / 10, "Dhrymes, remark 3")

few, many = (short.draws.query("T == @T").reset_index() for T in (15, 240))
gain = few["decay, remainder ignored"] - few["decay, remainder fitted"]
claim = "with 15 periods, fitting the remainder cuts the error in the decay"
above(claim, gain, 0.02, "Dhrymes, after (44)")
kept = many["remainder at t = 1"] - few["remainder at t = 1"] / 4
claim = "16 times the data leave over a quarter of the error in the remainder"
above(claim, kept, 0.15, "Dhrymes, after (44)")
ledger.report()
