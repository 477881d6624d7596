# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Bound, Jaeger and Baker (1995): quarter of birth, real and random
#
# Children born early in the year start school older, and so reach the age at which they may leave with
# less schooling behind them. Angrist and Krueger used that to estimate the return to schooling on
# 329,509 men from the 1980 census, with quarter of birth as the instrument. To gain precision they
# interacted it with year and state of birth, for up to 180 instruments.
#
# Could anything go wrong in so large a sample? Bound, Jaeger and Baker showed that it could, in the
# paper that made weak instruments famous. They replaced every man's quarter of birth with a random one,
# and got estimates and standard errors that looked just as reasonable. This page reproduces their three
# tables. It goes with [the first](../weak_instruments/01_distribution.ipynb) and [the
# second](../weak_instruments/02_detection.ipynb) lessons on weak instruments.

# %% tags=["parameters"]
level = 0.95  # coverage of the sets
draws = 500  # random quarters of birth, as many as the paper drew
seed = 1

# %% tags=["hide-input"]
# Imports
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import sparse

import replib as rl
from replib.plots import show_figure, use_style

use_style()

# %% tags=["hide-input"]
# The tables as printed
table_1 = """
                                   (1)     (2)     (3)     (4)     (5)     (6)
Education                         .063    .142    .063    .081    .063    .060
                                (.000)  (.033)  (.000)  (.016)  (.000)  (.029)
F, first stage {first_stage_f}          13.486           4.747           1.613
Partial R² × 100                          .012            .043            .014
F, overidentification                     .932            .775            .725
Instruments {instruments}                    3              30              28
"""
table_2 = """
                                   (1)     (2)     (3)     (4)
Education                         .063    .083    .063    .081
                                (.000)  (.009)  (.000)  (.011)
F, first stage {first_stage_f}           2.428           1.869
Partial R² × 100                          .133            .101
F, overidentification                     .919            .917
Instruments {instruments}                  180             178
"""
table_3 = {
    "mean": [".062", ".061", ".060", ".060"],
    "standard deviation": [".038", ".039", ".015", ".015"],
    "5th percentile": ["-.001", "-.002", ".034", ".035"],
    "median": [".061", ".061", ".060", ".060"],
    "95th percentile": [".119", ".127", ".083", ".082"],
    "mean standard error": [".037", ".039", ".015", ".015"],
}

# %% [markdown]
# ## The real instrument
#
# The odd columns are least squares and the even ones 2SLS, all with classical standard errors. All
# control for race, living in a city, marriage and region. In Table 1, column 2 has the three quarter
# dummies as instruments, and controls for age. Column 4 interacts them with year of birth, and controls
# for that in place of age. Column 6 adds age again, which leaves 28 instruments, since age is measured
# in quarters and its two terms use up two.
#
# The paper's advice is to print the two rows under the estimate: the first-stage F and the partial
# $R^2$. The third is Basmann's form of the test of overidentification, which we compute from Sargan's.

# %%
men = rl.load("ak80")
w = "black + smsa + married + C(division)"
age, year, state = " + age + I(age**2)", " + C(yob)", " + C(yob) + C(sob)"
by_year = "C(qob) + C(qob):C(yob)"
by_state = by_year + " + C(qob):C(sob)"


def pair(controls, instruments):
    ols = f"lwage ~ education + {w}{controls}"
    iv = f"lwage ~ [education ~ {instruments}] + {w}{controls}"
    return [rl.fit_iv(formula, men, cov="classical") for formula in (ols, iv)]


def basmann_f(fit):
    sargan = fit.overidentification()
    surplus = sargan.df[0]
    share = sargan.statistic / (fit.nobs - sargan.statistic)
    return share * (fit.df_resid - surplus) / surplus


rows = {
    "Partial R² × 100": lambda fit: (
        100 * fit.strength().first_stage["partial_r2"].item()
    ),
    "F, overidentification": basmann_f,
}
ledger = rl.Ledger()
paper = "Bound, Jaeger and Baker (1995)"

first = [*pair(age, "C(qob)"), *pair(year, by_year), *pair(year + age, by_year)]
ledger.table(table_1, first, source=f"{paper}, Table 1", rows=rows)

# %% [markdown]
# Table 2 adds the interactions with state of birth, without and with the controls for age.

# %%
second = [*pair(state, by_state), *pair(state + age, by_state)]
ledger.table(table_2, second, source=f"{paper}, Table 2", rows=rows)

# %% [markdown]
# With more instruments the standard error falls from 0.033 to 0.009, which looks like progress. But F
# falls too, from 13 to about 2, and the estimate slides from 0.142 towards the 0.063 of least squares.
# (Part of that slide is the change of controls: with year of birth in place of age, [three instruments
# give 0.099](07_staiger_stock.ipynb).) An F near one is what instruments with no information give.
#
# ## The random instrument
#
# Now draw each man's quarter of birth at random, and rebuild his age from it. These instruments are
# worthless by construction.
#
# Two thousand fits on 329,509 rows would be slow, so we use a short cut. 2SLS needs only sums of
# squares and products. All that depends on the quarter is constant within a *cell* of year, state and
# quarter, of which there are 2,040. So each draw sums the data by cell once, and all four models follow
# from those sums.

# %% tags=["hide-input"]
# The short cut: 2SLS in four models, from sums by cell
born = men["yob"].to_numpy() - 1930
birthplace = pd.factorize(men["sob"], sort=True)[0]
regions = pd.get_dummies(men["division"], drop_first=True)
own = [men[["education", "lwage", "black", "smsa", "married"]], regions]
own = np.column_stack(own).astype(float)  # x, y, and the controls that vary in a cell
own_products = own.T @ own

yob, sob, qob = np.indices((10, 51, 4)).reshape(3, -1)
years, states, quarters = np.eye(10)[yob], np.eye(51)[sob, 1:], np.eye(4)[qob, 1:]
centred_age = 5 - yob - qob / 4
blocks = {
    "year": years,
    "state": states,
    "age": np.column_stack([centred_age, centred_age**2]),
    "quarter by year": (quarters[:, :, None] * years[:, None]).reshape(len(yob), -1),
    "quarter by state": (quarters[:, :, None] * states[:, None]).reshape(len(yob), -1),
}
design = sparse.csr_array(np.hstack(list(blocks.values())))
widths = [block.shape[1] for block in blocks.values()]
owner = np.repeat(["x, y", "own", *blocks], [2, own.shape[1] - 2, *widths])
models = {  # the controls; then all exogenous columns, whose span includes age
    "1.4": (["year"], ["year", "quarter by year"]),
    "1.6": (["year", "age"], ["year", "quarter by year"]),
    "2.2": (
        ["year", "state"],
        ["year", "state", "quarter by year", "quarter by state"],
    ),
    "2.4": (
        ["year", "state", "age"],
        ["year", "state", "quarter by year", "quarter by state"],
    ),
}


def two_stage(quarter):
    n, cell = len(men), (born * 51 + birthplace) * 4 + quarter
    member = sparse.csc_array((np.ones(n), cell, np.arange(n + 1)), shape=(len(yob), n))
    cross = design.T @ (member @ own)
    inner = (design.T @ (design * np.bincount(cell)[:, None])).toarray()
    products = np.block([[own_products, cross.T], [cross, inner]])

    def explained(names):
        used = np.isin(owner, ["own", *names])
        return products[:2, used] @ np.linalg.solve(
            products[used][:, used], products[used, :2]
        )

    results = {}
    for name, (controls, exogenous) in models.items():
        fitted = explained(exogenous) - explained(controls)
        left = products[:2, :2] - explained(controls)
        b = fitted[0, 1] / fitted[0, 0]
        degrees = n - np.isin(owner, ["own", *controls]).sum() - 1
        variance = np.array([-b, 1]) @ left @ np.array([-b, 1]) / degrees
        results[name], results[f"error {name}"] = b, np.sqrt(variance / fitted[0, 0])
    return results


# %% [markdown]
# The folded cell defines `two_stage`, which takes a quarter for every man. Given the real quarters, it
# returns the estimates in the tables above, as the printed `True` confirms. The paper's Table 3
# follows, with our values in parentheses. Its heading 1.4 means the model of Table 1, column 4.

# %%
real = two_stage(pd.factorize(men["qob"], sort=True)[0])
fits = dict(zip(models, [first[3], first[5], second[1], second[3]], strict=True))
print(
    all(np.isclose(real[name], fit.params["education"]) for name, fit in fits.items())
)


def random_quarters(rng):
    return two_stage(rng.integers(4, size=len(men)))


results = rl.simulate(random_quarters, {}, draws=draws, seed=seed).draws


# %% tags=["hide-input"]
# Table 3: each printed statistic, with ours in parentheses
def statistics(b, errors):
    low, median, high = np.quantile(b, [0.05, 0.5, 0.95], axis=-1)
    return np.array([b.mean(-1), b.std(-1, ddof=1), low, median, high, errors.mean(-1)])


again = np.random.default_rng(seed).integers(draws, size=(400, draws))
shown = pd.DataFrame(table_3, index=list(models)).T
for name in models:
    b, errors = results[name].to_numpy(), results[f"error {name}"].to_numpy()
    noise = statistics(b[again], errors[again]).std(axis=1)
    # Their 500 draws are noisy too, and they round to three decimals.
    noise = np.sqrt(noise**2 * (1 + draws / 500) + 0.001**2 / 12)
    for label, ours, error in zip(table_3, statistics(b, errors), noise, strict=True):
        printed = float(shown.loc[label, name])
        ledger.simulated(
            f"{name}: {label}",
            printed,
            ours,
            mc_error=error,
            source=f"{paper}, Table 3",
        )
        shown.loc[label, name] += f" ({ours:z.3f})"
shown.rename_axis(columns="printed (ours), for table.column")

# %% tags=["hide-input"]
# Figure 1
fig, axes = plt.subplots(2, 1, figsize=(6.4, 4.2), sharex=True)
for ax, name, count in zip(axes, ["1.4", "2.2"], [30, 180], strict=True):
    ax.hist(
        results[name],
        np.linspace(-0.06, 0.18, 61),
        color="0.8",
        label="random quarters",
    )
    ax.axvline(first[2].params["education"], color="C1", label="least squares")
    ax.axvline(real[name], color="C0", linestyle="--", label="real quarters")
    ax.set(title=f"{count} instruments", yticks=[])
axes[0].legend()
axes[1].set(xlabel="2SLS estimate of the return to schooling")
show_figure(
    1,
    f"""2SLS with {draws:,} sets of simulated, random quarters of birth. They centre on
    least squares, and more instruments make them tighter.""",
    alt="""Two histograms centred on the least squares estimate. The one with 180
    instruments is narrower. The real estimate is a little right of centre with 30
    instruments, and in the right tail with 180.""",
)

# %% [markdown]
# Worthless instruments give a return near 6%, and with 180 of them a standard error of 0.015. Nothing
# in the second stage warns of it. Since Table 3 is itself a simulation, the ledger compares it with
# ours within the noise of both, and does not count its entries as printed numbers.
#
# ## What today's methods say
#
# The robust set does not lean on the first stage. Under classical errors, `auto` uses the conditional
# likelihood ratio test.

# %%
columns = {"3": first[1], "30": first[3], "28": first[5]}
columns |= {"180": second[1], "178": second[3]}
pd.DataFrame(
    {
        "2SLS": each.params["education"],
        "strength": each.strength().status,
        "usual": f"{each.confidence_set('education', 'wald', level):pieces}",
        "robust set": f"{each.confidence_set('education', 'auto', level):pieces}",
    }
    for each in columns.values()
).set_axis(list(columns)).rename_axis(columns="instruments")

# %% [markdown]
# So a large sample is no protection, and the paper's advice, to report the first-stage F, is now the
# rule. But the real quarters are not worthless. With 180 instruments the robust set is short, and
# reaches further above least squares than the usual interval does. Only with 28 does it say almost
# nothing. The critique is of 2SLS, and [Staiger and Stock](07_staiger_stock.ipynb) show what to use in
# its place. With a third of a million men, we do not look for influential ones. The paper's other
# worry, that season of birth has small effects of its own, is taken up on [Hansen's
# page](09_hansen_on_quarter_of_birth.ipynb).
#
# ## Sources
#
# The printed numbers were read from page images of the paper, pages 448 and 449. The rows' labels are
# our own. The data are a third party's copy of Angrist and Krueger's extract, which `replib fetch ak80`
# downloads.

# %% tags=["hide-input"]
# The ledger
ledger.report()
