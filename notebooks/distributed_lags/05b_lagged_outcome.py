# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A lagged outcome with serially correlated disturbances
#
# Regress the Federal Reserve's interest rate on inflation, the output gap and its own value a quarter
# earlier. The lagged rate gets a coefficient of about 0.9. Read as [partial
# adjustment](05_cagan_nerlove.ipynb), this says that the Fed closes only a tenth of the distance to its
# target in each quarter. Is it really so slow?
#
# There is another reading. The Fed also responds to things that we left out, such as a credit crunch,
# and those last for many quarters. A quick Fed facing persistent shocks would also keep its rate near
# last quarter's. To separate the two we need a model with both a lagged outcome and a serially
# correlated disturbance, and there ordinary least squares (OLS) is inconsistent.
#
# In this lesson you will learn
#
# - why OLS fails, and how instrumental variables (IV) give a consistent start;
# - why the two-step IV estimator, which was efficient for the geometric lag, is not efficient here;
# - how Hatanaka's estimator recovers the loss, and which of its two ingredients does what.
#
# Read [the lesson on efficient estimators](04b_efficient_estimators.ipynb) first. We use its linear
# approximation, and partialling out.

# %% tags=["parameters"]
decay = 0.6  # lambda, the coefficient of the lagged outcome
first = 0.6  # alpha, the coefficient of x
rho = 0.2  # the serial correlation of the disturbance
periods = 2000  # T, the length of a simulated sample
draws = 2500  # simulated samples at each value of rho
seed = 1

# %% tags=["hide-input"]
# Imports
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown
from scipy.signal import lfilter

import replib as rl
from replib.plots import show_figure, use_style

use_style()

# %% [markdown]
# ## The model, and why OLS fails
#
# The outcome $y_t$ depends on its own lag and on a regressor $x_t$, and the disturbance is a
# first-order autoregression:
#
# $$ y_t = \lambda y_{t-1} + \alpha x_t + u_t, \qquad u_t = \rho\,u_{t-1} + \varepsilon_t . \tag{1} $$
#
# Both $|\lambda|$ and $|\rho|$ are below one. The shocks $\varepsilon_t$ have variance $\sigma^2$, and
# are independent of each other and of the whole path of $x$. With $L$ the lag operator, divide by
# $1 - \lambda L$ to split the outcome into a systematic part and a noise:
#
# $$ y_t = s_t + \frac{1}{1 - \lambda L}\,u_t, \qquad s_t = \frac{\alpha}{1 - \lambda L}\,x_t . \tag{2} $$
#
# Compare the geometric lag of the earlier lessons, which was $y_t = s_t + u_t$. There $\lambda$ shaped
# only the response to $x$. Here **it shapes the noise as well**. Everything in this lesson follows from
# that.
#
# By (2), $y_{t-1}$ contains $u_{t-1} + \lambda u_{t-2} + \dots$, and the covariance of $u_t$ with
# $u_{t-j}$ is $\rho^j\sigma_u^2$, where $\sigma_u^2$ is its variance. So
#
# $$ \mathrm{Cov}(y_{t-1}, u_t) = \sigma_u^2\,(\rho + \lambda\rho^2 + \lambda^2\rho^3 + \dots)
#    = \frac{\rho\,\sigma_u^2}{1 - \lambda\rho} . $$
#
# The error of OLS in $\lambda$ tends to this covariance, over the variance of $y_{t-1}$ once $x_t$ is
# partialled out. It has the sign of $\rho$. With persistent shocks, OLS gives the lagged outcome credit
# for their persistence, and adjustment looks slower than it is. Robust standard errors do not help, for
# the estimate itself is wrong.
#
# ## Two steps with instruments
#
# Liviatan's remedy still works: $x_{t-1}$ moves $y_{t-1}$, and is unrelated to $u_t$. That gives
# consistent first-step estimates. From them we get residuals $\hat u_t$, an estimate $r$ of $\rho$ by
# regressing $\hat u_t$ on $\hat u_{t-1}$, and a fitted systematic part.
#
# To improve on them, remove the serial correlation. Use a dot for a *quasi-difference*, as in
# $\dot y_t = y_t - \rho y_{t-1}$. Applied to (1), it leaves a white disturbance:
#
# $$ \dot y_t = \lambda\,\dot y_{t-1} + \alpha\,\dot x_t + \varepsilon_t . \tag{3} $$
#
# The **two-step IV** estimator forms (3) with $r$ in place of $\rho$, and instruments $\dot y_{t-1}$ by
# the fitted $\dot s_{t-1}$. This is Amemiya and Fuller's recipe, and as before the first step's errors
# do not matter in the limit, since the instruments are made of $x$ alone. The precision of IV depends
# on how much the instrument varies once the other regressor is partialled out. Call that variance,
# divided by $\sigma^2$, the *information from* $x$, and write it $I_x$. Then the asymptotic variance of
# $\hat\lambda$, which is $T$ times its variance in a large sample, is
#
# $$ V_{IV} = \frac{1}{I_x}, \qquad I_x
#    = \frac{\mathrm{Var}(\dot s_{t-1} \text{ net of } \dot x_t)}{\sigma^2} . \tag{4} $$
#
# ## What the instruments throw away
#
# Look again at (3). Its disturbance is today's shock, which is independent of everything dated earlier.
# So if we knew $\rho$, the regressor $\dot y_{t-1}$ would need no instrument at all. What would we gain
# by using all of it? Quasi-difference (2):
#
# $$ \dot y_{t-1} = \dot s_{t-1} + n_{t-1}, \qquad
#    n_{t-1} = \varepsilon_{t-1} + \lambda\varepsilon_{t-2} + \lambda^2\varepsilon_{t-3} + \dots $$
#
# The second term has variance $\sigma^2/(1 - \lambda^2)$, and is uncorrelated with $x$. So OLS on (3)
# would have the information $I_x + 1/(1 - \lambda^2)$. Every past shock is a small experiment, which
# pushes $y$ off its path and lets us watch it return at the rate $\lambda$. IV ignores those
# experiments.
#
# But we do not know $\rho$, and it too governs how a shock fades. **Nonlinear least squares** (NLS)
# minimises the sum of squared residuals of (3) over all three parameters. As in the earlier lesson, it
# behaves in large samples like a linear regression on the derivatives. The residual is
# $u_t - \rho u_{t-1}$, so the regressors are $\dot y_{t-1}$ for $\lambda$, $\dot x_t$ for $\alpha$, and
# $u_{t-1}$ for $\rho$.
#
# For the geometric lag, the last of these was uncorrelated with the others. Now it is not, because
# $u_{t-1} = \varepsilon_{t-1} + \rho\varepsilon_{t-2} + \dots$ is made of the same shocks as $n_{t-1}$.
# Multiply their weights and add:
#
# $$ \mathrm{Cov}(n_{t-1}, u_{t-1}) = \frac{\sigma^2}{1 - \lambda\rho}, \qquad
#    \mathrm{Var}(u_{t-1}) = \frac{\sigma^2}{1 - \rho^2} . $$
#
# Only the part of $n_{t-1}$ that $u_{t-1}$ does not explain can help to estimate $\lambda$. Partialling
# out lowers its variance by the squared covariance over the variance of $u_{t-1}$. In units of
# $\sigma^2$, what is left is
#
# $$ \frac{1}{1 - \lambda^2} - \frac{1 - \rho^2}{(1 - \lambda\rho)^2} . $$
#
# Over a common denominator, the numerator is $(1 - \lambda\rho)^2 - (1 - \lambda^2)(1 - \rho^2)$, which
# multiplies out to $(\lambda - \rho)^2$. Add the information from $x$, and we have the main result of
# this lesson:
#
# $$ \frac{1}{V_{NLS}}
#    = \frac{1}{V_{IV}} + \frac{(\lambda - \rho)^2}{(1 - \lambda^2)(1 - \lambda\rho)^2} . \tag{5} $$
#
# The information about $\lambda$ has two sources, the response to $x$ and the response to shocks. IV
# uses the first, and NLS both. So NLS is strictly better unless $\lambda = \rho$. At that point
# $n_{t-1}$ and $u_{t-1}$ are the same series, and the shocks cannot say which of the two parameters
# should move. The overlap also makes the estimates of $\lambda$ and $\rho$ negatively correlated:
# persistence that is credited to one is taken from the other.
#
# ## Hatanaka's estimator
#
# Can we have the gain without a search? The obvious attempt is OLS on (3), with the first step's $r$ in
# the quasi-differences. But those are then slightly wrong, and the disturbance is
#
# $$ u_t - r\,u_{t-1} = \varepsilon_t + (\rho - r)\,u_{t-1} . \tag{6} $$
#
# The second term is an omitted variable. Its coefficient shrinks only like $1/\sqrt T$, which is as
# slowly as the estimation error itself. It did IV no harm, since instruments made of $x$ are
# uncorrelated with $u_{t-1}$. But $\dot y_{t-1}$ is correlated with it, as we have just seen. So by
# using the lagged outcome itself, we let the first step's error into the second. The estimator is
# consistent, but it is noisier than NLS, and its usual standard errors are too small.
#
# The cure for an omitted variable is to include it. **Hatanaka's estimator** keeps $r$ in the
# quasi-differences, and is the OLS regression of $\dot y_t$ on $\dot y_{t-1}$, $\dot x_t$ and the
# lagged first-step residual $\hat u_{t-1}$. By (6), the last coefficient estimates $\rho - r$, so add
# it to $r$. These are the three regressors of NLS. The method is one Gauss–Newton step from a
# consistent start, and has the variance (5).
#
# It thus differs from two-step IV in two ways, which do different jobs. *Using the lagged outcome
# itself* brings in the new information. *The extra regressor* removes the first-step error that this
# lets in. We can test that account by making each change alone. If it is right, adding the regressor to
# IV will do nothing.
#
# ## By hand
#
# In the simulation $x$ is autoregressive with coefficient 0.5, and all shocks are standard normal. The
# function `geometric_sum` divides a series by $1 - \lambda L$, and `iv` is OLS when its instruments are
# its regressors. Four estimators come from the same equation, with the instruments `fitted` or `own`,
# and with or without the `extra` regressor.


# %%
def geometric_sum(series, rate):
    return lfilter([1], [1, -rate], series)  # total[t] = rate * total[t-1] + series[t]


def draw(rng, rho):
    for_x, epsilon = rng.standard_normal((2, 200 + periods))
    x, u = geometric_sum(for_x, 0.5), geometric_sum(epsilon, rho)
    y = geometric_sum(first * x + u, decay)
    return y[200:], x[200:]  # the first 200 periods go unobserved


def iv(y, regressors, instruments):
    X, Z = np.column_stack(regressors), np.column_stack(instruments)
    return np.linalg.solve(Z.T @ X, Z.T @ y)


def dot(series, r):
    return series[1:] - r * series[:-1]


def estimators(y, x):
    Y, Y_lag, X = y[1:], y[:-1], x[1:]
    lam, a = iv(Y[1:], [Y_lag[1:], X[1:]], [X[:-1], X[1:]])  # Liviatan's first step
    u = Y - lam * Y_lag - a * X
    r = (u[1:] @ u[:-1]) / (u[:-1] @ u[:-1])
    S_lag = a * geometric_sum(x, lam)[:-1]

    own, fitted = [dot(Y_lag, r), dot(X, r)], [dot(S_lag, r), dot(X, r)]
    extra = [u[:-1]]
    decays = {
        "two-step IV": iv(dot(Y, r), own, fitted)[0],
        "IV with the residual": iv(dot(Y, r), own + extra, fitted + extra)[0],
        "OLS on quasi-differences": iv(dot(Y, r), own, own)[0],
        "Hatanaka": iv(dot(Y, r), own + extra, own + extra)[0],
    }
    for _ in range(200):  # NLS repeats Hatanaka's step until it settles
        G = [dot(Y_lag, r), dot(X, r), (Y - lam * Y_lag - a * X)[:-1]]
        lam, a, correction = iv(dot(Y, r), G, G)
        r += correction
        if abs(correction) < 1e-5:
            break
    return decays | {"NLS": lam, "rho hat": r}


y, x = draw(np.random.default_rng(seed), rho)
by_hand = estimators(y, x)

# %% [markdown]
# In the library, `ar=1` declares the autoregressive disturbance, and `method` chooses among three of these.

# %%
sample = pd.DataFrame({"y": y, "x": x})
methods = {"two-step IV": "two-step-iv", "Hatanaka": "hatanaka", "NLS": "nls"}
rows = {}
for name, method in methods.items():
    fit = rl.fit_lag("y ~ 0 + lag(y) + x", sample, method=method, ar=1)
    rows[name] = by_hand[name], fit.params["lag(y)"], fit.std_errors["lag(y)"]
pd.DataFrame(rows, index=["λ by hand", "library", "its std. error"]).T.map(
    "{:.3f}".format
)

# %% [markdown]
# The estimates agree. The library starts the fitted systematic part a little differently, so in a short
# sample the first row may differ in its last digits.
#
# ## Many samples
#
# We now repeat all five estimators on the same samples, at our value of $\rho$ and at $\rho = \lambda$.
# For the theory we need $I_x$. Both series in (4) are distributed lags of the shocks that drive $x$, so
# we feed in one unit shock, and find variances and covariances as sums of products of the weights.


# %%
def variances(rho):
    x = geometric_sum(1.0 * (np.arange(2000) == 2), 0.5)
    s = first * geometric_sum(x, decay)
    S_lag, X = dot(s[:-1], rho), dot(x[1:], rho)
    from_x = S_lag @ S_lag - (S_lag @ X) ** 2 / (X @ X)
    from_shocks = (decay - rho) ** 2 / ((1 - decay**2) * (1 - decay * rho) ** 2)
    return 1 / from_x, 1 / (from_x + from_shocks)  # (4) and (5)


def one_draw(rng, rho):
    return estimators(*draw(rng, rho))


rhos = list(dict.fromkeys([rho, decay]))
race = rl.simulate(one_draw, {"rho": rhos}, draws=draws, seed=seed)

# %% tags=["hide-input"]
# The table below
table = race.table.query("statistic != 'rho hat'").set_index(["rho", "statistic"])
scaled = periods * table["sd"] ** 2
noise = 2 * periods * table["sd"] * table["sd_error"]
v_iv, v_nls = variances(rho)
pd.DataFrame(
    {
        "mean": table.loc[rho, "mean"],
        "T × variance": scaled[rho],
        "its Monte Carlo error": noise[rho],
        "by (4) or (5)": [v_iv, v_iv, np.nan, v_nls, v_nls],
    }
).rename_axis(None).map("{:z.3f}".format, na_action="ignore").fillna("")

# %% tags=["hide-input"]
# The sentences below
own = scaled[rho]
much_to_gain = v_iv - v_nls > 0.05 * v_iv
if much_to_gain:
    reading = "The regressor pays only once the lagged outcome is in use."
else:
    reading = "At these values (5) leaves little or nothing to gain."
settled = race.draws.query("rho == @rho")
Markdown(f"""
The table is for $\\lambda = {decay}$ and $\\rho = {rho}$, in {draws:,} samples. Adding the
residual to IV takes its scaled variance from {own["two-step IV"]:.3f} to
{own["IV with the residual"]:.3f}. Using the lagged outcome without the residual gives
{own["OLS on quasi-differences"]:.2f}, and making both changes gives {own["Hatanaka"]:.2f},
beside {own["NLS"]:.2f} for NLS. {reading} The NLS estimates of $\\lambda$ and $\\rho$ have a
correlation of ${settled["NLS"].corr(settled["rho hat"]):z.2f}$.
""")

# %% [markdown]
# The rows share their samples, so the differences
# between them are more precise than their Monte Carlo errors suggest. Figure 1 shows the two formulas
# over a range of $\rho$.

# %% tags=["hide-input"]
# Figure 1
fig, ax = plt.subplots(figsize=(6.4, 3.6))
line = np.linspace(min(-0.4, *rhos), max(0.9, *rhos), 60)
curves = np.array([variances(value) for value in line])
ax.plot(line, curves[:, 0], color="C1", label="two-step IV, by (4)")
ax.plot(line, curves[:, 1], "--", color="C0", label="NLS and Hatanaka, by (5)")
for name, style, nudge in (("two-step IV", "C1o", -0.01), ("Hatanaka", "C0s", 0.01)):
    heights, bars = (
        [each[value, name] for value in rhos] for each in (scaled, 2 * noise)
    )
    ax.errorbar(np.add(rhos, nudge), heights, bars, fmt=style, markersize=4)
ax.axvline(decay, color="0.6", linestyle=":", label="$\\rho = \\lambda$")
ax.set(xlabel="serial correlation of the disturbance, $\\rho$", ylim=0)
ax.set_ylabel("$T$ × variance of $\\hat\\lambda$")
fig.legend(loc="outside upper center", ncols=3)
show_figure(
    1,
    """The price of ignoring the shocks. The curves touch at the dotted line. The circles
    (two-step IV) and squares (Hatanaka) are simulated, with bars of two Monte Carlo
    errors. Near the dotted line the two parameters are hardest to separate, and the limit
    is reached slowly.""",
    alt="""Two curves of variance against rho. That of two-step IV lies above that of NLS,
    except where rho equals the decay. Simulated points lie close to the curves.""",
)

# %% [markdown]
# ## How slow is the Fed?
#
# We fit (1) with two regressors, on quarterly data from late 1987 to the end of 2007, before the rate
# fell to zero. The outcome is the federal funds rate. Inflation is the rise in the price level over
# four quarters, and `gap` is the output gap, the distance of output from its potential, both in per
# cent. The first step uses the lags of both as instruments.

# %%
us = rl.load("us_quarterly")
fed = us[["quarter"]].assign(
    rate=us["fed_funds"],
    inflation=100 * np.log(us["price"]).diff(4),
    gap=100 * np.log(us["real_gdp"] / us["potential_gdp"]),
)
fed = fed.query("'1987Q3' <= quarter <= '2007Q4'")

rule = "rate ~ lag(rate) + inflation + gap"
fits = {"OLS": rl.fit_lag(rule, fed, time="quarter")}
for name, method in methods.items():
    fits[name] = rl.fit_lag(rule, fed, method=method, ar=1, time="quarter")
rl.compare(fits)

# %% tags=["hide-input"]
# The sentences below
ols, nls = fits["OLS"], fits["NLS"]
lower, upper = 1 - nls.conf_int().loc["lag(rate)", ["upper", "lower"]]
Markdown(f"""
The OLS residuals fail the Breusch–Godfrey test for serial correlation, with
p = {ols.autocorrelation_test().pvalue:.3f}, and NLS puts $\\rho$ at
{nls.params["error.ar1"]:.2f}. As the theory says for a positive $\\rho$, OLS has the largest
coefficient on the lagged rate. It has the Fed closing {1 - ols.params["lag(rate)"]:.0%} of
the distance to its target in a quarter.
NLS says {1 - nls.params["lag(rate)"]:.0%}, with a 95% interval from
{lower:.0%} to {upper:.0%}. The long-run response of the rate to a point of inflation,
$\\alpha/(1 - \\lambda)$, falls from {ols.long_run("inflation").estimate:.1f} to
{nls.long_run("inflation").estimate:.1f}, with a standard error of
{nls.long_run("inflation").std_error:.1f}.
""")

# %% [markdown]
# So **the Fed does look slow, but our best estimate of its speed is about twice that of OLS, and far
# less certain than OLS claims.** Both readings have something in them: there is partial adjustment, and
# there are persistent shocks. The three consistent estimators nearly agree, and so do their standard
# errors. Equation (5) explains that. The estimates of $\lambda$ and $\rho$ are close, so the shocks add
# little, and most of what we know comes from the response to inflation and the output gap.
#
# That is a reason for caution. Those regressors are not strictly exogenous, since the point of moving
# the rate is to move them later. We have used revised data, which the Fed did not have. And with series
# this persistent, eighty quarters are few: the fit's notes warn of a possible unit root, which [the
# chapter's last lesson](08_after_the_survey.ipynb) explains.
#
# ## When it fails
#
# *Without a useful $x$, the two parameters can be swapped.* Set $\alpha = 0$ in (1), and it becomes
# $(1 - \lambda L)(1 - \rho L)\,y_t = \varepsilon_t$. A product does not remember its order, so
# $(\lambda, \rho)$ and $(\rho, \lambda)$ fit equally well. Only the response to $x$ says which is
# which. When that response is faint, the first step has a weak instrument, and the sum of squares has
# two rival minima. One step from a poor start may then land near the wrong one. The library's NLS
# searches the range of $\rho$, and is the safer choice.
#
# *The gain needs the right model of the disturbance.* The lagged outcome is a valid regressor in (3)
# only if quasi-differencing leaves white noise. If $u_t$ is really a moving average, NLS and Hatanaka's
# estimator are inconsistent, while two-step IV is not. This is the usual trade between efficiency and
# robustness, so test the final residuals, and compare the estimators.
#
# Try `rho = 0`, and then `first = 0.3`. Use (5) to predict whether a weaker $x$ raises or lowers the
# share of the information that comes from the shocks.
#
# ## Exercises
#
# **1. On paper.** Let $x$ be white noise with variance one, and let $\sigma^2 = 1$ and $\rho = 0$. Find
# $V_{IV}$ and $V_{NLS}$. Find also the variance of plain OLS on (1), which is consistent here. Evaluate
# all three at $\alpha = \lambda = 0.6$, and explain their order.

# %% [markdown] tags=["solution"]
# #### Solution
#
# With $\rho = 0$ the dots disappear, and $x_t$ is uncorrelated with $s_{t-1}$. So
# $I_x = \alpha^2/(1 - \lambda^2)$. By (5) the shocks add $\lambda^2/(1 - \lambda^2)$. OLS takes $\rho$
# as known, so for it they add the full $1/(1 - \lambda^2)$:
#
# $$ V_{IV} = \frac{1 - \lambda^2}{\alpha^2}, \qquad
#    V_{NLS} = \frac{1 - \lambda^2}{\alpha^2 + \lambda^2}, \qquad
#    V_{OLS} = \frac{1 - \lambda^2}{\alpha^2 + 1} . $$
#
# These are 1.78, 0.89 and 0.47. Each step down is bought with an assumption: first that the disturbance
# is autoregressive, and then that its coefficient is zero. Unlike in the geometric lag, not knowing
# $\rho$ has a cost, and here it nearly doubles the variance.

# %% [markdown]
# **2. In code.** Multiply out (3) for the Fed's rule. It is a regression on two lags of the rate, and
# on the current and lagged values of inflation and the gap, with restrictions on the coefficients. Run
# it by OLS with no restrictions. Is each lagged regressor's coefficient about $-\rho$ times the current
# one's?

# %% [markdown] tags=["solution"]
# #### Solution
#
# Written out, (3) is $y_t = (\lambda + \rho)\,y_{t-1} - \lambda\rho\,y_{t-2} + \alpha x_t -
# \rho\alpha\,x_{t-1} + \varepsilon_t$.

# %% tags=["solution"]
# Solution, in code
loose = rl.fit_lag(
    rule + " + lag(rate, 2) + lag(inflation) + lag(gap)", fed, time="quarter"
)
pd.DataFrame({"estimate": loose.params, "std. error": loose.std_errors})

# %% [markdown] tags=["solution"]
# <!-- Solution, continued -->
#
# Yes. The ratio of the lagged coefficient to the current one is $-0.65$ for inflation and $-0.79$ for
# the gap, on either side of the $-0.72$ that NLS implies. The two lags of the rate are also near
# $\lambda + \rho = 1.53$ and $-\lambda\rho = -0.58$.
#
# These are called *common factor* restrictions, because they say that both sides of the equation share
# the factor $1 - \rho L$. They are worth checking. Serial correlation in the residuals can come from an
# omitted lag as well as from persistent shocks, and only in the second case need the restrictions hold.
# The unrestricted regression is consistent in both.

# %% [markdown]
# **3. Judgement.** A paper estimates (1) by Liviatan's method, quasi-differences with the resulting
# $r$, and runs OLS. It reports the usual standard errors, and argues that "feasible generalised least
# squares is asymptotically as good as if $\rho$ were known". What is wrong, and what is the smallest
# repair?

# %% [markdown] tags=["solution"]
# #### Solution
#
# The quoted result is for strictly exogenous regressors, which are uncorrelated with the term
# $(\rho - r)\,u_{t-1}$ of (6). A lagged outcome is not. The estimates are consistent, but the standard
# errors are those for a known $\rho$, with the information $I_x + 1/(1 - \lambda^2)$. Even the best
# estimator has only that of (5), and this one has less. The smallest repair is to add the lagged
# first-step residual to the regression. That is Hatanaka's estimator, whose usual standard errors are
# valid.

# %% [markdown]
# ## Further reading
#
# - Dhrymes (undated), section 3b, is the source of the comparison between two-step IV and NLS.
# - Hatanaka (1974) proposed the estimator that bears his name. We did not open the paper, and derive
#   the method on this page.
# - Rudebusch (2002) argues that the Fed's slowness is an illusion made by persistent shocks, since so
#   slow a rate would be more predictable than markets find it. We read the abstract.
#
# [The manual](../../docs/reference/lags.md) lists the methods of `fit_lag`, and full references are in [the
# bibliography](../bibliography.md).
#
# ## Against the source
#
# The survey's model (93) is our (1), and its (94) is our (2). Its remark 4 gives the reason why two
# steps are not enough here, that $\lambda$ enters the variance of $y$ as well as its mean. Its (97) to
# (99) define two-step IV. Its (101) and (104) are matrices whose elements for $\lambda$ are our (4) and
# (5), and (96) shows that the estimates of $\lambda$ and $\rho$ are dependent. It states these for
# minimum chi-square, which differs from NLS only in the first observation. Hatanaka's estimator is not
# in the survey, and the division of its gain into two parts is ours.

# %% tags=["hide-input"]
# The ledger
ledger = rl.Ledger()
formulas = {"two-step IV": (v_iv, "(101)"), "NLS": (v_nls, "(104)")}
for name, (value, where) in formulas.items():
    if periods >= 1000:  # the formulas are limits
        ledger.simulated(
            f"{name}: T times the variance of lambda is what the text's formula gives",
            value,
            own[name],
            mc_error=noise[rho, name],
            resolution=value / 8,
            source=f"Dhrymes, {where}",
        )

loss = periods * (settled[list(own.index)] - decay) ** 2
contests = {
    ("two-step IV", "NLS"): "Dhrymes, after (104)",
    ("IV with the residual", "Hatanaka"): "This book's own findings",
}
for (worse, better), source in contests.items():
    if much_to_gain:
        gap = loss[worse] - loss[better]
        ledger.simulated(
            f"{worse} has a larger squared error than {better}",
            0,
            gap.mean(),
            mc_error=gap.sem(),
            relation="above",
            resolution=(v_iv - v_nls) / 2,
            source=source,
        )
ledger.simulated(
    "the estimates of lambda and rho are negatively correlated",
    0,
    settled["NLS"].corr(settled["rho hat"]),
    mc_error=len(settled) ** -0.5,
    relation="below",
    resolution=0.1,
    source="Dhrymes, (96)",
)
ledger.report()
