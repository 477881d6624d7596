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
# Schooling may be exogenous for the hours a woman works, and still be endogenous for her
# wage, because ability raises both schooling and wages. Each equation then has its own list
# of instruments. The textbook formula for three-stage least squares (3SLS) will accept such
# lists and return an inconsistent answer. We see why, and what to use instead.

# %% tags=["parameters"]
seed = 5
draws = 1000  # simulated samples at each design
n = 1000  # rows in each sample

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown
from linearmodels.system import IV3SLS, IVSystemGMM

import replib as rl
from replib.examples.simultaneous import schooling, stacked_iv, stacked_three_stage
from replib.plots import use_style

use_style()
ledger = rl.Ledger()

# %% [markdown]
# ## Two forms of 3SLS
#
# Equation $g$ is $y_g = X_g b_g + u_g$, with instruments $Z_g$. All we assume is that each list is
# valid for its own equation: $E(Z_g' u_g) = 0$. Let $\sigma_{gh}$ be the covariance of the errors of
# equations $g$ and $h$, and $\sigma^{gh}$ an entry of the inverse of that matrix.
#
# The **textbook form** replaces $X_g$ by its fitted values $\hat X_g$ and applies generalised least
# squares. The error of that regression is $e_h = u_h + (X_h - \hat X_h) b_h$, and for equation $g$ the
# estimator relies on the condition
#
# $$ \sum_h \sigma^{gh}\, E(\hat X_g' e_h) = 0 . $$
#
# This multiplies one equation's instruments by *every* equation's error. If the lists are the same,
# that is harmless. If $Z_1$ holds a variable that $Z_2$ lacks, it can fail in two ways. The variable
# may be correlated with $u_2$. Or it may predict part of $X_2$ that the first stage left in $e_2$.
#
# The **GMM form**, named for the generalised method of moments, uses only the conditions we
# assumed. It stacks the moments $m_g = Z_g'(y_g - X_g b_g)$ into $m$, and minimises $m' S^{-1} m$,
# where block $(g, h)$ of $S$ is $\sigma_{gh} Z_g' Z_h$. The covariances only weight valid
# conditions, so they cannot do harm.
#
# ## By hand
#
# We simulate a small version of the slides' model. `parents` is parents' schooling, and every
# exogenous variable and error is standard normal:
#
# $$ \mathit{hours} = 0.5\, \mathit{lwage} + 0.3\, \mathit{educ} + u_1, $$
#
# $$ \mathit{lwage} = 0.4\, \mathit{educ} + \mathit{exper} + u_2, \qquad
#    \mathit{educ} = \mathit{parents} + u_3 . $$
#
# The wage error $u_2$ has correlation 0.6 with each of the others, which are uncorrelated. So `educ`
# is an instrument for the first equation only.

# %%
data = pd.DataFrame(schooling(np.random.default_rng(seed), n)).assign(one=1.0)
y = [data["hours"].to_numpy(), data["lwage"].to_numpy()]
X = [data[c].to_numpy() for c in (["one", "lwage", "educ"], ["one", "educ", "exper"])]
shared = ["one", "exper", "parents"]
Z = [data[[*shared, "educ"]].to_numpy(), data[shared].to_numpy()]
both = range(2)

X_hat = [Z[g] @ np.linalg.lstsq(Z[g], X[g])[0] for g in both]
two_stage = [np.linalg.lstsq(X_hat[g], y[g])[0] for g in both]
sigma = np.cov([y[g] - X[g] @ two_stage[g] for g in both], bias=True)

# %% [markdown]
# That was two-stage least squares (2SLS) on each equation, whose residuals estimate the
# $\sigma_{gh}$. Both forms of 3SLS are then built from matrices with a weighted cross product in
# each block.


# %%
def blocks(weights, left, right):
    return np.block(
        [[weights[g, h] * left[g].T @ right[h] for h in both] for g in both]
    )


precision, outcomes = np.linalg.inv(sigma), [each[:, None] for each in y]
textbook = np.linalg.solve(
    blocks(precision, X_hat, X_hat), blocks(precision, X_hat, outcomes).sum(axis=1)
)

ZX, Zy = blocks(np.eye(2), Z, X), blocks(np.eye(2), Z, outcomes).sum(axis=1)
weighted = np.linalg.solve(blocks(sigma, Z, Z), ZX).T
gmm_form = np.linalg.solve(weighted @ ZX, weighted @ Zy)

# %% [markdown]
# `fit_system` takes the lists as a dict by equation.

# %%
fit = rl.fit_system(
    {"hours": "hours ~ lwage + educ", "wage": "lwage ~ educ + exper"},
    data,
    endogenous=["hours", "lwage", "educ"],
    instruments={"hours": ["exper", "parents", "educ"], "wage": ["exper", "parents"]},
)
pd.DataFrame(
    {
        "truth": [0, 0.5, 0.3, 0, 0.4, 1],
        "textbook form": textbook,
        "GMM form": gmm_form,
        "fit_system": fit.params,
        "std. error": fit.std_errors,
    }
)

# %% [markdown]
# ## The failure of the textbook form
#
# We vary the correlation between schooling's error and the wage error. 2SLS, which takes one
# equation at a time, is there for comparison.


# %%
def estimators(rng, size, ability):
    hours, lwage, educ, exper, parents = schooling(rng, (size, n), ability).values()
    system = [
        (hours, [lwage, educ], [exper, parents, educ]),
        (lwage, [educ, exper], [exper, parents]),
    ]
    return {
        "3SLS, GMM form": stacked_three_stage(system, textbook=False)[:, 1],
        "3SLS, textbook form": stacked_three_stage(system, textbook=True)[:, 1],
        "2SLS": stacked_iv(*system[0]).coefficients[:, 1],
    }


abilities = [0.0, 0.2, 0.4, 0.6]
study = rl.simulate(
    estimators, {"ability": abilities}, draws=draws, seed=seed, batch=50
)

# %%
quantiles = study.draws.groupby("ability").quantile([0.1, 0.5, 0.9]).unstack()
offsets = {"3SLS, GMM form": 0, "3SLS, textbook form": 0.012, "2SLS": -0.012}
fig, ax = plt.subplots()
for name, offset in offsets.items():
    low, middle, high = quantiles[name].to_numpy().T
    spread = [middle - low, high - middle]
    ax.errorbar(np.add(abilities, offset), middle, spread, fmt="o", label=name)
ax.axhline(0.3, color="0.4", linewidth=0.8, label="truth")
ax.set(xlabel="correlation of $u_3$ with $u_2$", xticks=abilities)
ax.set(ylabel="effect of schooling on hours")
ax.set_title("Median and middle 80% of simulated estimates")
ax.legend(loc="center right")
plt.show()

# %%
right, wrong = (
    study.at(f"3SLS, {form} form", ability=0.6) for form in ["GMM", "textbook"]
)
valid = study.at("3SLS, textbook form", ability=0.0)
Markdown(f"""
At the largest correlation the textbook form centres on {wrong["median"]:.3f} and the GMM form on
{right["median"]:.3f}, for a truth of 0.3. Even at zero, where schooling would be a valid
instrument everywhere, the textbook form gives {valid["median"]:.3f}: that is the second way to fail.
Each equation's own instruments are valid throughout, so it would have been better to ignore the
system and use 2SLS.
""")

# %% [markdown]
# ## The slides' model on Mroz's data
#
# The slides write down three equations for working women, and our copy has no estimates of them. We
# take `othinc` to be the rest of the family's income, in thousands of dollars, and `kids` to be all
# children up to eighteen. Experience and the parents' schooling are left out of the hours equation.

# %%
workers = rl.load("mroz").dropna(subset="lwage")
workers = workers.eval("kids = kidslt6 + kidsge6").eval("othinc = nwifeinc")
model = {
    "hours": "hours ~ lwage + educ + othinc + kids",
    "wage": "lwage ~ educ + exper + expersq",
    "educ": "educ ~ exper + expersq + othinc + kids + motheduc + fatheduc",
}
common = ["othinc", "kids", "exper", "expersq", "motheduc", "fatheduc"]
lists = {"hours": [*common, "educ"], "wage": common, "educ": common}
report = rl.identify(model, instruments=lists)
report

# %% [markdown]
# With different lists, `"3sls"` means the GMM form. `"gmm"` goes further, and estimates $S$ in a way
# that allows for heteroskedasticity. The last column gives up the assumption that schooling is
# exogenous for hours.

# %%
fits = {
    method: rl.fit_system(model, workers, method=method, instruments=lists)
    for method in ["2sls", "3sls", "gmm"]
}
fits["one list"] = rl.fit_system(model, workers, method="gmm")
rl.compare(fits, terms=["hours:lwage", "hours:educ", "hours:kids", "wage:educ"])

# %% [markdown]
# The package linearmodels has both forms. Its `IVSystemGMM` with unadjusted weights is ours. Its
# `IV3SLS` is the textbook form.

# %%
peer_model = {
    "hours": "hours ~ 1 + educ + othinc + kids"
    " + [lwage ~ exper + expersq + motheduc + fatheduc]",
    "wage": "lwage ~ 1 + exper + expersq + [educ ~ othinc + kids + motheduc + fatheduc]",
    "educ": model["educ"].replace("~", "~ 1 +"),
}
peers = {
    "IVSystemGMM": IVSystemGMM.from_formula(
        peer_model, workers, weight_type="unadjusted"
    ),
    "IV3SLS": IV3SLS.from_formula(peer_model, workers),
}
forms = pd.DataFrame({name: peer.fit().params for name, peer in peers.items()})
forms = forms.rename(lambda name: name.replace("_", ":", 1))
forms.insert(0, "fit_system", fits["3sls"].params)
forms.loc[["hours:lwage", "hours:educ", "wage:educ"]]

# %%
best = fits["gmm"]
gaps = (forms["IV3SLS"] - forms["fit_system"]).abs() / fits["3sls"].std_errors
f_hours, f_wage = (best.strength(name).effective_f for name in ["hours", "wage"])
low, high = best.conf_int().loc["hours:lwage"]
Markdown(f"""
The choice matters on real data too. The two forms differ by {gaps["hours:educ"]:.1f} standard errors
in the effect of schooling on hours, and by {gaps["wage:educ"]:.1f} in its effect on the wage.
The J test, which asks whether all the lists are valid, has a
p-value of {best.overidentification().pvalue:.2f}.

Strength is another worry. The effective first-stage F is {f_wage:.1f} in the wage equation and
only {f_hours:.1f} in the hours equation. GMM's 95% interval for the wage effect runs from {low:.0f}
to {high:.0f} hours. The Anderson–Rubin set, which does not need strong instruments, is
{best.confidence_set("hours:lwage"):pieces}.
""")

# %% [markdown]
# ## What this shows, and what it cannot
#
# Say which instruments are valid for which equation, and estimate by GMM. Before trusting a program's
# 3SLS with different lists, find out which form it computes. Any system estimator, in either form,
# lets one equation's false assumption leak into the others, so keep 2SLS beside it.

# %% tags=["hide-input"]
source = "Slides, section 5"
ledger.derived(
    "the three equations are identified", True, report.identified, source=source
)
for claim, row, relation in [
    ("the GMM form is centred on the truth", right, "equal"),
    ("the textbook form is not", wrong, "below"),
    ("even if the variable is exogenous in both equations", valid, "below"),
]:
    ledger.simulated(
        claim,
        0.3,
        row["median"],
        mc_error=row["median_error"],
        source=source,
        relation=relation,
    )
ledger.derived(
    "fit_system equals the NumPy calculation", gmm_form, fit.params, source="This page"
)
ledger.software(
    "the GMM form on Mroz's data",
    forms["IVSystemGMM"],
    forms["fit_system"],
    source="linearmodels",
)
ledger.report()

# %% [markdown]
# ## Exercises
#
# **1.** Is schooling exogenous in the hours equation? Test it, trusting the other instruments.

# %% tags=["solution"]
best.equation("hours").c_test("educ")

# %% [markdown] tags=["solution"]
# The test compares J with and without schooling among the instruments, and does not reject at 5%.
# Its power comes from the parents' schooling, so it presumes that they have no effect of their own
# on hours.

# %% [markdown]
# **2.** The textbook form can be consistent with different lists. Find a case from the condition
# at the top of the page, and check it on a large simulated sample.

# %% tags=["solution"]
estimates = {}
for correlation in [0.6, 0.0]:
    sample = schooling(np.random.default_rng(seed), 100_000, correlation=correlation)
    hours, lwage, educ, exper, parents = sample.values()
    system = [
        (hours, [lwage, educ], [exper, parents, educ]),
        (lwage, [educ, exper], [exper, parents]),
    ]
    estimates[correlation] = stacked_three_stage(system, textbook=True)[1]
pd.Series(estimates).rename_axis("correlation of u1 and u2").to_frame("estimate of 0.3")

# %% [markdown] tags=["solution"]
# If the errors are uncorrelated, $\sigma^{12} = 0$ and the invalid products get no weight. But then
# 3SLS is 2SLS, and there was nothing to gain.

# %% [markdown]
# ## References
#
# - Lecture slides on simultaneous equations, section 5, "Different instruments for different
#   equations". Our copy is unsigned; we attribute it to Jeffrey Wooldridge.
# - Mroz, T. A. (1987), *Econometrica*. We use the data as distributed with Wooldridge's
#   *Introductory Econometrics*, and did not consult the paper.
