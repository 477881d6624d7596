# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Describing a lag: its mean and variance
#
# When output falls, unemployment rises, but not at once. Firms first cut overtime, then stop hiring, and
# only then dismiss people. How long does the labour market take to follow? And does the response come all
# together, or in a trickle?
#
# A list of weights holds the answer, but it is an awkward one. We cannot easily compare a list for the United
# States with one for Germany, or a geometric lag with a polynomial one. Nor will a model's own parameters
# serve, since a decay of 0.6 means a short wait in one model and a long one in another. We want a few numbers
# that mean the same for every shape.
#
# In this lesson you will learn
#
# - to read the weights as the distribution of a waiting time, with a mean, a median and a variance;
# - to get the mean and variance from two derivatives of the lag polynomial, with no infinite sums;
# - how precisely data can measure a mean lag, and when there is no such thing.
#
# Read [the first lesson on lags](01_lag_models.ipynb) before this one. You will also need the delta method,
# which is recalled where we use it.

# %% tags=["parameters"]
mean_lag = 4.0  # shared by the lags of Figure 1
horizon = 20  # the last lag drawn
length = 3  # the last lag of unemployment on output, in quarters

# %% tags=["hide-input"]
# Imports
import textwrap

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown
from numpy.polynomial import Polynomial

import replib as rl
from replib.lags import Arithmetic, Finite, Geometric, Pascal, Rational
from replib.plots import show_figure, use_style

use_style()

# %% [markdown]
# ## Weights as probabilities
#
# Recall the model $y_t = \sum_j \beta_j x_{t-j} + u_t$, in which the weight $\beta_j$ is the effect on
# the outcome $y$, after $j$ periods, of a pulse in $x$. The sum of the weights is the long-run effect,
# $\beta(1)$. That number says *how much*. To isolate *when*, divide it out:
#
# $$ p_j = \frac{\beta_j}{\beta(1)} . $$
#
# Suppose that all the weights have the same sign, and that their sum is finite and not zero. Such a lag
# is called **normalisable**. Then no $p_j$ is negative, and they add up to one, so they are the
# probabilities of something. Of what? Think of the whole effect as made of many small pieces, such as
# single jobs lost. Pick one at random, and let $N$ be the number of periods that it took to arrive.
# Then $p_j$ is the probability that $N = j$.
#
# Whatever we know about describing a random variable now applies to a lag. The **mean lag** and the
# **variance of the lag** are
#
# $$ E[N] = \sum_j j\,p_j, \qquad \mathrm{Var}(N) = \sum_j (j - E[N])^2\,p_j . \tag{1} $$
#
# The **median lag** is the first lag by which at least half of the effect has arrived. None of these
# has to do with sampling. The variance of the lag says how widely the effect is spread over time, and
# would be the same if we knew the weights exactly.
#
# Take weights of 1.0, 0.6 and 0.4 at lags 0, 1 and 2. The long-run effect is 2, and the shares are 0.5,
# 0.3 and 0.2. The mean lag is $0.3 + 2 \times 0.2 = 0.7$ of a period. The mean of $N^2$ is
# $0.3 + 4 \times 0.2 = 1.1$, so the variance is $1.1 - 0.7^2 = 0.61$. The median is zero, since half of
# the effect comes at once.
#
# The mean lag has a second reading, which is often the more useful. Let $x$ rise steadily, as
# $x_t = t$. Then, apart from the disturbance,
#
# $$ y_t = \beta(1) \sum_j p_j\,(t - j) = \beta(1)\,\bigl(t - E[N]\bigr) . $$
#
# The outcome is where it would have been with no lag, $E[N]$ periods earlier. If costs rise steadily by 1% a
# month, and prices follow them in full with a mean lag of three months, then prices are always 3% behind.
#
# ## The generating function
#
# For an infinite lag the sums in (1) are tedious, and for a rational lag we do not even have the
# weights until we run a recursion. But we do have the lag polynomial in closed form. Replace the
# operator $L$ by an ordinary number $s$, and divide by the long-run effect:
#
# $$ P(s) = \frac{\beta(s)}{\beta(1)} = \sum_j p_j s^j . $$
#
# This is the lag's **generating function**. Its use is that differentiation brings the exponent $j$
# down in front of $p_j$, which is where (1) needs it. Differentiate term by term, once and then again:
#
# $$ P'(s) = \sum_j j\,p_j s^{j-1}, \qquad P''(s) = \sum_j j\,(j - 1)\,p_j s^{j-2} . $$
#
# Now set $s = 1$, so that all the powers disappear. The first derivative is the mean lag:
#
# $$ E[N] = P'(1) = \frac{\beta'(1)}{\beta(1)} . \tag{2} $$
#
# The second needs care. It is the mean of $N(N - 1)$, and not of $N^2$. So add $E[N]$ back to get the mean
# of $N^2$, and then subtract the square of the mean:
#
# $$ \mathrm{Var}(N) = P''(1) + P'(1) - P'(1)^2 . \tag{3} $$
#
# The middle term is easily forgotten, so test the formula on a case that you know. A pure delay of
# three periods has $P(s) = s^3$, and no spread at all. Its derivatives at one are 3 and 6, and (3)
# gives $6 + 3 - 9 = 0$. Without the middle term the variance would be $-3$.
#
# ### The geometric lag
#
# With decay $\lambda$, the generating function and its derivatives are
#
# $$ P(s) = \frac{1 - \lambda}{1 - \lambda s}, \qquad P'(s) = \frac{\lambda(1 - \lambda)}{(1 - \lambda s)^2},
#    \qquad P''(s) = \frac{2\lambda^2(1 - \lambda)}{(1 - \lambda s)^3} . $$
#
# At $s = 1$ the derivatives are $\lambda/(1 - \lambda)$ and twice its square. Put them into (2) and (3):
#
# $$ E[N] = \frac{\lambda}{1 - \lambda}, \qquad
#    \mathrm{Var}(N) = \frac{\lambda^2}{(1 - \lambda)^2} + \frac{\lambda}{1 - \lambda}
#    = \frac{\lambda}{(1 - \lambda)^2} . \tag{4} $$
#
# A decay of 0.5 is a mean lag of one period, 0.8 is four, and 0.9 is nine. Notice that one parameter
# sets both moments, and that the standard deviation, $\sqrt\lambda/(1 - \lambda)$, exceeds the mean. A
# geometric lag cannot describe an effect that is late but punctual.
#
# ### Chains of lags
#
# When an effect passes through two lags in turn, their polynomials multiply. What happens to the
# moments? Logarithms turn products into sums, so look at $\log P(s)$. Since $P(1) = 1$, its first
# derivative at one is $P'(1)$, and its second is $P''(1) - P'(1)^2$. Compare those with (2) and (3):
#
# $$ E[N] = (\log P)'(1), \qquad \mathrm{Var}(N) = (\log P)''(1) + (\log P)'(1) . \tag{5} $$
#
# Both are linear in $\log P$. So **along a chain, mean lags add, and so do variances**. You knew this
# already in another form: the total wait is a sum of independent waits.
#
# A Pascal lag of order $r$ is the $r$th power of a geometric one, so we have its moments with no
# further work:
#
# $$ E[N] = \frac{r\lambda}{1 - \lambda}, \qquad
#    \mathrm{Var}(N) = \frac{r\lambda}{(1 - \lambda)^2} . \tag{6} $$
#
# A rational lag is a ratio of finite polynomials, $\beta(L) = a(L)/\phi(L)$. Its $\log P$ is
# $\log a - \log\phi$ plus a constant, so the denominator's contribution is subtracted. With every
# polynomial and derivative evaluated at one, (5) gives
#
# $$ \begin{aligned} E[N] &= \frac{a'}{a} - \frac{\phi'}{\phi}, \\
#    \mathrm{Var}(N) &= \frac{a''}{a} - \Bigl(\frac{a'}{a}\Bigr)^2
#    - \frac{\phi''}{\phi} + \Bigl(\frac{\phi'}{\phi}\Bigr)^2 + E[N] . \end{aligned} \tag{7} $$
#
# ## By hand
#
# Let us try (7) on the lag $(1 + 0.5L)/(1 - 1.1L + 0.3L^2)$, and check it by brute force. For that we
# feed a pulse through the recursion $y_t = 1.1y_{t-1} - 0.3y_{t-2} + x_t + 0.5x_{t-1}$, and put 300
# weights into (1). NumPy's `Polynomial` supplies the derivatives. The library's `Rational` takes the
# coefficients of the numerator and the denominator, signs included.

# %%
a, phi = Polynomial([1, 0.5]), Polynomial([1, -1.1, 0.3])
a1, a2 = a.deriv(1)(1) / a(1), a.deriv(2)(1) / a(1)
phi1, phi2 = phi.deriv(1)(1) / phi(1), phi.deriv(2)(1) / phi(1)
mean = a1 - phi1
variance = a2 - a1**2 - phi2 + phi1**2 + mean

weights = [1, 1.1 * 1 + 0.5]
while len(weights) < 300:
    weights.append(1.1 * weights[-1] - 0.3 * weights[-2])
j, p = np.arange(300), np.array(weights) / sum(weights)

shape = Rational([1, 0.5], [1, -1.1, 0.3])
pd.DataFrame(
    {
        "derivatives, by (7)": (mean, variance),
        "sums, by (1)": (j @ p, (j - j @ p) ** 2 @ p),
        "library": (shape.mean, shape.variance),
    },
    index=["mean", "variance"],
).T

# %% [markdown]
# All three agree. You can check the mean in your head: it is $0.5/1.5 + 0.5/0.2$.
#
# ## What the mean hides
#
# Here are three Pascal lags with the same mean. By (6), order $r$ needs a decay of $E[N]/(E[N] + r)$.
# Order one is the geometric lag.

# %%
alike = {f"order {r}": Pascal(mean_lag / (mean_lag + r), order=r) for r in (1, 3, 20)}
pd.DataFrame(
    [(lag.mean, lag.median, lag.variance, lag.weights(0)[0]) for lag in alike.values()],
    index=list(alike),
    columns=["mean", "median", "variance", "share on impact"],
)

# %% tags=["hide-input"]
# Figure 1
fig, (left, right) = plt.subplots(1, 2, figsize=(6.4, 3.2))
for name, lag in alike.items():
    left.plot(lag.weights(horizon), "o-", markersize=3, label=name)
    right.plot(lag.cumulative(horizon), "o-", markersize=3)
left.axvline(mean_lag, color="0.5", linestyle=":")
right.axhline(0.5, color="0.5", linestyle=":")
left.set(xlabel="lag", ylabel="share arriving at this lag")
right.set(xlabel="lag", ylabel="share that has arrived")
for ax in (left, right):
    ax.locator_params(axis="x", integer=True)
fig.legend(loc="outside upper center", ncols=3)
show_figure(
    1,
    f"""Three lags with a mean of {mean_lag:g}, which the dotted line marks on the left.
    On the right, the median is the first lag at which a curve reaches the dotted
    line.""",
    alt="""The weights of order one fall from the start and have the longest tail. Those
    of higher orders gather more closely around the common mean.""",
)

# %% [markdown]
# The geometric lag does the most on impact, and also leaves the most for the distant future. Its long
# tail pulls the mean up, so "the mean lag is a year" does not say that half of the effect takes more
# than a year. Higher orders gather the effect around its mean. Substitute the decay into (6), and the
# variance is $E[N] + E[N]^2/r$, which falls with $r$. A central bank facing the first curve would see
# early results and then a long drag. Facing the last, it would see less at first, and be finished
# sooner.
#
# ## How long does unemployment take?
#
# The link between growth and unemployment is known as *Okun's law*. We regress the quarterly change in the US
# unemployment rate, in percentage points, on current and past growth of real output, in per cent. The sample
# runs from 1955 to 2019. The weights are free, and `hac_lags` asks for standard errors that allow for serial
# correlation.

# %%
us = rl.load("us_quarterly").query("quarter < '2020'")
changes = us[["quarter"]].assign(
    unemployment=us["unemployment"].diff(),
    output=100 * np.log(us["real_gdp"]).diff(),
)
options = {"time": "quarter", "hac_lags": 6}
fit = rl.fit_lag(f"unemployment ~ finite(output, {length})", changes, **options)
fit.weights().rename_axis(index=None, columns="lag")

# %% [markdown]
# The large weights are negative, as they should be, and dividing by their sum makes them positive
# shares. An estimate of the mean lag needs a standard error. The *delta method* supplies one for any
# smooth function of the coefficients: if $g$ is the function's gradient and $C$ the coefficients'
# covariance matrix, its variance is about $g'Cg$, where the prime now transposes. Here the function is
# $\sum_j j\beta_j / \sum_j \beta_j$, and the quotient rule gives
#
# $$ \frac{\partial E[N]}{\partial \beta_j} = \frac{j - E[N]}{\beta(1)} . \tag{8} $$

# %%
beta = fit.params.drop("Intercept")
C = fit.cov.loc[beta.index, beta.index]
lags = np.arange(length + 1)

wait = lags @ beta / beta.sum()
g = (lags - wait) / beta.sum()
print(f"mean lag {wait:z.4f} (standard error {np.sqrt(g @ C @ g):.4f})")

# %% [markdown]
# A fit's `mean_lag` method does the same. Equation (8) carries a warning, though. A weight's pull on
# the mean grows with its distance from the mean, like that of a child on a see-saw, and the distant
# weights are mostly noise, being small beside their standard errors. So let us ask for the mean lag at
# several lengths.


# %%
def summary(q):
    fit = rl.fit_lag(f"unemployment ~ finite(output, {q})", changes, **options)
    total = fit.long_run().estimate
    try:
        wait = fit.mean_lag()
    except rl.ReplibError:  # the weights are too far from having one sign
        return total, "none", "none"
    return total, f"{wait.estimate:.2f}", f"{wait.std_error:.2f}"


pd.DataFrame(
    {f"last lag {q}": summary(q) for q in (2, 3, 4, 8)},
    index=["long-run effect", "mean lag", "its standard error"],
).T

# %% tags=["hide-input"]
# The sentences below
arrived = fit.cumulative(horizon=1)["estimate"] / beta.sum()
remark = "" if wait >= 0 else "That is no waiting time, for a reason given below."
Markdown(f"""
With a last lag of {length}, 1% more output goes with unemployment lower by
{-beta.sum():.2f} of a point in the end. Of that, {arrived[0]:.0%} comes in the same
quarter and {arrived[1]:.0%} by the next. Formula (1) puts the mean lag at
${wait:z.2f}$ of a quarter. {remark}
""")

# %% [markdown]
# So **the labour market follows output with a mean lag of about two months**, if we take the effect to
# be over within a year. It is neither all at once nor a long trickle: about half comes in the same
# quarter, and most of the rest in the next two. As with any regression on series that move together,
# this describes timing and does not establish cause.
#
# The table shows how far to trust that. From three lags to four, the long-run effect moves by a few per
# cent and the mean lag by a fifth. The cause is one small weight of the opposite sign, which is not
# even significant, as `length = 4` will show you. With eight lags there are several such weights, and
# the library declines to give a mean lag at all. Why it does so is our last topic.
#
# ## When there is no mean lag
#
# Formula (2) returns a number for almost any polynomial. That number is a waiting time only if the $p_j$ are
# probabilities, and this can fail in two ways.
#
# *The weights change sign.* A price cut raises a shop's sales today, largely by borrowing from next
# week's. Let the weights be 1 and $-0.9$. Everything is over after one period, yet (2) gives
# $-0.9/0.1 = -9$. Overshooting of this kind is common in economics. Investment, for instance, rises
# while the capital stock adjusts and then falls back.
#
# *The weights have no finite sum.* With a decay of 1.05 they grow for ever, and there is no long-run
# effect to share out. Formula (4) would cheerfully report $-21$.
#
# A shape in the library refuses in both cases, and says why.

# %%
for odd in (Finite([1, -0.9]), Geometric(1.05)):
    try:
        print(odd.mean)
    except rl.ReplibError as reason:
        print(textwrap.fill(str(reason), 80))

# %% [markdown]
# A fit is a little more lenient, since an estimated weight can have the wrong sign by chance. It
# tolerates such weights up to a tenth of the long-run effect. Beyond that, report the cumulative
# response at a few horizons. It exists for every lag, and "so much after a quarter, so much after a
# year" is often what the reader wanted.
#
# Try `length = 8`, and see what the calculation by hand makes of the weights that the library refused.
# Then try `mean_lag = 0.5`: will any of the lags in Figure 1 have a hump?
#
# ## Exercises
#
# **1. On paper.** For a geometric lag with decay $\lambda$, find the share of the effect that has
# arrived by lag $j$, and from it the median. Compare the median with the mean at $\lambda = 0.9$. Then
# find the mean lag if the estimate of that decay is too low or too high by 0.05.

# %% [markdown] tags=["solution"]
# #### Solution
#
# The shares $(1 - \lambda)\lambda^j$ up to lag $j$ add up to $1 - \lambda^{j+1}$. That reaches one half when
# $j + 1 \ge \log 0.5/\log\lambda$. The right side is the *half-life* of the weights. At $\lambda = 0.9$ it is
# 6.6, so the median is 6, against a mean of 9.
#
# By (4), decays of 0.85 and 0.95 give mean lags of 5.7 and 19. Equal errors in the decay give large and
# very unequal errors in the mean, whose slope is $1/(1 - \lambda)^2$. The delta method draws a straight
# line through this curve, so its symmetric interval is a poor one for a slow lag. It is better to put
# the two ends of the interval for $\lambda$ through (4).

# %% [markdown]
# **2. In code.** Orders follow sales with a geometric lag of decay 0.55, and deliveries follow orders
# with an arithmetic lag whose last lag is 5. Find the mean, variance and median of each link and of the
# chain. Which of them add?

# %% [markdown] tags=["solution"]
# #### Solution
#
# The product of two shapes is the chain.

# %% tags=["solution"]
# Solution, in code
orders, deliveries = Geometric(0.55), Arithmetic(length=5)
links = {"orders": orders, "deliveries": deliveries, "chain": orders * deliveries}
pd.DataFrame(
    [(each.mean, each.variance, each.median) for each in links.values()],
    index=list(links),
    columns=["mean", "variance", "median"],
)

# %% [markdown] tags=["solution"]
# <!-- Solution, continued -->
#
# Means and variances add, as (5) says. Medians do not. Each link is usually quick and occasionally
# slow, and a delivery is late if either link is slow. So the typical total wait is longer than the sum
# of the typical waits.

# %% [markdown]
# **3. Judgement.** A study of advertising finds weekly weights on sales of 5, 2, 0, −2, −2 and −1. It
# reports a mean lag of "minus eight and a half weeks", and suggests that customers anticipate the
# campaigns. What has happened, and what should it report?

# %% [markdown] tags=["solution"]
# #### Solution
#
# The arithmetic is right: $\sum_j j\beta_j = -17$ and $\sum_j \beta_j = 2$. But the weights change
# sign, so the ratio is no waiting time. The model has no leads in it, and cannot have found
# anticipation. The weights tell a plain story of their own. Advertising adds 7 units of sales in two
# weeks, of which 5 are brought forward from the following month and 2 are new. The study should show
# the cumulative response, 5, 7, 7, 5, 3, 2, with its standard errors.

# %% [markdown]
# ## Further reading
#
# - Dhrymes (undated), section 2, is the source of this lesson, and our account of the work below.
# - Solow (1960) took his lag from probability theory, where it is the negative binomial distribution.
#   Any other distribution on the whole numbers gives a lag in the same way.
#
# [The replication of Romer and Romer](../replications/12_romer_romer.ipynb) traces a monetary shock
# through a much longer lag. [The manual](../../docs/reference/lags.md) says what a shape and a fit can
# report. Full references are in [the bibliography](../bibliography.md).
#
# ## Against the source
#
# The survey writes $W(t)$ for our $P(s)$, and $A$ and $B$ for $a$ and $\phi$. Its (25) to (27) define a
# normalisable lag, and it warns, as we do, that the moments of any other lag are meaningless. Its mean
# (28) is our (2), and its examples (30) and (31) are our (4) and (6).
#
# In our copy, a scan of a Russian translation, its variance (29) lacks the middle term of our (3), and
# its rational case (32) lacks the last term of our (7). This is one slip, made twice: both fall short
# by the mean lag. The examples (30) and (31) are right, so they cannot have come from (29) as it
# stands. The survey prints no numbers here. The ledger evaluates its formulas, and compares them with
# sums of weights.

# %% tags=["hide-input"]
# The ledger
ledger = rl.Ledger()
decays = np.linspace(0.1, 0.9, 9)
for order, source in ((1, "Dhrymes, (30)"), (2.5, "Dhrymes, (31)")):
    shares = np.array([Pascal(decay, order).weights(j[-1]) for decay in decays])
    means = order * decays / (1 - decays)
    ledger.derived(
        "the text's formulas give the mean and variance, at nine decays",
        [means, means / (1 - decays)],
        [shares @ j, shares @ j**2 - (shares @ j) ** 2],
        source=source,
    )

claim = "the text's formula gives the {} of (1 + 0.5L) / (1 - 1.1L + 0.3L^2)"
ledger.derived(claim.format("mean"), mean, j @ p, source="Dhrymes, (32)")
formulas = {29: (j * (j - 1)) @ p - (j @ p) ** 2, 32: a2 - a1**2 - phi2 + phi1**2}
for number, value in formulas.items():
    ledger.refuted(
        claim.format("variance"),
        value,
        (j - j @ p) ** 2 @ p,
        reason="it falls short by the mean lag",
        source=f"Dhrymes, ({number})",
    )
ledger.report()
