# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Restrictions across equations
#
# An equation that leaves out no exogenous variable has no instrument, and usually that ends
# the matter. But if one of its coefficients is known to equal a coefficient in *another*
# equation, it can borrow the estimate. We see how that identifies it, what the borrowing does
# to the standard errors, and when such a restriction can be tested.

# %% tags=["parameters"]
seed = 1
draws = 2000  # simulated samples at each design
n = 500  # rows in each sample

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown

import replib as rl
from replib.examples.simultaneous import cross_equation, stacked_iv
from replib.plots import use_style

use_style()
ledger = rl.Ledger()

# %% [markdown]
# ## An equation with no instrument
#
# Two endogenous variables, $y_1$ and $y_2$, are determined together by
#
# $$ y_1 = \gamma_{12} y_2 + \delta_{11} z_1 + \delta_{12} z_2 + \delta_{13} z_3 + u_1, $$
#
# $$ y_2 = \gamma_{21} y_1 + \delta_{21} z_1 + \delta_{22} z_2 + u_2. $$
#
# The $z$ are exogenous: each is uncorrelated with both errors, $u_1$ and $u_2$. We add a
# constant to every equation and leave it out of the notation.
#
# An equation is *identified* if unlimited data would reveal its coefficients. The **order
# condition** counts: it needs as many excluded variables, or other restrictions, as it has
# endogenous regressors. The **rank condition** asks that they do their job, so that no mixture with
# the other equations has the same form. Take the variables that the equation leaves out, and put
# their coefficients in the other equations into a matrix. With $G$ equations, it must have rank
# $G - 1$. `identify` checks both conditions, and needs no data.

# %%
equations = {"first": "y1 ~ y2 + z1 + z2 + z3", "second": "y2 ~ y1 + z1 + z2"}
unrestricted = rl.identify(equations, endogenous=["y1", "y2"])
unrestricted

# %% [markdown]
# Add any multiple of the second equation to the first, and the result has the same variables
# and an error that is still uncorrelated with $z$. No data can choose among these mixtures.
#
# ## Borrowing a coefficient
#
# Now suppose that $\delta_{12} = \delta_{22}$. The second equation reveals $\delta_{22}$, so
# the term in $z_2$ can move to the left of the first:
#
# $$ y_1 - \delta_{22} z_2 = \gamma_{12} y_2 + \delta_{11} z_1 + \delta_{13} z_3 + u_1 . $$
#
# With nothing left to estimate on it, $z_2$ is free to serve as the instrument for $y_2$.

# %%
same_effect = "first:z2 = second:z2"
restricted = rl.identify(equations, endogenous=["y1", "y2"], restrictions=same_effect)
restricted

# %% [markdown]
# ## Two steps by hand
#
# We simulate a sample in which $\gamma_{12} = \gamma_{21} = 0.5$, every $\delta$ is one, and
# the errors have correlation 0.5. Let $Z$ hold the instruments and $X_g$ the regressors of
# equation $g$. The IV estimate is $A_g$ times the outcome, where $A_g = (Z'X_g)^{-1}Z'$.
#
# The second step uses $\hat\delta_{22}$ as if it were the truth, so its sampling error has two
# parts. With $a'$ for the row of $A_2$ that gives $\hat\delta_{22}$, the error of the first
# equation's coefficients $b_1$ is
#
# $$ \hat b_1 - b_1 = A_1 u_1 - (A_1 z_2)\, a' u_2 . $$
#
# Both parts are sums over rows. The *naive* variance squares and adds the rows of the first
# part alone. The *corrected* one does so for the whole.

# %%
data = pd.DataFrame(cross_equation(np.random.default_rng(seed), n))
y1, y2, z1, z2, z3 = data.to_numpy().T
one = np.ones(n)
Z = np.column_stack([z1, z2, z3, one])
X1, X2 = np.column_stack([y2, z1, z3, one]), np.column_stack([y1, z1, z2, one])
A1, A2 = np.linalg.solve(Z.T @ X1, Z.T), np.linalg.solve(Z.T @ X2, Z.T)

b2 = A2 @ y2
b1 = A1 @ (y1 - b2[2] * z2)
u1, u2 = y1 - b2[2] * z2 - X1 @ b1, y2 - X2 @ b2

own, borrowed = A1 * u1, np.outer(A1 @ z2, A2[2] * u2)
by_hand = pd.DataFrame(
    {
        "estimate": b1,
        "naive error": np.linalg.norm(own, axis=1),
        "corrected error": np.linalg.norm(own - borrowed, axis=1),
    },
    index=["first:y2", "first:z1", "first:z3", "first:Intercept"],
)
by_hand

# %% [markdown]
# ## Both equations at once
#
# A system estimator imposes the restriction from the start. There are eight moment conditions, four
# instruments times two errors, and nine coefficients less one restriction. So the system is exactly
# identified, and every method must solve the same eight equations. The errors need no separate
# correction. We try four: the two steps again, three-stage least squares (3SLS), the generalised
# method of moments (GMM) and full-information maximum likelihood (FIML). They differ in how they
# would weight any conditions that were left over.

# %%
fits = {
    method: rl.fit_system(equations, data, method=method, restrictions=same_effect)
    for method in ["sequential", "3sls", "gmm", "fiml"]
}
rl.compare(fits, terms=["first:y2", "first:z2", "second:y1", "second:z2"])

# %% [markdown]
# ## When the borrowed instrument is no use
#
# The slides ask only that $\delta_{22} \neq 0$. But an instrument must move $y_2$, and solving
# the system shows that the effect of $z_2$ on $y_2$ is
#
# $$ \frac{\delta_{22} + \gamma_{21}\delta_{12}}{1 - \gamma_{12}\gamma_{21}}
#    = \delta_{22}\, \frac{1 + \gamma_{21}}{1 - \gamma_{12}\gamma_{21}} . $$
#
# At $\gamma_{21} = -1$ the direct effect and the one through $y_1$ cancel. `identify` speaks of
# almost all values of the coefficients, so it sees this point only if we name it.

# %%
cancelling = rl.identify(equations, restrictions=[same_effect, "second:y1 = -1"])
cancelling["first"]

# %% [markdown]
# One value in a continuum sounds harmless, but the trouble spreads to its neighbours. We repeat the
# two steps on many simulated samples, for a range of $\gamma_{21}$. `stacked_iv` does the
# arithmetic above for a whole stack of samples at once, and its `influence` is the matrix $A$.


# %%
def two_steps(rng, size, feedback):
    d = cross_equation(rng, (size, n), feedback=feedback)
    z = [d["z1"], d["z2"], d["z3"]]
    second = stacked_iv(d["y2"], [d["y1"], d["z1"], d["z2"]], z)
    outcome = d["y1"] - second.coefficients[:, [2]] * d["z2"]
    first = stacked_iv(outcome, [d["y2"], d["z1"], d["z3"]], z)

    row, error = first.influence[:, 0], first.coefficients[:, 0] - 0.5
    borrowed = np.vecdot(row, d["z2"])[:, None] * second.influence[:, 2]
    whole = row * first.residuals - borrowed * second.residuals
    return {
        "error": error,
        "naive": abs(error) < 1.96 * first.std_errors[:, 0],
        "corrected": abs(error) < 1.96 * np.linalg.norm(whole, axis=1),
    }


feedbacks = [-3.0, -2.0, -1.5, -1.2, -1.0, -0.8, -0.5, 0.0, 0.5]
study = rl.simulate(
    two_steps, {"feedback": feedbacks}, draws=draws, seed=seed, batch=100
)
results = study.table.set_index(["statistic", "feedback"])

# %%
fig, (left, right) = plt.subplots(1, 2, figsize=(7.6, 3.4))
left.semilogy(results.loc["error", "iqr"], "o-", color="0.3")
left.set(title=r"Spread of $\hat\gamma_{12}$", ylabel="interquartile range")
for name in ["corrected", "naive"]:
    right.plot(results.loc[name, "mean"], "o-", label=name)
right.axhline(0.95, color="0.4", linewidth=0.8)
right.set(title="Coverage of 95% intervals", ylabel="share of simulated samples")
right.legend()
for ax in (left, right):
    ax.set_xlabel(r"$\gamma_{21}$")
plt.show()

# %%
naive, corrected = (study.at(name, feedback=0.5) for name in ["naive", "corrected"])
wide, narrow = (study.at("error", feedback=value) for value in [-1.0, 0.5])
lowest = results.loc["naive", "mean"].drop(-1.0)
Markdown(f"""
The estimate is {wide["iqr"] / narrow["iqr"]:.0f} times as spread out at the cancelling point
as in our first design, and intervals cover there only by being vast. In the first design,
corrected intervals cover the truth in {corrected["mean"]:.1%} of samples and naive ones in
{naive["mean"]:.1%}. Over all the identified designs, naive coverage runs from
{lowest.min():.1%} to {lowest.max():.1%}. The borrowed coefficient is estimated from the same rows as
the rest, so its error does not fade in comparison as the sample grows.
""")

# %% [markdown]
# ## A restriction that can be tested
#
# A restriction that is used up in identifying the system cannot be checked. One that is added to
# an identified system can. Kmenta's teaching example is a market for food, with quantity `Q` and
# price `P` over twenty years, both of which he simulated. Income `D` shifts demand. Last year's
# farm price `F` and a trend `A` shift supply. The ledger checks these estimates against R's.

# %%
kmenta = rl.load("kmenta")
market = {"demand": "Q ~ P + D", "supply": "Q ~ P + F + A"}
options = {"endogenous": ["Q", "P"], "cov": "classical"}
tables = {
    "tsls": rl.fit_system(market, kmenta, method="2sls", small_sample=True, **options),
    "3sls_df": rl.fit_system(market, kmenta, small_sample=True, **options),
    "3sls": rl.fit_system(market, kmenta, **options),
}
headings = ["2SLS, n - k", "3SLS, n - k", "3SLS, n"]
rl.compare(dict(zip(headings, tables.values(), strict=True)))

# %% [markdown]
# The headings give the divisor of the residual covariance, for $n$ rows and $k$ coefficients.
# Two-stage least squares (2SLS) takes one equation at a time. 3SLS weights the equations by that
# covariance, which sharpens supply. It leaves demand alone, because supply is exactly identified
# and so has no information to spare.
#
# Buyers and sellers would share a tax equally if the two curves were equally steep. That is a
# restriction across equations. We can test it before imposing it, by Wald's test, or after, by
# how much it worsens the fit of the moment conditions.

# %%
equal_slopes = "demand:P = -supply:P"
shared = rl.fit_system(market, kmenta, restrictions=equal_slopes, **options)
wald, distance = tables["3sls"].wald(equal_slopes), shared.restriction_test()

# %%
free_error = tables["3sls"].std_errors["supply:P"]
Markdown(f"""
Neither test objects: the p-values are {wald.pvalue:.2f} and {distance.pvalue:.2f}. With the
restriction, the slope of supply is {shared.params["supply:P"]:.3f}, and its standard error
falls from {free_error:.3f} to
{shared.std_errors["supply:P"]:.3f}.
""")

# %% [markdown]
# ## What this shows, and what it cannot
#
# A restriction across equations turns an included variable into an instrument. Estimate the
# system jointly, and the standard errors look after themselves. The hard part is to believe the
# restriction: supply and demand describe different people, whose coefficients have no reason to
# be linked. Such restrictions are more at home where one agent's problem gives several equations,
# as in a demand system.

# %% tags=["hide-input"]
source = "Slides, section 1"
verdicts = [each.identified for each in unrestricted.values()]
ledger.derived(
    "only the second equation is identified", [0, 1], verdicts, source=source
)
ledger.derived(
    "it needs z3 to be in the first",
    True,
    unrestricted["second"].nonzero == (("first:z3",),),
    source=source,
)
gained = [
    restricted[name].identified > unrestricted[name].identified for name in equations
]
ledger.correction(
    "the equation that the restriction identifies",
    "2",
    1 + gained.index(True),
    source=source,
    corrected="1",
    reason="the slide says 'second' where its own argument treats the first",
)
ledger.derived(
    "a non-zero shared coefficient is not enough when the feedback is -1",
    False,
    cancelling["first"].identified,
    source=source,
)
for method, fit in fits.items():
    ledger.derived(
        f"{method} equals the two steps, with corrected errors",
        by_hand[["estimate", "corrected error"]],
        np.column_stack([fit.params[by_hand.index], fit.std_errors[by_hand.index]]),
        source=source,
    )
ledger.simulated(
    "corrected intervals cover 95%",
    0.95,
    corrected["mean"],
    mc_error=corrected["mean_error"],
    source=source,
)
ledger.simulated(
    "naive intervals miss 95% coverage",
    0,
    abs(naive["mean"] - 0.95),
    mc_error=naive["mean_error"],
    source=source,
    relation="above",
)

alone = {name: tables["tsls"].equation(name) for name in market}
ours = {
    ("tsls", "demand", "sargan"): alone["demand"].overidentification().statistic,
    ("tsls", "demand", "wu_hausman_F"): alone["demand"].endogeneity().statistic,
}
for name, fit in alone.items():
    ours["tsls", name, "first_stage_F"] = fit.strength().cragg_donald
for table, fit in tables.items():
    for statistic, values in {"coef": fit.params, "se": fit.std_errors}.items():
        for term, value in values.items():
            ours[table, term.replace("Intercept", "const"), statistic] = value
for (table, term, statistic), text in rl.published("kmenta").items():
    half_unit = 0.5 * 10.0 ** -len(text.partition(".")[2])
    ledger.software(
        f"{term}, {statistic}",
        float(text),
        ours[table, term, statistic],
        source=f"R output for Kmenta's market, {table}",
        rtol=half_unit / abs(float(text)),
    )
ledger.report()

# %% [markdown]
# ## Exercises
#
# **1.** Would $\delta_{11} = \delta_{21}$ identify the first equation just as well? What about
# $\delta_{13} = 2$?

# %% tags=["solution"]
for restriction in ["first:z1 = second:z1", "first:z3 = 2"]:
    status = rl.identify(equations, restrictions=restriction)["first"].status
    print(f"{restriction}: {status}")

# %% [markdown] tags=["solution"]
# The first works for the same reason as before. The second frees $z_3$ without borrowing
# anything. That instrument moves $y_2$ through $y_1$ alone, so $\gamma_{21}$ must not be zero.

# %% [markdown]
# **2.** Impose a false restriction, $\delta_{12} = 2\delta_{22}$, on the simulated sample. Does
# anything warn you? Then impose $\delta_{11} = \delta_{21}$, which is true, as well.

# %% tags=["solution"]
false = "first:z2 = 2 * second:z2"
wrong = rl.fit_system(equations, data, restrictions=false)
checked = rl.fit_system(equations, data, restrictions=[false, "first:z1 = second:z1"])
Markdown(f"""
The estimate of $\\gamma_{{12}}$ is {wrong.params["first:y2"]:.2f}, with a standard error of
{wrong.std_errors["first:y2"]:.2f}, against a truth of 0.5. Nothing warns us, since an exactly
identified system fits its moments perfectly. The second restriction leaves one to spare, and
the J statistic, which measures how badly the moments fit, is then
{checked.overidentification().statistic:.1f}, against a 5% critical
value of 3.84. It cannot say which of the two is at fault.
""")

# %% [markdown]
# ## References
#
# - Lecture slides on simultaneous equations, section 1, "Cross equation restrictions". Our copy
#   is unsigned; we attribute it to Jeffrey Wooldridge.
# - Kmenta, J. (1986), *Elements of Econometrics*. We did not consult the book. The data are from the
#   R package sem, and the numbers checked here from systemfit and ivreg.
