# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Simultaneity: supply and demand
#
# If whiting becomes 10% dearer, how much less of it do people buy? Kathryn Graddy recorded the prices
# and sales of one dealer at New York's Fulton fish market, day by day. It seems that we need only
# regress the log of quantity on the log of price, and read off the elasticity of demand.
#
# But a student of fishermen would run the very same regression, and call its slope the elasticity of
# *supply*. You cannot both be right. Price and quantity are determined together, where the two curves
# cross, and each is a cause of the other. This is **simultaneity**. In this lesson you will learn
#
# - what ordinary least squares (OLS) estimates in a market, which is neither curve;
# - how to tell whether an equation can be estimated at all, by the order and rank conditions;
# - how to estimate one equation by two-stage least squares (2SLS), and all of them at once by
#   three-stage least squares (3SLS).
#
# Read the lessons on [instrumental variables](../foundations/01_instrumental_variables.ipynb) (IV) and
# [the generalised method of moments](../foundations/02_gmm.ipynb) (GMM) first.

# %% tags=["parameters"]
# The simulated market
demand_slope = -1.0  # gamma_12, the effect of log price on log quantity demanded
supply_slope = 0.5  # gamma_21, the effect of log quantity on the log price asked
weather_effect = 1.0  # delta_22, the effect of bad weather on the price asked
correlation = 0.0  # between the disturbances of demand and supply
n = 500  # days in a simulated sample
draws = 2000  # simulated samples
seed = 1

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
# ## Two curves and one point
#
# Let $y_1$ be the log quantity on some day and $y_2$ the log price, with every variable measured from
# its mean. Demand says how much buyers take at a given price. Supply says what price sellers ask for a
# given quantity:
#
# $$ \begin{aligned}
#    y_1 &= \gamma_{12}\,y_2 + \delta_{11}\,z_1 + u_1 && \text{(demand)} \\
#    y_2 &= \gamma_{21}\,y_1 + \delta_{22}\,z_2 + u_2 && \text{(supply)}
#    \end{aligned} \tag{1} $$
#
# A coefficient's first subscript names its equation, and the second its variable. We expect
# $\gamma_{12} < 0$, and it is the elasticity that we want. We expect $\gamma_{21} \ge 0$, and its
# reciprocal is the elasticity of supply. Which variable stands on the left is only a *normalisation*,
# and says nothing about what causes what.
#
# The two $y$ are the **endogenous** variables, which the system determines. The two $z$ are
# **exogenous**: they come from outside, and are uncorrelated with both disturbances, $u_1$ and $u_2$.
# Here $z_1$ shifts demand, as the day of the week does, and $z_2$ shifts supply, as a storm at sea
# does. The equations are called **structural** because each describes one side's behaviour, and would
# still hold if the other side changed.
#
# We never see a curve. Each day shows only the one point at which that day's two curves cross.

# %% tags=["hide-input"]
# Figure 1
fig, axes = plt.subplots(1, 3, figsize=(7.2, 2.9), sharex=True, sharey=True)
line, shifts = np.array([-2, 2]), np.array([-1, 0, 1])
cases = {
    "Demand shifts": (shifts, [0]),
    "Supply shifts": ([0], shifts),
    "Both shift": (shifts, shifts),
}
for ax, (title, (of_demand, of_supply)) in zip(axes, cases.items(), strict=True):
    for d in of_demand:
        (demand_curve,) = ax.plot(line, d - line, "C0", linewidth=1.1)
        for s in of_supply:
            (supply_curve,) = ax.plot(line, s + line, "C1", linewidth=1.1)
            ax.plot((d - s) / 2, (d + s) / 2, "o", color="0.1", zorder=3)
    ax.set(title=title, xlabel="quantity", xticks=[], yticks=[], ylim=(-2, 2))
axes[0].set_ylabel("price")
curves = [demand_curve, supply_curve]
fig.legend(curves, ["demand", "supply"], loc="outside lower center", ncols=2)
show_figure(
    1,
    """A sketch of what the data can show. Only the dots are observed. Shifts in demand
    trace out the supply curve, and shifts in supply trace out the demand curve. When both
    shift, the dots lie along neither.""",
    alt="""Three supply and demand diagrams. The crossing points lie along the supply curve
    in the first, along the demand curve in the second, and in a cloud in the third.""",
)

# %% [markdown]
# The middle panel holds the whole idea of this chapter: **to see one curve, find something that moves
# only the other.**
#
# ## The reduced form
#
# To find the crossing point, substitute each equation of (1) in the other. With
# $D = 1 - \gamma_{12}\gamma_{21}$, which is zero only if the curves are parallel,
#
# $$ \begin{aligned}
#    y_1 &= (\delta_{11} z_1 + \gamma_{12}\delta_{22} z_2 + u_1 + \gamma_{12} u_2)/D , \\
#    y_2 &= (\gamma_{21}\delta_{11} z_1 + \delta_{22} z_2 + \gamma_{21} u_1 + u_2)/D .
#    \end{aligned} \tag{2} $$
#
# This is the **reduced form**: each endogenous variable in terms of the exogenous variables and the
# disturbances alone. OLS estimates it consistently, and it is all that you need to forecast tomorrow's
# price from the weather. It cannot tell you what a new tax on fish would do. That depends on the slopes
# of the separate curves.
#
# ## What least squares estimates
#
# The second line of (2) shows the trouble. The price contains $u_1$, the disturbance of the very
# equation in which it is a regressor. On a day when buyers happen to be eager, they bid the price up.
#
# To measure the damage, leave out $z_1$, or suppose it partialled out. Collect all that shifts supply
# in $s = \delta_{22} z_2 + u_2$. Write $\sigma_1^2$ and $\sigma_s^2$ for the variances of $u_1$ and
# $s$, and $\sigma_{12}$ for the covariance of the two disturbances. Then
# $y_2 = (\gamma_{21} u_1 + s)/D$. The OLS slope of $y_1$ on $y_2$ errs by the covariance of $y_2$ with
# $u_1$, over the variance of $y_2$:
#
# $$ \hat\gamma_{12} - \gamma_{12} \;\to_p\;
#    \frac{D\,(\gamma_{21}\sigma_1^2 + \sigma_{12})}
#    {\gamma_{21}^2\sigma_1^2 + 2\gamma_{21}\sigma_{12} + \sigma_s^2} . \tag{3} $$
#
# This is the **simultaneity bias**. It is easiest to read when $\sigma_{12} = 0$. Since
# $D/\gamma_{21} = 1/\gamma_{21} - \gamma_{12}$, it then rearranges to
#
# $$ \hat\gamma_{12} \;\to_p\; (1 - \omega)\,\gamma_{12} + \omega\,\frac{1}{\gamma_{21}}, \qquad
#    \omega = \frac{\gamma_{21}^2\sigma_1^2}{\gamma_{21}^2\sigma_1^2 + \sigma_s^2} . \tag{4} $$
#
# OLS is a weighted average of the elasticities of demand and supply. The weight $\omega$ on supply is
# the share of the price's variance that comes from shifts in demand. The three panels of Figure 1 have
# $\omega = 1$, $\omega = 0$ and something between. So with uncorrelated disturbances OLS makes demand
# look less elastic than it is, and may even make it slope upwards.
#
# The remedy is in the first two terms of each line of (2). The weather $z_2$ moves the quantity by
# $\gamma_{12}\delta_{22}/D$ and the price by $\delta_{22}/D$. The ratio of these is $\gamma_{12}$. But
# a ratio of two such slopes is just the IV estimator. **A variable that is excluded from one equation,
# and enters another, is an instrument for the first.** Likewise $z_1$ is an instrument for supply.
#
# Here is the market in code, with no $z_1$ and with standard normal shocks. Notice that to simulate a
# system we must solve it.

# %%
D = 1 - demand_slope * supply_slope


def market_days(rng):
    weather, u1, noise = rng.standard_normal((3, n))
    u2 = correlation * u1 + np.sqrt(1 - correlation**2) * noise
    price = (weather_effect * weather + supply_slope * u1 + u2) / D  # equation (2)
    quantity = demand_slope * price + u1
    return {
        "OLS": (price @ quantity) / (price @ price),
        "IV": (weather @ quantity) / (weather @ price),
    }


simulated = rl.simulate(market_days, {}, draws=draws, seed=seed)
price_noise = supply_slope**2 + 2 * supply_slope * correlation + weather_effect**2 + 1
ols_limit = demand_slope + D * (supply_slope + correlation) / price_noise  # (3)

medians = simulated.draws[["OLS", "IV"]].median()
pd.DataFrame({"median estimate": medians, "theory": [ols_limit, demand_slope]})

# %% [markdown]
# Each estimator centres where the theory says, apart from a little simulation noise, and the limit of
# IV is the true slope. Try setting `supply_slope` to 0, so that sellers meet any demand at the same
# price. Why does the bias vanish? Then set `correlation` to 0.5 as well, and use (3) to explain its
# return.
#
# ## Identification: order and rank
#
# In the simulation, supply has no instrument. Is that a lack of ingenuity, or is its slope beyond any
# method? To answer such questions in general, write a system of $M$ equations with vectors $y$, $z$ and
# $u$:
#
# $$ y = \Gamma y + \Delta z + u, \qquad \text{with reduced form} \qquad y = \Pi z + v . \tag{5} $$
#
# Row $j$ of $\Gamma$ and $\Delta$ holds the coefficients of equation $j$, and $\Gamma$ has a zero
# diagonal. Solving gives $\Pi = (I - \Gamma)^{-1}\Delta$ and $v = (I - \Gamma)^{-1}u$. If all we assume
# of $u$ is that it is uncorrelated with $z$, then $\Pi$ is all that the data can tell us about the
# slopes. An equation is **identified** if its coefficients can be recovered from $\Pi$.
#
# Think of a forger. He hands you a false demand equation, made of the true one plus $c$ times supply,
# and rescaled so that $y_1$ has the coefficient 1. It holds exactly on every day, since both its
# ingredients do. Its disturbance is proportional to $u_1 + c\,u_2$, which is uncorrelated with $z$. So
# it fits the data as well as the truth does. You can expose it in only one way: it contains the
# weather, and you know that demand does not.
#
# To make this a rule, move every variable to the left, and set out the coefficients in a table. For (1) it is
#
# | | $y_1$ | $y_2$ | $z_1$ | $z_2$ |
# | --- | --- | --- | --- | --- |
# | demand | $1$ | $-\gamma_{12}$ | $-\delta_{11}$ | $0$ |
# | supply | $-\gamma_{21}$ | $1$ | $0$ | $-\delta_{22}$ |
#
# To examine equation $j$, keep the columns in which its row has a zero, and strike out that row. Call
# what is left $R_j$. It has $M - 1$ rows. A forger who adds the other equations with weights $c$ gives
# the excluded variables the coefficients $c'R_j$, and escapes notice if these are all zero. So the
# equation is identified exactly when $c'R_j = 0$ forces $c = 0$, that is, when the rows are linearly
# independent:
#
# $$ \operatorname{rank} R_j = M - 1 . \tag{6} $$
#
# This is the **rank condition**. For demand, $R_1$ is the single number $-\delta_{22}$, so demand is
# identified if and only if the weather really does shift supply. For supply it is $-\delta_{11}$. In
# the simulation that was zero, so no estimator based on these assumptions could have found the supply
# curve.
#
# A matrix of rank $M - 1$ needs at least $M - 1$ columns. So equation $j$ must exclude at least $M - 1$
# variables. If it has $m$ endogenous regressors, then $M - 1 - m$ of its exclusions are endogenous
# variables, and at least $m$ must be exogenous. This is the **order condition**: *an equation must
# exclude at least as many exogenous variables as it has endogenous regressors.* With just so many it is
# *exactly identified*, and with more it is *overidentified*, provided that (6) holds.
#
# The order condition counts the instruments, and the rank condition asks whether they are relevant. The
# count is necessary but not sufficient, as Exercise 1 shows.
#
# ## The fish market
#
# The data cover 97 trading days. Demand depends on the day of the week, with Friday as the base. Supply
# depends on the height of the waves at sea: `wave2` is the average over the last two days, and `wave3`
# over the two days before those. The library's [`rl.identify`](../../docs/reference/systems.md) applies (6)
# to the formulas, before it has seen any data.

# %%
fish = rl.load("fish").rename(columns={"ltotqty": "quantity", "lavgprc": "price"})
days, waves = ["mon", "tues", "wed", "thurs"], ["wave2", "wave3"]
market = {
    "demand": "quantity ~ price + mon + tues + wed + thurs",
    "supply": "price ~ quantity + wave2 + wave3",
}
rl.identify(market, endogenous=["quantity", "price"])

# %% [markdown]
# Each equation has one endogenous regressor, and more than one excluded variable. The rank is the
# $M - 1 = 1$ that we need, so long as the listed coefficients are not all zero. That is a question for
# the data, and we put it to the reduced form.

# %%
exogenous = " + ".join(waves + days)
reduced = {y: rl.fit_iv(f"{y} ~ {exogenous}", fish) for y in ("price", "quantity")}
rl.compare(reduced, terms=waves + days, decimals=3, statistics=["nobs"])

# %% [markdown]
# Read this table with Figure 1 in mind. High waves raise the price and lower the quantity, as a shift
# of supply along a demand curve should. Dividing the second column by the first gives an elasticity of
# about $-0.9$ from `wave2` and $-0.7$ from `wave3`. Tuesdays and Wednesdays lower the quantity a great
# deal, but hardly move the price. So the supply curve along which they shift demand seems nearly flat.
#
# ## 2SLS and 3SLS
#
# Two ratios for one elasticity is overidentification, and 2SLS combines them. Let $Z$ hold all the
# exogenous variables of the system, and let $X_j$ and $\beta_j$ be the regressors and coefficients of
# equation $j$. The first stage is simply the reduced form. Its fitted values are $\hat X_j = P_Z X_j$,
# and the second stage regresses $y_j$ on them.

# %%
fish["one"] = 1.0
Z = fish[["one", *days, *waves]].to_numpy()
y1, X1 = fish["quantity"].to_numpy(), fish[["price", "one", *days]].to_numpy()
y2, X2 = fish["price"].to_numpy(), fish[["quantity", "one", *waves]].to_numpy()

X1_hat, X2_hat = (Z @ np.linalg.solve(Z.T @ Z, Z.T @ X) for X in (X1, X2))
beta1 = np.linalg.solve(X1_hat.T @ X1_hat, X1_hat.T @ y1)
beta2 = np.linalg.solve(X2_hat.T @ X2_hat, X2_hat.T @ y2)
print(f"2SLS slopes: demand {beta1[0]:.4f}, supply {beta2[0]:.4f}")

# %% [markdown]
# That treats each equation alone. Yet if $u_1$ and $u_2$ are correlated, the sampling noise in one
# equation's moments says something about that in the other's. GMM knows how to use this. Stack the
# moments of both equations, $z_i u_{1i}$ above $z_i u_{2i}$ for day $i$. Suppose that the disturbances
# have a covariance matrix $\Sigma$, with entries $\sigma_{jh}$, that does not depend on $z_i$. Then
# block $(j, h)$ of the moments' variance is $\sigma_{jh}\,E[z_i z_i']$. In the notation of the
# Kronecker product, which builds just such blocks, the variance and the efficient weight are
#
# $$ \Omega = \Sigma \otimes E[z_i z_i'], \qquad
#    \hat\Omega^{-1} = \hat\Sigma^{-1} \otimes (Z'Z/n)^{-1} . \tag{7} $$
#
# GMM with this weight is **three-stage least squares**. The first two stages are 2SLS, whose residuals
# give $\hat\Sigma$. For the third, stack the outcomes in $y$, put the $X_j$ along the diagonal of a
# matrix $X$, and repeat $Z$ along the diagonal of $\mathbf Z$. The formula for linear GMM then gives
# all the coefficients at once:
#
# $$ \hat\beta = (X'\mathbf Z\,\hat\Omega^{-1}\mathbf Z'X)^{-1}\,
#    X'\mathbf Z\,\hat\Omega^{-1}\mathbf Z'y . \tag{8} $$

# %%
residuals = np.column_stack([y1 - X1 @ beta1, y2 - X2 @ beta2])
Sigma = residuals.T @ residuals / len(fish)
Omega = np.kron(Sigma, Z.T @ Z / len(fish))  # equation (7)

ZX = block_diag(Z.T @ X1, Z.T @ X2)
Zy = np.concatenate([Z.T @ y1, Z.T @ y2])
weighted = np.linalg.solve(Omega, ZX).T
beta = np.linalg.solve(weighted @ ZX, weighted @ Zy)  # equation (8)
print(f"3SLS slopes: demand {beta[0]:.4f}, supply {beta[len(beta1)]:.4f}")
print(f"correlation of the residuals: {np.corrcoef(residuals.T)[0, 1]:.2f}")

# %% [markdown]
# The third stage changes nothing in two cases. If $\hat\Sigma$ is diagonal, the blocks of (7) that link the
# equations vanish, and the problem falls apart into separate 2SLS problems. If every equation is
# exactly identified, all the moments can be set to zero, and weights are irrelevant. Here the
# correlation is small, so there is little to gain.
#
# There is something to lose, though. In (8) each equation's estimate depends on every equation's
# moments, so a false exclusion in supply can spoil the estimate of demand. 2SLS for demand needs only
# demand to be right.
#
# `rl.fit_system` does both calculations. It names a coefficient by its equation and its term, and its
# standard errors are robust to heteroskedasticity.

# %%
fits = {name: rl.fit_system(market, fish, method=name) for name in ("2sls", "3sls")}
rl.compare(fits, terms=["demand:price", "supply:quantity"], statistics=["nobs"])

# %% tags=["hide-input"]
# Figure 2
ols = rl.fit_iv(market["demand"], fish)
net = fish["quantity"] - (fish[days] - fish[days].mean()) @ beta1[2:]
centre = fish[["quantity", "price"]].mean()
fig, ax = plt.subplots(figsize=(6.4, 4))
dots = ax.scatter(net, fish["price"], 18, fish["wave2"], cmap="viridis_r")
up, across = np.array([-1.0, 0.85]), np.array([-2.2, 1.5])
ax.plot(centre["quantity"] + beta1[0] * up, centre["price"] + up, label="demand, 2SLS")
ax.plot(
    centre["quantity"] + ols.params["price"] * up,
    centre["price"] + up,
    "--",
    color="0.3",
    label="demand, OLS",
)
ax.plot(
    centre["quantity"] + across,
    centre["price"] + beta2[0] * across,
    label="supply, 2SLS",
)
ax.set(xlabel="log quantity, net of the day of the week", ylabel="log price")
fig.colorbar(dots, label="wave height, last two days")
fig.legend(loc="outside upper center", ncols=3)
show_figure(
    2,
    """The 97 days, with the fitted curves for an average day. Days after rough seas (dark)
    lie higher and a little further left, and IV draws the demand curve in that direction.
    With price on the vertical axis, the flatter of the two demand curves is the more elastic.""",
    alt="""A wide scatter of price against quantity, with the stormy days near the top. The
    2SLS demand curve is flatter than the OLS one, and the supply curve is nearly level.""",
)

# %% tags=["hide-input"]
# The sentences below
elasticity = fits["2sls"].params["demand:price"]
low, high = fits["2sls"].conf_int().loc["demand:price"]
Markdown(f"""
So **a 10% rise in the price of whiting cuts purchases by about {-10 * elasticity:.0f}%.**
The elasticity is ${elasticity:.2f}$, with a 95% interval from ${low:.2f}$ to ${high:.2f}$.
OLS gives ${ols.params["price"]:.2f}$, which is nearer zero, as (4) predicts, though well
inside that interval. The slope of supply is within one standard error of zero.
""")

# %% [markdown]
# ## When it fails
#
# *Exclusions are assumptions.* The rank condition takes our zeros on trust. If storms at sea come with
# cold days that change what New Yorkers eat, then the waves belong in demand too. And whiting can be
# stored for a few days, so dealers may well plan their supply around the week. The J test can compare
# the two wave variables with each other, but they would err together.
#
# *Identified is not the same as well estimated.* Condition (6) asks only that certain coefficients not
# be zero. If they are small, the instruments are [weak](../weak_instruments/01_distribution.ipynb) and
# the usual intervals mislead. The days of the week are weak instruments for supply, so do not lean on
# its flatness. The 97 observations also form a time series, which our standard errors ignore. Exercise
# 2 takes up both points, and finds that even the interval for demand is too confident.
#
# *Exclusion is not the only source of identification.* The rest of this chapter studies others:
# [restrictions across equations](01_cross_equation_restrictions.ipynb), [uncorrelated
# disturbances](02_covariance_restrictions.ipynb) and [nonlinearity](04_nonlinear_systems.ipynb). Each
# is one more way to catch the forger.
#
# ## Exercises
#
# **1. On paper.** Check the order and rank conditions for the first equation of this system, and say
# what goes wrong.
#
# $$ \begin{aligned}
#    y_1 &= \gamma_{12} y_2 + \gamma_{13} y_3 + u_1 \\
#    y_2 &= \gamma_{21} y_1 + \delta_{21} z_1 + \delta_{22} z_2 + u_2 \\
#    y_3 &= \gamma_{32} y_2 + u_3
#    \end{aligned} $$

# %% [markdown] tags=["solution"]
# #### Solution
#
# The equation has two endogenous regressors and excludes two exogenous variables, so the order
# condition holds. Its zeros are in the columns of $z_1$ and $z_2$, where the other two equations have
#
# $$ R_1 = \begin{pmatrix} -\delta_{21} & -\delta_{22} \\ 0 & 0 \end{pmatrix} . $$
#
# The rank is at most 1, and we need 2. The forger adds any multiple of the third equation, which brings
# in no forbidden variable. In the language of IV, both instruments reach $y_3$ only through $y_2$. So
# the two regressors' fitted values are proportional, and the second stage cannot separate their
# effects.

# %% [markdown]
# **2. In code.** Refit the market by 2SLS with standard errors that allow for serial correlation (HAC)
# up to five lags, a trading week. For each equation, find the first-stage F statistic, which tests that
# its excluded instruments have zero coefficients. Ask also for the robust confidence set of [the
# tour](../start_here.ipynb). What do you conclude?

# %% [markdown] tags=["solution"]
# #### Solution

# %% tags=["solution"]
# Solution, in code
serial = rl.fit_system(market, fish, method="2sls", time="t", hac_lags=5)
slopes = {"demand": "demand:price", "supply": "supply:quantity"}
pd.DataFrame(
    {
        "slope": serial.params[term],
        "robust error": fits["2sls"].std_errors[term],
        "HAC error": serial.std_errors[term],
        "first-stage F": serial.strength(name).first_stage["f_classical"].iloc[0],
        "robust set is bounded": serial.confidence_set(term, "auto").is_bounded,
    }
    for name, term in slopes.items()
).set_axis(list(slopes))

# %% [markdown] tags=["solution"]
# <!-- Solution, continued -->
#
# The slopes do not change, since only the variance is estimated differently. The standard error of the
# demand elasticity grows, because both the waves and the disturbance persist from day to day. With
# either standard error, the data cannot say whether the elasticity is above or below one in size.
#
# A common rule of thumb asks for an F above 10. Demand passes it and supply falls far short. But that
# rule, like the classical F in the table, assumes independent days. The robust set allows for both
# weakness and persistence, and it is unbounded even for demand. Ninety-seven days hold only a handful
# of storms, so take our elasticity as a best guess. [A later
# lesson](../weak_instruments/07_when_robust_tests_fail.ipynb) explains how that set is chosen.

# %% [markdown]
# **3. Judgement.** A colleague regresses households' spending on food on their spending on housing, and
# housing on food, and calls this a simultaneous system. He drops family size from one equation and the
# interest rate from the other, "to satisfy the order condition". What is wrong?

# %% [markdown] tags=["solution"]
# #### Solution
#
# Two things. A structural equation should describe an experiment that makes sense alone, as "what would
# buyers take at this price?" does. Food and housing are chosen by one household, at one time, in view
# of the same prices and income. Whatever affects one choice affects the other, so neither equation
# stands alone and neither has a natural exclusion. He should regress each kind of spending on prices,
# income and family size.
#
# Second, an exclusion is a claim about behaviour, and cannot be made true by needing it. With one
# exclusion for each equation the system is exactly identified, so the data will never contradict him.
# Other exclusions would give other slopes, with the same fit.

# %% [markdown]
# ## Further reading
#
# - Angrist, Graddy and Imbens (2000) study this market on 111 days, and ask what IV measures when the
#   curves are not straight lines. With stormy weather as the instrument they find an elasticity of
#   $-1.08$, with a standard error of 0.48. We know the paper through its tables, which [a
#   replication](../replications/05_angrist_graddy_imbens.ipynb) reproduces.
# - Zellner and Theil (1962) introduced 3SLS. We take the paper on the account of the manuals of Stata
#   and of R's systemfit.
#
# Full references are in [the bibliography](../bibliography.md).
#
# ## Against the source
#
# The slides behind this chapter begin in the middle of a course, and take this lesson as known. We
# follow their letters. We have opened no published estimates for these 97 days, so the ledger checks 2SLS and
# 3SLS on Kmenta's textbook market against other programs, and checks (3) in the simulation.

# %% tags=["hide-input"]
# The ledger
ledger = rl.Ledger()
kmenta, theirs = rl.load("kmenta"), rl.published("kmenta")
food = {"demand": "Q ~ P + D", "supply": "Q ~ P + F + A"}
for method, table, source in [
    ("2sls", "tsls", "R's ivreg on Kmenta's market"),
    ("3sls", "3sls", "R's systemfit on Kmenta's market"),
]:
    fit = rl.fit_system(food, kmenta, endogenous=["Q", "P"], method=method)
    for term in ("demand:P", "supply:P"):
        value = float(theirs[table, term, "coef"])
        claim = f"{method.upper()}, {term}"
        ledger.software(claim, value, fit.params[term], source=source, rtol=2.5e-4)

row = simulated.at("OLS")
ledger.simulated(
    "OLS centres on the limit (3)",
    ols_limit,
    row["mean"],
    mc_error=row["mean_error"],
    resolution=0.02,
    source="This book's own findings",
)
ledger.report()
