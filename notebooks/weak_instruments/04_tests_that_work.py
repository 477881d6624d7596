# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Tests that work
#
# Which returns to schooling are compatible with Card's data? The usual answer is the estimate plus or
# minus 1.96 standard errors. [The last lesson](03_why_t_fails.ipynb) showed that, with a weak
# instrument, this interval can miss the truth far more often than one time in twenty. The t test behind
# it leans on an estimate of the slope, and the estimate is unreliable.
#
# So can we test a slope without estimating it? We can, with a test that dates from 1949 and is no harder than
# an ordinary regression. You will learn
#
# - the Anderson–Rubin test, and why its size does not depend on the instruments' strength;
# - how to turn a test into a confidence set, and why that set is not always an interval;
# - which variance goes into the test under heteroskedasticity, and why the choice matters.
#
# You need the last lesson, and the F statistic and the noncentral chi-square from
# [detection](02_detection.ipynb).

# %% tags=["parameters"]
k = 5  # instruments in the power study
concentration = 20  # mu squared, their strength there
endogeneity = 0.9  # rho, the correlation between the two disturbances
n = 200  # observations in a simulated sample
draws = 2_000  # simulated samples
seed = 4

# %% tags=["hide-input"]
# Imports
import matplotlib.pyplot as plt
import numpy as np
from IPython.display import Markdown
from scipy import stats

import replib as rl
from replib.plots import show_figure, use_style

use_style()

# %% [markdown]
# ## Ask the instruments
#
# Suppose that someone claims that a year of schooling raises wages by 5%. Take each man's log wage, and
# subtract 0.05 for each year of his schooling. If the claim is right, you have removed the whole effect of
# schooling. Living near a college affects wages only through schooling, so it should now be unrelated to what
# is left. If the men who lived near a college *still* earn more, you subtracted too little.
#
# That comparison is a regression on an exogenous variable, and we know how to test those. At no point did we
# divide by the first stage.
#
# ## The Anderson–Rubin test
#
# There are $n$ observations and $k$ instruments, and $p$ controls have been partialled out of every variable:
#
# $$ y = \beta x + u, \qquad x = Z\pi + v . $$
#
# Until we say otherwise, the disturbances are classical: independent across observations, and homoskedastic.
# To test the null hypothesis $\beta = \beta_0$, form the disturbance that it implies, $u_0 = y - \beta_0 x$.
# Substitute both equations, and write $\Delta = \beta - \beta_0$ for the hypothesis's error:
#
# $$ u_0 = Z\pi\Delta + (u + \Delta v) . \tag{1} $$
#
# This is a regression of $u_0$ on $Z$, whose coefficients are $\pi\Delta$. Under the null they are all zero,
# *whatever $\pi$ is*. So test that they are zero in the ordinary way. With $P_Z$ the projection on the
# instruments and $M_Z = I - P_Z$, the **Anderson–Rubin statistic** is
#
# $$ \mathrm{AR}(\beta_0) = \frac{u_0'P_Zu_0}{\hat\sigma_0^2}, \qquad
#    \hat\sigma_0^2 = \frac{u_0'M_Zu_0}{n-k-p} . \tag{2} $$
#
# Under the null $u_0$ is $u$ itself, so (2) contains neither $x$ nor $\pi$. Its numerator is the sum of
# squares of the $k$ elements of $(Z'Z)^{-1/2}Z'u$. By the central limit theorem these are nearly
# independent normals with variance $\sigma_u^2$, which the denominator estimates consistently. Hence
#
# $$ \mathrm{AR}(\beta) \to_d \chi_k^2 \quad \text{for every } \pi, \text{ zero included.} \tag{3} $$
#
# In fact $\mathrm{AR}/k$ is the usual F statistic of regression (1). If $u$ is normal, it has exactly the
# $F(k, n-k-p)$ distribution in a sample of any size, and we shall take critical values from there.
#
# Here is the test by hand on Card's data, for a return of zero, with the instrument `nearc4`.

# %%
card = rl.load("card")
regions = [f"reg66{j}" for j in range(2, 10)]
controls = ["exper", "expersq", "black", "smsa", "south", "smsa66", *regions]
W = np.column_stack([np.ones(len(card)), card[controls]])


def fitted(target, regressors):
    coefficients = np.linalg.solve(regressors.T @ regressors, regressors.T @ target)
    return regressors @ coefficients


def partial_out(names):
    values = card[names].to_numpy(float)
    return values - fitted(values, W)


def anderson_rubin(u0, Z, p):
    n, k = Z.shape
    explained = u0 @ fitted(u0, Z)
    return explained / ((u0 @ u0 - explained) / (n - k - p))


wage, educ, college = partial_out("lwage"), partial_out("educ"), partial_out(["nearc4"])
df = len(card) - 1 - W.shape[1]
AR = anderson_rubin(wage - 0 * educ, college, W.shape[1])
print(f"AR {AR:.3f}, p-value {stats.f.sf(AR, 1, df):.4f}")

# %% [markdown]
# In the library, `test` takes the coefficient and its value under the null. It reports $\mathrm{AR}/k$.


# %%
def fit_card(instruments, **options):
    formula = f"lwage ~ {' + '.join(controls)} + [educ ~ {instruments}]"
    return rl.fit_iv(formula, card, **options)


fit = fit_card("nearc4", cov="classical")
print(fit.test("educ", 0, method="ar"))

# %% [markdown]
# A return of zero is rejected at the 5% level. When $\beta_0 = 0$, regression (1) is just the *reduced form*,
# the regression of the outcome on the instruments. If you cannot see an effect there, no first stage will
# supply one.
#
# ## Why not just mend the t test?
#
# The t test failed because it estimated $\sigma_u^2$ from the residuals at $\hat\beta$. The obvious repair is
# to use $u_0'u_0/n$, the variance under the null. For two-stage least squares (2SLS),
# $\hat\beta - \beta_0 = x'P_Zu_0/x'P_Zx$, and the squared standard error is the variance over $x'P_Zx$. The
# repaired statistic is therefore
#
# $$ t_0^2 = \frac{(x'P_Zu_0)^2}{x'P_Zx \;\cdot\; u_0'u_0/n} . \tag{4} $$
#
# With one instrument, $P_Zx$ is a multiple of $z$, and the multiple cancels. What remains is
# $u_0'P_Zu_0/(u_0'u_0/n)$, which is AR with a slightly different estimate of the same variance. So the repair
# works.
#
# With several, $P_Zx$ is a combination of instruments chosen by the first stage. If they are weak it is
# chosen mostly to fit $v$, and so it also fits $u$. Then $t_0^2$ is too large for the $\chi_1^2$
# distribution. But it cannot be arbitrarily large. The Cauchy–Schwarz inequality for the vectors $P_Zx$
# and $P_Zu_0$ gives $(x'P_Zu_0)^2 \le x'P_Zx \cdot u_0'P_Zu_0$, so
#
# $$ t_0^2 \le \frac{u_0'P_Zu_0}{u_0'u_0/n} \to_d \chi_k^2 . \tag{5} $$
#
# These are Wang and Zivot's results: $t_0^2$ is $\chi_1^2$ with one instrument, and is bounded by $\chi_k^2$
# with more. Comparing it with the $\chi_k^2$ critical value gives a valid test, but a cautious one.
#
# Let us simulate all four tests where the instruments are very weak, with a concentration parameter
# $\mu^2 = \pi'Z'Z\pi$ of one. The data are normal, with unit variances and no controls. We scale the
# first stage so that each sample has exactly the concentration that we ask for.

# %%
beta = 1.0


def draw(rng, k, mu2):
    Z = rng.standard_normal((n, k))
    v, eta = rng.standard_normal((2, n))
    u = endogeneity * v + np.sqrt(1 - endogeneity**2) * eta
    signal = Z @ np.ones(k)
    x = np.sqrt(mu2) * signal / np.linalg.norm(signal) + v
    return beta * x + u, x, Z


counts = [1, 5, 10, 20]
chi2 = {k: stats.chi2.ppf(0.95, k) for k in counts}  # critical values
exact = {k: k * stats.f.ppf(0.95, k, n - k) for k in [*counts, k]}


def four_tests(rng, k):
    y, x, Z = draw(rng, k, mu2=1)
    u0, Px = y - beta * x, fitted(x, Z)
    residuals = y - x * (Px @ y) / (Px @ x)
    numerator = (Px @ u0) ** 2 / (Px @ x)
    return {
        "usual t": numerator / np.mean(residuals**2) > chi2[1],
        "t₀ against χ²(1)": numerator / np.mean(u0**2) > chi2[1],
        "t₀ against χ²(k)": numerator / np.mean(u0**2) > chi2[k],
        "AR": anderson_rubin(u0, Z, 0) > exact[k],
    }


def percentages(result):
    rates = result.table.pivot_table("mean", "k", "statistic", sort=False)
    return rates.rename_axis(index=None, columns="k").map("{:.1%}".format)


size = rl.simulate(four_tests, {"k": counts}, draws=draws, seed=seed)
percentages(size)

# %% tags=["hide-input"]
# The sentences below
mc_error = np.sqrt(0.05 * 0.95 / draws)
Markdown(f"""
Each entry is how often a 5% test rejects the true slope. The AR test is exact here, so its
column shows pure Monte Carlo noise, whose standard error is {100 * mc_error:.1f} points.
With five instruments, the repaired t test rejects in
{size.at("t₀ against χ²(1)", k=5)["mean"]:.1%} of samples if it keeps the usual critical
value, and in {size.at("t₀ against χ²(k)", k=5)["mean"]:.1%} with Wang and Zivot's bound.
""")

# %% [markdown]
# ## What weakness costs
#
# Weak instruments cannot make the AR test lie, but they can leave it with little to say. Under a false
# null, regression (1) has the signal $Z\pi\Delta$ and the disturbance $u + \Delta v$. Just as for the
# first-stage F, the statistic is then noncentral chi-square. Its noncentrality is the signal's sum of
# squares over the disturbance's variance, which with unit variances and a correlation $\rho$ is
#
# $$ \frac{\mu^2\Delta^2}{1 + 2\rho\Delta + \Delta^2} . \tag{6} $$
#
# The *power*, or chance of rejecting a false value, rises with (6). At $\mu^2 = 0$ it is 5% against
# every value, as it should be when the data know nothing. More surprisingly, (6) does not grow without
# bound as the null moves away from the truth. It tends to $\mu^2$, because a wild $\beta_0$ magnifies
# the noise $v$ as much as the signal. Even an absurd value is rejected only as often as the first stage
# is significant.

# %%
tested = beta + np.array([-4, -2, -1, -0.5, -0.25, 0, 0.25, 0.5, 1, 2, 4])


def rejections(rng):
    y, x, Z = draw(rng, k, concentration)
    return {f"{b}": anderson_rubin(y - b * x, Z, 0) > exact[k] for b in tested}


power = rl.simulate(rejections, draws=draws, seed=seed).table["mean"]

# %% tags=["hide-input"]
# Figure 1
fig, ax = plt.subplots(figsize=(6.4, 3.2))
gap = np.linspace(-4.2, 4.2, 400)
for mu2, colour in [(concentration, "C0"), (concentration / 4, "C1")]:
    noncentrality = mu2 * gap**2 / (1 + 2 * endogeneity * gap + gap**2)
    theory = stats.ncf.sf(exact[k] / k, k, n - k, noncentrality + 1e-9)
    ax.plot(beta - gap, theory, color=colour, label=f"from (6), $\\mu^2$ = {mu2:g}")
    far = stats.ncf.sf(exact[k] / k, k, n - k, mu2 + 1e-9)
    ax.axhline(far, color=colour, linestyle=":", linewidth=1)
ax.plot(tested, power, "o", color="C0", label="simulated")
ax.axhline(0.05, color="0.4", linewidth=0.7)
ax.set(xlabel="value under test, $\\beta_0$ (the truth is 1)", ylabel="share rejecting")
ax.set_ylim(0, 1.04)
fig.legend(loc="outside upper center", ncols=3)
show_figure(
    1,
    f"""The power of the 5% AR test with $k = {k}$ and $\\rho = {endogeneity}$. The dotted
    lines are its limits far from the truth. Unless $\\rho$ or $\\mu$ is zero, power is greatest on
    the side of least squares, where the variance of $u + \\Delta v$ is small.""",
    alt="""Two power curves that dip to 5% at the true slope and level off far from it,
    the weaker instruments' curve at a lower height. Simulated points lie on the other.""",
)

# %% [markdown]
# ## From a test to a confidence set
#
# Try every value $b$, and keep those that the test does not reject. This is called **inverting** the
# test. The set that you keep contains the true $\beta$ exactly when the test accepts $\beta$, which it
# does in 95% of samples. So it is a 95% confidence set. The usual interval is made in just this way,
# from the t test.
#
# We need not search. Let $q$ be the critical value of AR divided by $n - k - p$. By (2), $b$ is accepted if
# $(y - bx)'P_Z(y - bx) \le q\,(y - bx)'M_Z(y - bx)$. Write $H = P_Z - qM_Z$ and multiply out:
#
# $$ (x'Hx)\,b^2 - 2\,(x'Hy)\,b + y'Hy \le 0 . \tag{7} $$
#
# The set is where a parabola is not above zero.

# %%
q = stats.f.ppf(0.95, 1, df) / df


def form(left, right):  # left' H right
    projected = left @ fitted(right, college)
    return projected - q * (left @ right - projected)


ends = np.sort(np.roots([form(educ, educ), -2 * form(educ, wage), form(wage, wage)]))
print(f"x'Hx = {form(educ, educ):.2f}; roots {ends[0]:.5f} and {ends[1]:.4f}")
print(f"the library's set: {fit.confidence_set('educ', method='ar'):pieces}")

# %% [markdown]
# Here the parabola opens upwards, and the set lies between its roots. It need not. The leading coefficient
# $x'Hx$ is positive exactly when $x'P_Zx > q\,x'M_Zx$, that is, when the first-stage F is significant at 5%.
# And the parabola may have no roots. That makes four shapes.
#
# | First stage | Two roots | No roots |
# | --- | --- | --- |
# | significant | an interval | the empty set |
# | not significant | two rays, outside the roots | the whole line |
#
# Card's data show them all. Beside `nearc4` we try `nearc2`, which records a two-year college; a nonsense
# instrument, whether a man's number in the survey is odd; and the pair of `nearc4` and marital status, which
# surely affects wages directly.

# %%
card["odd"] = card["id"] % 2
choices = ["nearc4", "nearc2", "odd", "nearc4 + married"]
fits = {choice: fit_card(choice, cov="classical") for choice in choices}
for choice, each in fits.items():
    print(f"{choice:17} {each.confidence_set('educ', method='ar'):pieces}")

# %% tags=["hide-input"]
# Figure 2
fig, axes = plt.subplots(2, 2, figsize=(6.4, 5), sharex=True)
line = np.linspace(-1.5, 1.5, 151)
for ax, (choice, each) in zip(axes.flat, fits.items(), strict=True):
    names = choice.split(" + ")
    known = card[names].notna().all(axis=1).to_numpy()
    values = card.loc[known, ["lwage", "educ", *names]].to_numpy(float)
    values = values - fitted(values, W[known])
    y, x, Z = values[:, 0], values[:, 1], values[:, 2:]
    curve = [anderson_rubin(y - b * x, Z, W.shape[1]) / len(names) for b in line]
    bar = stats.f.ppf(0.95, len(names), len(y) - len(names) - W.shape[1])
    ax.plot(line, curve, label="AR / k")
    ax.axhline(bar, color="C1", linewidth=1, label="critical value")
    ax.axhline(each.strength().cragg_donald, c="0.3", ls=":", label="first-stage F")
    for low, high in each.confidence_set("educ").intervals:
        ax.axvspan(max(low, -1.5), min(high, 1.5), color="0.88")
    ax.set(title=choice, xlim=(-1.5, 1.5), ylim=(0, 1.15 * max(*curve, bar)))
fig.supxlabel("return to schooling under test", fontsize="medium")
fig.supylabel("statistic", fontsize="medium")
fig.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=3)
show_figure(
    2,
    """AR, divided by $k$, on Card's data for four choices of instruments. The 95% set,
    shaded, is where the curve is below the critical value. Far out on either side the
    curve tends to the first-stage F.""",
    alt="""Four curves against a horizontal critical value. The first dips below it on an
    interval, the second rises above it only in the middle, the third is always below it,
    and the fourth is always above it.""",
)

# %% [markdown]
# **An unbounded set is an answer, not a malfunction.** If we cannot rule out $\pi = 0$, we cannot rule
# out a huge $\beta$ working through a tiny $\pi$. The two rays of `nearc2` say that it does move the
# outcome, so values near zero are excluded, but that we do not know the sign of its first stage. Any
# valid method must sometimes do this. With irrelevant instruments, every value of $\beta$ could have
# produced the data, so a 95% set must cover each of them 95% of the time. A set that is always finite
# cannot do that, since it almost never reaches a value that is far enough out. The usual interval is
# such a set.
#
# **An empty set rejects the model.** With one instrument, AR is zero at the estimate, and the set is
# never empty. With more, AR tests both that $\beta = b$ and that the instruments agree, and here no
# return makes both unrelated to $u_0$. So beware of a very short AR set from several instruments. It
# may be nearly empty, rather than precise.
#
# ## Which variance?
#
# So far we have assumed homoskedasticity. Without it, regression (1) needs a robust test. Let
# $\bar g = Z'u_0/n$ be the mean of the moments $z_iu_{0i}$, and $\hat\Omega$ an estimate of their variance.
# Then $\mathrm{AR} = n\,\bar g'\hat\Omega^{-1}\bar g$, and there are three candidates:
#
# $$ \begin{aligned}
#    \text{classical:} \quad \hat\Omega &= \hat\sigma_0^2\, Z'Z/n, \\
#    \text{Wald form:} \quad \hat\Omega &= \textstyle\sum_i (M_Zu_0)_i^2\, z_iz_i' / n, \\
#    \text{score form:} \quad \hat\Omega &= \textstyle\sum_i u_{0i}^2\, z_iz_i' / n .
#    \end{aligned} \tag{8} $$
#
# The first gives (2) again. The **Wald form** is what you get by running regression (1) with robust standard
# errors: it uses that regression's residuals. The **score form** imposes the null on the variance too. Since
# the coefficients of (1) are zero under the null, it does not fit them. The last two agree in the limit, and
# both are valid under heteroskedasticity.
#
# **The library's default is the Wald form**, which is the one that applied papers usually report. With
# `cov="robust"`, the default covariance, `method="ar"` gives it, dividing by $n - k - p$ in place of
# $n$ and using the F distribution. `method="score"` gives the score form, and uses $\chi_k^2$. Our
# first table of sizes used the classical variance, so we must check these two. The disturbances are
# still homoskedastic, so all three ought to work.


# %%
def three_variances(rng, k):
    y, x, Z = draw(rng, k, mu2=1)
    u0 = y - beta * x
    g = Z.T @ u0 / n

    def statistic(residuals, divisor):
        moments = Z * residuals[:, None]
        return n * g @ np.linalg.solve(moments.T @ moments / divisor, g)

    return {
        "classical": anderson_rubin(u0, Z, 0) > exact[k],
        "Wald form (default)": statistic(u0 - fitted(u0, Z), n - k) > exact[k],
        "score form": statistic(u0, n) > chi2[k],
    }


variances = rl.simulate(three_variances, {"k": counts}, draws=draws, seed=seed)
percentages(variances)

# %% tags=["hide-input"]
# The sentences below
Markdown(f"""
With {n:,} observations and twenty instruments, the default rejects the truth in
{variances.at("Wald form (default)", k=20)["mean"]:.1%} of samples, and the score form in
{variances.at("score form", k=20)["mean"]:.1%}.
""")

# %% [markdown]
# With few instruments per observation the choice hardly matters. (The entries in a row come from the
# same samples, so they share their Monte Carlo noise.) As the instruments multiply, the Wald form
# rejects too often and the score form too rarely. Weakness has nothing to do with it, for $x$ appears
# in none of these statistics. The fault lies in estimating a large matrix $\hat\Omega$ from residuals
# that were fitted to the same data. [The last lesson of the chapter](07_when_robust_tests_fail.ipynb)
# explains it. The library warns when its default is at risk, and `method="auto"`, which `fit.summary()`
# uses, then picks a safer test.
#
# ## The answer for Card's data

# %%
robust = fit_card("nearc4")
found = {m: robust.confidence_set("educ", method=m) for m in ("wald", "ar", "score")}
print(f"estimate ± 1.96 robust standard errors: {found['wald']:pieces}")
print(f"AR, Wald form of the variance:          {found['ar']:pieces}")
print(f"AR, score form:                         {found['score']:pieces}")

# %% tags=["hide-input"]
# The sentences below
low, high = found["ar"].intervals[0]
Markdown(f"""
With one instrument and {len(card):,} observations, the variance makes little difference.
**If the instrument is valid, returns from {low:.0%} to {high:.0%} a year are compatible
with the data.** The set is not centred on the estimate of {robust.params["educ"]:.0%}. It
reaches further up than the usual interval, because a first stage a little smaller than
the one we saw would imply a much larger return.
""")

# %% [markdown]
# ## Where the test stops
#
# With one instrument, use AR whatever the first-stage F. If the instrument is strong, its set nearly
# coincides with the usual interval, so nothing is lost. With many, AR spends $k$ degrees of freedom on
# one coefficient, and [the next lesson](04b_more_power.ipynb) recovers the power that this wastes.
#
# The test is robust to weakness, not to invalidity. It also needs $Z'u$ to be nearly normal, and one
# kind of weakness spoils that. Macroeconomists who assume that a shock has no effect in the long run (a
# *long-run restriction*) are led to use the lagged level of a series as the instrument for its change.
# If the series is close to a random walk, its level hardly predicts its change. But now $\sum_t z_t^2$
# grows like $T^2$ over $T$ periods, so a bounded concentration means a $\pi$ of order $1/T$, not
# $1/\sqrt T$. And the instrument is a sum of past disturbances, so we cannot hold it fixed. The
# local-to-zero theory does not apply, and Exercise 2 shows that (3) fails with it.
#
# Try lowering `concentration` to 4 and predict the dotted lines of Figure 1. Then set `endogeneity`
# to 0. Which columns of the two tables of size can change by more than noise?
#
# ## Exercises
#
# **1. On paper.** With one instrument, let $\hat\gamma$ and $\hat\pi$ be its coefficients in the reduced form
# and the first stage, with variances $V_\gamma$ and $V_\pi$ and covariance $V_{\gamma\pi}$. Write AR in these
# terms. Show that it is zero at the IV estimate, find its limit as $b$ grows, and say how it differs from the
# squared t statistic.

# %% [markdown] tags=["solution"]
# #### Solution
#
# The coefficient from regressing $y - bx$ on the instrument is $\hat\gamma - b\hat\pi$. AR is its square over
# its variance:
#
# $$ \mathrm{AR}(b) = \frac{(\hat\gamma - b\hat\pi)^2}{V_\gamma - 2bV_{\gamma\pi} + b^2V_\pi} . $$
#
# It is zero at $b = \hat\gamma/\hat\pi$, the IV estimate. As $b$ grows it tends to $\hat\pi^2/V_\pi$,
# the first-stage F. The delta method gives the estimate the variance
# $(V_\gamma - 2\hat\beta V_{\gamma\pi} + \hat\beta^2V_\pi)/\hat\pi^2$, so $t^2$ is the same expression
# with $\hat\beta$ for $b$ in the denominator. That one substitution is the whole difference. Inverting
# AR is known in statistics as Fieller's method, and gives a confidence set for any ratio of estimates,
# such as [the turning point of labour supply](../simultaneous_equations/06_mroz_labour_supply.ipynb).

# %% [markdown]
# **2. In code.** Let a series be an autoregression with root $\phi$ and shocks $v_t$, and let its
# lagged level be the instrument. Let $u_t$ have a correlation of 0.95 with $v_t$. The instrument is
# valid, since it is made of earlier shocks and so is independent of the current $u_t$. With a constant
# as the only control, find the size of the AR test at $\phi = 0.5$ and $\phi = 1$.

# %% [markdown] tags=["solution"]
# #### Solution
#
# Under the null we need only $u$ and the instrument.


# %% tags=["solution"]
# Solution, in code
def lagged_level(rng, root):
    v, eta = rng.standard_normal((2, n))
    u = 0.95 * v + np.sqrt(1 - 0.95**2) * eta
    z = np.zeros(n)
    for t in range(1, n):
        z[t] = root * z[t - 1] + v[t - 1]
    statistic = anderson_rubin(u - u.mean(), (z - z.mean())[:, None], 1)
    return {"size": statistic > chi2[1]}


unit_root = rl.simulate(lagged_level, {"root": [0.5, 1]}, draws=draws, seed=seed)
for root in (0.5, 1):
    print(f"root {root}: size {unit_root.at('size', root=root)['mean']:.1%}")

# %% [markdown] tags=["solution"]
# <!-- Solution, continued -->
#
# The test is about right for the stationary series, and rejects far too often for the random walk. Its
# statistic is then nearly the square of Dickey and Fuller's, from tests for a unit root, which is not
# chi-square. More observations would not help.

# %% [markdown]
# **3. Judgement.** A paper with eight instruments reports a 2SLS interval of [0.02, 0.20] and an AR set of
# [0.10, 0.11]. It concludes that the robust method confirms the estimate and sharpens it. Do you agree?

# %% [markdown] tags=["solution"]
# #### Solution
#
# No. AR uses no more information than 2SLS, so it should not be eighteen times as precise. The set is short
# because the lowest point of the AR curve is only just below the critical value: even the best slope leaves
# $u_0$ visibly related to the instruments. That is evidence that they disagree. Ask for the test of the
# overidentifying restrictions, and for the estimate from each instrument alone. Ask also which variance was
# used, since a Wald form that rejects too often shrinks the set as well.

# %% [markdown]
# ## Further reading
#
# - Pagan (2007), section 4, is the source. We rely on its account of Anderson and Rubin (1949), and of
#   Pagan and Robertson (1998) on long-run restrictions.
# - Wang and Zivot (1998) study tests with the variance under the null. We have the result for one instrument
#   from Pagan, and the bound (5) from a survey's account of their paper.
# - [The manual](../../docs/reference/weak_instruments.md) says how the library finds sets under each
#   covariance.
#
# The replications of [Staiger and Stock](../replications/07_staiger_stock.ipynb) and of [Montiel Olea
# and Pflueger](../replications/10_montiel_olea_pflueger.ipynb) put robust sets to work, on quarter of
# birth and on consumption.
#
# Full references are in [the bibliography](../bibliography.md).
#
# ## Against the source
#
# Pagan divides AR by $u_0'u_0/n$, as in (5), which has the same limit under the null as our (2). He
# calls (4) an LM test, credits Wang and Zivot with the case of one instrument, and says that it fails
# with more. Nobody proposed to use it with several instruments and the $\chi_1^2$ value. He leaves
# confidence sets aside, so the inversion and the comparison of variances are ours.

# %% tags=["hide-input"]
# The ledger
ledger = rl.Ledger()
pagan = "Pagan, section 4"


def check(claim, row, relation, source=pagan, resolution=0.03):
    ledger.simulated(
        claim,
        0.05,
        row["mean"],
        mc_error=mc_error,  # of a rate of 5%
        source=source,
        relation=relation,
        resolution=resolution,
    )


check("AR has its size with five weak instruments", size.at("AR", k=5), "equal")
if abs(endogeneity) >= 0.5:
    claim = "with several instruments, the variance under the null does not mend t"
    check(claim, size.at("t₀ against χ²(1)", k=5), "above")
claim = "near a unit root, the usual limit does not apply"
check(claim, unit_root.at("size", root=1), "above")
claim = "compared with χ²(k), the t test with the null's variance is cautious"
row = size.at("t₀ against χ²(k)", k=20)
check(claim, row, "below", "Wang and Zivot (1998), second-hand", 0.02)
if n <= 400:
    claim = "the Wald form of AR rejects too often with twenty instruments"
    row = variances.at("Wald form (default)", k=20)
    check(claim, row, "above", "This book's own findings")

both = fit_card("nearc2 + nearc4", cov="classical")
ivmodel = rl.published("card_reference")["ivmodel"]["educ"].astype(float)
ledger.software(
    "AR p-value and set on Card's data, with both colleges",
    ivmodel[["ar_p", "ar_lower", "ar_upper"]],
    [both.test("educ", 0).pvalue, *both.confidence_set("educ").intervals[0]],
    source="The R package ivmodel",
    rtol=1e-5,
)
ledger.report()
