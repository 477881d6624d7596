# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Uncorrelated errors as instruments
#
# If the shocks to two equations are uncorrelated, the shock to one is an instrument for the
# other. We cannot see that shock, but we can estimate it. This page shows how the idea identifies
# an equation, and how badly the usual standard errors mislead when the estimate of the shock is
# treated as data.

# %% tags=["parameters"]
seed = 2
draws = 2000  # simulated samples at each design
n = 1000  # rows in each sample

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown
from scipy.special import ndtr

import replib as rl
from replib.examples.simultaneous import stacked_iv, zero_covariance
from replib.plots import use_style

use_style()
ledger = rl.Ledger()

# %% [markdown]
# ## The idea
#
# The endogenous $y_1$ and $y_2$ depend on each other, on the exogenous $z_1, z_2, z_3$, on a
# constant that we do not write, and on the errors $u_1$ and $u_2$:
#
# $$ y_1 = \gamma_{12} y_2 + \delta_{11} z_1 + \delta_{13} z_3 + u_1, $$
#
# $$ y_2 = \gamma_{21} y_1 + \delta_{21} z_1 + \delta_{22} z_2 + \delta_{23} z_3 + u_2. $$
#
# The first equation leaves out $z_2$, which is its instrument. The second leaves out nothing.

# %%
equations = {"first": "y1 ~ y2 + z1 + z3", "second": "y2 ~ y1 + z1 + z2 + z3"}
unrestricted = rl.identify(equations)
unrestricted["second"]

# %% [markdown]
# Now assume that $E(u_1 u_2) = 0$. Because the first equation is identified, $u_1$ is as good as
# observed. It moves $y_1$, and by assumption it is unrelated to $u_2$. That is all we ask of an
# instrument.

# %%
restricted = rl.identify(equations, uncorrelated=[("first", "second")])
restricted

# %% [markdown]
# ## Two steps by hand
#
# We simulate a sample with $\gamma_{12} = 0.5$, $\gamma_{21} = -0.8$, every $\delta$ equal to one
# and independent standard normal errors. Step one estimates the first equation by IV, and keeps
# the residuals $\hat u_1$. Step two uses them as the instrument for $y_1$.
#
# Estimating an instrument often costs nothing in large samples. Here it does. Write $X_1$ for the
# first equation's regressors and $b_1$ for its coefficients, so that
# $\hat u_1 = u_1 - X_1(\hat b_1 - b_1)$. The new moment is
#
# $$ \hat u_1' u_2 = u_1' u_2 - (u_2' X_1)(\hat b_1 - b_1). $$
#
# The last term would be negligible if $X_1$ were uncorrelated with $u_2$. But $X_1$ holds $y_2$,
# which contains $u_2$. So the first step's error passes into the second, and we must add it, row
# by row, before squaring.

# %%
data = pd.DataFrame(zero_covariance(np.random.default_rng(seed), n))
y1, y2, z1, z2, z3 = data.to_numpy().T
Z = np.column_stack([z1, z2, z3, np.ones(n)])
X1, X2 = np.column_stack([y2, Z[:, [0, 2, 3]]]), np.column_stack([y1, Z])

A1 = np.linalg.solve(Z.T @ X1, Z.T)  # the estimate is A1 @ y1
u1 = y1 - X1 @ (A1 @ y1)
Z2 = np.column_stack([u1, Z])
b2 = np.linalg.solve(Z2.T @ X2, Z2.T @ y2)
u2 = y2 - X2 @ b2


def errors(moments):
    return np.linalg.norm(np.linalg.solve(Z2.T @ X2, moments), axis=1)


naive_moments, corrected_moments = Z2.T * u2, Z2.T * u2
corrected_moments[0] -= u2 @ X1 @ (A1 * u1)
by_hand = pd.DataFrame(
    {
        "estimate": b2,
        "naive error": errors(naive_moments),
        "corrected error": errors(corrected_moments),
    },
    index=[f"second:{term}" for term in ["y1", "z1", "z2", "z3", "Intercept"]],
)
by_hand

# %% [markdown]
# ## All the moments at once
#
# The generalised method of moments (GMM) solves the three sets of conditions together:
#
# $$ E(z u_1) = 0, \qquad E(z u_2) = 0, \qquad E(u_1 u_2) = 0 . $$
#
# The last is a product of two residuals, so it is quadratic in the coefficients and needs a
# numerical search. With our constants there are nine conditions for nine coefficients (seven for
# seven without them). So GMM finds the two-step estimate, and its ordinary covariance is the
# corrected one. In `fit_system`, `"sequential"` means the two steps.

# %%
fits = {
    method: rl.fit_system(equations, data, method=method, uncorrelated="all")
    for method in ["sequential", "gmm"]
}
rl.compare(fits, terms=["first:y2", "second:y1", "second:z2"])

# %% [markdown]
# ## How wrong are the naive errors?
#
# It depends on how well the first step is estimated, and so on $\delta_{22}$, the strength of its
# instrument. In this design the corrected variance of $\hat\gamma_{21}$ is the naive one times
# $1 + 1/\delta_{22}^2$. The sample size is not in that ratio: more data do not help. We check the
# coverage it predicts against simulated samples.


# %%
def two_steps(rng, size, shifter):
    d = zero_covariance(rng, (size, n), shifter)
    z, x1 = [d["z1"], d["z2"], d["z3"]], [d["y2"], d["z1"], d["z3"]]
    first = stacked_iv(d["y1"], x1, z)
    u1 = first.residuals
    second = stacked_iv(d["y2"], [d["y1"], *z], [u1, *z])

    # Of the first step's regressors, only y2 is correlated with u2.
    row, error = second.influence[:, 0], second.coefficients[:, 0] + 0.8
    passed_on = np.vecdot(second.residuals, d["y2"]) * np.vecdot(row, u1)
    passed_on /= np.vecdot(u1, u1)
    whole = row * second.residuals - passed_on[:, None] * first.influence[:, 0] * u1
    return {
        "naive": abs(error) < 1.96 * second.std_errors[:, 0],
        "corrected": abs(error) < 1.96 * np.linalg.norm(whole, axis=1),
    }


shifters = [0.35, 0.5, 1.0, 2.0, 4.0]
study = rl.simulate(two_steps, {"shifter": shifters}, draws=draws, seed=seed, batch=50)
results = study.table.set_index(["statistic", "shifter"])


# %%
def predicted(shifter):
    """The large-sample coverage of the naive 95% interval."""
    return 2 * ndtr(1.96 / np.sqrt(1 + 1 / shifter**2)) - 1


grid = np.geomspace(0.3, 4.5)
fig, ax = plt.subplots()
ax.axhline(0.95, color="0.4", linewidth=0.8)
ax.plot(results.loc["corrected", "mean"], "o", label="corrected, simulated")
ax.plot(results.loc["naive", "mean"], "o", label="naive, simulated")
ax.plot(grid, predicted(grid), color="C1", linewidth=1, label="naive, in theory")
ax.set(xscale="log", xlabel=r"$\delta_{22}$, the strength of the first step")
ax.set_xticks(shifters, map(str, shifters))
ax.minorticks_off()
ax.set(ylabel="coverage", title=r"Nominal 95% intervals for $\gamma_{21}$")
ax.legend(loc="lower right")
plt.show()

# %%
naive, corrected = (study.at(name, shifter=1.0) for name in ["naive", "corrected"])
weakest = results.xs(shifters[0], level="shifter")["mean"]
Markdown(f"""
In our first design, naive intervals cover the truth in {naive["mean"]:.1%} of samples and
corrected ones in {corrected["mean"]:.1%}. With the weakest first step the figures are
{weakest["naive"]:.1%} and {weakest["corrected"]:.1%}. The naive errors are safe only when the
first equation is all but known.
""")

# %% [markdown]
# ## Fully recursive systems
#
# In a *recursive* system each equation holds only the endogenous variables that come before it,
# along with all the exogenous ones. Only the first equation is then identified. If every pair of
# errors is also uncorrelated, the system is *fully recursive*, and each residual is an instrument
# for the equations after it.

# %%
chain = ["y1 ~ z", "y2 ~ y1 + z", "y3 ~ y1 + y2 + z"]
recursive, fully = rl.identify(chain), rl.identify(chain, uncorrelated="all")
pd.DataFrame(
    {
        "recursive": {name: each.status for name, each in recursive.items()},
        "fully recursive": {name: each.status for name, each in fully.items()},
    }
)

# %% [markdown]
# The slides call these conditions more than enough. They are exactly enough: $G$ equations have
# $G(G-1)/2$ slopes on endogenous variables, and just as many pairs of errors. And since $z$ and
# the earlier residuals span the same space as $z$ and the earlier $y$, the steps are nothing but
# ordinary least squares (OLS), errors included. A simulated sample, with every slope 0.5:

# %%
z, *shocks = np.random.default_rng(seed).standard_normal((4, n))
ordered = pd.DataFrame({"z": z})
for g, shock in enumerate(shocks, start=1):
    ordered[f"y{g}"] = 0.5 * ordered.sum(axis=1) + shock

joint = rl.fit_system(chain, ordered, method="gmm", uncorrelated="all")
ols = rl.fit_iv(chain[-1], ordered, small_sample=False)
last = [f"y3:{term}" for term in ols.params.index]
side_by_side = pd.DataFrame(
    {
        "joint GMM": joint.params[last].to_numpy(),
        "its error": joint.std_errors[last].to_numpy(),
        "OLS": ols.params,
        "OLS error": ols.std_errors,
    }
)
side_by_side

# %% [markdown]
# ## Should you believe it?
#
# Anything left out of both equations correlates their errors. Where exclusions already identify
# the system, the zero covariance can be tested. Take Kmenta's simulated food market,
# from [the last page](01_cross_equation_restrictions.ipynb).

# %%
market = {"demand": "Q ~ P + D", "supply": "Q ~ P + F + A"}
kmenta = rl.load("kmenta")
options = {"endogenous": ["Q", "P"], "cov": "classical"}
free = rl.fit_system(market, kmenta, method="2sls", **options)
imposed = rl.fit_system(market, kmenta, uncorrelated="all", **options)

# %%
Markdown(f"""
The residuals of demand and supply have a correlation of {free.resids.corr().iloc[0, 1]:.2f}, and
the test of a zero covariance has a p-value of {imposed.restriction_test().pvalue:.4f}. Here
the data reject the assumption. Had we needed it to identify the system,
nothing in the data would have objected.
""")

# %% [markdown]
# ## What this shows, and what it cannot
#
# A zero covariance is worth one exclusion. Use joint GMM, or correct the two steps; do not hand
# a residual to an IV routine and read off its errors. As with any assumption that exactly
# identifies, the argument for it must come from outside the data.

# %% tags=["hide-input"]
source = "Slides, section 2"
for claim, expected, report in [
    (
        "without the restriction only the first equation is identified",
        [1, 0],
        unrestricted,
    ),
    ("with it, both are", [1, 1], restricted),
    ("a recursive system identifies only its first equation", [1, 0, 0], recursive),
    ("a fully recursive system identifies all", [1, 1, 1], fully),
]:
    found = [each.identified for each in report.values()]
    ledger.derived(claim, expected, found, source=source)
pairs = [("y1", "y2"), ("y1", "y3"), ("y2", "y3")]
spare = [
    rl.identify(chain, uncorrelated=[p for p in pairs if p != dropped]).identified
    for dropped in pairs
]
ledger.derived(
    "its zero covariances are exactly enough, not more: none can be spared",
    0,
    sum(spare),
    source=source,
)
ledger.derived(
    "its joint GMM is OLS",
    side_by_side.iloc[:, 2:],
    side_by_side.iloc[:, :2],
    source=source,
)
solution = fits["gmm"].resids
ledger.derived(
    "the example has as many conditions as unknowns, so GMM meets them all exactly",
    0,
    np.append(Z.T @ solution, solution["first"] @ solution["second"]) / n,
    source=source,
    atol=1e-7,
)
for method, fit in fits.items():
    ledger.derived(
        f"{method} equals the two steps, with corrected errors",
        by_hand[["estimate", "corrected error"]],
        np.column_stack([fit.params[by_hand.index], fit.std_errors[by_hand.index]]),
        source=source,
    )
for claim, expected, row, relation in [
    ("the estimation of the instrument cannot be ignored", 0.95, naive, "below"),
    (
        "naive coverage is what the variance ratio predicts",
        predicted(1.0),
        naive,
        "equal",
    ),
    ("corrected intervals cover 95%", 0.95, corrected, "equal"),
]:
    ledger.simulated(
        claim,
        expected,
        row["mean"],
        mc_error=row["mean_error"],
        source=source,
        relation=relation,
    )
ledger.report()

# %% [markdown]
# ## Exercises
#
# **1.** Let the errors have correlation 0.3, and impose zero anyway. Which equation suffers?

# %% tags=["solution"]
large = zero_covariance(np.random.default_rng(seed), 50_000, correlation=0.3)
wrong = rl.fit_system(equations, pd.DataFrame(large), method="gmm", uncorrelated="all")
wrong.conf_int().loc[["first:y2", "second:y1"]].assign(truth=[0.5, -0.8])

# %% [markdown] tags=["solution"]
# Only the second. The first is estimated from its own instrument, and the false condition is used
# up in fitting $\gamma_{21}$. In an overidentified system the damage would spread to both.

# %% [markdown]
# **2.** Can zero covariances identify a system with no exogenous variable at all? Try two
# equations that depend on each other, and then three in a circle.

# %% tags=["solution"]
pair = rl.identify(["y1 ~ y2", "y2 ~ y1"], uncorrelated="all")
print(f"two equations: {pair['y1'].status}")
rl.identify(["y1 ~ y2", "y2 ~ y3", "y3 ~ y1"], uncorrelated="all")

# %% [markdown] tags=["solution"]
# Two equations have two slopes and one covariance, which is too few. The circle has three of each.
# But no equation can go first, and quadratic conditions can have more than one solution, so the
# report warns that the identification is only local.

# %% [markdown]
# ## References
#
# - Lecture slides on simultaneous equations, section 2, "Covariance restrictions". Our copy is
#   unsigned; we attribute it to Jeffrey Wooldridge.
# - Kmenta, J. (1986), *Elements of Econometrics*. We use the data as distributed with the R
#   package sem, and did not consult the book.
