# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Start here
#
# What is a year of schooling worth? People who stay at school longer earn more, but they
# may also differ in ability, family and ambition, so a regression of wages on schooling
# need not measure the effect of schooling. This ten-minute tour answers the question with
# instrumental variables, and shows on the way how every page of this book works: an idea,
# the calculation by hand, the same from the library, and a ledger that checks the numbers.

# %% tags=["parameters"]
instruments = ["nearc2", "nearc4"]  # grew up near a two-year or a four-year college
level = 0.95  # coverage of the intervals

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown

import replib as rl
from replib.plots import use_style

use_style()
ledger = rl.Ledger()

# %% [markdown]
# ## The data
#
# `rl.load` gives a pandas frame, and `rl.datasets()` lists what there is. These are the
# young American men studied by Card (1995), with their log hourly wage in 1976, years of
# schooling and years of work experience. We also control for the square of experience, for
# being black and for living in the South.

# %%
card = rl.load("card")
controls = ["exper", "expersq", "black", "south"]
card[["lwage", "educ", "exper", *instruments]].agg(["mean", "std", "min", "max"])

# %% [markdown]
# ## The idea
#
# Write the log wage of man $i$ as
#
# $$ y_i = \beta x_i + w_i'\gamma + u_i, $$
#
# where $x_i$ is schooling, $w_i$ holds a constant and the controls, and $u_i$ is all else
# that affects his wage. We want $\beta$, the return to a year of schooling. Ordinary least
# squares (OLS) needs $u_i$ to be uncorrelated with $x_i$.
#
# An *instrument* $z_i$ replaces that assumption with two others: it moves schooling
# (relevance), and it is uncorrelated with $u_i$ (validity). Card's instrument is growing up
# near a college, which makes study cheaper.
#
# Two-stage least squares (2SLS) keeps only the part of schooling that the instruments and
# controls predict. Stack the regressors in $X$, and the controls and instruments in $Z$.
# The estimate of $b = (\gamma', \beta)'$ is then
#
# $$ \hat X = Z (Z'Z)^{-1} Z'X, \qquad \hat b = (\hat X'\hat X)^{-1} \hat X'y . $$
#
# That is two least-squares problems in NumPy.

# %%
W = np.column_stack([np.ones(len(card)), card[controls]])
X = np.column_stack([W, card["educ"]])
Z = np.column_stack([W, card[instruments]])

X_hat = Z @ np.linalg.lstsq(Z, X)[0]
by_hand = np.linalg.lstsq(X_hat, card["lwage"])[0]
print(f"return to a year of schooling: {by_hand[-1]:.4f}")

# %% [markdown]
# ## The library
#
# `rl.fit_iv` takes a formula. The bracket reads "`educ` is endogenous, and these are its
# instruments". Standard errors are robust to heteroskedasticity unless you ask otherwise.

# %%
formula = f"lwage ~ {' + '.join(controls)} + [educ ~ {' + '.join(instruments)}]"
fit = rl.fit_iv(formula, card)
fit.summary(level)

# %%
ols = rl.fit_iv(formula, card, method="ols")
low, high = fit.conf_int(level).loc["educ"]
endogeneity = fit.endogeneity()
reading = "more" if endogeneity.pvalue < 1 - level else "no more"
Markdown(f"""
2SLS puts the return at {fit.params["educ"]:.3f} log points a year, with a {level:.0%}
interval from {low:.3f} to {high:.3f}. OLS gives {ols.params["educ"]:.3f}. The Wu–Hausman
test, in the last line above, asks whether the two differ by more than chance would explain.
The gap is {reading} than chance.
""")

# %% [markdown]
# ## Can the interval be trusted?
#
# The interval in the table presumes that the instruments move schooling a good deal. If
# they are *weak*, 2SLS leans towards OLS and the interval can miss far more often than it
# says. So every summary carries two safeguards.
#
# The **verdict** rests on the effective F statistic, which sets the instruments' effect on
# schooling against the noise in estimating it. Above a critical value, the bias of 2SLS is
# under a tenth of the worst it could be, and the instruments are called strong.
#
# The **robust set** needs no verdict. It tries every value of $\beta$, and keeps those that
# a test does not reject, using a test that stays valid however weak the instruments are.
# That is Anderson and Rubin's (AR) with one instrument, and the conditional likelihood
# ratio (CLR) with more. The set need not be symmetric, or even bounded. See what happens
# when we have only the two-year colleges.

# %%
two_year = rl.fit_iv(f"lwage ~ {' + '.join(controls)} + [educ ~ nearc2]", card)
pd.DataFrame(
    {
        "effective F": each.strength().effective_f,
        "verdict": each.strength().status,
        "usual interval": f"{each.confidence_set('educ', 'wald', level):pieces}",
        "robust set": f"{each.confidence_set('educ', 'clr', level):pieces}",
    }
    for each in (fit, two_year)
).set_axis([" and ".join(instruments), "nearc2 alone"])

# %% [markdown]
# Where the interval and the set part, believe the set. Neither safeguard speaks of validity.
# Hansen's J test, also in the summary, asks only whether several instruments agree with
# each other, and they can all be wrong together.

# %% [markdown]
# ## Does the estimator matter?
#
# With more instruments than endogenous regressors, there are several ways to combine them.
# Limited-information maximum likelihood (LIML), Fuller's version of it and the jackknife
# aim at less bias in small samples. The generalised method of moments (GMM) and its
# continuously updated form (CUE) aim at less variance under heteroskedasticity. One keyword
# chooses, and `rl.compare` sets fits side by side, as text, HTML or LaTeX.

# %%
methods = {
    "OLS": "ols",
    "2SLS": "2sls",
    "LIML": "liml",
    "Fuller": "fuller",
    "GMM": "gmm",
    "CUE": "cue",
    "Jackknife": "jive",
}
fits = {name: rl.fit_iv(formula, card, method) for name, method in methods.items()}
rl.compare(
    {name: fits[name] for name in ["OLS", "2SLS", "LIML"]}, terms=["educ", "exper"]
)

# %%
fig, ax = plt.subplots()
for row, (name, each) in enumerate(fits.items()):
    colour = "C1" if name == "OLS" else "C0"
    ax.plot(each.conf_int(level).loc["educ"], [row, row], color=colour)
    ax.plot(each.params["educ"], row, "o", color=colour)
ax.set_yticks(range(len(fits)), list(fits))
ax.invert_yaxis()
ax.set(xlabel="log points per year of schooling", xlim=(min(0, ax.get_xlim()[0]), None))
ax.set_title(f"The return to schooling, with {level:.0%} intervals")
plt.show()

# %%
slopes = [each.params["educ"] for name, each in fits.items() if name != "OLS"]
Markdown(f"""
The instrumental estimates run from {min(slopes):.3f} to {max(slopes):.3f}, a spread of
{np.ptp(slopes) / fit.std_errors["educ"]:.1f} standard errors. Their price is precision: the
2SLS interval is {fit.std_errors["educ"] / ols.std_errors["educ"]:.0f} times as wide as that
of OLS, because the instruments explain little of schooling. And they all lean on the same
assumption, so their agreement is no evidence for it. The first exercise shows how much
rests there.
""")

# %% [markdown]
# ## The ledger
#
# Every page ends by checking its claims, and `replib build` fails if one does not hold.
# Here we check the library against our NumPy, and against saved output of Stata's `ivreg2`,
# which divides variances by the number of rows, with no small-sample correction. Its copy
# of the wage differs from ours in the seventh decimal, so we ask for five digits.

# %%
ledger.derived("fit_iv equals two regressions", by_hand, fit.params, source="This page")

stata = rl.published("card_reference")
theirs = "lwage ~ exper + expersq + black + south + [educ ~ nearc2 + nearc4]"
for table, options in {
    "ivreg2_tsls_robust": {"method": "2sls", "cov": "robust"},
    "ivreg2_liml": {"method": "liml", "cov": "classical"},
    "ivreg2_fuller1": {"method": "fuller", "cov": "classical"},
}.items():
    ours = rl.fit_iv(theirs, card, small_sample=False, **options)
    for statistic, values in {"coef": ours.params, "se": ours.std_errors}.items():
        ledger.software(
            f"{options['method']}: educ, {statistic}",
            float(stata[table, "educ", statistic]),
            values["educ"],
            source="Stata's ivreg2 on Card's data",
            rtol=1e-5,
        )
ledger.report()

# %% [markdown]
# ## Exercises
#
# **1.** Colleges are in cities, and cities pay more. If so, living near a college is
# correlated with $u_i$. Add the controls `smsa` and `smsa66` (lived in a metropolitan area
# in 1976 and in 1966). What happens to the estimate, and to the instruments' strength?

# %% tags=["solution"]
urban = rl.fit_iv(formula + " + smsa + smsa66", card)
Markdown(f"""
It moves from {fit.params["educ"]:.3f} to {urban.params["educ"]:.3f}, with standard error
{urban.std_errors["educ"]:.3f}. The effective F goes from {fit.strength().effective_f:.1f} to
{urban.strength().effective_f:.1f}, and the verdict is now "{urban.strength().status}". An
instrument is valid and relevant only *given the controls*, so choosing them is part of the
argument.
""")

# %% [markdown]
# **2.** The wage is quadratic in experience. After how many years does it peak, and how
# precisely is that known? Use `delta_method`, which takes a function of the coefficients
# written with their names.

# %% tags=["solution"]
peak = fit.delta_method("-exper / (2 * expersq)")
Markdown(f"""
The peak is at {peak.estimate:.1f} years, with standard error {peak.std_error:.1f}. Nobody in
the sample has more than {card["exper"].max()} years, so the standard error is the lesser
worry: the answer rests on the quadratic holding where there are no data.
""")

# %% [markdown]
# ## Where next
#
# The book has a chapter for each of its four texts, and they can be read in any order.
#
# - [Weak instruments](weak_instruments/01_distribution.ipynb): what lies behind the verdict
#   and the robust set?
# - [Optimal instruments](optimal_instruments/01_gmm_as_an_instrument.ipynb): of all the valid
#   instruments, which gives the most precise estimate?
# - [Simultaneous equations](simultaneous_equations/01_cross_equation_restrictions.ipynb): what
#   identifies an equation that excludes nothing, or is nonlinear?
# - [Distributed lags](distributed_lags/01_lag_models.ipynb): how do we estimate an effect that
#   is spread over time?
#
# To see printed tables reproduced digit by digit, go to [married women's labour
# supply](simultaneous_equations/06_mroz_labour_supply.ipynb). To change this page, run
# `replib lab` and edit the parameters at its top.
#
# For your own data, pass any pandas frame to `rl.fit_iv`. It also takes `cluster=`,
# `weights=`, `absorb=` for fixed effects, and `time=` with `hac_lags=`. Or skip Python.
# This command prints a summary like the one above, and writes a report with the
# diagnostics:
#
# ```sh
# replib iv card "lwage ~ exper + [educ ~ nearc4]" --report wages.html
# ```
#
# In place of `card`, name your own CSV, Excel or Stata file.
#
# ## References
#
# - Card, D. (1995). Using geographic variation in college proximity to estimate the return
#   to schooling. We use the data as distributed with Wooldridge's *Introductory
#   Econometrics*, and did not consult the paper. The specification here is that of the
#   `ivreg2` output saved in the tests of the R package ivreg2r.
