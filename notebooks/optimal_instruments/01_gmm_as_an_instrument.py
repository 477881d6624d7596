# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # GMM is an instrument
#
# With more instruments than coefficients, we cannot make the error exactly uncorrelated with
# all of them. What does the generalised method of moments (GMM) do with the surplus? This
# chapter follows Stanislav Anatolyev's essay "Optimal instruments". Its first answer is that
# GMM squeezes them into one instrument per coefficient, and then runs plain instrumental
# variables (IV). Everything later in this chapter is a search for a better way to squeeze.

# %% tags=["parameters"]
seed = 2007
draws = 4000  # simulated samples
rows = 1000  # in each of them

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown

import replib as rl
from replib.plots import use_style

use_style()
ledger = rl.Ledger()
SOURCE = "Anatolyev, section 1"

# %% [markdown]
# ## The idea
#
# The model is $y = x'\beta + e$, with $k$ regressors in $x$ and $l > k$ instruments in $z$.
# Write $Q_{xz} = E[xz']$, $Q_{zz} = E[zz']$ and $S = E[zz'e^2]$. The instruments must be
#
# - *valid*: $E[ze] = 0$;
# - *relevant*: $Q_{xz}$ has rank $k$;
# - *not redundant*: $Q_{zz}$ is invertible.
#
# For a $k \times l$ matrix $A$, the combinations $\zeta = Az$ are valid too. If they are still
# relevant, they identify $\beta$ exactly, and a sample of $n$ rows gives
#
# $$ \hat\beta = \Big(\sum_i \zeta_i x_i'\Big)^{-1} \sum_i \zeta_i y_i . $$
#
# Two choices of $A$ have names, two-stage least squares (2SLS) and efficient GMM:
#
# $$ \zeta_{2SLS} = Q_{xz} Q_{zz}^{-1} z, \qquad \zeta_{GMM} = Q_{xz} S^{-1} z . $$
#
# Both favour instruments that predict $x$. The second also discounts those that are large
# just when the error is. If the variance of $e$ does not move with $z$, then $S$ is a multiple
# of $Q_{zz}$ and the two agree.
#
# ## On real data
#
# Card's young men report a log wage and years of schooling. Growing up near a two-year or a
# four-year college gives two instruments for schooling. We first run 2SLS, since $S$ needs
# residuals.

# %%
card = rl.load("card")
controls = ["exper", "expersq", "black", "south", "smsa"]
W = np.column_stack([np.ones(len(card)), card[controls]])
X = np.column_stack([W, card["educ"]])
Z = np.column_stack([W, card["nearc2"], card["nearc4"]])
y = card["lwage"].to_numpy()


def simple_iv(zeta):
    return np.linalg.solve(zeta.T @ X, zeta.T @ y)


zeta_2sls = Z @ np.linalg.solve(Z.T @ Z, Z.T @ X)
e = y - X @ simple_iv(zeta_2sls)
zeta_gmm = Z @ np.linalg.solve((Z.T * e**2) @ Z, Z.T @ X)

# %% [markdown]
# The library never forms $\zeta$: it minimises the GMM objective. The answers should agree.

# %%
formula = f"lwage ~ {' + '.join(controls)} + [educ ~ nearc2 + nearc4]"
fits = {method: rl.fit_iv(formula, card, method=method) for method in ("2sls", "gmm")}
pd.DataFrame(
    {
        "IV on the 2SLS instrument": simple_iv(zeta_2sls),
        "2SLS": fits["2sls"].params,
        "IV on the GMM instrument": simple_iv(zeta_gmm),
        "GMM": fits["gmm"].params,
    }
)

# %% [markdown]
# ## Why that combination
#
# With one regressor, IV on $\zeta$ has the asymptotic variance $E[\zeta^2 e^2] / E[\zeta x]^2$.
# With two instruments we can try every mixture $\zeta = s z_1 + (1 - s) z_2$.
#
# We do so for Card's data, with the controls partialled out, and for a simulated design in
# which the choice matters more. There $z_1$, $z_2$, $u$ and $v$ are independent standard
# normals, $x = z_1 + z_2 + u + v$ and $e = z_1 u$. The instruments are equally relevant, but
# $S$ has 3 and 1 on its diagonal. So 2SLS takes $s = 1/2$ and GMM takes $s = 1/4$. The *ideal*
# instrument uses that true share, where GMM must estimate it. The table gives $n$ times the
# mean squared error of each estimate, and in its last row that of the gap between two of them.


# %%
def experiment(rng, size):
    z, (u, v) = rng.standard_normal((2, 2, size, rows))
    x, e = z.sum(axis=0) + u + v, z[0] * u
    zx, ze = np.vecdot(z, x).T, np.vecdot(z, e).T  # a row for each sample

    def error_of(mix):
        return np.vecdot(mix, ze) / np.vecdot(mix, zx)

    def mix_for(weights):
        S = np.einsum("adn,bdn->dab", z * weights, z)
        return np.linalg.solve(S, zx[..., None])[..., 0]

    two_stage = error_of(mix_for(1))
    gmm = error_of(mix_for((e - two_stage[:, None] * x) ** 2))
    ideal = error_of(np.array([1, 3]))
    errors = {"2SLS": two_stage, "GMM": gmm, "ideal": ideal, "GMM - ideal": gmm - ideal}
    return {name: rows * error**2 for name, error in errors.items()}


simulation = rl.simulate(experiment, draws=draws, seed=seed, batch=250)
table = simulation.table.set_index("statistic")[["mean", "mean_error"]]
table.columns = ["simulated n × mean square", "Monte Carlo error"]
table.assign(theory=[1, 0.75, 0.75, 0]).rename_axis(None)

# %% tags=["hide-input"]
net = np.column_stack([X[:, -1], Z[:, -2:]])
net = net - W @ np.linalg.lstsq(W, net)[0]
schooling, near = net[:, 0], net[:, 1:]


def card_error(share):
    zeta = near @ np.array([share, 1 - share])
    return np.sqrt(e**2 @ zeta**2) / np.abs(schooling @ zeta)


def share_for(weights):
    mix = np.linalg.solve((near.T * weights) @ near, near.T @ schooling)
    return mix[0] / mix.sum()


shares = np.linspace(0, 0.7, 141)
fig, (left, right) = plt.subplots(1, 2, figsize=(7.6, 3.3))
left.plot(shares, card_error(shares), color="0.4")
right.plot(shares, 3 * shares**2 + (1 - shares) ** 2, color="0.4")
for name, weights, share, mark in [("2SLS", 1, 0.5, "oC0"), ("GMM", e**2, 0.25, "xC1")]:
    left.plot(share_for(weights), card_error(share_for(weights)), mark, label=name)
    mean, error = table.loc[name]
    right.errorbar(share, mean, 2 * error, fmt=mark)
left.set(title="Card's data", xlabel="share of nearc2", ylabel="standard error of educ")
right.set(title="Simulated, with the curve from theory", xlabel="share of $z_1$")
right.set_ylabel("asymptotic variance")
left.legend()
plt.show()

# %%
errors = {method: fit.std_errors["educ"] for method, fit in fits.items()}
Markdown(f"""
GMM sits at the bottom of both curves. In Card's data 2SLS is already there, with a standard
error of {errors["2sls"]:.4f} against GMM's {errors["gmm"]:.4f}. In the simulation GMM's variance is
{table.iloc[1, 0] / table.iloc[0, 0]:.0%} of that of 2SLS. It also does as well as the ideal
instrument: the gap between those two estimates has
{table.iloc[3, 0] / table.iloc[2, 0]:.1%} of the variance of either.
""")

# %% [markdown]
# ## What this shows, and what it cannot
#
# Efficient GMM finds the best *linear* combination of the instruments it is given, and
# estimating that combination costs nothing in a large sample. If $E[ze] = 0$ is all we know,
# nothing can beat it. Usually we believe more, which is the [next lesson](02_conditional_moments.ipynb).

# %% tags=["hide-input"]
for method, zeta in {"2sls": zeta_2sls, "gmm": zeta_gmm}.items():
    claim = f"{method.upper()} is exactly identified IV"
    ledger.derived(claim, fits[method].params, simple_iv(zeta), source=SOURCE)
classical = rl.fit_iv(formula, card, method="gmm", cov="classical")
ledger.derived(
    "under homoskedastic weights GMM is 2SLS",
    fits["2sls"].params,
    classical.params,
    source=SOURCE,
)
ledger.derived(
    "no mixture has a smaller error than GMM's",
    card_error(share_for(e**2)),
    card_error(shares).min(),
    source=SOURCE,
    relation="above",
    rtol=0,
)
for claim, name, value, relation in [
    ("2SLS has the variance of its mixture", "2SLS", 1, "equal"),
    ("GMM has the ideal instrument's variance", "GMM", 0.75, "equal"),
    ("GMM beats 2SLS under heteroskedasticity", "GMM", 1, "below"),
]:
    mean, error = table.loc[name]
    ledger.simulated(
        claim, value, mean, mc_error=error, source=SOURCE, relation=relation
    )
ledger.report()

# %% [markdown]
# ## Exercises
#
# **1.** Multiply the GMM instrument by any invertible $k \times k$ matrix. What happens to the
# estimate, and what does that say about the phrase "the" optimal instrument?

# %% tags=["solution"]
# The matrix cancels in the IV formula. Only the space that the columns span matters.
mixer = np.random.default_rng(seed).standard_normal((X.shape[1], X.shape[1]))
pd.Series(
    {"as built": simple_iv(zeta_gmm)[-1], "remixed": simple_iv(zeta_gmm @ mixer)[-1]}
)

# %% [markdown]
# **2.** An exactly identified model has nothing left to test. Where did GMM's test of
# overidentification go?

# %% tags=["solution"]
fits["gmm"].overidentification()

# %% [markdown] tags=["solution"]
# The estimate sets $k$ combinations of the $l$ moments to zero. The test looks at the $l - k$
# combinations that the instrument discarded, here one.

# %% [markdown]
# ## References
#
# - Anatolyev, S. (2007), "Optimal instruments", *Quantile* 2, section 1.
# - Card, D. (1995). We use the data as distributed with Wooldridge's *Introductory
#   Econometrics*, and did not consult the paper.
