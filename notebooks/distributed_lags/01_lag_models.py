# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Where lags come from
#
# A tax cut raises household incomes by 1%, for good. How much more will households spend, and when? A
# government that wants to end a recession this year cares as much about the second question as the first.
#
# The obvious method is to regress each quarter's spending on that quarter's income. But people take time
# to notice a change, to believe that it will last, and to act on it. Part of this quarter's spending is
# an answer to last year's income, and part of the answer to this quarter's income has yet to come. An
# effect that is spread over time in this way is a **distributed lag**.
#
# In this lesson you will learn
#
# - what the weights of a distributed lag mean, and what a regression without lags estimates;
# - the *lag operator*, which turns reasoning about delays into the algebra of polynomials;
# - how to go from a story about a delay to the shape of the weights.
#
# You need ordinary least squares (OLS) and the sum of a geometric series. The last example uses the
# standard errors for serially correlated data of [the lesson on GMM](../foundations/02_gmm.ipynb).
# [The notation page](../notation.md) lists the book's symbols.

# %% tags=["parameters"]
decay = 0.7  # lambda, the share of a backlog that is still waiting a period later
stages = 3  # r, the queues that an order must pass through
horizon = 16  # the last lag drawn
orders = 20_000  # simulated orders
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
# ## A pulse and a step
#
# Let $y_t$ be the outcome in period $t$, $x_t$ its cause, and $u_t$ a disturbance that has mean zero
# whatever the path of $x$. Leaving out the constant, the general distributed lag is
#
# $$ y_t = \beta_0 x_t + \beta_1 x_{t-1} + \beta_2 x_{t-2} + \dots + u_t . \tag{1} $$
#
# The coefficient $\beta_j$ is the **weight** at lag $j$. To see what it means, take weights of 0.5, 0.3
# and 0.1, with zeros after them, and try two experiments.
#
# In the first, $x$ rises by one for a single period and falls back: a *pulse*, such as a one-off rebate.
# In that period the rise is $x_t$, so $y$ is higher by 0.5. A period later it has become $x_{t-1}$, and
# $y$ is higher by 0.3. Then comes 0.1, and then nothing. A pulse traces out the weights, which are
# therefore also called the *impulse response*. The first of them, $\beta_0$, is the **impact effect**.
#
# In the second, $x$ rises by one and stays there: a *step*, such as our tax cut. A step is a fresh pulse in
# every period, so the responses pile up: 0.5, then 0.8, then 0.9 for ever. After $j$ periods the effect is
# the **cumulative response** $\beta_0 + \dots + \beta_j$. Its limit, the sum of all the weights, is the
# **long-run effect**.

# %% tags=["hide-input"]
# Figure 1
times = np.arange(-2, 7)
inputs = {"A pulse": 1.0 * (times == 0), "A step": 1.0 * (times >= 0)}
fig, axes = plt.subplots(1, 2, figsize=(6.4, 2.8), sharey=True)
for ax, (name, path) in zip(axes, inputs.items(), strict=True):
    response = np.convolve(path, [0.5, 0.3, 0.1])[: len(times)]
    ax.bar(times, path, color="0.85", label="$x$")
    ax.plot(times, response, "o-", markersize=4, label="mean of $y$")
    ax.set(title=name, xlabel="periods since the change")
axes[0].set_ylabel("rise")
axes[0].legend()
show_figure(
    1,
    """Two experiments on a lag with weights 0.5, 0.3 and 0.1. The response to the pulse
    is the weights, and the response to the step is their running sum.""",
    alt="""On the left, x is high for one period, and y jumps and dies away. On the right,
    x stays high, and y climbs in three moves to a new level.""",
)

# %% [markdown]
# Which of these does the regression of $y_t$ on $x_t$ alone estimate? Suppose that $x$ is *stationary*,
# which means that its mean, variance and serial correlations do not change over time. Let $\rho_j$ be the
# correlation of $x_t$ with $x_{t-j}$. Take the covariance of each side of (1) with $x_t$, and divide by the
# variance of $x_t$. The slope of OLS tends to
#
# $$ \frac{\mathrm{Cov}(x_t, y_t)}{\mathrm{Var}(x_t)}
#    = \beta_0 + \beta_1\rho_1 + \beta_2\rho_2 + \dots \tag{2} $$
#
# If $x$ has no memory, this is the impact effect. If $x$ hardly ever changes, each $\rho_j$ is near one and
# it is nearly the long-run effect. Otherwise it is neither, and two countries whose households behave
# alike will give different slopes because their incomes move differently.
#
# So the lags must go into the regression. But (1) has infinitely many weights, and no sample can estimate
# them all. We need a theory of the delay that ties them to a few parameters, and a way to calculate with it.
#
# ## The lag operator
#
# Define $L$ as the instruction "go back one period", so that $L x_t = x_{t-1}$. Obeying it twice gives
# $L^2 x_t = x_{t-2}$, and $L^0 = 1$ leaves a series alone. Model (1) becomes
#
# $$ y_t = \beta(L)\,x_t + u_t, \qquad \beta(L) = \beta_0 + \beta_1 L + \beta_2 L^2 + \dots $$
#
# We call $\beta(L)$ the **lag polynomial**, even when it never ends. This would be mere shorthand, were it
# not that $L$ obeys the rules of ordinary algebra. Three consequences do all the work in this chapter.
#
# *Lags in a chain multiply.* Suppose that orders respond to sales as $o_t = x_t + 2x_{t-1}$, and that
# deliveries respond to orders as $y_t = o_t + 3o_{t-1}$. Substitute, and
# $y_t = x_t + 5x_{t-1} + 6x_{t-2}$. Those are the coefficients of $(1 + 3L)(1 + 2L)$. Going back $j$
# periods and then $k$ more is going back $j + k$, just as exponents add. And since multiplication does not
# care about order, neither does a chain of lags.
#
# *The long run is $L = 1$.* If $x$ has stood still for ever, going back a period changes nothing. So $L$
# acts as the number one, and the long-run effect is $\beta(1) = \beta_0 + \beta_1 + \dots$
#
# *We can divide.* For any number $\lambda$, multiply out the following product. All the middle terms
# cancel:
#
# $$ (1 - \lambda L)(1 + \lambda L + \dots + \lambda^j L^j)\,x_t = x_t - \lambda^{j+1} x_{t-j-1} . $$
#
# If $|\lambda| < 1$ and $x$ does not explode as we go back in time, the last term vanishes as $j$ grows.
# The series in the second bracket then undoes $1 - \lambda L$, and we may write
#
# $$ \frac{1}{1 - \lambda L} = 1 + \lambda L + \lambda^2 L^2 + \dots \tag{3} $$
#
# Read from right to left, (3) says that an infinite sum can be computed by a one-line recursion. For if
# $x^*_t = x_t/(1 - \lambda L)$, then $(1 - \lambda L)\,x^*_t = x_t$, which is
# $x^*_t = \lambda x^*_{t-1} + x_t$. Read from left to right, it solves any such recursion. That is the use
# that we need now, because economic stories come as recursions.
#
# ## From a story to its weights
#
# ### One queue
#
# Follow the money that a firm commits to new machines. In period $t$ it places orders worth $x_t$, and
# they join a backlog. In each period a share $1 - \lambda$ of the backlog, new orders included, is
# delivered and paid for. The rest waits. How does spending $y_t$ depend on orders?
#
# Let $B_t$ be the backlog just before the period's deliveries. It holds what was left last time, and the new
# orders:
#
# $$ B_t = \lambda B_{t-1} + x_t, \qquad y_t = (1 - \lambda) B_t . $$
#
# The first equation is $(1 - \lambda L) B_t = x_t$. Divide, substitute in the second, and expand by (3):
#
# $$ y_t = \frac{1 - \lambda}{1 - \lambda L}\,x_t, \qquad \text{so} \qquad
#    \beta_j = (1 - \lambda)\lambda^j . \tag{4} $$
#
# This is Koyck's **geometric lag**, and $\lambda$ is its **decay**. Put $L = 1$ and you find a long-run
# effect of one, as you should, since every order is paid for in the end. In other uses the scale is
# free, and we write $\beta_j = \alpha\lambda^j$. Two parameters then stand in for infinitely many.
#
# Notice the method: write the rule for one period, collect the terms in $L$, and divide. It works whenever
# something closes a fixed share of a gap in each period. If that thing is a belief, catching up with
# experience, we have Cagan's *adaptive expectations*. If it is an action, catching up with a target, we have
# Nerlove's *partial adjustment*. Both give (4), and [a later lesson](05_cagan_nerlove.ipynb) asks how to
# tell them apart.
#
# ### Several queues
#
# The geometric lag has a flaw as a model of investment: its largest weight is its first. Little is spent on
# a factory in the month when it is approved. It must be designed, then built, then equipped.
#
# So let an order pass through $r$ queues in turn, each like the one above. What leaves one queue enters the
# next, and lags in a chain multiply:
#
# $$ \beta(L) = \left(\frac{1 - \lambda}{1 - \lambda L}\right)^{r} . \tag{5} $$
#
# To find the weights, multiply $r$ copies of the series (3). A term in $L^j$ arises once for each way of
# sharing $j$ periods of waiting among the $r$ queues, and each such term has the coefficient $\lambda^j$.
# With two queues the first can take $0, 1, \dots, j$ periods, which makes $j + 1$ ways. In general, lay out
# $j$ periods and $r - 1$ dividers in a row, and choose which places hold the periods:
#
# $$ \beta_j = \binom{j + r - 1}{j}\,(1 - \lambda)^r \lambda^j . \tag{6} $$
#
# This is Solow's **Pascal lag**. Two forces meet in (6). A long wait is unlikely by any one route, but
# there are more routes to it. The ratio $\beta_{j+1}/\beta_j$ is $\lambda(j + r)/(j + 1)$, which starts
# at $r\lambda$ and falls towards $\lambda$. So if $r\lambda > 1$ the weights rise before they decay. A
# chain of delays can make a hump although none of its links has one. The ratio makes sense for a
# fractional $r$ too, which extends the family to any positive *order* $r$.
#
# Real stages do not all have the same speed, and some orders take a different route altogether. Stages
# in a chain multiply fractions like (4), and routes side by side add them. Over a common denominator,
# the result is always a ratio of two finite polynomials:
#
# $$ \beta(L) = \frac{a(L)}{\phi(L)} . $$
#
# That is Jorgenson's **rational lag**, which has [its own lesson](06_rational_lags.ipynb). The denominator
# governs how the tail dies away, and the numerator frees the first few weights from that pattern.
#
# ### A deadline
#
# A queue never quite empties. A budget that lapses does, so its weights stop at some last lag $q$.
# Suppose that every project spends the same sum in each period of its life, and that lives of
# $1, 2, \dots, q + 1$ periods are equally common. At lag $j$, only the projects with lives longer than $j$
# are still spending. So $\beta_j$ is proportional to $q + 1 - j$, and the weights fall in a straight line.
# This is Fisher's **arithmetic lag**.
#
# We seldom know so much about the projects. We may still believe that the weights end at $q$, and change
# smoothly on the way. Almon's **polynomial lag** says only that, by letting $\beta_j$ be a polynomial of low
# degree in $j$. It is the subject of [the third lesson](03_polynomial_lags.ipynb).
#
# ## The queues, by hand
#
# We reached (6) by algebra on totals. Let us check it by following simulated orders one at a time, with
# no operator in sight. All are placed in period 0, which is a pulse. In each period an order leaves its
# queue with probability $1 - \lambda$. NumPy's `geometric` counts the tries up to the first success, so
# the wait is one less.

# %%
rng = np.random.default_rng(seed)
waits = rng.geometric(1 - decay, size=(orders, stages)) - 1
delivery = waits.sum(axis=1)  # the period in which each order leaves the last queue

lags = np.arange(horizon + 1)
delivered = np.array([np.mean(delivery == j) for j in lags])

# %% [markdown]
# Now the same by totals. One queue is the recursion for the backlog, and we feed a pulse through it once for
# each stage.


# %%
def queue(x):
    backlog, y = 0.0, np.zeros(len(x))
    for t in range(len(x)):
        backlog = decay * backlog + x[t]
        y[t] = (1 - decay) * backlog
    return y


flow = 1.0 * (lags == 0)
for _ in range(stages):
    flow = queue(flow)

# %% [markdown]
# The book's library holds a lag polynomial as a *shape*. Shapes multiply and add as the algebra says, and
# `weights` expands one into its series. `Pascal` is formula (6).

# %%
from replib.lags import Arithmetic, Geometric, Pascal

one_queue = Geometric(decay, first=1 - decay)
chain = Pascal(decay, order=stages)

pd.DataFrame(
    {
        "simulated orders": delivered,
        "recursion": flow,
        "formula (6)": chain.weights(horizon),
    }
).head(6).rename_axis(index=None, columns="lag")

# %% [markdown]
# The recursion and the formula agree exactly. The simulated shares differ from them only by the chance in a
# finite number of orders. Figure 2 sets the chain beside the other stories.

# %% tags=["hide-input"]
# Figure 2
stories = {
    "One queue: geometric": one_queue,
    f"{stages} in turn: Pascal": chain,
    "Two routes: rational": 0.3 * Geometric(0.2, first=0.8) + 0.7 * chain,
    "A deadline: arithmetic": Arithmetic(length=8),
}
fig, axes = plt.subplots(2, 2, figsize=(6.4, 4.4), sharex=True, sharey=True)
for ax, (name, shape) in zip(axes.flat, stories.items(), strict=True):
    ax.bar(lags, shape.weights(horizon))
    ax.set_title(name)
    ax.locator_params(axis="x", integer=True)
axes[0, 1].plot(lags, delivered, "o", color="C1", markersize=3.5, label="simulated")
axes[0, 1].legend()
fig.supxlabel("lag", fontsize="medium")
fig.supylabel("weight", fontsize="medium")
show_figure(
    2,
    f"""Four stories, each with a long-run effect of one. The queues have
    $\\lambda = {decay}$, and the dots are the {orders:,} simulated orders. In the third
    panel 30% of orders bypass the chain, through one quick queue with a decay of 0.2.
    In the fourth, $q = 8$.""",
    alt="""Four bar charts of weights by lag. At the default settings the first decays,
    the second has a hump that the simulated dots follow, the third has a spike and then
    a hump, and the fourth falls in a straight line to zero.""",
)

# %% [markdown]
# ## Income and spending in the United States
#
# We return to the tax cut, with quarterly data on real consumption and disposable income from 1955. We
# stop in 2019, because the swings of the pandemic would outweigh all the other years.
#
# Take $y$ and $x$ to be logarithms, so that the weights are elasticities. Both series trend upwards,
# and any two trending series look related, so we would rather work with growth rates. The operator
# shows that we may. The first difference is $\Delta = 1 - L$, and the order of two lags does not
# matter. Multiplying the model by $1 - L$ therefore gives
#
# $$ \Delta y_t = \beta(L)\,\Delta x_t + \Delta u_t , $$
#
# with the same weights as before. For a first look we impose no story, except that the weights end
# after six quarters. That is an ordinary regression on seven values of income growth. In the library's
# formula it is written `finite(income, length=6)`, and `hac_lags` asks for standard errors that allow
# for serial correlation. We print the sum of the weights, first for the regression with no lags and
# then for this one.

# %%
us = rl.load("us_quarterly").query("quarter < '2020'")
growth = us[["quarter"]].assign(
    consumption=100 * np.log(us["consumption"]).diff(),
    income=100 * np.log(us["income"]).diff(),
)

options = {"time": "quarter", "hac_lags": 6}
static = rl.fit_lag("consumption ~ finite(income, length=0)", growth, **options)
fit = rl.fit_lag("consumption ~ finite(income, length=6)", growth, **options)
print(static.long_run())
print(fit.long_run())

# %% tags=["show-input"]
fit.plot()
show_figure(
    3,
    """The response of US consumption to a 1% rise in income, in per cent, by quarter:
    to a pulse on the left, and to a step on the right. The bands are 95% intervals.""",
    alt="""The weights start near 0.3 and fall to about zero within a year. Their running
    sum climbs to nearly 0.8.""",
)

# %% tags=["hide-input"]
# The sentences below
path = fit.cumulative()["estimate"]
Markdown(f"""
So **a lasting 1% rise in income goes with {path[0]:.2f}% more spending in the same
quarter, {path[1]:.2f}% by the next, and about {path[6]:.1f}% in the end.** The
regression without lags finds {static.long_run().estimate:.2f}, less than half of that.
Equation (2) says why. Income growth has little memory, with
$\\rho_1 = {growth["income"].autocorr():z.2f}$, so the static slope is close to the
impact effect.
""")

# %% [markdown]
# The weights in Figure 3 start at their largest and die away, much as those of one queue do. That invites a
# geometric lag, which we [estimate later](04_koyck.ipynb).
#
# ## Where this stops
#
# *Timing is not cause.* We assumed that the disturbance is unrelated to $x$ at every date, which is called
# *strict exogeneity*. Spending also creates income, and households may spend on news of income that has yet
# to arrive. So Figure 3 describes how the two series have moved together. It measures the effect of a tax
# cut only if you accept that assumption.
#
# *The weights are taken as fixed.* Model (1) gives a rise and a fall, or a large change and a small
# one, the same timing. Yet a queue lengthens when suppliers are busy, and a firm can buy machines
# faster than it can wear them out. Weights that come from expectations may also shift when policy does.
#
# *A shape does not prove its story.* A backlog, a slow belief and a slow action all give (4). Use the
# story to choose a family of shapes, and then let the data test the family.
#
# Try `stages = 2` with `decay = 0.4`. Use the ratio below (6) to predict whether the second panel of Figure 2
# will still have a hump.
#
# ## Exercises
#
# **1. On paper.** An order passes through two queues, with decays 0.6 and 0.5. Write the lag as a ratio of
# polynomials, and as a recursion for $y_t$. Find its first three weights. Could data on orders and spending
# reveal which queue comes first?

# %% [markdown] tags=["solution"]
# #### Solution
#
# Multiply two fractions like (4):
#
# $$ \beta(L) = \frac{0.4}{1 - 0.6L} \cdot \frac{0.5}{1 - 0.5L} = \frac{0.2}{1 - 1.1L + 0.3L^2} . $$
#
# As a check, $\beta(1) = 0.2/0.2 = 1$. Clear the denominator to get
# $y_t = 1.1y_{t-1} - 0.3y_{t-2} + 0.2x_t$. Now feed in a pulse. The first weight is 0.2, the second is
# $1.1 \times 0.2 = 0.22$, and the third is $1.1 \times 0.22 - 0.3 \times 0.2 = 0.182$. There is a
# slight hump.
#
# A product does not remember its order. The weights reveal the two decays, but not which belongs to which
# stage. For that we would need data on what passes between the queues.

# %% [markdown]
# **2. In code.** Simulate a long sample from the weights 0.5, 0.3 and 0.1, with
# $x_t = \rho\,x_{t-1} + \varepsilon_t$ for independent shocks $\varepsilon_t$. For this process
# $\rho_j = \rho^j$. Regress $y_t$ on $x_t$ alone at $\rho = 0$, 0.5 and 0.95, and compare the slopes
# with (2).

# %% [markdown] tags=["solution"]
# #### Solution
#
# The process for $x$ is itself a geometric lag, of the shocks. A shape's `apply` runs a series through it.

# %% tags=["solution"]
# Solution, in code
from replib.lags import Finite

slopes = {}
for rho in (0, 0.5, 0.95):
    shocks, u = rng.standard_normal((2, 100_000))
    x = Geometric(rho).apply(shocks)
    y = Finite([0.5, 0.3, 0.1]).apply(x) + u
    slopes[f"ρ = {rho}"] = (x @ y) / (x @ x), 0.5 + 0.3 * rho + 0.1 * rho**2
pd.DataFrame(slopes, index=["OLS", "formula (2)"]).T

# %% [markdown] tags=["solution"]
# <!-- Solution, continued -->
#
# The two columns agree, up to sampling error. Behaviour is the same in all three rows, yet the slope
# runs from the impact effect of 0.5 nearly to the long-run effect of 0.9.

# %% [markdown]
# **3. Judgement.** A ministry wants to know when the money that it approves for roads will be spent.
# Every road needs a year of planning, and money not spent within five years is returned. An analyst
# proposes a geometric lag on quarterly data, "because it has only two parameters". What do you advise?

# %% [markdown] tags=["solution"]
# #### Solution
#
# Both facts contradict it. The geometric lag spends most in the first quarter, when these projects
# spend next to nothing, and it never ends. Forced on these data, it will overstate early spending,
# which is just what a ministry planning a stimulus must not do. A finite lag of twenty quarters with
# smooth weights respects the deadline, and allows a hump. If the deadline seldom binds, a Pascal lag
# that starts after four quarters would do, with as few parameters as the analyst's once its order is
# chosen.

# %% [markdown]
# ## Further reading
#
# - Dhrymes (undated), section 1, is the source of this lesson, and our account of the works below.
# - Koyck (1954) brought in the geometric lag, to explain investment. He let it begin after a few free
#   weights, which the library calls a `head`.
# - Solow (1960) proposed the Pascal lag to allow a hump, and Jorgenson (1966) the rational lag.
# - Griliches (1967) is a longer introduction to the operator and to these models.
#
# [The replication of Hansen's Phillips curve](../replications/13_hansen_on_the_phillips_curve.ipynb)
# fits free weights to inflation and unemployment. [The manual](../../docs/reference/lags.md) lists the
# library's shapes, and full references are in [the bibliography](../bibliography.md).
#
# ## Against the source
#
# The survey writes $w_i$ and $W(L)$ for our $\beta_j$ and $\beta(L)$, and $n$ for $q$. Its (1) and (2)
# are the general lag and the response to a step, (3) to (6) the lags of Fisher, Almon and Koyck, (7) to
# (12) the operator, and (21) to (24) the lags of Solow and Jorgenson. It derives the geometric lag from
# expectations and from adjustment, in (13) to (20). The stories of the backlog and the deadline are
# ours. Jorgenson offered his lag as an approximation to any other. The survey finds that argument
# wanting, and would use it as a model of a particular process, as we have.
#
# The ledger checks the survey's remark that a sum of geometric waits has the weights (21), which are our (6).

# %% tags=["hide-input"]
# The ledger
ledger = rl.Ledger()
share = chain.cumulative(chain.median).iloc[-1]
ledger.simulated(
    "geometric waits in turn give Pascal's share of deliveries by the median lag",
    share,
    np.mean(delivery <= chain.median),
    mc_error=np.sqrt(share * (1 - share) / orders),
    resolution=0.02,
    source="Dhrymes, (21) and remark 1",
)
ledger.report()
