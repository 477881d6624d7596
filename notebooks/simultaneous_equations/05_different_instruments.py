# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Different instruments for different equations
#
# Does schooling change the hours that a woman works, over and above its effect on her wage? To find out
# we need an equation for hours and one for the wage, and we must decide whether schooling is exogenous.
# It may well be so for hours. It is hardly so for the wage, because ability raises both schooling and
# pay. So the same variable is an instrument in one equation, and needs an instrument in the other.
#
# Two-stage least squares (2SLS) takes one equation at a time, and has no difficulty with that.
# Three-stage least squares (3SLS) takes them together, and was built for a world in which a variable is
# exogenous everywhere or nowhere. Its traditional formula will accept a different list for each
# equation, and return an inconsistent answer without complaint. In this lesson you will learn
#
# - how to estimate such a system by the generalised method of moments (GMM);
# - why the traditional formula fails, even when every list is valid;
# - what estimating the equations together gains, and what it risks.
#
# You need 3SLS from [the lesson on simultaneity](00_simultaneity.ipynb), and the weight matrix from
# [the lesson on GMM](../foundations/02_gmm.ipynb).

# %% tags=["parameters"]
ability = 0.6  # alpha, the correlation of schooling's disturbance with the wage's
correlation = 0.6  # rho, of the hours and wage disturbances; alpha² + rho² is below 1
schooling_return = 0.4  # gamma, the effect of schooling on the log wage
n = 1000  # observations in a simulated sample
draws = 1000  # simulated samples
seed = 5

# %% tags=["hide-input"]
# Imports
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown
from scipy.linalg import block_diag

import replib as rl
from replib.plots import show_figure, use_style

use_style()

# %% [markdown]
# ## Exogenous for what?
#
# Here is a small model with that feature. Hours depend on the log wage, on schooling and on the
# family's other income. The wage depends on schooling and experience, and schooling on that of the
# woman's parents:
#
# $$ \begin{aligned}
# \mathit{hours} &= 0.5\,\mathit{lwage} + 0.3\,\mathit{educ} - 0.5\,\mathit{othinc} + u_1, \\
# \mathit{lwage} &= \gamma\,\mathit{educ} + \mathit{exper} + u_2, \\
# \mathit{educ} &= \mathit{parents} + u_3 .
# \end{aligned} \tag{1} $$
#
# Experience, other income and the parents' schooling are independent of each other and of the
# disturbances, and all six have mean zero and variance one. Ability is in both $u_3$ and $u_2$, and
# gives them a correlation $\alpha$. Ambition, say, is in both $u_1$ and $u_2$, and gives them a
# correlation $\rho$. But $u_1$ and $u_3$ are uncorrelated.
#
# Schooling is therefore uncorrelated with $u_1$, and correlated with $u_2$. Exogeneity is not a
# property of a variable. It is a relation between a variable and one disturbance. We shall estimate the
# first two equations, with these lists of instruments:
#
# | Equation | Instruments |
# | --- | --- |
# | 1, hours | `exper`, `othinc`, `parents`, `educ` |
# | 2, wage | `exper`, `othinc`, `parents` |
#
# Each is identified, with one instrument to spare. Hours has one endogenous regressor, the wage, which
# experience moves. The wage has one, schooling, which the parents move.
#
# If a program insists on a single list, there are two choices, and both are bad. Put schooling in, and
# we have declared it exogenous for the wage, which is false. Leave it out, and we have thrown away a
# true assumption. The effect of schooling on hours must then be learnt from the parents alone, and is
# less precise.
#
# ## Use the conditions that you have
#
# Stack the $n$ observations, and write equation $j$ as $y_j = X_j\beta_j + u_j$, with instruments
# $Z_j$. All that we assume is that each list is valid for its *own* equation. GMM uses just those
# conditions. For trial coefficients $b = (b_1, b_2)$, the sample moments are
#
# $$ \bar g(b) = \frac1n \begin{pmatrix} Z_1'(y_1 - X_1 b_1) \\ Z_2'(y_2 - X_2 b_2) \end{pmatrix} =
#    \frac1n Z'(y - Xb) . $$
#
# Here $y$ is $y_1$ on top of $y_2$. The matrices $X$ and $Z$ are block diagonal, with each equation's
# regressors, or instruments, in its own block. (This $Z$ is the $\mathbf Z$ of the lesson on
# simultaneity, but its blocks now differ.) It is the zeros off the diagonal that keep schooling away
# from $u_2$.
#
# The efficient weight matrix is the inverse of the moments' variance, $\Omega$. Let $\sigma_{jh}$ be
# the covariance of $u_j$ with $u_h$, and suppose that it does not vary with the instruments. Then we
# can estimate $\Omega$ by
#
# $$ \hat\Omega = \frac1n \begin{pmatrix} \hat\sigma_{11} Z_1'Z_1 & \hat\sigma_{12} Z_1'Z_2 \\
#    \hat\sigma_{12} Z_2'Z_1 & \hat\sigma_{22} Z_2'Z_2 \end{pmatrix} , $$
#
# with the $\hat\sigma_{jh}$ taken from 2SLS residuals. Minimising $\bar g(b)'\hat\Omega^{-1}\bar g(b)$
# gives the **GMM form** of 3SLS:
#
# $$ \hat\beta = \big(X'Z\,\hat\Omega^{-1}Z'X\big)^{-1} X'Z\,\hat\Omega^{-1}Z'y . \tag{2} $$
#
# Substitute $y = X\beta + u$, and the estimation error is a matrix times $Z'u/n$. That vector holds
# only products of an instrument with its own equation's disturbance, and so tends to zero. The
# estimator is consistent *whatever the weights are*. They only combine conditions that are each true,
# so a mistake in $\hat\Omega$ can cost precision, but not consistency.
#
# ## The traditional formula
#
# 3SLS was first described in another way, which explains its name. Regress each $X_j$ on its
# instruments to get fitted values $\hat X_j$. Use 2SLS residuals to estimate the covariance matrix
# $\Sigma$ of the disturbances. Then regress the $y_j$ on the $\hat X_j$ jointly, by generalised least
# squares (GLS). We shall call this the **GLS form**. Write $\sigma^{jh}$ for an entry of $\Sigma^{-1}$.
# GLS minimises the sum of the residuals' squares and cross products, weighting the product of equations
# $j$ and $h$ by $\sigma^{jh}$. Setting the derivative for each $b_j$ to zero gives
#
# $$ \sum_h \sigma^{jh}\, \hat X_j'\,(y_h - \hat X_h b_h) = 0 . \tag{3} $$
#
# For consistency, the left side must have mean zero at the true coefficients. There the bracket is not
# $u_h$, because the regressors have been replaced by fitted values. It is
#
# $$ e_h = y_h - \hat X_h\beta_h = u_h + (X_h - \hat X_h)\,\beta_h , $$
#
# the disturbance plus what the first stage left out. The term with $h = j$ is harmless, for it is the
# condition behind 2SLS. But (3) also multiplies equation $j$'s fitted values by the *other* equation's
# $e_h$, and we never assumed anything about that product.
#
# If the lists are the same, all is well. Every fitted value is then a combination of the common
# instruments, which are uncorrelated with every disturbance by assumption, and with every first-stage
# residual by construction. Indeed (2) and (3) then give the same numbers. If the lists differ, each of
# those two reasons can fail.
#
# Work it out for model (1). Schooling is its own instrument in the hours equation, so it is a column of
# $\hat X_1$. In the wage equation its fitted value tends to $\mathit{parents}$, which leaves $u_3$
# behind. So $e_2 = u_2 + \gamma u_3$. Schooling's row of (3), divided by $n$, tends to
#
# $$ \sigma^{12}\, E[\mathit{educ} \cdot e_2] = \sigma^{12}\, E[u_3\,(u_2 + \gamma u_3)] =
#    -\frac{\rho}{1 - \rho^2}\,(\alpha + \gamma) , \tag{4} $$
#
# where the last step inverts a two-by-two correlation matrix. This is the main result. Unless (4) is
# zero, the true coefficients do not solve (3), and the GLS form is inconsistent. It shows the two ways
# to fail.
#
# - The term $\alpha$: the variable that is in one list only is correlated with the other equation's
#   disturbance. That is the very reason why we kept it out of the other list.
# - The term $\gamma$: it predicts part of the other equation's regressors that their first stage left
#   out. This remains even if $\alpha = 0$, when every instrument is valid everywhere.
#
# With $\rho$ and $\alpha + \gamma$ positive, (4) is negative. GLS restores the equality by lowering the
# coefficient of schooling in the hours equation, so we expect a downward bias.
#
# ## One sample, by hand
#
# Here is model (1), with normal variables. The function returns a list of the two outcomes, one of
# their regressors, and one of their instruments.

# %%
truth = {"lwage": 0.5, "educ": 0.3, "othinc": -0.5}


def draw(rng, n, alpha):
    exper, othinc, parents, u1, u3, own = rng.standard_normal((6, n))
    u2 = correlation * u1 + alpha * u3 + np.sqrt(1 - correlation**2 - alpha**2) * own
    educ = parents + u3
    lwage = schooling_return * educ + exper + u2
    X1, X2 = np.column_stack([lwage, educ, othinc]), np.column_stack([educ, exper])
    Z2 = np.column_stack([exper, othinc, parents])
    hours = X1 @ list(truth.values()) + u1
    return [hours, lwage], [X1, X2], [np.column_stack([Z2, educ]), Z2]


# %% [markdown]
# Both forms start from 2SLS. Both then need a matrix whose block $(j, h)$ is a weight times a cross
# product, which `blocks` builds. In the GLS form the weights are the entries of $\Sigma^{-1}$, and in
# the GMM form those of $\Sigma$.


# %%
def blocks(weights, left, right):
    both = range(len(left))
    return np.block(
        [[weights[j, h] * left[j].T @ right[h] for h in both] for j in both]
    )


def three_estimators(ys, Xs, Zs):
    fitted, two_stage, residuals = [], [], []
    for y, X, Z in zip(ys, Xs, Zs, strict=True):
        X_hat = Z @ np.linalg.solve(Z.T @ Z, Z.T @ X)
        b = np.linalg.solve(X_hat.T @ X, X_hat.T @ y)
        fitted.append(X_hat)
        two_stage.extend(b)
        residuals.append(y - X @ b)
    sigma = np.cov(residuals, bias=True)

    ZX = block_diag(*[Z.T @ X for Z, X in zip(Zs, Xs, strict=True)])
    Zy = np.concatenate([Z.T @ y for Z, y in zip(Zs, ys, strict=True)])
    weighted = np.linalg.solve(blocks(sigma, Zs, Zs), ZX).T
    gmm_form = np.linalg.solve(weighted @ ZX, weighted @ Zy)  # equation (2)

    precision = np.linalg.solve(sigma, np.eye(len(ys)))
    right = blocks(precision, fitted, [y[:, None] for y in ys]).sum(axis=1)
    gls_form = np.linalg.solve(blocks(precision, fitted, fitted), right)  # equation (3)
    return {"2SLS": two_stage, "GMM form": gmm_form, "GLS form": gls_form}


ys, Xs, Zs = draw(np.random.default_rng(seed), n, ability)
terms = ["hours:lwage", "hours:educ", "hours:othinc", "wage:educ", "wage:exper"]
true_values = {"truth": [*truth.values(), schooling_return, 1]}
pd.DataFrame(true_values | three_estimators(ys, Xs, Zs), terms)

# %% [markdown]
# Look at the row `hours:educ`. In the library, a dict of lists gives each equation its own instruments,
# and `"3sls"` always means the GMM form. We must list `educ` as endogenous, since it has no equation
# here to say so.

# %%
sample = pd.DataFrame(Zs[0], columns=["exper", "othinc", "parents", "educ"])
sample["hours"], sample["lwage"] = ys
shared = ["exper", "othinc", "parents"]
fit = rl.fit_system(
    {"hours": "hours ~ 0 + lwage + educ + othinc", "wage": "lwage ~ 0 + educ + exper"},
    sample,
    endogenous=["educ"],
    instruments={"hours": [*shared, "educ"], "wage": shared},
    method="3sls",
)
pd.DataFrame({"estimate": fit.params, "s.e.": fit.std_errors})

# %% [markdown]
# The estimates are those of our GMM form. The standard errors are the library's robust ones. At the
# default settings they put the GLS form's estimate of schooling's effect on hours more than seven
# standard errors below the truth, while the other two estimates of it are within ordinary sampling
# error.
#
# ## Many samples
#
# Unless $\rho$ is zero, (4) predicts that the GLS form is biased even at $\alpha = 0$, and that its
# bias vanishes only by accident, at $\alpha = -\gamma$. We simulate at three values of $\alpha$.


# %%
def errors(rng, alpha):
    results = {}
    for name, b in three_estimators(*draw(rng, n, alpha)).items():
        results[name] = b[1] - truth["educ"]
        results[f"{name}, othinc"] = b[2] - truth["othinc"]
    return results


alphas = sorted({0, ability, -ability})
study = rl.simulate(errors, {"alpha": alphas}, draws=draws, seed=seed)

# %% tags=["hide-input"]
# Figure 1
quantiles = study.draws.groupby("alpha").quantile([0.1, 0.5, 0.9]).unstack()
fig, ax = plt.subplots(figsize=(6.4, 3.4))
for offset, name, mark in zip(
    [-0.03, 0, 0.03], ["2SLS", "GMM form", "GLS form"], "osD", strict=True
):
    low, middle, high = quantiles[name].to_numpy().T
    spread = [middle - low, high - middle]
    ax.errorbar(np.add(alphas, offset), middle, spread, fmt=mark, label=name)
ax.axhline(0, color="0.4", linewidth=0.8)
ax.axvline(-schooling_return, color="0.4", linestyle=":", label="$\\alpha = -\\gamma$")
ax.set(xlabel="ability, $\\alpha$", ylabel="error in schooling's effect on hours")
fig.legend(loc="outside upper center", ncols=4)
show_figure(
    1,
    f"""The median and the middle 80% of the estimation error, in {draws:,} simulated
    samples of {n:,} observations. By (4) the bias of the GLS form changes sign at the
    dotted line.""",
    alt="""2SLS and the GMM form are centred on zero throughout. At the default settings
    the GLS form is above zero to the left of the dotted line, and far below it to the
    right.""",
)

# %% tags=["hide-input"]
# The sentences below
right, wrong = (study.at(f"{form} form", alpha=ability) for form in ["GMM", "GLS"])
valid = study.at("GLS form", alpha=0)
Markdown(f"""
At $\\alpha = {ability}$ the median error of the GLS form is ${wrong["median"]:z.3f}$, on
a coefficient of {truth["educ"]}. That of the GMM form is ${right["median"]:z.3f}$. At
$\\alpha = 0$, where schooling would be a valid instrument in both equations, the GLS
form's is ${valid["median"]:z.3f}$.
""")

# %% [markdown]
# ## What the system gains
#
# In Figure 1 the GMM form is hardly more precise than 2SLS. Why trouble with a system at all? Because
# one equation's *spare* conditions can help the other. Other income is left out of the wage equation,
# which does not need it. So we know that $E[\mathit{othinc} \cdot u_2] = 0$, and whatever the sample
# mean of that product turns out to be is pure noise, which we can observe.
#
# Now the error of 2SLS in the effect of other income on hours is, in a large sample, the sample mean of
# $\mathit{othinc} \cdot u_1$. The two means have correlation $\rho$. So GMM subtracts $\rho$ times the
# noise that it sees from the noise that it does not, as a regression would. That leaves a share
# $1 - \rho^2$ of the variance.

# %%
here = study.draws.query("alpha == @ability")
losses = here[["2SLS, othinc", "GMM form, othinc"]] ** 2
ratio = losses["GMM form, othinc"].mean() / losses["2SLS, othinc"].mean()
print(f"ratio of mean squared errors {ratio:.2f}, in theory {1 - correlation**2:.2f}")

# %% [markdown]
# The same channel carries infection. If other income did belong in the wage equation, that sample mean
# would not be noise, and GMM would subtract it from a perfectly good estimate in the hours equation. A
# system estimator, in either form, is only as sound as its worst equation.
#
# ## Schooling and hours in Mroz's data
#
# We fit a fuller version of (1) to 428 married women who worked in 1975. `othinc` is the rest of the
# family's income in thousands of dollars, and `kids` counts children up to eighteen. This time we
# estimate the schooling equation too. Experience and the parents' schooling are left out of the
# equation for annual hours.

# %%
workers = rl.load("mroz").dropna(subset="lwage")
workers = workers.eval("kids = kidslt6 + kidsge6").eval("othinc = nwifeinc")

common = ["othinc", "kids", "exper", "expersq", "motheduc", "fatheduc"]
regressors = {
    "hours": ["lwage", "educ", "othinc", "kids"],
    "lwage": ["educ", "exper", "expersq"],
    "educ": common,
}
model = [f"{y} ~ {' + '.join(x)}" for y, x in regressors.items()]
lists = {"hours": [*common, "educ"], "lwage": common, "educ": common}

fits = {
    method: rl.fit_system(model, workers, method=method, instruments=lists)
    for method in ["2sls", "3sls", "gmm"]
}
fits["one list"] = rl.fit_system(model, workers, method="gmm")
rl.compare(fits, terms=["hours:lwage", "hours:educ", "lwage:educ"])

# %% [markdown]
# Standard errors are in parentheses. The column `"gmm"` estimates $\Omega$ without assuming constant
# variances. The last column is the same, but gives up the assumption that schooling is exogenous for
# hours. And here is what the traditional formula would have told us, from our own function.


# %%
def with_constant(names):
    return np.column_stack([workers[names], np.ones(len(workers))])


on_mroz = three_estimators(
    [workers[y].to_numpy() for y in regressors],
    [with_constant(names) for names in regressors.values()],
    [with_constant(names) for names in lists.values()],
)
names = [f"{y}:{x}" for y, xs in regressors.items() for x in [*xs, "Intercept"]]
forms = pd.DataFrame(on_mroz, names)
forms.loc[["hours:lwage", "hours:educ", "lwage:educ"]]

# %% tags=["hide-input"]
# The sentences below
best = fits["gmm"]
gaps = (forms["GLS form"] - forms["GMM form"]).abs() / fits["3sls"].std_errors
first_stage_f = best.strength("hours").first_stage.loc["lwage", "f"]
through_wage = best.params["hours:lwage"] * best.params["lwage:educ"]
Markdown(f"""
The two forms differ by {gaps["hours:educ"]:.1f} standard errors in the effect of
schooling on hours, and by {gaps["lwage:educ"]:.1f} in its effect on the wage.

By GMM, **a year of schooling lowers annual hours by about
{-best.params["hours:educ"]:.0f} at a given wage.** It also raises the wage, and so
adds about {through_wage:.0f} hours by that route, so the two effects nearly cancel.
The $J$ test of all three lists has
a p-value of {best.overidentification().pvalue:.2f}. But the wage's first-stage F in the
hours equation is only {first_stage_f:.1f}.
""")

# %% [markdown]
# An F so small means that the instruments are *weak*: they explain little of the wage beside the noise.
# The estimates then lean towards least squares, and their standard errors cannot be trusted. No choice
# of weights repairs that, so take the sizes as rough. [The next lesson](06_mroz_labour_supply.ipynb)
# meets the same difficulty, and [the next chapter](../weak_instruments/01_distribution.ipynb) is about
# it.
#
# The practical advice is short. Say which instruments are valid for which equation, and estimate by
# GMM. Keep 2SLS beside it, since a large gap between them warns that one equation is infecting another.
# And before you give a program's 3SLS different lists, find out which form it computes. In the Python
# package linearmodels, for example, `IV3SLS` is the GLS form, and `IVSystemGMM` with unadjusted weights
# is the GMM form.
#
# Try setting `correlation` to $-0.6$, and then to 0. Use (4) to predict Figure 1 each time.
#
# ## Exercises
#
# **1. On paper.** A third form of 3SLS keeps the weights of (3), but uses the true residual
# $y_h - X_h b_h$ in place of $y_h - \hat X_h b_h$. What replaces (4)? When is this form consistent in
# model (1)?

# %% [markdown] tags=["solution"]
# #### Solution
#
# At the true coefficients the bracket is now $u_h$, and not $e_h$. So schooling's row tends to
# $\sigma^{12} E[u_3 u_2] = -\rho\alpha/(1 - \rho^2)$. The term in $\gamma$ has gone. The other fitted
# values are combinations of schooling and of variables that are valid everywhere, so they add nothing
# new.
#
# This form is therefore consistent if $\alpha = 0$, when the lists differ only by choice. It still
# fails in the case that made us want different lists. The other escape is $\rho = 0$, but then all
# three forms tend to 2SLS, and there was nothing to gain.

# %% [markdown]
# **2. In code.** Give both equations of the simulated model the longer list, as a program with one list
# would if told that schooling is exogenous. Which coefficients go wrong, and do the two forms still
# differ?

# %% [markdown] tags=["solution"]
# #### Solution
#
# One large sample is enough to show a bias.

# %% tags=["solution"]
# Solution, in code
ys, Xs, Zs = draw(np.random.default_rng(seed), 100_000, ability)
one_list = three_estimators(ys, Xs, [Zs[0], Zs[0]])
pd.DataFrame(true_values | one_list, terms).map("{:z.2f}".format)

# %% [markdown] tags=["solution"]
# <!-- Solution, continued -->
#
# With one list the two forms agree. All three estimators now miss the return to schooling by
# $\alpha/2$, which is the bias of least squares. 2SLS keeps that mistake in the wage equation. Both
# forms of 3SLS pass it on to hours, unless $\rho$ is zero, although the list for that equation is
# entirely valid. So the GMM form is no cure for a false assumption. It only refrains from adding
# assumptions that you did not make.

# %% [markdown]
# **3. Judgement.** A colleague estimates a system with different lists. The coefficient of interest is
# 0.31 by 2SLS, with a standard error of 0.04, and 0.07 by a program's 3SLS, with a standard error of
# 0.03. She proposes to report the second, "since 3SLS is more efficient". What do you suggest?

# %% [markdown] tags=["solution"]
# #### Solution
#
# Efficiency compares two consistent estimators, and these are too far apart for both to be consistent.
# If they were, and the second were efficient, the first would be the second plus uncorrelated noise, as
# the lesson on GMM showed. The variance of their difference would be the difference of their variances,
# so its standard error would be $\sqrt{0.04^2 - 0.03^2} = 0.026$. The gap is nine times that.
#
# First find out whether the program computes the GLS form, and refit by GMM. If the gap remains, look
# at the $J$ test, and for a false exclusion in another equation. Until then 2SLS is the safer figure,
# because it needs only its own equation to be right.

# %% [markdown]
# ## Further reading
#
# - Wooldridge (undated), section 5, is the source of the three equations for Mroz's data, and of the
#   advice to use GMM.
# - Schmidt (1990) compares the forms of 3SLS when the lists differ, and proposes another consistent
#   one, which is less efficient than the GMM form. We rely on the account in the manual of the R
#   package systemfit.
#
# Full references are in [the bibliography](../bibliography.md), and the options of `fit_system` in [the
# manual](../../docs/reference/systems.md).
#
# ## Against the source
#
# The slides are right. They say that traditional 3SLS treats a variable as exogenous in all equations
# or in none, and that GMM, with the weights of 3SLS or more general ones, removes the difficulty. They
# do not recommend the GLS form with different lists. We dwell on it because programs offer it. Model
# (1) and equation (4) are ours. Our copy has no estimates for their three equations, so the definitions
# of `othinc` and `kids` are our reading.

# %% tags=["hide-input"]
# The ledger
ledger = rl.Ledger()
slides, own = "Slides, section 5", "This book's own findings"

identified = rl.identify(model, instruments=lists).identified
ledger.derived("the three equations are identified", True, identified, source=slides)
ledger.simulated(
    "with different lists, GMM with 3SLS weights is centred on the truth",
    0,
    right["median"],
    mc_error=right["median_error"],
    source=slides,
    resolution=0.02,
)
for claim, alpha in [
    ("the GLS form is biased, in the direction that (4) gives", ability),
    ("even where schooling is exogenous in both equations", 0),
]:
    if abs(pull := -correlation * (alpha + schooling_return)) > 0.02:
        same = study.draws.query("alpha == @alpha")
        gap = same["GLS form"] - same["GMM form"]
        ledger.simulated(
            claim,
            0,
            gap.mean(),
            mc_error=gap.sem(),
            source=own,
            relation="above" if pull > 0 else "below",
            resolution=abs(pull) / 10,
        )
ledger.report()
