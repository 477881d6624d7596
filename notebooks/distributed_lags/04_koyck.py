# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The Koyck transformation
#
# How much of a lasting rise in income do households spend in the end? [The first
# lesson](01_lag_models.ipynb) found weights that start at their largest and die away, which suggests a
# geometric lag. That has only two parameters, but it also has infinitely many regressors, most of them
# from before the data begin.
#
# Koyck found a way out that takes two lines. It turns the model into a regression of consumption on
# income and on last quarter's consumption, which anyone can run by ordinary least squares (OLS). On our
# data, that regression says that 1% more income brings less than 0.4% more spending in the end. The
# free weights said nearly 0.8%. Which is wrong, and why?
#
# In this lesson you will learn
#
# - the Koyck transformation, and what it does to the disturbance;
# - exactly where OLS ends up on the transformed equation, and the one case in which that is the truth;
# - how to repair it with an instrument that the model itself supplies.
#
# Besides the lag operator, you need instrumental variables (IV) and partialling out, from
# [the book's first lesson](../foundations/01_instrumental_variables.ipynb).

# %% tags=["parameters"]
decay = 0.6  # lambda, the ratio of each weight to the one before
first = 0.5  # alpha, the first weight
rho = 0.3  # the serial correlation of the disturbance
persistence = 0.5  # rho_x, the serial correlation of the regressor
periods = 1000  # T, the length of a simulated sample
stacked_draws = 2000  # samples fitted in NumPy, at each value of rho
draws = 200  # samples fitted by the library
seed = 1954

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
# ## The transformation
#
# The outcome $y_t$ depends on the regressor $x_t$ through a geometric lag, with first weight $\alpha$
# and decay $\lambda$, where $0 \le \lambda < 1$. All variables are measured from their means, so we
# need no constant:
#
# $$ y_t = \alpha\,(x_t + \lambda x_{t-1} + \lambda^2 x_{t-2} + \dots) + u_t . \tag{1} $$
#
# The long-run effect is $\alpha/(1 - \lambda)$. Write the same equation for the period before, and
# multiply it by $\lambda$:
#
# $$ \lambda y_{t-1} = \alpha\,(\lambda x_{t-1} + \lambda^2 x_{t-2} + \dots) + \lambda u_{t-1} . $$
#
# The two infinite tails are the same. Subtract, and they cancel:
#
# $$ y_t = \lambda y_{t-1} + \alpha x_t + e_t, \qquad e_t = u_t - \lambda u_{t-1} . \tag{2} $$
#
# This is the **Koyck transformation**. In terms of the lag operator $L$, we have multiplied
# $y_t = \alpha x_t/(1 - \lambda L) + u_t$ by $1 - \lambda L$. It works because last period's outcome
# already sums up the whole history of $x$, with just the right weights.
#
# But it is a noisy summary. Call the systematic part of (1) $s_t$, so that $y_t = s_t + u_t$. What
# matters for today is $s_{t-1}$, and what we put in the regression is $s_{t-1} + u_{t-1}$. The term
# $-\lambda u_{t-1}$ in the new disturbance takes that noise out again. So the same $u_{t-1}$ sits in a
# regressor and in the disturbance, and the regressor is endogenous. It is the problem of a regressor
# measured with error, and we made it ourselves.
#
# ## Where OLS ends up
#
# To find the size of the damage we need two assumptions. First, $x$ is stationary and *strictly
# exogenous*: uncorrelated with $u$ at every lead and lag. Second, the disturbance is a first-order
# autoregression, or AR(1),
#
# $$ u_t = \rho\,u_{t-1} + \varepsilon_t, \qquad |\rho| < 1, $$
#
# whose shocks $\varepsilon_t$ are *white noise*: they have mean zero, a constant variance and no serial
# correlation. Setting $\rho = 0$ makes $u_t$ itself white. Write $\sigma_u^2$ for its variance.
#
# **Step 1: partial out $x_t$.** The OLS coefficient on $y_{t-1}$ in (2) is that of a simple regression
# on $\tilde y_{t-1}$, the part of $y_{t-1}$ that $x_t$ does not explain. Substituting (2) for $y_t$
# gives the usual expression for the estimation error, and in a large sample its averages become
# moments:
#
# $$ \hat\lambda - \lambda = \frac{\sum_t \tilde y_{t-1} e_t}{\sum_t \tilde y_{t-1}^2}
#    \;\to_p\; \frac{\mathrm{Cov}(\tilde y_{t-1}, e_t)}{\mathrm{Var}(\tilde y_{t-1})} . \tag{3} $$
#
# Since $x_t$ explains none of $u_{t-1}$, partialling touches only the systematic part:
# $\tilde y_{t-1} = \tilde s_{t-1} + u_{t-1}$.
#
# **Step 2: the denominator.** The first of those terms is made of $x$ and the second of $u$, so they
# are uncorrelated. With $\sigma_s^2$ for the variance of $\tilde s_{t-1}$, the denominator is
# $\sigma_s^2 + \sigma_u^2$.
#
# **Step 3: the numerator.** Substitute the autoregression into the transformed disturbance:
#
# $$ e_t = (\rho - \lambda)\,u_{t-1} + \varepsilon_t . \tag{4} $$
#
# This is uncorrelated with $\tilde s_{t-1}$, and the new shock $\varepsilon_t$ is uncorrelated with
# $u_{t-1}$. All that remains of the covariance is $(\rho - \lambda)\,\sigma_u^2$.
#
# Put the two into (3), and we have the main result of this lesson:
#
# $$ \hat\lambda \;\to_p\; (1 - \omega)\,\lambda + \omega\,\rho, \qquad
#    \omega = \frac{\sigma_u^2}{\sigma_s^2 + \sigma_u^2} . \tag{5} $$
#
# **OLS estimates a weighted average of the decay and the disturbance's serial correlation.** The weight
# $\omega$ is the share of noise in the lagged outcome, once $x_t$ is partialled out. The reason is
# plain once seen. A high $y_{t-1}$ may be due to past $x$, in which case a share $\lambda$ of it lasts,
# or to $u_{t-1}$, in which case a share $\rho$ does. OLS cannot tell which, and reports the average
# persistence.
#
# Take a numerical case, in which $x$ is white noise with variance one, $\alpha = 0.8$, $\lambda = 0.6$,
# and $u$ is white with variance one. Then there is nothing to partial out, and
# $\sigma_s^2 = \alpha^2/(1 - \lambda^2) = 1$. So $\omega = 1/2$, and the estimated decay tends to 0.3.
# The first weight is estimated correctly here, since $x_t$ is uncorrelated with the other regressor.
# The long-run effect therefore comes out as $0.8/0.7 = 1.14$, where the truth is $0.8/0.4 = 2$. No
# sample is large enough to cure that.
#
# If $x$ is serially correlated, the error spreads to $\hat\alpha$, as $x_t$ takes over some of the work
# of $y_{t-1}$.
#
# ## When OLS does not fail
#
# Equation (5) gives the truth in two cases. One is $\omega = 0$, a model with no noise, so the bias is
# small when $x$ explains nearly everything. The other is $\rho = \lambda$. Then (4) says that
# $e_t = \varepsilon_t$: the transformation has removed the serial correlation exactly, and (2) is a
# regression with a white disturbance. OLS is consistent, and its usual standard errors are valid in
# large samples.
#
# Why should two unrelated numbers be equal? They are equal if whatever slows the response to $x$ also
# slows the response to everything else. That is so when the *outcome itself* is costly to change, as in
# the [partial adjustment model](05_cagan_nerlove.ipynb). So a regression on lagged $y$ is not wrong in
# itself. It makes an assumption, that shocks die away at the same rate as the effect of $x$. The
# mistake is to make that assumption without noticing, by writing down (1) with a white disturbance and
# then treating $e_t$ as white too.
#
# The assumption can be tested, because it says that the residuals of (2) have no serial correlation.
# Use the Breusch–Godfrey test, which regresses the residuals on their own lags *and on the regressors*,
# and asks whether the lags matter. The older Durbin–Watson statistic leaves out the regressors. It is
# unreliable here, since lagged $y$ has soaked up much of the correlation that it looks for.
#
# ## A repair by instrumental variables
#
# We need a variable that moves $y_{t-1}$ and is unrelated to $e_t$. Liviatan saw that the model
# provides one: $x_{t-1}$.
#
# It is *valid*, since $e_t$ is made of disturbances, and strict exogeneity makes $x$ uncorrelated with
# all of them. It is *excluded*, since the transformation has removed it from (2). And it is *relevant*,
# since it enters $y_{t-1}$ with the weight $\alpha$. The two moment conditions are
#
# $$ E[x_t\,(y_t - \lambda y_{t-1} - \alpha x_t)] = 0, \qquad
#    E[x_{t-1}\,(y_t - \lambda y_{t-1} - \alpha x_t)] = 0 . \tag{6} $$
#
# To see what they do, let $x$ be white noise again. The second condition becomes
# $\lambda = E[x_{t-1} y_t]/E[x_{t-1} y_{t-1}]$, which is the weight at lag 1 over the weight at lag 0.
# IV reads the decay from the response to $x$, and ignores how long other movements in $y$ last. That is
# why $\rho$ cannot mislead it. Indeed (6) never used the AR(1) assumption, so the estimator is
# consistent for any stationary disturbance. Its standard errors must allow for the serial correlation
# in $e_t$.
#
# ## One sample, by hand
#
# Here is the model in code, with an AR(1) regressor and standard normal shocks. The function
# `geometric_sum` divides a series by $1 - \lambda L$, using SciPy's routine for such recursions. We
# discard the first 200 periods, so that the sample has a past that we do not observe, as real data do.
# The data in this section and the next are simulated.


# %%
def geometric_sum(series, rate):
    return lfilter([1], [1, -rate], series)  # total[t] = rate * total[t-1] + series[t]


def draw(rng, rho):
    for_x, epsilon = rng.standard_normal((2, 200 + periods))
    x = geometric_sum(for_x, persistence)
    u = geometric_sum(epsilon, rho)
    y = first * geometric_sum(x, decay) + u
    return y[200:], x[200:]


def koyck(y, x):
    X = np.column_stack([y[:-1], x[1:]])  # the regressors of (2)
    Z = np.column_stack([x[:-1], x[1:]])  # the instruments of (6)
    ols = np.linalg.solve(X.T @ X, X.T @ y[1:])
    iv = np.linalg.solve(Z.T @ X, Z.T @ y[1:])
    return {"OLS": ols, "IV": iv}


y, x = draw(np.random.default_rng(seed), rho)
pd.DataFrame({"truth": [decay, first], **koyck(y, x)}, index=["λ", "α"]).T

# %% [markdown]
# In the library you write the model that you mean, which is (1), and choose a method. Both `"ols"` and
# `"liviatan"` apply the transformation for you. They name the first weight `x.w0`, and `0 +` leaves out
# the constant. With `ar=1`, Liviatan's estimates of the lag stay the same, and their standard errors
# allow for an AR(1) disturbance.


# %%
def library_fits(y, x):
    sample = pd.DataFrame({"y": y, "x": x})
    return {
        "OLS": rl.fit_lag("y ~ 0 + geometric(x)", sample, method="ols"),
        "IV": rl.fit_lag("y ~ 0 + geometric(x)", sample, method="liviatan", ar=1),
    }


rl.compare(library_fits(y, x))

# %% [markdown]
# The estimates are those that we found by hand, with standard errors in parentheses, and `error.ar1`
# estimates $\rho$. Notice that OLS has the smaller standard error for the decay. Nothing in its column
# warns you if it is far from the truth.
#
# ## Many samples
#
# To compare (5) with a simulation we need $\sigma_s^2$. An AR(1) regressor with coefficient $\rho_x$
# and variance $\sigma_x^2$ has $\mathrm{Cov}(x_t, x_{t-j}) = \rho_x^j\sigma_x^2$. Summing geometric
# series gives
#
# $$ \mathrm{Var}(s_{t-1})
#    = \frac{\alpha^2\sigma_x^2\,(1 + \lambda\rho_x)}{(1 - \lambda^2)(1 - \lambda\rho_x)}, \qquad
#    \mathrm{Cov}(s_{t-1}, x_t) = \frac{\alpha\rho_x\sigma_x^2}{1 - \lambda\rho_x} . $$
#
# Partialling out $x_t$ lowers the variance by the squared covariance over $\sigma_x^2$. We then let
# `rl.simulate` draw many samples at each of several values of $\rho$.


# %%
def ols_limit(rho):
    var_x, var_u = 1 / (1 - persistence**2), 1 / (1 - rho**2)
    both = decay * persistence
    var_s = first**2 * var_x * (1 + both) / ((1 - decay**2) * (1 - both))
    covariance = first * persistence * var_x / (1 - both)
    omega = var_u / (var_s - covariance**2 / var_x + var_u)
    return (1 - omega) * decay + omega * rho


def decays(rng, rho):
    return {name: both[0] for name, both in koyck(*draw(rng, rho)).items()}


rhos = sorted({-0.4, 0.0, rho, decay, 0.9})
by_rho = rl.simulate(decays, {"rho": rhos}, draws=stacked_draws, seed=seed)

# %% tags=["hide-input"]
# Figure 1
fig, ax = plt.subplots(figsize=(6.4, 3.6))
line = np.linspace(min(rhos) - 0.05, (1 + max(rhos)) / 2, 200)
ax.axhline(decay, color="0.3", linewidth=0.8, label="the true decay")
ax.plot(line, ols_limit(line), color="C1", linewidth=1.2, label="limit (5)")
for name, colour, nudge in (("OLS", "C1", 0), ("IV", "C0", 0.025)):
    groups = by_rho.draws.groupby("rho")[name]
    low, middle, high = (groups.quantile(p) for p in (0.05, 0.5, 0.95))
    bars = middle - low, high - middle
    ax.errorbar(middle.index + nudge, middle, bars, fmt="o", color=colour, label=name)
ax.axvline(decay, color="0.6", linestyle=":", label="$\\rho = \\lambda$")
ax.set(
    xlabel="serial correlation of the disturbance, $\\rho$", ylabel="estimated decay"
)
fig.legend(loc="outside upper center", ncols=5)
show_figure(
    1,
    f"""Estimates of the decay in {stacked_draws:,} simulated samples of {periods:,}
    periods. Dots are medians, and bars hold 90% of the estimates. Those of IV are moved
    slightly to the right.""",
    alt="""The OLS estimates follow a rising curve that crosses the true decay only where
    rho equals it. The IV estimates are centred on the truth throughout, with longer
    bars.""",
)

# %% [markdown]
# OLS follows (5). It is too low to the left of the dotted line and too high to the right, so without
# knowing $\rho$ we cannot even sign its bias. IV is centred on the truth throughout, and pays with
# longer bars.
#
# What does that mean for someone who has one sample, and reports a 95% confidence interval? We repeat
# the library's two fits, and count how often each interval holds the true decay.


# %%
def intervals(rng):
    results = {}
    for name, fit in library_fits(*draw(rng, rho)).items():
        lower, upper = fit.conf_int().loc["x.decay", ["lower", "upper"]]
        results[f"{name} covers"] = lower <= decay <= upper
        results[f"{name} width"] = upper - lower
    return results


coverage = rl.simulate(intervals, draws=draws, seed=seed)

# %% tags=["hide-input"]
# The sentences below
mean = coverage.table.set_index("statistic")["mean"]
if rho == decay:
    reading = (
        "Here $\\rho = \\lambda$, so OLS is consistent, and IV is a needless cost."
    )
elif mean["OLS covers"] < 0.8:
    reading = "OLS is precise about the wrong number."
else:
    reading = "The bias of OLS is small beside its standard error at this sample size."
Markdown(f"""
At $\\rho = {rho}$, formula (5) gives ${ols_limit(rho):z.3f}$ for a true decay of {decay},
and the median OLS estimate was ${by_rho.at("OLS", rho=rho)["median"]:z.3f}$. In
{draws} samples its interval covers the truth {mean["OLS covers"]:.0%} of the time. That of
IV covers it {mean["IV covers"]:.0%} of the time, and is
{mean["IV width"] / mean["OLS width"]:.1f} times as wide. {reading} A true coverage of 95%
would be measured here with a Monte Carlo error of
{100 * np.sqrt(0.95 * 0.05 / draws):.1f} points.
""")

# %% [markdown]
# ## US consumption
#
# We use the quarterly growth rates of real consumption and disposable income, in per cent, from 1955
# to 2019. This time we do not commit ourselves to an AR(1) disturbance, and ask with `hac_lags` for
# standard errors that allow for any mild serial correlation.

# %%
us = rl.load("us_quarterly").query("quarter < '2020'")
growth = us[["quarter"]].assign(
    consumption=100 * np.log(us["consumption"]).diff(),
    income=100 * np.log(us["income"]).diff(),
)

model = "consumption ~ geometric(income)"
options = {"time": "quarter", "hac_lags": 6}
ols = rl.fit_lag(model, growth, method="ols", **options)
iv = rl.fit_lag(model, growth, method="liviatan", **options)
rl.compare({"OLS": ols, "IV": iv})

# %%
for name, fit in {"OLS": ols, "IV": iv}.items():
    total = fit.long_run()
    print(f"{name}: long-run effect {total.estimate:.2f} ({total.std_error:.2f})")
print(
    f"Breusch-Godfrey test on OLS: chi2(4) = {ols.autocorrelation_test().statistic:.1f}"
)

# %% [markdown]
# The IV column counts one more observation, because the library takes its residuals from (1), which
# needs no lagged outcome.
#
# The two decays are far apart, and (5) tells us how to read that. OLS is
# pulled towards $\rho$, so the disturbance must be much less persistent than the effect of income. That
# is credible, since quarterly growth in spending is full of passing noise, from weather to errors of
# measurement. The residuals agree. The Breusch–Godfrey statistic, with four lags, is far above its 5%
# critical value of 9.5, so the one case in which OLS works is rejected.
#
# So **it is the Koyck regression that is wrong.** It mistakes the short life of the noise for a short
# life of the effect, and so halves the long-run response. IV puts that response near 0.7, not far from
# the 0.78 of the free weights.
#
# But look at its standard error. An interval of two standard errors holds both zero and one, so IV
# alone settles little. It has taken the decay from the response at lags 0 and 1, and thrown
# away all that the later lags say. [The next lesson](04b_efficient_estimators.ipynb) uses them, and
# cuts that standard error to a sixth.
#
# ## When the repair fails
#
# *The instrument may be weak.* It matters through $\alpha$, and only so far as $x_{t-1}$ differs from
# $x_t$, which is already in the equation. If the first weight is small, or $x$ is very smooth, we are
# in the world of [weak instruments](../weak_instruments/01_distribution.ipynb). Nothing keeps the
# estimated decay below one, either, and the library refuses a fit in which it is not.
#
# *The regressor may not be strictly exogenous.* Because $e_t$ holds $u_{t-1}$, the first condition in
# (6) needs today's $x$ to be unrelated to *yesterday's* disturbance. That fails if spending raises
# later income, or if households spend on news of income to come. Both are plausible, so our estimates
# describe timing more surely than cause.
#
# *The shape may be wrong.* If the first weight does not follow the geometric pattern of the rest,
# $x_{t-1}$ belongs in (2) and cannot be an instrument.
#
# Try setting `rho` equal to `decay`, and predict the two coverages. Then restore it and set `first =
# 2`. What does a stronger signal do to $\omega$, and to the curve in Figure 1?
#
# ## Exercises
#
# **1. On paper.** Add a second exogenous regressor to (1), as $\gamma w_t$, with no lag of its own.
# Apply the Koyck transformation. What model are you fitting if you simply add $w_t$ to the regressors
# of (2)?

# %% [markdown] tags=["solution"]
# #### Solution
#
# The factor $1 - \lambda L$ multiplies every term, so
#
# $$ y_t = \lambda y_{t-1} + \alpha x_t + \gamma w_t - \gamma\lambda w_{t-1} + e_t . $$
#
# The lag of $w$ must be there, with a coefficient that is tied to two others. Its job is to cancel the
# $w_{t-1}$ that comes in with $y_{t-1}$. Leave it out and divide by $1 - \lambda L$ again, and you find
# the term $\gamma w_t/(1 - \lambda L)$. You have then given $w$ a geometric lag, with the same decay as
# $x$. In the library, `y ~ geometric(x) + w` is the first model, and `y ~ lag(y) + x + w` is the
# second.

# %% [markdown]
# **2. In code.** Liviatan's estimator is ordinary IV. Reproduce the estimates for consumption with
# `rl.fit_iv`, and compare the standard errors.

# %% [markdown] tags=["solution"]
# #### Solution
#
# The bracket says that lagged consumption is endogenous, and that lagged income is its instrument.

# %% tags=["solution"]
# Solution, in code
formula = "consumption ~ income + [lag(consumption) ~ lag(income)]"
direct = rl.fit_iv(formula, growth, **options)
pd.DataFrame({"estimate": direct.params, "std. error": direct.std_errors})

# %% [markdown] tags=["solution"]
# <!-- Solution, continued -->
#
# The slopes are those of the IV column above. The intercept is smaller by the factor $1 - \lambda$,
# because the transformation multiplies the constant too.
#
# The decay's standard error is smaller here, although still three times that of OLS. Both formulas
# divide by the covariance of the instruments with the regressors. `fit_iv` measures it with $y_{t-1}$,
# and `fit_lag` with the fitted $s_{t-1}$. These differ by a covariance of $x$ with the residuals of
# (1), which vanishes in large samples if the model is right. So wide a gap is a sign that the sample is
# small for this estimator, or that income is not strictly exogenous. Treat either standard error as
# rough.

# %% [markdown]
# **3. Judgement.** A study regresses a brand's monthly sales on its advertising and on last month's
# sales. The coefficient on lagged sales is 0.9, so it concludes that the long-run effect of advertising
# is ten times the immediate one. It uses Newey–West standard errors "to deal with serial correlation".
# What do you ask?

# %% [markdown] tags=["solution"]
# #### Solution
#
# Ask what else makes sales persist. Tastes, shelf space and rivals' prices all change slowly, so $\rho$
# may be near one. If advertising explains little of sales, then $\omega$ is near one too, and (5) gives
# a coefficient near $\rho$ *even if the true decay is zero*. The factor of ten may be wholly spurious.
# Newey–West standard errors do not help, since they leave the estimate where it is. Ask for a
# Breusch–Godfrey test, and for an estimate that takes the decay from lagged advertising, such as
# Liviatan's or a set of free weights.

# %% [markdown]
# ## Further reading
#
# - Dhrymes (undated), section 3b, is the source of this lesson, and our account of Koyck (1954).
# - Liviatan (1963) proposed the IV estimator. We know it through the abstracts of the next two papers.
# - Nagar and Gupta (1968) work out its bias in finite samples. Scadding (1973) treats it as a ratio of
#   two normal variables, as we did for weak instruments.
#
# [The manual](../../docs/reference/lags.md) lists the methods of `fit_lag`, and full references are in [the
# bibliography](../bibliography.md).
#
# ## Against the source
#
# The survey's model (52) is our (1) with an AR(1) disturbance, and its (90) is our (2). It gives the IV
# estimator at the end of its remark 3, without Liviatan's name, and allows extra regressors in (51).
# After (110) it says that OLS on the transformed equation is inconsistent unless the transformed
# disturbance is white, as under partial adjustment. It does not give the limit (5), which is our own
# working.

# %% tags=["hide-input"]
# The ledger
ledger = rl.Ledger()
for value in sorted({0.0, 0.9} - {decay}):
    row, bias = by_rho.at("OLS", rho=value), ols_limit(value) - decay
    ledger.simulated(
        f"OLS on the transformed equation misses the decay at rho = {value:g}",
        decay,
        row["median"],
        mc_error=row["median_error"],
        relation="above" if bias > 0 else "below",
        resolution=abs(bias) / 2,
        source="Dhrymes, after (110)",
    )
row = by_rho.at("IV", rho=rho)
ledger.simulated(
    "IV with x and its lag is centred on the decay",
    decay,
    row["median"],
    mc_error=row["median_error"],
    resolution=0.02,
    source="Dhrymes, remark 3",
)
white = by_rho.draws.query("rho == @decay")
gain = (white["IV"] - decay).abs() - (white["OLS"] - decay).abs()
ledger.simulated(
    "when rho equals the decay, IV has a larger absolute error than OLS",
    0,
    gain.mean(),
    mc_error=gain.sem(),
    relation="above",
    resolution=0.1 / np.sqrt(periods),
    source="This book's own findings",
)
ledger.report()
