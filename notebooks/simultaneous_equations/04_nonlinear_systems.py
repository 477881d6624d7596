# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Systems that are nonlinear in endogenous variables
#
# Put the square of the wage into a labour supply equation, and there are two endogenous regressors
# where there was one. Do we need a second excluded variable? We do not. But the obvious way to
# estimate the equation is wrong, and the square cannot make up for a missing exclusion.

# %% tags=["parameters"]
seed = 4
draws = 1000  # simulated samples at each design
n = 1000  # rows in each sample, where that is not varied

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown

import replib as rl
from replib.examples.simultaneous import backward_bending, exponential, stacked_iv
from replib.plots import use_style

use_style()
ledger = rl.Ledger()

# %% [markdown]
# ## A square brings its own instruments
#
# Let $y_1$ be hours and $y_2$ the log wage. With exogenous $z_1$ and $z_2$, errors $u_1$ and $u_2$,
# and constants that we do not write, supply and the wage offer are
#
# $$ y_1 = \gamma_{12} y_2 + \gamma_{13} y_2^2 + \delta_{11} z_1 + u_1, $$
#
# $$ y_2 = \gamma_{21} y_1 + \delta_{22} z_2 + u_2 . $$
#
# The logarithm is harmless, since we can call the log wage the variable. What makes the system
# nonlinear is that $y_2$ enters in two forms.
#
# Assume that $E(u_g \mid z) = 0$ in both equations. If $\gamma_{13}$ were zero, the reduced form
# would be $y_2 = z\pi + v$, with coefficients $\pi$ on the row $z$ of exogenous variables. With a
# constant variance $\tau^2$ for its error $v$,
#
# $$ E(y_2^2 \mid z) = (z\pi)^2 + \tau^2 . $$
#
# So $z_1^2$, $z_2^2$ and $z_1 z_2$, which were [useless in a linear system](03_a_subtle_point.ipynb),
# predict $y_2^2$. That suggests a simple rule. Treat each nonlinear term as one more variable, add no
# equation for it, and check the usual rank condition. `identify` follows that rule.
# Its sentences count $y_2$ once, however many terms contain it.

# %%
equations = {"supply": "y1 ~ y2 + I(y2**2) + z1", "offer": "y2 ~ y1 + z2"}
report = rl.identify(equations)
report

# %% [markdown]
# Supply leaves out only $z_2$, whose coefficients in the two equations are $(0, \delta_{22})$. That
# row has rank one if $\delta_{22} \neq 0$.
#
# The longer way is to give $y_3 = y_2^2$ an equation of its own, with the squares in it. The answer
# is the same, with one more condition that fails only by a fluke: some square or product must enter
# the new equation.

# %%
expanded = rl.identify(
    ["y1 ~ y2 + y3 + z1", "y2 ~ y1 + z2", "y3 ~ z1 + z2 + I(z1**2) + I(z2**2) + z1:z2"]
)
expanded["y1"]

# %% [markdown]
# ## The forbidden regression
#
# Two-stage least squares (2SLS) replaces each regressor by its fitted value. It is tempting to fit
# $y_2$ once, and then regress $y_1$ on $\hat y_2$ and $\hat y_2^2$. But the square of a fitted value
# is not the fitted value of the square. The difference goes into the error, and nothing makes it
# uncorrelated with the regressors.
#
# There are two sound ways. Regress $y_2^2$ itself on the instruments, squares included. Or keep
# $\hat y_2$ and $\hat y_2^2$, and use them as *instruments*. Here are all three on a simulated
# sample with $\gamma_{12} = 0.5$, $\gamma_{13} = -0.25$ and $\gamma_{21} = 0.4$.

# %%
data = pd.DataFrame(backward_bending(np.random.default_rng(seed), n))
y1, y2, z1, z2 = data.to_numpy().T
one = np.ones(n)
X = np.column_stack([y2, y2**2, z1, one])
linear = np.column_stack([z1, z2, one])
products = np.column_stack([linear, z1**2, z2**2, z1 * z2])

y2_hat = linear @ np.linalg.lstsq(linear, y2)[0]
plugged = np.column_stack([y2_hat, y2_hat**2, z1, one])
X_hat = products @ np.linalg.lstsq(products, X)[0]

by_hand = pd.DataFrame(
    {
        "truth": [0.5, -0.25, 1, 0],
        "forbidden": np.linalg.solve(plugged.T @ plugged, plugged.T @ y1),
        "fitted": np.linalg.solve(plugged.T @ X, plugged.T @ y1),
        "products": np.linalg.solve(X_hat.T @ X, X_hat.T @ y1),
    },
    index=["supply:y2", "supply:I(y2 ** 2)", "supply:z1", "supply:Intercept"],
)
by_hand

# %% [markdown]
# The forbidden regression and its repair differ by one matrix. `fit_system` treats any term that
# contains an endogenous variable as endogenous, and builds either kind of instrument on request.

# %%
fits = {
    kind: rl.fit_system(equations, data, method="2sls", extra_instruments=kind)
    for kind in ["fitted", "products"]
}
rl.compare(fits, terms=["supply:y2", "supply:I(y2 ** 2)", "offer:y1"])

# %% [markdown]
# The two give almost the same standard errors. As the slides say, in large samples nothing is lost
# by listing every product instead of finding the one best combination.
#
# One sample cannot tell bias from luck. We repeat the experiment, and vary the feedback
# $\gamma_{21}$ from hours to the wage.


# %%
def three_ways(rng, size, feedback):
    y1, y2, z1, z2 = backward_bending(rng, (size, n), feedback).values()
    y2_hat = y2 - stacked_iv(y2, [z1, z2], [z1, z2]).residuals
    x, plugged = [y2, y2**2, z1], [y2_hat, y2_hat**2, z1]
    ways = {
        "forbidden": stacked_iv(y1, plugged, plugged),
        "fitted": stacked_iv(y1, x, plugged),
        "products": stacked_iv(y1, x, [z1, z2, z1**2, z2**2, z1 * z2]),
    }
    return {name: fit.coefficients[:, 1] for name, fit in ways.items()}


feedbacks = [0.0, 0.1, 0.2, 0.3, 0.4]
study = rl.simulate(
    three_ways, {"feedback": feedbacks}, draws=draws, seed=seed, batch=50
)

# %%
quantiles = study.draws.groupby("feedback").quantile([0.1, 0.5, 0.9]).unstack()
labels = {
    "products": "squares and products as instruments",
    "forbidden": "forbidden regression",
    "fitted": "fitted values as instruments",
}
fig, ax = plt.subplots()
for offset, (name, label) in zip([-0.008, 0.008, 0], labels.items(), strict=True):
    low, middle, high = quantiles[name].to_numpy().T
    spread = [middle - low, high - middle]
    ax.errorbar(np.add(feedbacks, offset), middle, spread, fmt="o", label=label)
ax.axhline(-0.25, color="0.4", linewidth=0.8, label="truth")
ax.set(xlabel=r"feedback, $\gamma_{21}$", ylabel=r"$\hat\gamma_{13}$", xticks=feedbacks)
ax.set_title("The coefficient on the square: median and middle 80% of simulations")
ax.legend(loc="upper left")
plt.show()

# %%
biased = study.at("forbidden", feedback=0.4)
Markdown(f"""
With no feedback the reduced form of $y_2$ is linear and homoskedastic. The forbidden regression then
leaves out only the constant $\\tau^2$, and its slopes are right. That is the special case. At a
feedback of 0.4 it centres on −{-biased["median"]:.3f}, which is
{(biased["median"] + 0.25) / biased["sd"]:.1f} of its own standard deviations from the true −0.25.
Both IV estimators stay on the truth.
""")

# %% [markdown]
# ## Interactions, and the whole system
#
# A product of an endogenous and an exogenous variable is one more nonlinear term. The slides' last
# example has one, and a third exogenous variable:
#
# $$ y_1 = \gamma_{12} y_2 + \gamma_{13} y_2^2 + \gamma_{14} z_1 y_2
#    + \delta_{11} z_1 + \delta_{12} z_2 + u_1, $$
#
# $$ y_2 = \gamma_{21} y_1 + \delta_{22} z_2 + \delta_{23} z_3 + u_2 . $$
#
# By the same rule, leaving out $z_3$ is enough for all three endogenous regressors. The instruments
# are the $z$ with their squares and products.

# %%
interaction = rl.identify(["y1 ~ y2 + I(y2**2) + z1:y2 + z1 + z2", "y2 ~ y1 + z2 + z3"])
interaction["y1"]

# %% [markdown]
# To estimate such a system by three-stage least squares (3SLS), the slides add a reduced form for
# each nonlinear term, as in the first exercise below. They warn that its error must be
# heteroskedastic. Even in the linear case the error of $y_2^2$ is $2 (z\pi) v + v^2 - \tau^2$,
# whose variance grows with $(z\pi)^2$. So use robust standard errors, the default here, or
# efficient GMM.
#
# Here is the variance of that error in our simulated sample.

# %%
shock = y2**2 - X_hat[:, 1]
thirds = pd.qcut(X_hat[:, 1], 3, labels=["lowest third", "middle", "highest third"])
spread_of_shock = (
    pd.Series(shock**2).groupby(thirds, observed=True).agg(["mean", "sem"])
)
spread_of_shock.set_axis(["variance of the error", "std. error"], axis=1).rename_axis(
    "fitted square"
)

# %% [markdown]
# ## Can a nonlinearity replace an exclusion?
#
# Now let supply contain both exogenous variables:
#
# $$ y_1 = \gamma_{12} y_2 + \gamma_{13} y_2^2 + \delta_{11} z_1 + \delta_{12} z_2 + u_1, $$
#
# $$ y_2 = \gamma_{21} y_1 + \delta_{21} z_1 + u_2 . $$
#
# Supply fails the rule. Yet $E(y_2 \mid z)$ is nonlinear, so squares of $z$ really do predict both
# $y_2$ and $y_2^2$. The slides conclude that they probably identify the equation, if unconvincingly,
# and call it *poorly identified*.
#
# It is worse than that. Add any multiple of the offer equation to supply, and rescale. The result has
# the same terms, and its error, a mixture of $u_1$ and $u_2$, still has mean zero given $z$. So no
# function of $z$ can tell the two apart. The squares predict both regressors, but only along one
# line: solving the offer equation for $y_1$ and substituting shows that
#
# $$ (1 - \gamma_{21}\gamma_{12})\, E(y_2 \mid z) - \gamma_{21}\gamma_{13}\, E(y_2^2 \mid z) $$
#
# is exactly linear in $z$.

# %%
poor = rl.identify({"supply": "y1 ~ y2 + I(y2**2) + z1 + z2", "offer": "y2 ~ y1 + z1"})
poor["supply"]


# %%
def grow(rng, size, rows):
    estimates = {}
    for name, excluded in {"z2 excluded": True, "nothing excluded": False}.items():
        y1, y2, z1, z2 = backward_bending(rng, (size, rows), excluded=excluded).values()
        x = [y2, y2**2, z1] + ([] if excluded else [z2])
        fit = stacked_iv(y1, x, [z1, z2, z1**2, z2**2, z1 * z2])
        estimates[name] = fit.coefficients[:, 0]
    return estimates


sizes = [100, 300, 1000, 3000]
growth = rl.simulate(grow, {"rows": sizes}, draws=draws // 2, seed=seed, batch=25)

# %%
quantiles = growth.draws.groupby("rows").quantile([0.1, 0.5, 0.9]).unstack()
fig, ax = plt.subplots()
for name in ["z2 excluded", "nothing excluded"]:
    low, middle, high = quantiles[name].to_numpy().T
    ax.plot(sizes, middle, "o-", label=name)
    ax.fill_between(sizes, low, high, alpha=0.2)
ax.axhline(0.5, color="0.3", linewidth=0.8, label="truth")
ax.set(xscale="log", xlabel="rows", ylabel=r"$\hat\gamma_{12}$")
ax.set_title("2SLS with squares: median and middle 80% of simulations")
ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
plt.show()

# %%
sample = backward_bending(np.random.default_rng(seed), 20_000, excluded=False)
formula = "y1 ~ z1 + z2 + [y2 + I(y2**2) ~ I(z1**2) + I(z2**2) + z1:z2]"
strength = rl.fit_iv(formula, pd.DataFrame(sample)).strength()
f_level, f_square = strength.first_stage["f"]
stuck = growth.at("nothing excluded", rows=sizes[-1])
Markdown(f"""
Without the exclusion the estimate never settles, and at {sizes[-1]:,} rows its median is
{stuck["median"]:.2f}, for a truth of 0.5. Separate first stages would not warn us: in one sample of
20,000 their F statistics are {f_level:.0f} and {f_square:.0f}. The Kleibergen–Paap statistic, which
asks whether the two regressors move separately, is {strength.kleibergen_paap:.2f}: on the same
scale, no more than noise.
""")

# %% [markdown]
# A nonlinearity can identify an equation that *leaves it out*, for then it is an exclusion like any
# other. That is the case that deserves the name, and the offer equation below is one. The estimates
# rest on functional form alone, and we cannot test for linearity, because under that hypothesis the
# equation is not identified.

# %%
fragile = rl.identify({"supply": "y1 ~ y2 + I(y2**2) + z1", "offer": "y2 ~ y1 + z1"})
fragile["offer"]

# %% [markdown]
# ## The slides' exercise
#
# Propose a single-equation IV estimator for the second equation of
#
# $$ y_1 = \gamma_{12} y_2 + \delta_{11} z_1 + u_1, $$
#
# $$ y_2 = \gamma_{21} \exp(y_1) + \delta_{22} z_2 + u_2 . $$
#
# (Our copy has $\gamma_{12}$ in both equations, which we take for a slip or a fault of the scan.)
#
# The equation is linear in its coefficients, and excludes $z_1$. So IV with $z_1$ as the instrument
# for $\exp(y_1)$ is consistent. A better instrument would be close to $E[\exp(y_1) \mid z]$. Regress
# $y_1$ on $z$, and use $\exp(\hat y_1)$: as an instrument it need not be exactly right. We compare
# both with the forbidden regression on $\exp(\hat y_1)$, where $\gamma_{21} = -0.8$.


# %%
def exercise(rng, size):
    y1, y2, z1, z2 = exponential(rng, (size, n)).values()
    guess = np.exp(y1 - stacked_iv(y1, [z1, z2], [z1, z2]).residuals)
    x = [np.exp(y1), z2]
    ways = {
        "z1 as instrument": stacked_iv(y2, x, [z1, z2]),
        "exp(fitted) as well": stacked_iv(y2, x, [z1, z2, guess]),
        "forbidden": stacked_iv(y2, [guess, z2], [guess, z2]),
    }
    return {name: fit.coefficients[:, 0] for name, fit in ways.items()}


solved = rl.simulate(exercise, draws=draws, seed=seed, batch=50)
answers = solved.table.set_index("statistic").rename_axis(None)
answers[["median", "sd"]]

# %%
plain, better = answers.loc["z1 as instrument"], answers.loc["exp(fitted) as well"]
Markdown(f"""
In these simulated samples both IV estimators are centred near the truth, and the forbidden regression
is not. The fitted instrument is optional: adding it multiplies the standard deviation by
{better["sd"] / plain["sd"]:.2f}. It is what `extra_instruments="fitted"` does.
""")

# %% [markdown]
# ## What this shows, and what it cannot
#
# Judge identification as if the system were linear, give every nonlinear term its own first stage,
# and never put a fitted value inside a nonlinear regressor. Our designs have bounded variables or a
# monotone curve, so that an equilibrium exists. A nonlinear system may have none, or several, and IV
# says nothing about that. [The Mroz page](06_mroz_labour_supply.ipynb) applies all this to real data.

# %% tags=["hide-input"]
source = "Slides, section 4"
quiet, _, noisy = spread_of_shock.to_dict("records")
ledger.simulated(
    "the reduced form of the square is heteroskedastic",
    0,
    noisy["mean"] - quiet["mean"],
    mc_error=np.hypot(noisy["sem"], quiet["sem"]),
    source=source,
    relation="above",
)
for claim, each, needed in [
    ("the simple rule needs z2 in the offer equation", report["supply"], "offer:z2"),
    ("so does the expanded system", expanded["y1"], "y2:z2"),
    ("the example with an interaction needs z3", interaction["y1"], "y2:z3"),
]:
    ledger.derived(claim, True, (needed,) in each.nonzero, source=source)
ledger.derived(
    "the poorly identified equation fails the order condition",
    False,
    poor["supply"].order_condition,
    source=source,
)
for claim, truth, row, relation in [
    ("the forbidden regression is biased", -0.25, biased, "above"),
    ("except in a special case", -0.25, study.at("forbidden", feedback=0.0), "equal"),
    (
        "fitted values work as instruments",
        -0.25,
        study.at("fitted", feedback=0.4),
        "equal",
    ),
    ("so do squares and products", -0.25, study.at("products", feedback=0.4), "equal"),
    (
        "against the slides, squares do not identify the poor equation",
        0.5,
        stuck,
        "above",
    ),
    ("the exercise: IV with a fitted instrument is centred", -0.8, better, "equal"),
    (
        "the exercise: the forbidden regression is not",
        -0.8,
        answers.loc["forbidden"],
        "above",
    ),
]:
    ledger.simulated(
        claim,
        truth,
        row["median"],
        mc_error=row["median_error"],
        source=source,
        relation=relation,
    )
for kind, fit in fits.items():
    ledger.derived(
        f"fit_system with {kind} equals the NumPy calculation",
        by_hand[kind],
        fit.params[by_hand.index],
        source="This page",
    )
ledger.report()

# %% [markdown]
# ## Exercises
#
# **1.** For 3SLS the slides add a reduced-form equation for the square, and say that it changes
# nothing in the other two. Check that.

# %% tags=["solution"]
third = {"square": "I(y2**2) ~ z1 + z2 + I(z1**2) + I(z2**2) + z1:z2"}
two = rl.fit_system(equations, data, extra_instruments="products")
three = rl.fit_system(equations | third, data)
rl.compare({"two": two, "three": three}, terms=["supply:y2", "offer:y1"])

# %% [markdown] tags=["solution"]
# The added equation is exactly identified, so its own coefficients absorb its moments. Stata's `reg3`
# needs to be told that the square is endogenous, and an equation for it is one way to do so.

# %% [markdown]
# **2.** Fit the system with no extra instruments. What is missing?

# %% tags=["solution"]
try:
    rl.fit_system(equations, data)
except rl.ReplibError as refusal:
    print(refusal)

# %% [markdown] tags=["solution"]
# The equation is identified, but not by $z_1$ and $z_2$ alone: with the constant they give three
# conditions for four coefficients.

# %% [markdown]
# ## References
#
# - Lecture slides on simultaneous equations, section 4, "SEMs nonlinear in endogenous variables". Our
#   copy is unsigned; we attribute it to Jeffrey Wooldridge.
