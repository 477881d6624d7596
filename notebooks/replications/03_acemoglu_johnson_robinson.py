# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Acemoglu, Johnson and Robinson (2001): institutions and income
#
# Countries that protect property are richer. Is that because secure property makes a country rich, or
# because rich countries can afford good institutions? Acemoglu, Johnson and Robinson looked to colonial
# history for an instrument. Where Europeans could settle without dying of disease, they built
# institutions that protected property. Where they could not, they built ones that extracted wealth. If
# those institutions lasted, and if the settlers' death rates of two centuries ago affect income today
# in no other way, then those rates are an instrument.
#
# We did not open the paper. This page reproduces its basic equations as Hansen's *Econometrics* prints
# them, and the columns of its Table 4 as another program computes them. It goes with [the first
# lesson](../foundations/01_instrumental_variables.ipynb).

# %% tags=["parameters"]
level = 0.95  # coverage of the sets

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
# ## Three regressions
#
# The sample is 64 former colonies. `logpgp95` is log income per head in 1995, `avexpr` is an index of
# protection against expropriation, from 0 to 10, and `logem4` is the log of settler mortality. The
# columns are least squares, the first stage and IV, all with classical standard errors.

# %%
colonies = rl.load("ajr2001").query("baseco == 1")
iv = rl.fit_iv("logpgp95 ~ [avexpr ~ logem4]", colonies, cov="classical")
ols = rl.fit_iv("logpgp95 ~ avexpr", colonies, cov="classical")

printed = """
                          (12.86)   (12.87)   (12.88)
protection {avexpr}          0.52                0.94
                           (0.06)              (0.16)
log mortality {logem4}                −0.61
                                     (0.13)
F {f}                                    23
"""
ledger = rl.Ledger()
source = "Hansen's Econometrics, equations 12.86 to 12.88"
ledger.table(printed, [ols, iv.first_stage("avexpr"), iv], source=source)

# %% tags=["hide-input"]
# Figure 1
quarters = colonies.groupby(pd.qcut(colonies["logem4"], 4), observed=True)
means = quarters[["logem4", "avexpr", "logpgp95"]].mean()
fig, axes = plt.subplots(1, 2, figsize=(6.4, 3), sharex=True)
panels = {"avexpr": "protection of property", "logpgp95": "log income per head"}
for ax, (name, label) in zip(axes, panels.items(), strict=True):
    slope, constant = np.polyfit(colonies["logem4"], colonies[name], 1)
    ax.plot(means["logem4"], means[name], "o")
    ax.plot(means["logem4"], constant + slope * means["logem4"], color="C1")
    ax.set(title=f"slope {slope:.2f}".replace("-", "−"), ylabel=label)
fig.supxlabel("log settler mortality", fontsize="medium")
show_figure(
    1,
    """The first stage and the reduced form. The lines are fitted to all 64
    countries, and each point is the mean of a quarter of the
    countries, by mortality. The IV estimate is the right slope over the left.""",
    alt="""Two panels of four points around falling lines. Where more settlers died,
    property is less protected and income is lower.""",
)

# %% [markdown]
# IV is nearly twice least squares. One point on the index raises log income by 0.94, which multiplies
# income by about 2.6. Reverse causation would have pushed least squares *up*, so the gap needs another
# cause, such as error in the index. To test the gap, Hansen adds the first-stage residual to the
# regression. We found by trial that his t statistic is robust, with no small-sample factor.

# %%
with_residual = colonies.assign(v=iv.first_stage("avexpr").resids)
control = rl.fit_iv("logpgp95 ~ avexpr + v", with_residual, small_sample=False)
printed = """
                 Control function
residual {v}                −0.57
absolute t {abs_t}            4.7
"""
cut_off = {"pinned": "-0.578", "note": "The gap is under one unit of the last digit."}
ledger.table(
    printed,
    [control],
    source="Hansen's Econometrics, text on settler mortality",
    misses={"residual": cut_off},
)

# %% [markdown]
# ## Other samples and controls
#
# The paper's Table 4 drops the four rich settler countries, drops Africa, and adds continents, each
# with and without latitude. The documentation of the Python package ivmodels reruns those eight
# columns, and we compare with its output.

# %%
other = colonies["shortnam"].isin(["AUS", "MLT", "NZL"]).astype(int)
designs = {
    "all": (colonies, ""),
    "no rich four": (colonies.query("rich4 == 0"), ""),
    "no Africa": (colonies.query("africa == 0"), ""),
    "continents": (colonies.assign(other=other), " + africa + asia + other"),
}
specifications = {
    name + label: (f"logpgp95 ~ [avexpr ~ logem4]{controls}{latitude}", data)
    for name, (data, controls) in designs.items()
    for label, latitude in [("", ""), (", latitude", " + lat_abst")]
}
fits = {
    name: rl.fit_iv(*each, cov="classical") for name, each in specifications.items()
}
ours = pd.DataFrame(
    {
        "coef": each.params["avexpr"],
        "se": each.std_errors["avexpr"],
        "ar_F": each.test("avexpr", 0, method="ar").statistic,
    }
    for each in fits.values()
).set_axis(list(fits))
ours.set_axis(["estimate", "standard error", "AR test of zero"], axis=1)

# %% tags=["hide-input"]
# The same numbers in ivmodels' output, which has four decimals
theirs = rl.published("ajr_reference").astype(float).unstack("statistic")[ours.columns]
gaps = abs(ours.to_numpy() - theirs.to_numpy())
Markdown(f"""
Of these {gaps.size} numbers, {(gaps <= 0.00005).sum()} round to those of ivmodels. No gap
exceeds {np.ceil(gaps.max() * 1e5) / 1e5:.5f}.
""")

# %% [markdown]
# ## What today's methods say
#
# With 64 countries and a few very influential ones, a robust variance is itself noisy.
# [`method="auto"`](../../docs/reference/choosing_a_test.md) allows for that, and chooses the wild bootstrap.
# Here are the same eight columns, with robust standard errors.


# %%
def today(formula, data):
    fit = rl.fit_iv(formula, data)
    found = fit.confidence_set("avexpr", method="auto", level=level)
    strength = fit.strength()
    return strength.effective_f, strength.status, f"{found:pieces}"


rows = {name: today(*each) for name, each in specifications.items()}
pd.DataFrame(rows.values(), list(rows), ["effective F", "strength", "set"])

# %%
rl.fit_iv(specifications["all"][0], colonies.set_index("shortnam")).influence(count=3)

# %%
fits["all, latitude"].sensitivity(benchmark="lat_abst", level=level)

# %% [markdown]
# Except without Africa, where the estimate is also smallest, the instrument is weak by today's
# standard, and weaker as controls are added. At the 95% level every set rules out an effect near zero.
# But where the instrument is weak they say little about how large it is, and three are unbounded, with
# a second piece of negative values. That shape comes from a strong reduced form and a weak first stage.
# Mortality clearly predicts income. It predicts institutions less clearly. Leaving out Mali, Nigeria or
# the Gambia, which have most leverage, moves the estimate by a tenth at most. The 64 countries have
# only 36 different figures for mortality, and no standard error here allows for that.
#
# None of this tests the exclusion restriction. The diseases that killed settlers may burden a country
# still, and settlers brought skills as well as laws. The sensitivity analysis says that such a channel
# would have to be strong. At the 95% level, one as strong as latitude would leave the set unbounded,
# but would not bring zero into it. The analysis cannot say whether such a channel exists.
#
# ## Sources
#
# Hansen's numbers were read from the extracted text of his chapter 12, which quotes the three
# regressions from the paper. The data are a third party's copy, which `replib fetch ajr2001` downloads.

# %% tags=["hide-input"]
# The ledger
ledger.report()
