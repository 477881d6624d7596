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
# The t test fails under weak instruments because it leans on an estimate of the slope.
# Can we test a slope without estimating it? We can, in several ways. This page compares
# their size and power on simulated data, and then turns them into confidence sets on real
# data.

# %% tags=["parameters"]
k = 5  # instruments in the power study
concentration = 20  # their strength there
draws = 3_000
seed = 4

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown, display
from scipy import stats

import replib as rl
from replib.examples.one_regressor import draw_sample
from replib.plots import use_style
from replib.simulation import IVBatch

use_style()
ledger = rl.Ledger()

# %% [markdown]
# ## Ask the instruments
#
# The model is $y = \beta x + u$ and $x = Z\pi + v$, with $n$ observations, $k$ instruments in
# $Z$, and any controls partialled out. If $\beta = b$, then $e = y - bx$ is the true error, and
# the instruments should explain none of it. With $P$ the projection on $Z$ and $\hat\sigma^2$
# an estimate of the variance of $u$, **Anderson and Rubin's**
#
# $$ AR = \frac{e'Pe}{\hat\sigma^2} $$
#
# is then chi-square with $k$ degrees of freedom in a large sample, whatever $\pi$ is. The essay
# estimates $\sigma^2$ from $e$ itself. We use the part of $e$ that $Z$ leaves, which has the
# same limit under the null and makes $AR/k$ an ordinary F statistic.
#
# AR spends $k$ degrees of freedom on one parameter, which costs power. It would be better to
# look only along the fitted values $Z\hat\pi$, with one degree of freedom. That is the t test
# with its variance estimated under the null, due to **Wang and Zivot**. But $\hat\pi$ is
# correlated with $Z'e$, and when instruments are weak this matters, unless there are just as
# many instruments as regressors and $\hat\pi$ cancels.
#
# **Kleibergen's Lagrange multiplier** (LM) test removes the correlation. Take out of $x$ the
# part that moves with $e$, giving $\tilde x$, and look along $P\tilde x$:
#
# $$ \tilde x = x - e\, \frac{\hat\sigma_{ev}}{\hat\sigma^2}, \qquad
#    LM = \frac{(e'P\tilde x)^2}{\hat\sigma^2\; \tilde x'P\tilde x} . $$
#
# Regressing $\tilde x$ on $Z$ gives the maximum likelihood estimate of $\pi$ under the null.
#
# **Moreira's conditional likelihood ratio** (CLR) blends AR and LM according to
# $r = \tilde x'P\tilde x / \hat\sigma_{\tilde x}^2$, a measure of strength that is independent
# of both under the null:
#
# $$ LR = \frac12 \left[ AR - r + \sqrt{(AR + r)^2 - 4r\,(AR - LM)} \right] . $$
#
# Here $\hat\sigma_{ev}$ and $\hat\sigma_{\tilde x}^2$ are a covariance and a variance of what
# $Z$ leaves of $e$, $x$ and $\tilde x$. LR is AR at $r = 0$ and tends to LM as $r$ grows. Its
# p-value is computed given $r$. The essay calls $r$ the F statistic of $\tilde x$ on $Z$, but
# the formula needs $k$ times that.
#
# Here are all three on one simulated sample, for the false slope $b = 0$. The truth is 1.

# %%
rng = np.random.default_rng(seed)
n = 200
sample = draw_sample(rng, 1, n=n, k=k, concentration=concentration, endogeneity=0.8)
y, x, Z = (part[0] for part in sample)
data = pd.DataFrame(Z.T).add_prefix("z")
formula = f"y ~ [x ~ {' + '.join(data)}]"
data = data.assign(y=y, x=x)

pair = np.column_stack([y, x])  # e is y when b = 0
pair = pair - pair.mean(axis=0)
Q = np.linalg.qr(Z.T - Z.mean(axis=1))[0]
Pe, Px = pair.T @ Q  # the projections, as coordinates on the orthonormal Q
left = pair - Q @ (Q.T @ pair)
(var_e, cov), (_, var_v) = left.T @ left / (n - k - 1)
P_tilde = Px - Pe * cov / var_e

AR = Pe @ Pe / var_e
LM = (Pe @ P_tilde) ** 2 / (var_e * P_tilde @ P_tilde)
r = P_tilde @ P_tilde / (var_v - cov**2 / var_e)
LR = (AR - r + np.sqrt((AR + r) ** 2 - 4 * r * (AR - LM))) / 2

# %%
fit = rl.fit_iv(formula, data, cov="classical")
tests = {method: fit.test("x", 0, method) for method in ("ar", "lm", "clr")}
statistics = {
    "by hand": [AR / k, LM, LR],
    "library": [t.statistic for t in tests.values()],
}
pd.DataFrame(statistics, ["AR / k", "LM", "LR"]).assign(
    p=[t.pvalue for t in tests.values()]
)

# %% [markdown]
# ## Size
#
# We make the instruments nearly useless, with a concentration parameter $n\pi'\pi$ of 1,
# and the errors highly correlated. Each entry is how often a 5% test rejects the true
# slope, in per cent.

# %%
ROBUST = {"AR": "ar", "LM": "lm", "CLR": "clr"}


def rejections(rng, size, instruments):
    y, x, z = draw_sample(
        rng, size, n=n, k=instruments, concentration=1, endogeneity=0.9
    )
    fits = IVBatch(y, x, z, cov="classical")
    # Wang and Zivot: swap the residuals' standard deviation for that under the null.
    slope = fits.estimate()
    swap = (y - slope[:, None] * x).std(axis=1, ddof=2) / (y - x).std(axis=1, ddof=1)
    return {
        "t": fits.pvalue(1, "wald") < 0.05,
        "Wang–Zivot": np.abs(slope - 1) / fits.std_error() * swap > 1.96,
        **{name: fits.pvalue(1, method) < 0.05 for name, method in ROBUST.items()},
    }


size = rl.simulate(
    rejections, {"instruments": [1, 2, 5, 10]}, draws=draws, seed=seed, batch=500
)
rates = size.table.pivot_table("mean", "instruments", "statistic", sort=False)
rates.rename_axis(columns=None).map(lambda rate: f"{100 * rate:.1f}")

# %%
Markdown(f"""
The Wang–Zivot test is right with one instrument, where $\\hat\\pi$ cancels and it is a form of AR. With
more it fails. The other three stay near 5%, where the Monte Carlo error is
{100 * (0.05 * 0.95 / draws) ** 0.5:.1f} points. AR is exact under these normal errors, so its column shows
the noise. LM and CLR are large-sample tests, and need $n$ to be large beside $k$.
""")

# %% [markdown]
# ## Power
#
# Among valid tests, the better one rejects false slopes more often. The essay reports, from
# Andrews, Moreira and Stock, that CLR is the best of the three and that LM's power is not
# monotone.

# %%
rho, slopes = 0.8, np.round(np.arange(-1, 4.01, 0.125), 3)


def power(rng, size):
    sample = draw_sample(
        rng, size, n=n, k=k, concentration=concentration, endogeneity=rho
    )
    fits = IVBatch(*sample, cov="classical")
    return {
        f"{name} {b}": fits.pvalue(b, method) < 0.05
        for name, method in ROBUST.items()
        for b in slopes
    }


rejected = rl.simulate(power, draws=draws, seed=seed, batch=1_000).draws
curves = {name: rejected[[f"{name} {b}" for b in slopes]].to_numpy() for name in ROBUST}

fig, ax = plt.subplots()
for (name, curve), style in zip(curves.items(), ["C0-", "C2-", "C1--"], strict=True):
    ax.plot(slopes, curve.mean(axis=0), style, label=name)
ax.axhline(0.05, color="0.4", linewidth=0.7)
ax.set(
    xlabel="slope under test (the truth is 1)",
    ylabel="share of samples rejecting",
    ylim=(0, 1.02),
)
ax.set_title("Power of three valid 5% tests")
ax.legend(loc="lower left", bbox_to_anchor=(0, 0.08))
plt.show()

# %%
dip = np.abs(slopes - (1 + 1 / rho)).argmin()
Markdown(f"""
Near the truth, LM and CLR beat AR. But LM's power falls to {curves["LM"][:, dip].mean():.0%} at
a slope of {slopes[dip]:g}, where AR's is {curves["AR"][:, dip].mean():.0%}. With $\\rho$ the
correlation of the errors, at $b = \\beta + 1/\\rho$ the correction to $x$ removes the whole first
stage, and LM looks in a random direction. CLR sees that $r$ is small there and falls back on
AR. Averaged over these slopes, power is {curves["AR"].mean():.3f} for AR,
{curves["LM"].mean():.3f} for LM and {curves["CLR"].mean():.3f} for CLR.
""")

# %% [markdown]
# ## Conditioning on the first stage
#
# Hillier and Forchini apply the same idea to estimation: judge an estimator among samples that
# have the first-stage F which you saw. We compare two-stage least squares (2SLS) with ordinary
# least squares (OLS), under mild endogeneity and with three instruments. The table gives each
# one's median absolute error.


# %%
def misses(rng, size, mu2):
    fits = IVBatch(
        *draw_sample(rng, size, n=n, k=3, concentration=mu2, endogeneity=0.3),
        cov="classical",
    )
    errors = {name: np.abs(fits.estimate(name.lower()) - 1) for name in ("OLS", "2SLS")}
    return {"F": fits.first_stage_f, **errors}


missed = rl.simulate(misses, {"mu2": [2, 40]}, draws=draws, seed=seed, batch=500).draws
bands = pd.cut(
    missed["F"],
    [0, 1, 3, 10, np.inf],
    labels=["under 1", "1 to 3", "3 to 10", "over 10"],
)
groups = missed.groupby([missed["mu2"].rename("concentration"), bands])
medians = groups[["OLS", "2SLS"]].median().assign(samples=groups.size())
medians.query("samples >= 50")

# %% [markdown]
# When the instruments are very weak and F shows it, the inconsistent OLS is closer to the
# truth. Once F is large, 2SLS wins.
#
# ## From tests to sets
#
# A confidence set is all the slopes that a test accepts. The library finds its ends
# exactly, with no grid, and under the fit's own covariance. Here is the return to
# schooling in Card's data, robust to heteroskedasticity.

# %%
card = rl.load("card")
controls = ["exper", "expersq", "black", "south", "smsa", "smsa66"]
controls = " + ".join(controls + [f"reg66{region}" for region in range(1, 9)])
schooling = rl.fit_iv(f"lwage ~ {controls} + [educ ~ nearc2 + nearc4]", card)
schooling.plot()
plt.show()

# %%
found = {
    name: schooling.confidence_set("educ", method)
    for name, method in {"Wald": "wald", **ROBUST}.items()
}
Markdown(
    "\n".join(f"- {name}: {each:pieces}" for name, each in found.items())
    + """

The robust sets reach further up than the Wald interval. LM has a second piece, around the slope
that fits *worst*: it is a test of whether AR is flat, and AR is flat at its peak too. That is
the dip in power again.
"""
)

# %% [markdown]
# A valid set must sometimes be unbounded, because the instruments might be irrelevant.
# The AR set has four shapes, and other instruments in the same data show them all.

# %%
for instruments in ["nearc4", "nearc2", "I(id % 2)", "nearc4 + married"]:
    each = rl.fit_iv(
        f"lwage ~ {controls} + [educ ~ {instruments}]", card
    ).confidence_set()
    display(Markdown(f"With `{instruments}`: {each:pieces}. {each.meaning}"))

# %% [markdown]
# The third instrument is whether the survey's identifier is odd. The fourth specification
# adds marital status, which surely affects wages directly.
#
# ## One slope among several
#
# To test one slope when another regressor is endogenous too, minimise AR over the other slope.
# **Projection** (Dufour and Taamouti) keeps all $k$ degrees of freedom, and is valid under any
# covariance but cautious. **Plugging in** (Kleibergen) takes one off for each slope minimised
# over, and is valid under classical errors. The table gives the size of the 5% tests, in per
# cent, when the other regressor's first-stage coefficient is 0 or 1.


# %%
def subvector(rng, other_strength):
    z1, z2, z3, u, v, w = rng.standard_normal((6, n))
    data = pd.DataFrame({"z1": z1, "z2": z2, "z3": z3, "y": u, "x": 0.1 * z2 + u + v})
    data["other"] = other_strength * z1 + u + w
    fit = rl.fit_iv("y ~ [x + other ~ z1 + z2 + z3]", data, cov="classical")
    methods = {"plug-in": "ar", "projection": "projection"}
    return {
        name: fit.test("x", 0, method).pvalue < 0.05 for name, method in methods.items()
    }


subsets = rl.simulate(
    subvector, {"other_strength": [0, 1]}, draws=draws // 8, seed=seed
)
rates = subsets.table.pivot_table("mean", "other_strength", "statistic")
rates.rename_axis(index="other first stage", columns=None).map(
    lambda rate: f"{100 * rate:.1f}"
)

# %% [markdown]
# Plugging in is about right when the other slope is well identified, and cautious when it
# is not.
#
# ## Beyond linear models
#
# The generalised method of moments divides by the mean derivative of its moment $m$, just as IV
# divides by the first stage. That derivative is minus the covariance of $m$ with the
# likelihood's score (the *generalised information equality*, which the essay calls an
# inequality). So a moment that is nearly uncorrelated with the score is a weak instrument. The
# essay advises simulating your model to find out. For instance, let $y$ be normal with mean
# $\theta$ and variance one, and estimate $\theta > 0$ from $m = y^2 - \theta^2 - 1$. The score
# is $y - \theta$, and its covariance with $m$ is $2\theta$.


# %%
def from_squares(rng, size, theta):
    y = theta + rng.standard_normal((size, n))
    estimate = np.sqrt(np.maximum((y**2).mean(axis=1) - 1, 0))
    return {
        "covariance with the score": ((y**2 - theta**2 - 1) * (y - theta)).mean(axis=1),
        "share stuck at zero": estimate == 0,
        "mean absolute error": np.abs(estimate - theta),
    }


squares = rl.simulate(
    from_squares, {"theta": [0.1, 2]}, draws=draws, seed=seed, batch=500
)
means = squares.table.pivot_table("mean", "theta", "statistic", sort=False)
means.rename(index="{:g}".format).rename_axis(columns=None)

# %% [markdown]
# Near zero the moment is flat, and about half the samples have no solution. The sample mean,
# which is the score's own moment, has no such trouble. The chapter on optimal instruments takes
# AR and LM to a [nonlinear model](../optimal_instruments/04_nonlinear_models.ipynb).
#
# ## What this shows
#
# With one instrument, use AR: the three tests coincide. With more, CLR is the best
# default, and is what `fit.summary()` reports. Look at AR as well, since an empty AR set
# is evidence against the model that the others ignore. None of them protects against an
# invalid instrument.
#
# The essay notes one more limit. Instruments can be weak because a regressor is close to having
# a unit root, as in vector autoregressions identified by long-run restrictions. The first stage
# is then of order $1/n$, not $1/\sqrt n$, and the theory of this page does not apply.

# %% tags=["hide-input"]
source = "Pagan, section 4"
ledger.derived("AR, LM and the formula for LR", *statistics.values(), source=source)
with_f = (AR - r / k + np.sqrt((AR + r / k) ** 2 - 4 * r / k * (AR - LM))) / 2
explained = Q.T @ pair
ratios = np.linalg.solve(left.T @ left / (n - k - 1), explained.T @ explained)
least_ar = np.linalg.eigvals(ratios).real.min()
if k > 1:
    ledger.correction(
        "LR with r taken as an F statistic",
        f"{with_f:.3f}",
        AR - least_ar,
        source=source,
        corrected=f"{LR:.3f}",
        reason="LR is AR less its minimum over all slopes, which needs r to be k times the F statistic",
    )


def check(claim, expected, values, relation="equal"):
    error = np.std(values) / np.sqrt(len(values))
    ledger.simulated(
        claim,
        expected,
        np.mean(values),
        mc_error=error,
        source=source,
        relation=relation,
    )


one, five = (size.draws.query("instruments == @count") for count in (1, 5))
for name in ROBUST:
    check(f"{name} has its size", 0.05, five[name])
check("Wang–Zivot has its size when exactly identified", 0.05, one["Wang–Zivot"])
check("Wang–Zivot fails when overidentified", 0.05, five["Wang–Zivot"], "above")
check(
    "LM's power is not monotone",
    0,
    curves["LM"][:, dip] - curves["LM"][:, dip - 5],
    "below",
)
for name in ("AR", "LM"):
    check(
        f"CLR has more average power than {name}",
        0,
        (curves["CLR"] - curves[name]).mean(axis=1),
        "above",
    )
weakest = missed.query("mu2 == 2 and F < 1")
check(
    "given a very small F, OLS is usually closer",
    0.5,
    weakest["OLS"] < weakest["2SLS"],
    "above",
)
check(
    "plugging in works if the other slope is strong",
    0.05,
    subsets.draws.query("other_strength == 1")["plug-in"],
)
cautious = subsets.draws["projection"]
check("projection is cautious", 0.05, cautious, "below")
for theta, rows in squares.draws.groupby("theta"):
    claim = f"the moment's slope is its covariance with the score, θ = {theta:g}"
    check(claim, 2 * theta, rows["covariance with the score"])

classical = rl.fit_iv(schooling.formula, card, cov="classical")
ivmodel = rl.published("card_reference")["ivmodel"]["educ"].astype(float)
for method in ("ar", "clr"):
    ours = [
        classical.test("educ", 0, method).pvalue,
        *classical.confidence_set("educ", method).intervals[0],
    ]
    theirs = ivmodel[[f"{method}_p", f"{method}_lower", f"{method}_upper"]]
    claim = f"{method.upper()} p-value and set on Card"
    ledger.software(claim, theirs, ours, source="The R package ivmodel", rtol=1e-5)
ledger.report()

# %% [markdown]
# ## Exercises
#
# **1.** Show that the AR set is unbounded exactly when the first-stage F is not
# significant at the same level. Check it on the instrument `nearc2`.

# %% [markdown] tags=["solution"]
# AR does not change when $e = y - bx$ is rescaled. As $b$ grows, $e/b$ tends to $-x$, so
# $AR/k$ tends to the first-stage F. Distant slopes are accepted exactly when that F is.

# %% tags=["solution"]
weak = rl.fit_iv(f"lwage ~ {controls} + [educ ~ nearc2]", card)
far, first_stage = weak.test("educ", 1e9), weak.strength().first_stage.loc["educ", "f"]
print(
    f"AR far away {far.statistic:.3f}, F {first_stage:.3f}, critical {stats.f.isf(0.05, *far.df):.3f}"
)

# %% [markdown]
# **2.** The robust AR test estimates a $k$-by-$k$ covariance, which is hard when $k$ is
# large beside $n$. Simulate its size with 40 instruments and 200 observations, and
# compare the jackknife version, `"jar"`, which drops each observation's product with
# itself from $e'Pe$.


# %% tags=["solution"]
def many(rng):
    sample = draw_sample(rng, 1, n=n, k=40, concentration=0, endogeneity=0.8)
    y, x, z = (part[0] for part in sample)
    data = pd.DataFrame(z.T).add_prefix("z")
    fit = rl.fit_iv(f"y ~ [x ~ {' + '.join(data)}]", data.assign(y=y, x=x))
    return {method: fit.test("x", 1, method).pvalue < 0.05 for method in ("ar", "jar")}


crowded = rl.simulate(many, draws=draws // 15, seed=seed)
ar, jackknife = (crowded.at(method) for method in ("ar", "jar"))
Markdown(f"""
The robust AR test rejects the truth in {ar["mean"]:.0%} of the samples, and the jackknife version in
{jackknife["mean"]:.1%}. Their Monte Carlo errors are {100 * ar["mean_error"]:.1f} and
{100 * jackknife["mean_error"]:.1f} points. With many instruments, use the jackknife.
""")

# %% [markdown]
# ## References
#
# - Pagan, A., "Weak instruments", an essay in Russian. Our copy does not name its issue; we
#   infer *Quantile* 2 (2007). Section 4. We rely on its account of Anderson and Rubin, Wang and
#   Zivot, Kleibergen (2002, 2007), Moreira (2003), Hillier and Forchini (2004), Andrews,
#   Moreira and Stock (2006), and Dufour and Taamouti (2005).
