# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Letting the data choose the instrument
#
# In [the last lesson](02_conditional_moments.ipynb) we sharpened an estimate of how much of an extra
# pound a family spends on clothes. To do so we declared that mean spending is quadratic in log income,
# and that the variance is a power of income. Economics told us neither. Could a computer find such
# shapes unaided? And would the same trick sharpen Card's imprecise estimate of the return to schooling?
#
# It is tempting to hand the first stage to the most flexible forecasting method at hand. That can go
# wrong in three ways, and two of them make the first stage's fit look better. You will learn
#
# - two ways to estimate a conditional mean without naming its form;
# - why an observation must be kept out of its own forecast, and what keeping it out costs;
# - how a flexible first stage can turn a control into an invalid instrument;
# - what the library does about each, and how to read its report.
#
# You need Chamberlain's instrument from the last lesson, and the concentration parameter from
# [the chapter on weak instruments](../weak_instruments/01_distribution.ipynb).

# %% tags=["parameters"]
endogeneity = 0.8  # rho, the correlation of the two disturbances
curvature = 0.25  # c, in the first stage m(z) = z + c z^2
heteroskedasticity = 1.0  # h, in the variance exp(h z) of the disturbance
concentration = 10  # mu squared, in the example with a weak first stage
omitted = 0.3  # kappa, the coefficient of a control's square that we leave out
draws = 1500  # simulated samples
seed = 1

# %% tags=["hide-input"]
# Imports
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown

import replib as rl
from replib.plots import show_figure, use_style

use_style()

# %% [markdown]
# ## Neighbours and series
#
# The model is $y = \beta x + u$ with $E[u \mid z] = 0$. The best instrument is $m(z)/\sigma^2(z)$,
# where $m(z)$ is the mean of $x$ given $z$, and $\sigma^2(z)$ that of $u^2$. Both are conditional
# means, so one tool will serve for both: we apply it to $x$, and then to the squared residuals of a
# first fit. A tool that assumes no functional form is called *nonparametric*. Here are the two
# simplest.
#
# **Nearest neighbours.** To estimate the mean of $x$ at $z_i$, average $x$ over the $K$ observations
# whose $z$ is closest to $z_i$. A small $K$ follows every bend but is noisy. A large one is steady, but
# blurs the bends.
#
# **A series.** Regress $x$ on $1, z, z^2, \dots$ up to some degree, and take the fitted values. A
# higher degree plays the part of a smaller $K$. For a variance, we fit the exponential of a polynomial,
# so that it cannot be negative.
#
# The amount of smoothing is usually chosen by *cross-validation*: forecast each observation from the
# others, and take the $K$ or the degree that gives the smallest squared errors.
#
# We simulate much the same model as before, with $\beta = 1$, $m(z) = z + cz^2$ and
# $\sigma^2(z) = e^{hz}$. The first-stage disturbance $v = x - m(z)$ has variance one, and correlation
# $\rho$ with $u$ at each $z$. We sort the sample by $z$, so that an observation's neighbours are simply
# those on either side of it. `np.convolve` adds up a sliding window of them.

# %%
beta = 1.0


def shocks(rng, n):
    v, other = rng.standard_normal((2, n))
    return endogeneity * v + np.sqrt(1 - endogeneity**2) * other, v


def m(z):
    return z + curvature * z**2


def sigma2(z):
    return np.exp(heteroskedasticity * z)


def draw(rng, n):
    z = np.sort(rng.uniform(-2, 2, n))
    e, v = shocks(rng, n)
    x = m(z) + v
    return beta * x + np.sqrt(sigma2(z)) * e, x, z


def neighbours(values, K, keep_own):
    window = np.ones(K)  # K is odd, and the observation itself is in the middle
    window[K // 2] = keep_own
    counts = np.convolve(np.ones_like(values), window, "same")  # fewer at the ends
    return np.convolve(values, window, "same") / counts


# %% tags=["hide-input"]
# Figure 1
y, x, z = draw(np.random.default_rng(seed), 200)
fig, axes = plt.subplots(1, 3, figsize=(7, 2.8), sharey=True)
forecasts = {
    "3 neighbours": neighbours(x, 3, True),
    "31 neighbours": neighbours(x, 31, True),
    "series of degree 3": np.polyval(np.polyfit(z, x, 3), z),
}
for ax, (name, forecast) in zip(axes, forecasts.items(), strict=True):
    ax.plot(z, x, ".", color="0.75", markersize=3)
    ax.plot(z, forecast, linewidth=1.2)
    ax.plot(z, m(z), "k--", linewidth=1)
    ax.set(title=name, xlabel="$z$")
axes[0].set_ylabel("$x$")
show_figure(
    1,
    """Three estimates of the first stage in one simulated sample of 200. The dashed
    curve is the truth. The first estimate comes closest to the dots, because it chases
    their noise.""",
    alt="""Three scatter plots of x against z. A jagged line follows the dots in the
    first. Smoother lines follow the true curve in the second and third.""",
)

# %% [markdown]
# ## The first danger: an observation's own noise
#
# Both methods forecast by a weighted sum of the observed regressors, $\hat m_i = \sum_j H_{ij} x_j$,
# with weights $H_{ij}$ that depend only on the $z$'s. Use $\hat m$ as the instrument, leaving the
# variance aside for now. The error of the instrumental variables (IV) estimator is
#
# $$ \hat\beta - \beta = \frac{n^{-1}\sum_i \hat m_i u_i}{n^{-1}\sum_i \hat m_i x_i} . \tag{1} $$
#
# A valid instrument makes the numerator average zero. Does this one? Each $x_j$ is $m(z_j) + v_j$. The
# part $m(z_j)$ is a function of the $z$'s, and so is uncorrelated with $u_i$. The noise $v_j$ of any
# *other* observation is independent of $u_i$. One term survives, that with $j = i$:
#
# $$ E[\hat m_i u_i] = E[H_{ii}\, v_i u_i] . \tag{2} $$
#
# So the instrument is contaminated in proportion to $H_{ii}$, the weight of an observation in its own
# forecast. With $K$ neighbours, itself among them, that weight is $1/K$, and (2) is $\sigma_{uv}/K$,
# where $\sigma_{uv} = E[uv]$. The same argument in the denominator gives $E[m^2] + \sigma_v^2/K$, as
# long as close neighbours have nearly the same $m$. Hence
#
# $$ \hat\beta - \beta \approx \frac{\sigma_{uv}}{K\,E[m^2] + \sigma_v^2} . \tag{3} $$
#
# This is the **own-observation bias**. At $K = 1$ the forecast is $x_i$ itself, the first stage fits
# perfectly, and (3) is exactly the bias of ordinary least squares. Notice that $n$ does not appear.
# More data help only if we use them to raise $K$.
#
# A series has the same disease. The own weights of a regression add up to its number of terms, so their
# average is that number over $n$. This is why two-stage least squares (2SLS) is biased when it has many
# instruments.
#
# The cure is in (2): make $H_{ii}$ zero. We can leave each observation out of its own forecast, as
# below. Or we can cut the sample into a few parts, called *folds*, and forecast each fold from the
# others. That is **cross-fitting**, and it works with any forecasting method, however complicated. Some
# estimators on this page have very heavy tails, so we describe them all by medians and percentiles.


# %%
def own_or_not(rng, K):
    y, x, _ = draw(rng, 400)
    kept, left_out = neighbours(x, K, True), neighbours(x, K, False)
    return {
        "own observation kept": (kept @ y) / (kept @ x) - beta,
        "left out": (left_out @ y) / (left_out @ x) - beta,
    }


windows = [3, 5, 11, 21, 41]
by_window = rl.simulate(own_or_not, {"K": windows}, draws=draws, seed=seed)

# %% tags=["hide-input"]
# Figure 2
grid, line = np.linspace(-2, 2, 2001), np.geomspace(3, 41)
sigma_uv = endogeneity * np.mean(np.sqrt(sigma2(grid)))
fig, ax = plt.subplots(figsize=(6.4, 3))
ax.plot(line, sigma_uv / (line * np.mean(m(grid) ** 2) + 1), "0.6", label="formula (3)")
for name, rows in by_window.table.groupby("statistic", sort=False):
    ax.errorbar(
        rows["K"], rows["median"], 2 * rows["median_error"], fmt="o", label=name
    )
ax.axhline(0, color="0.3", linewidth=0.7)
ax.set(xscale="log", xlabel="width of the window, $K$", ylabel="median error")
ax.set_xticks(windows, windows)
ax.minorticks_off()
fig.legend(loc="outside upper center", ncols=3)
show_figure(
    2,
    f"""The median IV error in {draws:,} simulated samples of 400, with
    $\\rho = {endogeneity:g}$. The bars are two Monte Carlo errors. All the points come
    from the same samples, so they miss together.""",
    alt="""With the own observation kept, the median error follows the formula, fading
    as the window widens. With it left out, the error is near zero at every width.""",
)

# %% [markdown]
# ## What estimation costs once the bias is gone
#
# Write the estimated instrument as $\hat\zeta_i = \zeta_i + \delta_i$, where $\zeta_i$ is the ideal one
# and $\delta_i$ the mistake. The mistake adds $n^{-1/2}\sum_i \delta_i u_i$ to the scaled numerator of
# the IV error. Take the observations of one fold, and hold the other folds fixed. Then $\delta_i$ is
# just one more function of $z_i$, so the terms $\delta_i u_i$ are independent and have mean zero. Their
# sum, over the root of their number, has the variance
#
# $$ E[\delta^2\sigma^2(z)] . \tag{4} $$
#
# It tends to zero as the forecasts improve, *however slowly* they do so. The estimator then reaches
# Chamberlain's bound, and its usual standard errors need no correction. But in a given sample (4) is
# not zero, and it must be set against what the ideal instrument would have saved.
#
# To see the balance, we learn both halves of the instrument from neighbours, leaving each observation
# out. The window widens with the sample, but covers an ever smaller share of it.


# %%
def learnt_or_not(rng, n):
    y, x, z = draw(rng, n)
    residual = y - x * (z @ y) / (z @ x)
    K = 2 * round(np.sqrt(n)) + 1
    learnt = neighbours(x, K, False) / neighbours(residual**2, K, False)
    zetas = {"z itself": z, "learnt": learnt, "ideal": m(z) / sigma2(z)}
    return {k: np.sqrt(n) * abs((t @ y) / (t @ x) - beta) for k, t in zetas.items()}


sizes = [25, 100, 400, 1600]
by_size = rl.simulate(learnt_or_not, {"n": sizes}, draws=draws, seed=seed).draws

# %% tags=["hide-input"]
# Figure 3
fig, axes = plt.subplots(1, 2, figsize=(6.4, 3.1))
panels = {"A typical sample (median)": 0.5, "A bad one (95th percentile)": 0.95}
for ax, (title, level) in zip(axes, panels.items(), strict=True):
    for name, colour in {"z itself": "C0", "learnt": "C3", "ideal": "C2"}.items():
        heights = by_size.groupby("n")[name].quantile(level)
        ax.plot(sizes, heights, "o-", color=colour, label=name)
    ax.set(title=title, xscale="log", xlabel="observations, $n$", ylim=0)
    ax.set_xticks(sizes, sizes)
    ax.minorticks_off()
axes[0].set_ylabel("$\\sqrt{n}$ × absolute error")
fig.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
show_figure(
    3,
    f"Errors of IV on three instruments, in {draws:,} simulated samples of each size.",
    alt="""Two panels. The learnt instrument does worse than the ideal in the smallest
    samples, above all in the tail, and approaches it as the sample grows.""",
)

# %% [markdown]
# At the default settings, the learnt instrument gains little with 25 observations, and its bad samples
# are much worse than those of plain IV. With some hundreds it has collected most of the gain. This is a
# kind design, with a strong first stage and a single $z$. With five variables in $z$, a neighbourhood
# that spans a fifth of the range of each holds one observation in $5^5 = 3{,}125$, and far more data
# are needed.
#
# ## The second danger: a weak first stage
#
# Leaving out has a price of its own. To isolate it, take a linear first stage with $k$ instruments and
# $\sigma_v^2 = 1$. The in-sample forecast is that of 2SLS, with $H$ the projection matrix $P_Z$. The
# denominator of its error, $x'P_Z x$, is the first stage's explained sum of squares. That is about
# $kF$, where $F$ is the first-stage F statistic.
#
# Now drop the own terms, which gives a *jackknife* IV estimator. The denominator loses
# $\sum_i H_{ii}x_i^2$. The own weights add up to $k$, and with weak instruments the variance of $x$ is
# about one, so the loss is about $k$. Likewise the numerator loses about $k\sigma_{uv}$, which is the
# bias that we wanted gone:
#
# $$ \text{2SLS error} \approx \frac{x'P_Z u}{kF}, \qquad
#    \text{jackknife error} \approx \frac{x'P_Z u - k\sigma_{uv}}{k\,(F - 1)} . \tag{5} $$
#
# The first denominator vanishes only at $F = 0$, which with several instruments almost never happens.
# The second vanishes at $F = 1$, which is just what useless instruments give on average, and weak ones
# now and then. The own observations had been holding the denominator away from zero. Here are three
# instruments whose concentration parameter $\mu^2$ we control.


# %%
def jackknife_or_not(rng, mu2, n=200, k=3):
    Z = rng.standard_normal((n, k))
    u, v = shocks(rng, n)
    x = np.sqrt(mu2 / (n * k)) * Z.sum(axis=1) + v
    y = beta * x + u
    coefficients = np.linalg.solve(Z.T @ Z, Z.T)  # so that H = Z @ coefficients
    fitted, own_weight = Z @ (coefficients @ x), np.sum(Z * coefficients.T, axis=1)
    left_out = fitted - own_weight * x
    return {
        "2SLS": abs((fitted @ y) / (fitted @ x) - beta),
        "left out": abs((left_out @ y) / (left_out @ x) - beta),
    }


strengths = {"mu2": [concentration, 3 * concentration, 30 * concentration]}
by_strength = rl.simulate(jackknife_or_not, strengths, draws=draws, seed=seed).draws
absolute = by_strength.groupby("mu2")[["2SLS", "left out"]]
typical, bad = absolute.median(), absolute.quantile(0.95)
table = typical.add_suffix(", median").join(bad.add_suffix(", 95th percentile"))
table.rename_axis("concentration").T

# %% [markdown]
# The table holds absolute errors. At the default settings it reads as follows. When $\mu^2$ is in the
# hundreds the two estimators are alike. When it is near ten, leaving out makes the typical error a
# little larger and the bad ones several times as large. With only three instruments there was little
# bias to remove, and we paid for its removal in the tails. So leave out where own weights are large, in
# a flexible curve or a long list of instruments, and not as a ritual.
#
# ## The third danger: a control becomes an instrument
#
# This one does not fade in a large sample. Add a control $w$, and suppose that its square matters in
# both equations, as age does for both earnings and hours. With $z$ and $w$ independent standard
# normals, and $q = w^2 - 1$,
#
# $$ y = \beta x + w + \kappa q + u, \qquad x = \pi z + \lambda q + v . \tag{6} $$
#
# The researcher controls for $w$ and forgets its square. Her disturbance is then $\kappa q + u$. That
# leaves 2SLS consistent, since $z$ is independent of $q$. But a good flexible first stage on $(z, w)$
# will discover $m = \pi z + \lambda q$, and use *all* of it as the instrument. Neither part is
# correlated with $w$, so we can ignore the control, and since $E[q^2] = 2$,
#
# $$ \hat\beta - \beta \;\to_p\; \frac{E[m\,(\kappa q + u)]}{E[m x]}
#    = \frac{2\kappa\lambda}{\pi^2 + 2\lambda^2} . \tag{7} $$
#
# The theory is not at fault. It assumed that the disturbance has mean zero given $z$ *and* $w$, which
# claims that we have the effect of the controls exactly right. Few researchers mean to claim that.
# Cross-fitting is no help, for the curve in $w$ is really there, and forecasts well.
#
# We draw thirty samples with $\pi = \lambda = 0.5$, and fit each in three ways: by 2SLS, with an
# optimal instrument that is told the form of the true first stage, and with the library's default,
# which is told nothing.


# %%
def forgotten_square(rng, n=1000):
    z, w = rng.standard_normal((2, n))
    u, v = shocks(rng, n)
    q = w**2 - 1
    x = 0.5 * z + 0.5 * q + v
    sample = pd.DataFrame({"y": beta * x + w + omitted * q + u, "x": x, "z": z, "w": w})
    plain = rl.fit_iv("y ~ w + [x ~ z]", sample)
    told = plain.with_optimal_instruments(mean="~ z + I(w**2)", variance="constant")
    default = plain.with_optimal_instruments()
    fits = {"2SLS": plain, "true first stage": told, "default": default}
    return {name: fit.params["x"] - beta for name, fit in fits.items()}


forgotten = rl.simulate(forgotten_square, {}, draws=30, seed=seed)
forgotten.table.set_index("statistic").rename_axis(None)[
    ["median", "median_error", "iqr"]
]

# %% tags=["hide-input"]
# The sentences below
limit = 2 * omitted * 0.5 / (0.5**2 + 2 * 0.5**2)
if omitted:
    reading = "That fit has the least spread, and is far from the truth."
else:
    reading = "With nothing omitted that fit is valid, and the guard has a cost."
Markdown(f"""
The table gives the median error, its Monte Carlo error and the interquartile range.
For the fit on the true first stage, (7) predicts an error of ${limit:z.2f}$. {reading}
The default declines to use the square of the control, and so stays near 2SLS.
""")

# %% [markdown]
# ## How the library guards the estimate
#
# With no options, `with_optimal_instruments` starts from 2SLS and departs from it only as far as the
# data support. Each of its rules answers one of the dangers above.
#
# - *Against own-observation bias*, curves and variances are cross-fitted, in five folds.
# - *Against the tails from leaving out*, the linear terms are fitted on the whole sample, as in 2SLS,
#   unless they are too many for their strength.
# - *Against a noisy forecast*, as in (4), a curve is used only if its t statistic in the first stage is
#   above 3, on observations that it has not seen.
# - *Against noisy weights*, the variance is raised to the power, from 0 to 1, that best fits the
#   observations left out. Zero means equal weights.
# - *Against a control becoming an instrument*, polynomials in the controls are regressed out of any curve.
#
# A form that you name is used as it stands, as we just saw. [The
# manual](../../docs/reference/optimal_instruments.md) gives the remaining rules, and measures the coverage
# of the resulting intervals in many designs.
#
# ## Clothes and schooling
#
# Back to the 1,519 British budgets. This time we control for the age of the head of the family and the
# number of children, and name no forms.

# %%
budget = rl.load("budget_uk")
budget["clothing"] = budget["wcloth"] * budget["totexp"]
first = rl.fit_iv("clothing ~ age + children + [totexp ~ income]", budget)
series = first.with_optimal_instruments()
series

# %% [markdown]
# Read the report from the bottom. The notes say what was learnt. The line "Mean" gives the degree of
# the curve that was added to the linear first stage, and the t statistic that earned it a place. The
# line "Variance" gives the degree of the polynomial that was fitted for the log variance. HC3 is a
# version of the robust standard error that allows for a few observations having great weight. Above the
# notes is the first fit, with the *gain*, its variance over the new one's. At the top are the new
# estimates.
#
# Now the same with neighbours, and then Card's equation, with the book's usual controls and the
# four-year college as its instrument.

# %%
near = first.with_optimal_instruments(mean="neighbours", variance="neighbours")

regions = " + ".join(f"reg66{j}" for j in range(2, 10))
controls = f"exper + expersq + black + smsa + south + smsa66 + {regions}"
card = rl.fit_iv(f"lwage ~ {controls} + [educ ~ nearc4]", rl.load("card"))
card_learnt = card.with_optimal_instruments()

results = {
    "clothing, 2SLS": (first, "totexp"),
    "clothing, series": (series, "totexp"),
    "clothing, neighbours": (near, "totexp"),
    "schooling, 2SLS": (card, "educ"),
    "schooling, series": (card_learnt, "educ"),
}
pd.DataFrame(
    [(fit.params[term], fit.std_errors[term]) for fit, term in results.values()],
    index=list(results),
    columns=["estimate", "standard error"],
)

# %% tags=["hide-input"]
# The sentences below
Markdown(f"""
For clothing the answer is **yes**. The series finds a gain of
{series.gain["totexp"]:.1f}, and the neighbours one of {near.gain["totexp"]:.1f}, with
no forms named. For schooling it is **no**: the gain is
{card_learnt.gain["educ"]:.2f}, and the estimate is that of 2SLS.
""")

# %% [markdown]
# That failure is the right result. Income takes many values, its effect bends, and the variance grows
# with it. Card's instrument is an indicator, so it has no curve to find, and the library detects no
# useful pattern in the variance or in how the college's effect differs among men. An optimal instrument
# extracts what is in the data. It cannot make a weak instrument strong.
#
# The guards have limits too. They cannot tell whether $z$ is valid, or whether the equation is linear
# in $x$. The gain is itself an estimate, and with a first-stage F near 10 it tends to flatter, since it
# describes a typical sample and misses the tails. In that case rely on [the first fit's robust
# confidence set](../weak_instruments/04_tests_that_work.ipynb).
#
# Try setting `endogeneity` to 0. Which of the three dangers disappear, and which remain? Then restore
# it, set `curvature` and `heteroskedasticity` to 0, so that there is nothing to learn, and predict
# Figure 3.
#
# ## Exercises
#
# **1. On paper.** Suppose that $\sigma^2$ is constant, and that a cross-fitted forecast is
# $\hat m = m + \delta$. Its mistake $\delta$ is uncorrelated with $m$, and has mean square $s\,E[m^2]$.
# Find the variance of IV on $\hat m$, relative to the bound. If a straight line would capture 90% of
# $E[m^2]$, how small must $s$ be for the forecast to beat it?

# %% [markdown] tags=["solution"]
# #### Solution
#
# The signal is $E[(m + \delta)\,m] = E[m^2]$, as without the mistake. The noise is
# $\sigma^2 E[(m + \delta)^2] = \sigma^2(1 + s)\,E[m^2]$. Noise over squared signal is therefore $1 + s$
# times the bound, $\sigma^2/E[m^2]$.
#
# The best straight line $\bar m$ has $E[\bar m\, m] = E[\bar m^2] = 0.9\,E[m^2]$, so its variance is
# $1/0.9$ times the bound. The flexible forecast wins only if $s < 1/9$. The weaker the first stage, the
# smaller is $E[m^2]$, and the larger is the $s$ that a given mistake amounts to.

# %% [markdown]
# **2. In code.** Cross-fit a series by hand. Take samples of 100 from `draw`, and a polynomial of
# degree 12. Compare the median error when it is fitted on the whole sample with that when each half is
# forecast from the other.

# %% [markdown] tags=["solution"]
# #### Solution
#
# The sample is sorted, so odd and even positions make two folds that each cover the whole range of $z$.
# Chebyshev's polynomials span the same functions as plain powers, with less rounding error.


# %% tags=["solution"]
# Solution, in code
def cross_fitted(rng):
    y, x, z = draw(rng, 100)
    P = np.polynomial.chebyshev.chebvander(z / 2, 12)
    whole, crossed = P @ np.linalg.lstsq(P, x)[0], np.empty(100)
    odd = np.arange(100) % 2 == 1
    for fold in (odd, ~odd):
        crossed[fold] = P[fold] @ np.linalg.lstsq(P[~fold], x[~fold])[0]
    zetas = {"whole sample": whole, "cross-fitted": crossed}
    return {k: (t @ y) / (t @ x) - beta for k, t in zetas.items()}


folded = rl.simulate(cross_fitted, {}, draws=1000, seed=seed)
folded.table.set_index("statistic").rename_axis(None)[["median", "median_error", "iqr"]]

# %% [markdown] tags=["solution"]
# <!-- Solution, continued -->
#
# Thirteen terms in 100 observations give an average own weight of 0.13, like a window of about 8 in
# Figure 2, and at the default settings the bias is of that size. Cross-fitting removes it, but widens
# the interquartile range: thirteen coefficients from fifty observations make a noisy instrument.
# Cross-validation would have chosen a much lower degree.

# %% [markdown]
# **3. Judgement.** A paper has one randomised instrument and forty controls. The authors replace their
# linear first stage by a cross-fitted random forest, a flexible forecasting method, on the instrument
# and all the controls. The first-stage F rises from 12 to 400, the standard error falls by four fifths,
# and the estimate moves most of the way to least squares. They credit machine learning. What do you
# suspect, and what would you ask for?

# %% [markdown] tags=["solution"]
# #### Solution
#
# Cross-fitting rules out own-observation bias, so suspect the third danger. A forest is unlikely to
# find thirty times the signal in one instrument, and very likely to find bends and interactions among
# forty controls. If the structural equation holds the controls only linearly, those have become the
# instruments, and nobody randomised them.
#
# Ask the authors to shuffle the instrument and run it all again. If F stays large, the strength never
# came from the experiment. The remedy is to treat the controls as flexibly in the equation as in the
# first stage, or to subtract from the forecast its mean given the controls.

# %% [markdown]
# ## Further reading
#
# - Robinson (1987) estimates the variance by nearest neighbours, and Newey (1990) the optimal
#   instrument by series. We rely on the account of both in Anatolyev (2007), section 2.
# - Angrist, Imbens and Krueger (1999) propose jackknife IV. We know the paper through its tables, which
#   [a replication](../replications/08_angrist_imbens_krueger.ipynb) reruns.
# - Chernozhukov and others (2018) develop cross-fitting for machine-learning methods, with flexible
#   controls in both equations. We did not open it, and cite it from general knowledge.
#
# Full references are in [the bibliography](../bibliography.md).
#
# ## Against the source
#
# The essay names the two methods, and warns that they need a sizeable sample. The ledger checks both
# halves of that: the learnt instrument falls short of the ideal in our smallest samples, and beats $z$
# itself in our largest if theory leaves it a fifth of the variance to gain. Each check counts which
# estimator is nearer the truth on the same samples. The three dangers and the guards are not in the
# essay.

# %% tags=["hide-input"]
# The ledger
ledger = rl.Ledger()
essay, own = "Anatolyev, section 2", "This book's own findings"


def check_above(claim, expected, values, resolution, source):
    ledger.simulated(
        claim,
        expected,
        values.mean(),
        mc_error=values.sem(),
        relation="above",
        resolution=resolution,
        source=source,
    )


small, large = (by_size.query("n == @n") for n in (sizes[0], sizes[-1]))
claim = "in small samples the ideal instrument is mostly nearer than the learnt one"
check_above(claim, 0.5, 1.0 * (small["ideal"] < small["learnt"]), 0.03, essay)
plain_variance = np.mean(grid**2 * sigma2(grid)) / np.mean(grid * m(grid)) ** 2
if 1 / np.mean(m(grid) ** 2 / sigma2(grid)) < 0.8 * plain_variance:
    claim = "in large samples the learnt instrument is mostly nearer than z itself"
    check_above(claim, 0.5, 1.0 * (large["learnt"] < large["z itself"]), 0.03, essay)

if endogeneity:
    narrow = by_window.draws.query("K == 5")
    pull = endogeneity * narrow["own observation kept"]
    claim = "with the own observation kept, most errors are on the side of OLS"
    check_above(claim, 0.5, 1.0 * (pull > 0), 0.03, own)
if concentration <= 15:
    weak = by_strength.query("mu2 == @concentration")
    wilder = 1.0 * (weak["left out"] > 1) - (weak["2SLS"] > 1)
    claim = "with a weak first stage, leaving out makes errors above one more common"
    check_above(claim, 0, wilder, 0.01, own)
ledger.report()
