# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The generalised method of moments
#
# What does a year of schooling add to a married woman's wage? Mroz's sample of 428 working wives offers
# three instruments for her schooling: that of her mother, of her father and of her husband. Used one at
# a time they give returns of about 5%, 7% and 9%. Which should we report? And does their disagreement
# show that one of them is invalid?
#
# Two-stage least squares (2SLS) gave one way to combine instruments, but we justified it with a
# constant variance, in a linear equation, on independent observations. The **generalised method of
# moments** (GMM) needs none of these, and nearly every estimator in this book is a case of it. You will
# learn
#
# - how a model becomes a list of moments, and the moments an estimator;
# - the estimator's variance, and the weights that make it least;
# - how to test whether the moments agree, and what that test cannot see;
# - what changes in a time series.
#
# Read [the lesson on instrumental variables](01_instrumental_variables.ipynb) (IV) first.

# %% tags=["parameters"]
heteroskedasticity = 1.0  # the simulated disturbance's spread is |z1| to this power
direct_effect = 0.1  # of an invalid instrument on the simulated outcome
hac_lags = 8  # q, the autocovariances that enter the long-run variance
n = 1000  # observations in a simulated sample
draws = 2000  # simulated samples
seed = 1

# %% tags=["hide-input"]
# Imports
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown
from scipy import stats

import replib as rl
from replib.plots import show_figure, use_style

use_style()

# %% [markdown]
# ## Moments
#
# Many models say no more than that certain things average to zero. Let $\beta$ be the true value of $d$
# coefficients, and $b$ a trial value. A vector of **moments** $g_i(b)$ is a list of $\ell$ functions of
# observation $i$ and of $b$, such that
#
# $$ E[g_i(\beta)] = 0 . \tag{1} $$
#
# The coefficients are *identified* if no other $b$ satisfies (1). You know three examples already, and
# the fourth shows that nothing need be linear. It says that $y_i$ is $\exp(x_i'\beta)$ times a
# disturbance with mean one.
#
# | Model | $g_i(b)$ |
# | --- | --- |
# | a mean | $y_i - b$ |
# | least squares | $x_i\,(y_i - x_i'b)$ |
# | IV, with instruments $z_i$ | $z_i\,(y_i - x_i'b)$ |
# | IV, for an exponential mean | $z_i\,(y_i \exp(-x_i'b) - 1)$ |
#
# The sample's counterpart of (1) is the mean $\bar g(b) = n^{-1}\sum_i g_i(b)$ over the $n$
# observations. If $\ell = d$, we can usually solve $\bar g(b) = 0$. That is the old *method of
# moments*, and it gives the sample mean, least squares and IV. If $\ell > d$ there are more equations
# than unknowns. They all hold in the population, but sampling noise gives each a different solution in
# the sample.
#
# Mroz's data are such a case. Let $y$ be the log wage and $x$ schooling. We partial out a constant,
# experience and its square, which leaves $d = 1$ coefficient and $\ell = 3$ moments.

# %%
wives = rl.load("mroz").dropna(subset="lwage")
relatives = ["motheduc", "fatheduc", "huseduc"]
W = np.column_stack([np.ones(len(wives)), wives[["exper", "expersq"]]])


def partial_out(columns):
    values = wives[columns].to_numpy()
    return values - W @ np.linalg.solve(W.T @ W, W.T @ values)


y, X, Z = partial_out("lwage"), partial_out(["educ"]), partial_out(relatives)
one_at_a_time = pd.Series((Z.T @ y) / (Z.T @ X[:, 0]), relatives)
one_at_a_time.to_frame("IV estimate")

# %% [markdown]
# ## The objective and the weight matrix
#
# If we cannot make $\bar g(b)$ zero, we can make it small. Choose a symmetric, positive definite
# $\ell \times \ell$ **weight matrix** $A$. The GMM estimator $\hat\beta$ minimises the **objective**
#
# $$ Q(b) = \bar g(b)'A\,\bar g(b) . \tag{2} $$
#
# With the identity matrix for $A$, this is the sum of the squared moments. Other choices count some
# moments more than others. Under mild conditions any fixed choice is consistent. As $n$ grows,
# $\bar g(b)$ settles at $E[g_i(b)]$, so $Q$ settles at a function that is zero at $\beta$ and positive
# everywhere else.
#
# For linear IV, $\bar g(b) = Z'(y - Xb)/n$, where $Z$ and $X$ stack the instruments and regressors in
# rows. Setting the derivative of (2) to zero gives $X'ZAZ'(y - X\hat\beta) = 0$, or
#
# $$ \hat\beta = (X'ZAZ'X)^{-1} X'ZAZ'y . \tag{3} $$
#
# Put $A = (Z'Z/n)^{-1}$, and this is 2SLS. If $\ell = d$, then $X'Z$ is square and cancels together
# with $A$, which leaves simple IV. So the weights matter only when the model is overidentified. To
# choose them, we need to know what they do to the variance.
#
# ## The sandwich
#
# Two matrices describe the moments near the truth:
#
# $$ G = E\!\left[\frac{\partial g_i(\beta)}{\partial b'}\right], \qquad
#    \Omega = E[g_i(\beta)\,g_i(\beta)'] . $$
#
# The $\ell \times d$ **Jacobian** $G$ is the signal: it says how fast the moments leave zero as $b$
# leaves $\beta$. We assume that it has rank $d$. The variance $\Omega$ is the noise, and we assume that
# it is invertible. For linear IV with disturbance $u_i$, they are $G = -E[z_i x_i']$, so that the rank
# condition is relevance, and $\Omega = E[u_i^2 z_i z_i']$.
#
# The derivation has three steps. First, since $\hat\beta$ is near $\beta$ in a large sample, replace
# the moments by their tangent:
#
# $$ \bar g(\hat\beta) \approx \bar g(\beta) + G\,(\hat\beta - \beta) . \tag{4} $$
#
# Second, the derivative of (2) is zero at its minimum, so $G'A\,\bar g(\hat\beta) \approx 0$. Thus GMM
# sets $d$ combinations of the $\ell$ moments to zero. Substitute (4) in this, and solve for the
# estimation error:
#
# $$ \sqrt n\,(\hat\beta - \beta) \approx -H\,\sqrt n\,\bar g(\beta), \qquad H = (G'AG)^{-1}G'A . \tag{5} $$
#
# Third, $\bar g(\beta)$ is an average of independent terms with mean zero, so the central limit theorem
# gives $\sqrt n\,\bar g(\beta) \to_d N(0, \Omega)$. A fixed matrix times a normal vector is normal.
# Hence $\sqrt n\,(\hat\beta - \beta) \to_d N(0, V)$, with
#
# $$ V = H\Omega H' = (G'AG)^{-1}\; G'A\Omega AG \;(G'AG)^{-1} . \tag{6} $$
#
# This is the **sandwich** formula, named for its two slices of bread. With one moment and one
# coefficient it is $\Omega/G^2$, noise over squared signal, which is the robust variance of the
# previous lesson. To estimate it, use sample means at $\hat\beta$ for $G$ and $\Omega$. The standard
# errors are the square roots of the diagonal of $\hat V/n$.
#
# ## The efficient weight
#
# A noisy moment should count for less, and two moments that share their noise should not count twice.
# That suggests $A = \Omega^{-1}$. With that choice the filling of (6) cancels one slice of bread, which
# leaves
#
# $$ V_* = (G'\Omega^{-1}G)^{-1}, \qquad H_* = V_*\,G'\Omega^{-1} . \tag{7} $$
#
# No weight matrix does better. To prove it, take any other, and write its $H$ as $H_* + D$. Every $H$
# in (5) satisfies $HG = I$, so the difference satisfies $DG = 0$. That kills the cross term in the
# variance, since $D\Omega H_*' = DG\,V_* = 0$. Therefore
#
# $$ V = (H_* + D)\,\Omega\,(H_* + D)' = V_* + D\Omega D' . \tag{8} $$
#
# The last term is itself a variance, so it cannot be negative in any direction. Every GMM estimator is
# the **efficient** one plus uncorrelated noise. If the disturbance has a constant variance
# $\sigma_u^2$, then $\Omega = \sigma_u^2 E[z_i z_i']$, and the efficient weight is a multiple of the
# one that 2SLS uses. So GMM improves on 2SLS only when that assumption fails.
#
# There is a circle to break: $\Omega$ depends on $\beta$, which we are trying to estimate. There are
# three ways.
#
# - **Two-step GMM** starts from any consistent estimate, such as 2SLS. It computes
#   $\hat\Omega = n^{-1}\sum_i g_i g_i'$ there, and minimises (2) with $A = \hat\Omega^{-1}$.
# - **Iterated GMM** repeats the second step until the estimate stops moving.
# - The **continuously updated estimator** (CUE) lets the weight move with $b$, and minimises
#   $\bar g(b)'\hat\Omega(b)^{-1}\bar g(b)$. It needs a numerical search even in a linear model.
#
# All three have the variance (7) in large samples. The error in $\hat\Omega$ does no harm there,
# because in (5) it multiplies $\bar g(\beta)$, which is itself small. Here are (3), (6) and the two
# steps in code.


# %%
def gmm(y, X, Z, A):
    """The estimate, its standard errors, and each observation's moments."""
    n = len(y)
    G = -Z.T @ X / n
    H = np.linalg.solve(G.T @ A @ G, G.T @ A)
    estimate = -H @ (Z.T @ y / n)  # equation (3)
    g = Z * (y - X @ estimate)[:, None]
    V = H @ (g.T @ g / n) @ H.T  # equation (6)
    return estimate, np.sqrt(np.diag(V) / n), g


def two_step(y, X, Z):
    """2SLS, efficient GMM, and n times the least value of the efficient objective."""
    n, identity = len(y), np.eye(Z.shape[1])
    first, _, g = gmm(y, X, Z, np.linalg.solve(Z.T @ Z / n, identity))
    A = np.linalg.solve(g.T @ g / n, identity)
    second, std_error, g = gmm(y, X, Z, A)
    g_bar = g.mean(axis=0)
    J = n * g_bar @ A @ g_bar
    return {"2SLS": first[0], "GMM": second[0], "its std. error": std_error[0], "J": J}


by_hand = two_step(y, X, Z)
pd.Series(by_hand).to_frame("the wives")

# %% tags=["hide-input"]
# Figure 1
fig, (left, right) = plt.subplots(1, 2, figsize=(7.2, 3.2))
line = np.linspace(0.02, 0.14, 200)
g_bar = Z.T @ (y[:, None] - X * line) / len(y)
for moment, name in zip(g_bar, ["mother", "father", "husband"], strict=True):
    left.plot(line, moment, label=name)
left.axhline(0, color="0.3", linewidth=0.7)
left.plot(one_at_a_time, np.zeros(3), "o", color="0.2", markersize=4)
left.set(xlabel="trial return, $b$", ylabel="sample moment")
left.legend()
g = Z * (y - X[:, 0] * by_hand["2SLS"])[:, None]
objective = len(y) * np.sum(g_bar * np.linalg.solve(g.T @ g / len(y), g_bar), axis=0)
right.plot(line, objective, color="0.2")
right.vlines(by_hand["GMM"], 0, by_hand["J"], color="C3", linewidth=3)
right.text(by_hand["GMM"] + 0.003, 0.3, "$J$", color="C3")
right.set(xlabel="trial return, $b$", ylabel="$n\\,Q(b)$", ylim=(0, None))
show_figure(
    1,
    """Left: each relative's moment crosses zero at its own IV estimate, so no $b$ satisfies
    all three. Right: the efficient objective. The place of its minimum is the estimate, its
    curvature sets the precision, and its height $J$ measures the disagreement.""",
    alt="""Three falling lines cross zero at different points. Beside them, a parabola has
    its minimum near 0.08, at a height of about one.""",
)

# %% [markdown]
# ## The J test
#
# The minimum in Figure 1 is above zero. If the model is right, that is only sampling noise. So its
# height, which is $n$ times the least value of (2), makes a test, Hansen's **J test** of the
# overidentifying restrictions. The statistic is
#
# $$ J = n\,\bar g(\hat\beta)'\,\hat\Omega^{-1}\,\bar g(\hat\beta) . $$
#
# To find its distribution, standardise. Write $\Omega^{-1/2}$ for the symmetric matrix whose square is
# $\Omega^{-1}$, the counterpart of dividing by a standard deviation. Let
# $\eta = \Omega^{-1/2}\sqrt n\,\bar g(\beta)$, which tends to $\ell$ independent standard normals, and
# let $B = \Omega^{-1/2}G$. Put (5), with the efficient $H_*$, back into (4):
#
# $$ \Omega^{-1/2}\sqrt n\,\bar g(\hat\beta) \approx \eta - B(B'B)^{-1}B'\eta . \tag{9} $$
#
# The right side is the residual from a regression of $\eta$ on the $d$ columns of $B$, and $J$ is its
# sum of squares. You know the answer from least squares: with $\ell$ standard normal observations and
# $d$ regressors, the residual sum of squares is chi-square on $\ell - d$ degrees of freedom. So
#
# $$ J \;\to_d\; \chi^2(\ell - d) . \tag{10} $$
#
# Estimation uses up $d$ of the moments, and only the rest can be tested. With $\ell = d$, $J$ is always
# zero. The result needs the efficient weight, without which (9) is not a least-squares residual. Under
# a constant variance, with the weight of 2SLS scaled to match, the test is called *Sargan's test*.
#
# Equation (9) also shows what the test cannot see. Suppose that the moments are false, so that $\eta$
# has a mean. Any part of that mean that lies along the columns of $B$ is absorbed by the regression. It
# goes into the estimate as bias, and leaves nothing in the residual. For IV this is the case in which
# all the instruments point to the same wrong slope. **The J test asks whether the instruments agree, not
# whether they are right.**
#
# A simulation shows both sides. There are three equally strong instruments, and the true slope is 1. At
# the default settings the disturbance's spread grows with the size of the first instrument, so that the
# first moment is the noisiest. We let none of them, then one, then all three affect the outcome
# directly. The entry `gain`, which the ledger uses, is the squared error that GMM saves over 2SLS,
# times $n$.

# %%
invalid = {"none": [0, 0, 0], "one": [0, 0, 1], "all": [1, 1, 1]}
critical = stats.chi2.ppf(0.95, 3 - 1)


def one_sample(rng, case):
    Z = rng.standard_normal((n, 3))
    v, noise = rng.standard_normal((2, n))
    x = Z @ [0.5, 0.5, 0.5] + v
    u = (0.6 * v + 0.8 * noise) * abs(Z[:, 0]) ** heteroskedasticity
    y = x + direct_effect * (Z @ invalid[case]) + u
    found = two_step(y, x[:, None], Z)
    gain = (found["2SLS"] - 1) ** 2 - (found["GMM"] - 1) ** 2
    return found | {"rejects": found["J"] > critical, "gain": n * gain}


simulated = rl.simulate(one_sample, {"case": list(invalid)}, draws=draws, seed=seed)

# %% tags=["hide-input"]
# Figure 2
fig, axes = plt.subplots(1, 3, figsize=(7.2, 2.8), sharey=True)
edges, line = np.linspace(0, 20, 31), np.linspace(0, 20, 200)
for ax, case in zip(axes, invalid, strict=True):
    own = simulated.draws.query("case == @case")
    height = np.histogram(own["J"], edges)[0] / draws / np.diff(edges)
    ax.stairs(height, edges, fill=True, color="0.82")
    ax.plot(line, stats.chi2.pdf(line, 2))
    ax.axvline(critical, color="C1", linestyle=":")
    words = f"rejects {own['rejects'].mean():.0%}\nestimate {own['GMM'].median():.2f}"
    ax.text(8, 0.38, words)
    ax.set(title=f"{case} invalid", xlabel="$J$")
axes[0].set_ylabel("density")
show_figure(
    2,
    f"""$J$ in {draws:,} simulated samples of {n:,}, against the $\\chi^2(2)$ density and its
    5% critical value (dotted). Each panel gives the share of rejections and the median GMM
    estimate. An invalid instrument has a direct effect of ${direct_effect}$.""",
    alt="""Three histograms of J. With no invalid instrument, and with all three invalid,
    they follow the chi-square curve. A direct effect of only one shifts J to the right.""",
)

# %% tags=["hide-input"]
# The sentences below
spread = {name: simulated.at(name, case="none")["sd"] for name in ("2SLS", "GMM")}
reported = simulated.at("its std. error", case="none")["median"]
Markdown(f"""
With valid instruments the standard deviation of the estimates is {spread["2SLS"]:.4f}
for 2SLS and {spread["GMM"]:.4f} for GMM. The sandwich, which sees only one sample at a
time, typically reports {reported:.4f} for GMM. With all three invalid, the median
estimate is {simulated.at("GMM", case="all")["median"]:.2f}, and $J$ rejects in
{simulated.at("rejects", case="all")["mean"]:.1%} of samples. A rate near 5% has a Monte
Carlo error of {100 * np.sqrt(0.05 * 0.95 / draws):.1f} points, which is the noise left by a
finite number of draws.
""")

# %% [markdown]
# The third panel is the one to remember: a direct effect gives it the most bias, and no warning. Try raising
# `direct_effect`. Which panels' histograms will move? Then set `heteroskedasticity` to 0, and predict
# the two standard deviations from what follows (8).
#
# ## The library, and the answer
#
# `rl.fit_iv` takes the estimator as its `method`. It keeps the controls as moments of their own, which
# adds three to both $\ell$ and $d$, and leaves their difference alone.

# %%
formula = "lwage ~ exper + expersq + [educ ~ motheduc + fatheduc + huseduc]"
methods = {"2SLS": "2sls", "two-step": "gmm", "iterated": "igmm", "CUE": "cue"}
fits = {name: rl.fit_iv(formula, wives, method) for name, method in methods.items()}
rl.compare(fits, terms=["educ"], statistics=["nobs"])

# %%
test = fits["two-step"].overidentification()
print(f"J = {test.statistic:.3f}, p = {test.pvalue:.2f}")

# %% [markdown]
# The two-step estimate and $J$ are those that we found by hand. The standard error is a shade larger,
# since the library allows for the fitted coefficients, as in the last lesson. All four columns agree
# closely, as they should with strong instruments and a good model. Here the efficient weight buys
# almost nothing, which is common in a cross-section.
#
# So **we report 8% a year, with a standard error of 2 points**. The gaps between 5%, 7% and 9% are no
# evidence against the instruments: chance alone would give a larger $J$ in more than half of all
# samples. But neither are we reassured. If able women tend to have educated parents *and* educated
# husbands, then all three instruments err in the same direction, and we are in or near the third panel
# of Figure 2.
#
# For moments that are not linear, [`rl.fit_gmm`](../../docs/reference/gmm.md) minimises (2) numerically, and
# all of the theory above applies. Exercise 2 uses it.
#
# ## Time series: the long-run variance
#
# We used independence only once, to find the variance of $\sqrt n\,\bar g(\beta)$. Now let $g_t$ be the
# moments at the truth in periods $t = 1, \dots, T$. Assume that they are *stationary*, so that the
# autocovariance $\Omega_j = E[g_t\,g_{t-j}']$ depends on the gap $j$ and not on the date. The variance
# of a sum is the sum of all its covariances, and $T - j$ pairs of dates lie $j$ apart. So
#
# $$ \operatorname{Var}(\sqrt T\,\bar g) = \Omega_0 + \sum_{j=1}^{T-1} \frac{T - j}{T}\,(\Omega_j + \Omega_j')
#    \;\to\; \Omega_0 + \sum_{j=1}^{\infty} (\Omega_j + \Omega_j') , \tag{11} $$
#
# provided that the autocovariances die out. This limit is the **long-run variance**. Call it $\Omega$,
# and (6) to (10) hold as they stand. Positive serial correlation makes it larger, since each period
# partly repeats the last. If one moment has autocorrelations $\rho^j$, then (11) is
# $\Omega_0\,(1 + \rho)/(1 - \rho)$, which is three times $\Omega_0$ at $\rho = 0.5$.
#
# We cannot estimate every term of (11), for the distant ones rest on a few pairs each. Newey and West's
# estimator stops at a lag $q$, and tapers the sample autocovariances with *Bartlett weights*:
#
# $$ \hat\Omega = \hat\Omega_0 + \sum_{j=1}^{q}
#    \Bigl(1 - \frac{j}{q + 1}\Bigr)(\hat\Omega_j + \hat\Omega_j') .
#    \tag{12} $$
#
# Compare the weights with those in (11). This is the estimated variance of a scaled sum of $q + 1$
# neighbouring terms, so it cannot be negative. It is called **heteroskedasticity and autocorrelation
# consistent** (HAC). As an example, take the simplest moment, $g_t = y_t - b$, for the mean growth of
# American output from 1955 to 2019. Here $G = -1$, so $V = \Omega$.

# %%
us = rl.load("us_quarterly").query("quarter < '2020'")
growth = 400 * np.log(us["real_gdp"]).diff().dropna()  # per cent a year
g, T = (growth - growth.mean()).to_numpy(), len(growth)

Omega = g @ g / T
for j in range(1, hac_lags + 1):
    Omega += (1 - j / (hac_lags + 1)) * 2 * (g[j:] @ g[:-j]) / T

mean = rl.fit_iv("y ~ 1", {"y": growth}, hac_lags=hac_lags, small_sample=False)
print(f"mean growth {growth.mean():.3f}")
print(f"standard error, as if independent {np.sqrt(g @ g) / T:.3f}")
print(f"HAC, by hand {np.sqrt(Omega / T):.3f}, library {mean.std_errors.iloc[0]:.3f}")

# %% [markdown]
# Booms and slumps last several quarters, so the sample holds less information than its length suggests.
# Try `hac_lags` of 1, 4 and 20. Too few lags miss part of (11), and too many make the estimate noisy.
# With very persistent series no choice is good, and HAC standard errors tend to be too small.
#
# ## When it fails
#
# The efficient weight has $\ell(\ell + 1)/2$ distinct entries, all estimated from the same data as
# $\beta$. With many moments and few observations, its noise can outweigh the gain in (8). Two-step GMM
# is then biased, its standard errors are too small, and $J$ does not follow (10). Use few moments, and
# report 2SLS beside it.
#
# The derivation also needs $G$ to be large compared with its own sampling error. If it is not, the
# moments are [weak](../weak_instruments/01_distribution.ipynb), and step (4) fails. A wide gap between
# two-step GMM and CUE is a symptom.
#
# Last, a rejection by $J$ does not say which moment is false. It need not even mean that an instrument
# is invalid, since valid instruments with different compliers estimate different effects. And
# "efficient" means only the best use of *these* moments. [A later
# chapter](../optimal_instruments/01_gmm_as_an_instrument.ipynb) asks which moments to choose.
#
# ## Exercises
#
# **1. On paper.** Two uncorrelated readings of one quantity $\beta$ are taken on each observation, with
# variances 1 and 4. The moments are $y_{1i} - b$ and $y_{2i} - b$. Find the GMM estimator and its $V$,
# with the identity weight and with the efficient weight. What is $J$?

# %% [markdown] tags=["solution"]
# #### Solution
#
# Here $G = -(1, 1)'$, and $\Omega$ is diagonal with entries 1 and 4. With the identity weight, (2) is
# least at the simple average of $\bar y_1$ and $\bar y_2$, and (6) gives $V = (1 + 4)/4 = 1.25$. That
# is worse than using the first reading alone. With bad weights, a further valid moment can do harm.
#
# The efficient weights are 1 and $1/4$, so $\hat\beta = 0.8\,\bar y_1 + 0.2\,\bar y_2$, and (7) gives
# $V_* = 1/(1 + 1/4) = 0.8$. Write $\delta = \bar y_1 - \bar y_2$. The two moments at the estimate are
# $0.2\,\delta$ and $-0.8\,\delta$, so $J = n\,(0.04 + 0.64/4)\,\delta^2 = n\delta^2/5$. That is the
# squared $t$ statistic for equal means, with one degree of freedom. It cannot notice that both readings
# are too high.

# %% [markdown]
# **2. In code.** Model the wage itself, not its logarithm, by the last moment in the table above.
# `rl.fit_gmm` takes the residual as text, then the data, the instruments and starting values for the
# coefficients. Does the answer change?

# %% [markdown] tags=["solution"]
# #### Solution
#
# The controls must be listed among the instruments. The constant is added for us.

# %% tags=["solution"]
# Solution, in code
exponential = rl.fit_gmm(
    "wage * exp(-a - b * educ - c1 * exper - c2 * expersq) - 1",
    wives,
    "exper + expersq + motheduc + fatheduc + huseduc",
    start={"a": 0, "b": 0.1, "c1": 0, "c2": 0},
)
estimate, std_error = exponential.params["b"], exponential.std_errors["b"]
print(f"return {estimate:.3f}, standard error {std_error:.3f}")
print(exponential.overidentification())

# %% [markdown] tags=["solution"]
# <!-- Solution, continued -->
#
# The estimate is within a standard error of the linear one, and again $J$ has $6 - 4 = 2$ degrees of
# freedom. The two models are not the same. One restricts the mean of the disturbance in the log wage,
# and the other the mean of its exponential. Their slopes coincide if the disturbance is independent of
# the instruments.

# %% [markdown]
# **3. Judgement.** A paper has 120 quarters and 3 coefficients. With 6 instruments, $J = 11$. The
# authors add further lags to make 40 instruments, find $J = 31$, and report that the model now passes,
# with smaller standard errors too. Are you persuaded?

# %% [markdown] tags=["solution"]
# #### Solution
#
# No. The first test has 3 degrees of freedom and a 5% critical value of 7.8, so it rejects. The second
# has 37 and a critical value of 52. But the first six moments are still among the forty, and are as
# false as they were. Adding moments that say little dilutes the test, since each raises the critical
# value by about one and brings no evidence. Besides, $\hat\Omega$ now has 820 distinct entries,
# estimated from 120 quarters, so neither (10) nor the standard errors can be trusted. Ask which of the
# six moments disagree, and why.

# %% [markdown]
# ## Further reading
#
# - Hansen (1982) introduced the estimator, its efficient weight and the J test. We take it on the
#   account of Hansen (2022), by another Hansen, whose chapter 13 gives the theorems for the linear
#   model with their conditions. We have read its opening sections. [A
#   replication](../replications/02_hansen_on_card.ipynb) reproduces that book's estimates on Card's
#   data.
# - Newey and West (1987) proposed (12). We take the paper on other authors' accounts.
# - The data are from Mroz (1987), a study of hours of work that we have not opened. The wage equation
#   is a textbook exercise on them, and ignores that these wives chose to work.
#
# Full references are in [the bibliography](../bibliography.md).
#
# ## Against the source
#
# The book's four texts take GMM as known. The ledger checks two results of the theory in our
# simulation, and the blind spot of $J$.

# %% tags=["hide-input"]
# The ledger
ledger = rl.Ledger()
theory, own = "Hansen (1982), second-hand", "This book's own findings"


def check(claim, expected, statistic, case, source, **options):
    row = simulated.at(statistic, case=case)
    error = row["mean_error"]
    ledger.simulated(
        claim, expected, row["mean"], mc_error=error, source=source, **options
    )


claim = "J rejects valid moments 5% of the time"
check(claim, 0.05, "rejects", "none", theory, resolution=0.02)
if heteroskedasticity > 0:
    claim = "the efficient weight beats 2SLS: n times the fall in squared error"
    gain = {"relation": "above", "resolution": 0.07 * heteroskedasticity**2}
    check(claim, 0, "gain", "none", theory, **gain)
if direct_effect:
    claim = "J seldom notices instruments that are all wrong alike"
    check(claim, 0.1, "rejects", "all", own, relation="below", resolution=0.03)
ledger.report()
