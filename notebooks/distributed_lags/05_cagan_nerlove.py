# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Cagan and Nerlove: one curve, two errors
#
# Output may respond slowly because people are slow to believe a change, or because they are slow
# to act on it. Both stories give a geometric lag. Can data tell them apart, and does it matter for
# estimation? We then take up the survey's comparison of estimators when lagged $y$ meets
# autocorrelated errors, and end with US housing investment.

# %% tags=["parameters"]
seed = 1958
draws = 250  # at each point of the efficiency comparison
periods = 800  # in each simulated sample
speed, response = 0.4, 1.5  # beta and a below

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown

import replib as rl
from replib.examples.distributed_lags import GeometricTheory, sample_lag
from replib.lags import Geometric
from replib.plots import use_style

use_style()
ledger = rl.Ledger()
rng = np.random.default_rng(seed)

# %% [markdown]
# ## The same curve
#
# In Cagan's model, $y$ responds by $a$ to an expectation of $x$, which moves a share $\beta$ of the
# way to each new observation. In Nerlove's, $y$ moves a share $\beta$ of the way to its target
# $a x_t$. Write $\lambda = 1 - \beta$ and $\alpha = a\beta$, and let $\varepsilon_t$ be white noise.
# The [first lesson](01_lag_models.ipynb) solved both:
#
# $$ \text{Cagan: } y_t = \frac{\alpha}{1 - \lambda L}\, x_t + \varepsilon_t, $$
#
# $$ \text{Nerlove: } y_t = \frac{\alpha}{1 - \lambda L}\, x_t + \frac{\varepsilon_t}{1 - \lambda L} . $$
#
# (We let expectations use the current $x$. For the survey's timing, write `geometric(lag(x))`.)
# Nerlove's model multiplies out to $y_t = \lambda y_{t-1} + \alpha x_t + \varepsilon_t$, for which
# OLS is right. Cagan's needs [nonlinear least squares](04_koyck.ipynb). We simulate both worlds and
# fit both formulas to each. `structural()` turns the coefficients into $\beta$ and $a$, shown with
# their standard errors under the true values.

# %%
decay, first = 1 - speed, speed * response
curve = Geometric(decay, first)
worlds = {
    "Cagan": sample_lag(rng, curve, periods),
    "Nerlove": sample_lag(rng, curve, periods, noise=Geometric(decay)),
}
FORMULAS = {"Cagan": "y ~ geometric(x)", "Nerlove": "y ~ lag(y) + x"}

# %% tags=["hide-input"]
rows = {}
for world, data in worlds.items():
    for model, formula in FORMULAS.items():
        fit = rl.fit_lag(formula, data)
        structure = fit.structural()
        values, errors = (
            structure.params.iloc[[0, -1]],
            structure.std_errors.iloc[[0, -1]],
        )
        rows[world, model] = [
            *(f"{v:.3f} ({e:.3f})" for v, e in zip(values, errors, strict=True)),
            f"{fit.autocorrelation_test().pvalue:.3f}",
        ]
columns = [f"β = {speed:g}", f"a = {response:g}", "autocorrelation p"]
pd.DataFrame(rows, index=columns).T.rename_axis(["world", "fitted as"])

# %% [markdown]
# The two mistakes are not alike. Fitting Cagan's formula in Nerlove's world ignores autocorrelation
# in the error, which spoils the standard errors but not consistency. Fitting Nerlove's in Cagan's
# world is inconsistent. The residual test exposes both. It is Breusch and Godfrey's, since the
# Durbin–Watson statistic is not valid with lagged $y$.
#
# One model nests the two: a geometric lag whose error is autoregressive with coefficient $\rho$.
# Cagan says $\rho = 0$, and Nerlove says $\rho = \lambda$. Here are the p-values of both hypotheses
# in both worlds.

# %%
nesting = {
    world: rl.fit_lag("y ~ geometric(x)", data, ar=1) for world, data in worlds.items()
}
NULLS = {"Cagan": "error.ar1", "Nerlove": "error.ar1 - x.decay"}

# %% tags=["hide-input"]
for world, source in (("Cagan", "Dhrymes, (16)"), ("Nerlove", "Dhrymes, (20)")):
    gap = nesting[world].delta_method(NULLS[world])
    ledger.simulated(
        f"in {world}'s world, {NULLS[world]} is zero",
        0,
        gap.estimate,
        mc_error=gap.std_error,
        source=source,
    )
pd.DataFrame(
    {
        f"p for {model}": {
            w: f"{fit.wald(null).pvalue:.3f}" for w, fit in nesting.items()
        }
        for model, null in NULLS.items()
    }
).rename_axis("world")

# %% [markdown]
# ## Lagged $y$ with autocorrelated errors
#
# Now let Nerlove's own error be autoregressive. This is the survey's model (93):
#
# $$ y_t = \lambda y_{t-1} + \alpha x_t + u_t, \qquad u_t = \rho\, u_{t-1} + \varepsilon_t . $$
#
# OLS fails again. The **two-step IV** estimator starts from IV with $x_{t-1}$ as the instrument, and
# takes $\tilde\rho$ from its residuals $\tilde u_t$. It then quasi-differences every series, as in
# $y_t - \tilde\rho\, y_{t-1}$, and instruments lagged $y$ by the part that $x$ explains. **Hatanaka's**
# estimator runs OLS on the same quasi-differences with one more regressor, $\tilde u_{t-1}$, whose
# coefficient corrects $\tilde\rho$. Here is the latter by hand.

# %%
data = sample_lag(rng, curve, periods, rho=0.2, noise=Geometric(decay))
y, x = data["y"].to_numpy(), data["x"].to_numpy()
Y, X, Z = y[1:], np.column_stack([y[:-1], x[1:]]), np.column_stack([x[:-1], x[1:]])

u = Y - X @ np.linalg.solve(Z[1:].T @ X[1:], Z[1:].T @ Y[1:])
r = u[1:] @ u[:-1] / (u[:-1] @ u[:-1])
step = np.linalg.lstsq(
    np.column_stack([X[1:] - r * X[:-1], u[:-1]]), Y[1:] - r * Y[:-1]
)[0]

hatanaka = rl.fit_lag("y ~ 0 + lag(y) + x", data, "hatanaka", ar=1)
by_hand = step + np.array([0, 0, r])
ledger.derived("Hatanaka by hand", by_hand, hatanaka.params, source="This page")
pd.DataFrame({"by hand": by_hand, "replib": hatanaka.params}).T

# %% [markdown]
# In Koyck's model a two-step estimator lost nothing. Here it does, because $\lambda$ shapes the noise
# in $y$ as well as its mean, and instruments built from $x$ see only the mean. Let $V_{IV}$ and
# $V_{NLS}$ be $T$ times the large-sample variances of $\hat\lambda$, with $T$ rows. The survey's
# formulas (101) and (104) imply
#
# $$ \frac{1}{V_{NLS}} = \frac{1}{V_{IV}} + \frac{(\lambda - \rho)^2}{(1 - \lambda^2)(1 - \lambda\rho)^2} . $$
#
# So NLS is strictly better unless $\lambda = \rho$. We simulate at that point and at $\rho = 0$, and start
# the NLS search from Hatanaka's estimate.


# %%
def contest(rng, rho):
    data = sample_lag(rng, curve, periods, rho=rho, noise=Geometric(decay))
    model = ("y ~ 0 + lag(y) + x", data)
    fits = {
        name: rl.fit_lag(*model, name, ar=1) for name in ("two-step-iv", "hatanaka")
    }
    fits["nls"] = rl.fit_lag(*model, ar=1, start=fits["hatanaka"].params)
    loss = {m: periods * (fit.params["lag(y)"] - decay) ** 2 for m, fit in fits.items()}
    estimates = dict(fits["nls"].params[["lag(y)", "error.ar1"]])
    return loss | estimates | {"gap": loss["two-step-iv"] - loss["nls"]}


result = rl.simulate(contest, {"rho": [0.0, decay]}, draws=draws, seed=seed)

# %%
rhos = np.linspace(-0.3, 0.85, 24)
theories = [GeometricTheory(decay, rho, first) for rho in rhos]
fig, ax = plt.subplots()
ax.plot(rhos, [each.two_step_variance for each in theories], "C1", label="IV, by (101)")
ax.plot(
    rhos, [each.adjustment_nls_variance for each in theories], label="NLS, by (104)"
)
marks = {"two-step-iv": ("C1", -0.02), "hatanaka": ("C2", 0), "nls": ("C0", 0.02)}
for method, (colour, nudge) in marks.items():
    own = result.table[result.table["statistic"] == method]
    bars = (own["rho"] + nudge, own["mean"], 2 * own["mean_error"])
    ax.errorbar(*bars, fmt="o", color=colour, markersize=4, label=method)
ax.set(xlabel=r"$\rho$", ylabel=r"$T$ × mean squared error of $\hat\lambda$", ylim=0)
ax.set_title("Theory, and simulation with two Monte Carlo errors")
ax.legend()
plt.show()

# %% tags=["hide-input"]
for rho in (0.0, decay):
    theory = GeometricTheory(decay, rho, first)
    for method, expected, source in (
        ("two-step-iv", theory.two_step_variance, "Dhrymes, (101)"),
        ("nls", theory.adjustment_nls_variance, "Dhrymes, (104)"),
        ("hatanaka", theory.adjustment_nls_variance, "This page"),
    ):
        row = result.at(method, rho=rho)
        ledger.simulated(
            f"{method}: T times the mean squared error at rho = {rho:g}",
            expected,
            row["mean"],
            mc_error=row["mean_error"],
            source=source,
        )
    gap = result.at("gap", rho=rho)
    ledger.simulated(
        f"two-step IV {'equals' if rho else 'is worse than'} NLS at rho = {rho:g}",
        0,
        gap["mean"],
        mc_error=gap["mean_error"],
        relation="equal" if rho else "above",
        source="Dhrymes, after (104)",
    )
white = result.draws[result.draws["rho"] == 0]
dependence = white["lag(y)"].corr(white["error.ar1"])
ledger.simulated(
    "the estimates of the decay and of rho are correlated",
    0,
    dependence,
    mc_error=len(white) ** -0.5,
    relation="below",
    source="Dhrymes, (96)",
)
at_zero, at_decay = (
    [result.at(method, rho=rho)["mean"] for method in marks] for rho in (0.0, decay)
)
Markdown(f"""
At $\\rho = 0$, two-step IV scores {at_zero[0]:.2f} on the figure's scale, against {at_zero[2]:.2f} for NLS.
Hatanaka's one extra regressor brings it to {at_zero[1]:.2f}. At $\\rho = \\lambda$ NLS has no advantage
left: it scores {at_decay[2]:.2f}, and two-step IV {at_decay[0]:.2f}.

The survey draws one more contrast with Koyck's model, where the estimates of $\\lambda$ and $\\rho$ were
uncorrelated. Here, at $\\rho = 0$, their correlation is {dependence:.2f}. So an error in a first-step
$\\tilde\\rho$ passes into $\\hat\\lambda$, which is what Hatanaka's regressor allows for.
""")

# %% [markdown]
# ## Housing investment
#
# Builders cannot change their output overnight, so housing is a natural case of partial adjustment.
# The data are annual, from 1947 to 1988. `invest` is log investment per head less a linear trend,
# and `gprice` is the growth of house prices. A textbook example fits Nerlove's equation, and then
# adds lagged price growth, which makes the lag rational.

# %%
housing = rl.load("hseinv")
housing["invest"] = rl.fit_iv("linvpc ~ t", housing).resids

options = {"time": "year", "cov": "classical"}
fits = {
    "geometric": rl.fit_lag("invest ~ gprice + lag(invest)", housing, **options),
    "rational": rl.fit_lag(
        "invest ~ gprice + lag(invest) + lag(gprice)", housing, **options
    ),
}
rl.compare(fits)

# %% tags=["hide-input"]
theirs = rl.published("housing_lags").astype(float)
NAMES = {"Intercept": "const", "lag(invest)": "u_lag", "lag(gprice)": "gprice_lag"}
for table, fit in fits.items():
    ours = (
        pd.DataFrame({"coef": fit.params, "se": fit.std_errors}).rename(NAMES).stack()
    )
    ours["model", "r2"] = fit.r_squared
    ledger.software(
        f"{table} lag: coefficients, errors and R-squared, to four decimals",
        theirs[table][ours.index],
        ours.round(4),
        source="Wooldridge's example, in statsmodels",
    )
ledger.software(
    "geometric lag: sum of squares",
    theirs["geometric", "model", "rss"],
    fits["geometric"].rss,
    rtol=1e-6,
    source="Wooldridge's example, in Stata",
)

fig, axes = plt.subplots(1, 2, figsize=(7.6, 3.1), sharey=True)
for ax, (name, fit) in zip(axes, fits.items(), strict=True):
    fit.plot("gprice", horizon=8, cumulative=True, ax=ax)
    ax.set_title(f"Cumulative effect: {name} lag")
plt.show()

# %% tags=["hide-input"]
structure = fits["geometric"].structural()
plain, richer = (fit.long_run("gprice") for fit in fits.values())
Markdown(f"""
Read as Nerlove's model, the first column says that builders close {structure.params["adjustment"]:.0%}
of the gap each year (standard error {100 * structure.std_errors["adjustment"]:.0f} points). Its long-run
effect is {plain.estimate:.2f} ({plain.std_error:.2f}). But that model leaves out lagged price growth,
whose t statistic is {fits["rational"].tstats["lag(gprice)"]:.1f}. With it, the long-run effect is
{richer.estimate:.2f} ({richer.std_error:.2f}), which rules out neither zero nor the first figure.
The geometric lag has no way to say that a boom is temporary. Its lasting effect, and the precision
of it, come from the shape more than from the data.
""")

# %% [markdown]
# ## What this shows
#
# The lag curve does not separate expectations from adjustment, but the errors can. With lagged $y$,
# test the residuals before trusting OLS. If they are autocorrelated, use NLS or Hatanaka's step.
# And a structural parameter is only as good as the shape that it was read from.

# %%
ledger.report()

# %% [markdown]
# ## Exercises
#
# **1.** The housing equation is estimated by OLS with lagged $y$. Test the residuals of both columns.

# %% tags=["solution"]
for name, fit in fits.items():
    print(f"{name}: {fit.autocorrelation_test(lags=2)}")

# %% [markdown] tags=["solution"]
# The geometric lag fails the test, so its OLS estimates are inconsistent and not merely
# inefficient. That need not mean that the errors are autoregressive. A lag missing from the
# equation leaves the same trace, and with lagged price growth the test no longer rejects.

# %% [markdown]
# **2.** Forecast detrended investment for 1989 to 1992, if house prices grow by 3% in the first year
# and then stay level. Why does the interval widen, and then stop widening?

# %% tags=["solution"]
# Each year adds a new shock, while the earlier ones fade at the rate of the lag on invest.
path = pd.DataFrame({"year": range(1989, 1993), "gprice": [0.03, 0, 0, 0]})
fits["rational"].forecast(path.set_index("year"))

# %% [markdown]
# ## References
#
# - "Distributed lags: a survey", *Ekonomika i Matematicheskie Metody*, sections 1 and 3b. Our copy is
#   an unsigned Russian scan; we attribute it to Phoebus Dhrymes. Hatanaka's estimator is not in it,
#   and we did not consult his paper.
# - The housing example follows Table 18.1 of Wooldridge's *Introductory Econometrics*. We compare with
#   others' statsmodels and Stata output for it, and not with the book.
