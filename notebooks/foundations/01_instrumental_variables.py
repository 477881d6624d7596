# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Instrumental variables
#
# What is a year of schooling worth? Among young American men in 1976, each further year went with a
# wage about 7% higher, comparing men of the same experience, race and region. But nobody assigned them
# their schooling. Those who stayed on may have been abler, or better connected, and might have earned
# more anyway. A regression cannot tell the effect of school from the effect of being the kind of person
# who stays there.
#
# David Card's way out was to find something that pushed some men into more schooling for a reason
# unrelated to their talents: growing up near a college. Such a variable is called an **instrument**. In this
# lesson you will learn
#
# - why least squares fails, and how an instrument mends it;
# - how to add controls, combine several instruments, and compute a standard error;
# - whose return the estimate measures, when returns differ from person to person.
#
# You need ordinary least squares (OLS), matrix algebra and the central limit theorem.
# [The notation page](../notation.md) lists the book's symbols.

# %% tags=["parameters"]
# The simulated population. A gain is the effect of college on the log wage.
complier_share = 0.3  # those who go to college only if one is near
complier_gain = 0.5  # their gain
always_gain = 0.3  # of those who go in any case
never_gain = 0.1  # of those who never go
ability_gap = 0.3  # always-takers earn this much more anyway, never-takers less
n = 3000  # observations in a simulated sample
draws = 2000  # simulated samples
seed = 1

# %% tags=["hide-input"]
# Imports
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown

import replib as rl
from replib.plots import show_figure, use_style

use_style()

# %% [markdown]
# ## Why least squares fails
#
# For men $i = 1, \dots, n$, drawn independently, let $y_i$ be the log wage and $x_i$ the years of schooling.
# Measure every variable from its mean, so that we need no constant, and write
#
# $$ y_i = \beta x_i + u_i . \tag{1} $$
#
# This is a *structural* equation, a statement about cause: give this man one more year, change nothing else,
# and his log wage rises by $\beta$. The *disturbance* $u_i$ collects everything else that affects his wage,
# ability included. Nothing in that definition makes it uncorrelated with $x_i$.
#
# Substitute (1) in the OLS slope, $\sum_i x_i y_i / \sum_i x_i^2$. By the law of large numbers, averages
# converge in probability, written $\to_p$, to their expectations. So
#
# $$ \hat\beta_{\text{OLS}} = \beta + \frac{n^{-1}\sum_i x_i u_i}{n^{-1}\sum_i x_i^2}
#    \;\to_p\; \beta + \frac{E[x_i u_i]}{E[x_i^2]} . \tag{2} $$
#
# A regressor with $E[x_i u_i] = 0$ is **exogenous**, and any other is **endogenous**. OLS credits an
# endogenous regressor with whatever part of $u_i$ moves with it, and more data only make the wrong answer
# more precise. There are three usual causes.
#
# - *An omitted variable.* Ability raises both schooling and wages, so OLS overstates the return.
# - *Measurement error.* If reported schooling is true schooling plus an unrelated error, then $u_i$ contains
#   $-\beta$ times that error. This pulls OLS towards zero.
# - *Simultaneity.* The outcome acts back on the regressor, as quantity does on price. That has
#   [its own lesson](../simultaneous_equations/00_simultaneity.ipynb).
#
# You cannot detect endogeneity by looking at the OLS residuals. They are uncorrelated with $x_i$ by
# construction. We need information from outside the regression.
#
# ## One instrument
#
# An instrument $z_i$ is a variable with two properties.
#
# - **Relevance:** $E[z_i x_i] \ne 0$. It moves the regressor.
# - **Validity:** $E[z_i u_i] = 0$. It is unrelated to everything else that moves the outcome.
#
# Validity asks two things of living near a college. The men who do so must not differ in ability, and
# the college must affect their wages only through their schooling. The second part is called the
# *exclusion restriction*.
#
# Multiply (1) by $z_i$ and take expectations. Validity removes the disturbance, which leaves
# $E[z_i y_i] = \beta E[z_i x_i]$. Relevance lets us divide. So $\beta$ is **identified**: it is fixed by
# quantities that data can reveal. Replace the expectations by sample means, and you have the
# **instrumental variables (IV) estimator**:
#
# $$ \hat\beta = \frac{\sum_i z_i y_i}{\sum_i z_i x_i}
#    = \beta + \frac{n^{-1}\sum_i z_i u_i}{n^{-1}\sum_i z_i x_i} . \tag{3} $$
#
# The last numerator tends to zero and the denominator does not, so $\hat\beta \to_p \beta$: the estimator
# is *consistent*. OLS is the special case in which $x_i$ is its own instrument.
#
# Divide the first ratio above and below by $\sum_i z_i^2$, and it becomes a ratio of two OLS slopes.
# That of $y$ on $z$ is the **reduced form**, and that of $x$ on $z$ is the **first stage**. If $z$
# marks two groups, each slope is a difference of group means, and we get the *Wald estimator*:
#
# $$ \hat\beta = \frac{\bar y_{\text{near}} - \bar y_{\text{far}}}
#    {\bar x_{\text{near}} - \bar x_{\text{far}}} .
#    \tag{4} $$
#
# The logic is now in plain sight. If the groups differ only in schooling, then their wage gap must be
# due to their schooling gap. Here are Card's 3,010 men, from the book's library, which is imported as
# `rl`. The variable `nearc4` is one for those who grew up near a four-year college.

# %%
card = rl.load("card")
means = card.groupby("nearc4")[["lwage", "educ"]].mean()
gap = means.loc[1] - means.loc[0]
wald = gap["lwage"] / gap["educ"]
print(f"wage gap {gap['lwage']:.3f} / schooling gap {gap['educ']:.3f} = {wald:.3f}")

# %% tags=["hide-input"]
# Figure 1
fig, ax = plt.subplots()
years = card.query("educ >= 9").groupby("educ")["lwage"].agg(["mean", "size"])
ax.scatter(years.index, years["mean"], years["size"] / 6, color="0.75")
line, short = np.array([9, 18]), np.array([11.5, 15])
ax.plot(line, np.polyval(np.polyfit(card["educ"], card["lwage"], 1), line), "C1")
ax.plot(short, card["lwage"].mean() + wald * (short - card["educ"].mean()), "C0")
ax.plot(means["educ"], means["lwage"], "C0s")
ax.annotate(
    "far", means.loc[0, ["educ", "lwage"]], (8, -10), textcoords="offset points"
)
ax.annotate(
    "near", means.loc[1, ["educ", "lwage"]], (-32, 4), textcoords="offset points"
)
ax.text(15.1, 6.58, "IV", color="C0")
ax.text(17.4, 6.42, "OLS", color="C1")
ax.set(xlabel="years of schooling", ylabel="mean log wage")
show_figure(
    1,
    """Two slopes from the same men, with no controls. OLS follows the grey circles, which
    are the mean wages at each level of schooling from nine years up, sized by their
    numbers. IV joins the squares, which are the means of those far from a college and
    near one.""",
    alt="""Mean log wage rises gently with schooling along the OLS line. A much steeper IV
    line passes through two group means that lie less than a year apart.""",
)

# %% [markdown]
# ## Controls, and partialling out
#
# Nineteen per cent a year is suspiciously large, and the reason is not far to seek. Colleges are in
# cities, and cities pay more. So the groups differ in more than schooling. We can still hope that the
# instrument is valid *among men who live in similar places*. Put $p$ exogenous **controls**, the
# constant among them, in a vector $w_i$ with coefficients $\gamma$:
#
# $$ y_i = \beta x_i + w_i'\gamma + u_i . \tag{5} $$
#
# Stack the observations in rows, to form vectors $y$, $x$ and $z$ and a matrix $W$. The controls serve
# as their own instruments. So IV chooses the estimates that make the residual
# $\hat u = y - x\hat\beta - W\hat\gamma$ satisfy $z'\hat u = 0$ and $W'\hat u = 0$, which are $p + 1$
# equations in $p + 1$ unknowns.
#
# We can get rid of $\hat\gamma$. The second condition says that $\hat u$ is the OLS residual of
# $y - x\hat\beta$ on $W$. The matrix that turns any variable into its residual on $W$ is
# $M_W = I - W(W'W)^{-1}W'$, so $\hat u = M_W(y - x\hat\beta)$. Put that into the first condition:
#
# $$ z'M_W\,y = \hat\beta\; z'M_W\,x . $$
#
# Write $\tilde y = M_W y$ for what is left of $y$ after the controls, and likewise $\tilde x$ and
# $\tilde z$. Since $M_W$ is symmetric and $M_W M_W = M_W$, we have $z'M_W y = \tilde z'\tilde y$, and
# so
#
# $$ \hat\beta = \frac{\tilde z'\tilde y}{\tilde z'\tilde x} . \tag{6} $$
#
# This is the **Frisch–Waugh–Lovell theorem** for IV. *Partial out* the controls from every variable,
# and the simple formula (3) applies. Our measuring from the mean was already a case of it, with a
# constant for $w_i$. The book will often study a model without controls, and (6) is why nothing is
# lost. It also shows that only the part of the instrument that the controls do not explain does any
# work.
#
# Card's controls are experience and its square, being black, living in a metropolitan area and in the
# South, and where the man lived in 1966: in a metropolitan area or not, and in which of nine regions.

# %%
regions = [f"reg66{j}" for j in range(2, 10)]
background = ["black", "smsa", "south", "smsa66", *regions]
controls = ["exper", "expersq", *background]
W = np.column_stack([np.ones(len(card)), card[controls]])


def partial_out(columns):
    values = card[columns].to_numpy()
    return values - W @ np.linalg.solve(W.T @ W, W.T @ values)


y, x, z = partial_out(["lwage", "educ", "nearc4"]).T
iv = (z @ y) / (z @ x)
print(f"reduced form {(z @ y) / (z @ z):.4f}, first stage {(z @ x) / (z @ z):.4f}")
print(f"IV {iv:.4f}, OLS {(x @ y) / (x @ x):.4f}")

# %% [markdown]
# Among otherwise similar men, a nearby college adds a third of a year of schooling and 4% to the wage.
# That makes 13% a year. From here on we drop the tildes, as the code does.
#
# ## The standard error
#
# Return to (3), and multiply the estimation error by $\sqrt n$:
#
# $$ \sqrt n\,(\hat\beta - \beta) = \frac{n^{-1/2}\sum_i z_i u_i}{n^{-1}\sum_i z_i x_i} . $$
#
# The numerator is a scaled sum of independent terms with mean zero. By the central limit theorem it
# converges in distribution, written $\to_d$, to a normal with variance $E[z_i^2 u_i^2]$. The
# denominator settles at $E[z_i x_i]$. Hence
#
# $$ \sqrt n\,(\hat\beta - \beta) \to_d N(0, V), \qquad V = \frac{E[z_i^2 u_i^2]}{E[z_i x_i]^2} . \tag{7} $$
#
# Replace expectations by means and disturbances by the residuals $\hat u_i = y_i - \hat\beta x_i$. The
# **standard error** is then
#
# $$ \sqrt{\hat V/n} = \sqrt{\frac{\sum_i z_i^2 \hat u_i^2}{(\sum_i z_i x_i)^2}} . \tag{8} $$
#
# It is called **robust** because it allows *heteroskedasticity*: the variance of $u_i$ may differ with
# $z_i$. If that variance is a constant $\sigma_u^2$, then $E[z_i^2 u_i^2] = \sigma_u^2 E[z_i^2]$, and
# (7) becomes the *classical* formula
#
# $$ V = \frac{\sigma_u^2}{E[x_i^2]} \cdot \frac{1}{R^2}, \qquad
#    R^2 = \frac{E[z_i x_i]^2}{E[z_i^2]\,E[x_i^2]} . \tag{9} $$
#
# The first factor is the variance that OLS would have if $x_i$ were exogenous. The second is the price
# of IV. Here $R^2$ is the share of the regressor's variance that the instrument explains, after the
# controls. We throw the rest away.

# %%
u = y - iv * x
std_error = np.sqrt(np.sum(z**2 * u**2) / (z @ x) ** 2)
r_squared = (z @ x) ** 2 / ((z @ z) * (x @ x))
print(f"standard error {std_error:.4f}, R-squared of the first stage {r_squared:.4f}")

# %% [markdown]
# The college explains less than a two-hundredth of the variance that the controls leave in schooling.
# By (9), IV on these 3,010 men is about as precise as OLS would be on thirteen.
#
# ## Several instruments: two-stage least squares
#
# The data also record a nearby two-year college, `nearc2`. Let $z_i$ now be a vector of $k$
# instruments, stacked in a matrix $Z$. With as many instruments as endogenous regressors, an equation
# is **exactly identified**. With more it is **overidentified**, and (3) offers several answers.
#
# Any weighted sum of valid instruments is valid too, so we may choose the sum. With a constant
# variance, (9) says which: the one with the highest $R^2$. But finding the linear combination that best
# explains $x$ is just what a regression does. So estimate the first stage, $x_i = z_i'\pi + v_i$, by
# OLS, and use its fitted values as the one instrument. They are $\hat x = P_Z x$, where
# $P_Z = Z(Z'Z)^{-1}Z'$. Then
#
# $$ \hat\beta_{\text{2SLS}} = \frac{\hat x'y}{\hat x'x} = \frac{\hat x'y}{\hat x'\hat x} . \tag{10} $$
#
# The second form holds because the first stage's residual, $x - \hat x$, is orthogonal to $\hat x$. It
# is the OLS slope of $y$ on $\hat x$, whence the name **two-stage least squares** (2SLS). The standard
# error is (8), with $\hat x$ for $z$. Do not take it from that second regression, whose residual is
# $y - \hat\beta\hat x$. The disturbance in (1) goes with the actual $x$.

# %%
Z = partial_out(["nearc2", "nearc4"])
x_hat = Z @ np.linalg.solve(Z.T @ Z, Z.T @ x)
two_stage = (x_hat @ y) / (x_hat @ x)
u = y - two_stage * x
std_error = np.sqrt(np.sum(x_hat**2 * u**2) / (x_hat @ x) ** 2)
print(f"2SLS {two_stage:.4f}, standard error {std_error:.4f}")

# %% [markdown]
# Several endogenous regressors need at least as many instruments, and a first stage each. Put all the
# regressors in $X$, and the controls with the instruments in $Z$. Then (10) reads
# $\hat\beta = (X'P_Z X)^{-1}X'P_Z\,y$.
#
# ## The library, and a trap in the controls
#
# In a formula for [`rl.fit_iv`](../../docs/reference/iv.md), a bracket
# holds the endogenous regressors, then `~`, then their instruments. Whatever stands outside it is a
# control. Arithmetic goes inside `I()`, so `I(age**2)` is the square of age.
#
# Before we use it, look again at one control. Experience was not measured. It was computed as age, less
# schooling, less 6:

# %%
print((card["exper"] == card["age"] - card["educ"] - 6).all())

# %% [markdown]
# Suppose that age is exogenous. Then the covariance of experience with $u_i$ is exactly minus that of
# schooling. **If schooling is endogenous, so is experience**, and the condition $W'\hat u = 0$ imposes
# something false. The remedy, which Card also used, is to treat experience and its square as
# endogenous, with age and its square as further instruments. That is the last column below.

# %%
usual, rest = " + ".join(controls), " + ".join(background)
by_age = "[educ + exper + expersq ~ nearc4 + age + I(age**2)]"
formulas = {
    "OLS": f"lwage ~ {usual} + educ",
    "IV": f"lwage ~ {usual} + [educ ~ nearc4]",
    "2SLS": f"lwage ~ {usual} + [educ ~ nearc2 + nearc4]",
    "IV, with age": f"lwage ~ {rest} + {by_age}",
}
fits = {name: rl.fit_iv(formula, card) for name, formula in formulas.items()}
rl.compare(fits, terms=["educ", "exper"], statistics=["nobs"])

# %% [markdown]
# The first three estimates are those that we found by hand. Robust standard errors stand in
# parentheses. They are a shade above ours, since the library multiplies the variance by $n/(n - p - 1)$
# to allow for the fitted coefficients.
#
# In the last column the return to schooling barely moves, but the coefficient of experience does. So
# the book keeps experience among the controls, as Card's first specification does, and never
# interprets its coefficient.
#
# ## Whose return is it?
#
# We expected ability to bias OLS upwards, yet IV is *higher*. Chance could do that, given the standard
# error, and so could measurement error. A third explanation goes deeper. Equation (1) gave everyone the
# same $\beta$, and there is no reason why it should.
#
# Take the simplest case, where $x_i$ and $z_i$ are each zero or one: college or not, near or far. Man
# $i$ would earn $y_i(0)$ without college and $y_i(1)$ with it. We see only one of these *potential
# outcomes*. Their difference, $\beta_i$, is his own gain, so $y_i = y_i(0) + \beta_i x_i$. In the same
# way, let $x_i(1)$ be his choice if a college is near, and $x_i(0)$ his choice if not. There are four
# kinds of men.
#
# | | $x_i(0)$ | $x_i(1)$ | goes to college |
# | --- | --- | --- | --- |
# | always-taker | 1 | 1 | in any case |
# | never-taker | 0 | 0 | in no case |
# | complier | 0 | 1 | only if one is near |
# | defier | 1 | 0 | only if none is near |
#
# We have already assumed exclusion, by giving the potential outcomes no dependence on $z_i$. Assume
# also *independence*: $z_i$ is as good as randomly assigned, so that both groups hold the same mixture
# of kinds, wages and gains. Then the mean wage of the near group is what the whole population would
# earn if it lived near:
#
# $$ E[y_i \mid z_i = 1] = E[y_i(0) + \beta_i x_i(1)], \qquad
#    E[y_i \mid z_i = 0] = E[y_i(0) + \beta_i x_i(0)] . $$
#
# Subtract, and $y_i(0)$ cancels. Do the same for $x_i$, and the Wald estimator (4) tends to
#
# $$ \frac{E[\beta_i\,(x_i(1) - x_i(0))]}{E[x_i(1) - x_i(0)]} . \tag{11} $$
#
# This is a weighted mean of the gains. The weight $x_i(1) - x_i(0)$ is zero for always-takers and
# never-takers, one for compliers, and minus one for defiers. So add a last assumption, *monotonicity*:
# there are no defiers. The denominator is then the share of compliers, and the numerator is that share
# times their mean gain. Therefore
#
# $$ \hat\beta \;\to_p\; E[\beta_i \mid i \text{ is a complier}] . \tag{12} $$
#
# This is the **local average treatment effect** (LATE). An instrument tells us about the people whom it
# moves, and about nobody else. It follows that two valid instruments can give different answers, since
# each has its own compliers.
#
# Real data never say who is a complier, but a simulation can. In this one the men who are not compliers
# are split equally between always-takers and never-takers.

# %%
others = (1 - complier_share) / 2
shares = np.array([others, complier_share, others])  # always, complier, never
gains = np.array([always_gain, complier_gain, never_gain])
ability = np.array([ability_gap, 0, -ability_gap])


def estimates(rng):
    kind = rng.choice(3, n, p=shares)
    near = rng.random(n) < 0.5
    college = (kind == 0) | ((kind == 1) & near)
    wage = ability[kind] + gains[kind] * college + rng.normal(0, 0.4, n)
    first_stage = college[near].mean() - college[~near].mean()
    return {
        "OLS": wage[college].mean() - wage[~college].mean(),
        "IV": (wage[near].mean() - wage[~near].mean()) / first_stage,
        "first stage": first_stage,
    }


simulated = rl.simulate(estimates, {}, draws=draws, seed=seed)

# %% [markdown]
# `rl.simulate` calls our function once for each draw, and collects what it returns.

# %% tags=["hide-input"]
# Figure 2
average_gain = shares @ gains
fig, ax = plt.subplots(figsize=(6.4, 3.2))
for name, colour in (("IV", "C0"), ("OLS", "C1")):
    values = simulated.draws[name]
    reach = tuple(values.quantile([0.002, 0.998]))
    ax.hist(values, 30, range=reach, density=True, color=colour, alpha=0.6, label=name)
ax.axvline(complier_gain, color="0.1", linewidth=1.2, label="compliers' gain")
ax.axvline(average_gain, color="C2", linestyle="--", label="everyone's mean gain")
ax.set(xlabel="estimated effect of college on the log wage", ylabel="density")
fig.legend(loc="outside upper center", ncols=4)
show_figure(
    2,
    f"""OLS and IV in {draws:,} simulated samples of {n:,} men. IV is centred on the solid
    line, wherever the dashed one lies. OLS is less dispersed, but it mixes the gains with
    the differences in ability.""",
    alt="""A wide histogram of IV estimates centred on the compliers' gain, a narrow one of
    OLS estimates, and a line at the population's mean gain.""",
)

# %% tags=["hide-input"]
# The sentences below
median = simulated.draws.median()
Markdown(f"""
The median IV estimate is ${median["IV"]:z.2f}$, where the compliers' gain is
${complier_gain:z.2f}$. The mean gain of all men is ${average_gain:z.2f}$, and OLS gives
${median["OLS"]:z.2f}$. The median first stage, {median["first stage"]:.2f}, recovers the
share of compliers. So we can count them, though we cannot name them.
""")

# %% [markdown]
# Try changing `never_gain`, and then `always_gain`. Which of the histograms and lines will move? Then
# lower `complier_share` to 0.1, and use (9) to predict what happens to the spread of IV.
#
# We can now answer the opening question. **A year of schooling raised wages by about 13%, for men whose
# schooling depended on having a college nearby.** The usual 95% interval, 1.96 standard errors each
# way, runs from 3% to 24%. If these were men held back by cost, their return may well exceed the
# average. (With years of schooling and with controls, the weights are more intricate than in (11), but
# they still fall on those whom the instrument moves. Exercise 2 looks at them.)
#
# ## When it fails
#
# *The instrument may be invalid.* By (3), the estimate then tends to $\beta + E[z_i u_i]/E[z_i x_i]$. A
# small first stage magnifies a small fault, so IV can be further from the truth than OLS. With one
# instrument no test can tell, since the estimate is chosen to make $z'\hat u$ zero. Validity has to be
# argued. With several, [the next lesson](02_gmm.ipynb) offers a partial test.
#
# *The instrument may be weak.* Result (7) treated the denominator of (3) as settled. If the first stage
# is only a few standard errors from zero, it is not, and the usual interval can mislead. Card's
# instrument is a borderline case, and [a whole chapter](../weak_instruments/01_distribution.ipynb) is
# devoted to the problem.
#
# *The observations may be dependent.* Men from one county share both a college and a labour market.
# Then (8) should add up $z_i\hat u_i$ within each county before squaring. That is the *clustered*
# standard error, which `cluster=` requests. Our copy of the data does not name the counties.
#
# ## Exercises
#
# **1. On paper.** Drop monotonicity. Let 30% of men be compliers who gain 0.2, and 20% be defiers who
# gain 0.4. To what does IV converge? What if both kinds gain 0.2?

# %% [markdown] tags=["solution"]
# #### Solution
#
# Equation (11) still holds, and gives defiers the weight $-1$. Its numerator is
# $0.3 \times 0.2 - 0.2 \times 0.4 = -0.02$, and its denominator is $0.3 - 0.2 = 0.1$. So IV tends to
# $-0.2$, although college benefits everyone concerned. With a negative weight, a weighted mean need not
# lie among the things averaged.
#
# If both kinds gain 0.2, that number factors out of the numerator, and IV tends to 0.2. This is why we
# did not need monotonicity while $\beta$ was the same for all.

# %% [markdown]
# **2. In code.** Which years of schooling does a nearby college add? For each $s$ from 9 to 18, regress
# "has at least $s$ years" on `nearc4`. Control for the background and for age, but not for experience,
# which would hold schooling partly fixed.

# %% [markdown] tags=["solution"]
# #### Solution
#
# Each regression is the first stage of one binary choice, so under monotonicity its slope is the share
# of compliers for that year.

# %% tags=["solution"]
# Solution, in code
moved = {}
for s in range(9, 19):
    first_stage = rl.fit_iv(f"I(educ >= {s}) ~ nearc4 + age + {rest}", card)
    moved[s] = first_stage.params["nearc4"], first_stage.std_errors["nearc4"]
pd.DataFrame(moved, index=["share moved", "standard error"]).T.add_prefix(
    "year ", axis=0
)

# %% [markdown] tags=["solution"]
# <!-- Solution, continued -->
#
# Years of schooling are the sum of such indicators, so the slopes over all years add up to the first
# stage for schooling itself. (That is not quite the 0.32 found above, which held experience fixed and
# not age.) IV averages the returns to the separate years, with weights in proportion to these slopes.
# The largest falls on the thirteenth, the first year of college, as the story requires. But there is
# weight on the years of high school too. Either the prospect of college keeps boys at school, or places
# with colleges differ in other ways, such as in their schools. The second reading would threaten
# validity.

# %% [markdown]
# **3. Judgement.** A minister plans to make one more year of school compulsory for all, and cites the
# 13% as its benefit. An adviser adds that the instrument is certainly valid, because he has checked
# that it is uncorrelated with the IV residuals. What do you tell them?

# %% [markdown] tags=["solution"]
# #### Solution
#
# The adviser has checked arithmetic. The estimator sets $z'\hat u = 0$, whether or not
# $E[z_i u_i] = 0$. Better evidence would be that, given the controls, the instrument does not predict
# things fixed before schooling was chosen, such as the parents' education.
#
# The minister's law would bind those who now leave school as early as they can. A nearby college mostly
# moves men at a later stage, as Exercise 2 found, and (12) is silent on those whom it does not move. A
# past change in the leaving age would be a more apt instrument, because its compliers resemble hers.
# She should also quote the interval, and remember that a year for *everyone* may change the price of
# skill, which a comparison between individuals holds fixed.

# %% [markdown]
# ## Further reading
#
# - Card (1993) is the working paper behind this lesson. It adds family background to the controls, and
#   tries other instruments. We know it through its tables, which [a
#   replication](../replications/01_card.ipynb) reproduces.
# - Imbens and Angrist (1994) proved (12). We take the paper on other authors' accounts.
# - Hansen (2022), chapter 12, treats IV in matrix form, with the same data as its running example. We
#   know it through its tables, which [we also reproduce](../replications/02_hansen_on_card.ipynb).
# - Two more replications use the method of this lesson: [Acemoglu, Johnson and
#   Robinson](../replications/03_acemoglu_johnson_robinson.ipynb) on institutions and income, and
#   [Autor, Dorn and Hanson](../replications/04_autor_dorn_hanson.ipynb) on imports from China and jobs.
#
# Full references are in [the bibliography](../bibliography.md).
#
# ## Against the source
#
# The book's four texts take this material as known, so the lesson has no single source. The ledger
# below lists published claims beside what we found. It checks result (12) in the simulation. Card's printed
# estimates are checked in [the replication of his paper](../replications/01_card.ipynb).

# %% tags=["hide-input"]
# The ledger
ledger = rl.Ledger()
row = simulated.at("IV")
ledger.simulated(
    "IV centres on the compliers' gain",
    complier_gain,
    row["median"],
    mc_error=row["median_error"],
    resolution=0.02,
    source="Imbens and Angrist (1994), second-hand",
)
ledger.report()
