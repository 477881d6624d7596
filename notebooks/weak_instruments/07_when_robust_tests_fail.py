# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # When robust tests fail
#
# The Anderson–Rubin (AR) test rejected a zero return to schooling in Card's data, with a p-value of
# 0.02. A sceptic raises two objections. Men from the same region share their colleges and their labour
# market, so the test should be clustered by region. And places with colleges may differ from others in
# ways that affect wages. Does the result survive?
#
# We cluster by the nine regions, and the p-value *falls*, to 0.007. That should make us uneasy. "Robust
# to weak instruments" means only that the first stage cannot spoil the test. The test still needs a
# good estimate of a variance, and a valid instrument. You will learn
#
# - why the usual robust AR test rejects too often with few or unequal clusters, with many instruments,
#   and with persistent time series;
# - the repairs: the score form, the wild bootstrap, the jackknife and cosine variances;
# - how to measure how invalid an instrument would have to be to overturn a result.
#
# Read [tests that work](04_tests_that_work.ipynb) first. You need robust standard errors, and the long-run
# variance from [the lesson on GMM](../foundations/02_gmm.ipynb).

# %% tags=["parameters"]
clusters = 20  # in the simulation of clustered data
inequality = 1.0  # the standard deviation of the log of a cluster's size
judges = 30  # in the simulation of many instruments
persistence = 0.8  # the autocorrelation of the simulated time series
omitted_r2 = 0.005  # the strength of an omitted variable in Card's data
draws = 2_000  # simulated samples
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
# ## Residuals that hide the evidence
#
# To test $\beta = \beta_0$, AR regresses $u_0 = y - \beta_0x$ on the instruments and tests that their
# coefficients are zero. Under the null $u_0$ is the disturbance $u$, and $x$ plays no part. So we can
# forget the first stage. Every fault in this lesson is a fault of an ordinary regression test, and is
# as bad with strong instruments as with weak ones.
#
# Take one instrument $z$, with the controls partialled out, and $C$ *clusters*: groups of observations
# that may be correlated among themselves, but are independent of other groups. Cluster $c$ has the
# observations $z_c$ and $u_c$, and contributes the **score** $s_c = z_c'u_c$ to the sum $z'u$. The
# statistic is that sum squared, over an estimate of its variance. The two estimates that we have met
# give
#
# $$ \mathrm{AR}_{\text{score}} = \frac{(\sum_c s_c)^2}{\sum_c s_c^2}, \qquad
#    \mathrm{AR}_{\text{Wald}} = \frac{(\sum_c s_c)^2}{\sum_c \hat s_c^2} . \tag{1} $$
#
# The Wald form, which is the usual one and the library's default, makes its scores $\hat s_c$ from the
# regression's residuals, $u - z\,(z'u/z'z)$. Multiply those of cluster $c$ by $z_c'$:
#
# $$ \hat s_c = s_c - h_c \sum_j s_j, \qquad h_c = \frac{z_c'z_c}{z'z} . \tag{2} $$
#
# The share $h_c$ is the cluster's **leverage**, and the leverages sum to one. Equation (2) is the cause
# of the trouble. Suppose that one cluster has nearly all the leverage. Then its score is nearly the
# whole sum, and (2) subtracts nearly all of it. The regression has fitted that cluster's luck, and left
# no trace of it in the residuals. The luck is in the numerator of the statistic, and missing from the
# denominator.
#
# To measure the loss, let each score's variance be proportional to its leverage, as it is for classical
# disturbances, and scale so that $\operatorname{Var}(s_c) = h_c$. The sum then has variance one, and
# covariance $h_c$ with $s_c$. So $\operatorname{Var}(\hat s_c) = h_c - 2h_c^2 + h_c^2 = h_c(1 - h_c)$, and
#
# $$ E\Big[\sum_c \hat s_c^2\Big] = 1 - \sum_c h_c^2 = 1 - \frac{1}{C^*} . \tag{3} $$
#
# We call $C^* = 1/\sum_c h_c^2$ the **effective number of clusters**. It is $C$ if the leverages are
# equal, and near one if a single cluster dominates. The variance estimate is too small by the share
# $1/C^*$. It is also noisy, since it is in effect a sum of about $C^*$ squares. Software allows for
# both faults, by multiplying the variance by $C/(C-1)$ and using the $F(1, C-1)$ distribution. But it
# counts $C$ clusters where there are only $C^*$.
#
# This is the fault of [the t test](03_why_t_fails.ipynb) over again: residuals from a fitted model
# flatter the fit. We cured it by imposing the null on $\beta$, and then let it back in by fitting the
# instruments' coefficients.
#
# ## Two repairs
#
# **The score form** fits nothing, so a lucky cluster enlarges both lines of the ratio. To see how safe
# that makes it, suppose that each score is as likely to be negative as positive, and hold their
# absolute values fixed. The cross products in $(\sum_c s_c)^2$ then have mean zero, and so
#
# $$ E[\mathrm{AR}_{\text{score}}] = 1 , \tag{4} $$
#
# which is the mean of $\chi_1^2$, *whatever the leverages*. The price is power. By the Cauchy–Schwarz
# inequality the statistic cannot exceed $C$, so with three clusters it can never reach the critical
# value of 3.84.
#
# **The wild bootstrap** uses the same symmetry to find the Wald statistic's own distribution. If the
# null is true, the data with one cluster's disturbances reversed in sign were just as likely as the
# data that we have. So:
#
# 1. Compute $u_0$ under the null, and partial out the controls.
# 2. Toss a coin for each cluster, and reverse the signs of all its $u_0$ on tails.
# 3. Compute the statistic on this artificial sample, exactly as on the real one.
# 4. Repeat many times. The p-value is the share of the statistics that are at least as large as the real one.
#
# Each artificial sample has the same leverages as ours, and the same pattern of disturbances inside
# each cluster. So whatever (2) does to the real statistic, it does to the artificial ones. With
# symmetric disturbances and no controls the test is exact. Otherwise it is an approximation, usually a
# good one. This version is called the *restricted* wild bootstrap, because step 1 imposes the null.
#
# In the code, `member` has a row for each cluster, with ones at its observations, so multiplying by it
# sums within clusters. `U` has a column for each sample.


# %%
def partial_out(values, W):
    return values - W @ np.linalg.solve(W.T @ W, W.T @ values)


def both_forms(U, z, W, member):
    scores = (member * z) @ partial_out(U, W)
    total = scores.sum(axis=0)
    leverage = member @ z**2 / (z @ z)
    from_residuals = scores - np.outer(leverage, total)  # equation (2)
    return [total**2 / (s**2).sum(axis=0) for s in (scores, from_residuals)]


def three_pvalues(u0, z, W, member, rng, repeats):
    u0, z, C = partial_out(u0, W), partial_out(z, W), len(member)
    signs = rng.choice([-1.0, 1.0], (C, repeats + 1))
    signs[:, 0] = 1  # the first sample is the real one
    score, wald = both_forms(u0[:, None] * (member.T @ signs), z, W, member)
    return {
        "Wald form": stats.f.sf(wald[0] * (C - 1) / C, 1, C - 1),
        "score form": stats.chi2.sf(score[0], 1),
        "wild bootstrap": np.mean(wald >= wald[0] * (1 - 1e-9)),  # ties count
    }


# %% [markdown]
# Now simulate. The instrument varies only between clusters, like a state's law. The disturbance has a
# part common to the cluster and a part of its own. Cluster sizes follow a lognormal curve whose
# `spread` we vary, and the only control is the constant.


# %%
def clustered(rng, spread):
    shares = np.exp(spread * stats.norm.ppf((np.arange(clusters) + 0.5) / clusters))
    sizes = np.ceil(8 * shares / shares.mean()).astype(int)
    member = np.repeat(np.eye(clusters), sizes, axis=1)
    z = rng.standard_normal(clusters) @ member
    u = rng.standard_normal(clusters) @ member + rng.standard_normal(sizes.sum())

    W = np.ones((len(u), 1))
    pvalues = three_pvalues(u, z, W, member, rng, repeats=99)
    squares = member @ partial_out(z, W) ** 2
    effective = squares.sum() ** 2 / (squares @ squares)
    return {name: p <= 0.05 for name, p in pvalues.items()} | {"C*": effective}


by_spread = rl.simulate(
    clustered, {"spread": sorted({0, inequality})}, draws=draws, seed=seed
)

# %% tags=["hide-input"]
# Figure 1
means = by_spread.table.pivot_table("mean", "spread", "statistic", sort=False)
pooled = by_spread.draws
bands = pooled.groupby(pd.qcut(pooled["C*"], 6), observed=True)
tests = ["Wald form", "score form", "wild bootstrap"]
fig, ax = plt.subplots(figsize=(6.4, 3.2))
for name, colour in zip(tests, ["C1", "C2", "C0"], strict=True):
    ax.plot(
        bands["C*"].mean(), 100 * bands[name].mean(), "o-", color=colour, label=name
    )
ax.axhline(5, color="0.3", linewidth=0.7)
ax.set(xlabel="effective number of clusters, $C^*$", ylabel="true nulls rejected, %")
ax.set_ylim(bottom=0)
fig.legend(loc="outside upper center", ncols=3)
show_figure(
    1,
    f"""The size of three 5% AR tests. Every simulated sample has {clusters} clusters, of
    equal or unequal sizes. The samples are sorted into six groups by their effective number,
    so each point has a Monte Carlo error of about
    {100 * np.sqrt(0.05 * 0.95 * 6 / len(pooled)):.0f} point, or more where it is high.""",
    alt="""Rejection rates against the effective number of clusters. The Wald form's rises
    far above 5% as that number falls. The other two stay much nearer to 5%.""",
)


# %% tags=["hide-input"]
# The sentences below
def rates(row, names):
    parts = [f"{row[name]:.1%} for the {name}" for name in names]
    return f"{', '.join(parts[:-1])} and {parts[-1]}"


equal, unequal = means.loc[0], means.loc[inequality]
Markdown(f"""
With clusters of equal size, $C^*$ averages {equal["C*"]:.1f}. It is below {clusters} because
clusters with an unusual $z$ have more leverage. The true null is rejected in
{rates(equal, tests)}. With `inequality` at {inequality}, $C^*$ averages
{unequal["C*"]:.1f}, and the rates are {rates(unequal, tests)}.
""")

# %% [markdown]
# Unequal sizes do more harm than $C^*$ suggests. With a disturbance common to the cluster, a large
# cluster's score has more than its leverage's share of the variance, which (3) left out.
#
# Counting clusters is therefore not enough. Fifty American states are far fewer than fifty equal
# clusters, and a policy adopted by one state is one cluster, for which no test can work. Independent
# observations are the special case of one to a cluster, so a very skewed instrument does the same harm
# without any clustering.
#
# ## Many instruments
#
# Suppose that cases are assigned at random to judges, some stricter than others, and that we use a
# dummy for each judge as an instrument for the sentence. The regression of $u_0$ on the dummies fits
# each judge's mean. So the robust AR statistic is a sum of squared t statistics, one for each judge,
# each with a variance estimated from that judge's few cases.
#
# With ten cases, a squared t has nine degrees of freedom, and its mean is $9/7$ and not one. That would
# hardly matter once. But the excess adds up over $k$ judges, to $2k/7$, while the standard deviation of
# $\chi_k^2$ grows only as $\sqrt{2k}$. More judges make the test *worse*. The score form is safe, since
# (4) holds for each judge.
#
# The **jackknife AR test** is another way, and is less cautious. Write the numerator of the classical
# statistic as $\sum_i\sum_j P_{ij}u_{0i}u_{0j}$, where $P_{ij}$ is an element of the projection on the
# instruments. Only the terms with $i = j$ have a mean under the null, and that mean depends on the
# unknown variances. So drop them, and divide what is left by an estimate of its standard deviation:
#
# $$ \frac{\sum_{i \ne j} P_{ij}\,u_{0i}u_{0j}}
#    {\sqrt{2\sum_{i \ne j} P_{ij}^2\,u_{0i}^2u_{0j}^2}} . \tag{5} $$
#
# The 2 is there because each pair appears twice in the sum, as $i, j$ and as $j, i$. No matrix of
# variances is inverted. With many instruments (5) is nearly standard normal. Like the library, we
# compare it with $(\chi_k^2 - k)/\sqrt{2k}$, which also serves when they are few. For judges, $P_{ij}$
# is a tenth if two cases share a judge and zero otherwise, so the sums are simple.


# %%
def many_judges(rng, k=judges, cases=10):
    u = rng.standard_normal((k, cases))  # a row for each judge
    sums, squares = u.sum(axis=1), (u**2).sum(axis=1)
    wald = np.sum(cases * u.mean(axis=1) ** 2 / u.var(axis=1, ddof=1))
    variance = 2 * np.sum(squares**2 - (u**4).sum(axis=1))
    jackknife = np.sum(sums**2 - squares) / np.sqrt(variance)
    return {
        "Wald form": wald / k > stats.f.ppf(0.95, k, k * cases - k),
        "score form": np.sum(sums**2 / squares) > critical,
        "jackknife": k + np.sqrt(2 * k) * jackknife > critical,
    }


def sizes(result):
    return result.table.set_index("statistic")["mean"].rename_axis(None)


critical = stats.chi2.ppf(0.95, judges)
by_judge = rl.simulate(many_judges, draws=draws, seed=seed)
sizes(by_judge).map("{:.1%}".format).to_frame("size")

# %% [markdown]
# The disturbances here are normal, independent and homoskedastic. Nothing is amiss but the number of
# variances that the Wald form must estimate, which is also what spoilt it in [the lesson on
# AR](04_tests_that_work.ipynb).
#
# ## Persistent scores
#
# In a time series the scores $s_t = z_tu_t$ may be correlated over time. The usual estimate of their
# long-run variance, Newey and West's, adds the first few autocovariances with declining weights. It is
# called HAC, for heteroskedasticity and autocorrelation consistent. If the scores are persistent, it
# has the Wald form's fault and one of its own: it leaves out most of the autocovariances. More lags
# would reduce that bias, but would make the estimate noisier, and $\chi^2$ critical values ignore its
# noise.
#
# The **equal-weighted cosine** (EWC) estimate faces the noise honestly. Take $B$ weighted sums of the
# $T$ scores, with weights that are slow cosine waves:
#
# $$ \Lambda_j = \sqrt{\frac2T}\,\sum_{t=1}^T \cos\!\Big(\frac{\pi j\,(t - 1/2)}{T}\Big)\,s_t,
#    \qquad \hat\Omega = \frac1B\sum_{j=1}^B \Lambda_j^2 . \tag{6} $$
#
# Here $\pi$ is the number 3.14, and wave $j$ makes $j$ half-cycles in the sample. A slow wave is nearly
# constant over the span of the scores' memory, so each $\Lambda_j$ has nearly the variance of
# $\sum_t s_t/\sqrt T$, which is the one that we want. The waves are orthogonal to each other and to a
# constant. So the $\Lambda_j$ act as $B$ independent copies of that sum, with mean zero. A normal
# variable squared, over the mean square of $B$ independent copies, is $F(1, B)$. That distribution
# allows for the noise, and so we can afford a small $B$, which keeps the waves slow. The usual rule is
# $B = 0.4\,T^{2/3}$.
#
# We cross the two estimates with the two forms. The instrument and the disturbance are independent
# autoregressions, observed for 100 periods, which gives four lags and eight cosines by the usual rules.

# %%
T, lags, B = 100, 4, 8
time = np.arange(T)
distance = np.abs(time[:, None] - time)
root = np.linalg.cholesky(persistence**distance)  # makes a stationary autoregression
bartlett = np.maximum(1 - distance / (lags + 1), 0)
waves = np.sqrt(2 / T) * np.cos(np.pi * np.outer(np.arange(1, B + 1), time + 0.5) / T)
hac_bar, ewc_bar = stats.chi2.ppf(0.95, 1), stats.f.ppf(0.95, 1, B)


def persistent(rng):
    z, u = (root @ rng.standard_normal((T, 2))).T
    numerator = (z @ u) ** 2 / T
    rejects = {}
    for form, s in {"Wald": z * (u - z * (z @ u) / (z @ z)), "score": z * u}.items():
        rejects[f"HAC, {form} form"] = numerator / (s @ bartlett @ s / T) > hac_bar
        rejects[f"EWC, {form} form"] = numerator / np.mean((waves @ s) ** 2) > ewc_bar
    return rejects


in_time = rl.simulate(persistent, draws=draws, seed=seed)
sizes(in_time).map("{:.1%}".format).to_frame("size")

# %% [markdown]
# At the default persistence each change helps, and it takes both to come near 5%. Nothing works if the
# series are so persistent that even the slowest waves are too fast, for the sample then holds only a
# few independent episodes.
#
# ## What `auto` does
#
# `method="auto"` measures the design and chooses a test. In outline, it takes the first row that applies:
#
# | It finds | It uses |
# | --- | --- |
# | a fit with the classical covariance | the usual [CLR](04b_more_power.ipynb) or AR test |
# | one cluster that carries the instrument alone | nothing: the set is the whole line |
# | at least 30 effective clusters per instrument, none dominant, and no persistence | the usual CLR or AR |
# | one series, with persistent scores or a HAC covariance | the score form, with EWC |
# | the same in a panel | this rule again, with each unit as a cluster |
# | one instrument, and three clusters with 80% of the leverage | CR2, explained below |
# | ten or more instruments, independent observations and few controls | the jackknife |
# | up to 20 instruments, and at most one way of clustering | the wild bootstrap, unless it would be slow |
# | anything else, or one of several endogenous slopes | the score form |
#
# **CR2** is for the case where so few coins matter that the bootstrap has little power. It mends the
# Wald form directly. We found that $\hat s_c$ has only $1 - h_c$ times the variance of $s_c$, so divide
# each $\hat s_c^2$ by $1 - h_c$, and the mean in (3) becomes one. The library's version also allows for
# fitting the controls. For the estimate's noise, it uses an F distribution whose degrees of freedom
# come from the leverages, in place of $C - 1$. The test is safe, but with two or three clusters that
# matter it sees only large effects.
#
# [The manual](../../docs/reference/choosing_a_test.md) has the exact rule, and the size and power of `auto`
# in many simulated designs. It cannot see dependence that you have not declared: you must still say
# what the clusters are.
#
# Here is the sceptic's first objection, by hand and then by the library.

# %%
card = rl.load("card")
regions = [f"reg66{j}" for j in range(1, 10)]
controls = ["exper", "expersq", "black", "smsa", "south", "smsa66", *regions[1:]]
W = np.column_stack([np.ones(len(card)), card[controls]])
wage, college = card[["lwage", "nearc4"]].to_numpy(float).T
member = card[regions].to_numpy(float).T
card["region"] = 1 + member.argmax(axis=0)

rng = np.random.default_rng(seed)
by_hand = three_pvalues(wage, college, W, member, rng, repeats=1_999)

formula = f"lwage ~ {' + '.join(controls)} + [educ ~ nearc4]"
fit = rl.fit_iv(formula, card, cluster="region")
methods = dict(zip(by_hand, ["ar", "score", "wild"], strict=True))
library = {name: fit.test("educ", 0, method=m).pvalue for name, m in methods.items()}
pd.DataFrame({"p-value by hand": by_hand, "library": library}).map("{:.3f}".format)

# %%
chosen = fit.confidence_set("educ", method="auto")
print(f"{chosen.method} set: {chosen:pieces}, because\n{chosen.reason}")

# %% [markdown]
# The two bootstraps differ. Nine coins can fall in only 512 ways, which makes our p-value coarse, so
# with this few clusters the library multiplies by one of six values rather than by $\pm 1$. The nine
# regions count as about six. The Wald form's 0.007 cannot be trusted, but **a zero return is
# still rejected at 5%** by the bootstrap and, narrowly, by the score form.
#
# ## If the instrument is invalid
#
# No variance can answer the second objection. Suppose that an omitted variable $o$, such as the wealth
# of a man's home town, is related both to the instrument and to $u_0$. Then the regression of $u_0$ on
# $z$ has a coefficient even at the true $\beta$, and a large enough sample will reject the truth. With
# one instrument we cannot test for that. But we can ask how strong $o$ would have to be, as Cinelli and
# Hazlett do.
#
# Measure its strength by two partial $R^2$s, given the controls. Let $R_z^2$ be the share of the
# instrument's variance that $o$ explains, and $R_u^2$ the share that it explains of $\hat e$, the
# residual from regressing $u_0$ on $z$, once $z$ is partialled out of $o$ too. By the omitted-variable
# formula, leaving $o$ out shifts the coefficient of $z$ by the product of two slopes: that of $o$ on
# $z$, and that of $u_0$ on $o$ given $z$. A squared slope is an $R^2$ times a ratio of sums of squares,
# and what $z$ leaves of $o$ has the sum of squares $(1 - R_z^2)\,o'o$. So
#
# $$ \text{shift}^2 = R_z^2\,\frac{o'o}{z'z} \cdot R_u^2\,\frac{\hat e'\hat e}{(1 - R_z^2)\,o'o}
#    = \frac{R_z^2R_u^2}{1 - R_z^2} \cdot \frac{\hat e'\hat e}{z'z} . $$
#
# The unknown scale of $o$ has cancelled. The last factor is the squared classical standard error times
# the degrees of freedom, $\nu$. Including $o$ would also change that standard error, since it takes the
# share $R_u^2$ from the residuals and $R_z^2$ from the instrument. So the rejection survives the worst
# such variable if the t statistic of $z$, which is $\sqrt{\mathrm{AR}}$, exceeds
#
# $$ \underbrace{\sqrt{\frac{\nu\,R_z^2R_u^2}{1 - R_z^2}}}_{\text{shift}}
#    \;+\; 1.96\,\sqrt{\frac{1 - R_u^2}{1 - R_z^2}} , \tag{7} $$
#
# apart from the loss of one degree of freedom. Inverting the test with this larger critical value gives
# a set that allows for the omitted variable. The **robustness value** is the common $R^2$ at which (7)
# reaches the observed t. If it is small, (7) is about $\sqrt\nu\,R^2 + 1.96$, so the robustness value
# is about $(t - 1.96)/\sqrt\nu$. The argument uses the classical standard error, so we go back to the
# fit without clusters.

# %%
classical = rl.fit_iv(formula, card, cov="classical")
t, nu = np.sqrt(classical.test("educ", 0).statistic), len(card) - W.shape[1] - 1
needed = np.sqrt(nu * omitted_r2**2 / (1 - omitted_r2)) + 1.96  # (7), with equal R2s
print(f"t is {t:.3f}; with both R2s at {omitted_r2} it must exceed {needed:.3f}")
print(f"robustness value, about {(t - 1.96) / np.sqrt(nu):.2%}")

# %% [markdown]
# Is that a lot? An $R^2$ is hard to judge in the abstract, so compare it with controls that we do
# observe. The library asks what an omitted variable as strong as race, or as living in a city, would
# do.

# %%
sensitivity = classical.sensitivity(benchmark=["black", "smsa"])
print(f"robustness value {sensitivity.robustness_value:.2%}")
print(f"at our R2s: {sensitivity.confidence_set(omitted_r2, omitted_r2):pieces}")
columns = ["r2_instrument", "r2_outcome", "critical_value", "lower", "upper"]
sensitivity.bounds[columns].rename_axis(None)

# %% tags=["show-input"]
sensitivity.plot()
show_figure(
    2,
    """The lower end of the 95% AR set, for omitted variables of each strength.
    Beyond the dashed contour, the set includes a zero return.""",
    alt="""Contours of the set's lower end over the two partial R-squared values.
    The points for race and for city residence lie beyond the contour for zero.""",
)

# %% [markdown]
# Each row of the table above the figure gives the two $R^2$s of such a variable, the critical value
# (7), and the ends of the adjusted set. Both critical values exceed our t, and both sets include zero.
# So **the result survives the first objection, but not the second**: an omitted variable that explained
# 0.7% of both the instrument and the wage would undo it, and the controls include variables that would
# be strong enough. This does not show that one exists. It shows that the conclusion rests on the
# argument that none does.
#
# Try lowering `clusters` to 8, and raising `inequality` to 2. Does the bootstrap hold? Then set
# `persistence` to 0 and to 0.95, and predict the four sizes.
#
# ## Exercises
#
# **1. On paper.** Let the leverages be equal. Show that $\mathrm{AR}_{\text{Wald}} =
# \mathrm{AR}_{\text{score}}/(1 - \mathrm{AR}_{\text{score}}/C)$. With ten clusters and the $\chi_1^2$
# critical value, how large must the score form be for the Wald form to reject?

# %% [markdown] tags=["solution"]
# #### Solution
#
# With $h_c = 1/C$, equation (2) subtracts the mean score, so
# $\sum_c \hat s_c^2 = \sum_c s_c^2 - (\sum_c s_c)^2/C$. Put that in (1), and divide above and below by
# $\sum_c s_c^2$.
#
# The Wald form is thus always the larger, and most so where it matters, at large values. It reaches
# 3.84 when the score form is $3.84/(1 + 0.384) = 2.77$, a value that $\chi_1^2$ exceeds about 10% of
# the time. With equal leverages one form is a rising function of the other, so the right critical value
# would mend it, and that is what the factor $C/(C-1)$ and the F distribution supply. With unequal ones
# there is no such relation.

# %% [markdown]
# **2. In code.** Which of Card's regions carry the estimate? Compute the leverages and $C^*$ by hand, and use
# `fit.influence` to see what happens without each of the three largest.

# %% [markdown] tags=["solution"]
# #### Solution

# %% tags=["solution"]
# Solution, in code
z = partial_out(college, W)
leverage = member @ z**2 / (z @ z)
print(f"leverages by region {leverage.round(2)}")
print(f"C* {1 / np.sum(leverage**2):.1f}")
fit.influence("educ", count=3)

# %% [markdown] tags=["solution"]
# <!-- Solution, continued -->
#
# One region has three tenths of the leverage, where an equal share would be a ninth. The estimate moves
# by about two points when it is dropped, which is well within a standard error, so no one region makes
# the result. The library's effective number also allows for some correlation inside clusters, which
# makes little difference here.

# %% [markdown]
# **3. Judgement.** A study of 40,000 people in 50 states uses a reform in three of them as its
# instrument. It reports a clustered first-stage F of 60 and a clustered AR p-value of 0.01, and calls
# its inference "fully robust". What do you ask for?

# %% [markdown] tags=["solution"]
# #### Solution
#
# The effective number of clusters. The three reforming states have nearly all the leverage, so $C^*$ is
# about three, and fewer if one of them is large. The F is a Wald statistic on the same instrument, so
# it is as suspect as the p-value. Ask for a test that allows for that (`auto` would choose CR2), and
# for the estimate without each of the three. Expect a wide set: the study has three experiments,
# however many people took part. Then ask what else changed in those states, since no variance protects
# against that.

# %% [markdown]
# ## Further reading
#
# - Cameron, Gelbach and Miller (2008) propose the wild cluster bootstrap, and MacKinnon and Webb (2018)
#   study it when few clusters are treated. We rely on the documentation of the R package
#   fwildclusterboot.
# - Lazarus, Lewis, Stock and Watson (2018) recommend EWC and the rule for $B$. We have not opened the paper.
# - Cinelli and Hazlett (2025) develop the sensitivity analysis, with Card's data as their example. We
#   know it through their R package iv.sensemakr. [The manual](../../docs/reference/sensitivity.md) extends
#   it to other covariances.
#
# Three replications go with this lesson. [Autor, Dorn and
# Hanson](../replications/04_autor_dorn_hanson.ipynb) have unequal clusters, [Angrist, Imbens and
# Krueger](../replications/08_angrist_imbens_krueger.ipynb) have many instruments, and
# [Card](../replications/01_card.ipynb) is tested for sensitivity to omitted variables.
#
# Full references are in [the bibliography](../bibliography.md).
#
# ## Against the source
#
# Pagan's essay assumes independent, homoskedastic disturbances, and treats none of this. Its AR
# statistic does estimate the variance under the null, in the spirit of the score form. The ledger holds
# our own findings, where the parameters leave their premises standing, and the figures printed in the
# README of iv.sensemakr.

# %% tags=["hide-input"]
# The ledger
ledger = rl.Ledger()


def check_excess(claim, frame, worse, better):
    gap = frame[worse].astype(float) - frame[better]
    ledger.simulated(
        claim,
        0,
        gap.mean(),
        mc_error=gap.std() / np.sqrt(len(gap)),
        source="This book's own findings",
        relation="above",
        resolution=0.03,
    )


if inequality >= 0.8 and clusters <= 50:
    claim = "unequal clusters: the Wald form rejects more true nulls than the bootstrap"
    frame = pooled.query("spread == @inequality")
    check_excess(claim, frame, "Wald form", "wild bootstrap")
if judges >= 10:
    claim = "many judges: it rejects more than the jackknife"
    check_excess(claim, by_judge.draws, "Wald form", "jackknife")
if abs(persistence) >= 0.7:
    claim = "persistent scores: it rejects more with HAC than the score form with EWC"
    check_excess(claim, in_time.draws, "HAC, Wald form", "EWC, score form")

low, high = sensitivity.unadjusted.intervals[0]
overall = sensitivity.to_dict() | {"ar_lower": low, "ar_upper": high}
for (table, term, name), printed in rl.published("card_sensitivity").items():
    ours = overall[name] if table == "iv" else sensitivity.bounds.loc[term, name]
    source = "Cinelli and Hazlett's iv.sensemakr"
    ledger.printed(f"{term}, {name}", printed, ours, source=source)
ledger.report()
