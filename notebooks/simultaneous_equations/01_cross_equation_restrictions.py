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
# When energy becomes dearer, do firms buy more machines, to save fuel, or fewer, because machines burn
# it? The answer decides whether an oil shock spurs investment or depresses it. Berndt and Wood had 25
# years of data on American manufacturing with which to find out, and prices that moved little. An
# equation for capital, estimated by itself, can say only so much with so few observations.
#
# But a firm chooses capital and energy together, and we shall see that the effect of energy's price on
# capital must then mirror the effect of capital's price on energy. One number appears in two equations.
# A statement of this kind is a **cross-equation restriction**, and it lets one equation borrow what
# another knows.
#
# In this lesson you will learn
#
# - how such a restriction can identify an equation that has no instrument of its own;
# - why the usual standard errors are wrong after borrowing, and how to derive the right ones;
# - how a restriction that is not needed for identification sharpens the estimates, and can be tested.
#
# Read [the lesson on simultaneity](00_simultaneity.ipynb) first, for the order and rank conditions and
# three-stage least squares (3SLS), and [the one on GMM](../foundations/02_gmm.ipynb), the generalised
# method of moments, for the sandwich variance. We begin with a simulated system, in which the truth is
# known, and return to the factories at the end.

# %% tags=["parameters"]
feedback = 0.5  # gamma_21, the effect of y1 on y2
shared = 1.0  # delta, the coefficient of z2 in both equations
correlation = 0.5  # rho, between the two disturbances
n = 500  # observations in a simulated sample
draws = 2000  # simulated samples
seed = 1

# %% tags=["hide-input"]
# Imports
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown
from scipy import stats

import replib as rl
from replib.plots import show_figure, use_style

use_style()

# %% [markdown]
# ## An equation with no instrument
#
# Two endogenous variables, $y_1$ and $y_2$, are determined together by
#
# $$ \begin{aligned}
# y_1 &= \gamma_{12} y_2 + \delta_{11} z_1 + \delta_{12} z_2 + \delta_{13} z_3 + u_1, \\
# y_2 &= \gamma_{21} y_1 + \delta_{21} z_1 + \delta_{22} z_2 + u_2 .
# \end{aligned} \tag{1} $$
#
# The exogenous variables $z_1$, $z_2$ and $z_3$ are uncorrelated with both disturbances, $u_1$ and
# $u_2$. Every variable has mean zero, so we need no constants. The second equation leaves out $z_3$,
# which is its instrument for $y_1$ provided that $\delta_{13} \ne 0$. The first leaves out nothing, and
# fails the order condition.
#
# Recall what that failure means. Add a multiple of the second equation to the first, and rescale so
# that $y_1$ has a coefficient of one. The forgery has the same variables as the true first equation,
# and its disturbance, a mixture of $u_1$ and $u_2$, is still uncorrelated with every $z$. No amount of
# data can tell the two apart.
#
# Now suppose that theory tells us that $z_2$ has the same coefficient in both equations:
#
# $$ \delta_{12} = \delta_{22} = \delta . $$
#
# A forgery that adds $c$ times the second equation gives $z_2$ the coefficient
# $\delta\,(1 + c)/(1 - c\,\gamma_{21})$. That is usually not $\delta$, and so it is caught. To turn
# that into an estimator, note that the second equation is identified, so unlimited data would reveal
# $\delta$. A term with a known coefficient can move to the left:
#
# $$ y_1 - \delta z_2 = \gamma_{12} y_2 + \delta_{11} z_1 + \delta_{13} z_3 + u_1 . \tag{2} $$
#
# The right side of (2) leaves out $z_2$. With no coefficient of its own to estimate, $z_2$ is free to
# be the instrument for $y_2$. So we proceed in two steps:
#
# 1. Estimate the second equation by instrumental variables (IV), and keep $\hat\delta$.
# 2. Estimate (2) by IV, with $y_1 - \hat\delta z_2$ as the outcome.
#
# Both steps use the same three instruments, which we collect in a vector $z$.
#
# ## The price of borrowing
#
# An IV routine that is handed the outcome $y_1 - \hat\delta z_2$ takes it for data. But whatever we got
# wrong in $\hat\delta$ is now in the disturbance, multiplied by $z_2$, which is the very instrument
# that we rely on. Let us find what that does.
#
# Stack the $n$ observations in rows. Let $Z$ hold the instruments, $X_1$ the three regressors of (2),
# with coefficients $\beta_1$, and $X_2$ those of the second equation, with coefficients $\beta_2$.
# Start with step one. Substituting $y_2 = X_2\beta_2 + u_2$ into the IV estimator $(Z'X_2)^{-1}Z'y_2$
# gives its estimation error as a sum over observations:
#
# $$ \hat\beta_2 - \beta_2 = \sum_i (Z'X_2)^{-1} Z_i u_{2i} . $$
#
# Here $Z_i$ is the column of the three instruments of observation $i$. We need only the row that belongs to
# $\delta$. Call that row's $i$th term $\psi_{2i}$, so that $\hat\delta - \delta = \sum_i \psi_{2i}$. It
# is the *influence* of observation $i$ on $\hat\delta$.
#
# In step two, add and subtract $\delta z_2$ to see what the outcome really holds:
#
# $$ y_1 - \hat\delta z_2 = X_1\beta_1 + u_1 - (\hat\delta - \delta)\, z_2 . $$
#
# Multiply by $(Z'X_1)^{-1}Z'$, which is what IV does to an outcome. The first term gives $\beta_1$. The
# second gives a sum of influences as before, $\psi_{1i} = (Z'X_1)^{-1} Z_i u_{1i}$. The third gives
# $\hat\delta - \delta$ times the vector $h = (Z'X_1)^{-1}Z'z_2$, which says how far each estimate falls
# when $\hat\delta$ rises by one. Put them together:
#
# $$ \hat\beta_1 - \beta_1 = \sum_i \psi_{1i} - h\,(\hat\delta - \delta) = \sum_i \left( \psi_{1i} -
#    h\,\psi_{2i} \right) . \tag{3} $$
#
# This is exact. In a large sample $Z'X_1/n$, $Z'X_2/n$ and $h$ settle at constants, and (3) becomes a
# sum of independent terms with mean zero. The central limit theorem makes it normal, and its variance
# is the sum of the terms' variances. We estimate that by squaring each term, with residuals in place of
# disturbances. This is the main result of the lesson:
#
# $$ \widehat{\mathrm{Var}}(\hat\beta_1) = \sum_i \left( \hat\psi_{1i} - h\,\hat\psi_{2i} \right)
#    \left( \hat\psi_{1i} - h\,\hat\psi_{2i} \right)' . \tag{4} $$
#
# The routine reports $\sum_i \hat\psi_{1i}\hat\psi_{1i}'$, the usual sandwich, which we shall call the
# *naive* variance. It misses two things: the variance of the borrowed estimate, and its covariance with
# the equation's own noise. That is why (4) subtracts observation by observation *before* squaring.
#
# You might hope that the omission fades as $\hat\delta$ becomes precise. It does not, because the rest
# becomes precise at the same rate. Both sums in (3) are of order $1/\sqrt n$.
#
# ### How large is the correction?
#
# Take the case that we shall simulate. The $z$ are independent of each other and of the disturbances,
# all five have variance one, and the disturbances have correlation $\rho$. Solving (1) gives the
# reduced form. Write $\pi_{12}$ for the effect there of $z_2$ on $y_1$, and so on, and let
# $D = 1 - \gamma_{12}\gamma_{21}$. We need three of these effects:
#
# $$ \pi_{22} = \frac{\delta\,(1 + \gamma_{21})}{D}, \qquad
#    \pi_{12} = \frac{\delta\,(1 + \gamma_{12})}{D}, \qquad \pi_{13} = \frac{\delta_{13}}{D} . \tag{5} $$
#
# IV makes the residuals uncorrelated with each instrument. Step one's residual is $u_2$ less each
# regressor times the error in its coefficient. Multiply it by an instrument, and take the sample mean,
# written $\hat E$. In a large sample $\hat E[z_3 y_1]$ is near $\pi_{13}$, $\hat E[z_2 y_1]$ is near
# $\pi_{12}$, and products of different $z$ are negligible. So step one's conditions for $z_3$ and $z_2$
# become
#
# $$ \pi_{13}\,(\hat\gamma_{21} - \gamma_{21}) \approx \hat E[z_3 u_2], \qquad
#    \pi_{12}\,(\hat\gamma_{21} - \gamma_{21}) + (\hat\delta - \delta) \approx \hat E[z_2 u_2] . $$
#
# So $\hat\delta - \delta \approx \hat E[z_2 u_2] - \kappa\,\hat E[z_3 u_2]$, where
# $\kappa = \pi_{12}/\pi_{13}$. Step two's condition for $z_2$ is
#
# $$ \pi_{22}\,(\hat\gamma_{12} - \gamma_{12}) \approx \hat E[z_2 u_1] - (\hat\delta - \delta) = \hat
#    E[z_2 (u_1 - u_2)] + \kappa\,\hat E[z_3 u_2] . $$
#
# The last two means are uncorrelated, with variances $2(1 - \rho)/n$ and $\kappa^2/n$. The naive
# formula sees only $\hat E[z_2 u_1]$, whose variance is $1/n$. Hence
#
# $$ \frac{\text{true variance of } \hat\gamma_{12}}{\text{naive variance}} = 2(1 - \rho) + \kappa^2
#    . \tag{6} $$
#
# There is no $n$ in (6). Nor need it exceed one: if the disturbances move closely together and $\kappa$
# is small, the borrowed error cancels the equation's own, and the naive standard error is too *large*.
#
# ## One sample, by hand
#
# Here is system (1), solved for $y_1$ and $y_2$. The coefficients that are not parameters of the page
# are $\gamma_{12} = 0.5$ and $\delta_{11} = \delta_{21} = \delta_{13} = 1$.

# %%
gamma12 = 0.5


def draw(rng, n, gamma21):
    z1, z2, z3, u1, own = rng.standard_normal((5, n))
    u2 = correlation * u1 + np.sqrt(1 - correlation**2) * own
    rest1 = z1 + shared * z2 + z3 + u1  # all but y2 on the right of the first equation
    rest2 = z1 + shared * z2 + u2
    y1 = (rest1 + gamma12 * rest2) / (1 - gamma12 * gamma21)
    y2 = gamma21 * y1 + rest2
    return {"y1": y1, "y2": y2, "z1": z1, "z2": z2, "z3": z3}


# %% [markdown]
# The next function takes the two steps and computes both variances. Each observation's influence is one
# column of `psi1`, and one entry of `psi2`.


# %%
def two_steps(y1, y2, z1, z2, z3):
    Z = np.column_stack([z1, z2, z3])
    X1, X2 = np.column_stack([y2, z1, z3]), np.column_stack([y1, z1, z2])

    b2 = np.linalg.solve(Z.T @ X2, Z.T @ y2)
    outcome = y1 - b2[2] * z2
    b1 = np.linalg.solve(Z.T @ X1, Z.T @ outcome)

    psi1 = np.linalg.solve(Z.T @ X1, Z.T * (outcome - X1 @ b1))
    psi2 = np.linalg.solve(Z.T @ X2, Z.T * (y2 - X2 @ b2))[2]
    h = np.linalg.solve(Z.T @ X1, Z.T @ z2)
    whole = psi1 - np.outer(h, psi2)  # the terms of (3)
    return b1, np.sqrt(np.diag(psi1 @ psi1.T)), np.sqrt(np.diag(whole @ whole.T))


sample = draw(np.random.default_rng(seed), n, feedback)
columns = ["estimate", "naive s.e.", "corrected s.e."]
pd.DataFrame(np.column_stack(two_steps(**sample)), ["y2", "z1", "z3"], columns)

# %% [markdown]
# The first row is the slope, whose true value is 0.5. If $z_2$ is a strong instrument, the ratio of the
# two standard errors estimates the square root of (6). Each coefficient has its own ratio, and at the
# default settings that of `z3` is below one.
#
# ## Both equations at once
#
# There is a way to have the correction without deriving it. Write down all the moment conditions,
# $E[z u_1] = 0$ and $E[z u_2] = 0$, and let GMM impose the restriction from the start. There are six
# conditions. There are seven coefficients in (1), and six once two of them are equal. So the system is
# exactly identified, the weight matrix plays no part, and GMM solves the same six equations that our
# two steps solved. Its ordinary sandwich covers all the coefficients together, and so knows that
# $\delta$ was estimated.
#
# In the library a coefficient is named `equation:term`, and `0 +` leaves out the constant. `identify`
# checks the order and rank conditions, and needs no data. So its verdict holds for almost all values of
# the coefficients, and we shall meet the exceptions below.

# %%
equations = {"first": "y1 ~ 0 + y2 + z1 + z2 + z3", "second": "y2 ~ 0 + y1 + z1 + z2"}
same_effect = "first:z2 = second:z2"

unrestricted = rl.identify(equations)
restricted = rl.identify(equations, restrictions=same_effect)
print("without the restriction:", unrestricted["first"].status)
print("with it:", restricted["first"].status)

fit = rl.fit_system(
    equations, pd.DataFrame(sample), method="gmm", restrictions=same_effect
)
pd.DataFrame({"estimate": fit.params, "s.e.": fit.std_errors})

# %% [markdown]
# The two coefficients of `z2` are one number. The other rows of the first equation repeat our
# estimates, with the *corrected* standard errors. The option `method="sequential"` takes the two steps
# literally, and applies (4).
#
# ## Many samples
#
# A standard error is right if the estimation error, divided by it, is close to standard normal. We
# compute that t statistic both ways on many simulated samples. `rl.simulate` repeats a function of ours
# and collects what it returns.


# %%
def t_statistics(rng, gamma21):
    estimate, naive, corrected = two_steps(**draw(rng, n, gamma21))
    error = estimate[0] - gamma12
    return {
        "error": error,
        "naive": error / naive[0],
        "corrected": error / corrected[0],
    }


study = rl.simulate(t_statistics, {"gamma21": feedback}, draws=draws, seed=seed)
covers = study.draws[["naive", "corrected"]].abs() < 1.96

# %% tags=["hide-input"]
# Figure 1
fig, axes = plt.subplots(1, 2, figsize=(6.4, 2.9), sharey=True)
edges, line = np.linspace(-6, 6, 41), np.linspace(-6, 6, 300)
for ax, name in zip(axes, ["naive", "corrected"], strict=True):
    height = np.histogram(study.draws[name], edges)[0] / draws / np.diff(edges)
    ax.stairs(height, edges, fill=True, color="0.82")
    ax.plot(line, stats.norm.pdf(line))
    for end in (-1.96, 1.96):
        ax.axvline(end, color="C1", linestyle=":")
    ax.set(title=f"{name} standard error", xlabel="t statistic")
axes[0].set_ylabel("density")
show_figure(
    1,
    f"""The t statistic for the true $\\gamma_{{12}}$ in {draws:,} simulated samples,
    with the standard normal curve. A sample outside the dotted lines has a 95%
    interval that misses the truth.""",
    alt="""Two histograms of t statistics with a normal curve. At the default settings
    the naive one is much wider than the curve, and the corrected one follows it.""",
)

# %% tags=["hide-input"]
# The sentences below
ratio = 2 * (1 - correlation) + (shared * (1 + gamma12)) ** 2
predicted = 2 * stats.norm.cdf(1.96 / np.sqrt(ratio)) - 1
Markdown(f"""
Here the ratio (6) is {ratio:.2f}, so the true standard error is {np.sqrt(ratio):.2f}
times the naive one. With a strong instrument, a naive 95% interval should then cover
the truth in {predicted:.1%} of samples. It does so in {covers["naive"].mean():.1%},
and the corrected one in {covers["corrected"].mean():.1%}. The Monte Carlo errors, the
noise left by a finite number of draws, are at most {100 * covers.sem().max():.1f}
percentage points.
""")

# %% [markdown]
# ## When the borrowed instrument is no use
#
# Freeing $z_2$ makes it a valid instrument. It must also move $y_2$, and (5) says that its effect is
# $\pi_{22} = \delta(1 + \gamma_{21})/D$. That vanishes if $\delta = 0$, as you would expect. It also
# vanishes if $\gamma_{21} = -1$. Then $z_2$ raises $y_2$ directly by $\delta$, raises $y_1$ by $\delta$
# too, and the second effect feeds back to cancel the first. The order condition holds and the rank
# condition fails.
#
# One value in a continuum sounds harmless. But the estimation error is divided by $\pi_{22}$, so the
# trouble spreads to the neighbours.

# %%
grid = {"gamma21": [-3, -2, -1.5, -1.2, -1, -0.8, -0.5, 0, 0.5]}
by_feedback = rl.simulate(t_statistics, grid, draws=draws // 4, seed=seed)

# %% tags=["hide-input"]
# Figure 2
spread = by_feedback.table.query("statistic == 'error'")
fig, ax = plt.subplots(figsize=(6.4, 3))
ax.semilogy(spread["gamma21"], spread["iqr"], "o-")
ax.axvline(-1, color="C1", linestyle=":")
ax.set(xlabel="feedback, $\\gamma_{21}$", ylabel="interquartile range")
show_figure(
    2,
    """The spread of $\\hat\\gamma_{12}$ in simulated samples, on a logarithmic scale.
    At the dotted line the two effects of $z_2$ on $y_2$ cancel.""",
    alt="The spread rises from both sides to a sharp peak at a feedback of minus one.",
)

# %% [markdown]
# Near the peak the instrument is *weak*: its effect is small beside the noise, and even corrected
# standard errors mislead. That is the subject of [the next
# chapter](../weak_instruments/01_distribution.ipynb). Try setting `correlation` to 0.9 and `shared` to
# 0.3. Use (6) to predict the left panel of Figure 1 before you run the page.
#
# ## Capital and energy
#
# Where would such a restriction come from? Hardly from supply and demand, which describe different
# people. It arises when one agent's problem yields several equations.
#
# A firm buys capital, labour, energy and materials, indexed $K$, $L$, $E$ and $M$, at prices $p_j$. Let
# $C$ be the least cost of a unit of output. If one price rises a little, cost rises by the quantity
# bought of that input, $x_j = \partial C/\partial p_j$, since any change of mix has only a second-order
# effect at the optimum. This is Shephard's lemma. In logarithms it says that input $j$'s share of cost
# is $s_j = p_j x_j / C = \partial \log C/\partial \log p_j$.
#
# The *translog* cost function makes $\log C$ quadratic in the log prices, so the shares are linear in
# them. Only relative prices can matter for a share, so we divide by that of materials:
#
# $$ s_j = \alpha_j + \sum_{h = K, L, E} \delta_{jh} \log(p_h/p_M) + u_j, \qquad j = K, L, E . \tag{7} $$
#
# The four shares add to one, so an equation for materials would add nothing. Now $\delta_{jh}$ is a
# second derivative of $\log C$, and the order of differentiation does not matter. That gives three
# restrictions across equations, known as **symmetry**:
#
# $$ \delta_{KL} = \delta_{LK}, \qquad \delta_{KE} = \delta_{EK}, \qquad \delta_{LE} = \delta_{EL} . $$
#
# We take the prices as exogenous, so each equation is identified already, and symmetry has other work
# to do. With no endogenous regressor, 3SLS is called *seemingly unrelated regressions*. Without
# restrictions, and with the same regressors in each equation, it is least squares. We use classical
# standard errors, which assume constant variances, since 25 observations are too few for robust ones.

# %%
costs = rl.load("manufacturing_costs")
shares = pd.DataFrame()
for j, name in {"K": "capital", "L": "labor", "E": "energy"}.items():
    shares[f"s{j}"] = costs[f"{name}cost"]
    shares[f"p{j}"] = np.log(costs[f"{name}price"] / costs["materialsprice"])

translog = {j: f"s{j} ~ pK + pL + pE" for j in "KLE"}
pairs = [("K:pL", "L:pK"), ("K:pE", "E:pK"), ("L:pE", "E:pL")]
symmetry = [f"{one} = {other}" for one, other in pairs]
free = rl.fit_system(translog, shares, cov="classical")
symmetric = rl.fit_system(translog, shares, cov="classical", restrictions=symmetry)

terms = [term for pair in pairs for term in pair]
rl.compare({"free": free, "symmetric": symmetric}, terms=terms, decimals=4)

# %% [markdown]
# Read the rows in pairs, with standard errors in parentheses. `K:pE` is the effect of energy's price on
# capital's share, and `E:pK` is its mirror image. Left free, they have opposite signs. The second is
# far more precise, because capital's relative price varied about twice as much as energy's, and
# energy's share is the less noisy. The restricted estimate therefore lands close to it. Capital's
# equation has borrowed from energy's. (A few standard errors rise, because the restricted fit has
# larger residuals.)
#
# To answer the opening question we need quantities, not shares. Since $x_K = s_K C/p_K$, take
# logarithms and differentiate with respect to $\log p_E$. The share contributes $\delta_{KE}/s_K$ and
# the cost contributes $s_E$. So at a given output the elasticity of capital with respect to the price
# of energy is $\delta_{KE}/s_K + s_E$. We evaluate it at the mean shares, taken as known.
# `delta_method` gives the standard error of any function of the coefficients, by replacing the function
# with its tangent. This one is linear already.

# %%
elasticity = f"K:pE / {shares['sK'].mean()} + {shares['sE'].mean()}"
answers = {
    "free": free.delta_method(elasticity),
    "symmetric": symmetric.delta_method(elasticity),
}
rows = {name: [a.estimate, a.std_error, *a.conf_int()] for name, a in answers.items()}
pd.DataFrame(rows, ["elasticity", "s.e.", "95% from", "to"]).T

# %% [markdown]
# Capital's equation alone suggests that dearer energy makes firms buy *more* capital. With symmetry the
# sign changes and the standard error falls by two thirds: **a 10% rise in the price of energy lowers
# the demand for capital by about 1%.** The two inputs appear to be complements, which is the finding
# for which Berndt and Wood are known. Our interval still includes zero.
#
# A change of sign should make you ask whether the restriction is true. Because it was not needed for
# identification, we can test it. Wald's test asks whether the free estimates are far from symmetric.
# The distance test asks how much symmetry raises GMM's $J$ statistic. If symmetry is true, each is
# chi-square in a large sample, with a degree of freedom for each restriction.

# %%
print(free.wald(symmetry))
print(symmetric.restriction_test())

# %% [markdown]
# Both reject at 5%. (They differ because each estimates the disturbances' covariance from its own fit.)
# With 25 observations such tests are rough, and the model is bare: it has no technical change, no slow
# adjustment of capital, and prices that manufacturing as a whole may well influence. Any of these could
# break symmetry in (7). So the complementarity rests on the theory as much as on the data, and the data
# are uneasy with the theory. A restriction buys precision if it is true, and spreads one equation's
# faults to the others if it is not.
#
# ## Exercises
#
# **1. On paper.** Suppose that $\hat\delta$ comes from a different, independent sample of $m$
# observations. What replaces (4)? What replaces the ratio (6), and when is the naive standard error
# right?

# %% [markdown] tags=["solution"]
# #### Solution
#
# The first equality in (3) still holds, but its two parts are now independent. Their variances add, so
# (4) becomes $\sum_i \hat\psi_{1i}\hat\psi_{1i}' + h h'\,\widehat{\mathrm{Var}}(\hat\delta)$.
#
# In the simulated design $\hat\delta - \delta \approx \hat E[z_2 u_2] - \kappa\,\hat E[z_3 u_2]$
# has variance $(1 + \kappa^2)/m$, so the ratio is $1 + (1 + \kappa^2)\,n/m$. The correlation $\rho$ has
# gone, and the naive variance is now always too small. It is nearly right when $m$ is far larger than
# $n$. That is the tacit assumption whenever a coefficient is "calibrated" from another study and then
# treated as known.

# %% [markdown]
# **2. In code.** Impose a false restriction, $\delta_{12} = \delta_{22} + 0.5$, on the simulated
# sample. Does anything warn you? Then add a true one, $\delta_{11} = \delta_{21}$, and look at the $J$
# test.

# %% [markdown] tags=["solution"]
# #### Solution
#
# The first line printed is the estimate of $\gamma_{12}$ under the false restriction alone.

# %% tags=["solution"]
# Solution, in code
false, true = "first:z2 = second:z2 + 0.5", "first:z1 = second:z1"
data = pd.DataFrame(sample)
wrong = rl.fit_system(equations, data, method="gmm", restrictions=false)
print(f"{wrong.params['first:y2']:.3f} (s.e. {wrong.std_errors['first:y2']:.3f})")

both = rl.fit_system(equations, data, method="gmm", restrictions=[false, true])
print(both.overidentification())

# %% [markdown] tags=["solution"]
# <!-- Solution, continued -->
#
# At the default settings the first estimate is many standard errors from the true 0.5, and nothing
# warns us. An exactly identified system fits its moments perfectly, whichever forgery the restriction
# selects. The second restriction leaves one condition to spare, and $J$ detects that the two select
# different equations. It cannot say which is at fault.

# %% [markdown]
# **3. Judgement.** A paper on the market for beef has no variable that shifts demand alone. It
# identifies supply by assuming that a time trend has the same coefficient in supply as in demand, and
# notes that "the restriction is not rejected, since $J = 0$". What do you reply?

# %% [markdown] tags=["solution"]
# #### Solution
#
# If the restriction is what exactly identifies the system, $J$ is zero for any data, so nothing has
# been tested. The argument must come from economics, and there is none: one trend stands for tastes and
# the other for technology.
#
# There is worse. With quantity on the left of both equations, a variable with the same coefficient in
# each shifts both curves sideways by the same amount. The price at which they cross does not move. So
# the freed instrument is irrelevant, and the rank condition fails even if the restriction is true. This
# is the cancellation of Figure 2 in another form.

# %% [markdown]
# ## Further reading
#
# - Wooldridge (undated), section 1, is the source of system (1) and of the two steps.
# - Berndt and Wood (1975) assembled the data. We take their finding on Pindyck's (1977) account, which
#   also tells why it mattered after the first oil shock.
# - Greene (2012) estimates (7) as a textbook example. We know his table only at second hand.
#
# Full references are in [the bibliography](../bibliography.md), and the options of `fit_system` in [the
# manual](../../docs/reference/systems.md).
#
# ## Against the source
#
# The slides remark that the second step must allow for the first, and give no formula; (4) and (6) are
# ours, as is the application. One sentence has $\delta_{22}$ treated as known in order to identify the
# "second" equation, where the argument plainly means the first. They ask only that $\delta_{22} \ne 0$,
# which overlooks $\gamma_{21} = -1$. The ledger records that as refuted, although their condition is
# enough at every other value.
#
# The ledger also compares the symmetric fit with Greene's table, as quoted in the tests of the R
# package nlsur. Of its 28 numbers, 27 agree to the last digit. The standard error of $\delta_{MM}$, the
# effect of the price of materials on their own share, is quoted as 0.02239, and we get 0.022398, which
# rounds to 0.02240. A digit may have been cut off, but we cannot tell by whom.

# %% tags=["hide-input"]
# The ledger
ledger = rl.Ledger()
slides = "Slides, section 1"

found = [each.identified for each in unrestricted.values()]
ledger.derived("only the second equation is identified", [0, 1], found, source=slides)
needs_z3 = unrestricted["second"].nonzero == (("first:z3",),)
ledger.derived("it needs z3 to be in the first", True, needs_z3, source=slides)
claim = "with the restriction, both are identified"
ledger.derived(claim, True, restricted.identified, source=slides)
cancelling = rl.identify(equations, restrictions=[same_effect, "second:y1 = -1"])
ledger.refuted(
    "a non-zero shared coefficient is enough to identify the first",
    True,
    cancelling["first"].identified,
    source=slides,
    reason="at a feedback of −1 the freed instrument does not move y2",
)

strong = n * (shared * (1 + feedback) / (1 - gamma12 * feedback)) ** 2 > 50
if strong and abs(predicted - 0.95) > 0.02:
    gap = covers["corrected"].astype(int) - covers["naive"]
    ledger.simulated(
        "allowing for the first step changes the intervals' coverage",
        0,
        gap.mean(),
        mc_error=gap.sem(),
        source=slides,
        relation="above" if ratio > 1 else "below",
        resolution=abs(predicted - 0.95) / 2,
    )

# Materials' coefficients follow from the others, since the shares add to one.
quoted = {f"b{j}": f"{j}:Intercept" for j in "KLE"}
quoted["bM"] = "1 - K:Intercept - L:Intercept - E:Intercept"
quoted |= {f"d{j}{h}": f"{j}:p{h}" for j in "KLE" for h in "KLE"}
quoted |= {f"d{j}M": f"-{j}:pK - {j}:pL - {j}:pE" for j in "KLE"}
quoted["dMM"] = " + ".join(f"{j}:p{h}" for j in "KLE" for h in "KLE")
quoted = {name.lower(): rule for name, rule in quoted.items()}
greene = "Greene's translog table, second-hand"
for (term, statistic), text in rl.published("berndt_wood")["translog"].items():
    claim = f"{term}, {statistic}"
    ours = getattr(symmetric.delta_method(quoted[term]), statistic)
    if claim == "dmm, std_error":
        note = "the quoted number is ours with its last digits cut off, not rounded"
        ledger.unexplained(
            claim, text, ours, source=greene, pinned="0.022398", note=note
        )
    else:
        half_unit = 0.5 * 10.0 ** -len(text.partition(".")[2])
        rtol = half_unit / abs(float(text))
        ledger.software(claim, float(text), ours, source=greene, rtol=rtol)
ledger.report()
