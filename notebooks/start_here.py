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
# What is a year of schooling worth? People who stay at school longer earn more, but they also differ in
# ability, family and ambition. So a regression of wages on schooling need not measure the effect of
# schooling. Much of econometrics is about such questions, where the thing whose effect we want was
# chosen and not assigned.
#
# This tour takes about a quarter of an hour. It makes one estimate on real data, asks how far to trust
# it, and then shows you how to use the book. Nothing is derived here: the lessons do that.
#
# The book is for a reader who knows ordinary least squares (OLS), matrix algebra and the central limit
# theorem, and who can follow a few lines of Python.

# %% tags=["parameters"]
instruments = ["nearc4"]  # grew up near a four-year college; "nearc2" is two-year
level = 0.95  # coverage of the intervals

# %% tags=["hide-input"]
# Imports
from textwrap import fill

import numpy as np
import pandas as pd
from IPython.display import Markdown

import replib as rl
from replib.plots import show_figure, use_style

use_style()

# %% [markdown]
# ## The data and the idea
#
# The book's library is imported as `rl`, and the lessons' data sets come with it. These are the 3,010 young
# American men studied by David Card, with their log hourly wage and years of schooling in 1976. We use
# his controls: work experience and its square, being black, living in a metropolitan area and in the
# South, and the kind of area and the region in which each man lived in 1966.

# %%
card = rl.load("card")
regions = [f"reg66{j}" for j in range(2, 10)]
background = ["black", "smsa", "south", "smsa66", *regions]
controls = ["exper", "expersq", *background]
card[["lwage", "educ", "exper", "age", *instruments]].head(3)

# %% [markdown]
# Write the log wage of man $i$ as
#
# $$ y_i = \beta x_i + w_i'\gamma + u_i . $$
#
# Here $x_i$ is schooling, and $w_i$ holds a constant and the controls, with coefficients $\gamma$. The
# *disturbance* $u_i$ is all else that affects his wage. We want $\beta$, the return to a year of
# schooling, so that 0.1 means about 10%. OLS needs $u_i$ to be uncorrelated with $x_i$, and ability
# makes that doubtful. Schooling is then called *endogenous*.
#
# An **instrument** replaces that assumption with two others. It must move schooling, which is
# *relevance*. And it must be uncorrelated with $u_i$, which is *validity*. Card's instrument is growing
# up near a college. That makes study cheaper, and perhaps has nothing else to do with wages, once we
# compare men from similar places. If so, any extra pay of those who lived near a college must have come
# from their extra schooling.
#
# **Two-stage least squares** (2SLS) turns this into an estimate. The first stage predicts schooling
# from the instruments and the controls. The second regresses the wage on that prediction and the
# controls. The prediction is made only of things that are uncorrelated with $u_i$, so ability has
# dropped out of it.

# %%
W = np.column_stack([np.ones(len(card)), card[controls]])
Z = np.column_stack([card[instruments], W])
predicted = Z @ np.linalg.lstsq(Z, card["educ"])[0]  # the first stage

X = np.column_stack([predicted, W])
by_hand = np.linalg.lstsq(X, card["lwage"])[0]  # the second stage
print(f"return to a year of schooling: {by_hand[0]:.4f}")

# %% [markdown]
# ## The same from the library
#
# `rl.fit_iv` takes a formula. The bracket reads "`educ` is endogenous, and these are its instruments".
# `rl.compare` sets fits side by side, with standard errors in parentheses. They are robust to
# heteroskedasticity unless you ask otherwise.

# %%
outside = "lwage ~ " + " + ".join(controls)
formula = f"{outside} + [educ ~ {' + '.join(instruments)}]"
fit = rl.fit_iv(formula, card)
ols = rl.fit_iv(formula, card, method="ols")
rl.compare({"OLS": ols, "2SLS": fit}, terms=["educ"], statistics=["nobs"])

# %% tags=["hide-input"]
# The sentences below
low, high = fit.conf_int(level).loc["educ"]
place = "inside" if low < ols.params["educ"] < high else "outside"
Markdown(f"""
2SLS puts the return at {fit.params["educ"]:.3f}, as we found by hand, and OLS at
{ols.params["educ"]:.3f}. But the standard error of 2SLS is
{fit.std_errors["educ"] / ols.std_errors["educ"]:.0f} times as large, because it uses only
the little variation in schooling that colleges cause. The usual {level:.0%} interval runs
from ${low:z.3f}$ to ${high:z.3f}$, and the OLS estimate lies {place} it.
""")

# %% [markdown]
# ## Can the interval be trusted?
#
# The usual interval, the estimate plus or minus so many standard errors, is called the *Wald* interval.
# It presumes that the first stage is known well. If the instruments move schooling only a little,
# compared with the noise in estimating that effect, they are **weak**. 2SLS then leans towards OLS, and
# the Wald interval can miss far more often than it says.
#
# So the library gives a verdict. It rests on the *effective F* statistic, which with one instrument is
# just the square of its robust $t$ statistic in the first stage.

# %%
print(fill(fit.strength().verdict, 80))

# %% [markdown]
# With the default instrument the
# verdict is "weak". You may have met the rule that an F above 10 is enough, and this one passes it. The
# library's test is stricter: it asks for evidence, at the 5% level, that the bias is small. "Weak"
# means that we lack that evidence. It does not mean that the instrument is useless.
#
# What should we report, then? There is a way that needs no strength at all. Guess a value of $\beta$,
# and subtract that much for each year of schooling from every man's log wage. If the guess is right,
# what is left has nothing to do with living near a college, and a regression can test that. Keep every
# guess that the test does not reject. The result is a **robust confidence set**, and this test is
# Anderson and Rubin's (AR).
#
# There are several such tests, and which is reliable depends on the data. `method="auto"` chooses one
# and gives its reason, which here is that no small group of observations dominates the result. It
# measures that by the number of equally influential rows that the sample is worth. With several
# instruments it often takes the conditional likelihood ratio (CLR) test.

# %%
robust = fit.confidence_set("educ", method="auto", level=level)
print(fill(str(robust), 80))

# %% tags=["show-input"]
fit.plot("educ", level=level)
show_figure(
    1,
    """The p-value of each guess at the return. Each set, drawn beneath, holds
    the guesses whose curve lies above the horizontal line. The Wald curve is
    symmetric by construction, and the robust one need not be.""",
    alt="""Curves of p-values that peak near the estimate. The robust curve falls
    more slowly than the Wald curve on the right.""",
)

# %% [markdown]
# The two sets are close when the instruments are nearly strong, and can be utterly different when they
# are not. Here is each choice of instruments in turn.


# %%
def in_brief(found):
    pieces = [f"{low:z.2f} to {high:z.2f}" for low, high in found.intervals]
    return " and ".join(pieces).replace("-", "−").replace("inf", "∞")


rows = {}
for choice in ["nearc4", "nearc2", "nearc4 + nearc2"]:
    each = rl.fit_iv(f"{outside} + [educ ~ {choice}]", card)
    rows[choice] = {
        "estimate": f"{each.params['educ']:.3f}",
        "effective F": f"{each.strength().effective_f:.1f}",
        "verdict": each.strength().status,
        "Wald": in_brief(each.confidence_set("educ", "wald", level)),
        "robust": in_brief(each.confidence_set("educ", "auto", level)),
    }
pd.DataFrame(rows).T

# %% [markdown]
# Two-year colleges hardly move
# schooling. At the default level their robust set is unbounded, which is the honest way to say that
# almost any return is possible. Their Wald interval hides this. Where the two part, believe the robust
# set.
#
# ## What no statistic settles
#
# **Is the instrument valid?** Neither the verdict nor the robust set speaks of validity. Colleges are
# in cities, and cities pay more, which is why we control for where the men lived. But towns with
# colleges may also have better schools, or more ambitious parents. That has to be argued from knowledge
# of the setting.
#
# **Are the controls uncorrelated with the disturbance?** Perhaps not all. Experience in these data was
# computed as age, less schooling, less 6. So if schooling is correlated with the disturbance,
# experience must be too. The remedy is to treat it as endogenous as well, with age as its instrument.

# %%
by_age = f"[educ + exper + expersq ~ {' + '.join(instruments)} + age + I(age**2)]"
careful = rl.fit_iv(f"lwage ~ {' + '.join(background)} + {by_age}", card)
print(f"return, with experience instrumented: {careful.params['educ']:.4f}")

# %% [markdown]
# With the default instrument the return changes little. So the book keeps Card's simpler equation, and
# does not interpret the coefficients of experience.
#
# **Whose return is it?** Schooling is worth more to some than to others. An instrument can reveal the
# return only of those whose schooling it changes: here, men who studied longer *because* a college was
# close. It says nothing of those who would have studied just as long wherever they lived. The [first
# lesson](foundations/01_instrumental_variables.ipynb) proves this in a simple case.

# %% tags=["hide-input"]
# The sentences below
zero = "includes" if 0 in robust else "excludes"
same = "includes" if ols.params["educ"] in robust else "excludes"
Markdown(f"""
So here is our answer. **If the instrument is valid, a year of schooling raised the wages of
the men whom it moved by about {fit.params["educ"]:.0%}.** The verdict on strength is
"{fit.strength().status}", and the {level:.0%} robust set holds the returns
from {in_brief(robust)}. That set
{zero} zero, and {same} the OLS estimate.
""")

# %% [markdown]
# ## How a page works
#
# Each lesson opens with a question from economics. It derives a method, computes it by hand in NumPy,
# and then calls the library. It ends with the method's limits and three solved exercises.
#
# Every page is a Jupyter notebook, and all its tables and figures come from running it. The first cell
# holds the **parameters**. To change them, run `replib lab` in a terminal, open the page, edit that
# cell and run everything. Sentences that quote results are recomputed too. Try it here: set
# `instruments` to `["nearc2"]`, and predict what becomes of Figure 1.
#
# Imports, most plotting code and the solutions are folded away, and a click opens them. JupyterLab also
# opens a solution when it runs it, so to keep them folded, run only the cells above the exercises.
# Simulated data are always called so.
#
# The last cell of each page is its **ledger**. It lists claims from the literature, such as a printed
# number or a theorem, beside what our code finds. The command `replib build` runs the whole book, and
# fails if a claim no longer comes out as recorded. Where a source is wrong, the ledger says so.
#
# ## The reading order
#
# The book is built on four texts: lecture slides on simultaneous equations, which we attribute to
# Jeffrey Wooldridge; essays by Adrian Pagan on weak instruments and by Stanislav Anatolyev on optimal
# instruments; and a survey of distributed lags, which we attribute to Phoebus Dhrymes. You need not
# have read them. Take the chapters in this order.
#
# 1. **Foundations**: [instrumental variables](foundations/01_instrumental_variables.ipynb) and [the
#    generalised method of moments](foundations/02_gmm.ipynb). Everything else rests on these two
#    lessons.
# 2. [Simultaneous equations](simultaneous_equations/README.md). When price and quantity
#    determine each other, what lets us tell demand from supply?
# 3. [Weak instruments](weak_instruments/README.md). What lies behind the verdict and the
#    robust set?
# 4. [Optimal instruments](optimal_instruments/README.md). Of all the valid
#    instruments, which gives the most precise estimate?
# 5. [Distributed lags](distributed_lags/README.md). How do we estimate an effect that is
#    spread over time?
#
# A last chapter, [Replications](replications/README.md), puts the methods to work on well-known papers.
# Each page reproduces a study's tables, and asks what today's methods say of its result. Read each
# after the lessons that it names, beginning with [Card's own tables](replications/01_card.ipynb). Most
# of their data cannot ship with the library, so run [`replib fetch`](../docs/reference/downloads.md) once in
# a terminal to download them before you run those pages.
#
# If you have an instrumental estimate to defend tomorrow, read the foundations and then the chapter on
# weak instruments. [The notation page](notation.md) lists the symbols, and [the
# manual](../docs/reference/iv.md)
# describes every option.
#
# For your own data, pass any pandas frame to `rl.fit_iv`, and call `fit.summary()` for the whole table
# with its diagnostics. Or skip Python. This command writes a report, and takes your own CSV, Excel or
# Stata file in place of `card`:
#
# ```sh
# replib iv card "lwage ~ age + smsa66 + [educ ~ nearc4]" --report wages.html
# ```
#
# ## Exercises
#
# **1. On paper.** Given the controls, men who grew up near a four-year college have 0.32 more years of
# schooling, and log wages that are higher by 0.042. Find the return. Then suppose that the college
# itself adds 0.02 to the log wage, through the local labour market. What is the return now?

# %% [markdown] tags=["solution"]
# #### Solution
#
# If schooling is the only channel, 0.32 of a year is worth 0.042, so a year is worth
# $0.042/0.32 = 0.13$. With the side effect, only 0.022 is left for schooling to explain, and the return
# is $0.022/0.32 = 0.07$. A flaw of 2% in wages nearly halves the estimate, because we divide it by a small
# first stage.

# %% [markdown]
# **2. In code.** With both colleges as instruments, there are several ways to combine them. Compare
# 2SLS with `method="liml"` and `method="gmm"`, which stand for limited-information maximum likelihood
# and the generalised method of moments. Does the choice matter?

# %% [markdown] tags=["solution"]
# #### Solution

# %% tags=["solution"]
# Solution, in code
both = f"{outside} + [educ ~ nearc4 + nearc2]"
fits = {method: rl.fit_iv(both, card, method) for method in ("2sls", "liml", "gmm")}
rl.compare(fits, terms=["educ"], statistics=["nobs"])

# %% [markdown] tags=["solution"]
# <!-- Solution, continued -->
#
# Hardly: the three differ by a small fraction of a standard error. But they all lean on the same
# instruments, so their agreement is no evidence that those are valid.

# %% [markdown]
# **3. Judgement.** A colleague finds that dropping some of the controls on location raises the
# effective F until the verdict is "strong". He proposes to report that equation instead. Should he?

# %% [markdown] tags=["solution"]
# #### Solution
#
# No. The F rises because the instrument now also stands for living in a city, which goes with more
# schooling. But a city raises wages directly, so the added strength is just the part that is invalid.
# Choose the controls to make validity credible, before looking at F. Then report the robust set,
# whatever the verdict.

# %% [markdown]
# ## Further reading
#
# - Card (1993) is the study. We know it through its tables, and use the data as distributed with
#   Wooldridge's textbook.
# - Montiel Olea and Pflueger (2013) define the effective F and its critical values. We know their tables.
#
# Full references are in [the bibliography](bibliography.md).
#
# ## Against the source
#
# Here is this page's ledger. Card's printed estimates are checked in [the replication of his
# paper](replications/01_card.ipynb). This one checks the library against saved output of Stata's
# `ivreg2`. That output omits the controls for cities and regions, so it tests our arithmetic and is no
# estimate to believe. Stata's copy of the wage differs from ours in the seventh decimal, so we ask for
# five digits.

# %% tags=["hide-input"]
# The ledger
ledger = rl.Ledger()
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
