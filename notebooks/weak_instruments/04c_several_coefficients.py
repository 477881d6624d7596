# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Several coefficients, and nonlinear models
#
# Does schooling raise wages once ability is held fixed? Card's data have a measure of ability, a test of
# knowledge of the world of work. But the score measures ability with error, so it needs an
# instrument too. The equation then has two endogenous regressors, and we care about only one of them.
#
# That upsets the trick of the last two lessons. They avoided estimation by letting the null hypothesis supply
# the coefficient. A hypothesis about schooling says nothing about the coefficient of ability, which becomes a
# *nuisance parameter*: unknown, unwanted, and perhaps weakly identified. You will learn
#
# - how to test all the coefficients at once;
# - two ways to test one of them, by projection and by plugging in, and why each is valid;
# - how the same steps give the S and K tests of a nonlinear model.
#
# You need [the Anderson–Rubin (AR) test](04_tests_that_work.ipynb) and
# [the LM test](04b_more_power.ipynb). The second half needs the
# [generalised method of moments](../foundations/02_gmm.ipynb) (GMM).

# %% tags=["parameters"]
k = 5  # instruments in the simulation, at least 2
endogeneity = 0.95  # the correlation of u with the nuisance regressor's disturbance
risk_aversion = 2  # the value under test in the Euler equation
n = 200  # observations in a simulated sample
draws = 2_000  # simulated samples
seed = 1

# %% tags=["hide-input"]
# Imports
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown
from scipy import linalg, stats

import replib as rl
from replib.plots import show_figure, use_style

use_style()

# %% [markdown]
# ## Test everything at once
#
# With $n$ observations, $k$ instruments in $Z$, and $p$ controls partialled out, the equation is
#
# $$ y = \beta_1x_1 + \beta_2x_2 + u . $$
#
# The disturbances are classical. A hypothesis about *both* slopes, that they equal $b_1$ and $b_2$,
# does supply the disturbance: $u_0 = y - b_1x_1 - b_2x_2$. So we can ask the instruments, just as
# before. With $P_Z$ the projection on them and $M_Z = I - P_Z$,
#
# $$ \mathrm{AR}(b_1, b_2) = \frac{u_0'P_Zu_0}{u_0'M_Zu_0/(n-k-p)} . \tag{1} $$
#
# At the true slopes $u_0$ is $u$, and (1) is $\chi_k^2$ in a large sample whatever the two first stages
# are. The pairs that it does not reject form a joint confidence region. (The controls' coefficients are
# nuisance parameters too, but harmless ones. Least squares estimates them well under the null, and
# partialling out has done so.)
#
# A region is awkward to report, and with more than two slopes we cannot even draw it. We want a set for
# $\beta_1$ alone.
#
# ## Projection
#
# Keep $b_1$ if *some* value of $b_2$ makes the pair acceptable. In a picture, this is the shadow that
# the region casts on the $b_1$ axis, hence the name **projection**. In symbols, we compare the
# $\chi_k^2$ critical value with the *profile*
#
# $$ \mathrm{AR}_{\min}(b_1) = \min_{b_2} \mathrm{AR}(b_1, b_2) . \tag{2} $$
#
# Its validity takes one line. The minimum over $b_2$ cannot exceed the value at the true $\beta_2$:
#
# $$ \mathrm{AR}_{\min}(\beta_1) \le \mathrm{AR}(\beta_1, \beta_2) \sim \chi_k^2 . \tag{3} $$
#
# So the test rejects the true $\beta_1$ at most 5% of the time. The argument works for any valid joint
# test, under any covariance, with any number of nuisance parameters. Its price is caution. Minimising
# takes something off the statistic, and we have taken nothing off the critical value.
#
# ## Plugging in
#
# How much does minimising take off? Suppose that the null is true, and move the known term to the left:
#
# $$ y - \beta_1x_1 = \beta_2x_2 + u . \tag{4} $$
#
# This is a model with one endogenous regressor, so the last lesson applies to it. There, AR at the true
# slope was the squared length of a standard normal vector $a$ with $k$ elements. An independent vector
# $h$ estimated the direction of the first stage. And the minimum of AR over all slopes was the least
# sum of squared distances from the two points $a$ and $h$ to a line through the origin.
#
# One candidate is the line through $h$ itself. Its distance from $h$ is zero. Its squared distance from
# $a$ is $a'a$ less the squared component along $h$, which is LM. That leaves $\mathrm{AR} - \mathrm{LM}$, a
# $\chi_{k-1}^2$ variable. The best line does at least as well as this one, so in a large sample
#
# $$ \mathrm{AR}_{\min}(\beta_1) \le \mathrm{AR} - \mathrm{LM} \sim \chi_{k-1}^2 . \tag{5} $$
#
# We may therefore **take off one degree of freedom**, however weak the instruments are for $x_2$. If
# they are strong, $h$ is long, the best line nearly passes through it, and (5) is nearly an equality.
# If they are weak, the test is cautious, but less so than projection. With several nuisance
# slopes, take off one for each.
#
# This is called **plugging in**, or the *subvector* AR test, since (2) is AR with an estimate of
# $\beta_2$ plugged in. The estimate is that of limited-information maximum likelihood (LIML) for
# equation (4), and is made afresh for each $b_1$. It matters that it is the minimiser. Plug in
# two-stage least squares (2SLS), and the inequality in (5) is lost. The proof also needs classical
# disturbances, so under a robust covariance the library falls back on projection.
#
# No search is needed to compute (2). Put $y - b_1x_1$ and $x_2$ in the columns of a matrix $Y$. Then
# $u_0$ is a combination of those columns, and (1) does not depend on its scale. We minimised just such
# a ratio for [the Cragg–Donald statistic](02_detection.ipynb), by taking the smallest generalised
# eigenvalue of $Y'P_ZY$ against $Y'M_ZY$. Here we multiply it by $n - k - p$.


# %%
def fitted(target, regressors):
    coefficients = np.linalg.solve(regressors.T @ regressors, regressors.T @ target)
    return regressors @ coefficients


def least_ar(left_side, x2, Z, df):  # equation (2), with left_side = y - b1 * x1
    Y = np.column_stack([left_side, x2])
    explained = Y.T @ fitted(Y, Z)
    return df * linalg.eigvalsh(explained, Y.T @ Y - explained)[0]


# %% [markdown]
# To check the size of these tests we need only simulate (4), since $x_1$ has dropped out. The data are
# normal, with unit variances. We vary the concentration parameter $\mu^2$ of the nuisance regressor. As
# the library does, we take critical values from the F distribution, which allows for the estimated
# variance.

# %%
beta2 = 1.0
critical = {df: df * stats.f.ppf(0.95, df, n - k) for df in (k, k - 1)}


def subset_tests(rng, mu2):
    Z = rng.standard_normal((n, k))
    v, eta = rng.standard_normal((2, n))
    u = endogeneity * v + np.sqrt(1 - endogeneity**2) * eta
    x2 = np.sqrt(mu2 / (n * k)) * Z.sum(axis=1) + v
    left_side = beta2 * x2 + u

    least = least_ar(left_side, x2, Z, n - k)
    Px = fitted(x2, Z)
    residuals = left_side - x2 * (Px @ left_side) / (Px @ x2)  # of 2SLS
    explained = residuals @ fitted(residuals, Z)
    at_2sls = (n - k) * explained / (residuals @ residuals - explained)
    return {
        "projection": least > critical[k],
        "plug in LIML": least > critical[k - 1],
        "plug in 2SLS": at_2sls > critical[k - 1],
    }


size = rl.simulate(subset_tests, {"mu2": [0, 4, 16, 400]}, draws=draws, seed=seed)
rates = size.table.pivot_table("mean", "mu2", "statistic", sort=False)
rates.rename_axis(index=None, columns="μ²").map("{:.1%}".format)

# %% tags=["hide-input"]
# The sentences below
mc_error = np.sqrt(0.05 * 0.95 / draws)
Markdown(f"""
Each entry is how often a 5% test rejects the true $\\beta_1$. At 5% the Monte Carlo error
is {100 * mc_error:.1f} points. The largest rate is {rates["projection"].max():.1%} for
projection, {rates["plug in LIML"].max():.1%} for plugging in LIML, and
{rates["plug in 2SLS"].max():.1%} for plugging in 2SLS.
""")

# %% [markdown]
# Projection is cautious in every row. Plugging in LIML is cautious when the nuisance slope is
# unidentified, and rises to about 5% as its instruments strengthen. Plugging in 2SLS can be trusted
# only in the last row. Elsewhere it can err either way, and at the default endogeneity it rejects far
# too often in the middle rows.
#
# ## Schooling and ability
#
# The score is `KWW`. We instrument the two regressors by nearness to a four-year college and by a
# second test, `IQ`. If both tests measure the same ability with unrelated errors, one is a valid
# instrument for the other. That is a strong assumption, which we grant here. We keep the men who have
# both scores.

# %%
card = rl.load("card").dropna(subset=["KWW", "IQ"])
regions = [f"reg66{j}" for j in range(2, 10)]
controls = ["exper", "expersq", "black", "smsa", "south", "smsa66", *regions]
W = np.column_stack([np.ones(len(card)), card[controls]])
values = card[["lwage", "educ", "KWW", "nearc4", "IQ"]].to_numpy(float)
values = values - fitted(values, W)
wage, educ, score, instruments = *values[:, :3].T, values[:, 3:]
df = len(card) - 2 - W.shape[1]

least = least_ar(wage - 0.3 * educ, score, instruments, df)
print(f"least AR for a return of 0.3: {least:.3f}")

# %% [markdown]
# The library gives the same statistic, divided by its degrees of freedom. Here $k = 2$, so plugging in leaves
# one and projection keeps two. The same evidence then rejects by one test and not by the other.

# %%
formula = f"lwage ~ {' + '.join(controls)} + [educ + KWW ~ nearc4 + IQ]"
fit = rl.fit_iv(formula, card, cov="classical")
print(fit.test("educ", 0.3, method="ar"))
print(fit.test("educ", 0.3, method="projection"))

methods = {"usual": "wald", "plugging in": "ar", "projection": "projection"}
sets = {name: fit.confidence_set("educ", method=m) for name, m in methods.items()}
for name, found in sets.items():
    print(f"{name:12}{found:pieces}")

# %% tags=["hide-input"]
# Figure 1
fig, (top, bottom) = plt.subplots(2, 1, figsize=(6.4, 5.4), sharex=True)
b1, b2 = np.meshgrid(np.linspace(-0.45, 0.6, 400), np.linspace(-0.1, 0.12, 400))
weights = np.stack([np.ones_like(b1), -b1, -b2], axis=-1)
explained = values[:, :3].T @ fitted(values[:, :3], instruments)
rest = values[:, :3].T @ values[:, :3] - explained
joint = (
    df * np.vecdot(weights @ explained, weights) / np.vecdot(weights @ rest, weights)
)
bars = {
    "plugging in": stats.f.ppf(0.95, 1, df),
    "projection": 2 * stats.f.ppf(0.95, 2, df),
}
top.contourf(b1, b2, joint, [0, bars["projection"]], colors="C0", alpha=0.35)
top.plot(*fit.params[["educ", "KWW"]], "o", color="0.2", label="estimate")
top.set_ylabel("coefficient of the score, $b_2$")
line = np.linspace(-0.45, 0.6, 106)
profile = [least_ar(wage - b * educ, score, instruments, df) for b in line]
bottom.plot(line, profile, color="0.2")
for name, colour in [("projection", "C0"), ("plugging in", "C1")]:
    ends = sets[name].intervals[0]
    bottom.plot(ends, [bars[name]] * 2, color=colour, linewidth=2.5, label=name)
    bottom.vlines(ends, 0, bars[name], color=colour, linestyle=":")
for end in sets["projection"].intervals[0]:
    top.axvline(end, color="C0", linestyle=":")
bottom.set(xlabel="return to schooling, $b_1$", ylabel="least AR", ylim=(0, 7.5))
fig.legend(loc="outside upper center", ncols=3)
show_figure(
    1,
    """Above: the joint 95% AR region, whose shadow is the projection set. Below: the
    profile (2). Each set is drawn at the height of its critical value.""",
    alt="""A long thin region slopes downwards. Under it, a U-shaped curve crosses a higher
    critical value at the region's two ends, and a lower one nearer the centre.""",
)

# %% tags=["hide-input"]
# The sentences below
low, high = sets["plugging in"].intervals[0]
first_stages = fit.strength().first_stage["f"]
Markdown(f"""
**With ability held fixed, the return could be anything from ${low:.2f}$ to ${high:.2f}$**,
so these data cannot say whether schooling pays. Yet the two first-stage F statistics are
{first_stages["educ"]:.0f} and {first_stages["KWW"]:.0f}.
""")

# %% [markdown]
# The thin region shows why. `IQ` predicts both regressors well, so the data measure one combination of
# the two slopes precisely. Dividing that total between schooling and ability rests on the college
# instrument alone.
#
# ## Weak identification in a nonlinear model
#
# Nothing in these tests really needed linearity. They needed a quantity that we can compute under the
# null, and that has mean zero if the null is true. Every GMM model has one. Let $g_i(b)$ be the $\ell$
# moments of observation $i$, which have mean zero at the true value $\beta$ of $d$ coefficients, and
# let $\bar g(b)$ be their sample mean.
#
# First see what can go wrong. With one moment and one coefficient, the estimate solves
# $\bar g(\hat\beta) = 0$. Expanding around the truth gives
#
# $$ \hat\beta - \beta \approx -\,\bar g(\beta) \,/\, \bar G , \tag{6} $$
#
# where $\bar G$ is the sample *Jacobian*, the mean of the derivatives $\partial g_i/\partial b$. In the
# linear model $g_i = z_i(y_i - bx_i)$, so $\bar G$ is minus the mean of $z_ix_i$, and (6) is the ratio
# with which this chapter began. **The Jacobian is the first stage of a nonlinear model.** The usual
# theory treats it as a constant. If its mean $G$ is small beside its sampling noise, the moment hardly
# responds to the coefficient, and we are again dividing by a noisy number. This is called *weak
# identification*.
#
# Which moments respond? Suppose that an observation has the density $f(\cdot\,; b)$ when the
# coefficient is $b$. The moment condition says that $\int g(b)\,f(\cdot\,; b) = 0$ for every $b$.
# Differentiate by the product rule. The term in $\partial g/\partial b$ is $G$. In the other, use
# $\partial f/\partial b = f\;\partial \log f/\partial b$, and move it to the right:
#
# $$ G = -\,E\!\left[g_i(\beta)\,\frac{\partial \log f}{\partial b}\right] . \tag{7} $$
#
# This is the *generalised information equality*. The derivative of the log density is called the
# likelihood's *score* (no relation to `KWW`), and carries all that an observation says
# about small changes in the coefficient. A moment is weak if it is nearly uncorrelated with the score.
# If you can simulate your model, you can find that out before you touch the data, as Exercise 2 does.
#
# ## The S and K tests
#
# The robust AR test was a quadratic form in the mean of the moments. Write the same thing for any moments:
#
# $$ S(b) = n\,\bar g(b)'\,\hat\Omega(b)^{-1}\,\bar g(b), \qquad
#    \hat\Omega(b) = \frac1n\sum_i g_i(b)\,g_i(b)' . \tag{8} $$
#
# This is **Stock and Wright's S statistic**. At the true $\beta$, the central limit theorem makes
# $\sqrt n\,\bar g$ normal, and $\hat\Omega$ estimates its variance. So $S(\beta) \to_d \chi_\ell^2$, and the
# Jacobian never enters. For linear moments it is the score form of AR. It is also the objective of the
# continuously updated estimator (CUE), and its minimum is that estimator's J statistic.
#
# Like AR, S looks in all $\ell$ directions, though a small error in $b$ moves the moments only along
# the $d$ columns of $G$. And as before we cannot simply look along $\bar G$, because its noise is
# correlated with that of $\bar g$. So take out of each column, $\bar G_j$, its regression on $\bar g$:
#
# $$ D_j = \bar G_j - \hat\Omega_j\,\hat\Omega^{-1}\bar g, \qquad
#    \hat\Omega_j = \frac1n\sum_i \frac{\partial g_i}{\partial b_j}\,g_i' . \tag{9} $$
#
# Here $\hat\Omega_j$ estimates the covariance of the derivatives with the moments, so
# $\hat\Omega_j\hat\Omega^{-1}$ is the slope of that regression. (Here $j$ counts coefficients. It is
# not the lag of an autocovariance, as it was in the lesson on GMM.) Under the null, the matrix $D$ of
# these columns is independent of $\bar g$ in the limit, so we may treat it as fixed. The part of S that
# lies along it is **Kleibergen's K statistic**, the counterpart of LM:
#
# $$ K(b) = n\,\bar g'\hat\Omega^{-1}D\,\big(D'\hat\Omega^{-1}D\big)^{-1}D'\hat\Omega^{-1}\bar g
#    \;\to_d\; \chi_d^2 . \tag{10} $$
#
# Everything in it is evaluated at the value under test, and the limit holds if that value is true. To
# see why, note that S is the squared length of $\sqrt n\,\hat\Omega^{-1/2}\bar g$, a vector of standard
# normals. K is the squared length of its projection on the $d$ columns of $\hat\Omega^{-1/2}D$. K has
# LM's blind spots too, since it is zero wherever S is flat.
#
# Take the consumption Euler equation. An investor with a discount factor $\delta$ and relative risk
# aversion $\gamma$ saves until the last dollar is worth as much consumed as invested. With a gross real
# return $R_t$ and gross consumption growth $q_t$, this means that
#
# $$ u_t = \delta\,R_t\,q_t^{-\gamma} - 1 $$
#
# cannot be predicted a month ahead. So the moments are $u_t$ times a constant and last month's $q$ and
# $R$, and they are serially uncorrelated, as (8) requires. The derivative in $\gamma$ is nearly
# $-\log q_t$. Risk aversion is therefore identified only as far as consumption growth can be forecast,
# which is not far. The data are monthly for the United States, with a stock market return for $R$. We
# test that $\delta$ is 0.995 and that $\gamma$ is the page's `risk_aversion`.

# %%
macro = rl.load("hansen_singleton")
growth, returns = macro["consrat"].to_numpy(), macro["vwr"].to_numpy()
lags = np.column_stack([np.ones(len(macro) - 1), growth[:-1], returns[:-1]])
q, R, T = growth[1:], returns[1:], len(lags)


def s_and_k(delta, gamma):
    discounted = delta * R * q**-gamma
    g = lags * (discounted - 1)[:, None]
    g_bar, Omega = g.mean(axis=0), g.T @ g / T
    weighted = np.linalg.solve(Omega, g_bar)

    columns = []
    for derivative in (discounted / delta, -discounted * np.log(q)):
        G_j = lags * derivative[:, None]
        columns.append(G_j.mean(axis=0) - G_j.T @ g / T @ weighted)  # equation (9)
    D = np.column_stack(columns)

    along = D.T @ weighted
    K = T * along @ np.linalg.solve(D.T @ np.linalg.solve(Omega, D), along)
    return T * g_bar @ weighted, K


print("by hand: S = {:.3f}, K = {:.3f}".format(*s_and_k(0.995, risk_aversion)))

# %%
euler = rl.fit_gmm(
    "delta * vwr * consrat**(-gamma) - 1",
    macro,
    instruments="lag(consrat) + lag(vwr)",
    start={"delta": 1, "gamma": 1},
)
for method in ("s", "k"):
    print(euler.test({"delta": 0.995, "gamma": risk_aversion}, method=method))

# %% [markdown]
# S has three degrees of freedom, one for each moment, and K two, one for each coefficient.
#
# For risk aversion alone, the discount factor is a nuisance parameter, and we are back at the first
# half of the lesson. The library minimises S over $\delta$ at each $\gamma$, and takes one degree of
# freedom off each test. The proof of (5) does not carry over to a nonlinear model, so **plugging in now
# needs the nuisance parameter to be well identified**. Here it is: the derivative in $\delta$ is nearly
# one in every month, so its mean dwarfs its noise. If in doubt, project the joint region, since (3)
# still holds.

# %%
for method in ("wald", "s", "k"):
    found = euler.confidence_set("gamma", method=method, within=(-15, 15))
    print(f"{found.method:16}{found:pieces}")

# %% [markdown]
# The search covered risk aversions from −15 to 15. The robust sets are somewhat wider than the usual
# interval, but tell the same story. So in this sample weak identification does not mislead us much, and
# we could not have known that without looking. [A later
# lesson](../optimal_instruments/04_nonlinear_models.ipynb) takes up the economics.
#
# Two cautions come with a nonlinear model. There is no formula for the ends of a set, so it is found by
# a search, and says nothing beyond the range searched. And S can be small for a bad reason. At an
# extreme $\gamma$ a few months dominate the moments and inflate $\hat\Omega$, so that absurd values may
# be accepted. Let theory set the range, and report it.
#
# Try setting `endogeneity` to 0: which column of the table of sizes should change most? Then set
# `risk_aversion` to $-3$. The sets for $\gamma$ contain that value, so how can the joint tests be so
# much less favourable to it?
#
# ## Exercises
#
# **1. On paper.** Show that as $b_1$ grows without bound, $\mathrm{AR}_{\min}(b_1)$ tends to $k$ times the
# Cragg–Donald statistic of the two regressors. When is the set for $\beta_1$ unbounded?

# %% [markdown] tags=["solution"]
# #### Solution
#
# The ratio (1) does not depend on the scale of $u_0$, so divide $u_0$ by $-b_1$. That gives
# $x_1 + (b_2/b_1)\,x_2 - y/b_1$. The last term vanishes, and $b_2/b_1$ is free to take any value. We are then
# minimising $k$ times the first-stage F over combinations of $x_1$ and $x_2$, which defines the Cragg–Donald
# statistic.
#
# So the set is unbounded when that limit is below the critical value: when we cannot reject that *some*
# combination of the regressors is unmoved by the instruments. The separate F statistics play no part.
# Notice too that the limit is the same for either coefficient, so both sets are bounded or neither is.

# %% [markdown]
# **2. In code.** Let $y_i$ be normal with a mean $\beta > 0$ and variance one, and estimate $\beta$
# from the moment $g_i = y_i^2 - b^2 - 1$. Use (7) to say when this moment is weak. Simulate the
# estimator at $\beta = 0.1$ and $\beta = 2$, and compare its spread with the usual theory's. Does S
# keep its size?

# %% [markdown] tags=["solution"]
# #### Solution
#
# The score is $y_i - \beta$, and its covariance with $y_i^2$ is $2\beta$. So $G = -2\beta$, as
# differentiating the moment confirms, and the moment is weak near zero. Its variance is $2 + 4\beta^2$,
# so by (6) the usual standard error is $\sqrt{(2 + 4\beta^2)/n}\,/\,2\beta$. If the mean of $y_i^2$ is
# below one the equation has no solution, and zero fits best.


# %% tags=["solution"]
# Solution, in code
def from_squares(rng, beta):
    y = beta + rng.standard_normal(n)
    estimate = np.sqrt(max(np.mean(y**2) - 1, 0))
    g = y**2 - beta**2 - 1
    S = n * g.mean() ** 2 / np.mean(g**2)
    return {"estimate": estimate, "zero": estimate == 0, "S rejects": S > 3.84}


squares = rl.simulate(from_squares, {"beta": [0.1, 2]}, draws=draws, seed=seed)
results = {}
for beta in (0.1, 2):
    results[f"β = {beta}"] = {
        "usual standard error": np.sqrt((2 + 4 * beta**2) / n) / (2 * beta),
        "actual standard deviation": squares.at("estimate", beta=beta)["sd"],
        "share stuck at zero": squares.at("zero", beta=beta)["mean"],
        "size of S": squares.at("S rejects", beta=beta)["mean"],
    }
pd.DataFrame(results).map("{:.3f}".format)

# %% [markdown] tags=["solution"]
# <!-- Solution, continued -->
#
# At $\beta = 2$ the usual theory is accurate. At 0.1 it gets the spread badly wrong, and the estimates
# pile up at zero, as no normal variable does. S stays near 5% in both. The weakness belongs to the
# moment and not to the data: the sample mean, which is the score's own moment, has a standard error of
# $1/\sqrt n$ at any $\beta$.

# %% [markdown]
# **3. Judgement.** To get a set for the return to schooling, a colleague fixes the coefficient of `KWW`
# at its 2SLS estimate and inverts the AR test in $b_1$ alone. The set is short, and she calls it
# robust. Is it?

# %% [markdown] tags=["solution"]
# #### Solution
#
# No. She has taken a horizontal *slice* through the region of Figure 1, where she needed its *shadow*.
# The slice answers the question "what is the return, if the other coefficient is known exactly?" Since
# the region is thin and tilted, the slice is very short, however poorly the two effects are separated.
# It would mislead even with strong instruments. The nuisance parameter must be fitted again at every
# value under test.

# %% [markdown]
# ## Further reading
#
# - Pagan (2007), section 4, is the source. We rely on its account of Dufour and Taamouti (2005) on
#   projection, and of Kleibergen (2007) on bounds for tests of subsets.
# - Guggenberger, Kleibergen, Mavroeidis and Chen (2012) establish the size of the subvector AR test
#   with any number of nuisance slopes. We rely on the documentation of the Python package ivmodels.
# - Stock and Wright (2000) develop the theory of weak identification in GMM, and Kleibergen (2005) the
#   K test. We have not opened either; [the manual](../../docs/reference/gmm.md) reports how the library's
#   versions fare in simulation.
#
# Full references are in [the bibliography](../bibliography.md).
#
# ## Against the source
#
# Pagan gives subsets a paragraph, with no formulas, and says that the earlier tests stand if the other
# coefficients are well identified. He gives (6) and (7), and advises simulating the model to choose its
# moments. Our copy calls (7) an *inequality*, which may be the translator's slip. The proof of (5), the
# statistics S and K, and all the designs are additions.

# %% tags=["hide-input"]
# The ledger
ledger = rl.Ledger()
pagan = "Pagan, section 4"


def check(claim, row, relation, source=pagan):
    ledger.simulated(
        claim,
        0.05,
        row["mean"],
        mc_error=mc_error,  # of a rate of 5%
        source=source,
        relation=relation,
        resolution=0.02,
    )


claim = "plugging in has its size if the other slope is well identified"
check(claim, size.at("plug in LIML", mu2=400), "equal")
claim = "projection does not reject too often if the other slope is unidentified"
check(claim, size.at("projection", mu2=0), "below")
if abs(endogeneity) >= 0.9 and k >= 4:
    claim = "if the other slope is weak, plugging in 2SLS fails"
    check(claim, size.at("plug in 2SLS", mu2=4), "above")

row = squares.at("estimate", beta=0.1)
usual = results["β = 0.1"]["usual standard error"]
if n <= 1_000:
    ledger.simulated(
        "a moment nearly uncorrelated with the score defeats the usual theory",
        usual,
        row["sd"],
        mc_error=row["sd_error"],
        source=pagan,
        relation="below",
        resolution=usual / 4,
    )
ledger.report()
