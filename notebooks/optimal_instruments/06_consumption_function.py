# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A nonlinear consumption function
#
# Does spending rise in proportion to income? If it does, moving a pound from a rich household to a poor
# one leaves total demand unchanged, and a tax on food takes the same share from everyone. If it rises
# less than in proportion, that tax falls hardest on the poor. If the curve also bends down, the
# transfer raises demand. In 1857 Ernst Engel put the question to the budgets of Belgian workers. We
# have 235 of those budgets, and 1,519 British ones from the 1980s.
#
# The obvious method is to fit a curve by least squares. But poor households all spend much the same,
# since they have little choice, while rich ones differ widely. Least squares listens hardest to the
# observations that are farthest out, and here those are the noisiest. In this lesson you will learn
#
# - that nonlinear least squares is an instrumental variables (IV) estimator, and which instrument would
#   be better;
# - how to estimate that instrument in four steps, and why the result is weighted least squares;
# - how to judge a model of the variance, and what it means when the weights change the answer.
#
# You need [the quasi-regressor](04_nonlinear_models.ipynb), and it helps to have read [how the optimal
# instrument is estimated](02b_estimating_the_instrument.ipynb).

# %% tags=["parameters"]
curvature = 0.75  # gamma in the simulated budgets
noise_power = 1.0  # there, the disturbance's s.d. grows as income to this power
draws = 1_000  # simulated samples
seed = 1857

# %% tags=["hide-input"]
# Imports
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown
from scipy import optimize

import replib as rl
from replib.plots import show_figure, use_style

use_style()

# %% [markdown]
# ## A curve that can bend
#
# Let household $i$ have income $Y_i$ and spending $C_i$, and suppose that
#
# $$ C_i = \mu + \delta Y_i^\gamma + u_i, \qquad E[u_i \mid Y_i] = 0 . \tag{1} $$
#
# The intercept $\mu$ shifts the curve, $\delta$ scales it, and $\gamma$ bends it. Spending is
# proportional to income if $\mu = 0$ and $\gamma = 1$. A curve can fail that in either way, so one
# number is handier: the *elasticity*, the percentage rise in spending for a 1% rise in income. It is
# the curve's slope times $Y$, over its height:
#
# $$ \text{elasticity at } Y = \frac{\delta\gamma Y^\gamma}{\mu + \delta Y^\gamma} . \tag{2} $$
#
# Under proportionality it is one at every income.
#
# Collect the coefficients in $\beta = (\mu, \delta, \gamma)'$, and write $u_i(b)$ for the residual at a
# trial value $b$. The quasi-regressor is the derivative of the curve in the coefficients:
#
# $$ D_i = \big(1,\;\; Y_i^\gamma,\;\; \delta Y_i^\gamma \log Y_i\big)' . \tag{3} $$
#
# Nonlinear least squares (NLS) minimises $\sum_i u_i(b)^2$. Set the derivative to zero, and you get
# $\sum_i D_i(b)\,u_i(b) = 0$, where $D_i(b)$ is (3) evaluated at $b$. So NLS is IV with the
# quasi-regressor for its instrument. That is valid, since $D_i$ depends only on income.
#
# We start with Engel's households, and their spending on food. Both variables are in thousands of
# francs a year. In the formula, the names in `start` are coefficients, and the search begins at the
# line $C = Y$.

# %%
engel = rl.load("engel").rename(columns={"foodexp": "C", "income": "Y"}) / 1000
model, start = "C ~ mu + delta * Y**gamma", {"mu": 0, "delta": 1, "gamma": 1}
nls = rl.fit_nls(model, engel, start)

richest = engel["Y"].idxmax()
nls_without = rl.fit_nls(model, engel.drop(index=richest), start)
rl.compare({"all households": nls, "without the richest": nls_without})

# %% tags=["hide-input"]
# Figure 1
incomes = pd.DataFrame({"Y": np.linspace(0.35, 5, 200)})
fig, ax = plt.subplots(figsize=(6.4, 3.5))
ax.plot(engel["Y"], engel["C"], ".", color="0.65", markersize=4)
ax.plot(incomes["Y"], nls.predict(incomes), label="NLS, all households")
ax.plot(
    incomes["Y"], nls_without.predict(incomes), "--", label="NLS, without the richest"
)
ax.plot(*engel.loc[richest, ["Y", "C"]], "ko", markersize=5)
ax.annotate("the richest", engel.loc[richest, ["Y", "C"]], (4.3, 1.55))
ax.set(xlabel="income, thousands of francs", ylabel="spending on food")
ax.legend(loc="upper left")
show_figure(
    1,
    "Engel's 235 budgets, and two least-squares curves that differ by one household.",
    alt="""A cloud of points fans out as income rises. One household lies far to the
    right. The curve fitted with it bends down towards it, and the curve fitted without
    it is nearly straight.""",
)

# %% [markdown]
# One household in 235 moves $\hat\gamma$ by two standard errors, from a clear bend to nearly a straight
# line. The fan in Figure 1 says that this household is also the one whose spending we should expect to
# be most erratic.
#
# ## The better instrument
#
# Let $\sigma^2(Y) = E[u^2 \mid Y]$ be the variance of the disturbance at income $Y$. The optimal
# instrument is the forecast of the quasi-regressor, over that variance. Here there is nothing to
# forecast, because $D_i$ is a known function of $Y_i$. So
#
# $$ \zeta_i^* = \frac{D_i}{\sigma^2(Y_i)} . \tag{4} $$
#
# Any instrument gives the sandwich variance $E[\zeta D']^{-1} E[\sigma^2\zeta\zeta']\,E[D\zeta']^{-1}$.
# Put in $D$ and then (4). In the second case all three factors hold the same matrix, and two cancel:
#
# $$ V_{\text{NLS}} = E[DD']^{-1} E[\sigma^2 DD']\,E[DD']^{-1}, \qquad V^*
#    = E[DD'/\sigma^2]^{-1} . \tag{5} $$
#
# They are equal if the variance is constant. Otherwise look at where $\sigma^2$ stands. In the first, a
# very noisy household adds to the variance without limit. In the second, the worst that it can do is to
# add no information.
#
# Both parts of (4) are unknown, so we proceed in four steps, much as [for a linear
# model](02_conditional_moments.ipynb).
#
# 1. Fit NLS, for a first estimate and its residuals.
# 2. Fit a model of $\sigma^2(Y)$ to the squared residuals.
# 3. Divide the quasi-regressor, at the first estimate, by the fitted variance.
# 4. Solve $\sum_i \zeta_i u_i(b) = 0$.
#
# Step 2 has a trap. The natural thing is to regress the squared residuals on a quadratic in income, but
# nothing in least squares keeps the fitted values positive.

# %%
for name, fit in {"all households": nls, "without the richest": nls_without}.items():
    Y = engel.loc[fit.resids.index, "Y"]
    quadratic = np.polyval(np.polyfit(Y, fit.resids**2, 2), Y)
    print(f"{name}: {(quadratic <= 0).sum()} of {len(Y)} variances are negative")

# %% [markdown]
# The failure is the work of the same one household, so it need not happen in your sample. But a method
# that one observation can break is a poor one, and a variance that merely comes *near* zero would hand
# some household the whole estimate. It is safer to model the logarithm. If $\sigma^2(Y) = \lambda Y^h$,
# and $u/\sigma(Y)$ has the same distribution at all incomes, then the mean of $\log u^2$ is linear in
# $\log Y$ with slope $h$. We need only that slope, since multiplying an instrument by a constant
# changes nothing.
#
# Here are steps 2 to 4 by hand. SciPy's `root` solves the three equations.


# %%
def curve(Y, mu, delta, gamma):
    return mu + delta * Y**gamma


def quasi_regressors(Y, mu, delta, gamma):
    return np.column_stack([np.ones_like(Y), Y**gamma, delta * Y**gamma * np.log(Y)])


def variance_power(C, Y, first):
    return np.polyfit(np.log(Y), np.log((C - curve(Y, *first)) ** 2), 1)[0]


def optimal_iv(C, Y, first, variance):
    zeta = quasi_regressors(Y, *first) / variance[:, None]
    # The same instruments, on a scale that suits the solver
    zeta = np.linalg.qr(zeta)[0]
    found = optimize.root(lambda b: zeta.T @ (C - curve(Y, *b)), first, method="lm")
    if not found.success:
        raise rl.ReplibError("The moments were not solved.")
    return found.x


C, Y = engel["C"].to_numpy(), engel["Y"].to_numpy()
h = variance_power(C, Y, nls.params)
by_hand = optimal_iv(C, Y, nls.params, Y**h)
print(f"h = {h:.2f}, gamma = {by_hand[2]:.4f}")

# %% [markdown]
# At $h = 2$ the standard deviation would be proportional to income, and here it grows a little
# faster. The richest household has over five times the median income, so its quasi-regressor is now
# divided by over fifty times the median variance. The estimate of $\gamma$ lands between the two that
# least squares gave.
#
# ## It is weighted least squares
#
# Suppose that we had minimised $\sum_i u_i(b)^2/\sigma^2(Y_i)$, which is weighted NLS. Its first-order
# condition is $\sum_i D_i(b)\,u_i(b)/\sigma^2(Y_i) = 0$. That is step 4, except that the
# quasi-regressor is taken at the new estimate and not at the first. The first estimate's error costs
# nothing in large samples, so the two have the same limiting distribution. And if we rebuild the
# instrument at the latest estimate until nothing changes, keeping the same variances, they are the same
# in any sample.

# %%
rounds = [nls.params.to_numpy()]
for _ in range(5):
    rounds.append(optimal_iv(C, Y, rounds[-1], Y**h))
weighted = rl.fit_nls(model, engel.assign(w=Y**-h), start, weights="w")

path = {"NLS": rounds[0], "one round": rounds[1], "five rounds": rounds[5]}
pd.DataFrame(path | {"weighted NLS": weighted.params})

# %% [markdown]
# So with an exogenous regressor, the optimal instrument is an old friend. The IV view earns its keep
# when the regressor is endogenous: then weighted least squares is inconsistent, while (4) needs only a
# forecast of $D_i$ in its numerator.
#
# ## Is the gain real?
#
# Formula (5) is for large samples and a known variance. We have 235 households and a variance fitted to
# noisy squares, so let us simulate. We keep Engel's incomes, and draw spending around a known curve
# that is much like his, with normal disturbances. SciPy's `curve_fit` does step 1. Each sample also
# yields the usual robust 95% interval for $\gamma$, from the sandwich with squared residuals in place
# of $\sigma^2$.

# %%
truth = np.array([0, 0.65, curvature])
deviation = 0.09 * Y**noise_power
to_the_end = {"maxfev": 10_000, "ftol": 1e-14, "xtol": 1e-14}


def gamma_standard_error(C, b, variance):
    D = quasi_regressors(Y, *b)
    zeta = D / variance[:, None]
    scores = zeta * (C - curve(Y, *b))[:, None]
    # The sandwich is this matrix times its transpose
    influence = np.linalg.solve(zeta.T @ D, scores.T)
    return np.sqrt(influence[2] @ influence[2])


def experiment(rng):
    C = curve(Y, *truth) + deviation * rng.standard_normal(len(Y))
    first = optimize.curve_fit(
        curve, Y, C, p0=truth, jac=quasi_regressors, **to_the_end
    )[0]
    variances = {
        "NLS": np.ones(len(Y)),
        "estimated variance": Y ** variance_power(C, Y, first),
        "true variance": deviation**2,
    }
    results = {}
    for name, variance in variances.items():
        b = optimal_iv(C, Y, first, variance)
        error, margin = b[2] - curvature, 1.96 * gamma_standard_error(C, b, variance)
        results[name], results[f"{name} covers"] = error, abs(error) < margin
    return results


simulation = rl.simulate(experiment, draws=draws, seed=seed)

# %% tags=["hide-input"]
# The table of results
names = ["NLS", "estimated variance", "true variance"]
errors = simulation.draws[names]
outcome = pd.DataFrame(
    {
        "mean error": errors.mean(),
        "root mean squared error": (errors**2).mean() ** 0.5,
        "gain over NLS": (errors["NLS"] ** 2).mean() / (errors**2).mean(),
        "coverage": {name: simulation.at(f"{name} covers")["mean"] for name in names},
    }
)
outcome.map("{:z.3f}".format)

# %% tags=["hide-input"]
# The sentences below
gain, coverage = outcome["gain over NLS"], outcome["coverage"]
Markdown(f"""
The gain is a ratio of mean squared errors of $\\hat\\gamma$. It is
{gain["estimated variance"]:.1f} with the estimated variance, against
{gain["true variance"]:.1f} with the true one. The intervals of NLS cover the truth in
{coverage["NLS"]:.0%} of the samples, and those of the estimated instrument in
{coverage["estimated variance"]:.0%}. A coverage has a Monte Carlo error of at most
{50 / draws**0.5:.1f} points. The moments were solved in {len(errors):,} of the
{draws:,} samples, and only those are used.
""")

# %% [markdown]
# At the default parameters, weighting is worth as much as about three more surveys, and having to
# estimate the weights loses little of that. The coverage matters as much. The intervals of NLS are
# called robust, and still they are far too short. A rich household pulls the curve to itself, so its
# residual is small even when its disturbance is large, and the sandwich never sees the noise that
# matters most. Weighting spreads the influence over many households, and brings the coverage most of
# the way back, though not quite to 95%.
#
# ## The library, and the choice of variance
#
# `with_optimal_instruments` does steps 2 to 4 on any fit. Its `"power"` form is
# $\kappa + \lambda Y^h$, a little more general than ours, and is kept positive.

# %%
optimal = nls.with_optimal_instruments(variance="power")
optimal

# %% [markdown]
# The upper table has the new estimates, close to ours by hand. The lower one has those of NLS, and the
# estimated gain. That is larger than the squared ratio of the two standard errors, for the reason just
# seen: NLS understates its own. So the library works out both variances from the new residuals. The
# last line says that the households were split into five *folds*, and each fold's variance was learnt
# from the other four. No household can then earn a large weight by happening to have a small residual.
#
# Would another model of the variance do better? `"quadratic"` is a quadratic that is kept positive.
# `"series"`, the default, chooses the degree of a polynomial for the log variance, and `"neighbours"`
# averages the squared residuals of households with similar incomes.

# %%
comparison = {}
for form in ("constant", "power", "quadratic", "series", "neighbours"):
    fit = nls.with_optimal_instruments(variance=form)
    diagnostics = fit.variance_diagnostics()
    comparison[form] = {
        "gamma": fit.params["gamma"],
        "standard error": fit.std_errors["gamma"],
        "gain": fit.gain["gamma"],
        "score": diagnostics["score"],
        "leftover p": diagnostics["leftover_p"],
    }
pd.DataFrame(comparison).T.map("{:z.3f}".format)

# %% [markdown]
# The *score* is twice the gain in normal log likelihood per household over a constant variance,
# measured on the folds left out, so higher is better. *Leftover p* tests whether $u^2/\hat\sigma^2$
# still moves with income, so a small value says that the model has missed something. Choose by these
# two, and never by the estimate that you like.
#
# A constant variance gives NLS back, and is firmly rejected. The three smooth forms score alike, and
# their estimates differ by about half a standard error. Neighbours score lower here and leave a
# pattern. The richest household has only poorer neighbours, so an average of theirs must understate its
# variance. (For the two nonparametric forms the standard errors are HC3, which allows for a few
# households having great weight.) In short, any smooth model of the variance collects much of the gain.
# And if (1) is right, a wrong model of the variance costs only precision, since any function of income
# is a valid instrument.
#
# ## The answer
#
# We can now compute the elasticity (2), at the median income. `delta_method` takes any function of the
# coefficients, and gives it a standard error. Food is only part of a budget, so we also fit the British
# households' *total* spending to their income. Both are in pounds a week.

# %%
british = rl.load("budget_uk").rename(columns={"totexp": "C", "income": "Y"})
surveys = {
    "Belgian food": engel,
    "the same, without the richest": engel.drop(index=richest),
    "British total": british,
}


def elasticity(fit, Y):
    return fit.delta_method(f"delta * gamma * {Y}**gamma / (mu + delta * {Y}**gamma)")


fits, answers = {}, {}
for name, survey in surveys.items():
    first = rl.fit_nls(model, survey, start)
    fits[name] = {
        "NLS": first,
        "optimal": first.with_optimal_instruments(variance="power"),
    }
    for method, fit in fits[name].items():
        found = elasticity(fit, survey["Y"].median())
        answers[f"{name}: {method}"] = {
            "gamma": fit.params["gamma"],
            "elasticity": found.estimate,
            "its standard error": found.std_error,
        }
pd.DataFrame(answers).T.map("{:.3f}".format)

# %% [markdown]
# So no: **spending rises less than in proportion to income.** Near the middle of the distribution, 10%
# more income goes with nearly 9% more spending on food in Belgium, and about 5% more spending in all
# in Britain. Both elasticities are many standard errors below one. The first finding is Engel's law,
# that the share of food falls as income rises.
#
# The table also shows where the better instrument pays. Its $\gamma$ hardly depends on whether the
# richest Belgian is in the sample. But for the elasticity at the median, NLS does nearly as well,
# because the middle of the curve is pinned down by many quiet households under any weights. The gain is
# in the shape of the curve, which is what you need for a statement about the rich or the poor.
#
# ## When the weights change the answer
#
# Look at $\gamma$ for Britain. NLS says that the curve bends down, and the optimal instrument that it
# bends up. If (1) were right, both would be consistent for the same number. So large a move should make
# us doubt the curve.

# %% tags=["hide-input"]
# Figure 2
incomes = pd.DataFrame({"Y": np.geomspace(20, 1110, 200)})
bands = pd.cut(british["Y"], [0, 60, 80, 100, 120, 150, 190, 250, 350, np.inf])
means = british.groupby(bands, observed=True)[["Y", "C"]].mean()
fig, ax = plt.subplots(figsize=(6.4, 3.6))
ax.plot(british["Y"], british["C"], ".", color="0.8", markersize=3)
for method, fit in fits["British total"].items():
    ax.plot(incomes["Y"], fit.predict(incomes), label=method)
ax.plot(means["Y"], means["C"], "ko", markersize=4, label="mean in a band of income")
ax.set(
    xscale="log", ylim=(0, 420), xlabel="income, pounds a week", ylabel="total spending"
)
ax.set_xticks([20, 50, 100, 200, 500, 1000], [20, 50, 100, 200, 500, 1000])
ax.minorticks_off()
ax.legend(loc="upper left")
show_figure(
    2,
    """British budgets and the two fitted curves. The income axis is logarithmic, which
    makes both look as if they bend up.""",
    alt="""The two curves are close for middle incomes, where most households lie. At
    high incomes the weighted curve climbs far above the few households there, while
    the least-squares curve stays among them.""",
)

# %% [markdown]
# The means flatten at both ends, and neither curve follows them all the way. When a model is only an
# approximation, the weights decide *where* it is to be accurate. NLS bends to suit the few highest
# incomes, and the optimal instrument gives them up to fit the many low ones. They then estimate
# different things, and a "gain" in precision compares unlike with unlike. The curves agree in the
# middle, which is why the elasticity there survives. Neither should be trusted at the edges.
#
# We also assumed that $E[u \mid Y] = 0$, and no weighting can repair that. Our curve describes
# households that *report* different incomes. If some are only having a good month, and spend according
# to their usual income, the curve is flatter than the response to a lasting rise. That is the bias from
# measurement error, and it calls for [an outside
# instrument](../foundations/01_instrumental_variables.ipynb).
#
# Try setting `noise_power` to 0. What does (5) say that the gain should be, and on which side of that
# do you expect the estimated variance to fall?
#
# ## Exercises
#
# **1. On paper.** Take the proportional model $C_i = \delta Y_i + u_i$, with
# $\sigma^2(Y) = \lambda Y^2$. Find the optimal instrument and its estimator. Use (5) to show that its
# gain over least squares is $E[Y^4]/E[Y^2]^2$.

# %% [markdown] tags=["solution"]
# #### Solution
#
# The quasi-regressor is $Y$, so (4) is proportional to $1/Y$. Solving
# $\sum_i (C_i - \delta Y_i)/Y_i = 0$ gives $\hat\delta = n^{-1}\sum_i C_i/Y_i$, the plain average of
# the budget shares. Least squares is an average of the same shares with weights $Y_i^2$.
#
# By (5) the variances are $\lambda E[Y^4]/E[Y^2]^2$ and $\lambda$. Their ratio is one if all incomes
# are equal, and grows quickly with inequality. If log income is normal with standard deviation $s$, it
# is $\exp(4s^2)$, which is 2.7 at $s = 0.5$.

# %% [markdown]
# **2. In code.** Does Engel's law hold in Britain? Spending on food is `wfood` times total spending.
# Take total spending as $Y$, as budget studies often do, and estimate the elasticity at its quartiles.

# %% [markdown] tags=["solution"]
# #### Solution

# %% tags=["solution"]
# Solution, in code
food = pd.DataFrame({"C": british["wfood"] * british["C"], "Y": british["C"]})
fit = rl.fit_nls(model, food, start).with_optimal_instruments(variance="power")
for total in food["Y"].quantile([0.25, 0.5, 0.75]):
    found = elasticity(fit, total)
    print(f"at {total:.0f} pounds: {found.estimate:.3f} ({found.std_error:.3f})")

# %% [markdown] tags=["solution"]
# <!-- Solution, continued -->
#
# It holds more strongly than among Engel's much poorer households, and the elasticity falls as the
# budget grows. But food is part of total spending, so a household that happens to buy much food has a
# high $Y$ for that very reason. The regressor is probably endogenous, which is why [an earlier
# lesson](02_conditional_moments.ipynb) used income as an instrument for it.

# %% [markdown]
# **3. Judgement.** In the library's table for Belgium, $\mu$ is less than two standard errors from
# zero, and $\gamma$ is less than three from one. A reader concludes that the evidence against
# proportionality is modest. Yet the elasticity is many standard errors from one. Who is right?

# %% [markdown] tags=["solution"]
# #### Solution
#
# The elasticity. Over the incomes where most households lie, the three elements of (3) are nearly
# collinear. A lower $\gamma$ can be offset by a higher $\delta$ and a lower $\mu$, leaving almost the
# same curve. So each coefficient is imprecise, while the height and slope of the curve in the middle of
# the data are sharp. Proportionality is a joint hypothesis, and must be tested as one, by
# `optimal.wald("mu = 0, gamma = 1")` or through a quantity such as (2).

# %% [markdown]
# ## Further reading
#
# - Anatolyev (2007), section 6, is the source of the model and the four steps.
# - Engel (1857) is the origin of the Belgian budgets, and Blundell, Duncan and Pendakur (1998) of the
#   British. We have the data as distributed with the R packages quantreg and Ecdat, and opened neither
#   work.
# - [The manual](../../docs/reference/optimal_instruments.md) lists the models of the variance, and the
#   guards on each.
#
# Full references are in [the bibliography](../bibliography.md).
#
# ## Against the source
#
# Anatolyev has no data. He expects strong heteroskedasticity, and notes that his procedure is in effect
# generalised NLS. Both hold here. He offers the power form, a nonparametric fit and, as a possibility
# to be judged by diagnostics, a quadratic fitted by least squares. The last gives negative variances on
# Engel's data, but only with the richest household in the sample. That is a caution, and no error of
# his.

# %% tags=["hide-input"]
# The ledger
ledger = rl.Ledger()
anatolyev = "Anatolyev, section 6"

for name in ("Belgian food", "British total"):
    constant = fits[name]["NLS"].with_optimal_instruments(variance="constant")
    claim = f"{name}: a constant variance is rejected at 5%"
    pvalue = constant.variance_diagnostics()["leftover_p"]
    ledger.derived(claim, 0.05, round(pvalue, 4), source=anatolyev, relation="below")

if noise_power >= 0.75:  # his premise is strong heteroskedasticity
    saved = errors["NLS"].abs() - errors["estimated variance"].abs()
    claim = "on the same samples, the estimated instrument misses γ by less than NLS"
    options = {"mc_error": saved.sem(), "relation": "above", "resolution": 0.01}
    ledger.simulated(claim, 0, saved.mean(), source=anatolyev, **options)
ledger.report()
