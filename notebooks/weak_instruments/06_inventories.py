# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The inventory Euler equation
#
# An Euler equation sets a weighted sum of marginal costs to zero, so its weights are
# known only up to scale, and one of them must be fixed at 1. That sounds harmless. Yet
# Fuhrer, Moore and Schuh found that under one such normalisation, instrumental variables
# needed 30,000 observations to get near the truth. The essay blames weak instruments. We
# solve the model and test that explanation.

# %% tags=["parameters"]
alpha = 2.0  # cost of changing output, relative to the cost of its level
phi = 0.1  # cost of missing the target stock, likewise
draws = 400
seed = 6

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown

import replib as rl
from replib.examples.autoregression import Autoregression, least_squared_correlation
from replib.examples.inventories import InventoryModel, euler_terms, maximum_likelihood
from replib.plots import use_style
from replib.simulation import IVBatch

use_style()
ledger = rl.Ledger()

# %% [markdown]
# ## The firm's problem
#
# A firm meets sales $S_t$ from output $Y_t$ and from its stock,
# $N_t = N_{t-1} + Y_t - S_t$. With discount factor $\beta$, and $\Delta$ for a change, it
# minimises the expectation of
#
# $$ \sum_{j \ge 0} \beta^j \left[ \frac{\delta}{2} Y_{t+j}^2 + \frac{\alpha}{2} (\Delta Y_{t+j})^2
#    + \frac{\phi}{2} (N_{t+j} - \omega S_{t+j})^2 - e_{t+j} N_{t+j} \right] . $$
#
# The weights $\delta$, $\alpha$ and $\phi$ price the level of output, changes in it, and
# missing a target stock of $\omega$ times sales. Sales follow $S_t = \rho S_{t-1}$ plus a
# shock. We add the white-noise cost shock $e_t$: without it, output would be an exact function
# of observed variables, and any sample would reveal the parameters. The original calibration is
# not at hand, so we choose $\beta = 0.995$, $\delta = 1$ and $\omega = 0.5$, with $\alpha$ and
# $\phi$ as set above. The sales shock has a standard deviation of 1, and $e_t$ of 0.5.
#
# Make one more unit today and one fewer tomorrow. At the optimum this changes nothing,
# which is the Euler equation $E_t[\delta a_t + \alpha b_t + \phi c_t] = e_t$, with
#
# $$ \begin{aligned}
# a_t &= Y_t - \beta Y_{t+1}, \\
# b_t &= \Delta Y_t - 2\beta \Delta Y_{t+1} + \beta^2 \Delta Y_{t+2}, \\
# c_t &= N_t - \omega S_t .
# \end{aligned} $$
#
# Our copy of the essay has $\beta$, not $\beta^2$, on the last term of $b_t$. We can
# settle that without trusting our own algebra. The library solves the firm's problem
# directly, by the Riccati equation. Along the expected path after a sales shock, the
# Euler equation must hold exactly.

# %%
model = InventoryModel(alpha=alpha, phi=phi)
beta, solution = model.beta, model.solve()

path = [np.zeros(3), solution.impact[:, 0]]
for _ in range(30):
    path.append(solution.transition @ path[-1])
N, Y, S = np.transpose(path)

dY = np.diff(Y)
known = Y[1:-2] - beta * Y[2:-1] + phi * (N - model.omega * S)[1:-2]
known += alpha * (dY[:-2] - 2 * beta * dY[1:-1])
last_weight = -np.linalg.lstsq(alpha * dY[2:, None], known)[0][0]
print(f"weight that makes it hold: {last_weight:.6f}")
print(f"beta: {beta:.6f}, and its square: {beta**2:.6f}")

# %% [markdown]
# ## Two normalisations
#
# Replace expectations by outcomes, and take $\beta$ and $\omega$ as known.
#
# - **A** sets $\delta = 1$, and regresses $a_t$ on $b_t$ and $c_t$.
# - **B** sets $\phi = 1$, and regresses $c_t$ on $a_t$ and $b_t$. (The essay slips, and calls
#   $c_t$ the independent variable.)
#
# In the essay $c_t$ is its own instrument under A. The cost shock moves $c_t$, so here both
# regressors need instruments under either normalisation.
#
# The instruments are two lags each of $\Delta Y$ and $\Delta S$. When sales are a random
# walk and $\beta$ is near 1, $a_t$ is nearly minus the next change in output, and $b_t$
# is a third difference. The essay argues that lagged changes predict these poorly, so
# that B is weak, and would not be if sales were less persistent. We can compute that
# exactly: the figure shows how many observations each normalisation needs before its
# weakest first stage has an expected F of 10.


# %%
def variables(paths, omega=model.omega):
    """The three terms, and the instruments dated before them."""
    a, b, c = (term[..., 2:] for term in euler_terms(paths, beta, omega))
    changes = np.diff(paths[1:])
    return a, b, c, [*changes[..., 1:-3], *changes[..., :-4]]


def needed(phi, persistence):
    process = InventoryModel(alpha=alpha, phi=phi, persistence=persistence).solve()
    a, b, c, z = variables(process.population(6))
    squared = {
        "A": least_squared_correlation([b, c], z),
        "B": least_squared_correlation([a, b], z),
    }
    return {name: 9 * len(z) * (1 - r2) / r2 for name, r2 in squared.items()}


costs = np.geomspace(0.01, 10, 31)
maps = {
    rho: pd.DataFrame([needed(cost, rho) for cost in costs], costs)
    for rho in (0.5, 0.99)
}

fig, axes = plt.subplots(1, 2, sharey=True)
for ax, (rho, table) in zip(axes, maps.items(), strict=True):
    ax.loglog(table, label=["A", "B"])
    ax.axhline(30_000, color="0.4", linewidth=0.7)
    ax.set(
        xlabel=r"cost of missing the target, $\phi/\delta$",
        title=f"Persistence of sales {rho}",
    )
axes[0].set(ylabel="observations for F = 10", ylim=(1e3, 1e7))
axes[0].annotate(
    "30,000",
    (10, 30_000),
    (-25, -12),
    textcoords="offset points",
    ha="right",
    color="0.3",
)
axes[0].legend()
plt.show()

# %%
persistent = maps[0.99]
contrast = persistent.index[persistent["B"] > persistent["A"]]
here, calmer = needed(phi, 0.99), needed(phi, 0.5)
helped = (maps[0.5]["B"] < persistent["B"]).mean()
Markdown(f"""
The order of magnitude is right: at our calibration with persistent sales, B needs about
{round(here["B"], -3):,.0f} observations, and {round(calmer["B"], -2):,.0f} when
persistence is 0.5. But A needs {round(here["A"], -3):,.0f}, so it is no cure. With
persistent sales, B is the weaker only while $\\phi/\\delta$ is below about
{contrast.max():.2f}, that is, for a firm that mainly smooths production. Above that, the
ranking reverses. Less persistent sales help B on {helped:.0%} of the range shown.
Nowhere on this map is either strong with fewer than
{min(table.min(axis=None) for table in maps.values()):,.0f} observations.
""")

# %% [markdown]
# ## Why the instruments are weak
#
# The essay's reason starts from $\Delta Y_t = \Delta S_t + \Delta^2 N_t$. Changes in
# random-walk sales cannot be forecast, so lags help only if $\Delta^2 N_t$ is serially
# correlated, and it says that this correlation is very small. We check each link, with
# persistence 0.99.

# %%
process = InventoryModel(alpha=alpha, phi=phi, persistence=0.99).solve()
population = process.population(6)
second = np.diff(population[0], 2)
autocorrelation = second[:, 1] @ second[:, 0] / (second[:, 0] @ second[:, 0])

a, b, c, z = variables(population)
targets = {"a alone": [a], "b alone": [b], "worst mixture of a and b": [a, b]}
explained = {name: least_squared_correlation(x, z) for name, x in targets.items()}
pd.Series(explained).to_frame("share explained by the instruments")

# %%
alone = min(explained["a alone"], explained["b alone"])
together = explained["worst mixture of a and b"]
size = "is indeed small" if abs(autocorrelation) < 0.1 else "is not so small"
Markdown(f"""
The first autocorrelation of $\\Delta^2 N_t$, at {autocorrelation:.2f}, {size}. The instruments
explain little of either regressor, as the essay says. But even the smaller share is
{alone / together:,.0f} times that of the worst mixture. That factor has a cause which the essay does
not give: the forecasts of $a_t$ and $b_t$ are nearly proportional, as with the
[two regressors that shared a first stage](02_detection.ipynb).
""")

# %% [markdown]
# ## Estimators that need no normalisation
#
# Two-stage least squares (2SLS) treats the variable on the left differently from the
# rest, which is why A and B disagree. Limited-information maximum likelihood (LIML)
# treats all three alike, and gives the same ratios either way. Full maximum likelihood
# (ML) goes further and uses the solved model: the firm's rule for $Y_t$ is a regression
# on $N_{t-1}$, $Y_{t-1}$ and $S_t$, whose three coefficients determine the costs. We race
# them on simulated data.


# %%
def race(rng, size, persistence, periods):
    process = InventoryModel(alpha=alpha, phi=phi, persistence=persistence).solve()
    paths = process.simulate(rng, size, periods + 5)
    a, b, c, z = variables(paths)
    z = np.stack(z, axis=1)
    A = IVBatch(a, -np.stack([b, c], axis=1), z)
    B = IVBatch(c, -np.stack([a, b], axis=1), z)
    return {
        "2SLS, A": A.estimate()[:, 1],
        "2SLS, B": 1 / B.estimate()[:, 0],
        "LIML": A.estimate("liml")[:, 1],
        "ML": maximum_likelihood(paths, beta)[:, 1],
        "LIML, B": 1 / B.estimate("liml")[:, 0],
    }


grid = {"persistence": [0.5, 1.0], "periods": [200, 1_000, 5_000]}
raced = rl.simulate(race, grid, draws=draws, seed=seed, batch=100)
estimators = ["2SLS, A", "2SLS, B", "LIML", "ML"]

# %%
fig, axes = plt.subplots(1, 2, sharey=True, figsize=(6.4, 4))
for ax, (rho, rows) in zip(axes, raced.draws.groupby("persistence"), strict=True):
    for shift, name in enumerate(estimators):
        low, middle, high = (
            rows.groupby("periods")[name]
            .quantile([0.25, 0.5, 0.75])
            .unstack()
            .T.to_numpy()
        )
        at = np.arange(len(middle)) + 0.17 * (shift - 1.5)
        ax.errorbar(
            at, middle, [middle - low, high - middle], fmt="o", markersize=4, label=name
        )
    ax.axhline(phi, color="0.3", linewidth=0.7)
    ax.set_xticks(range(len(middle)), grid["periods"])
    ax.set(xlabel="observations", title=f"Persistence of sales {rho:g}")
axes[0].set_ylabel(r"estimate of $\phi/\delta$: median and quartiles")
fig.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
plt.show()

# %%
longest = {name: raced.at(name, persistence=1.0, periods=5_000) for name in estimators}
shortest = {name: raced.at(name, persistence=1.0, periods=200) for name in estimators}
Markdown(f"""
The truth is {phi:g}. With random-walk sales and 200 observations, the median estimate is
{shortest["2SLS, A"]["median"]:.3f} under A and {shortest["2SLS, B"]["median"]:.3f} under
B. With 5,000 they are {longest["2SLS, A"]["median"]:.3f} and
{longest["2SLS, B"]["median"]:.3f}. LIML removes the dependence on normalisation, but not
the weakness: its interquartile range is still {longest["LIML"]["iqr"]:.3f}. That of ML is
{shortest["ML"]["iqr"]:.3f} with only 200 observations, though it is not told $\\omega$.
Its edge has two sources: it knows how sales evolve, and it uses the *levels* of the stock
and of current sales, which these instruments throw away.
""")

# %% [markdown]
# ## United States
#
# We build the stock by adding up real inventory investment, take final sales for $S$, and stop
# before 2020. With random-walk sales, the stock and sales are cointegrated. Their long-run
# slope is $\omega - (1 - \beta)\delta/\phi$, which is $\omega$ in the essay's case of
# $\beta = 1$. We take the least-squares slope for $\omega$; treating it as known understates
# our uncertainty. The error looks two periods ahead, so the covariance allows for
# autocorrelation. CUE is the continuously updated version of the generalised method of moments,
# which, like LIML, does not depend on the normalisation.

# %%
us = rl.load("us_quarterly").query("quarter < '2020Q1'")
sales, investment = us["final_sales"] / 4, us["inventory_change"] / 4
paths = np.array([investment.cumsum(), sales + investment, sales])
omega = np.polyfit(paths[2], paths[0], 1)[0]

a, b, c, z = variables(paths, omega)
data = pd.DataFrame(np.transpose(z)).add_prefix("z").assign(a=a, b=b, c=c)
A, B = "a ~ [b + c ~ z0 + z1 + z2 + z3]", "c ~ [a + b ~ z0 + z1 + z2 + z3]"

ratios = {}
for method in ("2sls", "liml", "cue"):
    first, second = (rl.fit_iv(f, data, method, hac_lags=4).params for f in (A, B))
    ratios[f"{method.upper()}, A"] = [-first["b"], -first["c"]]
    ratios[f"{method.upper()}, B"] = [second["b"] / second["a"], -1 / second["a"]]
ratios["ML"] = maximum_likelihood(paths, beta)[:2]
pd.DataFrame(ratios, ["α / δ", "φ / δ"]).T

# %%
fit = rl.fit_iv(A.replace("b + c", "I(-b) + I(-c)"), data, hac_lags=4)
Markdown(f"""
{fit.strength().verdict.replace("I(-b)", "$b$").replace("I(-c)", "$c$")} The 95% projected
Anderson–Rubin set for $\\phi/\\delta$ is {fit.confidence_set("I(-c)"):pieces}. So the
instrumental estimates mean little, signs included. ML gives an answer, but has no
protection if the model is wrong, as so simple a model of a growing economy surely is.
""")

# %% [markdown]
# ## What this shows
#
# When estimates change with an arbitrary normalisation, suspect weak instruments. The essay's
# diagnosis holds: lagged changes are poor instruments for B, and at our calibration poorer as
# sales approach a random walk. The reason that it gives is only part of the story. Its contrast
# with A depends on the calibration, and on A's regressor $c_t$ serving as its own instrument,
# which a cost shock rules out. The first exercise recovers what can be recovered of that.
#
# The essay names two more cases of the same kind. One is the third exercise. The other is Vahid
# and Engle's test for common features, which needs instruments for the growth of output and of
# consumption, both hard to forecast.

# %% tags=["hide-input"]
source = "Pagan, section 5: inventories"
ledger.correction(
    "the weight on the last term of the Euler equation",
    f"{beta:.6f}",
    last_weight,
    source=source,
    corrected=f"{beta**2:.6f}",
    reason="it is β², not β; the scan may have lost the exponent",
)
response = np.array([N, Y, S])
terms = euler_terms(response, beta, model.omega)
ledger.derived(
    "the Euler equation holds",
    0,
    np.array([1, alpha, phi]) @ terms,
    source=source,
    atol=1e-9,
)
third = euler_terms(response, 1.0, model.omega)[1]
ledger.derived(
    "at β = 1 the α term is a third difference",
    np.diff(Y, 3),
    third,
    source=source,
    atol=1e-12,
)
stock, _, level = np.linalg.matrix_power(solution.transition, 5_000) @ path[1]
claim = "the long-run slope of stock on sales is ω, less a term that vanishes at β = 1"
slope = model.omega - (1 - beta) / phi
ledger.derived(claim, slope, stock / level, source=source, atol=1e-8)
claim = "with persistent sales, B needs thousands of observations"
ledger.derived(claim, 2_000, persistent["B"], source=source, relation="above")
ledger.derived(
    "less persistent sales make B stronger",
    here["B"],
    calmer["B"],
    source=source,
    relation="below",
)
ledger.derived(
    "B is weaker than A for a production smoother, φ/δ = 0.01",
    persistent["A"].iloc[0],
    persistent["B"].iloc[0],
    source=source,
    relation="above",
)
best = min(estimators[:3], key=lambda name: shortest[name]["iqr"])
error = np.hypot(shortest[best]["iqr_error"], shortest["ML"]["iqr_error"])
claim = "ML has less spread than any instrumental estimator"
ledger.simulated(
    claim,
    shortest[best]["iqr"],
    shortest["ML"]["iqr"],
    mc_error=error,
    source=source,
    relation="below",
)

source = "This page"
claim = "A is the weaker when stocks matter, φ/δ = 10"
ledger.derived(
    claim,
    persistent["B"].iloc[-1],
    persistent["A"].iloc[-1],
    source=source,
    relation="above",
)
liml = raced.draws
ledger.derived(
    "LIML ignores the normalisation",
    liml["LIML"],
    liml["LIML, B"],
    source=source,
    rtol=1e-5,
)
ledger.derived(
    "so does CUE", ratios["CUE, A"], ratios["CUE, B"], source=source, rtol=1e-4
)
ledger.report()

# %% [markdown]
# ## Exercises
#
# **1.** The lagged gap $c_{t-1}$ is a valid instrument, and it is not a change. Add it.
# How many observations does each normalisation need now, with persistence 0.99?

# %% tags=["solution"]
a, b, c, z = variables(population)
z = [*z, euler_terms(population, beta, model.omega)[2][..., 1:-1]]
for name, regressors in {"A": [b, c], "B": [a, b]}.items():
    r2 = least_squared_correlation(regressors, z)
    now = 9 * len(z) * (1 - r2) / r2
    print(f"{name}: {now:,.0f} observations, against {here[name]:,.0f} before")

# %% [markdown]
# **2.** Why do A and B give the same ratios when there are exactly two instruments?

# %% [markdown] tags=["solution"]
# Two sample moments then determine the three weights up to scale, and both estimators set
# those moments exactly to zero. Normalisation matters only when the moments cannot all be
# met, for it then decides how the misfit is measured.

# %% [markdown]
# **3.** Gregory, Pagan and Smith found that an Euler equation cannot identify the discount
# factor when the variable that drives it has a unit root. Let a firm move $y_t$ towards a
# target $s_t = \rho s_{t-1} + \text{shock}$, with the Euler equation
# $\Delta y_t = \beta E_t \Delta y_{t+1} + \kappa (s_t - y_t)$. Here $\kappa$ is the cost of
# missing the target relative to that of moving. The solution is
# $y_t = \lambda y_{t-1} + \psi s_t$, where $\lambda$ is the stable root and
# $\psi = (1 - \lambda)(1 - \beta\lambda)/(1 - \beta\lambda\rho)$. What happens to the
# instruments $y_t$ and $s_t$ as $\rho$ nears 1?


# %% tags=["solution"]
def strength(rho, root=0.7):
    psi = (1 - root) * (1 - beta * root) / (1 - beta * root * rho)
    transition = np.array([[root, psi * rho], [0, rho]])
    y, s = Autoregression(transition, np.array([[psi], [1]])).population(2)
    regressors = [y[:, 1] - y[:, 0], s[:, 0] - y[:, 0]]
    return least_squared_correlation(regressors, [y[:, 0], s[:, 0]])


by_rho = {f"{rho:g}": [strength(rho)] for rho in (0.5, 0.9, 0.99, 0.999)}
pd.DataFrame(by_rho, ["least squared correlation"]).rename_axis(columns="rho")

# %% [markdown] tags=["solution"]
# They become irrelevant. At $\rho = 1$ we have $\psi = 1 - \lambda$, so
# $E_t \Delta y_{t+1} = (1 - \lambda)(s_t - y_t)$. One regressor's forecast is then a multiple
# of the other regressor, and no instrument can separate $\beta$ from $\kappa$.

# %% [markdown]
# ## References
#
# - Pagan, A., "Weak instruments", an essay in Russian. Our copy does not name its issue; we
#   infer *Quantile* 2 (2007). Section 5. We rely on its account of Fuhrer, Moore and Schuh
#   (1995), Gregory, Pagan and Smith (1993), and Vahid and Engle (1993).
# - US series from the Bureau of Economic Analysis, through FRED.
