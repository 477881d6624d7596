# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Detecting weak instruments
#
# Card's first stage, which regresses schooling on nearness to a college and on the controls, explains
# nearly half of the variance of schooling. By the standards of survey data that is an excellent fit. Does it
# mean that his instruments are strong?
#
# [The last lesson](01_distribution.ipynb) showed that the estimate itself will not tell us. What matters is
# the concentration parameter, the first stage's ratio of signal to noise. So we need to estimate that
# parameter, and to decide how large is large enough. You will learn
#
# - why the first-stage F statistic, and not an $R^2$, estimates the concentration parameter;
# - why the bias of two-stage least squares (2SLS) is about $1/F$ times that of ordinary least squares (OLS),
#   and how that leads to the rule "F above 10" and to Stock and Yogo's test;
# - what replaces F under heteroskedasticity, and with several endogenous regressors.
#
# You need the last lesson, and 2SLS and partialling out from
# [the first](../foundations/01_instrumental_variables.ipynb).

# %% tags=["parameters"]
instruments = ["nearc2", "nearc4"]  # for Card's data
endogeneity = 0.7  # rho, the correlation between the simulated disturbances
simulated_k = 5  # instruments in the simulation, at least 3
draws = 4_000  # simulated samples
seed = 2

# %% tags=["hide-input"]
# Imports
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown
from scipy import linalg, optimize, stats

import replib as rl
from replib.plots import show_figure, use_style

use_style()

# %% [markdown]
# ## Only what the controls leave counts
#
# There are $n$ observations on an outcome, one endogenous regressor, $k$ instruments and $p$ controls, the
# constant included. Experience and region predict schooling well, but they are in the wage equation too. The
# variation in schooling that they supply cannot separate its effect from theirs, so it is no help. We
# therefore replace every variable by its residual from a regression on the controls, and stack the
# observations in the vectors $y$ and $x$ and the $n \times k$ matrix $Z$:
#
# $$ y = \beta x + u, \qquad x = Z\pi + v . \tag{1} $$
#
# For now the disturbances are *classical*: independent across observations, with variances $\sigma_u^2$ and
# $\sigma_v^2$ and a covariance $\sigma_{uv}$ that do not depend on the instruments.
#
# The projection $P_Z = Z(Z'Z)^{-1}Z'$ gives fitted values, and $M_Z = I - P_Z$ gives residuals. They split
# the sum of squares $x'x$ into an explained part, $x'P_Zx$, and the rest, $x'M_Zx$. The explained share is
# the **partial** $R^2$, written $R_p^2$. The F statistic for the hypothesis $\pi = 0$ compares the same two
# parts, each divided by its degrees of freedom:
#
# $$ R_p^2 = \frac{x'P_Zx}{x'x}, \qquad
#    F = \frac{x'P_Zx / k}{x'M_Zx / (n-k-p)} = \frac{R_p^2}{1 - R_p^2} \cdot \frac{n-k-p}{k} . \tag{2} $$
#
# In Card's data, `nearc2` and `nearc4` record growing up near a two-year and a four-year college.

# %%
card = rl.load("card")
regions = [f"reg66{j}" for j in range(2, 10)]
controls = ["exper", "expersq", "black", "smsa", "south", "smsa66", *regions]
W = np.column_stack([np.ones(len(card)), card[controls]])


def fitted(target, regressors):
    return regressors @ np.linalg.lstsq(regressors, target)[0]


educ, colleges = card["educ"].to_numpy(float), card[instruments].to_numpy(float)
x, Z = educ - fitted(educ, W), colleges - fitted(colleges, W)
(n, k), p = Z.shape, W.shape[1]

explained = x @ fitted(x, Z)
unexplained = x @ x - explained
overall_r2 = 1 - unexplained / (n * educ.var())
partial_r2 = explained / (x @ x)
F = (explained / k) / (unexplained / (n - k - p))
print(f"R2 {overall_r2:.4f}, partial R2 {partial_r2:.6f}, F {F:.3f}")

# %% tags=["hide-input"]
# The sentences below
Markdown(f"""
The first stage explains {overall_r2:.0%} of the variance of schooling. But of what the
controls leave, the instruments explain {partial_r2:.2%}. The good fit is largely
mechanical: experience is measured as age less schooling less six, so among men of
similar age it nearly reveals schooling.
""")

# %% [markdown]
# A tiny partial $R^2$ does not condemn the instruments either, for a faint signal can be measured well in a
# large sample. We need the statistic that weighs the fit against the sample size, and that is F.
#
# ## F estimates the concentration parameter
#
# With $k$ instruments the concentration parameter is the sum of squares of the true first stage, in units of
# the noise's variance:
#
# $$ \mu^2 = \frac{\pi'Z'Z\pi}{\sigma_v^2} . $$
#
# The explained sum of squares is its natural estimate, but is too large, since least squares also fits some
# noise. To see how much, substitute $x = Z\pi + v$ and use $P_ZZ = Z$:
#
# $$ x'P_Zx = \pi'Z'Z\pi + 2\,\pi'Z'v + v'P_Zv . $$
#
# Take expectations, holding $Z$ fixed. The middle term has mean zero. The last is
# $\sum_i\sum_j P_{ij}v_iv_j$, where $P_{ij}$ is an element of $P_Z$, and only its terms with $i = j$ have a
# mean. That mean is $\sigma_v^2\sum_i P_{ii}$, and the trace of a projection is its rank, $k$. So each
# instrument, useful or not, picks up one $\sigma_v^2$ of noise:
#
# $$ E[x'P_Zx] = \sigma_v^2\,(\mu^2 + k) . \tag{3} $$
#
# The denominator of F is the usual estimate of $\sigma_v^2$, and is accurate in a large sample. Hence
#
# $$ E[F] \approx 1 + \frac{\mu^2}{k} . \tag{4} $$
#
# **So $F - 1$ estimates the concentration per instrument.** We can say more. The standardised
# first-stage coefficients, $(Z'Z)^{-1/2}Z'x/\sigma_v$, are nearly normal. (Here $(Z'Z)^{1/2}$ is the
# symmetric matrix whose square is $Z'Z$, and $(Z'Z)^{-1/2}$ is its inverse.) They equal
# $\lambda + \xi_v$, where $\lambda = (Z'Z)^{1/2}\pi/\sigma_v$ is a fixed vector with
# $\lambda'\lambda = \mu^2$, and $\xi_v$ holds $k$ independent standard normals. Their sum of squares is
# $kF$. Its distribution has a name, the *noncentral chi-square* with $k$ degrees of freedom and
# noncentrality $\mu^2$:
#
# $$ kF \to_d (\lambda + \xi_v)'(\lambda + \xi_v) \sim \chi_k^2(\mu^2) . \tag{5} $$
#
# There is no $n$ on the right. At a given $\mu^2$, F is a noisy estimate of strength however large the
# sample.
#
# ## The bias is about one over F
#
# How large should $\mu^2/k$ be? That depends on what weakness costs. The 2SLS estimator uses $P_Zx$ as its
# instrument, so its error is
#
# $$ \hat\beta - \beta = \frac{x'P_Zu}{x'P_Zx} = \frac{\pi'Z'u + v'P_Zu}{x'P_Zx} . $$
#
# Above the line, $\pi'Z'u$ has mean zero. But $v'P_Zu$ does not: by the argument that gave (3), its mean is
# $k\,\sigma_{uv}$. The noise that the first stage fitted is a piece of $v$, and is correlated with $u$.
# Approximate the mean of the ratio by the ratio of the means, and use (3) and (4):
#
# $$ E[\hat\beta] - \beta \approx \frac{k\,\sigma_{uv}}{\sigma_v^2\,(\mu^2 + k)}
#    \approx \frac{\sigma_{uv}}{\sigma_v^2} \cdot \frac{1}{E[F]} . \tag{6} $$
#
# The bias of OLS is $\sigma_{uv}/\sigma_x^2$. When the partial $R^2$ is small, $x$ is nearly all $v$,
# so this bias is nearly $\sigma_{uv}/\sigma_v^2$, the first factor of (6). So **the bias of 2SLS,
# relative to that of OLS, is about one over the mean of F**. This is simply the share of the fitted
# values' sum of squares that is noise. The result is useful because $\sigma_{uv}$, which we cannot
# estimate without a good estimate of $\beta$, drops out of the comparison.
#
# A ratio of means is a good approximation only if the denominator varies little, which takes many
# instruments. With one, as we saw, the estimator has no mean at all. For $k \ge 3$, Exercise 1 finds the
# relative bias in the limit (5) without that approximation:
#
# $$ \text{relative bias} = (k - 2)\; E\!\left[\frac{1}{\chi_k^2(\mu^2)}\right] . \tag{7} $$
#
# For a large $\mu^2$ this is near $(k-2)/k$ times $1/E[F]$, so (6) errs on the side of caution. Let us check
# both on simulated data. The disturbances have variance one and correlation $\rho$, so the first factor of
# (6) is $\rho$. We scale the first stage to give each sample exactly the concentration that we ask for.


# %%
def errors(rng, mean_f, n=500, k=simulated_k, rho=endogeneity, beta=1.0):
    Z = rng.standard_normal((n, k))
    v, eta = rng.standard_normal((2, n))
    u = rho * v + np.sqrt(1 - rho**2) * eta
    signal = Z @ np.ones(k)
    x = np.sqrt(k * (mean_f - 1)) * signal / np.linalg.norm(signal) + v  # by (4)
    y = beta * x + u
    Px = Z @ np.linalg.solve(Z.T @ Z, Z.T @ x)
    return {"2SLS": (Px @ y) / (Px @ x) - beta, "OLS": (x @ y) / (x @ x) - beta}


def relative_bias(mu2, k):  # equation (7), integrating over a fine grid
    root = np.linspace(1e-6, np.sqrt(mu2 + k) + 8, 1_000)
    density = stats.ncx2.pdf(root**2, k, mu2) * 2 * root  # of the chi-square's root
    return (k - 2) * np.trapezoid(density / root**2, root)


grid = {"mean_f": [1, 2, 3, 5, 10, 15]}
bias = rl.simulate(errors, grid, draws=draws, seed=seed)

# %% tags=["hide-input"]
# Figure 1
means = bias.table.pivot_table("mean", "mean_f", "statistic")
line = np.geomspace(1.001, 15, 40)
exact = [relative_bias(simulated_k * (f - 1), simulated_k) for f in line]
fig, ax = plt.subplots(figsize=(6.4, 3.4))
ax.plot(means["OLS"], "s", color="C2", label="OLS, simulated")
ax.plot(means["2SLS"], "o", color="C0", label="2SLS, simulated")
ax.plot(line, endogeneity / line, "--", color="C1", label="approximation (6)")
ax.plot(line, endogeneity * np.array(exact), color="C0", label="limit (7)")
ax.axvline(10, color="0.5", linewidth=0.7)
ax.set(xlabel="mean of the first-stage F", ylabel="bias", xticks=means.index)
fig.legend(loc="outside upper center", ncols=2)
show_figure(
    1,
    f"""The bias of 2SLS with {simulated_k} instruments and $\\rho = {endogeneity}$, in
    {draws:,} simulated samples. The vertical line marks a mean F of 10. The bias of OLS
    shrinks a little too, as the signal adds to the variance of $x$.""",
    alt="""Bias against the mean of F. The bias of 2SLS starts at that of OLS and falls
    quickly towards zero along the curve of equation 7. That of OLS hardly changes.""",
)

# %% tags=["hide-input"]
# The sentences below
at_ten = bias.at("2SLS", mean_f=10)
limit_at_ten = relative_bias(9 * simulated_k, simulated_k)
Markdown(f"""
At a mean F of 10 the bias of 2SLS is ${at_ten["mean"]:z.3f}$, with a Monte Carlo error
of {at_ten["mean_error"]:.3f}. Equation (6) gives ${endogeneity / 10:z.3f}$, and (7)
gives ${endogeneity * limit_at_ten:z.3f}$.
""")

# %% [markdown]
# ## From a rule of thumb to a test
#
# If you will tolerate a tenth of the bias of OLS, (6) asks for an F of about 10. That is Staiger and Stock's
# **rule of ten**. It is far more demanding than significance: with two instruments an F of 3 rejects
# $\pi = 0$ at the 5% level. Relevance is not strength.
#
# But (6) is about the mean of F, and we see only one noisy draw. Stock and Yogo therefore make a test of it,
# whose null hypothesis is that the instruments are *weak*. It takes two steps. First find the $\mu^2$ at
# which the relative bias is just tolerable. Then find the value that F would exceed in only 5% of samples at
# that $\mu^2$, using (5). An F above that value is evidence of a tolerable bias.


# %%
def stock_yogo(k, tolerance):
    mu2 = optimize.brentq(lambda m: relative_bias(m, k) - tolerance, 1, k / tolerance)
    return {"mean F": 1 + mu2 / k, "critical F": stats.ncx2.ppf(0.95, k, mu2) / k}


critical = pd.DataFrame({k: stock_yogo(k, 0.1) for k in (3, 5, 10, 30)}).T
their_table = rl.published("stock_yogo")["tsls_bias"]
critical["Stock and Yogo"] = [
    float(their_table[f"n=1;K2={k}"]["0.10"]) for k in critical.index
]
critical.rename_axis(columns="instruments").map("{:.2f}".format)

# %% [markdown]
# For each number of instruments, the table gives the mean of F at which the relative bias is a tenth,
# and then our critical value. Stock and Yogo's own differ slightly, since they were found by
# simulation. With few instruments the bias is smaller than (6) says, but F is noisier. The two effects
# nearly cancel, and the critical value stays between 9 and 12. That is why one rule of thumb has served
# for any $k$.
#
# Bias is not the only thing to fear. Stock and Yogo give a second table, which asks that a nominal 5% t
# test reject a true hypothesis at most 10% of the time. It requires F above 16.38 with one instrument,
# 19.93 with two, and 38.54 with ten. [The next lesson](03_why_t_fails.ipynb) shows why it is stricter.
# With one or two instruments there is no entry for the bias of 2SLS, for which (7) needs three, so the
# library turns to this second table. In its verdict, "Wald test" means the usual t test, and the
# "robust set" is a confidence interval that needs no strength, which [a later
# lesson](04_tests_that_work.ipynb) builds.

# %%
exogenous = " + ".join(controls)
formula = f"lwage ~ {exogenous} + [educ ~ {' + '.join(instruments)}]"
on_card = rl.fit_iv(formula, card, cov="classical").strength()
on_card

# %% tags=["hide-input"]
# The sentences below
rule = "passes" if F > 10 else "fails"
Markdown(f"""
The table repeats our F and partial $R^2$. We meet the statistics beneath it later. With one
regressor and classical disturbances, the first three of them equal F.

We can now answer the opening question. **A well-fitting first stage does not show that the instruments are
strong.** With
{" and ".join(f"`{z}`" for z in instruments)}, F is {F:.1f}, which puts $\\mu^2$ at about
{max(k * (F - 1), 0):.0f}. That {rule} the rule of ten, and by Stock and Yogo's test the
verdict is "{on_card.status}".
""")

# %% [markdown]
# Read "weak" here as "not shown to be strong", since weakness is the null hypothesis.
#
# ## When the disturbances are not classical
#
# Heteroskedasticity, clustering and serial correlation change how much noise the first stage fits, so
# (3) fails. We can redo it. The explained sum of squares is $\hat\pi'Z'Z\hat\pi$, where $\hat\pi$ is
# the least-squares estimate. If $\hat\pi$ has mean $\pi$ and any covariance matrix $\Sigma_\pi$, then
# $E[\hat\pi\hat\pi'] = \pi\pi' + \Sigma_\pi$. The sum of squares is the trace of $\hat\pi\hat\pi'Z'Z$,
# so
#
# $$ E[\hat\pi'Z'Z\hat\pi] = \pi'Z'Z\pi + \operatorname{tr}(\Sigma_\pi Z'Z) . $$
#
# The trace is the fitted noise. In the classical case $\Sigma_\pi = \sigma_v^2(Z'Z)^{-1}$, and it is
# $k\sigma_v^2$ as before. F was the explained sum of squares over the fitted noise, so do the same with a
# robust estimate of $\Sigma_\pi$. This is Montiel Olea and Pflueger's **effective F**:
#
# $$ F_{\mathrm{eff}} = \frac{\hat\pi'Z'Z\hat\pi}{\operatorname{tr}(\hat\Sigma_\pi Z'Z)} . \tag{8} $$
#
# Most software reports something else, the robust Wald statistic $\hat\pi'\hat\Sigma_\pi^{-1}\hat\pi/k$.
# With one instrument the two are equal. With several, the robust F gives most weight to the instruments whose
# coefficients are precisely estimated, but 2SLS does not: it weights by $Z'Z$. One precise instrument can
# then make the robust F large while 2SLS leans on noisy ones. So with several instruments, comparing the
# robust F with Stock and Yogo's values has no justification.
#
# Our example is a wage equation for the 428 working women in Mroz's study of labour supply, with schooling
# instrumented by age and the numbers of children. It comes from the manual of a Stata command, and shows the
# arithmetic; we do not vouch for the instruments. The library's default covariance is robust to
# heteroskedasticity.

# %%
wage = "lwage ~ exper + expersq + [educ ~ age + kidslt6 + kidsge6]"
on_mroz = rl.fit_iv(wage, rl.load("mroz")).strength()
on_mroz

# %% [markdown]
# The column `F`, also called Kleibergen–Paap, is the robust F. The verdict rests on the effective F, which is
# below its critical value. That value is computed for each data set, since the distribution of (8) depends on
# $\Sigma_\pi$. And its yardstick is a worst-case bias, because the bias of 2SLS is no longer a fixed share of
# that of OLS. `on_mroz.critical_values` has the values for other tolerances.
#
# ## Several endogenous regressors
#
# Suppose that we add to Card's equation a score on a test of knowledge of the world of work, `KWW`, and treat
# it as endogenous too. Let the instruments be the father's and the mother's schooling. Each regressor is well
# predicted. But if educated parents raise schooling and the score *in the same proportion*, we cannot tell
# which of the two raised the wage. The instruments must move the regressors differently.
#
# Put the regressors in the columns of $X$. If they move in proportion, some combination $Xa$ is not moved at
# all. So compute (2) for every vector of weights $a$, and take the worst:
#
# $$ F_{\min} = \min_a \frac{a'X'P_ZXa / k}{a'X'M_ZXa / (n-k-p)} . \tag{9} $$
#
# This is the **Cragg–Donald statistic**. Setting the derivative to zero gives
# $X'P_ZX\,a = \kappa\,X'M_ZX\,a$, where $\kappa$ is the ratio of the two quadratic forms. That is a
# *generalised eigenvalue problem*, and we want its smallest eigenvalue. The partial $R^2$ of the same
# worst combination, $\kappa/(1+\kappa)$, is the square of the smallest **canonical correlation**
# between $X$ and $Z$. Like F, (9) assumes classical disturbances. Its robust counterpart is the
# **Kleibergen–Paap statistic**, which we used on [nonlinear
# systems](../simultaneous_equations/04b_poorly_identified.ipynb). With one regressor that is the robust
# F of the last section.
#
# To see which coefficients suffer, compare variances. That of coefficient $j$ is
# $\sigma_u^2[(X'X)^{-1}]_{jj}$ under OLS and $\sigma_u^2[(X'P_ZX)^{-1}]_{jj}$ under 2SLS. With one regressor
# their ratio is $R_p^2$. With several it is **Shea's partial** $R^2$:
#
# $$ R_j^2 = \frac{[(X'X)^{-1}]_{jj}}{[(X'P_ZX)^{-1}]_{jj}} . \tag{10} $$

# %%
parents, both = ["fatheduc", "motheduc"], ["educ", "KWW"]
known = card[parents + both].notna().all(axis=1).to_numpy()
columns = card.loc[known, both + parents].to_numpy(float)
X, Z = np.hsplit(columns - fitted(columns, W[known]), 2)

XPX = X.T @ fitted(X, Z)
kappa = linalg.eigvalsh(XPX, X.T @ X - XPX).min()
f_min = kappa * (len(X) - len(parents) - p) / len(parents)
shea = np.diag(np.linalg.inv(X.T @ X)) / np.diag(np.linalg.inv(XPX))
print(f"Cragg-Donald {f_min:.4f}, correlation {np.sqrt(kappa / (1 + kappa)):.5f}")
print(f"Shea's R2: schooling {shea[0]:.7f}, score {shea[1]:.7f}")

# %%
formula = f"lwage ~ {exogenous} + [educ + KWW ~ fatheduc + motheduc]"
on_both = rl.fit_iv(formula, card, cov="classical").strength()
on_both

# %% tags=["hide-input"]
# Figure 2
angles = np.linspace(0, np.pi, 721)
weights = np.array([np.cos(angles), np.sin(angles)]) / X.std(axis=0)[:, None]
share = (weights * (XPX @ weights)).sum(axis=0) / ((X @ weights) ** 2).sum(axis=0)
curve = share / (1 - share) * (len(X) - len(parents) - p) / len(parents)
fig, ax = plt.subplots(figsize=(6.4, 3))
ax.plot(np.degrees(angles), curve)
ax.plot([0, 90], curve[[0, 360]], "o", color="C2", label="separate F statistics")
worst = np.degrees(angles[curve.argmin()])
ax.plot(worst, f_min, "o", color="C1", label="Cragg–Donald")
names = ["schooling", "sum", "score", "difference", "− schooling"]
ax.set_xticks([0, 45, 90, 135, 180], names)
ax.set(xlabel="combination of the standardised regressors", ylabel="first-stage F")
ax.legend(loc="lower left")
show_figure(
    2,
    """The ratio in (9) as the weights $a$ turn through half a circle. Parents' schooling
    predicts each regressor well, and their difference hardly at all.""",
    alt="""A wave-shaped curve that is above 100 for schooling and for the score, and
    falls almost to zero near their difference.""",
)

# %% [markdown]
# Each F is above 100, and yet the worst combination's is below one, which is no better than pure noise.
# Shea's $R^2$ says that 2SLS has about two thousand times the variance of OLS for either coefficient.
#
# The last column of the table, Sanderson and Windmeijer's *conditional F*, looks at one point of Figure
# 2 for each regressor. Call that regressor $x_1$ and the other $x_2$. It estimates
# $x_1 = \delta x_2 + \text{disturbance}$ by 2SLS, and computes (2) for $x_1 - \hat\delta x_2$, dividing
# by $k - 1$ in place of $k$ because $\delta$ was fitted. The *rank test* of the verdict asks whether
# the worst combination is moved at all, at the 1% level, and here finds no sign that it is. Had it
# rejected, the library would have compared (9) with Stock and Yogo's value for two regressors. Under
# other covariances it uses Lewis and Mertens's statistic, which is to (9) as the effective F is to F;
# see [the manual](../../docs/reference/weak_instruments.md).
#
# ## What F cannot do
#
# F says nothing about validity. An instrument that affects the outcome directly can have any F at all.
#
# Nor should F choose what you report. In (5), F is large either because $\lambda$ is large or because the
# noise $\xi_v$ happened to point the same way, and that noise is the source of the bias. If you try
# instruments until one passes, you select for it. The next lesson measures the damage, and
# [the one after](04_tests_that_work.ipynb) gives tests that need no verdict on strength.
#
# Try changing `simulated_k` to 3 and then to 20. In which case should the two curves of Figure 1 nearly
# coincide? Then reverse the sign of `endogeneity`.
#
# ## Exercises
#
# **1. On paper.** Derive (7). With unit variances the 2SLS error tends to $s'\xi_u/s's$, where
# $s = \lambda + \xi_v$, and $\xi_u$ is $\rho\,\xi_v$ plus independent noise of mean zero. Use Stein's lemma:
# $E[\xi f(\xi)] = E[f'(\xi)]$ for a standard normal $\xi$.

# %% [markdown] tags=["solution"]
# #### Solution
#
# The independent noise adds nothing to the mean, so the bias is $\rho\,E[s'\xi_v/s's]$, and the relative bias
# is $\sum_j E[\xi_{vj}\,s_j/s's]$. Apply the lemma to each term. Since $s_j$ moves one for one with
# $\xi_{vj}$, we need
#
# $$ \frac{\partial}{\partial s_j}\,\frac{s_j}{s's} = \frac{1}{s's} - \frac{2s_j^2}{(s's)^2} . $$
#
# The sum over $j$ is $(k-2)/s's$, and $s's$ is the noncentral chi-square of (5). Its reciprocal has a mean
# only if $k \ge 3$. As a check, a central chi-square has $E[1/\chi_k^2] = 1/(k-2)$, so irrelevant instruments
# have a relative bias of exactly one.

# %% [markdown]
# **2. In code.** Try Card's two instruments one at a time and together. Does adding a poor instrument to a
# better one strengthen the first stage?

# %% [markdown] tags=["solution"]
# #### Solution

# %% tags=["solution"]
# Solution, in code
stages = {}
for choice in ["nearc2", "nearc4", "nearc2 + nearc4"]:
    fit = rl.fit_iv(f"lwage ~ {exogenous} + [educ ~ {choice}]", card, cov="classical")
    stages[choice] = fit.strength().first_stage.loc["educ", ["partial_r2", "f"]]
pd.DataFrame(stages).T

# %% [markdown] tags=["solution"]
# <!-- Solution, continued -->
#
# Not by the measure that governs bias. The partial $R^2$ can only rise, but F falls. By (3), a new instrument
# always brings a full unit of fitted noise, and `nearc2` brings little signal to set against it.

# %% [markdown]
# **3. Judgement.** One study has 50 observations, five instruments, a constant and a partial $R^2$ of 0.3.
# Another has 300,000 observations, one instrument and a partial $R^2$ of 0.0004. A referee trusts the first
# and not the second. Do you agree?

# %% [markdown] tags=["solution"]
# #### Solution
#
# By (2), the first has $F = (0.3/0.7) \times 44/5 = 3.8$. Five useless instruments would be expected to give
# a partial $R^2$ of $5/49$ by themselves. The second has $F \approx 120$. On strength the referee has them
# the wrong way round.
#
# The small $R^2$ does matter for another reason. If the instrument has a correlation $\rho_{zu}$ with the
# disturbance, the estimate tends to $\beta + (\rho_{zu}/\rho_{zx})\,\sigma_u/\sigma_x$, where $\rho_{zx}$ is
# its correlation with the regressor. Here $\rho_{zx} = 0.02$, so any invalidity is multiplied by fifty, and
# no sample size cures that.

# %% [markdown]
# ## Further reading
#
# - Pagan (2007), section 2, is the source. We rely on its account of the rule in Staiger and Stock (1997), of
#   Hall, Rudebusch and Wilcox (1996), who proposed canonical correlations, and of Shea (1997).
# - Stock and Yogo (2005) define weakness by bias and by size, for several estimators. We know the tables of
#   their 2003 draft.
# - Montiel Olea and Pflueger (2013) derive the effective F, and apply it to the elasticity of intertemporal
#   substitution. We know their tables.
#
# Four replications go with this lesson. They recompute [Stock and Yogo's critical
# values](../replications/11_stock_yogo.ipynb) and [Montiel Olea and
# Pflueger's](../replications/10_montiel_olea_pflueger.ipynb), and measure the strength of quarter of
# birth as an instrument, both [in great numbers](../replications/06_bound_jaeger_baker.ipynb) and [cut
# down to three](../replications/09_hansen_on_quarter_of_birth.ipynb).
#
# Full references are in [the bibliography](../bibliography.md).
#
# ## Against the source
#
# Our copy of Pagan's essay has $F = (1 - R^2)/R^2$. The ratio is upside down, which may be the scan's
# fault, and the degrees of freedom of (2) are missing. The essay also reads the rule of ten as a
# partial $R^2$ above 0.1. By (2) the two agree only at 90 degrees of freedom per instrument. It gives
# no figures for Card's data: those in the ledger are ours, from its formulas. The derivations of the
# bias and the effective F are not in it.

# %% tags=["hide-input"]
# The ledger
ledger = rl.Ledger()
pagan = "Pagan, section 2"
ledger.refuted(
    "F on Card's data is what the text's formula gives",
    (1 - partial_r2) / partial_r2,
    on_card.cragg_donald,
    source=pagan,
    reason="F is R²/(1 − R²) times (n − k − p)/k; the inversion may be the scan's",
)
ledger.refuted(
    "F = 10 means a partial R² of 0.1, in Card's sample",
    0.1,
    10 / (10 + (n - k - p) / k),
    source=pagan,
    rtol=0.5,
    reason="that holds only near 90 degrees of freedom per instrument",
)
if endogeneity:
    ledger.simulated(
        "at a mean F of 10, the relative bias is under a tenth",
        0.1,
        at_ten["mean"] / endogeneity,
        mc_error=at_ten["mean_error"] / abs(endogeneity),
        source="This book's own findings",
        relation="below",
        resolution=(0.1 - limit_at_ten) / 2,
    )

manual = rl.published("mroz_weak_iv")["wage"]
ours = {
    ("first_stage", "F"): on_mroz.cragg_donald,
    ("first_stage", "F_eff"): on_mroz.effective_f,
    ("first_stage", "F_robust"): on_mroz.kleibergen_paap,
}
for tau, row in on_mroz.critical_values.loc[:0.2].iterrows():
    ours[f"tau={tau:.2f}", "c_tsls"] = row["2sls"]
    ours[f"tau={tau:.2f}", "c_liml"] = row["liml"]
for key, value in ours.items():
    source = "The manual of gfweakivtest"
    ledger.printed(", ".join(key), manual[key], value, source=source)
ledger.report()
